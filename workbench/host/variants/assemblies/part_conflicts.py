"""The conflicts of a merge of assemblies. Each names its part."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, fields

import FreeCAD

from ....core.variants.parts import StoredPart
from ....text import format_point, later, tr
from ...frames import placement_of
from ..conflicts import Conflict, Dispute
from ..lumps import Lump
from ..part_shapes import part_name
from .poses import centre_of, frame_at

MOVED = later("{first} moves it to {here}, and {second} to {there}.")
ADDED = later("{first} and {second} add it at {here} with different shapes.")
CHANGED = later("{first} and {second} both change it, and their changes cannot be combined.")
REMOVED = (
    later("{first} removes it, and {second} changes or moves it."),
    later("{first} changes or moves it, and {second} removes it."),
)


@dataclass(frozen=True)
class PartConflict(Conflict):
    """A conflict in one part of an assembly, or about that part as a whole."""

    part: str = ""  # This is the part's name.
    sentence: str = ""  # It is one of those above, or empty for changes that meet in the part.
    places: tuple[str, str] = ("", "")

    def describe(self, names: Sequence[str]) -> str:
        if not self.sentence:
            return f"{self.part}: {super().describe(names)}"
        here, there = self.places
        text = tr(self.sentence, first=names[0], second=names[1], here=here, there=there)
        return f"{self.part}: {text}"


def about_part(sentence: str, sides: Sequence[StoredPart | None]) -> PartConflict:
    """Returns a conflict in which each side shows the whole part, unless it has removed it."""
    first, second = ([_whole(part)] if part else [] for part in sides)
    here, there = (format_point(centre_of(part)) if part else "" for part in sides)
    shown = next(filter(None, sides))
    point = FreeCAD.Vector(*centre_of(shown))
    return PartConflict(
        point, (first, second), part=part_name(shown), sentence=sentence, places=(here, there)
    )


def _whole(part: StoredPart) -> Lump:
    return Lump(part.faces, 1, 0, 0).moved(frame_at(part.pose))  # It is only drawn.


def within_part(conflict: Conflict, part: StoredPart) -> PartConflict:
    """Returns a conflict of the part's own frame as it is seen in the assembly."""
    frame = frame_at(part.pose)
    values = {one.name: getattr(conflict, one.name) for one in fields(conflict)}
    values["point"] = placement_of(frame).multVec(conflict.point)
    values["lumps"] = tuple([lump.moved(frame) for lump in own] for own in conflict.lumps)
    if dispute := conflict.dispute:
        first, second = (lump and lump.moved(frame) for lump in dispute.targets)
        values["dispute"] = Dispute(dispute.source.moved(frame), (first, second))
    return PartConflict(**values, part=part_name(part))
