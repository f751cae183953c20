"""Two people change a bracket. Their changes are compared and merged, and one is reverted."""

from __future__ import annotations

from typing import Any

import FreeCAD
import Part

import keijo

V = FreeCAD.Vector


def bracket() -> Part.Shape:
    return Part.makeBox(80, 50, 8).fuse(Part.makeBox(80, 8, 40, V(0, 42, 0))).removeSplitter()


def with_holes(solid: Part.Shape, radius: float = 4) -> Part.Shape:
    return solid.cut([Part.makeCylinder(radius, 8, V(x, 16, 0)) for x in (16, 64)])


def with_round_corners(solid: Part.Shape) -> Part.Shape:
    front = [edge for edge in solid.Edges if edge.BoundBox.YMax < 1e-6 < edge.BoundBox.ZLength]
    return solid.makeFillet(8, front)


def with_boss(solid: Part.Shape) -> Part.Shape:
    return solid.fuse(Part.makeCylinder(6, 10, V(40, 22, 8)))


def add_branches() -> tuple[Any, Any, Any]:
    """The version with the holes, and the last ones of both branches."""
    first = keijo.make_network(bracket())
    drilled = keijo.add_version(first, with_holes(first.Shape), Label="Holes")
    ours = keijo.add_version(drilled, with_round_corners(drilled.Shape))
    theirs = keijo.add_version(first, with_boss(first.Shape))
    return drilled, ours, theirs


if __name__ == "__main__":
    document = FreeCAD.ActiveDocument or FreeCAD.newDocument()
    drilled, ours, theirs = add_branches()
    found = keijo.compare_versions(ours, theirs, Visibility=False)
    print(f"{theirs.Label} has {found.AddedVolume:.0f} mm³ that {ours.Label} lacks")
    merged = keijo.merge_versions(ours, theirs)
    print(keijo.revert_change(merged, drilled).Origin)
