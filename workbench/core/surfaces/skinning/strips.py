"""Gives the stretches of several paths one parameter, so that one face can hold them all.

Lines, conics and splines that suit each other keep their own forms, and are exact. Any other
stretches run by arc length, and are fitted.
"""

from __future__ import annotations

import cmath
import math
from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ....kernel import native
from ....kernel.api import Array
from ....kernel.api.splines import Curve
from ...brep.topology import connected
from ...splines import knots_through, segment, steps, weight_function
from ...vectors import cross, norm
from ..edge import CurveForm
from .interpolants import Breaks, Interpolant, inverse, rising_through
from .matching import Match
from .path import SMOOTH, Path
from .row_fit import FIT_DEGREE, Function

# Splines are kept exact while all their knots together are at most so many times the most of one,
# or so few anyway. Beyond that a fit is lighter.
_UNION_GROWTH, _FEW_KNOTS = 4, 32
# Unlike curves keep their own parameters if those pair places no farther apart, in shares.
_MOST_SKEW = 0.1
_SAME = 1e-9  # Parameters on 0 to 1 that differ by less are one.

_BINOMIALS = np.array([1.0, 3, 3, 1])
_PRODUCT_BINOMIALS = np.array([1.0, 6, 15, 20, 15, 6, 1])
_PROBES = steps(0, 1, 6)[1:-1]


@dataclass(frozen=True)
class Strip:
    """The stretches of all paths between two borders, as functions of a parameter from 0 to 1."""

    degree: int
    breaks: Breaks
    stations: Array  # These are the parameters of its columns, both borders included.

    def rows(self, u: Array, which: Sequence[int] | None = None) -> Array:
        """Returns homogeneous points of some paths or of all, in the shape (n, paths, 4)."""
        raise NotImplementedError

    def places(self, u: Array, path: int) -> Array:
        """Returns the own parameters of one path."""
        raise NotImplementedError

    def knots(self, degree: int = 0, breaks: Breaks | None = None) -> Array:
        """Returns knots that hold it at this degree, and have further breaks."""
        return knots_through(degree or self.degree, 1.0, self.breaks + (breaks or []), 1)


class _Piece(NamedTuple):
    """A stretch as an exact spline on 0 to 1, whose weights are 1 at both ends."""

    curve: Curve
    to_own: Function  # It gives the path's own parameter.
    weights: Curve | None  # This is its denominator, if it is rational.


@dataclass(frozen=True)
class ExactStrip(Strip):
    """Its knots hold every stretch as it is."""

    pieces: Sequence[_Piece]

    def rows(self, u: Array, which: Sequence[int] | None = None) -> Array:
        pieces = self.pieces if which is None else [self.pieces[k] for k in which]
        found = np.ones((len(u), len(pieces), 4))
        for k, piece in enumerate(pieces):
            found[:, k, :3] = piece.curve.evaluate(u)[0]
            if piece.weights:
                found[:, k] *= piece.weights.evaluate(u)[0, :, :1]
        return found

    def places(self, u: Array, path: int) -> Array:
        return self.pieces[path].to_own(u)


@dataclass(frozen=True)
class FittedStrip(Strip):
    """Its stretches run by arc length, and its knots are only where a fit starts."""

    paths: Sequence[Path]
    shares: Function  # It gives the paths' shares, in the shape (n, paths).

    def rows(self, u: Array, which: Sequence[int] | None = None) -> Array:
        chosen, shares = range(len(self.paths)) if which is None else which, self.shares(u)
        found = np.ones((len(u), len(chosen), 4))
        for n, k in enumerate(chosen):
            found[:, n, :3] = self.paths[k].at(shares[:, k])[0]
        return found

    def places(self, u: Array, path: int) -> Array:
        return self.paths[path].parameters(self.shares(u)[:, path])


