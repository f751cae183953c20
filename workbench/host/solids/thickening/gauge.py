"""Measures the wall of a finished solid. It knows nothing of how that was made.

Distances are taken between points on the faces and their feet on the surfaces. A mesh that is fine
enough for that takes ten times as long.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import Part

from ....core.mesh import Mesh
from ....core.solids.offsetting.sheets import Sheet
from ....core.vectors import SKEW, norm
from ....kernel.api import Array, Indices, Mask
from ...meshing import Shape
from ...references import ShapeIndex
from .offsetting import sheets_of

# These lengths are fractions of the wall.
_ON = 0.05  # A point counts as on a face if it is so near.
_FARTHEST = 1.5  # Longer distances are not sought.
_SAME = 2e-3  # Two distances are one if they differ by less. The polylines sag a quarter of it.


class Reading(NamedTuple):
    wall: float  # mm
    point: Array


class Wall(NamedTuple):
    """The thinnest and the thickest place of a wall."""

    least: Reading
    largest: Reading
    is_open: bool  # At least one of the open faces has an opening.


class _Probe:
    """One face, with points all over it."""

    def __init__(self, sheet: Sheet) -> None:
        self.sheet = sheet
        uv, inside = sheet.lattice
        frames = sheet.parallels.frames(uv[inside], 0)
        self.points, self.normals = frames.points, sheet.sense * frames.normals
        self.edges = [sheet.parallels.frames(line, 0).points for line in sheet.outline]
        self.all_points = np.concatenate((self.points, *self.edges))
        low, high = self.all_points.min(axis=0), self.all_points.max(axis=0)
        self.box = np.array([low, high]) + np.array([[-0.01], [0.01]]) * norm(high - low)


def _mesh_of(lines: Sequence[Array], wall: float) -> Mesh:
    """The kernel's tree takes triangles, so each segment of the polylines becomes a thin one."""
    ends = np.cumsum(list(map(len, lines)))
    starts = np.setdiff1d(np.arange(ends[-1]), ends - 1)
    corners = np.concatenate(lines)
    corners = np.concatenate((corners, corners + 1e-5 * wall * SKEW))
    return Mesh(corners, starts[:, None] + np.array([0, 1, ends[-1]]))


class _Skin:
    """Some faces, to which distances are measured."""

    def __init__(self, probes: Sequence[_Probe], wall: float) -> None:
        self.probes, self._wall = probes, wall
        self.points = np.concatenate([probe.points for probe in probes])
        self._edges = _mesh_of([line for probe in probes for line in probe.edges], wall)

    def distances(
        self, points: Array, farthest: float = _FARTHEST, ends: Mesh | None = None
    ) -> Array:
        """Returns the distances, of which those beyond `farthest` walls may be too long.

        The wall ends square at the edges `ends`, so a shorter way to them is no thin wall.
        """
        to_ends = ends.bvh.distances(points) if ends else np.full(len(points), np.inf)

        def counted(distances: Array, at: Indices | slice) -> Array:
            is_to_end = np.abs(distances - to_ends[at]) < _SAME * self._wall
            return np.where(is_to_end, np.maximum(distances, self._wall), distances)

        found = counted(self._edges.bvh.distances(points), slice(None))
        for probe in self.probes:
            sheet, (low, high) = probe.sheet, probe.box
            margins = np.minimum(found, farthest * self._wall)[:, None]
            at = np.flatnonzero(((points > low - margins) & (points < high + margins)).all(axis=1))
            if len(at):
                uv = sheet.parallels.feet(points[at])
                own = norm(points[at] - sheet.parallels.frames(uv, 0).points)
                inside = sheet.domain.contains(uv)
                found[at[inside]] = np.minimum(found[at], counted(own, at))[inside]
        return found


