"""The signed distance of two shapes, by the host's own geometry."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import FreeCAD
import numpy as np
import Part

Vector = FreeCAD.Vector
Shape = Any  # the stubs know too little of what its parts are

_TOUCHING = 1e-6  # mm
_MOST_ELEMENTS = 12  # faces, and edges, of an overlap that are searched: the largest
_FINEST_STEP = 2e-4  # of an element's parameters
# Around a contact, as shares of a solid's size: the corners of a tetrahedron, in no axis' plane.
_PROBES = np.array([(3, 2, 4), (4, -3, -2), (-2, 4, -3), (-3, -4, 2)]) / 2000


@dataclass(frozen=True)
class Gap:
    distance: float
    first_point: Vector
    second_point: Vector


def shape_gap(first: Shape, second: Shape) -> Gap:
    """A depth is the farthest that a point of one lies below the other's surface."""
    shapes = first, second
    if _coincide(first, second):  # on which the host's Boolean takes minutes, and may fail
        return _deepest_in(first.Solids[0], shapes)
    distance, points, _ = first.distToShape(second)
    if distance > _TOUCHING and not any(_holds(a, b) for a, b in (shapes, shapes[::-1])):
        return Gap(distance, *points[0])
    touching = Gap(0, points[0][0], points[0][0])
    both = first.BoundBox.intersected(second.BoundBox)
    if first.Solids and second.Solids and min(both.XLength, both.YLength, both.ZLength) < _TOUCHING:
        return touching
    shared = first.common(second)
    found = [_deepest_in(lump, shapes) for lump in shared.Solids or shared.Faces]
    deepest = min(found, key=_by_depth, default=None)
    if deepest is None or deepest.distance > -_TOUCHING:
        return _probed(shapes, [pair[0] for pair in points[:_MOST_ELEMENTS]]) or touching
    return deepest


def _by_depth(gap: Gap) -> float:
    return gap.distance


def _coincide(first: Shape, second: Shape) -> bool:
    if not first.Solids or first.countElement("Vertex") != second.countElement("Vertex"):
        return False
    corners = zip(first.Vertexes, second.Vertexes, strict=True)
    if any(a.Point.distanceToPoint(b.Point) > _TOUCHING for a, b in corners):
        return False
    sizes = [(s.Area, s.Volume, *s.Solids[0].CenterOfMass) for s in (first, second) if s.Solids]
    return len(sizes) == 2 and np.allclose(sizes[0], sizes[1], rtol=1e-9, atol=_TOUCHING)


def _probed(shapes: Sequence[Shape], contacts: Sequence[Vector]) -> Gap | None:
    """Where seams meet, a Boolean may fail and give nothing. A little aside, it rarely does."""
    size = min(shape.BoundBox.DiagonalLength for shape in shapes)
    steps = [Vector(*way) * size for way in _PROBES.tolist()]
    lumps = shapes[0].common(shapes[1].translated(steps[0])).Solids
    around = [point + step for point in contacts for step in steps]
    around += [point for lump in lumps for point in _inside(lump)]
    skins = [Part.Compound(shape.Faces) for shape in shapes]
    shared = (point for point in around if all(_is_in(shape, point) for shape in shapes))
    deepest = min((_depth_at(point, skins) for point in shared), key=_by_depth, default=None)
    return deepest if deepest and deepest.distance < -_TOUCHING else None


def _is_in(shape: Shape, point: Vector) -> bool:
    return any(
        solid.BoundBox.isInside(point) and solid.isInside(point, 1e-7, False)
        for solid in shape.Solids
    )


def _depth_at(point: Vector, skins: Sequence[Shape]) -> Gap:
    vertex = Part.Vertex(point)
    (to_first, on_first, _), (to_second, on_second, _) = map(vertex.distToShape, skins)
    if to_first > to_second:
        return Gap(-to_first, on_first[0][1], point)
    return Gap(-to_second, point, on_second[0][1])


def _holds(outer: Shape, inner: Shape) -> bool:
    """The host's distance overlooks what lies wholly inside a solid of a compound."""
    return any(_is_in(outer, shell.Vertexes[0].Point) for shell in inner.Shells)


def _deepest_in(lump: Shape, shapes: Sequence[Shape]) -> Gap:
    around = lump.BoundBox
    around.enlarge(around.DiagonalLength)
    skins = [
        Part.Compound([f for f in shape.Faces if f.BoundBox.intersect(around)] or shape.Faces)
        for shape in shapes
    ]

    depth_at = partial(_depth_at, skins=skins)
    found = [depth_at(vertex.Point) for vertex in lump.Vertexes[: 2 * _MOST_ELEMENTS]]
    for starts in (_on_faces(lump), _on_edges(lump)):
        tried = [
            (depth_at(point), at, place) for at, place in starts if (point := at(place)) is not None
        ]
        if tried:
            found.append(_climbed(depth_at, *min(tried, key=lambda entry: entry[0].distance)))
    if lump.Solids and -min(found, key=_by_depth).distance < lump.Volume / lump.Area:
        found += map(depth_at, _inside(lump))  # two solids in one place share their surfaces
    return min(found, key=_by_depth)


def _inside(solid: Shape) -> Iterator[Vector]:
    """Its centre, and points about half a wall below its faces."""
    points, half_wall = [solid.CenterOfMass], solid.Volume / solid.Area
    for face in sorted(solid.Faces, key=lambda one: -one.Area)[:3]:
        start = face.distToShape(Part.Vertex(face.CenterOfMass))[1][0][0]
        normal = face.normalAt(*face.Surface.parameter(start))
        uv = np.reshape(face.ParameterRange, (2, 2)).mean(axis=1).tolist()
        points += [start - normal * half_wall, face.valueAt(*uv) - face.normalAt(*uv) * half_wall]
    return (point for point in points if _is_in(solid, point))


Place = tuple[float, ...]  # parameters from 0 to 1
PointAt = Callable[[Place], Vector | None]


def _on_faces(lump: Shape) -> Iterator[tuple[PointAt, Place]]:
    for face in sorted(lump.Faces, key=lambda one: -one.Area)[:_MOST_ELEMENTS]:

        def at(place: Place, face: Part.Face = face) -> Vector | None:
            u0, u1, v0, v1 = face.ParameterRange
            u, v = u0 + place[0] * (u1 - u0), v0 + place[1] * (v1 - v0)
            return face.valueAt(u, v) if face.isPartOfDomain(u, v) else None

        yield from ((at, place) for place in ((0.5, 0.5), (0.2, 0.3), (0.8, 0.7)))


def _on_edges(lump: Shape) -> Iterator[tuple[PointAt, Place]]:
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
