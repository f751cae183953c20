"""Chamfers, fillet surfaces and the features of a Body, inside FreeCAD's window."""

import math

import FreeCAD
import FreeCADGui
import Part
import pytest
from PySide import QtGui

from keijo.paths import ADDON
from tests.manual import run_code_of
from tests.rounding.bodies import MAKERS, TURNED, block_body, chain_of, drill, face_at, front_edge
from tests.rounding.test_chamfer import block, legs_of
from tests.rounding.test_rounding import SPANDREL, edge_at
from tests.shapes import V, line, reopened, show
from tests.window import driver
from tests.window.check_rounding import tick


def shown(document):
    return [obj.Name for obj in document.findObjects("Part::Feature") if obj.Visibility]


def is_drawn(obj):
    return obj.ViewObject.SwitchNode.whichChild.getValue() >= 0


def is_red_at(point):
    colour = driver.colour_at(point)
    return colour.red() > 200 > 80 > colour.green()


def select_in(body, feature, name=""):
    """Selects as a click does: through the Body."""
    FreeCADGui.Selection.addSelection(body.Document.Name, body.Name, f"{feature.Name}.{name}")
    driver.settle()


def delete(obj):
    FreeCADGui.Selection.clearSelection()
    driver.select(obj)
    with driver.answering(lambda box: box.button(QtGui.QMessageBox.Yes).click()):
        FreeCADGui.runCommand("Std_Delete")
    driver.settle()


def test_a_chamfer_takes_distances_an_angle_and_a_side(document, tmp_path):
    solid, name = block(document)
    driver.look_at_everything()
    driver.select(solid, name)
    driver.press_toolbar_button("Chamfer")
    made = document.Chamfer
    driver.enter("Distance", 4)
    driver.enter("SecondDistance", 2)
    assert legs_of(made) == (4, 2)
    driver.enter("Angle", 45)
    assert legs_of(made) == (4, 4)
    assert driver.widget(QtGui.QDoubleSpinBox, "SecondDistance").text() == "same"
    driver.enter(f"SecondDistance{name}", 1)
    tick("edges", 0, 3)
    assert legs_of(made) == (1, 4)
    driver.click(V(15, 0, 10))
    assert driver.status() == "No edge is picked yet."
    driver.click(V(15, 0, 4))
    driver.enter("SecondDistance", 2)
    driver.enter("Distance", 3)
    assert driver.status() == "Edges chamfered: 4."
    assert made.Shape.isInside(V(15, 2.1, 9.99), 1e-6, True)
    driver.screenshot("chamfer")
    driver.press("Ok")
    assert shown(document) == ["Chamfer"]
    volume = made.Shape.Volume
    document.undo()
    assert shown(document) == ["Block"]
    document.redo()
    document = reopened(document, tmp_path / "chamfer.FCStd")
    driver.edit(document.Chamfer)
    driver.enter("Distance", 1)
    driver.press("Cancel")
    assert (document.Chamfer.Shape.Volume, shown(document)) == (pytest.approx(volume), ["Chamfer"])


def test_a_fillet_surface_is_made_and_embedded(document):
    solid, name = block(document)
    spine = show(line((-5, -6, 22), (35, -6, 22)), "Spine")
    driver.look_at_everything()
    driver.select(solid, name)
    driver.press_toolbar_button("Fillet surface")
    driver.enter("Radius", 5)
    assert driver.status() == "Blend faces: 1."
    driver.push("spine")
    driver.click(V(10, -6, 22))
    assert document.FilletSurface.Spine == [(spine, ("Edge1",))]
    driver.screenshot("fillet-surface")
    driver.push("no_spine")
    driver.press("Ok")
    assert shown(document) == ["Block", "Spine", "FilletSurface"]
    driver.select(document.FilletSurface)
    driver.press_toolbar_button("Embed fillet")
    assert driver.status() == f"A solid of {6000 - 750 * SPANDREL:.6g} mm³."
    driver.screenshot("embed-fillet")
    driver.press("Ok")
    assert shown(document) == ["Spine", "EmbeddedFillet"]
    driver.edit(document.FilletSurface)
    driver.enter("Radius", 2)
    driver.press("Ok")
    assert document.EmbeddedFillet.Shape.Volume == pytest.approx(6000 - 120 * SPANDREL)
    assert shown(document) == ["Spine", "EmbeddedFillet"]
    delete(document.EmbeddedFillet)
    assert shown(document) == ["Block", "Spine", "FilletSurface"]


