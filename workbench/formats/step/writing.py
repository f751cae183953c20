"""Writes a tree with names and colours around geometry that is already STEP, as AP214."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from ...core.vectors import IDENTITY
from ...kernel.api import Array
from ..products import Colour, Product
from .entities import Entities
from .strings import quoted
from .structure import Item

# There is no date, so that equal assemblies give equal files.
_HEADER = """ISO-10303-21;
HEADER;
FILE_DESCRIPTION((''),'2;1');
FILE_NAME({name},'',(''),(''),'Keijo','FreeCAD','');
FILE_SCHEMA(('AUTOMOTIVE_DESIGN {{ 1 0 10303 214 1 1 1 1 }}'));
ENDSEC;
DATA;
"""
_LINE = re.compile(r"([^\n]{72}[^,\n]{0,40},)")
_MM = (
    "(LENGTH_UNIT()NAMED_UNIT(*)SI_UNIT(.MILLI.,.METRE.))",
    "(NAMED_UNIT(*)PLANE_ANGLE_UNIT()SI_UNIT($,.RADIAN.))",
    "(NAMED_UNIT(*)SI_UNIT($,.STERADIAN.)SOLID_ANGLE_UNIT())",
)


class _Written(NamedTuple):
    """References to a product's entities."""

    definition: str
    representation: str
    origin: str


def assembly_text(
    entities: Entities, roots: Sequence[Product[Item]], colours: Mapping[str, Colour]
) -> str:
    """Returns a file of the products, whose items and coloured faces are among `entities`."""
    writer = _Writer(entities)
    for root in roots:
        writer.product(root)
    writer.styles(colours)
    return writer.text(roots[0].name)


def row_text(entities: Entities, items: Sequence[Item]) -> str:
    """Returns a file of just these items, in which the k-th is shifted by k + 1 mm along x.

    The host reads no names, and drops what it cannot read. The shift tells which shape is which.
    """
    writer, mapped = _Writer(entities), []
    origin, up, along = (
        writer.axes(IDENTITY),
        writer.direction((0, 0, 1)),
        writer.direction((1, 0, 0)),
    )
    for k, item in enumerate(items, 1):
        writer.needed += (item.number, item.context)
        shape = writer.add(f"SHAPE_REPRESENTATION('',({origin},#{item.number}),#{item.context})")
        source = writer.add(f"REPRESENTATION_MAP({origin},{shape})")
        point = writer.add(f"CARTESIAN_POINT('',({k}.,0.,0.))")
        target = writer.add(f"AXIS2_PLACEMENT_3D('',{point},{up},{along})")
        mapped.append(writer.add(f"MAPPED_ITEM('',{source},{target})"))
    writer.definition("", writer.add(f"SHAPE_REPRESENTATION('',{_list(mapped)},{writer.context})"))
    return writer.text("")


