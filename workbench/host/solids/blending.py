"""Rounds and chamfers edges of a solid, and makes and embeds fillet surfaces."""

from __future__ import annotations

from collections.abc import Sequence

from ...errors import InputError
from ...text import tr
from ..brep.neighbourhood import Neighbourhood
from ..meshing import Shape
from .blend_job import BlendJob, rolling_ball
from .picks import NoRoom, Pick, PickedEdge, Reason, RoundingResult
from .rolling import with_faces
from .size_search import SizeSearch


def blended(solid: Shape, picks: Sequence[Pick], propagate: bool = True) -> RoundingResult:
    """Returns the solid with the picked edges rounded or chamfered, or raises EdgeError."""
    job = BlendJob(solid, picks, propagate)
    try:
        return job.result({})
    except NoRoom as fault:
        search = SizeSearch(picks, job.result, solid.BoundBox.DiagonalLength)
        raise search.error(fault.picks, job.ball.sharpness) from None


def fillet_faces(
    solid: Shape, picks: Sequence[PickedEdge], propagate: bool = True, spine: Sequence[Shape] = ()
) -> Shape:
    """Returns the blend faces alone, before they are trimmed. `spine` is a chain of edges."""
    ball = rolling_ball(Neighbourhood(solid), picks, propagate, spine)
    try:
        return ball.faces({})
    except NoRoom as fault:
        search = SizeSearch(picks, ball.faces, solid.BoundBox.DiagonalLength)
        raise search.error(fault.picks, ball.sharpness) from None


def embedded(solid: Shape, faces: Shape) -> Shape:
    """Returns the solid with the blend faces in place of the edges that they cover."""
    try:
        return with_faces(solid, faces)
    except NoRoom as fault:
        if fault.reason == Reason.NO_CONTACT:
            text = tr(
                "Surface covers no sharp edge of the solid. Both of its long sides must lie on "
                "the solid's faces, within 0.0001 mm."
            )
        else:
            text = tr(
                "Surface cannot be joined to the faces at its ends. Make it longer, embed convex "
                "and concave blends one after the other, or finish with Divide and join."
            )
        raise InputError(text) from None
