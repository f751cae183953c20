"""Bends a flat surface like a thin plate: to a loop, its tangent faces and its inner curves.

See docs/methods/loop-filling.md.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...kernel import native
from ...kernel.api import Array
from ...kernel.api.splines import Curve, Surface
from ..splines import greville_grid, grid, steps
from ..vectors import cross, dot, norm, unit
from .flattening import encloses
from .loop import BoundaryLoop
from .tangency import turned_into_tangent_plane
from .through import InnerCurves

# The edges weigh so much against bending that the plate follows waves as short as its spans.
_EDGE_WEIGHT = 300.0
# Tension damps the overshoot of a plate. More would make it a membrane, which peaks at the edges.
_TENSION = 10.0
# The plate is softer beyond the loop, where its curl would swell a cap. With much less stiffness,
# it hinges at the loop.
_OUTER_STIFFNESS = 0.15
# The third derivatives weigh so much beside the second. A thin plate alone would take up a face's
# curvature within one span, and would peak at an inner point.
_FAIRING = 0.1
# The inner curves pull with these shares of their weight in turn, and are projected anew each time.
# That spreads a steep part over more of the parameters.
_PULLS = (0.01, 0.03, 0.1, 1.0)


@dataclass(frozen=True)
class _Conditions:
    """Changes to the flat surface's points, or to its derivatives along `directions`."""

    uv: Array
    directions: Array
    changes: Array
    weights: Array
    are_second: bool = False


