"""Finds the connected lumps of material that a change adds or removes, and where lumps touch.

The faces that differ divide a box into cells. A walk from the outside gives each cell its winding
number, which is 1 for added material and -1 for removed material.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import FreeCAD
import numpy as np
import Part

from ...core.boxes import around, diagonals, overlapping, widened
from ...core.brep.topology import Faces, connected
from ...kernel import native
from ...kernel.api import Array
from ..brep.measures import box_of, face_boxes
from ..brep.shapes import faces_of, moved_faces, solid_box, solid_of
from ..integrals import integrate_faces
from ..references import ShapeIndex
from .coincidence import SAME_PLACE
from .overlay import Fragment, InconsistentBoolean

_ACCURACY = 1e-8  # A face's integral errs by this fraction of its area times the solid's size.
_LEFT_OVER = 3e-4  # Lumps that should cancel may leave this fraction of their volume.


@dataclass(frozen=True, eq=False)
class Lump:
    """A connected solid that a change adds or removes. Its faces point out of it."""

    faces: Faces
    sign: int  # It is 1 if the lump is added, and -1 if it is removed.
    volume: float  # mm³
    area: float  # mm²

    @cached_property
    def box(self) -> Array:
        return around(face_boxes(self.faces))

    @cached_property
    def shape(self) -> Part.Shape:
        return solid_of(self.faces)

    @cached_property
    def tolerance(self) -> float:
        """Returns the largest tolerance of its edges, in mm."""
        return max(coedge.tolerance for face in self.faces for coedge in face.coedges())

    def undone(self) -> Lump:
        """Returns the lump that removes what this one adds, or adds what it removes."""
        return replace(self, sign=-self.sign)

    def moved(self, motion: Array) -> Lump:
        """Returns a copy after a rigid motion of shape (4, 4)."""
        return replace(self, faces=moved_faces(self.faces, motion))

    def contact(self, shape: Part.Shape, tolerance: float = 0) -> FreeCAD.Vector | None:
        """Returns a point where it overlaps or touches the shape, or None."""
        try:
            distance, points, _ = self.shape.distToShape(shape)
        except RuntimeError:
            # The host fails on some fillets that lie on each other. In doubt, the two touch.
            corners = [Part.Compound(own.Vertexes) for own in (self.shape, shape)]
            return corners[0].distToShape(corners[1])[1][0][0]
        return points[0][0] if distance <= SAME_PLACE + self.tolerance + tolerance else None


def boxes_of(lumps: Sequence[Lump]) -> Array:
    return np.array([lump.box for lump in lumps]).reshape(-1, 2, 3)


def contacts(
    first: Sequence[Lump], second: Sequence[Lump]
) -> dict[tuple[Lump, Lump], FreeCAD.Vector]:
    """Returns a point of contact for each pair of lumps that overlap or touch."""
    found = {}
    pairs = overlapping(boxes_of(first), boxes_of(second))
    for done, (i, j) in enumerate(pairs):
        if done % 50 == 49:
            native().checkpoint(done / len(pairs))
        a, b = first[i], second[j]
        if a is not b and (b, a) not in found:
            point = a.contact(b.shape, b.tolerance)
            if point is not None:
                found[a, b] = point
    return found


def touching_groups(lumps: Sequence[Lump]) -> list[list[Lump]]:
    """Returns the groups of lumps that hang together by their contacts."""
    return connected(lumps, contacts(lumps, lumps))


def net_volume(lumps: Sequence[Lump]) -> float:
    """Returns the volume that the lumps add, less the volume that they remove."""
    return sum(lump.sign * lump.volume for lump in lumps)


def add_up(lumps: Sequence[Lump], old: Faces, new: Faces) -> bool:
    """Tells whether the lumps' net volume is that between the old faces and the new.

    That volume is integrated over the faces, so it does not depend on any intersection.
    """
    parts, wanted = [face.turned() for face in old] + list(new), net_volume(lumps)
    if not parts:
        return abs(wanted) <= _LEFT_OVER * sum(lump.volume for lump in lumps)
    found, size = integrate_faces(parts), float(diagonals(around(face_boxes(parts))))
    tolerances = np.array([max(coedge.tolerance for coedge in face.coedges()) for face in parts])
    slack = found.areas @ (size * _ACCURACY + tolerances)
    slack += sum(lump.area * lump.tolerance for lump in lumps)
    return bool(abs(found.volume - wanted) <= slack)


def lumps_of(solids: Sequence[Part.Shape], signs: Sequence[int]) -> list[Lump]:
    """Returns the solids as lumps, without the films that lie between two copies of a face."""
    lumps = []
    for solid, sign in zip(solids, signs, strict=True):
        faces = faces_of(solid)
        found = integrate_faces(faces)
        volume, film = found.volume, SAME_PLACE * found.area / 2
        if volume < -film:
            raise InconsistentBoolean
        if volume > film:
            lumps.append(Lump(faces, sign, volume, found.area))
    return lumps


def lumps_within(fragments: Sequence[Fragment]) -> list[Lump]:
    """Returns the lumps that the fragments enclose: the new boundary less the old."""
    if not fragments:
        return []
    faces = Part.Compound([fragment.shape for fragment in fragments])
    box = box_of(faces)
    enclosure = solid_box(widened(box, 1 + diagonals(box)))
    cells = enclosure.generalFuse([faces])[0].Solids
    index = ShapeIndex(enclosure.Faces + [f.shape for f in fragments])
    # Each fragment has a cell behind it and one in front. The box's six faces count from -6.
    sides: dict[int, dict[bool, int]] = {}
    for number, cell in enumerate(cells):
        for face in cell.Faces:
            if (k := index.find(face)) is None or face.Orientation not in ("Forward", "Reversed"):
                raise InconsistentBoolean
            sides.setdefault(k - 6, {})[k < 6 or fragments[k - 6].shape.isEqual(face)] = number
    if any(len(sides.get(k, ())) != 2 for k in range(len(fragments))) or -1 not in sides:
        raise InconsistentBoolean
    steps: dict[int, list[tuple[int, int]]] = {}
    for k, fragment in enumerate(fragments):
        steps.setdefault(sides[k][False], []).append((sides[k][True], fragment.count))
        steps.setdefault(sides[k][True], []).append((sides[k][False], -fragment.count))
    signs = _signs(sides[-1][True], steps)
    filled = sorted(number for number, sign in signs.items() if sign)
    return lumps_of([cells[number] for number in filled], [signs[number] for number in filled])


def _signs(outside: int, steps: dict[int, list[tuple[int, int]]]) -> dict[int, int]:
    """Returns each cell's winding number, which changes by a face's count across that face."""
    signs, pending = {outside: 0}, [outside]
    while pending:
        cell = pending.pop()
        for other, step in steps.get(cell, ()):
            if other not in signs:
                pending.append(other)
            if signs.setdefault(other, signs[cell] + step) != signs[cell] + step:
                raise InconsistentBoolean
    if not signs.keys() >= steps.keys() or max(map(abs, signs.values())) > 1:
        raise InconsistentBoolean
    return signs
