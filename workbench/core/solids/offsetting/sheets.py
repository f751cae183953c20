"""The offset of each face, and the test of which of its points bound the offset solid.

Heights are measured from a face in the direction of the offset. An edge is called convex if the
offsets of its faces overlap there, and concave if they must be extended to meet in a mitre.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ....kernel.api import Array, Indices, Mask
from ...splines import grid, steps
from ...surfaces.domain import Domain
from ...vectors import cross, dot, norm, unit
from .parallels import Frames, Parallels

# These lengths are fractions of the wall.
NOISE = 1e-5  # A point may be so much nearer to a face than the wall is thick.
_LONGEST_MITRE = 40
# Faces count as tangent where their normals differ by less, in radians.
TANGENT = 0.05


class NoOffset(Exception):
    """The offset faces do not close up. `point` is a place where they are open, if one is known."""

    def __init__(self, point: Array | None = None) -> None:
        self.point = point


@dataclass(eq=False)
class Sheet:
    """The offset of one face. That of an open face has the depth 0."""

    parallels: Parallels
    flipped: bool  # The solid's outside is opposite to the surface's normal.
    sense: int  # It is 1 if the offset goes along the surface's normal, and else -1.
    depth: float
    outline: list[Array]  # These are the pcurves of all the face's edges, as polylines.
    borders: list[Border] = field(default_factory=list)

    @cached_property
    def domain(self) -> Domain:
        return Domain(self.outline)

    @cached_property
    def vanishes(self) -> bool:
        return bool(self.depth) and self.parallels.vanishes(self.sense * self.depth)

    @cached_property
    def seam_axes(self) -> set[int]:
        """Returns the parameters in which the face closes smoothly on itself."""
        seams = (b for b in self.borders if b.twin.sheet is self and abs(b.bends).max() < TANGENT)
        return {
            int(np.abs((b.uv[0] - b.twin.uv[0]) / self.parallels.extent).argmax()) for b in seams
        }

    def offset(self, uv: Array) -> Frames:
        """Evaluates the offset. Its normals point away from the face."""
        frames = self.parallels.frames(uv, self.sense * self.depth)
        return frames._replace(normals=self.sense * frames.normals)

    def heights(self, points: Array, uv: Array) -> Array:
        """Returns the heights of points over their feet, or inf where `uv` is no foot."""
        frames = self.parallels.frames(uv, 0)
        heights = dot(points - frames.points, frames.normals)
        is_foot = norm(points - frames.points) < 1.01 * np.abs(heights) + 1e-3
        return np.where(is_foot, self.sense * heights, np.inf)

    def nearest_segments(self, uv: Array) -> list[tuple[Indices, Array]]:
        """Returns for each border its nearest segments to points of the surface, and how far."""
        feet = self.parallels.frames(uv, 0).points
        return [border.nearest(feet) for border in self.borders]

    def is_upright(self, frames: Frames) -> Mask:
        """Tells where the offset has not passed a centre of curvature."""
        area = self.sense * dot(cross(frames.du, frames.dv), frames.normals)
        return np.asarray(area > -1e-7 * (dot(frames.du, frames.du) + dot(frames.dv, frames.dv)))

    @cached_property
    def lattice(self) -> tuple[Array, Mask]:
        """Returns a grid of parameters, and which of them lie on the face."""
        axes = []
        for axis, (low, high) in enumerate(zip(self.domain.low, self.domain.high, strict=True)):
            own = self.parallels.breaks(axis)
            own = np.union1d(own[(own > low) & (own < high)], steps(low, high, 24))
            own = own[:: 1 + len(own) // 150]
            axes.append((own[1:] + own[:-1]) / 2)
        uv = grid(*axes)
        return uv, self.domain.contains(uv.reshape(-1, 2)).reshape(uv.shape[:2])


class Border:
    """One side of an edge of the solid, as a polyline in the direction of the edge's parameter."""

    twin: Border

    def __init__(self, sheet: Sheet, parameters: Array, uv: Array, backwards: bool) -> None:
        self.sheet, self.parameters, self.uv, self.backwards = sheet, parameters, uv, backwards
        self.frames = sheet.parallels.frames(uv, 0)
        self.normals = sheet.sense * self.frames.normals
        # It is 1 if the face lies to the left of the polyline, among the parameters.
        self.side = 1 if backwards == sheet.flipped else -1
        sheet.borders.append(self)

    @cached_property
    def bends(self) -> Array:
        """Returns the angles between the two faces' normals, which are positive where convex."""
        along = unit(np.gradient(self.frames.points, axis=0))
        into_twin = self.twin.side * cross(self.twin.frames.normals, along)
        cosines = dot(self.normals, self.twin.normals)
        return np.asarray(np.arctan2(dot(into_twin, self.normals), cosines))

    @property
    def has_mitre(self) -> bool:
        """Tells whether the sheet may have to go on beyond this edge."""
        return bool(self.bends.min() < -TANGENT) or self.twin.sheet.depth != self.sheet.depth

    @property
    def is_tangent(self) -> bool:
        """Tells whether the two faces are tangent anywhere along this edge."""
        return bool(np.abs(self.bends).min() < TANGENT)

    @cached_property
    def mitres(self) -> Array:
        """Returns the vectors from the edge to where the offsets of its tangent planes meet."""
        depths = self.sheet.depth, self.twin.sheet.depth
        return mitre_vectors(self.normals, self.twin.normals, *depths)

    def nearest(self, points: Array) -> tuple[Indices, Array]:
        """Returns the segment that is nearest to each point, and the distance."""
        return nearest_segments(self.frames.points, points)

    def overhangs(self, uv: Array, segments: Indices) -> Array:
        """Returns how far points of the face's surface lie beyond these segments, in mm."""
        along, away = self.uv[segments + 1] - self.uv[segments], uv - self.uv[segments]
        frames = self.sheet.parallels.frames(self.uv[segments] + along / 2, 0)
        speeds = norm(along[:, :1] * frames.du + along[:, 1:] * frames.dv) + 1e-200
        left = along[:, 0] * away[:, 1] - along[:, 1] * away[:, 0]
        return np.asarray(-self.side * left * norm(cross(frames.du, frames.dv)) / speeds)


