"""Merges the moves of a face that each revision took along with a wall, as a corner hole is.

Such a face has no change of its own, so it can go with the walls of both. Likewise, the inside of a
shell goes with its outside, and can take the thickness that the other revision gave to the shell.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence, Set
from itertools import combinations

import numpy as np

from ....core.brep.topology import Face
from ....core.vectors import cross, unit
from ....kernel.api import Array
from .displacements import OFFSET, SHIFT, displacement, is_nil, of_shift, plane_normal
from .matching import Revision
from .regions import Region

_MOST_WALLS = 8  # So many different shifts of a revision's planes count, those of the largest.
_LEAST_WALLS = 2  # A shell's new thickness shows on at least so many walls across the one at hand.
_FROM_BEHIND = np.array([1, 1, 1, 1, -1])  # Where one face of a wall grows, the other shrinks.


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


def with_thickness(region: Region, sides: Sequence[Revision]) -> Array | None:
    """Returns the sum of both moves, if one side moved a whole wall and the other thickened it."""
    for mover, other in (sides, sides[::-1]):
        if _is_thickened(region, other.moves) and any(
            is_nil(move * _FROM_BEHIND - mover.moves[region])
            and back in other.heirs
            and not other.has_changed(back)
            and _is_behind(back.face, region.face)
            for back, move in mover.moves.items()
        ):
            return mover.moves[region] + other.moves[region]
    return None


def _is_thickened(region: Region, moves: Mapping[Region, Array]) -> bool:
    """Tells whether the region is offset, and by as much as walls that face other ways."""
    growth = _growth(region.face, moves[region])
    walls = [
        wall
        for wall, move in moves.items()
        if wall.face.is_plane
        and is_nil(np.asarray(_growth(wall.face, move) - growth))
        and not (region.face.is_plane and _are_parallel(wall.face, region.face))
    ]
    return len(walls) >= _LEAST_WALLS


def _growth(face: Face, move: Array) -> float:
    """Returns how far a displacement offsets a face out of the solid, or 0 if it is no offset."""
    if face.is_plane:
        return float(move[SHIFT] @ plane_normal(face))
    return float(move[OFFSET]) if is_nil(move[:OFFSET]) else 0


def _is_behind(back: Face, face: Face) -> bool:
    """Tells whether the two are the faces of a wall of even thickness."""
    turned = Face(face.surface, not face.flipped, face.wires)
    across = displacement(turned, back) if face.surface.is_analytic else None
    return across is not None and _growth(turned, across) > 0


def _are_parallel(first: Face, second: Face) -> bool:
    return is_nil(cross(plane_normal(first), plane_normal(second)))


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
