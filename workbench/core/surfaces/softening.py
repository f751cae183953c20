"""Keeps the kinks of a side from running across a Coons surface as creases.

The surface is blended from softened copies of its sides. What each copy lacks is then added along
that side alone, fading to nothing within an eighth of the way across.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from scipy.interpolate import BSpline

from ...kernel.api import Array
from ..splines import clamped, steps

_SPANS = 8
_SNAP = 0.25 / _SPANS  # a knot this near to a joint moves onto it, which saves a row of poles


class Softener:
    """For one direction of the surface. `joints` are the places where its sides have knots."""

    def __init__(self, degree: int, joints: Sequence[float]) -> None:
        self._degree = degree
        knots = steps(0, 1, _SPANS)
        if joints:
            nearest = np.array(joints)[np.abs(knots[1:-1, None] - joints).argmin(axis=1)]
            knots[1:-1] = np.where(np.abs(nearest - knots[1:-1]) < _SNAP, nearest, knots[1:-1])
        self._knots = knots

    def breaks(self) -> list[tuple[float, int]]:
        """The (place, continuity) that the surface needs in order to hold the soft sides."""
        return [(place, self._degree - 1) for place in self._knots[1:-1].tolist()]

    def soften(self, places: Array, points: Array, end_derivatives: Array) -> Array:
        """The nearest smooth spline with the same ends and end derivatives, at the same places."""
        basis = BSpline.design_matrix(places, clamped(self._degree, self._knots), self._degree).toarray()
        legs = np.diff(self._knots)[[0, -1], None] / self._degree * end_derivatives
        ends = np.array([points[0], points[0] + legs[0], points[-1] - legs[1], points[-1]]) - points[0]
        held = basis[:, [0, 1, -2, -1]] @ ends + points[0]
        free = basis[:, 2:-2]
        weighted = free.T * np.gradient(places)
        return np.asarray(held + free @ np.linalg.solve(weighted @ free, weighted @ (points - held)))

    def fades(self, places: Array) -> Array:
        """Two rows: the share that is left of what is added at 0, and at 1."""
        left = np.array([1 - places / self._knots[1], 1 - (1 - places) / (1 - self._knots[-2])])
        return np.asarray(np.maximum(left, 0) ** self._degree)
