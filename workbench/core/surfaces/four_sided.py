"""Fills a loop with an untrimmed surface whose four borders are the loop's sides.

A Coons, Brown or loft blend of the sides is interpolated at the Greville points of knots that hold
the joints of both opposite sides. Rational sides are then held exactly, and others are fitted
afterwards. See docs/methods/loop-filling.md.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...errors import FitError, InputError
from ...kernel import native
from ...kernel.api import Array
from ...kernel.api.splines import Curve, Surface
from ...text import tr
from ..splines import grid, interpolate, knots_through, line, with_poles
from ..vectors import cross, norm, unit
from .blends import SampledSides
from .closing import close_joints, joint_gaps
from .edge import BoundaryEdge, CurveForm
from .finishing import check_shape, finish
from .loop import BoundaryLoop, split_into_sides
from .options import Method, Split
from .patch import FilledFace, FittedPlane
from .rational_side import conic_side, rational_side
from .side import LoopSide
from .side_smoothing import SideSmoother

# A fitted side converges far faster at degree 5 than at 3, so the net stays smaller.
_DEGREE = 5
# A direction that is not exact has at least so many spans, and one for each such angle by which its
# sides bend. More would follow the blend more closely inside, with a heavier net.
_SPANS = 10
_SPAN_ANGLE = np.radians(10)
# Beyond so many poles, a trimmed surface is far lighter.
_MODEST_NET = 40_000

# Each side starts at this corner of the unit square, and runs in this direction.
_STARTS = np.array([[0.0, 0, 0], [1, 0, 0], [1, 1, 0], [0, 1, 0]])
_DIRECTIONS = np.array([[1.0, 0, 0], [0, 1, 0], [-1, 0, 0], [0, -1, 0]])


class FourSidedFill:
    """Fills a loop as four sides. With three corners one shrinks to a point; with two, two do."""

    def __init__(
        self, loop: BoundaryLoop, corners: Sequence[int], method: Method, by_length: bool = False
    ) -> None:
        """With `by_length`, a loft pairs its sides by arc length, even if they are then fitted."""
        self.method, self._by_length = method, by_length
        self._smooths = method is Method.COONS and not loop.has_tangency
        runs = _four_runs(loop, corners, method)
        self.loop = BoundaryLoop([edge for run in runs for edge in run], loop.options)
        edges = self.loop.edges
        self._is_ruled = runs[1][0].form is CurveForm.RULING and not loop.has_tangency
        self._joins_conics = self._is_ruled and _are_like_arcs(runs[0], runs[2])
        self._closed = close_joints(edges, joint_gaps(edges), self.loop.limits)
        remaining = iter(self._closed)
        self.sides = [self._side(k, [next(remaining) for _ in run]) for k, run in enumerate(runs)]
        self._breaks = [
            near.breaks() + [(1 - parameter, continuity) for parameter, continuity in far.breaks()]
            for near, far in (self.sides[0::2], self.sides[1::2])
        ]

    def suits(self) -> bool:
        """Returns whether it holds every kink exactly, with a net that stays modest."""
        rows, columns = (_SPANS + sum(_DEGREE - max(c, 1) for _, c in b) for b in self._breaks)
        held = all(side.exact or not side.is_kinked for side in self.sides)
        return held and rows * columns <= _MODEST_NET

    def fill(self) -> FilledFace:
        """Returns the fitted patch. Raises FitError if it folds, swells or misses an edge."""
        lengths = [max(a.length, b.length) for a, b in (self.sides[0::2], self.sides[1::2])]
        lengths = [length or max(lengths) for length in lengths]
        size = np.array([*lengths, 0.0])  # The parameters are about millimetres.
        surface = self._first_surface(lengths)
        if not self._is_ruled:
            check_shape(self.loop, surface, self.method)
        pcurves = [
            _pcurve(mapping, _STARTS[k] * size, _DIRECTIONS[k] * size)
            for k, side in enumerate(self.sides)
            for mapping in side.parameter_maps
        ]
        fixed = [side.exact for side in self.sides]
        patch = finish(self.loop, self._closed, pcurves, surface, self.method, fixed)
        assert not isinstance(patch.surface, FittedPlane)
        # Lofts of older documents are split at corners, and must keep their shape.
        straightens = self._is_ruled and self.loop.options.split is not Split.CORNERS
        final = _ruled(patch.surface) if straightens else patch.surface
        if self._is_ruled or not all(fixed) or self.loop.has_tangency:
            check_shape(self.loop, final, self.method)
        return replace(patch, surface=final)

    def _side(self, k: int, edges: list[BoundaryEdge]) -> LoopSide:
        if self._by_length and k % 2 == 0:
            return LoopSide(edges)
        if self._joins_conics and k % 2 == 0:
            return conic_side(edges[0])
        # A loft crosses at an even speed, which a straight spline's own parameter may not have.
        crosses_loft = self.method is Method.LOFT and k % 2 and edges[0].form is CurveForm.EXACT
        if crosses_loft and any(edge.curve.degree > 1 for edge in edges):
            return LoopSide(edges)
        return rational_side(edges, kinks_allowed=self._smooths) or LoopSide(edges)

    def _first_surface(self, lengths: list[float]) -> Surface:
        """Interpolates the blend at the Greville points. Exact sides lie in its spline space."""
        kernel = native()
        plain = self.method is not Method.BROWN and not self.loop.has_tangency
        smoothed = self._smooths and any(side.is_kinked for side in self.sides)
        degrees, knots, smoothers = [], [], []
        for axis, breaks in enumerate(self._breaks):
            pair = self.sides[axis::2]
            exact = plain and all(side.exact for side in pair)
            degrees.append(max(3 if exact else _DEGREE, *(side.degree for side in pair)))
            if smoothed:
                smoothers.append(SideSmoother(degrees[-1], [parameter for parameter, _ in breaks]))
                breaks = breaks + smoothers[-1].breaks()
            knots.append(knots_through(degrees[-1], 1.0, breaks, 1 if exact else _spans(pair)))
        s, t = map(kernel.greville_points, degrees, knots)
        if len(s) * len(t) > kernel.max_poles:
            raise FitError(
                tr(
                    "A {method} surface over these sides needs {count} poles, and the limit is "
                    "{limit}. Set Method to Trimmed.",
                    method=self.method.value,
                    count=len(s) * len(t),
                    limit=kernel.max_poles,
                )
            )
        sampled = SampledSides(self.sides, s, t)
        values = (
            sampled.smoothed_coons(smoothers)
            if smoothed
            else _weighted(sampled, self.method, degrees, knots)
        )
        net = interpolate(degrees[0], knots[0], values).swapaxes(0, 1)
        net = interpolate(degrees[1], knots[1], net).swapaxes(0, 1)
        weights = net[..., 3]
        if weights.min() <= 0:
            raise FitError(
                tr("The sides' weights do not allow one surface. Set Method to Trimmed.")
            )
        poles = net[..., :3] / net[..., 3:]
        if np.abs(weights - 1).max() < 1e-13:
            poles, weights = net[..., :3], np.ones_like(weights)
        for k, border in enumerate((poles[:, 0], poles[-1], poles[:, -1], poles[0])):
            if self.sides[k].is_point:
                border[:] = sampled.points[k][0]
        scaled = knots[0] * lengths[0], knots[1] * lengths[1]
        return kernel.Surface((degrees[0], degrees[1]), scaled, poles, weights)


def _are_like_arcs(*runs: Sequence[BoundaryEdge]) -> bool:
    """Returns whether each run is one arc of an ellipse, and all span the same angle."""
    if any(len(run) > 1 or run[0].form is not CurveForm.ELLIPSE for run in runs):
        return False
    return bool(np.ptp([run[0].curve.last - run[0].curve.first for run in runs]) < 1e-5)


def _ruled(surface: Surface) -> Surface:
    """Returns the surface of straight lines between the two borders of constant v."""
    u, v = surface.knots
    knots = u, v[[0, 0, -1, -1]]
    poles, weights = surface.poles[:, [0, -1]], surface.weights[:, [0, -1]]
    if np.abs(np.diff(weights[[0, -1]])).max() > 1e-13:
        return surface  # Its first or last line would not keep the even speed of that ruling.
    return native().Surface((surface.degree[0], 1), knots, poles, weights)


def _spans(sides: Sequence[LoopSide]) -> int:
    """Returns enough spans that the inside, too, follows a side that winds a lot."""
    winding = max(side.winding() for side in sides)
    return int(np.clip(winding / _SPAN_ANGLE, _SPANS, 10 * _SPANS))


def _weighted(
    sampled: SampledSides, method: Method, degrees: list[int], knots: list[Array]
) -> Array:
    """Returns the blend in homogeneous coordinates. On the borders it has the sides' weights."""
    values = np.ones((len(sampled.s), len(sampled.t), 4))
    values[..., :3] = sampled.blend(method)
    if all(np.abs(weights - 1).max() < 1e-13 for weights in sampled.weights):
        return values
    bottom, right, top, left = (
        interpolate(degrees[k % 2], knots[k % 2], weights)
        for k, weights in enumerate(sampled.weights)
    )
    along_s = np.outer(bottom, 1 - sampled.t) + np.outer(top, sampled.t)
    along_t = np.outer(1 - sampled.s, left) + np.outer(sampled.s, right)
    flat = (along_s * along_t)[..., None].repeat(3, axis=2)
    denominator = native().Surface((degrees[0], degrees[1]), (knots[0], knots[1]), flat)
    weights = denominator.evaluate(grid(sampled.s, sampled.t).reshape(-1, 2))[0, :, 0]
    return values * weights.reshape(len(sampled.s), -1, 1)