def strips_of(match: Match, is_guided: bool, tolerance: float) -> tuple[list[Strip], Array]:
    """Returns a strip for each face, and a parameter for each column that runs through them all."""
    real = [k for k, path in enumerate(match.paths) if not path.is_point]
    lengths = np.array([path.length for path in match.paths])
    nodes = np.cumsum([0, *(lengths @ np.diff(match.shares, axis=1))])
    nodes /= nodes[-1]
    borders = match.borders
    spans = [slice(a, b + 1) for a, b in pairwise(borders)]
    tied = _tied_faces(match, real, is_guided)
    steps_in_u = np.diff(nodes[borders])
    exact: dict[int, Strip] = {}
    for group in connected(range(len(spans)), [((face - 1) % len(spans), face) for face in tied]):
        exact |= _exact_group(match, group, tied, steps_in_u if is_guided else None, tolerance)

    if len(exact) < len(spans):
        creases = set(borders[:-1]) - {borders[face] for face in tied}
        warp = rising_through(nodes, match.shares.T, creases, match.closed)
    strips = [
        exact.get(face) or fitted_strip(match.paths, warp, nodes[span])
        for face, span in enumerate(spans)
    ]
    placed = nodes.copy()
    for span, strip in zip(spans, strips, strict=True):
        placed[span] = np.interp(strip.stations, (0, 1), nodes[span][[0, -1]])
    return strips, placed


def _tied_faces(match: Match, real: list[int], is_guided: bool) -> list[int]:
    """Returns the faces that are tangent to the one before only if their speeds suit it.

    All sections must then change their speed alike from one face to the other. That is not needed
    where all their tangents are parallel.
    """
    faces = [face for face, n in enumerate(match.borders[:-1]) if not match.columns[n].turn]
    if is_guided or not faces:
        return faces
    shares = match.shares[:, [match.borders[face] for face in faces]]
    tangents = np.array([match.paths[k].at(shares[k])[1] for k in real])
    sines = norm(cross(tangents, tangents[0])).max(axis=0)
    return [face for face, sine in zip(faces, sines.tolist(), strict=True) if sine > SMOOTH / 10]


def _exact_group(
    match: Match, faces: Sequence[int], tied: Sequence[int], widths: Array | None, tolerance: float
) -> dict[int, Strip]:
    """Returns exact strips for all of these faces, or for none.

    With guides, `widths` are the faces' shares of the parameter that runs through them all.
    """
    real = [k for k, path in enumerate(match.paths) if not path.is_point]
    count, found = len(match.borders) - 1, {}
    for face in faces:
        shares = match.shares[:, match.borders[face] : match.borders[face + 1] + 1]
        if (strip := exact_strip(match.paths, shares, tolerance)) is None:
            return {}
        # A guide moves poles, which is the same at each section only with equal weights.
        if widths is not None and np.ptp(strip.rows(_PROBES)[..., 3], axis=1).max() > _SAME:
            return {}
        found[face] = strip
        for right in {face, (face + 1) % count}.intersection(tied, found):
            ratio = None if widths is None else widths[right] / widths[right - 1]
            left = found.get((right - 1) % count)
            if left and not _join_smoothly(left, found[right], real, ratio):
                return {}
    return found


def station_of(match: Match, strips: Sequence[Strip], column: int) -> tuple[int, Array]:
    """Returns the face that holds a column, and the column's u in it."""
    face = min(bisect_right(match.borders, column), len(strips)) - 1
    return face, strips[face].stations[[column - match.borders[face]]]


def _join_smoothly(left: Strip, right: Strip, real: list[int], ratio: float | None) -> bool:
    """Says whether the derivatives at the border are in one ratio, or in the given one."""
    step = 1e-5
    before, after = (
        np.tensordot([-3, 4, -1], strip.rows(np.array(t), real), 1) * sign
        for strip, t, sign in (
            (left, [1, 1 - step, 1 - 2 * step], -1),
            (right, [0, step, 2 * step], 1),
        )
    )
    ratio = ratio or float(np.linalg.norm(after) / np.linalg.norm(before))
    # A weight's derivative is judged by how it moves a point of the section.
    points = right.rows(np.zeros(1), real)[0, :, :3]
    misses = after - ratio * before
    moves = misses[:, None, :3] - misses[:, None, 3:] * points[[0, -1]]
    return bool((norm(moves).max(axis=1) <= SMOOTH * norm(after[:, :3])).all())


