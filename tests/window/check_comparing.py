"""The command Compare on objects and files, inside FreeCAD's window."""

import FreeCAD
import FreeCADGui
import Part
from PySide import QtGui

from examples.bracket import bracket, with_boss, with_holes, with_round_corners
from tests.shapes import V, show
from tests.window import driver
from tests.window.check_networks import is_blue, is_red, run
from tests.window.driver import share


def revised():
    solid = with_boss(with_holes(bracket(), 5))
    return solid.fuse(Part.makeBox(80, 8, 4, V(0, 42, 40))).removeSplitter()


def test_two_objects_are_compared_and_a_click_zooms_to_a_change(document):
    old, new = show(with_round_corners(with_holes(bracket()))), show(revised())
    old.Label, new.Label = "Bracket", "<b>Bracket</b>, returned"
    new.Placement = FreeCAD.Placement(V(200, 0, 0), FreeCAD.Rotation(30, 0, 0))
    document.recompute()
    assert run("Compare", old, new) == []
    assert "and 30°, and is aligned by" in driver.status()
    assert [row[1] for row in driver.rows("changes")] == [
        "Face moved out by 4 mm",
        "New boss of 12 mm",
        *["Hole from 8 to 10 mm"] * 2,
        *["Fillet of 8 mm removed"] * 2,
    ]
    driver.arrange_window()
    driver.look_at_everything()
    camera = FreeCADGui.activeView().getCameraNode()
    whole = camera.height.getValue()
    changes = driver.widget(QtGui.QTreeWidget, "changes")
    changes.setCurrentItem(changes.topLevelItem(2))
    driver.settle()
    assert camera.height.getValue() < whole / 2
    assert (driver.pixel_of(V(16, 16, 4)) - driver.viewport().rect().center()).manhattanLength() < 9
    new.Label = "Bracket, returned"
    driver.enter("TimeLimit", 5)
    changes.setCurrentItem(changes.topLevelItem(2))
    driver.look_at_everything()
    colours = driver.screenshot("comparison")
    assert min(share(colours, is_blue), share(colours, is_red)) > 0.004
    driver.press("Ok")
    assert not (old.Visibility or new.Visibility)
    document.undo()
    assert not hasattr(document, "Comparison")


def test_with_nothing_selected_it_asks_for_two_files(document, tmp_path):
    pin = Part.makeCylinder(4, 30, V(16, 16, -5))
    paths = [tmp_path / "old.step", tmp_path / "new.step"]
    Part.Compound([with_holes(bracket()), pin]).exportStep(str(paths[0]))
    Part.Compound([revised(), pin.translated(V(48, 0, 0))]).exportStep(str(paths[1]))
    paths.append(tmp_path / "picture.png")
    left = list(paths)

    def choose(dialog):
        dialog.findChild(QtGui.QLineEdit, "fileNameEdit").setText(str(left.pop(0)))
        dialog.accept()

    FreeCADGui.Selection.clearSelection()
    with driver.answering(choose):
        driver.press_toolbar_button("Compare")
        assert "Parts: 0 same, 1 moved, 1 changed" in driver.status()
        driver.push("picture")
    assert paths[2].read_bytes()[1:4] == b"PNG"
    driver.look_at_everything()
    assert share(driver.screenshot("assemblies-compared"), is_blue) > 0.004
    added = document.Comparison.AddedVolume
    driver.push("swap")
    assert driver.status().startswith("From new.step to old.step.")
    driver.press("Ok")
    assert round(document.Comparison.RemovedVolume) == round(added)


def test_giving_up_on_a_file_leaves_nothing(document):
    solid = show(bracket())
    driver.select(solid)
    with driver.answering(lambda dialog: dialog.reject()):
        driver.press_toolbar_button("Compare")
    assert (document.Objects, solid.Visibility) == ([solid], True)
