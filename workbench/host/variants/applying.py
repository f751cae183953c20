"""Adds lumps to a solid and removes them, by the fastest strategy whose result is sound.

The strategies are a three-way merge of the topology, an intersection of only the faces near the
lumps, and Booleans of the whole solid.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import compress, groupby
from typing import Any

import FreeCAD
import Part

from ...core.boxes import overlaps, touch_any
from ...core.brep.topology import Face, Faces, Wire, edges_of, without
from ...core.variants.three_way import three_way
from ...kernel.api import Array
from ..brep.measures import edge_points, face_boxes, wire_boxes
from ..brep.shapes import compound_of, faces_of, solid_of
from ..failures import HostError
from ..references import ShapeIndex
from .coincidence import SAME_PLACE, on_one_surface
from .lumps import Lump, boxes_of
from .overlay import FalseCoincidence, Fragment, InconsistentBoolean, overlay
from .sharing import shared_with
from .soundness import has_gained, is_sound


def applied(
    faces: Faces, lumps: Sequence[Lump], step: tuple[Faces, Faces] | None = None
) -> list[Face]:
    """Returns the faces of the solid with the lumps added or removed.

    `step` may give a solid before and after just these lumps, if they meet no other change of
    `faces`. Raises InconsistentBoolean if the lumps do not fit, and FallsApart if they cut the
    solid in two.
    """
    if not lumps:
        return list(faces)
    strategies = [_spliced(faces, lumps), _by_booleans(faces, lumps)]
    if step and (joined := three_way(step[0], faces, step[1])):
        strategies.insert(0, iter([joined]))
    for strategy in strategies:
        try:
            for result in strategy:
                if result and has_gained(result, faces, lumps) and _is_sound(result, faces, step):
                    return result
        except FalseCoincidence:
            raise
        except (InconsistentBoolean, HostError):
            continue
    raise InconsistentBoolean


def _is_sound(result: Faces, faces: Faces, step: tuple[Faces, Faces] | None) -> bool:
    """Tells whether the result has no fault but those of the faces and of the step's end."""
    return is_sound(result, faces) or bool(
        step and not solid_of(step[1]).isValid() and is_sound(result, faces, step[1])
    )


def _spliced(faces: Faces, lumps: Sequence[Lump]) -> Iterator[list[Face]]:
    """Rebuilds only the faces near the lumps, and those without their far holes."""
    zones = boxes_of(lumps)
    near = list(compress(faces, touch_any(face_boxes(faces), zones)))
    far = _far_holes(near, zones)
    parts = [face.with_wires(without(face.wires, far[face])) for face in near]
    fragments = overlay([parts, *(lump.faces for lump in lumps)], [1, *(k.sign for k in lumps)])
    if any(fragment.count > 1 for fragment in fragments):
        raise InconsistentBoolean
    for shape in _unified_or_not(fragments):
        rebuilt = _with_holes(shared_with(faces_of(shape), parts), far)
        if rebuilt is not None:
            same = {face.wires: face for face in near}
            yield without(faces, near) + [same.get(face.wires, face) for face in rebuilt]


def _far_holes(faces: Faces, zones: Array) -> dict[Face, list[Wire]]:
    holes = [hole for face in faces for hole in face.wires[1:]]
    far = set(compress(holes, ~touch_any(wire_boxes(holes), zones)))
    taken = set(edges_of(wire for face in faces for wire in face.wires if wire not in far))
    return {
        face: [w for w in face.wires if w in far and taken.isdisjoint(edges_of([w]))]
        for face in faces
    }


def _unified_or_not(fragments: Sequence[Fragment]) -> Iterator[Part.Shape]:
    """Yields the faces with those joined that continue each other, then as they are."""
    left = [fragment for fragment in fragments if fragment.count]
    shape = Part.Compound([fragment.shape for fragment in left])
    old, new = (
        ShapeIndex([e for f in left if (f.sources[0][0] > 0) == is_new for e in f.shape.Edges])
        for is_new in (False, True)
    )
    junctions = [e for e in shape.Edges if old.find(e) is not None and new.find(e) is not None]
    if junctions:
        free = ShapeIndex(junctions + [vertex for edge in junctions for vertex in edge.Vertexes])
        try:
            unifier: Any = Part.ShapeUpgrade.UnifySameDomain(shape, True, True, False)  # type: ignore[attr-defined]
            unifier.keepShapes([s for s in shape.Edges + shape.Vertexes if free.find(s) is None])
            unifier.build()
            unified = unifier.shape()
        except (HostError, RuntimeError):
            pass
        else:
            yield unified
    yield shape


def _with_holes(faces: Faces, holes: dict[Face, list[Wire]]) -> list[Face] | None:
    """Gives each hole back to the face that now lies around it."""
    given: dict[Face, list[Wire]] = {face: [] for face in faces}
    for owner, wires in holes.items():
        successors = [face for face in faces if wires and on_one_surface(face, owner)]
        points = edge_points([wire.coedges[0].edge for wire in wires])[:, 2]
        inside = overlaps(face_boxes(successors), points.repeat(2, axis=0))
        made = compound_of(successors).Faces if len(successors) > 1 else []
        for k, wire in enumerate(wires):
            fitting = [j for j, flags in enumerate(inside) if flags[k]]
            if len(fitting) > 1:
                point = FreeCAD.Vector(*points[k])
                tolerance = SAME_PLACE + wire.coedges[0].tolerance
                fitting = [j for j in fitting if made[j].isInside(point, tolerance, True)]
            if len(fitting) != 1:
                return None
            given[successors[fitting[0]]].append(wire)
    return [face.with_wires([*face.wires, *wires]) for face, wires in given.items()]


def _by_booleans(faces: Faces, lumps: Sequence[Lump]) -> Iterator[list[Face]]:
    shape = solid_of(faces)
    for sign, run in groupby(lumps, lambda lump: lump.sign):
        shape = (shape.fuse if sign > 0 else shape.cut)([lump.shape for lump in run])
    yield shared_with(faces_of(shape), faces)