def exact_strip(
    paths: Sequence[Path], shares: Array, tolerance: float, is_polynomial: bool = False
) -> Strip | None:
    """Returns the stretches in their own forms, or None if those do not suit each other.

    `shares` has a row of stations for each path. They must lie at the same parameters on all,
    within `tolerance` mm.
    """
    pieces: dict[int, _Piece] = {}
    stations = []
    for k, path in enumerate(paths):
        if path.is_point:
            continue
        own = path.parameters(shares[k])
        piece = _exact_piece(path, own[0], own[-1], tolerance)
        if piece is None or (is_polynomial and piece.weights):
            return None
        pieces[k] = piece
        stations.append((own[1:-1] - own[0]) / (own[-1] - own[0]))
        if len(own) > 2 and piece.weights:
            stations[-1] = inverse(piece.to_own, own[1:-1])
    common = np.mean(stations, axis=0)
    if (
        len(common)
        and np.abs(stations - common).max() * max(p.length for p in paths) > tolerance / 4
    ):
        return None
    curves = [piece.curve for piece in pieces.values()]
    breaks = _common_breaks(curves)
    if breaks is None:
        return None

    for k, path in enumerate(paths):
        if path.is_point:  # With its neighbour's weights, a cone stays exact.
            like = pieces[k + 1 if k == 0 else k - 1]
            pieces[k] = like._replace(curve=path.edges[0].curve, to_own=lambda u: u)
    degree, ordered = max(curve.degree for curve in curves), [pieces[k] for k in range(len(paths))]
    return ExactStrip(degree, breaks, np.array([0, *common, 1]), ordered)


def _common_breaks(curves: Sequence[Curve]) -> Breaks | None:
    """Returns the breaks of all curves, or None if a fit would be lighter or fairer."""
    first = curves[0]
    knots = [curve.knots for curve in curves]
    is_alike = all(len(k) == len(knots[0]) and np.abs(k - knots[0]).max() < _SAME for k in knots)
    found = [
        (knot, curve.degree - repeats)
        for curve in ([first] if is_alike else curves)
        for knot, repeats in list(zip(*curve.breaks, strict=True))[1:-1]
    ]
    if is_alike:
        return found
    found.sort()
    for n in range(1, len(found)):
        if found[n][0] - found[n - 1][0] < _SAME:
            found[n] = found[n - 1][0], found[n][1]
    degree, most = max(c.degree for c in curves), max(len(c.weights) for c in curves)
    size = len(knots_through(degree, 1.0, found, 1))
    if size > max(_UNION_GROWTH * most, _FEW_KNOTS):
        return None
    shares = np.array([native().ArcPath([curve]).shares_of(0, _PROBES) for curve in curves])
    return found if np.ptp(shares, axis=0).max() <= _MOST_SKEW else None


def _exact_piece(path: Path, first: float, last: float, tolerance: float) -> _Piece | None:
    """Returns the stretch between two of the path's own parameters, if it is one curve."""
    edge, _, (middle,) = next(path.on_edges(np.array([(first + last) / 2])))
    curve, half = edge.curve, (last - first) / 2
    if edge.form is CurveForm.ELLIPSE:
        return _arc(path, first, last, tolerance)
    margin = _SAME * (curve.last - curve.first)
    low, high = middle - half, middle + half
    if edge.form is not CurveForm.EXACT or low < curve.first - margin or high > curve.last + margin:
        return None
    if low > curve.first + margin or high < curve.last - margin:
        curve = segment(curve, max(low, curve.first), min(high, curve.last))
    weights = curve.weights / curve.weights[0]
    if abs(weights[-1] - 1) > 1e-12 or weights.min() < 0.3 * weights.max():
        return None
    knots = (curve.knots - curve.first) / (curve.last - curve.first)
    exact = native().Curve(curve.degree, knots, curve.poles, weights)
    denominator = weight_function(exact) if (weights != 1).any() else None
    return _Piece(exact, lambda u: first + u * (last - first), denominator)


