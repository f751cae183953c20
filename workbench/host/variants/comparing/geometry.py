"""A part's shape with all that a comparison measures of it, each when it is first asked for."""

from __future__ import annotations

from contextlib import suppress
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import Part

from ....core.boxes import around, diagonals
from ....core.brep.topology import Edge, Face, edges_of, open_edges, wires_of, without
from ....core.caches import cached
from ....core.variants.face_mesh import FaceMesh, closed, closed_together
from ....core.variants.motion import is_still, moved_points, moved_signatures
from ....core.vectors import moved_moments
from ....errors import InputError
from ....kernel.api import Array, Indices, Mask
from ....text import tr
from ...brep.conversion import without_names
from ...brep.measures import box_of, edge_boxes
from ...brep.shapes import compound_of, faces_of
from ...failures import HostError
from ...frames import frame_of, placement_of
from ...integrals import Integrals, integrate_faces
from ..correspondence import edge_signatures, match_edges, match_faces
from ..soundness import invalid_faces
from .meshes import face_mesh

# A damaged face fails in one of these ways. Its solid is then compared by its mesh alone.
UNREADABLE = (InputError, HostError, LookupError, ValueError, RuntimeError)
_MANY_HOLES = 60  # The host's check of a face grows with their square, so more go in batches.


class Geometry:
    """A solid, or faces that enclose none. Its `faces` are in the order of its shape's."""

    _meshed: tuple[Mask, FaceMesh] | None = None

    def __init__(self, shape: Part.Shape | None = None, faces: list[Face] | None = None) -> None:
        """Takes a shape, or the faces of a solid, which it then leaves shared with others."""
        self._copies: dict[bytes, Geometry] = {}
        if shape is not None:
            self.shape = shape
        if faces is not None:
            self.faces = faces

    @cached_property
    def shape(self) -> Part.Shape:
        return compound_of(self.faces)

    @cached_property
    def faces(self) -> list[Face]:
        """Returns its faces, or none if one of them cannot be read."""
        with suppress(*UNREADABLE):
            faces = faces_of(self.shape)
            if len(faces) == self.count and len(edge_boxes(edges_of(wires_of(faces)))):
                return faces
        return []

    @cached_property
    def count(self) -> int:
        """Returns the number of its faces."""
        return len(vars(self).get("faces", ())) or int(self.shape.countElement("Face"))

    @cached_property
    def host_faces(self) -> list[Any]:
        return list(without_names(self.shape).Faces)

    @cached_property
    def box(self) -> Array:
        """Returns the box of its edges, since the host's own can be many times too large."""
        edges = edges_of(wires_of(self.faces))
        return around(edge_boxes(edges)) if edges else box_of(self.shape)

    @cached_property
    def signatures(self) -> Array:
        """Returns each edge's middle and length."""
        return edge_signatures(self.faces) if self.faces else np.empty((0, 4))

    @cached_property
    def mesh(self) -> FaceMesh:
        """Returns the closed mesh of all its faces."""
        found = self.mesh_of(np.ones(self.count, bool))
        if not found.areas.any():
            raise InputError(
                tr("FreeCAD cannot mesh any face of a part. Look at it with Part's Check geometry.")
            )
        return closed(found)

    def mesh_of(self, wanted: Mask, fineness: int = 1) -> FaceMesh:
        """Returns the open mesh of some of its faces. The last one is kept, for any part of it."""
        if fineness == 1 and self._meshed and not (wanted & ~self._meshed[0]).any():
            return self._meshed[1].only(wanted)
        areas, size = self.integrals.areas if self.integrals else None, float(diagonals(self.box))
        found = face_mesh(self.host_faces, self.faces, areas, size, wanted, fineness)
        if fineness == 1:
            self._meshed = wanted, found
        return found

    @cached_property
    def integrals(self) -> Integrals | None:
        """Returns the exact moments, or None unless it is a solid whose faces give them."""
        if self.faces:
            with suppress(*UNREADABLE):
                found = integrate_faces(self.faces)
                if found.volume > 0 and not open_edges(self.faces):
                    return found
        return None

    @cached_property
    def volume(self) -> float:
        return self.integrals.volume if self.integrals else abs(self.mesh.volume)

    @cached_property
    def centre(self) -> Array:
        return np.array(self.integrals.centre) if self.integrals else self.box.mean(axis=0)

    def is_valid_face(self, number: int) -> bool:
        if self.faces and len(self.faces[number].wires) > _MANY_HOLES:
            return not invalid_faces([self.faces[number]])
        return bool(self.host_faces[number].isValid())

    def moved(self, motion: Array) -> Geometry:
        """Returns it after a rigid motion. What has been measured is not measured again."""
        if is_still(motion):
            return self
        return self._copies.setdefault((motion.round(9) + 0.0).tobytes(), _Moved(self, motion))


