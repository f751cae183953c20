"""The commands and panels of layouts from relations, and of pipes."""