def _arc(path: Path, first: float, last: float, tolerance: float) -> _Piece | None:
    """Returns an arc of an ellipse, up to a whole one, as one rational span of degree 6.

    A complex cubic z that follows half the arc gives the unit circle as z² / |z|². Unlike the usual
    quadratic, that has no double knots, which the host's offsets refuse, and a nearly even speed.
    """
    span = last - first
    leg = 4 / 3 * math.tan(span / 8)
    end = cmath.exp(0.5j * span)
    z = np.array([1, 1 + 1j * leg, end * (1 - 1j * leg), end]) * _BINOMIALS
    weights = np.convolve(z, z.conj()).real / _PRODUCT_BINOMIALS
    poles = np.convolve(z, z) / _PRODUCT_BINOMIALS / weights
    angles = span * np.array([0, 1 / 3, 2 / 3, 1 / 6, 1 / 2, 5 / 6, 1])
    points = path.at_parameters(first + angles)[0]
    # In this basis the three points stay well apart, however short the arc is.
    basis = np.column_stack((np.ones(7), np.sin(angles), np.sin(angles / 2) ** 2))
    axes = np.linalg.solve(basis[:3], points[:3])
    if np.abs(basis @ axes - points).max() > tolerance / 10:
        return None
    net = np.column_stack((np.ones(7), poles.imag, (1 - poles.real) / 2)) @ axes
    net[[0, -1]], weights[-1] = points[[0, -1]], 1
    curve = native().Curve(6, np.repeat([0.0, 1.0], 7), net, weights)
    to_own = partial(_arc_angles, z * cmath.exp(-0.25j * span), first + span / 2)
    return _Piece(curve, to_own, weight_function(curve))


def _arc_angles(z: Array, middle: float, u: Array) -> Array:
    rest = 1 - u
    value = ((z[0] * rest + z[1] * u) * rest + z[2] * u * u) * rest + z[3] * u**3
    return np.asarray(middle + 2 * np.angle(value))


def fitted_strip(paths: Sequence[Path], warp: Interpolant, nodes: Array) -> FittedStrip:
    """Returns stretches by arc length. `warp` maps the range of `nodes` to the paths' shares."""
    first, width = float(nodes[0]), float(nodes[-1] - nodes[0])

    def shares(u: Array) -> Array:
        return warp.at(first + u * width)

    breaks = [((t - first) / width, order) for t, order in warp.breaks]
    lows, highs = shares(np.array([0.0, 1.0])).tolist()
    for k, path in enumerate(paths):
        # Curvature jumps at a smooth joint. A knot there saves ten around it.
        marks = [(joint.share, int(not joint.turn)) for joint in path.joints]
        breaks += breaks_at(lambda u, k=k: shares(u)[:, k], marks, (lows[k], highs[k]))  # type: ignore[misc]
    stations = (nodes - first) / width
    return FittedStrip(FIT_DEGREE, distinct_breaks(breaks, stations), stations, paths, shares)


def breaks_at(shares: Function, marks: Breaks, ends: Sequence[float]) -> Breaks:
    """Turns breaks at shares of a path into breaks in the parameter, if they are within `ends`."""
    low, high = ends
    unrolled = [(low + (share - low) % 1, order) for share, order in marks]
    inner = [(share, order) for share, order in unrolled if low + _SAME < share < high - _SAME]
    found = inverse(shares, np.array([share for share, _ in inner])).tolist() if inner else []
    return [(t, order) for t, (_, order) in zip(found, inner, strict=True)]


def distinct_breaks(breaks: Breaks, stations: Array) -> Breaks:
    """Returns the breaks within 0 to 1. One that is very near a station or another goes there."""
    found: Breaks = []
    for t, order in sorted(breaks):
        station = float(stations[np.abs(stations - t).argmin()])
        # A fit can follow a jump in curvature that lies a little off its knot, but not a corner.
        near = 1e-3 if order else 1e-7
        if abs(station - t) < near:
            t = station
        elif found and t - found[-1][0] < near and (order or not found[-1][1]):
            t = found[-1][0]
        if 0 < t < 1:
            found.append((t, order))
    return found
