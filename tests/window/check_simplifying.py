"""Simplifying a solid inside FreeCAD's window."""

import math

import pytest
from PySide import QtGui

from examples.plain_bracket import bracket
from tests.rounding.bodies import block_body, drill, face_at
from tests.rounding.test_simplifying import cup
from tests.shapes import V, reopened, show
from tests.window import driver


def has_marks(name):
    """The axis cross has a little red too."""
    return driver.share(driver.screenshot(name), lambda c: c.red() > 130 > 80 > c.green()) > 5e-4


def show_result(is_on):
    driver.widget(QtGui.QCheckBox, "result").setChecked(is_on)
    driver.settle()


def test_features_are_marked_first_and_then_removed(document, tmp_path):
    part = show(bracket(), "Bracket")
    driver.look_at_everything()
    driver.select(part)
    driver.press_toolbar_button("Simplify")
    assert driver.status() == "Click a face, or give a size."
    driver.click(V(25, 25, 20))
    assert [row[:2] for row in driver.rows("features")] == [["Boss", "14"]]
    assert has_marks("simplify-boss") and document.Simplification.Shape.isNull()
    driver.click(V(30, 20.1, 15))  # Any other face of the boss unmarks it.
    assert not driver.rows("features") and not has_marks("simplify-none")
    driver.click(V(25, 25, 20))
    driver.enter("Size", 5)
    assert driver.status() == "Features marked: 11."
    assert driver.is_coloured(driver.colour_at(V(40, 0.6, 7.4)))
    assert not driver.is_coloured(driver.colour_at(V(40, 0, 3)))
    driver.screenshot("simplify")
    show_result(True)
    assert driver.status() == "Features removed: 11. Faces removed: 19."
    assert not has_marks("simplify-result")
    show_result(False)
    driver.press("Ok")
    assert len(document.Simplification.Shape.Faces) == 11
    assert (part.Visibility, document.Simplification.Visibility) == (False, True)
    document.undo()
    assert (len(document.Objects), part.Visibility) == (1, True)
    document.redo()
    document = reopened(document, tmp_path / "simplified.FCStd")
    for button, count in (("Cancel", 11), ("Ok", 7)):
        driver.edit(document.Simplification)
        driver.enter("Size", 10)
        driver.press(button)
        assert len(document.Simplification.Shape.Faces) == count
        assert (document.Bracket.Visibility, document.Simplification.Visibility) == (False, True)


def test_what_cannot_go_is_shown_before_the_panel_closes(document):
    part = show(cup(), "Cup")
    driver.look_at_everything()
    driver.select(part)
    driver.press_toolbar_button("Simplify")
    driver.enter("Size", 7.5)
    driver.press("Ok")
    assert driver.status().endswith("Those in yellow cannot be removed: 1.")
    assert driver.rows("features")[0][3] == "stays"
    assert (
        driver.share(driver.screenshot("simplify-left"), lambda c: c.red() > c.blue() + 60) > 0.01
    )
    driver.press("Ok")
    assert (part.Visibility, document.Simplification.Visibility) == (False, True)


def test_the_command_adds_to_a_body(document):
    body, _ = block_body(document)
    drill(body, 5, 5)
    holed = drill(body, 20, 10)
    driver.look_at_everything()
    driver.select(holed, face_at(holed.Shape, 6, 5, 5))
    driver.press_toolbar_button("Simplify")
    driver.click(V(19.3, 10.7, 9.6))
    assert driver.status() == "Features marked: 2."
    driver.click(V(19.3, 10.7, 9.6))
    show_result(True)
    show_result(False)
    assert has_marks("simplify-body")
    driver.press("Ok")
    assert body.Tip == document.Simplification
    assert body.Shape.Volume == pytest.approx(6000 - 10 * math.pi)
    assert [obj.Name for obj in body.Group if obj.Visibility] == ["Simplification"]
