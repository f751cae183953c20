"""Solves for the ball that touches the faces on both sides of an edge."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass

from .boundary import Boundary, Edge, Face, Foot, Vector, angle_between

_STEPS = 25
_SOLVED = 5e-6  # mm
# So many faces on each side of an edge are tried, the nearest first.
_SUPPORTS = 6


@dataclass(frozen=True)
class Ball:
    centre: Vector
    radius: float
    contacts: tuple[Foot, Foot]
    # It is -1 at a convex edge, where the ball rolls inside the solid, and else 1.
    side: int

    def normal(self, point: Vector) -> Vector:
        """Returns the outward normal that the blend has nearest to the point."""
        return _unit(self.centre - point) * self.side

    def height(self, point: Vector) -> float:
        """Returns how far the point lies outside the ball."""
        return float((point - self.centre).Length - self.radius)

    def arc(self, share: float) -> Vector:
        """Returns a point of the arc between the contacts, for a share from 0 to 1."""
        chord = self.contacts[0].point * (1 - share) + self.contacts[1].point * share
        return self.centre - self.normal(chord) * (self.side * self.radius)

    def covers(self, point: Vector, tolerance: float) -> bool:
        """Tells whether a point of the section lies between the arc and the two tangents."""
        first, second = (foot.normal for foot in self.contacts)
        return (
            self.height(point) > tolerance
            and max(angle_between(self.normal(point), one) for one in (first, second))
            < angle_between(first, second)
            and all(self.side * (point - f.point).dot(f.normal) > -tolerance for f in self.contacts)
        )


def setback(edge: Edge, share: float, radius: float) -> float:
    """Returns the setback that the faces' tangent planes give, up to 20 radii at a knife edge."""
    return radius * min(math.tan(edge.angle(share) / 2), 20)


def _in_plane(feet: list[Foot], origin: Vector, across: Vector, offset: float) -> list[Foot]:
    """Finds the contacts by Newton's method, for a centre in the plane square to `across`.

    `offset` is the radius, negative inside the solid. There are none if no ball is found.
    """
    for _ in range(_STEPS):
        first, second = (foot.normal for foot in feet)
        volume = first.cross(second).dot(across)
        if abs(volume) < 1e-5:
            return []
        # The centre lies in that plane, and in both offset tangent planes.
        a, b = ((foot.point - origin).dot(foot.normal) + offset for foot in feet)
        centre = origin + (second.cross(across) * a + across.cross(first) * b) / volume
        if (centre - origin).Length > 50 * abs(offset):
            return []
        if all((foot.point + foot.normal * offset - centre).Length < _SOLVED for foot in feet):
            return feet
        feet = list(filter(None, (foot.face.foot_from(foot, centre) for foot in feet)))
        if len(feet) < 2:
            return []
    return []


def _solved(start: list[Foot], point: Vector, radius: float, side: int) -> Ball | None:
    """Finds the ball whose section passes through the point, by the secant method."""
    feet = [foot.face.foot_from(foot, point) or foot for foot in start]
    across = _unit(feet[0].normal.cross(feet[1].normal))
    shift, slope, before = 0.0, 1.0, None
    for _ in range(_STEPS):
        if not (feet := _in_plane(feet, point + across * shift, across, side * radius)):
            return None
        centre = feet[0].point + feet[0].normal * (side * radius)
        miss = (centre - point).dot(_unit(feet[0].normal.cross(feet[1].normal)))
        if abs(miss) < 10 * _SOLVED:
            return Ball(centre, radius, (feet[0], feet[1]), side)
        if before and miss != before[1] and shift != before[0]:
            slope = (miss - before[1]) / (shift - before[0])
        before = shift, miss
        shift -= miss / slope
    return None


def _unit(vector: Vector) -> Vector:
    return vector / max(vector.Length, 1e-300)


def _supports(boundary: Boundary, start: Foot, margin: float) -> list[Foot]:
    """Returns feet on the start's face and on the smooth neighbours within the margin of it."""
    near, faces = set(boundary.near(start.point, margin)), [start.face]
    for face in faces:
        for edge in face.edges:
            others = [one for one in edge.faces if one in near and one not in faces]
            if others and not edge.is_sharp:
                faces += others
    feet = sorted((_nearest(face, start.point) for face in faces[1:]), key=lambda one: one[0])
    return [start, *(foot for distance, foot in feet[: _SUPPORTS - 1] if distance < margin)]


def _nearest(face: Face, point: Vector) -> tuple[float, Foot]:
    nearest = face.nearest(point)
    return (nearest - point).Length, face.foot(nearest)


def balls(
    boundary: Boundary, edge: Edge, share: float, radius: float, point: Vector | None = None
) -> Iterator[Ball]:
    """Yields the balls whose sections pass through a point of the edge, or through one near it.

    The first touches the surfaces of the edge's own faces, if any does. The others have rolled on
    to smooth neighbours. A contact may lie outside its face.
    """
    point = edge.point(share) if point is None else point
    own = [edge.foot(face, share) for face in edge.faces]
    side = -1 if edge.is_convex(share) else 1
    if ball := _solved(own, point, radius, side):
        yield ball
    margin = 2 * max(setback(edge, share, radius), radius)
    pairs = itertools.product(*(_supports(boundary, foot, margin) for foot in own))
    for first, second in itertools.islice(pairs, 1, None):
        ball = _solved([first, second], point, radius, side)
        if ball and all((foot.point - point).Length < 2 * margin for foot in ball.contacts):
            yield ball


def ball_at(
    boundary: Boundary, edge: Edge, share: float, radius: float, point: Vector | None = None
) -> Ball | None:
    """Returns that of `balls` which has most contacts on the solid."""
    best, most = None, -1
    for ball in balls(boundary, edge, share, radius, point):
        # A ball rolls on to a neighbour only where it touches that face itself.
        if all(foot.face in edge.faces or foot.is_on_face for foot in ball.contacts):
            count = sum(foot.is_on_face for foot in ball.contacts)
            if count == 2:
                return ball
            if count > most:
                best, most = ball, count
    return best
