"""Groups a solid's faces into form features, and finds what lies on each."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from enum import Enum
from functools import cached_property

import numpy as np

from ....kernel.api import Array
from ....text import later
from ...brep.surfaces import ConicalSurface, CylindricalSurface
from ...brep.topology import Face
from ...vectors import cross, dot, frame_around, norm, unit
from .adjacency import (
    Adjacency,
    Border,
    extent_of,
    flooded,
    outlines_of,
    points_of,
    regions,
    rim_of,
)
from .blends import find_chains, find_corners

_COAXIAL = 1e-3  # Axes count as one within this, in mm and in radians.
_WIDEST_GAP = math.radians(150)  # A wall that is open wider is a notch or a rounded end.
_COUNTERBORE = 2.5  # A counterbore is at most so many times as wide as its hole.
_DIRECTIONS = np.array([(math.cos(a), math.sin(a)) for a in np.arange(36) * math.pi / 36]).T


class Kind(Enum):
    FILLET = later("Fillet")
    CHAMFER = later("Chamfer")
    HOLE = later("Hole")
    POCKET = later("Pocket")
    BOSS = later("Boss")
    FACE = later("Face")


@dataclass(frozen=True)
class FormFeature:
    """A feature's own faces, and all that go with them."""

    kind: Kind
    size: float  # This is a radius for a fillet, a leg for a chamfer, and else a width, in mm.
    own: frozenset[Face]
    faces: frozenset[Face]
    is_convex: bool | None = None  # It is known for a blend that goes alone.

    @property
    def sign(self) -> int:
        """Returns 1 if its removal must add volume, -1 if that must take some, and else 0."""
        if self.is_convex is not None:
            return 1 if self.is_convex else -1
        return {Kind.HOLE: 1, Kind.POCKET: 1, Kind.BOSS: -1}.get(self.kind, 0)


