"""Rounds of scipy's L-BFGS-B on an augmented Lagrangian. Each round looks for contacts anew."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import optimize

from ....kernel import native
from ....kernel.api import Array, Indices
from .aims import Aims, Energy
from .contacts import Contacts, Finder, recalled
from .hulls import AXIS, box_of
from .problem import CLAIM, FIRST, HOLDS, IS_EQUALITY, Problem

_SOFTNESS = 0.02  # radians, over which the kink of a disc that lies flat is rounded
_NEARLY = 1e-3  # of a unit's size: an overlap that the aims can be left to deal with
_STIFF = 60.0  # against springs of stiffness 1
_MOST_ROUNDS = 150


@dataclass(frozen=True)
class Round:
    """The settings of one call of the optimiser. Lengths are in units' sizes."""

    stiffness: float = 1  # of the relations
    contact: float = 1  # of the contacts; 0 leaves them out
    springs: float = 0  # towards the present layout
    aims: float = 0
    accuracy: float = 1e-3  # of the forces
    iterations: int = 200
    reach: float = np.inf  # of any variable
    margin: float = 0.3  # pairs that are nearer get a plane
    planes_turn: bool = True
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
        self._low = np.array([one.least for one in problem.variables])
        self._high = np.array([one.most for one in problem.variables])
        self._low[:first_loose] = self._high[:first_loose] = x[:first_loose]
        self._is_loose = self._low < self._high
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
        probe = np.clip(
            self.x + size * self._dice.choice((-0.5, 0.5), len(self.x)), self._low, self._high
        )
        if self._aims.is_only_movement:
            return 1 / self._aims.movement
        return size / (np.abs(self._aims(probe)[1][self._is_loose]).max(initial=0) or size)

    def misses(self, margin: float = 0) -> tuple[Array, Contacts]:
        """By how much each row fails to hold, and the pieces that are too near."""
        values = self.problem.engine.values(self.x, self._rows, 0)
        return _misses(values, self._rows), self.finder.find(self.x, margin)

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
        planes = self.finder.planes(found, settings.planes_turn)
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
        is_used = np.ones(len(rows), bool)
        if np.isfinite(settings.reach):
            is_used = engine.values(start, rows, 0) < 4 * settings.reach * size
            is_used |= (rows[:, IS_EQUALITY] > 0) | (presses[:, 0] > 0)
        springs = np.zeros((len(start), 2))
        springs[:count, 1] = settings.springs * self._aims.counted
        energy = self._aims.energy(
            engine, rows[is_used], presses[is_used], springs, settings.aims, settings.softness
        )
        end = self._minimised(energy, start, settings)

        values = engine.values(end, rows, settings.softness)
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
        step, self.x = np.abs(end - start)[:count] * self._aims.counted, end[:count]
        return float(step.max(initial=0)), float(_misses(values, rows).max(initial=0))

    def _minimised(self, energy: Energy, start: Array, settings: Round) -> Array:
        size, extra = self.problem.size, np.full(len(start) - len(self.x), np.inf)
        low = np.maximum(np.concatenate((self._low, -extra)), start - settings.reach * size)
        high = np.minimum(np.concatenate((self._high, extra)), start + settings.reach * size)
        loose, whole = np.flatnonzero(low < high), start.copy()
        if not len(loose):
            return start

        def of_loose(scaled: Array) -> tuple[float, Array]:
            whole[loose] = scaled
            value, gradient = energy(whole)
            return value, gradient[loose]

        is_bounded = np.isfinite(low[loose]).any()
        found = optimize.fmin_l_bfgs_b(
            energy if len(loose) == len(start) else of_loose,
            start[loose],
            bounds=list(zip(low[loose].tolist(), high[loose].tolist(), strict=True))
            if is_bounded
            else None,
            m=8,
            factr=0,
            pgtol=settings.accuracy * size,
            maxiter=settings.iterations,
            maxfun=3 * settings.iterations,
        )
        whole[loose] = found[0]
        return whole

    def spread(self, attempts: int) -> bool:
        """From any start to one where all nearly holds, with little movement."""
        size = self.problem.size
        if self.misses()[0].max(initial=0) > _NEARLY * size:
            for stiffness in (30, 1000):
                self.run(Round(stiffness, 0, springs=1, accuracy=1e-2, iterations=500))
        contacts = self.misses()[1]
        if (depth := -contacts.slacks.min(initial=0) / size) > _NEARLY:
            self._jiggle(contacts)
            contact = max(0.1 / depth, 0.25)
            while contact < 30:
                aims = self._scale * (depth > 0.3)
                self.run(Round(30, contact, 1, aims, 2e-2, 30, margin=0.2, planes_turn=False))
                contact *= 1.6
        for attempt in range(attempts):
            if attempt:
                self._shake()
            self.progress = max(self.progress, 0.1 + 0.3 * attempt / attempts)
            if self.mend(_NEARLY * size):
                return True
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
                    margin=margin,
                    softness=softness,
                )
            )
            history.append(self.worst())
        return True

    def objective(self) -> float:
        return self._aims(self.x)[0]

    def settle(self, precision: float = 1e-5) -> bool:
        """From where all nearly holds to an optimum, or at least to where all holds."""
        start = self.x.copy()
        if self._aims.is_only_movement and not start.any() and self.worst() <= HOLDS:
            return True
        self._improve(precision)
        if self.mend():
            return True
        self.x = start
        return self.mend()

    def _improve(self, precision: float) -> None:
        """Towards the nearest optimum. Its rows then nearly hold."""
        size, stiffness, reach, last_miss, accuracy = self.problem.size, _STIFF, 0.3, np.inf, 3e-2
        springs, aims = (
            self._scale * self._aims.movement,
            self._scale * (not self._aims.is_only_movement),
        )
        self._forget()
        for count in range(_MOST_ROUNDS):
            self.progress = max(self.progress, 1 - 0.6 * 0.93**count)
            settings = Round(
                stiffness, stiffness, springs, aims, accuracy, 300, reach, 1.5 * reach, learns=True
            )
            step, miss = (length / size for length in self.run(settings))
            if step > 0.99 * reach:
                reach = min(1.5 * reach, 2)
                continue
            if max(step / 10, miss) < precision and accuracy < 20 * precision:
                break
            if miss > max(0.5 * last_miss, precision) and miss > step / 10:
                stiffness = min(3 * stiffness, 1e5)
            reach, last_miss = min(max(4 * step, 0.05), reach), miss
            accuracy = max(min(accuracy / 2, max(step, 10 * miss) / 3), 5 * precision)

    def _shifts(self) -> Array:
        motions = self.problem.motions
        return motions[motions[:, 2:5].any(axis=1) & self._is_loose[motions[:, 0].astype(int)]]

    def _jiggle(self, contacts: Contacts) -> None:
        """Units that lie in one place would else all leave it the same way."""
        depths, shifts = np.zeros(len(self.problem.pivots)), self._shifts()
        bodies = np.array([piece.body for piece in self.problem.pieces])
        np.maximum.at(depths, bodies[contacts.pairs].ravel(), np.repeat(-contacts.slacks, 2))
        amounts = np.minimum(depths, self.problem.size)[shifts[:, 1].astype(int)]
        amounts *= amounts > 0.2 * self.problem.size
        self.x[shifts[:, 0].astype(int)] += 0.3 * amounts * self._dice.uniform(-1, 1, len(shifts))

    def _shake(self) -> None:
        """Takes some of the units that are stuck to the emptiest of a few places."""
        problem, (misses, contacts) = self.problem, self.misses()
        bodies, blame = (
            np.array([piece.body for piece in problem.pieces], int),
            np.zeros(len(problem.pivots)),
        )
        np.add.at(blame, bodies[contacts.pairs].ravel(), np.repeat(contacts.slacks**2, 2))
        np.add.at(blame, problem.bodies[self._rows[:, FIRST].astype(int)], misses**2)
        motions = problem.motions[self._is_loose[problem.motions[:, 0].astype(int)]]
        blame *= np.isin(np.arange(len(blame)), motions[:, 1]) * self._dice.uniform(
            0.05, 1, len(blame)
        )
        stuck = np.argsort(-blame)[
            : min(1 + np.sum(blame > blame.max() / 10) // 4, np.sum(blame > 0))
        ]
        marks, poses = problem.engine.placed(self.x)
        boxes = np.reshape([box_of(marks[piece.marks]) for piece in problem.pieces], (-1, 2, 3))
        for body in stuck:
            own, shift = motions[motions[:, 1] == body], poses[body, 3] - problem.pivots[body]
            low, high = shift - 10 * problem.size, shift + 10 * problem.size
            if self._ranges is not None and body < self._ranges.shape[1]:
                low, high = np.clip(
                    self._ranges[:, body], low - 90 * problem.size, high + 90 * problem.size
                )
            spare = (high - low) / 5  # so that many lie against a wall
            moves = (
                np.clip(self._dice.uniform(low - spare, high + spare, (200, 3)), low, high) - shift
            )
            is_own = bodies == body
            others = boxes[(problem.rule_of[is_own] >= 0).any(axis=0)]
            around = (
                [boxes[is_own, 0].min(axis=0), boxes[is_own, 1].max(axis=0)]
                if is_own.any()
                else [poses[body, 3]] * 2
            )
            tried = np.array(around) + moves[:, None]
            shared = np.minimum(tried[:, None, 1], others[:, 1]) - np.maximum(
                tried[:, None, 0], others[:, 0]
            )
            move = moves[np.maximum(shared, 0).prod(axis=2).sum(axis=1).argmin()]
            rates = np.linalg.norm(own[:, 5:], axis=1)
            turns = np.divide(
                self._dice.uniform(-1.6, 1.6, len(own)), rates, 0 * rates, where=rates > 0
            )
            self.x[own[:, 0].astype(int)] += own[:, 2:5] @ move + turns
            boxes[is_own] += move
        self.finder.remember(np.empty((0, 2), np.intp), np.empty((0, 3)))


def _misses(values: Array, rows: Array) -> Array:
    return np.where(rows[:, IS_EQUALITY] > 0, np.abs(values), np.maximum(-values, 0))
