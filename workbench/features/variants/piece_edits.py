"""The macro calls that work on one piece. If one raises, nothing has changed."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import FreeCAD
import numpy as np
import Part

from ...core.arguments import finite, listed
from ...core.brep.topology import Faces
from ...errors import InputError
from ...formats.variants.store import Store
from ...host.brep.shapes import solid_of
from ...host.variants.amending import amended
from ...host.variants.difference import difference
from ...host.variants.hiding import with_stand_in, without_faces
from ...host.variants.intake import first_faces, revised_faces
from ...host.variants.repeats import MAX_PLACES, placed_again
from ...host.variants.reverting import steps_to_undo, undone
from ...kernel.api import Array
from ...text import tr
from ..base import working_on
from ..objects import ObjectOf
from .network import (
    Version,
    add_state,
    history_of,
    network_of,
    paint,
    placement_of_version,
    state_beside,
    state_of,
    storing,
    versions_of,
)
from .pieces import Piece
from .sources import given_solid


def edit_piece(
    version: ObjectOf[Version],
    solid: Any,
    leave: Iterable[ObjectOf[Version] | str] = (),
    in_place: bool = False,
) -> list[str]:
    """Makes `version` equal to `solid`, and edits every state that holds the same piece.

    Returns the names of all those states. The ones in `leave` stay as they are.
    """
    network, state = network_of(version), state_of(version)
    left = {state_beside(version, other).name for other in listed(leave)}
    shape, name = given_solid(solid, version)
    with working_on(name):
        edited = revised_faces(shape, name, state.faces, in_place)
        history, changed = amended(history_of(version), state, edited, left)
    following = [one for one in versions_of(network) if one.StateName in changed]
    with storing(network, Store(history)):
        for one in following:
            one.Proxy.update(one)
            if (parts := state_of(one).parts)[0].face_colours:  # Its faces have other numbers now.
                paint(one, parts)
    if users := [user for one in following for user in one.InListRecursive]:
        network.Document.recompute(list(dict.fromkeys(users)))
    return changed


def place_piece(
    version: ObjectOf[Version], piece: Any, placements: Iterable[Any], **properties: Any
) -> ObjectOf[Version]:
    """Makes a version in which the piece also stands where Placements or vectors move it."""
    history, state, frame = history_of(version), state_of(version), placement_of_version(version)
    moves = [placements] if isinstance(placements, FreeCAD.Vector) else listed(placements)
    if not 0 < len(moves) <= MAX_PLACES:
        raise InputError(
            tr("There are {count} placements. Give 1 to {most}.", count=len(moves), most=MAX_PLACES)
        )
    motions = [_motion(move, frame) for move in moves]
    with working_on(version.Label):
        lumps = difference(_without(version, piece), state.faces).lumps
        note = tr("{name} with {count} more of a piece", name=state.name, count=len(motions))
        return add_state(version, placed_again(history, state, lumps, motions, note), properties)


def swap_piece(
    version: ObjectOf[Version], piece: Any, stand_in: Any = None, **properties: Any
) -> ObjectOf[Version]:
    """Makes a version with a solid in place of the piece: fused on, or cut out for a hollow.

    Without a stand-in, what the piece adds becomes a box, and a hollow is filled.
    """
    history, state = history_of(version), state_of(version)
    with working_on(version.Label):
        tool = None if stand_in is None else solid_of(first_faces(*given_solid(stand_in, version)))
        faces = with_stand_in(history, state, _without(version, piece), tool)
    note = tr("{name} with a stand-in", name=state.name)
    return add_state(version, history.grown([state], faces, note), properties)


def material_of(version: ObjectOf[Version], piece: Any) -> Part.Shape:
    """Returns the solids that the piece adds and removes, in the global frame."""
    with working_on(version.Label):
        lumps = difference(_without(version, piece), state_of(version).faces).lumps
    material = Part.Compound([lump.shape for lump in lumps])
    material.Placement = placement_of_version(version)
    return material


def _without(version: ObjectOf[Version], piece: Any) -> Faces:
    """Returns the version's faces without a piece.

    `piece` is a Piece, the version or state whose step brought it, or its faces' names.
    """
    state = state_of(version)
    if isinstance(piece, tuple | list):
        if not piece:
            raise InputError(tr("piece is empty. Give the names of its faces."))
        return without_faces(state, list(map(str, piece)))
    origin = state_beside(version, piece.states[0] if isinstance(piece, Piece) else piece)
    faces = undone(state.faces, steps_to_undo(history_of(version), state, origin))
    if not difference(faces, state.faces).lumps:
        raise InputError(
            tr(
                "{name} holds nothing that {origin} brought. Give another piece.",
                name=state.name,
                origin=origin.name,
            )
        )
    return faces


def _motion(move: Any, frame: FreeCAD.Placement) -> Array:
    if not isinstance(move, FreeCAD.Placement):
        move = FreeCAD.Placement(FreeCAD.Vector(*finite(move, "placement", 3)), FreeCAD.Rotation())
    matrix = frame.inverse().multiply(move).multiply(frame).toMatrix()
    return finite(np.reshape(matrix.A, (4, 4)), "placement", 4, 4)
