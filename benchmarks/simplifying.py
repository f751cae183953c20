"""Compares Simplify with the host's defeaturing of the same faces, on features of real parts.

KEIJO_PARTS names another folder of STEP and BREP files, and KEIJO_CASES another count for each.
"""

from __future__ import annotations

import os
import random
import statistics
import time
from collections import Counter
from collections.abc import Iterator
from contextlib import closing
from operator import attrgetter
from pathlib import Path
from typing import Any, NamedTuple

import FreeCAD
import Part

import keijo
from keijo.core.solids.simplifying.recognition import Kind
from keijo.host.failures import HostError
from keijo.host.integrals import volume_of
from keijo.host.references import Owner
from keijo.host.solids.simplifying.carriers import NotHealed
from keijo.host.solids.simplifying.host_process import HostProcess
from keijo.host.solids.simplifying.plan import Choice, Plan

from .real_edges import part_files
from .timing import heading, judged, row

COUNT = 6
PATIENCE = 5  # s, for each call of the host's defeaturing by either side
RIGHT, WRONG, FAILED = GRADES = "Right", "Wrong", "Failed"


class Attempt(NamedTuple):
    grade: str
    seconds: float
    gain: float = 0  # mm³


class Trial(NamedTuple):
    name: str
    ours: Attempt
    host: Attempt


def _probes(face: Any) -> Any:
    """Returns vertices on the face, under the middles of its five largest triangles."""
    points, corners = face.copy().tessellate(face.BoundBox.DiagonalLength / 200)
    if not corners:  # The host cannot mesh every face.
        u0, u1, v0, v1 = face.ParameterRange
        return Part.Vertex(face.valueAt((u0 + u1) / 2, (v0 + v1) / 2))
    triangles = ([points[k] for k in one] for one in corners)
    largest = sorted(triangles, key=lambda t: -(t[1] - t[0]).cross(t[2] - t[0]).Length)[:5]
    places = (face.Surface.parameter((a + b + c) / 3) for a, b, c in largest)
    return Part.Compound([Part.Vertex(face.valueAt(*uv)) for uv in places])


def _judged(solid: Any, sign: int, names: list[str], made: Any, seconds: float) -> Attempt:
    """Grades a result: the faces must be gone, and the solid unchanged away from them."""
    if made is None or len(made.Solids) != 1 or not made.isValid():
        return Attempt(FAILED, seconds)
    faces = [solid.getElement(name) for name in names]
    skin, gain = Part.Compound(made.Faces), volume_of(made) - volume_of(solid)
    if skin.distToShape(_probes(max(faces, key=lambda face: face.Area)))[0] < 1e-6:
        return Attempt(FAILED, seconds)
    near = Part.Compound(faces).BoundBox
    near.enlarge(0.5 * near.DiagonalLength)
    places = {tuple(round(x, 5) for x in vertex.Point) for vertex in made.Vertexes}
    moved = [v for v in solid.Vertexes if tuple(round(x, 5) for x in v.Point) not in places]
    is_local = all(near.isInside(v.Point) or skin.distToShape(v)[0] < 1e-2 for v in moved)
    is_small = abs(gain) < near.XLength * near.YLength * near.ZLength
    has_its_sign = gain * sign >= -1e-5 * solid.Volume
    return Attempt(RIGHT if is_local and is_small and has_its_sign else WRONG, seconds, gain)


def _trials(file: Path, count: int, host: HostProcess) -> Iterator[Trial]:
    solids = [solid for solid in Part.read(str(file)).Solids if solid.isValid()]
    if not solids:
        return
    base = Part.show(max(solids, key=lambda solid: len(solid.Faces)))
    owner = Owner(base, "", None)
    solid = owner.shape
    found = Plan(owner, [solid], [], Choice(1e9, list(Kind), True)).findings()
    for finding in random.Random(1).sample(found, min(count, len(found))):
        start, names, made = time.perf_counter(), finding.faces, None
        try:
            obj = keijo.make_simplified(base, [finding.name], TimeLimit=PATIENCE)
            made, names = obj.Shape, obj.RemovedFaces
        except keijo.KeijoError:
            pass
        ours = _judged(solid, finding.sign, names, made, time.perf_counter() - start)
        start = time.perf_counter()
        try:
            made = host.defeaturing(solid, [int(name[4:]) - 1 for name in names], lambda: None)
        except (NotHealed, HostError):
            made = None
        theirs = _judged(solid, finding.sign, names, made, time.perf_counter() - start)
        yield Trial(f"{file.stem}: {finding.kind.value} at {finding.name}", ours, theirs)


def run() -> bool:
    beside = Path(__file__).parents[2] / "shared" / "data"
    folder = Path(os.environ.get("KEIJO_PARTS") or os.environ.get("KEIJO_DATA") or beside)
    trials: list[Trial] = []
    with closing(HostProcess(PATIENCE)) as host:
        for file in part_files(folder):
            document = FreeCAD.newDocument()
            trials += _trials(file, int(os.environ.get("KEIJO_CASES") or COUNT), host)
            FreeCAD.closeDocument(document.Name)
    both = [one for one in trials if one.ours.grade == one.host.grade == RIGHT]
    if not both:
        print(f"{folder} has no valid solid with a feature; set KEIJO_PARTS.")
        return False
    heading(f"Simplify: {len(trials)} features", "Tool", *GRADES, "Median s")
    for name, side in (("Keijo", attrgetter("ours")), ("Host", attrgetter("host"))):
        grades = Counter(side(one).grade for one in trials)
        seconds = statistics.median(side(one).seconds for one in both)
        row(name, *(str(grades[grade]) for grade in GRADES), f"{seconds:.2f}")
    faults = {
        "Removed by the host alone": [t for t in trials if t.host.grade == RIGHT != t.ours.grade],
        "Wrong, but marked valid by Keijo": [t for t in trials if t.ours.grade == WRONG],
    }
    # These miss no target, since either tool may be the one that has strayed.
    unlike = [t for t in both if abs(t.ours.gain - t.host.gain) > 0.01 * abs(t.host.gain) + 1e-3]
    heading("Simplify: cases to look at", "Measure", "Count", "Cases")
    for name, own in (faults | {"Changes of volume that differ by over 1 %": unlike}).items():
        cases = (f"{t.name} ({t.ours.gain:+.4g}, {t.host.gain:+.4g} mm³)" for t in own)
        row(name, judged(str(len(own)), not faults.get(name)), "; ".join(cases))
    return not any(faults.values())