class _Writer:
    def __init__(self, entities: Entities) -> None:
        self._entities = entities
        self._last = max(map(int, entities.bodies), default=0)
        self._lines: list[str] = []
        self._written: dict[Product[Item], _Written] = {}
        self._names: dict[str, str] = {}
        self.needed: list[str] = []
        application = self.add("APPLICATION_CONTEXT('automotive design')")
        self.add(
            "APPLICATION_PROTOCOL_DEFINITION('international standard','automotive_design',2000,"
            f"{application})"
        )
        self._discipline = self.add(f"PRODUCT_CONTEXT('',{application},'mechanical')")
        self._stage = self.add(
            f"PRODUCT_DEFINITION_CONTEXT('part definition',{application},'design')"
        )
        self._units = list(map(self.add, _MM))
        self._accuracy = self.add(
            f"UNCERTAINTY_MEASURE_WITH_UNIT(LENGTH_MEASURE(1.E-07),{self._units[0]},"
            "'distance_accuracy_value','')"
        )
        self.context = self._new_context()

    def add(self, body: str) -> str:
        """Adds an entity, and returns a reference to it."""
        self._last += 1
        self._lines.append(f"#{self._last}={body};\n")
        return f"#{self._last}"

    def text(self, name: str) -> str:
        entities = self._entities
        numbers = sorted(entities.needed_by(self.needed), key=int)
        bodies = entities.bodies
        geometry = "".join([f"#{n}={bodies[n]};\n" for n in numbers if n not in self._names])
        named = []
        for number, own in self._names.items():  # An item's name is its first parameter.
            kind, rest = bodies[number].partition("(")[0], bodies[number].partition(",")[2]
            named.append(f"#{number}={kind}({quoted(own)},{rest};\n")
        lines = [*self._lines, *named, entities.with_strings(_LINE.sub("\\1\n", geometry))]
        return _HEADER.format(name=quoted(name)) + "".join(lines) + "ENDSEC;\nEND-ISO-10303-21;\n"

    def direction(self, vector: Iterable[float]) -> str:
        return self.add(f"DIRECTION('',{_list(map(_real, vector))})")

    def axes(self, frame: Array) -> str:
        point = self.add(f"CARTESIAN_POINT('',{_list(map(_real, frame[:3, 3]))})")
        up, along = self.direction(frame[:3, 2]), self.direction(frame[:3, 0])
        return self.add(f"AXIS2_PLACEMENT_3D('',{point},{up},{along})")

    def definition(self, name: str, representation: str) -> str:
        product = self.add(f"PRODUCT({quoted(name)},{quoted(name)},'',({self._discipline}))")
        self.add(f"PRODUCT_RELATED_PRODUCT_CATEGORY('part',$,({product}))")
        formation = self.add(f"PRODUCT_DEFINITION_FORMATION('','',{product})")
        definition = self.add(f"PRODUCT_DEFINITION('design','',{formation},{self._stage})")
        shape = self.add(f"PRODUCT_DEFINITION_SHAPE('','',{definition})")
        self.add(f"SHAPE_DEFINITION_REPRESENTATION({shape},{representation})")
        return definition

    def product(self, product: Product[Item]) -> _Written:
        if product in self._written:
            return self._written[product]
        origin = self.axes(IDENTITY)
        places = [self.axes(child.frame) for child in product.children]
        shapes = self._geometry(product, origin)
        if places or len(shapes) != 1:
            content = f"{quoted(product.name)},{_list([origin, *places])},{self._new_context()}"
            whole = self.add(f"SHAPE_REPRESENTATION({content})")
            for shape in shapes:
                self.add(f"SHAPE_REPRESENTATION_RELATIONSHIP('','',{whole},{shape})")
        else:
            whole = shapes[0]
        written = _Written(self.definition(product.name, whole), whole, origin)
        for child, place in zip(product.children, places, strict=True):
            self._usage(written, self.product(child.product), place, child.name)
        self._written[product] = written
        return written

    def styles(self, colours: Mapping[str, Colour]) -> None:
        styles = {colour: self._style(colour) for colour in dict.fromkeys(colours.values())}
        styled = [
            self.add(f"STYLED_ITEM('color',({styles[colour]}),#{number})")
            for number, colour in colours.items()
        ]
        if styled:
            kind = "MECHANICAL_DESIGN_GEOMETRIC_PRESENTATION_REPRESENTATION"
            self.add(f"{kind}('',{_list(styled)},{self.context})")

    def _new_context(self) -> str:
        """Two representations that are placed against each other must not share a context."""
        return self.add(
            "(GEOMETRIC_REPRESENTATION_CONTEXT(3)"
            f"GLOBAL_UNCERTAINTY_ASSIGNED_CONTEXT(({self._accuracy}))"
            f"GLOBAL_UNIT_ASSIGNED_CONTEXT({_list(self._units)})REPRESENTATION_CONTEXT('','3D'))"
        )

    def _geometry(self, product: Product[Item], origin: str) -> list[str]:
        """Returns one representation for the solids and one for the surfaces, if there are any."""
        by_kind: dict[str, list[Item]] = {}
        for item in product.bodies:
            is_solid = "BREP" in self._entities.types[item.number]
            by_kind.setdefault("ADVANCED_BREP" if is_solid else "MANIFOLD_SURFACE", []).append(item)
            self._names[item.number] = item.name
        shapes = []
        for kind, items in by_kind.items():
            self.needed += (items[0].context, *(item.number for item in items))
            context = self.add(self._entities.with_strings(self._entities.bodies[items[0].context]))
            content = _list([origin, *(f"#{item.number}" for item in items)])
            shapes.append(
                self.add(f"{kind}_SHAPE_REPRESENTATION({quoted(product.name)},{content},{context})")
            )
        return shapes

    def _usage(self, parent: _Written, child: _Written, place: str, name: str) -> None:
        usage = self.add(
            f"NEXT_ASSEMBLY_USAGE_OCCURRENCE('{self._last}',{quoted(name)},'',"
            f"{parent.definition},{child.definition},$)"
        )
        motion = self.add(f"ITEM_DEFINED_TRANSFORMATION('','',{child.origin},{place})")
        relationship = self.add(
            f"(REPRESENTATION_RELATIONSHIP('','',{child.representation},{parent.representation})"
            f"REPRESENTATION_RELATIONSHIP_WITH_TRANSFORMATION({motion})"
            "SHAPE_REPRESENTATION_RELATIONSHIP())"
        )
        shape = self.add(f"PRODUCT_DEFINITION_SHAPE('','',{usage})")
        self.add(f"CONTEXT_DEPENDENT_SHAPE_REPRESENTATION({relationship},{shape})")

    def _style(self, colour: Colour) -> str:
        inner = self.add(f"COLOUR_RGB('',{','.join(map(_real, colour))})")
        for outer in (
            "FILL_AREA_STYLE_COLOUR('',{})",
            "FILL_AREA_STYLE('',({}))",
            "SURFACE_STYLE_FILL_AREA({})",
            "SURFACE_SIDE_STYLE('',({}))",
            "SURFACE_STYLE_USAGE(.BOTH.,{})",
            "PRESENTATION_STYLE_ASSIGNMENT(({}))",
        ):
            inner = self.add(outer.format(inner))
        return inner


def _list(members: Iterable[str]) -> str:
    return "(" + _LINE.sub("\\1\n", ",".join(members)) + ")"


def _real(value: float) -> str:
    """Returns the shortest text that reads back as the value. STEP demands a decimal point."""
    digits, mark, exponent = repr(float(value) + 0.0).upper().partition("E")
    return digits + ("" if "." in digits else ".") + mark + exponent
