"""Checks that a tweak has left a solid sound: no face is turned over, lost or crossed."""

from __future__ import annotations

from itertools import compress

import FreeCAD
import Part

from ....core.boxes import touch_any
from ....core.brep.topology import Faces, open_edges, shells_of, without
from ...brep.measures import face_boxes
from ...brep.shapes import compound_of, solid_of
from ...integrals import integrate_faces
from ..coincidence import SAME_PLACE


def is_sound_tweak(old: Faces, new: Faces) -> bool:
    """Tells whether `new` is sound, given that `old` was. Both have their faces in one order.

    A fault that `old` has away from the tweak does not count.
    """
    changed = without(new, old)
    if not changed:
        return True
    if open_edges(new, old) or not compound_of(changed).isValid():
        return False
    near = list(compress(new, touch_any(face_boxes(new), face_boxes(changed))))
    return not _cross(changed, without(near, changed)) and _are_voids_inside(new)


def _cross(changed: Faces, others: Faces) -> bool:
    """Tells whether a changed face meets any face other than along their common edges.

    The host's general fuse then splits one of them, or joins two of their edges or vertices.
    """
    whole = compound_of([*changed, *others])
    faces = whole.Faces
    parts: list[Part.Shape] = [*faces[: len(changed)]]
    parts += [Part.Compound(faces[len(changed) :])] if others else []
    if len(parts) < 2:
        return False
    fused = parts[0].generalFuse(parts[1:])[0]
    return any(whole.countElement(k) != fused.countElement(k) for k in ("Face", "Edge", "Vertex"))


def _are_voids_inside(faces: Faces) -> bool:
    """Tells whether one shell encloses material, and every other a void in that."""
    volumes = {tuple(shell): integrate_faces(shell).volume for shell in shells_of(faces)}
    voids = [shell for shell, volume in volumes.items() if volume <= 0]
    if len(voids) != len(volumes) - 1:
        return False
    corners = [FreeCAD.Vector(*void[0].wires[0].coedges[0].edge.ends[0].point) for void in voids]
    return all(
        solid_of(without(faces, void)).isInside(corner, SAME_PLACE, False)
        for void, corner in zip(voids, corners, strict=True)
    )
