"""Keijo's macro API. Each name is imported on first use, so `import keijo` costs nothing."""

from __future__ import annotations

import importlib
from typing import TYPE_CHECKING, Any

from .errors import Cancelled, FitError, InputError, KeijoError, KernelError

if TYPE_CHECKING:
    from .features.surfaces.coons import make_coons_surface
    from .host.surfaces.nurbs import NurbsSurface

__version__ = "0.1.0"

_MODULES = {
    "NurbsSurface": ".host.surfaces.nurbs",
    "make_coons_surface": ".features.surfaces.coons",
}

__all__ = [
    "Cancelled",
    "FitError",
    "InputError",
    "KeijoError",
    "KernelError",
    "NurbsSurface",
    "make_coons_surface",
]


def __getattr__(name: str) -> Any:
    if name not in _MODULES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(importlib.import_module(_MODULES[name], __name__), name)


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
