"""The task panel of a comparison: a list of the changes, which zooms to each."""

from __future__ import annotations

from typing import Any

import FreeCAD
import FreeCADGui
import numpy as np
from PySide import QtCore, QtGui

from ...core.boxes import box_corners, diagonals
from ...core.variants.findings import ADDED, MOVED, REMOVED, Change
from ...errors import InputError, KeijoError
from ...features.objects import ObjectOf
from ...features.variants import comparison
from ...features.variants.comparison import SIDES, Comparison
from ...features.variants.network import is_version, state_of
from ...features.variants.versions import get_version
from ...formats.variants.picture import COLOURS, ENDINGS
from ...host.arrays import placed
from ...host.references import DocumentObject, Link
from ...host.user_units import preferred, shown
from ...host.variants.comparing.exact import QUICK
from ...text import tr
from ...views.scene import Overlay, beside_the_model, lines, zoom_to
from ..preview_panel import PreviewPanel
from ..selection import whole_objects
from ..widgets import button, fit_columns, path_to_save, side_by_side
from .actions import chosen_file
from .object_panels import hide_all
from .version_selection import VersionSelection

_MOST_ROWS = 1000  # The list is filled anew after each change, so its length is bounded.
_STATES = {1: ADDED, 0: MOVED, -1: REMOVED}
_BOX_EDGES = [(k, k + step) for step in (1, 2, 4) for k in range(8) if not k & step]
_BOX_COLOUR = 0.0, 0.6, 0.2


class ComparisonPanel(PreviewPanel):
    """Lists the changes between two revisions, the largest first."""

    obj: ObjectOf[Comparison]

    @staticmethod
    def start(document: FreeCAD.Document, links: list[Link]) -> DocumentObject:
        sources: list[Any] = whole_objects(links)
        if len(sources) > 2:
            raise InputError(
                tr("Select the old revision and then the new one, or fewer to choose files.")
            )
        versions = [one for one in sources if is_version(one)]
        is_network = len(versions) == len(sources) and len({v.Network for v in versions}) == 1
        if is_network:
            sources = VersionSelection(links).by_age()
            parents = state_of(sources[0]).parents if len(sources) == 1 else ()
            sources[:0] = [get_version(sources[0], name) for name in parents[:1]]
            is_network = len(sources) == 2
        titles = tr("Choose the old revision"), tr("Choose the new revision")
        for title in titles[len(sources) :]:
            if not (path := chosen_file(title)):
                return None
            sources.append(path)
        obj: ObjectOf[Comparison] = Comparison.add_to(document)
        if not is_network:
            obj.Align, obj.TimeLimit = True, QUICK
        for side, source in zip(SIDES, sources, strict=True):
            comparison.set_side(obj, side, source)
        for link in filter(None, (obj.First, obj.Second)):
            link.Visibility = False
            if is_version(link):
                hide_all(link)
        return obj

    def __init__(self, obj: ObjectOf[Comparison]) -> None:
        super().__init__(obj, tr("Compare"))
        self._view, self._changes = FreeCADGui.activeView(), list[Change]()
        self._overlay = Overlay(self._view)
        self.cleanup.callback(self._overlay.close)
        self._list = QtGui.QTreeWidget(
            objectName="changes", rootIsDecorated=False, minimumHeight=260
        )
        self._list.setHeaderLabels([preferred("mm³").name, tr("Change")])
        self._list.currentItemChanged.connect(lambda item, _: self._show(item))
        self.layout.addRow(self._list)
        self.add_properties({"Align": tr("Align"), "TimeLimit": tr("Time for exact solids")})
        tip = tr("Swaps the two revisions, so that what was added counts as removed")
        self.layout.addRow(
            side_by_side(
                button("swap", tr("Swap"), self._swap, tip),
                button("picture", tr("Save picture…"), self._save_picture),
            )
        )
        if not obj.Report:
            obj.touch()
        self.refresh()
        if obj.First is None and obj.Second is None:  # The files' parts may stand anywhere.
            QtCore.QTimer.singleShot(0, lambda: self.is_open and self._view.fitAll())

    def refresh(self) -> None:
        self._list.clear()
        super().refresh()

    def result_text(self) -> str:
        findings, volume = comparison.findings_of(self.obj), preferred("mm³").number
        self._changes = findings.changes[:_MOST_ROWS]
        for change in self._changes:
            amount = f"{change.sign * volume(change.volume):+.4g}" if change.sign else ""
            item = QtGui.QTreeWidgetItem(self._list, [amount, change.title])
            colour = QtGui.QColor.fromRgbF(*COLOURS[_STATES[change.sign]])
            item.setData(0, QtCore.Qt.DecorationRole, colour)
        fit_columns(self._list)
        first, second = (comparison.name_of(self.obj, side) for side in SIDES)
        text = [tr("From {first} to {second}.", first=first, second=second)]
        text += findings.summary(lambda value, unit: shown(value, unit, 6))[:12]
        if len(findings.changes) > _MOST_ROWS:
            text.append(tr("The list shows the first {most}.", most=_MOST_ROWS))
        return "\n".join(text)

    def _show(self, item: Any) -> None:
        """Zooms to a change, and draws its box over all else, since it may lie inside."""
        self._overlay.show()
        if item is None:
            return
        box = np.array(self._changes[self._list.indexOfTopLevelItem(item)].box)
        frame = comparison.frame_of_findings(self.obj).toMatrix()
        corners = placed(box_corners(box[None])[0], frame)
        ends = corners[np.ravel(_BOX_EDGES)]
        self._overlay.show(beside_the_model(lines(ends, [2] * len(_BOX_EDGES), _BOX_COLOUR, 2)))
        zoom_to(self._view, corners.mean(axis=0), max(float(diagonals(box)), 1.0))

    def _swap(self) -> None:
        comparison.swap_sides(self.obj)
        self.refresh()

    def _save_picture(self) -> None:
        try:
            if path := path_to_save(tr("Save picture"), ENDINGS):
                comparison.write_comparison(self.obj, path)
        except KeijoError as error:
            self.status.say(str(error), is_error=True)
