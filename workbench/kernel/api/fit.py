"""The types of what native/src/bindings/fit.cpp offers."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Protocol

from . import Array


class FitCalls(Protocol):
    def to_base_plane(
        self, xyz: Array, frame: Array, margin: float
    ) -> tuple[Sequence[float], Sequence[float], Array, Array]:
        """Returns the origin, size, uv and heights of a ProjectedCloud."""

    def normal_equations(
        self, degree: int, size: tuple[int, int], uv: Array, heights: Array, with_gram: bool
    ) -> tuple[Array, Array]:
        """Returns the right-hand side and the Gram matrix, as a stencil, of a height function."""

    def height_residuals(self, degree: int, poles: Array, uv: Array, heights: Array) -> Array:
        """Returns each height minus that of the function with these poles."""

    def height_distances(
        self,
        degree: int,
        poles: Array,
        size: tuple[float, float],
        reaches: Array,
        uv: Array,
        heights: Array,
    ) -> Array:
        """Returns signed distances from the graph, or NaN where second order does not suffice."""
