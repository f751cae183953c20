"""Reads a solid's faces and edges for the check of fillets: foot points, angles and chains."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import Part

Vector = Any  # FreeCAD.Vector, which is quicker than numpy on single points

# Faces that meet at a smaller angle are smooth neighbours. Exported fillets miss by tenths.
SMOOTH = math.radians(1)
_STEPS = 20
_FREE_FORM = (
    Part.BSplineSurface,
    Part.BezierSurface,
    Part.SurfaceOfExtrusion,
    Part.SurfaceOfRevolution,
)


@dataclass(frozen=True)
class Foot:
    """A point of a face's surface, which may lie outside the face, with the outward normal."""

    face: Face
    uv: tuple[float, float]
    point: Vector
    normal: Vector

    @cached_property
    def is_on_face(self) -> bool:
        return self.face.contains(self)

    @property
    def is_extrapolated(self) -> bool:
        """Beyond a spline's range, tools rightly differ on where the surface lies."""
        return self.face.is_free_form and not _within(self.uv, self.face.surface.bounds())


def _within(uv: tuple[float, float], bounds: tuple[float, ...]) -> bool:
    return all(bounds[2 * k] - 1e-7 <= uv[k] <= bounds[2 * k + 1] + 1e-7 for k in (0, 1))


class Face:
    """A face, and its surface extended without limit."""

    def __init__(self, shape: Any, boundary: Boundary) -> None:
        self.shape, self._boundary = shape, boundary

    @cached_property
    def surface(self) -> Any:
        return self.shape.Surface

    @cached_property
    def is_free_form(self) -> bool:
        return isinstance(self.surface, _FREE_FORM)

    @cached_property
    def edges(self) -> list[Edge]:
        found = (self._boundary.edge_of(edge) for edge in self.shape.Edges)
        return [edge for edge in found if not edge.shape.Degenerated]

    @cached_property
    def _sense(self) -> int:
        return -1 if self.shape.Orientation == "Reversed" else 1

    def at(self, u: float, v: float) -> Foot:
        normal = self.surface.getDN(u, v, 1, 0).cross(self.surface.getDN(u, v, 0, 1))
        # At a pole there is no normal. Zero then fails every test that needs one.
        normal *= self._sense / max(normal.Length, 1e-300)
        return Foot(self, (u, v), self.surface.value(u, v), normal)

    def foot(self, point: Vector) -> Foot:
        """Returns the nearest point of the surface."""
        found = self.at(*self.surface.parameter(point))
        return (self.foot_from(found, point) or found) if self.is_free_form else found

    def foot_from(self, start: Foot, point: Vector) -> Foot | None:
        """Returns the foot near `start` by Newton's method, or None if it is no local minimum."""
        (u, v), derivative = start.uv, self.surface.getDN
        for _ in range(_STEPS):
            gap = point - self.surface.value(u, v)
            du, dv = derivative(u, v, 1, 0), derivative(u, v, 0, 1)
            e, f, g = du.dot(du), du.dot(dv), dv.dot(dv)
            if not 1e-20 < e * g < 1e40:
                return None
            a = e - gap.dot(derivative(u, v, 2, 0))
            b = f - gap.dot(derivative(u, v, 1, 1))
            c = g - gap.dot(derivative(u, v, 0, 2))
            p, q = gap.dot(du), gap.dot(dv)
            least = min(a / e, c / g, (a * c - b * b) / (e * g))
            if p * p / e + q * q / g < 1e-12:
                # Zero is allowed: the point may be a centre of curvature.
                return self.at(u, v) if least > -1e-4 else None
            if least < 1e-3:
                a, b, c = e, f, g
            determinant = a * c - b * b
            if determinant <= 0:
                return None
            u, v = u + (c * p - b * q) / determinant, v + (a * q - b * p) / determinant
        return None

    def contains(self, foot: Foot, tolerance: float = 1e-5) -> bool:
        """Tells whether the foot lies in the face or on its outline."""
        if self.shape.isPartOfDomain(*foot.uv):
            return True
        return bool((self.nearest(foot.point) - foot.point).Length <= tolerance)

    def nearest(self, point: Vector) -> Vector:
        """Returns the nearest point of the face itself."""
        return self.shape.distToShape(Part.Vertex(point))[1][0][0]

    def inner_points(self, count: int) -> list[Foot]:
        """Returns those points of a square grid of parameters that lie in the face."""
        u0, u1, v0, v1 = self.shape.ParameterRange
        shares = [(k + 0.5) / count for k in range(count)]
        grid = [(u0 + a * (u1 - u0), v0 + b * (v1 - v0)) for a in shares for b in shares]
        return [self.at(*uv) for uv in grid if self.shape.isPartOfDomain(*uv)]


