"""Times make_point_surface on large clouds, beside two least-squares fits by scipy.

All three start from the same array of points, and fit a spline of the same degree and knots.
"""

from __future__ import annotations

import sys
import time
from collections.abc import Callable
from functools import partial

import FreeCAD
import numpy as np
from scipy import linalg
from scipy.interpolate import LSQBivariateSpline

import keijo
from examples.hills import HILLS, Array, heights_at, scattered
from keijo.core.surfaces.points.fit import FitOptions, fit_points

from .accuracy import NODES
from .timing import (
    apart,
    heading,
    judged,
    medians_and_results,
    resident,
    row,
    scientific,
    significant,
)

COUNT, LARGE_COUNT = 1_000_000, 10_000_000
NET = 44  # poles in u and in v
CASES = ("F1", 0.0, 3), ("F4", 0.01, 3), ("F3", 0.0, 5)  # Each has a function, noise and a degree.
OVER_THE_PEERS = 15
INNER_FIT_OVER_FITPACK = 100
ERROR_RATIO = 1.05  # Keijo's error may be this multiple of the better peer's.
MEGABYTES = 2000

Fitted = Callable[[Array], Array]  # It returns the heights at rows of x and y.


def breakpoints(values: Array, degree: int) -> Array:
    """Returns the distinct knots that Keijo takes: uniform ones over the range of the points."""
    return np.linspace(values.min(), values.max(), NET - degree + 1)


def by_fitpack(points: Array, degree: int) -> Fitted:
    """Fits by FITPACK, which rotates each point into a banded triangular matrix."""
    x, y, z = points.T
    in_x, in_y = (breakpoints(values, degree)[1:-1] for values in (x, y))
    spline = LSQBivariateSpline(x, y, z, in_x, in_y, kx=degree, ky=degree)
    return lambda xy: np.asarray(spline.ev(*xy.T))


def by_normal_equations(points: Array, degree: int) -> Fitted:
    """Fits by scipy's sparse design matrix and a Cholesky factorisation."""
    from scipy.interpolate import NdBSpline

    u, v = (np.pad(breakpoints(values, degree), degree, "edge") for values in points.T[:2])
    # In the order of their cells, the points make the sparse product much faster.
    points = points[np.argsort(u.searchsorted(points[:, 0]) * NET + v.searchsorted(points[:, 1]))]
    design = NdBSpline.design_matrix(points[:, :2].copy(), (u, v), degree)
    factor = linalg.cho_factor((design.T @ design).toarray())
    poles = linalg.cho_solve(factor, np.asarray(design.T @ points[:, 2]))
    return NdBSpline((u, v), poles.reshape(NET, NET), degree)


def compare(name: str, noise: float, degree: int) -> tuple[bool, list[str], list[str]]:
    """Returns whether the targets are met, a row of times and a row of errors."""
    points = scattered(HILLS[name], COUNT, noise=noise)
    (ours, plain, inner), (surface, plain_fit, _) = medians_and_results(
        [
            partial(keijo.make_point_surface, points, NetSize=NET, Degree=degree),
            partial(by_normal_equations, points, degree),
            partial(fit_points, points, FitOptions(degree=degree, net=(NET, NET))),
        ],
        3,
    )
    (fitpack,), (fitpack_fit,) = medians_and_results([partial(by_fitpack, points, degree)], 1)
    ratios = (
        (fitpack / ours, OVER_THE_PEERS),
        (plain / ours, OVER_THE_PEERS),
        (fitpack / inner, INNER_FIT_OVER_FITPACK),
    )
    case = f"{name}, {noise:g}, {degree}"
    times = [case, *map(significant, (ours, fitpack, plain))]
    times += [judged(significant(ratio), ratio >= target) for ratio, target in ratios]

    nodes = np.clip(NODES, points[:, :2].min(axis=0), points[:, :2].max(axis=0))
    heights = np.array([heights_at(surface, nodes), fitpack_fit(nodes), plain_fit(nodes)])
    own, *others = np.abs(heights - HILLS[name](*nodes.T)).mean(axis=1)
    is_accurate = bool(own <= ERROR_RATIO * min(others))
    errors = [case, judged(scientific(own), is_accurate), *map(scientific, others)]
    errors.append(scientific(np.ptp(heights, axis=0).max()))
    return is_accurate and all(ratio >= target for ratio, target in ratios), times, errors


def large_cloud() -> bool:
    heading(f"A large cloud: under {MEGABYTES} MB", "Points", "s", "MB", "RMS deviation mm")
    seconds, peak, deviation = apart(__name__, LARGE_COUNT)
    met = peak < MEGABYTES, deviation < 0.01  # That is the noise.
    cells = judged(f"{peak:.0f}", met[0]), judged(f"{deviation:.4f}", met[1])
    row(f"{LARGE_COUNT:,}".replace(",", " "), f"{seconds:.1f}", *cells)
    return all(met)


def run() -> bool:
    FreeCAD.newDocument()
    keijo.make_point_surface(scattered(HILLS["F2"], 100))  # No import is to be timed.
    results = [compare(*case) for case in CASES]
    heading(
        f"{COUNT} points: {OVER_THE_PEERS} times each peer; "
        f"the inner fit {INNER_FIT_OVER_FITPACK} times FITPACK",
        *("Function, noise, degree", "Keijo s", "FITPACK s", "Plain scipy s"),
        *("Ratio to FITPACK", "Ratio to plain scipy", "Inner fit's ratio to FITPACK"),
    )
    for _, times, _ in results:
        row(*times)
    heading(
        f"Their errors: Keijo's at most {ERROR_RATIO} times the peers'",
        *("Function, noise, degree", "Keijo error", "FITPACK error", "Plain scipy error"),
        "Largest difference",
    )
    for _, _, errors in results:
        row(*errors)
    return all([*(is_met for is_met, _, _ in results), large_cloud()])


if __name__ == "__main__":
    # The peak is that of the whole process, with FreeCAD, this array and the document's copy.
    cloud = scattered(HILLS["F4"], int(sys.argv[1]), noise=0.01)
    FreeCAD.newDocument()
    start = time.perf_counter()
    rms = keijo.make_point_surface(cloud).RmsDeviation.Value
    print("numbers", time.perf_counter() - start, resident("VmHWM"), rms)
