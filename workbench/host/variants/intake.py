"""Checks the solids that a user brings, and makes them share what they can with their parent."""

from __future__ import annotations

import math
from contextlib import suppress
from typing import NamedTuple

import FreeCAD
import numpy as np
import Part

from ...core.boxes import around, diagonals
from ...core.brep.topology import Face, Faces, edges_of, open_edges, wires_of, without
from ...core.variants.motion import best_motion, fraction_in_place, shift_by
from ...core.vectors import norm
from ...errors import InputError
from ...kernel.api import Array
from ...text import format_point, tr
from ..brep.measures import edge_boxes, edge_points
from ..brep.shapes import faces_of, solid_of
from ..failures import HostError
from ..frames import placement_of
from ..integrals import volume_of
from .correspondence import edge_signatures
from .resplitting import with_parents_faces
from .sharing import shared_with
from .soundness import invalid_faces, passes

MAX_FACES = 200_000


class MovedSolid(InputError):
    """The solid seems to be its parent in another place. `finding` says by how much."""

    def __init__(self, finding: str) -> None:
        cure = tr("Put it where its parent is, or pass in_place=True if the move is the change.")
        super().__init__(f"{finding} {cure}")
        self.finding = finding


class TakenSolid(NamedTuple):
    """A solid as a network stores it."""

    faces: list[Face]
    is_valid: bool  # It passes the host's check, but for faults that its parent has.


def taken_in(
    shape: Part.Shape, name: str, parent: Faces = (), in_place: bool = False, as_split: bool = False
) -> TakenSolid:
    """Returns the faces of one closed solid, which are the parent's own where they agree.

    It makes no Boolean. Raises MovedSolid if the solid seems to have been moved as a whole, unless
    `in_place` is true. With `as_split`, there is one face for each of the shape's, in their order.
    """
    own = _faces_of_solid(shape, name)
    faces = shared_with(own, parent) if parent else own
    if parent and not in_place:
        _check_not_moved(parent, own, len(faces) - len(without(faces, parent)), name)
    taken = checked(own, faces, parent, as_split)
    if not taken.is_valid:
        _check_encloses(own, name)
    return taken


def checked(
    own: list[Face], shared: list[Face], parent: Faces = (), as_split: bool = False
) -> TakenSolid:
    """Returns the form of a solid that shares most with its parent, and adds no fault.

    `shared` are the faces `own`, made of the parent's elements.
    """
    with suppress(HostError, RuntimeError):  # The host cannot measure some invalid faces.
        if not as_split and (faces := with_parents_faces(shared, parent)) and passes(faces, parent):
            return TakenSolid(faces, True)
    if parent and passes(shared, parent):
        return TakenSolid(shared, True)
    if passes(own, ()):  # Within loose tolerances, the parent's edges may not fit the new faces.
        return TakenSolid(own, True)
    if own == shared:
        return TakenSolid(own, False)
    bad = set(invalid_faces(own))
    excused = [new for old, new in zip(own, shared, strict=True) if old in bad]
    spoilt = without(invalid_faces(without(shared, parent)), excused)
    fits = not spoilt and len(open_edges(shared)) == len(open_edges(own))
    return TakenSolid(shared if fits else own, False)


def first_faces(shape: Part.Shape, name: str) -> list[Face]:
    """Returns the faces of a shape, or raises InputError unless it is one sound solid."""
    return revised_faces(shape, name, (), True)


def revised_faces(shape: Part.Shape, name: str, parent: Faces, in_place: bool) -> list[Face]:
    """Returns the faces of `taken_in`, or raises InputError if they have a fault of their own."""
    taken = taken_in(shape, name, parent, in_place)
    if not taken.is_valid:
        bad = without(invalid_faces(taken.faces), parent)
        raise _invalid(f"{name}.Face{taken.faces.index(bad[0]) + 1}" if bad else name)
    return taken.faces


