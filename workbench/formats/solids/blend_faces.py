"""Writes the pending faces of a rounding as faces with exact curves, surfaces and pcurves.

A conic is written as a circle or an ellipse where it can be. A pcurve is a line where the edge is
one in the surface's parameters, and else a spline that is fitted through the chart. The loops of a
planar face are sorted into outer loops and holes by their signed areas.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence

import numpy as np

from ...core.brep.curves import BSplineCurve, Circle, Ellipse, Line
from ...core.brep.pcurves import NO_PCURVE, BSplineCurve2d, Line2d, PCurveRecord
from ...core.brep.surfaces import (
    BSplineSurface,
    CylindricalSurface,
    Plane,
    SphericalSurface,
    SurfaceRecord,
)
from ...core.brep.topology import LEAST_TOLERANCE, CoEdge, Edge, Face, Faces, Vertex, Wire
from ...core.solids.rounding.blend_surfaces import AnalyticBlend, SplineBlend, curve_of
from ...core.solids.rounding.builder import Bezier, NewCoEdge, PendingFace, ShellBuilder
from ...core.solids.rounding.edge_ends import RadiusTooLarge, length_of
from ...core.splines import approximate, line
from ...core.vectors import cross
from ...kernel import native
from ...kernel.api import Array

# A pcurve is a line if it is one at these fractions of its edge. The inner two are not symmetric,
# so that a curve with an inflection in its middle does not pass.
_PROBES = np.array([0, 1, 0.3, 0.8])
# A pcurve may stray by this, in mm, which is a fifth of the host's least tolerance.
_PCURVE_ERROR = 2e-8

Points = Callable[[Array], Array]


class BlendFaceWriter:
    """Writes the faces that a rounding adds or changes into `faces`, the blend faces first.

    `origins` has the pending face that each comes from. `near` are the faces that may change.
    """

    def __init__(self, builder: ShellBuilder, near: Faces) -> None:
        self._builder = builder
        builder.cancel_overlaps(near)
        # An edge of a patch must keep the patch's own parameter.
        self._on_patches = {
            coedge.edge
            for pending in builder.blend_faces
            if isinstance(pending.surface, SplineBlend)
            for coedge in pending.coedges
        }
        self._points: dict[Edge, Points] = {}
        self.faces: list[Face] = []
        self.origins: list[PendingFace] = []
        for pending in builder.blend_faces:
            if pending.coedges:
                wire = Wire(tuple(self._written(coedge, pending) for coedge in pending.coedges))
                self._add(Face(_surface_record(pending.surface), pending.flipped, (wire,)), pending)
        for face, planar in builder.planar_faces.items():
            for loops in _remaining_faces(planar):
                wires = (Wire(tuple(map(self._written, loop))) for loop in loops)
                self._add(face.with_wires(wires), planar)

    def _add(self, face: Face, pending: PendingFace) -> None:
        self.faces.append(face)
        self.origins.append(pending)

    def _written(self, coedge: NewCoEdge, pending: PendingFace | None = None) -> CoEdge:
        builder, edge = self._builder, coedge.edge
        if coedge.old:
            return coedge.old
        if edge in builder.curves and edge not in self._points:
            self._points[edge] = _write_curve(edge, builder.curves[edge], edge in self._on_patches)
        loosest = max(builder.vertex_gaps.get(vertex, 0) for vertex in edge.ends)
        tolerance = max(builder.tolerance + 2 * loosest, coedge.tolerance, LEAST_TOLERANCE)
        return CoEdge(
            edge,
            coedge.backwards,
            self._pcurve(coedge, pending) if pending else NO_PCURVE,
            tolerance,
            coedge.is_smooth,
        )

    def _pcurve(self, coedge: NewCoEdge, pending: PendingFace) -> PCurveRecord:
        first, last = coedge.edge.span
        if isinstance(coedge.pcurve, tuple):
            start, end = np.array(coedge.pcurve[:: -1 if coedge.backwards else 1], float)
            return Line2d.of(start, end - start)
        if coedge.pcurve is not None:
            curve = coedge.pcurve
            if coedge.backwards:
                knots, poles, weights = curve.knots[::-1], curve.poles[::-1], curve.weights[::-1]
                curve = native().Curve(curve.degree, 1 - knots, poles, weights)
            return BSplineCurve2d.from_spline(curve)
        assert isinstance(pending.surface, AnalyticBlend | SplineBlend) and pending.surface.chart
        chart = pending.surface.chart
        points = self._points.get(coedge.edge) or _along_line(coedge.edge)

        def parameters(t: Array) -> Array:
            return np.column_stack((chart(points(t)), 0 * t))

        size = max(
            length_of(pending.hull[0] - pending.hull[-1]), getattr(pending.surface, "radius", 1)
        )
        tried = parameters(first + _PROBES * (last - first))
        if (
            np.abs(tried[0] + _PROBES[:, None] * (tried[1] - tried[0]) - tried).max() * size
            > _PCURVE_ERROR
        ):
            return BSplineCurve2d.from_spline(
                approximate(parameters, first, last, _PCURVE_ERROR / size, 4)[0]
            )
        direction = (tried[1, :2] - tried[0, :2]) / (last - first)
        if abs(length_of(direction) - 1) < 1e-12:
            return Line2d.of(tried[0, :2] - first * direction, direction)
        return BSplineCurve2d.from_spline(line(tried[0], tried[1], first, last))


def _surface_record(surface: object) -> SurfaceRecord:
    if isinstance(surface, AnalyticBlend):
        x, y, z = surface.frame
        return (SphericalSurface if surface.is_sphere else CylindricalSurface).of(
            surface.centre, z, x, y, surface.radius
        )
    assert isinstance(surface, SplineBlend)
    return BSplineSurface.from_spline(surface.surface)


def _along_line(edge: Edge) -> Points:
    assert isinstance(edge.curve, Line)
    start, direction = edge.curve.origin, edge.curve.direction
    return lambda t: start + t[:, None] * direction


def _write_curve(edge: Edge, curve: Bezier, as_spline: bool) -> Points:
    """Sets an edge's curve and span, and returns the function that evaluates it.

    The curve is a line, a circle or an ellipse where it can be.
    """
    poles = curve.poles
    if len(poles) == 2:
        length = length_of(poles[1] - poles[0])
        direction = (poles[1] - poles[0]) / length
        edge.curve, edge.span = Line.of(poles[0], direction), (0.0, length)
        return lambda t: poles[0] + t[:, None] * direction
    if as_spline or not curve.weights[1] < 1 - 1e-7:
        spline = curve_of(poles, curve.weights)
        edge.curve = BSplineCurve.from_spline(spline)
        return lambda t: spline.evaluate(t)[0]
    weight, chord = curve.weights[1], (poles[0] + poles[2]) / 2
    half, rise = math.acos(weight), poles[1] - chord
    centre = chord - rise * (weight**2 / (1 - weight**2))
    # These are conjugate radii of the ellipse. Turning them by `turn` gives its axes.
    a, b = rise * (weight / (1 - weight**2)), (poles[2] - chord) / math.sin(half)
    is_circle = math.hypot(2 * a @ b, a @ a - b @ b) < 2e-9 * length_of(a)
    turn = -half if is_circle else math.atan2(2 * a @ b, a @ a - b @ b) / 2
    x, y = a * math.cos(turn) + b * math.sin(turn), b * math.cos(turn) - a * math.sin(turn)
    radii = length_of(x), length_of(y)
    frame = centre, cross(x, y) / math.prod(radii), x / radii[0], y / radii[1]
    edge.curve = Circle.of(*frame, radii[0]) if is_circle else Ellipse.of(*frame, *radii)
    start = (-half - turn) % (2 * math.pi)
    edge.span = start, start + 2 * half
    return lambda t: centre + np.cos(t)[:, None] * x + np.sin(t)[:, None] * y


def _loops_of(pending: PendingFace) -> list[list[NewCoEdge]]:
    leaving: dict[Vertex, list[NewCoEdge]] = {}
    for coedge in pending.coedges:
        leaving.setdefault(coedge.ends[0], []).append(coedge)
    loops = []
    for start, coedges in leaving.items():
        while coedges:
            loop = [coedges.pop()]
            while (at := loop[-1].ends[1]) is not start:
                if not leaving.get(at):
                    raise RadiusTooLarge(pending.sources)
                loop.append(leaving[at].pop())
            loops.append(loop)
    return loops


def _remaining_faces(pending: PendingFace) -> list[Sequence[list[NewCoEdge]]]:
    """Returns the loops of each face that is left of a planar one, which may be cut up."""
    loops = _loops_of(pending)
    assert pending.old is not None
    if len(loops) <= len(pending.old.wires):
        return [loops] if loops else []
    plane = pending.old.surface
    assert isinstance(plane, Plane)
    axes = np.array([plane.x_axis, plane.y_axis]).T * (1, -1 if pending.old.flipped else 1)
    polygons = [
        np.array([coedge.ends[0].point for coedge in loop]) @ axes @ (1, 1j) for loop in loops
    ]
    areas = [(polygon.conj() * np.roll(polygon, -1)).imag.sum() for polygon in polygons]
    faces = {k: [loops[k]] for k, area in enumerate(areas) if area > 0}
    for loop, polygon, area in zip(loops, polygons, areas, strict=True):
        # A loop winds round a point by 2 pi or by 0, so 3 tells the two apart.
        around = (
            k
            for k in faces
            if np.angle(
                (np.roll(polygons[k], -1) - polygon[0]) * (polygons[k] - polygon[0]).conj()
            ).sum()
            > 3
        )
        if area <= 0:
            if (outer := next(around, None)) is None:
                raise RadiusTooLarge(pending.sources)
            faces[outer].append(loop)
    return list(faces.values())
