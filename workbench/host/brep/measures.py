"""Measures sample points and bounding boxes of edges, wires and faces.

Each element is measured once, and then keeps its numbers. Lines and circles are measured in closed
form, many at once. Other kinds go through the host.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence

import FreeCAD
import numpy as np
import Part

from ...core.boxes import around, around_runs, diagonals, widened
from ...core.brep import curves, surfaces
from ...core.brep.geometry import GeometryRecord
from ...core.brep.pcurves import NO_PCURVE
from ...core.brep.topology import LEAST_TOLERANCE, CoEdge, Edge, Face, Faces, Wire, wires_of
from ...formats.brep.writing import ShapeGroup
from ...kernel.api import Array
from ..arrays import to_array
from .conversion import shape_of

# Edges are sampled at these fractions of their span. They are symmetric, so that a reversed edge
# has the same points.
FRACTIONS = np.array([0, 0.21, 0.5, 0.79, 1])
# A face on a ruled surface lies within the box of its edges.
_RULED = (
    surfaces.Plane,
    surfaces.CylindricalSurface,
    surfaces.ConicalSurface,
    surfaces.ExtrudedSurface,
)
# The host's quick box of any other kind is sampled, and can be too small.
_WELL_BOXED = (
    *(curves.Ellipse, curves.BezierCurve, curves.BSplineCurve),
    *(
        surfaces.SphericalSurface,
        surfaces.ToroidalSurface,
        surfaces.BezierSurface,
        surfaces.BSplineSurface,
    ),
)
_MARGIN = 1e-6  # Boxes are wider by so many mm, so that those of touching shapes overlap.
_SAMPLED_MARGIN = 0.01  # This fraction of its diagonal widens a box for peaks between samples.


def edge_points(edges: Sequence[Edge]) -> Array:
    """Returns each edge's points at FRACTIONS of its span, in the shape (n, 5, 3)."""
    return _measures(edges)[:, : len(FRACTIONS)]


def edge_boxes(edges: Sequence[Edge]) -> Array:
    """Returns a box around each edge and the tolerances of its ends."""
    return _measures(edges)[:, len(FRACTIONS) :]


def wire_boxes(wires: Sequence[Wire]) -> Array:
    """Returns a box around the edges of each wire."""
    if new := [wire for wire in wires if wire.box is None]:
        boxes = edge_boxes([coedge.edge for wire in new for coedge in wire.coedges])
        for wire, box in zip(new, around_runs(boxes, [len(w.coedges) for w in new]), strict=True):
            wire.box = box
    return np.array([wire.box for wire in wires]).reshape(-1, 2, 3)


def face_boxes(faces: Faces) -> Array:
    """Returns a box around each face, which may be larger than it need be."""
    if new := [face for face in faces if face.box is None]:
        boxes = around_runs(wire_boxes(wires_of(new)), [len(face.wires) for face in new])
        for face, box in zip(new, boxes, strict=True):
            face.box = box
        bulging = list(dict.fromkeys(f for f in new if not isinstance(f.surface, _RULED)))
        for face, made in zip(
            bulging, shape_of(ShapeGroup("Compound", bulging)).Faces, strict=True
        ):
            face.box = around(np.array([face.box, _safe_box(made, face.surface)]))
    return np.array([face.box for face in faces]).reshape(-1, 2, 3)


def box_of(shape: Part.Shape) -> Array:
    """Returns the host's quick box of the shape, widened by a small margin."""
    return widened(_corners(shape.BoundBox), np.array(_MARGIN))


def tight_box(shape: Part.Shape) -> Array:
    """Returns the host's smallest box of the shape, which is slow to find."""
    return _corners(shape.optimalBoundingBox())


def _corners(box: FreeCAD.BoundBox) -> Array:
    return np.array([(box.XMin, box.YMin, box.ZMin), (box.XMax, box.YMax, box.ZMax)])


