"""Draws a history as lines and dots, cut into one picture for each row of a list."""

from __future__ import annotations

from typing import Any

from PySide import QtCore, QtGui

from ...core.variants.history import History

ROW, _LANE = 22, 14  # pixels
_MOST_LANES = 12  # Further lanes are drawn on the last, to leave room for the text.


class HistoryGraph(QtGui.QStyledItemDelegate):  # type: ignore[misc]
    """Draws in front of the first column's text. Each era has a lane while it lasts."""

    def __init__(self, parent: Any) -> None:
        super().__init__(parent)
        self.present = -1  # This row has a ring, since the followed solid is in its state.
        self._lanes: list[int] = []
        self._eras: list[int] = []
        self._lines: list[tuple[int, int]] = []  # Each runs from a parent's row to its child's.

    def set_history(self, history: History) -> None:
        """Gives each era the first lane that is free for as long as it lasts."""
        rows = {name: row for row, name in enumerate(history.states)}
        states = list(history.states.values())
        self._eras = [state.era for state in states]
        self._lines = [(rows[parent], rows[s.name]) for s in states for parent in s.parents]
        spans: dict[int, list[int]] = {self._eras[0]: [0]}
        for line in self._lines:
            spans.setdefault(self._eras[self._carrier(*line)], []).extend(line)
        lanes, busy_until = {}, dict[int, int]()
        for era, span in spans.items():
            lane = next(k for k in range(len(spans)) if busy_until.get(k, -1) < min(span))
            lanes[era], busy_until[lane] = min(lane, _MOST_LANES), max(span)
        self._lanes = [lanes[era] for era in self._eras]

    def _carrier(self, parent: int, child: int) -> int:
        """Returns the row in whose lane a line runs.

        A branch leaves its parent's lane at once, and a merge stays in it until it arrives.
        """
        starts_era = self._eras.index(self._eras[child]) == child
        return child if starts_era or self._eras[parent] == self._eras[child] else parent

    def sizeHint(self, option: Any, index: Any) -> Any:
        return QtCore.QSize(super().sizeHint(option, index).width() + self._width(), ROW)

    def _width(self) -> int:
        return _LANE * (max(self._lanes, default=0) + 1) + 4

    def paint(self, painter: Any, option: Any, index: Any) -> None:
        cell, row = QtCore.QRect(option.rect), index.row()

        def point(lane_of: int, at: float) -> Any:
            x = cell.left() + _LANE * (self._lanes[lane_of] + 0.6)
            return QtCore.QPointF(x, cell.top() + (at - row + 0.5) * cell.height())

        painter.save()
        painter.setClipRect(cell)
        painter.setRenderHint(QtGui.QPainter.Antialiasing)
        for parent, child in (line for line in self._lines if line[0] <= row <= line[1]):
            carrier = self._carrier(parent, child)
            painter.setPen(QtGui.QPen(self._colour(carrier), 2))
            bend = point(carrier, parent + 1 if carrier == child else child - 1)
            painter.drawLine(point(parent, parent), bend)
            painter.drawLine(bend, point(child, child))
        painter.setPen(QtCore.Qt.NoPen)
        painter.setBrush(self._colour(row))
        painter.drawEllipse(point(row, row), 4.5, 4.5)
        if row == self.present:
            painter.setPen(QtGui.QPen(option.palette.text().color(), 1.5))
            painter.setBrush(QtCore.Qt.NoBrush)
            painter.drawEllipse(point(row, row), 7, 7)
        painter.restore()
        text = QtGui.QStyleOptionViewItem(option)
        text.rect = cell.adjusted(self._width(), 0, 0, 0)
        super().paint(painter, text, index)

    def _colour(self, row: int) -> Any:
        return QtGui.QColor.fromHsv((75 + 137 * self._eras[row]) % 360, 210, 215)
