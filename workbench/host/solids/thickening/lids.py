"""Opens a wall at faces that are tangent to closed ones, whose offsets never reach them."""

from __future__ import annotations

from collections.abc import Callable, Collection, Sequence

import Part

from ....core.solids.offsetting.sheets import Sheet
from ....kernel.api import Array
from ...meshing import Shape
from .offsetting import Offset, offset_faces


def tangent_lids(sheets: Sequence[Sheet]) -> set[int]:
    """Returns the open faces that are tangent to a closed one, or to another of these."""
    found: set[Sheet] = set()
    reached = [sheet for sheet in sheets if sheet.depth]
    while reached:
        borders = (border for border in reached.pop().borders if hasattr(border, "twin"))
        for border in borders:
            other = border.twin.sheet
            if not other.depth and other not in found and border.is_tangent:
                found.add(other)
                reached.append(other)
    return set(map(sheets.index, found))


def tangent_rims(sheets: Sequence[Sheet]) -> list[Array]:
    """Returns the edges at which an open face is tangent to a closed one, as polylines."""
    borders = (b for sheet in sheets if sheet.depth for b in sheet.borders if hasattr(b, "twin"))
    return [b.frames.points for b in borders if not b.twin.sheet.depth and b.is_tangent]


def extended(
    cavity: Offset, opened: Collection[int], wall: float, tick: Callable[[], None]
) -> list[Shape]:
    """Returns the sides of a closed cavity, led on through the wall of the faces to be opened.

    This takes a second offset, which moves only the cavity's faces under those.
    """
    fixed = {k for k, source in enumerate(cavity.sources) if source not in opened}
    return offset_faces(Part.Compound(cavity.faces), fixed, wall, False, tick).parted(fixed)[1]


def plug_on(face: Shape, height: float, thicken: Callable[[Shape, float], Shape]) -> Shape:
    """Returns the solid that a face sweeps along its normals. `thicken` takes the curved ones."""
    if isinstance(face.Surface, Part.Plane):
        return face.copy().extrude(face.normalAt(0, 0) * height)
    return thicken(face, height)
