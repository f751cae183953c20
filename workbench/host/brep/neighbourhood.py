"""Reads only those faces of a solid that lie near a change, and puts changed faces back.

See docs/methods/boundary-representation.md.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from typing import cast

import numpy as np
import Part

from ...core.boxes import diagonals, overlaps
from ...core.brep.topology import (
    CoEdge,
    Edge,
    Face,
    Faces,
    Vertex,
    Wire,
    connected,
    neighbours,
    open_edges,
)
from ...formats.brep.reading import has_smooth_edge, read_members
from ...kernel.api import Array
from ..arrays import to_array
from ..meshing import Shape
from ..shape_index import ShapeIndex
from .boxed_shapes import BoxedShapes
from .conversion import edges_in, without_names
from .patch import Patch, solid_from

# Of a planar face with more than a few wires, only the holes near the change are read. The host's
# check of a face takes time by the square of their number.
_FEW_WIRES, _MANY_WIRES = 4, 20

_Places = dict[Face, tuple[int, int | None]]


class Neighbourhood:
    """The faces of a solid that have been read so far. The solid itself never changes.

    `faces` are in the solid's order and in the frame in which it stands. An outer wire need not be
    first. A planar face with many holes has only those that a box has met, and `replaced` gives it
    the others back. So grow over all that is to change. Edges and vertices stay the same objects,
    but a face is renewed when it gains holes.
    """

    def __init__(self, solid: Shape) -> None:
        self.solid = solid
        self.faces: list[Face] = []
        shells = [shell.Faces for shell in without_names(solid).Shells]
        self._host_faces: list[Shape] = [face for shell in shells for face in shell]
        self._shell_numbers = [k for k, shell in enumerate(shells) for _ in shell]
        self._boxed, self._face_index = BoxedShapes(self._host_faces), ShapeIndex(self._host_faces)
        # Faces are known by their positions in the solid. One that bounds nothing is read as None.
        self._read: dict[int, Face | None] = {}
        self._positions: dict[Face, int] = {}
        self._wires: dict[int, BoxedShapes] = {}
        self._unread_holes: dict[int, set[int]] = {}
        self._far_holes: dict[Face, list[Shape]] = {}
        self._edge_index, self._vertex_index = ShapeIndex(), ShapeIndex()
        self._edges: dict[int, Edge] = {}
        self._vertices: dict[int, Vertex] = {}
        self._host_edges: dict[Edge, Shape] = {}
        self._sides: dict[Edge, dict[int, CoEdge]] = {}
        self._planarity: dict[int, bool] = {}

    def grow(self, boxes: Array) -> bool:
        """Reads, too, every face whose box meets one of these. Says whether anything was new."""
        return self._add(self._boxed.meeting(boxes), boxes)

    def edge_of(self, host_edge: Shape) -> Edge:
        """Returns the edge, with the host's parameter. Its faces are read if none has been.

        Raises KeyError if it bounds no face of the solid.
        """
        if self._edge_index.find(host_edge) is None:
            self.grow(BoxedShapes([host_edge]).loose)
        return self._edges[self._edge_index.of(host_edge)]

    def face_of(self, host_face: Shape) -> Face:
        """Returns the face, which is read if it has not been. Raises KeyError if there is none."""
        position = self._face_index.of(host_face)
        self._add([position])
        if (face := self._read[position]) is None:
            raise KeyError(host_face)
        return face

    def host_edge(self, edge: Edge) -> Part.Edge:
        return cast(Part.Edge, self._host_edges[edge])

    def replaced(self, old: Faces, new: Faces) -> Part.Shape | None:
        """Returns the solid with the faces `new` for `old`, and with no Placement.

        Where the boundary is unchanged, the new faces must have the old edges and vertices. Each
        stands where an old one on its surface stood, or else in a free place, or last in its shell.
        Returns None if the host finds a new face invalid, or if a shell does not close.
        """
        places = None if open_edges(new, old) else self._places(old, new)
        if places is None:
            return None
        gone = {self._positions[face] for face in old}
        flooded = self._flooded(new, gone)
        written = [*new, *flooded]
        patch = Patch(written, len(new))
        if not (patch.is_valid() and self._give_holes(patch, [*old, *flooded])):
            return None
        border = {edge: self._host_edges[edge] for edge in open_edges(written)}
        patch.join(
            border,
            {
                coedge.edge
                for face in written
                for coedge in face.coedges()
                if coedge.edge in border and self._needs_new_edge(coedge, face)
            },
        )
        solid = solid_from(self._shells(patch, places, gone), patch.substitutes)
        # Only where faces have come apart can a shell have been cut in two.
        may_be_cut = len(connected(new, neighbours(new))) > len(connected(old, neighbours(old)))
        return None if may_be_cut and not solid.isValid() else solid

    def _shells(self, patch: Patch, places: _Places, gone: set[int]) -> list[list[Shape]]:
        """Returns the host's faces of each shell, with those of the patch in their places."""
        members: list[Shape] = [None if k in gone else f for k, f in enumerate(self._host_faces)]
        numbers = list(self._shell_numbers)
        for face, host_face in patch.host_faces.items():
            shell, position = places.get(face) or (0, self._positions[face])
            if position is None:
                members.append(host_face)
                numbers.append(shell)
            else:
                members[position] = host_face
        shells: dict[int, list[Shape]] = {}
        for number, member in zip(numbers, members, strict=True):
            if member is not None:
                shells.setdefault(number, []).append(member)
        return list(shells.values())

    def _add(self, positions: Iterable[int], boxes: Array | None = None) -> bool:
        """Reads those of the faces that are new, or that have new holes in the boxes."""
        wanted = {k: face for k in positions if (face := self._to_read(k, boxes)) is not None}
        if not wanted:
            return False
        host_edges = edges_in(list(wanted.values()))
        members = read_members(Part.Compound([*wanted.values(), *host_edges]).exportBrepToString())
        known = {
            edge: self._known(edge, host_edge)
            for edge, host_edge in zip(members[len(wanted) :], host_edges, strict=True)
            if isinstance(edge, Edge)
        }
        for position, face in zip(wanted, members, strict=False):
            self._read[position] = None
            if isinstance(face, Face) and face.wires:
                self._keep(position, face, known)
        self.faces = [face for _, face in sorted(self._read.items()) if face]
        return True

    def _to_read(self, position: int, boxes: Array | None) -> Shape | None:
        """Returns the host's face without its far holes, or None if all of that has been read."""
        face, is_new = self._host_faces[position], position not in self._read
        if is_new and self._may_leave_holes(position):
            wires = self._wires[position] = BoxedShapes(face.Wires)
            outer = int(np.argmax(diagonals(wires.quick)))
            self._unread_holes[position] = set(range(len(wires.shapes))) - {outer}
        if not (unread := self._unread_holes.get(position)):
            return face if is_new else None
        met = unread.intersection(() if boxes is None else self._wires[position].meeting(boxes))
        unread -= met
        return face.removeShape(self._holes(position)) if is_new or met else None

    def _may_leave_holes(self, position: int) -> bool:
        face = self._host_faces[position]
        count = Part.Shape.countElement(face, "Wire")
        if count <= _FEW_WIRES or not self._is_planar(position):
            return False
        # A hole that is not read would lose the mark of a smooth rim.
        return count > _MANY_WIRES or not has_smooth_edge(face.exportBrepToString())

    def _holes(self, position: int) -> list[Shape]:
        unread = sorted(self._unread_holes.get(position, ()))
        return [self._wires[position].shapes[k] for k in unread]

    def _known(self, edge: Edge, host_edge: Shape) -> Edge:
        """Returns the edge that stands for the host's. A new one gets the known vertices."""
        found = self._edges.setdefault(self._edge_index.add(host_edge), edge)
        if found is edge:
            first, last = map(
                self._vertex_index.add, (host_edge.firstVertex(), host_edge.lastVertex())
            )
            known = self._vertices.setdefault
            edge.ends = known(first, edge.ends[0]), known(last, edge.ends[1])
            self._host_edges[edge], self._sides[edge] = host_edge, {}
        return found

    def _keep(self, position: int, face: Face, known: Mapping[Edge, Edge]) -> None:
        face.wires = tuple(
            Wire(tuple([CoEdge(known[coedge[0]], *coedge[1:]) for coedge in wire.coedges]))
            for wire in face.wires
        )
        for coedge in face.coedges():
            self._sides[coedge.edge][position] = coedge
        self._read[position], self._positions[face] = face, position
        self._far_holes[face], self._planarity[position] = self._holes(position), face.is_plane

    def _places(self, old: Faces, new: Faces) -> _Places | None:
        """Returns each new face's shell, and its position unless it comes last.

        Returns None if the new faces would join two shells, or hang on none.
        """
        places: _Places = {}
        heirs, is_old, is_new = _heirs(old, new), set(old), set(new)
        groups = [list(dict.fromkeys([*old, *new]))]
        if len({self._shell_numbers[self._positions[face]] for face in old}) > 1:
            groups = connected(groups[0], [*neighbours(groups[0]), *heirs.items()])
        for group in groups:
            positions = {face: self._positions[face] for face in group if face in is_old}
            shells = {self._shell_numbers[position] for position in positions.values()}
            if len(shells) != 1:
                return None
            (shell,) = shells
            places |= {heirs[face]: (shell, k) for face, k in positions.items() if face in heirs}
            free = iter(sorted(k for face, k in positions.items() if face not in heirs))
            rest = [face for face in group if face in is_new and face not in places]
            places |= {face: (shell, next(free, None)) for face in rest}
        return places

    def _flooded(self, new: Faces, gone: set[int]) -> list[Face]:
        """Returns the unchanged faces that must be written along with the new ones.

        The host keeps a pcurve, and the mark of a smooth edge, under the identity of a surface. So
        new and old shapes can meet only at sharp edges of which one side is a plane.
        """
        taken, flooded, wave = set(gone), list[Face](), list(new)
        uses = Counter[Edge]()
        while wave:
            uses.update(coedge.edge for face in wave for coedge in face.coedges())
            reached = {
                position
                for face in wave
                for coedge in face.coedges()
                if uses[coedge.edge] % 2 and coedge.edge.curve and coedge.edge in self._sides
                if coedge.smooth or self._needs_new_edge(coedge, face)
                for position in self._faces_at(coedge.edge, taken)
                if coedge.smooth or not self._is_planar(position)
            }
            taken |= reached
            self._add(reached)
            wave = [face for position in sorted(reached) if (face := self._read[position])]
            flooded += wave
        return flooded

    def _needs_new_edge(self, coedge: CoEdge, face: Face) -> bool:
        """Tells whether the host's old edge lacks the coedge's pcurve or its tolerance."""
        before = next(iter(self._sides[coedge.edge].values()))
        return not face.is_plane or coedge.tolerance > before.tolerance

    def _faces_at(self, edge: Edge, but: set[int]) -> list[int]:
        if len(sides := self._sides[edge]) > 1:
            return [position for position in sides if position not in but]
        ends = to_array(vertex.point for vertex in edge.ends)
        slack = max(edge.end_tolerances)
        is_near = overlaps(self._boxed.loose, np.stack((ends - slack, ends + slack), axis=1))
        near = [k for k in np.flatnonzero(is_near.all(axis=1)).tolist() if k not in but]
        if not near:
            return []
        around = Part.Compound([self._host_faces[k] for k in [*near, *sides]])
        found = around.ancestorsOfType(self._host_edges[edge], Part.Face)
        return [position for position in map(self._face_index.of, found) if position not in but]

    def _is_planar(self, position: int) -> bool:
        if position not in self._planarity:
            self._planarity[position] = isinstance(self._host_faces[position].Surface, Part.Plane)
        return self._planarity[position]

    def _give_holes(self, patch: Patch, faces: Sequence[Face]) -> bool:
        """Gives the far holes of these faces to the patch. Says whether each has found a face."""
        return all(
            patch.add_holes(face, holes) for face in faces if (holes := self._far_holes[face])
        )


def _heirs(old: Faces, new: Faces) -> dict[Face, Face]:
    """Maps old faces to new ones on the same surface, first to those that keep most edges."""
    on_surface: dict[tuple[str, bool], list[Face]] = {}
    for face in new:
        on_surface.setdefault((face.surface, face.flipped), []).append(face)
    pairs = []
    for face in old:
        edges = {coedge.edge for coedge in face.coedges()}
        pairs += [
            (sum(coedge.edge in edges for coedge in other.coedges()), face, other)
            for other in on_surface.get((face.surface, face.flipped), ())
        ]
    heirs, taken = dict[Face, Face](), set[Face]()
    for _, face, other in sorted(pairs, key=lambda pair: -pair[0]):
        if face not in heirs and other not in taken:
            heirs[face] = other
            taken.add(other)
    return heirs
