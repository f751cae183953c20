"""Merges the moves of a face that each revision took along with a wall, as a corner hole is.

Such a face has no change of its own, so it can go with the walls of both.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence, Set
from itertools import combinations

import numpy as np

from ....core.vectors import unit
from ....kernel.api import Array
from .displacements import SHIFT, is_nil, of_shift
from .regions import Region

_MOST_WALLS = 8  # So many different shifts of a revision's planes count, those of the largest.


def wall_shifts(moves: Mapping[Region, Array], contested: Set[Region]) -> list[list[Array]]:
    """Returns the sets of shifts of planes that are square to each other, the smallest first."""
    walls = [region for region in moves if region.face.is_plane and region not in contested]
    shifts = _distinct([moves[wall][SHIFT] for wall in sorted(walls, key=lambda one: -one.area)])
    sets = (own for count in (1, 2, 3) for own in combinations(shifts[:_MOST_WALLS], count))
    return [list(own) for own in sets if _are_square(own)]


def with_walls(
    region: Region, moves: Sequence[Array], walls: Sequence[Sequence[Sequence[Array]]]
) -> Array | None:
    """Returns the region's merged displacement, if each of `moves` is a set of `walls`."""
    shifts: list[Array] = []
    for move, sets in zip(moves, walls, strict=True):
        own = next((one for one in sets if is_nil(_under(region, one) - move)), None)
        if own is None:
            return None
        shifts += own
    shifts = _distinct(shifts)
    return _under(region, shifts) if _are_square(shifts) else None


def _under(region: Region, shifts: Sequence[Array]) -> Array:
    """Returns the displacement that the shifts give the region's surface."""
    return of_shift(region.face, np.sum(shifts, axis=0))


def _distinct(shifts: Sequence[Array]) -> list[Array]:
    found: list[Array] = []
    for shift in shifts:
        if not any(is_nil(shift - other) for other in found):
            found.append(shift)
    return found


def _are_square(shifts: Sequence[Array]) -> bool:
    return all(is_nil(np.asarray(unit(a) @ unit(b))) for a, b in combinations(shifts, 2))
