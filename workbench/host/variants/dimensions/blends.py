"""Makes fillets and chamfers follow the faces that they join, their supports.

A fillet stays tangent, so along its border it moves out as far as its support does. A chamfer
moves with the sharp edge that it cuts off. Both are linear in the displacements of the surfaces.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from ....core.brep import surfaces
from ....core.brep.topology import Face, connected, without
from ....core.caches import cached
from ....core.vectors import dot, norm
from ....kernel.api import Array
from ...solids.simplifying.carriers import outward_feet
from ..coincidence import SAME_PLACE
from .displacements import OFFSET, SHIFT, STILL, basis_of, modes, sense_of
from .regions import Region

_SHARPEST = -0.3  # The normals of a chamfer's supports have at least this cosine, that of 107°.
_LEAST_WEIGHT = 0.05  # A chamfer's normal has at least so much of that of each support.
_LARGEST = 0.5  # A chamfer has at most this share of the area of its larger support.
_MOST_NEIGHBOURS = 12  # A face with more is no chamfer.
_RANK = 1e-4  # A motion that the constraints hold more weakly than this is free.


@dataclass(frozen=True)
class Constraint:
    """Equations that hold while a blend follows: the terms times the displacements sum to 0."""

    terms: Mapping[Region, Array]  # Each has a row for each equation, and five columns.
    is_chamfer: bool = False
    constant: Array | float = 0  # It is added to the sums, in mm.

    def residual(self, moves: Mapping[Region, Array]) -> Array:
        """Returns by how much the displacements miss it, in mm. For a chamfer, that is growth."""
        parts = [rows @ moves.get(region, STILL) for region, rows in self.terms.items()]
        return np.asarray(np.sum(parts, axis=0) + self.constant)


def constraints_of(region: Region, planes: Mapping[Region, Face]) -> list[Constraint]:
    """Returns what ties a region to its supports, which is nothing unless it is a blend.

    `planes` has a face on the new plane of each region that is tilted.
    """
    supports = _chamfer_supports(region) or _corner_supports(region)
    chamfer = _between(region, supports) if supports else None
    if not chamfer and not region.is_fillet:
        return []
    tangencies = [_tangency(region, other, planes.get(other)) for other in region.tangent]
    return [chamfer, *tangencies] if chamfer else tangencies


def _tangency(blend: Region, support: Region, plane: Face | None) -> Constraint:
    points, surface = blend.border_points(support), basis_of(blend.face)
    normals, rows = _rows(blend, points)
    if plane is None or not isinstance(surface, surfaces.CylindricalSurface):
        return Constraint({blend: rows, support: -_rows(support, points)[1]})
    # The fillet touches a tilted plane along another line, where it has that plane's normal.
    feet, tilted = outward_feet(plane, points)
    rows[:, SHIFT] = tilted
    lines = points + sense_of(blend.face) * surface.radius * (tilted - normals)
    return Constraint({blend: rows}, constant=dot(lines - feet, tilted))


def _rows(region: Region, points: Array) -> tuple[Array, Array]:
    """Returns the normals near the points, and how far each number moves the face along them."""
    feet, normals = outward_feet(region.face, points)
    return normals, np.einsum("ni,nij->nj", normals, modes(region.face, feet, normals))


def _between(region: Region, supports: Sequence[Region]) -> Constraint | None:
    """Returns the constraint of a face whose normal is a sum of those of its supports."""
    points = region.border_points(supports[0])
    (normals, own), *others = (_rows(one, points) for one in (region, *supports))
    spans = np.stack([other for other, _ in others], axis=2)
    weights = np.linalg.pinv(spans, _RANK) @ normals[..., None]
    if norm((spans @ weights)[..., 0] - normals).max() > 1e-6 or weights.min() < _LEAST_WEIGHT:
        return None
    terms = {one: -weights[:, k] * others[k][1] for k, one in enumerate(supports)}
    return Constraint({region: own, **terms}, True)


@cached(256)
def _candidate(region: Region) -> tuple[tuple[float, float], tuple[Region, ...]]:
    """Returns the two neighbours whose edge the region may cut off, after their rank.

    The rank is the lower, the nearer they are to square, and then the larger they are.
    """
    kinds = surfaces.Plane, surfaces.ConicalSurface
    found: list[tuple[tuple[float, float], tuple[Region, ...]]] = []
    if isinstance(basis_of(region.face), kinds) and len(region.borders) <= _MOST_NEIGHBOURS:
        for pair in combinations([one for one in region.borders if one not in region.tangent], 2):
            # Beside a gusset, the sharp edge goes on.
            if pair[1] in pair[0].borders:
                continue
            point = region.border_points(pair[0])[:1]
            first, second = (outward_feet(one.face, point)[1][0] for one in pair)
            if first @ second > _SHARPEST and _between(region, pair):
                area = max(one.area for one in pair)
                if region.area < _LARGEST * area and not _stands_on_blend(region, pair):
                    found.append(((round(abs(first @ second), 3), -area), pair))
    return min(found, key=lambda one: one[0], default=((np.inf, 0), ()))


def _stands_on_blend(region: Region, pair: Sequence[Region]) -> bool:
    """Tells whether a narrower fillet or chamfer of the pair goes on beside it, as by a gusset."""
    sides = without(region.borders, pair)
    return any(
        all(one in other.borders for one in pair)
        and (set(pair) <= set(other.tangent) or _between(other, pair))
        and _width(other, pair) < _width(region, pair) - SAME_PLACE
        for other in {far for side in sides for far in side.borders} - {region}
    )


def _width(blend: Region, pair: Sequence[Region]) -> float:
    """Returns how far from the one support the blend meets the other, summed over both."""
    return sum(
        float(norm(outward_feet(other.face, points)[0] - points).min())
        for one, other in (pair, pair[::-1])
        for points in [blend.border_points(one)]
    )


def _chamfer_supports(region: Region) -> Sequence[Region]:
    """Returns a chamfer's supports. A narrow wall beside a chamfer looks like one too."""
    rank, supports = _candidate(region)
    rivals = (_candidate(one) for one in supports)
    return () if any(region in own and other < rank for other, own in rivals) else supports


