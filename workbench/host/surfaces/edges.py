"""Reads FreeCAD's edges as splines in the edges' own parameters.

Lines, parabolas and splines are exact. Other conics are interpolated to rounding, and any other
curve to a tenth of the edge's tolerance. An edge and its pcurve can so share one parameter.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
import Part

from ...core.brep import curves
from ...core.splines import approximate, follow, line
from ...core.surfaces.edge import BoundaryEdge, CurveForm
from ...errors import InputError
from ...kernel import native
from ...kernel.api import Array
from ...kernel.api.splines import Curve
from ...text import tr
from ..arrays import to_array, to_curve

# A conic's approximation with such spans is off by rounding alone.
_SPAN_ANGLE = math.radians(4)
# So many mm from the origin, a double's last digit is the host's precision.
_FARTHEST = 1e9


@dataclass(frozen=True, eq=False)
class EdgeSource:
    """An edge's curve in the host's own terms, so that the face gets that very curve."""

    geometry: curves.CurveRecord | Curve

    @property
    def record(self) -> curves.CurveRecord:
        """A spline is written only when it is needed, which takes as long as reading it."""
        if isinstance(self.geometry, curves.CurveRecord):
            return self.geometry
        return curves.BSplineCurve.from_spline(self.geometry)


def read_edge(name: str, edge: Part.Edge, span_angle: float = _SPAN_ANGLE) -> BoundaryEdge:
    """Returns the edge as a spline. Raises InputError if it has no ends, or none follows it."""
    first, last = edge.ParameterRange
    vertices = edge.firstVertex(), edge.lastVertex()
    if vertices[0].isNull() or vertices[1].isNull() or not edge.BoundBox.DiagonalLength < _FARTHEST:
        raise InputError(tr("{edge} has no ends. Trim it to the length you need.", edge=name))
    curve, form, record = _read_curve(name, edge, first, last, span_angle)
    return BoundaryEdge(
        name,
        curve,
        to_array(vertex.Point for vertex in vertices),
        edge.Tolerance,
        (vertices[0].Tolerance, vertices[1].Tolerance),
        form,
        source=EdgeSource(record or curve),
    )


def _read_curve(
    name: str, edge: Part.Edge, first: float, last: float, span_angle: float
) -> tuple[Curve, CurveForm, curves.CurveRecord | None]:
    """Returns the spline, its form, and the host's record unless the spline serves as that."""
    try:
        geometry = edge.Curve
    except TypeError:  # This kind of curve has no Python class.
        geometry = None
    if isinstance(geometry, Part.Line | Part.LineSegment):
        start, end = to_array((edge.valueAt(first), edge.valueAt(last)))
        record = curves.Line.of(*to_array((edge.valueAt(0.0), edge.tangentAt(first))))
        return line(start, end, first, last), CurveForm.EXACT, record
    if isinstance(geometry, Part.BezierCurve):
        geometry = _as_spline(geometry)
    if isinstance(geometry, Part.BSplineCurve):
        return to_curve(geometry, first, last), CurveForm.EXACT, None
    if isinstance(geometry, Part.Conic):
        return _read_conic(geometry, first, last, span_angle)

    curve, error = approximate(
        lambda t: to_array(map(edge.valueAt, t.tolist())), first, last, edge.Tolerance / 10, spans=4
    )
    if error > edge.Tolerance:
        raise InputError(
            tr(
                "{edge} cannot be followed nearer than {error:.3g} mm. Convert it to a B-spline.",
                edge=name,
                error=error,
            )
        )
    return curve, CurveForm.SAMPLED, None


def _as_spline(bezier: Part.BezierCurve) -> Part.BSplineCurve:
    spline = Part.BSplineCurve()
    ends = [bezier.Degree + 1] * 2
    spline.buildFromPolesMultsKnots(
        bezier.getPoles(), ends, [0.0, 1.0], False, bezier.Degree, bezier.getWeights()
    )
    return spline


def _read_conic(
    conic: Any, first: float, last: float, span_angle: float
) -> tuple[Curve, CurveForm, curves.CurveRecord | None]:
    centre, axis, x, y = to_array((conic.Location, conic.Axis, conic.XAxis, conic.YAxis))
    frame = centre, axis, x, y
    if isinstance(conic, Part.Parabola):
        squares = np.array([first * first, first * last, last * last]) / (4 * conic.Focal)
        poles = centre + np.outer(squares, x) + np.outer([first, (first + last) / 2, last], y)
        curve = native().Curve(2, [first] * 3 + [last] * 3, poles)
        return curve, CurveForm.EXACT, curves.Parabola.of(*frame, conic.Focal)

    record: curves.Conic
    if isinstance(conic, Part.Circle):
        a = b = conic.Radius
        record = curves.Circle.of(*frame, a)
    else:
        a, b = conic.MajorRadius, conic.MinorRadius
        kind = curves.Ellipse if isinstance(conic, Part.Ellipse) else curves.Hyperbola
        record = kind.of(*frame, a, b)
    form = CurveForm.HYPERBOLA if isinstance(conic, Part.Hyperbola) else CurveForm.ELLIPSE
    cos, sin = (np.cos, np.sin) if form is CurveForm.ELLIPSE else (np.cosh, np.sinh)

    def points(t: Array) -> Array:
        return np.asarray(centre + cos(t)[:, None] * (a * x) + sin(t)[:, None] * (b * y))

    spans = math.ceil((last - first) / span_angle)
    return follow(points, first, last, spans), form, record
