"""Registers the workbench. Nothing here loads numpy or the kernel."""

from __future__ import annotations

import FreeCAD
import FreeCADGui

from .. import features, text
from ..paths import ADDON, icon
from ..text import tr
from ..views import feature_view
from .surfaces.coons import CoonsCommand, coons_panel


class KeijoWorkbench(FreeCADGui.Workbench):
    def __init__(self) -> None:
        self.MenuText = "Keijo"
        self.ToolTip = tr("Surfaces that sew into solids")
        self.Icon = icon("Keijo")

    def Initialize(self) -> None:
        FreeCADGui.addCommand(CoonsCommand.name, CoonsCommand())
        self.appendToolbar("Keijo", [CoonsCommand.name])
        self.appendMenu("&Keijo", [CoonsCommand.name])  # type: ignore[no-untyped-call]

    def GetClassName(self) -> str:
        return "Gui::PythonWorkbench"


def register() -> None:
    """Objects can then be shown and edited from any workbench."""
    FreeCADGui.addLanguagePath(str(ADDON / "translations"))
    text.use_translator(FreeCAD.Qt.translate)
    features.attach_view = feature_view.attach_view
    feature_view.panels["CoonsSurface"] = coons_panel
    FreeCADGui.addWorkbench(KeijoWorkbench())
