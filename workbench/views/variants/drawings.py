"""Faces in the colours of what happened to them."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import Part
from pivy import coin

from ...features.variants.network import placement_of_version
from ...host.arrays import to_array
from ...text import tr
from ..legend import key
from ..scene import Colour, Node, beside_the_model, facets, group, lines, node, unpickable

ADDED, CHANGED, REMOVED = (0.1, 0.55, 1.0), (1.0, 0.85, 0.3), (0.95, 0.2, 0.1)
GREY, _EDGES = (0.8, 0.8, 0.8), (0.1, 0.1, 0.1)


def tinted(shapes: Sequence[Part.Shape], colour: Colour, transparency: float = 0) -> Node:
    """With their edges."""
    shape = Part.Compound(list(shapes))
    if not shape.countElement("Face"):
        return group()
    sag = shape.BoundBox.DiagonalLength / 1000
    points, corners = shape.tessellate(sag)
    runs = [edge.discretize(QuasiDeflection=sag) for edge in shape.Edges if not edge.Degenerated]
    material = node(
        coin.SoMaterial,
        diffuseColor=tuple(0.6 * x for x in colour),
        emissiveColor=tuple(0.45 * x for x in colour),  # so that walls in shade keep their colour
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


def comparison(obj: Any) -> Node:
    """What stayed is clear. Removed faces lie on top, since they may be inside the new solid."""
    if obj.First is None or obj.Second is None:
        return group()
    old, new = (_named_faces(one, obj) for one in (obj.First, obj.Second))
    added, changed, removed = (
        [faces.pop(name) for name in names if name in faces]
        for faces, names in (
            (new, obj.AddedFaces),
            (new, obj.ChangedFaces),
            (old, obj.RemovedFaces),
        )
    )
    return group(
        tinted(added, ADDED),
        beside_the_model(tinted(removed, REMOVED, 0.25)),
        tinted(changed, CHANGED, 0.55),
        tinted(list(new.values()), GREY, 0.75),
        key([(tr("Added"), ADDED), (tr("Changed"), CHANGED), (tr("Removed"), REMOVED)]),
    )


def _named_faces(version: Any, obj: Any) -> dict[str, Part.Face]:
    shape = version.Shape
    if shape.isNull():
        return {}
    change = placement_of_version(obj.Second, obj).multiply(shape.Placement.inverse())
    shape = shape.transformed(change.toMatrix())
    return {f"Face{k}": face for k, face in enumerate(shape.Faces, 1)}


DRAWINGS: dict[str, tuple[Callable[[Any], Node], str]] = {"Comparison": (comparison, "Kind")}
