"""Loops of lines and arcs that are hard to fill, and the solid under each."""

from __future__ import annotations

import math
from collections.abc import Sequence

import FreeCAD
import Part

FLOOR = -40.0  # mm

# Segments on each side.
LOOPS = [(1, 1, 1, 1), (3, 2, 5, 1), (3, 2, 4), (2, 3, 1, 2, 3), (10, 10, 10, 10)]


def wavy_loop(
    segments: Sequence[int], scale: float = 1.0, shift: Sequence[float] = (0, 0, 0)
) -> list[Part.Edge]:
    """A bulging polygon of radius 70 on a wavy ground; its segments are lines and arcs by turns."""

    def point(side: int, t: float) -> FreeCAD.Vector:
        a, b = (2 * math.pi * k / len(segments) for k in (side, side + 1))
        radius = 70 * (1 + 0.1 * math.sin(math.pi * t))
        x = radius * ((1 - t) * math.cos(a) + t * math.cos(b))
        y = radius * ((1 - t) * math.sin(a) + t * math.sin(b))
        z = 10 * math.sin(x / 30 + 0.5) + 8 * math.cos(y / 25)
        return FreeCAD.Vector(x, y, z) * scale + FreeCAD.Vector(*shift)

    edges: list[Part.Edge] = []
    for side, count in enumerate(segments):
        for k in range(count):
            start, middle, end = (point(side, (k + share) / count) for share in (0, 0.5, 1))
            curve = Part.Arc(start, middle, end) if len(edges) % 2 else Part.LineSegment(start, end)
            edges.append(curve.toShape())
    return edges


def solid_under(top: Part.Shape, edges: Sequence[Part.Edge], floor: float = FLOOR) -> Part.Solid:
    """The face `top` sewn to vertical walls under `edges`, and to a floor at that height."""
    box = Part.Compound(edges).BoundBox
    drop = FreeCAD.Vector(0, 0, 2 * (floor - box.ZMax))
    corner = FreeCAD.Vector(box.XMin - box.XLength, box.YMin - box.YLength, floor)
    ground = Part.makePlane(3 * box.XLength, 3 * box.YLength, corner)
    pieces = Part.Wire(edges).extrude(drop).generalFuse([ground])[0].Faces
    walls = [face for face in pieces if face.CenterOfMass.z > floor + 1e-3 * box.XLength]
    base = next(f for f in pieces if len(f.Wires) == 1 and f.BoundBox.ZLength < 1e-3 * box.XLength)
    shell = Part.Shell([top.copy(), *walls, base])
    shell.sewShape()
    solid = Part.Solid(shell.Shells[0])
    return solid if solid.Volume > 0 else solid.reversed()
