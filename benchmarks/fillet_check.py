"""Judges a fillet of one radius on faces of any kind, with none of the code that made it.

The check goes both ways. Along each picked edge, the edge must be gone and the ball's arc must be
there, unless something cuts it off. And each face that changed must lie on a surface of the solid,
or on the ball's envelope, or close a corner. See docs/methods/fillet-check.md.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from enum import Enum
from functools import cached_property
from typing import Any

import numpy as np
import Part
from scipy.spatial import cKDTree

from .ball_contacts import Ball, ball_at, balls, setback
from .boundary import SMOOTH, Boundary, Edge, Face, Foot, Vector, angle_between

# A blend may lie off the ball by this many mm, this share of the radius, and its edges' tolerance.
# The host's splines need that much.
GAP, RELATIVE_GAP = 1e-3, 2.5e-3
# A blend may meet its supports at the first angle, and differ from the ball by the second.
TANGENCY = math.radians(0.1)
LEAN = math.radians(0.5)
# Both are multiplied by this where the ball touches a spline beyond its range.
_EXTRAPOLATED = 20
# The host takes along edges that continue a picked one within this angle.
_TAKEN_ALONG = 0.1
# A corner that is more acute than this gets no more room: where one blend ends, and where two do.
_ACUTE_END, _ACUTE_MITRE = 0.5, 0.1
# Blends that narrow to a corner may take so many times the length of their mitre.
_RUN_OUT = 1.5
# A result's tolerance may reach this, in mm, or the solid's own.
TOLERANCE = 1e-4


class NoFit(Enum):
    """Why no ball fits."""

    NO_BALL = "no ball touches both faces of an edge"
    OFF_SOLID = "both contacts of an edge lie off the solid"
    OFF_FACE = "no contact lies on the outlined face"
    COVERED = "other blends cover all contacts on the outlined face"


@dataclass
class Verdict:
    faults: list[str] = field(default_factory=list)
    # This counts the corners that the blends narrow to, and so leave sharp.
    sharp_corners: int = 0


def _shares(count: int) -> list[float]:
    # They are a little uneven, so that they miss what lies at an edge's middle by symmetry.
    return [(k + 0.53) / count for k in range(count)]


def _place(point: Vector) -> str:
    return f"({point.x:.3f}, {point.y:.3f}, {point.z:.3f})"


def _unmatched(first: Boundary, second: Boundary) -> tuple[list[Face], list[Face]]:
    """Returns the faces of each that have none with their box and perimeter in the other."""
    keys = [np.c_[one.boxes, [face.shape.Length for face in one.faces]] for one in (first, second)]
    gaps = cKDTree(keys[1]).query(keys[0])[0], cKDTree(keys[0]).query(keys[1])[0]
    return (
        list(itertools.compress(first.faces, np.greater(gaps[0], 1e-6).tolist())),
        list(itertools.compress(second.faces, np.greater(gaps[1], 1e-6).tolist())),
    )


def raises_tolerance(shape: Any, solid: Any) -> bool:
    # A file of the shape keeps only so many digits of a tolerance.
    return bool(shape.getTolerance(1) > max(TOLERANCE, solid.getTolerance(1)) * (1 + 1e-6))


class FilletCheck:
    """What the rolling ball asks of the named edges of a solid."""

    def __init__(self, solid: Boundary, names: Sequence[str], radius: float) -> None:
        self._old, self._radius = solid, radius
        self._picked = [solid.edges[name] for name in names]
        self._edges = solid.chains(self._picked, _TAKEN_ALONG)
        tolerance = max(edge.shape.getTolerance(1) for edge in self._picked)
        self._gap = GAP + RELATIVE_GAP * radius + tolerance

    def no_fit(self, outlined: Face | None = None) -> NoFit | None:
        """Returns why no ball fits, or None if one may. `outlined` is the face that was picked."""
        for edge in self._picked:
            if not any(self._balls_along(edge)):
                return NoFit.NO_BALL
            if not any(f.is_on_face for ball in self._balls_along(edge) for f in ball.contacts):
                return NoFit.OFF_SOLID
        if outlined is None:
            return None
        reason = NoFit.OFF_FACE
        for edge in self._picked:
            for foot in (foot for ball in self._balls_along(edge) for foot in ball.contacts):
                has_rolled_on = foot.face not in edge.faces
                if (foot.face is outlined or has_rolled_on) and foot.is_on_face:
                    if not self._is_covered(foot.point, edge):
                        return None
                    reason = NoFit.COVERED
        return reason

    def verdict(self, shape: Any) -> Verdict:
        if shape.isNull() or len(shape.Solids) != 1 or not shape.isValid():
            return Verdict(["it is not one valid solid"])
        new = Boundary(shape.Solids[0])
        if len(new.faces) != len(shape.Faces):
            return Verdict(["it has faces beside its solid"])
        lost, changed = _unmatched(self._old, new)
        blends = [face for face in changed if not self._lies_on_old_surface(face, lost)]
        faults = itertools.chain(
            self._station_faults(new),
            self._blend_faults(blends),
            self._far_faults(lost, new, "is lost"),
            self._far_faults([one for one in changed if one not in blends], self._old, "is new"),
            self._crossings(blends, new),
        )
        # One fault decides, and the later checks are the slow ones.
        return Verdict(list(itertools.islice(faults, 1)), self._sharp_corners(blends))

    def _balls_along(self, edge: Edge) -> Iterator[Ball]:
        shares = 0.51, *_shares(10), 0.001, 0.999
        return filter(None, (ball_at(self._old, edge, share, self._radius) for share in shares))

    @cached_property
    def _is_mixed(self) -> bool:
        """Tells whether there are both convex and concave edges."""
        found = (ball for stations in self._stations.values() for _, ball in stations if ball)
        return len({ball.side for ball in found}) > 1

    @cached_property
    def _widths(self) -> dict[Edge, float]:
        """These tell how far each edge's blend may reach from it."""
        widths = {}
        for edge in self._edges:
            found = [self._radius, *(setback(edge, s, self._radius) for s in (0.01, 0.5, 0.99))]
            for share, ball in self._stations[edge]:
                if ball:
                    found += [(foot.point - edge.point(share)).Length for foot in ball.contacts]
            widths[edge] = max(found)
        return widths

    @cached_property
    def _stations(self) -> dict[Edge, list[tuple[float, Ball | None]]]:
        shares = _shares(5 if len(self._edges) < 4 else 3 if len(self._edges) < 12 else 1)
        return {
            edge: [(share, ball_at(self._old, edge, share, self._radius)) for share in shares]
            for edge in self._edges
        }

    @cached_property
    def _corners(self) -> list[tuple[Vector, float]]:
        """These are the ends of the chains, each with the distance to which its form is free."""
        corners = []
        for edge, end in itertools.product(self._edges, (0, 1)):
            there = [one for one in self._old.ends[edge.vertices[end]] if one != (edge, end)]
            has_ball = all(ball for _, ball in self._stations[edge])
            is_alone = sum(one.is_sharp for one, _ in there) == 1
            if has_ball and is_alone and self._old.continuations(edge, end):
                continue
            angles = [angle_between(edge.leaving(end), one.leaving(at)) for one, at in there]
            least, stretch = _ACUTE_END, 1.0
            # A blend also runs far along a sharp edge that is nearly in line with its own.
            angles += [2 * (math.pi - one) for one in angles if math.pi - one > SMOOTH]
            if any(one in self._picked for one, _ in there):
                least, stretch = _ACUTE_MITRE, _RUN_OUT
            # A blend's end is the longer the more acute its corner. A transition adds two setbacks.
            length = 2 + stretch / math.tan(max(min(angles, default=math.pi), least) / 2)
            width = max(self._widths.get(one, 0) for one, _ in [(edge, end), *there])
            corners.append((edge.point(end), width * math.hypot(length, 1)))
        return corners

    def _is_at_corner(self, point: Vector) -> bool:
        return any((point - corner).Length <= size + self._gap for corner, size in self._corners)

    @cached_property
    def _polylines(self) -> Any:
        return np.array([[tuple(e.point(k / 64)) for k in range(65)] for e in self._edges])

    def _nearest(self, point: Vector) -> list[tuple[float, Edge, float]]:
        """Returns the distance, the edge and the share of its nearest point, for the nearest."""
        starts, steps = self._polylines[:, :-1], np.diff(self._polylines, axis=1)
        offsets = tuple(point) - starts
        along = np.clip((offsets * steps).sum(2) / ((steps**2).sum(2) + 1e-300), 0, 1)
        distances = np.linalg.norm(offsets - along[..., None] * steps, axis=2)
        found = []
        for k in np.argsort(distances.min(axis=1))[:6]:
            step = distances[k].argmin()
            share = min(max(float(step + along[k, step]) / 64, 1e-4), 1 - 1e-4)
            found.append((float(distances[k, step]), self._edges[k], share))
        return found

    def _is_near(self, point: Vector) -> bool:
        return self._is_at_corner(point) or any(
            distance < 1.5 * self._widths[edge] + edge.shape.Length / 500
            for distance, edge, _ in self._nearest(point)
        )

    def _is_covered(self, point: Vector, own: Edge) -> bool:
        """Tells whether the blend of another edge takes the point's place."""
        for distance, edge, share in self._nearest(point):
            if edge is not own and distance < 1.5 * self._widths[edge]:
                ball = ball_at(self._old, edge, share, self._radius, point)
                if ball and ball.covers(point, self._gap):
                    return True
        return False

    def _station_faults(self, new: Boundary) -> Iterator[str]:
        for edge in self._picked:
            for share, ball in self._stations[edge]:
                point, angle = edge.point(share), edge.angle(share)
                found = [foot.normal for foot in new.feet(point, self._gap)]
                if setback(edge, share, self._radius) > 2 * self._gap and all(
                    any(angle_between(edge.foot(face, share).normal, n) < angle / 8 for n in found)
                    for face in edge.faces
                ):
                    yield f"{edge.name} is still sharp at {_place(point)}"
                if ball and not self._is_at_corner(point):
                    yield from self._arc_faults(new, ball, edge, point)

    def _arc_faults(self, new: Boundary, ball: Ball, edge: Edge, station: Vector) -> Iterator[str]:
        if not all(foot.is_on_face for foot in ball.contacts):
            return
        # A ball on two neighbours may belong to another place, where it does not even fit.
        has_left = not any(foot.face in edge.faces for foot in ball.contacts)
        if has_left and self._old.crosses(ball.centre, self._radius - self._gap):
            return
        # Where a convex and a concave blend overlap, one rolls on the other.
        if self._is_mixed and any(self._is_covered(foot.point, edge) for foot in ball.contacts):
            return
        for point in map(ball.arc, (0.03, 0.5, 0.97)):
            if not (
                any(self._fits(ball, foot) for foot in new.feet(point, self._gap))
                or self._is_covered(point, edge)
                or self._is_cut_off(ball, station, point)
                or self._is_beyond_stop(edge, station, point)
            ):
                yield f"the arc of {edge.name} is absent at {_place(point)}"

    def _is_cut_off(self, ball: Ball, station: Vector, point: Vector) -> bool:
        """Tells whether a third face passes between the edge and a point of the ball's arc."""
        line = Part.makeLine(station + (point - station) * 0.01, point)
        supports = [foot.face for foot in ball.contacts]
        return any(
            face.shape.distToShape(line)[0] < self._gap
            for face in self._old.near(station, line.Length + self._gap)
            if face not in supports
        )

    def _is_beyond_stop(self, edge: Edge, station: Vector, point: Vector) -> bool:
        """Tells whether the plane of a face at which the chain ends passes between the points."""
        ends = (end for end in (0, 1) if not self._old.continuations(edge, end, _TAKEN_ALONG))
        there = (one for end in ends for one, _ in self._old.ends[edge.vertices[end]])
        stops = {face for one in there for face in one.faces}.difference(edge.faces)
        feet = (face.foot(point) for face in stops if isinstance(face.surface, Part.Plane))
        return any(
            (station - foot.point).dot(foot.normal) * (point - foot.point).dot(foot.normal) < 0
            for foot in feet
        )

    def _fits(self, ball: Ball, foot: Foot, scale: float = 1) -> bool:
        return (
            abs(ball.height(foot.point)) <= scale * self._gap
            and angle_between(ball.normal(foot.point), foot.normal) <= scale * LEAN
        )

    def _is_on_envelope(self, foot: Foot) -> bool:
        """Tells whether a ball touches the face there. It may have rolled past its edge's end."""
        rolling = [
            balls(self._old, edge, share, self._radius, foot.point)
            for distance, edge, share in self._nearest(foot.point)
            if distance < 20 * self._widths[edge]
        ]
        # The edges take turns, since the first ball of each is the likeliest and the cheapest.
        turns = itertools.chain.from_iterable(itertools.zip_longest(*rolling))
        first = next(rolling[0], None) if rolling else None
        tried = itertools.chain([first], turns)
        if any(ball and self._fits(ball, foot) for ball in tried):
            return True
        _, edge, share = self._nearest(foot.point)[0]
        if self._rolls_straight_on(edge, share, foot):
            return True
        ball = ball_at(self._old, edge, share, self._radius, foot.point)
        if not ball or all(one.is_on_face for one in ball.contacts):
            return False
        scale = _EXTRAPOLATED if any(one.is_extrapolated for one in ball.contacts) else 1
        return self._fits(ball, foot, scale) or self._rolls_on_rim(ball, foot)

    def _rolls_straight_on(self, edge: Edge, share: float, on_blend: Foot) -> bool:
        """Tells whether a ball beyond the end of a spline touches the tangent planes there."""
        offset = -self._radius if edge.is_convex(share) else self._radius
        centre = on_blend.point + on_blend.normal * offset
        end = min((0, 1), key=lambda one: (edge.point(one) - centre).Length)
        return (
            any(face.is_free_form for face in edge.faces)
            and not self._old.continuations(edge, end, _TAKEN_ALONG)
            and (centre - edge.point(end)).dot(edge.leaving(end)) < 0
            and all(
                abs((centre - foot.point).dot(foot.normal) - offset) <= self._gap
                for foot in (edge.foot(face, end) for face in edge.faces)
            )
        )

    def _rolls_on_rim(self, ball: Ball, foot: Foot) -> bool:
        """Tells whether the ball, lifted from the face that it has left, rests on that face's rim.

        So the host passes a hole. To keep the blend's shape and trim it is right too.
        """
        off, on = sorted(ball.contacts, key=lambda one: one.is_on_face)
        centre = foot.point + foot.normal * (ball.side * self._radius)
        slack = self._gap + self._radius * LEAN
        gap = (on.face.foot(centre).point - centre).Length - self._radius
        if not on.is_on_face or abs(gap) > slack:
            return False
        rims = [one.shape for one in off.face.edges if one.is_sharp and one not in self._edges]
        vertex = Part.Vertex(centre)
        return any(abs(rim.distToShape(vertex)[0] - self._radius) <= slack for rim in rims)

    def _lies_on_old_surface(self, face: Face, likely: list[Face]) -> bool:
        samples = [edge.foot(face, 0.47) for edge in face.edges[:8]]
        samples += face.inner_points(2) or face.inner_points(5)
        box = face.shape.BoundBox
        low, high = (box.XMin, box.YMin, box.ZMin), (box.XMax, box.YMax, box.ZMax)
        near = self._old.near(low, self._gap, high)
        near.sort(key=lambda one: (one not in likely, type(one.surface) is not type(face.surface)))
        return any(self._holds(old, samples[::-1]) for old in near)

    def _holds(self, old: Face, samples: list[Foot]) -> bool:
        """Tells whether the samples lie on the face's surface, as far as that is defined."""
        inside = astray = 0
        for sample in samples:
            foot = old.foot(sample.point)
            scale = _EXTRAPOLATED if foot.is_extrapolated else 1
            is_close = (foot.point - sample.point).Length <= scale * self._gap
            if is_close and angle_between(foot.normal, sample.normal) <= scale * TANGENCY:
                inside += scale == 1
            elif scale == 1:
                return False
            else:
                astray += 1
        return inside > 2 * astray

    def _blend_faults(self, blends: list[Face]) -> Iterator[str]:
        has_ball = False
        for face in blends:
            inner = face.inner_points(3 if len(blends) < 12 else 2)
            outer = [edge.foot(face, 0.47) for edge in face.edges]
            off = [foot for foot in inner + outer if not self._is_on_envelope(foot)]
            has_ball |= 2 * len(off) < len(inner + outer)
            # A cylinder is a blend of some radius, and no way to close a corner.
            is_exact = isinstance(face.surface, Part.Cylinder)
            if is_exact and abs(face.surface.Radius - self._radius) > TOLERANCE:
                yield f"a new cylinder has the radius {face.surface.Radius:g}"
            rolls_on_blend = bool(off) and self._rolls_on_blend(face, inner, blends)
            for foot in () if rolls_on_blend and self._is_mixed else off:
                if is_exact or not self._is_at_corner(foot.point):
                    yield f"a new face is off the ball at {_place(foot.point)}"
            # A flat cap leaves its corner sharp, and is counted as that.
            is_cap = isinstance(face.surface, Part.Plane) and self._sharp_corners([face]) > 0
            if off and not is_cap and all(edge.is_sharp for edge in face.edges):
                yield f"a new face is tangent to none at {_place(off[0].point)}"
            if not is_cap:
                yield from self._kinks(face, blends, is_free=bool(off) and not rolls_on_blend)
        if not has_ball:
            yield "no new face touches the ball"

    def _rolls_on_blend(self, face: Face, inner: list[Foot], blends: list[Face]) -> bool:
        """Tells whether the face is a pipe of the ball's radius, and tangent to another blend."""
        bends = np.abs([face.shape.curvatureAt(*foot.uv) for foot in inner]).reshape(-1, 2)
        is_pipe = (np.abs(bends * self._radius - 1).min(axis=1) < 0.01).all()
        return bool(is_pipe) and any(
            not edge.is_sharp and all(one in blends for one in edge.faces) for edge in face.edges
        )

    def _kinks(self, face: Face, blends: list[Face], is_free: bool) -> Iterator[str]:
        """Yields where a blend is not tangent to a support. Other faces cut it off at any angle."""
        for edge in face.edges:
            if all(one in blends for one in edge.faces):
                continue
            angles = {share: edge.angle(share) for share in _shares(5)}
            share = max(angles, key=lambda one: angles[one])
            if angles[share] > TANGENCY + self._kink_near(edge.point(share)) and (
                angles[share] < SMOOTH or (is_free and self._is_contact(edge, face))
            ):
                degrees = math.degrees(angles[share])
                yield f"there is a kink of {degrees:.2f}° at {_place(edge.point(share))}"

    def _kink_near(self, point: Vector) -> float:
        """Returns the slight kink of a support at a nearby vertex, which a blend must have too."""
        kinks = [
            one.angle(abs(at - 1e-6))
            for _, edge, _ in self._nearest(point)[:2]
            for end in (0, 1)
            if (edge.point(end) - point).Length < 2 * self._widths[edge]
            for one, at in self._old.ends[edge.vertices[end]]
        ]
        return max((kink for kink in kinks if kink < _TAKEN_ALONG), default=0)

    def _is_contact(self, edge: Edge, blend: Face) -> bool:
        """Tells whether an edge of a blend lies on a face of the nearest rounded edge."""
        foot = edge.foot(next(face for face in edge.faces if face is not blend), 0.5)
        return any(self._holds(face, [foot]) for face in self._nearest(foot.point)[0][1].faces)

    def _far_faults(self, faces: list[Face], other: Boundary, what: str) -> Iterator[str]:
        """Yields points of the faces that are far from the edges, and not on the other solid."""
        # An edge that both solids have needs no search.
        middles = cKDTree([tuple(e.point(0.5)) for e in other.edges.values() if e.faces])
        for face in faces:
            points = [edge.point(0.5) for edge in face.edges]
            points = [point for point in points if middles.query(tuple(point))[0] > 1e-6]
            for point in points + [foot.point for foot in face.inner_points(2)]:
                if not self._is_near(point) and not other.feet(point, self._gap):
                    yield f"{_place(point)} {what}, far from the edges"

    def _crossings(self, blends: list[Face], new: Boundary) -> Iterator[str]:
        """Yields where a blend passes through a face with which it shares no vertex."""
        for k, face in enumerate(blends):
            box = new.boxes[new.faces.index(face)]
            vertices = {vertex for edge in face.edges for vertex in edge.vertices}
            for other in new.near(box[:3], -self._gap, box[3:]):
                if other in blends[: k + 1]:
                    continue
                if any(vertices.intersection(edge.vertices) for edge in other.edges):
                    continue
                for cut in face.shape.section(other.shape).Edges:
                    # The host's sections are not sure on splines, so each is tested.
                    point = cut.valueAt(sum(cut.ParameterRange) / 2)
                    feet = [foot for foot in new.feet(point, GAP) if foot.face in (face, other)]
                    if len(feet) == 2 and feet[0].normal.cross(feet[1].normal).Length > SMOOTH:
                        yield f"a new face crosses another at {_place(point)}"

    def _sharp_corners(self, blends: list[Face]) -> int:
        kept = [vertex.Point for face in blends for vertex in face.shape.Vertexes]
        return len(
            {
                edge.vertices[end]
                for edge, end in itertools.product(self._picked, (0, 1))
                if edge.angle(abs(end - 1e-6)) > 10 * SMOOTH
                and any((edge.point(end) - point).Length < TOLERANCE for point in kept)
            }
        )