def test_a_refusal_shows_its_edge(document):
    body, first = block_body(document)
    body.Placement = TURNED
    document.recompute()
    driver.look_at_everything()
    select_in(body, first, front_edge(first))
    driver.press_toolbar_button("Rounding")
    middle = TURNED.multVec(V(15, 0, 10))
    assert not is_red_at(middle)
    driver.enter("Radius", 50)
    assert f"Block.{front_edge(first)}" in driver.status()
    driver.screenshot("refusal")
    assert is_red_at(middle)
    driver.press("Cancel")
    assert (chain_of(body), shown(document)) == (["Block"], ["Body", "Block"])
    assert is_drawn(first) and not is_red_at(middle)


def test_a_rounding_joins_the_body_of_what_is_picked(document, tmp_path):
    body, first = block_body(document)
    first.ViewObject.ShapeColor = 0.2, 0.6, 1.0
    driver.look_at_everything()
    driver.click(V(15, 0, 10))
    driver.press_toolbar_button("Rounding")
    driver.enter("Radius", 2)
    driver.click(V(15, 0, 0))
    driver.screenshot("in-body")
    assert driver.status() == "Edges rounded: 2."
    driver.press("Ok")
    made = document.Rounding
    assert (chain_of(body), shown(document)) == (["Block", "Rounding"], ["Body", "Rounding"])
    assert (is_drawn(first), is_drawn(made), first.ViewObject.Transparency) == (False, True, 0)
    assert made.ViewObject.ShapeColor == first.ViewObject.ShapeColor
    assert made.ViewObject.claimChildren() == []
    assert body.Shape.Volume == pytest.approx(6000 - 240 * SPANDREL)
    document.undo()
    assert (chain_of(body), shown(document)) == (["Block"], ["Body", "Block"])
    document.redo()
    assert shown(document) == ["Body", "Rounding"]

    drill(body, 5, 10).Visibility = True
    document = reopened(document, tmp_path / "body.FCStd")
    body, document.UndoMode = document.Body, 1
    for button, radius in (("Cancel", 2), ("Ok", 3)):
        driver.edit(document.Rounding)
        assert [is_drawn(one) for one in body.Group] == [True, True, False]
        driver.enter("Radius", 3)
        driver.press(button)
        assert [is_drawn(one) for one in body.Group] == [False, False, True]
        assert body.Shape.Volume == pytest.approx(6000 - 60 * radius**2 * SPANDREL - 10 * math.pi)
    assert driver.share_of_the_model("body") > 0.05
    body.Visibility = document.Drill.Visibility = True
    delete(document.Rounding)
    assert (chain_of(body), shown(document)) == (["Block", "Drill"], ["Body", "Drill"])
    document.undo()
    assert chain_of(body) == ["Block", "Rounding", "Drill"]
    delete(document.Drill)
    delete(document.Rounding)
    assert (chain_of(body), shown(document)) == (["Block"], ["Body", "Block"])


