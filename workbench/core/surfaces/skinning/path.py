"""A section, a guide or a rail: one chain of edges, or a point."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ....kernel import native
from ....kernel.api import Array, Indices
from ...splines import line, smooth_parts, steps, with_ends_moved, with_poles
from ...vectors import angle_between, cross, following, norm, unit
from ..edge import BoundaryEdge, CurveForm

# A joint that turns by fewer radians is smooth. Drawn tangents are seldom better.
SMOOTH = math.radians(0.05)
SAMPLES = 128  # So many points at equal distances stand for a path's shape.

_EVEN = steps(0, 1, SAMPLES)
_CLOSED_GAP = 1e-9  # mm
_MOST_REACH = 5e-3
_INWARDS = 1e-7  # It is well above the rounding of a parameter that was found from a share.


class Joint(NamedTuple):
    """A place where two edges meet. `turn` is in radians, and 0 where they are tangent."""

    share: float
    turn: float


class Path:
    """A place on it is a share of its length, or a value of its own parameter.

    That parameter starts at 0, and runs through those of the edges in turn. On a closed path both
    wrap round.
    """

    def __init__(
        self, name: str, edges: Sequence[BoundaryEdge], closed: bool, slack: float = 0.0
    ) -> None:
        self.name, self.edges, self.closed = name, edges, closed
        self.slack = slack  # Its edges were moved by up to so many mm, to make them meet.
        self.arc = native().ArcPath([edge.curve for edge in edges])
        self.length = self.arc.length
        self.is_point = edges[0].form is CurveForm.POINT
        self.tolerance = max(edge.tolerance for edge in edges)
        self._firsts = np.array([edge.curve.first for edge in edges])
        self.starts = np.cumsum([0, *(edge.curve.last - edge.curve.first for edge in edges)])

    @classmethod
    def of(cls, name: str, edges: Sequence[BoundaryEdge], closed: bool) -> Path:
        """Closes the gaps of a chain, and divides its splines where they may have corners."""
        moved, slack = list(edges), 0.0
        for k in range(not closed, len(edges)):
            half = (edges[k].points[0] - edges[k - 1].points[-1]) / 2
            if (gap := math.hypot(*half)) > _CLOSED_GAP:
                slack = max(slack, gap)
                for at, shifts in ((k - 1, (0 * half, half)), (k, (-half, 0 * half))):
                    moved[at] = replace(moved[at], curve=with_ends_moved(moved[at].curve, *shifts))
        return cls(name, [part for edge in moved for part in _smooth_edges(edge)], closed, slack)

    @classmethod
    def point(cls, name: str, point: Array) -> Path:
        curve = line(point, point, 0.0, 1.0)
        return cls(name, [BoundaryEdge(name, curve, curve.poles, form=CurveForm.POINT)], False)

    def reversed(self) -> Path:
        edges = [edge.reversed() for edge in reversed(self.edges)]
        return Path(self.name, edges, self.closed, self.slack)

    def moved(self, matrix: Array, shift: Array) -> Path:
        """Returns its image under an affine map. Its own parameter stays as it is."""
        edges = [
            replace(edge, curve=with_poles(edge.curve, edge.curve.poles @ matrix.T + shift))
            for edge in self.edges
        ]
        return Path(self.name, edges, self.closed, self.slack)

    def at(self, shares: Array) -> Array:
        """Returns the points and then the unit tangents, in the shape (2, n, 3)."""
        return self.arc.evaluate(shares % 1 if self.closed else shares)

    def reach(self, distance: float) -> float:
        """Returns the share within which two places count as one. A small path gets less room."""
        return min(distance / max(self.length, 1e-300), _MOST_REACH)

    def parameters(self, shares: Array) -> Array:
        """Returns its own parameter at these shares. Whole turns of a closed path are kept."""
        turns = np.floor(shares) if self.closed else 0
        edges, t = self.arc.locate(shares - turns)
        return np.asarray(self.starts[edges] + t - self._firsts[edges] + turns * self.starts[-1])

    def on_edges(
        self, own: Array, inwards: float = _INWARDS
    ) -> Iterator[tuple[BoundaryEdge, Indices | slice, Array]]:
        """Yields each edge that holds some of these own parameters, which, and its own for them.

        One that is within the share `inwards` of a joint goes to the edge that lies towards the
        others.
        """
        inside = own + inwards * ((own.min() + own.max()) / 2 - own)
        if self.closed:
            turns = np.floor(inside / self.starts[-1]) * self.starts[-1]
            own, inside = own - turns, inside - turns
        if len(self.edges) == 1:
            yield self.edges[0], slice(None), own + self._firsts[0]
            return
        holders = self.starts[1:-1].searchsorted(inside, "right")
        for k in dict.fromkeys(holders.tolist()):
            which = np.flatnonzero(holders == k)
            yield self.edges[k], which, own[which] + (self._firsts[k] - self.starts[k])

    def at_parameters(self, own: Array) -> Array:
        """Returns the points and the derivatives at its own parameters, in the shape (2, n, 3)."""
        found = np.empty((2, len(own), 3))
        for edge, which, t in self.on_edges(own, 0):
            found[:, which] = edge.curve.evaluate(t, 1)
        return found

    @cached_property
    def samples(self) -> Array:
        """Returns SAMPLES points at equal distances, and the end of an open path."""
        return np.asarray(self.arc.evaluate(_EVEN[:-1] if self.closed else _EVEN)[0])

    @cached_property
    def centre(self) -> Array:
        return np.asarray(self.samples.sum(axis=0) / len(self.samples))

    @cached_property
    def radius(self) -> float:
        return float(norm(self.samples - self.centre).max())

    @cached_property
    def normal(self) -> Array:
        """Returns the unit vector about which it runs anticlockwise. A line has a zero vector."""
        arms = self.samples - self.centre
        area = cross(arms, following(arms)).sum(axis=0)
        if math.hypot(*area) > 1e-3 * self.radius**2:
            return unit(area)
        # The two halves of an S enclose opposite areas.
        _, sizes, axes = np.linalg.svd(arms, full_matrices=False)
        if sizes[1] <= 1e-6 * sizes[0]:
            return np.zeros(3)
        return np.asarray(axes[2] if axes[2] @ area >= 0 else -axes[2])

    @cached_property
    def joints(self) -> list[Joint]:
        """Returns where its edges meet, but for parts of one line or conic and a smooth seam."""
        found = []
        for k in range(not self.closed, len(self.edges)):
            before, after = self.edges[k - 1], self.edges[k]
            turn = float(angle_between(before.end_tangents[1], after.end_tangents[0]))
            if turn > SMOOTH or not (before is after or _are_one_curve(before, after)):
                share = float(self.arc.shares_of(k, [after.curve.first])[0])
                found.append(Joint(share, turn if turn > SMOOTH else 0.0))
        return found

    def knots(self) -> Iterator[tuple[Array, Indices]]:
        """Yields the shares of each spline's inner knots, and its continuity at them."""
        for k, edge in enumerate(self.edges):
            knots, repeats = edge.curve.breaks
            if len(knots) > 2 and edge.form is CurveForm.EXACT:
                continuity = edge.curve.degree - np.array(repeats[1:-1])
                yield self.arc.shares_of(k, knots[1:-1]), continuity


def _smooth_edges(edge: BoundaryEdge) -> list[BoundaryEdge]:
    curve = edge.curve
    if max(curve.breaks[1][1:-1], default=0) < curve.degree:
        return [edge]
    poles, weights = curve.poles, curve.weights
    return [
        replace(edge, curve=native().Curve(curve.degree, knots, poles[own], weights[own]))
        for own, knots in smooth_parts(curve.degree, curve.knots)
        if np.ptp(poles[own], axis=0).max() > _CLOSED_GAP
    ]


def _are_one_curve(before: BoundaryEdge, after: BoundaryEdge) -> bool:
    """Says whether two edges that are tangent lie on one line, or on one ellipse."""
    if before.form is after.form is CurveForm.ELLIPSE:
        left, right = before.curve, after.curve
        ends = left.evaluate([left.last], 2), right.evaluate([right.first], 2)
        return bool(np.abs(ends[0] - ends[1]).max() < 1e-6)
    return before.curve.degree == after.curve.degree == 1
