"""Rounds of L-BFGS on an augmented Lagrangian. Each round looks for contacts anew."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ....kernel import native
from ....kernel.api import Array, Indices
from ...vectors import dot, norm
from .aims import Aims, Energy
from .contacts import Contacts, Finder, recalled
from .hulls import AXIS
from .problem import CLAIM, FIRST, HOLDS, IS_EQUALITY, SECOND, Problem

_SOFTNESS = 0.02  # radians, over which the kink of a disc that lies flat is rounded
_NEARLY = 1e-3  # of a unit's size: an overlap that the aims can be left to deal with
_HEAP = 0.3  # of a unit's size: a deeper overlap
_STIFF = 40.0  # against springs of stiffness 1
_PRECISION = 1e-5  # of a unit's size, for a few units. With many it is up to ten times this.
_MOST_ROUNDS, _RESCALINGS = 150, 4


@dataclass(frozen=True)
class Round:
    """The settings of one call of the optimiser. Lengths are in units' sizes."""

    stiffness: float = 1  # of the relations
    contact: float = 1  # of the contacts; 0 leaves them out
    springs: float = 0  # towards the present layout
    aims: float = 0
    accuracy: float = 1e-3  # of the forces
    iterations: int = 200
    stride: float = 0.1  # about how far the answer lies
    reach: float = np.inf  # a longer step is cut short, since it may meet pairs with no plane
    margin: float = 0.3  # pairs that are nearer get a plane
    learns: bool = False  # the multipliers
    softness: float = _SOFTNESS


