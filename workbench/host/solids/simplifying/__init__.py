"""Removes form features from a solid, and heals it. See docs/methods/simplify.md."""
