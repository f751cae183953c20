"""The assembly tree of a STEP file: its products, their solids, and where they occur."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import NamedTuple

import numpy as np

from ...core.vectors import IDENTITY
from ...kernel.api import Array
from ...text import tr
from ..products import Occurrence, Product
from .entities import DamagedStep, Entities
from .placements import frame_of_item, length_unit

_WITH_FACES = re.compile(
    r"SOLID_BREP|BREP_WITH_VOIDS|FACETED_BREP|BASED_SURFACE_MODEL|^GEOMETRIC_SET$"
    r"|^ADVANCED_FACE$|^FACE_SURFACE$"
)
_DEFINITION = r"^PRODUCT_DEFINITION(_WITH_ASSOCIATED_DOCUMENTS)?$"
# Exporters put these in place of a name. The host's differs from one export to the next.
_NO_NAME = re.compile(r"(Open CASCADE STEP translator [\d. ]*|NONE|NAUO\d*|=>\s*\[[\d:]*\])?")


class Item(NamedTuple):
    """A solid or a surface model, by the numbers of its entities."""

    number: str
    representation: str
    context: str
    unit: float  # It is the length of the context's unit in mm.
    name: str


class Structure:
    """Reads the tree. Raises DamagedStep if a part or its place cannot be found."""

    def __init__(self, entities: Entities) -> None:
        self._entities = entities
        self._products: dict[str, Product[Item]] = {}
        self._shapes: dict[str, list[str]] = defaultdict(list)  # These are by product definition.
        self._aspects: dict[str, list[str]] = defaultdict(list)
        self._owners: dict[str, str] = {}  # It gives a representation's product definition.
        self._related: dict[str, list[str]] = defaultdict(list)
        self._units: dict[str, float] = {}
        self._mapped: list[tuple[str, str, str]] = []  # Each is a parent, its shape and an item.
        self._shifted: list[tuple[str, str, str]] = []  # Each is a relationship with its ends.
        for definition in entities.matching(_DEFINITION):
            self._products[definition] = Product(self._product_name(definition))
        self._find_representations()
        for definition, product in self._products.items():
            for representations in (self._shapes[definition], self._aspects[definition]):
                if not product.bodies:
                    self._fill(definition, representations)
        self._add_occurrences()
        used = {child.product for one in self._products.values() for child in one.children}
        tops = [one for one in self._products.values() if one not in used]
        self._check_reached(tops)
        self.roots = [root for one in tops for root in self._as_roots(one)]

    def outside(self) -> list[str]:
        """Returns the names of the products whose shapes are in other files."""
        entities, found = self._entities, []
        linking = "^APPLIED_DOCUMENT_REFERENCE$|^PRODUCT_DEFINITION_WITH_ASSOCIATED_DOCUMENTS$"
        for number in entities.matching(linking):
            for product in filter(
                None, map(self._products.get, (number, *entities.references(number)))
            ):
                if not product.bodies and not product.children:
                    found.append(product.name)
        return list(dict.fromkeys(found))

    def _check_reached(self, tops: list[Product[Item]]) -> None:
        found, seen = list(tops), set(tops)
        for product in found:
            new = {child.product for child in product.children} - seen
            found += new
            seen |= new
        for definition, product in self._products.items():
            if product not in seen and product.children:
                raise DamagedStep(
                    tr(
                        "{entity} is in an assembly that holds itself",
                        entity=self._entities.title(definition),
                    )
                )

    def _as_roots(self, product: Product[Item]) -> list[Occurrence[Item]]:
        """The host moves a lone part onto the last axes beside its solids, and so does this."""
        roots: dict[bytes, Occurrence[Item]] = {}
        frames = {item.representation: IDENTITY for item in product.bodies}
        for representation in () if product.children else frames:
            numbers, _, unit = self._content(representation)
            for number in numbers:
                if self._entities.types[number] == "AXIS2_PLACEMENT_3D":
                    with self._reading(number):
                        frame = frame_of_item(self._entities, number, unit)
                    if not np.array_equal(frame, IDENTITY):
                        frames[representation] = frame
        if all(frame is IDENTITY for frame in frames.values()):
            return [Occurrence(product, IDENTITY)]
        for item in product.bodies:
            frame = frames[item.representation]
            root = roots.setdefault(frame.tobytes(), Occurrence(Product(product.name), frame))
            root.product.bodies.append(item)
        return list(roots.values())

    @contextmanager
    def _reading(self, number: str) -> Iterator[None]:
        try:
            yield
        except (LookupError, ValueError, TypeError):
            title = self._entities.title(number)
            raise DamagedStep(tr("{entity} is incomplete or invalid", entity=title)) from None

    def _follow(self, number: str, index: int) -> str:
        return self._entities.target(self._entities.record(number)[index])

    def _product_name(self, definition: str) -> str:
        with suppress(LookupError):
            code, name = self._entities.record(self._follow(self._follow(definition, 2), 2))[:2]
            return _name(self._entities.text(name)) or _name(self._entities.text(code))
        return ""

    def _find_representations(self) -> None:
        entities = self._entities
        for number in entities.matching("^SHAPE_DEFINITION_REPRESENTATION$"):
            with self._reading(number):
                subject, shape = self._follow(self._follow(number, 0), 2), self._follow(number, 1)
                if subject in self._products:
                    self._shapes[subject].append(shape)
                    self._owners.setdefault(shape, subject)
                elif entities.types[subject] == "SHAPE_ASPECT":
                    self._aspects[self._follow(self._follow(subject, 2), 2)].append(shape)
        placing = {
            one
            for number in entities.matching("^CONTEXT_DEPENDENT_SHAPE_REPRESENTATION$")
            for one in entities.references(number)
        }
        for number in entities.matching("SHAPE_REPRESENTATION_RELATIONSHIP"):
            if number not in placing:
                with self._reading(number):
                    first, second = self._ends(number)
                if "WITH_TRANSFORMATION" in entities.types[number]:
                    self._shifted.append((number, first, second))
                    continue
                self._related[first].append(second)
                self._related[second].append(first)

    def _ends(self, relationship: str) -> tuple[str, str]:
        first, second = self._entities.record(relationship, "REPRESENTATION_RELATIONSHIP")[2:4]
        return self._entities.target(first), self._entities.target(second)

    def _with_related(self, definition: str, representations: list[str]) -> list[str]:
        """Adds the representations that are tied to these, but none of another product."""
        found = list(dict.fromkeys(representations))
        seen = set(found)
        for one in found:
            for other in self._related.get(one, ()):
                if other not in seen and self._owners.get(other, definition) == definition:
                    seen.add(other)
                    found.append(other)
        return found

    def _content(self, representation: str) -> tuple[list[str], str, float]:
        """Returns a representation's items, its context, and its unit in mm."""
        entities = self._entities
        with self._reading(representation):
            _, items, context = entities.record(representation, "REPRESENTATION")[:3]
            context = entities.target(context)
            numbers = [entities.target(item) for item in items if item != "$"]
        if context not in self._units:
            with self._reading(context):
                self._units[context] = length_unit(entities, context)
        return numbers, context, self._units[context]

    def _fill(self, definition: str, representations: list[str]) -> None:
        entities, items = self._entities, {}
        for representation in self._with_related(definition, representations):
            numbers, context, unit = self._content(representation)
            for number in numbers:
                if entities.types[number] == "MAPPED_ITEM":
                    self._mapped.append((definition, representation, number))
                elif _WITH_FACES.search(entities.types[number]):
                    name = _name(entities.name(number))
                    items[number] = Item(number, representation, context, unit, name)
        self._products[definition].bodies = list(items.values())

    def _add_occurrences(self) -> None:
        """A usage is placed by a relationship or, in older files, by a mapped item."""
        entities, relationships = self._entities, {}
        for number in entities.matching("^CONTEXT_DEPENDENT_SHAPE_REPRESENTATION$"):
            with self._reading(number):
                relationships[self._follow(self._follow(number, 1), 2)] = self._follow(number, 0)
        placed, unplaced = set(), []
        for usage in entities.matching("NEXT_ASSEMBLY_USAGE_OCCURRENCE"):
            with self._reading(usage):
                record = entities.record(usage, "PRODUCT_DEFINITION_RELATIONSHIP")
                parent, child = map(entities.target, record[3:5])
                siblings = self._products[parent].children
                one = Occurrence(self._products[child], IDENTITY, _name(entities.text(record[1])))
            if usage in relationships:
                with self._reading(relationships[usage]):
                    if not self._shapes[child]:  # Then only the relationship names its shape.
                        ends = self._ends(relationships[usage])
                        self._shapes[child] = [n for n in ends if n not in self._owners][:1]
                        self._fill(child, self._shapes[child])
                    one.frame = self._frame(relationships[usage], parent, child)
                siblings.append(one)
                placed.add((parent, child))
            else:
                unplaced.append((parent, child, one))
        placed |= self._add_shifted() | self._add_mapped(placed)
        for parent, child, one in unplaced:
            if (parent, child) not in placed:
                self._products[parent].children.append(one)

    def _frame(self, relationship: str, parent: str, child: str) -> Array:
        """Returns the child's frame. Exporters give both the ends and their axes in any order."""
        entities = self._entities
        if "WITH_TRANSFORMATION" not in entities.types[relationship]:
            return IDENTITY
        ends, operator = self._ends(relationship), entities.references(relationship)[-1]
        (first, _, first_unit), (second, _, second_unit) = map(self._content, ends)
        if entities.types[operator] == "ITEM_DEFINED_TRANSFORMATION":
            start, end = self._follow(operator, 2), self._follow(operator, 3)
            if start in second and end in first and not (start in first and end in second):
                start, end = end, start
            origin = frame_of_item(entities, start, first_unit)
            frame = frame_of_item(entities, end, second_unit) @ np.linalg.inv(origin)
        else:
            frame = frame_of_item(entities, operator, second_unit)
        is_reversed = ends[0] in self._shapes[parent] and ends[1] in self._shapes[child]
        return np.linalg.inv(frame) if is_reversed and ends[0] != ends[1] else frame

    def _owner_of(self, shape: str, parent: str) -> str:
        """Returns a representation's product. One that has none becomes a product itself."""
        child = self._owners.setdefault(shape, shape)
        if child not in self._products:
            name = _name(self._entities.name(shape)) or self._products[parent].name
            self._products[child], self._shapes[child] = Product(name), [shape]
            self._fill(child, [shape])
        return child

    def _add_shifted(self) -> set[tuple[str, str]]:
        """Adds what is placed without a usage, and returns the parents and children."""
        added = set()
        for relationship, first, second in self._shifted:
            if second not in self._owners:
                first, second = second, first
            if parent := self._owners.get(second):
                child = self._owner_of(first, parent)
                if child != parent:
                    with self._reading(relationship):
                        frame = self._frame(relationship, parent, child)
                    self._products[parent].children.append(Occurrence(self._products[child], frame))
                    added.add((parent, child))
        return added

    def _add_mapped(self, placed: set[tuple[str, str]]) -> set[tuple[str, str]]:
        """Adds the mapped items that repeat no usage, and returns their parents and children."""
        entities, added = self._entities, set()
        for parent, representation, item in self._mapped:  # The list grows meanwhile.
            with self._reading(item):
                source = self._follow(item, 1)
                shape = self._follow(source, 1)
                origin = frame_of_item(entities, self._follow(source, 0), self._content(shape)[2])
                target = frame_of_item(
                    entities, self._follow(item, 2), self._content(representation)[2]
                )
            child = self._owner_of(shape, parent)
            if (parent, child) not in placed:
                one = Occurrence(self._products[child], target @ np.linalg.inv(origin))
                self._products[parent].children.append(one)
                added.add((parent, child))
        return added


def _name(text: str) -> str:
    return "" if _NO_NAME.fullmatch(text) else text
