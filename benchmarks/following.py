"""Times what following adds to a change of a Body, beside FreeCAD's recompute of that change."""

from __future__ import annotations

import statistics
import time
from collections.abc import Callable

import FreeCAD

import keijo
from examples.large_parts import V, pocket_plate

from .timing import heading, row, significant

CASES = (5, 10), (9, 10), (17, 10), (5, 500)  # Each has the cells to a side, and the changes.
TIMED = 9  # The last so many changes count.


def milliseconds(job: Callable[[], object]) -> float:
    start = time.perf_counter()
    job()
    return 1e3 * (time.perf_counter() - start)


def followed(side: int, changes: int) -> bool:
    """Widens a hole in a plate of pockets again and again. Tells whether each step was kept."""
    document = FreeCAD.newDocument()
    document.UndoMode = 1
    body, plate = document.addObject("PartDesign::Body"), document.addObject("Part::Feature")
    plate.Shape, body.BaseFeature = pocket_plate(side, side), plate
    hole = body.newObject("PartDesign::SubtractiveCylinder", "Hole")
    hole.Placement.Base, hole.Radius, hole.Height = V(11.5, 11.5, -1), 0.5, 20
    network = keijo.follow_solid(body)
    recomputes, commits = [], []
    for _ in range(changes):
        document.openTransaction("Edit")
        hole.Radius = hole.Radius.Value + 1e-3
        recomputes.append(milliseconds(document.recompute))
        commits.append(milliseconds(document.commitTransaction))
    undos = [milliseconds(document.undo) for _ in range(TIMED)]
    is_whole = network.StateCount == changes + 1
    is_whole &= keijo.present_state(body) == f"A1,{changes + 1 - TIMED}"
    times = (statistics.median(some[-TIMED:]) for some in (recomputes, commits, undos))
    row(str(body.Shape.countElement("Face")), str(network.StateCount), *map(significant, times))
    FreeCAD.closeDocument(document.Name)
    return bool(is_whole)


def run() -> bool:
    heading("Following a Body, in ms", "Faces", "States", "Recompute", "Recording", "Undo")
    met = [followed(*case) for case in CASES]
    return all(met)