class Recogniser:
    """Knows the form features of one solid."""

    def __init__(self, graph: Adjacency) -> None:
        self.graph = graph
        self.order = {face: k for k, face in enumerate(graph)}
        self._chains = find_chains(graph)
        self._chain_of = {face: frozenset(chain) for chain in self._chains for face in chain}
        self.blends = {face: blend for chain in self._chains for face, blend in chain.items()}
        self._corners = find_corners(graph, self.blends)

    @cached_property
    def features(self) -> list[FormFeature]:
        """Returns all holes, pockets, bosses, fillets and chamfers, in that order."""
        return [*self._volumes, *(self._blend_feature(chain) for chain in self._chains)]

    def readings(self, face: Face) -> list[FormFeature]:
        """Returns what a user may mean by pointing at the face, the likeliest first."""
        if face in self.blends or face in self._corners:
            met = self._corners.get(face, [face])
            chosen = self._blend_feature({f for one in met for f in self._chain_of[one]})
            return [chosen, *self._with_corner_mates(chosen)]
        holding = [one for one in self._volumes if face in one.faces]
        if not any(one.kind is Kind.HOLE for one in holding):
            holding += self._open_features(face, 3 if holding else 2)
        holding.sort(key=lambda one: len(one.faces))
        if not holding:
            return [self.bare([face], with_dependants=True)]
        # A much larger or an opposite one is not what the user meant, even if the first cannot go.
        extent, count = extent_of(self.graph, holding[0].faces), len(holding[0].faces)
        return [
            one
            for one in holding
            if extent_of(self.graph, one.faces) <= 2 * extent and len(one.faces) <= 4 * count
            if (one.kind is Kind.BOSS) == (holding[0].kind is Kind.BOSS)
        ]

    def bare(self, faces: Iterable[Face], with_dependants: bool = False) -> FormFeature:
        """Returns the faces as a feature of no particular kind."""
        own = frozenset(faces)
        going = self.with_dependants(own) if with_dependants else own
        return FormFeature(Kind.FACE, extent_of(self.graph, own), own, going)

    def with_dependants(self, faces: Iterable[Face], with_floors: bool = False) -> frozenset[Face]:
        """Returns the faces with all that lies on them, and so cannot stay without them."""
        found = set(faces)
        is_blend = all(face in self.blends or face in self._corners for face in found)
        while True:
            rim = rim_of(self.graph, found)
            more = {face for border in rim for face in self._lying_on(border, found, with_floors)}
            for island in () if more else self._islands(found, rim):
                # A blend round a boss cuts that off too, but its supports will meet again.
                held = (self.blends[face].supports for face in found & self.blends.keys())
                if not is_blend or all(map(island.isdisjoint, held)):
                    more |= island
            if not more:
                return frozenset(found)
            found |= more

    def layers(self, faces: frozenset[Face]) -> list[frozenset[Face]]:
        """Splits the faces into layers, so that none supports a blend of a later layer."""
        left, layers = set(faces), []
        while blends := left & self.blends.keys():
            carrying = {one for face in blends for one in self.blends[face].supports}
            free = {face for face in blends if carrying.isdisjoint(self._chain_of[face])}
            if not free:
                break
            layers.append(self.with_dependants(free) & left)
            left -= layers[-1]
        return [*layers, frozenset(left)] if left else layers

    def _lying_on(self, border: Border, found: set[Face], with_floors: bool) -> Iterable[Face]:
        """Returns the faces that depend on the border's face and begin beyond the border."""
        face, beyond = border.face, border.neighbour
        if beyond in self.blends and face in self.blends[beyond].supports:
            return self._chain_of[beyond]
        if face in self._corners.get(beyond, ()):
            return [beyond]
        if with_floors and not border.twin.is_inner:
            outline = (one for one in self.graph[beyond] if not one.is_inner)
            if all(one.neighbour in found for one in outline):
                return [beyond]
        if (blend := self.blends.get(face)) and beyond not in blend.supports:
            # A blend that stops short ends in a small face between its supports.
            others = (one.neighbour for one in self.graph[beyond] if one.neighbour not in found)
            if (
                blend.supports.issuperset(others)
                and extent_of(self.graph, [beyond]) < 4 * blend.size
            ):
                return [beyond]
        return []

    def _islands(self, found: set[Face], rim: list[Border]) -> list[set[Face]]:
        """Returns the small groups of faces that only the found ones join to the solid."""
        points = points_of(self.graph, found)
        if not rim:
            return []
        low, high = points.min(axis=0), points.max(axis=0)
        margin = float(norm(high - low)) / 2
        escaped: set[Face] = set()
        islands: list[set[Face]] = []
        for seed in {border.neighbour for border in rim}:
            if seed in escaped or any(seed in island for island in islands):
                continue
            reached, front = {seed}, [seed]
            # The search ends at the first face that lies far off, so that it stays local.
            while front and escaped.isdisjoint(front[-1:]):
                own = self._boxes[front[-1]]
                if (own[0] < low - margin).any() or (own[1] > high + margin).any():
                    break
                new = {border.neighbour for border in self.graph[front.pop()]} - found - reached
                reached |= new
                front += new
            if front:
                escaped |= reached
            else:
                islands.append(reached)
        if not escaped:  # Then the largest is the body.
            islands.sort(key=lambda one: (extent_of(self.graph, one), self._first(one)))
            islands.pop()
        return islands

    @cached_property
    def _outlines(self) -> dict[Face, Array]:
        return outlines_of(self.graph)

    @cached_property
    def _boxes(self) -> dict[Face, Array]:
        points = {face: points_of(self.graph, [face]) for face in self.graph if self.graph[face]}
        return {face: np.array([own.min(axis=0), own.max(axis=0)]) for face, own in points.items()}

    def _blend_feature(self, faces: Iterable[Face]) -> FormFeature:
        own = frozenset(faces)
        blend = max((self.blends[face] for face in own), key=lambda one: one.size)
        kind = Kind.FILLET if blend.is_fillet else Kind.CHAMFER
        faces = self.with_dependants(own)
        is_alone = faces == self._chain_of[next(iter(own))]
        return FormFeature(kind, blend.size, own, faces, blend.is_convex if is_alone else None)

    def _with_corner_mates(self, feature: FormFeature) -> Iterator[FormFeature]:
        """Yields the blend with those that end in its corners, if there are any."""
        mates = {one for face in feature.faces for one in self._corners.get(face, ())}
        if mates - feature.faces:
            faces = feature.faces.union(*(self._chain_of[one] for one in mates))
            yield FormFeature(feature.kind, feature.size, feature.own, self.with_dependants(faces))

    @cached_property
    def _volumes(self) -> list[FormFeature]:
        """Returns the holes, pockets and bosses, the largest first."""
        rounds = list(self._round_features())
        holder = {face: one.faces for one in rounds for face in one.own}
        # A part of a stepped hole is no pocket of its own.
        others = [
            one
            for one in self._enclosed_features()
            if not any(one.faces <= holder[face] for face in one.own & holder.keys())
        ]
        found = {one.faces: one for one in (*others, *rounds)}
        free = [one for one in found.values() if not self._is_neck(one)]
        return sorted(free, key=lambda one: (-len(one.faces), self._first(one.faces)))

    def _is_neck(self, feature: FormFeature) -> bool:
        """Tells whether a boss holds two parts of the solid together, as a shaft's journal does."""
        if feature.kind is not Kind.BOSS:
            return False
        bases = {border.neighbour for border in rim_of(self.graph, feature.faces)}
        if len(regions(self.graph, bases, lambda border: border.neighbour in bases)) < 2:
            return False
        return len(regions(self.graph, bases, lambda one: one.neighbour not in feature.faces)) > 1

    def _first(self, faces: Iterable[Face]) -> int:
        return min(self.order[face] for face in faces)

    def _convexity(self, border: Border) -> int:
        """Returns 1 for a convex edge and -1 for a concave one. A blend stands for its edge."""
        if not border.is_smooth:
            return 1 if border.turn > 0 else -1
        for one in (border, border.twin):
            if (blend := self.blends.get(one.face)) and one.neighbour in blend.supports:
                return 1 if blend.is_convex else -1
        return 0

    def _enclosed_features(self) -> Iterator[FormFeature]:
        """Yields the pockets and bosses that begin at inner wires of other faces."""
        for own in regions(self.graph, self.graph, lambda b: not (b.is_inner or b.twin.is_inner)):
            faces = self.with_dependants(own)
            mouth = [border for border in rim_of(self.graph, faces) if border.twin.is_inner]
            if mouth and self._is_narrower_than_the_rest(own, faces, mouth):
                is_hollow = sum(self._convexity(one) * one.length for one in mouth) > 0
                kind = Kind.POCKET if is_hollow else Kind.BOSS
                yield FormFeature(kind, self._width(own, mouth), frozenset(own), faces)

    def _is_narrower_than_the_rest(
        self, own: set[Face], faces: frozenset[Face], mouth: list[Border]
    ) -> bool:
        """Tells a feature from the body, which may begin at an inner wire too."""
        width, bases = self._width(own, mouth), {border.neighbour for border in mouth}
        return width < self._width(bases, mouth) or width < self._width(
            self.graph.keys() - faces, mouth
        )

    def _open_features(self, face: Face, fewest: int) -> Iterator[FormFeature]:
        """Yields the notch and the rib that the face may be part of, which break other edges."""
        for kind, barrier in ((Kind.POCKET, 1), (Kind.BOSS, -1)):
            own = flooded(self.graph, [face], lambda b, at=barrier: self._convexity(b) != at)  # type: ignore[misc]
            faces = self.with_dependants(own)
            rim, rest = rim_of(self.graph, faces), self.graph.keys() - faces
            is_small = extent_of(self.graph, faces) < extent_of(self.graph, rest)
            if len(own) >= fewest and rim and is_small:
                yield FormFeature(kind, self._width(own, rim), frozenset(own), faces)

    def _width(self, faces: set[Face], mouth: list[Border]) -> float:
        """Returns the largest width of the faces, seen square to the face that they stand on."""
        widest = max(mouth, key=lambda one: (round(one.length, 6), -self.order[one.neighbour]))
        plain = [face for face in faces if face not in self.blends] or faces
        plan = (
            np.concatenate([self._outlines[face] for face in plain])
            @ frame_around(widest.twin.normals[1])[:2].T
        )
        return float(np.ptp(plan @ _DIRECTIONS, axis=0).max()) if len(plan) else 0

    def _round_features(self) -> Iterator[FormFeature]:
        """Yields the holes and pins whose walls go most of the way round an axis."""
        sides = {face: side for face in self.graph if (side := self._side_of_wall(face))}

        def continues(border: Border) -> bool:
            is_alike = sides.get(border.neighbour) == sides[border.face]
            return is_alike and _are_coaxial(border.face, border.neighbour)

        found = []
        for wall in regions(self.graph, sides, continues):
            first = min(wall, key=self.order.__getitem__)
            radii, gap = self._radii_and_gap(wall, first)
            faces = self.with_dependants(wall, with_floors=True) if gap < _WIDEST_GAP else None
            mouth = [one for one in rim_of(self.graph, faces or set()) if not one.is_inner]
            if faces and any(self._convexity(one) == -sides[first] for one in mouth):
                kind = Kind.BOSS if sides[first] > 0 else Kind.HOLE
                straight = [f.surface for f in wall if isinstance(f.surface, CylindricalSurface)]
                radius = max((one.radius for one in straight), default=float(radii.max()))
                # A head on a pin, or a chamber behind a hole, makes the feature that wide.
                others = points_of(self.graph, faces - wall - self.blends.keys())
                widest = float(norm(_radial(first, others)).max(initial=0))
                radius = widest if widest > 1.1 * radii.max() else radius
                found.append(FormFeature(kind, 2 * radius, frozenset(wall), faces))
        yield from self._with_counterbores(found)

    def _with_counterbores(self, features: list[FormFeature]) -> list[FormFeature]:
        """Joins each hole with its counterbores. The whole has the size of its narrowest part."""
        holes = {face: one for one in features if one.kind is Kind.HOLE for face in one.own}
        whole = {one: one for one in features}
        for wide in dict.fromkeys(holes.values()):
            near = wide.faces | {border.neighbour for border in rim_of(self.graph, wide.faces)}
            near |= {
                border.neighbour
                for face in near & self.blends.keys()
                for border in self.graph[face]
            }
            for narrow in {holes[face] for face in near & holes.keys()}:
                if narrow.size < wide.size <= _COUNTERBORE * narrow.size and _are_coaxial(
                    next(iter(wide.own)), next(iter(narrow.own))
                ):
                    a, b = whole[wide], whole[narrow]
                    faces = self.with_dependants(a.faces | b.faces)
                    joined = FormFeature(Kind.HOLE, min(a.size, b.size), a.own | b.own, faces)
                    whole |= {part: joined for part, one in whole.items() if one in (a, b)}
        return list(dict.fromkeys(whole.values()))

    def _side_of_wall(self, face: Face) -> int:
        """Returns 1 for a cylinder or cone with the material inside, -1 if outside, and else 0."""
        surface, borders = face.surface, self.graph[face]
        is_round = isinstance(surface, CylindricalSurface | ConicalSurface)
        if not (is_round and borders) or face in self.blends:
            return 0
        outwards = _radial(face, borders[0].points[2:3])[0]
        return 1 if outwards @ borders[0].normals[1] > 0 else -1

    def _radii_and_gap(self, wall: set[Face], first: Face) -> tuple[Array, float]:
        """Returns the radii of the wall's points, and the widest angle between them."""
        radial = _radial(first, points_of(self.graph, wall))
        x, y, _ = frame_around(_axis(first)[1])
        angles = np.sort(np.arctan2(radial @ y, radial @ x))
        return norm(radial), float(np.diff(angles, append=angles[0] + 2 * math.pi).max())


def _axis(face: Face) -> tuple[Array, Array]:
    assert isinstance(face.surface, CylindricalSurface | ConicalSurface)
    return face.surface.origin, unit(face.surface.axis)


def _radial(face: Face, points: Array) -> Array:
    """Returns the vectors from the face's axis to the points."""
    origin, axis = _axis(face)
    return np.asarray(points - origin - dot(points - origin, axis)[:, None] * axis)


def _are_coaxial(first: Face, second: Face) -> bool:
    origin, axis = _axis(second)
    tilt = norm(cross(axis, _axis(first)[1]))
    return bool(max(tilt, norm(_radial(first, origin[None]))[0]) < _COAXIAL)
