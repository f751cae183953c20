"""Reads the faces of an assembly's parts, each in its own frame and equal ones only once.

A body is the tuple of faces that all occurrences of a part share.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Hashable
from dataclasses import replace
from typing import Any

import FreeCAD
import numpy as np
import Part

from ....core.brep.topology import Face, Faces, without
from ....core.variants.parts import AT_ORIGIN, Parts, Pose, StoredPart
from ....core.vectors import IDENTITY
from ....errors import InputError
from ....kernel.api import Array
from ....text import tr
from ...brep.shapes import moved_faces
from ...frames import are_rigid, frame_of, placement_of
from ..components import Component
from ..intake import MAX_FACES, TakenSolid, checked, readable_faces
from ..pairing import pair_components
from ..part_shapes import components_of_parts, has_faults, pose_of
from ..sharing import shared_with
from .poses import are_alike, frame_at

_TRIED = 3  # A new body is tried against so many earlier ones with its numbers and its area.

Body = tuple[Face, ...]


class BodyReader:
    """Turns components into parts. What it has read once, or knows already, is used again."""

    def __init__(self, name: str, known: Parts = ()) -> None:
        self._name, self._count = name, 0
        self._read: dict[Hashable, list[tuple[Part.Shape, Body]]] = {}
        self._records = {_records(faces): faces for faces in {part.faces for part in known}}
        self._suspect = {part.faces for part in known if part.is_suspect}
        self._shared: dict[Hashable, tuple[Body, Body]] = {}
        self._taken: dict[Hashable, TakenSolid] = {}
        self._models: dict[Hashable, list[StoredPart]] = {}
        self._new: dict[Body, tuple[StoredPart, Faces]] = {}

    def new_part(self, component: Component) -> StoredPart:
        """Returns a part without labels. A copy of an earlier one gets that one's body."""
        own, pose = self._own_faces(component)
        if own in self._new:
            return _painted(replace(self._new[own][0], pose=pose), self._new[own][1], component)
        shape = component.shape
        key = shape.ShapeType, len(own), shape.countElement("Edge"), f"{shape.Area:.4g}"
        for model in self._models.setdefault(key, [])[:_TRIED]:
            pair = pair_components(components_of_parts([model]), [Component(shape)])[0]
            if pair.is_congruent:
                copy = self.revised_part(component, model, pair.motion)
                if copy.faces == model.faces:
                    return copy
        known = self._records.get(_records(own))
        faces = _in_order_of(own, known) if known else own
        is_valid = known not in self._suspect if known else checked(list(own), list(own)).is_valid
        part = StoredPart(known or own, pose=pose, is_solid=shape.ShapeType == "Solid")
        part = replace(part, is_suspect=not is_valid and has_faults(part))
        self._new[own] = part, faces
        self._models[key].append(part)
        return _painted(part, faces, component)

    def revised_part(self, component: Component, old: StoredPart, motion: Array) -> StoredPart:
        """Returns the part that `old` has become, in the frame in which they share most faces.

        That is the frame of the component's own Placement, or else that of `old` after the motion.
        """
        own, pose = self._own_faces(component)
        start = frame_at(old.pose)
        stayed = are_alike(motion @ start, start, old.faces)
        poses = [old.pose, pose] if stayed else [pose, pose_of(placement_of(motion @ start))]
        tries = []
        for target in dict.fromkeys(poses):
            moved, shared = self._in_frame(own, pose, target, old.faces)
            tries.append((len(shared) - len(without(shared, old.faces)), target, moved, shared))
            if tries[-1][0] == len(shared):
                break
        # A symmetric part fits in several frames. Its Placement then tells which one was meant.
        best = max(tries, key=lambda one: one[0])
        _, target, moved, shared = best if best[0] or stayed else tries[-1]
        key = shared, old.faces, bool(component.face_colours)
        if key not in self._taken:
            self._taken[key] = checked(list(moved), list(shared), old.faces, key[2])
        faces, is_valid = self._taken[key]
        body = old.faces if set(faces) == set(old.faces) else tuple(faces)
        part = StoredPart(body, old.number, target, is_solid=component.shape.ShapeType == "Solid")
        is_suspect = (old.is_suspect or not is_valid) and has_faults(part)
        return _painted(replace(part, is_suspect=is_suspect), faces, component)

    def _in_frame(self, own: Body, pose: Pose, target: Pose, old: Body) -> tuple[Body, Body]:
        """Returns the faces as seen from `target`, and the same made of the elements of `old`."""
        change = np.linalg.inv(frame_at(target)) @ frame_at(pose)
        stays = are_alike(change, IDENTITY, own)
        key = own, old, stays or (change.round(9) + 0.0).tobytes()
        if key not in self._shared:
            moved = own if stays else tuple(moved_faces(own, change))
            is_same = len(moved) == len(old) and _records(moved) == _records(old)
            shared = _in_order_of(moved, old) if is_same else shared_with(moved, old)
            self._shared[key] = moved, tuple(shared)
        return self._shared[key]

    def _own_faces(self, component: Component) -> tuple[Body, Pose]:
        """Returns the faces without the component's Placement, and that Placement."""
        shape: Any = component.shape
        if not are_rigid(frame_of(shape.Matrix)):  # A pose holds no scale and no mirroring.
            return self._faces(shape, component), AT_ORIGIN
        alike = self._read.setdefault((shape.countElement("Edge"), shape.Orientation), [])
        own = next((faces for other, faces in alike if other.isPartner(shape)), None)
        if own is None:
            unplaced = Part.Shape(shape)
            unplaced.Placement = FreeCAD.Placement()
            alike.append((shape, own := self._faces(unplaced, component)))
        return own, pose_of(shape.Placement)

    def _faces(self, shape: Part.Shape, component: Component) -> Body:
        self._count += shape.countElement("Face")
        if self._count > MAX_FACES:
            raise InputError(
                tr(
                    "The parts of {name} have over {most} faces. Give a sub-assembly.",
                    name=self._name,
                    most=MAX_FACES,
                )
            )
        return tuple(readable_faces(shape, f"{self._name}: {component.name}".removesuffix(": ")))


def _record(face: Face) -> Hashable:
    edges = ((c.edge.curve, c.edge.span, c.backwards) for c in face.coedges())
    return face.surface, face.flipped, frozenset(edges)


def _records(faces: Faces) -> Hashable:
    """Returns a key that is equal for bodies with the very same numbers."""
    return frozenset(Counter(map(_record, faces)).items())


def _in_order_of(faces: Faces, equal: Faces) -> list[Face]:
    """Returns the faces of a body with the same records, in the order of `faces`."""
    waiting: dict[Hashable, list[Face]] = {}
    for face in equal:
        waiting.setdefault(_record(face), []).append(face)
    return [waiting[_record(face)].pop() for face in faces]


def _painted(part: StoredPart, faces: Faces, component: Component) -> StoredPart:
    return part.painted(component.colour, faces, component.face_colours)
