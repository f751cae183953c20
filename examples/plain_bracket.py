"""A bracket loses its boss, and then all that is too small to matter in a stress analysis."""

from __future__ import annotations

from typing import Any

import FreeCAD
import Part

import keijo

V = FreeCAD.Vector


def bracket() -> Any:
    """Returns a rounded plate with a boss, a bore and four countersunk holes."""
    plate: Any = Part.makeBox(80, 50, 8)
    plate = plate.makeFillet(8, [edge for edge in plate.Edges if edge.Length == 8])
    plate = plate.fuse(Part.makeCylinder(7, 20, V(25, 25, 0))).removeSplitter()
    top = [edge for edge in plate.Edges if abs(edge.CenterOfMass.z - 8) < 1e-6]
    tools = [Part.makeCylinder(9, 8, V(54, 25, 0))]
    for x, y in ((9, 9), (71, 9), (9, 41), (71, 41)):
        tools += [Part.makeCylinder(2, 8, V(x, y, 0)), Part.makeCone(2, 3.5, 1.5, V(x, y, 6.5))]
    return plate.makeFillet(2, top).cut(tools).Solids[0]


def add_plain_bracket() -> Any:
    part = Part.show(bracket(), "Bracket")
    top = max(range(len(part.Shape.Faces)), key=lambda k: part.Shape.Faces[k].CenterOfMass.z)
    flat = keijo.make_simplified(part, [f"Face{top + 1}"], Label="Without boss")
    return keijo.make_simplified(flat, Size=5, Label="For analysis")


if __name__ == "__main__":
    document = FreeCAD.ActiveDocument or FreeCAD.newDocument()
    print("\n".join(add_plain_bracket().Removed))
    document.recompute()
