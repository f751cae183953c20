"""Writes components as a STEP assembly. The host writes the solids, and Keijo the tree."""

from __future__ import annotations

from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

import FreeCAD
import numpy as np
import Part

from ...core.vectors import IDENTITY
from ...formats.products import Colour, Occurrence, Product, check_size, paths_to_parts
from ...formats.step.entities import DamagedStep, Entities
from ...formats.step.structure import Item, Structure
from ...formats.step.styles import faces_in
from ...formats.step.writing import assembly_text
from ...kernel.api import Array
from ..brep.conversion import without_names
from ..frames import are_rigid, matrix_of
from ..shape_index import ShapeIndex
from .component import Component, Originals, frame_at, location_of, placed_at, solids_and_surfaces
from .step_faces import matching_faces

_DIGITS = 9  # Two occurrences of a sub-assembly are one product if they agree to so many places.


@dataclass(eq=False)
class _Node:
    """One occurrence of a group or a part, in its global frame."""

    name: str
    own_name: str
    frame: Array
    components: list[Component] = field(default_factory=list)
    children: dict[Hashable, _Node] = field(default_factory=dict)


def write_assembly(components: Sequence[Component], path: Path) -> None:
    """Writes the file. Raises RuntimeError, or the host's error, if its export fails."""
    top, products = _tree_of(components, path.name), _Products()
    if all(_is_identity(node.frame) for node in top.children.values()) or len(top.children) == 1:
        for node in top.children.values():
            node.frame = IDENTITY  # The top of a STEP file has no placement.
        roots = [products.of(node, is_root=True) for node in top.children.values()]
    else:
        roots = [products.of(top, is_root=True)]
    bodies = [body for product in products.all for body in product.bodies]
    # The host writes solids first, then shells, then faces.
    bodies.sort(key=lambda body: ("Solid", "Shell", "Face").index(body.shape.ShapeType))
    Part.Compound([body.shape for body in bodies]).exportStep(str(path))
    entities = Entities(path.read_text("latin-1"))
    try:
        items = dict(zip(bodies, _items_in(entities, path.name), strict=True))
        colours: dict[str, Colour] = {}
        for body, item in items.items():
            colours |= _styles(entities, body, item)
        twins = {
            one: Product(one.name, [items[b]._replace(name=b.body) for b in one.bodies])
            for one in products.all
        }
        for one, twin in twins.items():
            twin.children = [Occurrence(twins[c.product], c.frame, c.name) for c in one.children]
        text = assembly_text(entities, [twins[root] for root in roots], colours)
    except (DamagedStep, ValueError) as error:
        raise RuntimeError(error) from None
    path.write_bytes(text.encode())


def _tree_of(components: Sequence[Component], name: str) -> _Node:
    top = _Node("", "", IDENTITY)
    for k, component in enumerate(components):
        names, node = (*component.groups, component.name), top
        check_size(name, len(names), k)
        numbers: Sequence[Hashable] = component.occurrence
        if len(numbers) != len(names):  # Then groups go by their names, and each part is alone.
            numbers = [*(0 for _ in component.groups), (k,)]
        own_names = component.occurrence_names
        for level, key in enumerate(zip(names, numbers, strict=True)):
            own_name = own_names[level] if len(own_names) == len(names) else ""
            if key not in node.children:
                node.children[key] = _Node(key[0], own_name, _frame_at(component, level))
            node = node.children[key]
        node.components.append(component)
    return top


def _frame_at(component: Component, level: int) -> Array:
    if level == len(component.groups):
        frame = location_of(component.shape)
        return frame if are_rigid(frame) else IDENTITY
    if len(component.group_placements) != len(component.groups):
        return IDENTITY
    return frame_at(component.group_placements[level])


def _is_identity(frame: Array) -> bool:
    return bool(np.abs(frame - IDENTITY).max() < 1e-11)


class _Products:
    """Makes one product of all nodes that have the same name, geometry, colours and children."""

    def __init__(self) -> None:
        self.all: list[Product[Component]] = []
        self._known: dict[Hashable, Product[Component]] = {}
        self._originals = Originals()

    def of(self, node: _Node, is_root: bool = False) -> Product[Component]:
        back = np.linalg.inv(node.frame)
        children = [
            Occurrence(self.of(child), back @ child.frame, child.own_name)
            for child in node.children.values()
        ]
        frames = [back @ location_of(one.shape) for one in node.components]
        key = (
            node.name,
            node if is_root else None,
            *((one.product, _rounded(one.frame), one.name) for one in children),
            *(
                (self._originals.of(one), _rounded(frame), one.colour, one.face_colours, one.body)
                for one, frame in zip(node.components, frames, strict=True)
            ),
        )
        if key not in self._known:
            pairs = zip(node.components, frames, strict=True)
            bodies = [body for one, frame in pairs for body in _bodies(one, frame)]
            self._known[key] = Product(node.name, bodies, children)
            self.all.append(self._known[key])
        return self._known[key]


def _rounded(frame: Array) -> bytes:
    return bytes((frame.round(_DIGITS) + 0.0).tobytes())


def _bodies(component: Component, frame: Array) -> Iterator[Component]:
    """Yields a copy of each solid, shell and loose face, with the frame worked into it."""
    whole = placed_at(component.shape, FreeCAD.Placement())
    colours = component.face_colours
    index = (
        ShapeIndex(without_names(whole).Faces)
        if len(colours) == whole.countElement("Face")
        else None
    )
    solids, loose = solids_and_surfaces(whole)
    for piece in (*solids, *loose):
        own = tuple(colours[index.of(face)] for face in without_names(piece).Faces) if index else ()
        total, bare = frame @ location_of(piece), placed_at(piece, FreeCAD.Placement())
        shape = (
            bare.copy() if _is_identity(total) else bare.transformed(matrix_of(total), True, True)
        )
        yield replace(component, shape=shape, face_colours=own)


def _items_in(entities: Entities, name: str) -> list[Item]:
    paths = paths_to_parts(Structure(entities).roots, name)
    return [item for path in paths for item in path[-1].product.bodies]


def _styles(entities: Entities, body: Component, item: Item) -> dict[str, Colour]:
    """Returns the colours of an item and of those of its faces that differ from it."""
    styles = {item.number: body.colour} if body.colour else {}
    if body.face_colours:
        faces = list(faces_in(entities, item, {}))
        indices = matching_faces(entities, faces, item.unit, body.shape)
        for k, colour in zip(indices, body.face_colours, strict=True):
            if colour and colour != body.colour:
                styles[faces[k]] = colour
    return styles
