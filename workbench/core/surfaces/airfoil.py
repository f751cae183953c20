"""Fits one light spline to the points of an airfoil.

A spline through all points says what lies between them. It is sampled densely, and a spline of few
knots is fitted to the samples. See docs/methods/airfoils-and-offsets.md.

All lengths here are shares of the chord.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from ...errors import FitError, InputError
from ...kernel import native
from ...kernel.api import Array, Indices, Mask
from ...kernel.api.splines import Curve
from ...packages import scipy
from ...text import tr
from ..splines import clamped, steps

FEWEST_POINTS, MOST_POINTS = 5, 20_000
_DEGREE = 3
_SAMPLES = 2048  # The parameter is sampled in so many steps.
_PER_SPAN = 3  # A span with fewer samples could swing freely between them.
_MOST_SPANS = 400  # Points that need more are noise.
_PER_STEP = 16  # So many samples lie between two points at least, unless there are thousands.
# Within about this distance from the nose the parameter grows like the arc length, and beyond it
# like its root.
_NOSE = 0.02
_HEADWAY = 0.5  # The curve's speed is at least this share of the samples' own.
_SLIDING = 0.04  # An error along the outline counts this much, against one across it.
_SAME = 1e-7  # Points that are nearer to each other are one point.
_ROUNDING = 3e-5  # Files have five digits, so ends that are nearer were meant to meet.
_WEDGE = 0.004  # The sides part at least at this slope, up to a thickness of _ROUNDING.


@dataclass(frozen=True)
class AirfoilFit:
    """The outline, whose parameter is 0 and 1 at the trailing edge and 0.5 at the nose."""

    curve: Curve
    gap: float  # This is the largest distance from the points, after they were changed as asked.
    thickness: float


def fit_airfoil(
    points: Array, tolerance: float, thickness_scale: float = 1, is_sharp: bool = False
) -> AirfoilFit:
    """Fits points of the shape (n, 2), which run from the trailing edge round the nose and back."""
    points = _checked(points)
    _refuse_jogs(points, tolerance)
    corner = _pointed_nose(points)
    dense, given = _interpolated(points, corner)
    nose = int(dense[:, 0].argmin()) if corner is None else int(given[corner])
    wanted = _changed(dense, nose, thickness_scale, is_sharp)
    dense = _parted(wanted, nose)
    t = _parameter(dense, nose, corner is not None)
    clearance = _clearance(dense, nose)
    # Where the sides are near each other, each must keep to its own half of the room.
    allowed = np.clip(clearance / 4, tolerance / 200, tolerance)
    parting = np.abs(dense - wanted)[given, 1]
    if parting.max() > 0.9 * tolerance:
        raise _crossing(dense[given[parting.argmax()], 0])
    allowed[given] = np.minimum(allowed[given], tolerance - parting)
    curve = _fitted(dense, t, nose, allowed, corner is not None)
    gaps = _distances(curve, wanted[given], t[given])
    if gaps.max() > tolerance:
        raise FitError(
            tr(
                "The points are too rough near {place:.3g} % of the chord, where a smooth curve "
                "misses them by {gap:.2g} of it. Correct them, or raise Tolerance.",
                place=100 * dense[given[gaps.argmax()], 0],
                gap=gaps.max(),
            )
        )
    outline = curve.evaluate(t)[0, :, :2]
    _refuse_crossing(outline)
    upper, lower = _sides_at(outline, nose, outline[:, 0])
    return AirfoilFit(curve, float(gaps.max()), float(np.abs(upper - lower).max()))


def _checked(points: Array) -> Array:
    if len(points):
        points = points[np.append(True, _lengths(points) > _SAME)]
    if not FEWEST_POINTS <= len(points) <= MOST_POINTS:
        raise InputError(
            tr(
                "The airfoil has {count} different points. Give from {least} to {most}.",
                count=len(points),
                least=FEWEST_POINTS,
                most=MOST_POINTS,
            )
        )
    x = points[:, 0]
    if not 0.5 < np.ptp(x) < 2 or min(x[0], x[-1]) < x.max() - 0.2 or np.abs(points).max() > 3:
        raise InputError(
            tr(
                "The airfoil's points must run from x = 1 round the nose at x = 0 and back. Read "
                "them in again."
            )
        )
    if np.dot(x, np.roll(points[:, 1], -1) - np.roll(points[:, 1], 1)) < 0:
        points = points[::-1]
    return _without_base(points)


def _without_base(points: Array) -> Array:
    """Drops the points on the base of a blunt trailing edge, which a straight line replaces."""
    for _ in range(2):
        along = np.diff(points, axis=0)
        steep = np.abs(along[:, 0]) < 0.3 * np.abs(along[:, 1])
        count = int(steep.argmin())
        # A round trailing edge is steep too, but has no corner after that.
        if 0 < count < len(points) - FEWEST_POINTS and _turns(points)[count - 1] > np.pi / 4:
            points = points[count:]
        points = points[::-1]
    return points


def _lengths(points: Array) -> Array:
    return np.asarray(np.hypot(*np.diff(points, axis=0).T))


def _turns(points: Array) -> Array:
    """Returns the angle by which the polygon turns at each inner point."""
    along = np.diff(points[:, 0] + 1j * points[:, 1])
    return np.asarray(np.abs(np.angle(along[1:] / along[:-1])))


def _refuse_jogs(points: Array, tolerance: float) -> None:
    """A short step across the outline, as from a misprint, would make a spline swing widely."""
    along = np.diff(points[:, 0] + 1j * points[:, 1])
    turns, lengths = np.angle(along[1:] / along[:-1]), np.abs(along)
    around = np.minimum(lengths[:-2], lengths[2:])
    is_jog = (turns[:-1] * turns[1:] < -0.5) & (
        around > np.maximum(5 * lengths[1:-1], 50 * tolerance)
    )
    for x, y in points[1:-2][is_jog]:
        raise InputError(
            tr(
                "The outline has a step at the point ({x:g}, {y:g}), which a smooth curve cannot "
                "follow. Correct that point, or leave it out.",
                x=x,
                y=y,
            )
        )


def _pointed_nose(points: Array) -> int | None:
    """Returns the index of the nose if it is a corner, as on a supersonic section."""
    nose = int(points[:, 0].argmin())
    before, at, after = np.pad(_turns(points), 1)[nose - 1 : nose + 2]
    return nose if at > 2 and max(before, after) < 0.15 * (np.pi - at) else None


def _parameter(points: Array, nose: int, is_pointed: bool) -> Array:
    """Returns a parameter that depends only on the arc length from the nose."""
    s = np.append(0, np.cumsum(_lengths(points)))
    s -= s[nose]
    if is_pointed:
        return np.asarray(np.interp(s, (s[0], 0, s[-1]), (0, 0.5, 1)))
    w = s / (s * s + _NOSE**2) ** 0.25
    # This projective map evens out the two sides, with no jump of the speed at the nose.
    before, after = (w - w[0]) * w[-1], (w - w[-1]) * w[0]
    return np.asarray(before / (before + after))


def _interpolated(points: Array, corner: int | None) -> tuple[Array, Indices]:
    """Returns dense points of a spline through the given ones, and the indices of those."""
    t = _parameter(points, int(points[:, 0].argmin()), corner is not None)
    least = min(_PER_STEP, 4 * _SAMPLES // len(t) + 1)
    given = np.append(0, np.cumsum(np.maximum(np.diff(t) * _SAMPLES, least).astype(int)))
    at = np.interp(np.arange(given[-1] + 1), given, t)
    dense = np.empty((len(at), 2))
    for part in [slice(None)] if corner is None else [slice(corner + 1), slice(corner, None)]:
        inside = (at >= t[part][0]) & (at <= t[part][-1])
        dense[inside] = scipy.interpolate.CubicSpline(t[part], points[part])(at[inside])
    return dense, given


def _sides_at(points: Array, nose: int, x: Array) -> tuple[Array, Array]:
    """Returns the ordinates of both sides. They are smooth in the root of x, also at the nose."""

    def root(values: Array) -> Array:
        return np.asarray(np.sqrt(np.maximum(values - points[nose, 0], 0)))

    upper, lower = (
        np.interp(root(x), np.maximum.accumulate(root(side[:, 0])), side[:, 1])
        for side in (points[nose::-1], points[nose:])
    )
    return upper, lower


def _changed(points: Array, nose: int, thickness_scale: float, is_sharp: bool) -> Array:
    """Scales the thickness about the camber line, and draws the two ends together if asked."""
    points = points.copy()
    if thickness_scale != 1:
        camber = np.mean(_sides_at(points, nose, points[:, 0]), axis=0)
        points[:, 1] = camber + thickness_scale * (points[:, 1] - camber)
    half_gap = (points[0] - points[-1]) / 2
    if is_sharp or np.hypot(*half_gap) < _ROUNDING / 2:
        # The fourth power leaves the front as it is. NACA's four-digit sections close in this way.
        for side, sign in ((points[nose::-1], -1), (points[nose:], 1)):
            share = (side[:, :1] - side[0, 0]) / (side[-1, 0] - side[0, 0])
            side += sign * half_gap * share**4
        points[-1] = points[0]
    return points


def _parted(points: Array, nose: int) -> Array:
    """Moves the sides apart where they touch or cross, as they often do in a thin cusp."""
    x = points[:, 0]
    upper, lower = _sides_at(points, nose, x)
    least = np.minimum(_WEDGE * (min(x[0], x[-1]) - x), _ROUNDING)
    lack = np.maximum(least - (upper - lower), 0) * (x > x[nose] + 0.5) * (least > 0)
    moved = points.copy()
    moved[:, 1] += np.sign(nose - np.arange(len(x))) * lack / 2
    return moved


def _clearance(points: Array, nose: int) -> Array:
    """Returns the thickness at each point of the rear half, and 1 in the front half."""
    upper, lower = _sides_at(points, nose, points[:, 0])
    return np.where(points[:, 0] > points[nose, 0] + 0.5, np.abs(upper - lower), 1)


def _fitted(points: Array, t: Array, nose: int, allowed: Array, is_pointed: bool) -> Curve:
    """Halves the worst spans until all points are near enough, or too few are left in them.

    Halving gives all airfoils their knots from one set, so that a loft through them stays light.
    """
    slopes = np.gradient(points, t, axis=0)
    speeds = np.hypot(*slopes.T)
    tangents, sliding = slopes / speeds[:, None], _SLIDING
    weights = np.sqrt(np.gradient(t)) * allowed.max() / allowed
    breaks = steps(0, 1, 4)
    while True:
        inner = np.append(breaks, [0.5] * (_DEGREE - 1) * is_pointed)
        knots = clamped(_DEGREE, np.sort(inner))
        poles = _least_squares(knots, points, t, tangents, weights[:, None] * (1, sliding), nose)
        curve = native().Curve(_DEGREE, knots, np.pad(poles, ((0, 0), (0, 1))))
        # A curve that slides freely may slow down, and then turn back on itself.
        headway = (curve.evaluate(t, 1)[1, :, :2] * tangents).sum(axis=1) / speeds
        if headway.min() < _HEADWAY and sliding < 1 and len(breaks) > 8:
            sliding *= 3
            continue
        errors = _distances(curve, points, t)
        worst = np.maximum.reduceat(errors / allowed, np.searchsorted(t, breaks[:-1]))
        middles = (breaks[1:] + breaks[:-1]) / 2
        counts = np.diff(np.searchsorted(t, np.union1d(breaks, middles))).reshape(-1, 2)
        worst[counts.min(axis=1) < _PER_SPAN] = 0
        if worst.max() <= 1 or len(breaks) > _MOST_SPANS:
            return curve
        breaks = np.union1d(breaks, middles[worst > max(1, worst.max() / 2)])


def _least_squares(
    knots: Array, points: Array, t: Array, tangents: Array, weights: Array, nose: int
) -> Array:
    """Returns the poles that minimise the weighted errors, with the ends and the nose held.

    Each point has a weight for its error across the outline, and one for that along it.
    """
    basis: Any = scipy.sparse.csr_matrix(native().basis_matrix(_DEGREE, knots, t))
    normals = tangents[:, ::-1] * (1, -1) * weights[:, :1]
    along = tangents * weights[:, 1:]
    normals[nose], along[nose] = np.eye(2) * 1e3  # The other weights are below 1.
    matrix: Any = scipy.sparse.bmat(
        [[basis.multiply(way[:, [axis]]) for axis in (0, 1)] for way in (normals, along)], "csc"
    )
    poles = np.zeros((2, basis.shape[1]))
    poles[:, 0], poles[:, -1] = points[0], points[-1]
    wanted = np.concatenate([(way * points).sum(axis=1) for way in (normals, along)])
    free = matrix[:, np.arange(poles.size).reshape(2, -1)[:, 1:-1].ravel()]
    right = free.T @ (wanted - matrix @ poles.ravel())
    poles[:, 1:-1] = scipy.sparse.linalg.spsolve((free.T @ free).tocsc(), right).reshape(2, -1)
    return poles.T


def _distances(curve: Curve, points: Array, t: Array) -> Array:
    """Projects each point from its own parameter, so that none lands on the other side."""
    best = np.full(len(t), np.inf)
    for _ in range(4):
        at, slopes = curve.evaluate(t, 1)[..., :2]
        best = np.minimum(best, np.hypot(*(points - at).T))
        step = ((points - at) * slopes).sum(axis=1) / ((slopes * slopes).sum(axis=1) + 1e-30)
        t = np.clip(t + np.clip(step, -0.01, 0.01), 0, 1)
    return best


def _refuse_crossing(outline: Array) -> None:
    """Raises InputError if two steps of the closed outline cross each other."""
    z = outline[:, 0] + 1j * outline[:, 1]
    start, along = z, np.roll(z, -1) - z
    middles = np.column_stack(((start + along / 2).real, (start + along / 2).imag))
    reach = np.abs(along[:-1]).max()
    i, j = scipy.spatial.cKDTree(middles[:-1]).query_pairs(reach, output_type="ndarray").T
    # The last step is the base of the trailing edge, which may be long.
    i, j = np.append(i, np.arange(len(z) - 1)), np.append(j, [len(z) - 1] * (len(z) - 1))

    apart = np.abs(i - j)
    # Neighbours share a point, and so do the first and the last step of a sharp outline.
    are_apart = (apart > 1) & (apart < len(z) - 1 - (z[0] == z[-1]))
    i, j = i[are_apart], j[are_apart]

    def straddles(a: Indices, b: Indices) -> Mask:
        ends = start[b] - start[a], np.roll(z, -1)[b] - start[a]
        first, second = ((end * along[a].conj()).imag for end in ends)
        return np.asarray(first * second < 0)

    if (crossing := straddles(i, j) & straddles(j, i)).any():
        raise _crossing(outline[i[crossing][0], 0])


def _crossing(x: float) -> InputError:
    return InputError(
        tr(
            "The outline crosses itself at {place:.4g} % of the chord. Correct the points there, "
            "raise Tolerance, or keep the trailing edge as it is given.",
            place=100 * x,
        )
    )
