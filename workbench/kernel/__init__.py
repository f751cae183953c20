"""Finds or builds the compiled kernel. `native()` is the only way to it."""

from .loader import install_kernel, native, reporting, settings, watching

__all__ = ["install_kernel", "native", "reporting", "settings", "watching"]
