"""Fills a loop of any shape with one smooth surface, to be trimmed by the loop.

The surface is a thin plate under tension through samples of the edges. Its parameters come from
projecting the loop onto a plane, or from unfolding it where no projection is simple. See
docs/methods/loop-filling.md.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from contextlib import suppress

import numpy as np

from ...errors import FitError, InputError
from ...kernel import native
from ...kernel.api import Array
from ...kernel.api.splines import Curve, Surface
from ...text import tr
from ..splines import clamped, grid, steps, with_ends_moved
from ..vectors import following, preceding
from .closing import close_joints, joint_gaps, loose_joints
from .edge import BoundaryEdge
from .finishing import check_shape, finish
from .flattening import is_simple, projected_curves, projection_frame, unfold, upright
from .loop import BoundaryLoop
from .options import Method
from .patch import FilledFace, FittedPlane
from .plate import Plate, along_pcurves
from .through import InnerCurves, pcurve_on

# At degree 5 the later fit to the edges needs far fewer knots than at 3.
_DEGREE = 5
# The longer side has so many spans, and half as many again with tangency. The plate only sets the
# overall shape: more spans would cost time, and the later fit adds the detail.
_SPANS = 8
# The surface goes on beyond the pcurves by this share of their size, so that they lie inside it.
_MARGIN = 0.02
# From so many edges on, the net grows in u alone, and so in proportion to the edges.
_MANY_EDGES = 24
# With inner curves, a bulge or curvature, it has at least so many. Each inner curve or point adds
# to them, up to the most.
_FINE_SPANS, _MOST_SPANS = 16, 40
# Unfolding takes time with the cube of the points, and needs only the loop's rough shape.
_UNFOLDED_POINTS = 96


def fill_trimmed(loop: BoundaryLoop, through: Sequence[BoundaryEdge] = ()) -> FilledFace:
    """Returns the trimmed patch. Raises FitError if it folds, swells or misses an edge."""
    gaps = joint_gaps(loop.edges) * (1 - loose_joints(loop))[:, None]
    closed = close_joints(loop.edges, gaps, loop.limits)
    frame, inner = projection_frame(loop), InnerCurves(through, loop)
    if frame is not None:
        try:
            return _fill_over_plane(loop, closed, frame, inner)
        except FitError:
            if inner:  # They may stand upright over the plane, as across a bent fillet.
                with suppress(FitError, InputError):
                    return _fill_unfolded(loop, closed, inner)
            raise
    try:
        return _fill_unfolded(loop, closed, inner)
    except FitError:
        frame = projection_frame(loop, steepest=0.999)
        if frame is None:
            raise
        return _fill_over_plane(loop, closed, frame, inner)


def _fill_over_plane(
    loop: BoundaryLoop, closed: list[BoundaryEdge], frame: Array, inner: InnerCurves
) -> FilledFace:
    """Without tangency the surface is a height over the plane, which cannot fold."""
    samples = loop.samples
    turn = _upright(loop, samples.points @ frame[:2].T, samples.tangents @ frame[:2].T)
    frame = np.vstack((turn @ frame[:2], frame[2]))
    pcurves = projected_curves([edge.curve for edge in closed], frame)
    uv = samples.points @ frame[:2].T
    base = _flat_surface(loop, uv, loop.points @ frame[:2].T, frame[:2], _spans(loop, inner))
    return _finish(loop, closed, pcurves, Plate(loop, base, uv), inner, base)


def _fill_unfolded(
    loop: BoundaryLoop, closed: list[BoundaryEdge], inner: InnerCurves
) -> FilledFace:
    samples = loop.samples
    along = np.cumsum(samples.lengths)
    picks = np.unique(np.searchsorted(along, steps(0, along[-1], _UNFOLDED_POINTS)[:-1]))
    flat = unfold(samples.points[picks])
    uv = np.column_stack([np.interp(along, along[picks], x, period=along[-1]) for x in flat.T])
    uv = uv @ _upright(loop, uv, following(uv) - preceding(uv)).T
    slopes = np.linalg.lstsq(uv - uv.mean(axis=0), samples.points, rcond=None)[0]
    # A map with no inner knot is so smooth that the pcurves are as smooth as the edges.
    chart = Plate(loop, _flat_surface(loop, uv, uv, slopes, 1, margin=0.1), uv).surface
    pcurves = _joined([pcurve_on(chart, edge, loop.size) for edge in closed])
    if not is_simple(pcurves, loop):
        raise FitError(
            tr("The loop winds too much to be laid flat. Fill it in parts, or pick four Corners.")
        )
    uv = along_pcurves(pcurves, samples.parameters)[0]
    polygon = along_pcurves(pcurves, [edge.parameters for edge in closed])[0]
    base = _flat_surface(loop, uv, polygon, slopes, _spans(loop, inner))
    plate = Plate(loop, base, uv)
    return _finish(loop, closed, pcurves, plate, inner, plate.surface)


def _upright(loop: BoundaryLoop, polygon: Array, tangents: Array) -> Array:
    """Returns the rotation of the parameters, with each edge's middle tangent as a candidate."""
    counts = np.array([len(t) for t in loop.samples.parameters])
    ends = np.cumsum(counts)
    middles = tangents[ends - 1 - counts // 2] + tangents[ends - 1 - (counts - 1) // 2]
    return upright(polygon, middles, _prefers_u(loop))


def _prefers_u(loop: BoundaryLoop) -> bool:
    return len(loop.edges) >= _MANY_EDGES


def _flat_surface(
    loop: BoundaryLoop,
    uv: Array,
    polygon: Array,
    slopes: Array,
    spans: int,
    margin: float = _MARGIN,
) -> Surface:
    """Returns a flat surface over the polygon's box, around the loop's samples at `uv`."""
    kernel = native()
    low, high = polygon.min(axis=0), polygon.max(axis=0)
    border = margin * (high - low).max()
    low, high = low - border, high + border
    counts = np.maximum(np.round(spans * (high - low) / (high - low).max()), min(spans, 3))
    u, v = (
        clamped(_DEGREE, steps(a, b, int(n))) for a, b, n in zip(low, high, counts, strict=True)
    )
    nodes = grid(kernel.greville_points(_DEGREE, u), kernel.greville_points(_DEGREE, v))
    points = loop.samples.points
    poles = points.mean(axis=0) + (nodes - uv.mean(axis=0)) @ slopes
    return kernel.Surface((_DEGREE, _DEGREE), (u, v), poles)


def _spans(loop: BoundaryLoop, inner: InnerCurves) -> int:
    if inner or loop.has_curvature or loop.options.bulge:
        return min(_FINE_SPANS + int(math.sqrt(len(inner))), _MOST_SPANS)
    return _SPANS + _SPANS // 2 * loop.has_tangency


def _finish(
    loop: BoundaryLoop,
    closed: list[BoundaryEdge],
    pcurves: list[Curve],
    plate: Plate,
    inner: InnerCurves,
    chart: Surface,
) -> FilledFace:
    """Shapes the plate and fits it. The inner curves get their first parameters on `chart`."""
    polygon = along_pcurves(pcurves, [edge.parameters for edge in closed])[0]
    if inner:
        inner.check_inside(chart, polygon)
        plate.pass_through(inner, chart)
    if loop.has_tangency:
        plate.make_tangent(pcurves)
    if loop.has_curvature:
        plate.match_curvature()
    if loop.options.bulge:
        plate.inflate(loop.options.bulge)
    surface, gaps = plate.surface, joint_gaps(closed)
    if loose_joints(loop).any():
        # The part of a gap that lies in the surface needs no closing.
        starts = surface.evaluate([pcurve.poles[0, :2] for pcurve in pcurves])[0]
        ends = surface.evaluate([pcurve.poles[-1, :2] for pcurve in pcurves])[0]
        closed = close_joints(closed, gaps - (starts - preceding(ends)), loop.limits)
    patch = finish(
        loop, closed, pcurves, surface, Method.TRIMMED, prefer_u=_prefers_u(loop), inner=inner
    )
    assert not isinstance(patch.surface, FittedPlane)
    check_shape(loop, patch.surface, Method.TRIMMED, polygon, bool(inner or loop.options.bulge))
    return patch


def _joined(pcurves: list[Curve]) -> list[Curve]:
    ends = np.array([pcurve.poles[[0, -1]] for pcurve in pcurves])
    gaps = following(ends[:, 0]) - ends[:, 1]
    return [with_ends_moved(t, 0 * gap, gap) for t, gap in zip(pcurves, gaps, strict=True)]
