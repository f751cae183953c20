"""Finds the fillets and chamfers among a solid's faces, and the faces that support them."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from ....kernel.api import Array
from ...brep.surfaces import (
    ConicalSurface,
    CylindricalSurface,
    SphericalSurface,
    ToroidalSurface,
)
from ...brep.topology import Face
from ...vectors import angle_between, norm
from .adjacency import Adjacency, Border, extent_of, outlines_of, regions

_FLAT = 1e-4  # A face with less curvature than this, in 1/mm, is straight in that direction.
_HALF_ROUND = math.radians(170)  # The supports of a wider arc are too near to parallel to meet.
# A chamfer turns away from each support by an angle in this range, and from both by at most the
# third. Shallower faces are facets of a curved wall.
_LEAST_TURN, _MOST_TURN, _MOST_TURNS = map(math.radians, (10, 80, 135))
_STRAIGHT = 0.1  # A chamfer bends by less than this from side to side, in radians.
_WIDER = 2  # One support is so many times as wide as its chamfer, unlike the sides of a hexagon.


@dataclass(frozen=True)
class Blend:
    """Says what one face of a fillet or a chamfer stands in place of."""

    is_fillet: bool
    size: float  # This is the radius of a fillet or the longer leg of a chamfer, in mm.
    is_convex: bool
    supports: frozenset[Face]


def find_chains(graph: Adjacency) -> list[dict[Face, Blend]]:
    """Returns the smooth chains of blend faces. Each is one fillet or one chamfer."""
    blends = {face: fillet for face in graph if (fillet := _fillet(graph, face))}
    blends |= _chamfers(graph, [face for face in graph if face not in blends])

    def continues(border: Border) -> bool:
        own, other = blends[border.face], blends.get(border.neighbour)
        return (
            other is not None
            and border.is_smooth
            and (own.is_fillet, own.is_convex) == (other.is_fillet, other.is_convex)
            and border.neighbour not in own.supports
            and border.face not in other.supports
        )

    # Where a fillet runs over an edge, it keeps one support only. Such a face alone is no fillet.
    return [
        {face: blends[face] for face in chain}
        for chain in regions(graph, blends, continues)
        if any(len(blends[face].supports) > 1 for face in chain)
    ]


def find_corners(graph: Adjacency, blends: dict[Face, Blend]) -> dict[Face, set[Face]]:
    """Returns the patches in which several blends end, each with those blend faces."""

    def ends_in(face: Face) -> list[Border]:
        return [
            border
            for border in graph[face]
            if (blend := blends.get(border.neighbour))
            and face not in blend.supports
            and border.is_smooth == blend.is_fillet
        ]

    corners = {}
    for face, borders in graph.items():
        ends = [] if face in blends else ends_in(face)
        met = {border.neighbour for border in ends}
        if len(met) < 2:
            continue
        is_round = all(border.is_smooth for border in borders) and not face.is_plane
        is_facet = len(ends) == len(borders) > 2 and all(abs(b.turn) < _MOST_TURN for b in ends)
        is_small = extent_of(graph, [face]) < 6 * max(blends[one].size for one in met)
        if is_small and (is_round or is_facet):
            corners[face] = met
    return corners


def _fillet(graph: Adjacency, face: Face) -> Blend | None:
    if face.is_plane or isinstance(face.surface, SphericalSurface):
        return None
    springs = [border for border in graph[face] if _is_spring(border)]
    supports = frozenset(border.neighbour for border in springs)
    if len(supports) < (1 if face.surface.is_analytic else 2):
        return None
    if not isinstance(face.surface, ToroidalSurface) and any(
        angle_between(a.normals[1], b.normals[1]) > _HALF_ROUND for a, b in combinations(springs, 2)
    ):
        return None
    curvatures = np.concatenate([border.across for border in springs])
    if curvatures.min() < 0 < curvatures.max():
        return None
    known = getattr(face.surface, "minor_radius", None)
    if isinstance(face.surface, CylindricalSurface):
        known = face.surface.radius
    radius = known or float(np.median(1 / np.abs(curvatures)))
    return Blend(True, radius, bool(curvatures[0] > 0), supports)


def _is_spring(border: Border) -> bool:
    """Tells whether the edge is a spring edge: one along which a ball has touched the neighbour."""
    across, other = border.across, border.twin.across
    if not border.is_smooth or np.abs(across).min() < _FLAT:
        return False
    # The ball is at least as tightly curved as what it rolls on, and is not just more of that.
    is_tighter = np.abs(across).mean() > 0.98 * np.abs(other).mean()
    if not is_tighter or np.abs(across - other).mean() < 0.05 * np.abs(across).mean():
        return False
    if np.abs(border.twist / across).max() > 0.3:
        return False
    if isinstance(surface := border.face.surface, ToroidalSurface):
        return bool(np.abs(np.abs(across) * surface.minor_radius - 1).max() < 0.03)
    return bool(np.abs(across).mean() > np.abs(border.along).mean())


def _chamfers(graph: Adjacency, faces: list[Face]) -> dict[Face, Blend]:
    """Returns the chamfers. Of two that would support each other, that on the wider face wins."""
    outlines = outlines_of(graph)
    found = [(face, *pair) for face in faces if (pair := _chamfer(graph[face], outlines))]
    chamfers: dict[Face, Blend] = {}
    for face, blend, _ in sorted(found, key=lambda one: -one[2]):
        if not any(face in chamfers[one].supports for one in blend.supports if one in chamfers):
            chamfers[face] = blend
    return chamfers


def _chamfer(borders: Sequence[Border], outlines: dict[Face, Array]) -> tuple[Blend, float] | None:
    """Returns the chamfer that a face may be, and the width of its wider support."""
    slanted = [
        border
        for border in borders
        if _LEAST_TURN < abs(border.turn) < _MOST_TURN and not border.is_inner
    ]
    slanted.sort(key=lambda border: -round(border.length, 6))
    for first, second in combinations(slanted[:6], 2):
        turns = abs(first.turn), abs(second.turn)
        width = _width(first, second)
        if not width or first.turn * second.turn < 0 or sum(turns) > _MOST_TURNS:
            continue
        if max(np.abs(side.across).max() for side in (first, second)) * width > _STRAIGHT:
            continue
        widest = max(_depth(outlines[side.neighbour], side.twin) for side in (first, second))
        if widest > _WIDER * width and first.neighbour is not second.neighbour:
            sides = [one for one in slanted if _width(one, first) or _width(one, second)]
            supports = frozenset(side.neighbour for side in sides)
            leg = width * math.sin(max(turns)) / math.sin(sum(turns))
            return Blend(False, leg, first.turn > 0, supports), widest
    return None


def _width(first: Border, second: Border) -> float:
    """Returns the distance between two borders that face each other in parallel, or else 0."""
    surface, step = first.face.surface, second.points[2] - first.points[2]
    if isinstance(surface, ConicalSurface):
        slope = math.cos(surface.half_angle)
        rises = [side.inwards @ surface.axis / slope for side in (first, second)]
        is_facing = (rises[0] * rises[1]).max() < -0.98
        return abs(float(step @ surface.axis) / slope) if is_facing else 0
    if (first.inwards @ second.inwards[1]).max() < -0.98 and first.face.is_plane:
        return max(float(step @ first.inwards[1]), 0)
    # On any other surface, each point of one must lie straight across from one of the other.
    steps = second.points[3:0:-1] - first.points[1:4]
    widths = norm(steps)
    is_across = (np.sum(steps * first.inwards, axis=1) > 0.9 * widths).all()
    is_even = np.ptp(widths) < 0.5 * widths[1]
    return float(widths[1]) if is_across and is_even and not first.face.is_plane else 0


def _depth(outline: Array, border: Border) -> float:
    """Returns how far the border's face stretches away from it."""
    return float(((outline - border.points[2]) @ border.inwards[1]).max(initial=0))
