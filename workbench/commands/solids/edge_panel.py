"""The task panel of a feature with picked edges: they are clicked in the view, and have sizes."""

from __future__ import annotations

from collections.abc import Mapping
from functools import partial
from typing import Any, ClassVar, NamedTuple

import FreeCAD
import FreeCADGui
from PySide import QtCore, QtGui

from ...errors import InputError, KeijoError
from ...features.solids.edge_picks import LARGEST
from ...host.references import DocumentObject, Link, elements_now, links_in
from ...host.solids.edge_faces import edges_of
from ...text import format_point, tr
from ..fields import NumberBox
from ..selection import selected_links
from ..solid_panel import SolidPanel
from ..widgets import button

# A row of the list holds an edge, and its entries in the two lists of sizes.
Row = tuple[Link, float, float]

_TICKS = 3  # It is the column of the ticks.
_NAMED = 3  # The status line names at most this many edges or points.


class SizeColumn(NamedTuple):
    """Describes a column of number boxes. Its texts are not translated yet."""

    name: str  # With the name of the edge, it names a box.
    heading: str
    zero: str
    tip: str


def need_one_solid(links: list[Link]) -> None:
    if len({obj for obj, _ in links}) != 1:
        raise InputError(tr("Select a solid, or some edges or faces of one."))


def edges_in(links: list[Link], document: FreeCAD.Document) -> dict[Link, str]:
    """Returns the linked edges, each with the name of what was picked: itself, or a face."""
    picked = elements_now([link for link in links if link[1]], "Edges", document)
    return {edge.link: element.element for element in picked for edge in edges_of(element)}


def blend_report(obj: DocumentObject) -> list[str]:
    """Returns a sentence for each thing that the user may not expect of a rounding or a chamfer."""
    lines = []
    if obj.ByHost:
        lines.append(tr("By FreeCAD's own tool: {count}.", count=len(obj.ByHost)))
    if obj.Overflows:
        names = ", ".join(obj.Overflows[:_NAMED]) + "…" * (len(obj.Overflows) > _NAMED)
        lines.append(tr("They run over a hole or an edge at {names}.", names=names))
    if obj.RunOuts:
        points = ", ".join(map(format_point, obj.RunOuts[:_NAMED]))
        lines.append(tr("They run out at {points}.", points=points))
    return lines


