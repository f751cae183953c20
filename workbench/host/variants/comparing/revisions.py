"""Compares two revisions of a part or of an assembly. All places are in the old one's frame."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import closing, suppress
from dataclasses import dataclass, field
from itertools import accumulate
from typing import NamedTuple

import numpy as np
import Part

from ....core.boxes import around
from ....core.brep.topology import Faces, shells_of
from ....core.variants import findings as states
from ....core.variants.findings import Change, ComparedPart, Findings, Point, motion_text
from ....core.variants.mesh_difference import Region
from ....core.variants.motion import inverse, is_still, moved_box, moved_points, travel
from ....core.vectors import IDENTITY
from ....errors import InputError
from ....kernel import native
from ....kernel.api import Array, Mask
from ....text import tr
from ...frames import matrix_of
from ..assemblies.intake import MAX_PARTS
from ..components import Component
from ..intake import MAX_FACES
from ..pairing import Pairing
from .alignment import STILL
from .exact import ExactSearch
from .geometry import UNREADABLE, Geometry, twins_of
from .matches import Match, matches_of
from .measuring import PartDifference, part_difference

_LISTED = 5  # A note names so many faces or parts.


@dataclass
class Outcome(Findings):
    """The findings, with the exact solids that are added and removed."""

    # Each solid has its sign. There are none once the meshes have given a volume.
    material: list[tuple[int, Part.Shape]] = field(default_factory=list)

    def add(
        self,
        found: PartDifference,
        part: str = "",
        faces: Sequence[Sequence[int]] = (range(MAX_FACES),) * 2,
        frame: Array = IDENTITY,
    ) -> None:
        """Adds what differs in a part. `faces` has its faces' numbers, and `frame` places it."""
        measured = found.measured
        for region, name in zip(measured.regions, found.names, strict=True):
            self.changes.append(_change(name, region.sign, region, frame, part))
        self.removed_faces += [faces[0][k] for k in measured.removed]
        self.added_faces += [faces[1][k] for k in measured.added]
        self.changed_faces += [faces[1][k] for k in measured.changed]
        self.errors = [a + b for a, b in zip(self.errors, measured.errors, strict=True)]
        self.is_exact &= found.lumps is not None
        self.material += [(lump.sign, _placed(lump.shape, frame)) for lump in found.lumps or ()]

    def finished(self) -> Outcome:
        # Rounding keeps the order of equal changes free of noise.
        self.changes.sort(key=lambda c: (-float(f"{c.volume:.9g}"), np.round(c.centre, 3).tolist()))
        self.material = self.material if self.is_exact else []
        self.notes = list(dict.fromkeys(self.notes))
        return self


class _Side(NamedTuple):
    components: Sequence[Component]
    starts: Sequence[int]  # Each part's faces count from here.

    def name(self, number: int) -> str:
        one = self.components[number]
        names = dict.fromkeys(filter(None, (one.name, one.body)))
        return "/".join(names) or tr("Part {number}", number=number + 1)

    def faces(self, numbers: Sequence[int]) -> list[int]:
        return [face for k in numbers for face in range(self.starts[k], self.starts[k + 1])]


def compare_states(old: Faces, new: Faces, notes: list[str], seconds: float) -> Outcome:
    """Compares two solids of a network in place. The faces that they share cost little time.

    `notes` say what is invalid in them.
    """
    before, after = [
        Geometry(faces=[face for shell in shells_of(faces) for face in shell])
        for faces in (old, new)
    ]
    with closing(ExactSearch(seconds)) as search:
        found = part_difference(before, after, search, not notes)
    state = states.SAME if found.measured.is_empty else states.CHANGED
    volumes = found.measured.volume(1), found.measured.volume(-1)
    findings = Outcome([ComparedPart(state, "", "", 0, 0, *volumes)], notes=notes)
    findings.add(found)
    return findings.finished()


def compare_components(
    old: Sequence[Component],
    new: Sequence[Component],
    names: Sequence[str],
    align: bool,
    seconds: float,
) -> Outcome:
    """Compares part by part. `seconds` is the time limit for exact lumps."""
    counts = list(map(_face_counts, (old, new), names))
    pairing, findings = Pairing(old, new), Outcome()
    is_single = len(old) == len(new) == 1
    motion, findings.aligned_by = pairing.alignment() if align else STILL
    pairs = pairing.pairs(back := inverse(motion), may_move=not is_single)
    if not is_still(motion):
        boxes = np.array(
            [moved_box(own.box, pair.frame) for pair in pairs if (own := pair.geometries[0])]
        )
        findings.alignment = back.tolist()
        findings.travel = travel(motion, around(boxes).mean(axis=0))
    sides = [
        _Side(own, [0, *accumulate(count)]) for own, count in zip((old, new), counts, strict=True)
    ]
    matches = matches_of(pairs, old, new)
    with closing(ExactSearch(seconds)) as search:
        for done, match in enumerate(matches):
            native().checkpoint(done / len(matches))
            label = "" if is_single else sides[bool(match.new)].name((match.new or match.old)[0])
            if match.old and match.new:
                _compare_match(findings, match, sides, label, search)
            else:
                _add_whole(findings, match, sides, label)
    findings.parts.sort(key=lambda part: (part.new is None, part.new or 0, part.old or 0))
    return findings.finished()


