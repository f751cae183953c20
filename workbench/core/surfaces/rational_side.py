"""Joins a run of edges into one rational spline, which a surface can hold exactly.

A Möbius change of an edge's parameter, x = K y / ((K - 1) y + 1), alters its weights and leaves
its shape alone. Each edge's K, length and scale are chosen so that speed, weight and the weight's
slope agree at its start with the edge before. The first K makes the weights at both corners 1.
A kink starts such a run afresh. The change of weights is Nakamura's (1993).
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...kernel import native
from ...kernel.api import Array
from ...kernel.api.splines import Curve
from ..splines import approximate, follow, weight_function
from ..vectors import norm
from .edge import BoundaryEdge, CurveForm
from .side import LoopSide

# The whole surface takes its sides' degree, so an edge of a higher one is fitted instead.
_MAX_DEGREE = 12
# A longer arc has no positive weights at low degree.
_MAX_HALF_ANGLE = math.radians(100)
# This bounds the largest speed over the smallest. More would distort the surface.
_MAX_UNEVENNESS = 4
# A joint that turns by fewer radians is smooth but for rounding.
_STRAIGHT = 1e-9
# A conic's parameter map is followed nearly to rounding, so that its pcurve adds no gap.
_MAP_ERROR = 1e-13


class _RationalEdge:
    """One edge in the parameter x, 0 to 1, in which it is rational."""

    def __init__(self, edge: BoundaryEdge) -> None:
        self.edge = edge
        self.first, self.last = edge.curve.first, edge.curve.last
        self.half = (self.last - self.first) / 2
        self.is_conic = edge.form in (CurveForm.ELLIPSE, CurveForm.HYPERBOLA)
        # A long arc is the square of one that is half as long, as a complex function.
        self._power = 2 if edge.form is CurveForm.ELLIPSE and self.half > _MAX_HALF_ANGLE else 1
        self.degree = 2 * self._power if self.is_conic else edge.curve.degree
        if self.is_conic:
            circular = edge.form is CurveForm.ELLIPSE
            self._tan: np.ufunc = np.tan if circular else np.tanh
            self._atan: np.ufunc = np.arctan if circular else np.arctanh
            self._root = root = self.half / self._power
            self._middle_weight = math.cos(root) if circular else math.cosh(root)
            stretch = 2 * self._power * (math.sin(root) if circular else math.sinh(root))
            self.end_weights = (1.0, 1.0)
            slope = 2 * self._power * (self._middle_weight - 1)
            self.end_slopes = (slope, -slope)
        else:
            stretch = 2 * self.half
            self.end_weights, self.end_slopes = (1.0, 1.0), (0.0, 0.0)
            self._weights = None
            if set(edge.curve.weights.tolist()) != {1.0}:
                self._weights = weight_function(edge.curve)
                (a, b), (da, db) = self._weights.evaluate([self.first, self.last], 1)[
                    ..., 0
                ].tolist()
                self.end_weights = a, b
                # The slopes are relative to the weight.
                self.end_slopes = stretch * da / a, stretch * db / b
        speeds = norm(edge.derivatives).tolist()
        self.end_speeds = stretch * speeds[0], stretch * speeds[-1]
        # A steady edge's speed in x varies by less than a factor of 2.
        self.is_steady = max(speeds) <= 1.5 * min(speeds) and not (self.is_conic and self.half > 1)

    def x_at(self, t: Array) -> Array:
        if not self.is_conic:
            return (t - self.first) / (2 * self.half)
        angles = (t - self.first - self.half) / self._power
        return np.asarray((1 + self._tan(angles / 2) / self._tan(self._root / 2)) / 2)

    def locate(self, x: Array) -> tuple[Array, Array | float]:
        """Returns the edge's parameters at x, and the weights there."""
        if not self.is_conic:
            t = self.first + 2 * self.half * x
            return t, self._weights.evaluate(t)[0, :, 0] if self._weights else 1.0
        angles = 2 * self._atan((2 * x - 1) * self._tan(self._root / 2))
        weights = 1 + 2 * (self._middle_weight - 1) * x * (1 - x)
        return self.first + self.half + self._power * angles, weights**self._power


