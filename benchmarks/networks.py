"""Comparing and merging small changes to a plate, beside the same by whole-solid Booleans."""

from __future__ import annotations

import math
import time
from collections.abc import Callable
from functools import partial
from typing import Any

import FreeCAD
import Part

import keijo
from examples.pocket_plate import V, between_pockets, pocket_plate
from keijo.host.variants.difference import local_difference

from .timing import heading, medians, row, verdict

TARGET = 10  # times as fast, at 1000 faces
SIDES = 5, 17, 30, 54  # cells; about 100, 1000, 3000 and 10 000 faces
_MOST_FOR_BOOLEANS = 2000  # faces; their time grows with the square, to minutes at 10 000
Job = Callable[[], float]  # gives a volume


def by_booleans(base: Part.Shape, first: Part.Shape, second: Part.Shape) -> float:
    """The least that merges: it neither looks for conflicts nor checks its result."""
    added, removed = second.cut(base), base.cut(second)
    merged = first.fuse(added) if added.Solids else first
    return float((merged.cut(removed) if removed.Solids else merged).Volume)


def timed(call: Callable[[], Any]) -> tuple[float, Any]:
    start = time.perf_counter()
    result = call()
    return time.perf_counter() - start, result


def compare(
    faces: int,
    job: str,
    own: Callable[[], Any],
    read: Callable[[Any], float],
    peer: Job,
    exact: float,
) -> bool:
    made: list[Any] = []

    def ours() -> None:
        local_difference.cache_clear()  # adding a version has found its difference already
        made.append(own())

    has_peer = faces < _MOST_FOR_BOOLEANS
    times = medians([ours, peer] if has_peer else [ours], 5)
    volumes = [exact, peer()] if has_peer else [exact]
    miss, ratio = max(abs(read(made[-1]) / volume - 1) for volume in volumes), times[-1] / times[0]
    met = miss < 1e-9 and (ratio >= TARGET or not (has_peer and faces > 1000))
    theirs = (f"{1e3 * times[1]:.0f}", f"{ratio:.0f}") if has_peer else ("", "")
    row(str(faces), job, f"{1e3 * times[0]:.0f}", *theirs, f"{miss:.0e}", verdict(met))
    return met


def measure(side: int, intake: list[tuple[int, float, float]]) -> bool:
    document = FreeCAD.newDocument()
    base = pocket_plate(side, side)
    solids = [
        base.cut(Part.makeCylinder(1, 10, between_pockets(1, 1, 0))),
        base.fuse(Part.makeCylinder(1, 5, between_pockets(3, 3, 10))),
        *(base.cut(Part.makeBox(2, 1, 3, V(x, 0, 7))) for x in (9, 29)),
    ]
    first, root = timed(lambda: keijo.make_network(base))
    added = [timed(partial(keijo.add_version, root, solid)) for solid in solids]
    times, (hole, boss, *notches) = zip(*added, strict=True)
    faces = base.countElement("Face")
    intake.append((faces, first, sorted(times)[1]))
    met = [
        compare(
            faces,
            "Compare",
            lambda: keijo.compare_versions(hole, boss),
            lambda found: found.AddedVolume + found.RemovedVolume,
            lambda: solids[0].cut(solids[1]).Volume + solids[1].cut(solids[0]).Volume,
            15 * math.pi,
        ),
        compare(
            faces,
            "Merge hole and boss",
            lambda: keijo.merge_versions(hole, boss),
            lambda merged: merged.Shape.Volume,
            lambda: by_booleans(base, *solids[:2]),
            base.Volume - 5 * math.pi,
        ),
        compare(
            faces,
            "Merge notches in one edge",
            lambda: keijo.merge_versions(*notches),
            lambda merged: merged.Shape.Volume,
            lambda: by_booleans(base, *solids[2:]),
            base.Volume - 12,
        ),
    ]
    FreeCAD.closeDocument(document.Name)
    return all(met)


def run() -> bool:
    heading(
        f"Networks: at 1000 faces, at least {TARGET} times as fast as Booleans",
        *("Faces", "Job", "Keijo ms", "Booleans ms", "Ratio", "Volumes differ", "Target"),
    )
    intake: list[tuple[int, float, float]] = []
    met = [measure(side, intake) for side in SIDES]
    heading("Taking a solid in", "Faces", "make_network ms", "add_version ms")
    for faces, *times in intake:
        row(str(faces), *(f"{1e3 * t:.0f}" for t in times))
    return all(met)
