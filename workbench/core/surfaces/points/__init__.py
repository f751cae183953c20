"""A surface from scattered points, as a height function over a base plane."""
