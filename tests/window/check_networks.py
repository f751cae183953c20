"""The commands for networks, inside FreeCAD's window."""

import math

import FreeCAD
import FreeCADGui
import Part
import pytest
from PySide import QtCore, QtGui

import keijo
from examples.bracket import add_branches, bracket, with_boss, with_holes
from examples.large_parts import between_pockets, pocket_plate
from tests.shapes import V, show
from tests.variants import parts
from tests.window import driver
from tests.window.driver import share


def is_blue(colour):
    return colour.blue() > 150 and colour.red() < 0.45 * colour.blue() < colour.green()


def is_red(colour):
    return colour.red() > 120 and colour.red() > 2 * colour.green()


def run(text, *objects, answer=None):
    """Returns what dialogs said."""
    said = []

    def reply(box):
        said.append(box.text())
        box.button(getattr(QtGui.QMessageBox, answer)).click() if answer else box.accept()

    FreeCADGui.Selection.clearSelection()
    for obj in objects:
        driver.select(*obj) if isinstance(obj, tuple) else driver.select(obj)
    with driver.answering(reply):
        driver.press_toolbar_button(text)
    return said


def versions_of(network):
    return [obj for obj in network.Document.Objects if getattr(obj, "Network", None) is network]


def shown(document):
    (version,) = (one for one in versions_of(document.Network) if one.Visibility)
    return version


def test_versions_come_from_objects_and_files_in_one_undo_step_each(document, tmp_path):
    source = show(bracket())
    assert run("Add version", source) == []
    first = shown(document)
    assert not source.Visibility
    assert document.Network.ViewObject.claimChildren() == [first]
    with_boss(bracket()).exportStep(str(tmp_path / "boss.step"))
    driver.select(first)
    with driver.choosing_file(tmp_path / "boss.step"):
        driver.press_toolbar_button("Add version")
    assert shown(document).Origin == "boss.step"
    assert document.UndoNames == ["Add version"] * 2
    document.undo()
    assert (shown(document), document.Network.StateCount) == (first, 1)

    moved = show(bracket().translated(V(5, 0, 0)))
    assert "moved as a whole, by 5 mm" in run("Add version", first, moved, answer="No")[0]
    assert document.Network.StateCount == 1
    run("Add version", first, moved, answer="Yes")
    assert shown(document).Shape.BoundBox.XMin == pytest.approx(5)


def test_every_command_says_what_to_select(document):
    bar = driver.widget(QtGui.QToolBar, "Keijo versions")
    actions = [action for action in bar.actions() if not action.isSeparator()]
    assert [action.icon().pixmap(32, 32).isNull() for action in actions] == [False] * 14
    for action in (one for one in actions[1:] if one.text() != "Compare"):  # It asks for files.
        assert [text[:7] for text in run(action.text())] == ["Select "]
    assert (document.UndoCount, bool(FreeCAD.getActiveTransaction())) == (0, False)


def test_the_history_leads_to_any_state(document, tmp_path):
    drilled, ours, theirs = add_branches()
    keijo.revert_change(keijo.merge_versions(ours, theirs), drilled)
    keijo.add_version(drilled, with_holes(bracket(), 6))
    document.removeObject(theirs.Name)
    document.saveAs(str(tmp_path / "history.FCStd"))
    FreeCAD.closeDocument(document.Name)
    document = FreeCAD.openDocument(str(tmp_path / "history.FCStd"))
    assert not any("Touched" in obj.State for obj in document.Objects)
    run("History")
    states, pieces = (driver.widget(QtGui.QTreeWidget, name) for name in ("states", "pieces"))
    names = [states.topLevelItem(k).text(0) for k in range(states.topLevelItemCount())]
    assert names == ["A1,1", "A1,2", "A1,3", "A2,1", "A1,4", "A1,5", "A3,1"]
    assert states.currentItem().text(0) == "A3,1"
    for row in (3, 0, 4):
        states.setCurrentItem(states.topLevelItem(row))
        driver.settle()
        assert shown(document).StateName == names[row]
    assert pieces.topLevelItem(0).child(0).text(0).startswith("Arc to Piece")
    pieces.setCurrentItem(pieces.topLevelItem(0))
    (selected,) = FreeCADGui.Selection.getSelectionEx()
    assert list(selected.SubElementNames) == keijo.pieces_of(shown(document))[0].faces
    assert states.topLevelItem(1).text(1) == "Holes (From a macro)"
    driver.arrange_window()
    driver.look_at_everything()
    assert share(driver.screenshot("history"), lambda c: c.green() > c.red() + 30) > 0.03
    keijo.add_version(shown(document), bracket())
    driver.settle()
    assert states.topLevelItemCount() == 8
    driver.press("Close")
    assert not FreeCADGui.Control.activeDialog()


