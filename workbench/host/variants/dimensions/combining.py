"""Gives a base solid and two revisions of it the dimensions of both revisions.

What the three then still differ in is features, which merge as lumps. If one revision changed only
dimensions, the other one with those dimensions is the merge.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence, Set
from contextlib import suppress
from typing import TypeVar

import numpy as np

from ....core.brep import surfaces
from ....core.brep.topology import Face, Faces, without
from ....core.vectors import cross, norm
from ....kernel.api import Array
from ...solids.simplifying.carriers import NotHealed
from ..lumps import add_up
from ..sharing import shared_with
from .blends import BlendSystem, blend_systems
from .checks import is_sound_tweak
from .displacements import (
    OFFSET,
    PARALLEL,
    SHIFT,
    STILL,
    across,
    basis_of,
    displacement,
    is_nil,
    plane_normal,
)
from .matching import Revision, revision_of
from .regions import Region, regions_of
from .tweaking import tweaked
from .walls import wall_shifts, with_thickness, with_walls

_TURNED = surfaces.CylindricalSurface, surfaces.ConicalSurface, surfaces.ToroidalSurface

Value = TypeVar("Value")


class Dimensions:
    """The changes that two revisions made to the surfaces of a base.

    Its methods raise NotHealed where the faces do not give a sound solid on the new surfaces.
    """

    def __init__(self, base: Faces, first: Faces, second: Faces) -> None:
        regions = regions_of(base)
        self._base = Revision(base, regions)
        for region in regions:
            self._base.link(region, region)
        self._sides = revision_of(regions, first), revision_of(regions, second)
        self._moves: dict[Region, Array] = {}  # These are the merged displacements.
        self._planes: dict[Region, Face] = {}
        # The revisions changed these in unlike ways, or one changed what the other removed.
        self.disputed: set[Region] = set()
        self._merge()

    @property
    def is_empty(self) -> bool:
        """Tells whether there is no change of dimension that can be made."""
        return not len(self.zones())

    @property
    def do_meet(self) -> bool:
        """Tells whether a side has moved a face to which the other has done anything."""
        return any(
            not present.issuperset(region.faces)
            for side, other in (self._sides, self._sides[::-1])
            for present in [set(other.faces)]
            for region in (*side.moves, *side.tilted)
        )

    @property
    def do_both_take_away(self) -> bool:
        """Tells whether both sides take one flat face from its place, as a pocket's floor."""
        first, second = self._sides
        return any(region.face.is_plane for region in first.vacated & second.vacated)

    def zones(self) -> Array:
        """Returns a box around each face of the base whose change is not disputed."""
        changed = without([*self._moves, *self._planes], self.disputed)
        return np.array([region.box for region in changed]).reshape(-1, 2, 3)

    def whole_merge(self) -> list[Face] | None:
        """Returns the merged solid, if nothing is disputed and one side changed no feature."""
        plain = [side for side in self._sides if not self.disputed and self._is_plain(side)]
        if not plain:
            return None
        targets = [self._sides[side is self._sides[0]] for side in plain]
        # Either order of the sides must give the same, so the solid with less to do is first.
        targets.sort(key=lambda side: (-len(side.moves), -sum(r.area for r in side.regions)))
        try:
            return self._with_dimensions(targets[0])
        except NotHealed:
            if len(targets) == 1:
                raise
        return self._with_dimensions(targets[1])

    def aligned(self) -> tuple[Faces, Faces, Faces]:
        """Returns the base and both revisions with all dimensions that are not disputed."""
        # One side's dimensions may not fit the base, as when it drops a hole along with the end
        # of a plate. They can still merge as lumps.
        own = [{*side.moves, *side.tilted} for side in self._sides]
        for left in [set(), *sorted(filter(None, own), key=len)] if all(own) else [set()]:
            with suppress(NotHealed):
                base, first, second = (
                    self._with_dimensions(solid, left) for solid in (self._base, *self._sides)
                )
                return base, shared_with(first, base), shared_with(second, base)
        raise NotHealed

    def _merge(self) -> None:
        first, second = self._sides
        contested = []
        for region in self._base.regions:
            changers = [side for side in self._sides if side.has_changed(region)]
            if not changers:
                continue
            if region in changers[0].tilted:
                self._planes[region] = changers[0].heirs[region][0].face
            else:
                self._moves[region] = changers[0].move_of(region)
            heirs = [side.heirs.get(region) for side in self._sides]
            if not (heirs[0] and heirs[1]):
                contested.append(region)
            elif len(changers) == 2:
                apart = displacement(heirs[0][0].face, heirs[1][0].face)
                if apart is None or not is_nil(apart):
                    contested.append(region)
        contested = without(contested, self._carry_with_walls(contested))
        # A blend that both sides moved may only have followed its supports.
        lost = [r for r in self._base.regions if r not in first.heirs or r not in second.heirs]
        loose = without([*contested, *lost], first.tilted | second.tilted)
        systems = blend_systems(loose if self._moves else (), {})
        self.disputed.update(without(contested, [b for one in systems for b in one.blends]))
        for system in systems:
            self._merge_blends(system)
        self._spread_disputes()
        self._moves = {region: move for region, move in self._moves.items() if not is_nil(move)}

    def _carry_with_walls(self, contested: Sequence[Region]) -> list[Region]:
        """Merges the moves of those regions that only went along with walls, and returns them."""
        moved = [one for one in contested if all(one in side.moves for side in self._sides)]
        walls = [wall_shifts(side.moves, set(contested)) for side in self._sides if moved]
        carried = {}
        for region in moved:
            move = with_walls(region, [side.moves[region] for side in self._sides], walls)
            if move is not None or (move := with_thickness(region, self._sides)) is not None:
                carried[region] = move
        self._moves |= carried
        return list(carried)

    def _merge_blends(self, system: BlendSystem) -> None:
        """Merges the size of each blend and its free motion, and lets it follow its supports."""
        sides, wanted = self._sides, []
        free = [system.free_part(side.moves) for side in sides]
        for blend in system.blends:
            is_lost = any(blend not in side.heirs for side in sides)
            offset = self._either(blend, [s.move_of(blend)[OFFSET:] for s in sides], is_lost)
            move = self._either(blend, [own[blend] for own in free], is_lost)
            self._moves[blend] = np.array([*move[:OFFSET], *offset])
        for one in system.constraints:
            blend = next(iter(one.terms))
            growths = [one.residual(side.moves) for side in sides]
            known = [all(region in side.heirs for region in one.terms) for side in sides]
            growths = [own * is_known for own, is_known in zip(growths, known, strict=True)]
            is_lost = any(blend not in side.heirs for side in sides)
            wanted.append(
                self._either(blend, growths, is_lost) if one.is_chamfer else 0 * growths[0]
            )
        self._moves |= system.solved(self._moves, np.concatenate(wanted))
        if any(not self.disputed.isdisjoint(one.terms) for one in system.constraints):
            self.disputed.update(system.blends)

    def _either(self, region: Region, changes: Sequence[Array], is_lost: bool) -> Array:
        """Returns the one of two changes that is not nil, and notes a dispute if both are."""
        made = [change for change in changes if not is_nil(change)]
        if made and (is_lost or not is_nil(made[0] - made[-1])):
            self.disputed.add(region)
        return made[0] if made else 0 * changes[0]

    def _spread_disputes(self) -> None:
        """Makes a dispute about a round face one about all changed faces on its axis."""
        for region in list(self.disputed):
            self.disputed.update(other for other in _coaxial(region) if other in self._moves)

    def _is_plain(self, side: Revision) -> bool:
        """Tells whether the side is just the base on other surfaces."""
        if not side.keeps_topology(self._base.regions):
            return False
        planes = {region: side.heirs[region][0].face for region in side.tilted}
        try:
            again = tweaked(self._base.faces, _by_face(side.moves), _by_face(planes))
        except NotHealed:
            return False
        return add_up([], without(again, side.faces), without(side.faces, again))

    def _with_dimensions(self, solid: Revision, left: Set[Region] = frozenset()) -> list[Face]:
        """Returns the solid with the merged surfaces, but for those that are disputed or `left`."""
        moves: dict[Region, Array] = {}
        planes: dict[Region, Face] = {}
        loose = without(solid.regions, solid.origins)
        for region, origins in solid.origins.items():
            if any(one in self.disputed or one in left for one in origins):
                loose.append(region)
                continue
            first, *others = (self._moves.get(one, STILL) - solid.move_of(one) for one in origins)
            tilts = [one for one in origins if one in self._planes and one not in solid.tilted]
            if any(not is_nil(first - other) for other in others) or (tilts and others):
                raise NotHealed  # The solid has joined faces that the other one takes apart.
            if tilts:
                planes[region] = self._planes[tilts[0]]
            elif not is_nil(first):
                moves[region] = first
        moves |= _with_their_axes(without(solid.regions, solid.origins), moves, solid)
        for system in blend_systems(loose if moves or planes else (), planes):
            moves |= system.solved(moves)
        moves = {region: move for region, move in moves.items() if not is_nil(move)}
        if not moves and not planes:
            return list(solid.faces)
        faces = tweaked(solid.faces, _by_face(moves), _by_face(planes))
        if not is_sound_tweak(solid.faces, faces):
            raise NotHealed
        return faces


