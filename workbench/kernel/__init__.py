"""Finds or builds the compiled kernel. `native()` is the only way to it."""

from .loader import native, reporting, settings

__all__ = ["native", "reporting", "settings"]
