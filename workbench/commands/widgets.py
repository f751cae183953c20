"""The parts of task panels."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

import FreeCAD
import FreeCADGui
from PySide import QtCore, QtGui

from ..core.celsius import ZERO_CELSIUS
from ..features import properties
from ..host.references import DocumentObject
from ..paths import icon
from ..text import tr

Widget = Any

_ERROR_STYLE = "color: #202020; background: #ffd9d0; padding: 4px"  # legible on every theme


class Status(QtGui.QLabel):  # type: ignore[misc]
    def __init__(self) -> None:
        super().__init__(objectName="status", wordWrap=True)
        self.setTextFormat(QtCore.Qt.PlainText)  # it quotes the user's labels

    def say(self, text: str, is_error: bool = False) -> None:
        self.setText(text)
        self.setStyleSheet(_ERROR_STYLE if is_error else "")


class NumberBox(QtGui.QDoubleSpinBox):  # type: ignore[misc]
    """Shows as many digits as its number has, and reports only a finished entry."""

    def __init__(self, name: str, least: float = -1e9, most: float = 1e9, unit: str = "") -> None:
        super().__init__(objectName=name, decimals=12, keyboardTracking=False)
        self.setRange(least, most)
        self.setSuffix(f" {unit}".rstrip().replace("^2", "²").replace("^3", "³").replace("*", "·"))
        self.setSizePolicy(QtGui.QSizePolicy.Ignored, QtGui.QSizePolicy.Fixed)
        self.setMinimumWidth(60)

    def textFromValue(self, value: float) -> str:
        text = f"{float(f'{value:.9g}'):.12f}".rstrip("0").rstrip(".")
        return text.replace(".", str(self.locale().decimalPoint()))


class Table(QtGui.QTreeWidget):  # type: ignore[misc]
    def __init__(self, name: str) -> None:
        super().__init__(objectName=name, rootIsDecorated=False)

    def fill(self, rows: Sequence[Sequence[str | float]], widest: int = 110) -> list[Widget]:
        """The first row has the headings."""
        head, *body = (
            [c if isinstance(c, str) else format(c, ".0f" if abs(c) > 999 else ".4g") for c in row]
            for row in rows
        )
        self.clear()
        self.setColumnCount(len(head))
        self.setHeaderLabels(head)
        items = list(map(QtGui.QTreeWidgetItem, body))
        self.addTopLevelItems(items)
        self.fit(widest)
        return items

    def fit(self, widest: int = 110) -> None:
        fit_columns(self)
        self.setColumnWidth(
            0, min(self.columnWidth(0), widest)
        )  # long names would hide the numbers


def form(title: str, picture: str) -> tuple[Widget, Widget]:
    """One box of a task panel, and its layout."""
    widget = QtGui.QWidget(windowTitle=title, windowIcon=QtGui.QIcon(icon(picture)))
    return widget, QtGui.QFormLayout(widget)


def close_button() -> Any:
    """For a panel's getStandardButtons."""
    close = QtGui.QDialogButtonBox.Close
    return getattr(close, "value", None) or int(close)  # an enum only under Qt 6


def side_by_side(*widgets: Widget) -> Widget:
    layout = QtGui.QHBoxLayout()
    for widget in widgets:
        layout.addWidget(widget, 1)
    return layout


def vector_boxes(name: str, value: Any, entered: Callable[[str, Any], None]) -> Widget:
    boxes = [NumberBox(name + axis, -1e15, 1e15) for axis in "XYZ"]
    for box, number in zip(boxes, value, strict=True):
        box.setButtonSymbols(QtGui.QAbstractSpinBox.NoButtons)
        box.setMinimumWidth(24)  # so that three fit into a narrow panel
        box.setValue(number)
        box.valueChanged.connect(
            lambda _: entered(name, FreeCAD.Vector(*(b.value() for b in boxes)))
        )
    return side_by_side(*boxes)


def fit_columns(tree: Widget) -> None:
    for column in range(tree.columnCount()):
        tree.resizeColumnToContents(column)


