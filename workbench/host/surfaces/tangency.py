"""Finds the faces that edges lie on, and reads their normals along them."""

from __future__ import annotations

import math
from collections.abc import Callable, Collection, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any

import FreeCAD
import numpy as np
import Part

from ...core.splines import approximate, steps
from ...core.surfaces.edge import BoundaryEdge, Tangency
from ...core.surfaces.options import FillOptions
from ...core.surfaces.tangency import leading_inwards
from ...core.vectors import cross, norm, unit
from ...errors import InputError
from ...kernel.api import Array
from ...text import tr
from ..arrays import to_array
from ..coedges import coedges_of
from ..references import Element
from .nurbs import NurbsSurface
from .probes import FaceProbe

# It maps an edge's parameters to rows of the face's (u, v).
ToFaceParameters = Callable[[Array], Array]
FaceChoice = Callable[[BoundaryEdge, Sequence[Tangency], Sequence[BoundaryEdge]], Tangency]

# The spline of a face's normals may take this share of the angle tolerance. The fit gets the rest.
_NORMAL_ERROR = 0.03
# The spline of its curvatures may take this share of their tolerance.
_CURVATURE_ERROR = 0.1
# An edge is tested at these shares of its length. The middle comes first, since a face that only
# touches an end fails there at once.
_PROBES = np.array([0.5, 0.02, 0.27, 0.73, 0.98])


class NeighbourFace:
    """A face that the surface may be tangent to."""

    def __init__(self, name: str, face: Part.Face) -> None:
        self.name, self._face = name, face
        box = face.BoundBox
        box.enlarge(0.05 * box.DiagonalLength)  # A meshed face's box may be too small.
        self.box = (box.XMin, box.YMin, box.ZMin), (box.XMax, box.YMax, box.ZMax)

    @cached_property
    def _edges(self) -> dict[tuple[float, float], list[Part.Edge]]:
        by_range: dict[tuple[float, float], list[Part.Edge]] = {}
        for edge in self._face.Edges:
            if not edge.Degenerated:
                by_range.setdefault(edge.ParameterRange, []).append(edge)
        return by_range

    @cached_property
    def _coedges(self) -> list[Part.Edge]:
        return coedges_of(self._face)

    @cached_property
    def _spline(self) -> NurbsSurface | None:
        surface = self._face.Surface
        return NurbsSurface.from_part(surface) if isinstance(surface, Part.BSplineSurface) else None

    def holds(self, edge: BoundaryEdge, tolerance: float) -> bool:
        """Returns whether the edge lies on the face, within `tolerance` mm."""
        points = _points(edge, edge.parameter_at(_PROBES * edge.length))
        return all(self._distance(point) <= tolerance for point in points)

    def tangency(self, edge: BoundaryEdge, angle_tolerance: float) -> Tangency:
        """Returns the face's normals along an edge that it holds, in the edge's own direction."""
        to_uv, side = self._placed(edge)
        first, last = edge.curve.first, edge.curve.last

        def normals(t: Array) -> Array:
            return (side or 1) * self._normals(to_uv(_off_the_ends(edge, t)))

        allowed = _NORMAL_ERROR * math.radians(angle_tolerance)
        curve, error = approximate(normals, first, last, allowed, 2)
        return Tangency(self.name, curve, not side, error)

    def with_curvature(self, edge: BoundaryEdge, tangency: Tangency, share: float) -> Tangency:
        """Adds the face's curvature across the edge. `share` is the jump that is allowed."""
        probe, to_uv = FaceProbe(self.name, self._face), self._placed(edge)[0]

        def curvatures(t: Array) -> Array:
            inside = _off_the_ends(edge, t)
            shape = probe.local_shape(to_uv(inside))
            across = unit(cross(edge.curve.evaluate(inside, 1)[1], shape.normals))
            return shape.normal_curvature(across)[:, None] * shape.normals

        first, last = edge.curve.first, edge.curve.last
        scale = max(float(norm(curvatures(steps(first, last, 32))).max()), 1 / edge.length)
        curve, error = approximate(curvatures, first, last, _CURVATURE_ERROR * share * scale, 2)
        return replace(
            tangency, curvatures=curve, curvature_scale=scale, curvature_error=error / scale
        )

    def _placed(self, edge: BoundaryEdge) -> tuple[ToFaceParameters, int]:
        """Returns where the edge lies on the face, and its outer side."""
        own = self.own_edge(edge)
        pcurve = self._face.curveOnSurface(own) if own else None
        if own and pcurve and sum(map(own.isSame, self._coedges)) == 1:
            return _along(pcurve[0]), -1 if own.Orientation == "Reversed" else 1
        to_uv = self._projected(edge)
        return to_uv, self._outer_side(edge, to_uv)

    def own_edge(self, edge: BoundaryEdge) -> Part.Edge | None:
        """Returns the face's edge with the same curve in the same parameter, if there is one."""
        span = edge.curve.first, edge.curve.last
        t = span[0] + _PROBES[:3] * (span[1] - span[0])
        for own in self._edges.get(span, []):
            offsets = to_array(map(own.valueAt, t.tolist())) - edge.curve.evaluate(t)[0]
            if np.abs(offsets).max() <= edge.tolerance:
                return own
        return None

    def _distance(self, point: FreeCAD.Vector) -> float:
        return float(self._face.distToShape(Part.Vertex(point))[0])

    def _projected(self, edge: BoundaryEdge) -> ToFaceParameters:
        if spline := self._spline:  # The host takes milliseconds for each point on a spline.
            return lambda t: spline.project(edge.curve.evaluate(t)[0])
        surface: Any = self._face.Surface
        return lambda t: np.array(list(map(surface.parameter, _points(edge, t))))

    def _normals(self, uv: Array) -> Array:
        if self._spline and (normals := self._spline.normals(uv)).any(axis=1).all():
            return -normals if self._face.Orientation == "Reversed" else normals
        return to_array(self._face.normalAt(u, v) for u, v in uv.tolist())

    def _outer_side(self, edge: BoundaryEdge, to_uv: ToFaceParameters) -> int:
        """Returns 1 if tangent x normal leaves the face, -1 if the opposite does, else 0."""
        t = edge.parameter_at(0.47 * edge.length)
        point, derivative = edge.curve.evaluate([t], 1)[:, 0]
        normal = self._normals(to_uv(np.array([t])))[0]
        step = max(1e-3 * edge.length, 10 * edge.tolerance)
        aside = step * unit(cross(derivative, normal))
        right, left = (self._distance(FreeCAD.Vector(*(point + s * aside))) for s in (1, -1))
        return int(right > step / 2) - int(left > step / 2)


