"""Finds the faces that edges lie on, and reads their normals along them."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import replace

import FreeCAD
import numpy as np
import Part

from ...core.splines import approximate
from ...core.surfaces.edge import Edge, Tangency
from ...core.vectors import cross, unit
from ...kernel.api import Array
from ..arrays import to_array

Place = Callable[[float], tuple[float, float]]  # an edge's parameter -> the face's

_NORMAL_ERROR = 0.03  # share of the angle tolerance
_PROBES = np.array([0.5, 0.02, 0.27, 0.73, 0.98])  # shares of an edge's length


class Neighbour:
    """A face that the surface may be tangent to."""

    def __init__(self, name: str, face: Part.Face) -> None:
        self.name, self._face = name, face
        self._box = face.BoundBox
        self._edges = [edge for edge in face.Edges if not edge.Degenerated]

    def holds(self, edge: Edge, join_tolerance: float) -> bool:
        reach = max(join_tolerance, 2 * edge.tolerance)
        points = _points(edge, edge.parameter_at(_PROBES * edge.length))
        box = FreeCAD.BoundBox(self._box)
        box.enlarge(reach + 0.05 * box.DiagonalLength)  # a meshed face's box may be too small
        if not all(map(box.isInside, points)):
            return False
        return self._own_edge(edge) is not None or all(self._distance(p) <= reach for p in points)

    def tangency(self, edge: Edge, angle_tolerance: float) -> Tangency:
        """For an edge that the face holds, in its own direction."""
        own = self._own_edge(edge)
        track = self._face.curveOnSurface(own) if own else None
        if own and track and not own.isSeam(self._face):
            place, side = _along(track[0]), -1 if own.Orientation == "Reversed" else 1
        else:
            place = self._projected(edge)
            side = self._outer_side(edge, place)
        first, last = edge.curve.first, edge.curve.last

        def normals(t: Array) -> Array:
            # A hair inside the ends, where the face may come to a point and have no normal.
            inside = first + (last - first) * (1e-6 + (1 - 2e-6) * (t - first) / (last - first))
            return (side or 1) * to_array(self._face.normalAt(*place(x)) for x in inside.tolist())

        error = _NORMAL_ERROR * math.radians(angle_tolerance)
        return Tangency(self.name, approximate(normals, first, last, error, 2)[0], not side)

    def _own_edge(self, edge: Edge) -> Part.Edge | None:
        """The face's edge with the same curve in the same parameter."""
        span = edge.curve.first, edge.curve.last
        t = span[0] + _PROBES[:3] * (span[1] - span[0])
        for own in self._edges:
            if own.ParameterRange == span:
                offsets = to_array(map(own.valueAt, t.tolist())) - edge.curve.evaluate(t)[0]
                if np.abs(offsets).max() <= edge.tolerance:
                    return own
        return None

    def _distance(self, point: FreeCAD.Vector) -> float:
        return float(self._face.distToShape(Part.Vertex(point))[0])

    def _projected(self, edge: Edge) -> Place:
        surface = self._face.Surface
        return lambda t: surface.parameter(_points(edge, np.array([t]))[0])

    def _outer_side(self, edge: Edge, place: Place) -> int:
        """1 if tangent x normal leaves the face, -1 if the opposite does, 0 if neither."""
        t = edge.parameter_at(0.47 * edge.length)
        point, derivative = edge.curve.evaluate([t], 1)[:, 0]
        normal = to_array([self._face.normalAt(*place(float(t)))])[0]
        step = max(1e-3 * edge.length, 10 * edge.tolerance)
        aside = step * unit(cross(derivative, normal))
        right, left = (self._distance(FreeCAD.Vector(*(point + s * aside))) for s in (1, -1))
        return int(right > step / 2) - int(left > step / 2)


def with_tangency(
    edge: Edge, neighbours: Sequence[Neighbour], join_tolerance: float, angle_tolerance: float
) -> Edge:
    """The edge, tangent to the first of the neighbours that holds it."""
    for neighbour in neighbours:
        if neighbour.holds(edge, join_tolerance):
            return replace(edge, tangency=neighbour.tangency(edge, angle_tolerance))
    return edge


def _points(edge: Edge, t: Array) -> list[FreeCAD.Vector]:
    return [FreeCAD.Vector(*point) for point in edge.curve.evaluate(t)[0].tolist()]


def _along(track: Part.Geom2d.Curve2d) -> Place:
    def place(t: float) -> tuple[float, float]:
        uv = track.value(t)
        return uv.x, uv.y

    return place