def test_every_command_adds_to_the_body(document):
    body, first = block_body(document)
    boss = show(Part.makeCylinder(2, 12, V(15, 6, 5)), "Boss")
    driver.select(body)
    driver.select(boss)
    driver.press_toolbar_button("Divide and join")
    driver.press("Ok")
    select_in(body, body.Tip, front_edge(body.Tip))
    driver.press_toolbar_button("Fillet surface")
    driver.press("Ok")
    driver.select(document.FilletSurface)
    driver.press_toolbar_button("Embed fillet")
    driver.press("Ok")
    select_in(body, first, face_at(first.Shape, 15, 10, 0))
    driver.press_toolbar_button("Chamfer")
    driver.enter("Distance", 0.5)
    driver.press("Ok")
    assert chain_of(body) == ["Block", "Chamfer", "DivideAndJoin", "EmbeddedFillet"]
    assert shown(document) == ["Body", "EmbeddedFillet"]
    chamfer = 100 * 0.125 - 4 * 0.5**3 / 3
    expected = 6000 + MAKERS["DivideAndJoin"][1] - 30 * SPANDREL - chamfer
    assert body.Shape.Volume == pytest.approx(expected)
    delete(body)
    assert not [obj.Name for obj in document.Objects if getattr(obj, "_Body", None)]


def test_the_tutorial_gives_the_same_by_clicks_as_by_its_code(document, tmp_path):
    coded = run_code_of(ADDON / "docs" / "tutorial-solids.md", tmp_path)["body"]
    volume = coded.Shape.Volume
    FreeCAD.closeDocument(coded.Document.Name)
    FreeCAD.setActiveDocument(document.Name)
    body, plate = block_body(document)
    plate.Length, plate.Width, plate.Height = 60, 40, 8
    boss = body.newObject("PartDesign::AdditiveCylinder", "Boss")
    boss.Radius, boss.Height, boss.Placement.Base, plate.Visibility = 10, 24, V(30, 20, 0), False
    document.recompute()
    driver.look_at_everything()

    driver.click(V(0, 0, 4))
    driver.press_toolbar_button("Rounding")
    driver.click(V(60, 0, 4))
    # From here these are hidden, or FreeCAD 0.20 gives a click on them to a face.
    for point in ((0, 40, 4), (60, 40, 4), (30, 10, 8)):
        select_in(body, boss, edge_at(boss.Shape, *point))
    driver.enter("Radius", 6)
    driver.enter(f"Radius{edge_at(boss.Shape, 30, 10, 8)}", 3)
    assert driver.status().startswith("Edges rounded: 5."), driver.rows("edges")
    driver.press("Ok")
    driver.click(V(30, 0, 8))
    driver.press_toolbar_button("Rounding")
    driver.enter("Radius", 2)
    driver.press("Ok")
    driver.click(V(30, 20, 24))
    driver.press_toolbar_button("Chamfer")
    driver.enter("Distance", 3)
    driver.enter("Angle", 30)
    driver.press("Ok")
    plate.Height = 11
    document.recompute()
    assert chain_of(body) == ["Block", "Boss", "Rounding", "Rounding001", "Chamfer"]
    assert body.Shape.Volume == pytest.approx(volume)
    driver.edit(body.Tip)
    assert driver.share_of_the_model("tutorial-solids") > 0.05
    driver.press("Cancel")


def test_the_panel_tells_of_an_overflow_and_stops_a_chain(document):
    plate = Part.makeBox(40, 20, 10).cut(Part.makeCylinder(2, 10, V(20, 4, 0)))
    solid = show(plate.makeFillet(5, [plate.getElement(edge_at(plate, 0, 0, 5))]), "Plate")
    name = edge_at(solid.Shape, 30, 0, 10)
    driver.select(solid, name)
    driver.press_toolbar_button("Rounding")
    assert driver.status() == "Edges rounded: 1."
    driver.enter("Radius", 3)
    assert driver.status().endswith(f"They run over a hole or an edge at Plate.{name}.")
    on_chain = V(0.1, 15, 9.9)
    assert not document.Rounding.Shape.isInside(on_chain, 1e-6, True)
    driver.enter("Radius", 1)
    driver.widget(QtGui.QCheckBox, "Propagate").click()
    assert document.Rounding.isValid() and driver.status().startswith("Edges rounded: 1.")
    assert document.Rounding.Shape.isInside(on_chain, 1e-6, True)
    driver.press("Cancel")
