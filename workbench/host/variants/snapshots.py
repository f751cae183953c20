"""Takes the shape of a followed solid into a history, and keeps such states through an undo."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable
from dataclasses import replace
from itertools import zip_longest

import Part

from ...core.variants.history import History, HistoryState
from ...core.variants.parts import Parts
from .assemblies.intake import parts_of
from .components import components_of_shape
from .part_shapes import components_of_parts


def snapshot(shape: Part.Shape, name: str, history: History, parent: HistoryState) -> Parts:
    """Returns the parts of a shape, made of the parent's faces where they agree."""
    return parts_of(components_of_shape(shape), name, parent.parts, True, history.free_number)


def is_unchanged(parts: Parts, parent: HistoryState) -> bool:
    """Tells whether a snapshot has just the faces of its parent, in the same places."""
    own, theirs = (
        Counter((part.pose, frozenset(part.faces)) for part in some)
        for some in (parts, parent.parts)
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
            free = max(replace(history, states=states).free_number, donor.free_number)
            parts = parts_of(components_of_parts(state.parts), state.name, parent.parts, True, free)
            alone = donor.grown_by([parent], parts, state.note).newest  # This orders the faces.
            states[state.name] = replace(state, parts=alone.parts)
    steps = tuple(map(max, zip_longest(history.steps, donor.steps, fillvalue=0)))
    if len(states) == len(history.states) and steps == history.steps:
        return history
    return replace(history, states=states, steps=steps)
