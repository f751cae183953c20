"""Surfaces from edges, outlines and points."""
