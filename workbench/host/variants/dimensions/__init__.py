"""Merges changes of dimension. See docs/methods/version-merging.md."""
