"""Holds a point cloud as heights over a base plane, and B-spline height functions over it."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ....kernel import native
from ....kernel.api import Array, Indices, Mask
from ....kernel.api.splines import Surface
from ...splines import even_knots, grid

_DISTANCE_ERROR = 8e-6  # Third derivatives may change a distance by this share of it.


@dataclass(frozen=True)
class ProjectedCloud:
    """Points as parameters and heights. The unit square of `uv` is the rectangle around them."""

    origin: Array  # This is the corner of that rectangle in space.
    frame: Array  # Its rows are the directions of u, of v and of the heights.
    size: Array  # The rectangle's sides along u and v are in mm.
    uv: Array
    heights: Array  # mm

    @classmethod
    def of(cls, points: Array, frame: Array, margin: float = 0) -> ProjectedCloud:
        """Projects points onto the plane of `frame`. The rectangle gets `margin` mm to spare."""
        origin, size, uv, heights = native().to_base_plane(points, frame, margin)
        return cls(np.array(origin), frame, np.array(size), uv, heights)

    def __len__(self) -> int:
        return len(self.heights)

    @cached_property
    def height_limits(self) -> tuple[float, float]:
        return float(self.heights.min()), float(self.heights.max())

    @property
    def height_range(self) -> float:
        return self.height_limits[1] - self.height_limits[0]

    def only(self, chosen: Mask | Indices) -> ProjectedCloud:
        """Returns the chosen points, in the same rectangle."""
        return replace(self, uv=self.uv[chosen], heights=self.heights[chosen])

    def without(self, dropped: Mask) -> ProjectedCloud:
        """Returns the other points, in the same rectangle."""
        return self.only(~dropped) if dropped.any() else self

    def cells(self, counts: tuple[int, int]) -> Indices:
        """Returns the number of each point's cell, in a grid of these counts along u and v."""
        row, column = (
            np.minimum((self.uv[:, axis] * counts[axis]).astype(np.intp), counts[axis] - 1)
            for axis in (0, 1)
        )
        return np.asarray(row * counts[1] + column)

    def square_cells(self, total: float, most: int = 1000) -> tuple[int, int]:
        """Returns the counts of a grid of about `total` cells, each as square as may be."""
        rows = np.clip(np.sqrt(total * self.size[0] / self.size[1]), 1, max(total, 1))
        return min(round(rows), most), min(max(round(total / rows), 1), most)

    def surface(self, function: HeightFunction) -> Surface:
        """Returns the graph of a height function as a B-spline surface in space."""
        degree = function.degree
        knots = even_knots(degree, len(function.poles)), even_knots(degree, len(function.poles.T))
        local = np.dstack((function.nodes() * self.size, function.poles))
        return native().Surface((degree, degree), knots, self.origin + local @ self.frame)


@dataclass(frozen=True)
class HeightFunction:
    """A scalar tensor-product B-spline with uniform spans on the unit square."""

    degree: int
    poles: Array

    def nodes(self) -> Array:
        """Returns the Greville point of each pole, in the shape (rows, columns, 2)."""
        return greville_grid(self.degree, self.poles.shape)

    def residuals(self, cloud: ProjectedCloud) -> Array:
        """Returns each point's height minus the function's value there."""
        return native().height_residuals(self.degree, self.poles, cloud.uv, cloud.heights)

    def near_distances(self, cloud: ProjectedCloud) -> Array:
        """Returns signed distances from the graph to five digits, or NaN for a point far off."""
        # With the foot p to the side, a third derivative T adds at most T p² / 12 of the distance.
        reaches = np.sqrt(12 * _DISTANCE_ERROR / (self._third_derivatives(cloud.size) + 1e-100))
        return native().height_distances(
            self.degree, self.poles, tuple(cloud.size), reaches, cloud.uv, cloud.heights
        )

    def _third_derivatives(self, size: Array) -> Array:
        """Returns for each cell a bound of the third derivative in any direction."""
        squares = np.zeros(np.subtract(self.poles.shape, self.degree))
        for in_u, count in enumerate((1, 3, 3, 1)):
            poles, orders = self.poles, (in_u, 3 - in_u)
            if max(orders) > self.degree:
                continue
            for order, side in zip(orders, size, strict=True):
                knots = side * even_knots(self.degree, len(poles))
                for degree in range(self.degree, self.degree - order, -1):
                    spans = (knots[degree + 1 : -1] - knots[1 : -degree - 1])[:, None]
                    poles = degree * np.diff(poles, axis=0) / spans
                    knots = knots[1:-1]
                poles = poles.T
            # In a cell, a spline lies between the poles that act on that cell.
            for order in orders:
                poles = sliding_window_view(np.abs(poles), self.degree + 1 - order, 0).max(axis=2).T
            squares += count * poles**2
        return np.sqrt(squares)

    def at(self, uv: Array) -> Array:
        """Returns the function's values at rows of u and v."""
        return -native().height_residuals(self.degree, self.poles, uv, np.zeros(len(uv)))


def greville_grid(degree: int, net: tuple[int, ...]) -> Array:
    """Returns the Greville points of a net with uniform spans, in the shape (rows, columns, 2)."""
    return grid(*(native().greville_points(degree, even_knots(degree, count)) for count in net))


def coverage(cloud: ProjectedCloud) -> float:
    """Returns the fraction of the rectangle that has points near it."""
    few = cloud.only(sample_of(len(cloud), 20_000))
    # With four random points to a cell, only 2 % of the cells among them are empty by chance.
    counts = few.square_cells(len(few) / 4)
    return len(np.unique(few.cells(counts))) / (counts[0] * counts[1])


def sample_of(count: int, most: int) -> Indices:
    """Returns up to `most` random indices below `count`, which are the same in every call.

    They are random because every n-th point of a scan would follow its scan lines.
    """
    if count <= most:
        return np.arange(count)
    return np.sort(np.random.default_rng(0).choice(count, most, replace=False))
