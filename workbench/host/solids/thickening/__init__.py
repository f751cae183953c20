"""Gives solids and shells a wall, and measures it. See docs/methods/thickness.md."""
