"""Judges a rounding of a polyhedron by the rolling ball, with none of the code that made it.

Each curved face is sampled. It is the blend of an edge if the ball of the asked radius that touches
it at each sample also touches both faces of that edge. Where the radius varies, the ball is the one
whose centre lies in the plane through the sample that is square to the edge.

At three kinds of corner the ball also decides the shape, and so the volume has a closed form. They
have three edges: one is rounded, or two alike, or all three with one radius. Any other corner is
free: its faces need only stay near it. See docs/methods/rounding.md.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import FreeCAD
import numpy as np
import Part

from keijo.host.integrals import volume_of
from keijo.kernel.api import Array

Radii = Mapping[str, tuple[float, float]]

# A radius must be right to this fraction. Blends between planes are exact but for rounding errors,
# which a shallow edge magnifies by 1 / (1 - cos angle): some 7000 times at 1°.
ACCURACY = 1e-6
# Coordinates of some 100 mm are good to this, in mm, after a few hundred operations.
_NOISE = 1e-10
# These fractions of a face's parameters are sampled.
_GRID = np.linspace(0.02, 0.98, 5)


def _unit(vectors: Array) -> Array:
    return np.asarray(vectors / np.linalg.norm(vectors, axis=-1, keepdims=True))


@dataclass(eq=False)
class Spine:
    """An edge along which a ball rolls, as seen from one of its ends.

    `normals` has the outward normal of each face. `sense` is 1 if the edge is convex, and -1 if it
    is concave. The `radii` are 0 if it stays sharp.
    """

    name: str
    start: Array
    direction: Array
    length: float
    normals: Array
    sense: int
    radii: tuple[float, float]

    def reversed(self) -> Spine:
        end = self.start + self.length * self.direction
        rest = self.length, self.normals, self.sense, self.radii[::-1]
        return Spine(self.name, end, -self.direction, *rest)

    @property
    def half_angle(self) -> float:
        first, second = self.normals
        return math.atan2(np.linalg.norm(first - second), np.linalg.norm(first + second))

    @property
    def setback(self) -> float:
        return self.radii[0] * math.tan(self.half_angle)

    @property
    def slope(self) -> float:
        return (self.radii[1] - self.radii[0]) / self.length

    def stations(self, points: Array) -> Array:
        return np.asarray((points - self.start) @ self.direction)

    def radius_error(self, points: Array, normals: Array, any_law: bool) -> float:
        """Returns by what fraction of its radius the ball misses the faces, at the worst sample.

        A radius that is wrong by d lifts the ball off a face by up to d (1 - cos angle).
        """
        across = normals - np.outer(normals @ self.direction, self.direction)
        if np.linalg.norm(across, axis=1).min() < 1e-6:
            return math.inf
        drops = 1 - _unit(across) @ self.normals.T
        depths = self.sense * (self.start - points) @ self.normals.T
        radii = self.radii[0] + self.slope * self.stations(points)
        if any_law and self.slope:
            # Where a blend runs on beyond its edge, any law passes its last value a little.
            low, high = min(radii.min(), *self.radii), max(radii.max(), *self.radii)
            margin = (high - low) / 4
            radii = np.clip(depths.sum(axis=1) / drops.sum(axis=1), low - margin, high + margin)
        gaps = np.abs(depths - radii[:, None] * drops).max(axis=1) - _NOISE
        return float((gaps / np.abs(radii)).max() / (1 - math.cos(2 * self.half_angle)))

    def section(self) -> tuple[Array, Array]:
        """Returns Gauss points and weights of the area between the edge and a ball of radius 1."""
        nodes, weights = np.polynomial.legendre.leggauss(32)
        nodes, weights, half = (nodes + 1) / 2, weights / 2, self.half_angle
        middle, side = _unit(self.normals.sum(axis=0)), _unit(self.normals[0] - self.normals[1])
        # These are polar coordinates about the ball's centre, from its arc to the nearer face.
        angles = half * np.concatenate((nodes, -nodes))
        spans = 1 / np.cos(half - np.abs(angles))[:, None] - 1
        rays = self.sense * (np.outer(np.cos(angles), middle) + np.outer(np.sin(angles), side))
        distances = 1 + spans * nodes
        points = distances[..., None] * rays[:, None] - self.sense * middle / math.cos(half)
        areas = half * np.outer(np.tile(weights, 2), weights) * spans * distances
        return points.reshape(-1, 3), areas.ravel()


class Junction:
    """A vertex at which a rounded edge ends. All its spines start there."""

    def __init__(self, spines: list[Spine]) -> None:
        self.spines, self.point = spines, spines[0].start
        self.rounded = [spine for spine in spines if spine.radii[0]]
        first, count = self.rounded[0], len(self.rounded)
        are_alike = all(
            (one.sense, *one.radii) == (first.sense, first.radii[0], first.radii[0])
            for one in self.rounded
        )
        is_mitre = count == 2 and math.isclose(first.half_angle, self.rounded[1].half_angle)
        self.is_free = len(spines) != 3 or not (
            count == 1 or (are_alike and (is_mitre or count == 3))
        )
        self.centre: Array | None = None
        if count == 3 and not self.is_free:
            depths = np.full(6, -first.sense * first.radii[0])
            normals = np.concatenate([spine.normals for spine in spines])
            self.centre = self.point + np.linalg.lstsq(normals, depths, rcond=None)[0]

    def extent(self, spine: Spine) -> float:
        """Returns how far along an edge the faces of a free corner may lie, in mm.

        Two contact lines at an angle a meet within (w1 + w2) / sin a of the corner. A run-out takes
        up to half as much again, and the manual allows two setbacks for the transition after it.
        """
        others = (one.direction for one in self.spines if one is not spine)
        cosine = max(float(spine.direction @ other) for other in others)
        widest = max(one.setback for one in self.rounded)
        meeting = (spine.setback + widest) / math.sqrt(1 - max(cosine, 0) ** 2)
        return 1.5 * meeting + 2 * spine.setback

    def holds(self, points: Array, normals: Array, accuracy: float) -> bool:
        """Tells whether the samples of a face that is no edge's blend may belong to this corner."""
        if self.centre is not None:
            radius = self.rounded[0].radii[0]
            centres = points - self.rounded[0].sense * radius * normals
            return bool(np.abs(centres - self.centre).max() < accuracy * radius)
        if not self.is_free:
            return False
        # No ball sinks deeper below the faces that it touches than its setback.
        widest = max(one.setback * max(one.radii) / one.radii[0] for one in self.rounded)
        planes = np.concatenate([spine.normals for spine in self.spines])
        offsets = points - self.point
        return bool(
            np.linalg.norm(offsets, axis=1).max() < max(map(self.extent, self.rounded)) + widest
            and np.abs(offsets @ planes.T).min(axis=1).max() < widest
        )

    def end_stations(self, spine: Spine, section: Array) -> Array:
        """Returns where the blend ends, for each point of its section of radius 1."""
        if self.is_free or self.centre is not None:
            return np.full(len(section), 0 if self.centre is None else spine.stations(self.centre))
        first, second = (one.direction for one in self.spines if one is not spine)
        normal = np.cross(first, second)
        for other in (one for one in self.rounded if one is not spine):
            normal = spine.direction - other.direction
        heights = section @ normal
        return np.asarray(
            -spine.radii[0] * heights / (normal @ spine.direction + spine.slope * heights)
        )

    def volume(self) -> float:
        """Returns the volume that a spherical corner removes, or 0 for any other."""
        if self.centre is None:
            return 0
        radius, sense = self.rounded[0].radii[0], self.rounded[0].sense
        centre, pairs = self.centre, itertools.combinations(self.spines, 2)
        kites = sum(float(spine.stations(centre)) * spine.setback for spine in self.spines)
        # By Descartes, the normals span the solid angle that the faces' angles lack of a full turn.
        spanned = 2 * math.pi - sum(math.acos(a.direction @ b.direction) for a, b in pairs)
        return sense * radius * (kites - radius**2 * spanned) / 3


