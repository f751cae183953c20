"""The inner curves and points that a trimmed surface passes through."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from ...errors import FitError, InputError
from ...kernel import native
from ...kernel.api import Array
from ...kernel.api.fill import BoundaryConstraint
from ...kernel.api.splines import Curve, Surface
from ...text import format_point, tr
from ..splines import approximate, line, nearest_parameters, steps
from ..vectors import cross, dot, following, norm
from .edge import BoundaryEdge, CurveForm
from .loop import BoundaryLoop

# A curve as long as the loop's size gets so many samples, several for each span of the plate.
_SAMPLES = 96
# A point weighs as much as a curve of this share of the loop's size.
_POINT_LENGTH = 0.1
# A curve may pass the loop by this share of its size, since the outline consists of chords.
_SLACK = 5e-3
# The fit aims at this share of the tolerance, since it measures along the normal alone.
_AIM = 0.7


def inner_point(name: str, point: Array) -> BoundaryEdge:
    """Returns a point to pass through, as an edge without length."""
    curve = line(point, point, 0.0, 1.0)
    return BoundaryEdge(name, curve, np.array([point, point]), form=CurveForm.POINT)


def pcurve_on(surface: Surface, edge: BoundaryEdge, size: float) -> Curve:
    """Returns the edge's projection onto the surface, to 1e-4 of `size`."""

    def projected(t: Array) -> Array:
        return np.column_stack((surface.project(edge.curve.evaluate(t)[0]), 0 * t))

    return approximate(projected, edge.curve.first, edge.curve.last, 1e-4 * size)[0]


class InnerCurves:
    """Curves and points inside a loop, with samples of them all in one array."""

    def __init__(self, edges: Sequence[BoundaryEdge], loop: BoundaryLoop) -> None:
        self.edges, self._loop = edges, loop
        self._counts = [1 + int(_SAMPLES * min(edge.length / loop.size, 20)) for edge in edges]

    def __len__(self) -> int:
        return len(self.edges)

    @cached_property
    def points(self) -> Array:
        parameters = (
            edge.parameter_at(steps(0, edge.length, 2 * count)[1::2])
            for edge, count in zip(self.edges, self._counts, strict=True)
        )
        return np.concatenate(
            [edge.curve.evaluate(t)[0] for edge, t in zip(self.edges, parameters, strict=True)]
        )

    @cached_property
    def lengths(self) -> Array:
        """Returns the length in mm that each sample stands for."""
        least = _POINT_LENGTH * self._loop.size
        lengths = np.array([max(edge.length, least) for edge in self.edges])
        return np.asarray((lengths / self._counts).repeat(self._counts))

    def check_inside(self, chart: Surface, outline: Array) -> None:
        """Raises InputError if one of them projects onto the chart beyond the outline."""
        legs = following(outline) - outline
        blocks = [
            edge.points[np.unique(np.round(steps(0, len(edge.points) - 1, 24)).astype(int))]
            for edge in self.edges
        ]
        # A projection has a set-up, so all go into one call.
        places = np.split(chart.project(np.concatenate(blocks)), np.cumsum([*map(len, blocks)]))
        for edge, points, uv in zip(self.edges, blocks, places, strict=False):
            arms = outline - uv[:, None]
            turns = arms @ [1, 1j]
            winding = np.angle(np.roll(turns, -1, axis=1) * turns.conj()).sum(axis=1)
            shares = np.clip(-dot(arms, legs) / np.maximum(dot(legs, legs), 1e-300), 0, 1)
            beyond = norm(arms + shares[..., None] * legs).min(axis=1) * (np.abs(winding) < np.pi)
            if beyond.max() > _SLACK * self._loop.size:
                raise InputError(
                    tr(
                        "{name} lies outside the boundary at {point}. Trim it or move it inside, "
                        "or take it out of Through.",
                        name=edge.name,
                        point=format_point(points[beyond.argmax()]),
                    )
                )

    def constraints(self, plate: Surface) -> list[BoundaryConstraint]:
        """Returns what the fit needs to bring the plate nearer to them."""
        tolerance = _AIM * self._loop.options.through_tolerance
        places = plate.project([edge.points[0] for edge in self.edges])
        constraints = []
        for edge, uv in zip(self.edges, np.column_stack((places, 0 * places[:, 0])), strict=True):
            is_point = edge.form is CurveForm.POINT
            pcurve = line(uv, uv, 0.0, 1.0) if is_point else pcurve_on(plate, edge, self._loop.size)
            constraints.append(
                native().BoundaryConstraint(edge.curve, pcurve, None, tolerance, is_inner=True)
            )
        return constraints

    def measure(self, surface: Surface) -> list[float]:
        """Returns each one's largest distance from the surface, in mm.

        Raises FitError if one exceeds the tolerance.
        """
        blocks = []
        for edge in self.edges:
            known = len(edge.parameters) - 1
            count = 4 * max(known, *surface.weights.shape) if edge.length else 1
            t = np.interp(steps(0, known, count), range(known + 1), edge.parameters)
            blocks.append(edge.curve.evaluate(t)[0])
        points, starts = np.concatenate(blocks), np.cumsum([0, *map(len, blocks[:-1])])
        feet, du, dv = surface.evaluate(surface.project(points), 1)
        distances = np.maximum(norm(feet - points), self._beyond_edges(points, cross(du, dv)))
        gaps: list[float] = np.maximum.reduceat(distances, starts).tolist()
        limit = self._loop.options.through_tolerance
        if max(gaps) > limit:
            worst = int(np.argmax(gaps))
            raise FitError(
                tr(
                    "The surface misses {name} by {gap:.3g} mm at {point}; {limit:.3g} mm is "
                    "allowed. Make it meet the edges and the other curves there, or raise "
                    "ThroughTolerance.",
                    name=self.edges[worst].name,
                    gap=gaps[worst],
                    point=format_point(points[distances.argmax()]),
                    limit=limit,
                )
            )
        return gaps

    def _beyond_edges(self, points: Array, normals: Array) -> Array:
        """Returns the distance to the loop of each point just outside it, and 0 for the others.

        The surface goes on beyond the loop, but the face does not.
        """
        margin = 4 * _SLACK * self._loop.size
        nearest, is_outside = np.full(len(points), np.inf), np.zeros(len(points), dtype=bool)
        for edge in self._loop.edges:
            low, high = edge.points.min(axis=0) - margin, edge.points.max(axis=0) + margin
            rows = np.flatnonzero(((low < points) & (points < high)).all(axis=1))
            if len(rows):
                feet, tangents = edge.curve.evaluate(
                    nearest_parameters(edge.curve, points[rows]), 1
                )
                offsets = points[rows] - feet
                is_nearer = norm(offsets) < nearest[rows]
                is_outside[rows[is_nearer]] = (
                    dot(offsets, cross(tangents, normals[rows]))[is_nearer] > 0
                )
                nearest[rows[is_nearer]] = norm(offsets)[is_nearer]
        return np.where(is_outside & (nearest < margin), nearest, 0)
