"""The task panel of a simplification: it marks what will go, and removes that when asked."""

from __future__ import annotations

from collections.abc import Collection
from typing import Any

import FreeCAD
import FreeCADGui
from PySide import QtCore, QtGui

from ...errors import InputError, KeijoError
from ...features.base import is_stale, working_on
from ...features.objects import ObjectOf
from ...features.solids.simplifying import Simplification
from ...host.frames import container_frame, placement_of
from ...host.progress import is_working
from ...host.references import Link, Owner, links_in, split_name
from ...host.solids.simplifying.plan import Finding
from ...host.user_units import heading, preferred
from ...text import tr
from ...views.scene import Colour, Node, placed_at
from ...views.tinting import CHANGED, GREY, REMOVED, tinted
from ..selection import selected_links
from ..solid_panel import SolidPanel, faces_among
from ..widgets import Table


class SimplifyingPanel(SolidPanel):
    """Finds the features after each change, which is quick. Removing them waits for the user."""

    obj: ObjectOf[Simplification]

    @staticmethod
    def start(document: FreeCAD.Document, links: list[Link]) -> ObjectOf[Simplification]:
        """Adds a Simplification of the selected solid, with its selected faces."""
        if len({obj for obj, _ in links}) != 1:
            raise InputError(tr("Select a solid, or one face of each feature that is to go."))
        obj, links = Simplification.add_on_picked(links)
        obj.Faces = faces_among(links)
        return obj

    def __init__(self, obj: ObjectOf[Simplification]) -> None:
        super().__init__(obj, tr("Simplify"))
        hint = tr("Click a fillet, chamfer, hole or boss to mark or unmark it. Red faces go.")
        self.layout.insertRow(0, QtGui.QLabel(hint, wordWrap=True))
        self.add_properties(
            {
                "Propagate": tr("Whole features"),
                "Size": tr("And all below"),
                "Fillets": tr("Fillets"),
                "Chamfers": tr("Chamfers"),
                "Holes": tr("Holes and pockets"),
                "Bosses": tr("Bosses"),
            }
        )
        self._table = Table("features")
        self.layout.addRow(self._table)
        self._shows_result = QtGui.QCheckBox(tr("Show the result"), objectName="result")
        self._shows_result.toggled.connect(lambda _: self.refresh())
        self.layout.addRow(self._shows_result)
        self.show_base_as_glass()
        self._marks = self.add_overlay()
        self._findings: list[Finding] = []
        self._marked: set[str] = set()
        FreeCADGui.Selection.addObserver(self)
        self.cleanup.callback(FreeCADGui.Selection.removeObserver, self)
        self.refresh()

    def missing_input(self) -> str:
        return "" if self.obj.Faces or self.obj.Size.Value else tr("Click a face, or give a size.")

    def result_text(self) -> str:
        obj = self.obj
        text = tr(
            "Features removed: {count}. Faces removed: {faces}.",
            count=len(obj.Removed),
            faces=len(obj.RemovedFaces),
        )
        if obj.Left:
            text += " " + tr("Those in yellow cannot be removed: {count}.", count=len(obj.Left))
        return text

    def refresh(self, computes: bool = False) -> None:
        obj = self.obj
        self._findings, self._computed = [], False
        try:
            if not self.missing_input():
                with working_on(obj.Label):
                    self._findings = obj.Proxy.plan(obj).findings()
        except KeijoError as error:
            self.status.say(str(error), is_error=True)
        else:
            if computes or self._shows_result.isChecked() or not is_stale(obj):
                self._compute()
            else:
                count = len(self._findings)
                self.status.say(
                    self.missing_input() or tr("Features marked: {count}.", count=count)
                )
        self._draw()

    def _compute(self) -> None:
        self.form.setEnabled(False)  # A progress bar lets clicks through.
        try:
            super().refresh()
        finally:
            self.form.setEnabled(True)

    def _draw(self) -> None:
        """Shows the result, or else the solid with its marks, and lists the features."""
        obj = self.obj
        found = {face for finding in self._findings for face in finding.faces}
        self._marked = set(obj.RemovedFaces) if self._computed else found
        left = set(obj.LeftFaces if self._computed else ())
        shows_result = self._computed and self._shows_result.isChecked()
        obj.Visibility = shows_result
        self._marks.show(
            placed_at(placement_of(container_frame(obj))),
            *([] if shows_result else self._tints(left)),
        )
        rows: list[list[str | float]] = [[tr("Feature"), heading(tr("Size")), tr("At"), ""]]
        for one in self._findings:
            state = tr("stays") if one.name in left else ""
            rows.append([tr(one.kind.value), one.size / preferred("mm").size, one.name, state])
        self._table.fill(rows)

    def _tints(self, left: Collection[str]) -> list[Node]:
        """Returns all faces of the solid, since marks on the solid's own mesh would flicker."""
        obj = self.obj
        if obj.Base is None or not obj.Base.isValid():
            return []
        path = split_name(links_in(obj, "Faces")[0][1])[0] if obj.Faces else ""
        colours = dict.fromkeys(left, CHANGED) | dict.fromkeys(self._marked, REMOVED)
        groups: dict[Colour, list[Any]] = {}
        for k, face in enumerate(Owner(obj.Base, path, obj).all("Face"), 1):
            groups.setdefault(colours.get(f"Face{k}", GREY), []).append(face)
        return [tinted(faces, colour) for colour, faces in groups.items()]

    def addSelection(self, *_: Any) -> None:
        """Takes a clicked face. FreeCAD calls this on a selection observer."""
        # The selection cannot be changed while it is calling.
        QtCore.QTimer.singleShot(0, self._take_selection)

    def _take_selection(self) -> None:
        if not self.is_open or is_working():
            return
        obj = self.obj
        clicked = faces_among(one for one in selected_links(obj.Document) if one[0] is obj.Base)
        FreeCADGui.Selection.clearSelection()
        links = links_in(obj, "Faces")
        for link in clicked:
            face = split_name(link[1])[1]
            held = {name for one in self._findings if face in one.faces for name in one.faces}
            others = [one for one in links if split_name(one[1])[1] not in held | {face}]
            links = others if others != links else [*links, link]
        if clicked:
            self.set("Faces", links)

    def accept(self) -> bool:
        """Removes the marked faces. If other faces go or stay, the panel first shows that."""
        if not (self._computed or is_working()):
            marked = self._marked
            self.refresh(computes=True)
            if self._marked != marked:
                return False
        return super().accept()
