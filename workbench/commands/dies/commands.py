"""The commands of the dies family, in the order of their toolbar."""

from __future__ import annotations

from ...text import later
from ..command import Action, Command, Group, Variant

_TIP = later("Select its master curves first, and then its sections.")
MEANINGS = {
    "GDRW": later("Section drawn along a plan curve"),
    "GTWI": later("One section changing into another along a plan curve"),
    "GDOM": later("Dome over a closed plan curve"),
    "GSPN": later("Section spun about the upright axis"),
    "GTUN": later("Section turned half round its x axis"),
    "GSTR": later("Section pulled straight"),
    "GLFT": later("Outline lifted to a height"),
    "FROT": later("One section turning into another about an axis"),
    "FSLD": later("Section slid along a rail, kept parallel"),
    "FSAL": later("Section slid along a rail, kept square to it"),
    "FVLD": later("Changing section along a rail, kept parallel"),
    "FVAL": later("Changing section along a rail, kept square to it"),
    "FPIN": later("Section between two rails that meet"),
    "FCIR": later("Section scaled between two rails"),
    "FPAT": later("Patch between two rails and two sections"),
}
PATCHES = tuple(
    Variant(kind, "dies.shape_panels.PatchPanel", text, _TIP) for kind, text in MEANINGS.items()
)

SHAPING = (
    Group("Keijo_DiePatches", later("Die patch"), PATCHES),
    Command(
        "CombinedSegment",
        "dies.shape_panels.CombinePanel",
        later("Combine segments"),
        later("Makes one segment of the two selected ones, which stand on one plane."),
    ),
    Action(
        "SegmentBody",
        "dies.actions.make_body",
        later("Segment body"),
        later("Adds the selected raised segments to a convex solid, and removes the sunk ones."),
    ),
    Command(
        "DieProgram",
        "dies.program_panel.ProgramPanel",
        later("Die program"),
        later("Describes a die and its machining as text, from the dimensions of its drawing."),
    ),
    Command(
        "DraftCheck",
        "dies.shape_panels.DraftPanel",
        later("Draft check"),
        later("Shows the draft, the undercuts and the parting line of the selected solid or mesh."),
    ),
    Command(
        "DieBlock",
        "dies.shape_panels.BlocksPanel",
        later("Core and cavity"),
        later("Makes the two blocks of a die around the selected solid or draft check."),
    ),
)

MACHINING = (
    Command(
        "Toolpath",
        "dies.cut_panels.ToolpathPanel",
        later("Toolpath"),
        later("Roughs, finishes or engraves the selected shapes or meshes from above."),
    ),
    Command(
        "CutSimulation",
        "dies.cut_panels.SimulationPanel",
        later("Simulate"),
        later("Colours what the selected toolpaths leave, and where they cut too deep."),
    ),
    Action(
        "WriteGcode",
        "dies.actions.write",
        later("Write G-code"),
        later("Sends the selected toolpaths through a post-processor to a file."),
    ),
    Action(
        "AddToJob",
        "dies.actions.add_to_cam_job",
        later("Add to CAM job"),
        later("Makes the selected toolpaths operations of the selected job, or of the only one."),
    ),
)
