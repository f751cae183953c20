"""Assemblies, as documents and files hold them."""
