"""How much room each relation leaves in the present layout."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from .contacts import Finder
from .piping import Chain, Piped
from .problem import CLAIM, IS_EQUALITY, SECOND
from .scene import Scene
from .solving import present_routes
from .stating import Stated

BINDS = 0.02  # mm


@dataclass(frozen=True)
class Leeway:
    """`slack` is in mm, and negative where it does not hold."""

    slack: float
    units: tuple[str, ...]  # where it is least


def leeways(scene: Scene) -> dict[str, Leeway]:
    """By the key of each claim."""
    stated = Stated(scene, is_present=True)
    chains = {k: Chain.of(route) for k, route in present_routes(scene).items()}
    problem = Piped(stated, chains, stubs=0).problem
    x, rows = np.zeros(len(problem.variables)), problem.rows
    values = problem.engine.values(x, rows, 0)
    values = np.where(rows[:, IS_EQUALITY] > 0, -np.abs(values), values)
    least = np.full(len(problem.claims), np.inf)
    np.minimum.at(least, rows[:, CLAIM].astype(int), values)
    for claim, planes in stated.sliders.items():  # what counts is the room on both sides together
        least[claim] = sum(values[rows[:, SECOND] == plane].min(initial=np.inf) for plane in planes)
    units = [claim.units for claim in problem.claims]
    finder, margin = Finder(problem, None, x == 0, range(len(problem.pieces))), problem.size
    unseen = {claim for _, claim in problem.rules}
    while unseen and margin < 1e3 * problem.size:
        found = finder.find(x, margin, is_exact=True)
        for k in np.flatnonzero(found.slacks < least[found.claims]):
            if found.slacks[k] < least[claim := found.claims[k]]:
                least[claim] = found.slacks[k]
                units[claim] = tuple(problem.pieces[piece].name for piece in found.pairs[k])
        unseen = {claim for claim in unseen if least[claim] > margin}
        margin *= 8
    best: dict[str, Leeway] = {}
    for one, slack, names in zip(problem.claims, least.tolist(), units, strict=True):
        if one.key not in best or slack < best[one.key].slack:
            best[one.key] = Leeway(slack, names)
    return best
