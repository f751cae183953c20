"""A cubic spline through offsets that does not overshoot them.

It is the usual spline wherever that behaves. Elsewhere a slope is held within the bounds of
Fritsch and Carlson, and the spline is only tangent-continuous at that point.
"""

from __future__ import annotations

import itertools
from typing import Any

import numpy as np

from ...kernel import native
from ...kernel.api import Array
from ...kernel.api.splines import Curve
from ...packages import scipy
from ..splines import clamped, interpolate


def batten(t: Array, points: Array) -> Curve:
    """Returns a curve through points of the shape (n, 3) at the rising parameters `t`.

    A y that is not negative stays so, as a half-breadth must.
    """
    if len(t) == 2:
        return native().Curve(1, t.repeat(2), points)
    found = [_slopes(t, points[:, axis], axis == 1) for axis in range(3)]
    held = sorted({k for _, indices in found for k in indices} - {0, len(t) - 1})
    knots = clamped(3, np.sort(np.append(t, t[held])))
    hermite = scipy.interpolate.CubicHermiteSpline(
        t, points, np.column_stack([slopes for slopes, _ in found])
    )
    poles = interpolate(3, knots, hermite(native().greville_points(3, knots)))
    poles[[0, -1]] = points[[0, -1]]
    is_constant = np.ptp(points, axis=0) == 0
    poles[:, is_constant] = points[0, is_constant]
    return native().Curve(3, knots, poles)


def _slopes(t: Array, values: Array, is_breadth: bool) -> tuple[Array, list[int]]:
    """Returns the slope at each point, and the indices of those that are held."""
    low, high = _bounds(t, values, is_breadth)
    slack = 1e-9 * np.ptp(values) / np.ptp(t)
    slopes, held = np.empty(len(t)), dict[int, float]()
    while True:
        for first, last in itertools.pairwise(sorted({0, *held, len(t) - 1})):
            part = slice(first, last + 1)
            ends: Any = [(1, held[k]) if k in held else "not-a-knot" for k in (first, last)]
            slopes[part] = scipy.interpolate.CubicSpline(t[part], values[part], bc_type=ends)(
                t[part], 1
            )
        excess = np.maximum(low - slopes, slopes - high)
        excess[list(held)] = 0
        if excess.max() <= slack:
            return slopes, list(held)
        # Holding the worst often brings its neighbours into line.
        for k in np.flatnonzero(excess > max(slack, excess.max() / 2)).tolist():
            held[k] = float(np.clip(slopes[k], low[k], high[k]))


def _bounds(t: Array, values: Array, is_breadth: bool) -> tuple[Array, Array]:
    """Returns the least and the greatest slope at each point."""
    spans = np.diff(t)
    secants = np.diff(values) / spans
    signs = np.sign(secants)
    before, after = np.append(signs[0], signs[:-1]), np.append(signs[1:], signs[-1])
    # The true curve may well turn in a span that is next to a turn of the values.
    may_turn = (before * signs < 0) | (after * signs < 0) | (before * after < 0)
    low = np.where(may_turn, -np.inf, np.minimum(3 * secants, 0))
    high = np.where(may_turn, np.inf, np.maximum(3 * secants, 0))
    low, high = (
        np.maximum(np.append(low, -np.inf), np.append(-np.inf, low)),
        np.minimum(np.append(high, np.inf), np.append(np.inf, high)),
    )
    if is_breadth and values.min() >= 0:
        low[:-1] = np.maximum(low[:-1], -3 * values[:-1] / spans)
        high[1:] = np.minimum(high[1:], 3 * values[1:] / spans)
    return low, high
