"""Compares Keijo's rounding with the host's fillet on seeded polyhedra, by the rolling ball."""

from __future__ import annotations

import math
import statistics
import time
from collections import Counter
from dataclasses import dataclass
from functools import partial
from typing import Any

import FreeCAD
import numpy as np
import Part

import keijo

from .fillet_runs import Grade, Worker, host_fillet
from .polyhedra import KINDS, case
from .rolling_ball import ACCURACY, Radii, RollingBall
from .timing import heading, judged, row

COUNT = 500
PATIENCE = 20  # s, for the host
# The host approximates a blend whose radius varies, and by a law of its own. It is allowed both.
HOST_ACCURACY = 1e-3


@dataclass
class Outcome:
    grade: Grade = Grade.FAILED
    seconds: float = math.inf
    # Keijo's call checks that its solid is valid. This adds the same check to the host's.
    checked_seconds: float = math.inf

    @property
    def is_right(self) -> bool:
        return self.grade.is_right


def _outcome(seed: int, by_keijo: bool) -> Outcome:
    """Times the public call, from a plain solid in a document to the computed object."""
    _, solid, radii = case(seed)
    document = FreeCAD.newDocument()
    base = Part.show(solid)
    document.recompute()
    try:
        start = time.perf_counter()
        obj: Any = keijo.make_rounding(base, radii) if by_keijo else host_fillet(base, radii)
        seconds = time.perf_counter() - start
        is_valid = obj.isValid() and (by_keijo or (obj.Shape.Solids and obj.Shape.isValid()))
        checked_seconds = time.perf_counter() - start
        if not is_valid:
            return Outcome()
        return Outcome(_grade(obj.Shape, solid, radii, by_keijo), seconds, checked_seconds)
    except keijo.KeijoError:
        return Outcome()
    finally:
        FreeCAD.closeDocument(document.Name)


def _grade(shape: Any, solid: Any, radii: Radii, by_keijo: bool) -> Grade:
    ball = RollingBall(solid, radii)
    if ball.faults(shape, ACCURACY if by_keijo else HOST_ACCURACY, any_law=not by_keijo):
        return Grade.WRONG
    return Grade.SHARP if ball.sharp_corners(shape) else Grade.WHOLE


def _pairs() -> list[tuple[Outcome, Outcome]]:
    """Runs all cases. The host has a process of its own, which is replaced if it hangs or dies."""
    pairs: list[tuple[Outcome, Outcome]] = []
    # The first calls load modules, so they are not timed. The seed 6 has a filled corner.
    _outcome(6, True)
    with Worker(partial(_outcome, 0, False), PATIENCE) as host:
        for seed in range(COUNT):
            ours, theirs = _outcome(seed, True), host.call(_outcome, seed, False)
            if theirs is None:
                print(f"The host gave no answer for the seed {seed}.", flush=True)
            pairs.append((ours, theirs or Outcome()))
    return pairs


def _print_counts(name: str, pairs: list[tuple[Outcome, Outcome]]) -> bool:
    ours, host = (Counter(pair[k].grade for pair in pairs) for k in (0, 1))
    met = {Grade.WRONG: not ours[Grade.WRONG], Grade.FAILED: ours[Grade.FAILED] <= len(pairs) / 50}
    cells = [judged(str(ours[grade]), met.get(grade, True)) for grade in Grade]
    row(name, str(len(pairs)), *cells, *(str(host[grade]) for grade in Grade))
    return all(met.values())


def _print_times(name: str, pairs: list[tuple[Outcome, Outcome]]) -> bool:
    both = [(ours, host) for ours, host in pairs if ours.is_right and host.is_right]
    if not both:
        row(name, "0", *[""] * 7)
        return True
    means = np.mean([(a.seconds, b.seconds, b.checked_seconds) for a, b in both], axis=0)
    ratios = [ours.seconds / host.seconds for ours, host in both]
    met = bool(means[0] <= 2 * means[2])
    row(
        name,
        str(len(both)),
        *(f"{1e3 * mean:.0f}" for mean in means),
        f"{means[0] / means[1]:.2f}",
        judged(f"{means[0] / means[2]:.2f}", met),
        f"{statistics.median(ratios):.2f}",
        f"{max(ratios):.1f}",
    )
    return met


def run() -> bool:
    pairs = _pairs()
    kinds = {kind: pairs[k :: len(KINDS)] for k, kind in enumerate(KINDS)}
    grades = [f"{side}: {grade.value}" for side in ("Keijo", "Host") for grade in Grade]
    times = "Keijo ms", "Host ms", "Host ms, checked", "Ratio", "Ratio, checked"
    columns = "Both right", *times, "Median ratio", "Worst ratio"
    met = []
    for title, names, show in (
        ("Rounding: results", ("Count", *grades), _print_counts),
        ("Rounding: times", columns, _print_times),
    ):
        heading(title, "Solids", *names)
        for kind, some in kinds.items():
            show(kind, some)
        met.append(show("All", pairs))
    return all(met)