def _safe_box(shape: Part.Shape, record: GeometryRecord) -> Array:
    if isinstance(record, _WELL_BOXED):
        return box_of(shape)
    if isinstance(shape, Part.Edge):
        points = to_array(shape.discretize(Number=33 + record.size))
        box = np.array([points.min(axis=0), points.max(axis=0)])
    else:
        box = tight_box(shape)
    return widened(box, _SAMPLED_MARGIN * diagonals(box))


def host_edges(edges: Sequence[Edge]) -> list[Part.Edge]:
    """Returns the host's edge for each of these edges, which must all be different."""
    wire = Wire(tuple(CoEdge(edge, False, NO_PCURVE, LEAST_TOLERANCE) for edge in edges))
    return shape_of(Face(surfaces.XY_PLANE, False, (wire,))).Edges if edges else []


def circle_frames(circles: Sequence[Edge]) -> tuple[Array, Array, Array]:
    """Returns the centres of circular edges, and their radius vectors at 0° and at 90°."""
    return curves.Circle.stacked([edge.curve for edge in circles])


def on_circles(centre: Array, x: Array, y: Array, angles: Array) -> Array:
    """Returns the points at these angles, of which there is a row for each circle."""
    cos, sin = np.cos(angles)[..., None], np.sin(angles)[..., None]
    return np.asarray(centre[:, None] + cos * x[:, None] + sin * y[:, None])


def _measures(edges: Sequence[Edge]) -> Array:
    """Returns for each edge its sample points, followed by the corners of its box."""
    kinds: dict[type, list[Edge]] = {}
    for edge in dict.fromkeys(edge for edge in edges if edge.measures is None):
        kinds.setdefault(type(edge.curve), []).append(edge)
    for new in kinds.values():
        spans = np.array([edge.span for edge in new])
        t = spans[:, :1] + FRACTIONS * (spans[:, 1:] - spans[:, :1])
        points, extremes = _sampler(new[0].curve)(new, t)
        slack = np.array([max(edge.end_tolerances) for edge in new])[:, None] + _MARGIN
        boxes = np.stack((extremes.min(axis=1) - slack, extremes.max(axis=1) + slack), axis=1)
        for edge, measures in zip(new, np.concatenate((points, boxes), axis=1), strict=True):
            edge.measures = measures
    return np.array([edge.measures for edge in edges]).reshape(-1, len(FRACTIONS) + 2, 3)


def _sampler(curve: curves.CurveRecord) -> Callable[[Sequence[Edge], Array], tuple[Array, Array]]:
    """Returns the function that finds points at parameters t, and points that span the box."""
    if isinstance(curve, curves.Line):
        return _of_lines
    if isinstance(curve, curves.Circle):
        return _of_circles
    return _of_any if curve else _of_points


def _of_points(edges: Sequence[Edge], t: Array) -> tuple[Array, Array]:
    points = np.array([[edge.ends[0].point] * len(FRACTIONS) for edge in edges])
    return points, points


def _of_lines(edges: Sequence[Edge], t: Array) -> tuple[Array, Array]:
    origins, directions = curves.Line.stacked([edge.curve for edge in edges])
    points = origins[:, None] + t[..., None] * directions[:, None]
    return points, points


def _of_circles(edges: Sequence[Edge], t: Array) -> tuple[Array, Array]:
    centre, x, y = circle_frames(edges)
    peaks = np.arctan2(np.hstack((y, -y)), np.hstack((x, -x)))
    peaks = np.minimum(t[:, :1] + (peaks - t[:, :1]) % (2 * math.pi), t[:, -1:])
    points = on_circles(centre, x, y, np.hstack((t, peaks)))
    return points[:, : len(FRACTIONS)], points


def _of_any(edges: Sequence[Edge], t: Array) -> tuple[Array, Array]:
    made = host_edges(edges)
    points = to_array(e.valueAt(x) for e, row in zip(made, t.tolist(), strict=True) for x in row)
    return points.reshape(len(edges), -1, 3), np.array(
        [_safe_box(shape, edge.curve) for shape, edge in zip(made, edges, strict=True)]
    )
