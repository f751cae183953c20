"""Gap, angle and curvature jump where two faces meet."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from ...kernel import native
from ...kernel.api import Array
from ..splines import nearest_parameters, steps
from ..vectors import angle_between, cross, dot, norm, unit
from .border import Border

_SAMPLES = 32  # along an edge, and 4 more for each of its spans
_MOST_SAMPLES = 1000


@dataclass(frozen=True)
class Joint:
    """The largest values along a stretch that two faces share."""

    edge: str
    first: str
    second: str
    gap: float  # mm
    angle: float  # degrees; 0 where one face continues the other
    curvature_jump: float  # 1/mm, across the edge
    curvature: float  # 1/mm; the largest across the edge on either face
    points: Array

    def grade(self, gap: float, angle: float, curvature_share: float) -> str:
        if self.gap > gap:
            return "Open"
        if self.angle > angle:
            return "G0"
        length = norm(np.diff(self.points, axis=0)).sum()
        return (
            "G2"
            if self.curvature_jump <= curvature_share * max(self.curvature, 1 / length)
            else "G1"
        )


def shared_joint(first: Border, second: Border) -> Joint:
    """Both are of one edge."""
    t = _samples(first)
    return _joint(first, t, second, t)


def loose_joints(free: Sequence[Border], others: Sequence[Border], reach: float) -> Iterator[Joint]:
    """Of each free edge with the later ones and with `others`, where they run within `reach`."""
    borders = [*free, *others]
    boxes = np.array([(b.curve.poles.min(axis=0), b.curve.poles.max(axis=0)) for b in borders])
    for index, border in enumerate(free):
        native().checkpoint(index / len(free))
        low, high = boxes[index] + [[-reach], [reach]]
        near = ((boxes[:, 0] <= high) & (boxes[:, 1] >= low)).all(axis=1)
        for other in (borders[k] for k in np.flatnonzero(near) if k > index):
            if other.face != border.face:
                short, long = sorted((border, other), key=lambda b: b.curve.survey()[3][-1])
                joint = _overlap(short, long, reach)
                if joint:
                    yield joint


def _overlap(border: Border, other: Border, reach: float) -> Joint | None:
    t = _samples(border)
    points, tangents = border.curve.evaluate(t, 1)
    s = nearest_parameters(other.curve, points)
    feet, directions = other.curve.evaluate(s, 1)
    # Edges that only touch or cross are no joint, nor is what lies beyond the other's end.
    parallel = norm(cross(unit(tangents), unit(directions))) < 0.2
    beyond = np.abs(dot(feet - points, unit(directions))) > 1e-3 * reach + 1e-7
    beside = (norm(feet - points) <= reach) & parallel & ~beyond
    if beside.sum() < max(3, 0.1 * len(t)):
        return None
    return _joint(border, t[beside], other, s[beside])


def _samples(border: Border) -> Array:
    curve = border.curve
    count = min(_SAMPLES + 4 * len(curve.breaks[0]), _MOST_SAMPLES)
    hair = 1e-6 * (curve.last - curve.first)  # a face may come to a point at the very end
    return steps(curve.first + hair, curve.last - hair, count)


def _joint(first: Border, t: Array, second: Border, s: Array) -> Joint:
    a, b = first.at(t), second.at(s)
    # The second normal, turned as if both faces were one.
    turn = np.sign(dot(cross(a.outwards, a.bending.normals), cross(-b.outwards, b.bending.normals)))
    bends = a.bending.towards_normal(a.outwards), turn * b.bending.towards_normal(b.outwards)
    return Joint(
        first.name,
        first.face,
        second.face,
        float(norm(a.bending.points - b.bending.points).max()),
        float(
            np.degrees(angle_between(a.bending.normals, turn[:, None] * b.bending.normals).max())
        ),
        float(np.abs(bends[0] - bends[1]).max()),
        float(np.abs(bends).max()),
        a.bending.points,
    )
