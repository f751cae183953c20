"""What holds for every command, and for every kind of object."""

import re
import sys

import FreeCAD
import FreeCADGui
from PySide import QtGui

import keijo
from keijo.commands.catalogue import COMMANDS, FAMILIES
from keijo.commands.command import SETTINGS, Action
from keijo.commands.toolbars import Toolbars
from keijo.commands.upkeep import EXAMPLES
from tests.everything import SAMPLE, keijo_objects
from tests.shapes import SKEW, polygon, show
from tests.window import driver

ACTIONS = [command for command in COMMANDS if isinstance(command, Action)]


def state_of(document):
    """Every object, and its inputs."""
    return {
        obj.Name: (
            obj.Visibility,
            repr(getattr(obj, "Placement", None)),
            getattr(obj, "OutOfDate", False),
            obj.ExpressionEngine,
            [
                repr(getattr(obj, name))
                for name, declared in getattr(getattr(obj, "Proxy", None), "properties", {}).items()
                if not declared.output
            ],
        )
        for obj in document.Objects
    }


def differences(before, after):
    return [
        (name, before.get(name), after.get(name))
        for name in {*before, *after}
        if before.get(name) != after.get(name)
    ]


def opened_sample():
    sample = FreeCAD.openDocument(str(SAMPLE))
    sample.recompute()  # another version of FreeCAD asks for that
    keijo.solve_cooling(sample.CoolingAnalysis)
    keijo.solve_temperatures(sample.ThermalAnalysis)
    sample.UndoMode = 1
    driver.settle()
    return sample


def test_every_command_is_in_the_menu_with_an_icon_and_says_what_to_select(document):
    # PySide 6 loses a menu that it got from an action, so they are found as children.
    bar = FreeCADGui.getMainWindow().menuBar()
    (menu,) = (menu for menu in bar.findChildren(QtGui.QMenu) if menu.title() == "&Keijo")
    titles = [action.text() for action in menu.actions() if action.text()]
    assert titles[:6] == ["Surfaces", "Solids", "Versions", "Layout", "Dies", "Examples"]
    listed = {a.text() for m in menu.findChildren(QtGui.QMenu) for a in m.actions()}
    for command in ACTIONS:
        resources = command.GetResources()
        assert command.text in {*listed, *titles}
        assert not QtGui.QPixmap(resources["Pixmap"]).isNull(), command.name
        assert re.search("select|click", resources["ToolTip"], re.IGNORECASE), command.name


def test_one_family_shows_at_a_time_with_every_button_and_is_remembered(document):
    chooser, bars = driver.widget(QtGui.QToolBar, "Keijo"), driver.family_toolbars()
    driver.choose_family(bars[-1])
    for k, bar in enumerate(bars):
        driver.choose_family(bar)
        for name in ("PartWorkbench", "KeijoWorkbench"):
            FreeCADGui.activateWorkbench(name)
            driver.settle()
            assert bar.isVisible() == (name == "KeijoWorkbench")
        driver.pause(0.2)  # FreeCAD 1.1 restores its toolbars on a timer.
        only = [other is bar for other in bars]
        assert [other.isVisible() for other in bars] == only
        assert [action.isChecked() for action in chooser.actions()] == only
        assert all(b.widgetForAction(a).isVisible() for b in (chooser, bar) for a in b.actions())
        assert (bar.y(), bar.x() > chooser.x()) == (chooser.y(), True)
        assert FreeCAD.ParamGet(SETTINGS).GetString("Family") == FAMILIES[k].key
        driver.keep_picture(f"family-{FAMILIES[k].key}")
    chooser.widgetForAction(chooser.actions()[-1]).click()  # A second click does not release it.
    assert bars[-1].isVisible() and chooser.actions()[-1].isChecked()


def test_the_toolbars_take_no_more_rows_than_they_need(document):
    window = FreeCADGui.getMainWindow()
    chooser, bars = driver.widget(QtGui.QToolBar, "Keijo"), driver.family_toolbars()
    short, hidden = QtGui.QToolBar("Short"), QtGui.QToolBar("Hidden")
    for bar in (short, hidden):
        bar.addAction("x")
        window.addToolBarBreak()
        window.addToolBar(bar)
    hidden.hide()  # So is another workbench's toolbar, with its break.
    driver.settle()
    FreeCAD.ParamGet(SETTINGS).SetBool("ChooserPlaced", False)
    Toolbars(FAMILIES).arrange()
    window.insertToolBarBreak(bars[-1])  # FreeCAD does that at the next start.
    Toolbars(FAMILIES).arrange()
    driver.choose_family(bars[-1])
    driver.settle()
    assert short.y() == chooser.y() == bars[-1].y()
    assert short.x() < chooser.x() < bars[-1].x()
    for bar in (short, hidden):
        window.removeToolBar(bar)
        bar.deleteLater()


