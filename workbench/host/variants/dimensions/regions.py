"""Divides a solid into regions: connected faces on one surface, however a modeller split them."""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from ....core.boxes import around
from ....core.brep.surfaces import CylindricalSurface, SphericalSurface
from ....core.brep.topology import Edge, Face, Faces, connected, faces_by_edge, neighbours
from ....core.vectors import cross, norm
from ....kernel.api import Array
from ...brep.measures import edge_points, face_boxes
from ...integrals import integrate_faces
from ...solids.simplifying.carriers import outward_feet
from .displacements import basis_of, displacement, is_nil

TANGENT = 5e-3  # Faces whose normals differ by less, in radians, are tangent.


@dataclass(eq=False)
class Region:
    """Faces that hang together and lie on one surface."""

    faces: Faces
    # Each neighbouring region has the edges along which it meets this one.
    borders: dict[Region, list[Edge]] = field(default_factory=dict, repr=False)

    @property
    def face(self) -> Face:
        """Returns the face that stands for the surface."""
        return self.faces[0]

    @cached_property
    def box(self) -> Array:
        return around(face_boxes(self.faces))

    @cached_property
    def area(self) -> float:
        return abs(integrate_faces(self.faces).area)

    def border_points(self, other: Region) -> Array:
        """Returns three points inside each edge between the two."""
        return edge_points(self.borders[other])[:, 1:4].reshape(-1, 3)

    @cached_property
    def tangent(self) -> list[Region]:
        """Returns the neighbours that continue it smoothly."""
        return [
            other
            for other in self.borders
            if are_tangent(self.face, other.face, self.border_points(other))
        ]

    @cached_property
    def is_whole_round(self) -> bool:
        """Tells whether it is a cylinder with no tangent neighbour along its axis, as a hole is."""
        surface = basis_of(self.face)
        if not isinstance(surface, CylindricalSurface):
            return False
        points = edge_points([edge for other in self.tangent for edge in self.borders[other]])
        chords = points[:, 2] - points[:, 0]
        return not (norm(cross(chords, surface.axis)) < TANGENT * norm(chords)).any()

    @cached_property
    def is_fillet(self) -> bool:
        """Tells whether it is curved and tangent to two neighbours, or a dome on one."""
        if self.face.is_plane:
            return False
        is_dome = isinstance(basis_of(self.face), SphericalSurface)
        return len(self.tangent) >= 2 - is_dome and not self.is_whole_round

    @cached_property
    def facing(self) -> Array:
        """Returns the mean of the normals along its border. It is short if the region is closed."""
        points = edge_points([edge for edges in self.borders.values() for edge in edges])
        middles = (points[:, 1:] + points[:, :-1]).reshape(-1, 3) / 2
        lengths = norm(np.diff(points, axis=1)).ravel()
        return np.asarray(lengths @ outward_feet(self.face, middles)[1] / lengths.sum())


def are_tangent(first: Face, second: Face, points: Array) -> bool:
    """Tells whether two faces have the same normals at these points of both."""
    own, other = (outward_feet(face, points)[1] for face in (first, second))
    return bool(norm(own - other).max() < TANGENT)


def groups_on_one_surface(faces: Faces) -> list[list[Face]]:
    """Groups the faces that hang together and lie on one surface. They need not be closed."""
    return connected(faces, [pair for pair in dict.fromkeys(neighbours(faces)) if _continue(*pair)])


def regions_of(faces: Faces) -> list[Region]:
    """Returns the regions of a solid, each with its borders."""
    pairs = {e: (own[0], own[1]) for e, own in faces_by_edge(faces).items() if len(own) == 2}
    regions = [Region(group) for group in groups_on_one_surface(faces)]
    owners = {face: region for region in regions for face in region.faces}
    for edge, (a, b) in pairs.items():
        if (first := owners[a]) is not (second := owners[b]):
            first.borders.setdefault(second, []).append(edge)
            second.borders.setdefault(first, []).append(edge)
    return regions


def _continue(first: Face, second: Face) -> bool:
    a, b = basis_of(first), basis_of(second)
    if not (a.is_analytic and b.is_analytic):
        return first.flipped == second.flipped and a.is_close(b)
    found = displacement(first, second)
    return found is not None and is_nil(found)
