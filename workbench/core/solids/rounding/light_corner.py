"""Refits a filled corner on few knots, as near to it as the gap and the tangency allow.

The new surface minimises its distance from the old one, and the errors at samples of the rim. The
weights of samples that miss a limit are raised, after Lawson. If that is not enough, knots are
added. See docs/methods/rounding.md.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ....kernel import native
from ....kernel.api import Array
from ....kernel.api.splines import Curve, Surface
from ....packages import scipy
from ...blas import one_thread
from ...splines import grid, steps, with_poles
from ...surfaces.edge import BoundaryEdge
from ...surfaces.flattening import encloses
from ...surfaces.folds import find_fold
from ...surfaces.patch import FilledFace, FittedPlane
from ...vectors import cross, dot, norm, unit
from .corner_knots import DEGREE, LAYOUTS, Knots, Layout, best_turn, first_knots, refined

# An edge gets a tenth more than its gap as its tolerance, which must stay below 1e-4 mm.
_GAP = 8e-5
_ANGLE = math.radians(0.095)  # The manual promises 0.1°.
# The surface may stray from the old one by this fraction of its size.
_FARTHEST = 0.04
# Its normal may turn by this angle between neighbouring Gauss points. More would be a crease.
_MOST_TURN = math.radians(60)
# The samples must be within this fraction of the limits. The rest covers peaks between them.
_SAMPLED = 0.8
# Each piece of the rim between two knot lines has samples at these fractions.
_NODES = (1 - np.cos(math.pi * steps(0, 1, 10))) / 2
# An edge is searched for knot lines, and its errors are measured, at so many even steps.
_STEPS = 400
# A mean distance from the old surface of this fraction of its size weighs like one sample at its
# limit. Slopes count like distances over `_SLOPE_LENGTH` of the size.
_DISTANCE, _SLOPE_LENGTH = 4e-4, 0.1
# Beyond the rim the old surface only keeps the poles near, and bending only keeps them smooth.
_OUTSIDE, _BENDING = 1e-4, 1e-7
# A slope across the rim that changes by this fraction weighs like a sample at its limit.
_STRETCH = 0.3
# Weights are raised so often on one set of knots, and to this at most.
_REWEIGHTINGS, _HEAVIEST = 6, 3000
_MOST_POLES = 1200  # A fit takes time by the cube of the poles: half a second for so many.


@one_thread()
def lightened(patch: FilledFace) -> FilledFace:
    """Returns the patch on a smaller net, or as it is if none is found that meets the limits."""
    return next(filter(None, (_refitted(patch, layout) for layout in LAYOUTS)), patch)


def _refitted(patch: FilledFace, layout: Layout) -> FilledFace | None:
    heavy, edges = patch.surface, patch.loops[0]
    assert not isinstance(heavy, FittedPlane)
    turn = best_turn(patch.pcurves, layout)
    pcurves = [
        with_poles(one, np.column_stack((one.poles[:, :2] @ turn.T, one.poles[:, 2])))
        for one in patch.pcurves
    ]
    knots, rim = first_knots(pcurves, layout), list(zip(edges, pcurves, strict=True))
    for done in range(layout.rounds):
        native().checkpoint(done / layout.rounds)
        if math.prod(len(own) - DEGREE - 1 for own in knots) > min(heavy.weights.size, _MOST_POLES):
            break
        fit = _Fit(heavy, turn, knots, rim)
        try:
            surface, excess = fit.solved()
        except np.linalg.LinAlgError:
            break  # The gap is too small a part of the size for the normal equations.
        if excess.max() < 1 and fit.is_near(surface):
            gaps, angles = np.array([_errors(surface, *one) for one in rim]).T
            if gaps.max() < _GAP and angles.max() < _ANGLE:
                error = math.degrees(angles.max())
                return replace(
                    patch, surface=surface, pcurves=pcurves, gaps=gaps, tangent_error=error
                )
        knots = refined(knots, fit.uv, fit.along, excess)
    return None


class _Fit:
    """The least-squares problem on one set of knots. `uv` and `along` are the rim's samples."""

    def __init__(
        self,
        heavy: Surface,
        turn: Array,
        knots: Knots,
        rim: Sequence[tuple[BoundaryEdge, Curve]],
    ) -> None:
        self._heavy, self._turn, self._knots = heavy, turn, knots
        samples = [_samples(*one, knots) for one in rim]
        uv, along, points, tangents, self._normals = np.concatenate(samples, axis=1)
        self.uv, self.along = uv[:, :2], unit(along)[:, :2]
        # Poles are found as offsets from here, which keeps their digits far from the origin.
        self._centre = points.mean(axis=0)
        self._points = points - self._centre
        (u, du), (v, dv) = (_bases(own, self.uv[:, k], 2) for k, own in enumerate(knots))
        _, in_u, in_v = self._old(self.uv)
        x, y = self.along.T[..., None]
        speeds = norm(cross(in_u, in_v)) / norm(x * in_u + y * in_v)
        # These lead from the poles to the points, and to the slopes along and across the rim.
        by_u, by_v = _products(du, v), _products(u, dv)
        self._to_points = _products(u, v)
        self._to_tangents = (along[:, :1] * by_u + along[:, 1:2] * by_v) / norm(tangents)[:, None]
        self._to_slopes = (x * by_v - y * by_u) / speeds[:, None]
        self._tangents, self._slopes = unit(tangents), (x * in_v - y * in_u) / speeds[:, None]

    def solved(self) -> tuple[Surface, Array]:
        """Returns the surface, and each sample's error as a multiple of what it may be."""
        stiffness, pull = self._closeness()
        # Else the angles would be met by a slope of no length, at which the surface is singular.
        stiffness += self._to_slopes.T @ self._to_slopes / _STRETCH**2
        pull += self._to_slopes.T @ self._slopes / _STRETCH**2
        weights = np.ones((2, len(self.uv)))
        for _ in range(_REWEIGHTINGS):
            surface = self._weighted(stiffness, pull, *weights)
            points, du, dv = surface.evaluate(self.uv, 1)
            gaps = norm(points - self._centre - self._points) / _GAP
            errors = np.array([gaps, norm(cross(unit(cross(du, dv)), self._normals)) / _ANGLE])
            if errors.max() < _SAMPLED:
                break
            # Samples near the limit gain too, or the error would only move to them.
            weights = np.minimum(weights * np.maximum(1.5 * errors / _SAMPLED, 1) ** 2, _HEAVIEST)
        return surface, errors.max(axis=0) / _SAMPLED

    def is_near(self, surface: Surface) -> bool:
        """Tells whether a surface keeps the old shape within the rim, with no fold."""
        u, v = (_quadrature(own)[0] for own in self._knots)
        uv, inside = grid(u, v), encloses(self.uv, u, v)
        points, normals = surface.evaluate_grid(u, v, True)
        old, du, dv = self._old(uv[inside])
        strays = np.abs(dot(points[inside] - old, unit(cross(du, dv)))).max()
        cosines = (
            dot(normals[1:], normals[:-1])[inside[1:] & inside[:-1]],
            dot(normals[:, 1:], normals[:, :-1])[inside[:, 1:] & inside[:, :-1]],
        )
        is_fair = np.concatenate(cosines).min() > math.cos(_MOST_TURN)
        is_close = strays < _FARTHEST * np.ptp(self._points, axis=0).max()
        return bool(is_fair and is_close) and find_fold(surface, self.uv) is None

    def _weighted(self, stiffness: Array, pull: Array, on_gaps: Array, on_angles: Array) -> Surface:
        """Returns the minimum for these weights.

        Only the angles couple x, y and z. They are added by Woodbury's identity, as forces along
        the normals, so one factorisation serves all three.
        """
        rows = np.concatenate((self._to_points, self._to_tangents))
        loads = rows.T * np.concatenate((on_gaps / _GAP**2, on_angles / _ANGLE**2))
        factor = scipy.linalg.cho_factor(stiffness + loads @ rows)
        targets = np.concatenate((self._points, self._tangents))
        poles = scipy.linalg.cho_solve(factor, pull + loads @ targets)
        response = scipy.linalg.cho_solve(factor, self._to_slopes.T)
        coupling = (self._to_slopes @ response) * (self._normals @ self._normals.T)
        tilts = dot(self._to_slopes @ poles, self._normals)
        forces = np.linalg.solve(coupling + np.diag(_ANGLE**2 / on_angles), tilts)
        poles += self._centre - response @ (forces[:, None] * self._normals)
        net = poles.reshape(len(self._knots[0]) - DEGREE - 1, -1, 3)
        return native().Surface((DEGREE, DEGREE), self._knots, net)

    def _closeness(self) -> tuple[Array, Array]:
        """Returns the normal equations of the distance from the old surface, and of bending."""
        size = max(own[-1] - own[0] for own in self._knots)
        (s, along_u), (t, along_v) = map(_quadrature, self._knots)
        us, vs = _bases(self._knots[0], s, 3), _bases(self._knots[1], t, 3)
        areas = np.outer(along_u, along_v) / (_DISTANCE * size**2) ** 2
        near = areas * np.where(encloses(self.uv, s, t), 1, _OUTSIDE)
        sloped, bent = near * (_SLOPE_LENGTH * size) ** 2, areas * _BENDING * size**4
        old = self._old(grid(s, t).reshape(-1, 2)).reshape(3, len(s), len(t), 3)
        matched = (
            (0, 0, near, old[0] - self._centre),
            (1, 0, sloped, old[1]),
            (0, 1, sloped, old[2]),
        )
        pull = sum(
            np.einsum("ai,abk,bj->ijk", us[i], weights[..., None] * values, vs[j], optimize=True)
            for i, j, weights, values in matched
        )
        terms = [term[:3] for term in matched] + [(2, 0, bent), (1, 1, 2 * bent), (0, 2, bent)]
        pairs = sum(
            _products(us[i], us[i]).T @ weights @ _products(vs[j], vs[j]) for i, j, weights in terms
        )
        rows, columns = us[0].shape[1], vs[0].shape[1]
        stiffness = np.reshape(pairs, (rows, rows, columns, columns)).swapaxes(1, 2)
        return stiffness.reshape(rows * columns, -1), np.reshape(pull, (-1, 3))

    def _old(self, uv: Array) -> Array:
        """Returns the old surface's points and derivatives, by the new parameters."""
        low, high = np.array([own[[0, -1]] for own in self._heavy.knots]).T
        found = self._heavy.evaluate(np.clip(uv @ self._turn, low, high), 1)
        return np.concatenate((found[:1], np.tensordot(self._turn, found[1:], 1)))


