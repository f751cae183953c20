"""Times comparing and merging small changes, beside the same by Booleans of whole solids.

Keijo is timed twice: from the plain solids that the Booleans get, which a merge first reads
into a new network, and on versions that are in a network already.
"""

from __future__ import annotations

from collections.abc import Sequence
from enum import Enum
from functools import partial
from typing import Any

import FreeCAD
import Part

import keijo
from examples.large_parts import V, gear, pocket_plate, terraces
from keijo.host.variants.difference import local_difference

from .timing import heading, judged, medians_and_results, row, significant

TARGET = 10
AGREEMENT = 1e-11  # Volumes may differ by this fraction of the part's.
SIDES = 5, 17, 30, 54  # Plates of so many cells a side have about 100 to 10 000 faces.
NOTCHES = (9, -1), (29, -1)


class Job(Enum):
    COMPARE = "Compare"
    MERGE_FEATURES = "Merge hole and boss"
    MERGE_NOTCHES = "Merge two notches"

    def pair(self, revisions: Sequence[Any]) -> Sequence[Any]:
        """Returns the two of a case's four revisions that the job works on."""
        return revisions[2:] if self is Job.MERGE_NOTCHES else revisions[:2]

    def volume(self, result: Any) -> float:
        """Returns the volume of Keijo's result: all that differs, or the merged solid."""
        if self is Job.COMPARE:
            return float(result.AddedVolume + result.RemovedVolume)
        return float(result.Shape.Volume)


class Case:
    """Four revisions of a part: a hole, a boss, and two notches in one outline."""

    def __init__(self, base: Part.Shape, notches: Sequence[tuple[float, float]] = NOTCHES) -> None:
        self.document, self.base = FreeCAD.newDocument(), base
        self.solids = [
            base.cut(Part.makeCylinder(1, 40, V(11.5, 11.5, 0))),
            base.fuse(Part.makeCylinder(1, 40, V(31.5, 11.5, 0))),
            *(base.cut(Part.makeBox(5, 2, 3, V(x, y, 0))) for x, y in notches),
        ]
        (self.network_time,), (root,) = medians_and_results([partial(keijo.make_network, base)], 1)
        adding = [partial(keijo.add_version, root, solid) for solid in self.solids]
        times, self.versions = medians_and_results(adding, 1)
        self.version_time = sorted(times)[1]

    def from_solids(self, job: Job) -> Any:
        """Does the job from plain solids: two to compare, or a base and two revisions to merge."""
        forget_differences()
        first, second = job.pair(self.solids)
        if job is Job.COMPARE:
            return keijo.compare_shapes(first, second)
        root = keijo.make_network(self.base)
        return keijo.merge_versions(keijo.add_version(root, first), keijo.add_version(root, second))

    def in_network(self, job: Job) -> Any:
        """Does the job on versions that have been read in."""
        forget_differences()
        call = keijo.compare_versions if job is Job.COMPARE else keijo.merge_versions
        return call(*job.pair(self.versions))

    def by_booleans(self, job: Job, checked: bool = True) -> list[Part.Shape]:
        """Does the job by Booleans. A checked merge also looks for conflicts and for faults."""
        first, second = job.pair(self.solids)
        if job is Job.COMPARE:
            return [first.cut(second), second.cut(first)]
        added, removed = second.cut(self.base), self.base.cut(second)
        merged = first.fuse(added) if added.Solids else first
        merged = merged.cut(removed) if removed.Solids else merged
        if checked:
            ours = Part.Compound(first.cut(self.base).Solids + self.base.cut(first).Solids)
            assert ours.distToShape(Part.Compound(added.Solids + removed.Solids))[0] > 0
            assert merged.isValid()
        return [merged]

    def expected_volume(self, job: Job) -> float:
        """Returns the volume that follows from those of the revisions, without a Boolean."""
        a, b = (solid.Volume - self.base.Volume for solid in job.pair(self.solids))
        return float(abs(a) + abs(b) if job is Job.COMPARE else self.base.Volume + a + b)

    def agrees(self, job: Job, result: Any, volume: float) -> bool:
        """Tells whether Keijo's result has this volume."""
        return bool(abs(job.volume(result) - volume) < AGREEMENT * self.base.Volume)


def forget_differences() -> None:
    """Empties the cache in which adding a version, or the last round, has left its difference."""
    local_difference.cache_clear()  # type: ignore[attr-defined]


def beside_booleans(name: str, case: Case, rounds: int) -> bool:
    met = []
    for job in Job:
        calls = [partial(call, job) for call in (case.by_booleans, case.from_solids)]
        calls.append(partial(case.in_network, job))
        if job is not Job.COMPARE:
            calls.append(partial(case.by_booleans, job, checked=False))
        (theirs, whole, kept, *unchecked), (shapes, *results) = medians_and_results(calls, rounds)
        volume = sum(shape.Volume for shape in shapes)
        is_same = all(case.agrees(job, result, volume) for result in results[:2])
        cells = [f"{name}, {case.base.countElement('Face')}", job.value, f"{1e3 * theirs:.0f}"]
        for ours in (whole, kept):
            met.append(is_same and theirs >= TARGET * ours)
            cells += f"{1e3 * ours:.0f}", judged(significant(theirs / ours), met[-1])
        row(*cells, f"{1e3 * unchecked[0]:.0f}" if unchecked else "")
        if not is_same:
            print("The volumes differ.")
    FreeCAD.closeDocument(case.document.Name)
    return all(met)


def growth(side: int) -> bool:
    case = Case(pocket_plate(side, side))
    times, results = medians_and_results([partial(case.in_network, job) for job in Job], 3)
    is_same = all(map(case.agrees, Job, results, map(case.expected_volume, Job)))
    figures = (f"{1e3 * t:.0f}" for t in (case.network_time, case.version_time, *times))
    row(str(case.base.countElement("Face")), *figures)
    if not is_same:
        print("The volumes differ.")
    FreeCAD.closeDocument(case.document.Name)
    return is_same


def run() -> bool:
    heading(
        f"Networks: at least {TARGET} times as fast as the same by Booleans",
        *("Part, faces", "Job", "Booleans ms", "From solids ms", "Ratio"),
        *("In a network ms", "Ratio", "Unchecked Booleans ms"),
    )
    met = [
        beside_booleans("Plate", Case(pocket_plate(17, 17)), 3),
        beside_booleans("Terraces", Case(terraces(23)), 3),
        beside_booleans("Gear", Case(gear(998), [(199, -1), (-204, -1)]), 1),
    ]
    columns = "Faces", "`make_network`", "`add_version`", *(job.value for job in Job)
    heading("Networks: growth, in ms", *columns)
    return all(met + [growth(side) for side in SIDES])
