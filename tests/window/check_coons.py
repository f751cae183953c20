"""The workbench and the Coons surface, inside FreeCAD's window."""

from pathlib import Path

import FreeCAD
import FreeCADGui
import Part
import pytest
from PySide import QtCore, QtGui

import keijo
from examples.sphere_cap import open_sphere
from examples.wavy_loops import FLOOR, walls_under, wavy_loop
from tests.shapes import SKEW, SQUARE, V, line, polygon, show
from tests.window import driver


def test_the_workbench_has_buttons_with_icons_and_builds_nothing(document):
    actions = [
        a for a in driver.widget(QtGui.QToolBar, "Keijo surfaces").actions() if not a.isSeparator()
    ]
    assert [action.text() for action in actions[:2]] == ["Coons surface", "Loft"]
    assert [action.icon().pixmap(32, 32).isNull() for action in actions] == [False] * 14
    assert "keijo.commands" in driver.MODULES_AT_START
    assert "keijo.core" not in driver.MODULES_AT_START


def test_one_button_gives_a_face_in_one_undo_step(document):
    walls = show(walls_under(wavy_loop((3, 2, 4, 1)), FLOOR), "Walls")
    driver.select(walls)
    driver.press_toolbar_button()
    assert driver.status().startswith("Method: Coons. Gap: ")
    assert sorted(side.childCount() for side in driver.sides()) == [1, 2, 3, 4]
    document.CoonsSurface.ViewObject.ShapeColor = (0.35, 0.65, 0.91)
    driver.look_at_everything()
    colours = driver.screenshot("coons-surface")
    assert sum(abs(c.hue() - 208) <= 2 and c.saturation() > 130 for c in colours) > 240

    driver.press("Ok")
    assert not FreeCADGui.Control.activeDialog()
    assert document.CoonsSurface.State == ["Up-to-date"]
    assert document.CoonsSurface.Visibility
    assert document.UndoNames == ["Coons surface"]
    document.undo()
    assert document.Objects == [walls]
    document.redo()
    assert document.CoonsSurface.Shape.isValid()


def test_with_nothing_selected_it_explains_and_cancel_leaves_nothing(document):
    driver.press_toolbar_button()
    assert driver.status().startswith("Select edges")
    driver.press("Ok")
    assert FreeCADGui.Control.activeDialog()
    driver.press("Cancel")
    assert not FreeCADGui.Control.activeDialog()
    assert (document.Objects, document.UndoCount) == ([], 0)


def test_clicks_add_and_remove_edges_with_a_live_preview(document):
    edges = polygon(SKEW)
    source = show(edges)
    driver.look_at_everything()
    driver.select(source, "Edge1", "Edge2", "Edge3")
    driver.press_toolbar_button()
    surface = document.CoonsSurface
    assert "open by 10.4 mm" in driver.status()
    assert not surface.Visibility
    driver.click(edges[3].CenterOfMass)
    assert driver.status().startswith("Method: Coons")
    assert surface.Visibility
    driver.click(edges[1].CenterOfMass)
    assert "between Shape.Edge1 and Shape.Edge3" in driver.status()

    next(s for s in driver.sides() if s.child(0).text(0) == "Shape.Edge4").setSelected(True)
    driver.widget(QtGui.QPushButton, "remove").click()
    assert driver.status().startswith("Method: Loft")
    driver.press("Ok")
    assert document.UndoCount == 1
    assert surface.Boundary == [(source, ("Edge1", "Edge3"))]


def test_tangency_per_side_and_cancel_of_an_edit(document):
    shell = show(open_sphere(10, 30), "Ball")
    surface = keijo.make_coons_surface([shell])
    for button, method in (("Cancel", "Plane"), ("Ok", "Trimmed")):
        assert surface.ViewObject.doubleClicked()
        driver.settle()
        driver.sides()[0].setCheckState(1, QtCore.Qt.Checked)
        driver.settle()
        assert "Tangent error" in driver.status()
        assert driver.sides()[0].child(0).text(1) == "Ball.Face1"
        driver.press(button)
        assert (surface.MethodUsed, surface.State) == (method, ["Up-to-date"])
    assert document.UndoNames == ["Edit CoonsSurface"]


