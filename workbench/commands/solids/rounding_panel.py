"""The task panels of a rounding and of a fillet surface, in which each edge has its radii."""

from __future__ import annotations

import FreeCAD
import FreeCADGui
from PySide import QtGui

from ...features.objects import ObjectOf
from ...features.solids.fillet_surface import FilletSurface, surface_base
from ...features.solids.rounding import Rounding
from ...host.references import Link, links_in
from ...text import later, tr
from ..selection import selected_links
from ..widgets import button, side_by_side
from .edge_panel import EdgePanel, SizeColumn, blend_report, edges_in, need_one_solid

_RADII = (
    SizeColumn(
        "Radius",
        later("Radius"),
        later("as above"),
        later("Radius at the start of this edge. At 0 it is the Radius above the list"),
    ),
    SizeColumn(
        "EndRadius",
        later("At end"),
        later("same"),
        later("Radius at the end of this edge. At 0 it is the same as at its start"),
    ),
)


class RoundingPanel(EdgePanel):
    obj: ObjectOf[Rounding]
    columns = _RADII
    ticked = "Priority", later("Priority")

    @staticmethod
    def start(document: FreeCAD.Document, links: list[Link]) -> ObjectOf[Rounding]:
        """Adds a Rounding of the selected edges and faces, which must be of one object."""
        need_one_solid(links)
        obj, links = Rounding.add_on_picked(links)
        obj.Edges = list(edges_in(links, document))
        return obj

    def __init__(self, obj: ObjectOf[Rounding]) -> None:
        super().__init__(obj, tr("Rounding"), {"Radius": tr("Radius")})
        self.refresh()

    def result_text(self) -> str:
        count = tr("Edges rounded: {count}.", count=len(self.rows()))
        return " ".join((count, *blend_report(self.obj)))


class FilletSurfacePanel(EdgePanel):
    """While its button for the spine is down, clicks go to the spine."""

    obj: ObjectOf[FilletSurface]
    columns = _RADII

    @staticmethod
    def start(document: FreeCAD.Document, links: list[Link]) -> ObjectOf[FilletSurface]:
        """Adds a FilletSurface of what is selected of one object. Any other is the spine."""
        own = [link for link in links if link[0] is links[0][0]]
        need_one_solid(own)
        obj: ObjectOf[FilletSurface] = FilletSurface.add_to(document)
        obj.Base = base = surface_base(own[0][0])
        obj.Edges = list(edges_in([(base, name) for _, name in own], document))
        obj.Spine = [link for link in links if link not in own]
        return obj

    def __init__(self, obj: ObjectOf[FilletSurface]) -> None:
        super().__init__(obj, tr("Fillet surface"), {"Radius": tr("Radius")})
        tip = tr("While this is down, a click adds an edge to the spine or removes it.")
        self._picks_spine = button("spine", tr("Pick spine"), lambda: None, tip)
        self._picks_spine.setCheckable(True)
        clear = button("no_spine", tr("No spine"), lambda: self.set("Spine", []))
        self._spine = QtGui.QLabel(objectName="spine_edges", wordWrap=True)
        self._spine.setTextFormat(self.status.textFormat())
        self.layout.addRow(tr("Spine"), self._spine)
        self.layout.addRow(side_by_side(self._picks_spine, clear))
        self.refresh()

    def refresh(self) -> None:
        super().refresh()
        names = (f"{obj.Label}.{name}".rstrip(".") for obj, name in links_in(self.obj, "Spine"))
        self._spine.setText(", ".join(names) or tr("none: a ball rolls"))

    def result_text(self) -> str:
        return tr("Blend faces: {count}.", count=self.obj.Shape.countElement("Face"))

    def take_selection(self) -> None:
        if not (self.is_open and self._picks_spine.isChecked()):
            super().take_selection()
            return
        users = {self.obj, *self.obj.InListRecursive}
        clicked = [link for link in selected_links(self.obj.Document) if link[0] not in users]
        FreeCADGui.Selection.clearSelection()
        spine = links_in(self.obj, "Spine")
        self.set("Spine", [one for one in spine + clicked if (one in spine) != (one in clicked)])
