"""Makes and changes the kernel's B-splines.

Curves are fitted by interpolation at the Greville points, which is a banded system and gives back
any spline of the same knots exactly. See docs/methods/spline-evaluation.md.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable
from functools import partial
from itertools import pairwise

import numpy as np

from ..errors import FitError
from ..kernel import native
from ..kernel.api import Array
from ..kernel.api.splines import Curve, Surface
from ..packages import scipy
from ..text import tr
from .caches import cached
from .vectors import dot, norm

# Splines of this degree approximate other curves. Halving their spans divides the error by 256, so
# that few spans suffice. The kernel's curve.hpp has a fast path for it.
APPROXIMATION_DEGREE = 7
# This bounds the time that is spent on a function that no spline follows.
_MAX_SPANS = 8192
# Up to so many spans, a stored inverse is quicker than a banded solve.
_FEW_SPANS = 48
# The host integrates across a face with at most so many points.
_MOST_GAUSS_POINTS = 61


def steps(first: float, last: float, count: int) -> Array:
    """Returns the ends of `count` equal steps, with `first` and `last` exact.

    np.linspace takes four times as long.
    """
    values = np.arange(count + 1.0) * ((last - first) / count) + first
    values[-1] = last
    return values


def clamped(degree: int, knots: Array) -> Array:
    """Returns the knots with the first and the last repeated degree + 1 times."""
    return np.concatenate((knots[:1].repeat(degree), knots, knots[-1:].repeat(degree)))


def even_knots(degree: int, poles: int) -> Array:
    """Returns uniform clamped knots from 0 to 1, for so many poles."""
    return clamped(degree, steps(0, 1, poles - degree))


def raised_knots(knots: Array) -> Array:
    """Returns the knots that give the same continuity at the next higher degree."""
    return np.sort(np.concatenate((knots, np.unique(knots))))


def homogeneous(spline: Curve | Surface) -> Array:
    """Returns the poles times their weights, with the weights as a fourth coordinate."""
    weights = spline.weights[..., None]
    return np.concatenate((spline.poles * weights, weights), axis=-1)


def conversion(
    degree: int, knots: Array, new_degree: int, new_knots: Array
) -> scipy.sparse.csr_matrix:
    """Returns the matrix from a spline's poles to those with more knots, or one degree more."""
    first, shares = native().conversion(degree, knots, new_degree, new_knots)
    columns, starts = (
        first[:, None] + np.arange(degree + 1),
        np.arange(len(first) + 1) * (degree + 1),
    )
    return scipy.sparse.csr_matrix(
        (shares.ravel(), columns.ravel(), starts), (len(first), len(knots) - degree - 1)
    )


def converted(matrix: scipy.sparse.csr_matrix | scipy.sparse.csc_matrix, poles: Array) -> Array:
    """Applies the matrix along the first axis of the poles."""
    return np.asarray(matrix @ poles.reshape(len(poles), -1)).reshape(-1, *poles.shape[1:])


def nearest_parameters(curve: Curve, points: Array) -> Array:
    """Projects the points onto the curve, by Newton's method from the nearest of its samples."""
    surveyed = curve.survey()[0]
    table = np.interp(
        steps(0, len(surveyed) - 1, 4 * len(surveyed)), range(len(surveyed)), surveyed
    )
    # The search starts from the middles, since the two ends of a closed curve are one point.
    middles = (table[1:] + table[:-1]) / 2
    index = np.asarray(scipy.spatial.cKDTree(curve.evaluate(middles)[0]).query(points)[1])
    t, low, high = (
        middles[index],
        table[np.maximum(index - 1, 0)],
        table.take(index + 2, mode="clip"),
    )
    for _ in range(6):
        at, first, second = curve.evaluate(t, 2)
        speeds = dot(first, first)
        slopes = np.maximum(speeds + dot(at - points, second), 0.1 * speeds + 1e-100)
        t = np.clip(t + dot(points - at, first) / slopes, low, high)
    return np.asarray(t)


def knots_through(
    degree: int, length: float, breaks: Iterable[tuple[float, int]], spans: int
) -> Array:
    """Returns knots on 0 to `length` that keep only the continuity given at each break.

    A break is (parameter, continuity). No span is much longer than `length / spans`.
    """
    knots, knot, repeats = [0.0], 0.0, 1
    for following, continuity in [*sorted(breaks), (length, degree - 1)]:
        needed = max(degree - continuity, 1)
        if following - knot > 1e-11 * length:
            if (parts := round((following - knot) / length * spans)) > 1:
                knots += steps(knot, following, parts)[1:-1].tolist()
            knot, repeats = following, 0
        if 0 < knot < length * (1 - 1e-11):
            knots += [knot] * (needed - repeats)
            repeats = max(repeats, needed)
    return clamped(degree, np.array([*knots, length]))


def interpolate(degree: int, knots: Array, values: Array) -> Array:
    """Returns the poles of the spline that has `values` (first axis) at the Greville points."""
    band = native().collocate(degree, knots)
    flat = values.reshape(len(values), -1)
    # solve_banded calls the same routine, after checks that take ten times as long.
    *_, poles, failed = scipy.linalg.lapack.dgbsv(degree, degree, band, flat, overwrite_ab=True)
    if failed:
        raise FitError(tr("Two knots lie too near to each other. Rebuild the shortest edge."))
    return np.asarray(poles).reshape(values.shape)


