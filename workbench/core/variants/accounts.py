"""Suggests names for a region of change, each with the volume that it would account for."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from itertools import combinations, product
from typing import NamedTuple

import numpy as np

from ...text import later, tr
from ..vectors import cross, norm
from .walls import SAME_LENGTH, Contact, Wall

_WHOLE = 0.75  # A new or a lost face bounds its region with at least this share of its area.
_ENCLOSED = 0.9  # A pocket's mouth is this share of all that the other solid bounds it with.

_RESIZED = {
    "hole": later("Hole from {old} to {new} mm"),
    "boss": later("Diameter from {old} to {new} mm"),
    "fillet": later("Fillet from {old} to {new} mm"),
    "arc": later("Radius from {old} to {new} mm"),
}
MOVED = {
    "hole": later("Hole of {size} mm moved by {by} mm"),
    "boss": later("Boss of {size} mm moved by {by} mm"),
    "fillet": later("Fillet of {size} mm moved by {by} mm"),
    "arc": later("Radius of {size} mm moved by {by} mm"),
}
# Each has the text for a new feature, and that for a lost one.
_ALONE = {
    "hole": (later("New hole of {size} mm"), later("Hole of {size} mm filled")),
    "boss": (later("New boss of {size} mm"), later("Boss of {size} mm removed")),
    "fillet": (later("New fillet of {size} mm"), later("Fillet of {size} mm removed")),
    "chamfer": (later("New chamfer of {size} mm"), later("Chamfer of {size} mm removed")),
    "slot": (later("New slot, {size} mm wide"), later("Slot filled, {size} mm wide")),
    "counterbore": (
        later("New counterbore of {size} mm"),
        later("Counterbore of {size} mm filled"),
    ),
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


class Account(NamedTuple):
    text: str
    volume: float  # mm³
    walls: tuple[Wall, ...]


_Pair = tuple[Wall, Wall, float]  # These are an old wall, a parallel new one, and their offset.


def accounts_of(sign: int, contacts: Sequence[Contact], walls: Sequence[Wall]) -> Iterator[Account]:
    """Yields the possible names. Holes come before planes, since a blind hole is a pocket too."""
    pairs = [
        (old, new, by)
        for old, new in product(walls, walls)
        if not old.is_new and new.is_new and (by := old.offset_to(new)) is not None
    ]
    whole = [wall for wall in walls if wall.is_own and wall.area >= _WHOLE * wall.whole_area]
    yield from _changed_rounds(pairs)
    yield from _holes_and_bosses(sign, whole)
    yield from _steps(sign, contacts, pairs)
    yield from _blends(whole, walls)


def length_text(length: float) -> str:
    return f"{round(length, 3):g}"


def _alone(kind: str, size: str, volume: float, *walls: Wall) -> Account:
    return Account(tr(_ALONE[kind][not walls[0].is_new], size=size), volume, walls)


def _changed_rounds(pairs: Sequence[_Pair]) -> Iterator[Account]:
    for old, new, by in pairs:
        if old.kind != new.kind or old.kind not in _RESIZED or not (old.is_own or new.is_own):
            continue
        growth, area = abs(new.radius - old.radius), (old.area + new.area) / 2
        sizes = {"old": length_text(old.size), "new": length_text(new.size)}
        resized = tr(_RESIZED[new.kind], **sizes)
        if by <= SAME_LENGTH < growth:
            wider, narrower = sorted((old, new), key=lambda wall: -wall.radius)
            if new.kind == "hole" and not narrower.is_own:
                size = length_text(wider.size)
                yield _alone("counterbore", size, area * growth, wider, narrower)
            else:
                yield Account(resized, area * growth, (old, new))
        elif not (old.is_own and new.is_own):
            continue
        elif growth <= SAME_LENGTH < by:
            # A crescent's mean thickness is 2 / pi of the move.
            text = tr(MOVED[new.kind], size=sizes["new"], by=length_text(by))
            yield Account(text, area * min(by, new.radius * 0.8) * 2 / math.pi, (old, new))
        elif growth > SAME_LENGTH and new.kind == "fillet":
            yield Account(resized, abs(new.corner_volume - old.corner_volume), (old, new))
        elif growth > SAME_LENGTH and by < max(old.radius, new.radius):
            text = tr("{resized}, moved by {by} mm", resized=resized, by=length_text(by))
            yield Account(text, area * max(growth, by * 2 / math.pi), (old, new))


def _holes_and_bosses(sign: int, walls: Sequence[Wall]) -> Iterator[Account]:
    # The region is the inside of the round, so it is removed where a hole is new.
    rounds = [w for w in walls if w.facing == (sign if w.is_new else -sign)]
    for wall in (wall for wall in rounds if wall.kind in ("hole", "boss")):
        yield _alone(wall.kind, length_text(wall.size), wall.area * wall.radius / 2, wall)
    for one, other in combinations([w for w in rounds if w.kind == "arc" and w.facing < 0], 2):
        length, radius = one.offset_to(other), one.radius
        if length and one.is_new == other.is_new and abs(other.radius - radius) <= SAME_LENGTH:
            volume = (one.area + other.area) * (radius / 2 + length / math.pi)
            yield _alone("slot", length_text(2 * radius), volume, one, other)


def _steps(sign: int, contacts: Sequence[Contact], pairs: Sequence[_Pair]) -> Iterator[Account]:
    steps = [(old, new, by) for old, new, by in pairs if old.kind == "plane" and by > SAME_LENGTH]
    for old, new, by in sorted(steps, key=lambda step: not (step[0].is_own and step[1].is_own)):
        # A step that is open at a side has no one direction in which it is deep.
        is_open = any(
            wall.area < _ENCLOSED * sum(c.area for c in contacts if c.is_new == wall.is_new)
            for wall in (old, new)
            if not wall.is_own
        )
        if not is_open and (text := _STEPS.get((old.is_own, new.is_own, sign), "")):
            yield Account(tr(text, by=length_text(by)), min(old.area, new.area) * by, (old, new))


def _blends(whole: Sequence[Wall], walls: Sequence[Wall]) -> Iterator[Account]:
    for wall in whole:
        if wall.kind == "fillet":
            yield _alone("fillet", length_text(wall.size), wall.corner_volume, wall)
        elif legs := _legs(wall, [w for w in walls if w.is_new != wall.is_new and not w.is_own]):
            size = " x ".join(dict.fromkeys(map(length_text, sorted(legs))))
            yield _alone("chamfer", size, wall.area * math.prod(legs) / math.hypot(*legs) / 2, wall)


def _legs(wall: Wall, others: Sequence[Wall]) -> list[float]:
    """Returns the two widths of a plane or a cone that cuts off a square edge, or none."""
    sides = sorted(others, key=lambda other: -other.area)[:2]
    kinds = sorted(side.kind for side in sides)
    if wall.kind == "cone" and kinds in (["hole", "plane"], ["boss", "plane"]):
        arms = wall.points - wall.surface.origin
        legs = [np.ptp(arms @ wall.surface.axis), np.ptp(norm(cross(arms, wall.surface.axis)))]
    elif wall.kind == "plane" and kinds == ["plane", "plane"]:
        first, second = (side.surface.axis for side in sides)
        if max(abs(first @ second), abs(cross(first, second) @ wall.surface.axis)) > 1e-6:
            return []
        legs = [np.ptp(wall.points @ axis) for axis in (first, second)]
    else:
        return []
    return list(map(float, legs)) if min(legs) > max(legs) / 5 else []
