"""Tells whether a solid is inside out, if possible without integrating its volume."""

from __future__ import annotations

import FreeCAD
import Part

from ..brep.conversion import without_names
from ..meshing import Shape

# An unmarked solid is examined only up to this many faces.
_FEW_FACES = 24
_FLUSH = 1e-6  # A solid may stand out beyond the plane of a face by this fraction of its height.


def is_inside_out(solid: Shape) -> bool:
    """Says whether the solid's volume is negative.

    The host's own operations and its STEP reader turn no solid inside out without marking a shell
    as reversed. So a large solid without that mark is taken to be right.
    """
    count = solid.countElement("Face")
    if count > _FEW_FACES and solid.Shells[0].Orientation == "Forward":
        return False
    # An extrusion starts with a wall and ends in a cap. One of them mostly bounds all of it.
    for number in (1, count):
        face = solid.getElement(f"Face{number}")
        behind = -1 if face.Orientation == "Forward" else 1
        # A coarse mesh can make the box too small, so only the volume ever turns a solid.
        if isinstance(plane := face.Surface, Part.Plane) and _side_of(solid, plane) == behind:
            return False
    return bool(solid.Volume < 0)


def _side_of(solid: Shape, plane: Part.Plane) -> int:
    """Returns 1 if the solid lies wholly in front of the plane, -1 if behind it, or else 0."""
    upright = FreeCAD.Rotation(FreeCAD.Vector(0, 0, 1), plane.normal(0, 0))
    moved = without_names(solid)
    moved.Placement = FreeCAD.Placement(plane.Position, upright).inverse().multiply(solid.Placement)
    box = moved.BoundBox
    slack = _FLUSH * box.ZLength
    return int(box.ZMin > -slack) - int(box.ZMax < slack)
