"""Turns the changes of a followed solid into states, outside FreeCAD's undo stack.

The network is written only between transactions, so recording adds no undo step and leaves the
redo stack alone. After an undo or a redo, the present state is found from the shape. An undo of a
step that changed the network itself would drop what was recorded since, so that is put back.

See docs/methods/version-merging.md.
"""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from itertools import islice
from typing import Any, cast

import Part

from ...core.calls import is_deleted
from ...core.variants.history import History, HistoryState
from ...formats.variants.store import Store
from ...host.references import DocumentObject
from ...host.variants.part_shapes import placement_at
from ...host.variants.snapshots import face_count, grafted, is_unchanged, snapshot
from ...text import tr
from .network import history_of, store_of, storing, versions_of

_SEARCHED = 8  # After an undo, the shape is compared with at most so many states.


def is_alive(obj: DocumentObject) -> bool:
    """Tells whether there is an object, and it is in its document."""
    return obj is not None and not is_deleted(obj)


def followed_by(follower: DocumentObject) -> DocumentObject | None:
    """Returns the follower's solid, or None while that is deleted.

    A link would make each change touch the follower, and each deletion warn. The ID tells the
    solid from a later object that has got its name.
    """
    solid = follower.Document.getObject(follower.Solid)
    return solid if solid is not None and follower.SolidID == solid.ID else None


def own_shape(solid: DocumentObject) -> Part.Shape:
    """Returns the object's shape without its Placement."""
    return cast(Part.Shape, Part.getShape(solid, transform=False))


def has_failed(solid: DocumentObject) -> bool:
    """Tells whether the solid, or anything that it is made from, has failed to recompute."""
    last = getattr(solid, "Tip", None) or solid
    return not all(obj.isValid() for obj in (solid, last, *last.OutListRecursive))


def _awaits_recompute(solid: DocumentObject) -> bool:
    if solid.TypeId == "Part::Feature":  # Its shape is its input.
        return False
    return any("Touched" in obj.State for obj in (solid, *solid.OutListRecursive))


@contextmanager
def _unrecorded(obj: DocumentObject) -> Iterator[None]:
    """Keeps changes of the outputs from opening a transaction that a command has announced."""
    names = [name for name, declared in obj.Proxy.properties.items() if declared.output]
    for name in names:
        obj.setPropertyStatus(name, "NoModify")
    try:
        yield
    finally:
        for name in names:
            obj.setPropertyStatus(name, "-NoModify")


