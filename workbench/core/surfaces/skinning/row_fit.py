"""Fits many curves with one knot vector, which is refined only where one of them needs it."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ....errors import FitError
from ....kernel import native
from ....kernel.api import Array
from ....packages import scipy
from ....text import format_point, tr
from ...splines import interpolate
from ...vectors import dot, norm, unit
from .interpolants import Function

FIT_DEGREE = 5  # A cubic would need four times the poles for a circle.
MAX_POLES = 4000  # These are the poles of one face in one direction.

# The errors are sampled, so the fit aims this much lower than the tolerance.
_MARGIN = 0.6
# A slip along a curve is harmless up to so many times the tolerance.
_SLIP = 100
_NUDGE = 1e-4  # The ends' derivatives are differences over this share of the end spans.


class Rows(NamedTuple):
    """Compatible splines. The poles have the shape (n, rows, 4), and are homogeneous."""

    degree: int
    knots: Array
    poles: Array

    def at(self, t: Array, order: int = 0) -> Array:
        spline = scipy.interpolate.BSpline.construct_fast(self.knots, self.poles, self.degree)
        return np.asarray(spline(t, order))


def exact_rows(function: Function, degree: int, knots: Array) -> Rows:
    """Returns the rows of a function that the knots can hold."""
    nodes = native().greville_points(degree, knots)
    return Rows(degree, knots, interpolate(degree, knots, function(nodes)))


def rows_through(function: Function, degree: int, knots: Array) -> Rows:
    """Interpolates the function and its derivatives at the ends, so that faces join smoothly."""
    nodes = native().greville_points(degree, knots)
    if len(nodes) < 4:
        return exact_rows(function, degree, knots)
    first, last = _NUDGE * nodes[1], _NUDGE * (1 - nodes[-2])
    values = function(np.concatenate((nodes, [first, 2 * first, 1 - last, 1 - 2 * last])))
    poles = interpolate(degree, knots, values[:-4])
    for end, inner, (near, far) in ((0, 1, values[-4:-2]), (-1, -2, values[-2:])):
        # An end's derivative is the first leg over the distance of the Greville points.
        poles[inner] = poles[end] + (4 * near - far - 3 * poles[end]) / (2 * _NUDGE)
    return Rows(degree, knots, poles)


def fit_rows(
    function: Function,
    degree: int,
    knots: Array,
    tolerances: Array,
    names: Sequence[str],
    may_slip: bool = False,
) -> Rows:
    """Returns splines on 0 to 1 that follow each row of the function within its tolerance.

    With `may_slip`, a point may lie ahead of or behind the function's, as long as it is on the
    curve. `names` are those of the rows, for the error.
    """
    while True:
        rows = rows_through(function, degree, knots)
        nodes = native().greville_points(degree, knots)
        gaps = nodes[1:] - nodes[:-1]
        probes = np.concatenate((nodes[:-1] + 0.3 * gaps, nodes[:-1] + 0.7 * gaps))
        wanted = function(probes)
        errors = (rows.at(probes) - wanted)[..., :3]
        sizes = norm(errors)
        if may_slip:
            tangents = unit(rows.at(probes, 1)[..., :3])
            sizes = norm(errors - dot(errors, tangents)[..., None] * tangents) + sizes / _SLIP
        excess = sizes / (_MARGIN * tolerances)
        worst = excess.max(axis=1)
        if worst.max() <= 1:
            return rows
        breaks = np.unique(knots)
        # An error rings through the neighbouring spans, so only the larger ones count.
        bad = probes[worst > max(1, 0.003 * worst.max())]
        spans = np.unique(breaks.searchsorted(bad) - 1)
        widths = np.diff(breaks)[spans]
        if len(nodes) + len(spans) > MAX_POLES or widths.min() < 1e-9:
            probe, row = np.unravel_index(excess.argmax(), excess.shape)
            raise FitError(
                tr(
                    "No spline of up to {limit} poles follows {name} near {point}. Raise "
                    "Tolerance, or smooth the curve there.",
                    limit=MAX_POLES,
                    name=names[row],
                    point=format_point(wanted[probe, row, :3]),
                )
            )
        knots = np.sort(np.concatenate((knots, breaks[spans] + widths / 2)))
        if len(knots) > MAX_POLES / 4:  # By now a round takes long enough to be worth cancelling.
            native().checkpoint(len(knots) / MAX_POLES)
