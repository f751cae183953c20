"""Finds outliers: isolated points that disagree with their neighbours.

A stiff first fit names the candidates, by a robust estimate of its residuals' scatter. A peak or a
cliff also departs from that fit, but then so do the points around it. So a candidate is confirmed
only if it also departs from the quadratic through its trusted neighbours.
"""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from ....kernel.api import Array, Indices, Mask
from ....packages import scipy
from ...vectors import norm
from .height_field import HeightFunction, ProjectedCloud, sample_of
from .likelihood import NetFit, Smoothness
from .neighbourhoods import NEIGHBOURS, fit_local_quadratics, nearest, tree_of

# Each candidate is compared with twice NEIGHBOURS points, so a cloud needs more than that.
_MIN_POINTS = 30
# In a cloud of fewer points, a true peak may consist of only a few.
_SPARSE = 500
# The first fit takes so many points, which is a dozen for each cell of its finest net.
_SAMPLE = 20_000
# A distant point lies beyond this multiple of the radius that holds nine points in ten.
_DISTANT = 20.0
# Normal noise exceeds so many standard deviations at fewer than one point in a million.
_SIGMAS = 5.0
# A residual below this fraction of the range of heights cannot harm the surface.
_NEGLIGIBLE = 0.01
# If more of the points than this were outliers, their neighbours could not be trusted.
_MAX_FRACTION = 0.3
# So many candidates are examined at once, which bounds the memory for their neighbours.
_CHUNK = 50_000


def find_distant_points(points: Array, cloud: ProjectedCloud) -> Mask:
    """Returns a mask of the very few points far outside the cloud, such as zeros in a survey."""
    none, few = np.zeros(len(points), bool), points[sample_of(len(points), 2000)]
    centre = np.median(few, axis=0)
    radius = _DISTANT * np.percentile(norm(few - centre), 90, method="lower")
    if len(points) >= 10 and 0 < radius < math.hypot(*cloud.size, cloud.height_range):
        far = norm(points - centre) > radius
        return far if far.sum() <= max(1, len(points) / 100) else none
    return none


def find_outliers(cloud: ProjectedCloud, tolerance: float) -> Mask:
    """Returns a mask of the outliers. No point within `tolerance` mm of its prediction is one."""
    outliers = np.zeros(len(cloud), bool)
    if len(cloud) < _MIN_POINTS:
        return outliers
    sample = sample_of(len(cloud), _SAMPLE)
    # The largest of n normal deviates is about sqrt(2 ln n), and the limit must lie beyond it.
    sigmas = max(_SIGMAS, math.sqrt(2 * math.log(len(cloud))) + 0.7)
    search = None
    left_out = outliers.copy()  # These points are left out of the first fit.
    for _ in range(8):  # Large outliers hide smaller ones.
        low, high = np.percentile(cloud.heights[sample[~left_out[sample]]], [1, 99])
        threshold = max(tolerance, _NEGLIGIBLE * (high - low), 1e-9 * cloud.size.max())
        residuals = _stiff_residuals(cloud, sample[~left_out[sample]])
        # For normal noise, this multiple of the median is the standard deviation.
        sigma = 1.48 * float(np.median(residuals[sample]))
        candidates = np.flatnonzero((residuals > max(sigmas * sigma, threshold)) & ~outliers)
        budget = int(_MAX_FRACTION * len(cloud) - outliers.sum())
        if not len(candidates) or budget <= 0:
            break
        candidates = candidates[np.argsort(-residuals[candidates])[:budget]]
        if not (search and search.covers(candidates)):
            search = _NeighbourSearch(cloud, candidates)
        found = search.confirmed(*search.isolated(candidates, residuals), outliers, threshold)
        outliers[found] = True
        if left_out[candidates].all() and not len(found):
            break
        left_out = outliers.copy()
        left_out[candidates] = True
    if search and len(cloud) < _SPARSE:
        outliers[search.peaks(np.flatnonzero(outliers))] = False
    return outliers


