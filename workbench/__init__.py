"""Keijo's macro API. Each name is imported on first use, so `import keijo` costs nothing."""

from __future__ import annotations

import importlib
from typing import TYPE_CHECKING, Any

from .errors import Cancelled, FitError, InputError, KeijoError, KernelError

if TYPE_CHECKING:
    from .features.surfaces.analysis import make_curvature_comb, make_curvature_map, make_zebra
    from .features.surfaces.continuity import make_continuity_report
    from .features.surfaces.coons import make_coons_surface
    from .features.surfaces.outline import make_outline_surface
    from .features.surfaces.patch import make_nurbs_patch, make_patch_from_face, make_plane_patch
    from .features.surfaces.patch_edits import (
        insert_knots,
        match_side,
        move_poles,
        raise_degree,
        remove_knots,
        reparametrise,
        set_weights,
    )
    from .features.surfaces.points import make_point_surface
    from .formats.surfaces.points import read_points
    from .host.surfaces.nurbs import NurbsSurface

__version__ = "0.1.0"

_MODULES = {
    "make_curvature_comb": ".features.surfaces.analysis",
    "make_curvature_map": ".features.surfaces.analysis",
    "make_zebra": ".features.surfaces.analysis",
    "make_continuity_report": ".features.surfaces.continuity",
    "make_coons_surface": ".features.surfaces.coons",
    "make_outline_surface": ".features.surfaces.outline",
    "make_nurbs_patch": ".features.surfaces.patch",
    "make_patch_from_face": ".features.surfaces.patch",
    "make_plane_patch": ".features.surfaces.patch",
    "insert_knots": ".features.surfaces.patch_edits",
    "match_side": ".features.surfaces.patch_edits",
    "move_poles": ".features.surfaces.patch_edits",
    "raise_degree": ".features.surfaces.patch_edits",
    "remove_knots": ".features.surfaces.patch_edits",
    "reparametrise": ".features.surfaces.patch_edits",
    "set_weights": ".features.surfaces.patch_edits",
    "make_point_surface": ".features.surfaces.points",
    "read_points": ".formats.surfaces.points",
    "NurbsSurface": ".host.surfaces.nurbs",
}

__all__ = [
    "Cancelled",
    "FitError",
    "InputError",
    "KeijoError",
    "KernelError",
    "NurbsSurface",
    "insert_knots",
    "make_continuity_report",
    "make_coons_surface",
    "make_curvature_comb",
    "make_curvature_map",
    "make_nurbs_patch",
    "make_outline_surface",
    "make_patch_from_face",
    "make_plane_patch",
    "make_point_surface",
    "make_zebra",
    "match_side",
    "move_poles",
    "raise_degree",
    "read_points",
    "remove_knots",
    "reparametrise",
    "set_weights",
]


def __getattr__(name: str) -> Any:
    if name not in _MODULES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(importlib.import_module(_MODULES[name], __name__), name)


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
