"""Joins faces that went through BREP text to the host's old ones, without sewing."""

from __future__ import annotations

from collections.abc import Mapping, Sequence, Set
from typing import Any, cast

import Part

from ...core.brep.surfaces import XY_PLANE
from ...core.brep.topology import Edge, Face, Faces, Vertex, Wire, edges_of, wires_of
from ...formats.brep.writing import ShapeGroup
from ..meshing import Shape
from .conversion import edges_in, shape_of, without_names

Substitute = tuple[Shape, Shape]  # The second shape is to stand wherever the first does.

_ENDS = Part.Edge.firstVertex, Part.Edge.lastVertex
# FreeCAD 1.1 takes far longer to look the property up on an edge than to read it.
_orientation_of = cast(Any, Part.Shape).Orientation.__get__


class Patch:
    """Some faces as the host's shapes, with the `substitutes` that join them to a solid."""

    def __init__(self, faces: Faces, changed: int) -> None:
        """Makes the shapes. Only so many of the first faces have changed, and are checked."""
        self._faces, self._changed = faces, changed
        made = without_names(shape_of(ShapeGroup("Compound", faces))).Faces
        self.host_faces: dict[Face, Shape] = dict(zip(faces, made, strict=True))
        self._written = self.host_faces.copy()  # These never get the far holes.
        self.substitutes: list[Substitute] = []

    def is_valid(self) -> bool:
        """Tells whether the host finds the changed faces valid."""
        return all(self.host_faces[face].isValid() for face in self._faces[: self._changed])

    def join(self, border: Mapping[Edge, Shape], kept: Set[Edge]) -> None:
        """Makes each edge of the border one with the host's old edge that it is mapped to.

        The old edge stays, unless the patch's own is among `kept`. An old vertex stays unless it is
        too tight. It is never widened, since the input shares it.
        """
        # These vertices stay in use, each with the tolerance that the writer has given it.
        asked: dict[Vertex, float] = {}
        for coedge in (coedge for face in self._faces for coedge in face.coedges()):
            if (edge := coedge.edge) in kept or edge not in border:
                for vertex, needed in zip(edge.ends, edge.end_tolerances, strict=True):
                    asked[vertex] = max(asked.get(vertex, 0), needed, coedge.tolerance)
        rim = [f for f in self._faces if any(coedge.edge in border for coedge in f.coedges())]
        owns = edges_in([self._written[face] for face in rim])
        for edge, own in zip(edges_of(wires_of(rim)), owns, strict=True):
            if (old := border.get(edge)) is None:
                continue
            for vertex, before, end_of in zip(edge.ends, edge.end_tolerances, _ENDS, strict=True):
                if needed := asked.pop(vertex, 0):
                    pair = end_of(own), end_of(old)
                    self.substitutes.append(pair[::-1] if needed > before else pair)
            if _orientation_of(own) != _orientation_of(old):
                Part.Shape.reverse(own)
            self.substitutes.append((old, own) if edge in kept else (own, old))

    def add_holes(self, old: Face, holes: Sequence[Shape]) -> bool:
        """Puts wires of an old planar face into the faces that are left of it.

        Says whether each lies in one.
        """
        left = [f for f in self._faces if f.surface == old.surface and f.flipped == old.flipped]
        shares: dict[Face, list[Shape]] = {}
        for hole in holes:
            around = (face for face in left if len(left) == 1 or self._holds(face, hole))
            if (face := next(around, None)) is None:
                return False
            shares.setdefault(face, []).append(hole)
        for face, share in shares.items():
            # The host can only replace wires. So a face with two stand-ins takes both kinds.
            frame: Shape = without_names(shape_of(face.with_wires((Wire(()), Wire(())))))
            wires = Part.Compound(self.host_faces[face].Wires), Part.Compound(share)
            self.substitutes += zip(frame.childShapes(), wires, strict=True)
            self.host_faces[face] = frame
        return True

    def _holds(self, face: Face, wire: Shape) -> bool:
        return bool(self.host_faces[face].isInside(wire.Vertexes[0].Point, 1e-4, True))


def solid_from(shells: Sequence[Sequence[Shape]], substitutes: Sequence[Substitute]) -> Shape:
    """Returns the solid of these faces in this order, after the substitutions.

    The host's own constructors would check every face and integrate the volume. So the faces take
    the place of stand-ins, one in each shell of an empty solid.
    """
    stand_ins = [ShapeGroup("ClosedShell", [Face(XY_PLANE, False, ())]) for _ in shells]
    frame: Shape = shape_of(ShapeGroup("Solid", stand_ins))
    members = zip(frame.Faces, map(Part.Compound, shells), strict=True)
    return without_names(frame.replaceShape([*members, *substitutes]).Solids[0], for_good=False)
