"""Closes the small gaps at a loop's joints, by bending copies of the edges."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...kernel.api import Array
from ..splines import with_ends_moved
from ..vectors import following, norm, preceding
from .edge import Edge
from .loop import Loop

_NEGLIGIBLE = 0.02  # share of the edges' tolerance
_AFFORDABLE = 0.7

# Share of the tolerance that a fit aims at. Sewing sets an edge's tolerance from a few samples, and
# the host's full check then finds the peaks between them, unless they are below its 1e-7 mm.
_AIM = 0.1


def joint_gaps(edges: Sequence[Edge]) -> Array:
    """At each joint, the vector from the end of the curve before to the start of the next."""
    ends = np.array([(edge.points[0], edge.points[-1]) for edge in edges])
    return np.asarray(ends[:, 0] - preceding(ends[:, 1]))


def loose_joints(loop: Loop) -> Array:
    """1 where a vertex's tolerance covers a gap that the edges' own could not, else 0.

    Closing such a gap would make the edges looser than they are.
    """
    gaps = norm(joint_gaps(loop.edges))
    if gaps.max() <= loop.limits.min():
        return np.zeros(len(gaps))
    own = np.array([edge.vertex_tolerances for edge in loop.edges])
    covered = gaps <= own[:, 0] + preceding(own[:, 1])
    wide = gaps > _AFFORDABLE * (loop.limits + preceding(loop.limits))
    return np.asarray(covered & wide, dtype=np.float64)


def close_joints(edges: Sequence[Edge], gaps: Array, limits: Array) -> list[Edge]:
    """Each of the two edges takes a share of the gap in proportion to its tolerance."""
    before = preceding(limits)
    needed = norm(gaps) > _NEGLIGIBLE * np.minimum(limits, before)
    if not needed.any():
        return list(edges)
    gaps = gaps * needed[:, None]
    share = (limits / (limits + before))[:, None]
    at_start, at_end = -share * gaps, following((1 - share) * gaps)
    return [
        replace(edge, curve=with_ends_moved(edge.curve, a, b)) if a.any() or b.any() else edge
        for edge, a, b in zip(edges, at_start, at_end, strict=True)
    ]


def fitting_tolerances(loop: Loop, closed: Sequence[Edge]) -> tuple[Array, float, Array]:
    """Shares out the tolerances, in mm.

    Gives how near the surface should come to each bent copy, how far it may then move where a
    crease is rounded, and how near it must be to each edge in the end.
    """
    moved = np.array(
        [
            0.0 if copy is edge else norm(copy.curve.poles - edge.curve.poles).max()
            for edge, copy in zip(loop.edges, closed, strict=True)
        ]
    )
    room = np.maximum(loop.limits - moved, (1 - _AFFORDABLE) * loop.limits)
    aims = np.array([max(edge.tolerance, _AIM * loop.options.tolerance) for edge in loop.edges])
    fitting = np.minimum(room, aims)
    # As much as there is room for: the host's offset fails on much narrower roundings.
    rounding = float(np.minimum(0.4 * room, room - 0.8 * fitting).min())
    return fitting, rounding, room + moved
