"""Fits a surface to points: checks them, finds a base plane and outliers, and calls a method."""

from __future__ import annotations

from dataclasses import dataclass
from enum import Enum

import numpy as np

from ....errors import BadValue, FitError, InputError
from ....kernel.api import Array, Mask
from ....kernel.api.splines import Surface
from ....text import tr
from ...blas import one_thread
from ...vectors import SKEW, norm
from .base_plane import find_frame
from .block_method import DEFAULT_NET, StripCurve, fit_blocks
from .height_field import HeightFunction, ProjectedCloud, sample_of
from .outliers import find_distant_points, find_outliers
from .smooth import MAX_POLES, fit_smooth

# A fit takes about 150 bytes for each point, so this bounds the memory to some 8 GB.
MAX_POINTS = 50_000_000
MAX_NET = 1000  # This limits the poles in u, and those in v.
# With a margin of this multiple of their extent, the points fill only a tiny part of one span.
_WIDEST_MARGIN = 100
_XY = np.eye(3)
# At so many mm from the origin, neighbouring doubles are already 2e-6 mm apart.
_FARTHEST = 1e10
# No net can interpolate more points than this, so their repeats do no harm and need no sorting.
_SORTABLE = 250_000


class PointMethod(str, Enum):
    SMOOTH = "Smooth"
    BLOCK = "Block"


@dataclass(frozen=True)
class FitOptions:
    method: PointMethod = PointMethod.SMOOTH
    degree: int = 5
    net: tuple[int, int] | None = None
    tolerance: float = 0.0  # It is in mm. With 0, the likelihood alone decides.
    normal: Array | None = None  # With None, the base plane's normal is found.
    is_grid: bool = False  # If set, the points are known to be heights over the XY plane.
    margin: float = 0.0  # The surface extends so many mm beyond the points.
    skip_outliers: bool = True
    strip_curve: StripCurve = StripCurve.FERGUSON


@dataclass(frozen=True)
class PointFit:
    """A fitted surface, with its points as they lie over the base plane."""

    surface: Surface
    cloud: ProjectedCloud
    outliers: Mask
    function: HeightFunction

    def deviations(self, points: Array) -> Array:
        """Returns the distance of each point from the surface in mm, positive above it."""
        distances = self.function.near_distances(self.cloud)
        # A distant outlier is not in the cloud, where another point stands in for it.
        rest = np.flatnonzero(np.isnan(distances) | self.outliers)
        distances[rest] = self.surface.distances_near(points[rest], self.cloud.uv[rest])
        return distances


@one_thread()
def fit_points(points: Array, options: FitOptions, source: str = "") -> PointFit:
    """Fits a surface to points of the shape (n, 3).

    `source` tells in messages where the points are from, such as the lines of a file.
    """
    source = f" ({source})" if source else ""
    check_count(len(points), source)
    _check_net(options)
    skips_outliers = options.skip_outliers and options.method is PointMethod.SMOOTH
    cloud, outliers = ProjectedCloud.of(points, _XY, options.margin), np.zeros(len(points), bool)
    if (
        skips_outliers
        and not options.is_grid
        and (outliers := find_distant_points(points, cloud)).any()
    ):
        # A kept point stands in for them, so that they stretch neither the rectangle nor the face.
        points = np.where(outliers[:, None], points[np.argmin(outliers)], points)
        cloud = ProjectedCloud.of(points, _XY, options.margin)
    _check_extent(points, cloud, source)
    _check_margin(points, options.margin)
    frame = _XY if options.is_grid else find_frame(points, options.normal)
    if not np.array_equal(frame, _XY):
        cloud = ProjectedCloud.of(points, frame, options.margin)
    if skips_outliers:
        kept = ~outliers if outliers.any() else slice(None)
        outliers[kept] = find_outliers(cloud.without(outliers), options.tolerance)
    function = _height_function(_without_repeats(cloud.without(outliers)), options)
    return PointFit(cloud.surface(function), cloud, outliers, function)


def _check_margin(points: Array, margin: float) -> None:
    if margin and margin > (most := _WIDEST_MARGIN * np.ptp(points, axis=0).max()):
        message = tr(
            "Margin is {margin:g} mm, so far that the points say nothing of the face. Give at most "
            "{most:.3g} mm.",
            margin=margin,
            most=most,
        )
        raise BadValue(message, "Margin")


