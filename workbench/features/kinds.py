"""Every kind of object, and the module of its proxy. Both are file format."""

from __future__ import annotations

import importlib

from .base import Feature

_MODULES = {
    "surfaces.coons": "CoonsSurface",
    "surfaces.patch": "NurbsPatch",
    "surfaces.outline": "OutlineSurface",
    "surfaces.points": "PointSurface",
    "surfaces.analysis": "Zebra CurvatureMap CurvatureComb",
    "surfaces.continuity": "ContinuityReport",
    "variants.rounding": "Rounding",
    "variants.joining": "DivideAndJoin",
    "variants.network": "Network Version",
    "variants.comparison": "Comparison",
    "variants.pieces": "AssembledVersion",
    "dies.patches": "DiePatch",
    "dies.segments": "CombinedSegment SegmentBody",
    "dies.program": "DieProgram",
    "dies.draft": "DraftCheck",
    "dies.blocks": "DieBlock",
    "dies.toolpath": "Toolpath",
    "dies.simulation": "CutSimulation",
    "cooling.analysis": "CoolingAnalysis",
    "cooling.channel": "CoolingChannel",
    "cooling.items": "BoundaryCondition PlasticHeat",
    "layout.primitives": (
        "Box Wedge Prism Pyramid Cylinder Cone RingSector Sphere SphericalCap Ellipsoid Capsule "
        "Torus Elbow Dish Plate PointUnit"
    ),
    "layout.assembly": "UnitData",
    "layout.analyses": "MassAnalysis InterferenceCheck",
    "layout.drawing": "PlateDrawing",
    "layout.arranging.layout": "Layout",
    "layout.arranging.items": "LayoutRelation LayoutAim FreeDimension",
    "layout.arranging.ports": "Port InlinePart",
    "layout.arranging.pipe": "Pipe",
    "thermal.analysis": "ThermalAnalysis",
    "thermal.case": "ThermalCase",
    "thermal.items": "SurfaceFinish ThermalData Heater ThermalLink",
}
KINDS = {kind: module for module, kinds in _MODULES.items() for kind in kinds.split()}


def feature_of(kind: str) -> type[Feature]:
    feature: type[Feature] = getattr(importlib.import_module(f".{KINDS[kind]}", __package__), kind)
    return feature
