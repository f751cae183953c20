"""Measures how far each free edge lies from the one that it could be sewn to."""

from __future__ import annotations

import math
from collections.abc import Sequence

import FreeCAD
import numpy as np
import Part

from ...core.splines import steps
from ...core.vectors import dot, norm, unit
from ...kernel.api import Array, Indices
from ...packages import scipy
from ..arrays import to_array
from ..meshing import Shape

# Each edge is probed at these shares of its range. At its very ends it touches its neighbours.
_PROBES = np.array([0.002, *np.linspace(0.1, 0.9, 7), 0.998])
_STEPS = 200  # No segment is longer than the size of all edges together, divided by this.
_CURVED_STEPS = 12
_CANDIDATES = 64  # So many segments around a probe are looked at.
_PARALLEL = 0.8  # This is the least cosine between an edge and its partner.
_CHUNK = 4000

_value_at, _slope_at = Part.Edge.valueAt, Part.Edge.derivative1At


class EdgeGaps:
    """Holds the edges as polylines, which propose partners. The curves then give the distance."""

    def __init__(self, edges: Sequence[Shape]) -> None:
        self._edges = edges
        self._ranges = np.array([edge.ParameterRange for edge in edges])
        size = Part.Compound(list(edges)).BoundBox.DiagonalLength
        self._is_straight = np.array([_is_straight(edge) for edge in edges])
        least = np.where(self._is_straight, 1, _CURVED_STEPS)
        lengths = np.array([edge.Length for edge in edges])
        step = max(size / _STEPS, lengths.sum() / 200_000)
        counts = np.maximum(np.ceil(lengths / step), least).astype(int)
        runs = [steps(a, b, n) for (a, b), n in zip(self._ranges, counts, strict=True)]
        self.polylines = [_points(edge, t) for edge, t in zip(edges, runs, strict=True)]
        self._owners = np.arange(len(edges)).repeat(counts)
        self._starts = np.concatenate([points[:-1] for points in self.polylines])
        self._along = np.concatenate([np.diff(points, axis=0) for points in self.polylines])
        self._spans = np.concatenate([np.column_stack((t[:-1], np.diff(t))) for t in runs])
        self._tree = scipy.spatial.cKDTree(self._starts + self._along / 2)

    def probes(self) -> Array:
        """Returns the points at which the gaps are measured, in the shape (edges, probes, 3)."""
        t = self._ranges[:, :1] + np.diff(self._ranges) * _PROBES
        return np.array([_points(edge, row) for edge, row in zip(self._edges, t, strict=True)])

    def widths(self, reach: float) -> Array:
        """Returns each probe's distance to the nearest other edge that runs alongside.

        The shape is (edges, probes). It is infinite where none lies within `reach`.
        """
        t = self._ranges[:, :1] + np.diff(self._ranges) * _PROBES
        slopes = to_array(
            _slope_at(edge, at)
            for edge, row in zip(self._edges, t.tolist(), strict=True)
            for at in row
        )
        own = np.arange(len(self._edges)).repeat(len(_PROBES))
        return self._distances(self.probes().reshape(-1, 3), unit(slopes), own, reach).reshape(
            t.shape
        )

    def distances(self, points: Array, reach: float) -> Array:
        """Returns each point's distance to the nearest edge, or infinity beyond `reach`."""
        return self._distances(points, None, np.full(len(points), -1), reach)

    def _distances(self, points: Array, ways: Array | None, own: Indices, reach: float) -> Array:
        found = np.full(len(points), np.inf)
        for start in range(0, len(points), _CHUNK):
            part = slice(start, start + _CHUNK)
            pairs = self._candidates(
                points[part], None if ways is None else ways[part], own[part], reach
            )
            for k, segment, share, distance in zip(
                *(column.tolist() for column in pairs), strict=True
            ):
                if not self._is_straight[self._owners[segment]]:
                    distance = self._on_curve(points[start + k], segment, share)
                found[start + k] = min(found[start + k], distance)
        return np.where(found <= reach, found, np.inf)

    def _candidates(
        self, points: Array, ways: Array | None, own: Indices, reach: float
    ) -> tuple[Array, ...]:
        """Returns the nearest segment of each edge that may be the nearest to a point.

        The arrays hold the point, the segment, the share along it and the distance.
        """
        lengths = norm(self._along)
        bound = reach + lengths.max()
        near = np.asarray(self._tree.query(points, _CANDIDATES, distance_upper_bound=bound)[1])
        k, column = np.nonzero(near < len(lengths))
        segment = near[k, column]
        wanted = self._owners[segment] != own[k]
        if ways is not None:
            wanted &= np.abs(dot(self._along[segment], ways[k])) > _PARALLEL * lengths[segment]
        k, segment = k[wanted], segment[wanted]
        offset, along = points[k] - self._starts[segment], self._along[segment]
        share = np.clip(dot(offset, along) / (dot(along, along) + 1e-300), 0, 1)
        distance = norm(offset - share[:, None] * along)
        # A twelfth of a circle leaves its chord by less than a tenth of that.
        slack = np.where(self._is_straight[self._owners[segment]], 0, lengths[segment] / 10)
        best = np.full(len(points), reach, float)
        np.minimum.at(best, k, distance + slack)
        order = np.argsort(distance, kind="stable")
        order = order[(distance - slack <= best[k])[order]]
        keys = k[order] * len(self._edges) + self._owners[segment[order]]
        order = order[np.unique(keys, return_index=True)[1]]
        return k[order], segment[order], share[order], distance[order]

    def _on_curve(self, point: Array, segment: int, share: float) -> float:
        """Returns the distance to the segment's edge, by Gauss-Newton steps along that."""
        edge, (first, last) = (
            self._edges[self._owners[segment]],
            self._ranges[self._owners[segment]],
        )
        start, span = self._spans[segment].tolist()
        t, target, best = start + share * span, FreeCAD.Vector(*point.tolist()), math.inf
        for _ in range(8):
            offset, slope = target - _value_at(edge, t), _slope_at(edge, t)
            best = min(best, offset.Length)
            step = max(-span, min(span, offset.dot(slope) / (slope.dot(slope) + 1e-300)))
            step = max(first - t, min(last - t, step))
            if abs(step) * slope.Length < 1e-2 * best + 1e-10:
                break
            t += step
        return best


def _points(edge: Shape, t: Array) -> Array:
    return to_array(_value_at(edge, at) for at in t.tolist())


def _is_straight(edge: Shape) -> bool:
    try:
        return isinstance(edge.Curve, Part.Line | Part.LineSegment)
    except TypeError:  # This kind of curve has no Python class.
        return False
