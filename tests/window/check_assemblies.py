"""Networks of assemblies and of invalid solids, inside FreeCAD's window."""

import FreeCAD
import pytest
from PySide import QtGui

from tests.shapes import reopened, show
from tests.variants.parts import HOLE, drilled, plate
from tests.variants.test_assemblies import PIN, at, pin
from tests.variants.test_invalid_solids import flawed
from tests.window import driver
from tests.window.check_networks import is_red, run, shown


def rig(document, bed, x, colour=(0.8, 0.1, 0.1)):
    holder = document.addObject("App::Part", "Rig")
    holder.addObjects([show(bed, "Plate"), show(at(pin(), x, 5, 10), "Pin")])
    holder.Group[0].ViewObject.ShapeColor = colour
    document.recompute()
    return holder


def test_an_assembly_is_added_merged_and_reopened_in_its_colours(document, tmp_path):
    assert run("Add version", rig(document, plate(), 5)) == []
    root, sides = shown(document), []
    for bed, x in ((drilled(plate(), 30, 30), 15), (plate(), 25)):
        assert run("Add version", root, rig(document, bed, x)) == []
        sides.append(shown(document))
    run("Merge versions", *sides)
    driver.arrange_window()
    driver.look_at_everything()
    driver.screenshot("assembly-conflict")
    driver.widget(QtGui.QComboBox, "conflict1").setCurrentIndex(2)
    driver.press("Ok")
    bed, peg = shown(document).Shape.Solids
    assert (bed.Volume, peg.Volume, peg.CenterOfMass.x) == pytest.approx((16000 - HOLE, PIN, 25))
    document = reopened(document, tmp_path / "rig.FCStd")
    assert not any("Touched" in obj.State for obj in document.Objects)
    driver.look_at_everything()
    assert driver.share(driver.screenshot("assembly"), is_red) > 0.03
    assert run("History", shown(document)) == []
    assert driver.widget(QtGui.QTreeWidget, "states").topLevelItemCount() == 4
    driver.press("Close")


def test_several_objects_make_an_assembly_and_a_picked_face_one_solid(document):
    objects = show(plate(), "Plate"), show(at(pin(), 5, 5, 10), "Pin")
    run("Add version", *objects)
    assert len(shown(document).Shape.Solids) == 2
    assert not any(obj.Visibility for obj in objects)
    run("Add version", (rig(document, plate(), 5), "Pin001.Face1"))
    assert document.Version001.Shape.Volume == pytest.approx(PIN)


def test_an_invalid_solid_is_added_with_a_warning(document, monkeypatch):
    warnings = []
    monkeypatch.setattr(FreeCAD.Console, "PrintWarning", warnings.append)
    assert run("Add version", show(flawed())) == []
    assert warnings == [f"A1,1: {shown(document).Note}\n"]
    assert "Face" in warnings[0]
