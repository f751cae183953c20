"""Convex hulls of points, discs and balls, which stand for units while they are arranged."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ....kernel import native
from ....kernel.api import Array
from ...vectors import IDENTITY
from ..faceted import Faceted, plane_of
from ..meridians import Arc, Line
from ..primitives import Body
from ..turned import TURN, Turned

# A mark is a disc about its axis, grown by its rounding. It also serves as a point, line or plane.
CENTRE, AXIS, RADIUS, ROUNDING, MASS, BODY = slice(0, 3), slice(3, 6), 6, 7, 8, 9
WIDTH = 10
UP = np.array([0.0, 0, 1])
SIX_WAYS = np.concatenate((-np.eye(3), np.eye(3)))


def marks_at(
    centres: Any, axis: Any = (0, 0, 0), radius: Any = 0, rounding: Any = 0, mass: Any = 0
) -> Array:
    centres = np.asarray(centres).reshape(-1, 3)
    made = np.zeros((len(centres), WIDTH))
    made[:, CENTRE], made[:, AXIS] = centres, axis
    made[:, RADIUS], made[:, ROUNDING], made[:, MASS] = radius, rounding, mass
    return made


def moved(marks: Array, frame: Array) -> Array:
    if frame is IDENTITY:
        return marks.copy()
    made, turn = marks.copy(), frame[:3, :3].T
    made[:, CENTRE], made[:, AXIS] = marks[:, CENTRE] @ turn + frame[:3, 3], marks[:, AXIS] @ turn
    return made


def extents(marks: Array, ways: Array) -> Array:
    """How far each mark reaches from its centre along a unit vector of its own."""
    cosines = np.sum(marks[..., AXIS] * ways, axis=-1)
    crossed = marks[..., AXIS] - cosines[..., None] * ways
    return np.asarray(marks[..., ROUNDING] + marks[..., RADIUS] * np.linalg.norm(crossed, axis=-1))


def reaches(marks: Array, ways: Array) -> Array:
    """With a row for each way and a column for each mark."""
    found = ways @ marks[:, CENTRE].T
    if np.count_nonzero(marks[:, RADIUS]):
        return np.asarray(found + extents(marks[None], ways[:, None]))
    return np.asarray(found + marks[:, ROUNDING])


def box_of(marks: Array) -> Array:
    """The low and the high corner."""
    return np.asarray(reaches(marks, SIX_WAYS).max(axis=1).reshape(2, 3) * [[-1], [1]])


@dataclass(frozen=True, eq=False)
class Hull:
    marks: Array
    core: Array | None = None  # one mark: a ball inside the unit's material
    axes: Array = field(default_factory=lambda: np.eye(3))  # rows
    is_box: bool = False
    excess: float = 0  # mm: how far it may reach beyond the unit's true hull

    def moved(self, frame: Array) -> Hull:
        if frame is IDENTITY:
            return self
        core = None if self.core is None else moved(self.core, frame)
        axes = self.axes @ frame[:3, :3].T
        return Hull(moved(self.marks, frame), core, axes, self.is_box, self.excess)


def gap_between(first: Array, second: Array) -> float:
    """Of the hulls of two sets of marks. Where they overlap, a depth that would part them."""
    pieces = np.zeros((2, 26))
    pieces[:, :2] = (0, len(first)), (len(first), len(second))
    pieces[:, 2:20], pieces[:, 20:] = np.tile(np.eye(3).ravel(), 2), np.repeat([-1e9, 1e9], 3)
    both = native().Pieces(np.concatenate((first, second)), pieces)
    return float(both.partings(np.array([(0.0, 1, 0, 0, 0, 0, 0)]), 1)[0, 3])


def is_convex(body: Body) -> bool:
    if isinstance(body, Faceted):
        return body.wall is None or len(body.faces) == 1
    return not body.inner and not (isinstance(body, Turned) and body.is_ring)


def exact_hull(body: Body) -> Hull | None:
    """None if no marks give it exactly."""
    if isinstance(body, Faceted):
        return _of_faces(body.faces, is_convex(body))
    if not isinstance(body, Turned) or body.angle < TURN:
        return None
    curve = body.outer[0]
    if isinstance(curve, Line):
        (r0, z0), (r1, z1) = curve.start, curve.end
        middle = (r0 + r1) / 2 * math.cos(math.atan2(r1 - r0, z1 - z0))
        core = marks_at((0, 0, (z0 + z1) / 2), rounding=min(middle, (z1 - z0) / 2))
        return Hull(
            marks_at([(0, 0, z0), (0, 0, z1)], UP, (r0, r1)), core if is_convex(body) else None
        )
    if isinstance(curve, Arc) and body.is_ring:
        return Hull(marks_at((0, 0, 0), UP, curve.centre[0], curve.radii[0]))
    if isinstance(curve, Arc) and is_ball(curve):
        ends = [(0, 0, 0), (0, 0, curve.straight)][: 1 + bool(curve.straight)]
        core = marks_at((0, 0, curve.straight / 2), rounding=curve.radii[0])
        return Hull(marks_at(ends, rounding=curve.radii[0]), core if is_convex(body) else None)
    return None


def is_ball(arc: Arc) -> bool:
    return arc.radii[0] == arc.radii[1] and arc.angles == (-math.pi / 2, math.pi / 2)


def _of_faces(faces: Sequence[Array], is_full: bool) -> Hull:
    corners = np.array(list(dict.fromkeys(map(tuple, np.concatenate(faces).tolist()))))
    return of_corners(corners, faces if is_full else ())


def of_corners(corners: Array, faces: Sequence[Array] = ()) -> Hull:
    """With the faces of a solid, it gets a core."""
    low, high, middle = corners.min(axis=0), corners.max(axis=0), corners.mean(axis=0)
    is_box = len(corners) == 8 and np.minimum(corners - low, high - corners).max() < 1e-9
    core = None
    if faces:
        depths = (high - low) / 2 if is_box else [at - n @ middle for n, at in map(plane_of, faces)]
        core = marks_at(middle, rounding=max(min(depths), 0))
    return Hull(marks_at(corners), core, is_box=bool(is_box))


def point_masses(masses: Array, centres: Array, spreads: Array) -> Array:
    """For each, six marks with the same mass, centre and inertia. A spread is ∫ r r'."""
    values, vectors = np.linalg.eigh(3 * spreads / masses[:, None, None])
    arms = (vectors * np.sqrt(np.maximum(values, 0))[:, None]) @ vectors.transpose(0, 2, 1)
    points = centres[:, None] + np.concatenate((arms, -arms), axis=1)
    return marks_at(points, mass=masses.repeat(6) / 6)
