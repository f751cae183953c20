"""Compares any two solids or assemblies: aligns them, pairs their parts, and measures the rest."""
