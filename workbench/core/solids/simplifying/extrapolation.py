"""Continues a B-spline surface beyond its border, so that a face on it can grow."""

from __future__ import annotations

import numpy as np

from ....kernel import native
from ....kernel.api import Array
from ....packages import scipy
from ...brep.surfaces import BSplineSurface
from ...splines import interpolate
from ...vectors import norm

# A polynomial runs wild far from its span, so a spline grows by at most so many of its end spans.
_MOST_SPANS = 2


def extrapolated(surface: BSplineSurface, length: float) -> BSplineSurface:
    """Returns the surface with its end spans continued by up to about `length`, in mm.

    Its parameters stay, so pcurves on it stay right. A direction in which it is closed, not
    clamped or ends in a pole is left alone.
    """
    weights = surface.weights[..., None]
    net = np.concatenate((surface.poles * weights, weights), axis=-1)
    knots = [one.copy() for one in surface.knots]
    for axis, degree in enumerate(surface.degree):
        counts = surface.multiplicities[axis]
        if not surface.is_periodic[axis] and min(counts[0], counts[-1]) > degree:
            rows = net.swapaxes(0, axis)
            rows, knots[axis] = _continued(rows, degree, knots[axis].repeat(counts), length)
            net = rows.swapaxes(0, axis)
    poles = net[..., :3] / net[..., 3:]
    own = net[..., 3] if surface.is_rational else None
    return BSplineSurface.of(
        surface.degree, poles, knots, surface.multiplicities, own, surface.is_periodic
    )


def _continued(rows: Array, degree: int, knots: Array, length: float) -> tuple[Array, Array]:
    """Returns homogeneous poles and distinct knots, continued along the first axis."""
    points = rows[..., :3] / rows[..., 3:]
    breaks = np.unique(knots)
    if norm(points[0] - points[-1]).max() < 1e-6:
        return rows, breaks
    growth = np.zeros(2)
    for end, inner in ((0, 1), (-1, -2)):
        speed = degree * float(norm(points[end] - points[inner]).mean())  # It is in mm per span.
        if speed > 1e-9 and np.ptp(points[end], axis=0).max() > 1e-6:
            growth[end] = (breaks[end] - breaks[inner]) * min(length / speed, _MOST_SPANS)
    spline = scipy.interpolate.BSpline(knots, rows, degree)
    for share in (1, 0.5, 0.25, 0.1):
        wider = knots.copy()
        wider[: degree + 1] += share * growth[0]
        wider[-degree - 1 :] += share * growth[1]
        poles = interpolate(degree, wider, spline(native().greville_points(degree, wider)))
        if poles[..., 3].min() > 0.1 * rows[..., 3].min():  # The host needs positive weights.
            return poles, np.unique(wider)
    return rows, breaks
