"""Points, lines and circles with a direction of travel, found from what they touch.

Each is a vector (w, x, y, p, r) of Lie's circle geometry, in which every tangency and every
dimension is a linear condition. Points of the plane are complex numbers.
"""

from __future__ import annotations

import cmath
import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...kernel.api import Array

_FORM = np.array(
    [(0, 0, 0, -0.5, 0), (0, 1, 0, 0, 0), (0, 0, 1, 0, 0), (-0.5, 0, 0, 0, 0), (0, 0, 0, 0, -1)]
)
IS_LINE = np.array([1.0, 0, 0, 0, 0])


@dataclass(frozen=True)
class Cycle:
    """A line has a `way` of length 1. A circle's radius is negative if it runs clockwise."""

    point: complex  # on the line, or the centre
    radius: float = 0
    way: complex = 0

    def vector(self, scale: float) -> Array:
        at, radius, left = self.point / scale, self.radius / scale, 1j * self.way
        if self.way:
            return np.array([0, left.real, left.imag, 2 * (at / left).real, 1])
        return np.array([1, at.real, at.imag, abs(at) ** 2 - radius**2, radius])

    def nearest(self, point: complex) -> complex:
        if self.way:
            return self.point + ((point - self.point) / self.way).real * self.way
        return self.point + cmath.rect(abs(self.radius), cmath.phase(point - self.point))

    def misses(self, other: Cycle) -> float:
        """How far it is from touching the other, heading the same way."""
        if self.way and other.way:
            return abs(self.nearest(other.point) - other.point) + 1e3 * abs(self.way - other.way)
        if other.way:
            return other.misses(self)
        if self.way:
            return abs(((other.point - self.point) / self.way).imag - other.radius)
        return abs(abs(self.point - other.point) - abs(self.radius - other.radius))

    def contact(self, other: Cycle) -> complex:
        """Where the two touch."""
        if self.way or other.way:
            return self.nearest(other.point) if self.way else other.nearest(self.point)
        small, large = sorted((self, other), key=lambda one: abs(one.radius))
        return large.nearest(small.point) if small.radius else small.point

    def travel(self, start: complex, end: complex) -> float:
        """A length along a line, or else an angle from 0 up to a turn."""
        if self.way:
            return ((end - start) / self.way).real
        turn = cmath.phase(end - self.point) - cmath.phase(start - self.point)
        return turn * math.copysign(1, self.radius) % math.tau

    def crossings(self, other: Cycle) -> list[complex]:
        """That with the larger y first, or else that with the larger x."""
        if other.way and not self.way:
            return other.crossings(self)
        if other.way:
            slant = (self.way / other.way).imag
            off = ((other.point - self.point) / other.way).imag
            return [self.point + off / slant * self.way] if abs(slant) > 1e-10 else []
        if self.way:
            middle, along = self.nearest(other.point), self.way
        elif apart := abs(between := other.point - self.point):
            middle = self.point + between * (
                0.5 + (self.radius**2 - other.radius**2) / (2 * apart**2)
            )
            along = 1j * between / apart
        else:
            return []
        squared = other.radius**2 - abs(middle - other.point) ** 2
        if squared < -1e-6:
            return []
        half = math.sqrt(max(squared, 0)) * along
        return sorted((middle + half, middle - half), key=height_of, reverse=True)


def height_of(point: complex) -> tuple[float, float]:
    return round(point.imag, 6), point.real


def touching(other: Cycle, scale: float) -> Array:
    return np.asarray(_FORM @ other.vector(scale))


def having(index: int, value: float, scale: float) -> Array:
    """A circle's x, y or radius, by the index 1, 2 or 4."""
    return np.asarray(np.eye(5)[index] - value / scale * IS_LINE)


def heading(way: complex) -> list[Array]:
    return [np.array([0, 1, 0, 0, way.imag]), np.array([0, 0, 1, 0, -way.real])]


def solutions(conditions: Sequence[Array], scale: float, is_line: bool) -> list[Cycle] | None:
    """None if they leave it free."""
    rows = np.array([np.zeros(5), *conditions, *[IS_LINE] * is_line])
    _, values, axes = np.linalg.svd(
        rows / np.maximum(np.linalg.norm(rows, axis=1), 1e-300)[:, None]
    )
    free = axes[int((values > 1e-10).sum()) :]
    if len(free) > 2:
        return None
    if len(free) == 2:
        sizes, mixes = np.linalg.eigh(free @ _FORM @ free.T)
        if np.abs(sizes).max() < 1e-12:
            return None
        # Where no exact solution exists this gives the nearest, which the caller measures.
        low, high = np.sqrt(np.maximum(sizes * (-1, 1), 0))
        ends = (
            [(high, low), (high, -low)]
            if low * high > 1e-7 * max(low, high) ** 2
            else [np.eye(2)[np.abs(sizes).argmin()]]
        )
        free = np.array(ends) @ mixes.T @ free
    found = []
    for w, x, y, p, r in (free / np.linalg.norm(free, axis=1)[:, None]).tolist():
        if is_line and abs(r) > 1e-7 and (left := complex(x, y) / r):
            found.append(Cycle(left / abs(left) * p / r / 2 * scale, way=-1j * left / abs(left)))
        elif not is_line and abs(w) > 1e-11:
            found.append(Cycle(complex(x, y) / w * scale, r / w * scale))
    return found
