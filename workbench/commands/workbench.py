"""Registers the workbench. Nothing here loads numpy or the kernel."""

from __future__ import annotations

import inspect
from collections.abc import Iterable
from typing import Any

import FreeCAD
import FreeCADGui

from .. import features, text
from ..paths import ADDON, icon
from ..text import later, tr
from ..views import feature_view
from .command import Command, imported
from .cooling.commands import COOLING, COOLING_ITEMS
from .dies.commands import MACHINING, PATCHES, SHAPING
from .layout.arranging.commands import LAYOUT_ITEMS, PIPE_ITEMS, RELATING
from .layout.commands import ARRANGING, CHECKING, PRIMITIVES
from .surfaces.commands import ANALYSING, MAKING
from .thermal.commands import HEATING, THERMAL_ITEMS
from .variants.commands import RESHAPING, REVISING, WITH_PIECES

_TOOLBARS = (
    ("Keijo", (*MAKING, *RESHAPING), ANALYSING),
    (later("Keijo versions"), REVISING, WITH_PIECES),
    (later("Keijo layout"), (*ARRANGING, *RELATING), (*CHECKING, *HEATING)),
    (later("Keijo dies"), SHAPING, (*MACHINING, *COOLING)),
)
_COMMANDS = (
    # The commands in lists come before the buttons that list them.
    *(*PRIMITIVES, *PATCHES, *THERMAL_ITEMS, *COOLING_ITEMS, *LAYOUT_ITEMS, *PIPE_ITEMS),
    *(command for _, first, second in _TOOLBARS for command in (*first, *second)),
)
_VIEWS = {
    "PointSurface": "drawn_view.PointsView",
    "Network": "variants.network_view.NetworkView",
    "AssembledVersion": "variants.network_view.PiecesView",
    **{command.kind: "feature_view.ConsumingView" for command in RESHAPING},
    "Toolpath": "feature_view.FeatureView",
    "UnitData": "layout.unit_views.DataView",
    "PlateDrawing": "layout.unit_views.PlateDrawingView",
    **{command.kind: "layout.unit_views.PrimitiveView" for command in PRIMITIVES},
    "Layout": "layout.arranging_views.LayoutView",
    "Pipe": "layout.arranging_views.PipeView",
    **dict.fromkeys(
        ("LayoutRelation", "LayoutAim", "FreeDimension", "InlinePart"), "layout.unit_views.DataView"
    ),
    "ThermalAnalysis": "thermal.analysis_view.TemperaturesView",
    "CoolingAnalysis": "cooling.analysis_view.CoolingView",
    **dict.fromkeys(("BoundaryCondition", "PlasticHeat"), "layout.unit_views.DataView"),
    **{command.kind: "layout.unit_views.DataView" for command in THERMAL_ITEMS},
}


class KeijoWorkbench(FreeCADGui.Workbench):
    def __init__(self) -> None:
        self.MenuText = "Keijo"
        self.ToolTip = tr("Surfaces that sew into solids, revisions that merge, dies, layouts")
        self.Icon = icon("Keijo")

    def Initialize(self) -> None:
        menu: list[str] = []
        _add_commands(_COMMANDS)
        for title, first, second in _TOOLBARS:
            names = [*(c.name for c in first), "Separator", *(c.name for c in second)]
            self.appendToolbar(tr(title), names)
            menu += ["Separator", *names]
        self.appendMenu("&Keijo", menu[1:])  # type: ignore[no-untyped-call]

    def GetClassName(self) -> str:
        return "Gui::PythonWorkbench"


def _add_commands(commands: Iterable[Any]) -> None:
    """For each, FreeCAD asks for the same call stack, which is most of the time to start."""
    stack, frames = inspect.stack, inspect.stack(0)
    inspect.stack = lambda context=1: frames
    try:
        for command in commands:
            FreeCADGui.addCommand(command.name, command)
    finally:
        inspect.stack = stack


def _attach_view(obj: Any) -> None:
    has_shape = obj.isDerivedFrom("Part::Feature")
    usual = "feature_view.FeatureView" if has_shape else "drawn_view.AnalysisView"
    obj.ViewObject.Proxy = imported(f".views.{_VIEWS.get(obj.Kind, usual)}")()


def _history_panel(obj: Any) -> object:
    return imported("variants.history_panel.HistoryPanel")(obj)


def _plate_editor(obj: Any) -> object:
    return imported("layout.plate_editor.open_editor")(obj)


def register() -> None:
    """Objects can then be shown and edited from any workbench."""
    FreeCADGui.addLanguagePath(str(ADDON / "translations"))
    text.use_translator(FreeCAD.Qt.translate)
    features.attach_view = _attach_view
    feature_view.panels |= {c.kind: c.panel_for for c in _COMMANDS if isinstance(c, Command)}
    feature_view.panels |= dict.fromkeys(("Network", "Version"), _history_panel)
    feature_view.panels["DiePatch"] = PATCHES[0].panel_for
    feature_view.panels["PlateDrawing"] = _plate_editor
    FreeCADGui.addWorkbench(KeijoWorkbench())
