"""Fills a loop of any shape with one smooth surface, to be trimmed by the loop.

The surface is a thin plate under tension through samples of the edges. Its parameters come from
projecting the loop onto a plane, or from unfolding it where no projection is simple. See
docs/methods/loop-filling.md.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ...errors import FitError
from ...kernel import native
from ...kernel.api import Array
from ...kernel.api.splines import Curve, Surface
from ...text import tr
from ..splines import approximate, clamped, greville_grid, grid, steps, with_ends_moved
from ..vectors import dot, following, preceding, unit
from .closing import close_joints, joint_gaps, loose_joints
from .edge import BoundaryEdge
from .finishing import check_shape, finish
from .flattening import encloses, is_simple, projected_curves, projection_frame, unfold, upright
from .loop import BoundaryLoop
from .options import Method
from .patch import FilledFace, FittedPlane
from .tangency import turned_into_tangent_plane

# At degree 5 the later fit to the edges needs far fewer knots than at 3.
_DEGREE = 5
# The longer side has so many spans, and half as many again with tangency. The plate only sets the
# overall shape: more spans would cost time, and the later fit adds the detail.
_SPANS = 8
# The surface goes on beyond the pcurves by this share of their size, so that they lie inside it.
_MARGIN = 0.02
# From so many edges on, the net grows in u alone, and so in proportion to the edges.
_MANY_EDGES = 24
# The edges weigh so much against bending that the plate follows waves as short as its spans.
_EDGE_WEIGHT = 300.0
# Tension damps the overshoot of a plate. More would make it a membrane, which peaks at the edges.
_TENSION = 10.0
# The plate is softer beyond the loop, where its curl would swell a cap. With much less stiffness,
# it hinges at the loop.
_OUTER_STIFFNESS = 0.15
# Unfolding takes time with the cube of the points, and needs only the loop's rough shape.
_UNFOLDED_POINTS = 96


def fill_trimmed(loop: BoundaryLoop) -> FilledFace:
    """Returns the trimmed patch. Raises FitError if it folds, swells or misses an edge."""
    gaps = joint_gaps(loop.edges) * (1 - loose_joints(loop))[:, None]
    closed = close_joints(loop.edges, gaps, loop.limits)
    frame = projection_frame(loop)
    if frame is not None:
        return _fill_over_plane(loop, closed, frame)
    try:
        return _fill_unfolded(loop, closed)
    except FitError:
        frame = projection_frame(loop, steepest=0.999)
        if frame is None:
            raise
        return _fill_over_plane(loop, closed, frame)


def _fill_over_plane(loop: BoundaryLoop, closed: list[BoundaryEdge], frame: Array) -> FilledFace:
    """Without tangency the surface is a height over the plane, which cannot fold."""
    samples = loop.samples
    turn = _upright(loop, samples.points @ frame[:2].T, samples.tangents @ frame[:2].T)
    frame = np.vstack((turn @ frame[:2], frame[2]))
    pcurves = projected_curves([edge.curve for edge in closed], frame)
    uv = samples.points @ frame[:2].T
    base = _flat_surface(loop, uv, loop.points @ frame[:2].T, frame[:2], _SPANS)
    return _finish(loop, closed, pcurves, _made_tangent(loop, base, uv, pcurves))


def _fill_unfolded(loop: BoundaryLoop, closed: list[BoundaryEdge]) -> FilledFace:
    samples = loop.samples
    along = np.cumsum(samples.lengths)
    picks = np.unique(np.searchsorted(along, steps(0, along[-1], _UNFOLDED_POINTS)[:-1]))
    flat = unfold(samples.points[picks])
    uv = np.column_stack([np.interp(along, along[picks], x, period=along[-1]) for x in flat.T])
    uv = uv @ _upright(loop, uv, following(uv) - preceding(uv)).T
    slopes = np.linalg.lstsq(uv - uv.mean(axis=0), samples.points, rcond=None)[0]
    # A map with no inner knot is so smooth that the pcurves are as smooth as the edges.
    chart = _thin_plate(loop, _flat_surface(loop, uv, uv, slopes, 1, margin=0.1), uv)
    pcurves = _joined([_pcurve_on(chart, edge, loop.size) for edge in closed])
    if not is_simple(pcurves, loop):
        raise FitError(
            tr("The loop winds too much to be laid flat. Fill it in parts, or pick four Corners.")
        )
    uv = _along_pcurves(pcurves, samples.parameters)[0]
    polygon = _along_pcurves(pcurves, [edge.parameters for edge in closed])[0]
    base = _flat_surface(loop, uv, polygon, slopes, _SPANS)
    return _finish(loop, closed, pcurves, _made_tangent(loop, base, uv, pcurves))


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
    if loop.has_tangency and spans > 1:
        spans += spans // 2
    counts = np.maximum(np.round(spans * (high - low) / (high - low).max()), min(spans, 3))
    u, v = (
        clamped(_DEGREE, steps(a, b, int(n))) for a, b, n in zip(low, high, counts, strict=True)
    )
    nodes = grid(kernel.greville_points(_DEGREE, u), kernel.greville_points(_DEGREE, v))
    points = loop.samples.points
    poles = points.mean(axis=0) + (nodes - uv.mean(axis=0)) @ slopes
    return kernel.Surface((_DEGREE, _DEGREE), (u, v), poles)


def _thin_plate(loop: BoundaryLoop, base: Surface, uv: Array) -> Surface:
    """Returns a thin plate under tension that passes near the loop's samples at `uv`."""
    changes = loop.samples.points - base.evaluate(uv)[0]
    stiffness = np.ones(base.weights.shape)
    return native().fit_thin_plate(
        base, uv, 0 * uv, changes, _sample_weights(loop), stiffness, _TENSION
    )


