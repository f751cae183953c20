"""Edges and faces as arrays, and patches as faces."""
