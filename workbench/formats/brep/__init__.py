"""OpenCASCADE's BREP text format."""
