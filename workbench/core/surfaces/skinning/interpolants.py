"""Splines through values at given nodes, on 0 to 1, which may be closed or have creases."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from ....kernel import native
from ....kernel.api import Array
from ....packages import scipy
from ...splines import clamped, steps
from .row_fit import Function, Rows

_TABLE = steps(0, 1, 512)

Breaks = list[tuple[float, int]]  # Each is a parameter, and the continuity there.


@dataclass(frozen=True)
class Interpolant:
    """A piecewise polynomial whose values are arrays."""

    at: Function
    degree: int
    breaks: Breaks


def spline_through(
    nodes: Array,
    values: Array,
    creases: Collection[int] = (),
    closed: bool = False,
    ends: tuple[Sequence[Array], Sequence[Array]] = ((), ()),
) -> Interpolant:
    """Interpolates by cubics, or by a line or a parabola between creases with few nodes.

    A closed spline has no value for its last node. `ends` has the first derivative at each end,
    or the first two, or none. Second derivatives make it quintic.
    """
    count = len(values)
    if closed and not creases:
        periodic = np.concatenate((values, values[:1]))
        spline = scipy.interpolate.CubicSpline(nodes, periodic, bc_type="periodic")
        return Interpolant(spline, 3, [(node, 2) for node in nodes[1:-1].tolist()])
    stops = sorted(creases if closed else {0, *creases, count - 1})
    if closed:
        stops.append(stops[0] + count)
        nodes, values = np.concatenate((nodes[:-1], nodes + 1)), np.concatenate((values, values))
    pieces = []
    for a, b in pairwise(stops):
        given = ends[0] if a == 0 else (), ends[1] if b == count - 1 else ()
        pieces.append(_piece(nodes[a : b + 1], values[a : b + 1], given))
    return pieced(nodes[stops[:-1]], pieces, closed)


def pieced(starts: Array, pieces: Sequence[Interpolant], closed: bool) -> Interpolant:
    """Joins pieces that begin at these parameters. If closed, the last runs on past 1."""
    breaks = [(start, 0) for start in starts[not closed :].tolist()]
    for piece in pieces:
        breaks += [(knot % 1, piece.degree - 1) for knot, _ in piece.breaks]
    breaks = [(t, continuity) for t, continuity in breaks if 1e-12 < t < 1 - 1e-12]
    if len(pieces) == 1 and not closed:
        return Interpolant(pieces[0].at, pieces[0].degree, breaks)

    def at(t: Array) -> Array:
        t = np.where(t < starts[0], t + 1, t) if closed else t
        holders = starts[1:].searchsorted(t)
        found = np.empty((len(t), *pieces[0].at(starts[:1]).shape[1:]))
        for k in dict.fromkeys(holders.tolist()):
            found[holders == k] = pieces[k].at(t[holders == k])
        return found

    return Interpolant(at, max(piece.degree for piece in pieces), breaks)


def _piece(
    nodes: Array, values: Array, ends: tuple[Sequence[Array], Sequence[Array]]
) -> Interpolant:
    given = max(map(len, ends))
    if len(nodes) == 2 and not given:
        slope = (values[1] - values[0]) / (nodes[1] - nodes[0])
        return Interpolant(lambda t: values[0] + np.multiply.outer(t - nodes[0], slope), 1, [])
    # Without conditions, the nodes next to the ends are no knots.
    degree, inner = (2 * given + 1, nodes[1:-1]) if given else (min(3, len(nodes) - 1), nodes[2:-2])
    knots = clamped(degree, np.concatenate((nodes[:1], inner, nodes[-1:])))
    system, right = [native().basis_matrix(degree, knots, nodes)], [values]
    for index, end in zip((0, -1), ends, strict=True):
        for k in range(given):
            # What is not given is natural: the derivatives in the energy's boundary terms vanish.
            order, value = (k + 1, end[k]) if k < len(end) else (2 * given - k, 0 * values[0])
            basis = scipy.interpolate.BSpline(knots, np.eye(system[0].shape[1]), degree)
            system.append(basis(nodes[[index]], order))
            right.append(value[None])
    poles = np.linalg.solve(np.concatenate(system), np.concatenate(right))
    return Interpolant(
        Rows(degree, knots, poles).at, degree, [(t, degree - 1) for t in inner.tolist()]
    )


def rising_through(
    nodes: Array, values: Array, creases: Collection[int], closed: bool
) -> Interpolant:
    """Interpolates columns of rising values so that they rise everywhere.

    If closed, the last values are the first plus 1. It is a spline where that rises briskly enough,
    and otherwise a monotone cubic with less continuity.
    """
    if closed:
        periodic = spline_through(nodes, (values - nodes[:, None])[:-1], creases, True)
        found = Interpolant(lambda t: periodic.at(t) + t[:, None], periodic.degree, periodic.breaks)
    else:
        found = spline_through(nodes, values, creases)
    if found.degree == 1:
        return found
    fine = np.interp(np.arange(8 * len(nodes) - 7) / 8, np.arange(len(nodes)), nodes)
    rises = np.diff(found.at(fine), axis=0).reshape(len(nodes) - 1, 8, -1).min(axis=1)
    if (8 * rises >= 0.2 * np.diff(values, axis=0)).all():
        return found
    breaks = [(node, 1) for node in nodes[1:-1].tolist()]
    # A node beyond each end keeps the slopes there above 0, and alike where the ends meet.
    nodes, values = (
        np.concatenate(
            ([x[-2] - 1], x, [x[1] + 1]) if closed else ([2 * x[0] - x[1]], x, [2 * x[-1] - x[-2]])
        )
        for x in (nodes, values)
    )
    return Interpolant(scipy.interpolate.PchipInterpolator(nodes, values), 3, breaks)


def inverse(function: Function, values: Array) -> Array:
    """Returns where a function that rises on 0 to 1 has these values."""
    heights = function(_TABLE)
    found, aims = np.interp(values, heights, _TABLE), values
    for _ in range(6):  # Each round gains three digits.
        if np.abs(misses := values - function(found)).max() <= 1e-14 * abs(heights[-1]):
            break
        aims = aims + misses
        found = np.interp(aims, heights, _TABLE)
    return np.asarray(found)