def _stiff_residuals(cloud: ProjectedCloud, sample: Indices) -> Array:
    """Returns all points' absolute residuals from a coarse cubic fit to the sample."""
    few = cloud.only(sample)
    mean = float(np.median(few.heights))
    rows, columns = few.square_cells(min(len(few) / 6, 1600))
    fit = NetFit(replace(few, heights=few.heights - mean), 3, (rows + 3, columns + 3))
    poles = fit.trial(Smoothness(order=2, log_range=0, log_weight=-2)).poles
    residuals = HeightFunction(3, poles + mean).residuals(cloud)
    return np.abs(residuals, out=residuals)


class _NeighbourSearch:
    """Finds neighbours among the points near some candidates.

    A k-d tree of all points would take longer to build than the whole fit.
    """

    def __init__(self, cloud: ProjectedCloud, candidates: Indices) -> None:
        self._cloud, self._members = cloud, np.arange(len(cloud))
        self._counts = cloud.square_cells(len(cloud) / 100)
        self._covered = np.ones(self._counts, bool)
        if 20 * len(candidates) < self._covered.size:
            self._covered[:] = False
            self._covered.flat[cloud.only(candidates).cells(self._counts)] = True
            around = scipy.ndimage.binary_dilation(self._covered, np.ones((3, 3), bool)).ravel()
            # The sample supplies neighbours where the points are sparse.
            kept = around[cloud.cells(self._counts)]
            kept[sample_of(len(cloud), 1000)] = True
            self._members = np.flatnonzero(kept)
        self._tree = tree_of(self._positions(self._members))

    def covers(self, candidates: Indices) -> bool:
        """Tells whether the tree holds the neighbours of these candidates too."""
        return bool(self._covered.flat[self._cloud.only(candidates).cells(self._counts)].all())

    def _positions(self, indices: Indices) -> Array:
        return self._cloud.uv[indices] * self._cloud.size

    def _near(self, indices: Indices, count: int) -> Indices:
        return self._members[nearest(self._tree, self._positions(indices), count)[1]]

    def isolated(self, candidates: Indices, residuals: Array) -> tuple[Indices, Indices]:
        """Returns the candidates whose residuals far exceed those nearby, and their neighbours."""
        kept, neighbours = [], []
        for chunk in np.array_split(candidates, len(candidates) // _CHUNK + 1):
            near = self._near(chunk, 2 * NEIGHBOURS).astype(np.int32)
            # The fourth smallest of twelve is typical even if several neighbours are outliers too.
            isolated = residuals[chunk] > 4 * np.sort(residuals[near[:, :12]], axis=1)[:, 3]
            kept.append(chunk[isolated])
            neighbours.append(near[isolated])
        return np.concatenate(kept), np.concatenate(neighbours)

    def peaks(self, confirmed: Indices) -> Indices:
        """Returns the outliers that have a neighbour on the same side, if most of them do.

        That would not happen by chance, so they are a true peak.
        """
        near, heights = self._near(confirmed, NEIGHBOURS), self._cloud.heights
        sides = np.zeros(len(heights))
        sides[confirmed] = np.sign(heights[confirmed] - np.median(heights[near], 1))
        paired = (sides[near[:, 1:5]] == sides[confirmed, None]).any(axis=1)
        return np.asarray(confirmed[paired & (2 * paired.sum() > len(confirmed))])

    def confirmed(
        self, candidates: Indices, near: Indices, known: Mask, threshold: float
    ) -> Indices:
        """Returns the candidates that depart from the quadratic of their trusted neighbours."""
        heights, positions, distrusted = self._cloud.heights, self._positions, known.copy()
        distrusted[candidates] = True
        for _ in range(8):  # A candidate that is cleared becomes a trusted neighbour.
            is_outlier = np.zeros(len(candidates), bool)
            for start in range(0, len(candidates), _CHUNK):
                part = slice(start, start + _CHUNK)
                order = np.argsort(distrusted[near[part]], axis=1, kind="stable")[:, :NEIGHBOURS]
                trusted, own = np.take_along_axis(near[part], order, axis=1), candidates[part, None]
                fits = fit_local_quadratics(
                    positions(trusted) - positions(own), heights[trusted] - heights[own]
                )
                limit = _SIGMAS * np.maximum(fits.scatter, 0.7 * fits.plane_scatter)
                is_outlier[part] = fits.residuals > np.maximum(limit, threshold)
            if is_outlier.all():
                break
            distrusted[candidates[~is_outlier]] = False
            candidates, near = candidates[is_outlier], near[is_outlier]
        return candidates
