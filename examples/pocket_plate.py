"""A plate of many faces, for the benchmarks and tests of networks."""

from __future__ import annotations

import FreeCAD
import Part

V = FreeCAD.Vector
PITCH = 10  # mm


def pocket_plate(columns: int, rows: int) -> Part.Shape:
    """Square and round pockets in turn, 3.5 faces to a cell, all in one face at z = 10."""
    cells = [
        (i, j, V(PITCH * i + 3, PITCH * j + 3, 6)) for i in range(columns) for j in range(rows)
    ]
    pockets = [
        Part.makeBox(4, 4, 5, at) if (i + j) % 2 else Part.makeCylinder(2, 5, at + V(2, 2, 0))
        for i, j, at in cells
    ]
    return Part.makeBox(PITCH * columns, PITCH * rows, 10).cut(pockets)


def between_pockets(column: int, row: int, z: float) -> FreeCAD.Vector:
    """2 mm around this point are free."""
    return V(PITCH * column, PITCH * row, z)
