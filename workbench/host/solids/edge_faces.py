"""The faces that meet at an edge of a solid."""

from __future__ import annotations

import math

import FreeCAD
import Part

from ..meshing import Shape
from ..references import Element

# Faces whose normals differ by no more than 0.1° count as tangent, as blends and their sides do.
_SMOOTH = math.sin(math.radians(0.1))
_FRACTIONS = 0.5, 0.05, 0.3, 0.7, 0.95


def faces_at(edge: Element) -> list[Shape]:
    """Returns the distinct faces that an edge bounds. A seam has only one."""
    faces = edge.owner.shape.ancestorsOfType(edge.shape, Part.Face)
    return [face for k, face in enumerate(faces) if not any(map(face.isSame, faces[:k]))]


def normal_at(face: Shape, edge: Shape, fraction: float = 0.5) -> FreeCAD.Vector:
    """Returns the face's outward normal, at that fraction of the edge's parameter range."""
    first, last = edge.ParameterRange
    point = edge.valueAt(first + fraction * (last - first))
    normal: FreeCAD.Vector = face.normalAt(*face.Surface.parameter(point))
    return normal


def edges_of(element: Element) -> list[Element]:
    """Returns a picked edge, or those edges of a picked face at which there is a crease."""
    if element.shape.ShapeType == "Edge":
        return element.parts("Edge")
    return [edge for edge in element.parts("Edge") if _is_crease(edge)]


def _is_crease(edge: Element) -> bool:
    if edge.shape.Degenerated:
        return False
    faces = faces_at(edge)
    if len(faces) != 2:  # A seam is no crease. An open border stays, and is refused by its name.
        return not (len(faces) == 1 and edge.shape.isSeam(faces[0]))
    pairs = ([normal_at(face, edge.shape, k) for face in faces] for k in _FRACTIONS)
    return any(a.cross(b).Length > _SMOOTH or a.dot(b) < 0 for a, b in pairs)
