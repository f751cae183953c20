"""Makes one edit in every state that holds the edited piece.

The edit is split into groups of lumps. Another state takes a group if it does not differ from the
edited state where the group touches. At a repeated piece, the group is copied to all its places.
"""

from __future__ import annotations

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace

from ...core.brep.topology import Face, Faces, without
from ...core.variants.history import History, HistoryState
from ...errors import FitError, InputError
from ...kernel import native
from ...text import tr
from .applying import applied
from .conflicts import Conflict, conflict_error, conflicts_between, without_common
from .difference import difference
from .lumps import Lump
from .moved_features import linked_groups
from .overlay import InconsistentBoolean
from .repeats import Place, faces_at, faces_within, other_places, place_of
from .soundness import FallsApart, shared_if_sound


@dataclass(frozen=True, eq=False)
class _Edit:
    """Lumps that touch or make one move, and so are made together or not at all."""

    lumps: Sequence[Lump]
    place: Place | None
    face_count: int = 0  # A copy needs so many faces at its place. An original has 0.


def amended(
    history: History, state: HistoryState, edited: Faces, leave: Collection[str]
) -> tuple[History, list[str]]:
    """Returns the history with the edit made, and the names of the states that changed.

    Raises MergeConflict if the edit runs into a later change of a state that is not in `leave`.
    """
    change = difference(state.faces, edited)
    lumps = change.lumps
    if not lumps:
        raise InputError(tr("The solid equals {name}. Give an edited one.", name=state.name))
    edits = _with_copies(history, state, linked_groups(change))
    touched = set(without(state.faces, edited))
    changed: dict[str, Faces] = {}
    members = {repeat: list(repeat.faces) for repeat in history.repeats}
    for done, other in enumerate(history.states.values()):
        native().checkpoint(done / len(history.states))
        if other.name in leave and other is not state:
            continue
        held, conflicts = _held(edits, state, other)
        clashes = conflicts and not touched.isdisjoint(other.faces)
        if clashes and not changed.keys().isdisjoint(history.lineage(other.parents)):
            cure = tr('Keep the edit clear of that, or pass leave=["{name}"].', name=other.name)
            raise conflict_error(conflicts, (other.name, tr("the edit")), cure)
        if not held:
            continue
        going = [lump for edit in held for lump in edit.lumps]
        faces = _made(other, going, (state.faces, edited) if set(going) == set(lumps) else None)
        if other.parents and other.parents[0] in changed:
            faces = shared_if_sound(faces, changed[other.parents[0]])
        changed[other.name] = faces
        for edit in held:
            if edit.place:
                gained, own = without(faces, other.faces), faces_at(edit.place, other.faces)
                members[edit.place[0]][edit.place[1]] |= set(faces_within(gained, edit.lumps, own))
    repeats = tuple(replace(repeat, faces=tuple(faces)) for repeat, faces in members.items())
    return replace(history.with_faces(changed), repeats=repeats), list(changed)


def _with_copies(
    history: History, state: HistoryState, groups: Sequence[Sequence[Lump]]
) -> list[_Edit]:
    edits = [_Edit(group, place_of(history, state, group)) for group in groups]
    for edit in list(edits):
        for place, motion in other_places(edit.place) if edit.place else ():
            known = [lump for other in edits for lump in other.lumps]
            copy = without_common([lump.moved(motion) for lump in edit.lumps], known)
            if copy and edit.place:  # There is no copy if the user has made the edit there, too.
                edits.append(_Edit(copy, place, len(faces_at(edit.place, state.faces))))
    return edits


def _held(
    edits: Sequence[_Edit], state: HistoryState, other: HistoryState
) -> tuple[list[_Edit], list[Conflict]]:
    """Returns the edits that the other state takes, and the conflicts that bar the rest."""
    apart = difference(state.faces, other.faces).lumps
    held, conflicts = [], []
    for edit in edits:
        if edit.face_count and edit.place:
            held += [edit] * (len(faces_at(edit.place, other.faces)) == edit.face_count)
        elif without_common(edit.lumps, apart):  # Otherwise it has this change already.
            found = conflicts_between(apart, edit.lumps)
            held += [] if found else [edit]
            conflicts += found
    return held, conflicts


def _made(
    state: HistoryState, lumps: Sequence[Lump], step: tuple[Faces, Faces] | None
) -> list[Face]:
    try:
        return applied(state.faces, lumps, step)
    except (InconsistentBoolean, FallsApart):
        raise FitError(
            tr(
                "With the edit, {name} is no longer one valid solid. Change the edit, or pass "
                'leave=["{name}"].',
                name=state.name,
            )
        ) from None
