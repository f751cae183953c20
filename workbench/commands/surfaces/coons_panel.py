"""The task panel of a Coons surface. It edits the real object, which is its preview."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import ExitStack
from typing import Any

import FreeCAD
import FreeCADGui
from PySide import QtCore, QtGui

from ...errors import InputError, KeijoError
from ...features.surfaces.coons_editor import CoonsEditor, Row
from ...host.references import DocumentObject, Link
from ...paths import icon
from ...text import later, tr
from ...views.feature_view import clicks_pass_through
from ..selection import selected_links

_HINT = later(
    "Click edges in the 3D view to add or remove them. Click a face to continue it smoothly, or "
    "vertices to choose the corners."
)
_NOTHING_YET = later("Select edges, wires, sketches or an edge of an opening in a shell.")
_TANGENT = 1  # the column
_ERROR_STYLE = "color: #202020; background: #ffd9d0; padding: 4px"  # legible on every theme


class CoonsPanel:
    def __init__(self, obj: DocumentObject) -> None:
        self._obj = obj
        self._sides: list[list[Row]] = []
        self._computed = False
        self._was_visible = obj.Visibility
        self._build_form()
        self._cleanup = ExitStack()
        self._cleanup.enter_context(clicks_pass_through(obj))
        FreeCADGui.Selection.clearSelection()
        FreeCADGui.Selection.addObserver(self)
        self._cleanup.callback(FreeCADGui.Selection.removeObserver, self)
        self._open = True
        self._refresh()

    def accept(self) -> bool:
        """A surface that failed cannot be accepted: the message stays in view."""
        if self._computed:
            document = self._obj.Document
            self.release()
            document.recompute()
            self._obj.ViewObject.Document.resetEdit()
            FreeCAD.closeActiveTransaction()
        return self._computed

    def reject(self) -> bool:
        document, gui_document = self._obj.Document, self._obj.ViewObject.Document
        self.release()
        # Leaving the edit mode would commit the transaction, so that is undone first.
        FreeCAD.closeActiveTransaction(True)
        gui_document.resetEdit()
        FreeCADGui.Control.closeDialog()
        document.recompute()
        return True

    def release(self) -> None:
        """Also called when FreeCAD ends the edit itself."""
        if self._open:
            self._open = False
            self._cleanup.close()
            self._obj.Visibility = self._was_visible

    def addSelection(self, *_: Any) -> None:
        # The selection cannot be changed while it is calling.
        QtCore.QTimer.singleShot(0, self._take_selection)

    def _build_form(self) -> None:
        self.form = QtGui.QWidget()
        self.form.setWindowTitle(tr("Coons surface"))
        self.form.setWindowIcon(QtGui.QIcon(icon("CoonsSurface")))
        self.tree = QtGui.QTreeWidget(objectName="sides")
        self.tree.setHeaderLabels([tr("Boundary"), tr("Tangent")])
        self.tree.setSelectionMode(QtGui.QAbstractItemView.ExtendedSelection)
        self.tree.setMinimumHeight(240)
        self.tree.itemChanged.connect(self._tangency_clicked)
        remove = QtGui.QPushButton(tr("Remove"), objectName="remove")
        remove.setToolTip(tr("Takes the marked sides and edges out of the boundary"))
        remove.clicked.connect(lambda: self._edit(lambda editor: editor.remove(self._marked())))
        self.find_corners = QtGui.QPushButton(tr("Find corners"), objectName="findCorners")
        self.find_corners.setToolTip(tr("Forgets the corners that you chose"))
        self.find_corners.clicked.connect(lambda: self._set("Corners", []))
        method = QtGui.QComboBox(objectName="method")
        method.addItems(self._obj.getEnumerationsOfProperty("Method"))
        method.setCurrentIndex(
            self._obj.getEnumerationsOfProperty("Method").index(self._obj.Method)
        )
        method.currentIndexChanged.connect(lambda index: self._set("Method", index))
        self.status = QtGui.QLabel(objectName="status", wordWrap=True)
        self.status.setTextFormat(QtCore.Qt.PlainText)  # it quotes the user's labels

        buttons = QtGui.QHBoxLayout()
        buttons.addWidget(remove)
        buttons.addWidget(self.find_corners)
        layout = QtGui.QFormLayout(self.form)
        layout.addRow(QtGui.QLabel(tr(_HINT), wordWrap=True))
        layout.addRow(self.status)
        layout.addRow(self.tree)
        layout.addRow(buttons)
        layout.addRow(tr("Method"), method)

    def _take_selection(self) -> None:
        links = selected_links(self._obj.Document) if self._open else []
        if links:
            FreeCADGui.Selection.clearSelection()
        for link in links:
            self._edit(lambda editor, link=link: self._toggle(editor, link))  # type: ignore[misc]

    def _toggle(self, editor: CoonsEditor, link: Link) -> None:
        if link[0] is self._obj or link[0] in self._obj.InListRecursive:
            raise InputError(
                tr(
                    "{label} depends on this surface. Pick from another object.",
                    label=link[0].Label,
                )
            )
        editor.toggle(link)

    def _tangency_clicked(self, item: Any, _column: int) -> None:
        links = [row.link for row in self._sides[self.tree.indexOfTopLevelItem(item)]]
        tangent = item.checkState(_TANGENT) == QtCore.Qt.Checked
        # The tree cannot be rebuilt while one of its items is signalling.
        QtCore.QTimer.singleShot(0, lambda: self._edit(lambda e: e.set_tangent(links, tangent)))

    def _marked(self) -> list[Link]:
        rows = []
        for item in self.tree.selectedItems():
            parent = item.parent()
            side = self._sides[self.tree.indexOfTopLevelItem(parent or item)]
            rows += [side[parent.indexOfChild(item)]] if parent else side
        return [row.link for row in rows]

    def _set(self, name: str, value: object) -> None:
        setattr(self._obj, name, value)
        self._refresh()

    def _edit(self, change: Callable[[CoonsEditor], None]) -> None:
        if not self._open:
            return
        try:
            change(CoonsEditor(self._obj))
        except KeijoError as error:
            self._show_sides()
            self._say(str(error), is_error=True)
        else:
            self._refresh()

    def _refresh(self) -> None:
        obj = self._obj
        self._computed = False
        try:
            if obj.Boundary:
                obj.Proxy.update(obj)
                self._computed = True
            self._say(_result_text(obj) if self._computed else tr(_NOTHING_YET))
        except KeijoError as error:
            self._say(str(error), is_error=True)
        obj.Visibility = self._computed  # the last good shape would mislead
        self.find_corners.setEnabled(bool(obj.Corners))
        self._show_sides()

    def _say(self, text: str, is_error: bool = False) -> None:
        self.status.setText(text)
        self.status.setStyleSheet(_ERROR_STYLE if is_error else "")

    def _show_sides(self) -> None:
        try:
            self._sides = CoonsEditor(self._obj).sides()
        except KeijoError:
            self._sides = []  # the status line has the reason
        self.tree.blockSignals(True)
        self.tree.clear()
        for number, rows in enumerate(self._sides, 1):
            item = QtGui.QTreeWidgetItem(self.tree, [tr("Side {number}", number=number)])
            states = [QtCore.Qt.Unchecked, QtCore.Qt.PartiallyChecked, QtCore.Qt.Checked]
            tangent = [bool(row.face) for row in rows]
            item.setCheckState(_TANGENT, states[any(tangent) + all(tangent)])
            for row in rows:
                QtGui.QTreeWidgetItem(item, [row.name, row.face])
        self.tree.expandAll()
        self.tree.resizeColumnToContents(0)
        self.tree.blockSignals(False)


def _result_text(obj: DocumentObject) -> str:
    text = tr("Method: {method}. Gap: {gap:.2g} mm.", method=obj.MethodUsed, gap=obj.Gap.Value)
    if obj.TangentTo:
        text += " " + tr("Tangent error: {angle:.2g}°.", angle=obj.TangentError.Value)
    return text
