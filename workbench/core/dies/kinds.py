"""The 15 kinds of patch, and the five ways to combine segments. Documents store their order."""

from __future__ import annotations

from dataclasses import dataclass

from ...text import later

OPERATIONS = ("Union", "Intersection", "Replace", "Trim", "Overlay")


@dataclass(frozen=True)
class Kind:
    is_solid: bool
    masters: int
    sections: int
    extra: str  # the one further property that it reads
    meaning: str


KINDS = {
    "GDRW": Kind(True, 1, 1, "", later("Section drawn along a plan curve")),
    "GTWI": Kind(True, 1, 2, "", later("One section changing into another along a plan curve")),
    "GDOM": Kind(True, 1, 2, "", later("Dome over a closed plan curve")),
    "GSPN": Kind(True, 0, 1, "Angle", later("Section spun about the upright axis")),
    "GTUN": Kind(True, 0, 1, "", later("Section turned half round its x axis")),
    "GSTR": Kind(True, 0, 1, "Length", later("Section pulled straight")),
    "GLFT": Kind(True, 0, 1, "Length", later("Outline lifted to a height")),
    "FROT": Kind(False, 0, 2, "Angle", later("One section turning into another about an axis")),
    "FSLD": Kind(False, 1, 1, "", later("Section slid along a rail, kept parallel")),
    "FSAL": Kind(False, 1, 1, "", later("Section slid along a rail, kept square to it")),
    "FVLD": Kind(False, 1, 2, "", later("Changing section along a rail, kept parallel")),
    "FVAL": Kind(False, 1, 2, "", later("Changing section along a rail, kept square to it")),
    "FPIN": Kind(False, 2, 1, "", later("Section between two rails that meet")),
    "FCIR": Kind(False, 2, 1, "", later("Section scaled between two rails")),
    "FPAT": Kind(False, 2, 2, "", later("Patch between two rails and two sections")),
}
