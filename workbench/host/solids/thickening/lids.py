"""Opens a wall at faces that are tangent to closed ones, whose offsets never reach them."""

from __future__ import annotations

import math
from collections.abc import Callable, Collection, Sequence

import FreeCAD
import Part

from ....core.solids.offsetting.sheets import TANGENT, Sheet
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


def plug_under(face: Shape, height: float, offset: Offset) -> Shape:
    """Returns the solid that a flat face of the offset sweeps along its normal.

    The walls of sloping neighbours reach into that, and are spared.
    """
    rise = face.normalAt(0, 0) * height
    plug: Shape = face.copy().extrude(rise)
    whole = Part.Compound(offset.faces)
    wedges = [
        wedge
        for edge in face.Edges
        for other in whole.ancestorsOfType(edge, Part.Face)
        if (wedge := _wedge_along(edge, other, rise, plug))
    ]
    return plug.cut(wedges) if wedges else plug


def _wedge_along(edge: Shape, face: Shape, rise: FreeCAD.Vector, plug: Shape) -> Shape | None:
    """Returns the part of a plug that a face cuts off, if it goes on beyond a line or an arc."""

    def section_at(parameter: float) -> list[FreeCAD.Vector]:
        point = edge.valueAt(parameter)
        normal = face.normalAt(*face.Surface.parameter(point))
        if not TANGENT < normal.getAngle(rise) < math.pi - TANGENT:
            return []
        slope = rise - normal * normal.dot(rise)
        top = point + slope * (rise.dot(rise) / slope.dot(rise))
        is_square = top.distanceToPoint(point + rise) < 1e-3 * rise.Length
        return [] if is_square else [point, point + rise, top]

    curve, (first, last) = edge.Curve, edge.ParameterRange
    if not isinstance(curve, Part.Line | Part.Circle):
        return None
    start, middle = section_at(first), section_at((first + last) / 2)
    if not (start and middle and plug.isInside(sum(middle[1:], middle[0]) / 3, 1e-7, False)):
        return None
    section = Part.Face(Part.makePolygon([*start, start[0]]))
    if isinstance(curve, Part.Line):
        return section.extrude(edge.valueAt(last) - start[0])
    return section.revolve(curve.Center, curve.Axis, math.degrees(last - first))
