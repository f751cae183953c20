"""Groups the faces around a region of change by their planes, cylinders, cones and tori."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...kernel.api import Array
from ..brep.surfaces import (
    AnalyticSurface,
    ConicalSurface,
    CylindricalSurface,
    Plane,
    ToroidalSurface,
)
from ..brep.topology import Face
from ..vectors import cross, norm

SAME_LENGTH = 5e-4  # Lengths within so many mm are equal.
_PARALLEL = 1e-5  # rad
_MOST_FACES = 24  # Only a region's largest faces are looked at.
_CLOSED, _FILLET = 125, 215  # The largest opening of a hole and the least of a fillet, in degrees.


class Contact(NamedTuple):
    """A face, as far as it bounds a region."""

    face: Face | None  # It is None unless it is analytic.
    area: float  # mm²
    whole_area: float  # This is that of the whole face.
    points: Array  # These lie on its edges.
    is_new: bool  # It belongs to the new solid.
    is_own: bool  # None of it lies on the other solid.


@dataclass(eq=False)
class Wall:
    """The contacts of one solid on one plane, cylinder, cone or torus."""

    surface: AnalyticSurface
    facing: int  # It is 1 if the solid's outside is along a plane's axis, or off a round's centre.
    is_new: bool
    contacts: list[Contact]

    @property
    def area(self) -> float:
        return sum(contact.area for contact in self.contacts)

    @property
    def is_own(self) -> bool:
        return sum(contact.area for contact in self.contacts if contact.is_own) > self.area / 2

    @property
    def radius(self) -> float:
        return float(self.surface.numbers[-1])

    @property
    def whole_area(self) -> float:
        return sum(contact.whole_area for contact in self.contacts)

    @property
    def points(self) -> Array:
        return np.concatenate([contact.points for contact in self.contacts])

    @cached_property
    def opening(self) -> float:
        """Returns the angle in degrees that a cylinder leaves open. A torus counts as a quarter."""
        if not isinstance(self.surface, CylindricalSurface):
            return 270
        arms = self.points - self.surface.origin
        angles = np.sort(np.arctan2(arms @ self.surface.y_axis, arms @ self.surface.x_axis))
        return math.degrees(np.diff(angles, append=angles[0] + 2 * math.pi).max())

    @cached_property
    def kind(self) -> str:
        if isinstance(self.surface, Plane | ConicalSurface):
            return "plane" if isinstance(self.surface, Plane) else "cone"
        if self.opening <= _CLOSED:
            return "boss" if self.facing > 0 else "hole"
        return "fillet" if self.opening >= _FILLET else "arc"

    @property
    def corner_volume(self) -> float:
        """Returns the volume between a fillet and the sharp edge that it stands for."""
        angle = math.radians(360 - self.opening)
        return self.area * self.radius * (math.tan(angle / 2) / max(angle, 1e-9) - 0.5)

    @property
    def size(self) -> float:
        """Returns what a drawing would give: the diameter of a hole or a boss, else the radius."""
        return self.radius * (2 if self.kind in ("hole", "boss") else 1)

    def offset_to(self, other: Wall) -> float | None:
        """Returns the distance between two parallel planes or axes that face alike, or None."""
        a, b = self.surface, other.surface
        if type(a) is not type(b) or norm(cross(a.axis, b.axis)) > _PARALLEL:
            return None
        if isinstance(a, Plane):
            is_alike = self.facing * other.facing * (a.axis @ b.axis) > 0
            return abs(float((b.origin - a.origin) @ a.axis)) if is_alike else None
        gap = b.origin - a.origin
        distance = norm(cross(gap, a.axis) if isinstance(a, CylindricalSurface) else gap)
        return float(distance) if self.facing == other.facing else None

    def coincides_with(self, other: Wall) -> bool:
        offset = self.offset_to(other)
        if offset is None or offset > SAME_LENGTH:
            return False
        sizes = self.surface.numbers[12:] - other.surface.numbers[12:]  # A plane has none.
        return bool(np.abs(sizes).max(initial=0) <= SAME_LENGTH)


def walls_of(contacts: Sequence[Contact]) -> list[Wall]:
    """Groups the largest contacts by their surfaces, since exporters split holes in halves."""
    walls: list[Wall] = []
    for contact in sorted(contacts, key=lambda contact: -contact.area)[:_MOST_FACES]:
        if contact.face and (wall := _wall(contact.face, contact.is_new)):
            known = (w for w in walls if w.is_new == wall.is_new and w.coincides_with(wall))
            if (owner := next(known, wall)) is wall:
                walls.append(wall)
            owner.contacts.append(contact)
    return walls


def on_one_wall(face: Face, other: Face, is_turned: bool) -> bool:
    """Tells whether two faces lie on one surface and face alike, or with `is_turned` opposite."""
    own, theirs = _wall(face), _wall(other)
    if own is None or theirs is None:
        return face.surface == other.surface
    own.facing *= -1 if is_turned else 1
    return own.coincides_with(theirs)


def _wall(face: Face, is_new: bool = False) -> Wall | None:
    surface = face.surface
    if not isinstance(surface, Plane | CylindricalSurface | ConicalSurface | ToroidalSurface):
        return None
    is_right_handed = cross(surface.x_axis, surface.y_axis) @ surface.axis > 0
    return Wall(surface, 1 if is_right_handed != face.flipped else -1, is_new, [])
