"""What the surface features draw in the 3D view."""
