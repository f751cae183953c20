"""Measures and names what differs between two revisions of one part that stand in one place."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial

import FreeCAD

from ....core.brep.topology import edges_of, neighbours
from ....core.variants.mesh_difference import MeasuredDifference, balanced, mesh_difference
from ....core.variants.naming import NamedRegion, names_of
from ....core.variants.walls import SAME_LENGTH, Contact
from ....kernel.api import Array
from ...brep.measures import edge_points
from ..lumps import Lump
from .exact import ExactSearch, face_at
from .geometry import UNREADABLE, Geometry, are_equal, differing_meshes, twins_of
from .meshes import WIDEST, tolerance_of

_NAMED = 2000  # So many of the largest regions of a part are named.
_SAME_FREE_FORM = 2e-3  # Two exports of one free-form surface may differ by so many mm.


@dataclass(frozen=True)
class PartDifference:
    """What differs, with a name for each region."""

    measured: MeasuredDifference
    names: Sequence[str] = ()
    lumps: Sequence[Lump] | None = ()  # They are None if the meshes have given the volumes.


def part_difference(
    old: Geometry, new: Geometry, search: ExactSearch, are_valid: bool
) -> PartDifference:
    """Returns exact lumps if the search finds them in time, and else what the meshes give.

    Unless both parts are valid, lumps count only if the meshes confirm them.
    """
    if are_equal(old, new):
        return PartDifference(MeasuredDifference())
    if exact := are_valid and search.at_once(old, new):
        measured = exact.measured
    else:
        measured = _from_meshes(old, new)
        if measured.is_empty:
            return PartDifference(measured)
        if exact := search.in_time(old, new, measured):
            measured = exact.measured
    return PartDifference(measured, _names(old, new, measured), exact.lumps if exact else None)


def _from_meshes(old: Geometry, new: Geometry) -> MeasuredDifference:
    twins = twins_of(old, new).faces
    found = mesh_difference(*differing_meshes(old, new), twins, partial(_are_apart, old, new))
    if new.faces and found.added:
        # A face beside a new one has another outline, even if by less than the rays can see.
        numbers, added = {face: k for k, face in enumerate(new.faces)}, set(found.added)
        singles = [face for face, twin in zip(new.faces, twins, strict=True) if twin < 0]
        pairs = [{numbers[one], numbers[other]} for one, other in neighbours(singles)]
        beside = {k for pair in pairs if pair & added for k in pair} - added
        found = replace(found, changed=sorted(beside.union(found.changed)))
    return balanced(found, new.volume - old.volume) if old.integrals and new.integrals else found


def _are_apart(old: Geometry, new: Geometry, first: int, second: int, point: Array) -> bool:
    """Tells whether the true surfaces of two faces differ near a point that lies close to both."""
    limit = WIDEST
    if old.faces and new.faces:
        faces = old.faces[first], new.faces[second]
        if faces[0].surface == faces[1].surface:
            return False
        is_analytic = all(face.surface.is_analytic for face in faces)
        limit = SAME_LENGTH if is_analytic else max(_SAME_FREE_FORM, *map(tolerance_of, faces))
    with suppress(*UNREADABLE):
        one, other = old.host_faces[first].Surface, new.host_faces[second].Surface
        foot = one.value(*one.parameter(FreeCAD.Vector(*point)))
        uv = other.parameter(foot)
        # Only the distance along the normal counts, since the point may lie past a border.
        return bool(abs((foot - other.value(*uv)).dot(other.normal(*uv))) > limit)
    return False


def _names(old: Geometry, new: Geometry, measured: MeasuredDifference) -> list[str]:
    own = {*measured.removed, *(old.count + 1 + k for k in measured.added)}
    largest = sorted(measured.regions, key=lambda region: -region.volume)[:_NAMED]
    named = []
    for region in largest:
        contacts = [
            Contact(face, area, edge_points(edges).reshape(-1, 3), k > old.count, k in own)
            for k, area in region.contacts.items()
            if (face := face_at(old, new, k))
            for edges in [[] if face.is_plane else edges_of(face.wires)]
        ]
        named.append(NamedRegion(region.sign, region.volume, region.centre, contacts))
    names = dict(zip(largest, names_of(named), strict=True))
    return [names.get(region, "") for region in measured.regions]
