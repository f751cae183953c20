"""Layouts from relations, and pipes, inside FreeCAD's window."""

import FreeCADGui
import pytest
from PySide import QtGui

import keijo
from examples import air_conditioner
from tests.arranging.scene import FLOOR, assert_clear, box, cylinder, place
from tests.shapes import V, reopened
from tests.window import driver

LAYOUTS, PIPES = 6, 7  # positions on the toolbar


def run(text, *selected, button=LAYOUTS):
    for one in selected:
        driver.select(*one)
    driver.pick_from_list("Keijo layout", text, button)


def states():
    return {name: state for name, state, *_ in driver.rows("relations")}


def test_a_heap_is_laid_out_from_the_toolbar_alone(document, tmp_path):
    package, units = box(200, 120, 100, Label="Cabinet"), [box(50), box(40), cylinder(20, 60)]
    document.recompute()
    run("Layout", [package])
    assert states() == {"Inside the package": "fails", "Units apart": "fails"}
    driver.press("Ok")
    run("Relation", *([unit] for unit in units), [package, FLOOR])
    assert "It misses by" in driver.status()
    driver.press("Ok")
    run("Relation", [units[0]], [units[1]])
    driver.choose("Relation", "LeftOf")
    driver.enter("Distance", 120)
    driver.look_at_everything()
    driver.screenshot("relation")
    driver.press("Ok")
    layout, before = document.Layout, [tuple(place(unit)) for unit in units]
    driver.edit(layout)
    driver.push("solve")
    assert "These cannot hold together: LeftOf (Box001, Box002)" in driver.status()
    assert states()["LeftOf"] == "at fault"
    driver.screenshot("contradiction")
    driver.press("Cancel")

    run("Free dimension", [package])
    driver.choose("Dimension", "Length")
    driver.screenshot("dimension")
    driver.press("Ok")
    run("Aim")
    driver.choose("Aim", "PackageSize")
    driver.screenshot("aim")
    driver.press("Ok")
    driver.edit(layout)
    driver.push("solve")
    assert (states()["LeftOf"], package.Length.Value) == ("binds", pytest.approx(210, abs=0.01))
    driver.press("Ok")
    assert_clear(units, package)
    document.undo()
    assert ([tuple(place(unit)) for unit in units], package.Length.Value) == (before, 200)
    document.redo()
    document = reopened(document, tmp_path / "layout.FCStd")
    assert [one.Label for one in document.Layout.ViewObject.claimChildren()] == [
        "On",
        "LeftOf",
        "Length of Cabinet",
        "PackageSize",
    ]
    driver.select(document.Layout)
    FreeCADGui.runCommand("Std_Delete")
    assert len(document.Objects) == 4


def test_a_pipe_is_made_from_clicks_and_follows_its_unit(document):
    tank, pump = cylinder(40, 100), box(60, at=(200, 60, 0))
    document.recompute()
    driver.look_at_everything()
    driver.click(V(0, -40, 70))
    run("Port", button=PIPES)
    assert tuple(document.Port.Direction) == pytest.approx((0, -1, 0), abs=0.1)
    driver.screenshot("port")
    driver.press("Ok")
    run("Pipe", [document.Port], [pump, "Face6"], button=PIPES)
    driver.choose("Material", "Copper")
    driver.enter("Wall", 8)
    assert "Wall is 8 mm" in driver.status()
    driver.enter("Wall", 1.5)
    pipe = document.Pipe
    assert len(driver.rows("cuts")) == 2 * pipe.Bends + 1
    driver.look_at_everything()
    driver.screenshot("pipe")
    driver.press("Ok")
    run("In-line part", [pipe], button=PIPES)
    driver.choose("Flow", "Up")
    driver.screenshot("inline")
    driver.press("Ok")
    length, pump.Placement.Base = pipe.Length.Value, V(400, 60, 0)
    document.recompute()
    assert pipe.Length.Value > length + 150
    with driver.answering(QtGui.QDialog.accept):
        run("Cut list", button=PIPES)
    assert document.Spreadsheet.Label == "Cut list"
    run("Pipe", [tank, "Face2"], [pump, "Face2"], button=PIPES)
    driver.press("Cancel")
    assert len(document.findObjects(Name="Port")) == 2


def test_the_air_conditioner(document):
    layout = air_conditioner.add_unit()
    layout.Package.Length, layout.Package.Width = 1200, 620
    driver.edit(layout)
    driver.push("solve")
    assert driver.status().startswith("Solved")
    assert all(one.holds for one in keijo.relation_slacks(layout))
    driver.look_at_everything()
    driver.screenshot("layout")
    driver.press("Ok")