class _Moved(Geometry):
    def __init__(self, source: Geometry, motion: Array) -> None:
        self._source, self._motion = source, motion

    @cached_property
    def shape(self) -> Part.Shape:
        shape = Part.Shape(self._source.shape)
        shape.Placement = placement_of(self._motion @ frame_of(shape.Placement))
        return shape

    @cached_property
    def count(self) -> int:
        return self._source.count

    @cached_property
    def signatures(self) -> Array:
        return moved_signatures(self._source.signatures, self._motion)

    @cached_property
    def mesh(self) -> FaceMesh:
        return self._source.mesh.moved(self._motion)

    def mesh_of(self, wanted: Mask, fineness: int = 1) -> FaceMesh:
        return self._source.mesh_of(wanted, fineness).moved(self._motion)

    @cached_property
    def integrals(self) -> Integrals | None:
        own = self._source.integrals
        return own and Integrals(moved_moments(own.moments, self._motion), own.areas)

    @cached_property
    def centre(self) -> Array:
        return moved_points(self._source.centre, self._motion)

    def moved(self, motion: Array) -> Geometry:
        return self._source.moved(motion @ self._motion)


class Twins(NamedTuple):
    """What two solids have in common where they stand."""

    faces: Indices  # Each new face has the number of its equal among the old ones, or -1.
    edges: set[Edge]  # These edges of either solid have an equal in the other.

    def singles(self, old_count: int) -> tuple[Mask, Mask]:
        """Tells for each old face and for each new one whether it has no equal."""
        return ~np.isin(np.arange(old_count), self.faces), self.faces < 0

    @property
    def total(self) -> int:
        """Returns the number of equal faces."""
        return int(np.count_nonzero(self.faces >= 0))


@cached(4)  # The alignment and then the measurement ask for the same pair.
def twins_of(old: Geometry, new: Geometry) -> Twins:
    numbers = {face: k for k, face in enumerate(old.faces)}
    if not numbers.keys().isdisjoint(new.faces):  # A network has matched them already.
        lost, gained = without(old.faces, new.faces), without(new.faces, old.faces)
        common = set(edges_of(wires_of(lost))) & set(edges_of(wires_of(gained)))
        return Twins(np.array([numbers.get(face, -1) for face in new.faces]), common)
    if old.faces and new.faces:
        with suppress(*UNREADABLE):
            edges = match_edges(new.faces, old.faces)
            found = match_faces(new.faces, old.faces, edges)
            faces = [numbers.pop(found[face], -1) if face in found else -1 for face in new.faces]
            return Twins(np.array(faces), {*edges, *(match.edge for match in edges.values())})
    return Twins(np.full(new.count, -1), set())


def differing_meshes(old: Geometry, new: Geometry, fineness: int = 1) -> tuple[FaceMesh, FaceMesh]:
    """Returns meshes that are closed together. Of sound solids, equal faces are left out."""
    twins = twins_of(old, new)
    if not (old.integrals and new.integrals and (twins.total or fineness > 1)):
        return old.mesh, new.mesh
    lost, gained = twins.singles(old.count)
    before = old.mesh_of(lost, fineness)
    return before, closed_together(before, new.mesh_of(gained, fineness))


def are_equal(old: Geometry, new: Geometry) -> bool:
    """Tells whether both have the same faces in the same places."""
    return old is new or old.count == new.count == twins_of(old, new).total
