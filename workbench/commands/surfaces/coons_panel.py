"""The task panel of a Coons surface."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

import FreeCAD
import FreeCADGui
from PySide import QtCore, QtGui

from ...errors import InputError, KeijoError
from ...features.objects import ObjectOf
from ...features.surfaces.coons import CoonsSurface
from ...features.surfaces.coons_editor import CoonsEditor, EdgeEntry
from ...host.references import Element, Link
from ...host.user_units import shown
from ...text import later, tr
from ...views.feature_view import clicks_pass_through
from ..preview_panel import PreviewPanel
from ..selection import selected_links
from ..widgets import Table, button, fit_columns, side_by_side

_HINT = later(
    "Click edges in the 3D view to add or remove them. Click a face to continue it smoothly, or "
    "vertices to choose the corners."
)
_NOTHING_YET = later("Select edges, wires, sketches or an edge of an opening in a shell.")
_TANGENT, _CURVATURE = 1, 2  # These are the columns of the tick boxes.


class CoonsPanel(PreviewPanel):
    obj: ObjectOf[CoonsSurface]

    @staticmethod
    def start(document: FreeCAD.Document, links: list[Link]) -> ObjectOf[CoonsSurface]:
        """Adds a surface on the selection. Faces are its boundary only if no edge is selected."""
        faces = [link for link in links if link[1].rpartition(".")[2].startswith("Face")]
        corners = [link for link in links if link[1].rpartition(".")[2].startswith("Vertex")]
        edges = [link for link in links if link not in faces and link not in corners]
        obj: ObjectOf[CoonsSurface] = CoonsSurface.add_to(document)
        obj.Boundary, obj.TangentTo, obj.Corners = edges or faces, faces if edges else [], corners
        return obj

    def __init__(self, obj: ObjectOf[CoonsSurface]) -> None:
        super().__init__(obj, tr("Coons surface"))
        self._sides: list[list[EdgeEntry]] = []
        self._inner: list[Link] = []
        self._build_form()
        self.cleanup.enter_context(clicks_pass_through(obj))
        FreeCADGui.Selection.clearSelection()
        FreeCADGui.Selection.addObserver(self)
        self.cleanup.callback(FreeCADGui.Selection.removeObserver, self)
        self.refresh()

    def missing_input(self) -> str:
        return "" if self.obj.Boundary else tr(_NOTHING_YET)

    def result_text(self) -> str:
        obj = self.obj
        text = tr(
            "Method: {method}. Gap: {gap}.", method=obj.MethodUsed, gap=shown(obj.Gap, digits=2)
        )
        if obj.TangentTo:
            text += " " + tr("Tangent error: {angle:.2g}°.", angle=obj.TangentError.Value)
        if obj.CurvatureEdges:
            text += " " + tr("Curvature error: {share:.2g} %.", share=100 * obj.CurvatureError)
        return text

    def refresh(self) -> None:
        super().refresh()
        self.find_corners.setEnabled(bool(self.obj.Corners))
        self._show_sides()

    def addSelection(self, *_: Any) -> None:
        # The selection cannot be changed while it is calling.
        QtCore.QTimer.singleShot(0, self._take_selection)

    def _build_form(self) -> None:
        self.tree = QtGui.QTreeWidget(objectName="sides")
        self.tree.setHeaderLabels([tr("Boundary"), tr("Tangent"), tr("Curvature")])
        self.tree.setSelectionMode(QtGui.QAbstractItemView.ExtendedSelection)
        self.tree.setMinimumHeight(200)
        self.tree.itemChanged.connect(self._tangency_clicked)
        remove = button(
            "remove",
            tr("Remove"),
            lambda: self._edit(lambda editor: editor.remove(self._selected())),
            tr("Takes the selected sides and edges out of the boundary"),
        )
        self.find_corners = button(
            "findCorners",
            tr("Find corners"),
            lambda: self.set("Corners", []),
            tr("Forgets the corners that you chose, and finds them by their angles"),
        )
        self.layout.insertRow(0, QtGui.QLabel(tr(_HINT), wordWrap=True))
        self.layout.addRow(self.tree)
        self.layout.addRow(side_by_side(remove, self.find_corners))
        self._build_inner_rows()
        self.add_properties(
            {"Bulge": tr("Bulge"), "Method": tr("Method"), "SplitAt": tr("Split a loft at")}
        )

    def _build_inner_rows(self) -> None:
        self.picks_inner = QtGui.QPushButton(
            tr("Pick inner"),
            objectName="pickInner",
            toolTip=tr("While this is on, clicks add or remove curves and points to pass through"),
            checkable=True,
            autoDefault=False,
        )
        self.remove_inner = button(
            "removeInner",
            tr("Remove inner"),
            lambda: self._edit(lambda editor: editor.remove_inner(self._selected_inner())),
            tr("Takes the selected curves and points out of the list"),
        )
        self.inner_table = Table("inner")
        self.inner_table.setSelectionMode(QtGui.QAbstractItemView.ExtendedSelection)
        self.inner_table.setMaximumHeight(110)
        self.layout.addRow(self.inner_table)
        self.layout.addRow(side_by_side(self.picks_inner, self.remove_inner))

    def _take_selection(self) -> None:
        links = selected_links(self.obj.Document) if self.is_open else []
        if links:
            FreeCADGui.Selection.clearSelection()
        for link in links:
            self._edit(lambda editor, link=link: self._toggle(editor, link))  # type: ignore[misc]

    def _toggle(self, editor: CoonsEditor, link: Link) -> None:
        if link[0] is self.obj or link[0] in self.obj.InListRecursive:
            raise InputError(
                tr(
                    "{label} depends on this surface. Pick from another object.",
                    label=link[0].Label,
                )
            )
        (editor.toggle_inner if self.picks_inner.isChecked() else editor.toggle)(link)

    def _tangency_clicked(self, item: Any, column: int) -> None:
        links = [entry.link for entry in self._sides[self.tree.indexOfTopLevelItem(item)]]
        is_on = item.checkState(column) == QtCore.Qt.Checked
        change = CoonsEditor.set_curved if column == _CURVATURE else CoonsEditor.set_tangent
        # The tree cannot be rebuilt while one of its items is signalling.
        QtCore.QTimer.singleShot(0, lambda: self._edit(lambda e: change(e, links, is_on)))

    def _selected_inner(self) -> list[Link]:
        table = self.inner_table
        return [self._inner[table.indexOfTopLevelItem(item)] for item in table.selectedItems()]

    def _selected(self) -> list[Link]:
        entries = []
        for item in self.tree.selectedItems():
            parent = item.parent()
            side = self._sides[self.tree.indexOfTopLevelItem(parent or item)]
            entries += [side[parent.indexOfChild(item)]] if parent else side
        return [entry.link for entry in entries]

    def _edit(self, change: Callable[[CoonsEditor], None]) -> None:
        if not self.is_open:
            return
        try:
            change(CoonsEditor(self.obj))
        except KeijoError as error:
            self._show_sides()
            self.status.say(str(error), is_error=True)
        else:
            self.refresh()

    def _show_sides(self) -> None:
        try:
            editor = CoonsEditor(self.obj)
            self._sides, inner = editor.sides(), editor.inner_curves()
        except KeijoError:
            self._sides, inner = [], []  # The status line has the reason.
        self._show_inner(inner)
        self.tree.blockSignals(True)
        self.tree.clear()
        for number, entries in enumerate(self._sides, 1):
            item = QtGui.QTreeWidgetItem(self.tree, [tr("Side {number}", number=number)])
            states = [QtCore.Qt.Unchecked, QtCore.Qt.PartiallyChecked, QtCore.Qt.Checked]
            for column, ticks in (
                (_TANGENT, [bool(entry.face) for entry in entries]),
                (_CURVATURE, [entry.is_curved for entry in entries]),
            ):
                item.setCheckState(column, states[any(ticks) + all(ticks)])
            for entry in entries:
                QtGui.QTreeWidgetItem(item, [entry.name, entry.face])
        self.tree.expandAll()
        fit_columns(self.tree)
        self.tree.blockSignals(False)

    def _show_inner(self, inner: Sequence[Element]) -> None:
        self._inner = [part.link for part in inner]
        measured = zip(self.obj.ThroughNames, self.obj.ThroughGaps, strict=True)
        gaps = {name: shown(gap, digits=2) for name, gap in measured if self._computed}
        rows = [[part.name, gaps.get(part.name, "")] for part in inner]
        self.inner_table.fill([[tr("Through"), tr("Gap")], *rows], widest=160)
        self.inner_table.setVisible(bool(inner))
        self.remove_inner.setEnabled(bool(inner))
