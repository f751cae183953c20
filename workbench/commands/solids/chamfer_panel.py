"""The task panel of a chamfer."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import FreeCAD
from PySide import QtGui

from ...features.objects import ObjectOf
from ...features.solids.chamfer import Chamfer
from ...host.references import Link
from ...text import later, tr
from ..widgets import show_quietly
from .edge_panel import EdgePanel, SizeColumn, blend_report, edges_in, need_one_solid

_RIVALS = {"SecondDistance": "Angle", "Angle": "SecondDistance"}


class ChamferPanel(EdgePanel):
    obj: ObjectOf[Chamfer]
    columns = (
        SizeColumn(
            "Distance",
            later("Distance"),
            later("as above"),
            later("Distance on this edge's reference face. At 0 it is the one above the list"),
        ),
        SizeColumn(
            "SecondDistance",
            later("Second"),
            later("as above"),
            later("Distance on this edge's other face. At 0 it follows the values above the list"),
        ),
    )
    ticked = "Flipped", later("Flip")

    @staticmethod
    def start(document: FreeCAD.Document, links: list[Link]) -> ObjectOf[Chamfer]:
        """Adds a Chamfer of the selected edges and faces, which must be of one object."""
        need_one_solid(links)
        obj, links = Chamfer.add_on_picked(links)
        if picks := edges_in(links, document):
            obj.Edges = list(picks)
            obj.Proxy.refer_to(obj, picks)
        return obj

    def __init__(self, obj: ObjectOf[Chamfer]) -> None:
        labels = {
            "Distance": tr("Distance"),
            "SecondDistance": tr("Second distance"),
            "Angle": tr("Angle"),
            "Flip": tr("Flip all"),
        }
        super().__init__(obj, tr("Chamfer"), labels)
        self.refresh()

    def set(self, name: str, value: Any) -> None:
        """Sets a property. A second distance and an angle each put the other back to 0."""
        if self.is_open and name in _RIVALS and value:
            rival = self.form.findChild(QtGui.QDoubleSpinBox, _RIVALS[name])
            rival.free()
            show_quietly(rival, 0)
            setattr(self.obj, _RIVALS[name], 0)
        super().set(name, value)

    def note_picks(self, picks: Mapping[Link, str]) -> None:
        self.obj.Proxy.refer_to(self.obj, picks)

    def result_text(self) -> str:
        count = tr("Edges chamfered: {count}.", count=len(self.rows()))
        return " ".join((count, *blend_report(self.obj)))