def test_a_comparison_is_in_colour(document):
    _, ours, theirs = add_branches()
    run("Compare", theirs, ours)
    assert driver.status().startswith("From A1,3 to A2,1.\nAdded 2154.97 mm³")
    driver.look_at_everything()
    colours = driver.screenshot("versions-compared")
    assert min(share(colours, is_blue), share(colours, is_red)) > 0.004
    driver.push("swap")
    driver.press("Ok")
    assert (document.Comparison.AddedVolume, document.Comparison.Second) == (0, ours)
    driver.select(document.Comparison)
    FreeCADGui.runCommand("Std_Delete")
    assert shown(document) is ours


def test_a_merge_shows_its_conflicts_and_takes_the_picked_sides(document):
    _, ours, theirs = add_branches()
    assert run("Merge versions", ours, theirs) == []
    assert shown(document).Origin == "A1,3 merged with A2,1"
    slots = [Part.makeBox(8, 16, 8, V(x, 14, 0)) for x in (14, 58)]
    theirs = keijo.add_version(theirs, theirs.Shape.cut(slots))
    run("Merge versions", ours, theirs)
    driver.look_at_everything()
    colours = driver.screenshot("conflicts")
    assert min(share(colours, is_blue), share(colours, is_red)) > 0.001
    driver.choose("conflict1", "Keep A1,3")
    driver.press("Ok")
    assert driver.status() == "Pick a side for conflict 2."
    driver.choose("conflict2", "Keep A2,2")
    driver.press("Ok")
    assert not FreeCADGui.Control.activeDialog()
    expected = ours.Shape.Volume + (360 + 128) * math.pi - 1024
    assert shown(document).Shape.Volume == pytest.approx(expected)
    assert share(driver.screenshot("again"), is_red) < 0.001
    document.undo()
    assert shown(document) is theirs
    run("Merge versions", ours, theirs)
    FreeCAD.closeDocument(document.Name)
    driver.settle()
    assert not FreeCADGui.Control.activeDialog()


def test_dimensions_are_combined_and_what_then_remains_is_picked(document):
    plates = [
        parts.drilled(Part.makeBox(40, 30, height), 20, 15, radius)
        for height, radius in ((10, 2), (14, 3), (10, 4))
    ]
    _, ours, theirs = parts.branches(*plates)
    run("Merge versions", ours, theirs)
    for _ in range(2):
        driver.choose("conflict1", "Keep A1,2")  # This drops the conflict of the round before.
        driver.choose("conflict1", "Combine the dimensions")
        driver.press("Ok")
        assert driver.status() == "That brings up another conflict. Pick a side for it."
    driver.choose("conflict2", "Keep A2,1")
    driver.look_at_everything()
    driver.screenshot("combined")
    driver.press("Ok")
    assert shown(document).Shape.Volume == pytest.approx(14 * (1200 - 16 * math.pi))