class RollingBall:
    """What a ball leaves of a polyhedron when it rolls along the named edges."""

    def __init__(self, solid: Any, radii: Radii) -> None:
        self._solid = solid
        at: dict[tuple[float, ...], list[Spine]] = {}
        for k, edge in enumerate(solid.Edges, 1):
            spine = _spine_of(solid, edge, f"Edge{k}", radii.get(f"Edge{k}", (0, 0)))
            at.setdefault(tuple(edge.firstVertex().Point), []).append(spine)
            at.setdefault(tuple(edge.lastVertex().Point), []).append(spine.reversed())
        self.junctions = [
            Junction(some) for some in at.values() if any(one.radii[0] for one in some)
        ]
        self._ends: dict[str, list[tuple[Junction, Spine]]] = {}
        for junction in self.junctions:
            for spine in junction.rounded:
                self._ends.setdefault(spine.name, []).append((junction, spine))

    def removed_volume(self) -> tuple[float, float]:
        """Returns the volume that the ball removes, and by how much free corners may change it."""
        removed, doubt = sum(junction.volume() for junction in self.junctions), 0.0
        for (near, spine), (far, back) in self._ends.values():
            section, areas = spine.section()
            low = near.end_stations(spine, section)
            high = spine.length - far.end_stations(back, section)
            a, b = spine.radii[0] + spine.slope * low, spine.radii[0] + spine.slope * high
            whole = float(areas @ ((high - low) * (a * a + a * b + b * b) / 3))
            removed += spine.sense * whole
            for junction, one in ((near, spine), (far, back)):
                # This bound is coarse, but the samples have already pinned the blends.
                if junction.is_free:
                    doubt += whole * min(junction.extent(one) / spine.length, 0.3)
        return removed, doubt

    def sharp_corners(self, shape: Any) -> list[Array]:
        """Returns the ends of rounded edges at which a curved face or a cap meets the corner."""
        curved = (
            face
            for face in shape.Faces
            if not isinstance(face.Surface, Part.Plane) or self._is_cap(face)
        )
        vertices = np.array([tuple(v.Point) for face in curved for v in face.Vertexes]).reshape(
            -1, 3
        )
        return [
            junction.point
            for junction in self.junctions
            if np.linalg.norm(vertices - junction.point, axis=1).min(initial=math.inf)
            < 0.01 * min(spine.setback for spine in junction.rounded)
        ]

    def _is_cap(self, face: Any) -> bool:
        """Says whether a flat face ends a blend at its corner, square to the edge."""
        points = np.array([tuple(vertex.Point) for vertex in face.Vertexes])
        return any(
            np.linalg.norm(points - junction.point, axis=1).min() < 1e-7
            and np.abs(spine.stations(points)).max() < 1e-7
            and np.linalg.norm(points - junction.point, axis=1).max() < 1.01 * spine.setback
            for junction in self.junctions
            for spine in junction.rounded
        )

    def faults(self, shape: Any, accuracy: float = ACCURACY, any_law: bool = False) -> list[str]:
        """Returns what shows that a valid shape is not this rounding.

        With `any_law`, a radius that varies may do so in any manner between its two values.
        """
        faults = self._face_faults(shape, accuracy, any_law)
        if len(shape.Solids) != 1:
            return [*faults, f"it has {len(shape.Solids)} solids"]
        # A filled corner may be 1e-5 mm off its edges. A coarser accuracy allows coarser joints.
        if shape.getTolerance(1) > max(10 * accuracy, 1e-4):
            faults.append(f"its faces are up to {shape.getTolerance(1):g} mm apart")
        if not (any_law and any(ends[0][1].slope for ends in self._ends.values())):
            (wanted, doubt), whole = self.removed_volume(), self._solid.Volume
            removed = whole - volume_of(shape)
            # The volume goes with the square of the radius, and is integrated to 1e-9 of the whole.
            if abs(removed - wanted) > doubt + 2 * accuracy * abs(wanted) + 1e-9 * whole:
                faults.append(f"it has lost {removed:.9g} mm³, and not {wanted:.9g} ± {doubt:g}")
        return faults

    def _face_faults(self, shape: Any, accuracy: float, any_law: bool) -> list[str]:
        planes = [(face.Vertexes[0].Point, face.normalAt(0, 0)) for face in self._solid.Faces]
        faults, missing = [], list(self._ends)
        for k, face in enumerate(shape.Faces, 1):
            if isinstance(face.Surface, Part.Plane):
                point, normal = face.Surface.Position, face.normalAt(0, 0)
                if not self._is_cap(face) and not any(
                    n.isEqual(normal, 1e-9) and abs(n.dot(point - p)) < 1e-7 for p, n in planes
                ):
                    faults.append(f"Face{k} lies in no plane of the solid")
                continue
            points, normals = samples_of(face)
            blended = [
                name
                for name, ((_, spine), _) in self._ends.items()
                if spine.radius_error(points, normals, any_law) < accuracy
                and spine.stations(points).max() > 0
                and spine.stations(points).min() < spine.length
            ]
            missing = [name for name in missing if name not in blended]
            if not (blended or any(one.holds(points, normals, accuracy) for one in self.junctions)):
                faults.append(f"Face{k} is neither on the ball nor part of a free corner")
        return [f"the ball of {name} touches no blend" for name in missing] + faults