@dataclass(frozen=True)
class _Reparametrisation:
    factors: list[float]  # They are the K of each piece.
    scales: list[float]  # Each multiplies the weights of its piece.
    joints: Array
    last_weight: float
    continuities: list[int]  # There is one for each inner joint.


_UNCHANGED = _Reparametrisation([1.0], [1.0], np.array([0.0, 1.0]), 1.0, [])


class RationalSide(LoopSide):
    """A side that is one rational spline, so that a surface's border can be the side itself."""

    exact = True

    def __init__(
        self, pieces: Sequence[_RationalEdge], degree: int, changes: _Reparametrisation
    ) -> None:
        super().__init__([piece.edge for piece in pieces])
        self.degree = degree
        self.joints = changes.joints
        self._pieces, self._changes = pieces, changes

    @cached_property
    def parameter_maps(self) -> list[Curve]:
        return [self._parameter_map(index) for index in range(len(self.edges))]

    def breaks(self) -> list[tuple[float, int]]:
        found = list(zip(self.joints[1:-1].tolist(), self._changes.continuities, strict=True))
        for index, piece in enumerate(self._pieces):
            knots, repeats = piece.edge.curve.breaks
            if len(knots) > 2 and not piece.is_conic:
                parameters = self._side_parameters(index, np.array(knots[1:-1])).tolist()
                found += zip(
                    parameters, (piece.degree - count for count in repeats[1:-1]), strict=True
                )
        return found

    def end_derivatives(self) -> Array:
        lengths, factors = np.diff(self.joints), self._changes.factors
        start = self._pieces[0].end_speeds[0] * factors[0] / lengths[0]
        end = self._pieces[-1].end_speeds[1] / factors[-1] / lengths[-1]
        return np.array(
            [start * self.edges[0].end_tangents[0], end * self.edges[-1].end_tangents[1]]
        )

    def is_even(self) -> bool:
        """Returns whether the speed along the side varies little enough for a good surface."""
        unchanged = set(self._changes.factors) == {1} and not any(self._changes.continuities)
        if self.edges[0].form is CurveForm.RULING or (
            unchanged and all(p.is_steady for p in self._pieces)
        ):
            return True
        speeds = []
        for index, edge in enumerate(self.edges):
            parameters = self._side_parameters(index, edge.parameters)
            speeds.append(
                (edge.distances[1:] - edge.distances[:-1]) / (parameters[1:] - parameters[:-1])
            )
        joined = np.concatenate(speeds)
        return bool(joined.max() <= _MAX_UNEVENNESS * joined.min())

    def _side_parameters(self, index: int, t: Array) -> Array:
        x, factor = self._pieces[index].x_at(t), self._changes.factors[index]
        start, end = self.joints[index : index + 2].tolist()
        return np.asarray(start + (end - start) * x / (factor - (factor - 1) * x))

    def _parameter_map(self, index: int) -> Curve:
        piece = self._pieces[index]
        if piece.is_conic:

            def mapping(t: Array) -> Array:
                return self._side_parameters(index, t)[:, None].repeat(3, axis=1)

            # These are enough, unless the parameter was changed.
            spans = math.ceil(min(piece.half, 3) * 26)
            if self._changes.factors[index] == 1:
                return follow(mapping, piece.first, piece.last, spans)
            return approximate(mapping, piece.first, piece.last, _MAP_ERROR, spans)[0]
        ends = self.joints[index : index + 2, None].repeat(3, axis=1)
        knots = [piece.first, piece.first, piece.last, piece.last]
        return native().Curve(1, knots, ends, [self._changes.factors[index], 1.0])

    def _locate(self, index: int, parameters: Array) -> tuple[Array, Array | float]:
        start, end = self.joints[index : index + 2]
        y, factor = (parameters - start) / (end - start), self._changes.factors[index]
        if factor == 1:
            t, weights = self._pieces[index].locate(y)
            return t, self._changes.scales[index] * weights
        denominator = (factor - 1) * y + 1
        t, weights = self._pieces[index].locate(factor * y / denominator)
        return t, self._changes.scales[index] * denominator**self.degree * weights


def conic_side(edge: BoundaryEdge) -> RationalSide:
    """Returns the exact side of any arc of an ellipse, however uneven its speed is."""
    piece = _RationalEdge(edge)
    # The weights of a whole circle are positive only from degree 5 on.
    return RationalSide([piece], 2 if piece.degree == 2 else 5, _UNCHANGED)


