"""Rounds and chamfers edges of a solid, and makes and embeds fillet surfaces."""

from __future__ import annotations

from collections.abc import Sequence

import Part

from ..meshing import Shape
from .picks import PickedChamfer, PickedEdge, RoundingResult
from .rounding import RoundingJob


def rounded(solid: Shape, picks: Sequence[PickedEdge], propagate: bool = True) -> RoundingResult:
    """Returns the solid with the picked edges rounded, or raises EdgeError."""
    return RoundingJob(solid, picks).result()


def chamfered(
    solid: Shape, picks: Sequence[PickedChamfer], propagate: bool = True
) -> RoundingResult:
    """Returns the solid with the picked edges chamfered, or raises EdgeError."""
    made = solid.makeChamfer(picks[0].distance, [pick.edge for pick in picks])
    return RoundingResult(made.Solids[0], by_host=[pick.name for pick in picks])


def fillet_faces(
    solid: Shape, picks: Sequence[PickedEdge], propagate: bool = True, spine: Sequence[Shape] = ()
) -> Shape:
    """Returns the blend faces alone, before they are trimmed. `spine` is a chain of edges."""
    made = rounded(solid, picks, propagate).solid
    return Part.Compound([face for face in made.Faces if not isinstance(face.Surface, Part.Plane)])


def embedded(solid: Shape, faces: Shape) -> Shape:
    """Returns the solid with the blend faces in place of the edges that they cover."""
    return min(solid.generalFuse([faces])[0].Solids, key=lambda one: -one.Volume)
