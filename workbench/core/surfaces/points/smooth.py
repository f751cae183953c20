"""Fits the Smooth method's height function: the most likely one on a net that is fine enough.

The least-squares plane is subtracted, and nets are tried from coarse to fine until the likelihood
stops rising or the tolerance is kept. Where the surface overshoots far from the points, tension is
added.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np

from ....errors import FitError
from ....kernel.api import Array
from ....packages import scipy
from ....text import tr
from .height_field import HeightFunction, ProjectedCloud, coverage, greville_grid, sample_of
from .likelihood import DENSE, NetFit, Smoothness, Trial
from .stencils import tension

# At degree 5, the band of the Cholesky factor of so many poles takes about 700 MB.
MAX_POLES = 256 * 256
# A finer net needs a tolerance or a net size, since its time grows with the square of this.
_AUTOMATIC_CELLS = 128 * 128
# Up to the first number of poles, every order is searched. Beyond the second, only the weight of
# one order is. They trade the best smoothness against the time of the factorisations.
_SMALL_NET, _LARGE_NET = 1000, 4000
# Each net has so many times the cells of the one before, or 1.5 times the spans in u and in v.
_GROWTH = 2.25
# No net is refined for a residual below this fraction of the rectangle's longer side.
_EXACT = 1e-7
# Far from the points, the surface may go beyond their heights by this fraction of their range. Less
# would flatten true hills in a gap; more would let the surface swing.
_OVERSHOOT = 0.25


def fit_smooth(
    cloud: ProjectedCloud, degree: int, net: tuple[int, int] | None, tolerance: float
) -> HeightFunction:
    """Returns the height function on `net`, or on a net that is chosen if that is None.

    With a tolerance in mm, the chosen net is the first that keeps it, or else the finest.
    """
    trend = _trend(cloud)
    detrended = replace(cloud, heights=trend.residuals(cloud))
    best: tuple[NetFit, Trial] | None = None
    last_score = last_scatter = math.inf
    is_converged = net is not None  # It is set once no finer net would show more.
    nets = [net] if net else _nets(detrended, degree, bool(tolerance))
    for fit, trial in _most_likely_on_each(detrended, degree, nets):
        if net and not tolerance:
            best = fit, trial
            break
        residuals = fit.function(trial).residuals(detrended)
        scatter = float(residuals.std())
        # A net gains if it scores clearly better, scatters 30 % less, or still leaves a pattern.
        gained = trial.score < last_score - 5 - 0.01 * len(cloud) or scatter < 0.7 * last_scatter
        gained = gained or _has_pattern(detrended, residuals)
        if gained:
            last_score, last_scatter = min(last_score, trial.score), min(last_scatter, scatter)
        # A coarse net may do well by the luck of its knots, and the next one gain nothing.
        is_converged = is_converged or not (
            gained or trial.poles.size < min(2 * len(cloud), _SMALL_NET)
        )
        if tolerance:
            best = fit, _tightened(fit, trial, tolerance) if is_converged else trial
            if _largest(*best) <= tolerance:
                break
            continue
        best = (fit, trial) if gained else best
        if is_converged or np.abs(residuals).max() <= _EXACT * cloud.size.max():
            break
    if best is None:
        raise FitError(tr("The points' equations cannot be solved. Choose a smaller net size."))
    trend_poles = trend.at(greville_grid(degree, best[0].net).reshape(-1, 2)).reshape(best[0].net)
    return HeightFunction(degree, trend_poles + _without_overshoot(*best, cloud, trend_poles))


def _trend(cloud: ProjectedCloud) -> HeightFunction:
    """Returns the least-squares plane through a sample of the points."""
    few = cloud.only(sample_of(len(cloud), 5000))
    centre, mean = few.uv.mean(axis=0), few.heights.mean()
    slope = np.linalg.lstsq(few.uv - centre, few.heights - mean, rcond=1e-9)[0]
    return HeightFunction(2, mean + (greville_grid(2, (3, 3)) - centre) @ slope)


def _most_likely_on_each(
    cloud: ProjectedCloud, degree: int, nets: Iterable[tuple[int, int]]
) -> Iterator[tuple[NetFit, Trial]]:
    """Yields the best trial on each net, searching from the result on the net before.

    Large nets try only the orders that did well there, since each trial is a factorisation.
    """
    starts = [Smoothness(order) for order in range(2, degree + 1)]
    coarse = None
    for net in nets:
        fit = NetFit(cloud, degree, net)
        if coarse:
            starts = [fit.carried_over(coarse, start) for start in starts]
        is_dense = fit.density > DENSE and net[0] * net[1] > _SMALL_NET
        if coarse is None and is_dense:
            starts = [Smoothness(min(degree, 3), log_range=-2, log_weight=-6)]
        quick = is_dense or (coarse is not None and net[0] * net[1] > _LARGE_NET)
        trials = [fit.most_likely(start, quick) for start in (starts[:1] if quick else starts)]
        trials.sort(key=lambda trial: trial.score)
        if trials[0].score < math.inf:
            yield fit, trials[0]
            if net[0] * net[1] > _SMALL_NET:
                near = trials[0].score + 0.05 * len(cloud) + 20
                trials = [trial for trial in trials[:2] if trial.score <= near]
            coarse, starts = fit, [trial.smoothness for trial in trials]


def _nets(cloud: ProjectedCloud, degree: int, up_to_limit: bool) -> Iterator[tuple[int, int]]:
    """Yields nets from coarse to fine, up to about six cells for each point or to the limit."""
    useful = max(6 * len(cloud), 200) / coverage(cloud)
    most = 0.9 * MAX_POLES if up_to_limit else min(useful, _AUTOMATIC_CELLS)
    least = min(len(cloud) / 8, 36) if not up_to_limit else 4
    for k in range(math.floor(math.log(most / max(least, 4), _GROWTH)), -1, -1):
        rows, columns = cloud.square_cells(most / _GROWTH**k, 1000 - degree)
        yield rows + degree, columns + degree


def _has_pattern(cloud: ProjectedCloud, residuals: Array) -> bool:
    """Tells whether neighbouring residuals share their sign, as where the net is too coarse."""
    cells = cloud.cells(cloud.square_cells(min(len(cloud) / 3, 4 * _AUTOMATIC_CELLS)))
    counts, sums = np.bincount(cells), np.bincount(cells, np.sign(residuals))
    shared = counts > 1
    chi_squared = (sums[shared] ** 2 / counts[shared]).sum()
    # Random signs would give the number of cells, with a variance of twice that.
    return bool(chi_squared > shared.sum() + 5 * math.sqrt(2 * shared.sum()))


def _largest(fit: NetFit, trial: Trial) -> float:
    return float(np.abs(fit.function(trial).residuals(fit.cloud)).max())


def _tightened(fit: NetFit, trial: Trial, tolerance: float) -> Trial:
    """Smooths less, but not so little that the surface swings between the points."""
    if _largest(fit, trial) <= tolerance:
        return trial
    smoothness = replace(trial.smoothness, order=2, log_weight=min(trial.smoothness.log_weight, 0))
    while smoothness.log_weight > -5 and _largest(fit, trial) > tolerance:
        smoothness = replace(smoothness, log_weight=smoothness.log_weight - 1)
        trial = fit.trial(smoothness) if fit.trial(smoothness).score < math.inf else trial
    return trial


def _without_overshoot(
    fit: NetFit, trial: Trial, cloud: ProjectedCloud, trend_poles: Array
) -> Array:
    """Returns the poles, with just enough tension away from the points to limit overshoot."""
    nodes = greville_grid(fit.degree, fit.net).reshape(-1, 2)
    # Points that are nearly a slanted plane go on as one. Any others level off.
    if fit.cloud.height_range < _OVERSHOOT * cloud.height_range:
        cloud, trend_poles = fit.cloud, 0 * trend_poles
    low, high = cloud.height_limits

    def overshoot(poles: Array) -> float:
        values = HeightFunction(fit.degree, poles + trend_poles).at(nodes)
        # Near the points, a true peak may well lie between them.
        return float((np.maximum(low - values, values - high) / (4 - 3 * remoteness.ravel())).max())

    poles, allowed = trial.poles, _OVERSHOOT * (high - low) + 1e-9 * fit.cloud.size.max()
    remoteness = np.ones(fit.net)  # If this worst case passes, nothing is measured.
    if overshoot(poles) > allowed:
        remoteness = _remoteness(fit, nodes)
    if overshoot(poles) <= allowed:
        return poles
    springs = tension(fit.degree, fit.density * remoteness**4)
    tried = [(overshoot(poles), poles)]
    scatter = 1.2 * fit.function(trial).residuals(fit.cloud).std() + 1e-5 * (high - low)
    # The tension must not pull the surface off the points. A lower order yields more easily.
    for order in range(trial.smoothness.order, 1, -1):
        if order < trial.smoothness.order:
            trial = fit.most_likely(replace(trial.smoothness, order=order), quick=True)
        for power in range(round(trial.smoothness.log_weight) - 4, 3, 2):
            poles = fit.with_tension(trial, 10.0**power * springs, trend_poles)
            if HeightFunction(fit.degree, poles).residuals(fit.cloud).std() > scatter:
                break
            tried.append((overshoot(poles), poles))
            if tried[-1][0] <= allowed:
                return poles
    # What is left lies among the points, and is their own shape.
    least = min(amount for amount, _ in tried)
    return next(poles for amount, poles in tried if amount <= least + allowed)


def _remoteness(fit: NetFit, nodes: Array) -> Array:
    """Returns for each pole 0 among the points, rising to 1 a few spacings away from them."""
    cloud = fit.cloud
    counts = 2 * fit.net[0], 2 * fit.net[1]
    empty = np.bincount(cloud.cells(counts), minlength=counts[0] * counts[1]).reshape(counts) == 0
    distances = np.asarray(scipy.ndimage.distance_transform_edt(empty, cloud.size / counts)).ravel()
    at_nodes = distances[replace(cloud, uv=nodes).cells(counts)].reshape(fit.net)
    spacing = math.sqrt(coverage(cloud) * cloud.size.prod() / len(cloud))
    spacing = max(spacing, (cloud.size / fit.net).max())
    return np.asarray(np.clip(at_nodes / spacing / 2 - 0.4, 0, 1))
