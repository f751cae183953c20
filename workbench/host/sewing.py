"""Sews loose faces into shells, finds the edges at which those are open, and fills the others."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import FreeCAD
import Part

from .coedges import coedges_of
from .meshing import Shape
from .references import ShapeIndex

_NESTING_PROBES = 12  # A shell is a cavity if so many points of its edges lie in the material.


def sewn_together(faces: Sequence[Shape], tolerance: float = 1e-6) -> Shape:
    """Sews the faces into one shape. That may change the tolerances of the given faces."""
    together = Part.Compound(list(faces))
    together.sewShape(tolerance)
    return together


def one_shell(faces: Sequence[Shape], tolerance: float = 1e-6) -> Part.Shell:
    """Sews new faces that are known to meet into one shell."""
    together: Part.Shape = sewn_together(faces, tolerance) if len(faces) > 1 else faces[0]
    return together.Shells[0] if together.Shells else Part.Shell(together.Faces)


def sewn(faces: Sequence[Shape], tolerance: float = 1e-6) -> list[Shape]:
    """Sews copies of the faces into shells. A face that meets no other is a shell of its own."""
    return _shells_in(sewn_together(Part.Compound(list(faces)).copy().Faces, tolerance))


def sewn_across(faces: Sequence[Shape], tolerance: float) -> list[Shape]:
    """Works like `sewn`, and closes gaps up to `tolerance`. It gives no shell if the host fails.

    The host's sewShape takes a tolerance, but always sews at 1e-6 mm. Only its document object
    passes one on.
    """
    with _scratch_document() as document:
        source = document.addObject("Part::Feature", "Faces")
        source.Shape = Part.Compound(list(faces)).copy()
        sewing = document.addObject("Surface::Sewing", "Sewing")
        sewing.ShapeList = [(source, [f"Face{k + 1}" for k in range(len(faces))])]
        sewing.Tolerance = tolerance
        sewing.recompute()
        return [] if sewing.Shape.isNull() else _shells_in(sewing.Shape.copy())


@contextmanager
def _scratch_document() -> Iterator[Any]:
    active = FreeCAD.ActiveDocument
    document = FreeCAD.newDocument("KeijoScratch", hidden=True, temp=True)
    try:
        document.UndoMode = 0
        yield document
    finally:
        FreeCAD.closeDocument(document.Name)
        if active is not None:
            FreeCAD.setActiveDocument(active.Name)


def _shells_in(made: Shape) -> list[Shape]:
    held = ShapeIndex([face for shell in made.Shells for face in shell.Faces])
    return [*made.Shells, *(Part.Shell([f]) for f in made.Faces if held.find(f) is None)]


def coedges_by_edge(faces: Sequence[Shape]) -> list[list[tuple[int, Shape]]]:
    """Returns the coedges of each edge that has a length, each with the index of its face."""
    coedges = [
        (k, edge)
        for k, face in enumerate(faces)
        for edge in coedges_of(face)
        if not edge.Degenerated
    ]
    index = ShapeIndex([edge for _, edge in coedges])
    found: dict[int, list[tuple[int, Shape]]] = {}
    for coedge in coedges:
        found.setdefault(index.of(coedge[1]), []).append(coedge)
    return list(found.values())


def free_coedges(faces: Sequence[Shape]) -> list[tuple[int, Shape]]:
    """Returns the coedges that are alone on their edge, each with the index of its face."""
    return [coedges[0] for coedges in coedges_by_edge(faces) if len(coedges) == 1]


def outward_at(face: Shape, edge: Shape, parameter: float) -> tuple[Shape, Shape]:
    """Returns the face's normal on one of its edges, and the tangent that points off the face."""
    normal = face.normalAt(*face.Surface.parameter(edge.valueAt(parameter)))
    direction = edge.tangentAt(parameter) * (-1 if edge.Orientation == "Reversed" else 1)
    return normal, direction.cross(normal).normalize()


def middle_of(edge: Shape) -> Shape:
    return edge.valueAt(sum(edge.ParameterRange) / 2)


def twisted_edges(shell: Shape) -> list[Shape]:
    """Returns the edges that both their faces pass in one direction, as on a Moebius strip."""
    return [
        a
        for (_, a), *rest in coedges_by_edge(shell.Faces)
        if any(a.Orientation == b.Orientation for _, b in rest)
    ]


def solids_of(shells: Sequence[Shape]) -> list[Shape]:
    """Returns the solids that closed shells bound. A shell inside another is a cavity."""
    filled: list[Shape] = [Part.Solid(shell) for shell in shells]
    filled = [one if one.Volume > 0 else one.reversed() for one in filled]
    nests: list[list[Shape]] = []  # Each has a solid, and then those that are its cavities.
    for one in sorted(filled, key=lambda one: -one.Volume):
        for nest in nests:
            if _lies_in(one, nest[0]) and not any(_lies_in(one, cavity) for cavity in nest[1:]):
                nest.append(one)
                break
        else:
            nests.append([one])
    return [
        Part.Solid(Part.Compound([outer.Shells[0], *(c.Shells[0].reversed() for c in cavities)]))
        if cavities
        else outer
        for outer, *cavities in nests
    ]


def _lies_in(inner: Shape, outer: Shape) -> bool:
    if not outer.BoundBox.intersect(inner.BoundBox):
        return False
    edges = [edge for edge in inner.Edges if not edge.Degenerated]
    points = [*map(middle_of, edges[:: len(edges) // _NESTING_PROBES + 1]), inner.Vertexes[0].Point]
    return all(outer.isInside(point, 1e-7, False) for point in points)
