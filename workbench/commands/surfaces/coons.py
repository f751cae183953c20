"""The toolbar command for a Coons surface."""

from __future__ import annotations

from typing import Any

import FreeCAD
import FreeCADGui

from ...errors import KernelError
from ...paths import icon
from ...text import tr


class CoonsCommand:
    name = "Keijo_CoonsSurface"

    def GetResources(self) -> dict[str, str]:
        return {
            "Pixmap": icon("CoonsSurface"),
            "MenuText": tr("Coons surface"),
            "ToolTip": tr(
                "Fills the selected edges, wires, sketches or opening in a shell with a face. "
                "Faces selected with them are continued smoothly."
            ),
        }

    def IsActive(self) -> bool:
        return FreeCAD.ActiveDocument is not None and not FreeCADGui.Control.activeDialog()

    def Activated(self) -> None:
        from PySide import QtGui

        from ...features.surfaces.coons import CoonsSurface
        from ...kernel import native
        from ..selection import selected_links

        document = FreeCAD.ActiveDocument
        assert document is not None
        try:
            native()
        except KernelError as error:
            QtGui.QMessageBox.warning(FreeCADGui.getMainWindow(), "Keijo", str(error))
            return
        links = selected_links(document)
        faces = [link for link in links if link[1].rpartition(".")[2].startswith("Face")]
        corners = [link for link in links if link[1].rpartition(".")[2].startswith("Vertex")]
        edges = [link for link in links if link not in faces and link not in corners]

        # The panel ends this transaction: all that is done in it is one undo step.
        begin_transaction(document, tr("Coons surface"))
        obj = CoonsSurface.add_to(document)
        obj.Boundary, obj.TangentTo, obj.Corners = edges or faces, faces if edges else [], corners
        gui_document = obj.ViewObject.Document
        view = gui_document.ActiveView
        part = view.getActiveObject("part") if hasattr(view, "getActiveObject") else None
        if part is not None and part not in obj.OutListRecursive:
            part.addObject(obj)
        gui_document.setEdit(obj, 0)


def begin_transaction(document: FreeCAD.Document, name: str) -> None:
    """One that outlives the command that opens it. A document with undo off gets it turned on."""
    document.UndoMode = 1
    if not document.HasPendingTransaction:
        FreeCAD.setActiveTransaction(name, True)


def coons_panel(obj: Any) -> object:
    from .coons_panel import CoonsPanel

    begin_transaction(obj.Document, tr("Edit {label}", label=obj.Label))
    return CoonsPanel(obj)
