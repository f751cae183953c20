"""The task panel of a wall: a click opens or closes a face."""

from __future__ import annotations

from typing import Any

import FreeCAD
import FreeCADGui
from PySide import QtCore, QtGui

from ...errors import InputError
from ...features.objects import ObjectOf
from ...features.solids.thickness import Thickness
from ...host.progress import is_working
from ...host.references import Link, links_in, split_name
from ...text import some_of, tr
from ..selection import selected_links
from ..solid_panel import SolidPanel, faces_among


class ThicknessPanel(SolidPanel):
    obj: ObjectOf[Thickness]

    @staticmethod
    def start(document: FreeCAD.Document, links: list[Link]) -> ObjectOf[Thickness]:
        """Adds a Thickness of the selected object. The selected faces of a solid are open."""
        if len({obj for obj, _ in links}) != 1:
            raise InputError(tr("Select a solid, a shell, or the faces of a solid that stay open."))
        obj, links = Thickness.add_on_picked(links)
        # A click on a surface only chooses the surface.
        if (shape := getattr(obj.Base, "Shape", None)) is None or shape.Solids:
            obj.OpenFaces = faces_among(links)
        return obj

    def __init__(self, obj: ObjectOf[Thickness]) -> None:
        super().__init__(obj, tr("Thickness"))
        hint = tr("Click a face to open it, and again to close it.")
        self.layout.insertRow(0, QtGui.QLabel(hint, wordWrap=True))
        self.add_properties(
            {"Thickness": tr("Thickness"), "Side": tr("Side"), "Tolerance": tr("Tolerance")}
        )
        self._opened = QtGui.QLabel(objectName="opened", wordWrap=True)
        self.layout.addRow(tr("Open faces"), self._opened)
        self.show_base_as_glass()
        FreeCADGui.Selection.addObserver(self)
        self.cleanup.callback(FreeCADGui.Selection.removeObserver, self)
        self.refresh()

    def result_text(self) -> str:
        least, largest = self.obj.LeastWall.UserString, self.obj.LargestWall.UserString
        return tr("The wall measures {least} to {largest}.", least=least, largest=largest)

    def refresh(self) -> None:
        names = [split_name(name)[1] for _, name in links_in(self.obj, "OpenFaces")]
        self._opened.setText(some_of(names) or tr("None"))
        self.form.setEnabled(False)  # A progress bar lets clicks through.
        try:
            super().refresh()
        finally:
            self.form.setEnabled(True)

    def addSelection(self, *_: Any) -> None:
        """Takes a clicked face. FreeCAD calls this on a selection observer."""
        # The selection cannot be changed while it is calling.
        QtCore.QTimer.singleShot(0, self._toggle_faces)

    def _toggle_faces(self) -> None:
        if not self.is_open or is_working():
            return
        obj = self.obj
        clicked = faces_among(one for one in selected_links(obj.Document) if one[0] is obj.Base)
        FreeCADGui.Selection.clearSelection()
        links = {split_name(link[1])[1]: link for link in links_in(obj, "OpenFaces")}
        for link in clicked:
            if links.pop(face := split_name(link[1])[1], None) is None:
                links[face] = link
        if clicked:
            self.set("OpenFaces", list(links.values()))
