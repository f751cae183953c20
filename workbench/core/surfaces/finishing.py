"""Ends every curved fill: fits the surface to the edges, measures it, and refuses a bad one."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from ...errors import FitError
from ...kernel import native
from ...kernel.api import Array
from ...kernel.api.fill import BoundaryConstraint
from ...kernel.api.splines import Curve, Surface
from ...text import format_point, tr
from ..splines import grid, steps
from .closing import fitting_tolerances
from .edge import BoundaryEdge, CurveForm
from .flattening import encloses, projection_frame
from .folds import find_fold
from .loop import BoundaryLoop
from .options import Method
from .patch import FilledFace
from .through import InnerCurves

# A surface may pass the loop's bounding box by this share of its size. Less would refuse fair
# bulges, and more would pass balloons.
_MAX_OVERSHOOT = 0.25


def finish(
    loop: BoundaryLoop,
    closed: Sequence[BoundaryEdge],
    pcurves: Sequence[Curve],
    surface: Surface,
    method: Method,
    fixed: Sequence[bool] = (False,) * 4,
    prefer_u: bool = False,
    inner: InnerCurves | None = None,
) -> FilledFace:
    """Fits the surface to the edges, and raises FitError if it misses a tolerance.

    `closed` are the loop's edges with their gaps closed. The result is measured against the loop's
    own. `fixed` says which borders are exact already: v low, u high, v high and u low.
    """
    kernel = native()
    fitting, rounding, allowed = fitting_tolerances(loop, closed)
    angle_tolerance = math.radians(loop.options.angle_tolerance)
    share = loop.options.curvature_tolerance
    constraints = _constraints(closed, pcurves, fitting, share)
    constraints += inner.constraints(surface) if inner else []
    surface = kernel.fit_boundary(surface, constraints, angle_tolerance, rounding, fixed, prefer_u)
    # An inner curve or a curvature that cannot be met spoils the rest, so those are named first.
    inner_gaps = inner.measure(surface) if inner else []
    constraints = _constraints(loop.edges, pcurves, allowed, share)
    gaps, angles, jumps = kernel.measure_deviations(surface, constraints, True).T
    for k, tangency in enumerate(edge.tangency for edge in loop.edges):
        if tangency:
            angles[k] += tangency.error
            jumps[k] = jumps[k] / tangency.curvature_scale + tangency.curvature_error

    if jumps.max() > share:
        raise FitError(
            tr(
                "The curvature jumps by {share:.3g} % along {edge}. Check that the faces at its "
                "ends agree in curvature, raise CurvatureTolerance, or take it out of "
                "CurvatureEdges.",
                share=100 * jumps.max(),
                edge=loop.edges[int(jumps.argmax())].name,
            )
        )
    worst = int(np.argmax(gaps / allowed))
    if gaps[worst] > allowed[worst]:
        raise FitError(
            tr(
                "The {method} surface misses {edge} by {gap:.3g} mm; {limit:.3g} mm is allowed. "
                "Raise Tolerance, or try another Method.",
                method=method.value,
                edge=loop.edges[worst].name,
                gap=gaps[worst],
                limit=allowed[worst],
            )
        )
    worst = int(np.argmax(angles))
    if angles[worst] > angle_tolerance:
        raise FitError(
            tr(
                "The {method} surface is {angle:.3g} degrees off tangent along {edge}. Raise "
                "AngleTolerance, or leave that side sharp.",
                method=method.value,
                angle=math.degrees(angles[worst]),
                edge=loop.edges[worst].name,
            )
        )
    return FilledFace(
        method.value,
        surface,
        [loop.edges],
        pcurves,
        gaps,
        math.degrees(angles[worst]),
        float(jumps.max()),
        inner_gaps,
    )


def check_shape(
    loop: BoundaryLoop,
    surface: Surface,
    method: Method,
    outline: Array | None = None,
    is_shaped: bool = False,
) -> None:
    """Raises FitError if the surface folds, overhangs or swells, within an outline of (u, v).

    A surface that `is_shaped` by inner curves or a bulge may overhang and swell.
    """
    if outline is None:
        u, v = (steps(knots[0], knots[-1], 48)[1::2] for knots in surface.knots)
        inside = np.ones((len(u), len(v)), dtype=bool)
    else:
        u, v = (steps(x.min(), x.max(), 64)[1::2] for x in outline.T)
        inside = encloses(outline, u, v)
    points, normals = surface.evaluate_grid(u, v, True)
    points[~inside] = loop.points[0]
    fold = find_fold(surface, outline)
    # A pleat can have a sound Jacobian. It shows as an overhang, in a loop that needs none.
    overhangs = inside & (normals @ loop.area_vector < 0)
    if fold is None and overhangs.any() and not is_shaped and _projects_simply(loop):
        fold = grid(u, v)[overhangs][0]
    if fold is not None:
        raise FitError(
            tr(
                "The {method} surface folds over near {point}. Try another Method or other "
                "Corners, or fill the loop in parts.",
                method=method.value,
                point=format_point(surface.evaluate(fold[None])[0, 0]),
            )
        )
    overshoot = max((points - loop.box[1]).max(), (loop.box[0] - points).max())
    if overshoot > _MAX_OVERSHOOT * loop.size and not (loop.has_tangency or is_shaped):
        raise FitError(
            tr(
                "The {method} surface swells {distance:.3g} mm beyond its edges. Try another "
                "Method, or fill the loop in parts.",
                method=method.value,
                distance=overshoot,
            )
        )


def _projects_simply(loop: BoundaryLoop) -> bool:
    """Returns whether every normal must lie on one side of the loop's own plane."""
    if loop.has_tangency or any(edge.form is CurveForm.RULING for edge in loop.edges):
        return False
    proper = BoundaryLoop(
        [edge for edge in loop.edges if edge.form is not CurveForm.POINT], loop.options
    )
    return projection_frame(proper) is not None


def _constraints(
    edges: Sequence[BoundaryEdge], pcurves: Sequence[Curve], tolerances: Array, share: float
) -> list[BoundaryConstraint]:
    """`share` is the allowed jump in curvature, as a share of the curvature."""
    constraints = []
    for edge, pcurve, tolerance in zip(edges, pcurves, tolerances.tolist(), strict=True):
        face = edge.tangency
        constraints.append(
            native().BoundaryConstraint(
                edge.curve,
                pcurve,
                face.normals if face else None,
                tolerance,
                face.curvatures if face else None,
                share * face.curvature_scale if face else 1.0,
            )
        )
    return constraints
