"""The temperatures of a layout."""
