"""Compares Keijo's rounding with the host's fillet on edges of real parts.

KEIJO_PARTS names another folder of STEP and BREP files, and KEIJO_CASES another count of cases.
"""

from __future__ import annotations

import math
import os
import statistics
import tempfile
import time
from collections import Counter
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import FreeCAD
import Part

import keijo

from .fillet_check import NoFit, raises_tolerance
from .fillet_runs import Grade, Worker, host_fillet
from .real_edges import KINDS, Case, boundary_of, cases
from .timing import heading, judged, row

COUNT = 690
PATIENCE = 30  # s, for either tool
HOLES = 10, 1000


@dataclass
class Made:
    """What a tool gave: a shape that it calls valid, as BREP text, or else its message."""

    brep: str = ""
    message: str = "no answer"
    seconds: float = math.inf
    by_host: bool = False


@dataclass
class Outcome:
    grade: Grade
    fault: str
    seconds: float
    by_host: bool


@dataclass
class Trial:
    case: Case
    ours: Outcome
    host: Outcome
    left_out: NoFit | None


def _made(solid: Any, edges: tuple[str, ...], radius: float, by_keijo: bool) -> Made:
    """Times the public call, from a plain solid in a document to the computed object."""
    document = FreeCAD.newDocument()
    base = Part.show(solid)
    document.recompute()
    radii = dict.fromkeys(edges, (radius, radius))
    try:
        start = time.process_time()
        obj: Any = keijo.make_rounding(base, radii) if by_keijo else host_fillet(base, radii)
        seconds = time.process_time() - start
        if not obj.isValid():
            return Made(message=obj.getStatusString())
        # The host does not check its result, so a broken one counts as a failure and no worse.
        if not by_keijo and not (obj.Shape.Solids and obj.Shape.isValid()):
            return Made(message="the shape is not valid")
        return Made(obj.Shape.exportBrepToString(), "", seconds, by_keijo and bool(obj.ByHost))
    except keijo.KeijoError as error:
        return Made(message=str(error))
    finally:
        FreeCAD.closeDocument(document.Name)


def made(case: Case, by_keijo: bool) -> Made:
    # The solid is read anew, since a fillet may raise the tolerances of its input.
    return _made(Part.read(case.file).Solids[0], case.edges, case.radius, by_keijo)


def warm_up(by_keijo: bool) -> None:
    for solid in (Part.makeBox(9, 9, 9), Part.makeCylinder(9, 9)):
        _made(solid, ("Edge1",), 1, by_keijo)


def graded(case: Case, shape: Any, by_keijo: bool) -> tuple[Grade, str]:
    """Returns the grade of a shape, and its fault if it has one."""
    verdict = case.check().verdict(shape)
    if verdict.faults:
        return Grade.WRONG, verdict.faults[0]
    if by_keijo and raises_tolerance(shape, boundary_of(case.file).solid):
        return Grade.WRONG, f"its tolerance is {shape.getTolerance(1):.1e} mm"
    return Grade.SHARP if verdict.sharp_corners else Grade.WHOLE, ""


def outcome(case: Case, result: Made, by_keijo: bool) -> Outcome:
    if not result.brep:
        return Outcome(Grade.FAILED, result.message, math.inf, False)
    shape = Part.Shape()
    shape.importBrepFromString(result.brep, False)
    return Outcome(*graded(case, shape, by_keijo), result.seconds, result.by_host)


def _trials(drawn: list[Case]) -> list[Trial]:
    """Runs all cases. Keijo has a process of its own too, since it may call the host's fillet."""
    trials = []
    with (
        Worker(partial(warm_up, True), PATIENCE) as first,
        Worker(partial(warm_up, False), PATIENCE) as second,
    ):
        for case in drawn:
            ours = outcome(case, first.call(made, case, True) or Made(), True)
            host = outcome(case, second.call(made, case, False) or Made(), False)
            is_made = ours.grade.is_right or host.grade.is_right
            trials.append(Trial(case, ours, host, None if is_made else case.no_fit()))
    return trials


def _print_counts(name: str, trials: list[Trial]) -> None:
    ours, host = Counter(one.ours.grade for one in trials), Counter(t.host.grade for t in trials)
    row(name, str(len(trials)), *(str(side[grade]) for side in (ours, host) for grade in Grade))


