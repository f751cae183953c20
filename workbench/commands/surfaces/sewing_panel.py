"""The task panel of Sew, which lists the open edges."""

from __future__ import annotations

import FreeCAD
import numpy as np

from ...core.vectors import norm
from ...errors import InputError
from ...features.objects import ObjectOf
from ...features.surfaces.sewing import Sewing
from ...host.arrays import placed, to_array
from ...host.references import Link, links_in
from ...host.user_units import heading, preferred, shown
from ...kernel.api import Array
from ...text import tr
from ...views.scene import zoom_to
from ..preview_panel import PreviewPanel
from ..selection import selected_links
from ..widgets import Table, Widget, button

_LISTED = 200  # The 3D view shows the others too.


class SewingPanel(PreviewPanel):
    obj: ObjectOf[Sewing]

    @staticmethod
    def start(document: FreeCAD.Document, links: list[Link]) -> ObjectOf[Sewing]:
        if not links:
            raise InputError(tr("Select the faces, shells or objects to sew."))
        obj: ObjectOf[Sewing] = Sewing.add_to(document)
        obj.Proxy.assign(obj, "Faces", links)
        return obj

    def __init__(self, obj: ObjectOf[Sewing]) -> None:
        super().__init__(obj, tr("Sew"))
        self.add_properties({"Tolerance": tr("Tolerance"), "Solid": tr("Make solids")})
        self._edges = Table("openEdges")
        self._edges.setToolTip(tr("Click an edge to zoom to it"))
        self._edges.itemClicked.connect(self._zoom)
        self.layout.addRow(self._edges)
        tip = tr("Sews the faces or objects that are selected now too")
        self.layout.addRow(button("add", tr("Add selection"), self._add_selection, tip))
        self.refresh()

    def refresh(self) -> None:
        self._edges.clear()
        super().refresh()
        for source in self.obj.Proxy.hidden_inputs(self.obj):
            source.Visibility = not self._computed  # Without a result, they show the fault.

    def result_text(self) -> str:
        obj = self.obj
        self._list_edges()
        shells = obj.Shape.countElement("Shell") - sum(len(one.Shells) for one in obj.Shape.Solids)
        parts = [
            tr(
                "Solids: {solids}. Shells: {shells}. Widest gap closed: {gap}.",
                solids=obj.SolidCount,
                shells=shells,
                gap=shown(obj.ClosedGap, digits=3),
            )
        ]
        if obj.LostFaceCount:
            parts.append(tr("Narrow faces sewn shut: {count}.", count=obj.LostFaceCount))
        if obj.OpenEdgeCount:
            parts.append(tr("Open edges: {count}.", count=obj.OpenEdgeCount))
        if obj.OpenGap.Value > obj.Tolerance.Value:
            parts.append(
                tr(
                    "The gaps are up to {gap} wide. Mend the faces, or raise Tolerance.",
                    gap=shown(obj.OpenGap, digits=3),
                )
            )
        if any(0 <= gap <= obj.Tolerance.Value for gap in obj.OpenEdgeGaps):
            parts.append(
                tr(
                    "Some narrower gaps stay open: over two faces meet there, or sewing them "
                    "would spoil a face."
                )
            )
        return " ".join(parts)

    def _runs(self) -> list[Array]:
        points = to_array(self.obj.OpenEdgePoints)
        return np.split(points, np.cumsum(self.obj.OpenEdgeRuns, dtype=int))[:-1][:_LISTED]

    def _list_edges(self) -> None:
        unit = preferred("mm")
        rows: list[list[str | float]] = [
            [tr("Open edge"), heading(tr("Length")), heading(tr("Gap"))]
        ]
        for number, (run, gap) in enumerate(
            zip(self._runs(), self.obj.OpenEdgeGaps, strict=False), 1
        ):
            length = unit.number(float(norm(np.diff(run, axis=0)).sum()))
            rows.append([str(number), length, unit.number(gap) if gap >= 0 else tr("no edge near")])
        self._edges.fill(rows)
        self._edges.setVisible(len(rows) > 1)

    def _zoom(self, item: Widget) -> None:
        run = self._runs()[self._edges.indexOfTopLevelItem(item)]
        run = placed(run, self.obj.getGlobalPlacement().toMatrix())
        middle, size = (run.min(axis=0) + run.max(axis=0)) / 2, float(np.ptp(run, axis=0).max())
        zoom_to(self.obj.ViewObject.Document.ActiveView, middle, size)

    def _add_selection(self) -> None:
        obj = self.obj
        users = {obj, *obj.InListRecursive}
        new = [link for link in selected_links(obj.Document) if link[0] not in users]
        if new:
            self.set("Faces", list(dict.fromkeys(links_in(obj, "Faces") + new)))
        else:
            self.status.say(tr("Select faces or objects to add, other than this one."))
