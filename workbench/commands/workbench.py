"""Registers the workbench. Nothing here loads numpy or the kernel."""

from __future__ import annotations

from typing import Any

import FreeCAD
import FreeCADGui

from .. import features, text
from ..paths import ADDON, icon
from ..text import tr
from ..views import feature_view
from .surfaces.commands import ANALYSING, MAKING


class KeijoWorkbench(FreeCADGui.Workbench):
    def __init__(self) -> None:
        self.MenuText = "Keijo"
        self.ToolTip = tr("Surfaces that sew into solids")
        self.Icon = icon("Keijo")

    def Initialize(self) -> None:
        for command in (*MAKING, *ANALYSING):
            FreeCADGui.addCommand(command.name, command)
        names = [*(c.name for c in MAKING), "Separator", *(c.name for c in ANALYSING)]
        self.appendToolbar("Keijo", names)
        self.appendMenu("&Keijo", names)  # type: ignore[no-untyped-call]

    def GetClassName(self) -> str:
        return "Gui::PythonWorkbench"


def _attach_view(obj: Any) -> None:
    from ..views.drawn_view import AnalysisView, PointsView

    if not obj.isDerivedFrom("Part::Feature"):
        obj.ViewObject.Proxy = AnalysisView()
    else:
        obj.ViewObject.Proxy = (
            PointsView() if obj.Kind == "PointSurface" else feature_view.FeatureView()
        )


def register() -> None:
    """Objects can then be shown and edited from any workbench."""
    FreeCADGui.addLanguagePath(str(ADDON / "translations"))
    text.use_translator(FreeCAD.Qt.translate)
    features.attach_view = _attach_view
    feature_view.panels |= {command.kind: command.panel_for for command in (*MAKING, *ANALYSING)}
    FreeCADGui.addWorkbench(KeijoWorkbench())
