"""Evaluation and projection on a rational bicubic surface of 50 x 50 poles, beside the host."""

from __future__ import annotations

import FreeCAD
import numpy as np
import Part

import keijo

from .timing import heading, medians, row, verdict


def bumpy_surface() -> Part.BSplineSurface:
    x, y = np.meshgrid(*[np.linspace(0, 100, 50)] * 2, indexing="ij")
    poles = np.stack([x, y, 5 * np.sin(x / 10) * np.cos(y / 10)], axis=-1).tolist()
    weights = np.random.default_rng(0).uniform(0.5, 2, (50, 50)).tolist()
    knots, repeats = np.linspace(0, 1, 48).tolist(), [4, *[1] * 46, 4]
    surface = Part.BSplineSurface()
    surface.buildFromPolesMultsKnots(
        poles, repeats, repeats, knots, knots, False, False, 3, 3, weights
    )
    return surface


def run() -> bool:
    heading(
        "Splines: faster than the host, with the same answers",
        *("Job", "Keijo µs a point", "Host µs a point", "Ratio", "Difference mm", "Target"),
    )
    host = bumpy_surface()
    surface = keijo.NurbsSurface.from_part(host)
    rng = np.random.default_rng(1)
    uv = rng.random((1_000_000, 2))
    few_uv = uv[:50_000].tolist()
    xyz = surface.evaluate(uv[:50_000]) + rng.uniform(-1, 1, (50_000, 3))
    few_xyz = [FreeCAD.Vector(*point) for point in xyz[:30].tolist()]

    def evaluate() -> list[FreeCAD.Vector]:
        return [host.value(u, v) for u, v in few_uv]

    def project() -> list[tuple[float, float]]:
        return [host.parameter(point) for point in few_xyz]

    points = np.abs(surface.evaluate(few_uv) - np.array(evaluate())).max()
    own, other = (
        np.linalg.norm(surface.evaluate(feet) - xyz[:30], axis=1)
        for feet in (surface.project(xyz[:30]), np.array(project()))
    )
    jobs = [
        ("Evaluate", medians([lambda: surface.evaluate(uv), evaluate], 5), uv, few_uv, points),
        (
            "Project",
            medians([lambda: surface.project(xyz), project], 3),
            xyz,
            few_xyz,
            (own - other).max(),
        ),
    ]
    met = []
    for name, (ours, theirs), many, few, difference in jobs:
        ours, theirs = 1e6 * ours / len(many), 1e6 * theirs / len(few)
        met.append(ours < theirs and difference < 1e-9)
        row(
            name,
            f"{ours:.3g}",
            f"{theirs:.0f}" if theirs > 99 else f"{theirs:.3g}",
            f"{theirs / ours:.0f}",
            f"{difference:.0e}",
            verdict(met[-1]),
        )
    return all(met)