def with_tangency(
    edges: Sequence[BoundaryEdge],
    sharp: Sequence[bool],
    picked: Sequence[Element],
    options: FillOptions,
    curved: Collection[int] = (),
    choose: FaceChoice = leading_inwards,
) -> list[BoundaryEdge]:
    """Makes each edge that is not sharp tangent to the first picked face that holds it.

    The edges with the indices `curved` get that face's curvature too. Where several faces of one
    element hold an edge, `choose` decides.
    """
    edges = list(edges)
    for element in picked:
        neighbours = [NeighbourFace(face.name, face.shape) for face in element.parts("Face")]
        holders = holding_faces(edges, neighbours, options.join_tolerance)
        if not any(holders):
            raise InputError(
                tr(
                    "{name} has no face that holds an edge of the boundary. Pick a face next to "
                    "the boundary, or take it out of TangentTo.",
                    name=element.name,
                )
            )
        for i, (edge, found) in enumerate(zip(edges, holders, strict=True)):
            if found and not edge.tangency and not sharp[i]:
                tangencies = [n.tangency(edge, options.angle_tolerance) for n in found]
                tangency = choose(edge, tangencies, edges)
                if i in curved:
                    face = next(n for n in found if n.name == tangency.face)
                    tangency = face.with_curvature(edge, tangency, options.curvature_tolerance)
                edges[i] = replace(edge, tangency=tangency)
    return edges


def holding_faces(
    edges: Sequence[BoundaryEdge], neighbours: Sequence[NeighbourFace], join_tolerance: float
) -> list[list[NeighbourFace]]:
    """Returns, for each edge, the neighbours on which it lies."""
    boxes = np.array([neighbour.box for neighbour in neighbours]).reshape(-1, 2, 3)
    holders = []
    for edge in edges:
        tolerance = max(join_tolerance, 2 * edge.tolerance)
        low, high = edge.points.min(axis=0) + tolerance, edge.points.max(axis=0) - tolerance
        near = np.flatnonzero(((boxes[:, 0] <= low) & (high <= boxes[:, 1])).all(axis=1)).tolist()
        owning = [neighbours[k] for k in near if neighbours[k].own_edge(edge)]
        holders.append(
            owning or [neighbours[k] for k in near if neighbours[k].holds(edge, tolerance)]
        )
    return holders


def _off_the_ends(edge: BoundaryEdge, t: Array) -> Array:
    """Keeps parameters off the ends, where the face may come to a point and have no normal."""
    first, last = edge.curve.first, edge.curve.last
    return first + (last - first) * (1e-6 + (1 - 2e-6) * (t - first) / (last - first))


def _points(edge: BoundaryEdge, t: Array) -> list[FreeCAD.Vector]:
    return [FreeCAD.Vector(*point) for point in edge.curve.evaluate(t)[0].tolist()]


def _along(pcurve: Any) -> ToFaceParameters:
    return lambda t: np.array([(uv.x, uv.y) for uv in map(pcurve.value, t.tolist())])
