"""The task panels of a loft, a sweep and a Gordon surface."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping
from typing import ClassVar

import FreeCAD

from ...features.objects import ObjectOf
from ...features.surfaces.gordon import GordonSurface
from ...features.surfaces.loft import Loft
from ...features.surfaces.sweep import Sweep
from ...host.references import Link
from ...text import later, tr
from ..fields import property_box
from ..widgets import side_by_side
from .skin_panel import SkinPanel, added_for, paths_at, whole_curve


def _curves_in(links: list[Link]) -> list[Link]:
    """Returns the selection, in which a lone edge of a wire stands for the wire."""
    counts = Counter(obj for obj, _ in links)
    return [whole_curve(link) if counts[link[0]] == 1 else link for link in links]


class LoftPanel(SkinPanel):
    obj: ObjectOf[Loft]
    roles: ClassVar[Mapping[str, str]] = {
        "Sections": later("Sections"),
        "Guides": later("Guides"),
        "TangentTo": later("Faces to continue"),
        "Match": later("Points that match"),
    }

    @staticmethod
    def start(document: FreeCAD.Document, links: list[Link]) -> ObjectOf[Loft]:
        obj: ObjectOf[Loft] = added_for(Loft, document, sections := _curves_in(links))
        obj.Sections = sections
        return obj

    def __init__(self, obj: ObjectOf[Loft]) -> None:
        super().__init__(obj, tr("Loft"))
        self.add_properties({"Ruled": tr("Ruled"), "Closed": tr("Closed")})
        for end, label in (("Start", tr("Start, strength")), ("End", tr("End, strength"))):
            boxes = (property_box(obj, end + name, self.set) for name in ("Condition", "Strength"))
            self.layout.addRow(label, side_by_side(*boxes))
        self.refresh()

    def missing_input(self) -> str:
        return "" if self.obj.Sections else tr("Click the sections in their order.")

    def result_text(self) -> str:
        obj, text = self.obj, super().result_text()
        conditions = {obj.StartCondition, obj.EndCondition}
        if obj.TangentTo or conditions - {"Automatic", "Free"}:
            text += " " + tr("Tangent error: {angle:.2g}°.", angle=obj.TangentError.Value)
        if "Curvature" in conditions:
            text += " " + tr("Curvature error: {jump:.2g} per mm.", jump=obj.CurvatureError)
        return text


class SweepPanel(SkinPanel):
    obj: ObjectOf[Sweep]
    roles: ClassVar[Mapping[str, str]] = {
        "Sections": later("Sections"),
        "Rails": later("Rails"),
        "Match": later("Points that match"),
    }

    @staticmethod
    def start(document: FreeCAD.Document, links: list[Link]) -> ObjectOf[Sweep]:
        """The last curve is a rail. So is the one before it, if both touch all the others."""
        links = _curves_in(links)
        picked = paths_at(document, links)
        paths, near = [one.path().arc for one in picked], Sweep.MaxMiss.default
        touch = (rail.approach(one)[2] <= near for rail in paths[-2:] for one in paths[:-2])
        count = 2 if len(paths) > 2 and all(touch) else int(len(paths) > 1)
        rails = [element.link for one in picked[len(picked) - count :] for element in one.elements]
        sections = [link for link in links if link not in rails]
        obj: ObjectOf[Sweep] = added_for(Sweep, document, sections)
        obj.Sections, obj.Rails = sections, list(dict.fromkeys(rails))
        return obj

    def __init__(self, obj: ObjectOf[Sweep]) -> None:
        super().__init__(obj, tr("Sweep"))
        self.add_properties(
            {"Orientation": tr("Along one rail"), "KeepHeight": tr("Between two, keep the height")}
        )
        if obj.Sections and not obj.Rails:
            self.pick("Rails")
        self.refresh()

    def missing_input(self) -> str:
        if not self.obj.Sections:
            return tr("Click the sections.")
        return "" if self.obj.Rails else tr("Let a click pick Rails, and click one rail or two.")


class GordonPanel(SkinPanel):
    obj: ObjectOf[GordonSurface]
    roles: ClassVar[Mapping[str, str]] = {"Curves": later("Curves")}

    @staticmethod
    def start(document: FreeCAD.Document, links: list[Link]) -> ObjectOf[GordonSurface]:
        obj: ObjectOf[GordonSurface] = GordonSurface.add_to(document)
        obj.Curves = _curves_in(links)
        return obj

    def __init__(self, obj: ObjectOf[GordonSurface]) -> None:
        super().__init__(obj, tr("Gordon surface"))
        self.add_properties({"MaxMiss": tr("Largest miss to close")})
        self.refresh()

    def missing_input(self) -> str:
        return "" if self.obj.Curves else tr("Click the curves of the net, in any order.")
