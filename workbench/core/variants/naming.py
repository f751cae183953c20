"""Says in words what a region of change is, such as a hole that was widened or a face that moved.

Each pair of like surfaces on its two sides suggests a name, and accounts for some of its volume. A
region gets a name only if those accounts add up to it.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...kernel.api import Array
from ...packages import scipy
from ...text import tr
from ..vectors import norm
from .accounts import MOVED, Account, accounts_of, length_text
from .walls import SAME_LENGTH, Contact, walls_of

_LEAST, _ENOUGH, _MOST = 0.08, 0.7, 1.3  # These shares of the volume: for each name, and for all.


class NamedRegion(NamedTuple):
    sign: int
    volume: float
    centre: Array
    contacts: Sequence[Contact]


def names_of(regions: Sequence[NamedRegion]) -> list[str]:
    """Returns a name for each region, which is empty if none fits."""
    accounts = list(map(_accounts, regions))
    names = ["; ".join(dict.fromkeys(account.text for account in own)) for own in accounts]
    # A hole that is filled in one place and drilled alike in another has moved.
    ends: dict[tuple[str, str], tuple[list[int], list[int]]] = {}
    for k, own in enumerate(accounts):
        if len(own) == 1 and len(own[0].walls) == 1 and own[0].walls[0].kind in ("hole", "boss"):
            wall = own[0].walls[0]
            ends.setdefault((wall.kind, length_text(wall.size)), ([], []))[wall.is_new].append(k)
    for (kind, size), (sources, targets) in ends.items():
        if len(sources) != len(targets):
            continue
        old, new = (np.array([regions[k].centre for k in own]) for own in (sources, targets))
        pairs = scipy.optimize.linear_sum_assignment(norm(old[:, None] - new) ** 2)
        for i, j in ((sources[i], targets[j]) for i, j in zip(*pairs, strict=True)):
            by = accounts[i][0].walls[0].offset_to(accounts[j][0].walls[0])
            if (
                by
                and by > SAME_LENGTH
                and math.isclose(regions[i].volume, regions[j].volume, rel_tol=0.1)
            ):
                names[i] = names[j] = tr(MOVED[kind], size=size, by=length_text(by))
    return names


def _accounts(region: NamedRegion) -> list[Account]:
    taken: list[Account] = []
    for account in accounts_of(region.sign, region.contacts, walls_of(region.contacts)):
        used = {wall for other in taken for wall in other.walls if wall.is_own}
        total = account.volume + sum(other.volume for other in taken)
        fits = account.volume >= _LEAST * region.volume and total <= _MOST * region.volume
        if fits and used.isdisjoint(account.walls):
            taken.append(account)
    is_explained = sum(account.volume for account in taken) >= _ENOUGH * region.volume
    return sorted(taken, key=lambda account: -account.volume) if is_explained else []
