"""Merges the changes that two solids made to a third.

First comes a three-way merge of lumps of material. A lump that both sides have counts once. Lumps
of different sides conflict if they touch, if together they sever the part, or if they give one
feature different fates. The second side's other lumps are applied to the first solid.

Where that conflicts, all three solids get the dimensions of both sides, and are merged again.

See docs/methods/version-merging.md.
"""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cached_property

from ...core.boxes import touch_any
from ...core.brep.topology import Face, Faces, without
from ...errors import FitError, InputError, MergeConflict
from ...text import tr
from ..brep.shapes import compound_of
from ..failures import HostError
from ..solids.simplifying.carriers import NotHealed
from .applying import applied
from .conflicts import Conflict, common_lumps, conflict_error, conflicts_of_merge, severing
from .difference import difference
from .dimensions.combining import Dimensions
from .lumps import Lump, boxes_of
from .overlay import InconsistentBoolean
from .soundness import FallsApart

SIDES = ("first", "second")
BOTH = "both"  # As a pick for a conflict, it combines the dimensions of the two sides there.
PICKS = (*SIDES, BOTH)
_MANY_FACES = 20  # If a side changes more faces, its lumps take long to find.
_SMALL_SOLID = 300  # The dimensions of a solid with up to so many faces are quick to find.
_FAILURES = NotHealed, HostError, RuntimeError  # The host raises the last for undefined geometry.


def merged(
    base: Faces,
    first: Faces,
    second: Faces,
    names: Sequence[str],
    prefer: str | Sequence[str] = (),
) -> list[Face]:
    """Returns the faces of the solid with the changes that `first` and `second` made to `base`.

    `prefer` is one of PICKS for all conflicts, or one for each. Raises MergeConflict if one is
    left. Without `prefer`, changes of dimension are combined if that leaves no conflict.
    """
    if prefer:
        return _by_lumps(base, first, second, names, prefer)
    attempt = _Attempt(base, first, second, names)
    if attempt.goes_first() and attempt.faces:
        return attempt.faces
    try:
        return _by_lumps(base, first, second, names, ())
    except FitError:
        if attempt.faces:
            return attempt.faces
        raise
    except MergeConflict as error:
        conflicts = error.conflicts
    if not any(conflict.dispute for conflict in conflicts) and attempt.faces:
        return attempt.faces
    raise open_conflicts(attempt.marked(conflicts), names)


class _Attempt:
    """A merge with the dimensions of both sides and no pick. It is made when it is first needed."""

    def __init__(self, base: Faces, first: Faces, second: Faces, names: Sequence[str]) -> None:
        self._solids, self._names = (base, first, second), names
        self._is_unsound = False

    @cached_property
    def dimensions(self) -> Dimensions | None:
        with suppress(*_FAILURES):
            return Dimensions(*self._solids)
        return None

    def goes_first(self) -> bool:
        """Tells whether lumps would only conflict. They can take far longer to show that."""
        base, first, second = self._solids
        lost = [without(base, side) for side in (first, second)]
        is_large = max(map(len, lost)) > _MANY_FACES
        if set(lost[0]).isdisjoint(lost[1]) or set(first) == set(second):
            return False
        if not (is_large or len(base) <= _SMALL_SOLID):
            return False
        found = self.dimensions
        # Only lumps show that a whole feature was taken to two places.
        return bool(found and found.do_meet and (is_large or not found.do_both_take_away))

    @cached_property
    def faces(self) -> list[Face] | None:
        """Returns the merged solid, or None if a conflict remains."""
        if self.dimensions and not self.dimensions.disputed:
            try:
                return _by_dimensions(self.dimensions, self._names, ())
            except (FitError, *_FAILURES):
                self._is_unsound = True
            except MergeConflict:
                pass
        return None

    def marked(self, conflicts: Sequence[Conflict]) -> Sequence[Conflict]:
        """Returns the conflicts, with those marked for which "both" is worth trying."""
        # With only one conflict, "both" would be this very attempt.
        if not self.dimensions or (self._is_unsound and len(conflicts) == 1):
            return conflicts
        zones = self.dimensions.zones()
        return [
            replace(one, has_dimensions=bool(touch_any(zones, boxes_of(_lumps_of([one]))).any()))
            for one in conflicts
        ]


def _by_lumps(
    base: Faces, first: Faces, second: Faces, names: Sequence[str], prefer: str | Sequence[str]
) -> list[Face]:
    for one, other in ((first, second), (second, first)):
        if set(other) in (set(base), set(one)):
            check_all_used(prefer, ())
            return list(one)
    try:
        changes = difference(base, first), difference(base, second)
    except FitError:
        faces = merged_if_clear(base, first, second) or merged_if_clear(base, second, first)
        if not faces:
            raise
        check_all_used(prefer, ())
        return faces
    common = common_lumps(*(change.lumps for change in changes))
    ours, theirs = (without(change.lumps, [*common, *common.values()]) for change in changes)
    conflicts = conflicts_of_merge(changes, common, ours, theirs)
    while True:
        picks = _picks(conflicts, names, prefer)
        if BOTH in picks:
            rest = () if isinstance(prefer, str) else prefer[len(picks) :]
            return _with_both(base, (first, second), names, conflicts, picks, rest)
        undone, left = (_losing(conflicts, picks, side) for side in (0, 1))
        lumps = [lump.undone() for lump in undone] + without(theirs, left)
        whole = not conflicts and not common
        try:
            faces = applied(first, lumps, (base, second) if whole else None)
            check_all_used(prefer, conflicts)
            return faces
        except FallsApart as split:
            settled = _lumps_of(conflicts)
            cut = severing(without(ours, settled), without(theirs, settled), split.smallest)
            if cut is None:
                raise _unmergeable(names) from None
            conflicts.append(cut)
        except InconsistentBoolean:
            raise _unmergeable(names) from None