def _pcurve(mapping: Curve, start: Array, direction: Array) -> Curve:
    return with_poles(mapping, start + mapping.poles * direction)


def _four_runs(
    loop: BoundaryLoop, corners: Sequence[int], method: Method
) -> list[list[BoundaryEdge]]:
    if len(corners) < 2:
        raise InputError(
            tr(
                "The {method} method needs at least two corners, and the loop has {count}. Pick "
                "Corners, or set Method to Automatic.",
                method=method.value,
                count=len(corners),
            )
        )
    sharpest = sorted(sorted(corners, key=lambda joint: -round(float(loop.turns[joint]), 6))[:4])
    runs = [[loop.edges[i] for i in side] for side in split_into_sides(loop.edges, sharpest)]
    if len(runs) == 2:
        runs = [runs[0], [_point_side(runs[1][0])], runs[1], [_point_side(runs[0][0])]]
    elif len(runs) == 3:
        # The point goes to the sharpest corner, where the lines of the surface converge anyway.
        tip = int(np.argmax(np.round(loop.turns[sharpest], 6)))
        runs = runs[tip:] + runs[:tip]
        runs.append([_point_side(runs[0][0])])
    return _rulings_across(loop, runs) if method is Method.LOFT else runs


def _point_side(following: BoundaryEdge) -> BoundaryEdge:
    point, tolerance = following.points[0], following.vertex_tolerances[0]
    vertices = following.vertices[[0, 0]]
    curve = line(point, point, 0.0, 1.0)
    return BoundaryEdge(
        following.name,
        curve,
        vertices,
        following.tolerance,
        (tolerance, tolerance),
        CurveForm.POINT,
    )


def _rulings_across(loop: BoundaryLoop, runs: list[list[BoundaryEdge]]) -> list[list[BoundaryEdge]]:
    """Turns the runs so that the second and fourth are the straight ones."""
    if runs[1][0].form is CurveForm.RULING:
        return runs
    bows = [_bow(run) for run in runs]
    start = 0 if max(bows[1::2]) <= max(bows[0::2]) else 1
    runs, bows = runs[start:] + runs[:start], bows[start:] + bows[:start]
    bow, name = max((bows[k], runs[k][0].name) for k in (1, 3))
    if bow > loop.limits.max():
        raise InputError(
            tr(
                "A loft needs two opposite sides that are straight, but the side with {edge} bows "
                "by {bow:.3g} mm. Pick only the two sides to loft between, or set Method to Coons.",
                edge=name,
                bow=bow,
            )
        )
    return runs


def _bow(run: Sequence[BoundaryEdge]) -> float:
    points = np.concatenate([edge.points for edge in run])
    points = points - points[0]
    return float(norm(cross(points, unit(points[-1]))).max())