class Gauge:
    """Holds the faces that are to get a wall, and those that are to be open."""

    def __init__(
        self,
        kept: Sequence[Shape],
        opened: Sequence[Shape],
        wall: float,
        is_inwards: bool,
        tangent_rims: Sequence[Array] = (),
    ) -> None:
        self._ends = _mesh_of(tangent_rims, wall) if tangent_rims else None
        self._wall, self._is_inwards = wall, is_inwards
        self._skin = _Skin(self._probes(kept), wall)
        self._lids = _Skin(self._probes(opened), wall) if opened else None
        points = self._skin.points
        normals = np.concatenate([probe.normals for probe in self._skin.probes])
        # The wall must have its thickness wherever a slightly larger ball could touch the skin.
        radius = 1.02 * wall
        centres = points + radius * normals
        has_room = self._skin.distances(centres) > radius - 2e-3 * wall
        if self._lids:
            has_room &= self._lids.distances(centres) > radius
            if not is_inwards:
                has_room &= self._lids.distances(points, 3) > 3 * wall
        has_room[has_room] = ~self._are_in_corners(centres[has_room])
        self._points, self._normals = points[has_room], normals[has_room]

    @property
    def has_room(self) -> bool:
        """Tells whether the other side of the wall was found to have room anywhere."""
        return bool(len(self._points))

    def _are_in_corners(self, points: Array) -> Mask:
        """Tells which points are so near to a concave edge that a sharp corner may hold them."""
        found = np.zeros(len(points), bool)
        for border in (one for probe in self._skin.probes for one in probe.sheet.borders):
            if hasattr(border, "twin") and not border.backwards and border.has_mitre:
                line, reach = (
                    border.frames.points,
                    1.3 * np.minimum(norm(border.mitres), 40 * self._wall),
                )
                low, high = line.min(axis=0) - reach.max(), line.max(axis=0) + reach.max()
                at = np.flatnonzero(((points > low) & (points < high)).all(axis=1) & ~found)
                segments, distances = border.nearest(points[at])
                found[at] = distances < reach[segments]
        return found

    def _probes(self, faces: Sequence[Shape]) -> list[_Probe]:
        sheets = sheets_of(Part.Compound(list(faces)), (), self._wall, self._is_inwards)
        return list(map(_Probe, sheets))

    def measure(self, solid: Shape) -> Wall:
        faces, wall = solid.Faces, self._wall
        probes = self._probes(faces)
        some = [probe.all_points[:: 1 + len(probe.all_points) // 60] for probe in probes]
        gaps = self._skin.distances(np.concatenate(some), _ON)
        gaps = np.maximum.reduceat(gaps, np.cumsum([0, *map(len, some[:-1])]))
        outer = np.flatnonzero(gaps < _ON * wall).tolist()
        edges = ShapeIndex([edge for k in outer for edge in faces[k].Edges])
        # A rim joins the two sides of the wall, and so touches the outer one.
        inner = [
            probe
            for face, probe in zip(faces, probes, strict=True)
            if all(edges.find(edge) is None for edge in face.Edges)
        ]
        whole, lids = _Skin(probes, wall), self._lids
        is_open = not lids or bool(whole.distances(lids.points, _ON).max(initial=0) > _ON * wall)
        points = self._skin.points[::7]
        gaps = _Skin([probes[k] for k in outer] or probes, wall).distances(points, _ON)
        if gaps.max() > _ON * wall or not (outer and inner):
            missing = Reading(0.0, points[gaps.argmax()])
            return Wall(missing, missing, is_open)
        points = np.concatenate([probe.all_points for probe in inner])
        walls = self._skin.distances(points, ends=self._ends)
        least = Reading(float(walls.min()), points[walls.argmin()])
        if not self.has_room:
            return Wall(least, least, is_open)
        other = _Skin(inner, wall)
        misses = other.distances(self._points + wall * self._normals)
        # A miss on the near side is no thick place, and `least` has it.
        is_thick = misses > 1.01 * (wall - least.wall)
        walls = wall + misses * is_thick
        # Beside an edge, a small miss may lie along the wall and not across it.
        at = np.flatnonzero(is_thick & (misses < 0.2 * wall))
        walls[at] = np.clip(other.distances(self._points[at]), wall, walls[at])
        return Wall(least, Reading(float(walls.max()), self._points[walls.argmax()]), is_open)
