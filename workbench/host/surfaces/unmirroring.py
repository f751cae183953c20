"""Frees a face of a location that mirrors it.

The host's IGES reader gives such a location to many a surface of revolution, and its inverse to
the edges. Keijo's own reader of shapes refuses those, and the host's copies keep them.
"""

from __future__ import annotations

import re

import FreeCAD
import Part

from ..brep.conversion import shape_from_text
from ..meshing import Shape

_LOCATIONS = re.compile(r"^Locations \d+\n.*?^(?=Curve2ds )", re.MULTILINE | re.DOTALL)
_SURFACES = re.compile(r"^Surfaces \d+\n.*?^(?=Triangulations )", re.MULTILINE | re.DOTALL)
_MATRIX = re.compile(r"^1 *\n(.*\n){3}", re.MULTILINE)
_IDENTITY = "1\n1 0 0 0\n0 1 0 0\n0 0 1 0\n"


def unmirrored(face: Shape) -> Shape:
    """Returns the same face without locations, or the given one if that cannot be had.

    The edges lie where they belong already. So only the surface's record is exchanged.
    """
    matrix = face.Matrix
    if matrix.determinant() > 0 or not all(edge.Placement.isIdentity() for edge in face.Edges):
        return face
    text, local = face.copy().exportBrepToString(), Part.Shape(face)
    local.Placement = FreeCAD.Placement()
    surfaces = _SURFACES.search(local.transformed(matrix, copy=True).exportBrepToString())
    locations = _LOCATIONS.search(text)
    if not (surfaces and locations):
        return face
    # The products of locations stay, since a pcurve is found by them.
    text = text.replace(locations[0], _MATRIX.sub(_IDENTITY, locations[0]))
    made: Shape = shape_from_text(_SURFACES.sub(lambda _: surfaces[0], text))
    return made.Faces[0] if made.isValid() else face
