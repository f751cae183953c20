"""A tapered wing with a rounded tip, sewn into a solid and hollowed.

    scripts/python examples/wing.py [airfoil.dat]

Without a file, its section is NACA 2412.
"""

from __future__ import annotations

import sys
import tempfile
from pathlib import Path
from typing import Any

import FreeCAD
import numpy as np

import keijo


def write_naca_2412(path: Path) -> Path:
    x = (1 - np.cos(np.linspace(0, np.pi, 41))) / 2
    half = 0.6 * (0.2969 * x**0.5 + np.polyval([-0.1015, 0.2843, -0.3516, -0.126, 0], x))
    camber = 0.02 * np.where(x < 0.4, (0.8 * x - x**2) / 0.16, (0.2 + 0.8 * x - x**2) / 0.36)
    points = np.c_[np.r_[x[::-1], x[1:]], np.r_[(camber + half)[::-1], (camber - half)[1:]]]
    np.savetxt(path, points, "%.6f", header="NACA 2412", comments="")
    return path


def add_wing(path: Path) -> Any:
    """Returns the solid. The span runs along z, and all follows the two airfoils."""
    root = keijo.make_airfoil(path, Label="Root", Chord=250)
    place = FreeCAD.Placement(FreeCAD.Vector(60, 0, 600), FreeCAD.Rotation())
    outer = keijo.make_airfoil(path, Label="Outer", Chord=160, Twist=-2, Placement=place)
    point = root.Document.addObject("Part::Vertex", "TipPoint")
    for axis, x, share in (("X", "x", 0.35), ("Y", "y", 0.035), ("Z", "z", 0.15)):
        point.setExpression(axis, f"{outer.Name}.Placement.Base.{x} + {share} * {outer.Name}.Chord")
    skin = keijo.make_loft([root, outer], Label="Skin")
    tip = keijo.make_loft([outer, point], tangent_to=[skin], EndCondition="Tangent", Label="Tip")
    rib = keijo.make_coons_surface([root], Label="Rib")
    return keijo.make_sewing([rib, skin, tip], Label="Wing")


def hollow(wing: Any) -> Any:
    """Leaves a wall of 1.5 mm, and opens the root."""
    faces = enumerate(wing.Shape.Faces, 1)
    root = [f"Face{k}" for k, face in faces if face.BoundBox.ZMax < 1]
    return keijo.make_thickness(wing, root, Thickness=1.5, Label="Hollow wing")


if __name__ == "__main__":
    document = FreeCAD.ActiveDocument or FreeCAD.newDocument()
    with tempfile.TemporaryDirectory() as folder:
        given = [Path(name) for name in sys.argv[1:] if name.lower().endswith(".dat")]
        wing = add_wing(given[0] if given else write_naca_2412(Path(folder, "naca2412.dat")))
    mass = keijo.mass_properties(hollow(wing), density=1240).mass
    print(f"Printed in PLA, the wing weighs {1000 * mass:.0f} g")
