"""Finds the lumps of material by which two solids differ, from the faces that they do not share.

The new boundary less the old one is closed, and encloses just the difference. So only those faces
are intersected. If the lumps' volume does not agree with the integral over the faces, Booleans of
the whole solids are tried.

See docs/methods/version-merging.md.
"""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace

import numpy as np
import Part

from ...core.boxes import around, diagonals, overlapping, touch_any, widened
from ...core.brep.topology import Face, Faces, Wire, connected, edges_of, wires_of, without
from ...core.caches import cached
from ...core.variants.three_way import Successors
from ...errors import FitError
from ...text import format_point, tr
from ..brep.measures import face_boxes, wire_boxes
from ..brep.shapes import faces_of, solid_box, solid_of
from ..failures import HostError
from ..integrals import integrate_faces
from ..references import ShapeIndex
from .lumps import Lump, add_up, lumps_of, lumps_within
from .overlay import FalseCoincidence, Fragment, InconsistentBoolean, overlay
from .sharing import shared_with
from .shortcuts import LONG, shortened

_CACHED = 256  # So many differences are kept, since reverting and editing ask for each step's.
_SAME_VOLUME = 1e-3  # The gaps between the faces of an import change its volume by less.


@dataclass(frozen=True)
class SolidDifference:
    """The lumps and faces by which a new solid differs from an old one.

    A face that was only split, joined or given another seam is in none of the lists.
    """

    lumps: Sequence[Lump] = ()
    added: Faces = ()  # These faces of the new solid have no area on the old one.
    changed: Faces = ()  # These faces of the new solid lie on the old one, with another outline.
    removed: Faces = ()  # These faces of the old solid have no area on the new one.

    def volume(self, sign: int) -> float:
        """Returns the volume in mm³ that is added, for the sign 1, or removed, for -1."""
        return math.fsum(lump.volume for lump in self.lumps if lump.sign == sign)


@dataclass
class PartialBoundary:
    """Some of one solid's boundary. Both sides together enclose the difference."""

    parts: list[Face] = field(default_factory=list)
    owners: list[Face] = field(default_factory=list)  # Each part was cut from one of these.
    kept: set[Face] = field(default_factory=set)  # These have area on the other solid.


def difference(old: Faces, new: Faces) -> SolidDifference:
    """Returns what differs between two solids. Raises FitError if the host cannot tell."""
    lost, gained = tuple(without(old, new)), tuple(without(new, old))
    try:
        found, is_whole = local_difference(lost, gained)
        if not is_whole:
            found = replace(found, lumps=_by_booleans(old, new))
    except (InconsistentBoolean, HostError):
        low, high = face_boxes(gained or lost)[0]
        raise FitError(
            tr(
                "FreeCAD cannot intersect the {count} faces that differ, such as the one at "
                "{at}. Look there with Part's Check geometry.",
                count=len(lost) + len(gained),
                at=format_point((low + high) / 2),
            )
        ) from None
    if gained and not found.lumps:
        _check_same_volume(old, new)
    return found


def _check_same_volume(old: Faces, new: Faces) -> None:
    """Raises FitError if a wide tolerance has hidden a change from the Booleans."""
    before, after = (integrate_faces(faces).volume for faces in (old, new))
    if not math.isclose(before, after, rel_tol=_SAME_VOLUME):
        raise FitError(
            tr(
                "A solid has {new:.6g} mm³ instead of {old:.6g}, but its faces lie so far off its "
                "edges that the change cannot be found. It is inexact or damaged; export it again.",
                new=after,
                old=before,
            )
        )


def hold_same_material(old: Faces, new: Faces) -> bool:
    """Tells whether no lump lies between two solids. In doubt, it says that one does."""
    try:
        return add_up((), without(old, new), without(new, old)) and not difference(old, new).lumps
    except FitError:
        return False


def are_same(first: Lump, second: Lump) -> bool:
    """Tells whether two lumps add, or remove, the same material."""
    if first.sign != second.sign or not math.isclose(first.volume, second.volume, rel_tol=1e-2):
        return False
    try:
        return not difference(first.faces, shared_with(second.faces, first.faces)).lumps
    except FitError:
        return False


@cached(_CACHED)
def local_difference(
    lost: tuple[Face, ...], gained: tuple[Face, ...]
) -> tuple[SolidDifference, bool]:
    """Returns the difference that these faces make, and whether its lumps were found."""
    old, new = sides_of(lost, gained)
    fragments = _overlaid(old, new)
    left = [fragment for fragment in fragments if fragment.count]
    removed, _ = _sorted_out(lost, old, 0, fragments, left)
    added, changed = _sorted_out(gained, new, 1, fragments, left)
    with suppress(InconsistentBoolean, HostError):
        lumps = lumps_within(left)
        if add_up(lumps, old.parts, new.parts):
            return SolidDifference(lumps, added, changed, removed), True
    return SolidDifference((), added, changed, removed), False