class Plate:
    """A plate that is fitted step by step. `surface` is its present shape."""

    def __init__(self, loop: BoundaryLoop, base: Surface, uv: Array) -> None:
        """Fits the flat surface `base` near to the loop's samples, which lie at `uv`."""
        self._loop, self._base = loop, base
        self._stiffness, self._tension, self._fairing = np.ones(base.weights.shape), _TENSION, 0.0
        self._weights = self._weights_of(loop.samples.lengths)
        # Those for second derivatives stand last.
        self._conditions = {"edges": self._through(uv, loop.samples.points, self._weights)}
        self.surface = self._solved()

    def pass_through(self, inner: InnerCurves, chart: Surface) -> None:
        """Draws the plate to the inner curves, from their projections onto `chart`."""
        # Across a narrow loop the plate must bend within its width, not within its size.
        loop = self._loop
        slimness = float(np.clip(5 * norm(loop.area_vector) / (loop.length * loop.size), 0.02, 1))
        self._tension, self._fairing = 0.0, _FAIRING / 10 * slimness**2
        self._weights, weights = (
            self._weights_of(own) / slimness**1.5 for own in (loop.samples.lengths, inner.lengths)
        )
        self._conditions["edges"] = replace(self._conditions["edges"], weights=self._weights)
        for pull in _PULLS:
            uv = chart.project(inner.points)
            self._conditions["inner"] = self._through(uv, inner.points, pull * weights)
            chart = self.surface = self._solved()
        self._conditions = {
            name: replace(own, weights=10 * own.weights) for name, own in self._conditions.items()
        }
        self.surface = self._solved()

    def make_tangent(self, pcurves: Sequence[Curve]) -> None:
        """Fits the plate anew, with its slopes turned where the loop is tangent."""
        loop, samples = self._loop, self._loop.samples
        uv, directions = along_pcurves(pcurves, samples.parameters)
        inward = unit(directions[:, ::-1] * [-1, 1])
        natural, flat = (_slopes(surface, uv, inward) for surface in (self.surface, self._base))
        normals = unit(
            self._along_faces([e.tangency.normals if e.tangency else None for e in loop.edges])
        )
        either_side = np.repeat(
            [float(bool(e.tangency and e.tangency.either_side)) for e in loop.edges],
            [len(t) for t in samples.parameters],
        )
        turned = turned_into_tangent_plane(natural, samples.tangents, normals, either_side)
        is_tangent, weights = normals.any(axis=1), 10 * self._weights
        self._conditions["edges"] = self._through(uv, samples.points, weights)
        self._conditions["slopes"] = _Conditions(
            uv, inward, turned - flat, weights * is_tangent * loop.size / 30
        )
        nodes = greville_grid(self.surface)
        # A steep edge curls the part beyond it, which would then swell the cap.
        shallowness = (1 + float(dot(unit(turned), unit(flat)).mean())) / 2
        outer = _OUTER_STIFFNESS * max(shallowness, 0.25) ** 1.8
        self._stiffness = np.where(encloses(uv, nodes[:, 0, 0], nodes[0, :, 1]), 1.0, outer)
        self._tension *= float(np.average(~is_tangent, weights=samples.lengths)) ** 2
        self._fairing = _FAIRING if loop.has_curvature else self._fairing
        self.surface = self._solved()

    def match_curvature(self) -> None:
        """Fits a tangent plate anew, with its second derivatives changed along the normal."""
        loop, uv = self._loop, self._conditions["slopes"].uv
        curves = [edge.tangency.curvatures if edge.tangency else None for edge in loop.edges]
        wanted = self._along_faces(curves)
        is_matched = np.repeat(list(map(bool, curves)), [len(t) for t in loop.samples.parameters])
        for _ in range(2):
            _, du, dv, duu, duv, dvv = self.surface.evaluate(uv, 2)
            area = cross(du, dv)
            normals = unit(area)
            across = cross(normals, loop.samples.tangents)
            u, v = (
                (dot(part, normals) / np.maximum(norm(area), 1e-100))[:, None]
                for part in (cross(across, dv), cross(du, across))
            )
            second = u * u * duu + 2 * u * v * duv + v * v * dvv
            second += dot(wanted - second, normals)[:, None] * normals
            weights = 10 * self._weights * is_matched * (loop.size / 30) ** 2
            self._conditions["curvatures"] = _Conditions(
                uv, np.hstack((u, v)), second, weights, are_second=True
            )
            self.surface = self._solved()

    def inflate(self, height: float) -> None:
        """Adds the deflection under an even pressure, which is `height` mm at its peak."""
        rim = self._conditions["edges"].uv
        u, v = (steps(x.min(), x.max(), 98)[1::2] for x in rim.T)
        uv = grid(u, v)[encloses(rim, u, v)]
        if not len(uv):
            uv = rim.mean(axis=0)[None]
        normals = unit(cross(*self.surface.evaluate(uv, 1)[1:]))
        # A weak spring to a distant point is an even load.
        load = _Conditions(uv, 0 * uv, 1e6 * self._loop.size * normals, np.full(len(uv), 1e-4))
        held = [replace(own, changes=0 * own.changes) for own in self._conditions.values()]
        loaded = self._solved([load, *held])
        peak = norm(loaded.evaluate(uv)[0] - self._base.evaluate(uv)[0]).max()
        poles = self.surface.poles + height / peak * (loaded.poles - self._base.poles)
        self.surface = native().Surface(loaded.degree, loaded.knots, poles)

    def _weights_of(self, lengths: Array) -> Array:
        return _EDGE_WEIGHT * np.sqrt(lengths / self._loop.size)

    def _through(self, uv: Array, points: Array, weights: Array) -> _Conditions:
        return _Conditions(uv, 0 * uv, points - self._base.evaluate(uv)[0], weights)

    def _along_faces(self, curves: Sequence[Curve | None]) -> Array:
        """Evaluates a curve for each edge at the loop's samples. None gives zeros."""
        return np.concatenate(
            [
                curve.evaluate(t)[0] if curve else np.zeros((len(t), 3))
                for curve, t in zip(curves, self._loop.samples.parameters, strict=True)
            ]
        )

    def _solved(self, conditions: Sequence[_Conditions] = ()) -> Surface:
        every = conditions or list(self._conditions.values())
        return native().fit_thin_plate(
            self._base,
            np.concatenate([own.uv for own in every]),
            np.concatenate([own.directions for own in every]),
            np.concatenate([own.changes for own in every]),
            np.concatenate([own.weights for own in every]),
            self._stiffness,
            self._tension,
            self._fairing,
            sum(len(own.uv) for own in every if own.are_second),
        )


def along_pcurves(pcurves: Sequence[Curve], parameters: Sequence[Array]) -> Array:
    """Returns the points in the parameter plane, and the derivatives there."""
    blocks = [pcurve.evaluate(t, 1) for pcurve, t in zip(pcurves, parameters, strict=True)]
    return np.concatenate(blocks, axis=1)[..., :2]


def _slopes(surface: Surface, uv: Array, directions: Array) -> Array:
    _, du, dv = surface.evaluate(uv, 1)
    return np.asarray(directions[:, :1] * du + directions[:, 1:] * dv)
