"""Takes the shape of a followed solid into a history, and keeps such states through an undo."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace
from itertools import zip_longest

import Part

from ...core.variants.history import History, HistoryState
from ...core.variants.parts import Parts, StoredPart
from .intake import taken_in
from .part_shapes import shape_of_parts


def snapshot(shape: Part.Shape, name: str, parent: HistoryState | None) -> Parts:
    """Returns the parts of a shape, made of the parent's faces where they agree."""
    taken = taken_in(shape, name, parent.faces if parent else (), True)
    is_suspect = not taken.is_valid or bool(parent and parent.parts[0].is_suspect)
    return [StoredPart(tuple(taken.faces), is_suspect=is_suspect)]


def is_unchanged(parts: Parts, parent: HistoryState) -> bool:
    """Tells whether a snapshot has just the faces of its parent, in the same places."""
    own, theirs = (
        {(part.pose, frozenset(part.faces)) for part in some} for some in (parts, parent.parts)
    )
    return own == theirs


def face_count(state: HistoryState) -> int:
    return sum(len(part.faces) for part in state.parts)


def grafted(history: History, donor: History, names: Iterable[str]) -> History:
    """Returns the history with these states of the donor and their ancestors, under their names.

    No name that either history has given is given again.
    """
    states = dict(history.states)
    for state in (donor.states[name] for name in donor.lineage(names) if name not in states):
        parent = states[state.parents[0]]
        if parent.parts == donor.states[parent.name].parts:
            states[state.name] = state
        else:  # The parent was edited or read anew, so the two must find their common faces again.
            parts = snapshot(shape_of_parts(state.parts), state.name, parent)
            alone = donor.grown_by([parent], parts, state.note).newest  # This orders the faces.
            states[state.name] = replace(state, parts=alone.parts)
    steps = tuple(map(max, zip_longest(history.steps, donor.steps, fillvalue=0)))
    if len(states) == len(history.states) and steps == history.steps:
        return history
    return replace(history, states=states, steps=steps)
