"""What the panels of lofts, sweeps and Gordon surfaces share: the list of curves and their gaps."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, ClassVar, NamedTuple, cast

import FreeCAD
import FreeCADGui
from PySide import QtCore, QtGui

from ...errors import KeijoError
from ...features.objects import ObjectOf
from ...features.surfaces.skins import SkinFeature
from ...host import bodies
from ...host.references import Link, elements_now, links_in
from ...host.surfaces.paths import PickedPath, picked_paths
from ...host.user_units import shown
from ...text import tr
from ...views.feature_view import clicks_pass_through
from ..following import Follower
from ..selection import selected_links
from ..solid_panel import SolidPanel
from ..widgets import button, combo, fit_columns, side_by_side
from .curve_dragger import CurveDragger


class _Row(NamedTuple):
    """A curve, or where none could be read, one picked element."""

    name: str
    links: list[Link]
    curve: PickedPath | None = None


def paths_at(document: FreeCAD.Document, links: list[Link]) -> list[PickedPath]:
    """Returns the curves of a selection, or none if they are faulty. The panel then says why."""
    try:
        return picked_paths(elements_now(links, "", document), SkinFeature.JoinTolerance.default)
    except KeijoError:
        return []


def added_for(
    kind: type[SkinFeature], document: FreeCAD.Document, sections: list[Link]
) -> ObjectOf[Any]:
    """Adds an object for a command. Closed sections in a Body make it that Body's next feature.

    With nothing selected, it goes into the active Body, if there is one.
    """
    body, paths = bodies.holder_of(obj for obj, _ in sections), paths_at(document, sections)
    chains = [path.chain for path in paths if path.chain]
    if not sections:
        body = cast(Any, FreeCADGui.activeView()).getActiveObject("pdbody")
    elif not chains or not all(chain.closed for chain in chains):
        body = None
    if body is None:
        return kind.add_to(document)
    obj = kind.add_on(body.Tip or body, True)
    obj.Solid = True
    return obj


class SkinPanel(SolidPanel):
    """A subclass names its lists of references, and adds its own rows before it calls `refresh`."""

    obj: ObjectOf[SkinFeature]
    roles: ClassVar[Mapping[str, str]]  # These are the headings, by the properties' names.

    def __init__(self, obj: ObjectOf[SkinFeature], title: str) -> None:
        super().__init__(obj, title)
        self._rows: dict[str, list[_Row]] = {}
        self._current: tuple[str, int] | None = None
        self._build_form()
        self._dragger = CurveDragger(obj, FreeCADGui.activeView(), self.refresh)
        self._follower = Follower(obj.Document, self.refresh)
        self.cleanup.callback(self._dragger.close)
        self.cleanup.callback(self._follower.close)
        self.cleanup.enter_context(clicks_pass_through(obj))
        FreeCADGui.Selection.clearSelection()
        FreeCADGui.Selection.addObserver(self)
        self.cleanup.callback(FreeCADGui.Selection.removeObserver, self)

    def result_text(self) -> str:
        obj = self.obj
        text = tr(
            "Faces: {count}. Largest gap: {gap}.",
            count=obj.Shape.countElement("Face"),
            gap=shown(obj.Gap, digits=2),
        )
        if obj.Misses:
            text += " " + tr(
                "Misses closed: {count}. The worst is {worst}.",
                count=len(obj.Misses),
                worst=obj.Misses[0],
            )
        return text

    def refresh(self) -> None:
        if not self.is_open:
            return
        super().refresh()
        if bodies.is_body_feature(self.obj) and self.obj.Base and not self._computed:
            self.show_while_open(self.obj.Base, True)  # Its faces may still have to be picked.
        if not self._dragger.is_dragging:
            self._show_rows()
        self._follower.forget()

    def pick(self, name: str) -> None:
        """Lets the next clicks pick for this property."""
        self._role.setCurrentIndex(list(self.roles).index(name))

    def addSelection(self, *_: Any) -> None:
        # The selection cannot be changed while it is calling.
        QtCore.QTimer.singleShot(0, self._take_selection)

    def _build_form(self) -> None:
        self._role = combo("role", [tr(heading) for heading in self.roles.values()], lambda _: None)
        if len(self.roles) > 1:
            self.layout.addRow(tr("A click picks"), self._role)
        self._tree = QtGui.QTreeWidget(objectName="curves", rootIsDecorated=False)
        self._tree.setHeaderLabels([tr("Curve"), tr("Gap")])
        self._tree.setMinimumHeight(170)
        self._tree.setToolTip(tr("Choose a curve to mark it, and to move it by its arrows"))
        self._tree.currentItemChanged.connect(self._chosen)
        self.layout.addRow(self._tree)
        buttons = [button("remove", tr("Remove"), self._remove)]
        if "Sections" in self.roles:
            tip = tr("Runs the chosen section the other way")
            buttons += [
                button("up", tr("Up"), lambda: self._move(-1)),
                button("down", tr("Down"), lambda: self._move(1)),
                button("flip", tr("Flip"), self._flip, tip),
            ]
        self.layout.addRow(side_by_side(*buttons))
        if self.obj.Base is not None:
            self.add_properties({"Operation": tr("Operation")})
        elif not bodies.is_body_feature(self.obj):
            self.add_properties({"Solid": tr("Solid")})

    def _take_selection(self) -> None:
        obj = self.obj
        picked = selected_links(obj.Document) if self.is_open else []
        if not picked:
            return
        FreeCADGui.Selection.clearSelection()
        name = list(self.roles)[self._role.currentIndex()]
        links = links_in(obj, name)
        for source, sub in picked:
            if source is obj or source in obj.InListRecursive:
                text = tr(
                    "{label} depends on this surface. Pick from another object.", label=source.Label
                )
                self.status.say(text, is_error=True)
                return
            link = (source, sub) if name in ("Match", "TangentTo") else whole_curve((source, sub))
            links = [one for one in links if one != link] if link in links else [*links, link]
        self.set(name, links)

    def _read_rows(self, name: str) -> list[_Row]:
        obj = self.obj
        try:
            curves = obj.Proxy.curves(obj, name) if name in obj.Proxy.readers else None
        except KeijoError:
            curves = None  # The status line has the reason.
        if curves is not None:
            return [_Row(one.name, [e.link for e in one.elements], one) for one in curves]
        links = links_in(obj, name)
        return [
            _Row(f"{one.Label}.{sub}" if sub else one.Label, [(one, sub)]) for one, sub in links
        ]

    def _show_rows(self) -> None:
        obj, current = self.obj, self._current
        self._rows = {name: self._read_rows(name) for name in self.roles}
        gaps = dict(zip(obj.GapCurves, obj.Gaps, strict=True)) if self._computed else {}
        self._tree.blockSignals(True)
        self._tree.clear()
        self._current = None
        for name, heading in self.roles.items():
            top = QtGui.QTreeWidgetItem(self._tree, [tr(heading)])
            top.setHidden(not self._rows[name])
            for k, row in enumerate(self._rows[name]):
                is_flipped = name == "Sections" and k + 1 in getattr(obj, "Flipped", ())
                text = tr("{name}, flipped", name=row.name) if is_flipped else row.name
                gap = shown(gaps[row.name], digits=2) if row.name in gaps else ""
                item = QtGui.QTreeWidgetItem(top, [text, gap])
                if (name, k) == current:
                    self._tree.setCurrentItem(item)
                    self._current = current
        self._tree.expandAll()
        fit_columns(self._tree)
        self._tree.blockSignals(False)
        self._mark()

    def _chosen(self, item: Any, _previous: Any) -> None:
        top = item.parent() if item else None
        name = list(self.roles)[self._tree.indexOfTopLevelItem(top)] if top else ""
        self._current = (name, top.indexOfChild(item)) if top else None
        self._mark()

    def _mark(self) -> None:
        row = self._rows[self._current[0]][self._current[1]] if self._current else None
        if row and row.curve:
            self._dragger.show(row.curve.path(), row.links[0][0])
        else:
            self._dragger.show(None)

    def _reorder(self, name: str, order: list[int]) -> None:
        """Keeps only these rows, in this order. A flipped section stays flipped."""
        rows = self._rows[name]
        if name == "Sections":
            flipped = self.obj.Flipped  # type: ignore[attr-defined]
            self.obj.Flipped = [n for n, k in enumerate(order, 1) if k + 1 in flipped]  # type: ignore[attr-defined]
        self.set(name, list(dict.fromkeys(link for k in order for link in rows[k].links)))

    def _remove(self) -> None:
        if self._current:
            name, index = self._current
            self._current, gone = None, self._rows[name][index].links
            self._reorder(name, [k for k, row in enumerate(self._rows[name]) if row.links != gone])

    def _move(self, step: int) -> None:
        if self._current:
            name, index = self._current
            order = list(range(len(self._rows[name])))
            if index + step in order:
                order[index], order[index + step] = index + step, index
                self._current = name, index + step
                self._reorder(name, order)

    def _flip(self) -> None:
        if self._current and self._current[0] == "Sections":
            flipped = self.obj.Flipped  # type: ignore[attr-defined]
            self.set("Flipped", sorted({*flipped} ^ {self._current[1] + 1}))


def whole_curve(link: Link) -> Link:
    """Returns the object of a clicked edge, if it is one chain. So a click picks a sketch."""
    source, sub = link
    shape = getattr(source, "Shape", None)
    if not sub.startswith("Edge") or shape is None or shape.countElement("Face"):
        return link
    return (source, "") if len(paths_at(source.Document, [(source, "")])) == 1 else link
