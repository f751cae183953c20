"""Following a Body, and the History panel, inside FreeCAD's window."""

import math

import FreeCAD
import FreeCADGui
import Part
import pytest
import Sketcher
from PySide import QtGui

import keijo
from tests.shapes import V
from tests.variants.bodies import BOSS, HOLE, add, add_boss, drill, edit, face_at, plate_body, step
from tests.window import driver
from tests.window.check_networks import run


def followed_body(document):
    body = plate_body(document)
    assert run("Follow", body) == []
    drill(body)
    add_boss(body)
    return body


def states():
    return driver.widget(QtGui.QTreeWidget, "states")


def bold_rows():
    items = map(states().topLevelItem, range(states().topLevelItemCount()))
    return [item.text(0) for item in items if item.font(0).bold()]


def visible_versions(document):
    return [o for o in document.Objects if getattr(o, "Kind", "") == "Version" and o.Visibility]


def test_the_panel_keeps_up_and_looking_at_a_state_costs_no_redo(document):
    body = followed_body(document)
    FreeCADGui.runCommand("Std_Undo")
    assert (document.UndoNames, document.RedoNames) == (["Drill"], ["Make Boss"])
    assert document.Network.ViewObject.claimChildren() == [document.Follower]
    run("History", body)
    assert bold_rows() == ["A1,2"] and driver.status().startswith("Body is at A1,2.")
    assert body.Visibility
    states().setCurrentItem(states().topLevelItem(2))
    (shown,) = visible_versions(document)
    assert shown.Shape.Volume == pytest.approx(16000 + HOLE + BOSS) and not body.Visibility
    assert not driver.widget(QtGui.QPushButton, "revert").isEnabled()
    assert (document.UndoNames, document.RedoNames) == (["Drill"], ["Make Boss"])
    edit(document.Plate, Length=50)
    driver.settle()
    assert bold_rows() == ["A2,1"] and driver.rows("states")[-1] == ["A2,1", "Edit: Plate"]
    assert body.Visibility and not visible_versions(document)
    document.undo()
    driver.settle()
    assert bold_rows() == ["A1,2"]
    states().setCurrentItem(states().topLevelItem(0))
    driver.press("Close")
    assert body.Visibility and not visible_versions(document)
    assert run("Stop following", body) == []
    assert document.RedoNames == ["Edit"] and not document.Follower.Active
    assert "Traceback" not in driver.report()


def test_a_click_on_a_face_finds_its_step_and_one_more_reverts_it(document):
    body = followed_body(document)
    document.undo()
    with step(document, "Make Rib"):
        add(body, "AdditiveBox", "Rib", (0, 34, 10), Length=40, Width=6, Height=8)
    with step(document, "Make Slot"):
        add(body, "SubtractiveBox", "Slot", (22, 0, 6), Length=10, Width=20, Height=9)
    edit(document.Hole, Radius=5)
    for feature in body.Group:
        feature.Visibility = feature is body.Tip
    run("History", body)
    driver.arrange_window()
    driver.look_at_everything()
    driver.click(V(27, 12, 6))
    assert driver.status() == "A2,2 made this face: Make Slot."
    assert driver.widget(QtGui.QPushButton, "revert").text() == "Revert A2,2 in A2,3"
    driver.keep_picture("following")
    volume = body.Shape.Volume
    driver.push("revert")
    (result,) = visible_versions(document)
    assert result.Shape.Volume == pytest.approx(volume + 10 * 20 * 4)
    assert states().currentItem().text(0) == result.StateName
    driver.press("Close")
    assert result.Visibility and not body.Visibility
    assert document.UndoNames[:2] == ["Revert change", "Edit"]
    document.undo()
    assert body.Visibility and not visible_versions(document)

    assert run("Find step", (body.Tip, face_at(body, 20, 37, 18))) == []
    assert states().currentItem().text(0) == "A2,1"
    driver.press("Close")
    assert document.RedoNames == ["Revert change"]
    assert "Traceback" not in driver.report()


def test_the_document_can_be_closed_while_a_state_is_shown(document):
    run("History", followed_body(document))
    states().setCurrentItem(states().topLevelItem(0))
    FreeCAD.closeDocument(document.Name)
    assert "Traceback" not in driver.report() and not FreeCADGui.Control.activeDialog()


def test_a_sketch_that_is_edited_in_the_sketcher_names_its_state(document):
    body = plate_body(document)
    sketch, pad = (body.newObject(kind) for kind in ("Sketcher::SketchObject", "PartDesign::Pad"))
    sketch.addGeometry(Part.Circle(V(20, 20, 0), V(0, 0, 1), 3))
    sketch.addConstraint(Sketcher.Constraint("Radius", 0, 3))
    sketch.Label, pad.Profile, pad.Length = "Pin", sketch, 20
    document.recompute()
    run("Follow", body)
    driver.edit(sketch)
    with step(document, "Change radius", recompute=False):
        sketch.setDatum(0, FreeCAD.Units.Quantity("5 mm"))
    driver.press("Close", "Ok")
    FreeCADGui.activateWorkbench("KeijoWorkbench")
    version = keijo.get_version(document.Network, "A1,2")
    assert version.Shape.Volume == pytest.approx(16000 + math.pi * 5**2 * 10)
    assert version.Origin.endswith(": Pin")
    while document.UndoCount:
        FreeCADGui.runCommand("Std_Undo")
    document.recompute()
    assert (document.Follower.StateName, document.Network.StateCount) == ("A1,1", 2)


def test_part_designs_own_panel_adds_a_state_only_with_ok(document):
    body = followed_body(document)
    FreeCADGui.activeView().setActiveObject("pdbody", body)
    for answer, count in (("Cancel", 3), ("Ok", 4)):
        driver.edit(document.Boss)
        for height in (6, 7):
            driver.widget(QtGui.QAbstractSpinBox, "boxHeight").setProperty("rawValue", height)
            driver.settle()
        assert document.Network.StateCount == 3
        driver.press(answer)
        assert document.Network.StateCount == count
    FreeCADGui.activateWorkbench("KeijoWorkbench")
    assert document.UndoCount == 3
    version = keijo.get_version(document.Network, keijo.present_state(body))
    assert version.Shape.Volume == pytest.approx(16000 + HOLE + 8 * 8 * 7)
    assert "Boss" in version.Origin and not FreeCAD.getActiveTransaction()
