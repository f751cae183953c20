"""Makes a best fit exact, by the planes and the axes that it has brought close to each other.

Meshes fit only to their deflection. And a pin that has grown fits best against one side, though it
has kept its axis.
"""

from __future__ import annotations

from itertools import product
from typing import NamedTuple

import numpy as np

from ...kernel.api import Array
from ...packages import scipy
from ..brep.surfaces import AnalyticSurface, CylindricalSurface, Plane, SphericalSurface
from ..brep.topology import Faces
from ..vectors import cross, norm, unit
from .motion import moved_points, shift_by

_LARGEST = 40  # So many faces of each solid are looked at.
_NEARLY = 0.05  # Directions within so many radians are meant to be parallel.
_TOUCHING, _CONES = 2e-3, 0.05  # Like faces and cones may be off by these shares of the size.


class _Datum(NamedTuple):
    kind: type
    point: Array
    axis: Array
    radius: float | None  # It is None for a cone or a torus.
    area: float


def snapped(motion: Array, old: Faces, new: Faces, areas: tuple[Array, Array], box: Array) -> Array:
    """Returns the motion of the old faces, made exact. `box` is around the new ones."""
    size, centre = float(norm(box[1] - box[0])), box.mean(axis=0)
    pairs = [
        (a, b)
        for a, b in product(_datums(old, areas[0]), _datums(new, areas[1]))
        if a.kind is b.kind
    ]
    pairs.sort(key=lambda pair: -min(pair[0].area, pair[1].area))
    motion = _turned(
        motion, [pair for pair in pairs if pair[0].kind is not SphericalSurface], centre
    )
    # Like faces come first. Each takes up the gap in the directions that are still free.
    pairs.sort(key=lambda pair: _growth(*pair) != 0)
    free = np.eye(3)
    for a, b in pairs:
        held = _held_directions(a, b, motion)
        if held is None:
            continue
        gap, growth = held @ (b.point - moved_points(a.point, motion)), _growth(a, b)
        if norm(gap) <= _TOUCHING * size + (_CONES * size if growth is None else 1.2 * growth):
            step = scipy.linalg.pinv(held @ free, atol=0.1)
            motion = shift_by(step @ gap) @ motion
            free = free - step @ held @ free
    return motion


def _datums(faces: Faces, areas: Array) -> list[_Datum]:
    datums = []
    for k in np.argsort(-areas[: len(faces)])[:_LARGEST].tolist():
        if isinstance(surface := faces[k].surface, AnalyticSurface):
            has_radius = isinstance(surface, CylindricalSurface | SphericalSurface)
            radius = (
                0 if isinstance(surface, Plane) else surface.numbers[12] if has_radius else None
            )
            datums.append(_Datum(type(surface), surface.origin, surface.axis, radius, areas[k]))
    return datums


def _growth(a: _Datum, b: _Datum) -> float | None:
    return None if a.radius is None or b.radius is None else round(abs(a.radius - b.radius), 4)


def _turned(motion: Array, pairs: list[tuple[_Datum, _Datum]], centre: Array) -> Array:
    """Makes the largest pair of nearly parallel axes parallel, and then one across those."""
    fixed = None
    for a, b in pairs:
        own = motion[:3, :3] @ a.axis
        target = b.axis * np.sign(own @ b.axis)
        if norm(cross(own, b.axis)) > _NEARLY or (fixed is not None and abs(fixed @ target) > 0.9):
            continue
        if fixed is not None:
            own, target = (unit(axis - (axis @ fixed) * fixed) for axis in (own, target))
        normal = cross(own, target)
        turn = scipy.spatial.transform.Rotation.from_rotvec(
            unit(normal) * np.arctan2(norm(normal), own @ target)
        ).as_matrix()
        change = shift_by(centre - turn @ centre)
        change[:3, :3] = turn
        motion = change @ motion
        if fixed is not None:
            break
        fixed = target
    return motion


def _held_directions(a: _Datum, b: _Datum, motion: Array) -> Array | None:
    """Returns the projection on the directions that a pair fixes, or None unless it is parallel."""
    if a.kind is SphericalSurface:
        return np.eye(3)
    if norm(cross(motion[:3, :3] @ a.axis, b.axis)) > 1e-6:
        return None
    along = np.outer(b.axis, b.axis)
    return along if a.kind is Plane else np.eye(3) - along
