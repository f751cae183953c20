"""A bottle in a Body: a loft through five sketches, with a rounded foot and a wall of 1.2 mm."""

from __future__ import annotations

from typing import Any

import FreeCAD
import Part

import keijo

# Each section has its height, and its two semi-axes, in mm.
SECTIONS = (0, 38, 24), (50, 42, 27), (110, 36, 24), (150, 17, 16), (185, 13, 13)


def add_bottle(document: FreeCAD.Document) -> Any:
    """Returns the Tip of a new Body, whose first feature is the loft."""
    body: Any = document.addObject("PartDesign::Body", "Bottle")
    sketches = []
    for height, wide, deep in SECTIONS:
        sketch = body.newObject("Sketcher::SketchObject", "Section")
        centre, axis = FreeCAD.Vector(), FreeCAD.Vector(0, 0, 1)
        is_round = wide == deep
        sketch.addGeometry(
            Part.Circle(centre, axis, wide) if is_round else Part.Ellipse(centre, wide, deep)
        )
        sketch.Placement.Base.z, sketch.Visibility = height, False
        sketches.append(sketch)
    loft = keijo.make_loft(sketches, in_body=True, EndCondition="Normal")
    foot = [f"Edge{k}" for k, edge in enumerate(loft.Shape.Edges, 1) if edge.BoundBox.ZMax < 1]
    return keijo.make_rounding(loft, dict.fromkeys(foot, 5), in_body=True)


def hollow(solid: Any) -> Any:
    faces = solid.Shape.Faces
    mouth = max(range(len(faces)), key=lambda k: faces[k].BoundBox.ZMin)
    return keijo.make_thickness(solid, [f"Face{mouth + 1}"], in_body=True, Thickness=1.2)


if __name__ == "__main__":
    solid = add_bottle(FreeCAD.ActiveDocument or FreeCAD.newDocument())
    full, wall = (keijo.mass_properties(one, density=1000).mass for one in (solid, hollow(solid)))
    print(f"The bottle holds {1000 * (full - wall):.0f} ml")