def _overlaid(old: PartialBoundary, new: PartialBoundary) -> list[Fragment]:
    """Overlays both sides. Where the host confuses two splines, it cuts around what differs."""
    try:
        return overlay([old.parts, new.parts], [-1, 1])
    except FalseCoincidence as error:
        boxes = np.reshape(error.boxes, (-1, 2, 3))
    # The fraction is odd, so that the cuts are unlikely to coincide with a face.
    boxes = widened(boxes, 0.0117 * diagonals(boxes))
    for group in connected(range(len(boxes)), overlapping(boxes, boxes)):
        cutter = faces_of(solid_box(around(boxes[group])))
        for side in (old, new):
            cut = [f for f in overlay([side.parts, cutter], [1, 1]) if f.sources[0][0] == 0]
            side.parts = faces_of(Part.Compound([fragment.shape for fragment in cut]))
            side.owners = [side.owners[fragment.sources[0][1]] for fragment in cut]
    return overlay([old.parts, new.parts], [-1, 1])


def sides_of(lost: Faces, gained: Faces) -> tuple[PartialBoundary, PartialBoundary]:
    """Returns as little of the faces as has the same difference, so many holes cost nothing."""
    old, new = PartialBoundary(), PartialBoundary()
    by_outline = {face.wires[0]: face for face in gained}
    for face in lost:
        other = by_outline.get(face.wires[0])
        if other is None:
            continue
        opened, closed = without(other.wires, face.wires), without(face.wires, other.wires)
        if not touch_any(wire_boxes(opened), wire_boxes(closed)).any():
            for side, owner, holes in ((old, face, opened), (new, other, closed)):
                side.parts += [owner.with_wires([hole.turned()]) for hole in holes]
                side.owners += [owner] * len(holes)
                side.kept.add(owner)
    rest = without(lost, old.kept), without(gained, new.kept)
    idle = _idle_holes(*rest, [*lost, *gained])
    parts = {
        f: f.with_wires([w for w in f.wires if w not in idle]) for faces in rest for f in faces
    }
    long = [face for face in rest[0] if face.is_plane and len(face.wires[0].coedges) > LONG]
    successors, done = Successors(rest[1] if long else ()), set[Face]()
    for face in long:
        successor = successors.of(face)
        if (
            successor
            and successor not in done
            and len(parts[face].wires + parts[successor].wires) == 2
        ):
            pair = parts[face], parts[successor]
            parts[face], parts[successor] = shortened(*pair) or pair
            done.add(successor)
    for side, faces in zip((old, new), rest, strict=True):
        side.parts += [parts[face] for face in faces]
        side.owners += faces
    return old, new


def _idle_holes(lost: Faces, gained: Faces, changed: Faces) -> set[Wire]:
    """Returns the holes that both sides have, and at which no other changed face ends."""
    old, new = ({hole for face in faces for hole in face.wires[1:]} for faces in (lost, gained))
    if old.isdisjoint(new):
        return set()
    users = Counter(edge for wire in set(wires_of(changed)) for edge in edges_of([wire]))
    return {hole for hole in old & new if all(users[coedge.edge] == 1 for coedge in hole.coedges)}


def _sorted_out(
    faces: Faces,
    side: PartialBoundary,
    number: int,
    fragments: Sequence[Fragment],
    left: Sequence[Fragment],
) -> tuple[list[Face], list[Face]]:
    """Returns the faces that only this side has, and those whose outline differs."""
    borders = ShapeIndex([edge for fragment in left for edge in fragment.shape.Edges])
    common, touched = set(side.kept), set(side.kept)
    for fragment in fragments:
        for owner in (side.owners[index] for own, index in fragment.sources if own == number):
            if not fragment.count:
                common.add(owner)
            if owner not in touched and (
                fragment.count or any(borders.find(e) is not None for e in fragment.shape.Edges)
            ):
                touched.add(owner)
    return without(faces, common), [f for f in faces if f in common and f in touched]


def _by_booleans(old: Faces, new: Faces) -> list[Lump]:
    before, after = solid_of(old), solid_of(new)
    added, removed = after.cut(before).Solids, before.cut(after).Solids
    lumps = lumps_of(added + removed, [1] * len(added) + [-1] * len(removed))
    sides = sides_of(without(old, new), without(new, old))
    # Where its intersections fail, the host often finds that the solids have nothing in common.
    whole = {sign: integrate_faces(new if sign > 0 else old).volume for sign in (1, -1)}
    is_all = any(lump.volume > 0.999 * whole[lump.sign] for lump in lumps)
    if is_all or not add_up(lumps, *(side.parts for side in sides)):
        raise InconsistentBoolean
    if not all(lump.shape.isValid() for lump in lumps):
        raise InconsistentBoolean
    return lumps
