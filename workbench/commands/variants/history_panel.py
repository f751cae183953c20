"""The history of a network as a tree, the step of a picked face, and the pieces of a state."""

from __future__ import annotations

import math
from typing import Any

import FreeCAD
import FreeCADGui
from PySide import QtCore, QtGui

from ...errors import KeijoError
from ...features.variants.follower import follower_of, network_at
from ...features.variants.following import present_state, step_of_face
from ...features.variants.network import history_of, is_version, network_of, versions_of
from ...features.variants.pieces import Arc, Piece, pieces_of
from ...host.references import DocumentObject
from ...host.user_units import shown
from ...text import tr
from ...views.variants.network_view import piece_colour
from ..selection import selected_links
from ..widgets import Status, button, close_button, form
from .actions import may_revert
from .history_actions import picked_face
from .history_graph import HistoryGraph
from .history_stage import HistoryStage

_MOST_SELECTED = 500  # At most so many faces of a piece are selected, since each takes time.


class HistoryPanel:
    """Lists states and pieces. It leaves the chosen version selected for the next command."""

    def __init__(self, obj: DocumentObject) -> None:
        FreeCAD.closeActiveTransaction()
        self._network, self._open, self._waiting = network_of(network_at(obj) or obj), True, False
        self._stage = HistoryStage(self._network)
        self._pieces: list[Piece] = []
        self._present = ""  # The followed solid is in this state.
        self._subject = ""  # Revert takes the chosen step out of this state.
        self._is_selecting = False  # The panel itself is changing the selection.
        self.form, layout = form(tr("History"), "Network")
        self._status = Status()
        self._states = QtGui.QTreeWidget(
            objectName="states", rootIsDecorated=False, minimumHeight=250
        )
        self._states.setHeaderLabels([tr("State"), tr("Origin")])
        self._states.setUniformRowHeights(True)
        self._graph = HistoryGraph(self._states)
        self._states.setItemDelegateForColumn(0, self._graph)
        tip = tr("Makes a version without the chosen step, and keeps the later ones.")
        self._reverter = button("revert", tr("Revert"), self._revert, tip)
        self._list = QtGui.QTreeWidget(objectName="pieces", minimumHeight=200)
        self._list.setHeaderLabels([tr("Piece"), tr("Faces"), tr("Held by")])
        for widget in (self._status, self._states, self._reverter, self._list):
            layout.addRow(widget)
        self._fill()
        self._states.currentItemChanged.connect(lambda item, _: self._go(item))
        self._states.itemClicked.connect(lambda item, _: self._clicked(item))
        self._list.currentItemChanged.connect(lambda item, _: self._select_faces(item))
        visible = [] if self._present else [v for v in versions_of(self._network) if v.Visibility]
        for version in [obj] if is_version(obj) else visible[:1]:
            self._subject = version.StateName
            self._go(self._mark(version.StateName))
        FreeCAD.addDocumentObserver(self)
        FreeCADGui.Selection.addObserver(self)

    def getStandardButtons(self) -> Any:
        return close_button()

    def isAllowedAlterDocument(self) -> bool:
        return True

    def reject(self) -> bool:
        FreeCADGui.getDocument(self._network.Document.Name).resetEdit()
        return True

    def release(self) -> None:
        """Stops watching the document, and shows the followed solid again."""
        if self._open:
            self._open = False
            FreeCAD.removeDocumentObserver(self)
            FreeCADGui.Selection.removeObserver(self)
            self._stage.give_back()

    def slotChangedObject(self, obj: DocumentObject, name: str) -> None:
        if name not in ("Checksum", "StateName", "Active") or self._waiting:
            return
        if obj is self._network or obj is follower_of(self._network):
            self._waiting = True
            QtCore.QTimer.singleShot(0, self._catch_up)

    def addSelection(self, *picked: object) -> None:
        if not self._is_selecting:
            QtCore.QTimer.singleShot(0, self._find_step)

    def _catch_up(self) -> None:
        """Lists the states again, after an edit, an undo or a macro has changed them."""
        if self._open and self._waiting:
            self._fill()

    def _fill(self) -> None:
        chosen, follower = self._chosen(), follower_of(self._network)
        self._waiting, self._pieces = False, []
        self._states.blockSignals(True)
        self._states.clear()
        self._list.clear()
        self._states.blockSignals(False)
        try:
            history = history_of(self._network)
        except KeijoError as error:
            self._reverter.setEnabled(False)
            self._status.say(str(error), is_error=True)
            return
        present = "" if follower is None else follower.StateName
        if present != self._present:
            self._present = self._subject = chosen = present
            self._stage.give_back()
        if self._subject not in history.states:
            self._subject = present or history.newest.name
        self._graph.set_history(history)
        self._graph.present = -1
        labels = {one.StateName: one.Label for one in versions_of(self._network)}
        for row, (name, state) in enumerate(history.states.items()):
            label = labels.get(name, name)
            text = state.note if label == name else f"{label} ({state.note})"
            item = QtGui.QTreeWidgetItem(self._states, [name, text])
            if name == present:
                self._graph.present, bold = row, item.font(0)
                bold.setBold(True)
                item.setFont(0, bold)
                item.setFont(1, bold)
        self._states.resizeColumnToContents(0)
        self._mark(chosen)
        self._status.say(self._hint(follower))

    def _hint(self, follower: Any) -> str:
        if (solid := self._stage.solid) is None:
            return tr(
                "Click a state to go there, or a face to find its step. A version added to a "
                "state starts a branch."
            )
        if not follower.Active:
            return tr("{label} was followed up to {name}.", label=solid.Label, name=self._present)
        return tr(
            "{label} is at {name}. Click a state to see it, or a face to find its step.",
            label=solid.Label,
            name=self._present,
        )

    def _chosen(self) -> str:
        item = self._states.currentItem()
        return "" if item is None else str(item.text(0))

    def _mark(self, name: str) -> Any:
        """Chooses a state's row and returns it, but leaves the view as it is."""
        item = next(iter(self._states.findItems(name, QtCore.Qt.MatchExactly)), None)
        self._states.blockSignals(True)
        self._states.setCurrentItem(item)
        self._states.blockSignals(False)
        if item is not None:
            self._states.scrollToItem(item)
        self._pieces = []
        self._list.clear()
        self._offer_revert()
        return item

    def _offer_revert(self) -> None:
        name = self._chosen()
        is_step = bool(name) and name in history_of(self._network).lineage([self._subject])[1:]
        self._reverter.setEnabled(is_step)
        text = tr("Revert {name} in {later}", name=name, later=self._subject)
        self._reverter.setText(text if is_step else tr("Revert"))

    def _find_step(self) -> None:
        picked = picked_face(selected_links(self._network.Document)) if self._open else None
        if picked is None or network_at(picked[0]) is not self._network:
            return
        try:
            name = step_of_face(*picked)
            subject = picked[0].StateName if is_version(picked[0]) else present_state(picked[0])
        except KeijoError as error:
            self._status.say(str(error), is_error=True)
            return
        self._catch_up()
        self._subject = subject
        self._mark(name)
        state = history_of(self._network).state(name)
        if state.parents:
            self._status.say(tr("{name} made this face: {note}.", name=name, note=state.note))
        else:
            self._status.say(tr("This face is as old as the first state, {name}.", name=name))

    def _revert(self) -> None:
        name = self._chosen()
        try:
            if not may_revert(self._stage.show(self._subject), name):
                return
            version = self._stage.revert(self._subject, name)
        except KeijoError as error:
            self._status.say(str(error), is_error=True)
            return
        self._fill()
        self._subject = version.StateName
        self._go(self._mark(version.StateName))
        self._status.say(tr("{name} is {note}.", name=version.StateName, note=version.Origin))

    def _select(self, names: list[str]) -> None:
        self._is_selecting = True
        try:
            FreeCADGui.Selection.clearSelection()
            for name in names:
                FreeCADGui.Selection.addSelection(self._version, name)
        finally:
            self._is_selecting = False

    def _clicked(self, item: Any) -> None:
        """Shows a state whose row was chosen already, since that gives no other signal."""
        if not self._pieces:
            self._go(item)

    def _go(self, item: Any) -> None:
        if item is None:
            return
        self._version: DocumentObject = self._stage.show(item.text(0))
        self._offer_revert()
        self._pieces = [] if history_of(self._version).has_assembly else pieces_of(self._version)
        self._select([""])
        self._list.clear()
        for piece in self._pieces:
            cells = [piece.name, str(len(piece.faces)), "; ".join(piece.states[:30])]
            row = QtGui.QTreeWidgetItem(self._list, cells)
            row.setData(
                0, QtCore.Qt.DecorationRole, QtGui.QColor.fromRgbF(*piece_colour(piece.name))
            )
            for arc in piece.arcs:
                QtGui.QTreeWidgetItem(row, [_arc_text(arc)]).setFirstColumnSpanned(True)
        if len(self._pieces) <= 4:
            self._list.expandAll()
        for column in (0, 1):
            self._list.resizeColumnToContents(column)

    def _select_faces(self, item: Any) -> None:
        if item is None:
            return
        piece = self._pieces[self._list.indexOfTopLevelItem(item.parent() or item)]
        self._select(piece.faces[:_MOST_SELECTED])


def _arc_text(arc: Arc) -> str:
    if arc.placement.isIdentity():
        return tr("Arc to {piece}", piece=arc.to)
    return tr(
        "Arc to {piece}, moved {distance} and {angle:.4g}°",
        piece=arc.to,
        distance=shown(round(arc.placement.Base.Length, 6)),
        angle=math.degrees(arc.placement.Rotation.Angle),
    )
