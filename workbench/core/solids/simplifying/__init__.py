"""Recognises the form features of a solid that has no history."""