def test_curvature_inner_points_and_bulge_in_the_panel(document):
    shell, peak = show(open_sphere(10, 30), "Ball"), show(Part.Vertex(V(2, 0, 11)), "Peak")
    driver.select(shell)
    driver.press_toolbar_button()
    surface = document.CoonsSurface
    driver.enter("Bulge", 3)
    assert surface.Shape.distToShape(Part.Vertex(V(0, 0, 8)))[0] < 0.01
    driver.enter("Bulge", 0)
    driver.sides()[0].setCheckState(2, QtCore.Qt.Checked)
    driver.settle()
    assert "Curvature error" in driver.status()
    assert driver.sides()[0].checkState(1) == QtCore.Qt.Checked
    driver.push("pickInner")
    driver.select(peak, "Vertex1")
    ((name, gap),) = driver.rows("inner")
    assert (name, float(gap.split()[0]) < 1e-3) == ("Peak.Vertex1", True)
    driver.look_at_everything()
    driver.keep_picture("coons-through")
    driver.widget(QtGui.QTreeWidget, "inner").selectAll()
    driver.push("removeInner")
    assert surface.Through == []
    driver.select(peak, "Vertex1")
    driver.press("Ok")
    document.undo()
    document.redo()
    assert document.CoonsSurface.Shape.distToShape(peak.Shape)[0] < 1e-3


def test_faces_and_vertices_in_the_selection_and_the_method_box(document):
    ramp = show(Part.Face(Part.Wire(polygon([(0, 0, 0), (0, 10, 0), (-4, 10, -2), (-4, 0, -2)]))))
    far = show(line((10, 0, 0), (10, 10, 0)))
    driver.select(ramp, "Edge1", "Face1")
    driver.select(far, "Edge1")
    driver.press_toolbar_button()
    assert "Tangent error" in driver.status()
    driver.press("Cancel")

    source = show(polygon(SKEW))
    driver.select(source)
    driver.press_toolbar_button()
    driver.widget(QtGui.QComboBox, "Method").setCurrentIndex(4)
    assert driver.status().startswith("Method: Trimmed")
    driver.select(source, "Vertex1", "Vertex4")
    assert len(driver.sides()) == 2
    driver.widget(QtGui.QPushButton, "findCorners").click()
    assert len(driver.sides()) == 4


def test_a_link_in_a_part_is_picked_in_its_true_place(document):
    link = document.addObject("App::Link", "Link")
    link.setLink(show(polygon(SQUARE)))
    part = document.addObject("App::Part", "Part")
    part.addObject(link)
    link.Placement.Base, part.Placement.Base = V(0, 0, 5), V(100, 0, 0)
    document.recompute()
    driver.select(part, *(f"Link.Edge{k}" for k in (1, 2, 3, 4)))
    driver.press_toolbar_button()
    driver.press("Ok")
    assert tuple(document.CoonsSurface.Shape.CenterOfMass) == pytest.approx((105, 5, 5))


def test_a_saved_document_can_be_edited_again(document, tmp_path):
    keijo.make_coons_surface([show(polygon(SKEW))])
    document.saveAs(str(tmp_path / "saved.FCStd"))
    FreeCAD.closeDocument(document.Name)
    for path in (
        tmp_path / "saved.FCStd",
        Path(__file__).parents[1] / "samples" / "format-1.FCStd",
    ):
        surface = FreeCAD.openDocument(str(path)).CoonsSurface
        assert surface.ViewObject.Proxy.getIcon().endswith("CoonsSurface.svg")
        surface.ViewObject.doubleClicked()
        driver.settle()
        driver.widget(QtGui.QComboBox, "Method").setCurrentIndex(2)
        driver.press("Ok")
        assert surface.MethodUsed == "Brown"


def test_closing_the_document_closes_the_panel(document):
    driver.select(show(polygon(SKEW)))
    driver.press_toolbar_button()
    FreeCAD.closeDocument(document.Name)
    driver.settle()
    assert not FreeCADGui.Control.activeDialog()
    assert not FreeCAD.getActiveTransaction()


def test_escape_cancels_a_long_recompute(document):
    from keijo.host.progress import progress_bar

    def work(report):
        for step in range(200):
            report(step / 200)
            driver.pause(0.03)
            key = QtGui.QKeyEvent(
                QtCore.QEvent.KeyPress, QtCore.Qt.Key_Escape, QtCore.Qt.NoModifier
            )
            QtGui.QApplication.postEvent(FreeCADGui.getMainWindow(), key)

    with (
        driver.answering(lambda box: box.button(QtGui.QMessageBox.Yes).click()),
        pytest.raises(keijo.Cancelled, match="Work: cancelled"),
        progress_bar("Work") as report,
    ):
        work(report)
