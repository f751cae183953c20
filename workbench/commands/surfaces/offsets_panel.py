"""The task panels of a table of offsets, in which its cells are edited, and of its curves."""

from __future__ import annotations

import FreeCAD
from PySide import QtGui

from ...features.objects import ObjectOf
from ...features.surfaces.offsets import (
    HullCurve,
    OffsetTable,
    add_curves,
    curve_names,
    curves_by_name,
)
from ...formats.surfaces.offsets.grid import cells_of, read_offset_rows, row_of
from ...host.progress import is_working
from ...host.references import Link
from ...host.user_units import shown
from ...text import tr
from ..fields import property_boxes
from ..file_questions import read_chosen
from ..preview_panel import PreviewPanel
from ..widgets import Widget, combo


class OffsetsPanel(PreviewPanel):
    """Shows the table's own shape while it is open. OK makes the curves follow it."""

    obj: ObjectOf[OffsetTable]

    @staticmethod
    def start(document: FreeCAD.Document, links: list[Link]) -> ObjectOf[OffsetTable] | None:
        """Asks for a file, and adds its table. Returns None on cancel."""
        kinds = tr("Tables of offsets (*.csv *.tsv *.txt *.dat);;All files (*)")
        if (read := read_chosen(tr("Offsets to read"), kinds, read_offset_rows)) is None:
            return None
        obj: ObjectOf[OffsetTable] = OffsetTable.add_to(document)
        (obj.Rows, obj.ReadFrom), obj.Visibility = read, False
        return obj

    def __init__(self, obj: ObjectOf[OffsetTable]) -> None:
        self._cells = cells_of(obj.Rows)
        super().__init__(obj, tr("Table of offsets"))
        self._known = set(curve_names(obj))  # One of these that has no object was deleted.
        for curve in curves_by_name(obj).values():
            self.show_while_open(curve, False)
        self.layout.addRow(self._grid())
        self.add_properties(
            {
                "Unit": tr("Unit"),
                "StationsIn": tr("Stations in"),
                "Heights": tr("Heights"),
                "StationSpacing": tr("Station spacing"),
                "WaterlineSpacing": tr("Waterline spacing"),
            }
        )
        self.layout.addRow(tr("Scale"), property_boxes(obj, "Scale", self.set))
        self.add_properties(
            {"Sections": tr("Sections"), "BothSides": tr("Both sides"), "Closed": tr("Closed")}
        )
        self.refresh()

    def result_text(self) -> str:
        box = self.obj.Shape.optimalBoundingBox(False)
        size = tr(
            "The curves are {length} long, {width} wide and {height} high.",
            length=shown(box.XLength, digits=6),
            width=shown(box.YLength, digits=5),
            height=shown(box.ZLength, digits=5),
        )
        return f"{self.obj.ReadFrom} {self.obj.Summary}\n{size}"

    def accept(self) -> bool:
        """Adds the new curves, and deletes those that are gone unless something uses them."""
        if self._computed and not is_working():
            self.release()
            names = set(curve_names(self.obj))
            for name, curve in curves_by_name(self.obj).items():
                users = [one for one in curve.InList if not one.hasExtension("App::GroupExtension")]
                if name not in names and not users:
                    curve.Document.removeObject(curve.Name)
            add_curves(self.obj, but=self._known)
        return super().accept()

    def _grid(self) -> Widget:
        """Returns the cells, with a spare row and column for another line or station."""
        width = len(self._cells[0]) if self._cells else 0
        self._cells = [[*row, ""] for row in [*self._cells, [""] * width]]
        grid = QtGui.QTableWidget(len(self._cells), width + 1)
        grid.setObjectName("cells")
        grid.setMinimumHeight(220)
        for row, cells in enumerate(self._cells):
            for column, text in enumerate(cells):
                if text:
                    grid.setItem(row, column, QtGui.QTableWidgetItem(text))
        grid.verticalHeader().setDefaultSectionSize(grid.fontMetrics().height() + 6)
        grid.horizontalHeader().setMaximumSectionSize(110)  # A title would fill the panel.
        grid.resizeColumnsToContents()
        grid.itemChanged.connect(self._edit)
        return grid

    def _edit(self, item: Widget) -> None:
        self._cells[item.row()][item.column()] = item.text()
        rows = list(map(row_of, self._cells))
        self.set("Rows", rows if rows[-1] else rows[:-1])


class CurvePanel(PreviewPanel):
    """Chooses which station or line of its table an object stands for."""

    obj: ObjectOf[HullCurve]

    def __init__(self, obj: ObjectOf[HullCurve]) -> None:
        super().__init__(obj, tr("Curve of a hull"))
        known = curve_names(obj.Table) if getattr(obj.Table, "Kind", "") == "OffsetTable" else []
        names = [name for family, name in known if family == obj.Family]
        index = names.index(obj.Curve) if obj.Curve in names else -1
        box = combo("Curve", names, lambda k: self.set("Curve", names[k]), index)
        self.layout.addRow(tr("Station") if obj.Family == "Station" else tr("Line"), box)
        self.refresh()

    def result_text(self) -> str:
        return tr(
            "It is {length} long. To change its offsets, edit {table}.",
            length=shown(self.obj.Shape.Length, digits=6),
            table=self.obj.Table.Label,
        )
