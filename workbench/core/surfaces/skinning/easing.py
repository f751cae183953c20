"""Keeps a loft from swelling where a short span with a quick change follows a long one.

One spline through all sections would carry the short span's slope far into the long one. Instead
the long side is lofted alone, and the short side leaves it along its tangent. A round tip is always
made so.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import cache

import numpy as np

from ....kernel.api import Array
from ...vectors import norm
from .ends import QUARTER
from .interpolants import Interpolant, pieced, spline_through

# A span swells if its middle is so many times as large as the largest section.
_SWELLING = 1.2
_UNEVEN = 3  # Only a span that is so many times as long as its neighbour is lofted alone.
_STEP = 1e-5  # A derivative is a difference over this share of a span.


def eased_spline(
    nodes: Array,
    values: Array,
    ends: tuple[Sequence[Array], Sequence[Array]],
    points: Array,
    is_round: Sequence[bool],
) -> Interpolant:
    """Interpolates as `spline_through`, but in tangent pieces where that would swell.

    The first columns of `values` are the shares of the sections, which `points` sample in the shape
    (sections, n, 3). `is_round` says whether the first and the last are round tips.
    """
    count, spans = len(nodes), np.diff(nodes)
    # Each joint has the side that leads: -1 is that before it.
    joints = {
        k: side for k, side, wanted in zip((1, count - 2), (1, -1), is_round, strict=True) if wanted
    }
    joints = joints if count - sum(is_round) > 1 else {}
    if spans.max() > _UNEVEN * spans.min():
        middles = spline_through(nodes, points.reshape(count, -1)).at(nodes[:-1] + spans / 2)
        sizes = _sizes(middles.reshape(count - 1, -1, 3))
        for k in np.flatnonzero(sizes > _SWELLING * _sizes(points).max()).tolist():
            for joint, other, side in ((k, k - 1, 1), (k + 1, k + 1, -1)):
                if 0 <= other < len(spans) and spans[k] > _UNEVEN * spans[other]:
                    joints.setdefault(joint, side)
    stops = [0, *sorted(joints), count - 1]

    @cache
    def piece(k: int) -> Interpolant:
        first, last = stops[k : k + 2]
        given = (
            ends[0] if k == 0 else led(first, k - 1, -1),
            ends[1] if last == count - 1 else led(last, k + 1, 1),
        )
        return spline_through(nodes[first : last + 1], values[first : last + 1], ends=given)

    def led(joint: int, leader: int, side: int) -> list[Array]:
        """Returns the derivative that the piece on this side gives the other, if it leads."""
        if joints[joint] != side:
            return []
        step = side * _STEP * spans[joint - (side < 0)]
        slope = (
            np.array([-3, 4, -1])
            @ piece(leader).at(nodes[joint] + step * np.arange(3))
            / (2 * step)
        )
        rulings = points[joint - side] - points[joint]
        reach = max(float(norm(rulings.mean(axis=0))), 0.1 * float(norm(rulings).mean()))
        if joint - side in (0, count - 1) and is_round[side < 0]:
            reach *= QUARTER
        speed = float(norm(np.tensordot(slope[:count], points, 1)).mean())
        return [slope * reach / (speed * spans[joint - (side > 0)])]

    if not joints:
        return piece(0)
    return pieced(nodes[stops[:-1]], list(map(piece, range(len(stops) - 1))), False)


def _sizes(points: Array) -> Array:
    return np.asarray(norm(points - points.mean(axis=1, keepdims=True)).mean(axis=1))
