"""A cut, whose result is one of the host's Paths."""

from __future__ import annotations

import os
from collections.abc import Sequence
from typing import Any, NamedTuple

import FreeCAD

from ...core.dies.moves import RAPID, plan_moves
from ...core.dies.setup import MESH_SHARE, Area, Lead, Settings, Setup, pitch_for
from ...core.mesh import Mesh, joined
from ...errors import BadValue, InputError
from ...host.dies import meshes
from ...host.dies.cam import cam, path_of, post_process
from ...host.dies.isolines import parameter_lines
from ...host.references import DocumentObject, objects_from
from ...kernel.api import Array
from ...text import later, tr
from ..base import Feature, active_document, change, is_stale, need_kind
from ..properties import (
    RESULT,
    Angle,
    Choice,
    Count,
    Flag,
    Length,
    Link,
    Number,
    Objects,
    Place,
    References,
    Speed,
    Text,
    Vectors,
)

ROUGHING = ("Levels", "Plunge")
STRATEGIES = ("Raster", "Offset", "Spiral", "Waterline", "ParameterLines", *ROUGHING, "Engrave")
_LEADS = ("Vertical", "Line", "Arc", "Point")


def _length(description: str, default: float, group: str, least: float = 0) -> Length:
    return Length(description, default, group, least=least, most=1e4)


class Inputs(NamedTuple):
    models: list[Any]
    curves: list[Any]
    inside: list[list[Any]]  # groups of closed curves
    outside: list[list[Any]]
    values: dict[str, Any]  # of properties, which a program sets


def make_toolpath(model: Any, **properties: Any) -> DocumentObject:
    if "CornerRadius" in properties:
        properties = {"Tool": "Bull"} | properties
    return Toolpath.make({"Model": model, **properties})


class Toolpath(Feature):
    type_id = "Path::FeaturePython"

    Model = Objects(later("Shapes, meshes or segments, cut from above"))
    Strategy = Choice(later("Levels and Plunge rough; the others finish"), choices=STRATEGIES)
    Curves = References(later("What to engrave; or the faces whose parameter lines to follow"))
    Cut = Text(later("The cut of a die program that gives all settings, such as PRO1.CUT2"))
    Tolerance = Length(later("No move cuts deeper into the model"), 0.01, least=0.003, most=1)

    Tool = Choice(later("Its end"), group="Tool", choices=("Ball", "Flat", "Bull"))
    Diameter = _length(later("Of the cutter"), 6, "Tool", 0.05)
    CornerRadius = _length(later("Of a bull-nose cutter"), 1, "Tool")
    ToolNumber = Count(later("0 leaves out the tool change"), 1, "Tool", least=0, most=9999)
    ToolController = Link(
        later("That of a CAM job. It takes the place of number and speeds"), group="Tool"
    )
    SpindleSpeed = Number(later("In revolutions a minute"), 6000, "Tool", least=0, most=1e6)
    Feed = Speed(later("While cutting"), 10, "Tool", least=0.01, most=500)
    PlungeFeed = Speed(
        later("Going down more steeply than 45 degrees"), 4, "Tool", least=0.01, most=500
    )
    RapidFeed = Speed(
        later("The machine's own, for the estimate"), 80, "Tool", least=0.01, most=1e4
    )
    CoolantMode = Choice(
        later("Left to the post-processor"), group="Tool", choices=("None", "Flood", "Mist")
    )
    Active = Flag(later("Whether it goes into the G-code"), True, "Tool")

    StepOver = _length(later("Between passes"), 1, "Passes", 1e-6)
    Scallop = _length(later("The height of the ridges. If not 0, it gives the steps"), 0, "Passes")
    StepDown = _length(later("Between levels"), 1, "Passes", 1e-6)
    Step = _length(later("Between samples along a pass. 0 chooses it"), 0, "Passes")
    StockToLeave = _length(later("Measured square to the surface"), 0, "Passes")
    Depth = _length(later("Of an engraving"), 0.2, "Passes")
    Angle = Angle(later("Of a raster, from x"), 0, "Passes", least=-360, most=360)
    Pattern = Choice(
        later("Whether passes may be reversed"), group="Passes", choices=("Zigzag", "OneWay")
    )

    Inside = References(later("Closed curves inside which the cutter's axis stays"), group="Limits")
    Outside = References(later("Closed curves outside which it stays"), group="Limits")
    Margin = _length(later("Widens the box that is cut"), 0, "Limits")
    Clamps = Objects(later("Solids or meshes to keep clear of"), group="Limits")
    ClampClearance = _length(later("Beside and above them"), 2, "Limits")
    StockHeight = _length(later("Of the stock's top above the model's"), 0, "Limits")
    SafeHeight = _length(later("Of rapid moves above the stock and the clamps"), 5, "Limits", 0.1)

    Approach = Choice(later("The way into each cut"), group="Leads", choices=_LEADS)
    Leave = Choice(later("The way out"), group="Leads", choices=_LEADS)
    LeadLength = _length(later("Of a line; the radius of an arc"), 3, "Leads", 0.01)
    ApproachPoint = Place(later("For the approach through a point"), group="Leads")
    LeavePoint = Place(later("The same for leaving"), group="Leads")
    Home = Vectors(later("A point at which the path starts and ends, or none"), group="Leads")

    MeshError = Length(later("Between the shape and its mesh, as measured"), **RESULT)
    CutLength = Length(later("Of all moves but the rapid ones"), **RESULT)
    Time = Number(later("In seconds, at full feed"), **RESULT)

    @classmethod
    def new_object(cls, document: FreeCAD.Document) -> DocumentObject:
        cam()
        return super().new_object(document)

    def execute(self, obj: DocumentObject) -> None:
        try:
            super().execute(obj)
        except BaseException:
            obj.Path = path_of(None)  # the old one might cut into the new model
            raise

    def compute(self, obj: DocumentObject) -> None:
        sources, curves, inside, outside, values = self.inputs(obj)
        for name, value in values.items():
            setattr(obj, name, value)
        cut = settings_of(obj)
        cut.check_size(meshes.sizes_of(sources))
        before, feeds = _machine(obj)
        sag = cut.tolerance / 2
        areas: list[list[Area]] = [
            [meshes.area_inside(shapes, name, sag) for shapes in groups if shapes]
            for name, groups in (("Inside", inside), ("Outside", outside))
        ]
        guides = _guides(cut, sources, curves)
        clamps = [meshes.fine_mesh(meshes.source_of(clamp, obj), 0.1) for clamp in obj.Clamps]
        model = joined([meshes.fine_mesh(one, MESH_SHARE * cut.tolerance) for one in sources])
        moves = plan_moves(Setup(cut, model, joined(clamps) if clamps else None, *areas), guides)
        lengths = moves.lengths()
        obj.Path, obj.MeshError = path_of(moves, feeds, before), model.error
        obj.CutLength = lengths.sum() - lengths[RAPID]
        obj.Time = float((lengths / [obj.RapidFeed.Value, *feeds]).sum())

    def inputs(self, obj: DocumentObject) -> Inputs:
        if not obj.Model:
            raise InputError(tr("Model is empty. Choose a shape or a mesh."))
        tracker = self.tracker(obj)
        curves, inside, outside = (
            [element.shape for element in tracker.elements(name)]
            for name in ("Curves", "Inside", "Outside")
        )
        if not obj.Cut:
            return Inputs(
                [meshes.source_of(one, obj) for one in obj.Model], curves, [inside], [outside], {}
            )
        program: Any = getattr(obj.Model[0], "Proxy", None)
        if not hasattr(program, "inputs_of_cut"):
            raise InputError(
                tr("Cut is {cut}, but Model is no die program. Empty Cut.", cut=obj.Cut)
            )
        own: Inputs = program.inputs_of_cut(obj.Model[0], obj)
        return own._replace(inside=[inside, *own.inside], outside=[outside, *own.outside])