def _face_counts(components: Sequence[Component], name: str) -> list[int]:
    if not components:
        raise InputError(tr("{name} has no faces. Give a solid or an assembly.", name=name))
    counts = [component.shape.countElement("Face") for component in components[:MAX_PARTS]]
    if len(components) > MAX_PARTS or max(counts) > MAX_FACES:
        raise InputError(
            tr(
                "{name} has {parts} parts, of up to {faces} faces. The limits are {most_parts} and "
                "{most_faces}. Compare one sub-assembly at a time.",
                name=name,
                parts=len(components),
                faces=max(counts),
                most_parts=MAX_PARTS,
                most_faces=MAX_FACES,
            )
        )
    return counts


def _add_whole(findings: Outcome, match: Match, sides: Sequence[_Side], label: str) -> None:
    """Adds a part that only one revision has."""
    whole, frame = match.pair.geometries[bool(match.new)], match.pair.frame
    assert whole
    if match.new:
        findings.added_faces += sides[1].faces(match.new)
        findings.parts.append(
            ComparedPart(states.ADDED, label, "", None, match.new[0], whole.volume)
        )
    else:
        findings.removed_faces += sides[0].faces(match.old)
        findings.parts.append(
            ComparedPart(states.REMOVED, label, label, match.old[0], None, 0, whole.volume)
        )
    title, sign = (tr("Part added"), 1) if match.new else (tr("Part removed"), -1)
    findings.changes.append(_change(title, sign, whole, frame, label))
    findings.material.append((sign, _placed(whole.shape, frame)))
    if whole.integrals is None:
        findings.errors[sign < 0] += float(whole.mesh.areas @ whole.mesh.deflections)
        findings.is_exact = False


def _compare_match(
    findings: Outcome, match: Match, sides: Sequence[_Side], label: str, search: ExactSearch
) -> None:
    pair, (old, new) = match.pair, match.pair.geometries
    assert old and new
    state, volumes, moved = states.SAME, (0.0, 0.0), (0.0, 0.0)
    if not is_still(pair.motion):
        state = states.MOVED
        moved = travel(inverse(pair.motion), moved_points(old.centre, pair.frame))
        title = tr("Part moved {motion}", motion=motion_text(*moved))
        findings.changes.append(_change(title, 0, old, pair.frame, label))
    is_whole = len(match.old) == len(match.new) == 1
    if not pair.is_congruent:
        lost, gained = twins_of(old, new).singles(old.count)
        notes = _faults(old, lost, tr("The old {part}", part=label or tr("revision")))
        notes += _faults(new, gained, tr("The new {part}", part=label or tr("revision")))
        if not is_whole:
            counts = {"old": len(match.old), "new": len(match.new)}
            notes.append(
                tr("The number of solids in {part} goes from {old} to {new}.", part=label, **counts)
            )
        found = part_difference(old, new, search, not notes)
        findings.add(
            found, label, (sides[0].faces(match.old), sides[1].faces(match.new)), pair.frame
        )
        findings.notes += notes
        if not (found.measured.is_empty and is_whole):
            state, volumes = states.CHANGED, (found.measured.volume(1), found.measured.volume(-1))
    motion = tuple(map(tuple, pair.motion.tolist()))
    for k in range(max(len(match.old), len(match.new))):  # The first piece has the volumes of all.
        i, j = (own[min(k, len(own) - 1)] for own in (match.old, match.new))
        names, own = (sides[1].name(j), sides[0].name(i)), (0.0, 0.0) if k else volumes
        findings.parts.append(ComparedPart(state, *names, i, j, *own, *moved, motion))


def _change(name: str, sign: int, extent: Region | Geometry, frame: Array, part: str) -> Change:
    low, high = map(_point, moved_box(extent.box, frame))
    centre = _point(moved_points(extent.centre, frame))
    return Change(name, sign, float(extent.volume), centre, (low, high), part)


def _placed(shape: Part.Shape, frame: Array) -> Part.Shape:
    return shape if is_still(frame) else shape.transformed(matrix_of(frame))


def _point(point: Array) -> Point:
    x, y, z = point.tolist()
    return x, y, z


def _faults(geometry: Geometry, differing: Mask, name: str) -> list[str]:
    """Returns a sentence about a part that is open, or invalid where it differs, or none."""
    shape = geometry.shape
    if not shape.countElement("Solid") and geometry.integrals is None:
        return [tr("{name} is no solid. It is measured with its openings capped.", name=name)]
    with suppress(*UNREADABLE):
        # The whole check is slow, and one closed shell has no faults but those of its faces.
        is_plain = geometry.integrals is not None and shape.countElement("Shell") == 1
        if not is_plain and shape.isValid():
            return []
        numbers = np.flatnonzero(differing).tolist()
        if faces := [f"Face{k + 1}" for k in numbers if not geometry.is_valid_face(k)]:
            listed = ", ".join(faces[:_LISTED]) + ", …" * (len(faces) > _LISTED)
            return [tr("{name} fails FreeCAD's check at {faces}.", name=name, faces=listed)]
        if is_plain:
            return []
    return [tr("{name} fails FreeCAD's check.", name=name)]
