"""A hard-chine boat from its table of offsets, as a solid and as a hull of plywood.

    scripts/python examples/boat.py [offsets.csv]

Without a file, it is a small pram.
"""

from __future__ import annotations

import sys
import tempfile
from pathlib import Path
from typing import Any

import FreeCAD

import keijo

PRAM = """\
             , Position, 0-0-0, 2-0-0, 4-0-0,  6-0-0, 7-6-0
Heights      , Sheer,    1-8-0, 1-5-6, 1-4-2+, 1-4-0, 1-4-6
             , Chine,    0-9-4, 0-5-0, 0-2-6,  0-3-1, 0-4-6
             , Keel,     0-7-0, 0-2-0, 0-0-0,  0-0-7, 0-3-0
Half-breadths, Sheer,    1-0-0, 1-8-0, 1-11-6, 1-11-0, 1-8-0
             , Chine,    0-8-0, 1-3-4, 1-7-0,  1-6-4, 1-4-0
"""


def add_boat(path: Path) -> Any:
    """Returns the solid, which follows the table."""
    _, stations, lines = keijo.import_offsets(path, BothSides=True, Closed=True)
    for curve in (*stations, *lines):
        curve.Visibility = False
    return keijo.make_loft(stations, Solid=True, Label="Boat")


def hollow(boat: Any) -> Any:
    """Leaves a wall of 9 mm, and opens the deck."""
    faces = boat.Shape.Faces
    deck = max(range(len(faces)), key=lambda k: faces[k].BoundBox.ZMin)
    return keijo.make_thickness(boat, [f"Face{deck + 1}"], Thickness=9, Label="Hull")


if __name__ == "__main__":
    document = FreeCAD.ActiveDocument or FreeCAD.newDocument()
    with tempfile.TemporaryDirectory() as folder:
        (pram := Path(folder, "pram.csv")).write_text(PRAM, encoding="utf-8")
        given = [Path(name) for name in sys.argv[1:] if name.lower().endswith(".csv")]
        boat = add_boat(given[0] if given else pram)
    mass = keijo.mass_properties(hollow(boat), density=500).mass
    print(f"In okoume plywood, the hull weighs {mass:.1f} kg")
