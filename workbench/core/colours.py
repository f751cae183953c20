"""The colours of what has become of a face, in the 3D view and in pictures."""

ADDED, CHANGED, REMOVED = (0.1, 0.55, 1.0), (1.0, 0.85, 0.3), (0.95, 0.2, 0.1)
MOVED, GREY = (0.6, 0.35, 0.8), (0.8, 0.8, 0.8)