def answers_to(
    text: str, questions: dict[str, tuple[str, dict[str, str]]]
) -> dict[str, str] | None:
    """Each question has a label, and the values of its choices."""
    dialog = QtGui.QDialog(FreeCADGui.getMainWindow(), windowTitle="Keijo")
    layout, status = QtGui.QFormLayout(dialog), Status()
    status.say(text)
    layout.addRow(status)
    boxes = {}
    for name, (label, choices) in questions.items():
        boxes[name] = combo(name, list(choices), lambda _: None)
        layout.addRow(label, boxes[name])
    buttons = QtGui.QDialogButtonBox(QtGui.QDialogButtonBox.Ok | QtGui.QDialogButtonBox.Cancel)
    buttons.accepted.connect(dialog.accept)
    buttons.rejected.connect(dialog.reject)
    layout.addRow(buttons)
    is_agreed = dialog.exec_()
    dialog.deleteLater()
    answers = {name: questions[name][1][box.currentText()] for name, box in boxes.items()}
    return answers if is_agreed else None


def path_to_save(title: str, endings: Sequence[str]) -> str | None:
    """A name without an ending gets that of the chosen kind."""
    dialog = QtGui.QFileDialog(FreeCADGui.getMainWindow(), title)
    dialog.setAcceptMode(QtGui.QFileDialog.AcceptSave)
    dialog.setNameFilters([f"{ending.upper()} (*.{ending})" for ending in endings])
    dialog.setDefaultSuffix(endings[0])
    dialog.filterSelected.connect(lambda kind: dialog.setDefaultSuffix(kind.split()[0].lower()))
    path = dialog.selectedFiles()[0] if dialog.exec_() else None
    dialog.deleteLater()
    return path


def button(name: str, text: str, clicked: Callable[[], object], tip: str = "") -> Widget:
    made = QtGui.QPushButton(text, objectName=name, toolTip=tip, autoDefault=False)
    made.clicked.connect(lambda *_: clicked())
    return made


def combo(
    name: str, items: Sequence[str], chosen: Callable[[int], object], index: int = 0
) -> Widget:
    made = QtGui.QComboBox(objectName=name)
    made.addItems(list(items))
    made.setMinimumContentsLength(3)  # so that long names do not widen the panel
    made.setSizeAdjustPolicy(QtGui.QComboBox.AdjustToMinimumContentsLengthWithIcon)
    made.setCurrentIndex(index)
    made.currentIndexChanged.connect(chosen)
    return made


def show_quietly(widget: Widget, value: float) -> None:
    """Without the signal that a user's entry gives."""
    widget.blockSignals(True)
    (widget.setCurrentIndex if isinstance(widget, QtGui.QComboBox) else widget.setValue)(value)
    widget.blockSignals(False)


def property_box(obj: DocumentObject, name: str, entered: Callable[[str, Any], None]) -> Widget:
    """An editor for a choice, a flag or a number."""
    declared, value = obj.Proxy.properties[name], getattr(obj, name)
    if isinstance(declared, properties.Choice):
        choices = list(declared.choices)
        made = combo(name, choices, lambda k: entered(name, choices[k]), choices.index(value))
    elif isinstance(declared, properties.Flag):
        made = QtGui.QCheckBox(objectName=name, checked=value)
        made.toggled.connect(lambda on: entered(name, bool(on)))
    elif isinstance(declared, properties.Temperature):
        return _celsius_box(declared, value, entered)
    else:
        made = NumberBox(name, declared.least, declared.most, declared.unit)
        made.setValue(float(value))
        kind = round if isinstance(declared, properties.Count) else float
        made.valueChanged.connect(lambda number: entered(name, kind(number)))
    made.setToolTip(tr(declared.description))
    return made


def _celsius_box(
    declared: properties.Temperature, value: float, entered: Callable[[str, Any], None]
) -> Widget:
    """Where 0 K stands for no value, a tick says whether there is one."""
    name = declared.name
    box = NumberBox(
        name,
        max(declared.least, declared.is_optional) - ZERO_CELSIUS,
        declared.most - ZERO_CELSIUS,
        "°C",
    )
    is_given = value > 0 or not declared.is_optional
    box.setValue(value - ZERO_CELSIUS if is_given else 20)
    tick = QtGui.QCheckBox(objectName=f"Has{name}", checked=is_given)

    def report() -> None:
        box.setEnabled(tick.isChecked())
        entered(name, (box.value() + ZERO_CELSIUS) * tick.isChecked())

    box.setEnabled(is_given)
    box.valueChanged.connect(lambda _: report())
    tick.toggled.connect(lambda _: report())
    made = QtGui.QWidget()
    layout = QtGui.QHBoxLayout(made)
    layout.setContentsMargins(0, 0, 0, 0)
    layout.addWidget(tick)
    layout.addWidget(box, 1)
    tick.setVisible(declared.is_optional)
    return made
