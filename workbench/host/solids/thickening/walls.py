"""Tries the ways to make a wall, and returns the first result whose wall measures right."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import Part

from ....core.solids.offsetting.sheets import NoOffset
from ....errors import FitError, InputError
from ....kernel.api import Array
from ....text import format_point, later, tr
from ...brep.conversion import without_names
from ...failures import HostError
from ...meshing import Shape
from ...sewing import free_coedges
from ..each_solid import one_shape
from ..simplifying.carriers import NotHealed
from ..simplifying.host_process import HostProcess
from .gauge import Gauge, Wall
from .lids import extended, plug_under, tangent_lids, tangent_rims
from .offsetting import Offset, offset_faces, sheets_of
from .rims import capped, solid_between, walled

_UNSOUND = later("{label} has an invalid face or edge. Look at it with Part's Check geometry.")
_ROUND, _SHARP = 0, 2  # These are the host's numbers for the joins of offset faces.
# Where three walls just meet, the offset is ambiguous. One that is thicker by this factor is not.
_NUDGE = 1.003
# The host raises RuntimeError where it cannot evaluate a curve or a surface. The kernel and scipy
# raise ValueError for a spline that has no length or no finite points.
_FAILURES = NotHealed, FitError, HostError, RuntimeError, ValueError


class Walled(NamedTuple):
    shape: Shape
    wall: Wall
    is_by_host: bool


def _between(solid: Shape, offset: Offset, opened: Collection[int], is_inwards: bool) -> Shape:
    """Returns the wall between a solid and its offset."""
    faces, (walls, lids) = solid.Faces, offset.parted(opened)
    if not walls:
        raise NoOffset
    kept = [face for k, face in enumerate(faces) if k not in opened]
    if is_inwards:
        return walled(kept, [faces[k] for k in opened], walls)
    return walled(walls, lids, kept)


@dataclass
class Job:
    """Gives one solid or one open shell its wall."""

    shape: Shape
    opened: Collection[int]  # These are the indices of its faces that get no wall.
    label: str
    thickness: float  # mm
    is_inwards: bool
    tolerance: float  # The wall may be off by this fraction.
    host: HostProcess
    tick: Callable[[], None]  # It may raise, to cancel.

    def __post_init__(self) -> None:
        self.shape = without_names(self.shape)
        self._faces = self.shape.Faces
        self._kept = [face for k, face in enumerate(self._faces) if k not in self.opened]
        self._lids = [self._faces[k] for k in self.opened]
        self._is_solid = self.shape.ShapeType == "Solid"
        self._tangent: set[int] = set()
        self._offsets: dict[tuple[frozenset[int], float], Offset | NoOffset] = {}

    def run(self) -> Walled:
        """Raises InputError if no way gives a valid solid with the right wall."""
        if not self._kept:
            raise InputError(tr("All faces of {label} are open. Keep one.", label=self.label))
        try:
            rims: list[Array] = []
            if self._is_solid and self.opened:
                sheets = sheets_of(self.shape, self.opened, self.thickness, self.is_inwards)
                self._tangent, rims = tangent_lids(sheets), tangent_rims(sheets)
            gauge = Gauge(self._kept, self._lids, self.thickness, self.is_inwards, rims)
        except (NoOffset, *_FAILURES):
            raise InputError(tr(_UNSOUND, label=self.label)) from None
        wrong: Wall | None = None
        fault = NoOffset()
        for is_by_host, way in self._ways():
            self.tick()
            try:
                made = way()
                if not (made.Solids and made.isValid() and all(s.Volume > 0 for s in made.Solids)):
                    continue
                wall = gauge.measure(made)
            except NoOffset as error:
                fault = error if fault.point is None else fault
                continue
            except _FAILURES:
                continue
            if wall.is_open and self._error_of(wall) <= self.tolerance:
                return Walled(made, wall, is_by_host)
            if wrong is None or self._error_of(wall) < self._error_of(wrong):
                wrong = wall
        raise InputError(self._refusal(gauge, wrong, fault))

    def _error_of(self, wall: Wall) -> float:
        return max(abs(one.wall / self.thickness - 1) for one in (wall.least, wall.largest))

    def _ways(self) -> Iterator[tuple[bool, Callable[[], Shape]]]:
        own = [(False, way) for way in self._own_ways(self.thickness)]
        by_host: list[tuple[bool, Callable[[], Shape]]]
        by_host = [(True, partial(self._by_host, join)) for join in (_SHARP, _ROUND)]
        # Only the host ends the wall of an open shell square to it.
        yield from [*own, *by_host] if self._is_solid else [*by_host, *own]
        if self.tolerance > _NUDGE - 1:
            yield from ((False, way) for way in self._own_ways(_NUDGE * self.thickness))

    def _own_ways(self, thickness: float) -> Iterator[Callable[[], Shape]]:
        yield partial(self._by_offset, thickness)
        if self._tangent and self.is_inwards:
            yield partial(self._by_extension, thickness)
        if self._tangent:
            yield partial(self._by_plugs, thickness)

    def _by_offset(self, thickness: float) -> Shape:
        solid, opened, is_inwards = self.shape, self.opened, self.is_inwards
        if not self._is_solid:
            solid, opened, is_turned = capped(self._kept)
            is_inwards ^= is_turned
        offset = offset_faces(solid, opened, thickness, is_inwards, self.tick)
        return _between(solid, offset, opened, is_inwards)

    def _offset(self, opened: Collection[int], thickness: float) -> Offset:
        """Remembers each offset and each failure, since two ways may start from the same."""
        if (key := (frozenset(opened), thickness)) not in self._offsets:
            try:
                found = offset_faces(self.shape, opened, thickness, self.is_inwards, self.tick)
                self._offsets[key] = found
            except NoOffset as error:
                self._offsets[key] = error
        if isinstance(known := self._offsets[key], NoOffset):
            raise known
        return known

    def _by_extension(self, thickness: float) -> Shape:
        """Serves where the fillets around the open faces vanish inside."""
        cavity = self._offset((), thickness)
        if not all(cavity.parted(self.opened)):
            raise NoOffset
        try:
            sides = extended(cavity, self.opened, thickness, self.tick)
        except NoOffset:
            raise NoOffset from None  # The plugs may yet do, so this place is not to blame.
        return walled(self._kept, self._lids, sides)

    def _by_plugs(self, thickness: float) -> Shape:
        """Gives the tangent open faces a wall too, and cuts that out along their normals."""
        opened = set(self.opened) - self._tangent
        offset = self._offset(opened, thickness)
        made = _between(self.shape, offset, opened, self.is_inwards)
        height = thickness if self.is_inwards else -thickness
        plugs = [
            plug_under(face, height, offset)
            if isinstance(face.Surface, Part.Plane)
            else solid_between(self.host.offset(face, height, _ROUND, True, self.tick).Shells)
            for face in offset.parted(self._tangent)[1]
        ]
        if not plugs:
            return made
        return one_shape(made.cut(plugs, made.getTolerance(1)).Solids)

    def _by_host(self, join: int) -> Shape:
        distance = -self.thickness if self.is_inwards else self.thickness
        if self._is_solid and self.opened:
            return self.host.thickness(self.shape, list(self.opened), distance, join, self.tick)
        if self._is_solid:
            other = self.host.offset(self.shape, distance, join, False, self.tick)
            return solid_between([*self.shape.Shells, *other.Shells])
        made = self.host.offset(Part.Shell(self._kept), distance, join, True, self.tick)
        if free_coedges(made.Faces):
            raise NoOffset
        return solid_between(made.Shells)

    def _refusal(self, gauge: Gauge, wrong: Wall | None, fault: NoOffset) -> str:
        names = {"label": self.label, "thickness": self.thickness}
        if not self.shape.isValid():
            return tr(_UNSOUND, label=self.label)
        if not gauge.has_room and self.is_inwards and self._is_solid:
            return tr(
                "{label} has no room for a cavity within a wall of {thickness:.4g} mm. Lower "
                "Thickness.",
                **names,
            )
        if wrong and self._error_of(wrong) <= self.tolerance:
            return tr(
                "A wall of {thickness:.4g} mm closes all open faces of {label}. Lower Thickness, "
                "or open a wider face.",
                **names,
            )
        if wrong and wrong.least.wall > 0:
            worst = max(
                (wrong.least, wrong.largest), key=lambda one: abs(one.wall - self.thickness)
            )
            return tr(
                "The wall of {label} would be {wall:.4g} mm thick at {point}, and not "
                "{thickness:.4g} mm. Change Thickness, or simplify the shape there.",
                wall=worst.wall,
                point=format_point(worst.point),
                **names,
            )
        if fault.point is not None:
            return tr(
                "A wall of {thickness:.4g} mm on {label} does not close at {point}. Change "
                "Thickness, or simplify the shape there.",
                point=format_point(fault.point),
                **names,
            )
        return tr(
            "A wall of {thickness:.4g} mm on {label} gives no valid solid. Change Thickness or the "
            "open faces, or remove small features with Simplify.",
            **names,
        )
