"""Makes FreeCAD's faces from patches."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np
import Part

from ...core.brep import surfaces, topology
from ...core.brep.curves import NO_CURVE, BSplineCurve, CurveRecord, Line
from ...core.brep.pcurves import NO_PCURVE, BSplineCurve2d, Line2d, PCurveRecord
from ...core.brep.topology import LEAST_TOLERANCE, CoEdge, Face, Vertex, Wire
from ...core.splines import is_richer_in_u, reverse
from ...core.surfaces.edge import BoundaryEdge, CurveForm
from ...core.surfaces.options import Method
from ...core.surfaces.patch import FilledFace, FittedPlane
from ...core.vectors import norm, preceding
from ...errors import FitError
from ...kernel.api import Array
from ...kernel.api.splines import Curve
from ...text import tr
from ..brep.conversion import shape_of
from ..sewing import one_shell
from .edges import EdgeSource

# A tolerance is so many times the measured gap, to cover the peaks between the samples.
_MARGIN = 1.1

# The host's check copies the surface once for each edge, and compares all pairs of edges. Beyond
# this many poles or pairs it would take longer than the fill, whose checks cover the same ground.
_MAX_CHECKED_SIZE = 100_000
# A straight ruling is a line if its range is its length, within so many mm.
_SAME_LENGTH = 1e-9
# Two speeds within this share differ only by rounding.
_SAME_SPEED = 1e-13


def make_shape(patches: Sequence[FilledFace]) -> Part.Shape:
    """Returns one face, or a shell of several. Raises FitError if the host finds one invalid."""
    faces = [_make_face(patch) for patch in patches]
    return faces[0] if len(faces) == 1 else one_shell(faces)


def suited_to_host(patch: FilledFace) -> FilledFace:
    """Returns the same face in the parameters with which the host weighs and thickens it best.

    The direction with more knots becomes v, since the host counts only those when it integrates a
    volume. Straight pcurves get the speed 1 as far as they can, so that they are written as lines.
    """
    surface = patch.surface
    if isinstance(surface, FittedPlane):
        return patch
    if patch.method != Method.TRIMMED and (factors := _stretches(patch.pcurves)) != [1, 1]:
        patch = patch.stretched(factors)
    return patch.turned() if is_richer_in_u(surface) else patch


def _is_even(pcurve: Curve) -> bool:
    """Returns whether the pcurve is one straight segment at a constant speed."""
    weights = pcurve.weights.tolist() if pcurve.degree == 1 else []
    return len(weights) == 2 and weights[0] == weights[1]


def _stretches(pcurves: Sequence[Curve]) -> list[float]:
    """Returns the factors on u and v that give most of the even pcurves the speed 1."""
    wanted: list[list[float]] = [[], []]
    for curve in filter(_is_even, pcurves):
        for own, start, end in zip(wanted, *curve.poles.tolist(), strict=False):
            if start != end:
                own.append((curve.last - curve.first) / abs(end - start))
    return [
        max(own, key=lambda a: sum(abs(a - b) < _SAME_SPEED * a for b in own[:8]), default=1.0)
        for own in wanted
    ]


def _make_face(patch: FilledFace) -> Part.Face:
    surface = patch.surface
    record: surfaces.SurfaceRecord
    if isinstance(surface, FittedPlane):
        x_axis, y_axis, normal = surface.frame
        record = surfaces.Plane.of(surface.origin, normal, x_axis, y_axis)
        size = len(patch.gaps) ** 2 if len(patch.loops) == 1 else 0  # Only the host checks holes.
    else:
        record = surfaces.BSplineSurface.from_spline(surface)
        size = surface.weights.size * len(patch.gaps)
    wires, start = [], 0
    for edges in patch.loops:
        wires.append(_wire(patch, edges, start))
        start += len(edges)
    face = shape_of(Face(record, False, tuple(wires))).Faces[0]
    # The wire of an untrimmed patch is the border of its parameters, which needs no check.
    trimmed = isinstance(surface, FittedPlane) or patch.method == Method.TRIMMED
    if trimmed and size <= _MAX_CHECKED_SIZE and not face.isValid():
        raise FitError(
            tr(
                "FreeCAD finds the {method} face on {edges} invalid. Check that these edges do not "
                "touch each other, or try another Method.",
                method=patch.method,
                edges=", ".join(loop[0].name for loop in patch.loops),
            )
        )
    return face


def _wire(patch: FilledFace, edges: Sequence[BoundaryEdge], start: int) -> Wire:
    gaps = patch.gaps[start : start + len(edges)]
    own = np.array([edge.tolerance for edge in edges])
    tolerances = np.maximum(np.where(gaps > own / 1.01, _MARGIN * gaps, own), LEAST_TOLERANCE)
    vertices = _vertices(edges, gaps, tolerances)
    made: dict[object, topology.Edge] = {}
    coedges = []
    for index, (edge, tolerance) in enumerate(zip(edges, tolerances.tolist(), strict=True)):
        # A ruling that stands twice is the seam of a closed loft.
        key = id(edge.source) if edge.form is CurveForm.RULING else edge
        span = edge.curve.first, edge.curve.last
        ends = vertices[index], vertices[(index + 1) % len(edges)]
        if edge.backwards:
            span, ends = (-span[1], -span[0]), ends[::-1]
        if key not in made:
            (first, near), (last, far) = ends
            made[key] = topology.Edge(_record(edge), span, (first, last), (near, far))
        pcurve = NO_PCURVE
        if patch.pcurves:
            curve = patch.pcurves[start + index]
            pcurve = _pcurve_record(reverse(curve) if edge.backwards else curve)
        coedges.append(CoEdge(made[key], edge.backwards, pcurve, tolerance))
    return Wire(tuple(coedges))


def _pcurve_record(curve: Curve) -> PCurveRecord:
    """Returns a line where the pcurve is one. The host extends only those rightly in an offset."""
    if _is_even(curve):
        (u, v, _), (last_u, last_v, _) = curve.poles.tolist()
        span = curve.last - curve.first
        du, dv = (last_u - u) / span, (last_v - v) / span
        if abs(math.hypot(du, dv) - 1) < _SAME_SPEED:
            return Line2d.of((u - curve.first * du, v - curve.first * dv), (du, dv))
    return BSplineCurve2d.from_spline(curve)


def _vertices(
    edges: Sequence[BoundaryEdge], gaps: Array, tolerances: Array
) -> list[tuple[Vertex, float]]:
    """Returns each edge's first vertex, with a tolerance that covers both edges and the surface."""
    given = np.array([edge.vertices for edge in edges])
    points = (given[:, 0] + preceding(given[:, 1])) / 2
    ends = np.array([(edge.points[0], edge.points[-1]) for edge in edges])
    own = np.array([edge.vertex_tolerances for edge in edges])
    needed = np.maximum(
        norm(ends[:, 0] - points) + gaps, norm(preceding(ends[:, 1]) - points) + preceding(gaps)
    )
    radii = np.maximum.reduce(
        [1.01 * needed, own[:, 0], preceding(own[:, 1]), tolerances, preceding(tolerances)]
    )

    # Both ends of a seam, or of a side that shrank to a point, are one vertex.
    groups = list(range(len(edges)))
    rulings = [i for i, edge in enumerate(edges) if edge.form is CurveForm.RULING]
    same = [(i, i + 1) for i, edge in enumerate(edges) if edge.form is CurveForm.POINT]
    if len(rulings) == 2 and edges[rulings[0]].source is edges[rulings[1]].source:
        same += [(rulings[0], rulings[1] + 1), (rulings[0] + 1, rulings[1])]
    for a, b in same:
        b %= len(edges)
        groups[a] = b
        radii[b] = max(radii[b], radii[a] + norm(points[a] - points[b]))
    written = {
        g: (Vertex(tuple(points[g].tolist())), float(radii[g])) for g in dict.fromkeys(groups)
    }
    return [written[group] for group in groups]


def _record(edge: BoundaryEdge) -> CurveRecord:
    if isinstance(edge.source, EdgeSource):
        return edge.source.record
    if edge.form is CurveForm.POINT:
        return NO_CURVE
    curve = reverse(edge.curve) if edge.backwards else edge.curve
    if curve.degree > 1 or abs(edge.length - curve.last) > _SAME_LENGTH:
        return BSplineCurve.from_spline(curve)
    start, end = curve.poles
    return Line.of(start, (end - start) / curve.last)
