"""Chooses few knots for a filled corner, with a knot line through each vertex of its rim.

At a vertex, the plane and the blend ask for different curvatures. A smooth spline can only hide
that between ever finer knots. A line into the patch, across which the spline is just C1, lets it
have both, as in Clough and Tocher's split of a triangle. See docs/methods/rounding.md.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ....kernel.api import Array
from ....kernel.api.splines import Curve
from ...splines import clamped, steps

Knots = tuple[Array, Array]

# A knot line costs DEGREE - 1 rows of poles. At degree 3 the surface strays three times as far.
DEGREE = 4
# Vertices whose lines are nearer than this fraction of the range share one.
_SAME_LINE = 1e-3
# The surface goes on beyond the rim by this fraction of its size.
_MARGIN = 0.02
# These turns of the parameters are tried, 5° apart.
_TURNS = np.exp(1j * steps(0, math.pi, 36)[:-1])
# So many spans are halved at a time. Each adds a row of poles.
_HALVED = 3


class Layout(NamedTuple):
    """Says how generous the first knots are, and how often they may be refined."""

    clearance: float  # A line serves a vertex well if it leaves both edges at this many radians.
    longest_span: float  # It is a fraction of the range.
    rounds: int


# Most corners do with a few hundred poles. Steep ones need lines both ways, and more spans.
LAYOUTS = Layout(0.35, 1 / 3, 2), Layout(0.7, 1 / 8, 3)


def best_turn(pcurves: Sequence[Curve], layout: Layout) -> Array:
    """Returns the rotation of the parameters at which the knot lines serve all vertices best.

    Of equals it takes that with the most lines along v, which makes the smallest net.
    """
    clearances = _clearances(pcurves, _TURNS)
    worst = np.minimum(clearances.max(axis=2), layout.clearance).min(axis=1)
    turn = _TURNS[np.lexsort(((clearances[..., 0] >= layout.clearance).sum(axis=1), worst))[-1]]
    return np.array([(turn.real, -turn.imag), (turn.imag, turn.real)])


def first_knots(pcurves: Sequence[Curve], layout: Layout) -> Knots:
    """Returns knots that cover the anticlockwise loop, with a line through each vertex."""
    in_u, in_v = _clearances(pcurves, np.ones(1))[0].T
    takes_u = in_u >= np.minimum(in_v, layout.clearance)
    points = np.array([one.evaluate(steps(one.first, one.last, 16))[0, :, :2] for one in pcurves])
    low, high = points.min(axis=(0, 1)), points.max(axis=(0, 1))
    margin = _MARGIN * (high - low).max()
    return (
        _through(low[0] - margin, high[0] + margin, points[takes_u, 0, 0], layout.longest_span),
        _through(low[1] - margin, high[1] + margin, points[~takes_u, 0, 1], layout.longest_span),
    )


def refined(knots: Knots, uv: Array, along: Array, excess: Array) -> Knots:
    """Halves the spans that add most to the errors of the rim's samples.

    `along` has the rim's unit tangents at `uv`. An `excess` of over 1 is too large.
    """
    breaks, scores = [np.unique(own) for own in knots], []
    errors = excess * (excess >= min(1, excess.max()))
    for axis, own in enumerate(breaks):
        spans = np.searchsorted(own, uv[:, axis]) - 1
        # A span matters most if the rim runs along its axis, but also for the slope across the rim.
        shares = errors * np.diff(own)[spans] * (0.3 + np.abs(along[:, axis]))
        scores.append(np.zeros(len(own) - 1))
        np.maximum.at(scores[-1], spans, shares)
    least = np.sort(np.concatenate(scores))[-_HALVED]
    u, v = (
        np.sort([*old, *((own[1:] + own[:-1]) / 2)[(score >= least) & (score > 0)]])
        for old, own, score in zip(knots, breaks, scores, strict=True)
    )
    return u, v


def _clearances(pcurves: Sequence[Curve], turns: Array) -> Array:
    """Returns the angles at which lines of constant u and v enter the loop at its vertices.

    They are negative outside it. The shape is (turns, vertices, 2).
    """
    tangents = np.array([one.evaluate([one.first, one.last], 1)[1] for one in pcurves]) @ (1, 1j, 0)
    leaving = tangents[:, 0]
    openings = np.angle(-np.roll(tangents[:, 1], 1) / leaving)[:, None] % math.tau
    angles = np.angle(np.array([1j, -1j, 1, -1]) / np.outer(turns, leaving)[..., None]) % math.tau
    return np.asarray(np.minimum(angles, openings - angles).reshape(len(turns), -1, 2, 2).max(3))


def _through(first: float, last: float, lines: Array, longest: float) -> Array:
    breaks = [first]
    for line in np.sort(lines).tolist():
        if line - breaks[-1] > _SAME_LINE * (last - first):
            breaks.append(line)
    between = [
        knot
        for low, high in itertools.pairwise([*breaks, last])
        for knot in steps(low, high, math.ceil((high - low) / (last - first) / longest))[1:-1]
    ]
    return clamped(DEGREE, np.sort([first, last, *between, *breaks[1:] * (DEGREE - 1)]))
