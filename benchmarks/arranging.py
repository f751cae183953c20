"""Layouts from relations, against scipy's SLSQP with every pair and numerical gradients."""

from __future__ import annotations

import time
from dataclasses import dataclass
from typing import Any

import FreeCAD
import numpy as np
from scipy import optimize

import keijo

from .timing import heading, row, verdict

SEEDS = range(5)
WEIGHT = 1000  # of the centre of gravity, against movement


@dataclass
class Case:
    """Boxes that overlap in a box, and want their centre of gravity in its middle."""

    sizes: Any
    starts: Any  # of their middles
    masses: Any
    room: Any
    on_floor: bool

    @classmethod
    def drawn(cls, count: int, seed: int, spread: float, on_floor: bool) -> Case:
        dice = np.random.default_rng(seed)
        sizes, masses = dice.uniform(20, 60, (count, 3)), dice.uniform(0.5, 3, count)
        side = (sizes.prod(axis=1).sum() / 0.3) ** (1 / 3)
        wide = np.sqrt(sizes[:, :2].prod(axis=1).sum() / 0.5)
        room = np.array([wide, wide, 100] if on_floor else [side] * 3)
        starts = room / 2 + spread * (room - sizes) * dice.uniform(-0.5, 0.5, (count, 3))
        if on_floor:
            starts[:, 2] = sizes[:, 2] / 2
        return cls(sizes, starts, masses, room, on_floor)

    @property
    def target(self) -> Any:
        return self.room / 2 * (1, 1, 0.5 if self.on_floor else 1)

    def objective(self, middles: Any) -> float:
        off = self.masses @ middles / self.masses.sum() - self.target
        return float(np.sum((middles - self.starts) ** 2) + WEIGHT * off @ off)

    def overlap(self, middles: Any) -> float:
        """The worst, with each other or with a wall."""
        i, j = np.triu_indices(len(middles), 1)
        gaps = (abs(middles[i] - middles[j]) - (self.sizes[i] + self.sizes[j]) / 2).max(axis=1)
        outside = abs(middles - self.room / 2) - (self.room - self.sizes) / 2
        return float(max(-gaps.min(), outside.max(), 0))


def by_keijo(case: Case) -> tuple[float, Any]:
    """The time is that of solve_layout: reading the document, solving, moving and checking."""
    document = FreeCAD.newDocument()

    def box(size: Any, **values: Any) -> Any:
        return keijo.make_primitive("Box", Length=size[0], Width=size[1], Height=size[2], **values)

    package = box(case.room)
    units = [box(size, Mass=mass) for size, mass in zip(case.sizes, case.masses, strict=True)]
    for unit, corner in zip(units, case.starts - case.sizes / 2, strict=True):
        unit.Placement.Base = FreeCAD.Vector(*corner)
    layout = keijo.make_layout(package, units)
    keijo.add_aim(layout, "Movement")
    keijo.add_aim(layout, "Center", Point=case.target, Weight=WEIGHT)
    if case.on_floor:
        keijo.add_relation(layout, "On", units, (package, "Face5"))
    document.recompute()
    start = time.perf_counter()
    keijo.solve_layout(layout)
    taken = time.perf_counter() - start
    middles = np.array([tuple(unit.Placement.Base) for unit in units]) + case.sizes / 2
    FreeCAD.closeDocument(document.Name)
    return taken, middles


def by_slsqp(case: Case) -> tuple[float, Any]:
    """The floor is eliminated, the walls are bounds, and all pairs are one call of numpy."""
    width, (i, j) = 3 - case.on_floor, np.triu_indices(len(case.sizes), 1)
    halves, scale = case.sizes[:, :width] / 2, 40.0
    needed = halves[i] + halves[j]

    def middles(x: Any) -> Any:
        return np.column_stack((scale * x.reshape(-1, width), case.starts[:, width:]))

    def gaps(x: Any) -> Any:
        points = x.reshape(-1, width)
        return (abs(points[i] - points[j]) - needed / scale).max(axis=1)

    start = time.perf_counter()
    minimize: Any = optimize.minimize
    found = minimize(
        lambda x: case.objective(middles(x)) / scale**2,
        case.starts[:, :width].ravel() / scale,
        method="SLSQP",
        bounds=optimize.Bounds(
            halves.ravel() / scale, (case.room[:width] - halves).ravel() / scale
        ),
        constraints={"type": "ineq", "fun": gaps},
        options={"maxiter": 500},
    )
    return time.perf_counter() - start, middles(found.x)


def compare(name: str, spread: float, on_floor: bool) -> bool:
    ours, theirs, ratios, failures = 0.0, 0.0, [], 0
    for seed in SEEDS:
        case = Case.drawn(30, seed, spread, on_floor)
        (taken, middles), (peer_taken, peer_middles) = by_keijo(case), by_slsqp(case)
        assert case.overlap(middles) < 1e-6
        ours, theirs = ours + taken, theirs + peer_taken
        if case.overlap(peer_middles) < 1e-3:
            ratios.append(case.objective(middles) / case.objective(peer_middles))
        else:
            failures += 1
    met = theirs >= 10 * ours and max(ratios, default=0) <= 1 + 1e-4
    times = (f"{seconds / len(SEEDS):.3f} s" for seconds in (ours, theirs))
    objectives = f"{min(ratios):.2f} to {max(ratios):.2f}" if ratios else "none"
    row(
        name,
        *times,
        f"{theirs / ours:.1f}",
        objectives,
        f"{failures} of {len(SEEDS)}",
        verdict(met),
    )
    return met


def run() -> bool:
    by_keijo(Case.drawn(5, 0, 1, False))  # so that no import is timed
    columns = "Keijo", "SLSQP", "Ratio", "Keijo's objective over SLSQP's", "SLSQP left overlaps"
    heading("Layouts of 30 boxes", "Start", *columns, "Target: 10")
    met = [
        compare("Scattered in space", 1, False),
        compare("A heap in space", 0.1, False),
        compare("Scattered on a floor", 1, True),
        compare("A heap on a floor", 0.1, True),
    ]
    heading("Growth", "Boxes", "Scattered in space", "A heap in space", "A heap on a floor")
    for count in (30, 100, 300):
        cases = [Case.drawn(count, 0, *start) for start in ((1, False), (0.1, False), (0.1, True))]
        solved = list(map(by_keijo, cases))
        assert all(c.overlap(middles) < 1e-6 for c, (_, middles) in zip(cases, solved, strict=True))
        row(str(count), *(f"{taken:.2f} s" for taken, _ in solved))
    return all(met)
