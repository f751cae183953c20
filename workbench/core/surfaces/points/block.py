"""Shiotani's block method (1987): curves through strips of points give the heights of a grid."""

from __future__ import annotations

from collections.abc import Callable
from enum import Enum

import numpy as np
from scipy.interpolate import CubicHermiteSpline, CubicSpline

from ....errors import InputError
from ....kernel import native
from ....kernel.api import Array
from ....text import tr
from ...splines import even_knots
from .plan import HeightFunction, Plan

DEFAULT_NET = (13, 13)


class StripCurve(str, Enum):
    FERGUSON = "Ferguson"
    LINEAR = "Linear"
    CUBIC = "Cubic B-spline"


def fit_blocks(plan: Plan, net: tuple[int, int], curve: StripCurve) -> HeightFunction:
    """The cubic spline through a grid of `net` nodes."""
    first = _grid_heights(plan.uv[:, 0], plan.uv[:, 1], plan.heights, net, curve)
    second = _grid_heights(plan.uv[:, 1], plan.uv[:, 0], plan.heights, net[::-1], curve)
    poles = (first + second.T) / 2
    for count in net:
        # Natural ends add a pole at each side, and keep the spans equal.
        knots = even_knots(3, count + 2)
        natural = CubicSpline(knots[3:-3], poles, bc_type="natural")
        nodes = native().greville_points(3, knots)
        poles = np.linalg.solve(native().basis_matrix(3, knots, nodes), natural(nodes)).T
    return HeightFunction(3, poles)


def _grid_heights(
    along: Array, across: Array, heights: Array, net: tuple[int, ...], kind: StripCurve
) -> Array:
    """From one family of strips, each centred on a line of the grid."""
    planes, nodes = (np.linspace(0, 1, count) for count in net)
    strips = np.rint(across * (len(nodes) - 1)).astype(np.intp)
    order = np.argsort(strips, kind="stable")
    members = np.split(order, np.flatnonzero(np.diff(strips[order])) + 1)
    crossings = np.array(
        [_curve(along[k], np.column_stack((across[k], heights[k])), kind)(planes) for k in members]
    )
    if len(crossings) < 2:
        raise InputError(tr("All points lie in one strip. Choose a larger net size."))
    # A curve may swing out of its strip, and would then pass its neighbour.
    centres = nodes[np.unique(strips)][:, None]
    half = 0.4 / (len(nodes) - 1)
    places = np.clip(crossings[..., 0], centres - half, centres + half)
    return np.array(
        [_curve(places[:, k], crossings[:, k, 1:], kind)(nodes)[:, 0] for k in range(len(planes))]
    )


def _curve(x: Array, values: Array, kind: StripCurve) -> Callable[[Array], Array]:
    """Through the values in the order of x; level beyond the ends. Repeats count by their mean."""
    x, group = np.unique(np.round(x, 9), return_inverse=True)
    means = np.column_stack([np.bincount(group, y) / np.bincount(group) for y in values.T])
    if kind is StripCurve.LINEAR or len(x) < 3:
        return lambda t: np.column_stack([np.interp(t, x, y) for y in means.T])
    spline: Callable[[Array], Array]
    if kind is StripCurve.CUBIC:
        spline = CubicSpline(x, means, bc_type="natural")
    else:
        index = np.arange(len(x))
        before, after = np.maximum(index - 1, 0), np.minimum(index + 1, len(x) - 1)
        slopes = (means[after] - means[before]) / (x[after] - x[before])[:, None]
        spline = CubicHermiteSpline(x, means, slopes)
    return lambda t: spline(np.clip(t, x[0], x[-1]))
