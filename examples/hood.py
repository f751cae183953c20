"""A hood from two outlines, shaped by hand, continued by a second patch, and analysed."""

from __future__ import annotations

from typing import Any

import FreeCAD
import Part

import keijo

V = FreeCAD.Vector


def add_outlines() -> list[Any]:
    arcs = (
        Part.Arc(V(0, 0, 8), V(50, 0, 20), V(100, 0, 14)),
        Part.Arc(V(50, -40, 6), V(50, 0, 20), V(50, 40, 6)),
    )
    return [
        Part.show(arc.toShape(), name) for arc, name in zip(arcs, ("Side", "Front"), strict=True)
    ]


def add_hood() -> tuple[Any, Any]:
    """The hood, and a nose that meets it with equal curvature."""
    first = keijo.make_outline_surface(*add_outlines(), Visibility=False)
    hood = keijo.make_patch_from_face(first, Label="Hood", Mirror="V")
    keijo.move_poles(hood, [(3, 1), (4, 1)], 3, falloff=25)

    placement = FreeCAD.Placement(V(-50, -40, -10), FreeCAD.Rotation())
    nose = keijo.make_plane_patch(45, 80, (5, 4), Label="Nose", Placement=placement)
    keijo.match_side(nose, hood, "Curvature")
    return hood, nose


if __name__ == "__main__":
    document = FreeCAD.ActiveDocument or FreeCAD.newDocument()
    patches = add_hood()
    keijo.make_zebra(patches)
    keijo.make_curvature_map(patches, Quantity="Mean", Visibility=False)
    keijo.make_curvature_comb(patches, Visibility=False)
    report = keijo.make_continuity_report(patches)
    print(f"The joint is {report.Grades[0]}, with a gap of {report.Gaps[0]:.1g} mm")
