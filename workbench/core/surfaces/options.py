"""What the user can choose about a fill."""

from __future__ import annotations

from dataclasses import dataclass
from enum import Enum


class Method(str, Enum):
    """Names a method of filling. The values are stored in documents."""

    AUTOMATIC = "Automatic"
    COONS = "Coons"
    BROWN = "Brown"
    LOFT = "Loft"
    TRIMMED = "Trimmed"


class Split(str, Enum):
    """Says where a loft between two chains starts a new face. The values are stored too."""

    AUTOMATIC = "Automatic"  # It is EDGES for closed chains, and CORNERS for open ones.
    CORNERS = "Corners"
    EDGES = "Edges"


@dataclass(frozen=True)
class FillOptions:
    """The method and the tolerances of a fill."""

    method: Method = Method.AUTOMATIC
    tolerance: float = 1e-6  # mm
    join_tolerance: float = 1e-4  # mm
    angle_tolerance: float = 0.1  # degrees
    corner_angle: float = 30.0  # A joint that turns by more degrees is a corner.
    split: Split = Split.AUTOMATIC
    curvature_tolerance: float = 0.01  # It is a share of the curvature.
    through_tolerance: float = 1e-3  # mm
    bulge: float = 0.0  # mm
