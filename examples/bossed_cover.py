"""A block is closed with a curved sheet, rounded at its foot, and given a boss."""

from __future__ import annotations

from typing import Any

import FreeCAD
import numpy as np
import Part

import keijo

V = FreeCAD.Vector


def add_cover() -> Any:
    block = Part.show(Part.makeBox(80, 50, 30), "Block")
    underside = dict.fromkeys(("Edge4", "Edge8", "Edge9", "Edge11"), 3)
    rounded = keijo.make_rounding(
        block, underside | {"Edge1": 10, "Edge3": 10, "Edge5": 6, "Edge7": 6}
    )
    x, y = np.meshgrid((-5, 40, 85), (-5, 25, 55), indexing="ij")
    sheet = keijo.make_nurbs_patch(np.dstack((x, y, 8 + 6 * (x == 40) + 4 * (y == 25))), degree=2)
    cover = keijo.make_divide_and_join(rounded, sheet, Label="Cover")
    boss = Part.show(Part.makeCylinder(8, 30, V(40, 25, -5)), "Boss")
    return keijo.make_divide_and_join(cover, boss, leave_out=[(48, 25, 0)], Label="Bossed cover")


if __name__ == "__main__":
    document = FreeCAD.ActiveDocument or FreeCAD.newDocument()
    shape = add_cover().Shape
    print(f"{len(shape.Faces)} faces, {shape.Volume:.0f} mm³")
    document.recompute()
