"""Makes the faces of the offset solid from its runs, with shared edges and vertices."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from ....kernel.api import Array
from ....packages import scipy
from ...brep.curves import NO_CURVE, BSplineCurve, Circle, CurveRecord, Line
from ...brep.pcurves import NO_PCURVE, BSplineCurve2d, Line2d, PCurveRecord
from ...brep.surfaces import Plane, SurfaceRecord
from ...brep.topology import LEAST_TOLERANCE, CoEdge, Edge, Face, Vertex, Wire
from ...surfaces.domain import Domain
from ...vectors import cross, distances_along, dot, following, norm, unit
from .network import End
from .paths import POINT, SIDES, Run
from .sheets import NoOffset, Scene, Sheet

# These lengths are fractions of the wall.
_SURFACE_ERROR = 2e-4
_CURVE_ERROR = 5e-5

Function = Callable[[Array], Array]


@dataclass(eq=False)
class _Side:
    """A run as it bounds the first or the second of its sheets."""

    index: int
    is_second: bool
    table: Array  # It is shared with the other side.

    @property
    def uv(self) -> Array:
        """Returns a view of the parameters, in the direction of the face's loop."""
        return self.table[:: -1 if self.is_second else 1, SIDES[self.is_second]]

    @property
    def ends(self) -> tuple[End, End]:
        first, last = (self.index, 0), (self.index, -1)
        return (last, first) if self.is_second else (first, last)


