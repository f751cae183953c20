"""Runs the checks of the files check_*.py inside FreeCAD's window. test_window.py starts it."""

import sys
from pathlib import Path
from traceback import format_exception

import FreeCAD
import FreeCADGui
import pytest

from tests.window import driver


@pytest.fixture
def document(monkeypatch):
    raised = []  # by what Qt has called; pytest would take its traceback from the Report view
    monkeypatch.setattr(sys, "excepthook", lambda *error: raised.extend(format_exception(*error)))
    FreeCADGui.activateWorkbench("KeijoWorkbench")
    made = FreeCAD.newDocument("Window")
    driver.arrange_window()
    yield made
    if FreeCADGui.Control.activeDialog():
        driver.press("Cancel", "Close")
    for name in FreeCAD.listDocuments():
        FreeCAD.closeDocument(name)
    assert "Traceback" not in (text := driver.report() + "".join(raised)), text


if __name__ == "__main__":
    FreeCADGui.activateWorkbench("KeijoWorkbench")
    driver.MODULES_AT_START.update(sys.modules)
    options = [
        "-q",
        "-rpfE",
        "--tb=short",
        "--show-capture=no",
        "--capture=sys",
        "--noconftest",
        "-p",
        "no:faulthandler",
    ]
    files = sorted(map(str, Path(__file__).parent.glob("check_*.py")))
    plugin = type("Fixtures", (), {"document": staticmethod(document)})
    sys.exit(pytest.main([*files, *options, "--color=no", *sys.argv[1:]], [plugin]))
