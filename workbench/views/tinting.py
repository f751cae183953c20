"""Draws faces in a colour of their own, over the model."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import Part
from pivy import coin

from ..core import colours
from ..host.arrays import to_array
from .scene import Colour, Node, facets, group, lines, node, unpickable

ADDED, CHANGED, REMOVED, GREY = colours.ADDED, colours.CHANGED, colours.REMOVED, colours.GREY
OVERLAP, NEAR = (0.95, 0.1, 0.1), (1.0, 0.6, 0)
_EDGES = 0.1, 0.1, 0.1


def tinted(shapes: Sequence[Part.Shape], colour: Colour, transparency: float = 0) -> Node:
    """Returns the faces of the shapes in one colour, with their edges."""
    shape = Part.Compound(list(shapes))
    if not shape.countElement("Face"):
        return group()
    sag = shape.BoundBox.DiagonalLength / 1000
    points, corners = shape.tessellate(sag)
    runs = [edge.discretize(QuasiDeflection=sag) for edge in shape.Edges if not edge.Degenerated]
    material = node(
        coin.SoMaterial,
        diffuseColor=tuple(0.6 * x for x in colour),
        emissiveColor=tuple(0.45 * x for x in colour),  # Walls in shade then keep their colour.
        transparency=transparency,
    )
    both_sides = node(
        coin.SoShapeHints, creaseAngle=0.6, vertexOrdering=coin.SoShapeHints.COUNTERCLOCKWISE
    )
    return group(
        unpickable(),
        lines(to_array(p for run in runs for p in run), list(map(len, runs)), _EDGES, 1),
        facets(
            to_array(points),
            np.reshape(corners, (-1, 3)),
            coin.SoPolygonOffset(),
            both_sides,
            material,
        ),
    )


def outlined(edges: Sequence[Part.Edge], colour: Colour, width: float) -> Node:
    """Returns the edges as lines of that width, in pixels."""
    runs = [edge.discretize(Number=33) for edge in edges if not edge.Degenerated]
    return lines(to_array(p for run in runs for p in run), list(map(len, runs)), colour, width)
