"""Loops of lines and arcs that are hard to fill, and the solid under each."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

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
        return FreeCAD.Vector(x, y, z).multiply(scale).add(FreeCAD.Vector(*shift))

    edges: list[Part.Edge] = []
    for side, count in enumerate(segments):
        for k in range(count):
            start, middle, end = (point(side, (k + share) / count) for share in (0, 0.5, 1))
            curve = Part.Arc(start, middle, end) if len(edges) % 2 else Part.LineSegment(start, end)
            edges.append(curve.toShape())
    return edges


def walls_under(edges: Sequence[Part.Edge], floor: float) -> Part.Shell:
    """An open tub: vertical walls from the edges down to the height `floor`, and a flat bottom."""
    walls, feet = [], []
    for edge in edges:
        curve: Any = edge.Curve
        top = curve.toBSpline(*edge.ParameterRange)
        foot = top.copy()
        for index, pole in enumerate(top.getPoles(), 1):
            foot.setPole(index, FreeCAD.Vector(pole.x, pole.y, floor))
        feet.append(foot.toShape())
        walls.append(Part.makeRuledSurface(top.toShape(), feet[-1]))
    shell = Part.Compound([*walls, Part.Face(Part.Wire(feet))])
    shell.sewShape()
    return shell.Shells[0]


def sewn_solid(*parts: Part.Shape) -> Part.Solid:
    shell = Part.Compound(list(parts)).copy()  # sewing changes the edges that it is given
    shell.sewShape()
    solid = Part.Solid(shell.Shells[0])
    if solid.Volume < 0:
        solid.reverse()
    return solid
