"""A whole recompute of a Coons surface, beside Part.makeFilledFace on the same edges."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import FreeCAD
import numpy as np
import Part

import keijo
from examples.wavy_loops import LOOPS, wavy_loop

from .timing import heading, medians, row, verdict

TARGET = 2.0


def prepared(segments: Sequence[int]) -> tuple[Any, Callable[[], None]]:
    """A surface on edges that are picked one by one, and a function that recomputes it."""
    document = FreeCAD.newDocument()
    source = document.addObject("Part::Feature", "Loop")
    source.Shape = Part.Compound(wavy_loop(segments))
    surface = keijo.make_coons_surface([(source, [f"Edge{k + 1}" for k in range(sum(segments))])])

    def recompute() -> None:
        source.touch()
        assert document.recompute() == 2
        assert surface.isValid()

    return surface, recompute


def gap(face: Any, edges: Sequence[Any]) -> float:
    """Measured by the host, at 21 points of each edge."""
    surface = face.Surface
    points = [
        e.valueAt(t)
        for e in edges
        for t in np.linspace(e.FirstParameter, e.LastParameter, 21).tolist()
    ]
    return float(max((surface.value(*surface.parameter(p)) - p).Length for p in points))


def run() -> bool:
    heading(
        f"Filling: at least {TARGET:g} times as fast, with a gap of at most 1e-6 mm",
        *("Segments", "Keijo ms", "Host ms", "Ratio", "Keijo gap mm", "Host gap mm", "Target"),
    )
    met = []
    for segments in LOOPS:
        surface, recompute = prepared(segments)
        edges = Part.Wire(wavy_loop(segments)).OrderedEdges  # FreeCAD 1.0 needs them so
        peer = partial(Part.makeFilledFace, edges)
        ours, theirs = medians([recompute, peer], 15)
        gaps = [gap(face, edges) for face in (surface.Shape, peer())]
        met.append(theirs / ours >= TARGET and gaps[0] <= 1e-6)
        times = f"{1e3 * ours:.1f}", f"{1e3 * theirs:.1f}", f"{theirs / ours:.1f}"
        row(",".join(map(str, segments)), *times, *(f"{g:.1e}" for g in gaps), verdict(met[-1]))
    return all(met)
