"""Commands for surfaces."""
