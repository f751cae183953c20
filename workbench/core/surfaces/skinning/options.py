"""What the user can choose about a skin."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import dataclass
from enum import Enum


class Condition(str, Enum):
    """Says how a loft leaves an end. The values are stored in documents."""

    AUTOMATIC = "Automatic"  # It is Tangent where a face is given, and Free otherwise.
    FREE = "Free"
    NORMAL = "Normal"
    TANGENT = "Tangent"
    CURVATURE = "Curvature"


@dataclass(frozen=True)
class End:
    """The condition at one end of a loft, and how far it carries."""

    condition: Condition = Condition.FREE
    strength: float = 1.0


@dataclass(frozen=True)
class SkinOptions:
    """The tolerances of a loft, a Gordon surface or a sweep, and how a loft runs."""

    tolerance: float = 1e-5  # mm
    max_miss: float = 0.1  # Curves that should cross may pass each other by so many mm.
    angle_tolerance: float = 0.1  # degrees
    flipped: Collection[int] = ()  # These sections, counted from 0, run the other way.
    is_ruled: bool = False
    is_closed: bool = False  # The last section leads back to the first.
    ends: tuple[End, End] = (End(), End())
