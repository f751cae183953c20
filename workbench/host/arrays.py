"""FreeCAD's vectors and splines as arrays."""

from __future__ import annotations

from collections.abc import Iterable
from itertools import chain
from typing import Any, cast

import numpy as np
import Part

from ..kernel import native
from ..kernel.api import Array, Curve, Surface


def to_array(vectors: Iterable[Any]) -> Array:
    """FreeCAD's vectors in the shape (n, 3). np.array takes twenty times as long."""
    return np.fromiter(chain.from_iterable(vectors), np.float64).reshape(-1, 3)


def to_curve(spline: Part.BSplineCurve, first: float, last: float) -> Curve:
    """The part of a spline between two parameters, in the same parameter. Changes `spline`."""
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


def to_surface(spline: Part.BSplineSurface) -> Surface:
    """The same surface in the same parameters, with clamped knots."""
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
