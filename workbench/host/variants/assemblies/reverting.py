"""Takes one step out of the history of an assembly, part by part.

What was built on the step goes with it: all that was done to a part that it added, the later moves
of a part that it moved, and the later lumps that touch its own. A single solid is one part.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

from ....core.brep.topology import Face
from ....core.variants.history import History, HistoryState
from ....core.variants.part_trees import MergedTree
from ....core.variants.parts import AT_ORIGIN, StoredPart, combined
from ....errors import FitError, InputError
from ....text import tr
from ..merging import merged_if_clear
from ..part_shapes import part_name
from ..reverting import RevertedStep, path_from_step, steps_along, undone
from .poses import has_moved


class Reversal:
    """The undoing of the step that made `ancestor`, as seen from `state`."""

    def __init__(self, history: History, state: HistoryState, ancestor: HistoryState) -> None:
        self._path = path_from_step(history, state, ancestor)
        self._parts = [{part.number: part for part in one.parts} for one in self._path]
        self._steps: dict[tuple[object, ...], list[RevertedStep]] = {}
        self._bodies: dict[tuple[object, ...], Sequence[Face]] = {}

    def dependents(self) -> list[str]:
        """Returns the names of the later states whose changes go too, oldest first."""
        names = set()
        for number in self._parts[1].keys() & self._parts[-1].keys():
            old, life = self._parts[0].get(number), self._life(number)
            was_moved = not old or has_moved(old, life[0][1])
            for (_, before), (name, after) in pairwise(life):
                if (was_moved and has_moved(before, after)) or not (old or _is_kept(before, after)):
                    names.add(name)
            if old:
                names.update(step.after.name for step in self._steps_of(old, life)[1:])
        return [state.name for state in self._path if state.name in names]

    def parts(self) -> list[StoredPart]:
        """Returns the parts of the state without the step."""
        before, after, now = self._parts[0], self._parts[1], self._parts[-1]
        parts = [
            self._reverted(number) if number in after and number in before else part
            for number, part in now.items()
            if number in before or number not in after
        ]
        parts += [
            old for number, old in before.items() if number not in after and number not in now
        ]
        if not parts:
            raise InputError(
                tr(
                    "Without the change of {name}, no part is left. Go back to {before}.",
                    name=self._path[1].name,
                    before=self._path[0].name,
                )
            )
        return MergedTree(*(self._path[k].parts for k in (1, -1, 0))).labelled(parts)

    def _life(self, number: int) -> list[tuple[str, StoredPart]]:
        """Returns the part in each state that holds it from the step on, with that state's name."""
        later = zip(self._path[1:], self._parts[1:], strict=True)
        return [(state.name, own[number]) for state, own in later if number in own]

    def _reverted(self, number: int) -> StoredPart:
        old, life = self._parts[0][number], self._life(number)
        made, now = life[0][1], life[-1][1]
        key = old.faces, *(part.faces for _, part in life)
        steps = self._steps_of(old, life)
        if key not in self._bodies:
            untouched = now.faces if _is_kept(old, made) else old.faces
            self._bodies[key] = undone(now.faces, steps) if steps else untouched
        part = combined(made, now, old, self._bodies[key])
        return replace(part, pose=(old if has_moved(old, made) else now).pose)

    def _steps_of(
        self, old: StoredPart, life: Sequence[tuple[str, StoredPart]]
    ) -> list[RevertedStep]:
        """Returns the lumps to undo in a part. There are none unless later steps changed it too."""
        made = life[0][1]
        if _is_kept(old, made) or all(_is_kept(made, part) for _, part in life):
            return []
        if not all(part.is_solid for _, part in life):
            raise InputError(
                tr(
                    "{part} is no solid, and was changed again after {name}. Revert that first.",
                    part=part_name(made),
                    name=life[0][0],
                )
            )
        key = old.faces, *(part.faces for _, part in life)
        if key not in self._steps:
            states = [
                HistoryState(name, (), (replace(part, pose=AT_ORIGIN),), "")
                for name, part in [(self._path[0].name, old), *life]
            ]
            try:
                self._steps[key] = steps_along(states)
            except FitError:
                # The step's lumps are not needed if all later ones stay clear of its faces.
                if not (faces := merged_if_clear(made.faces, old.faces, life[-1][1].faces)):
                    raise
                self._steps[key], self._bodies[key] = [], faces
        return self._steps[key]


def _is_kept(old: StoredPart, new: StoredPart) -> bool:
    return old.faces is new.faces or set(old.faces) == set(new.faces)