class Edge:
    """An edge. Its points are given by their share of its range of parameters, from 0 to 1."""

    def __init__(self, shape: Any, name: str) -> None:
        self.shape, self.name = shape, name
        self.faces: list[Face] = []
        self._pcurves: dict[Face, Any] = {}

    def _parameter(self, share: float) -> float:
        first, last = self.shape.ParameterRange
        return float(first + share * (last - first))

    def point(self, share: float) -> Vector:
        return self.shape.valueAt(self._parameter(share))

    def tangent(self, share: float) -> Vector:
        return self.shape.tangentAt(self._parameter(share))

    def leaving(self, end: int) -> Vector:
        """Returns the direction in which the edge leaves its end, which is 0 or 1."""
        return self.tangent(abs(end - 1e-6)) * (1 - 2 * end)

    def foot(self, face: Face, share: float) -> Foot:
        if not face.is_free_form:
            return face.foot(self.point(share))
        # The pcurve saves a search over the whole spline.
        if face not in self._pcurves:
            self._pcurves[face] = face.shape.curveOnSurface(self.shape)
        if not self._pcurves[face]:
            return face.foot(self.point(share))
        uv = self._pcurves[face][0].value(self._parameter(share))
        return face.at(uv.x, uv.y)

    def angle(self, share: float) -> float:
        """Returns the angle between the faces' normals, which is 0 on a seam."""
        if len(self.faces) != 2:
            return 0.0
        return angle_between(*(self.foot(face, share).normal for face in self.faces))

    @cached_property
    def is_sharp(self) -> bool:
        return max(self.angle(share) for share in (0.2, 0.5, 0.8)) > SMOOTH

    @cached_property
    def _sense(self) -> int:
        """It is 1 if the first face lies to the left of the edge, seen from outside."""
        used = next(one for one in self.faces[0].shape.Edges if one.isSame(self.shape))
        return -1 if used.Orientation == "Reversed" else 1

    def is_convex(self, share: float) -> bool:
        first, second = (self.foot(face, share).normal for face in self.faces)
        return bool(self._sense * first.cross(second).dot(self.tangent(share)) > 0)

    @cached_property
    def vertices(self) -> tuple[int, int]:
        """They are the hash codes of the vertices at the ends 0 and 1."""
        return self.shape.firstVertex().hashCode(), self.shape.lastVertex().hashCode()


def angle_between(first: Vector, second: Vector) -> float:
    return math.atan2(first.cross(second).Length, first.dot(second))


class Boundary:
    """The faces and edges of a solid, with their neighbours."""

    def __init__(self, solid: Any) -> None:
        self.solid = solid
        self.faces = [Face(face, self) for face in solid.Faces]
        boxes = (face.shape.BoundBox for face in self.faces)
        self.boxes = np.array([(b.XMin, b.YMin, b.ZMin, b.XMax, b.YMax, b.ZMax) for b in boxes])
        self.edges = {f"Edge{k}": Edge(one, f"Edge{k}") for k, one in enumerate(solid.Edges, 1)}
        self._by_hash = defaultdict(list)
        for edge in self.edges.values():
            self._by_hash[edge.shape.hashCode()].append(edge)
        for face in self.faces:
            for edge in face.edges:
                edge.faces.append(face)

    def edge_of(self, shape: Any) -> Edge:
        return next(one for one in self._by_hash[shape.hashCode()] if one.shape.isSame(shape))

    @cached_property
    def ends(self) -> dict[int, list[tuple[Edge, int]]]:
        """These are the edges at each vertex, each with its end that lies there."""
        found = defaultdict(list)
        for edge in self.edges.values():
            if edge.faces:
                for end, vertex in enumerate(edge.vertices):
                    found[vertex].append((edge, end))
        return found

    def near(self, low: Vector, margin: float, high: Vector | None = None) -> list[Face]:
        """Returns the faces whose boxes come within the margin of a point, or of a box."""
        above = self.boxes[:, 3:] + margin >= tuple(low)
        below = self.boxes[:, :3] - margin <= tuple(low if high is None else high)
        return [self.faces[k] for k in np.flatnonzero((above & below).all(axis=1))]

    def feet(self, point: Vector, tolerance: float) -> list[Foot]:
        """Returns the point's foot on each face that it lies on."""
        feet = (face.foot(point) for face in self.near(point, tolerance))
        close = (foot for foot in feet if (foot.point - point).Length <= tolerance)
        return [foot for foot in close if foot.face.contains(foot, tolerance)]

    def crosses(self, centre: Vector, radius: float) -> bool:
        """Tells whether any face reaches into the ball."""
        faces = self.near(centre, radius)
        return any((face.nearest(centre) - centre).Length < radius for face in faces)

    def continuations(self, edge: Edge, end: int, bend: float = SMOOTH) -> list[Edge]:
        """Returns the sharp edges that go on from an end, where edge and faces bend by less."""
        inside = abs(end - 1e-6)
        if edge.angle(inside) <= SMOOTH:
            return []
        normals = [edge.foot(face, inside).normal for face in edge.faces]
        found = []
        for other, its_end in self.ends[edge.vertices[end]]:
            if other.is_sharp and angle_between(-edge.leaving(end), other.leaving(its_end)) < bend:
                theirs = [other.foot(face, abs(its_end - 1e-6)).normal for face in other.faces]
                orders = theirs, theirs[::-1]
                if min(max(map(angle_between, normals, order)) for order in orders) < bend:
                    found.append(other)
        return found

    def chains(self, edges: Iterable[Edge], bend: float = SMOOTH) -> list[Edge]:
        """Returns the edges, and after them all that continue them smoothly."""
        found = list(edges)
        for edge in found:
            for end in (0, 1):
                found += [one for one in self.continuations(edge, end, bend) if one not in found]
        return found
