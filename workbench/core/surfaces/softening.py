"""Keeps the kinks of a side from running across a Coons surface as creases.

The surface is blended from softened copies of its sides. What each copy lacks is then added along
that side alone, fading to nothing within an eighth of the way across.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from ...kernel import native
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
        self.fading_rates = degree / np.diff(knots)[[0, -1]]  # of `fades`, at 0 and at 1

    def breaks(self) -> list[tuple[float, int]]:
        """The (place, continuity) that the surface needs in order to hold the soft sides."""
        return [(place, self._degree - 1) for place in self._knots[1:-1].tolist()]

    def soften(self, places: Array, points: Array, end_derivatives: Array) -> Array:
        """The nearest smooth spline with the same ends and end derivatives, at the same places."""
        basis = self._basis(places)
        legs = end_derivatives / self.fading_rates[:, None]
        ends = (
            np.array([points[0], points[0] + legs[0], points[-1] - legs[1], points[-1]]) - points[0]
        )
        held = basis[:, [0, 1, -2, -1]] @ ends + points[0]
        free = basis[:, 2:-2]
        weighted = free.T * np.gradient(places)
        return np.asarray(
            held + free @ np.linalg.solve(weighted @ free, weighted @ (points - held))
        )

    def fades(self, places: Array) -> Array:
        """Two rows: the share that is left of what is added at 0, and at 1."""
        left = np.array([1 - places / self._knots[1], 1 - (1 - places) / (1 - self._knots[-2])])
        return np.asarray(np.maximum(left, 0) ** self._degree)

    def spread(self, places: Array, rows: NDArray[np.intp], values: Array) -> Array:
        """The smallest smooth bump, flat at both ends, with `values` at these rows."""
        free = self._basis(places)[:, 2:-2]
        return np.asarray(free @ np.linalg.lstsq(free[rows], values, rcond=0.05)[0])

    def leaving(self, places: Array, end: int) -> Array:
        """A bump that rises from that end (0 or 1) with the slope 1."""
        return np.asarray(self._basis(places)[:, -2 if end else 1] / self.fading_rates[end])

    def _basis(self, places: Array) -> Array:
        return native().basis_matrix(self._degree, clamped(self._degree, self._knots), places)
