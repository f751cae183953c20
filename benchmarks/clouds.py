"""Large clouds on a net of 44 x 44 poles, beside scipy's LSQBivariateSpline."""

from __future__ import annotations

import subprocess
import sys
import time
from functools import partial

import FreeCAD
import numpy as np
from scipy.interpolate import LSQBivariateSpline

import keijo
from examples.hills import HILLS, heights_at, scattered
from keijo.core.surfaces.points.fit import FitOptions, fit_points

from .accuracy import NODES
from .timing import heading, medians, resident, row, verdict

NET = 44, 44
MOST_MEMORY = 2000  # MB, for ten million points


def speed(name: str, noise: float) -> bool:
    heights = HILLS[name]
    points = scattered(heights, 1_000_000, noise=noise)
    knots = np.linspace(0, 10, NET[0] - 2)[1:-1]
    x, y, z = points.T
    start = time.perf_counter()
    peer = LSQBivariateSpline(x, y, z, knots, knots)
    theirs = time.perf_counter() - start
    make = partial(keijo.make_point_surface, points, NetSize=NET)
    times = medians([partial(fit_points, points, FitOptions(net=NET)), make], 5)
    truth = heights(*NODES.T)
    errors = [np.abs(z - truth).mean() for z in (heights_at(make(), NODES), peer.ev(*NODES.T))]
    met = []
    for job, ours, target in zip(("Fit", "make_point_surface"), times, (100, 10), strict=True):
        met.append(theirs / ours >= target and errors[0] <= 1.05 * errors[1])
        figures = f"{ours:.3f}", f"{theirs:.1f}", f"{theirs / ours:.0f}"
        row(
            job,
            f"{name}, {noise:g}",
            *figures,
            *(f"{e:.1e}" for e in errors),
            f"{target}: {verdict(met[-1])}",
        )
    return all(met)


def measure_memory() -> None:
    """The peak of the whole process: FreeCAD, the caller's array and the document's copy too."""
    points = scattered(HILLS["F4"], 10_000_000, noise=0.01)
    FreeCAD.newDocument()
    start = time.perf_counter()
    surface = keijo.make_point_surface(points)
    print("", time.perf_counter() - start, resident("VmHWM"), surface.RmsDeviation.Value)


def run() -> bool:
    heading(
        "A million points",
        *(
            "Job",
            "Function, noise",
            "Keijo s",
            "Peer s",
            "Ratio",
            "Keijo error",
            "Peer error",
            "Target",
        ),
    )
    FreeCAD.newDocument()
    met = [speed("F1", 0), speed("F3", 0), speed("F4", 0.01)]
    heading(f"Ten million points, in under {MOST_MEMORY} MB", "s", "MB", "RMS mm", "Target")
    output = subprocess.check_output([sys.executable, "-m", __name__], text=True)
    seconds, memory, deviation = map(float, output.split()[-3:])
    met.append(memory < MOST_MEMORY and deviation < 0.01)
    row(f"{seconds:.1f}", f"{memory:.0f}", f"{deviation:.4f}", verdict(met[-1]))
    return all(met)


if __name__ == "__main__":
    measure_memory()