def merged_if_clear(base: Faces, large: Faces, small: Faces) -> list[Face] | None:
    """Returns `large` with the lumps of `small`, if those touch no face that it has changed.

    The lumps of `large` are then not needed, so it does not matter that the host cannot find them.
    """
    lost, opened = without(base, large), without(base, small)
    if not opened or not set(lost).isdisjoint(opened) or set(large) == set(base):
        return None
    changed, reached = compound_of(lost + without(large, base)), compound_of(opened)
    with suppress(FitError, FallsApart, InconsistentBoolean, HostError):
        lumps = difference(base, small).lumps
        # A lump that reaches no face is a void, which may lie in what `large` has removed.
        if all(k.contact(changed) is None and k.contact(reached) is not None for k in lumps):
            return applied(large, lumps, (base, small))
    return None


def _by_dimensions(
    dimensions: Dimensions, names: Sequence[str], prefer: Sequence[str]
) -> list[Face]:
    """Merges with the dimensions of both sides. `prefer` is for the conflicts that then remain."""
    if dimensions.is_empty:
        raise NotHealed
    if faces := dimensions.whole_merge():
        check_all_used(prefer, ())
        return faces
    faces = _by_lumps(*dimensions.aligned(), names, prefer)
    if dimensions.disputed and not prefer:
        raise NotHealed  # The lumps do not show the dispute, so nobody could settle it.
    return faces


def _with_both(
    base: Faces,
    sides: Sequence[Faces],
    names: Sequence[str],
    conflicts: Sequence[Conflict],
    picks: Sequence[str],
    rest: Sequence[str],
) -> list[Face]:
    """Undoes the changes that have lost, and merges the others with the dimensions of both sides.

    The conflicts that remain follow the known ones, and `rest` has the picks for them.
    """
    try:
        first, second = (
            applied(faces, [lump.undone() for lump in _losing(conflicts, picks, side)])
            for side, faces in enumerate(sides)
        )
        if BOTH in rest:
            raise NotHealed
        return _by_dimensions(Dimensions(base, first, second), names, rest)
    except MergeConflict as further:
        raise open_conflicts([*conflicts, *further.conflicts], names) from None
    except (InconsistentBoolean, FallsApart, *_FAILURES):
        raise FitError(
            tr(
                "The dimensions of {first} and {second} cannot be combined: both change one face, "
                "or a face would be lost or run into another. Pick one side instead of both.",
                first=names[0],
                second=names[1],
            )
        ) from None


def _lumps_of(conflicts: Sequence[Conflict]) -> list[Lump]:
    return [lump for conflict in conflicts for own in conflict.lumps for lump in own]


def _losing(conflicts: Sequence[Conflict], picks: Sequence[str], side: int) -> list[Lump]:
    """Returns one side's lumps in the conflicts for which the other side is picked."""
    lost = (one for one, pick in zip(conflicts, picks, strict=True) if pick == SIDES[1 - side])
    return list(dict.fromkeys(lump for conflict in lost for lump in conflict.lumps[side]))


def _picks(
    conflicts: Sequence[Conflict], names: Sequence[str], prefer: str | Sequence[str]
) -> list[str]:
    preferences = [prefer] * len(conflicts) if isinstance(prefer, str) else prefer
    if len(preferences) < len(conflicts):
        raise open_conflicts(conflicts, names)
    return list(preferences[: len(conflicts)])


def open_conflicts(conflicts: Sequence[Conflict], names: Sequence[str]) -> MergeConflict:
    """Returns the error that asks for a pick for each of these conflicts."""
    cure = tr('Pick a side for each, with prefer="first", "second" or a list of these.')
    if any(conflict.has_dimensions for conflict in conflicts):
        cure += " " + tr('The pick "both" combines the changes of dimension in a conflict.')
    return conflict_error(conflicts, names, cure)


def check_all_used(prefer: str | Sequence[str], conflicts: Sequence[Conflict]) -> None:
    """Raises InputError if there are more picks than conflicts."""
    if not isinstance(prefer, str) and len(prefer) > len(conflicts):
        raise InputError(
            tr(
                "prefer has {given} entries, but there are {count} conflicts. Give one for each.",
                given=len(prefer),
                count=len(conflicts),
            )
        )


def _unmergeable(names: Sequence[str]) -> FitError:
    return FitError(
        tr(
            "The changes of {first} and {second} do not give one valid solid of the right volume. "
            "Compare them, and make one of the changes again on the other version.",
            first=names[0],
            second=names[1],
        )
    )