def cutter_of(obj: DocumentObject) -> tuple[float, float]:
    """Its radius, and that of its corner."""
    radius = obj.Diameter.Value / 2
    corner = {"Ball": radius, "Flat": 0, "Bull": obj.CornerRadius.Value}[obj.Tool]
    if corner > radius:
        message = tr(
            "CornerRadius is {corner:g} mm. Give at most {radius:g} mm.",
            corner=corner,
            radius=radius,
        )
        raise BadValue(message, "CornerRadius")
    return radius, corner


def settings_of(obj: DocumentObject) -> Settings:
    radius, corner = cutter_of(obj)
    over, down, strategy = obj.StepOver.Value, obj.StepDown.Value, obj.Strategy
    scallop = obj.Scallop.Value * (strategy not in (*ROUGHING, "Engrave"))
    if scallop:
        if not corner:
            raise BadValue(
                tr("A flat cutter has no Scallop. Set it to 0, and give StepOver."), "Scallop"
            )
        over = down = pitch_for(scallop, corner)
    if strategy == "Levels" and over > 2 * radius:
        message = tr(
            "StepOver is {over:g} mm, which leaves walls. Give at most the Diameter.", over=over
        )
        raise BadValue(message, "StepOver")
    if len(obj.Home) > 1:
        raise BadValue(
            tr("Home has {count} points. Give one, or none.", count=len(obj.Home)), "Home"
        )
    leads = (
        Lead("Vertical" if strategy == "Plunge" else kind, obj.LeadLength.Value, tuple(point))
        for kind, point in ((obj.Approach, obj.ApproachPoint), (obj.Leave, obj.LeavePoint))
    )
    return Settings(
        *(strategy, radius, corner, over, down),
        step=max(obj.Step.Value or min(radius / 2, 1), 0.005),
        tolerance=obj.Tolerance.Value,
        scallop=scallop,
        stock=obj.StockToLeave.Value,
        depth=obj.Depth.Value * (strategy == "Engrave"),
        angle=obj.Angle.Value,
        is_zigzag=obj.Pattern == "Zigzag",
        margin=obj.Margin.Value,
        stock_height=obj.StockHeight.Value,
        safe_height=obj.SafeHeight.Value,
        clamp_clearance=obj.ClampClearance.Value,
        approach=next(leads),
        leave=next(leads),
        home=tuple(obj.Home[0]) if obj.Home else None,
    )


