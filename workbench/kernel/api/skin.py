"""The types of what native/src/bindings/skin.cpp offers."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Protocol

from numpy.typing import ArrayLike

from . import Array, Indices
from .splines import Curve, Surface


class ArcPath(Protocol):
    """A chain of curves. A place on it is a share of its length, from 0 to 1."""

    length: float

    def evaluate(self, shares: ArrayLike) -> Array:
        """Returns the points and then the unit tangents, in the shape (2, n, 3)."""

    def locate(self, shares: ArrayLike) -> tuple[Indices, Array]:
        """Returns the index of the curve at each place, and the parameter on it."""

    def shares_of(self, curve: int, t: ArrayLike) -> Array:
        """Returns the places of parameters on one of its curves."""

    def approach(self, other: ArcPath, within: float = ...) -> tuple[float, float, float]:
        """Returns the nearest places on both paths, and their distance, or else `within`."""

    def farthest(self, xyz: ArrayLike) -> float:
        """Returns the largest distance of any of the points from it."""


class SkinCalls(Protocol):
    def ArcPath(self, curves: Sequence[Curve]) -> ArcPath: ...
    def evaluate_rows(
        self, degree: int, knots: ArrayLike, poles: ArrayLike, t: ArrayLike, order: int
    ) -> Array:
        """Returns one derivative of a spline whose poles are rows of any length."""

    def find_self_crossing(self, surfaces: Sequence[Surface]) -> tuple[float, ...] | None:
        """Returns a point at which the surfaces pass through each other, or one through itself."""