class Recorder:
    """Records for one follower. What it remembers lasts as long as the undo stack does."""

    def __init__(self, follower: DocumentObject) -> None:
        self.follower = follower
        self.warning = ""  # The user has been told this about the last change, if it was refused.
        self._network: Any = None
        self._history: History | None = None  # This is the network's before an undo.
        self._recorded: set[str] = set()
        self._pruned: set[str] = set()
        self.start_afresh()

    def start_afresh(self) -> None:
        """Forgets the solid's past, as when following starts again."""
        self._seen: Part.Shape | None = None
        # For each undo and redo step, this is the state that it leads to, or "" if it keeps that.
        self._behind: list[str] = []
        self._ahead: list[str] = []
        self._step = ""  # This names a transaction whose recompute is still to come.
        self._edited: dict[str, None] = {}  # These objects were changed, the latest last.
        self._is_undone = False  # A recompute may then lead to a state that is known.
        self._is_assumed = False  # The present state is that which the recompute should give.

    def edited(self, obj: DocumentObject) -> None:
        """Notes that the user or a macro has changed an object."""
        self._edited.pop(obj.Name, None)
        self._edited[obj.Name] = None
        if not obj.Document.HasPendingTransaction:
            self._step, self._is_undone = "", False

    def committed(self, step: str) -> None:
        self._note_history()
        self._ahead.clear()
        self._step, self._is_undone = step, False
        if (solid := self._solid()) is None:
            self._behind.append("")
            return
        before, waits = self.follower.StateName, _awaits_recompute(solid)
        try:
            self._look(solid)
        finally:
            self._behind.append(before if waits or before != self.follower.StateName else "")
            if not waits:
                self._step, self._edited = "", {}

    def aborted(self) -> None:
        self._edited.clear()

    def recomputed(self) -> None:
        """Looks at the solid after a recompute outside any transaction."""
        if self._is_assumed:
            self._seen, self._is_assumed = None, False
        try:
            self.catch_up()
        finally:
            self._step, self._edited, self._is_undone = "", {}, False

    def catch_up(self) -> None:
        """Records a change that no signal has told of, such as a shape that a macro has set."""
        self._note_history()
        if (solid := self._solid()) is not None:
            self._look(solid)

    def moved(self, is_undo: bool, step: str) -> None:
        """Goes to the state that an undo or a redo of this step has led to."""
        self._restore_states(is_undo)
        source, target = (self._behind, self._ahead) if is_undo else (self._ahead, self._behind)
        expected = source.pop() if source else ""
        self._step, self._edited, self._is_undone = "", {}, True
        if (solid := self._solid()) is None:
            target.append("")
            return
        before = self.follower.StateName
        note = tr("Undo {step}", step=step) if is_undo else tr("Redo {step}", step=step)
        try:
            is_new = self._look(solid, expected, note)
            # If the recompute came after the commit, the undo has brought back only the inputs.
            waits = not is_new and _awaits_recompute(solid)
            if waits and expected in history_of(self._network).states:
                self._go(expected)
                self._is_assumed = True
        finally:
            target.append(before if before != self.follower.StateName else "")

    def _solid(self) -> DocumentObject | None:
        follower = self.follower
        is_on = is_alive(follower) and follower.Active and follower.Network is not None
        return followed_by(follower) if is_on else None

    def _look(self, solid: DocumentObject, expected: str = "", note: str = "") -> bool:
        """Makes the solid's shape the present state. Tells whether it is another than last time."""
        shape = own_shape(solid)
        if shape.isNull() or (self._seen is not None and shape.isPartner(self._seen)):
            return False
        if not shape.countElement("Solid"):
            return False
        shape.Placement = placement_at(tuple(self.follower.Frame))
        history = history_of(self._network)
        present = history.states.get(self.follower.StateName, history.newest)
        # An undo leaves the mark of a failure on a sound shape, so known ones are sought first.
        likely = islice(_likely(history, present, expected, shape), _SEARCHED * self._is_undone)
        known = (
            one for one in likely if is_unchanged(snapshot(shape, solid.Label, history, one), one)
        )
        state = next(known, None)
        if state is None and has_failed(solid):
            return False
        state = state or self._record(shape, solid, present, note)
        self._go(state.name)
        self._seen, self._is_assumed = shape, False
        return True

    def _record(
        self, shape: Part.Shape, solid: DocumentObject, parent: HistoryState, note: str
    ) -> HistoryState:
        """Returns a new state with this shape, or the parent if that has it."""
        history = history_of(self._network)
        parts = snapshot(shape, solid.Label, history, parent)
        if is_unchanged(parts, parent):
            return parent
        history = history.grown_by([parent], parts, note or self._note(solid))
        self._store(history)
        self._recorded.add(history.newest.name)
        return history.newest

    def _note(self, solid: DocumentObject) -> str:
        """Returns the names of the transaction and of the feature that was edited last."""
        sources = {obj.Name: obj for obj in solid.OutListRecursive}
        edited = [sources[name] for name in self._edited if name in sources]
        tip = getattr(solid, "Tip", None) if solid.Name in self._edited else None
        feature = (edited[-1] if edited else tip or solid).Label
        if not self._step or feature in self._step:
            return str(self._step or feature)
        return f"{self._step}: {feature}"

    def _go(self, name: str) -> None:
        if self.follower.StateName != name:
            with _unrecorded(self.follower):
                self.follower.StateName = name

    def _store(self, history: History) -> None:
        network = self._network
        with _unrecorded(network), storing(network, Store(history, store_of(network))):
            self._history = history

    def _note_history(self) -> None:
        """Remembers the network's history, and which states the user has pruned from it."""
        if is_alive(self.follower):
            self._network = self.follower.Network
        if is_alive(self._network):
            before, self._history = self._history, history_of(self._network)
            if before is not None and before is not self._history:
                self._pruned |= before.states.keys() - self._history.states.keys()

    def _restore_states(self, is_undo: bool) -> None:
        """Puts back the recorded states that an undo or a redo has dropped with the old store."""
        if is_alive(self.follower):
            self._network = self.follower.Network
        if not is_alive(self._network):
            return
        before, self._history = self._history, history_of(self._network)
        if before is None:
            return
        needed = self._recorded - (set() if is_undo else self._pruned)
        needed |= {version.StateName for version in versions_of(self._network)}
        needed |= {self.follower.StateName} if is_alive(self.follower) else set()
        history = grafted(self._history, before, needed)
        # A step that has only made a version brings back the count of its time.
        if history is not self._history or self._network.StateCount != len(history.states):
            self._store(history)


def _likely(
    history: History, present: HistoryState, expected: str, shape: Part.Shape
) -> Iterator[HistoryState]:
    """Gives the states that an undo or a redo may have led to, the likeliest first."""
    near = [name for name in (expected, present.name) if name in history.states]
    yield from (history.states[name] for name in dict.fromkeys(near))
    count = shape.countElement("Face")
    others = (*reversed(history.lineage([present.name])), *reversed(list(history.states)))
    for state in (history.states[name] for name in dict.fromkeys(others) if name not in near):
        if face_count(state) == count:
            yield state
