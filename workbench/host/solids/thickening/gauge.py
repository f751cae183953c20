"""Measures the wall of a finished solid. It knows nothing of how that was made.

Triangle meshes find the thinnest and the thickest places, and the host's exact distance gives the
wall there.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import FreeCAD
import numpy as np
import Part

from ....core.mesh import Mesh, area_vectors, joined
from ....core.vectors import norm, unit
from ....kernel.api import Array
from ...arrays import to_array
from ...meshing import Shape, mesh_of, meshed
from ...references import ShapeIndex

_DEFLECTION = 0.004  # The meshes are so fine, as a fraction of the wall,
_FINEST = 1e-5  # but no finer than this fraction of the solid's size.
_SAMPLES = 12_000
_EXACT = 4  # So many of the most extreme samples are measured exactly.


class Reading(NamedTuple):
    wall: float  # mm
    point: Array


class Wall(NamedTuple):
    """The thinnest and the thickest place of a wall."""

    least: Reading
    largest: Reading
    is_open: bool  # At least one of the open faces has an opening.


class Gauge:
    """Holds the faces that are to get a wall, and those that are to be open."""

    def __init__(
        self, kept: Sequence[Shape], opened: Sequence[Shape], wall: float, is_inwards: bool
    ) -> None:
        self._skin, self._wall = Part.Compound(list(kept)), wall
        self._error = max(_DEFLECTION * wall, _FINEST * self._skin.BoundBox.DiagonalLength)
        self._mesh = joined([one for one in self._meshes(self._skin) if one])
        lids = [one for one in self._meshes(Part.Compound(list(opened))) if one] if opened else []
        self._lids = joined(lids) if lids else None
        self._points, normals = _samples(self._mesh)
        self._normals = -normals if is_inwards else normals
        # The wall must have its thickness wherever a slightly larger ball could touch the skin.
        radius = 1.02 * wall + 6 * self._error
        centres = self._points + radius * self._normals
        self._has_room = self._mesh.bvh.distances(centres) > radius - 0.005 * wall - 3 * self._error
        if self._lids:
            self._has_room &= self._lids.bvh.distances(centres) > radius
            if not is_inwards:
                self._has_room &= self._lids.bvh.distances(self._points) > 3 * wall

    @property
    def has_room(self) -> bool:
        """Tells whether the other side of the wall was found to have room anywhere."""
        return bool(self._has_room.any())

    def _meshes(self, shape: Shape) -> list[Mesh | None]:
        return list(map(mesh_of, meshed(shape, self._error, 0.35).Faces))

    def measure(self, solid: Shape) -> Wall:
        faces, near = solid.Faces, 0.05 * self._wall + 4 * self._error
        meshes = {k: mesh for k, mesh in enumerate(self._meshes(solid)) if mesh}
        outer = [k for k, mesh in meshes.items() if self._is_on_skin(mesh, near)]
        edges = ShapeIndex([edge for k in outer for edge in faces[k].Edges])
        # A rim joins the two sides of the wall, and so touches the outer one.
        inner = [k for k in meshes if all(edges.find(edge) is None for edge in faces[k].Edges)]
        whole = joined(list(meshes.values()))
        is_open = not self._lids or whole.bvh.distances(_samples(self._lids)[0]).max() > near
        gaps = whole.bvh.distances(self._points)
        if gaps.max() > near or not (outer and inner):
            missing = Reading(0.0 if inner else np.inf, self._points[gaps.argmax()])
            return Wall(missing, missing, is_open)
        mesh, shape = joined([meshes[k] for k in inner]), Part.Compound([faces[k] for k in inner])
        points = np.concatenate((mesh.vertices, _samples(mesh)[0]))
        readings = _readings(points, self._mesh.bvh.distances(points), 1, shape, self._skin)
        least = min(readings, key=lambda one: one.wall)
        if not self.has_room:
            return Wall(least, least, is_open)
        points, normals = self._points[self._has_room], self._normals[self._has_room]
        misses = mesh.bvh.distances(points + self._wall * normals)
        if misses.max() > 0.5 * self._wall + near:  # The wall's other side is not behind the point.
            worst = misses.argmax()
            return Wall(least, Reading(self._wall + misses[worst], points[worst]), is_open)
        readings = _readings(points, mesh.bvh.distances(points), -1, self._skin, shape)
        return Wall(least, max([*readings, least], key=lambda one: one.wall), is_open)

    def _is_on_skin(self, mesh: Mesh, near: float) -> bool:
        corners = mesh.corners[:: 1 + len(mesh.triangles) // 500]
        points = np.concatenate((corners.mean(axis=1), corners[:, 0]))
        return bool(self._mesh.bvh.distances(points).max() < near)


def _samples(mesh: Mesh) -> tuple[Array, Array]:
    """Returns points with their normals: some spread by area, and some by triangle."""
    corners, random = mesh.corners, np.random.default_rng(0)
    vectors = area_vectors(corners)
    areas = norm(vectors)
    chosen = np.concatenate(
        (
            random.choice(len(areas), _SAMPLES, p=areas / areas.sum()),
            np.flatnonzero(areas > 0)[:: 1 + len(areas) // _SAMPLES],
        )
    )
    shares = random.dirichlet((1, 1, 1), len(chosen))
    return np.einsum("ij,ijk->ik", shares, corners[chosen]), unit(vectors[chosen])


def _readings(points: Array, walls: Array, sign: int, own: Shape, other: Shape) -> list[Reading]:
    """Measures exactly from `own` to `other`, where `sign` times the rough wall is least."""
    readings = []
    for k in np.argsort(sign * walls)[:_EXACT]:
        distance, point = _nearest(points[k], own)
        point = point if distance < 0.2 * walls[k] else points[k]
        # On a spline, the host may miss the nearest point altogether.
        wall = _nearest(point, other)[0]
        readings.append(Reading(wall if wall < 1.2 * walls[k] else float(walls[k]), point))
    return readings


def _nearest(point: Array, shape: Shape) -> tuple[float, Array]:
    distance, pairs, _ = Part.Vertex(FreeCAD.Vector(*point)).distToShape(shape)
    return distance, to_array([pairs[0][1]])[0]
