"""Seeded polyhedra, and edges of them with radii that fit."""

from __future__ import annotations

import math
from typing import Any

import FreeCAD
import numpy as np
import Part
from scipy import spatial

V = FreeCAD.Vector
KINDS = ("Box", "Prism", "L", "T", "U", "Pocketed plate", "Convex hull")


def extruded(outline: Any, height: float) -> Any:
    points = [V(x, y, 0) for x, y in outline]
    return Part.Face(Part.makePolygon([*points, points[0]])).extrude(V(0, 0, height))


def hull_of(points: Any) -> Any:
    corners = [
        [V(*points[k]) for k in (*face, face[0])] for face in spatial.ConvexHull(points).simplices
    ]
    sewn: Any = Part.Compound([Part.Face(Part.makePolygon(ring)) for ring in corners])
    sewn.sewShape()
    solid = Part.Solid(sewn.Shells[0])
    return solid if solid.Volume > 0 else solid.reversed()


def polyhedron(kind: str, dice: np.random.Generator) -> Any:
    x, y, z = dice.uniform(30, 80, 3)
    a, b = x * dice.uniform(0.2, 0.35), y * dice.uniform(0.3, 0.6)
    if kind == "Convex hull":
        ways = dice.normal(size=(dice.integers(5, 12), 3))
        return hull_of(ways / np.linalg.norm(ways, axis=1)[:, None] * (x, y, z))
    if kind == "Pocketed plate":
        depth = dice.choice([z / 6, z])
        pocket = Part.makeBox(x - 2 * a, b, depth, V(a, (y - b) / 2, z / 3 - depth))
        return Part.makeBox(x, y, z / 3).cut(pocket).Solids[0]
    count = dice.integers(3, 9)
    angles = (np.arange(count) + dice.uniform(-0.2, 0.2, count)) * 2 * math.pi / count
    outlines = {
        "Box": [(0, 0), (x, 0), (x, y), (0, y)],
        "Prism": np.column_stack((x * np.cos(angles), y * np.sin(angles))),
        "L": [(0, 0), (x, 0), (x, b), (a, b), (a, y), (0, y)],
        "T": [(0, 0), (x, 0), (x, b), (x - a, b), (x - a, y), (a, y), (a, b), (0, b)],
        "U": [(0, 0), (x, 0), (x, y), (x - a, y), (x - a, b), (a, b), (a, y), (0, y)],
    }
    return extruded(outlines[kind], z)


def room_of(solid: Any, edge: Any) -> float:
    """The radius that sets back 30 % of the way to the nearest thing in each face at its ends.

    That is the least distance from a vertex of such a face to an edge that does not hold it.
    """
    nearest = math.inf
    for face in (f for vertex in edge.Vertexes for f in solid.ancestorsOfType(vertex, Part.Face)):
        ends = np.array([[tuple(v.Point) for v in one.Vertexes] for one in face.Edges])
        ways, arms = ends[:, 1] - ends[:, 0], ends.reshape(-1, 1, 3) - ends[:, 0]
        shares = np.clip(np.sum(arms * ways, axis=2) / np.sum(ways**2, axis=1), 0, 1)
        distances = np.linalg.norm(arms - shares[..., None] * ways, axis=2)
        nearest = min(nearest, distances[distances > 1e-6].min())
    first, second = (face.normalAt(0, 0) for face in solid.ancestorsOfType(edge, Part.Face))
    return 0.3 * nearest / max(math.tan(first.getAngle(second) / 2), 1)


def case(seed: int) -> tuple[str, Any, dict[str, tuple[float, float]]]:
    """A third have one radius, a third one for each edge, and a third also some that vary."""
    dice, kind = np.random.default_rng(seed), KINDS[seed % len(KINDS)]
    solid = polyhedron(kind, dice)
    edges, style = solid.Edges, seed // len(KINDS) % 3
    count = max(round(len(edges) * dice.choice([0.1, 0.3, 0.6, 1])), 1)
    rooms = {k: room_of(solid, edges[k]) for k in sorted(dice.permutation(len(edges))[:count])}
    common, radii = min(rooms.values()) * dice.uniform(0.3, 1), {}
    for k, room in rooms.items():
        start, end = room * dice.uniform(0.3, 1, 2) if style else (common, common)
        radii[f"Edge{k + 1}"] = (
            float(start),
            float(end if style == 2 and dice.random() < 0.4 else start),
        )
    return kind, solid, radii


def faults_of(shape: Any, solid: Any, radii: dict[str, tuple[float, float]]) -> list[str]:
    """What shows that a solid which the host calls valid is not the rounding that was asked for."""
    faults, expected, doubt = [], solid.Volume, 0.0
    boxes = [(face, face.BoundBox) for face in shape.Faces]
    for name, (start, end) in radii.items():
        edge = solid.getElement(name)
        first, second = (face.normalAt(0, 0) for face in solid.ancestorsOfType(edge, Part.Face))
        middle, half = edge.CenterOfMass, first.getAngle(second) / 2
        is_convex = not solid.isInside(middle + (first - second).normalize() * 1e-3, 1e-7, True)
        area = (math.tan(half) - half) * (start**2 + start * end + end**2) / 3
        expected -= area * edge.Length * (1 if is_convex else -1)
        doubt += 0.6 * area * edge.Length
        # In its middle, the rounding stands as far from the edge as its radius says.
        wanted = (start + end) / 2 * (1 / math.cos(half) - 1)
        around = FreeCAD.BoundBox(middle, middle)
        around.enlarge(1.3 * wanted + 1e-4)
        near = [face for face, box in boxes if box.intersect(around)]
        distance = min(
            (Part.Vertex(middle).distToShape(face)[0] for face in near), default=math.inf
        )
        if not math.isclose(distance, wanted, rel_tol=0.25, abs_tol=1e-5):
            faults.append(f"{name} is set back by {distance:g} mm, and not {wanted:g}")
    if len(shape.Solids) != 1 or abs(shape.Volume - expected) > doubt + 1e-6 * expected:
        faults.append(f"the volume is {shape.Volume:g}, and not about {expected:g}")
    if shape.getTolerance(1) > 0.01:
        faults.append(f"its faces are up to {shape.getTolerance(1):g} mm apart")
    return faults