def _guides(cut: Settings, sources: Sequence[Any], curves: Sequence[Any]) -> list[Array]:
    if cut.strategy == "Engrave":
        if lines := meshes.polylines_of(curves, cut.tolerance / 2):
            return lines
        raise InputError(tr("Curves is empty. Choose what to engrave."))
    if cut.strategy != "ParameterLines":
        return []
    shapes = curves or [one for one in sources if not isinstance(one, Mesh)]
    if faces := [face for shape in shapes for face in shape.Faces]:
        return parameter_lines(faces, cut)
    raise InputError(tr("Only faces have parameter lines. Give a shape, or another Strategy."))


def _tool_fits(controller: DocumentObject, obj: DocumentObject) -> bool:
    """A smaller corner or a wider cutter would gouge; a narrower one leaves stock."""
    tool: Any = getattr(controller, "Tool", None)
    radius, corner = cutter_of(obj)
    if not hasattr(tool, "Diameter") or abs(float(tool.Diameter) - 2 * radius) > 1e-4:
        return False
    kind = str(getattr(tool, "ShapeName", "") or getattr(tool, "BitShape", "")).lower()
    flat = float(getattr(tool, "FlatRadius", 0 if "ball" in kind else radius))
    return abs(float(getattr(tool, "CornerRadius", radius - flat)) - corner) < 1e-4


def _machine(obj: DocumentObject) -> tuple[list[str], list[float]]:
    """The commands before the first move, and the two feeds."""
    controller, feeds = obj.ToolController, [obj.Feed.Value, obj.PlungeFeed.Value]
    if controller is None:
        tool_change = [f"M6 T{obj.ToolNumber}"] * bool(obj.ToolNumber)
        return [*tool_change, *[f"M3 S{obj.SpindleSpeed:.0f}"] * bool(obj.SpindleSpeed)], feeds
    if not _tool_fits(controller, obj):
        raise InputError(
            tr(
                "The tool of {label} is no {tool} cutter of {diameter:g} mm. Change one of them.",
                label=controller.Label,
                tool=obj.Tool,
                diameter=obj.Diameter.Value,
            )
        )
    return [], [controller.HorizFeed.Value or feeds[0], controller.VertFeed.Value or feeds[1]]


def active_toolpaths(toolpaths: Any, name: str) -> list[DocumentObject]:
    """Brought up to date, or else refused."""
    objects = objects_from(
        toolpaths, name, getattr(toolpaths, "Document", None) or active_document()
    )
    for obj in objects:
        need_kind(obj, Toolpath)
        if is_stale(obj):
            obj.Proxy.update(obj)
        if not obj.Placement.isIdentity():
            raise InputError(
                tr("{label} has been moved off its model. Reset its Placement.", label=obj.Label)
            )
    if not (active := [obj for obj in objects if obj.Active]):
        raise InputError(tr("There is no active toolpath. Give one."))
    return active


def write_gcode(
    toolpath: Any, path: str | os.PathLike[str], post: str = "linuxcnc", arguments: str = ""
) -> None:
    """`toolpath` may be a list. `arguments` are the post-processor's own."""
    paths = []
    for obj in active_toolpaths(toolpath, "toolpath"):
        if obj.ToolController is not None:
            paths.append((obj.ToolController.Label, obj.ToolController.Path, "None"))
        paths.append((obj.Label, obj.Path, obj.CoolantMode))
    post_process(paths, path, post, arguments)


def add_to_job(toolpath: DocumentObject, job: DocumentObject) -> None:
    """It then cuts the job's own copy of the model, with the job's tool of its size."""
    need_kind(toolpath, Toolpath)
    if not all(hasattr(job, name) for name in ("Operations", "Tools", "Model")):
        raise InputError(
            tr("{name} is no {kind}. Give one.", name=getattr(job, "Label", job), kind="CAM job")
        )
    controller = next((one for one in job.Tools.Group if _tool_fits(one, toolpath)), None)
    if controller is None:
        raise InputError(
            tr(
                "{job} has no {tool} cutter of {diameter:g} mm. Add one to it.",
                job=job.Label,
                tool=toolpath.Tool,
                diameter=toolpath.Diameter.Value,
            )
        )
    copies = {source: copy for copy in job.Model.Group for source in getattr(copy, "Objects", ())}
    models = toolpath.Model if toolpath.Cut else [copies.get(one, one) for one in toolpath.Model]
    change(toolpath, {"ToolController": controller, "Model": models})
    job.Operations.addObject(toolpath)
    job.Document.recompute()
