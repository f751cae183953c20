"""The kinds of surfaces. Lengths are in mm, angles in radians, and directions are unit vectors.

Each kind's docstring gives its point at the parameters (u, v), in which O is the `origin`, X, Y
and Z are the `x_axis`, the `y_axis` and the `axis`, and R(u) = cos(u) X + sin(u) Y. A surface's
normal is the cross product of its derivatives by u and by v.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike

from ...kernel.api import Array, Indices, splines
from .curves import CurveRecord, Vector
from .geometry import (
    GeometryRecord,
    NumberField,
    PolesRecord,
    VectorField,
    knot_text,
    number_text,
    pole_text,
)


class SurfaceRecord(GeometryRecord):
    """A surface. `SurfaceRecord.read` gives a text its kind."""

    dimensions: ClassVar[int] = 3
    _kinds: ClassVar[dict[str, Any]] = {}


class AnalyticSurface(SurfaceRecord):
    """A surface with a frame.

    Mirroring makes the frame left-handed. Then a plane's normal is opposite to its `axis`, and the
    normals of the other kinds point inwards.
    """

    is_analytic = True
    origin, axis, x_axis, y_axis = VectorField(0), VectorField(3), VectorField(6), VectorField(9)


class Plane(AnalyticSurface):
    """The plane O + u X + v Y."""

    code = 1

    @classmethod
    def of(cls, origin: Vector, axis: Vector, x_axis: Vector, y_axis: Vector) -> Plane:
        return cls._joined(number_text(origin, axis, x_axis, y_axis))


class CylindricalSurface(AnalyticSurface):
    """The cylinder O + radius * R(u) + v Z."""

    code = 2
    radius = NumberField(12)

    @classmethod
    def of(
        cls, origin: Vector, axis: Vector, x_axis: Vector, y_axis: Vector, radius: float
    ) -> CylindricalSurface:
        return cls._joined(number_text(origin, axis, x_axis, y_axis, radius))


class ConicalSurface(AnalyticSurface):
    """The cone O + (radius + v sin(half_angle)) R(u) + v cos(half_angle) Z."""

    code = 3
    radius, half_angle = NumberField(12), NumberField(13)

    @classmethod
    def of(
        cls,
        origin: Vector,
        axis: Vector,
        x_axis: Vector,
        y_axis: Vector,
        radius: float,
        half_angle: float,
    ) -> ConicalSurface:
        return cls._joined(number_text(origin, axis, x_axis, y_axis, radius, half_angle))


class SphericalSurface(AnalyticSurface):
    """The sphere O + radius * (cos(v) R(u) + sin(v) Z)."""

    code = 4
    radius = NumberField(12)

    @classmethod
    def of(
        cls, origin: Vector, axis: Vector, x_axis: Vector, y_axis: Vector, radius: float
    ) -> SphericalSurface:
        return cls._joined(number_text(origin, axis, x_axis, y_axis, radius))


class ToroidalSurface(AnalyticSurface):
    """The torus O + (major_radius + minor_radius * cos(v)) R(u) + minor_radius * sin(v) Z."""

    code = 5
    major_radius, minor_radius = NumberField(12), NumberField(13)

    @classmethod
    def of(
        cls,
        origin: Vector,
        axis: Vector,
        x_axis: Vector,
        y_axis: Vector,
        major_radius: float,
        minor_radius: float,
    ) -> ToroidalSurface:
        return cls._joined(number_text(origin, axis, x_axis, y_axis, major_radius, minor_radius))


class ExtrudedSurface(SurfaceRecord):
    """The surface profile(u) + v * direction."""

    code = 6
    direction = VectorField(0)

    @classmethod
    def of(cls, profile: CurveRecord, direction: Vector) -> ExtrudedSurface:
        return cls._joined(number_text(direction), profile)

    @cached_property
    def profile(self) -> CurveRecord:
        return CurveRecord.read(self._after(3))


class RevolvedSurface(SurfaceRecord):
    """The point profile(v), turned by the angle u about the line O + t Z."""

    code = 7
    origin, axis = VectorField(0), VectorField(3)

    @classmethod
    def of(cls, profile: CurveRecord, origin: Vector, axis: Vector) -> RevolvedSurface:
        return cls._joined(number_text(origin, axis), profile)

    @cached_property
    def profile(self) -> CurveRecord:
        return CurveRecord.read(self._after(6))


class _TensorProduct(SurfaceRecord, PolesRecord):
    @property
    def is_rational(self) -> bool:
        """Tells whether the record holds weights, which may vary along u, along v or both."""
        return bool(self.numbers[:2].any())

    def _pair(self, start: int) -> tuple[int, int]:
        return int(self.numbers[start]), int(self.numbers[start + 1])


class BezierSurface(_TensorProduct):
    """A Bezier patch, which may be rational, for u and v from 0 to 1."""

    code, _header_size = 8, 4

    @classmethod
    def of(cls, poles: ArrayLike, weights: ArrayLike | None = None) -> BezierSurface:
        is_rational, text = pole_text(poles, weights)
        rows, columns, _ = np.shape(poles)
        return cls._joined(f"{is_rational:d} {is_rational:d} {rows - 1} {columns - 1}", text)

    @property
    def degree(self) -> tuple[int, int]:
        return self._pair(2)

    @property
    def _pole_counts(self) -> tuple[int, ...]:
        return self.degree[0] + 1, self.degree[1] + 1


class BSplineSurface(_TensorProduct):
    """A B-spline surface, which may be rational and periodic. Pairs are for u and for v."""

    code, _header_size = 9, 10

    @classmethod
    def of(
        cls,
        degree: tuple[int, int],
        poles: ArrayLike,
        knots: Sequence[Sequence[float] | Array],
        multiplicities: Sequence[Sequence[int] | Indices],
        weights: ArrayLike | None = None,
        is_periodic: tuple[bool, bool] = (False, False),
    ) -> BSplineSurface:
        """Builds the record. Each knot is given once, with its multiplicity."""
        is_rational, text = pole_text(poles, weights)
        sizes = *degree, *np.shape(poles)[:2], *map(len, knots)
        header = [f"{value:d}" for value in (is_rational, is_rational, *is_periodic, *sizes)]
        return cls._joined(*header, text, *map(knot_text, knots, multiplicities))

    @classmethod
    def from_spline(cls, surface: splines.Surface) -> BSplineSurface:
        """Builds the record of one of the kernel's surfaces."""
        u, v = surface.breaks
        knots, multiplicities = (u[0], v[0]), (u[1], v[1])
        return cls.of(surface.degree, surface.poles, knots, multiplicities, surface.weights)

    @property
    def is_periodic(self) -> tuple[bool, bool]:
        return bool(self.numbers[2]), bool(self.numbers[3])

    @property
    def degree(self) -> tuple[int, int]:
        return self._pair(4)

    @property
    def knots(self) -> tuple[Array, Array]:
        """Returns the distinct knots, in rising order."""
        column, count = self._knot_table[:, 0], self._pair(8)[0]
        return column[:count], column[count:]

    @property
    def multiplicities(self) -> tuple[Indices, Indices]:
        column, count = self._knot_table[:, 1].astype(np.intp), self._pair(8)[0]
        return column[:count], column[count:]

    @property
    def _pole_counts(self) -> tuple[int, ...]:
        return self._pair(6)


class TrimmedSurface(SurfaceRecord):
    """The surface `basis` within a rectangle of its parameters."""

    code = 10
    first_u, last_u = NumberField(0), NumberField(1)
    first_v, last_v = NumberField(2), NumberField(3)

    @classmethod
    def of(
        cls, basis: SurfaceRecord, first_u: float, last_u: float, first_v: float, last_v: float
    ) -> TrimmedSurface:
        return cls._joined(number_text(first_u, last_u, first_v, last_v), basis)

    @cached_property
    def basis(self) -> SurfaceRecord:
        return SurfaceRecord.read(self._after(4))


class OffsetSurface(SurfaceRecord):
    """The surface `basis`, moved along its normal by `distance`."""

    code = 11
    distance = NumberField(0)

    @classmethod
    def of(cls, basis: SurfaceRecord, distance: float) -> OffsetSurface:
        return cls._joined(number_text(distance), basis)

    @cached_property
    def basis(self) -> SurfaceRecord:
        return SurfaceRecord.read(self._after(1))


XY_PLANE = Plane.of((0, 0, 0), (0, 0, 1), (1, 0, 0), (0, 1, 0))
