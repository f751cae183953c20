"""Fits many curves with one knot vector, which is refined only where one of them needs it."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from ....errors import FitError
from ....kernel import native
from ....kernel.api import Array
from ....text import format_point, tr
from ...splines import interpolate
from ...vectors import dot, norm, unit

Function = Callable[[Array], Array]  # The parameters run along the first axis of its result.

FIT_DEGREE = 5  # A cubic would need four times the poles for a circle.
MAX_POLES = 4000  # These are the poles of one face in one direction.

# The errors are sampled, so the fit aims this much lower than the tolerance.
_MARGIN = 0.6
# A slip along a curve is harmless up to so many times the tolerance.
_SLIP = 100
_MOST_PARTS = 6  # A span is divided into no more at once, since its error may lie in one spot.
_NUDGE = 1e-4  # The ends' derivatives are differences over this share of the end spans.


class Rows(NamedTuple):
    """Compatible splines. The poles have the shape (n, rows, 4), and are homogeneous."""

    degree: int
    knots: Array
    poles: Array

    def at(self, t: Array, order: int = 0) -> Array:
        flat = self.poles.reshape(len(self.poles), -1)
        found = native().evaluate_rows(self.degree, self.knots, flat, t, order)
        return found.reshape(len(t), *self.poles.shape[1:])


def exact_rows(function: Function, degree: int, knots: Array) -> Rows:
    """Returns the rows of a function that the knots can hold."""
    nodes = native().greville_points(degree, knots)
    return Rows(degree, knots, interpolate(degree, knots, function(nodes)))


def rows_through(function: Function, degree: int, knots: Array) -> Rows:
    """Interpolates the function and its derivatives at the ends, so that faces join smoothly."""
    nodes = _with_nudges(native().greville_points(degree, knots))
    return _rows_from(function(nodes), degree, knots)


def _with_nudges(nodes: Array) -> Array:
    first, last = _NUDGE * nodes[1], _NUDGE * (1 - nodes[-2])
    return np.concatenate((nodes, [first, 2 * first, 1 - last, 1 - 2 * last]))


def _rows_from(values: Array, degree: int, knots: Array) -> Rows:
    poles = interpolate(degree, knots, values[:-4])
    if len(poles) >= 4:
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
        nodes = native().greville_points(degree, knots)
        gaps = nodes[1:] - nodes[:-1]
        probes = np.concatenate((nodes[:-1] + 0.3 * gaps, nodes[:-1] + 0.7 * gaps))
        values = function(np.concatenate((probes, _with_nudges(nodes))))
        wanted, rows = values[: len(probes)], _rows_from(values[len(probes) :], degree, knots)
        errors = (rows.at(probes) - wanted)[..., :3]
        sizes = norm(errors)
        if may_slip:
            tangents = unit(rows.at(probes, 1)[..., :3])
            sizes = norm(errors - dot(errors, tangents)[..., None] * tangents) + sizes / _SLIP
        excess = sizes / (_MARGIN * tolerances)
        worst = excess.max(axis=1)
        if worst.max() <= 1:
            return rows
        added = _new_knots(knots, degree, probes, worst)
        if len(nodes) + len(added) > MAX_POLES or gaps.min() < 1e-10:
            probe, row = divmod(int(excess.argmax()), excess.shape[1])
            raise FitError(
                tr(
                    "No spline of up to {limit} poles follows {name} near {point}. Raise "
                    "Tolerance, or smooth the curve there.",
                    limit=MAX_POLES,
                    name=names[row],
                    point=format_point(wanted[probe, row, :3] / (wanted[probe, row, 3] or 1)),
                )
            )
        knots = np.sort(np.concatenate((knots, added)))
        if len(knots) > MAX_POLES / 4:  # By now a round takes long enough to be worth cancelling.
            native().checkpoint(len(knots) / MAX_POLES)


def _new_knots(knots: Array, degree: int, probes: Array, excess: Array) -> Array:
    """Divides each span that errs into as many parts as a smooth function would need."""
    worst = np.zeros(len(knots))
    np.maximum.at(worst, knots.searchsorted(probes) - 1, excess)
    # An error rings through the neighbouring spans, so only the larger ones count. A span that just
    # passes would often fail in the next round.
    spans = np.flatnonzero(worst > max(0.5, 0.003 * excess.max()))
    counts = np.clip(np.ceil(1.05 * worst[spans] ** (1 / (degree + 1))), 2, _MOST_PARTS)
    ranks = np.arange(1, _MOST_PARTS)
    added = knots[spans, None] + ((knots[spans + 1] - knots[spans]) / counts)[:, None] * ranks
    return np.asarray(added[ranks < counts[:, None]])
