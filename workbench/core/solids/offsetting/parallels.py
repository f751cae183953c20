"""A surface together with all surfaces that are parallel to it, in one set of parameters."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from ....kernel import native
from ....kernel.api import Array, Mask
from ....kernel.api.splines import Surface
from ...brep import surfaces
from ...splines import clamped, grid, interpolate, steps
from ...surfaces.domain import Domain
from ...vectors import cross, dot, norm, unit

_MOST_POLES = 120_000  # This bounds the time that is spent on a surface that no spline follows.
_FOOT_STEPS = 8
_MOST_TURN = 0.15  # One step of Newton's method turns the normal by at most so many radians.


class Frames(NamedTuple):
    """Points of a surface, with their first derivatives and unit normals."""

    points: Array
    du: Array
    dv: Array
    normals: Array
    turns: Array | None = None  # These are the normals' derivatives, where an offset may fold.

    def step_to(self, targets: Array) -> Array:
        """Returns the change of the parameters that leads nearest to the targets."""
        away = targets - self.points
        e, f, g = dot(self.du, self.du), dot(self.du, self.dv), dot(self.dv, self.dv)
        # At a pole, one parameter moves nothing and must stay as it is.
        damping = 1e-13 * (e + g) + 1e-200
        e, g = e + damping, g + damping
        p, q = dot(away, self.du), dot(away, self.dv)
        determinant = np.maximum(e * g - f * f, 1e-200)
        step = np.stack((g * p - f * q, e * q - f * p), axis=-1) / determinant[:, None]
        if self.turns is not None:  # Near a centre of curvature, the full step is far too long.
            angles = norm(step[:, :1] * self.turns[0] + step[:, 1:] * self.turns[1])
            step *= (_MOST_TURN / np.maximum(angles, _MOST_TURN))[:, None]
        return step


class Parallels:
    """`bounds` holds the lowest parameters of a face, and then the highest."""

    may_fold = False  # A parallel may cross itself.
    has_apex = False  # A parallel may go on beyond a pole.

    def __init__(self, bounds: Array) -> None:
        self.bounds, self.extent = bounds, bounds[1] - bounds[0]

    def frames(self, uv: Array, shift: float) -> Frames:
        """Evaluates the surface that is `shift` along the normal, also beyond the bounds."""
        raise NotImplementedError

    def feet(self, points: Array, near: Array | None = None) -> Array:
        """Returns the parameters of the nearest points: of all, or of those around `near`."""
        raise NotImplementedError

    def record(
        self, shift: float, loops: Sequence[Array], tolerance: float
    ) -> tuple[surfaces.SurfaceRecord, Callable[[Array], Array]]:
        """Returns a parallel surface that holds the loops of parameters, and its evaluation."""
        raise NotImplementedError

    def widen(self, outline: Array, length: float) -> None:
        """Makes `feet` search so far beyond a bound, in mm, if these parameters run along it."""

    def vanishes(self, shift: float) -> bool:
        """Tells whether the shift is known to reach the centres of curvature everywhere."""
        return False

    def breaks(self, axis: int) -> Array:
        """Returns parameters between which the surface is smooth and turns little."""
        return steps(self.bounds[0, axis], self.bounds[1, axis], 12)


class AnalyticParallels(Parallels):
    """A plane, cylinder, cone, sphere or torus. Its parallels are of its own kind."""

    def __init__(self, surface: surfaces.AnalyticSurface, bounds: Array) -> None:
        super().__init__(bounds)
        self.surface = surface
        self._origin = surface.origin
        self._axes = np.array([surface.x_axis, surface.y_axis, surface.axis])
        self._hand = 1 if np.linalg.det(self._axes) > 0 else -1
        self._is_plane = isinstance(surface, surfaces.Plane)
        self._is_round = isinstance(surface, surfaces.SphericalSurface | surfaces.ToroidalSurface)
        # The meridian is a circle of `_radius` about a point `_major` from the axis, or a line
        # that starts `_radius` from the axis and leans by `_lean`.
        self._major: float = getattr(surface, "major_radius", 0.0)
        self._radius: float = getattr(surface, "minor_radius", getattr(surface, "radius", 0.0))
        self._lean: float = getattr(surface, "half_angle", 0.0)
        self.has_apex = bool(self._lean)

    def frames(self, uv: Array, shift: float) -> Frames:
        x, y, z = self._axes
        u, v, ones = uv[:, :1], uv[:, 1:], np.ones((len(uv), 1))
        if self._is_plane:
            normal = self._hand * z
            points = self._origin + shift * normal + u * x + v * y
            return Frames(points, ones * x, ones * y, ones * normal)
        outwards, around = np.cos(u) * x + np.sin(u) * y, np.cos(u) * y - np.sin(u) * x
        shift *= self._hand
        if self._is_round:
            cos, sin, speed = np.cos(v), np.sin(v), self._radius + shift
            radii, heights = self._major + speed * cos, speed * sin
        else:
            cos, sin, speed = ones * math.cos(self._lean), ones * -math.sin(self._lean), 1.0
            radii, heights = self._radius - v * sin + shift * cos, v * cos + shift * sin
        points = self._origin + radii * outwards + heights * z
        normals = self._hand * (cos * outwards + sin * z)
        return Frames(points, radii * around, speed * (cos * z - sin * outwards), normals)

    def feet(self, points: Array, near: Array | None = None) -> Array:
        x, y, z = self._axes @ (points - self._origin).T
        if self._is_plane:
            return np.column_stack((x, y))
        radii = np.hypot(x, y)
        if self._is_round:
            v = np.arctan2(z, radii - self._major)
        else:
            v = (radii - self._radius) * math.sin(self._lean) + z * math.cos(self._lean)
        uv = np.column_stack((np.arctan2(y, x), v))
        middle = self.bounds.mean(axis=0) if near is None else near
        turns = np.round((uv - middle) / math.tau) * (1, self._is_round)
        return np.asarray(uv - math.tau * turns)

    def vanishes(self, shift: float) -> bool:
        has_radius = not (self._is_plane or self._lean)
        return has_radius and self._radius + self._hand * shift < 1e-4 * abs(shift)

    def record(
        self, shift: float, loops: Sequence[Array], tolerance: float
    ) -> tuple[surfaces.SurfaceRecord, Callable[[Array], Array]]:
        (x, y, z), origin, own = self._axes, self._origin, self._hand * shift
        made: surfaces.SurfaceRecord
        if self._is_plane:
            made = surfaces.Plane.of(origin + own * z, z, x, y)
        elif self._lean:
            radius = self._radius + own * math.cos(self._lean)
            origin = origin - own * math.sin(self._lean) * z
            if radius < 0:  # The format has no such cone with these parameters.
                return _fitted_record(self, shift, loops, tolerance)
            made = surfaces.ConicalSurface.of(origin, z, x, y, radius, self._lean)
        elif isinstance(self.surface, surfaces.ToroidalSurface):
            made = surfaces.ToroidalSurface.of(origin, z, x, y, self._major, self._radius + own)
        else:
            kind = surfaces.SphericalSurface if self._is_round else surfaces.CylindricalSurface
            made = kind.of(origin, z, x, y, self._radius + own)
        return made, lambda uv: self.frames(uv, shift).points


class SplineParallels(Parallels):
    """A B-spline surface, which goes on along its tangents beyond its knots."""

    may_fold = True

    def __init__(self, surface: Surface) -> None:
        self._breaks = [np.array(own) for own, _ in surface.breaks]
        super().__init__(np.array([[own[k] for own in self._breaks] for k in (0, -1)]))
        self._surface = self._widened = surface
        self._widened_at: set[tuple[int, int]] = set()

    def widen(self, outline: Array, length: float) -> None:
        for axis, end in {(0, 0), (0, 1), (1, 0), (1, 1)} - self._widened_at:
            if np.abs(outline[:, axis] - self.bounds[end, axis]).max() < 1e-6 * self.extent[axis]:
                self._widened_at.add((axis, end))
                self._widened = _continued(self._widened, axis, end, length)

    def _derivatives(self, uv: Array) -> Array:
        # Just inside the bounds, a pole has a normal.
        inner = np.clip(uv, *(self.bounds + np.outer((1e-7, -1e-7), self.extent)))
        found, beyond = self._surface.evaluate(inner, 2), uv - inner
        if beyond.any():
            a, b = beyond[:, :1], beyond[:, 1:]
            at, du, dv, duu, duv, dvv = found
            at += a * du + b * dv + a * b * duv
            far = np.abs(beyond) > 2e-7 * self.extent
            du += b * far[:, 1:] * duv
            dv += a * far[:, :1] * duv
            duu[far[:, 0]], dvv[far[:, 1]] = 0, 0
        return found

    def frames(self, uv: Array, shift: float) -> Frames:
        at, du, dv, duu, duv, dvv = self._derivatives(uv)
        across = cross(du, dv)
        normals = unit(across)
        if not shift:
            return Frames(at, du, dv, normals)
        turns = np.array([cross(duu, dv) + cross(du, duv), cross(duv, dv) + cross(du, dvv)])
        turns -= dot(turns, normals)[..., None] * normals
        turns /= np.maximum(norm(across), 1e-100)[:, None]
        du, dv = du + shift * turns[0], dv + shift * turns[1]
        return Frames(at + shift * normals, du, dv, normals, turns)

    def feet(self, points: Array, near: Array | None = None) -> Array:
        uv = self._widened.project(points) if near is None else near.copy()
        gaps = (uv[:, None] - self.bounds) * np.array([[1], [-1]]) / self.extent
        moving = np.flatnonzero((gaps.min(axis=(1, 2)) < 1e-9) | (near is not None))
        for _ in range(_FOOT_STEPS):
            if not len(moving):
                break
            frames = self.frames(uv[moving], 0)
            step = np.clip(frames.step_to(points[moving]), -50 * self.extent, 50 * self.extent)
            uv[moving] += step
            moving = moving[(np.abs(step) > 1e-8 * self.extent).any(axis=1)]
        return uv

    def breaks(self, axis: int) -> Array:
        return self._breaks[axis]

    def record(
        self, shift: float, loops: Sequence[Array], tolerance: float
    ) -> tuple[surfaces.SurfaceRecord, Callable[[Array], Array]]:
        return _fitted_record(self, shift, loops, tolerance)


def _continued(surface: Surface, axis: int, end: int, length: float) -> Surface:
    """Adds a span along the tangents at the first or the last knot of an axis."""
    order, degree = 1 if end else -1, surface.degree[axis]
    poles, weights = (one.swapaxes(0, axis)[::order] for one in (surface.poles, surface.weights))
    own, leg = surface.knots[axis][::order], poles[-1] - poles[-2]
    legs = length / max(float(np.median(norm(leg))), 1e-3 * length)
    more = poles[-1] + steps(0, legs, degree)[1:, None, None] * leg
    last = own[-1] + legs / degree * (own[-1] - own[-degree - 2])
    knots = list(surface.knots)
    knots[axis] = np.concatenate((own[:-1], np.full(degree + 1, last)))[::order]
    poles, weights = np.vstack((poles, more)), np.vstack((weights, *[weights[-1:]] * degree))
    poles, weights = (one[::order].swapaxes(0, axis) for one in (poles, weights))
    return native().Surface(surface.degree, (knots[0], knots[1]), poles, weights)


def _fitted_record(
    parallels: Parallels, shift: float, loops: Sequence[Array], tolerance: float
) -> tuple[surfaces.SurfaceRecord, Callable[[Array], Array]]:
    domain = Domain(loops)
    breaks = []
    for axis, (low, high) in enumerate(zip(domain.low, domain.high, strict=True)):
        own, margin = parallels.breaks(axis), 1e-3 * (high - low)
        own = own[(own > low + margin) & (own < high - margin)]
        breaks.append(np.concatenate(([low], own, [high])))
    # A long step among the parameters must not skip a cell.
    rim = np.concatenate([np.linspace(loop[:-1], loop[1:], 6).reshape(-1, 2) for loop in loops])

    def are_needed(u: Array, v: Array) -> Mask:
        """Outside the loops the parallel may fold, and no spline need follow it there."""
        middles = grid((u[1:] + u[:-1]) / 2, (v[1:] + v[:-1]) / 2)
        inside = domain.contains(middles.reshape(-1, 2)).reshape(middles.shape[:2])
        return np.asarray(inside | (np.histogram2d(rim[:, 0], rim[:, 1], (u, v))[0] > 0))

    def points_at(uv: Array) -> Array:
        return parallels.frames(uv, shift).points

    made = fitted_surface(points_at, breaks, tolerance, 3, are_needed)
    knots, repeats = [own for own, _ in made.breaks], [own for _, own in made.breaks]
    record = surfaces.BSplineSurface.of(made.degree, made.poles, knots, repeats)
    return record, lambda uv: made.evaluate(np.clip(uv, domain.low, domain.high))[0]


def fitted_surface(
    function: Callable[[Array], Array],
    breaks: Sequence[Array],
    tolerance: float,
    degree: int,
    are_needed: Callable[[Array, Array], Mask] | None = None,
) -> Surface:
    """Interpolates a function of (u, v), and halves the spans in which it errs.

    `are_needed` takes the breaks, and tells in which cells between them the error counts.
    """

    def on_grid(u: Array, v: Array) -> Array:
        return function(grid(u, v).reshape(-1, 2)).reshape(len(u), len(v), 3)

    breaks = list(breaks)
    for _ in range(16):
        knots = clamped(degree, breaks[0]), clamped(degree, breaks[1])
        nodes = [native().greville_points(degree, own) for own in knots]
        poles = interpolate(degree, knots[0], on_grid(*nodes)).swapaxes(0, 1)
        poles = interpolate(degree, knots[1], poles).swapaxes(0, 1)
        made = native().Surface((degree, degree), knots, poles)
        needed = are_needed(*breaks) if are_needed else True
        middles = [(own[1:] + own[:-1]) / 2 for own in breaks]
        split = []
        for axis in (0, 1):
            # A Greville point may lie in the middle of a span, where the error is then 0.
            probes = list(nodes)
            probes[axis] = breaks[axis][:-1] + 0.45 * np.diff(breaks[axis])
            errors = norm(made.evaluate_grid(probes[0], probes[1], False)[0] - on_grid(*probes))
            # Across the axis, the spline is exact only at its nodes. Each cell takes the nearest.
            nearest = np.abs(nodes[1 - axis] - middles[1 - axis][:, None]).argmin(axis=1)
            cells = errors.take(nearest, axis=1 - axis)
            split.append(middles[axis][((cells > tolerance) & needed).any(axis=1 - axis)])
        breaks = [np.union1d(own, more) for own, more in zip(breaks, split, strict=True)]
        if not any(map(len, split)) or len(breaks[0]) * len(breaks[1]) > _MOST_POLES:
            break
    return made