class Assembly:
    def __init__(
        self, scene: Scene, runs: Sequence[Run], vertices: Sequence[Sequence[End]]
    ) -> None:
        self._wall = scene.wall
        self._vertices: dict[End, Vertex] = {}
        for ends in vertices:
            point = _corner_of(runs, ends, scene.wall)
            self._vertices |= dict.fromkeys(ends, Vertex(tuple(point.tolist())))
        self._tables = {k: self._led_to_vertices(k, runs[k].table) for k, _ in self._vertices}
        sides: dict[Sheet, list[_Side]] = {sheet: [] for sheet in scene.sheets}
        for k, table in self._tables.items():
            for is_second, sheet in enumerate(runs[k].pair):
                sides[sheet].append(_Side(k, bool(is_second), table))
        # Inwards, the open faces themselves give the rims.
        wanted = (s for s, own in sides.items() if own and (s.depth or not scene.is_inwards))
        self._loops = {sheet: self._loops_of(sheet, sides[sheet]) for sheet in wanted}
        self._edges = {k: self._edge_of(k, table) for k, table in self._tables.items()}

    def faces(self) -> dict[Face, Sheet]:
        """Returns the faces, each with its sheet. They face the way that the solid's own do."""
        return {face: sheet for sheet in self._loops for face in self._faces_of(sheet)}

    def _led_to_vertices(self, index: int, table: Array) -> Array:
        """Moves the ends to their vertices, and drops the points that would make that a hook."""
        table, keep = table.copy(), np.ones(len(table), bool)
        lengths = distances_along(table[:, POINT])
        for end in (0, -1):
            point = np.array(self._vertices[index, end].point)
            keep &= np.abs(lengths - lengths[end]) > 3 * norm(point - table[end, POINT])
            table[end, POINT] = point
        keep[1:] &= np.diff(lengths) > 1e-6 * self._wall
        keep[[0, -1]] = True
        return np.asarray(table[keep])

    def _loops_of(self, sheet: Sheet, sides: list[_Side]) -> list[list[_Side]]:
        """Chains the sides. Where several leave a vertex, the nearest parameters decide."""
        leaving: dict[Vertex, list[_Side]] = {}
        for side in sides:
            leaving.setdefault(self._vertices[side.ends[0]], []).append(side)
        links = sorted(
            (
                (float(norm((after.uv[0] - side.uv[-1]) / sheet.parallels.extent)), side, after)
                for side in sides
                for after in leaving[self._vertices[side.ends[1]]]
            ),
            key=lambda link: link[0],
        )
        successors: dict[_Side, _Side] = {}
        taken = set()
        for _, side, after in links:
            if side not in successors and after not in taken:
                successors[side] = after
                taken.add(after)
                ends, point = (
                    np.array([side.uv[-1], after.uv[0]]),
                    self._vertices[side.ends[1]].point,
                )
                if not _is_collapsed(sheet, ends, self._wall):
                    ends[:] = ends.mean(axis=0)
                side.uv[-1], after.uv[0] = _nearer_to(np.array(point), sheet, ends)
        loops = []
        while successors:
            loop = [next(iter(successors))]
            while (after := successors.pop(loop[-1])) is not loop[0]:
                loop.append(after)
            loops.append(loop)
        return loops

    def _edge_of(self, index: int, table: Array) -> tuple[Edge, Array, Function]:
        """Returns the edge, its parameter at each row of the table, and its evaluation."""
        points, tolerance = table[:, POINT], _CURVE_ERROR * self._wall
        found = _line_through(points, tolerance) or _circle_through(points, tolerance)
        if found:
            curve, parameters, function = found
        else:
            parameters = distances_along(points)
            function = _spline_through(parameters, points, norm, tolerance)
            curve = BSplineCurve.of(*_fields_of(function))
        ends = self._vertices[index, 0], self._vertices[index, -1]
        misses = norm(function(parameters[[0, -1]]) - points[[0, -1]]) * 1.1 + LEAST_TOLERANCE
        span = float(parameters[0]), float(parameters[-1])
        return Edge(curve, span, ends, tuple(misses.tolist())), parameters, function

    def _faces_of(self, sheet: Sheet) -> list[Face]:
        loops = self._loops[sheet]
        outlines = [np.concatenate([side.uv for side in loop]) for loop in loops]
        areas = [_area_within(outline) * (-1 if sheet.flipped else 1) for outline in outlines]
        closed = [np.vstack((outline, outline[:1])) for outline in outlines]
        outers = sorted((k for k, area in enumerate(areas) if area > 0), key=areas.__getitem__)
        groups = {k: [k] for k in outers}
        for hole in (k for k, area in enumerate(areas) if area <= 0):
            probe = outlines[hole][[len(outlines[hole]) // 3]]
            owner = next((k for k in outers if Domain([closed[k]]).contains(probe)[0]), None)
            if owner is None:
                raise NoOffset(sheet.offset(probe).points[0])
            groups[owner].append(hole)
        faces = []
        for group in groups.values():
            surface, function = sheet.parallels.record(
                sheet.sense * sheet.depth, [closed[k] for k in group], _SURFACE_ERROR * self._wall
            )
            wires = tuple(self._wire_of(sheet, loops[k], surface, function) for k in group)
            faces.append(Face(surface, sheet.flipped, wires))
        return faces

    def _wire_of(
        self, sheet: Sheet, loop: Sequence[_Side], surface: SurfaceRecord, on_surface: Function
    ) -> Wire:
        coedges = []
        for side, after in zip(loop, [*loop[1:], loop[0]], strict=True):
            edge, parameters, on_curve = self._edges[side.index]
            uv = side.table[:, SIDES[side.is_second]]
            frames = sheet.offset(uv)

            def error_of(change: Array, du: Array = frames.du, dv: Array = frames.dv) -> Array:
                # The second term keeps the loop in shape where the offset is nearly singular.
                moved = norm(change[:, :1] * du + change[:, 1:] * dv)
                return np.asarray(moved + self._wall * norm(change / sheet.parallels.extent))

            spline = _spline_through(parameters, uv, error_of, _CURVE_ERROR * self._wall)
            probes = np.interp(np.arange(0, len(uv) - 0.9, 0.125), range(len(uv)), parameters)
            miss = norm(on_surface(spline(probes)) - on_curve(probes)).max()
            is_plane = isinstance(surface, Plane)
            pcurve: PCurveRecord = NO_PCURVE if is_plane else BSplineCurve2d.of(*_fields_of(spline))
            coedges.append(CoEdge(edge, side.is_second, pcurve, 1.5 * miss + LEAST_TOLERANCE))
            if (side.uv[-1] != after.uv[0]).any():
                vertex = self._vertices[side.ends[1]]
                coedges.append(_degenerate(vertex, side.uv[-1], after.uv[0], on_surface))
        return Wire(tuple(coedges))


def _corner_of(runs: Sequence[Run], ends: Sequence[End], wall: float) -> Array:
    """Returns the point near the ends at which the sheets' tangent planes meet."""
    mean = np.mean([runs[k].table[end, POINT] for k, end in ends], axis=0)
    frames = [
        sheet.offset(runs[k].table[[end], side])
        for k, end in ends
        for sheet, side in zip(runs[k].pair, SIDES, strict=True)
    ]
    points = np.vstack([one.points for one in frames])
    normals = np.vstack([one.normals for one in frames])
    step = np.linalg.lstsq(normals, dot(points - mean, normals), rcond=0.03)[0]
    return np.asarray(mean + step if np.linalg.norm(step) < 0.01 * wall else mean)


def _nearer_to(point: Array, sheet: Sheet, uv: Array) -> Array:
    """Returns parameters whose points on the sheet are much nearer to a vertex, if any are."""
    frames = sheet.offset(uv)
    moved = uv + frames.step_to(point[None])
    before, after = norm(frames.points - point), norm(sheet.offset(moved).points - point)
    is_small = norm((moved - uv) / sheet.parallels.extent) < 0.05
    return moved if ((after < 0.3 * before) & is_small).all() else uv


def _is_collapsed(sheet: Sheet, ends: Array, wall: float) -> bool:
    """Tells whether distant parameters give one point, as at a pole or the end of a crease."""
    frames = sheet.offset(ends)
    distance = float(norm((ends[1] - ends[0]) / sheet.parallels.extent))
    apart = float(norm(frames.points[1] - frames.points[0]))
    return distance > 1e-3 and apart < 0.1 * wall * distance


def _degenerate(vertex: Vertex, start: Array, end: Array, on_surface: Function) -> CoEdge:
    points = on_surface(np.linspace(start, end, 33))
    tolerance = 1.5 * float(norm(points - vertex.point).max()) + LEAST_TOLERANCE
    edge = Edge(NO_CURVE, (0.0, float(norm(end - start))), (vertex, vertex), (tolerance,) * 2)
    return CoEdge(edge, False, Line2d.of(start, unit(end - start)), tolerance)


def _area_within(outline: Array) -> float:
    (u, v), (next_u, next_v) = (outline - outline[0]).T, following(outline - outline[0]).T
    return float(u @ next_v - v @ next_u) / 2


def _line_through(points: Array, tolerance: float) -> tuple[CurveRecord, Array, Function] | None:
    origin, direction = points[0], unit(points[-1] - points[0])
    parameters = (points - origin) @ direction

    def function(t: Array) -> Array:
        return np.asarray(origin + t[:, None] * direction)

    if norm(function(parameters) - points).max() > tolerance or np.diff(parameters).min() <= 0:
        return None
    return Line.of(origin, direction), parameters, function


def _circle_through(points: Array, tolerance: float) -> tuple[CurveRecord, Array, Function] | None:
    if len(points) < 7:
        return None
    origin, *others = points[[1, len(points) // 3 + 1, 2 * len(points) // 3]]
    a, b = others - origin
    normal = cross(a, b)
    if norm(normal) < 1e-3 * norm(a) * norm(b):
        return None
    centre = origin + cross(dot(a, a) * b - dot(b, b) * a, normal) / (2 * dot(normal, normal))
    radius, axis = float(norm(origin - centre)), unit(normal)
    y = unit(cross(axis, points[0] - centre))
    x = cross(y, axis)
    angles = np.unwrap(np.arctan2((points - centre) @ y, (points - centre) @ x))
    angles = np.clip(angles, 0, math.tau)

    def function(t: Array) -> Array:
        return np.asarray(centre + radius * (np.outer(np.cos(t), x) + np.outer(np.sin(t), y)))

    if norm(function(angles) - points).max() > tolerance or np.diff(angles).min() <= 0:
        return None
    return Circle.of(centre, axis, x, y, radius), angles, function


def _spline_through(
    parameters: Array, values: Array, error_of: Function, tolerance: float
) -> scipy.interpolate.BSpline:
    """Interpolates as few of the values as will bring the spline near all of them."""
    chosen = np.array([0, len(values) - 1])
    while True:
        spline = _interpolant(parameters[chosen], values[chosen])
        wrong = np.setdiff1d(
            np.flatnonzero(error_of(spline(parameters) - values) > tolerance), chosen
        )
        if not len(wrong):
            return spline
        after = chosen.searchsorted(wrong)
        chosen = np.union1d(chosen, (chosen[after - 1] + chosen[after]) // 2)


def _interpolant(parameters: Array, values: Array) -> scipy.interpolate.BSpline:
    """Returns the spline through the values, but one that does not ring where they jump."""
    spans = np.diff(parameters)[:, None]
    chords = np.diff(values, axis=0) / spans
    scale = 1 / np.maximum(np.ptp(values, axis=0), 1e-9) if values.shape[1] == 2 else 1.0
    before, after = chords[:-1], chords[1:]
    slower = np.minimum(norm(before * scale), norm(after * scale))
    jumps = norm((after - before) * scale) > 0.7 * slower
    if len(values) < 4 or not jumps.any():
        return scipy.interpolate.make_interp_spline(parameters, values, min(3, len(values) - 1))
    # At a jump, the longer span decides, since an error of the slope grows with the span.
    slopes = np.gradient(values, parameters, axis=0)
    slopes[1:-1][jumps] = np.where(spans[:-1] > spans[1:], before, after)[jumps]
    inner = np.stack(
        (values[:-1] + spans * slopes[:-1] / 3, values[1:] - spans * slopes[1:] / 3), 1
    )
    poles = np.vstack((values[:1], inner.reshape(-1, values.shape[1]), values[-1:]))
    knots = np.concatenate((parameters[[0, 0]], parameters.repeat(2), parameters[[-1, -1]]))
    return scipy.interpolate.BSpline(knots, poles, 3)


def _fields_of(spline: scipy.interpolate.BSpline) -> tuple[int, Array, Array, list[int]]:
    knots, repeats = np.unique(spline.t, return_counts=True)
    return spline.k, spline.c, knots, repeats.tolist()
