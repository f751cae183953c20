"""Takes one step out of a history and keeps the later ones, by Tanimoto's rule (1993).

What was built on the step goes with it: a later lump goes if it touches one that goes. The lumps
are then undone, the latest first.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

from ...core.brep.topology import Face, Faces
from ...core.variants.history import History, HistoryState
from ...errors import FitError, InputError
from ...text import tr
from .applying import applied
from .difference import SolidDifference, difference
from .lumps import Lump, contacts
from .moved_features import linked_groups
from .overlay import InconsistentBoolean
from .soundness import FallsApart


@dataclass(frozen=True)
class RevertedStep:
    """One step of a history, with those of its lumps that are to be undone."""

    before: HistoryState
    after: HistoryState
    lumps: Sequence[Lump]
    is_whole: bool  # All of its lumps go.


def steps_to_undo(
    history: History, state: HistoryState, ancestor: HistoryState
) -> list[RevertedStep]:
    """Returns the step that made `ancestor`, and each later one that touches what goes."""
    return steps_along(path_from_step(history, state, ancestor))


def path_from_step(
    history: History, state: HistoryState, ancestor: HistoryState
) -> list[HistoryState]:
    """Returns the states from the first parent of `ancestor`, through that, to `state`."""
    if not ancestor.parents:
        raise InputError(
            tr(
                "{name} is the first state, which no step made. Give a later one.",
                name=ancestor.name,
            )
        )
    path = history.path(ancestor, state)
    if not path:
        raise InputError(
            tr(
                "{ancestor} did not lead to {name}. Give one of {choices}.",
                ancestor=ancestor.name,
                name=state.name,
                choices="; ".join(history.lineage([state.name])[1:][-8:]) or state.name,
            )
        )
    return [history.states[ancestor.parents[0]], *path]


def steps_along(path: Sequence[HistoryState]) -> list[RevertedStep]:
    """Returns the first step of a solid's path, and each later one that touches what goes."""
    steps: list[RevertedStep] = []
    for before, after in pairwise(path):
        change = difference(before.faces, after.faces)
        lumps = change.lumps
        going = _built_on(change, [k for step in steps for k in step.lumps]) if steps else lumps
        if going or not steps:
            steps.append(RevertedStep(before, after, going, len(going) == len(lumps)))
    return steps


def _built_on(change: SolidDifference, gone: Sequence[Lump]) -> list[Lump]:
    touching = {lump for lump, _ in contacts(change.lumps, gone)}
    groups = linked_groups(change) if touching else []
    return [lump for group in groups if not touching.isdisjoint(group) for lump in group]


def undone(faces: Faces, steps: Sequence[RevertedStep]) -> list[Face]:
    """Returns the faces of the solid after the steps have been undone, the latest first."""
    result = list(faces)
    for step in reversed(steps):
        known = (step.after.faces, step.before.faces) if step.is_whole else None
        try:
            result = applied(result, [lump.undone() for lump in step.lumps], known)
        except FallsApart:
            raise InputError(
                tr(
                    "Without the change of {name}, later changes cut the part in two. Revert those "
                    "first.",
                    name=step.after.name,
                )
            ) from None
        except InconsistentBoolean:
            raise FitError(
                tr(
                    "Without the change of {name}, no valid solid of the right volume is left. Go "
                    "back to {before}, and make the later changes again.",
                    name=step.after.name,
                    before=step.before.name,
                )
            ) from None
    return result