def _corner_supports(region: Region) -> Sequence[Region]:
    """Returns the three chamfers between which the region is the corner, if it is one."""
    is_corner = region.face.is_plane and len(region.borders) == 3
    return list(region.borders) if is_corner and all(map(_chamfer_supports, region.borders)) else ()


class BlendSystem:
    """The constraints of some blends, which are solved for their shifts and major radii."""

    def __init__(self, constraints: Mapping[Region, Sequence[Constraint]]) -> None:
        self.blends = list(constraints)
        self.constraints = [one for own in constraints.values() for one in own]
        self._matrix = np.vstack(
            [
                np.hstack([one.terms.get(blend, empty)[:, :OFFSET] for blend in self.blends])
                for one in self.constraints
                for empty in [0 * next(iter(one.terms.values()))]
            ]
        )
        self._inverse = np.linalg.pinv(self._matrix, _RANK)

    def solved(
        self, moves: Mapping[Region, Array], wanted: Array | float = 0
    ) -> dict[Region, Array]:
        """Returns the blends' displacements nearest to `moves` that have the wanted residuals."""
        residuals = np.concatenate([one.residual(moves) for one in self.constraints])
        steps = self._by_blend(self._inverse @ (wanted - residuals))
        return {blend: moves.get(blend, STILL) + step for blend, step in steps.items()}

    def free_part(self, moves: Mapping[Region, Array]) -> dict[Region, Array]:
        """Returns the part of each displacement that no support asks for, as a slot's length."""
        own = np.concatenate([moves.get(blend, STILL)[:OFFSET] for blend in self.blends])
        return self._by_blend(own - self._inverse @ (self._matrix @ own))

    def _by_blend(self, unknowns: Array) -> dict[Region, Array]:
        rows = np.pad(unknowns.reshape(-1, OFFSET), ((0, 0), (0, 1)))
        return dict(zip(self.blends, rows, strict=True))


def blend_systems(regions: Iterable[Region], planes: Mapping[Region, Face]) -> list[BlendSystem]:
    """Returns a system for each group of blends among the regions that depend on each other."""
    constraints = {region: own for region in regions if (own := constraints_of(region, planes))}
    pairs = [
        (blend, other)
        for blend, own in constraints.items()
        for one in own
        for other in one.terms
        if other in constraints
    ]
    groups = connected(list(constraints), pairs)
    return [BlendSystem({blend: constraints[blend] for blend in group}) for group in groups]
