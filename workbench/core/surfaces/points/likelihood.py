"""Chooses how smooth a height function on one net is, from the points themselves.

The heights are taken for a Matern field plus noise. The field's order, its reach and the noise are
those under which the given heights are most likely. Clean points then come out interpolated.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from ....kernel import native
from ....kernel.api import Array
from .plan import HeightFunction, Plan
from .stencils import Factor, product, roughness

LEAST_WEIGHT = -10.0  # with less, rounding in the points' equations would outweigh the roughness
CROWDED = 100  # points in a cell; then the order of the smoothing hardly matters
_MOST_WEIGHT = 10.0
_CONDITION = 1e12  # the most that the roughness matrix may have
_PROOF_OF_NOISE = 8.0  # by so much must smoothing score better than interpolation
_FEW_POINTS = 20  # fewer can hardly show that they are noisy


@dataclass(frozen=True)
class Smoothness:
    order: int = 3  # of the derivatives that are kept small
    reach: float = -3.0  # log2, as a share of the plan's size
    weight: float = -2.0  # log10 of the roughness against the points, at the scale of one span


@dataclass(frozen=True)
class Trial:
    smoothness: Smoothness
    poles: Array
    score: float  # -2 log likelihood, less a constant; comparable between nets
    is_exact: bool = False  # the misfit is lost in rounding


class NetFit:
    """The points' equations on one net."""

    def __init__(self, plan: Plan, degree: int, net: tuple[int, int]) -> None:
        self.plan, self.degree, self.net = plan, degree, net
        self._size = plan.size / math.sqrt(plan.size.prod())
        self._spans = self._size / (np.array(net) - degree)
        # The equations are for the change from these poles, so that the misfit keeps its digits.
        self._anchor = np.zeros(net)
        self._right, self._gram = native().normal_equations(
            degree, net, plan.uv, plan.heights, True
        )
        self._squares = float(np.einsum("i,i", plan.heights, plan.heights))
        # Among a crowd, points that fit to six digits are clean, and no pass is spent on more.
        self._least_misfit = (1e-12 if self.density > CROWDED else 1e-26) * self._squares + 1e-300
        self._trials: dict[Smoothness, Trial] = {}
        self._determinants: dict[tuple[int, float], float] = {}

    @property
    def density(self) -> float:
        """Points for each span's cell."""
        return float(len(self.plan) * self._spans.prod())

    def function(self, trial: Trial) -> HeightFunction:
        return HeightFunction(self.degree, trial.poles)

    def carried_over(self, coarse: NetFit, smoothness: Smoothness) -> Smoothness:
        """The same smoothing in millimetres."""
        finer = math.log10(coarse._spans.min() / self._spans.min())
        weight = max(smoothness.weight, -6) + round(2 * smoothness.order * finer)
        return replace(smoothness, weight=weight)

    def most_likely(self, start: Smoothness, quick: bool) -> Trial:
        """Of the order of `start`. Goes downhill in the weight and in the reach, in turn.

        A quick search keeps the reach.
        """
        if quick:
            best = self._along(self.trial(start), "weight", 1, 1)
        else:
            best = self._along(self.trial(start), "weight", 2, 1)
            for _ in range(3):
                before, best = best, self._along(best, "reach", 0.5, 0.5)
                if best is before:
                    break
                best = self._along(best, "weight", 1, 1)
        few = len(self.plan) < _FEW_POINTS
        if self.density > 1 and not (few or best.is_exact):
            return best
        exact = self.trial(replace(best.smoothness, weight=LEAST_WEIGHT))
        exact = self._along(exact, "reach", 1, 1) if few else exact
        doubt = _PROOF_OF_NOISE * (1 + 2 * few)
        return exact if exact.is_exact or exact.score <= best.score + doubt else best

    def trial(self, smoothness: Smoothness) -> Trial:
        """Settings that are out of range count as the nearest that are not."""
        smoothness = self._allowed(smoothness)
        if smoothness not in self._trials:
            try:
                self._trials[smoothness] = self._solve(smoothness)
            except np.linalg.LinAlgError:
                self._trials[smoothness] = Trial(smoothness, self._anchor, math.inf)
        return self._trials[smoothness]

    def with_tension(self, trial: Trial, springs: Array, rise: Array) -> Array:
        """The poles, if the springs pull on them as they stand after `rise` is added."""
        penalty = self._penalty(trial.smoothness) + springs
        right = self._right - product(penalty, self._anchor) - product(springs, rise)
        try:
            return self._anchor + Factor(self._gram + penalty).solve(right)
        except np.linalg.LinAlgError:
            return trial.poles

    def _along(self, best: Trial, setting: str, step: float, least: float) -> Trial:
        worth = 1 + 2e-4 * len(self.plan)  # a smaller gain changes the misfit by 0.01 %
        while abs(step) >= least:
            for by in (-step, step):
                moved = {setting: getattr(best.smoothness, setting) + by}
                other = self.trial(replace(best.smoothness, **moved))
                if other.score < best.score - worth:
                    best, step = other, -by
                    break
            else:
                step /= 2
        return best

    def _allowed(self, smoothness: Smoothness) -> Smoothness:
        order = min(smoothness.order, self.degree)
        longest = self._spans.min() * _CONDITION ** (0.5 / order) / 3
        # With a shorter reach, the surface would fall back to its mean between two points.
        shortest = 3 / math.sqrt(8 * (order - 1) * len(self.plan))
        low, high = (math.floor(2 * math.log2(x)) / 2 for x in (shortest, min(longest, 2)))
        weight = min(max(smoothness.weight, LEAST_WEIGHT), _MOST_WEIGHT)
        return Smoothness(order, min(max(smoothness.reach, low), high), weight)

    def _penalty(self, smoothness: Smoothness) -> Array:
        order, reach, span = smoothness.order, 2.0**smoothness.reach, self._spans.min()
        scale = len(self.plan) * 10**smoothness.weight / (span**-2 + reach**-2) ** order
        return np.asarray(scale * roughness(self.degree, self.net, self._size, order, reach))

    def _solve(self, smoothness: Smoothness) -> Trial:
        native().checkpoint(0)
        penalty = self._penalty(smoothness)
        factor = Factor(self._gram + penalty)
        poles, misfit = self._misfit(factor, penalty)
        if misfit < 1e-7 * self._squares and self.density <= CROWDED:
            self._move_anchor(poles)
            poles, misfit = self._misfit(factor, penalty)
        key = smoothness.order, smoothness.reach
        scaling = poles.size * smoothness.weight * math.log(10)
        if key not in self._determinants:
            self._determinants[key] = Factor(penalty).log_determinant - scaling
        complexity = factor.log_determinant - self._determinants[key] - scaling
        score = len(self.plan) * math.log(max(misfit, self._least_misfit)) + complexity
        return Trial(smoothness, poles, score, misfit <= self._least_misfit)

    def _misfit(self, factor: Factor, penalty: Array) -> tuple[Array, float]:
        """The poles, and the sum of the squared residuals and the roughness."""
        pull = product(penalty, self._anchor) if self._anchor.any() else self._anchor
        right = self._right - pull
        change = factor.solve(right)
        misfit = self._squares + (self._anchor * pull).sum() - (change * right).sum()
        return self._anchor + change, float(misfit)

    def _move_anchor(self, poles: Array) -> None:
        rest = HeightFunction(self.degree, poles).residuals(self.plan)
        self._right, _ = native().normal_equations(self.degree, self.net, self.plan.uv, rest, False)
        self._anchor, self._squares = poles, float(np.einsum("i,i", rest, rest))