def rational_side(edges: Sequence[BoundaryEdge], kinks_allowed: bool) -> RationalSide | None:
    """Returns the exact side, or None if no change of weights gives a fairly even speed."""
    if not all(map(_is_rational, edges)):
        return None
    starts = [0]
    if len(edges) > 1:
        plain = LoopSide(edges)
        starts += (np.flatnonzero(plain.kinks > _STRAIGHT) + 1).tolist()
        if len(starts) > 1 and not (kinks_allowed and plain.is_kinked):
            return None
    pieces = [_RationalEdge(edge) for edge in edges]
    degree = max(piece.degree for piece in pieces)
    runs = [pieces[a:b] for a, b in zip(starts, [*starts[1:], len(pieces)], strict=True)]
    changes = [found for run in runs if (found := _smooth_run(run, degree))]
    if len(changes) < len(runs):
        return None
    lengths = [sum(piece.edge.length for piece in run) for run in runs]
    side = RationalSide(
        pieces, degree, changes[0] if len(runs) == 1 else _concatenated(changes, lengths)
    )
    return side if side.is_even() else None


def _smooth_run(pieces: Sequence[_RationalEdge], degree: int) -> _Reparametrisation | None:
    """Returns the changes that join the pieces smoothly, with the weight 1 at both ends."""
    if len(pieces) == 1 and pieces[0].end_weights == (1.0, 1.0):
        return _UNCHANGED
    for factor in (1.0, 0.3, 3.0, 0.05):
        trial = _propagated(pieces, degree, factor)
        if trial:
            # One more change, of the whole run, brings the last weight to 1.
            whole = trial.last_weight ** (-1 / degree)
            return _propagated(pieces, degree, factor * (1 + (whole - 1) * trial.joints[1]))
    return None


def _concatenated(
    runs: Sequence[_Reparametrisation], lengths: Sequence[float]
) -> _Reparametrisation:
    starts = np.cumsum([0.0, *lengths])
    joints = [
        a + length * run.joints[:-1] for run, a, length in zip(runs, starts, lengths, strict=False)
    ]
    return _Reparametrisation(
        [factor for run in runs for factor in run.factors],
        [scale for run in runs for scale in run.scales],
        np.concatenate([*joints, starts[-1:]]) / starts[-1],
        1.0,
        [continuity for run in runs for continuity in (0, *run.continuities)][1:],
    )


def _is_rational(edge: BoundaryEdge) -> bool:
    curve = edge.curve
    if edge.form in (CurveForm.ELLIPSE, CurveForm.HYPERBOLA):
        return curve.last - curve.first <= 2 * _MAX_HALF_ANGLE
    smooth = max(curve.breaks[1][1:-1], default=0) < curve.degree <= _MAX_DEGREE
    return edge.form is not CurveForm.SAMPLED and smooth


def _propagated(
    pieces: Sequence[_RationalEdge], degree: int, factor: float
) -> _Reparametrisation | None:
    """Returns the changes that follow from the first K, or None if one would need K <= 0."""
    factors: list[float] = []
    scales, joints = [], [0.0]
    weight, slope, speed = 1.0, 0.0, 1.0  # They hold at the end of the piece before.
    for piece in pieces:
        if min(piece.end_speeds) <= 1e-3 * piece.edge.length:
            return None
        if factors:
            divisor = degree + piece.end_slopes[0] - slope * piece.end_speeds[0] / speed
            if divisor <= 1e-3:
                return None
            factor = degree / divisor
        length = factor * piece.end_speeds[0] / speed
        factors.append(factor)
        scales.append(weight / piece.end_weights[0])
        joints.append(joints[-1] + length)
        weight = scales[-1] * factor**degree * piece.end_weights[1]
        slope = (degree * (factor - 1) + piece.end_slopes[1]) / (factor * length)
        speed = piece.end_speeds[1] / (factor * length)
        if not 1e-9 < weight < 1e9:
            return None
    return _Reparametrisation(
        factors, scales, np.array(joints) / joints[-1], weight, [1] * (len(pieces) - 1)
    )