def test_with_nothing_selected_every_command_explains_itself_and_leaves_nothing(document):
    for command in (command for command in ACTIONS if command not in EXAMPLES):
        said = driver.messages_from(command.name)
        if FreeCADGui.Control.activeDialog():
            labels = FreeCADGui.getMainWindow().findChildren(QtGui.QLabel, "status")
            said += [label.text() for label in labels]
            driver.keep_picture(f"empty-{command.kind}")
            driver.press("Cancel", "Close")
            if command.kind == "NurbsPatch":  # its editor has an undo step for each edit
                document.undo()
        assert any(said), command.name
        assert (document.Objects, document.UndoCount) == ([], 0), command.name
        assert not FreeCAD.getActiveTransaction(), command.name


def test_every_kind_can_be_edited_and_cancel_puts_it_back(document):
    sample = opened_sample()
    changed, left = 0, []
    for obj in {obj.Kind: obj for obj in keijo_objects(sample)}.values():
        before = state_of(sample)
        if obj.Kind in ("PlateDrawing", "SegmentBody"):  # these have no task panel
            continue
        driver.edit(obj)
        assert FreeCADGui.Control.activeDialog(), obj.Kind
        driver.keep_picture(f"edit-{obj.Kind}")
        boxes = FreeCADGui.getMainWindow().findChildren(QtGui.QDoubleSpinBox)
        for box in [b for b in boxes if b.objectName() in obj.Proxy.properties][:1]:
            box.stepUp()
            changed += 1
        driver.press("Cancel", "Close")
        left += [(obj.Kind, *one) for one in differences(before, state_of(sample))]
        assert not (sample.UndoCount or FreeCAD.getActiveTransaction()), obj.Kind
    assert not left, left
    assert changed > 35, changed


def test_every_kind_can_be_deleted_and_undo_brings_it_back(document):
    sample = opened_sample()
    before, expressions = state_of(sample), [obj.ExpressionEngine for obj in sample.Objects]
    names = {obj.Kind: obj.Name for obj in keijo_objects(sample)}.values()
    for name in dict.fromkeys([*names, "Network"]):  # One network has versions, and one follows.
        obj = sample.getObject(name)
        owned = [item.Name for item in getattr(obj, "Items", ())]
        owned += [one.Name for one in obj.InList if getattr(one, "Network", None) is obj]
        FreeCADGui.Selection.clearSelection()
        driver.select(obj)
        with driver.answering(lambda box: box.button(QtGui.QMessageBox.Yes).click()):
            FreeCADGui.runCommand("Std_Delete")
        driver.settle()
        assert [one for one in (name, *owned) if sample.getObject(one)] == []
        sample.undo()
        sample.recompute()
        assert set(state_of(sample)) == set(before), name
        assert [o.ExpressionEngine for o in map(sample.getObject, before)] == expressions, name
        assert [obj.getStatusString() for obj in sample.Objects if not obj.isValid()] == [], name


def test_deleting_a_result_shows_what_it_stood_for(document):
    sample = opened_sample()
    for name in ("CutSimulation", "DieBlock", "SegmentBody", "CombinedSegment", "AssembledVersion"):
        inputs = sample.getObject(name).OutList
        for source in inputs:
            source.Visibility = False
        FreeCADGui.Selection.clearSelection()
        driver.select(sample.getObject(name))
        with driver.answering(lambda box: box.button(QtGui.QMessageBox.Yes).click()):
            FreeCADGui.runCommand("Std_Delete")
        assert {source.Visibility for source in inputs} == {True}, name
    assert (sample.DieBlock001.ExpressionEngine, sample.DieBlock001.isValid()) == ([], True)


def test_a_mistake_reaches_the_report_view_as_one_message(document):
    outline = show(polygon(SKEW))
    keijo.make_coons_surface([outline])
    outline.Shape = outline.Shape.Edges[0]
    document.recompute()
    text = driver.report()
    assert document.CoonsSurface.getStatusString() in text
    assert "Traceback" not in text and 'File "' not in text
    assert not hasattr(sys, "tracebacklimit")  # a defect must still show its frames


def test_every_example_opens_finished(document):
    # check_thermal.py opens the slowest one, and goes on with it.
    for script in (c.arguments[0] for c in EXAMPLES if c.arguments != ("satellite_heat",)):
        opened = open_finished_example(script)
        assert driver.share_of_the_model(f"example-{script}") > 0.05
        FreeCAD.closeDocument(opened.Name)


def open_finished_example(script):
    assert driver.messages_from(f"Keijo_Example_{script}") == []
    opened = FreeCAD.ActiveDocument
    assert opened.Name == script
    assert len(keijo_objects(opened)) > 2
    assert [o.Name for o in opened.Objects if "Up-to-date" not in o.State] == []
    assert [o.Name for o in opened.Objects if getattr(o, "OutOfDate", False)] == []
    return opened
