"""The fits to Shiotani's four functions, beside scipy's quintic radial basis function."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any

import FreeCAD
import numpy as np
from scipy.interpolate import RBFInterpolator

import keijo
from examples.hills import HILLS, Array, Heights, heights_at, scattered

from .timing import heading, row, verdict

NODES = np.dstack(np.meshgrid(*[np.linspace(0, 10, 13)] * 2)).reshape(-1, 2)
MARGIN = 0.2  # so that the face reaches the outer nodes, which lie beyond the points
CURVES = ("Linear", "Cubic B-spline", "Ferguson")


def own(points: Array, **properties: Any) -> Array:
    surface = keijo.make_point_surface(points, **properties)
    heights = heights_at(surface, NODES)
    surface.Document.removeObject(surface.Name)
    return heights


def quintic(points: Array) -> Array:
    return np.asarray(RBFInterpolator(points[:, :2], points[:, 2], kernel="quintic")(NODES))


def error(fit: Callable[[Array], Array], heights: Heights, count: int) -> float:
    """The mean at the nodes, over five draws."""
    fitted = [fit(scattered(heights, count, seed)) for seed in range(5)]
    return float(np.abs(np.subtract(fitted, heights(*NODES.T))).mean())


def run() -> bool:
    heading(
        "Accuracy: the default's mean error is no larger than the quintic's",
        *(
            "Points",
            "Function",
            "Default",
            "Quintic RBF",
            *(f"Block, {c}" for c in CURVES),
            "Target",
        ),
    )
    FreeCAD.newDocument()
    fits = [partial(own, Margin=MARGIN), quintic]
    fits += [partial(own, Method="Block", StripCurve=curve) for curve in CURVES]
    met = []
    for count in (300, 600):
        for name, heights in HILLS.items():
            errors = [error(fit, heights, count) for fit in fits]  # type: ignore[arg-type]
            met.append(errors[0] <= errors[1])
            row(str(count), name, *(f"{e:.1e}" for e in errors), verdict(met[-1]))
    return all(met)
