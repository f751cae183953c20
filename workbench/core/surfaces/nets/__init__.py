"""Shaping a rational B-spline surface by its net of poles."""
