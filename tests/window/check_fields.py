"""Fields honour the user's units, and take expressions."""

from contextlib import contextmanager

import FreeCAD
import FreeCADGui
import pytest
from PySide import QtCore, QtGui

import keijo
from tests.window import driver

INCHES = 3  # FreeCAD's "Imperial decimal"


@contextmanager
def units(schema):
    before = FreeCAD.Units.getSchema()
    FreeCAD.Units.setSchema(schema)
    try:
        yield
    finally:
        FreeCAD.Units.setSchema(before)


def field(name):
    return driver.widget(QtGui.QDoubleSpinBox, name)


def key(name, code, text=""):
    event = QtGui.QKeyEvent(QtCore.QEvent.KeyPress, code, QtCore.Qt.NoModifier, text)
    QtGui.QApplication.sendEvent(field(name), event)


def type_in(name, text):
    field(name).selectAll()
    for letter in text:
        key(name, 0, letter)


def test_a_panel_shows_and_reads_inches_and_pounds(document):
    box = keijo.make_primitive("Box", Length=50.8, Width=10, Mass=0.45359237)
    with units(INCHES):
        driver.edit(box)
        assert (field("Length").text(), field("Mass").text()) == ("2 in", "1 lb")
        for name, text in (
            ("Length", "3"),
            ("Height", "1 cm"),
            ("Mass", "4"),
            ("PositionX", "1/2"),
        ):
            driver.enter(name, text)
        field("Width").interpretText()  # as when the focus leaves it
        assert driver.status() == "It weighs 4 lb."
        driver.press("Ok")
    assert box.Width.Value == 10
    found = box.Length.Value, box.Height.Value, box.Mass, box.Placement.Base.x
    assert found == pytest.approx((76.2, 10, 4 * 0.45359237, 12.7))


def test_an_expression_stays_bound_until_a_number_is_typed(document):
    master = keijo.make_primitive("Box", Length=40, Label="Master")
    box = keijo.make_primitive("Box")
    entries = {"Length": "=<<Master>>.Length / 2", "PositionY": "=Box.Length", "Power": "=2 kW"}
    driver.edit(box)
    for name, text in entries.items():
        type_in(name, text)
        field(name).interpretText()
    driver.press("Ok")
    master.Length = 60
    document.recompute()
    assert (box.Length.Value, box.Placement.Base.y, box.Power) == (30, 60, 2000)

    for button, left in (("Cancel", 3), ("Ok", 2)):
        driver.edit(box)
        assert "Master" in field("Length").toolTip()
        driver.enter("Length", 30)  # what it is already
        field("Length").editingFinished.emit()
        driver.press(button)
        assert len(box.ExpressionEngine) == left
    document.undo()
    document.undo()
    assert (box.ExpressionEngine, box.Length.Value) == ([], 10)


def test_a_wrong_entry_says_why_and_does_not_close_the_panel(document):
    box = keijo.make_primitive("Box", Length=40)
    driver.edit(box)
    for text, words in (
        ("2 kg", "multiple of mm"),
        ("=Absent.x", "Absent"),
        ("-1", "Give a value"),
    ):
        type_in("Length", text)
        key("Length", QtCore.Qt.Key_Return)
        driver.settle()
        assert words in field("Length").toolTip()
        assert FreeCADGui.Control.activeDialog()
    driver.enter("Length", "=Length * 2")  # of itself
    assert (box.Length.Value, box.ExpressionEngine) == (80, [])


def test_a_bound_field_stands_out(document):
    keijo.make_primitive("Plate", Radius=152.4, Thickness=6.35).Placement.Base.z = -6.35
    box = keijo.make_primitive("Box", Width=50.8, Height=38.1, Mass=2.5 * 0.45359237)
    document.recompute()
    with units(INCHES):
        driver.edit(box)
        driver.enter("Length", "=Plate.Radius / 2")
        driver.look_at_everything()
        driver.keep_picture("fields")
        bound, free = (
            field(name).lineEdit().palette().text().color() for name in ("Length", "Width")
        )
        assert driver.is_coloured(bound) and not driver.is_coloured(free)
        assert field("Length").text() == "3 in"