class Descent:
    """With a `pipe`, only its pieces count, and the variables before `first_loose` stay."""

    def __init__(
        self,
        problem: Problem,
        x: Array,
        aims: Aims,
        ranges: Array | None,
        first_loose: int = 0,
        pipe: range | None = None,
    ) -> None:
        self.problem, self.x, self._aims, self._ranges = problem, x.copy(), aims, ranges
        self._is_loose = np.array([one.is_loose for one in problem.variables], bool)
        self._is_loose[:first_loose] = False
        self._rows = problem.rows
        if pipe:  # it was added last
            self._rows = self._rows[self._rows[:, CLAIM] == len(problem.claims) - 1]
        self.finder = Finder(problem, ranges, self._is_loose, pipe)
        self._dice = np.random.default_rng(1996)
        self._scale = self._scale_of_aims()
        self.progress = 0.0
        self._forget()

    def _forget(self) -> None:
        self._forces = np.zeros(len(self._rows))
        self._keys: Indices = np.empty(0, np.intp)
        self._contact_forces = np.empty(0)

    def _scale_of_aims(self) -> float:
        """So that they pull about as hard as a spring that is stretched by a unit's size."""
        size = self.problem.size
        probe = self.x + size * self._dice.choice((-0.5, 0.5), len(self.x)) * self._is_loose
        if self._aims.is_only_movement:
            return 1 / self._aims.movement
        return size / (np.abs(self._aims(probe)[1][self._is_loose]).max(initial=0) or size)

    def misses(self) -> tuple[Array, Contacts]:
        """By how much each row fails to hold, and the pieces that are too near."""
        return self.row_misses(), self.finder.find(self.x, 0)

    def row_misses(self) -> Array:
        return _misses(self.problem.engine.values(self.x, self._rows, 0), self._rows)

    def worst(self) -> float:
        misses, contacts = self.misses()
        return float(max(misses.max(initial=0), -contacts.slacks.min(initial=0)))

    def faults(self) -> list[tuple[int, tuple[str, ...]]]:
        """The claims that do not hold, the worst first, each with any pieces that are at fault."""
        misses, contacts = self.misses()
        names = [tuple(self.problem.pieces[k].name for k in pair) for pair in contacts.pairs]
        found = [
            *((int(claim), ()) for claim in self._rows[:, CLAIM]),
            *zip(contacts.claims.tolist(), names, strict=True),
        ]
        amounts = np.concatenate((misses, -contacts.slacks))
        order = np.argsort(-amounts, kind="stable")[
            : np.sum(amounts > max(amounts.max() / 10, HOLDS))
        ]
        return list(dict.fromkeys(found[k] for k in order))

    def run(self, settings: Round) -> tuple[float, float]:
        """Gives the longest step and the worst miss among the rows that it knew, in mm."""
        native().checkpoint(self.progress)
        problem, size, count = self.problem, self.problem.size, len(self.x)
        found = self.finder.find(self.x, settings.margin * size if settings.contact else -1e9)
        planes = self.finder.planes(found)
        engine = problem.engine_with(planes.pivots, planes.marks, planes.motions)
        start = np.concatenate((self.x, np.zeros(len(planes.motions))))
        rows = np.concatenate((self._rows, planes.rows))
        forces = recalled(self._keys, self._contact_forces, planes.keys) * planes.is_as_before
        presses = np.column_stack(
            (
                np.concatenate((self._forces, forces)) * settings.learns,
                np.repeat(
                    [settings.stiffness, settings.contact], [len(self._rows), len(planes.rows)]
                ),
            )
        )
        is_used = (rows[:, IS_EQUALITY] > 0) | (presses[:, 0] > 0)
        is_used |= engine.values(start, rows, 0) < 2 * size * min(
            settings.reach, 300 * settings.stride
        )
        springs = np.zeros((len(start), 2))
        springs[:count, 1] = settings.springs * self._aims.counted
        energy = self._aims.energy(
            engine, rows[is_used], presses[is_used], springs, settings.aims, settings.softness
        )
        end = self._minimised(energy, start, settings)
        values = engine.values(end, rows, settings.softness)
        step = float(np.max(np.abs(end - start)[:count] * self._aims.counted, initial=0))
        if step > settings.reach * size:
            end = start + (end - start) * (settings.reach * size / step)
        if settings.learns:
            forces = presses[:, 0] - presses[:, 1] * values
            forces = np.where(rows[:, IS_EQUALITY] > 0, forces, np.maximum(forces, 0)) * is_used
            order = np.argsort(planes.keys)
            self._forces, self._keys = forces[: len(self._rows)], planes.keys[order]
            self._contact_forces = forces[len(self._rows) :][order]
        ways = (
            engine.placed(end)[0][len(problem.marks) :, AXIS] if len(planes.pivots) else found.ways
        )
        self.finder.remember(found.pairs, ways)
        self.x = end[:count]
        return step, float(_misses(values, rows).max(initial=0))

    def _minimised(self, energy: Energy, start: Array, settings: Round) -> Array:
        is_loose = np.pad(self._is_loose, (0, len(start) - len(self.x)), constant_values=True)
        stride, tolerance = settings.stride * self.problem.size, settings.accuracy / settings.stride
        return native().minimised(energy, start, is_loose, stride, tolerance, settings.iterations)

    def approach(self) -> bool:
        """Meets the relations with little movement, whatever then overlaps. False if that fails."""
        tolerance = _NEARLY * self.problem.size
        for stiffness in (30, 1000):
            if self.row_misses().max(initial=0) > tolerance:
                self.run(Round(stiffness, 0, springs=1, accuracy=1e-2, iterations=500))
        return bool(self.row_misses().max(initial=0) < 100 * tolerance)

    def spread(self, attempts: int) -> bool:
        """From any start to an optimum. False if it finds no layout."""
        problem, size = self.problem, self.problem.size
        self.approach()
        depth = -self.finder.find(self.x, 0).slacks.min(initial=0) / size
        if depth > _HEAP and not self._aims.is_only_movement:  # there is no order to keep
            springs = min(self._scale * self._aims.movement, 1) or 0.3
            self.run(Round(100, 0, springs, self._scale, 1e-2))
        growing = np.isin(self._rows[:, [FIRST, SECOND]], problem.growths[:, 1]).any(axis=1)
        motions = problem.motions
        for attempt in range(attempts):
            if attempt or depth > _NEARLY:
                self._jiggle(0.15 * max(attempt - 1, 0))
                # Only with wider gaps does the spreading notice a row that is a hair too long.
                rows, extra = self._rows[~growing | bool(attempt)], attempt % 2 * 0.01 * size
                shifts = self.finder.spread(self.x, rows, extra, attempt)
                self.x[motions[:, 0].astype(int)] += dot(
                    motions[:, 2:5], shifts[motions[:, 1].astype(int)]
                )
                self._jiggle(0.003 * (not self._aims.is_only_movement))
            self.progress = max(self.progress, 0.1 + 0.3 * attempt / attempts)
            if self.mend(20 * _NEARLY * size) and self.settle():
                return True
            self._turn_the_stuck()
        return False

    def mend(self, tolerance: float = HOLDS) -> bool:
        """Makes all rows hold, and forgets the aims."""
        size, history = self.problem.size, [self.worst()]
        while history[-1] > tolerance:
            if len(history) > 3 and min(history[-3:]) > 0.7 * min(history[:-3]):
                return False
            share, is_fine = history[-1] / size, tolerance < _NEARLY * size / 2
            accuracy = max(tolerance / size / 20, share / 300 * (not is_fine))
            margin = min(max(20 * share, 1e-3), 0.3)
            softness = 0 if is_fine else _SOFTNESS
            self.run(
                Round(
                    3,
                    1,
                    accuracy=accuracy,
                    iterations=2000 if is_fine else 150,
                    stride=share,
                    margin=margin,
                    softness=softness,
                )
            )
            history.append(self.worst())
        return True

    def objective(self) -> float:
        return self._aims(self.x)[0]

    def settle(self, precision: float = 0) -> bool:
        """From where all nearly holds to an optimum, or at least to where all holds."""
        start = self.x.copy()
        is_unmoved = self._aims.is_only_movement and np.abs(start).max(initial=0) < 1e-5
        if is_unmoved and self.worst() < 1e-5 and self.mend():
            return True
        self._improve(precision or _PRECISION * min(max(self._is_loose.sum() / 6, 1), 10))
        if self.mend():
            return True
        self.x = start
        return self.mend()

    def _improve(self, precision: float) -> None:
        """Towards the nearest optimum. Its rows then nearly hold."""
        scale, start = self._scale, self.objective()
        for _ in range(_RESCALINGS):
            if not self._descend(precision, scale) or self._aims.movement:
                return
            # Aims that have nearly vanished pull too little to be met exactly.
            if (
                not (_PRECISION * self.problem.size) ** 2
                < self.objective()
                < start * self._scale / scale / 100
            ):
                return
            scale *= 10

    def _descend(self, precision: float, scale: float) -> bool:
        """False if it jams."""
        size, stiffness, reach, last_miss, accuracy = self.problem.size, _STIFF, 0.3, np.inf, 3e-2
        springs, aims = scale * self._aims.movement, scale * (not self._aims.is_only_movement)
        self._forget()
        history: list[float] = []
        for count in range(_MOST_ROUNDS):
            self.progress = max(self.progress, 1 - 0.6 * 0.93**count)
            settings = Round(
                stiffness,
                stiffness,
                springs,
                aims,
                accuracy,
                300,
                reach / 10,
                reach,
                1.5 * reach,
                learns=True,
            )
            step, miss = (length / size for length in self.run(settings))
            history.append(self.objective())
            is_idle = len(history) > 8 and np.ptp(history[-4:]) < 2e-3 * history[-1]
            if is_idle and miss < 3 * _NEARLY and step < min(reach, 0.1):
                break  # units with many corners rock for ever
            if step > reach:
                reach = min(2 * reach, 2)
                continue
            if max(step / 10, miss) < precision and accuracy < 20 * precision:
                break
            if miss > max(0.5 * last_miss, precision, step / 10, 10 * accuracy / stiffness):
                if step < miss / 3 and miss > 0.95 * last_miss and stiffness > 5 * _STIFF:
                    return False
                stiffness = min(3 * stiffness, 1e5)
            reach, last_miss = min(max(4 * step, 0.1), reach), miss
            accuracy = max(min(accuracy, max(step, 10 * miss)) / 3, 5 * precision)
        return True

    def _jiggle(self, share: float) -> None:
        """Balls in a straight row would else stay so, however hard they are pressed."""
        moved = self.problem.motions[self.problem.motions[:, 2:5].any(axis=1), 0].astype(int)
        amounts = share * self.problem.size * self._dice.uniform(-1, 1, len(moved))
        self.x[moved] += amounts * self._is_loose[moved]

    def _turn_the_stuck(self) -> None:
        problem, (misses, contacts) = self.problem, self.misses()
        stuck = [problem.pieces[k].body for k in contacts.pairs[contacts.slacks < -HOLDS].ravel()]
        stuck += problem.bodies[self._rows[misses > HOLDS, FIRST].astype(int)].tolist()
        rates = norm(problem.motions[:, 5:])
        chosen = (rates > 0) & np.isin(problem.motions[:, 1], stuck)
        quarters = self._dice.choice((-1, 0, 1), chosen.sum()) + self._dice.normal(
            0, 0.1, chosen.sum()
        )
        self.x[problem.motions[chosen, 0].astype(int)] += np.pi / 2 * quarters / rates[chosen]
        self.finder.remember(np.empty((0, 2), np.intp), np.empty((0, 3)))


def _misses(values: Array, rows: Array) -> Array:
    return np.where(rows[:, IS_EQUALITY] > 0, np.abs(values), np.maximum(-values, 0))
