"""Checks a solid that differs in a few faces from one that is known to be sound.

A sound solid is closed, in one part, and valid in FreeCAD's sense. Closure is counted on the
coedges of the faces that differ, and only those faces go to the host's check. A face that
was invalid in an input may stay so.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from itertools import compress
from typing import Any

import numpy as np
import Part

from ...core.boxes import around, lie_within, touch_any
from ...core.brep.topology import (
    Edge,
    Face,
    Faces,
    Wire,
    edges_of,
    open_edges,
    shells_of,
    wires_of,
    without,
)
from ..brep.measures import edge_boxes, wire_boxes
from ..brep.shapes import compound_of, solid_of
from ..failures import reason_of
from .coincidence import SAME_PLACE
from .difference import sides_of
from .lumps import Lump, add_up
from .sharing import shared_with

# So many holes of a face are checked together. The host's time grows with the square of a batch,
# while each batch costs a check of the outline.
_BATCH = 24
_SLACK = 0.05  # Tolerances may widen the box of a hole by so many mm.


class FallsApart(Exception):
    """The faces enclose several solids, of which `smallest` has the least volume."""

    def __init__(self, smallest: Part.Shape) -> None:
        self.smallest = smallest


def is_sound(faces: Faces, known: Faces, excused: Faces = ()) -> bool:
    """Tells whether the faces are closed and valid. Raises FallsApart for several solids.

    `excused` is a further input that is known to be invalid. Its faults may stay, too.
    """
    gained = without(faces, known)
    if not faces or open_edges(faces, known):
        return False
    if not _are_valid(without(gained, excused), without(known, faces)):
        return False
    shells = shells_of(faces)
    if len(shells) == 1 and len(gained) == len(faces):
        if not solid_of(faces).Volume > 0:
            return False
    elif len(shells) > 1 and not _are_nested_as_before(shells, known):
        outer = sorted((s for s in map(solid_of, shells) if s.Volume > 0), key=lambda s: s.Volume)
        if len(outer) > 1:
            raise FallsApart(outer[0])
        return bool(outer) and _is_valid_whole(faces, known, excused)
    touches_itself = max(_coedge_counts(gained).values(), default=0) > 2
    return not touches_itself or _is_valid_whole(faces, known, excused)


def passes(faces: Faces, known: Faces, excused: Faces = ()) -> bool:
    """Tells whether the faces are one sound solid, and never raises FallsApart."""
    try:
        return is_sound(faces, known, excused)
    except FallsApart:
        return False


def invalid_faces(faces: Faces) -> list[Face]:
    """Returns those of the faces that fail the host's check."""
    if _are_valid(faces, ()):
        return []
    return [
        f for f, made in zip(faces, compound_of(faces).Faces, strict=True) if not made.isValid()
    ]


def _is_valid_whole(faces: Faces, known: Faces, excused: Faces) -> bool:
    """Has the host check the solid. If an input fails that, the voids need only lie inside."""
    if solid_of(faces).isValid():
        return True
    if not excused and (not known or solid_of(known).isValid()):
        return False
    *voids, outer = sorted(map(solid_of, shells_of(faces)), key=lambda shell: shell.Volume)
    corners: list[Any] = [void.Vertexes[0].Point for void in voids]
    return all(outer.isInside(corner, SAME_PLACE, True) for corner in corners)


def shared_if_sound(faces: Faces, known: Faces) -> list[Face]:
    """Returns the faces rebuilt from the elements of `known`, if that leaves them sound.

    Both must be sound solids. Within loose tolerances, the edges of one may not fit the other.
    """
    shared = shared_with(faces, known)
    return shared if passes(shared, known) else list(faces)


def faults_of(solid: Part.Shape) -> list[str]:
    """Returns what the host's slow check for self-intersections finds, but for kinks."""
    try:
        solid.check(True)
    except ValueError as error:
        lines = dict.fromkeys(reason_of(error).splitlines())
        return [line for line in lines if line and not line.endswith(("errors:", "GeomAbs_C0"))]
    return []


def _are_nested_as_before(shells: Sequence[Faces], known: Faces) -> bool:
    """Tells whether the shells continue those of the known solid, one for one."""
    before = shells_of(known)
    numbers = {face: number for number, shell in enumerate(before) for face in shell}
    origins = [sorted({numbers[face] for face in shell if face in numbers}) for shell in shells]
    return sorted(origins) == [[number] for number in range(len(before))]


def _coedge_counts(faces: Faces) -> Counter[Edge]:
    return Counter(coedge.edge for face in faces for coedge in face.coedges())


def has_gained(faces: Faces, known: Faces, lumps: Sequence[Lump]) -> bool:
    """Tells whether the volume changed by that of the lumps, and no new edge joins four faces."""
    lost, gained = without(known, faces), without(faces, known)
    before, after = _coedge_counts(lost), _coedge_counts(gained)
    if any(count > max(2, before[edge]) for edge, count in after.items()):
        return False
    old, new = sides_of(lost, gained)
    return add_up(lumps, old.parts, new.parts)


def _are_valid(gained: Faces, lost: Faces) -> bool:
    """Has the host check the gained faces.

    It compares all pairs of a face's holes, so old holes that are far from new edges are left out.
    """
    old_wires = set(wires_of(lost))
    old_edges = set(edges_of(without(old_wires, wires_of(gained))))
    parts = []
    for face in gained:
        outline, *holes = face.wires
        if not old_wires.isdisjoint(holes):
            fresh = [without(edges_of([w]), old_edges) for w in face.wires if w not in old_wires]
            zones = np.array([around(edge_boxes(edges)) for edges in fresh if edges])
            boxes = wire_boxes(holes)
            near = touch_any(boxes, zones) | ~lie_within(boxes, wire_boxes([outline])[0], _SLACK)
            holes = [
                h for h, n in zip(holes, near.tolist(), strict=True) if n or h not in old_wires
            ]
        parts += [face.with_wires([outline, *few]) for few in _batches(holes)]
    return not parts or compound_of(parts).isValid()


def _batches(holes: Sequence[Wire]) -> list[list[Wire]]:
    """Splits the holes into batches, so that each is in one with all whose boxes it touches."""
    if len(holes) <= _BATCH:
        return [list(holes)]
    boxes = wire_boxes(holes)
    order = np.argsort(boxes[:, 0, np.argmax(np.ptp(boxes[:, 0], axis=0))], kind="stable")
    return [
        list(compress(holes, touch_any(boxes, boxes[order[start : start + _BATCH]])))
        for start in range(0, len(holes), _BATCH)
    ]
