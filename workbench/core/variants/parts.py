"""The parts that a state of a network consists of. A single solid is a state of one part."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import TypeVar

from ..brep.topology import Face, Faces, without

Colour = tuple[float, float, float]  # Red, green and blue, from 0 to 1.
Pose = tuple[float, ...]  # These are x, y and z in mm, and a quaternion whose real part is last.
Value = TypeVar("Value")

AT_ORIGIN: Pose = (0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 1.0)


@dataclass(frozen=True)
class PartLabels:
    """What a part is called, and where it is in the assembly's tree. Components have the same."""

    name: str = ""
    groups: tuple[str, ...] = ()
    occurrence: tuple[int, ...] = ()
    group_placements: tuple[Pose, ...] = ()
    body: str = ""
    occurrence_names: tuple[str, ...] = ()


@dataclass(frozen=True)
class StoredPart:
    """One occurrence of a solid, or of faces that enclose none. Equal parts share their faces."""

    faces: tuple[Face, ...]  # They are in the part's own frame.
    number: int = 0  # A part keeps it from state to state.
    pose: Pose = AT_ORIGIN
    labels: PartLabels = PartLabels()
    colour: Colour | None = None
    face_colours: Mapping[Face, Colour] = field(default_factory=dict, hash=False)
    is_solid: bool = True
    is_suspect: bool = False  # It, or one that it was made from, fails the host's check.

    def painted(
        self, colour: Colour | None, faces: Faces, colours: Sequence[Colour | None]
    ) -> StoredPart:
        """Returns the part in this colour. `colours` is empty, or has one for each of `faces`."""
        pairs = zip(faces, colours, strict=True) if len(faces) == len(colours) else ()
        return replace(self, colour=colour, face_colours={face: own for face, own in pairs if own})

    def with_faces(self, faces: Faces) -> StoredPart:
        """Returns the part with other faces. Each keeps the colour of the one that it continues."""
        found = forerunners(faces, self.faces) if self.face_colours else {}
        colours = {
            new: self.face_colours[old] for new, old in found.items() if old in self.face_colours
        }
        return replace(self, faces=tuple(faces), face_colours=colours)


Parts = Sequence[StoredPart]


def is_assembly(parts: Parts) -> bool:
    """Tells whether the parts are anything but one solid in the network's own frame."""
    return len(parts) != 1 or parts[0].pose != AT_ORIGIN or not parts[0].is_solid


def preferred(base: Value, first: Value, second: Value) -> Value:
    """Returns the value that a side has changed. If both have, it is the first's."""
    return second if first == base else first


def combined(base: StoredPart, first: StoredPart, second: StoredPart, faces: Faces) -> StoredPart:
    """Returns the first part with these faces, and with the colours that either side has given."""
    sides, colours = (base, first, second), []
    if any(part.face_colours for part in sides):
        origins = [forerunners(faces, part.faces) for part in sides]
        for face in faces:
            old, *new = (
                part.face_colours.get(found[face]) if face in found else ()
                for part, found in zip(sides, origins, strict=True)
            )
            colours.append(preferred(old, *(old if own == () else own for own in new)) or None)
    is_suspect = first.is_suspect or second.is_suspect
    is_solid = preferred(*(part.is_solid for part in sides))
    part = replace(first, faces=tuple(faces), is_solid=is_solid, is_suspect=is_suspect)
    return part.painted(preferred(*(one.colour for one in sides)), faces, colours)


def forerunners(faces: Faces, earlier: Faces) -> dict[Face, Face]:
    """Maps each face to the earlier one that it is, or that it continues.

    That is one of the same kind which has one of its coedges, or else one on its surface.
    """
    present, lost = set(earlier), without(earlier, faces)
    by_coedge = {(type(f.surface), *coedge[:2]): f for f in lost for coedge in f.coedges()}
    by_surface = {(face.surface, face.flipped): face for face in lost}
    found = {face: face for face in faces if face in present}
    for face in without(faces, earlier):
        beside = (by_coedge.get((type(face.surface), *coedge[:2])) for coedge in face.coedges())
        if old := next(filter(None, beside), by_surface.get((face.surface, face.flipped))):
            found[face] = old
    return found
