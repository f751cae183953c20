"""The primitives, from their dimensions in mm and degrees. Their origins are those of Part."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from ...errors import BadValue
from ...kernel.api import Array
from ...text import tr
from .faceted import Faceted, between, plane_of, without_repeats
from .meridians import Arc, Line, Meridian, Parabola
from .turned import TURN, Ellipsoid, Turned

Body = Faceted | Turned | Ellipsoid

SMALLEST = 1e-4  # mm, of any dimension and of a cavity
_CIRCLE = (0.2873, 0.2873 + TURN)  # with its seam where no panel lies, as in the kernel


@dataclass(frozen=True)
class Wall:
    """`thickness` is None for a solid and 0 for a thin shell. It grows inwards."""

    thickness: float | None = None
    is_open: tuple[bool, bool] = (False, False)  # at the bottom and the top


def _too_thick(wall: Wall) -> BadValue:
    return BadValue(
        tr(
            "Thickness is {value:g} mm, which leaves no cavity or shuts an open end. Give a "
            "thinner wall, or make the form Solid.",
            value=wall.thickness,
        ),
        "Thickness",
    )


def box(length: float, width: float, height: float, wall: Wall) -> Body:
    bottom = np.array([(0.0, 0, 0), (length, 0, 0), (length, width, 0), (0, width, 0)])
    return _frustum(bottom, bottom + np.array([0, 0, height]), wall)


def wedge(low: Array, high: Array, top_low: Array, top_high: Array, wall: Wall) -> Body:
    """From a rectangle at the y of `low` to one at the y of `high`, given by x and z."""

    def ring(y: float, x0: float, z0: float, x1: float, z1: float) -> Array:
        return np.array([(x0, y, z0), (x0, y, z1), (x1, y, z1), (x1, y, z0)])

    return _frustum(ring(low[1], *low[::2], *high[::2]), ring(high[1], *top_low, *top_high), wall)


def pyramid(sides: int, bottom: float, top: float, height: float, wall: Wall) -> Body:
    angles = TURN / sides * np.arange(sides)
    ring = np.column_stack((np.cos(angles), np.sin(angles), np.zeros(sides)))
    return _frustum(bottom * ring, top * ring + np.array([0, 0, height]), wall)


def _frustum(bottom: Array, top: Array, wall: Wall) -> Body:
    faces: list[Array] = []
    open_faces: list[int] = []
    all_faces = between(bottom, top)
    for face, is_open in zip(all_faces, (*[False] * len(bottom), *wall.is_open), strict=True):
        face = without_repeats(face)
        if len(face) > 2:
            open_faces += [len(faces)] * is_open
            faces.append(face)
    body = Faceted(faces, wall.thickness, tuple(open_faces) if wall.thickness is not None else ())
    if wall.thickness:
        if not body.cavity:
            raise _too_thick(wall)
        corners = np.concatenate(body.cavity)
        least = min(np.ptp(corners @ plane_of(face)[0]) for face in faces)
        mouths = (plane_of(faces[k]) for k in open_faces)
        if least < SMALLEST or any(np.sum(corners @ n > at - 1e-8) < 9 for n, at in mouths):
            raise _too_thick(wall)  # each corner of a mouth is in three faces
    return body


def rectangle(length: float, width: float, thickness: float, is_thin: bool) -> Body:
    if not is_thin:
        return box(length, width, thickness, Wall())
    return Faceted([np.array([(0.0, 0, 0), (length, 0, 0), (length, width, 0), (0, width, 0)])], 0)


def disc(radius: float, thickness: float, is_thin: bool) -> Body:
    return (
        Turned((Line((0, 0), (radius, 0)),)) if is_thin else cone(radius, radius, thickness, Wall())
    )


def cone(bottom: float, top: float, height: float, wall: Wall) -> Body:
    outer = Line((bottom, 0), (top, height))
    wall = Wall(wall.thickness, (wall.is_open[0] and bottom > 0, wall.is_open[1] and top > 0))
    if not wall.thickness:
        return _rising(outer, outer, wall)
    slope = (top - bottom) / height
    foot = bottom - wall.thickness * math.hypot(1, slope)  # the cavity's radius at z = 0
    ends = []
    for z, inward, is_open in zip((0, height), (1, -1), wall.is_open, strict=True):
        z += 0 if is_open else inward * wall.thickness
        if foot + slope * z >= SMALLEST:
            ends.append((foot + slope * z, z))
        elif is_open or slope * inward <= 0:
            raise _too_thick(wall)
        else:
            ends.append((0, -foot / slope))
    return _rising(outer, Line(*ends), wall)


def capsule(radius: float, straight: float, wall: Wall) -> Body:
    """The centres of its ends are at z = 0 and z = `straight`. Without a length, a sphere."""
    inner = radius - (wall.thickness or 0)
    if inner < SMALLEST:
        raise _too_thick(wall)
    outer_arc, inner_arc = (Arc((0, 0), (r, r), straight=straight) for r in (radius, inner))
    return _rising(outer_arc, inner_arc, Wall(wall.thickness))


def cap(radius: float, height: float, wall: Wall) -> Body:
    """It stands on its base, which is its bottom."""
    centre, thickness = height - radius, wall.thickness or 0

    def arc(r: float, floor: float) -> Arc:
        if abs(floor - centre) > r - SMALLEST / 2:
            raise _too_thick(wall)
        return Arc((0, centre), (r, r), (math.asin((floor - centre) / r), math.pi / 2))

    inner = arc(radius - thickness, 0 if wall.is_open[0] else thickness)
    return _rising(arc(radius, 0), inner, Wall(wall.thickness, (wall.is_open[0], False)))


def dish(radius: float, depth: float, wall: Wall) -> Body:
    """Its vertex is at the origin, and its mouth is its top."""
    outer = inner = Parabola(0, (radius, depth))
    if thickness := wall.thickness:
        # No parabola is parallel to another. This one is so at the vertex and at the rim.
        slope = math.atan(2 * depth / radius)
        r, z = radius - thickness * math.sin(slope), depth + thickness * math.cos(slope)
        top = depth if wall.is_open[1] else depth - thickness
        if r < SMALLEST or top - thickness < SMALLEST:
            raise _too_thick(wall)
        inner = Parabola(thickness, (r * math.sqrt((top - thickness) / (z - thickness)), top))
    return _rising(outer, inner, Wall(wall.thickness, (False, wall.is_open[1])))


def _rising(outer: Meridian, inner: Meridian, wall: Wall) -> Turned:
    if wall.thickness is None:
        return Turned((outer,))
    if wall.thickness and inner.end[1] - inner.start[1] < SMALLEST:
        raise _too_thick(wall)
    return Turned((outer,), (inner,), wall.is_open)


def ellipsoid(x: float, y: float, z: float, wall: Wall) -> Body:
    """The wall has its thickness on the axes, and is a little thinner between them."""
    if x == y == z:
        return capsule(x, 0, wall)
    if wall.thickness is None:
        return Ellipsoid((x, y, z))
    if min(x, y, z) - wall.thickness < SMALLEST:
        raise _too_thick(wall)
    return Ellipsoid((x, y, z), (x - wall.thickness, y - wall.thickness, z - wall.thickness))


def ring(inner: float, outer: float, height: float, angle: float, wall: Wall) -> Body:
    """Hollow, it is a duct with open ends."""

    def loop(by: float) -> tuple[Meridian, ...]:
        if min(outer - inner, height) - 2 * by < SMALLEST:
            raise _too_thick(wall)
        corners = [(outer - by, by), (outer - by, height - by), (inner + by, height - by)]
        corners.append((inner + by, by))
        return tuple(Line(corners[k - 4], corners[k - 3]) for k in range(4))

    cavity = () if wall.thickness is None else loop(wall.thickness)
    return Turned(loop(0), cavity, is_ring=True, angle=math.radians(angle))


def torus(bend: float, radius: float, angle: float, wall: Wall) -> Body:
    """Hollow, it is a pipe with open ends."""

    def loop(r: float) -> tuple[Meridian, ...]:
        if r < SMALLEST:
            raise _too_thick(wall)
        return (Arc((bend, 0), (r, r), _CIRCLE),)

    cavity = () if wall.thickness is None else loop(radius - wall.thickness)
    return Turned(loop(radius), cavity, is_ring=True, angle=math.radians(angle))