def faults_of(shape: Any, solid: Any, radii: Radii) -> list[str]:
    """Returns what shows that a valid shape is not the rounding that was asked for."""
    return RollingBall(solid, radii).faults(shape)


def samples_of(face: Any) -> tuple[Array, Array]:
    """Returns points of a face, inside it and on its edges, and the outward normals there."""
    u0, u1, v0, v1 = face.ParameterRange
    grid = itertools.product(u0 + _GRID * (u1 - u0), v0 + _GRID * (v1 - v0))
    places = [uv for uv in grid if face.isPartOfDomain(*uv)]
    for edge in (edge for edge in face.Edges if not edge.Degenerated):
        pcurve, first, last = face.curveOnSurface(edge)
        middle = pcurve.value((first + last) / 2)
        places.append((middle.x, middle.y))
    points = np.array([tuple(face.valueAt(*uv)) for uv in places])
    return points, np.array([tuple(face.normalAt(*uv)) for uv in places])


def _spine_of(solid: Any, edge: Any, name: str, radii: tuple[float, float]) -> Spine:
    start, end = (np.array(vertex.Point) for vertex in (edge.firstVertex(), edge.lastVertex()))
    faces = solid.ancestorsOfType(edge, Part.Face)
    normals = np.array([tuple(face.normalAt(0, 0)) for face in faces])
    # This point is in front of one face and behind the other, so it is outside a convex edge.
    probe = FreeCAD.Vector(*((start + end) / 2 + 1e-3 * _unit(normals[0] - normals[1])))
    sense = -1 if solid.isInside(probe, 1e-7, True) else 1
    return Spine(name, start, _unit(end - start), math.dist(start, end), normals, sense, radii)
