"""Makes FreeCAD's shapes from BREP text."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, cast

import Part

from ...core.brep.topology import Face
from ...formats.brep.writing import ShapeGroup, brep_text


def shape_of(content: ShapeGroup | Face) -> Part.Shape:
    """Returns a new shape, which shares nothing with any other."""
    if isinstance(content, ShapeGroup) and not content.members:
        return Part.Compound([])
    return shape_from_text(brep_text(content))


def shape_from_text(text: str) -> Part.Shape:
    shape = Part.Shape()
    shape.importBrepFromString(text, False)
    return shape


def without_names(shape: Part.Shape, for_good: bool = True) -> Part.Shape:
    """Returns the same shape without its element map.

    With `for_good`, what is taken or made from it gets no map either, which saves the host most of
    its time. Such a shape is not for a document.
    """
    bare = shape.reversed()
    bare.reverse()
    if for_good and hasattr(Part.Shape, "ElementMap"):
        cast(Any, bare).Tag = -1
    return bare


def edges_in(faces: Sequence[Part.Shape]) -> list[Part.Edge]:
    """Returns each edge of the faces once, in the order in which they are met."""
    return without_names(Part.Compound(list(faces))).Edges
