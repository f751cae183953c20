"""Builds every example in one document, and writes it, its solids and a picture to a folder."""

from __future__ import annotations

import sys
from pathlib import Path
from typing import Any

import FreeCAD
import FreeCADGui
import Part

import keijo
from examples.sphere_cap import add_cap, open_sphere
from examples.wavy_loops import FLOOR, LOOPS, sewn_solid, walls_under, wavy_loop

PITCH = 190.0  # mm between the examples
BLUE, GREY = (0.35, 0.65, 0.91), (0.8, 0.8, 0.8)


def build(document: FreeCAD.Document) -> list[tuple[Any, Any]]:
    """Pairs of an open shell and the surface that closes it."""
    places = [(PITCH * (k % 3), -PITCH * (k // 3), 0.0) for k in range(len(LOOPS) + 1)]
    pairs = []
    for segments, place in zip(LOOPS, places, strict=False):
        walls = document.addObject("Part::Feature", "Walls")
        walls.Shape = walls_under(wavy_loop(segments, shift=place), FLOOR)
        label = "Loop " + "-".join(map(str, segments))
        pairs.append((walls, keijo.make_coons_surface([walls], Label=label)))
    sphere = document.addObject("Part::Feature", "OpenSphere")
    sphere.Shape = open_sphere(60)
    sphere.Placement.Base = FreeCAD.Vector(*places[-1])
    return [*pairs, (sphere, add_cap(sphere))]


def main(folder: Path) -> int:
    document = FreeCAD.newDocument("Demo")
    pairs = build(document)
    solids = [sewn_solid(shell.Shape, surface.Shape) for shell, surface in pairs]
    print(f"{'Example':<18}{'Method':<9}{'Gap mm':>9}{'Tangent °':>11}{'Volume mm³':>12}  Solid")
    for (shell, surface), solid in zip(pairs, solids, strict=True):
        shell.ViewObject.ShapeColor, surface.ViewObject.ShapeColor = GREY, BLUE
        surface.ViewObject.Deviation = 0.02
        print(
            f"{surface.Label:<18}{surface.MethodUsed:<9}{surface.Gap.Value:>9.1e}"
            f"{surface.TangentError.Value:>11.4f}{solid.Volume:>12.0f}  "
            + ("valid" if solid.isValid() else "INVALID")
        )
    document.recompute()
    view: Any = FreeCADGui.activeView()
    view.setAnimationEnabled(False)
    view.setCameraOrientation(FreeCAD.Rotation(FreeCAD.Vector(1, 0, 0), 50).Q)
    view.fitAll()
    view.zoomIn()
    view.zoomIn()
    FreeCADGui.updateGui()
    view.saveImage(str(folder / "keijo-demo.png"), 1400, 900, "White")
    document.saveAs(str(folder / "keijo-demo.FCStd"))
    Part.Compound(solids).exportStep(str(folder / "keijo-demo.step"))
    print(f"Wrote keijo-demo.FCStd, keijo-demo.step and keijo-demo.png to {folder}")
    return 0 if all(solid.isValid() and solid.isClosed() for solid in solids) else 1


if __name__ == "__main__":
    sys.exit(main(Path(sys.argv[1])))