def _sample_weights(loop: BoundaryLoop) -> Array:
    return _EDGE_WEIGHT * np.sqrt(loop.samples.lengths / loop.size)


def _made_tangent(
    loop: BoundaryLoop, base: Surface, uv: Array, pcurves: Sequence[Curve]
) -> Surface:
    """Returns the plate. Where the loop is tangent, it is fitted anew with its slopes turned."""
    plate = _thin_plate(loop, base, uv)
    if not loop.has_tangency:
        return plate
    samples = loop.samples
    uv, directions = _along_pcurves(pcurves, samples.parameters)
    inward = unit(directions[:, ::-1] * [-1, 1])
    (_, natural), (points, flat) = (
        (at, inward[:, :1] * du + inward[:, 1:] * dv)
        for at, du, dv in (plate.evaluate(uv, 1), base.evaluate(uv, 1))
    )
    normals, either_side = [], []
    for edge, t in zip(loop.edges, samples.parameters, strict=True):
        tangency = edge.tangency
        normals.append(unit(tangency.normals.evaluate(t)[0]) if tangency else np.zeros((len(t), 3)))
        either_side += [float(bool(tangency and tangency.either_side))] * len(t)
    stacked = np.concatenate(normals)
    turned = turned_into_tangent_plane(natural, samples.tangents, stacked, np.array(either_side))

    weights = _sample_weights(loop)
    nodes = greville_grid(plate)
    # A steep edge curls the part beyond it, which would then swell the cap.
    shallowness = (1 + float(dot(unit(turned), unit(flat)).mean())) / 2
    outer = _OUTER_STIFFNESS * max(shallowness, 0.25) ** 1.8
    stiffness = np.where(encloses(uv, nodes[:, 0, 0], nodes[0, :, 1]), 1.0, outer)
    return native().fit_thin_plate(
        base,
        np.vstack((uv, uv)),
        np.vstack((0 * uv, inward)),
        np.vstack((samples.points - points, turned - flat)),
        10 * np.concatenate((weights, weights * stacked.any(axis=1) * loop.size / 30)),
        stiffness,
        _TENSION * float(np.average(~stacked.any(axis=1), weights=samples.lengths)) ** 2,
    )


def _finish(
    loop: BoundaryLoop, closed: list[BoundaryEdge], pcurves: list[Curve], plate: Surface
) -> FilledFace:
    gaps = joint_gaps(closed)
    if loose_joints(loop).any():
        # The part of a gap that lies in the surface needs no closing.
        starts = plate.evaluate([pcurve.poles[0, :2] for pcurve in pcurves])[0]
        ends = plate.evaluate([pcurve.poles[-1, :2] for pcurve in pcurves])[0]
        closed = close_joints(closed, gaps - (starts - preceding(ends)), loop.limits)
    patch = finish(loop, closed, pcurves, plate, Method.TRIMMED, prefer_u=_prefers_u(loop))

    polygon = _along_pcurves(pcurves, [edge.parameters for edge in closed])[0]
    assert not isinstance(patch.surface, FittedPlane)
    check_shape(loop, patch.surface, Method.TRIMMED, polygon)
    return patch


def _along_pcurves(pcurves: Sequence[Curve], parameters: Sequence[Array]) -> Array:
    """Returns the points in the parameter plane, and the derivatives there."""
    blocks = [pcurve.evaluate(t, 1) for pcurve, t in zip(pcurves, parameters, strict=True)]
    return np.concatenate(blocks, axis=1)[..., :2]


def _pcurve_on(chart: Surface, edge: BoundaryEdge, size: float) -> Curve:
    def projected(t: Array) -> Array:
        return np.column_stack((chart.project(edge.curve.evaluate(t)[0]), 0 * t))

    return approximate(projected, edge.curve.first, edge.curve.last, 1e-4 * size)[0]


def _joined(pcurves: list[Curve]) -> list[Curve]:
    ends = np.array([pcurve.poles[[0, -1]] for pcurve in pcurves])
    gaps = following(ends[:, 0]) - ends[:, 1]
    return [with_ends_moved(t, 0 * gap, gap) for t, gap in zip(pcurves, gaps, strict=True)]
