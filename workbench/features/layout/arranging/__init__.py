"""Layouts from stated relations, and pipes."""
