"""Finds what became of each region of a base solid in a revision of it.

A region stays if some of its area does. The others are paired by their neighbours, outwards from
those that stay, and among equals by the least total of squared distances.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from ....core.boxes import around, diagonals, overlapping, overlaps
from ....core.brep.topology import Faces
from ....core.vectors import norm
from ....kernel import native
from ....kernel.api import Array
from ....packages import scipy
from ...brep.shapes import compound_of
from ..coincidence import SAME_PLACE
from .displacements import OFFSET, SHIFT, STILL, displacement, is_nil, plane_normal
from .regions import Region, regions_of

MOST_MOVED = 400  # If more regions of a solid are left over, none of them counts as moved.
_SAME_FACING = 0.6  # The mean normals of the fillets at two corners of a block differ by more.
_MOST_TILT = math.radians(20)  # A plane that was turned farther counts as another face.


@dataclass(eq=False)
class Revision:
    """A solid's regions, and how they continue those of the base."""

    faces: Faces
    regions: Sequence[Region]
    origins: dict[Region, list[Region]] = field(default_factory=dict)
    heirs: dict[Region, list[Region]] = field(default_factory=dict)
    # These two hold only the regions of the base whose surface changed.
    moves: dict[Region, Array] = field(default_factory=dict)
    tilted: set[Region] = field(default_factory=set)
    vacated: set[Region] = field(default_factory=set)  # It has no area on these of the base.

    def link(self, old: Region, new: Region) -> None:
        if new not in self.heirs.setdefault(old, []):
            self.heirs[old].append(new)
            self.origins.setdefault(new, []).append(old)

    def has_changed(self, old: Region) -> bool:
        return old in self.moves or old in self.tilted

    def move_of(self, old: Region) -> Array:
        return self.moves.get(old, STILL)

    def keeps_topology(self, base: Sequence[Region]) -> bool:
        """Tells whether it has just the base's regions, with the same neighbours."""
        if len(base) != len(self.regions) or len(self.origins) != len(base):
            return False
        if any(len(self.heirs.get(old, ())) != 1 for old in base):
            return False
        return all(
            {self.heirs[other][0] for other in old.borders} == self.heirs[old][0].borders.keys()
            for old in base
        )


def revision_of(base: Sequence[Region], faces: Faces) -> Revision:
    """Returns the solid with these faces as a revision of the base."""
    revision = Revision(faces, regions_of(faces))
    _link_staying(base, revision)
    old = [region for region in base if region not in revision.heirs]
    new = [region for region in revision.regions if region not in revision.origins]
    revision.vacated = set(old)
    if old and new and max(len(old), len(new)) <= MOST_MOVED:
        _link_moved(old, new, revision)
    return revision


def _link_staying(base: Sequence[Region], revision: Revision) -> None:
    owners = {face: region for region in base for face in region.faces}
    for region in revision.regions:
        for face in region.faces:
            if face in owners:
                revision.link(owners[face], region)
    present = set(revision.faces)
    old = [region for region in base if not present.issuperset(region.faces)]
    new = [r for r in revision.regions if any(face not in owners for face in r.faces)]
    areas: dict[tuple[Region, Region], float] = {}
    largest: dict[Region, float] = {}
    for i, j in overlapping(_boxes(old), _boxes(new)):
        found = displacement(old[i].face, new[j].face)
        if found is not None and is_nil(found):
            areas[old[i], new[j]] = area = _common_area(old[i], new[j])
            largest |= {one: max(area, largest.get(one, 0)) for one in (old[i], new[j])}
    # In a row of faces that was shifted along itself, each reaches onto the place of the next.
    for pair, area in areas.items():
        if area > SAME_PLACE and any(area == largest[one] for one in pair):
            revision.link(*pair)


def _boxes(regions: Sequence[Region]) -> Array:
    return np.array([region.box for region in regions]).reshape(-1, 2, 3)


def _common_area(first: Region, second: Region) -> float:
    """Returns the area that two regions on one surface share, or infinity if they plainly do."""
    own, other = ({c[:2] for face in r.faces for c in face.coedges()} for r in (first, second))
    if not own.isdisjoint(other) or not first.face.surface.is_analytic:
        return math.inf
    native().checkpoint(0)
    # Holes make the Boolean slow, and hardly ever decide.
    a, b = (compound_of([f.with_wires(f.wires[:1]) for f in r.faces]) for r in (first, second))
    return float(a.common(b).Area)


def _link_moved(old: Sequence[Region], new: Sequence[Region], revision: Revision) -> None:
    """Pairs the regions in rounds, in each of which only those with the best agreement count."""
    touch = overlaps(_boxes(old), _boxes(new))
    moves: dict[tuple[int, int], Array | None] = {}
    for i, a in enumerate(old):
        native().checkpoint(i / len(old))
        for j, b in enumerate(new):
            if type(a.face.surface) is not type(b.face.surface):
                continue
            if (move := displacement(a.face, b.face)) is None:
                if a.face.is_plane and _tilt(a, b) < _MOST_TILT:
                    moves[i, j] = None
            elif _may_become(a, b, move, touch[i, j]):
                moves[i, j] = move
    size = diagonals(around(_boxes([*old, *new])))
    centres = _boxes(old).mean(axis=1)[:, None] - _boxes(new).mean(axis=1)
    distances = (centres**2).sum(axis=2) / size**2
    while moves:
        scores = {(i, j): _agreement(old[i], new[j], revision) for i, j in moves}
        best = max(scores.values())
        if not best and revision.heirs:
            return
        pairs = [pair for pair, score in scores.items() if score == best]
        # A pair costs less than 3, so one more pair outweighs any distances.
        costs = np.full(distances.shape, 3.0 * len(old) + 1)
        for pair in pairs:
            move = moves[pair]
            costs[pair] = distances[pair] + (move is None or not is_nil(move[OFFSET]))
        rows, columns = scipy.optimize.linear_sum_assignment(costs)
        chosen = sorted(set(pairs) & set(zip(rows.tolist(), columns.tolist(), strict=True)))
        for i, j in chosen if best else [min(chosen, key=costs.__getitem__)]:
            revision.link(old[i], new[j])
            if (move := moves[i, j]) is None:
                revision.tilted.add(old[i])
            elif not is_nil(move):
                revision.moves[old[i]] = move
        moves = {
            (i, j): move
            for (i, j), move in moves.items()
            if old[i] not in revision.heirs and new[j] not in revision.origins
        }


def _may_become(old: Region, new: Region, move: Array, touch: bool) -> bool:
    """Tells whether two regions whose surfaces differ by a displacement can be the same."""
    if old.face.is_plane:
        return True
    if old.is_fillet and new.is_fillet:
        return bool(norm(old.facing - new.facing) < _SAME_FACING)
    # A hole that is both resized and far away is another hole.
    return touch or is_nil(move[SHIFT]) or is_nil(move[OFFSET])


def _tilt(first: Region, second: Region) -> float:
    return math.acos(np.clip(plane_normal(first.face) @ plane_normal(second.face), -1, 1))


def _agreement(old: Region, new: Region, revision: Revision) -> tuple[float, int] | tuple[()]:
    """Returns the share and the number of their matched neighbours that both have, if any."""
    own = {other for other in old.borders if other in revision.heirs}
    theirs = {origin for other in new.borders for origin in revision.origins.get(other, ())}
    common = len(own & theirs)
    return (common / len(own | theirs), common) if common else ()