def test_reverting_and_pruning_ask_first(document):
    first, boss, pin = parts.chain(
        parts.plate(),
        lambda s: parts.with_boss(s, 9, 9),
        lambda s: parts.with_boss(s, 9, 9, 1, z=15),
    )
    assert (
        "What A1,3 built on the change of A1,2" in run("Revert change", boss, pin, answer="No")[0]
    )
    assert document.Network.StateCount == 3
    run("Revert change", boss, pin, answer="Yes")
    assert shown(document).Shape.Volume == pytest.approx(16000)
    assert run("Prune", boss, answer="Yes")[0].startswith("Drop A1,3; A1,4,")
    assert versions_of(document.Network) == [first, boss]
    document.undo()
    assert len(versions_of(document.Network)) == document.Network.StateCount == 4


def test_a_piece_is_placed_edited_swapped_assembled_and_melted(document):
    top, one = parts.chain(
        Part.makeCylinder(30, 5), lambda s: parts.with_boss(s, 20, 0, 3, 30, z=5)
    )
    leg = [f"Face{k}" for k, face in enumerate(one.Shape.Faces, 1) if face.CenterOfMass.z > 6]
    run("Place piece", (one, *leg))
    for name, value in (("stepX", 0), ("angle", 120), ("copies", 2)):
        driver.enter(name, value)
    driver.look_at_everything()
    assert share(driver.screenshot("place-piece"), is_blue) > 0.01
    driver.press("Ok")
    three, plain = shown(document), top.Shape.Volume
    assert three.Shape.Volume == pytest.approx(plain + 810 * math.pi)

    run("Edit piece", three, show(parts.with_boss(three.Shape, 20, 0, 5, 2, z=35)))
    assert three.Shape.Volume == pytest.approx(plain + 960 * math.pi)
    run("Assemble", three)
    driver.enter("Explode", 0.6)
    driver.look_at_everything()
    driver.screenshot("assembled")
    driver.press("Ok")
    assert len(set(document.AssembledVersion.ViewObject.DiffuseColor)) == 3
    run("Stand-in", three, one)
    assert shown(document).Shape.Volume == pytest.approx(plain + 3 * 100 * 32)
    run("Melt", shown(document))
    assert document.Melted.Shape.Volume == pytest.approx(plain + 3 * 100 * 32)


def test_a_drawing_of_a_version_is_there_after_reopening(document, tmp_path):
    version = keijo.make_network(parts.drilled(parts.plate(), 9, 9))
    page = document.addObject("TechDraw::DrawPage", "Page")
    page.Template = document.addObject("TechDraw::DrawSVGTemplate", "Template")
    view = document.addObject("TechDraw::DrawViewPart", "View")
    page.addView(view)
    view.Source, view.Direction = [version], V(0, 0, 1)
    document.recompute()
    driver.until(view.getVisibleEdges)  # From 1.0 on, FreeCAD draws in the background.
    QtCore.QThreadPool.globalInstance().waitForDone()
    driver.settle()
    document.saveAs(str(tmp_path / "drawn.FCStd"))
    FreeCAD.closeDocument(document.Name)
    document = FreeCAD.openDocument(str(tmp_path / "drawn.FCStd"))
    edges = driver.until(document.View.getVisibleEdges)
    QtCore.QThreadPool.globalInstance().waitForDone()
    assert sorted(edge.Length for edge in edges) == pytest.approx([6 * math.pi] + [40] * 4)


def test_fifty_versions_stay_small_with_their_views(document, tmp_path):
    version = keijo.make_network(pocket_plate(12, 12), Visibility=False)
    document.saveAs(str(tmp_path / "one.FCStd"))
    for k in range(49):
        x, y, _ = between_pockets(1 + k % 7, 1 + k // 7, 10)
        version = keijo.add_version(
            version, parts.drilled(version.Shape, x, y, 1), Visibility=False
        )
    document.saveAs(str(tmp_path / "fifty.FCStd"))
    one, fifty = ((tmp_path / f"{name}.FCStd").stat().st_size for name in ("one", "fifty"))
    assert fifty < 3 * one, (one, fifty)
