"""A flange in a PartDesign Body, with Keijo's features between those of PartDesign."""

from __future__ import annotations

from typing import Any

import FreeCAD
import Part

import keijo


def edges_at(body: Any, *points: tuple[float, float, float]) -> list[str]:
    """Returns the names of the Body's edges through these points."""
    picks = Part.Compound([Part.Vertex(*point) for point in points])
    edges = enumerate(body.Shape.Edges, 1)
    return [f"Edge{k}" for k, edge in edges if edge.distToShape(picks)[0] < 1e-6]


def add_cylinder(body: Any, kind: str, name: str, radius: float, height: float) -> Any:
    earlier, made = body.Tip, body.newObject(f"PartDesign::{kind}Cylinder", name)
    made.Radius, made.Height = radius, height
    if earlier:
        earlier.Visibility = False
    body.Document.recompute()
    return made


def add_flange(document: Any) -> Any:
    body = document.addObject("PartDesign::Body", "Flange")
    add_cylinder(body, "Additive", "Disc", 40, 10)
    add_cylinder(body, "Additive", "Neck", 18, 36)
    # The neck's foot is rounded in two steps, and the disc's rim in one.
    surface = keijo.make_fillet_surface(body, edges_at(body, (0, 18, 10)), Radius=6)
    keijo.embed_fillet(body, surface, in_body=True)
    keijo.make_rounding(body, edges_at(body, (0, 40, 10)), in_body=True, Radius=3)
    add_cylinder(body, "Subtractive", "Bore", 12, 36)
    keijo.make_chamfer(body, edges_at(body, (0, 18, 36)), in_body=True, Distance=4, Angle=30)
    return body


if __name__ == "__main__":
    shape = add_flange(FreeCAD.ActiveDocument or FreeCAD.newDocument()).Shape
    print(f"{len(shape.Faces)} faces, {shape.Volume:.0f} mm³")
