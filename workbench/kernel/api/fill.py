"""The types of what native/src/bindings/fill.cpp offers."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Protocol, TypeAlias

from . import Array
from .splines import Curve, Surface


class BoundaryConstraint(Protocol):
    """An edge with its pcurve on a surface, the normals to match, and its tolerance in mm."""


# Below, the constructors hide the classes of the same name.
_BoundaryConstraint: TypeAlias = BoundaryConstraint


class FillCalls(Protocol):
    def BoundaryConstraint(
        self,
        curve: Curve,
        pcurve: Curve,
        normals: Curve | None,
        tolerance: float,
        curvatures: Curve | None = None,
        curvature_tolerance: float = 1.0,
        is_inner: bool = False,
    ) -> BoundaryConstraint: ...
    def fit_thin_plate(
        self,
        surface: Surface,
        uv: Array,
        directions: Array,
        changes: Array,
        weights: Array,
        stiffness: Array,
        tension: float,
        fairing: float = 0.0,
        seconds: int = 0,
    ) -> Surface:
        """Bends the surface so that its points, or its slopes along `directions`, change so.

        The last `seconds` rows are for second derivatives. `fairing` weighs the third ones.
        """

    def fit_boundary(
        self,
        surface: Surface,
        constraints: Sequence[_BoundaryConstraint],
        angle_tolerance: float,
        rounding: float,
        fixed: Sequence[bool],
        prefer_u: bool,
    ) -> Surface:
        """Adds knots and moves poles until the edges are met; see fit_boundary.hpp."""

    def measure_deviations(
        self,
        surface: Surface,
        constraints: Sequence[_BoundaryConstraint],
        with_curvature: bool = False,
    ) -> Array:
        """Returns each constraint's largest gap (mm), angle (radians) and curvature jump (1/mm)."""

    def find_contact(
        self, loop: Sequence[Curve], clearance: float
    ) -> tuple[int, int, tuple[float, float, float], float] | None:
        """Returns two curves that come within `clearance` mm, the point and their distance."""
