"""Makes shapes and components of the parts that a network stores, and says what is invalid."""

from __future__ import annotations

from dataclasses import asdict

import FreeCAD
import Part

from ...core.brep.topology import Face, shells_of
from ...core.caches import cached
from ...core.variants.parts import Colour, Parts, Pose, StoredPart, is_assembly
from ...formats.brep.writing import ShapeGroup
from ...text import tr
from ..brep.conversion import shape_of
from ..brep.shapes import solid_of
from ..exchange.component import Component

_LISTED = 8  # A note names so many faces or parts, and counts the rest.


def placement_at(pose: Pose) -> FreeCAD.Placement:
    return FreeCAD.Placement(FreeCAD.Vector(*pose[:3]), FreeCAD.Rotation(*pose[3:]))


def pose_of(placement: FreeCAD.Placement) -> Pose:
    return (placement.Base.x, placement.Base.y, placement.Base.z, *placement.Rotation.Q)


def part_name(part: StoredPart) -> str:
    """Returns what messages call the part."""
    names = dict.fromkeys(filter(None, (part.labels.name, part.labels.body)))
    return "/".join(names) or tr("Part {number}", number=part.number + 1)


def components_of_parts(parts: Parts) -> list[Component]:
    """Returns a component for each part. Those of equal parts share their geometry."""
    bodies: dict[tuple[Face, ...], Part.Shape] = {}
    components, places = [], set()
    for part in parts:
        # The host would count the faces of two occurrences in one place only once.
        if part.faces not in bodies or (part.faces, part.pose) in places:
            bodies[part.faces] = _body(part.faces, part.is_solid)
        places.add((part.faces, part.pose))
        shape = Part.Compound([bodies[part.faces]]).childShapes()[0]  # It is a second handle.
        shape.Placement = placement_at(part.pose)
        painted = _in_order(part.faces) if part.face_colours else []
        colours = tuple(map(part.face_colours.get, painted))
        components.append(
            Component(shape, colour=part.colour, face_colours=colours, **asdict(part.labels))
        )
    return components


def shape_of_parts(parts: Parts) -> Part.Shape:
    """Returns the one solid, or for an assembly a compound with a child for each part."""
    if not is_assembly(parts):
        return solid_of(parts[0].faces)
    return Part.Compound([component.shape for component in components_of_parts(parts)])


def faces_by_name(parts: Parts) -> dict[str, tuple[StoredPart, Face]]:
    """Returns each face with its part, by its name in `shape_of_parts(parts)`."""
    pairs = ((part, face) for part in parts for face in _in_order(part.faces))
    return {f"Face{k}": pair for k, pair in enumerate(pairs, 1)}


def colours_of_faces(parts: Parts) -> list[Colour | None]:
    """Returns the colour of each face of `shape_of_parts(parts)`, or nothing if none has one."""
    if not any(part.colour or part.face_colours for part in parts):
        return []
    return [
        part.face_colours.get(face, part.colour) for part, face in faces_by_name(parts).values()
    ]


def _in_order(faces: tuple[Face, ...]) -> list[Face]:
    return [face for shell in shells_of(faces) for face in shell]


def _body(faces: tuple[Face, ...], is_solid: bool) -> Part.Shape:
    if is_solid:
        return solid_of(faces)
    return shape_of(ShapeGroup("Compound", [ShapeGroup("Shell", s) for s in shells_of(faces)]))


def fault_note(parts: Parts) -> str:
    """Returns a sentence about what fails the host's check, or nothing if all is valid."""
    faulty = [p for p in parts if p.is_suspect and has_faults(p)]
    if not faulty:
        return ""
    if is_assembly(parts):
        names = _listed(list(dict.fromkeys(map(part_name, faulty))))
        return tr("These parts fail FreeCAD's check: {parts}.", parts=names)
    if faces := _faults(parts[0].faces, True):
        return tr("These faces fail FreeCAD's check: {faces}.", faces=_listed(faces))
    return tr("The solid fails FreeCAD's check, though each of its faces passes.")


def has_faults(part: StoredPart) -> bool:
    """Tells whether the part fails the host's check."""
    return _faults(part.faces, part.is_solid) is not None


@cached(256)  # The versions of an assembly have most parts in common.
def _faults(faces: tuple[Face, ...], is_solid: bool) -> list[str] | None:
    """Returns the names of a body's invalid faces, or None if it is valid."""
    shape = _body(faces, is_solid)
    if shape.isValid() and not (is_solid and shape.Volume < 0):  # The check misses "inside out".
        return None
    return [f"Face{k}" for k, face in enumerate(shape.Faces, 1) if not face.isValid()]


def _listed(names: list[str]) -> str:
    text = ", ".join(names[:_LISTED])
    more = len(names) - _LISTED
    return tr("{names} and {count} more", names=text, count=more) if more > 0 else text
