"""Reads a boat's table of offsets: first into cells, and then into stations and lines."""
