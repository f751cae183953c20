"""The types of what native/src/bindings/splines.cpp offers."""

from __future__ import annotations

from typing import Protocol, TypeAlias

from numpy.typing import ArrayLike

from . import Array, Indices

Breaks = tuple[list[float], list[int]]  # These are the distinct knots and their multiplicities.


class Curve(Protocol):
    """An immutable rational B-spline curve with clamped knots."""

    degree: int
    first: float
    last: float
    knots: Array
    breaks: Breaks
    poles: Array
    weights: Array

    def evaluate(self, t: ArrayLike, order: int = 0) -> Array:
        """Returns the points and then each derivative, in the shape (order + 1, n, 3)."""

    def survey(self) -> tuple[Array, Array, Array, Array, Array]:
        """Returns sample parameters, their points, derivatives and distances, and end tangents."""


class Surface(Protocol):
    """An immutable rational B-spline surface with clamped knots."""

    degree: tuple[int, int]
    knots: tuple[Array, Array]
    breaks: tuple[Breaks, Breaks]
    poles: Array
    weights: Array

    def evaluate(self, uv: ArrayLike, order: int = 0) -> Array:
        """Returns the points, du, dv, duu, duv and dvv, in the shape (1, 3 or 6, n, 3)."""

    def evaluate_grid(self, u: ArrayLike, v: ArrayLike, with_normals: bool) -> Array:
        """Returns the points and then the unit normals, in the shape (1 or 2, u, v, 3)."""

    def project(self, xyz: ArrayLike) -> Array:
        """Returns the parameters of the nearest point to each of `xyz`."""

    def distances_near(self, xyz: ArrayLike, uv: ArrayLike) -> Array:
        """Returns each point's signed distance to the surface near `uv`, to five digits."""


# Below, the constructors hide the classes of the same name.
_Surface: TypeAlias = Surface


class SplinesCalls(Protocol):
    def Curve(
        self, degree: int, knots: ArrayLike, poles: ArrayLike, weights: ArrayLike | None = None
    ) -> Curve: ...
    def Surface(
        self,
        degree: tuple[int, int],
        knots: tuple[ArrayLike, ArrayLike],
        poles: ArrayLike,
        weights: ArrayLike | None = None,
    ) -> Surface: ...
    def find_fold(self, surface: _Surface, outline: ArrayLike) -> tuple[float, float] | None: ...
    def greville_points(self, degree: int, knots: ArrayLike) -> Array: ...
    def basis_matrix(self, degree: int, knots: ArrayLike, t: ArrayLike) -> Array: ...
    def collocate(self, degree: int, knots: ArrayLike) -> Array:
        """Returns the collocation matrix at the Greville points, banded as for dgbsv."""

    def conversion(
        self, degree: int, knots: ArrayLike, new_degree: int, new_knots: ArrayLike
    ) -> tuple[Indices, Array]:
        """Returns, for each new pole, the first old pole that it mixes, and their shares."""
