"""Rounding, and divide-and-join, inside FreeCAD's window."""

import math

import FreeCADGui
import Part
import pytest
from PySide import QtCore, QtGui

from benchmarks.polyhedra import extruded
from tests.rounding.test_joining import wall_and_boss
from tests.rounding.test_rounding import ELL, edge_at
from tests.shapes import V, reopened, show
from tests.window import driver


def tick(name, row, column=0):
    item = driver.widget(QtGui.QTreeWidget, name).topLevelItem(row)
    is_on = item.checkState(column) == QtCore.Qt.Checked
    item.setCheckState(column, QtCore.Qt.Unchecked if is_on else QtCore.Qt.Checked)
    driver.settle()


def test_edges_are_clicked_and_given_their_radii(document, tmp_path):
    block = show(extruded([(x, 30 - y) for x, y in ELL][::-1], 20), "Block")
    driver.look_at_everything()
    driver.select(block, edge_at(block.Shape, 27, 15, 20))
    driver.press_toolbar_button("Rounding")
    driver.enter("Radius", 21)
    assert "The largest that fits is 20 mm" in driver.status()
    driver.press("Ok")
    driver.enter("Radius", 3)
    for point in (
        V(40, 15, 10),
        V(7, 0, 20),
        V(7, 0, 20),
        V(15, 7, 20),
        V(15, 15, 10),
        V(40, 22, 20),
    ):
        driver.click(point)
    names = [row[0] for row in driver.rows("edges")]
    assert len(names) == 5
    driver.enter(f"Radius{names[1]}", 8)
    driver.enter(f"EndRadius{names[2]}", 6)
    tick("edges", 0, 3)
    assert driver.status() == "Edges rounded: 5."
    driver.screenshot("rounding")
    driver.press("Ok")
    made = document.Rounding
    assert (made.Radii, made.EndRadii, made.Priority[0][1]) == (
        [0, 8, 0, 0, 0],
        [0, 0, 6, 0, 0],
        (names[0],),
    )
    assert (made.Visibility, block.Visibility, block.ViewObject.Transparency) == (True, False, 0)
    document.undo()
    assert (len(document.Objects), block.Visibility) == (1, True)
    document.redo()
    assert not block.Visibility
    document = reopened(document, tmp_path / "rounding.FCStd")
    volume = document.Rounding.Shape.Volume
    driver.edit(document.Rounding)
    driver.enter("Radius", 2)
    driver.press("Cancel")
    assert document.Rounding.Shape.Volume == pytest.approx(volume)
    assert not document.Block.Visibility
    driver.select(document.Rounding)
    FreeCADGui.runCommand("Std_Delete")
    assert [obj.Visibility for obj in document.Objects] == [True]


def test_pieces_are_clicked_and_a_loop_is_left_out(document):
    wall, boss = wall_and_boss(document)
    document.recompute()
    driver.look_at_everything()
    driver.select(wall)
    driver.select(boss)
    driver.press_toolbar_button("Divide and join")
    assert (len(driver.rows("pieces")), len(driver.rows("loops"))) == (6, 2)
    tick("loops", 0)
    assert driver.status() == f"A solid of {4800 + 325 * math.pi:.6g} mm³."
    driver.click(V(20, 20, 15))
    assert driver.status() == "An open shell."
    driver.click(V(20, 20, 15))
    driver.screenshot("divide-and-join")
    tick("pieces", 1)
    assert driver.status().startswith("3 faces meet")
    assert driver.share(driver.screenshot("branch"), lambda c: c.red() > 200 > 80 > c.green()) > 0
    tick("pieces", 1)
    driver.press("Ok")
    assert [obj.Visibility for obj in document.Objects] == [False, False, True]
    assert document.DivideAndJoin.Shape.BoundBox.ZMin == pytest.approx(0)
    document.undo()
    assert [obj.Visibility for obj in document.Objects] == [True, True]
    driver.select(wall)
    driver.select(show(Part.makeSphere(1, V(99, 0, 0))))
    driver.press_toolbar_button("Divide and join")
    assert "do not meet" in driver.status()
    driver.press("Cancel")
    assert [obj.Visibility for obj in document.Objects] == [True] * 3
