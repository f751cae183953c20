"""The task panel of a surface from points."""

from __future__ import annotations

import math
from functools import partial

import FreeCAD
from PySide import QtGui

from ...features.objects import ObjectOf
from ...features.surfaces.points import PointSurface
from ...formats.number_tables import NumberTable, read_table
from ...formats.surfaces.points import column_title
from ...host.references import Link
from ...host.stored_tables import store_table, stored_table
from ...host.user_units import shown
from ...text import tr
from ..fields import property_box, property_boxes
from ..file_questions import read_chosen
from ..preview_panel import PreviewPanel
from ..widgets import combo, show_quietly, side_by_side

_SHOWN_ROWS, _SHOWN_COLUMNS = 3, 12
# At this multiple of a face's size from the origin, the 3D view's single precision shows.
_FAR = 1e4


class PointsPanel(PreviewPanel):
    """Edits a surface from points, and shows the first rows of its file."""

    obj: ObjectOf[PointSurface]

    @staticmethod
    def start(document: FreeCAD.Document, links: list[Link]) -> ObjectOf[PointSurface] | None:
        """Adds a surface on the selected object, or asks for a file. Returns None on cancel."""
        table = None if links else _chosen_file()
        if not links and table is None:
            return None
        obj: ObjectOf[PointSurface] = PointSurface.add_to(document)
        if table is None:
            obj.Source = links[0][0]
            obj.Source.Visibility = False
        else:
            store_table(obj, table)
        return obj

    def __init__(self, obj: ObjectOf[PointSurface]) -> None:
        super().__init__(obj, tr("Surface from points"))
        self._columns: list[int] = []
        self._axes: list[QtGui.QComboBox] = []
        table = None if obj.Source else stored_table(obj)
        if table and table.file:
            self._add_file(table)
        self.layout.addRow(tr("Scale"), property_boxes(obj, "Scale", self.set))
        self.add_properties({"Method": tr("Method"), "Tolerance": tr("Tolerance")})
        sizes = (property_box(obj, name, self.set) for name in ("NetSizeU", "NetSizeV"))
        self.layout.addRow(tr("Net size"), side_by_side(*sizes))
        self.add_properties(
            {
                "BasePlane": tr("Base plane"),
                "Trim": tr("Trim"),
                "SkipOutliers": tr("Skip outliers"),
                "MoveToOrigin": tr("Move to origin"),
            }
        )
        self.refresh()

    def result_text(self) -> str:
        obj = self.obj
        for box, column in zip(self._axes, [*obj.ColumnsTaken, 0, 0, 0], strict=False):
            show_quietly(
                box,
                [*self._columns, 0].index(column)
                if column in self._columns
                else len(self._columns),
            )
        text = tr(
            "{count} points, {net} poles. Deviation: {most} at most, {rms} RMS.",
            count=obj.PointCount,
            net=obj.NetUsed,
            most=shown(obj.MaxDeviation, digits=3),
            rms=shown(obj.RmsDeviation, digits=3),
        )
        if obj.ColumnsUsed:
            text = f"{obj.ColumnsUsed}.\n{text}"
        if obj.Outliers:
            text += " " + tr(
                "Left out: {count}, up to {most} off.",
                count=len(obj.Outliers),
                most=shown(obj.OutlierDeviation, digits=3),
            )
        box = obj.Shape.BoundBox
        if box.Center.Length > _FAR * box.DiagonalLength:
            text += " " + tr("So far from the origin, the view shows steps; the face has none.")
        return text

    def _add_file(self, table: NumberTable) -> None:
        self._columns = table.columns[:_SHOWN_COLUMNS]
        titles = [column_title(table, column) for column in self._columns]
        preview = QtGui.QTreeWidget(objectName="rows", rootIsDecorated=False, maximumHeight=110)
        preview.setHeaderLabels(titles)
        for row in table.values[:_SHOWN_ROWS, :_SHOWN_COLUMNS].tolist():
            QtGui.QTreeWidgetItem(preview, ["" if math.isnan(x) else f"{x:.12g}" for x in row])
        for column in range(len(titles)):
            preview.resizeColumnToContents(column)
        self._axes = [
            combo(f"column{axis}", [*titles, "-"], partial(self._choose, k), min(k, len(titles)))
            for k, axis in enumerate("XYZ")
        ]
        for axis, box in zip("xyz", self._axes, strict=True):
            box.setToolTip(tr("Column of the file that is read as {axis}", axis=axis))
        self.layout.addRow(preview)
        self.add_properties({"Layout": tr("Layout")})
        self.layout.addRow("x, y, z", side_by_side(*self._axes))

    def _choose(self, axis: int, index: int) -> None:
        """Sets an axis's column. If another axis had that column, the two are swapped."""
        before = self.obj.Columns or self.obj.ColumnsTaken
        for other, box in enumerate(self._axes):
            if other != axis and box.currentIndex() == index and axis < len(before):
                show_quietly(box, self._columns.index(before[axis]))
        indices = [box.currentIndex() for box in self._axes]
        self.set("Columns", [self._columns[k] for k in indices if k < len(self._columns)])


def _chosen_file() -> NumberTable | None:
    kinds = tr("Points (*.xyz *.csv *.asc *.txt *.dat *.pts *.tsv);;All files (*)")
    return read_chosen(tr("Points to fit"), kinds, read_table)
