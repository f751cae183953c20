"""The signed distance of two shapes, by the host's own geometry."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import FreeCAD
import numpy as np
import Part

Vector = FreeCAD.Vector

_TOUCHING = 1e-6  # mm
_MOST_ELEMENTS = 12  # faces, and edges, of an overlap that are searched: the largest
_FINEST_STEP = 2e-4  # of an element's parameters


@dataclass(frozen=True)
class Gap:
    distance: float
    first_point: Vector
    second_point: Vector


def shape_gap(first: Part.Shape, second: Part.Shape) -> Gap:
    """A depth is the farthest that a point of one lies below the other's surface."""
    distance, points, _ = first.distToShape(second)
    shapes = first, second
    if distance > _TOUCHING and not any(_holds(a, b) for a, b in (shapes, shapes[::-1])):
        return Gap(distance, *points[0])
    shared = first.common(second)
    deepest = Gap(0, points[0][0], points[0][0])
    for lump in shared.Solids or shared.Faces:
        found = _deepest_in(lump, shapes)
        deepest = found if found.distance < deepest.distance - _TOUCHING else deepest
    return deepest


def _holds(outer: Part.Shape, inner: Part.Shape) -> bool:
    """The host's distance overlooks what lies wholly inside a solid of a compound."""
    corners = [(part.Vertexes[0].Point) for part in inner.Shells]
    return any(
        solid.BoundBox.isInside(corner) and solid.isInside(corner, 1e-7, False)
        for solid in outer.Solids
        for corner in corners
    )


def _deepest_in(lump: Part.Shape, shapes: Sequence[Part.Shape]) -> Gap:
    around = lump.BoundBox
    around.enlarge(around.DiagonalLength)
    skins = [
        Part.Compound([f for f in shape.Faces if f.BoundBox.intersect(around)] or shape.Faces)
        for shape in shapes
    ]

    def depth_at(point: Vector) -> Gap:
        vertex = Part.Vertex(point)
        (to_first, on_first, _), (to_second, on_second, _) = map(vertex.distToShape, skins)
        if to_first > to_second:
            return Gap(-to_first, on_first[0][1], point)
        return Gap(-to_second, point, on_second[0][1])

    def by_depth(gap: Gap) -> float:
        return gap.distance

    found = [depth_at(vertex.Point) for vertex in lump.Vertexes[: 2 * _MOST_ELEMENTS]]
    for starts in (_on_faces(lump), _on_edges(lump)):
        tried = [
            (depth_at(point), at, place) for at, place in starts if (point := at(place)) is not None
        ]
        if tried:
            found.append(_climbed(depth_at, *min(tried, key=lambda entry: entry[0].distance)))
    return min(found, key=by_depth)


Place = tuple[float, ...]  # parameters from 0 to 1
PointAt = Callable[[Place], Vector | None]


def _on_faces(lump: Part.Shape) -> Iterator[tuple[PointAt, Place]]:
    for face in sorted(lump.Faces, key=lambda one: -one.Area)[:_MOST_ELEMENTS]:

        def at(place: Place, face: Part.Face = face) -> Vector | None:
            u0, u1, v0, v1 = face.ParameterRange
            u, v = u0 + place[0] * (u1 - u0), v0 + place[1] * (v1 - v0)
            return face.valueAt(u, v) if face.isPartOfDomain(u, v) else None

        yield from ((at, place) for place in ((0.5, 0.5), (0.2, 0.3), (0.8, 0.7)))


def _on_edges(lump: Part.Shape) -> Iterator[tuple[PointAt, Place]]:
    edges = (edge for edge in lump.Edges if not edge.Degenerated)
    for edge in sorted(edges, key=lambda one: -one.Length)[:_MOST_ELEMENTS]:

        def at(place: Place, edge: Part.Edge = edge) -> Vector:
            return edge.valueAt(float(np.interp(place[0], (0, 1), edge.ParameterRange)))

        yield at, (0.5,)


def _climbed(depth_at: Callable[[Vector], Gap], best: Gap, at: PointAt, place: Place) -> Gap:
    step = 0.25
    for _ in range(40):
        moves = step * np.concatenate((np.eye(len(place)), -np.eye(len(place))))
        for tried in map(tuple, np.clip(place + moves, 0, 1).tolist()):
            point = at(tried)
            if point is not None and (gap := depth_at(point)).distance < best.distance - 1e-9:
                best, place = gap, tried
                break
        else:
            step /= 3
            if step < _FINEST_STEP:
                break
    return best
