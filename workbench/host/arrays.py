"""FreeCAD's vectors and splines as arrays."""

from __future__ import annotations

from collections.abc import Iterable
from itertools import chain
from typing import Any, cast

import FreeCAD
import numpy as np
import Part

from ..errors import InputError
from ..kernel import native
from ..kernel.api import Array
from ..kernel.api.splines import Curve, Surface
from ..text import tr
from .failures import HostError, reason_of


def to_array(vectors: Iterable[Any]) -> Array:
    """Returns FreeCAD's vectors in the shape (n, 3). np.array takes twenty times as long."""
    return np.fromiter(chain.from_iterable(vectors), np.float64).reshape(-1, 3)


def to_vectors(points: Array) -> list[tuple[float, float, float]]:
    """Returns points as tuples, since a property of vectors refuses lists and arrays."""
    return list(zip(*points.T.tolist(), strict=True))


def corners_of(box: FreeCAD.BoundBox) -> Array:
    return to_array(map(box.getPoint, range(8)))


def placed(points: Array, matrix: FreeCAD.Matrix) -> Array:
    rows = np.reshape(matrix.A, (4, 4))
    return np.asarray(points @ rows[:3, :3].T + rows[:3, 3])


def to_curve(spline: Part.BSplineCurve, first: float, last: float) -> Curve:
    """Returns the part of a spline between two parameters, which it keeps. It changes `spline`."""
    if (
        spline.isPeriodic()
        or (spline.FirstParameter, spline.LastParameter) != (first, last)
        or (min(spline.getMultiplicity(1), spline.getMultiplicity(spline.NbKnots)) <= spline.Degree)
    ):
        if not spline.isPeriodic():
            first, last = max(first, spline.FirstParameter), min(last, spline.LastParameter)
        spline.segment(first, last)
    # A periodic spline may come back a period away, and any other a rounding error.
    knots = np.array(spline.getKnots())
    knots += first - knots[0]
    knots[0], knots[-1] = first, last
    knots = knots.repeat(spline.getMultiplicities())
    return native().Curve(spline.Degree, knots, to_array(spline.getPoles()), spline.getWeights())


def edge_of(curve: Curve) -> Part.Edge:
    """Returns the whole curve as an edge, in the same parameter."""
    knots, repeats = curve.breaks
    spline = Part.BSplineCurve()
    spline.buildFromPolesMultsKnots(
        to_vectors(curve.poles), repeats, knots, False, curve.degree, curve.weights.tolist()
    )
    return spline.toShape()


def to_surface(spline: Part.BSplineSurface) -> Surface:
    """Returns the same surface in the same parameters, with clamped knots."""
    ends = [spline.getUMultiplicities()[k] - spline.UDegree for k in (0, -1)]
    ends += [spline.getVMultiplicities()[k] - spline.VDegree for k in (0, -1)]
    if min(ends) < 1:
        spline = cast(Part.BSplineSurface, spline.copy())
        spline.segment(*spline.bounds())
    knots = (
        np.repeat(spline.getUKnots(), spline.getUMultiplicities()),
        np.repeat(spline.getVKnots(), spline.getVMultiplicities()),
    )
    poles = to_array(chain.from_iterable(spline.getPoles())).reshape(spline.NbUPoles, -1, 3)
    return native().Surface((spline.UDegree, spline.VDegree), knots, poles, spline.getWeights())


def surface_of_face(name: str, face: Part.Face) -> Surface:
    """Returns the surface over the face's parameter range, with du x dv along its normal."""
    try:
        converted = (
            face if isinstance(face.Surface, Part.BSplineSurface) else face.toNurbs().Faces[0]
        )
        spline = _as_spline(converted.Surface)
        bounds, whole = (
            np.reshape(converted.ParameterRange, (2, 2)),
            np.reshape(spline.bounds(), (2, 2)),
        )
        for axis, periodic in enumerate((spline.isUPeriodic(), spline.isVPeriodic())):
            bounds[axis] = bounds[axis] if periodic else np.clip(bounds[axis], *whole[axis])
        if (np.abs(bounds - whole) > 1e-7 * np.ptp(whole, axis=1)[:, None]).any():
            spline.segment(*bounds.ravel().tolist())
    except HostError as error:
        raise InputError(
            tr(
                "FreeCAD cannot turn {face} into a B-spline: {reason}. Pick a face with a border.",
                face=name,
                reason=reason_of(error),
            )
        ) from None
    if converted.Orientation == "Reversed":
        spline.exchangeUV()
    return to_surface(spline)


def _as_spline(surface: Any) -> Part.BSplineSurface:
    if isinstance(surface, Part.BSplineSurface):
        return surface
    # toNurbs leaves a Bezier surface as it is.
    degree, weights = (surface.UDegree, surface.VDegree), np.array(surface.getWeights())
    poles = to_array(chain.from_iterable(surface.getPoles())).reshape(*weights.shape, 3)
    u, v = (np.repeat([0.0, 1.0], p + 1) for p in degree)
    return _to_part(native().Surface(degree, (u, v), poles, weights))


def face_of(surface: Surface) -> Part.Face:
    """Returns the whole surface as a face. FreeCAD finds its seams and degenerate sides."""
    return _to_part(surface).toShape()


def _to_part(surface: Surface) -> Part.BSplineSurface:
    (u, in_u), (v, in_v) = surface.breaks
    spline = Part.BSplineSurface()
    spline.buildFromPolesMultsKnots(
        surface.poles, in_u, in_v, u, v, False, False, *surface.degree, surface.weights
    )
    return spline
