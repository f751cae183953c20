"""The faces of the steel: a mould, less a part, less channels."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import Part

from ...core.cooling.elements import Wall
from ...core.mesh import area_vectors
from ...core.vectors import norm
from ...errors import InputError
from ...kernel import native
from ...kernel.api import Array, Mask
from ...text import format_point, tr
from ..arrays import corners_of
from ..meshing import Shape, mesh_of, meshed
from ..references import ShapeIndex
from .solids import solid_of, thickened


@dataclass(frozen=True, eq=False)
class Side:
    """A face of the steel."""

    face: Shape
    wall: Wall
    solid: int = 0
    is_of_the_part: bool = False
    channel: int = -1

    @cached_property
    def point(self) -> Shape:
        """A vertex on it, away from its edges."""
        middle = self.wall.corners[norm(area_vectors(self.wall.corners)).argmax()].mean(axis=0)
        surface = self.face.Surface
        return Part.Vertex(surface.value(*surface.parameter(Part.Vertex(*middle).Point)))


def lying_on(sides: Sequence[Side], faces: Sequence[Shape], slack: float) -> Mask:
    boxes = np.array([corners_of(face.BoundBox) for face in faces]).reshape(-1, 8, 3)
    low, high = boxes.min(axis=1), boxes.max(axis=1)
    margin = slack + 0.02 * norm(high - low)[:, None]  # the host may have taken a box from facets

    def lies_on_one(side: Side) -> bool:
        first, last = side.wall.bounds
        is_around = ((low - margin <= first) & (high + margin >= last)).all(axis=1)
        near = [faces[k] for k in np.flatnonzero(is_around).tolist()]
        return any(is_same(side.face, face) for face in near) or any(
            side.point.distToShape(face)[0] <= slack for face in near
        )

    return np.array(list(map(lies_on_one, sides)), bool)


def is_same(first: Shape | None, second: Shape | None) -> bool:
    if first is None or second is None:
        return first is second
    return bool(first.isPartner(second) and first.Placement == second.Placement)


class Block:
    """The steel without channels, which is kept while they move."""

    def __init__(
        self,
        shapes: tuple[Shape, Shape | None],
        names: tuple[str, str],
        thickness: float,
        tolerance: float,
    ) -> None:
        self._inputs = shapes, thickness, tolerance
        (mold, part), self.part_volume = shapes, 0.0
        self._shape = solid_of(mold, names[0])
        size = self._shape.BoundBox.DiagonalLength
        self.slack = max(1e-4, 1e-6 * size)
        if part is not None:
            is_sheet = not part.Solids and thickness > 0
            part = thickened(part, thickness, names[1]) if is_sheet else _solid_part(part, names[1])
            self._shape, self.part_volume = _cut(self._shape, [part], names[1]), part.Volume
        # Facets lie inside their arcs, and must not change the thickness of a wall much.
        self.sag = tolerance * min(size / 50, self._shape.Volume / self._shape.Area)
        self._turn = min(2.5 * tolerance**0.5, 0.5)
        self.sides = self._sides_of(self._shape, [])
        if part is not None:
            is_cavity = lying_on(self.sides, part.Faces, self.slack)
            if not is_cavity.any():
                raise InputError(
                    tr(
                        "{part} does not lie in {mold}. Move it there.",
                        part=names[1],
                        mold=names[0],
                    )
                )
            self.sides = [
                replace(s, is_of_the_part=bool(k))
                for s, k in zip(self.sides, is_cavity, strict=True)
            ]

    def suits(self, shapes: tuple[Shape, Shape | None], thickness: float, tolerance: float) -> bool:
        return self._inputs[1:] == (thickness, tolerance) and all(
            map(is_same, self._inputs[0], shapes)
        )

    def drilled(self, pipes: Sequence[Shape], names: Sequence[str]) -> list[Side]:
        if not pipes:
            return self.sides
        sides = self._sides_of(_cut(self._shape, pipes, ", ".join(names)), self.sides)
        known = {side.wall for side in self.sides}
        new = [k for k, side in enumerate(sides) if side.wall not in known]
        cavity = [side.face for side in self.sides if side.is_of_the_part]
        for channel, faces in enumerate([*(pipe.Faces for pipe in pipes), cavity]):
            found = np.array(new, int)[lying_on([sides[k] for k in new], faces, self.slack)]
            if channel < len(pipes) and not len(found):
                raise InputError(
                    tr(
                        "{name} does not pass through the steel. Move it there.",
                        name=names[channel],
                    )
                )
            for k in found:
                is_pipe = channel < len(pipes)
                sides[k] = replace(
                    sides[k], channel=channel if is_pipe else -1, is_of_the_part=not is_pipe
                )
                new.remove(k)
        return sides

    def _sides_of(self, shape: Shape, known: Sequence[Side]) -> list[Side]:
        index = ShapeIndex([side.face for side in known])
        faces = [
            (face, k, index.find(face))
            for k, solid in enumerate(shape.Solids)
            for face in solid.Faces
        ]
        new = Part.Compound([face for face, _, old in faces if old is None])
        copies = iter(meshed(new, self.sag, self._turn).SubShapes if new.SubShapes else ())
        sides = []
        for done, (face, solid, old) in enumerate(faces):
            if old is not None:
                sides.append(replace(known[old], solid=solid))
                continue
            native().checkpoint(done / len(faces))
            if (mesh := mesh_of(next(copies))) is not None:
                sides.append(Side(face, Wall(mesh.corners, abs(face.Area)), solid))
            elif abs(face.Area) > self.slack * face.Length:
                raise InputError(
                    tr(
                        "FreeCAD cannot mesh the face at {point}. "
                        "Look at it with Part's Check geometry.",
                        point=format_point(face.CenterOfMass),
                    )
                )
        return sides


def _solid_part(part: Shape, name: str) -> Shape:
    try:
        return solid_of(part, name)
    except InputError:
        raise InputError(
            tr("{name} is a surface, and Thickness is 0. Give its wall's thickness.", name=name)
        ) from None


def _cut(shape: Shape, tools: Sequence[Shape], name: str) -> Shape:
    rest = shape.cut(list(tools))
    if not rest.Solids or not all(shell.isClosed() for shell in rest.Shells):
        raise InputError(
            tr(
                "No closed steel is left without {name}. Make the mould larger, or move faces that "
                "just touch.",
                name=name,
            )
        )
    return rest


def triangles_of(sides: Sequence[Side]) -> Array:
    return np.concatenate([np.empty((0, 3, 3)), *(side.wall.corners for side in sides)])