def follow(function: Callable[[Array], Array], first: float, last: float, spans: int) -> Curve:
    """Returns a spline of equal spans that interpolates `function` in its own parameter."""
    knots, nodes, to_poles = _even_spline(spans)
    knots, nodes = (np.where(x < 1, first + x * (last - first), last) for x in (knots, nodes))
    return native().Curve(APPROXIMATION_DEGREE, knots, to_poles(function(nodes)))


@cached(64)
def _even_spline(spans: int) -> tuple[Array, Array, Callable[[Array], Array]]:
    """Returns knots on 0 to 1, their Greville points, and the map from values there to poles."""
    knots = clamped(APPROXIMATION_DEGREE, steps(0, 1, spans))
    nodes = native().greville_points(APPROXIMATION_DEGREE, knots)
    solve = partial(interpolate, APPROXIMATION_DEGREE, knots)
    return knots, nodes, solve(np.eye(len(nodes))).dot if spans <= _FEW_SPANS else solve


def approximate(
    function: Callable[[Array], Array], first: float, last: float, tolerance: float, spans: int = 1
) -> tuple[Curve, float]:
    """Returns a spline that follows `function` in its own parameter, and its largest error.

    The number of spans doubles until the error is within `tolerance`, or stops falling.
    """
    errors = [np.inf] * 3
    while True:
        curve = follow(function, first, last, spans)
        nodes = native().greville_points(APPROXIMATION_DEGREE, curve.knots)
        between = (nodes[1:] + nodes[:-1]) / 2
        error = float(norm(curve.evaluate(between)[0] - function(between)).max())
        stalled = spans >= 256 and error > 0.5 * errors[-3]
        if error <= tolerance or stalled or 2 * spans > _MAX_SPANS:
            return curve, error
        errors.append(error)
        spans *= 2


def line(start: Array, end: Array, first: float, last: float) -> Curve:
    """Returns the segment from `start` to `end`, with the parameter from `first` to `last`."""
    return native().Curve(1, np.array([first, first, last, last]), np.array([start, end]))


def with_poles(curve: Curve, poles: Array) -> Curve:
    return native().Curve(curve.degree, curve.knots, poles, curve.weights)


def reverse(curve: Curve) -> Curve:
    """Returns the curve with the parameter -t, so that reversing twice loses no digit."""
    return native().Curve(curve.degree, -curve.knots[::-1], curve.poles[::-1], curve.weights[::-1])


def weight_function(curve: Curve) -> Curve:
    """Returns a curve whose every coordinate is the denominator of `curve`."""
    return native().Curve(curve.degree, curve.knots, curve.weights[:, None].repeat(3, axis=1))


def segment(curve: Curve, first: float, last: float) -> Curve:
    """Returns the part from `first` to `last`, with the same parameter."""
    margin = 1e-9 * (last - first)  # A nearer knot would make the interpolation singular.
    inner = curve.knots[(curve.knots > first + margin) & (curve.knots < last - margin)]
    knots = clamped(curve.degree, np.concatenate(([first], inner, [last])))
    nodes = native().greville_points(curve.degree, knots)
    weights = weight_function(curve).evaluate(nodes)[0, :, :1]
    poles = interpolate(
        curve.degree, knots, np.hstack((curve.evaluate(nodes)[0] * weights, weights))
    )
    return native().Curve(curve.degree, knots, poles[:, :3] / poles[:, 3:], poles[:, 3])


def smooth_parts(degree: int, knots: Array) -> list[tuple[slice, Array]]:
    """Returns the poles' indices and the knots of each part between knots of full multiplicity."""
    inner = knots[1:-1]
    stops = np.flatnonzero(inner[: len(inner) - degree + 1] == inner[degree - 1 :]).tolist()
    return [
        (
            slice(a, b + 1),
            np.concatenate((inner[a : a + 1], inner[a : b + degree], inner[b : b + 1])),
        )
        for a, b in pairwise(stops)
    ]


def with_ends_moved(curve: Curve, at_start: Array, at_end: Array) -> Curve:
    """Returns the curve with its ends moved by these vectors, and all between in proportion."""
    nodes = native().greville_points(curve.degree, curve.knots)
    share = ((nodes - curve.first) / (curve.last - curve.first))[:, None]
    return with_poles(curve, curve.poles + (1 - share) * at_start + share * at_end)


def is_richer_in_u(surface: Surface) -> bool:
    """Says whether the host would weigh the surface better with u and v exchanged.

    It takes the number of Gauss points for both directions from the degree and the spans in v.
    """
    u, v = (
        min(2 * (degree + 1) * (len(knots) - 1), _MOST_GAUSS_POINTS)
        for degree, (knots, _) in zip(surface.degree, surface.breaks, strict=True)
    )
    return u > v


def grid(u: Array, v: Array) -> Array:
    """Returns all pairs (u, v), in an array of shape (len(u), len(v), 2)."""
    pairs = np.empty((len(u), len(v), 2))
    pairs[..., 0], pairs[..., 1] = u[:, None], v
    return pairs


def greville_grid(surface: Surface) -> Array:
    """Returns the parameters (u, v) at which each pole acts most."""
    return grid(*map(native().greville_points, surface.degree, surface.knots))
