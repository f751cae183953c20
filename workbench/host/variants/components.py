"""The parts of an assembly as a flat list, from a shape, a document object or a file."""

from __future__ import annotations

import os
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import Part

from ..references import Owner, Reference, split_name
from ..shape_files import read_with_kind, write_shape

Colour = tuple[float, float, float]  # Red, green and blue, from 0 to 1.


@dataclass(frozen=True, eq=False)
class Component:
    """One solid of an assembly, or the faces of a part that belong to no solid.

    The shape stands where it is in the assembly. Its occurrence's location is its Placement, so
    that two occurrences of one part share their geometry. All other fields are plain values.
    """

    shape: Part.Shape
    name: str = ""  # The part's name, as the user sees it.
    groups: tuple[str, ...] = ()  # The assemblies that hold it, outermost first.
    colour: Colour | None = None
    face_colours: tuple[Colour | None, ...] = ()  # It is empty, or has one for each face.
    # For each group and then for the part, its number among its siblings. This tells two
    # occurrences of a sub-assembly apart. The solids of one part have the same numbers.
    occurrence: tuple[int, ...] = ()
    # For each group, its global placement as x, y, z and a quaternion. It may be empty.
    group_placements: tuple[tuple[float, ...], ...] = ()
    body: str = ""  # The solid's own name within its part, if it has one.


def components_of_shape(shape: Part.Shape) -> list[Component]:
    """Returns each solid of a shape, and then all faces that belong to none, as one component."""
    if shape.isNull():
        return []
    pieces: list[Part.Shape] = list(shape.Solids)
    loose, waiting = [], [shape]
    while waiting:
        one = waiting.pop()
        if one.ShapeType == "Compound":
            waiting += reversed(one.childShapes())
        elif one.ShapeType in ("Shell", "Face"):
            loose.append(one)
    if loose:
        pieces.append(loose[0] if len(loose) == 1 else Part.makeCompound(loose))
    return [Component(piece) for piece in pieces]


def components_of_object(reference: Reference) -> list[Component]:
    """Returns the parts of an object, or of `(object, [subname])`, in the global frame."""
    obj, subs = reference if isinstance(reference, tuple | list) else (reference, "")
    owner = Owner(obj, split_name(subs if isinstance(subs, str) else (*subs, "")[0])[0], None)
    return [replace(one, name=owner.label) for one in components_of_shape(owner.shape)]


def read_components(
    path: str | os.PathLike[str], name: str = "", colours: bool = True
) -> tuple[list[Component], str]:
    """Returns a file's parts and its format. `name` stands for the path in messages."""
    shape, kind = read_with_kind(Path(path), name)
    return components_of_shape(shape), kind


def write_components(
    components: Sequence[Component],
    path: str | os.PathLike[str],
    kind: str | None = None,
    check: bool = False,
) -> None:
    """Writes the parts as STEP or BREP. An existing file is replaced only by a complete one."""
    shapes = [component.shape for component in components]
    write_shape(shapes[0] if len(shapes) == 1 else Part.makeCompound(shapes), path, kind, check)