def _faces_of_solid(shape: Part.Shape, name: str) -> list[Face]:
    solids, count = ([], 0) if shape.isNull() else (shape.Solids, shape.countElement("Face"))
    if count > MAX_FACES:
        raise InputError(
            tr("{name} has {n} faces; the limit is {most}.", name=name, n=count, most=MAX_FACES)
        )
    if len(solids) > 1:
        raise InputError(
            tr(
                "{name} holds {count} solids. Give one of them or one of its faces, or fuse them.",
                name=name,
                count=len(solids),
            )
        )
    if solids and solids[0].countElement("Face") < count:
        raise InputError(
            tr("{name} holds loose faces beside its solid. Give the solid alone.", name=name)
        )
    faces = readable_faces(shape, name)
    if free := open_edges(faces):
        coedges = [coedge for face in faces for coedge in face.coedges() if coedge.edge is free[0]]
        if len(coedges) > 1:
            raise _invalid(name)
        raise InputError(
            tr(
                "{name} is an open shell: {count} edges have only one face, such as the one at "
                "{at}. Close it, for example with a Coons surface.",
                name=name,
                count=len(free),
                at=format_point(edge_points(free[:1])[0, 2]),
            )
        )
    return faces


def readable_faces(shape: Part.Shape, name: str) -> list[Face]:
    """Returns the faces of any shape, or raises InputError if it has none."""
    try:
        faces = [] if shape.isNull() or not shape.countElement("Face") else faces_of(shape)
    except (LookupError, ValueError) as error:
        raise (error if isinstance(error, InputError) else _invalid(name)) from None
    if not faces:
        raise no_faces(name)
    return faces


def no_faces(name: str) -> InputError:
    return InputError(tr("{name} has no faces. Give a solid.", name=name))


def _check_encloses(faces: Faces, name: str) -> None:
    """Raises InputError unless an invalid solid still has one inside, and its voids within it."""
    solid = solid_of(faces)
    if solid.Volume < 0:
        raise InputError(
            tr(
                "{name} is invalid: it is inside out, with {volume:.6g} mm³. Reverse it.",
                name=name,
                volume=volume_of(solid),
            )
        )
    if not passes(faces, (), faces):
        raise _invalid(name)


def _invalid(name: str) -> InputError:
    return InputError(
        tr(
            "{name} is invalid. Find the fault with Part's Check geometry, and repair it.",
            name=name,
        )
    )


def _check_not_moved(parent: Faces, faces: Faces, shared: int, name: str) -> None:
    """Raises MovedSolid if one motion takes most of the parent's edges to the new ones.

    That counts only if no face stayed, or if the whole bounding box went along.
    """
    boxes = [around(edge_boxes(edges_of(wires_of(own)))) for own in (parent, faces)]
    shifts, size = boxes[1] - boxes[0], float(diagonals(boxes[0]))
    has_slid = norm(shifts[0] - shifts[1]) < 1e-2 * norm(shifts[0]) > 1e-9 * size
    if shared and not has_slid:
        return
    old, new = edge_signatures(parent), edge_signatures(faces)
    stayed = fraction_in_place(old, new, np.eye(4))
    if stayed > 0.5 and not has_slid:
        return
    motion = shift_by(shifts.mean(axis=0)) if shared else best_motion(old, new)
    if fraction_in_place(old, new, motion) > max(0.5, stayed):
        raise moved_whole(name, motion, boxes[0].mean(axis=0))


def moved_whole(name: str, motion: Array, centre: Array) -> MovedSolid:
    """Returns the error that says how far the motion turns, and takes this point."""
    return MovedSolid(
        tr(
            "{name} was moved as a whole, by {distance:.6g} mm and {angle:.4g}°.",
            name=name,
            distance=norm(motion[:3] @ (*centre, 1) - centre).round(7),
            angle=round(math.degrees(_turn(placement_of(motion))), 4),
        )
    )


def _turn(placement: FreeCAD.Placement) -> float:
    return min(placement.Rotation.Angle, 2 * math.pi - placement.Rotation.Angle)
