"""Finds and describes the lumps of two revisions that cannot both be applied."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import FreeCAD
import Part

from ...core.boxes import overlapping
from ...core.brep.topology import connected, without
from ...errors import MergeConflict
from ...text import format_point, tr
from ..arrays import to_array
from .difference import SolidDifference, are_same
from .lumps import Lump, boxes_of, contacts
from .moved_features import moves_in

_LISTED = 5  # A message describes so many conflicts, and counts the rest.


@dataclass(frozen=True)
class Dispute:
    """Both versions take a feature from its place, but they do not put it in the same one."""

    source: Lump
    targets: tuple[Lump | None, Lump | None]  # None stands for a deletion.


@dataclass(frozen=True)
class Conflict:
    """Changes of two versions that cannot both be made."""

    point: FreeCAD.Vector  # The changes meet here.
    lumps: tuple[Sequence[Lump], Sequence[Lump]]
    severs: bool = False  # They do not meet, but together they cut the part in two.
    dispute: Dispute | None = None
    has_dimensions: bool = False  # A change of dimension takes part, so "both" may settle it.

    @property
    def first(self) -> Part.Shape:
        """Returns the material that the first version adds or removes there."""
        return Part.Compound([lump.shape.copy() for lump in self.lumps[0]])

    @property
    def second(self) -> Part.Shape:
        """Returns the material that the second version adds or removes there."""
        return Part.Compound([lump.shape.copy() for lump in self.lumps[1]])

    def describe(self, names: Sequence[str]) -> str:
        """Returns a sentence about the conflict, with these names for the two versions."""
        at = format_point(self.point)
        if self.dispute:
            first, second = map(_fate, names, self.dispute.targets)
            return tr(
                "The feature at {at} is {first} and {second}.", at=at, first=first, second=second
            )
        first, second = map(_effect, names, self.lumps)
        text = tr("At {at}, {first} and {second}.", at=at, first=first, second=second)
        return f"{text} {tr('Together they cut the part in two.')}" if self.severs else text


def _fate(name: str, target: Lump | None) -> str:
    if target is None:
        return tr("deleted by {name}", name=name)
    return tr("moved to {at} by {name}", name=name, at=format_point(_centre(target)))


def _centre(lump: Lump) -> FreeCAD.Vector:
    return lump.shape.Solids[0].CenterOfMass


def _effect(name: str, lumps: Sequence[Lump]) -> str:
    added, removed = (sum(k.volume for k in lumps if k.sign == sign) for sign in (1, -1))
    if added and removed:
        return tr("{name} adds {a:.4g} and removes {b:.4g} mm³", name=name, a=added, b=removed)
    if added:
        return tr("{name} adds {volume:.4g} mm³", name=name, volume=added)
    return tr("{name} removes {volume:.4g} mm³", name=name, volume=removed)


def conflict_error(conflicts: Sequence[Conflict], names: Sequence[str], cure: str) -> MergeConflict:
    """Returns the error that describes the first few conflicts, and ends with the cure."""
    places = [conflict.describe(names) for conflict in conflicts[:_LISTED]]
    if len(conflicts) > _LISTED:
        places.append(tr("There are {count} more.", count=len(conflicts) - _LISTED))
    head = tr("{first} and {second} conflict.", first=names[0], second=names[1])
    return MergeConflict(" ".join([head, *places, cure]), conflicts, names)


def without_common(ours: Sequence[Lump], theirs: Sequence[Lump]) -> list[Lump]:
    """Returns those of our lumps that they lack."""
    return without(ours, list(common_lumps(ours, theirs)))


def common_lumps(ours: Sequence[Lump], theirs: Sequence[Lump]) -> dict[Lump, Lump]:
    """Maps each of our lumps that they have too to their copy."""
    pairs = overlapping(boxes_of(ours), boxes_of(theirs))
    return {ours[i]: theirs[j] for i, j in pairs if are_same(ours[i], theirs[j])}


def conflicts_between(ours: Sequence[Lump], theirs: Sequence[Lump]) -> list[Conflict]:
    """Returns a conflict for each group of lumps in which ours touch theirs."""
    return _grouped(ours, theirs, contacts(ours, theirs))


def conflicts_of_merge(
    changes: Sequence[SolidDifference],
    common: Mapping[Lump, Lump],
    ours: Sequence[Lump],
    theirs: Sequence[Lump],
) -> list[Conflict]:
    """Returns the conflicts of lumps that meet, and of features with two fates."""
    meetings, shared = contacts(ours, theirs), {*common, *common.values()}
    if not meetings and not shared:
        return []
    moves = {
        source: target
        for change in changes
        for source, target in moves_in(change, shared).items()
        if target not in shared
    }
    disputes = [
        Dispute(one, (moves.get(one), moves.get(other)))
        for one, other in common.items()
        if one in moves or other in moves
    ]
    links = [(source, target) for source, target in moves.items() if source not in shared]
    links += [(a, b) for a, b in (dispute.targets for dispute in disputes) if a and b]
    return _grouped(ours, theirs, meetings, links, disputes)


def _grouped(
    ours: Sequence[Lump],
    theirs: Sequence[Lump],
    meetings: Mapping[tuple[Lump, Lump], FreeCAD.Vector],
    links: Sequence[tuple[Lump, Lump]] = (),
    disputes: Sequence[Dispute] = (),
) -> list[Conflict]:
    """Groups the lumps that touch or are linked into conflicts, sorted by x, y and z."""
    if not meetings and not disputes:
        return []
    links = [*links, *meetings, *contacts(ours, ours), *contacts(theirs, theirs)]
    points, own = {lump: point for (lump, _), point in meetings.items()}, set(ours)
    disputed = {lump: dispute for dispute in disputes for lump in dispute.targets}
    conflicts = []
    for group in connected([*ours, *theirs], links):
        first = [lump for lump in group if lump in own]
        lumps = first, without(group, first)
        if dispute := next((disputed[lump] for lump in group if lump in disputed), None):
            conflicts.append(Conflict(_centre(dispute.source), lumps, dispute=dispute))
        elif met := [points[lump] for lump in first if lump in points]:
            conflicts.append(Conflict(met[0], lumps))
    return sorted(conflicts, key=lambda conflict: to_array([conflict.point]).round(4).tolist())


def severing(ours: Sequence[Lump], theirs: Sequence[Lump], part: Part.Shape) -> Conflict | None:
    """Returns the conflict of the lumps that cut this part off, if both sides have some."""
    first, second = ([k for k in own if k.contact(part) is not None] for own in (ours, theirs))
    point = first[0].contact(part) if first and second else None
    return None if point is None else Conflict(point, (first, second), True)