def _normals_of(edge: BoundaryEdge) -> Curve:
    assert edge.tangency
    return edge.tangency.normals


def _errors(surface: Surface, edge: BoundaryEdge, pcurve: Curve) -> Array:
    """Returns the largest gap in mm and the largest angle in radians along an edge.

    The kernel measures at every knot line, but can miss a peak within a long span by a fifth.
    """
    constraint = native().BoundaryConstraint(edge.curve, pcurve, _normals_of(edge), _GAP)
    t = steps(pcurve.first, pcurve.last, _STEPS)
    points, du, dv = surface.evaluate(pcurve.evaluate(t)[0, :, :2], 1)
    gaps = norm(points - edge.curve.evaluate(t)[0])
    sines = norm(cross(unit(cross(du, dv)), unit(_normals_of(edge).evaluate(t)[0])))
    at_knots = native().measure_deviations(surface, [constraint])[0]
    return np.asarray(np.maximum(at_knots, (gaps.max(), sines.max())))


def _samples(edge: BoundaryEdge, pcurve: Curve, knots: Knots) -> Array:
    """Returns parameters and points along an edge, each with derivatives, and the normals."""
    t = steps(pcurve.first, pcurve.last, _STEPS)[1:-1]
    uv = pcurve.evaluate(t)[0]
    cells = np.array([np.searchsorted(own, uv[:, k]) for k, own in enumerate(knots)])
    cuts = np.array([pcurve.first, *t[1:][np.diff(cells).any(axis=0)], pcurve.last])
    t = np.append(cuts[:-1, None] + np.diff(cuts)[:, None] * _NODES[:-1], pcurve.last)
    normals = unit(_normals_of(edge).evaluate(t))
    return np.concatenate((pcurve.evaluate(t, 1), edge.curve.evaluate(t, 1), normals))


def _quadrature(knots: Array) -> tuple[Array, Array]:
    """Returns Gauss points and weights that are exact for products of two basis functions."""
    nodes, weights = np.polynomial.legendre.leggauss(DEGREE + 1)
    breaks = np.unique(knots)
    halves = np.diff(breaks)[:, None] / 2
    return (breaks[:-1, None] + halves * (1 + nodes)).ravel(), (halves * weights).ravel()


def _bases(knots: Array, t: Array, orders: int) -> list[Array]:
    """Returns the basis functions at t, and then their derivatives."""
    every = scipy.interpolate.BSpline(knots, np.eye(len(knots) - DEGREE - 1), DEGREE)
    return [every(t, order) for order in range(orders)]


def _products(first: Array, second: Array) -> Array:
    """Returns the Kronecker product of each row with the same row of the other."""
    return np.asarray((first[:, :, None] * second[:, None]).reshape(len(first), -1))
