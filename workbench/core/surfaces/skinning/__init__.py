"""Surfaces through families of curves: lofts, Gordon surfaces and sweeps."""
