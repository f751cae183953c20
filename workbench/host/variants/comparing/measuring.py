"""Measures and names what differs between two revisions of one part that stand in one place."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from itertools import starmap

import FreeCAD
import numpy as np

from ....core.brep.topology import edges_of, neighbours
from ....core.variants.mesh_difference import MeasuredDifference, Region, balanced, mesh_difference
from ....core.variants.naming import NamedRegion, names_of
from ....core.variants.walls import SAME_LENGTH, Contact
from ....kernel.api import Array
from ...brep.measures import edge_points
from ...integrals import integrate_faces
from ..lumps import Lump
from .exact import ExactSearch, face_at
from .geometry import UNREADABLE, Geometry, are_equal, differing_meshes, twins_of
from .meshes import WIDEST, tolerance_of

_FAINT = 1e-3  # A volume of over this share of the part is not left in doubt.
_TRIANGLES, _FINEST = 200_000, 256  # These bound the meshes of a second measurement.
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
            return PartDifference(MeasuredDifference())
        if exact := search.in_time(old, new, measured):
            measured = exact.measured
    return PartDifference(measured, _names(old, new, measured), exact.lumps if exact else None)


def _from_meshes(old: Geometry, new: Geometry) -> MeasuredDifference:
    twins, are_apart = twins_of(old, new).faces, partial(_are_apart, old, new)
    meshes = differing_meshes(old, new)
    found = mesh_difference(*meshes, twins, are_apart)
    # A mesh has about as many times the triangles as it is finer, or fewer.
    fineness = min(_TRIANGLES // sum(1 + len(mesh.owners) for mesh in meshes), _FINEST)
    if fineness >= 4 and found.blur > max(found.volume(1) + found.volume(-1), _FAINT * new.volume):
        found = mesh_difference(*differing_meshes(old, new, fineness), twins, are_apart)
    if old.integrals and new.integrals and not found.regions:
        return _without_regions(found, old, new)
    if new.faces and found.added:
        # A face beside a new one has another outline, even if by less than the rays can see.
        numbers, added = {face: k for k, face in enumerate(new.faces)}, set(found.added)
        singles = [face for face, twin in zip(new.faces, twins, strict=True) if twin < 0]
        pairs = [{numbers[one], numbers[other]} for one, other in neighbours(singles)]
        beside = {k for pair in pairs if pair & added for k in pair} - added
        found = replace(found, changed=sorted(beside.union(found.changed)))
    return balanced(found, new.volume - old.volume) if old.integrals and new.integrals else found


def _without_regions(found: MeasuredDifference, old: Geometry, new: Geometry) -> MeasuredDifference:
    """Lets the volumes of two closed solids decide. Their faces may differ by a mere sliver."""
    net = new.volume - old.volume
    if abs(net) <= _FAINT * new.volume:
        return MeasuredDifference()
    region = Region(1 if net > 0 else -1, abs(net), new.centre, new.box, {})
    return replace(found, regions=[region], errors=(abs(net), abs(net)))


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
    numbers = {k for region in largest for k in region.contacts}
    faces = {
        k: face for k in numbers if (face := face_at(old, new, k)) and face.surface.is_analytic
    }
    # The large plane faces that both solids have would only cost time.
    sampled = [k for k, face in faces.items() if k in own or not face.is_plane]
    points = {k: edge_points(edges_of(faces[k].wires)).reshape(-1, 3) for k in sampled}
    areas: dict[int, float] = {}
    with suppress(*UNREADABLE):
        areas.update(zip(sampled, integrate_faces([faces[k] for k in sampled]).areas, strict=True))

    def contact(k: int, area: float) -> Contact:
        where = points.get(k, np.empty((0, 3)))
        return Contact(faces.get(k), area, areas.get(k, np.inf), where, k > old.count, k in own)

    named = [
        NamedRegion(one.sign, one.volume, one.centre, list(starmap(contact, one.contacts.items())))
        for one in largest
    ]
    names = dict(zip(largest, names_of(named), strict=True))
    return [names.get(region, "") for region in measured.regions]
