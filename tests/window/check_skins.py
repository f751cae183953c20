"""Lofts, sweeps and Gordon surfaces inside FreeCAD's window."""

import math

import FreeCADGui
import Part
import pytest
from PySide import QtGui

from tests.shapes import V, arc, line, reopened, show
from tests.skins.curves import along_rim, circle, point, rectangle, volume
from tests.skins.test_gordon import grid_of_lines, hull_curves
from tests.skins.test_in_body import sketch
from tests.window import driver
from tests.window.check_patch import grip


def listed(role=0):
    top = driver.widget(QtGui.QTreeWidget, "curves").topLevelItem(role)
    return [top.child(k).text(0) for k in range(top.childCount())]


def choose_curve(index):
    tree = driver.widget(QtGui.QTreeWidget, "curves")
    tree.setCurrentItem(tree.topLevelItem(0).child(index))
    driver.settle()


def tick(name):
    driver.widget(QtGui.QCheckBox, name).click()
    driver.settle()


def test_a_loft_by_clicks(document):
    rectangle(30, 20, 0), circle(12, 90), circle(28, 45)
    driver.look_at_everything()
    driver.press_toolbar_button("Loft")
    assert driver.status() == "Click the sections in their order."
    for place in (V(0, -20, 0), V(0, -12, 90), V(0, -28, 45)):
        driver.click(place)
    assert listed() == ["Rectangle", "Circle", "Circle001"]
    choose_curve(2)
    driver.push("up")
    tick("Solid")
    assert listed() == ["Rectangle", "Circle001", "Circle"] and "Faces: 6" in driver.status()
    driver.choose("EndCondition", "Normal")
    driver.enter("EndStrength", 1.5)
    assert "Tangent error" in driver.status()
    driver.screenshot("loft")
    driver.press("Ok")
    assert volume(document.Loft) > 0


def test_the_panel_follows_a_dragged_sketch(document, tmp_path):
    body = document.addObject("PartDesign::Body", "Body")
    low, high = sketch(body, 20, 0), sketch(body, 10, 30)
    driver.look_at_everything()
    driver.select(low)
    driver.select(high)
    driver.press_toolbar_button("Loft")
    assert body.Tip == document.Loft
    choose_curve(1)
    handle = V(*grip((0, 0, 30), (0, 0, 1)))
    driver.mouse("hover", handle)
    driver.mouse("press", handle)
    for rise in (3, 6):
        driver.mouse("drag", handle + V(0, 0, rise))
        driver.pause(0.05)
        assert document.Loft.Shape.BoundBox.ZMax == pytest.approx(30 + rise, abs=0.3)
    driver.mouse("release", handle + V(0, 0, 6))
    driver.screenshot("loft-dragged")
    high.Placement.Base = V(0, 0, 60)
    driver.settle()
    assert volume(document.Loft) == pytest.approx(14000 * math.pi)
    driver.press("Ok")
    assert volume(body) == pytest.approx(14000 * math.pi) and document.Loft.Visibility
    document.undo()
    assert body.Tip is None and high.Placement.Base.z == 30
    document.redo()
    document = reopened(document, tmp_path / "loft.FCStd")
    driver.edit(document.Loft)
    choose_curve(0)
    driver.push("flip")
    assert listed() == ["Sketch, flipped", "Sketch001"]
    driver.push("remove")
    assert "needs 2 sections" in driver.status()
    driver.press("Cancel")
    assert volume(document.Body) == pytest.approx(14000 * math.pi)


def test_with_nothing_selected_it_goes_into_the_active_body(document):
    body = document.addObject("PartDesign::Body", "Body")
    sketch(body, 20, 0), sketch(body, 10, 30)
    FreeCADGui.activeView().setActiveObject("pdbody", body)
    driver.look_at_everything()
    driver.press_toolbar_button("Loft")
    driver.click(V(0, -20, 0))
    driver.click(V(0, -10, 30))
    driver.press("Ok")
    assert body.Tip == document.Loft and volume(body) == pytest.approx(7000 * math.pi)


def test_a_tip_continues_a_face_that_is_clicked(document):
    rod, tip = show(Part.makeCylinder(10, 20), "Rod"), point(0, 0, 35)
    driver.look_at_everything()
    driver.select(rod, "Edge1")
    driver.select(tip, "Vertex1")
    driver.press_toolbar_button("Loft")
    driver.choose("role", "Faces to continue")
    driver.click(V(6, -8, 10))
    driver.choose("EndCondition", "Tangent")
    assert listed(2) == ["Rod.Face1"] and document.Loft.TangentError.Value < 1e-3
    assert max(abs(face.normalAt(*uv).z) for face, uv in along_rim(document.Loft.Shape, 20)) < 1e-4
    driver.screenshot("loft-tip")
    driver.press("Ok")


def test_a_sweep_tells_its_rails_from_its_sections(document):
    section = show(arc((0, -20, 0), (0, 0, 20), (0, 20, 0)), "Section")
    rails = [show(arc((0, s * 20, 0), (50, s * 27, 6), (100, s * 10, 0)), "Rail") for s in (-1, 1)]
    driver.look_at_everything()
    for curve in (section, *rails):
        driver.select(curve)
    driver.press_toolbar_button("Sweep")
    assert (listed(0), listed(1)) == (["Section"], ["Rail", "Rail001"])
    driver.screenshot("sweep")
    driver.press("Cancel")
    show(line((0, 0, 0), (80, 0, 0)), "Axis")
    driver.select(section)
    driver.press_toolbar_button("Sweep")
    driver.click(V(60, 0, 0))
    driver.press("Ok")
    assert document.Sweep.Shape.Area == pytest.approx(1600 * math.pi, rel=1e-4)


def test_a_gordon_surface_names_a_miss_and_closes_it(document):
    driver.select(show(grid_of_lines(0.5), "Net"))
    driver.press_toolbar_button("Gordon surface")
    assert "Net.Edge6" in driver.status() and "by 0.5 mm" in driver.status()
    driver.enter("MaxMiss", 0.6)
    assert "Misses closed: 4" in driver.status() and len(listed()) == 7
    driver.press("Cancel")
    document.Net.Visibility = False
    for curve in hull_curves():
        driver.select(show(curve, "Curve"))
    driver.look_at_everything()
    driver.press_toolbar_button("Gordon surface")
    driver.screenshot("gordon")
    driver.press("Ok")
    assert document.GordonSurface.Gap.Value < 1e-5
