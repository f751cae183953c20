"""Airfoils, tables of offsets and Sew, inside FreeCAD's window."""

import FreeCAD
import Part
import pytest
from PySide import QtGui

from tests.shapes import SAMPLES, V, show
from tests.window import driver


def is_magenta(colour):
    return min(colour.red(), colour.blue()) > colour.green() + 100


def test_an_airfoil_is_read_and_exchanged(document, tmp_path):
    with driver.choosing_file(SAMPLES / "naca2412.dat"):
        driver.press_toolbar_button("Airfoil")
    foil = document.Airfoil
    driver.enter("Chord", 200)
    driver.enter("Twist", 4)
    assert "41 points, in Selig's layout" in driver.status() and foil.Label == "NACA 2412"
    driver.look_at_everything()
    driver.keep_picture("airfoil")
    (tmp_path / "thin.dat").write_text("Thin\n1 0\n.3 .03\n.05 .016\n0 0\n.05 -.016\n.3 -.03\n1 0")
    with driver.choosing_file(tmp_path / "thin.dat"):
        driver.push("otherFile")
    driver.press("Ok")
    assert (foil.Label, foil.MaxThickness.Value) == ("Thin", pytest.approx(12, abs=0.3))
    assert document.UndoNames == ["Airfoil"]


def test_a_table_of_offsets_is_read_and_edited(document):
    with driver.choosing_file(SAMPLES / "skiff.csv"):
        driver.press_toolbar_button("Table of offsets")
    table = document.OffsetTable
    assert "5 stations and 3 lines" in driver.status()
    driver.widget(QtGui.QCheckBox, "BothSides").click()
    driver.look_at_everything()
    driver.keep_picture("offsets")
    driver.press("Ok")
    curves = table.ViewObject.claimChildren()
    assert len(curves) == 10 and all(one.Visibility for one in curves) and not table.Visibility
    driver.edit(table)
    cell = driver.widget(QtGui.QTableWidget, "cells").item(6, 4)
    cell.setText("2-13-0")
    assert 'Row 7, column 5 holds "2-13-0"' in driver.status()
    cell.setText("2-6-0")
    driver.widget(QtGui.QCheckBox, "BothSides").click()
    driver.press("Ok")
    assert len(document.Objects) == 9 and curves[2].Visibility
    assert curves[2].Shape.BoundBox.YMax == pytest.approx(30 * 25.4)
    document.undo()
    assert len(document.Objects) == 11
    driver.edit(curves[2])
    driver.choose("Curve", "4")
    assert curves[2].Shape.BoundBox.XMin == pytest.approx(144 * 25.4)
    driver.press("Cancel")


def test_open_edges_are_shown_until_they_are_sewn(document):
    box = Part.makeBox(60, 40, 20)
    faces = box.makeFillet(8, [edge for edge in box.Edges if edge.BoundBox.ZLength]).Faces
    bottom, *sides, lid = sorted(faces, key=lambda face: face.CenterOfMass.z)
    inputs = [show(sides, "Sides"), show(lid.translated(V(0, 0, 0.3)), "Lid")]
    last = show(bottom.copy(), "Bottom")
    last.Visibility = False
    for obj in inputs:
        driver.select(obj)
    driver.press_toolbar_button("Sew")
    assert "Open edges: 24. The gaps are up to 0.3 mm wide" in driver.status()
    assert [row[2] for row in driver.rows("openEdges")] == ["0.3"] * 16 + ["no edge near"] * 8
    driver.look_at_everything()
    assert driver.share(driver.screenshot("sew"), is_magenta) > 0.003
    table = driver.widget(QtGui.QTreeWidget, "openEdges")
    table.itemClicked.emit(table.topLevelItem(0), 0)
    driver.enter("Tolerance", 0.4)
    driver.select(last)
    driver.push("add")
    assert driver.status() == "Solids: 1. Shells: 0. Widest gap closed: 0.3 mm."
    driver.look_at_everything()
    assert not driver.share(driver.screenshot(""), is_magenta)
    driver.press("Ok")
    assert document.UndoNames == ["Sew"] and FreeCAD.ActiveDocument is document
    assert not any(obj.Visibility for obj in inputs) and document.Sewing.Visibility
    driver.edit(document.Sewing)
    driver.enter("Tolerance", 0.35)
    driver.press("Cancel")
    assert (document.Sewing.Tolerance.Value, document.UndoCount) == (0.4, 1)
    assert "rror" not in driver.report()