def _by_face(values: Mapping[Region, Value]) -> dict[Face, Value]:
    return {face: value for region, value in values.items() for face in region.faces}


def _coaxial(region: Region) -> list[Region]:
    """Returns the round regions on the same axis that are at most one region away."""
    own = basis_of(region.face)
    if not isinstance(own, _TURNED):
        return []
    near = dict.fromkeys(far for other in region.borders for far in (other, *other.borders))
    return [
        other
        for other in near
        if other is not region
        and isinstance(surface := basis_of(other.face), _TURNED)
        and norm(cross(own.axis, surface.axis)) < PARALLEL
        and is_nil(across(surface.origin - own.origin, own.axis))
    ]


def _with_their_axes(
    added: Sequence[Region], moves: Mapping[Region, Array], solid: Revision
) -> dict[Region, Array]:
    """Returns the shifts that keep added round faces, such as a counterbore, on a moved axis.

    Raises NotHealed for any other face that was added to a moved hole or boss.
    """
    shifts: dict[Region, Array] = {}
    fresh = set(added)
    for region, move in moves.items():
        if not fresh or is_nil(move[SHIFT]) or not region.is_whole_round:
            continue
        shift, pending = np.array([*move[SHIFT], 0, 0]), [region]
        while pending:
            for other in _coaxial(pending.pop()):
                if other in fresh and other not in shifts:
                    shifts[other] = shift
                    pending.append(other)
        axis = basis_of(region.face).axis
        for other in without(fresh.intersection(region.borders), shifts):
            if not other.face.is_plane or norm(cross(plane_normal(other.face), axis)) > PARALLEL:
                raise NotHealed
    for region, shift in shifts.items():
        for other in without(_coaxial(region), fresh):
            if other.is_whole_round and not is_nil(moves.get(other, STILL)[SHIFT] - shift[SHIFT]):
                raise NotHealed  # It is on the axis of two faces that part.
    return shifts
