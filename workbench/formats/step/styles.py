"""The colours of a STEP file's solids and faces."""

from __future__ import annotations

import re
from contextlib import suppress

import numpy as np

from ...kernel.api import Array
from ..products import Colour
from .entities import Entities
from .placements import coordinates
from .structure import Item

_NAMED: dict[str, Colour] = {
    "black": (0.0, 0.0, 0.0),
    "red": (1.0, 0.0, 0.0),
    "green": (0.0, 1.0, 0.0),
    "blue": (0.0, 0.0, 1.0),
    "yellow": (1.0, 1.0, 0.0),
    "magenta": (1.0, 0.0, 1.0),
    "cyan": (0.0, 1.0, 1.0),
    "white": (1.0, 1.0, 1.0),
}
# These lead from a styled item to the colour of its surfaces, and not to that of its curves.
_TO_COLOUR = re.compile(
    r"PRESENTATION_STYLE_ASSIGNMENT|SURFACE_SIDE_STYLE|SURFACE_STYLE_(USAGE|FILL_AREA|RENDERING)"
    r"|FILL_AREA_STYLE|COLOUR"
)
_TO_FACE = re.compile(r"SHELL|FACE_SET|^ORIENTED_FACE$|^ADVANCED_FACE$|^FACE_SURFACE$")
_TO_VERTEX = re.compile(r"BOUND$|LOOP$|^ORIENTED_EDGE$|^EDGE_CURVE$|^VERTEX_POINT$")


def styled_colours(entities: Entities) -> dict[str, Colour]:
    """Returns the colour of each entity that has one. A damaged style is passed over."""
    colours = {}
    for kind in ("^STYLED_ITEM$", "^OVER_RIDING_STYLED_ITEM$"):
        for number in entities.matching(kind):
            with suppress(LookupError, ValueError, TypeError):
                _, styles, item = entities.record(number)[:3]
                if colour := _colour_in(entities, [entities.target(one) for one in styles]):
                    colours[entities.target(item)] = colour
    return colours


def _colour_in(entities: Entities, styles: list[str]) -> Colour | None:
    waiting, seen = styles[::-1], set()
    while waiting:
        kind = entities.types[number := waiting.pop()]
        if kind == "COLOUR_RGB":
            red, green, blue = (min(max(float(v), 0.0), 1.0) for v in entities.record(number)[1:])
            return red, green, blue
        if kind == "DRAUGHTING_PRE_DEFINED_COLOUR":
            return _NAMED.get(entities.name(number).lower())
        if number not in seen and _TO_COLOUR.match(kind):
            seen.add(number)
            waiting += reversed(entities.references(number))
    return None


def faces_in(
    entities: Entities, item: Item, colours: dict[str, Colour]
) -> dict[str, Colour | None]:
    """Returns an item's faces in order, each with its colour or else that of what holds it."""
    faces, seen = {}, set()
    waiting = [(item.number, colours.get(item.representation))]
    while waiting:
        number, colour = waiting.pop()
        colour = colours.get(number, colour)
        if entities.types[number] in ("ADVANCED_FACE", "FACE_SURFACE"):
            faces[number] = colour
        elif number not in seen:
            seen.add(number)
            inner = reversed(entities.references(number))
            waiting += [(one, colour) for one in inner if _TO_FACE.search(entities.types[one])]
    return faces


def corners_of(entities: Entities, faces: list[str], unit: float) -> tuple[Array, list[set[int]]]:
    """Returns the faces' vertices in mm, and for each face the indices of its own."""
    indices: dict[str, int] = {}
    corners = []
    for face in faces:
        found, seen = [face], {face}
        corners.append(own := set[int]())
        for number in found:
            for one in entities.references(number):
                if entities.types[one] == "CARTESIAN_POINT":
                    own.add(indices.setdefault(one, len(indices)))
                elif one not in seen and _TO_VERTEX.search(entities.types[one]):
                    seen.add(one)
                    found.append(one)
    return np.array([coordinates(entities, one) for one in indices]).reshape(-1, 3) * unit, corners
