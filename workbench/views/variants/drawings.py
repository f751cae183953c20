"""Draws the faces of a comparison in the colours of what has become of them."""

from __future__ import annotations

from ...core.variants.findings import ADDED, CHANGED, MOVED, REMOVED, SAME
from ...errors import KeijoError
from ...features.objects import ObjectOf
from ...features.variants.comparison import Comparison, findings_of, frame_of_findings, shapes_of
from ...formats.variants.picture import COLOURS
from ...host.variants.comparing.colouring import sorted_faces
from ...text import tr
from ..legend import key
from ..scene import Node, beside_the_model, group, placed_at
from ..tinting import tinted

_TRANSPARENCIES = {ADDED: 0, CHANGED: 0.55, MOVED: 0.3, SAME: 0.75}


def comparison(obj: ObjectOf[Comparison]) -> Node:
    """Draws what stayed translucent, and removed faces on top, since they may lie inside."""
    try:
        old, new = sorted_faces(*shapes_of(obj), findings_of(obj))
    except KeijoError:  # The recompute says what is wrong.
        return group()
    states = [ADDED, CHANGED, REMOVED] + [MOVED] * bool(new[MOVED])
    faces = group(
        placed_at(frame_of_findings(obj, obj)),
        *(tinted(new[state], COLOURS[state], share) for state, share in _TRANSPARENCIES.items()),
        beside_the_model(tinted(old[REMOVED], COLOURS[REMOVED], 0.25)),
    )
    return group(faces, key([(tr(state), COLOURS[state]) for state in states]))
