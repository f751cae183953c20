"""A toolbar command that makes an object and opens its panel. Nothing here loads numpy."""

from __future__ import annotations

import importlib
from dataclasses import dataclass
from typing import Any

import FreeCAD
import FreeCADGui

from ..errors import KeijoError
from ..paths import icon
from ..text import tr


@dataclass(frozen=True)
class Command:
    """Its panel's class has `start(document, links)`, which gives the new object or None."""

    kind: str  # of the object; also names the icon
    panel: str  # "module.Class" below this package; imported on first use
    text: str
    tip: str

    @property
    def name(self) -> str:
        return f"Keijo_{self.kind}"

    def panel_for(self, obj: Any) -> object:
        return self._panel_class()(obj)

    def GetResources(self) -> dict[str, str]:
        return {"Pixmap": icon(self.kind), "MenuText": tr(self.text), "ToolTip": tr(self.tip)}

    def IsActive(self) -> bool:
        return FreeCAD.ActiveDocument is not None and not FreeCADGui.Control.activeDialog()

    def Activated(self) -> None:
        from PySide import QtCore, QtGui

        from ..kernel import native
        from .selection import selected_links

        document = FreeCAD.ActiveDocument
        assert document is not None
        obj = None
        try:
            native()
            begin_transaction(document, tr(self.text))  # the panel ends it
            obj = self._panel_class().start(document, selected_links(document))
        except KeijoError as error:
            box = QtGui.QMessageBox(QtGui.QMessageBox.Information, tr(self.text), str(error))
            box.setTextFormat(QtCore.Qt.PlainText)  # it quotes the user's labels
            box.exec_()
        finally:
            if obj is None:
                FreeCAD.closeActiveTransaction(True)
        if obj is not None:
            _put_in_active_part(obj)
            FreeCADGui.Selection.clearSelection()
            obj.ViewObject.Document.setEdit(obj, 0)

    def _panel_class(self) -> Any:
        module, _, name = self.panel.rpartition(".")
        return getattr(importlib.import_module(f".{module}", __package__), name)


def begin_transaction(document: FreeCAD.Document, name: str) -> None:
    """One that outlives the command that opens it. A document with undo off gets it turned on."""
    document.UndoMode = 1
    if not document.HasPendingTransaction:
        FreeCAD.setActiveTransaction(name, True)


def _put_in_active_part(obj: Any) -> None:
    view = obj.ViewObject.Document.ActiveView
    part = view.getActiveObject("part") if hasattr(view, "getActiveObject") else None
    if part is None or part in obj.OutListRecursive:
        return
    part.addObject(obj)
    if obj.Kind == "NurbsPatch":  # it has no inputs to follow, and would jump
        obj.Placement = part.getGlobalPlacement().inverse()
