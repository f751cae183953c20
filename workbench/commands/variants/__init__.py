"""Revisions of a solid, kept as one network."""
