"""Measures whether faces lie on each other, by projecting sample points from one to the other.

Splines are sampled in every knot span, since they can agree everywhere else.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import FreeCAD
import numpy as np
import Part

from ...core.brep.surfaces import Plane, TrimmedSurface
from ...core.brep.topology import Face
from ...core.splines import grid
from ...core.vectors import cross, dot, norm, unit
from ...errors import InputError
from ...kernel.api import Array
from ...kernel.api.splines import Surface
from ...packages import scipy
from ..arrays import surface_of_face
from ..failures import HostError

SAME_PLACE = 1e-6  # Surfaces within so many mm count as one. It is ten times the host's precision.
# Each span is sampled at these fractions, which are uneven so that no symmetry hides a difference.
_PROBES = np.array([0.07, 0.36, 0.59, 0.91])
_TESTED = 40  # About so many points are tested against a face's outline, since each test is slow.


def on_one_surface(face: Face, other: Face) -> bool:
    """Tells whether two faces lie on one surface and face the same direction.

    Curved faces must also have the same parameters.
    """
    a, b = face.surface, other.surface
    if not (isinstance(a, Plane) and isinstance(b, Plane)):
        return have_one_record(face, other)
    own = cross(a.x_axis, a.y_axis) * (1 - 2 * face.flipped)
    theirs = cross(b.x_axis, b.y_axis) * (1 - 2 * other.flipped)
    return bool(
        np.abs(own - theirs).max() < 1e-9 and abs((a.origin - b.origin) @ own) <= SAME_PLACE
    )


def have_one_record(face: Face, other: Face) -> bool:
    """Tells whether two faces have one surface, side and parameters. STEP drops any trim."""
    a, b = (s.basis if isinstance(s, TrimmedSurface) else s for s in (face.surface, other.surface))
    return face.flipped == other.flipped and a.is_close(b)


def lie_together(first: Part.Face, second: Part.Face, are_analytic: bool) -> bool:
    """Tells whether two faces with one outline coincide. In doubt, it says that they do not."""
    try:
        if are_analytic:
            return _analytic_on(first, second)
        one, other = surface_of_face("", first), surface_of_face("", second)
        return _spline_on(one, other) and _spline_on(other, one)
    except (HostError, RuntimeError, InputError):  # A projection or a normal is undefined.
        return False


def _analytic_on(face: Part.Face, other: Part.Face) -> bool:
    surface: Any = other.Surface
    low, high = np.reshape(face.ParameterRange, (2, 2)).T
    for u, v in (low + grid(_PROBES, _PROBES).reshape(-1, 2) * (high - low)).tolist():
        point = face.valueAt(u, v)
        foot = surface.parameter(point)
        if point.distanceToPoint(surface.value(*foot)) > SAME_PLACE:
            return False
    return bool(face.normalAt(u, v).dot(other.normalAt(*foot)) > 0)


def _spline_on(own: Surface, other: Surface) -> bool:
    # The borders are left out: they follow the pcurves, which STEP keeps only within tolerances.
    points, du, dv = own.evaluate(_sample_grid(own)[1:-1, 1:-1].reshape(-1, 2), 1)
    feet, eu, ev = other.evaluate(other.project(points), 1)
    facing = np.median(dot(unit(cross(du, dv)), unit(cross(eu, ev))))
    return bool(facing > 0 and norm(points - feet).max() <= SAME_PLACE)


def places_apart(common: Part.Face, sources: Sequence[Part.Face]) -> list[Array]:
    """Returns boxes where a face that the host finds common to the sources is off one."""
    own, *others = (surface_of_face("", face) for face in (common, *sources))
    # The common face's tolerance will not do: the host widens it until it covers the difference.
    tolerance = 2 * (SAME_PLACE + max(face.getTolerance(1) for face in sources))
    boxes = []
    for source in others:
        uv = _sample_grid(source)
        points = _feet(own, source.evaluate(uv.reshape(-1, 2))[0])
        feet = np.array([_feet(other, points) for other in others])
        apart = (norm(feet - points).max(axis=0) > tolerance).reshape(uv.shape[:2])
        labels, count = scipy.ndimage.label(scipy.ndimage.binary_dilation(apart))
        for patch in (labels.ravel() == k + 1 for k in range(count)):
            tested = points[patch & apart.ravel()]
            if any(_holds(common, point) for point in tested[:: 1 + len(tested) // _TESTED]):
                boxes.append(np.array([feet[:, patch].min((0, 1)), feet[:, patch].max((0, 1))]))
    return boxes


def _holds(face: Part.Face, point: Array) -> bool:
    return bool(face.distToShape(Part.Vertex(FreeCAD.Vector(*point)))[0] <= SAME_PLACE)


def _feet(surface: Surface, points: Array) -> Array:
    return np.asarray(surface.evaluate(surface.project(points))[0])


def _sample_grid(surface: Surface) -> Array:
    lines = []
    for breaks, _ in surface.breaks:
        inner = np.array(breaks[:-1])[:, None] + np.diff(breaks)[:, None] * _PROBES
        lines.append(np.r_[breaks[0], inner.ravel(), breaks[-1]])
    return grid(*lines)