def check_tolerance(fit: PointFit, deviations: Array, options: FitOptions) -> None:
    """Raises FitError if a point other than an outlier lies beyond the tolerance."""
    if not options.tolerance:
        return
    distances = np.where(fit.outliers, 0, np.abs(deviations))
    worst = int(np.argmax(distances))
    if distances[worst] > options.tolerance:
        rows, columns = fit.surface.weights.shape
        raise FitError(
            tr(
                "Point {number} stays {distance:.3g} mm from a surface of {rows} x {columns} "
                "poles. Raise Tolerance above the points' noise, or allow a larger net size.",
                number=worst + 1,
                distance=distances[worst],
                rows=rows,
                columns=columns,
            )
        )


def _height_function(cloud: ProjectedCloud, options: FitOptions) -> HeightFunction:
    net = options.net
    if options.method is PointMethod.BLOCK:
        return fit_blocks(cloud, net or DEFAULT_NET, options.strip_curve)
    degree = min(options.degree, min(net) - 1) if net else options.degree
    # The equations' band is as wide as a row of the net, so the rows run along the shorter side.
    if net[1] > net[0] if net else cloud.size[1] > cloud.size[0]:
        transposed = ProjectedCloud(
            cloud.origin, cloud.frame, cloud.size[::-1], cloud.uv[:, ::-1].copy(), cloud.heights
        )
        function = fit_smooth(transposed, degree, net and (net[1], net[0]), options.tolerance)
        return HeightFunction(degree, function.poles.T)
    return fit_smooth(cloud, degree, net, options.tolerance)


def _without_repeats(cloud: ProjectedCloud) -> ProjectedCloud:
    """Drops repeated points, which would seem to prove that there is no noise."""
    if len(cloud) > _SORTABLE:
        return cloud
    keys = cloud.uv @ SKEW[:2] + cloud.heights * (SKEW[2] / cloud.size.max())
    first = np.unique(keys, return_index=True)[1]
    return cloud if len(first) == len(cloud) else cloud.only(np.sort(first))


def check_count(count: int, source: str) -> None:
    """Raises InputError if there are too few points, or too many."""
    if not 3 <= count <= MAX_POINTS:
        raise InputError(
            tr(
                "There are {count} points{source}. A surface needs from 3 to {most} of them.",
                count=count,
                source=source,
                most=MAX_POINTS,
            )
        )


def _check_extent(points: Array, cloud: ProjectedCloud, source: str) -> None:
    farthest = np.abs(cloud.origin).max() + cloud.size.max() + cloud.height_range
    if farthest > _FARTHEST:
        raise InputError(
            tr(
                "The points{source} lie up to {distance:.3g} mm from the origin; the limit is "
                "1e10. Set MoveToOrigin, or a smaller Scale.",
                source=source,
                distance=farthest,
            )
        )
    if _are_collinear(points[sample_of(len(points), 1000)]) and _are_collinear(points):
        raise InputError(
            tr(
                "The {count} points{source} lie on one line. Add points beside it, or check which "
                "columns are read.",
                count=len(points),
                source=source,
            )
        )


def _are_collinear(points: Array) -> bool:
    """Tests to within a millionth of the line's length, which allows for rounding in a file."""
    centred = points - points.mean(axis=0)
    direction = np.linalg.svd(centred, full_matrices=False)[2][0]
    along = centred @ direction
    return bool(norm(centred - np.outer(along, direction)).max() <= 1e-6 * np.ptp(along) + 1e-7)


def _check_net(options: FitOptions) -> None:
    net = options.net
    if net and not (3 <= min(net) <= max(net) <= MAX_NET and net[0] * net[1] <= MAX_POLES):
        raise InputError(
            tr(
                "The net size is {rows} x {columns}. Give 3 to {most} in u and in v, and at most "
                "{total} in all, or 0 x 0 to have it chosen.",
                rows=net[0],
                columns=net[1],
                most=MAX_NET,
                total=MAX_POLES,
            )
        )
