"""Offsets the faces of a solid, and trims them where they cross. See docs/methods/thickness.md."""
