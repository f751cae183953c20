"""One solid of an assembly, and how a tree of products becomes a list of them."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import FreeCAD
import Part

from ...formats.products import (
    MAX_OCCURRENCES,
    Body,
    Colour,
    Occurrence,
    Product,
    check_size,
    paths_to_parts,
)
from ...kernel.api import Array
from ..brep.conversion import without_names
from ..frames import are_rigid, frame_of, matrix_of, placement_of
from ..shape_index import ShapeIndex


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
    # For each group and then for the part, a number that none of its siblings has. This tells two
    # occurrences of a sub-assembly apart. The solids of one part have the same numbers.
    occurrence: tuple[int, ...] = ()
    # For each group, its global placement as x, y, z and a quaternion. It may be empty.
    group_placements: tuple[tuple[float, ...], ...] = ()
    body: str = ""  # The solid's own name within its part, if it has one.
    # For each group and then for the part, the occurrence's own name, such as "R12". It is empty
    # if none has one.
    occurrence_names: tuple[str, ...] = ()


class Originals:
    """Finds the first component that has the same name and geometry, wherever it stands."""

    def __init__(self) -> None:
        self._known: dict[tuple[str, str, int], list[Component]] = {}

    def of(self, component: Component) -> Component:
        shape = component.shape
        key = component.name, shape.Orientation, shape.countElement("Face")
        for other in self._known.setdefault(key, []):  # The host's hash depends on the placement.
            if other.shape.isPartner(shape):
                return other
        self._known[key].append(component)
        return component


def components_of_shape(
    shape: Part.Shape, colours: Sequence[Colour | None] = ()
) -> list[Component]:
    """Returns each solid of a shape, and then all faces that belong to none, as one component.

    `colours` has one for each face of the shape, or one for all.
    """
    solids, loose = solids_and_surfaces(shape)
    pieces = [*solids, compound_of(loose)] if loose else solids
    if len(set(colours)) < 2 or len(colours) != shape.countElement("Face"):
        return [Component(piece, colour=next(iter(colours), None)) for piece in pieces]
    index = ShapeIndex(without_names(shape).Faces)
    return [
        painted(piece, [colours[index.of(face)] for face in without_names(piece).Faces])
        for piece in pieces
    ]


def solids_and_surfaces(shape: Part.Shape) -> tuple[list[Part.Shape], list[Part.Shape]]:
    """Returns a shape's solids, and its shells and faces that belong to none."""
    solids, loose = list[Part.Shape](), list[Part.Shape]()
    waiting = [] if shape.isNull() else [without_names(shape, False)]
    while waiting:
        one = waiting.pop()
        if one.ShapeType in ("Compound", "CompSolid"):
            waiting += reversed(one.childShapes())
        elif one.ShapeType in ("Solid", "Shell", "Face") and one.countElement("Face"):
            (solids if one.ShapeType == "Solid" else loose).append(Part.cast_to_shape(one))
    return solids, loose


def compound_of(shapes: Sequence[Part.Shape]) -> Part.Shape:
    """Returns the only shape, or else a compound of all."""
    return shapes[0] if len(shapes) == 1 else Part.Compound(list(shapes))


def painted(shape: Part.Shape, colours: Sequence[Colour | None]) -> Component:
    """Returns a component with these colours of its faces. Its own is that of most of them."""
    counts = Counter(colours).most_common()
    own = tuple(colours) if len(counts) > 1 else ()
    return Component(shape, colour=counts[0][0] if counts else None, face_colours=own)


def placed_at(shape: Part.Shape, placement: FreeCAD.Placement) -> Part.Shape:
    """Returns the same geometry with that placement instead of its own."""
    placed = without_names(shape, False)
    placed.Placement = placement
    return placed


def location_of(shape: Any) -> Array:
    """Returns a shape's own frame. Unlike its Placement, that may scale or mirror."""
    return frame_of(shape.Matrix)


def moved(shape: Part.Shape, frame: Array) -> Part.Shape:
    """Returns the shape moved. It shares its geometry unless it is also scaled or mirrored."""
    whole = frame @ location_of(shape)
    if are_rigid(whole):
        return placed_at(shape, placement_of(whole))
    return placed_at(shape, FreeCAD.Placement()).transformed(matrix_of(whole), True, True)


def components_in(
    roots: Sequence[Occurrence[Body]],
    components_of: Callable[[Product[Body]], Sequence[Component]],
    name: str,
) -> list[Component]:
    """Returns the components of each part, as often and where the tree has that part.

    An assembly without a name only places its parts, and is none of their groups.
    """
    found: list[Component] = []
    numbers: dict[Occurrence[Body], int] = {}
    siblings: Counter[Occurrence[Body] | None] = Counter()
    known: dict[Product[Body], Sequence[Component]] = {}
    for *above, part in list(paths_to_parts(roots, name)):
        groups = [one for one in above if one.product.name]
        path = [*groups, part]
        for parent, one in zip((None, *groups), path, strict=True):
            if one not in numbers:
                numbers[one] = siblings[parent]
                siblings[parent] += 1
        if part.product not in known:
            known[part.product] = components_of(part.product)
        check_size(name, 0, len(found) + len(known[part.product]))
        names = tuple(one.name for one in path)
        place = Component(
            Part.Shape(),
            part.product.name or part.name,
            tuple(one.product.name for one in groups),
            occurrence=tuple(numbers[one] for one in path),
            group_placements=tuple(_numbers_of(one.frame) for one in groups),
            occurrence_names=names if any(names) else (),
        )
        found += [_put(one, place, part.frame) for one in known[part.product]]
    return found


def _put(one: Component, place: Component, frame: Array) -> Component:
    """A component that has a name or groups of its own keeps them, within those of the place."""
    shape = moved(one.shape, frame)
    if not (one.name or one.groups):
        return replace(
            place, shape=shape, colour=one.colour, face_colours=one.face_colours, body=one.body
        )
    inner = [_numbers_of(frame @ frame_at(numbers)) for numbers in one.group_placements]
    *above, own = place.occurrence
    is_numbered = len(one.occurrence) == len(one.groups) + 1
    # The first number is kept apart from those of the place's siblings.
    numbers = [-1 - own * MAX_OCCURRENCES - k for k in one.occurrence[:1]] + [*one.occurrence[1:]]
    names = (*("" for _ in place.groups), *one.occurrence_names) if one.occurrence_names else ()
    return replace(
        one,
        shape=shape,
        groups=place.groups + one.groups,
        occurrence=(*above, *numbers) if is_numbered else (),
        group_placements=(*place.group_placements, *inner) if len(inner) == len(one.groups) else (),
        occurrence_names=names,
    )


def frame_at(numbers: Sequence[float]) -> Array:
    """Returns the frame of one of a component's `group_placements`."""
    x, y, z, *turn = numbers
    return frame_of(FreeCAD.Placement(FreeCAD.Vector(x, y, z), FreeCAD.Rotation(*turn)))


def _numbers_of(frame: Array) -> tuple[float, ...]:
    placement = placement_of(frame) if are_rigid(frame) else FreeCAD.Placement()
    return (placement.Base.x, placement.Base.y, placement.Base.z, *placement.Rotation.Q)