def _print_targets(trials: list[Trial]) -> bool:
    kept = [one for one in trials if not one.left_out]
    ours = sum(not one.ours.grade.is_right for one in kept)
    host = sum(not one.host.grade.is_right for one in kept)
    lost = [one for one in kept if one.host.grade.is_right and not one.ours.grade.is_right]
    sharp = [t for t in kept if (t.ours.grade, t.host.grade) == (Grade.SHARP, Grade.WHOLE)]
    # A wrong result counts even where no ball fits.
    wrong = [one for one in trials if one.ours.grade is Grade.WRONG]
    right = [one for one in kept if one.ours.grade.is_right]
    ratios = [one.ours.seconds / one.host.seconds for one in right if one.host.grade.is_right]
    ratio = statistics.median(ratios) if ratios else math.nan
    lines = [
        ("Not made rightly: Keijo, host", f"{ours}, {host}", "a quarter", 4 * ours <= host),
        ("Made by the host, lost by Keijo", str(len(lost)), "0", not lost),
        ("Left sharp by Keijo alone", str(len(sharp)), "0", not sharp),
        ("Wrong, but marked valid by Keijo", str(len(wrong)), "0", not wrong),
        (f"Median ratio of times, over {len(ratios)} cases", f"{ratio:.2f}", "1", ratio <= 1),
    ]
    heading("Fillets: targets", "Measure", "Value", "At most")
    for name, value, target, met in lines:
        row(name, judged(value, met), target)
    by_host = sum(one.ours.by_host for one in right)
    row("Keijo's right ones that the host's fillet made", f"{by_host} of {len(right)}", "")
    heading("Fillets: cases to look at", "Solid", "Edges", "Radius", "Keijo", "Why")
    for one in trials:
        if one in lost or one in wrong or one in sharp:
            what = Path(one.case.file).stem, " ".join(one.case.edges), f"{one.case.radius:g}"
            row(*what, one.ours.grade.value, one.ours.fault)
    return all(line[3] for line in lines)


def plate(holes: int) -> tuple[Any, str]:
    """Returns a plate with rows of holes, and the name of a top edge that is far from them."""
    corners = [(0, 0, 0), (220, 0, 0), (220, 160, 0), (0, 160, 0), (0, 0, 0)]
    centres = (FreeCAD.Vector(12 + 5 * (k % 40), 25 + 5 * (k // 40), 0) for k in range(holes))
    down = FreeCAD.Vector(0, 0, -1)
    rims = [Part.Wire(Part.makeCircle(1, centre, down)) for centre in centres]
    face = Part.Face(Part.makePolygon([FreeCAD.Vector(*corner) for corner in corners]))
    face.cutHoles(rims)
    solid = face.extrude(down * -5)
    middle = FreeCAD.Vector(110, 0, 5)
    k = next(k for k, one in enumerate(solid.Edges, 1) if one.CenterOfMass.isEqual(middle, 1e-6))
    return solid, f"Edge{k}"


def _print_growth() -> None:
    heading("Fillets: one edge of a plate", "Holes", "Keijo ms", "Host ms")
    for by_keijo in (True, False):
        warm_up(by_keijo)
    times = []
    for holes in HOLES:
        solid, name = plate(holes)
        runs = [[_made(solid, (name,), 1, by) for _ in range(3)] for by in (True, False)]
        times.append([statistics.median(one.seconds for one in side) for side in runs])
        row(str(holes), *(f"{1e3 * seconds:.0f}" for seconds in times[-1]))
    row("Growth", *(f"{large / small:.1f}" for small, large in zip(*times, strict=True)))


def run() -> bool:
    _print_growth()
    beside = Path(__file__).parents[2] / "shared" / "data"
    folder = Path(os.environ.get("KEIJO_PARTS") or os.environ.get("KEIJO_DATA") or beside)
    with tempfile.TemporaryDirectory() as scratch:
        trials = _trials(cases(folder, int(os.environ.get("KEIJO_CASES") or COUNT), Path(scratch)))
    if not trials:
        print(f"{folder} has no valid solid in a STEP or BREP file; set KEIJO_PARTS.")
        return False
    heading("Fillets: left out", "Reason", "Count")
    for reason in NoFit:
        row(reason.value.capitalize(), str(sum(one.left_out is reason for one in trials)))
    kept = [one for one in trials if not one.left_out]
    grades = [f"{side}: {grade.value}" for side in ("Keijo", "Host") for grade in Grade]
    heading("Fillets: results", "Picked", "Count", *grades)
    for kind in KINDS:
        _print_counts(kind, [one for one in kept if one.case.kind == kind])
    _print_counts("All", kept)
    return _print_targets(trials)
