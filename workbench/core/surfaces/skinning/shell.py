"""Joins the patches of a skin into faces that share their edges, and caps its flat ends.

Each edge is a border row of a patch, with a straight pcurve in the same parameter. So nothing is
approximated, and the host gets the same faces that it would make from the surfaces itself.
"""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from ....errors import InputError
from ....kernel import native
from ....kernel.api import Array
from ....kernel.api.splines import Curve, Surface
from ....text import format_point, tr
from ...brep.curves import NO_CURVE, BSplineCurve, Line
from ...brep.pcurves import NO_PCURVE, Line2d
from ...brep.surfaces import BSplineSurface, Plane
from ...brep.topology import LEAST_TOLERANCE, CoEdge, Edge, Face, Vertex, Wire, connected
from ...splines import is_richer_in_u, steps
from ...vectors import cross, following, frame_around, unit
from ..domain import Domain
from .skin import Skin

Corner = tuple[int, int]  # It counts the patches before it, in u and in v.


class Shell:
    """The faces of a skin, whose normals are the skin's du x dv."""

    def __init__(self, skin: Skin) -> None:
        self._skin, patches = skin, skin.patches()
        self.faces_outwards: bool | None = None  # A cap that has all on one side tells this.
        self._poles = np.concatenate([s.poles.reshape(-1, 3) for s in skin.surfaces])
        self._counts = len(patches), len(patches[0])
        self._curves: dict[tuple[int, Corner], Curve] = {}  # The key is the axis and the start.
        self._planes: dict[Corner, Plane | None] = {}
        # A curved face keeps even a straight border as a spline. With a line, the host's Thickness
        # fails on it.
        self._curved: set[tuple[int, Corner]] = set()
        for i, row in enumerate(patches):
            for j, patch in enumerate(row):
                self._add_borders(patch, i, j)
        self._edges = self._edges_of_curves()
        self.faces = [
            self._face(patch, i, j) for i, row in enumerate(patches) for j, patch in enumerate(row)
        ]

    @property
    def open_ends(self) -> list[int]:
        """Returns the ends that are no points: 0 is at the first section, and 1 at the last."""
        return [] if self._skin.closed[1] else [end for end in (0, 1) if self._rim_keys(end)]

    @property
    def is_closed(self) -> bool:
        return self._skin.closed[0] and not self.open_ends

    def rim(self, end: int) -> list[Curve]:
        """Returns the curves along an end, which run with u."""
        return [self._curves[key] for key in self._rim_keys(end)]

    def _rim_keys(self, end: int) -> list[tuple[int, Corner]]:
        keys = [(0, (i, end * self._counts[1])) for i in range(self._counts[0])]
        return [key for key in keys if self._edges[key].curve]

    def flat_cap(self, end: int) -> Face | None:
        """Returns the plane face that closes an end, or None if that is not flat.

        Raises InputError if the skin passes through it.
        """
        curves, name = self.rim(end), self._skin.sections[-end].name
        outline = np.concatenate([curve.survey()[1][:-1] for curve in curves])
        centre = outline.mean(axis=0)
        arms = outline - centre
        area = cross(arms, following(arms)).sum(axis=0)
        if np.linalg.norm(area) < 1e-9 * (arms * arms).sum() / len(arms):
            raise InputError(
                tr("The end at {name} encloses no area. Turn Solid off, or widen it.", name=name)
            )
        frame = frame_around(unit(area))
        gap = max(float(np.abs((curve.poles - centre) @ frame[2]).max()) for curve in curves)
        if gap > self._skin.tolerance:
            return None
        heights, near = (self._poles - centre) @ frame[2], 100 * self._skin.tolerance
        is_above, is_below = heights.max() > near, heights.min() < -near
        if is_above and is_below:
            self._check_clear(centre, frame, arms @ frame[:2].T, name)
        elif is_above or is_below:  # Seen from within the solid, its bottom runs anticlockwise.
            self.faces_outwards = bool(is_above) == (end == 0)
        else:
            raise InputError(
                tr("The surface lies in the plane of {name}. Turn Solid off.", name=name)
            )
        tolerance = max(LEAST_TOLERANCE, 1.1 * gap)
        wire = Wire(
            tuple(CoEdge(self._edges[k], False, NO_PCURVE, tolerance) for k in self._rim_keys(end))
        )
        face = Face(Plane.of(centre, frame[2], frame[0], frame[1]), False, (wire,))
        return face if end else face.turned()

    def _check_clear(self, origin: Array, frame: Array, outline: Array, name: str) -> None:
        near = 100 * self._skin.tolerance
        domain = Domain([np.vstack((outline, outline[:1]))])
        for surface in self._skin.surfaces:
            points = surface.evaluate_grid(steps(0, 1, 48), steps(0, 1, 96), False)[0]
            local = (points - origin) @ frame.T
            before, after = local[:, :-1], local[:, 1:]
            passes = (before[..., 2] * after[..., 2] < 0) & (np.abs(local[..., 2]) > near)[:, :-1]
            passes &= np.abs(after[..., 2]) > near
            a, b = before[passes], after[passes]
            found = a + (b - a) * (a[:, 2:] / (a[:, 2:] - b[:, 2:]))
            if len(inside := found[domain.contains(found[:, :2])] if len(found) else found):
                raise InputError(
                    tr(
                        "The surface passes through the cap at {name}, near {point}. Check the "
                        "order of the sections, or move them apart.",
                        name=name,
                        point=format_point(origin + inside[0] @ frame),
                    )
                )

    def _wrapped(self, i: int, j: int) -> Corner:
        (u, v), closed = self._counts, self._skin.closed
        return i % u if closed[0] else i, j % v if closed[1] else j

    def _sides(self, i: int, j: int) -> list[tuple[int, Corner]]:
        """Returns the keys of a patch's borders: v low, u high, v high and u low."""
        corners = (i, j), (i + 1, j), (i, j + 1), (i, j)
        return [(k % 2, self._wrapped(*corner)) for k, corner in enumerate(corners)]

    def _add_borders(self, patch: Surface, i: int, j: int) -> None:
        poles, weights, knots = patch.poles, patch.weights, patch.knots
        self._planes[i, j] = _plane_of(patch)
        self._curved.update(() if self._planes[i, j] else self._sides(i, j))
        rows: tuple[Any, ...] = np.s_[:, 0], np.s_[-1], np.s_[:, -1], np.s_[0]
        for key, row in zip(self._sides(i, j), rows, strict=True):
            if key not in self._curves:
                axis = key[0]
                self._curves[key] = native().Curve(
                    patch.degree[axis], knots[axis], poles[row], weights[row]
                )

    def _edges_of_curves(self) -> dict[tuple[int, Corner], Edge]:
        points: dict[Corner, list[float]] = {}
        ends, collapsed, poles = {}, set(), {}
        for key, curve in self._curves.items():
            axis, (i, j) = key
            ends[key], poles[key] = ((i, j), self._wrapped(i + 1 - axis, j + axis)), curve.poles
            points.update(zip(ends[key], poles[key][[0, -1]].tolist(), strict=True))
            if np.abs(poles[key] - poles[key][0]).max() < 10 * LEAST_TOLERANCE:
                collapsed.add(key)
        vertices = {}
        for group in connected(list(points), [ends[key] for key in collapsed]):
            vertices.update(dict.fromkeys(group, Vertex(tuple(points[group[0]]))))
        edges = {}
        for key, curve in self._curves.items():
            first, last = (vertices[corner] for corner in ends[key])
            held = poles[key] if key in collapsed else poles[key][[0, -1]]
            misses = np.abs(held - (first.point if key in collapsed else (first.point, last.point)))
            tolerance = max(LEAST_TOLERANCE, 2 * float(misses.max()))
            record, span = NO_CURVE, (curve.first, curve.last)
            if key not in collapsed and key not in self._curved:
                start, chord = poles[key][0], poles[key][1] - poles[key][0]
                span = 0.0, math.hypot(*chord)
                record = Line.of(start, chord / span[1])
            elif key not in collapsed:
                record = BSplineCurve.from_spline(curve)
            edges[key] = Edge(record, span, (first, last), (tolerance,) * 2)
        return edges

    def _face(self, patch: Surface, i: int, j: int) -> Face:
        skin, (u, v) = self._skin, (knots[[0, -1]].tolist() for knots in patch.knots)
        lines = ((0, v[0]), (1, 0)), ((u[1], 0), (0, 1)), ((0, v[1]), (1, 0)), ((u[0], 0), (0, 1))
        creases = np.array(skin.creases)
        is_smooth_in_v = [
            (skin.closed[1] or 0 < t < 1)
            and not (np.abs((creases - t + 0.5) % 1 - 0.5) < 1e-9).any()
            for t in v
        ]
        is_smooth = (
            is_smooth_in_v[0],
            skin.smooth[(i + 1) % self._counts[0]],
            is_smooth_in_v[1],
            skin.smooth[i],
        )
        plane, coedges = self._planes[i, j], []
        order = -1 if (is_swapped := not plane and is_richer_in_u(patch)) else 1
        for k, (key, (start, direction)) in enumerate(zip(self._sides(i, j), lines, strict=True)):
            edge = self._edges[key]
            pcurve = NO_PCURVE if plane else Line2d.of(start[::order], direction[::order])
            if edge.curve or not plane:
                smooth = bool(is_smooth[k] and edge.curve)
                coedges.append(CoEdge(edge, k > 1, pcurve, edge.end_tolerances[0], smooth))
        if is_swapped:
            poles, weights = patch.poles.swapaxes(0, 1), patch.weights.T
            patch = native().Surface(patch.degree[::-1], patch.knots[::-1], poles, weights)
        return Face(plane or BSplineSurface.from_spline(patch), is_swapped, (Wire(tuple(coedges)),))


def _plane_of(patch: Surface) -> Plane | None:
    """Returns the plane of a flat patch with straight sides. The host works far better with it."""
    if patch.weights.shape != (2, 2):
        return None
    (a, d), (b, c) = patch.poles
    normal = unit(cross(c - a, d - b))
    if abs((b - a) @ normal) > LEAST_TOLERANCE / 10:
        return None
    x = unit(b - a + c - d)
    return Plane.of(a, normal, x, cross(normal, x))
