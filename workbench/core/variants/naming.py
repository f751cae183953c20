"""Says in words what a region of change is, such as a hole that was widened or a face that moved.

Each pair of like surfaces on its two sides suggests a name, and accounts for some of its volume. A
region gets a name only if those accounts add up to it.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from itertools import product
from typing import NamedTuple

import numpy as np

from ...kernel.api import Array
from ...packages import scipy
from ...text import later, tr
from ..vectors import norm
from .walls import SAME_LENGTH, Contact, Wall, walls_of

_LEAST, _ENOUGH, _MOST = 0.08, 0.7, 1.3  # These shares of the volume: for each name, and for all.


class NamedRegion(NamedTuple):
    sign: int
    volume: float
    centre: Array
    contacts: Sequence[Contact]


class _Account(NamedTuple):
    text: str
    share: float  # It accounts for this share of the region's volume.
    walls: tuple[Wall, ...]


_RESIZED = {
    "hole": later("Hole from {old} to {new} mm"),
    "boss": later("Diameter from {old} to {new} mm"),
    "fillet": later("Fillet from {old} to {new} mm"),
    "arc": later("Radius from {old} to {new} mm"),
}
_MOVED = {
    "hole": later("Hole of {size} mm moved by {by} mm"),
    "boss": later("Boss of {size} mm moved by {by} mm"),
    "fillet": later("Fillet of {size} mm moved by {by} mm"),
    "arc": later("Radius of {size} mm moved by {by} mm"),
}
# The keys are the kind, whether the wall is the new solid's, and the region's sign.
_ALONE = {
    ("hole", True, -1): later("New hole of {size} mm"),
    ("hole", False, 1): later("Hole of {size} mm filled"),
    ("boss", True, 1): later("New boss of {size} mm"),
    ("boss", False, -1): later("Boss of {size} mm removed"),
    **{("fillet", True, sign): later("New fillet of {size} mm") for sign in (1, -1)},
    **{("fillet", False, sign): later("Fillet of {size} mm removed") for sign in (1, -1)},
}
# The keys say whether the old and the new plane are their solids' own, and the region's sign.
_STEPS = {
    (True, True, 1): later("Face moved out by {by} mm"),
    (True, True, -1): later("Face moved in by {by} mm"),
    (False, True, 1): later("New pad, {by} mm high"),
    (False, True, -1): later("New pocket, {by} mm deep"),
    (True, False, 1): later("Pocket filled, {by} mm deep"),
    (True, False, -1): later("Pad removed, {by} mm high"),
}


def names_of(regions: Sequence[NamedRegion]) -> list[str]:
    """Returns a name for each region, which is empty if none fits."""
    accounts = list(map(_accounts, regions))
    names = ["; ".join(dict.fromkeys(account.text for account in own)) for own in accounts]
    # A hole that is filled in one place and drilled alike in another has moved.
    ends: dict[tuple[str, str], tuple[list[int], list[int]]] = {}
    for k, own in enumerate(accounts):
        if len(own) == 1 and len(own[0].walls) == 1 and own[0].walls[0].kind in ("hole", "boss"):
            wall = own[0].walls[0]
            ends.setdefault((wall.kind, _text(wall.size)), ([], []))[wall.is_new].append(k)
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
                names[i] = names[j] = tr(_MOVED[kind], size=size, by=_text(by))
    return names


def _accounts(region: NamedRegion) -> list[_Account]:
    walls = walls_of(region.contacts)
    taken: list[_Account] = []
    for account in _candidates(region, walls):
        used = {wall for other in taken for wall in other.walls if wall.is_own}
        total = account.share + sum(other.share for other in taken)
        if account.share >= _LEAST and total <= _MOST and used.isdisjoint(account.walls):
            taken.append(account)
    is_explained = sum(account.share for account in taken) >= _ENOUGH
    return sorted(taken, key=lambda account: -account.share) if is_explained else []


def _candidates(region: NamedRegion, walls: Sequence[Wall]) -> Iterator[_Account]:
    """Yields the possible names. Holes come before planes, since a blind hole is a pocket too."""
    surface, volume = sum(contact.area for contact in region.contacts), max(region.volume, 1e-300)
    pairs = [
        (old, new, by)
        for old, new in product(walls, walls)
        if not old.is_new and new.is_new and (by := old.offset_to(new)) is not None
    ]
    for old, new, by in pairs:
        if old.kind == "plane" or not (old.is_own and new.is_own) or old.kind != new.kind:
            continue
        growth, area = abs(new.radius - old.radius), old.area + new.area
        if growth <= SAME_LENGTH < by:
            text = tr(_MOVED[new.kind], size=_text(new.size), by=_text(by))
            # A crescent is two thirds as thick as the move is long, and is cut short at both ends.
            yield _Account(text, min(area / 2 * by * 0.64 / volume, 1), (old, new))
        elif growth > SAME_LENGTH:
            text = tr(_RESIZED[new.kind], old=_text(old.size), new=_text(new.size))
            if by <= SAME_LENGTH:
                yield _Account(text, area / 2 * growth / volume, (old, new))
            elif new.kind == "fillet":
                yield _Account(text, area / surface, (old, new))
            elif by < max(old.radius, new.radius):
                text = tr("{resized}, moved by {by} mm", resized=text, by=_text(by))
                yield _Account(text, min(area / 2 * max(growth, by) / volume, 1), (old, new))
    alone = [w for w in walls if w.is_own and (w.kind, w.is_new, region.sign) in _ALONE]
    for wall in (wall for wall in alone if wall.kind != "fillet"):
        text = tr(_ALONE[wall.kind, wall.is_new, region.sign], size=_text(wall.size))
        yield _Account(text, wall.area * wall.radius / 2 / volume, (wall,))
    steps = [(old, new, by) for old, new, by in pairs if old.kind == "plane" and by > SAME_LENGTH]
    steps.sort(key=lambda step: not (step[0].is_own and step[1].is_own))
    for old, new, by in steps:
        if text := _STEPS.get((old.is_own, new.is_own, region.sign), ""):
            share = min(old.area, new.area) * by / volume
            yield _Account(tr(text, by=_text(by)), share, (old, new))
    for wall in (wall for wall in alone if wall.kind == "fillet"):
        # Between square faces, a fillet fills 1 - pi / 4 of its radius squared.
        share = wall.area * wall.radius * (2 / math.pi - 0.5) / volume
        text = tr(_ALONE[wall.kind, wall.is_new, region.sign], size=_text(wall.size))
        yield _Account(text, share, (wall,))


def _text(length: float) -> str:
    return f"{round(length, 3):g}"
