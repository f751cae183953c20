"""Toolbar commands and task panels."""
