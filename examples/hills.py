"""Shiotani's (1987) four test functions, and a surface fitted to noisy samples of one."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import FreeCAD
import numpy as np
from numpy.typing import NDArray

import keijo

Array = NDArray[np.float64]
Heights = Callable[[Array, Array], Array]

HILLS: dict[str, Heights] = {
    "F1": lambda x, y: np.exp(-((x - 5) ** 2 + (y - 5) ** 2)),
    "F2": lambda x, y: np.exp(-((x - 5) ** 2 + (y - 5) ** 2) / 4),
    "F3": lambda x, y: np.tanh(x + y - 11),
    "F4": lambda x, y: 10 * np.exp(-((x - 5) ** 2 + (y - 5) ** 2) / 2),
}


def scattered(heights: Heights, count: int, seed: int = 0, noise: float = 0) -> Array:
    """Points at random places of the square from 0 to 10."""
    rng = np.random.default_rng(seed)
    x, y = rng.uniform(0, 10, (count, 2)).T
    return np.column_stack((x, y, heights(x, y) + rng.normal(0, noise, count)))


def heights_at(surface: Any, xy: Array) -> Array:
    """Of an untrimmed surface over the XY plane, whose x and y are linear in u and v."""
    spline = keijo.NurbsSurface.from_part(surface.Shape.Faces[0].Surface)
    corner, *ends = spline.evaluate([(0, 0), (1, 0), (0, 1)])[:, :2]
    return spline.evaluate((xy - corner) @ np.linalg.inv(ends - corner))[:, 2]


def add_scan() -> Any:
    """A scan of 100 x 100 mm with 0.1 mm of noise, and five stray points."""
    points = scattered(HILLS["F3"], 4000, noise=0.01) * 10
    points[:5, 2] += 25
    return keijo.make_point_surface(points, Label="Scan")


if __name__ == "__main__":
    document = FreeCAD.ActiveDocument or FreeCAD.newDocument()
    scan = add_scan()
    print(f"RMS deviation {scan.RmsDeviation.Value:.2f} mm; left out {scan.Outliers}")
