"""The states of a part, and how each came from others. The tree is Chiyokura and Ueda's."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace

from ...errors import InputError
from ...kernel.api import Array
from ...text import tr
from ..brep.topology import Face, Faces, without
from .parts import Parts, StoredPart, is_assembly

MAX_STATES = 10_000


@dataclass(frozen=True, eq=False)
class HistoryState:
    """One revision of a solid or an assembly, with the names of the states that it came from."""

    name: str  # It has the form <solid><era>,<step>.
    parents: tuple[str, ...]
    parts: tuple[StoredPart, ...]
    note: str

    @property
    def is_assembly(self) -> bool:
        return is_assembly(self.parts)

    @property
    def faces(self) -> tuple[Face, ...]:
        """Returns the faces of its one solid, those of its first parent first and in their order.

        Raises InputError for an assembly.
        """
        if self.is_assembly:
            raise InputError(
                tr(
                    "{name} is an assembly, and this works only in a network of one solid. Start "
                    "one with a face of the part.",
                    name=self.name,
                )
            )
        return self.parts[0].faces

    @property
    def era(self) -> int:
        """Returns the number of its branch, counted from 1."""
        return int(self.name.lstrip("ABCDEFGHIJKLMNOPQRSTUVWXYZ").partition(",")[0])


@dataclass(frozen=True, eq=False)
class Repeat:
    """One piece that stands in several places."""

    motions: tuple[Array, ...]  # Each is a (4, 4) matrix that leads from the first place.
    faces: tuple[frozenset[Face], ...]  # Each place has its faces from all states.


@dataclass(frozen=True, eq=False)
class History:
    """All states of one network. It never changes; its methods return new histories."""

    letter: str
    states: Mapping[str, HistoryState] = field(default_factory=dict)  # Parents come first.
    steps: tuple[int, ...] = ()  # Each era's steps are counted, so that no name is given twice.
    repeats: tuple[Repeat, ...] = ()

    @property
    def newest(self) -> HistoryState:
        return next(reversed(list(self.states.values())))

    @property
    def has_assembly(self) -> bool:
        return any(state.is_assembly for state in self.states.values())

    @property
    def free_number(self) -> int:
        """Returns a number that no part of any state has, nor a higher one."""
        return 1 + max(part.number for state in self.states.values() for part in state.parts)

    def state(self, name: str) -> HistoryState:
        """Returns the state with this name, or raises InputError."""
        if name not in self.states:
            raise InputError(
                tr(
                    "The network has no state {name}. Its states run from {first} to {last}.",
                    name=name,
                    first=next(iter(self.states)),
                    last=self.newest.name,
                )
            )
        return self.states[name]

    def grown(self, parents: Sequence[HistoryState], faces: Faces, note: str) -> History:
        """Returns the history with one more state: its first parent's solid with these faces."""
        part = parents[0].parts[0].with_faces(faces) if parents else StoredPart(tuple(faces))
        return self.grown_by(parents, [part], note)

    def grown_by(self, parents: Sequence[HistoryState], parts: Parts, note: str) -> History:
        """Returns the history with one more state, which consists of these parts.

        A step from the end of an era continues that era. Any other step starts a new one.
        """
        if len(self.states) >= MAX_STATES:
            raise InputError(tr("The network has {most} states. Prune it.", most=MAX_STATES))
        steps, era = list(self.steps), parents[0].era if parents else 0
        if not era or parents[0].name != f"{self.letter}{era},{steps[era - 1]}":
            steps.append(0)
            era = len(steps)
        steps[era - 1] += 1
        name, names = f"{self.letter}{era},{steps[era - 1]}", tuple(p.name for p in parents)
        state = HistoryState(name, names, _ordered(parts, parents[0] if parents else None), note)
        return replace(self, states={**self.states, name: state}, steps=tuple(steps))

    def with_faces(self, changed: Mapping[str, Faces]) -> History:
        """Returns the history in which the named states have other faces."""
        states: dict[str, HistoryState] = {}
        for name, state in self.states.items():
            parts = [state.parts[0].with_faces(changed[name])] if name in changed else state.parts
            parent = states[state.parents[0]] if state.parents else None
            states[name] = replace(state, parts=_ordered(parts, parent))
        return replace(self, states=states)

    def lineage(self, names: Iterable[str]) -> list[str]:
        """Returns the names of these states and of all their ancestors, oldest first."""
        found = set(names)
        for state in reversed(list(self.states.values())):
            found.update(state.parents if state.name in found else ())
        return [name for name in self.states if name in found]

    def pruned(self, keep: Iterable[str]) -> History:
        """Returns the history of only these states and their ancestors."""
        return replace(self, states={name: self.states[name] for name in self.lineage(keep)})

    def common_ancestors(self, first: Iterable[str], second: Iterable[str]) -> list[HistoryState]:
        """Returns the latest common ancestors. Criss-cross merges give several."""
        theirs = set(self.lineage(second))
        common = [self.states[name] for name in self.lineage(first) if name in theirs]
        older = {parent for state in common for parent in state.parents}
        return [state for state in common if state.name not in older]

    def path(self, ancestor: HistoryState, state: HistoryState) -> list[HistoryState]:
        """Returns the states from `ancestor` to `state`, or none if it is no ancestor.

        The path takes first parents where it can.
        """
        later = {ancestor.name}
        for one in self.states.values():
            if not later.isdisjoint(one.parents):
                later.add(one.name)
        if state.name not in later:
            return []
        path = [state]
        while path[-1] is not ancestor:
            path.append(self.states[next(p for p in path[-1].parents if p in later)])
        return path[::-1]


def _ordered(parts: Parts, parent: HistoryState | None) -> tuple[StoredPart, ...]:
    """Puts the faces of a single solid in the order in which they are read back."""
    if parent is None or parent.is_assembly or is_assembly(parts):
        return tuple(parts)
    faces, present = parts[0].faces, set(parts[0].faces)
    kept = [face for face in parent.faces if face in present]
    return (replace(parts[0], faces=(*kept, *without(faces, kept))),)
