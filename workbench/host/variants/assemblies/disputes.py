"""Settles what two assemblies disagree on, by one list of picks for all their conflicts."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Generic, TypeVar

from ....core.brep.topology import Face
from ....core.variants.parts import StoredPart
from ....errors import FitError, InputError, MergeConflict
from ....kernel import native
from ....text import tr
from ..conflicts import Conflict
from ..merging import SIDES, check_all_used, merged, open_conflicts
from .part_conflicts import CHANGED, PartConflict, about_part, within_part

Value = TypeVar("Value")


@dataclass(eq=False)
class Choice(Generic[Value]):
    """One of two values, as the pick for one conflict says."""

    values: Sequence[Value]
    conflict: PartConflict
    picks: list[str] = field(default_factory=list)

    @property
    def value(self) -> Value:
        return self.values[SIDES.index(self.picks[0])]

    def open_conflicts(self) -> list[Conflict]:
        """Returns the conflicts that have no pick yet."""
        if self.picks and self.picks[0] not in SIDES:
            raise InputError(
                tr(
                    '{part} cannot have {pick!r}. Pick "first" or "second" for its conflict.',
                    part=self.conflict.part,
                    pick=self.picks[0],
                )
            )
        return [] if self.picks else [self.conflict]


class BodyMerge:
    """The merge of a body that both sides have changed. All its occurrences share it."""

    def __init__(self, base: StoredPart, sides: Sequence[StoredPart], names: Sequence[str]) -> None:
        self._base, self._sides, self._names = base, sides, names
        self._whole: Choice[tuple[Face, ...]] | None = None
        self.picks: list[str] = []
        self.value: tuple[Face, ...] = ()

    def open_conflicts(self) -> list[Conflict]:
        """Merges with the picks so far, and returns the conflicts that have none yet."""
        first, second = self._sides
        if not self._whole and all(part.is_solid for part in (self._base, first, second)):
            try:
                bodies = self._base.faces, first.faces, second.faces
                self.value = tuple(merged(*bodies, self._names, self.picks))
                return []
            except MergeConflict as error:
                return [within_part(one, first) for one in error.conflicts[len(self.picks) :]]
            except FitError:
                pass  # One side's whole part is still an answer.
        if not self._whole:
            self._whole = Choice((first.faces, second.faces), about_part(CHANGED, self._sides))
            self.picks = self._whole.picks
        if left := self._whole.open_conflicts():
            return left
        self.value = self._whole.value
        return []


def settle(
    disputes: Sequence[Choice[object] | BodyMerge],
    names: Sequence[str],
    prefer: str | Sequence[str],
) -> None:
    """Gives each conflict its pick, or raises MergeConflict with all that are known.

    Conflicts that only show after others are settled come last, so a list of picks can grow.
    """
    conflicts: list[Conflict] = []
    while disputes:
        owners = []
        for done, dispute in enumerate(disputes):
            native().checkpoint(done / len(disputes))
            found = dispute.open_conflicts()
            owners += [dispute] * len(found)
            conflicts += found
        picks = [prefer] * len(conflicts) if isinstance(prefer, str) else prefer
        if len(picks) < len(conflicts):
            raise open_conflicts(conflicts, names)
        for owner, pick in zip(owners, picks[len(conflicts) - len(owners) :], strict=False):
            owner.picks.append(pick)
        disputes = list(dict.fromkeys(owners))
    check_all_used(prefer, conflicts)
