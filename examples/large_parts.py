"""Parts of many faces, for the benchmarks and tests of networks."""

from __future__ import annotations

import math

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


def terraces(side: int) -> Part.Shape:
    """Columns of rising heights, two small faces to a cell. Booleans are quickest on these."""
    columns = [
        Part.makeBox(PITCH, PITCH, 10 + i + 1.37 * j, V(PITCH * i, PITCH * j, 0))
        for i in range(side)
        for j in range(side)
    ]
    return columns[0].fuse(columns[1:]).removeSplitter()


def gear(flanks: int) -> Part.Shape:
    """A disc whose two sides each have an edge for every flank. Its tips are at radius 203."""
    turns = [(200 + 3 * (k % 2), 2 * math.pi * k / flanks) for k in range(flanks)]
    corners = [V(radius * math.cos(a), radius * math.sin(a), 0) for radius, a in turns]
    return Part.Face(Part.makePolygon([*corners, corners[0]])).extrude(V(0, 0, 10))