class EdgePanel(SolidPanel):
    """Lists the picked edges with their sizes, and watches the selection for more."""

    columns: ClassVar[tuple[SizeColumn, SizeColumn]]
    # This is the property that holds the ticked edges, and the heading of their column.
    ticked: ClassVar[tuple[str, str] | None] = None

    def __init__(self, obj: DocumentObject, title: str, labels: Mapping[str, str]) -> None:
        super().__init__(obj, title)
        hint = tr("Click edges or faces in the 3D view to add or remove them.")
        self.layout.insertRow(0, QtGui.QLabel(hint, wordWrap=True))
        self.add_properties({**labels, "Propagate": tr("Follow smooth chains")})
        self._tree = QtGui.QTreeWidget(objectName="edges", rootIsDecorated=False, minimumHeight=220)
        headings = [column.heading for column in self.columns] + list((self.ticked or ())[1:])
        self._tree.setHeaderLabels([tr("Edge"), *map(tr, headings)])
        self._tree.setSelectionMode(QtGui.QAbstractItemView.ExtendedSelection)
        self._tree.itemChanged.connect(lambda *_: self._take_ticks())
        self.layout.addRow(self._tree)
        self.layout.addRow(button("remove", tr("Remove"), self._remove_selected))
        self.show_base_as_glass()
        FreeCADGui.Selection.addObserver(self)
        self.cleanup.callback(FreeCADGui.Selection.removeObserver, self)
        self._listed: list[Link] | None = None

    def missing_input(self) -> str:
        return "" if self.obj.Edges else tr("No edge is picked yet.")

    def note_picks(self, picks: Mapping[Link, str]) -> None:
        """Is told of edges that have just been added, as `edges_in` gives them."""

    def rows(self) -> list[Row]:
        links = links_in(self.obj, "Edges")
        first, second = (
            getattr(self.obj, name) + [0.0] * len(links) for name in self.obj.Proxy.size_lists
        )
        return list(zip(links, first, second, strict=False))

    def _store(self, rows: list[Row]) -> None:
        obj, links = self.obj, [row[0] for row in rows]
        if links != links_in(obj, "Edges"):
            obj.Edges = links
            if self.ticked:
                setattr(obj, self.ticked[0], [one for one in self._ticked() if one in links])
        for column, name in enumerate(obj.Proxy.size_lists, 1):
            setattr(obj, name, [row[column] for row in rows])

    def _ticked(self) -> list[Link]:
        return links_in(self.obj, self.ticked[0]) if self.ticked else []

    def refresh(self) -> None:
        super().refresh()
        rows, ticked = self.rows(), self._ticked()
        if self._listed == [row[0] for row in rows]:
            return
        self._listed = [row[0] for row in rows]
        self._tree.blockSignals(True)
        self._tree.clear()
        for k, (link, *sizes) in enumerate(rows):
            item = QtGui.QTreeWidgetItem(self._tree, [link[1]])
            if self.ticked:
                state = QtCore.Qt.Checked if link in ticked else QtCore.Qt.Unchecked
                item.setCheckState(_TICKS, state)
            for place, (column, size) in enumerate(zip(self.columns, sizes, strict=True), 1):
                box = NumberBox(f"{column.name}{link[1]}", 0, LARGEST, "mm", is_narrow=True)
                box.setSpecialValueText(tr(column.zero))
                box.describe(tr(column.tip))
                box.setMinimumWidth(40)
                box.setValue(size)
                box.valueChanged.connect(partial(self._set_size, k, place))
                self._tree.setItemWidget(item, place, box)
        self._tree.blockSignals(False)
        for place, width in enumerate((52, 62, 62, 54)):
            self._tree.setColumnWidth(place, width)

    def _set_size(self, index: int, column: int, value: float) -> None:
        rows: list[Any] = [list(row) for row in self.rows()]
        rows[index][column] = value
        self._store(rows)
        self.refresh()

    def _take_ticks(self) -> None:
        assert self.ticked
        links = [
            row[0]
            for k, row in enumerate(self.rows())
            if self._tree.topLevelItem(k).checkState(_TICKS) == QtCore.Qt.Checked
        ]
        # The list cannot be rebuilt while one of its items is signalling.
        QtCore.QTimer.singleShot(0, partial(self.set, self.ticked[0], links))

    def _remove_selected(self) -> None:
        selected = set(map(self._tree.indexOfTopLevelItem, self._tree.selectedItems()))
        self._store([row for k, row in enumerate(self.rows()) if k not in selected])
        self.refresh()

    def addSelection(self, *_: Any) -> None:
        """Takes a clicked edge or face. FreeCAD calls this on a selection observer."""
        # The selection cannot be changed while it is calling.
        QtCore.QTimer.singleShot(0, self.take_selection)

    def take_selection(self) -> None:
        if not self.is_open:
            return
        links = [link for link in selected_links(self.obj.Document) if link[0] is self.obj.Base]
        FreeCADGui.Selection.clearSelection()
        try:
            clicked, rows = edges_in(links, self.obj.Document), self.rows()
            new = {link: name for link, name in clicked.items() if link not in (self._listed or ())}
            if new:
                self._store(rows + [(link, 0.0, 0.0) for link in new])
                self.note_picks(new)
            elif clicked:
                self._store([row for row in rows if row[0] not in clicked])
        except KeijoError as error:
            self.refresh()
            self.status.say(str(error), is_error=True)
            return
        if clicked:
            self.refresh()
