"""Reads the parts of a STEP file. The host makes the solids, and the tree comes from the text."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import FreeCAD
import Part

from ...errors import InputError
from ...formats.products import Colour, Product, paths_to_parts
from ...formats.step.entities import Entities
from ...formats.step.structure import Item, Structure
from ...formats.step.styles import faces_in, styled_colours
from ...formats.step.writing import row_text
from ...text import tr
from ..brep.conversion import without_names
from .component import (
    Component,
    components_in,
    components_of_shape,
    compound_of,
    painted,
    placed_at,
)
from .content import incomplete, naming_damage, shape_from_step
from .step_faces import matching_faces


def whole_shape(content: bytes, name: str) -> Part.Shape:
    """Returns all that the host reads from a STEP file, with its curves and points."""
    with naming_damage(name):
        Entities(content.decode("latin-1")).check_shapes()
    if (shape := shape_from_step(content)) is None:
        raise incomplete(name, "STEP")
    return shape


def step_components(content: bytes, name: str, colours: bool, notes: list[str]) -> list[Component]:
    """Returns the parts of a STEP file, and adds a note for each that is left out."""
    entities = Entities(content.decode("latin-1"))
    with naming_damage(name):
        if not entities.matching("^PRODUCT_DEFINITION(_WITH|$)"):  # It is bare geometry.
            return components_of_shape(whole_shape(content, name))
        structure = Structure(entities)
        parts = dict.fromkeys(path[-1].product for path in paths_to_parts(structure.roots, name))
        items = list({item.number: item for part in parts for item in part.bodies}.values())
        shapes = _shapes_of(items, row_text(entities, items)) if items else {}
    notes += [
        tr("{file} keeps {part} in another file, which is not read.", file=name, part=part)
        for part in structure.outside()
    ]
    styled = styled_colours(entities) if colours else {}

    def components_of(part: Product[Item]) -> list[Component]:
        found, loose, loose_colours = [], list[Part.Shape](), list[Colour | None]()
        for item in part.bodies:
            pieces = components_of_shape(shape := shapes.get(item.number, Part.Shape()))
            if not pieces and faces_in(entities, item, {}):
                what = {"file": name, "entity": entities.title(item.number), "part": part.name}
                notes.append(tr("FreeCAD cannot read {entity} of {part} in {file}.", **what))
            if pieces and styled:
                pieces = components_of_shape(shape, _colours_of(entities, item, shape, styled))
            for piece in pieces:
                if piece.shape.ShapeType == "Solid":
                    found.append(replace(piece, body=item.name))
                else:
                    loose.append(piece.shape)
                    loose_colours += piece.face_colours or [
                        piece.colour
                    ] * piece.shape.countElement("Face")
        return [*found, painted(compound_of(loose), loose_colours)] if loose else found

    found = components_in(structure.roots, components_of, name)
    if not found:
        cause = tr("{file} holds no solid and no face.", file=name)
        raise InputError(
            " ".join([cause, *notes[:3], tr("Export it again, as one file of solids.")])
        )
    return found


def _shapes_of(items: Sequence[Item], row: str) -> dict[str, Part.Shape]:
    """Returns the items' shapes by their numbers, from a text in which they stand in a row."""
    shapes, whole = {}, shape_from_step(row.encode())
    waiting = [] if whole is None else [without_names(whole)]
    while waiting:
        shape = waiting.pop()
        if place := round(shape.Placement.Base.x):
            shapes[items[place - 1].number] = placed_at(shape, FreeCAD.Placement())
        elif shape.ShapeType == "Compound":
            waiting += shape.childShapes()
    return shapes


def _colours_of(
    entities: Entities, item: Item, shape: Part.Shape, styled: dict[str, Colour]
) -> list[Colour | None]:
    """Returns one colour for each face of the item's shape, or one for all."""
    faces = faces_in(entities, item, styled)
    colours = list(faces.values())
    if len(set(colours)) < 2:
        return colours[:1]
    return [colours[k] for k in matching_faces(entities, list(faces), item.unit, shape)]