def nearest_segments(polyline: Array, points: Array) -> tuple[Indices, Array]:
    """Returns the segment of the polyline that is nearest to each point, and the distance."""
    starts, spans = polyline[:-1] - polyline[0], np.diff(polyline, axis=0)
    points, lengths = points - polyline[0], dot(spans, spans) + 1e-200
    along = points @ spans.T - dot(starts, spans)
    shares = np.clip(along / lengths, 0, 1)
    squares = dot(starts, starts) - 2 * points @ starts.T + shares * (shares * lengths - 2 * along)
    found = squares.argmin(axis=1)
    feet = starts[found] + shares[np.arange(len(points)), found, None] * spans[found]
    return found, norm(points - feet)


def mitre_vectors(first: Array, second: Array, height: float, other_height: float) -> Array:
    """Returns the shortest vectors that have these heights along the two unit normals."""
    mean, spread = first + second, first - second
    along = (height + other_height) / np.maximum(dot(mean, mean), 1e-6)
    across = (height - other_height) / np.maximum(dot(spread, spread), 1e-6)
    return np.asarray(along[:, None] * mean + across[:, None] * spread)


class Contact(NamedTuple):
    """Says where on a sheet each of some points lies."""

    sheet: Sheet
    uv: Array


class Scene:
    """All sheets of a solid."""

    def __init__(
        self, sheets: Sequence[Sheet], wall: float, is_inwards: bool, tick: Callable[[], None]
    ) -> None:
        self.sheets, self.wall, self.is_inwards, self.tick = sheets, wall, is_inwards, tick
        for border in (one for sheet in sheets for one in sheet.borders if one.has_mitre):
            if border.twin.sheet.depth != border.sheet.depth and abs(border.bends).max() < TANGENT:
                raise NoOffset  # The wall runs parallel to the open face, and never reaches it.
            border.sheet.parallels.widen(border.uv, float(np.median(self.reach(border))))
        self._boxes = np.array(list(map(self._box_of, sheets)))
        self.size = float(norm(self._boxes[:, 1].max(axis=0) - self._boxes[:, 0].min(axis=0)))

    def _box_of(self, sheet: Sheet) -> Array:
        uv, inside = sheet.lattice
        points = sheet.parallels.frames(np.concatenate([uv[inside], *sheet.outline]), 0).points
        low, high = points.min(axis=0), points.max(axis=0)
        margin = 1.1 * self.wall + 0.01 * norm(high - low)
        for border in sheet.borders:
            if border.has_mitre:
                margin = max(margin, self.reach(border).max())
        return np.array([low - margin, high + margin])

    def reach(self, border: Border) -> Array:
        """Returns how far from each point of an edge its mitre may have an effect."""
        return np.asarray(
            np.minimum(2 * norm(border.mitres) + self.wall, _LONGEST_MITRE * self.wall)
        )

    def near(self, points: Array) -> list[tuple[Sheet, Indices]]:
        """Returns the sheets that may matter to some of the points, each with those."""
        low, high = self._boxes[:, None, 0], self._boxes[:, None, 1]
        within = np.asarray(((points >= low) & (points <= high)).all(axis=2))
        return [
            (self.sheets[k], np.flatnonzero(within[k]))
            for k in np.flatnonzero(within.any(1)).tolist()
        ]

    def intrusions(self, points: Array, slack: Array) -> tuple[Array, NDArray[Any], Array]:
        """Returns how deep each point lies in the wall, and the sheet and foot that say so."""
        self.tick()
        depths, feet = np.zeros(len(points)), np.zeros((len(points), 2))
        owners = np.full(len(points), None)
        for sheet, own in self.near(points):
            uv = sheet.parallels.feet(points[own])
            heights = sheet.heights(points[own], uv)
            found = sheet.depth - np.abs(heights)
            if not sheet.depth:  # Only the wall itself ends at an open face.
                found = np.where(heights > -1.5 * self.wall, -heights, 0)
            deep = found > np.maximum(slack[own], depths[own])
            if not deep.any():
                continue
            own, uv, found, heights = own[deep], uv[deep], found[deep], heights[deep]
            if (out := ~sheet.domain.contains(uv)).any():
                at = own[out]
                found[out] = self._beside(sheet, points[at], uv[out], heights[out], slack[at])
            counts = found > np.maximum(slack[own], depths[own])
            own = own[counts]
            depths[own], feet[own], owners[own] = found[counts], uv[counts], sheet
        return depths, owners, feet

    def _beside(
        self, sheet: Sheet, points: Array, uv: Array, heights: Array, slack: Array
    ) -> Array:
        """Returns how deep points lie in the wall of a face, if their feet are beside it."""
        if not sheet.borders:
            return np.asarray(sheet.depth - np.abs(heights))
        nearest = sheet.nearest_segments(uv)
        aside = np.min([distances for _, distances in nearest], axis=0)
        if not sheet.depth:
            return np.where(aside < 2e-3 * self.wall, -heights, 0)
        in_mitre = (heights > -slack) & self._in_mitres(sheet, points, uv, nearest, -slack)
        # The first distance errs far from a curved face, and the second by the polylines' sag.
        direct = np.min([border.nearest(points)[1] for border in sheet.borders], axis=0)
        distances = np.maximum(np.hypot(heights, aside), direct - 1e-3 * self.wall)
        return np.asarray(sheet.depth - np.where(in_mitre, heights, distances))

    def covers(self, contact: Contact, points: Array, slack: Array, own: Border | None) -> Mask:
        """Tells which points of a sheet's surface lie over its face or in one of its mitres.

        `own` is the border along whose mitre the points are known to run.
        """
        sheet, uv = contact
        inside = sheet.domain.contains(uv)
        covered = inside.copy()
        if (out := ~inside).any():
            nearest = sheet.nearest_segments(uv[out])
            covered[out] = self._in_mitres(sheet, points[out], uv[out], nearest, slack[out], own)
        # At an open face, the mitre may lie within the face, and no wall marks it.
        rims = [b for b in sheet.borders if sheet.depth and not b.twin.sheet.depth and b is not own]
        if rims and inside.any():
            at = np.flatnonzero(inside)
            feet = sheet.parallels.frames(uv[at], 0).points
            found = [border.nearest(feet) for border in rims]
            choice = np.argmin([distances for _, distances in found], axis=0)
            for k, (border, (segments, distances)) in enumerate(zip(rims, found, strict=True)):
                near = (choice == k) & (distances < self.reach(border)[segments])
                near &= border.overhangs(uv[at], segments) <= 0
                if near.any():
                    some = at[near]
                    room = self._room(border, points[some], segments[near])
                    covered[some] &= room > -slack[some]
        return covered

    def _in_mitres(
        self,
        sheet: Sheet,
        points: Array,
        uv: Array,
        found: Sequence[tuple[Indices, Array]],
        slack: Array,
        own: Border | None = None,
    ) -> Mask:
        """Tells which points beside a face are short of the mitres of the nearest edges."""
        if not sheet.borders:
            return np.ones(len(points), bool)
        least = np.min([distances for _, distances in found], axis=0)
        allowed, is_beyond = np.ones(len(points), bool), np.zeros(len(points), bool)
        for axis in sheet.seam_axes:  # Beyond a seam lies the face itself, and no edge is near.
            middle, extent = sheet.parallels.bounds[:, axis].mean(), sheet.parallels.extent[axis]
            allowed &= np.abs(uv[:, axis] - middle) < (0.5 + 1e-4) * extent
        for border, (segments, distances) in zip(sheet.borders, found, strict=True):
            at = np.flatnonzero(distances < least + 1e-4 * self.wall)
            if not len(at):
                continue
            segments = segments[at]
            if sheet.depth or border.twin.sheet.depth:  # Other edges leave that to the walls.
                allowed[at] &= distances[at] < self.reach(border)[segments]
            overhangs = border.overhangs(uv[at], segments)
            beyond = overhangs > 0
            is_beyond[at] |= beyond
            if border is own or not beyond.any():
                continue
            at, segments, overhangs = at[beyond], segments[beyond], overhangs[beyond]
            bends = border.bends[segments]
            room = np.maximum(-bends, 0) * sheet.depth / 2 - overhangs
            if (sharp := np.abs(bends) > TANGENT).any():
                room[sharp] = self._room(border, points[at[sharp]], segments[sharp])
            # The wall reaches right up to an open face.
            allowed[at] &= room > -(slack[at] if border.twin.sheet.depth else np.abs(slack[at]))
        return np.asarray(allowed & (is_beyond | (slack > 0)))

    def _room(self, border: Border, points: Array, segments: Indices) -> Array:
        """Returns how far the points are short of the offset of the face beyond an edge."""
        other = border.twin.sheet
        uv = other.parallels.feet(points, border.twin.uv[segments])
        frames = other.parallels.frames(uv, 0)
        heights = other.sense * dot(points - frames.points, frames.normals)
        return np.asarray(np.sign(border.bends[segments]) * (heights - other.depth))
