"""The commands of the surface family, in the order of their toolbar."""

from __future__ import annotations

from ...text import later
from ..command import Command

MAKING = (
    Command(
        "CoonsSurface",
        "surfaces.coons_panel.CoonsPanel",
        later("Coons surface"),
        later(
            "Fills the selected edges, wires, sketches or opening in a shell with a face. "
            "Faces selected with them are continued smoothly."
        ),
    ),
    Command(
        "Loft",
        "surfaces.skin_panels.LoftPanel",
        later("Loft"),
        later("Makes a surface or a solid through the selected sections, in their order."),
    ),
    Command(
        "Sweep",
        "surfaces.skin_panels.SweepPanel",
        later("Sweep"),
        later("Sweeps the selected sections along one rail or two, which you select last."),
    ),
    Command(
        "GordonSurface",
        "surfaces.skin_panels.GordonPanel",
        later("Gordon surface"),
        later("Makes a surface through the selected net of crossing curves."),
    ),
    Command(
        "NurbsPatch",
        "surfaces.patch_panel.PatchPanel",
        later("Patch"),
        later(
            "Makes a surface to shape by its poles: a copy of the selected face, or else a plane."
        ),
    ),
    Command(
        "OutlineSurface",
        "surfaces.outline_panel.OutlinePanel",
        later("Outline surface"),
        later("Makes a surface through two selected curves that cross."),
    ),
    Command(
        "PointSurface",
        "surfaces.points_panel.PointsPanel",
        later("Surface from points"),
        later("Fits a surface to the selected Points or Mesh object, or else to a file."),
    ),
    Command(
        "Sewing",
        "surfaces.sewing_panel.SewingPanel",
        later("Sew"),
        later(
            "Sews the selected faces and shells, closes them into solids, and shows the edges "
            "that stay open."
        ),
    ),
    Command(
        "Airfoil",
        "surfaces.airfoil_panel.AirfoilPanel",
        later("Airfoil"),
        later("Makes a wing's section from the airfoil file that you select."),
    ),
    Command(
        "OffsetTable",
        "surfaces.offsets_panel.OffsetsPanel",
        later("Table of offsets"),
        later("Makes the stations and lines of a hull from the table of offsets that you select."),
    ),
)

ANALYSING = (
    Command(
        "Zebra",
        "surfaces.analysis_panels.ZebraPanel",
        later("Zebra stripes"),
        later("Shows the selected faces with reflected stripes."),
    ),
    Command(
        "CurvatureMap",
        "surfaces.analysis_panels.MapPanel",
        later("Curvature map"),
        later("Colours the selected faces by their curvature."),
    ),
    Command(
        "CurvatureComb",
        "surfaces.analysis_panels.CombPanel",
        later("Curvature comb"),
        later("Shows the curvature along the selected edges, and across the selected faces."),
    ),
    Command(
        "ContinuityReport",
        "surfaces.analysis_panels.ReportPanel",
        later("Continuity report"),
        later("Measures gap, angle and curvature jump wherever the selected faces meet."),
    ),
)
