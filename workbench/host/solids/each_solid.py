"""Applies an operation to the solids of an object, without reading more of them than it must."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import TypeVar

import Part

from ...errors import EdgeError, InputError, SizeError
from ...text import tr
from ..meshing import Shape
from ..references import Owner, ShapeIndex
from .orientation import is_inside_out
from .picks import PickedChamfer, PickedEdge

Pick = TypeVar("Pick", PickedEdge, PickedChamfer)
Given = TypeVar("Given")
Outcome = TypeVar("Outcome")


def solids_of(owner: Owner) -> list[Shape]:
    """Returns the solids of a shape. Closed shells count, as do solids that are inside out."""
    shape: Shape = owner.shape
    count = owner.count("Face")
    solids = _solids_in(shape) if count else []
    if not solids or _count(solids, "Face") < count:
        raise InputError(tr("{label} is no solid. Sew it, or choose one.", label=owner.label))
    return [one.reversed() if is_inside_out(one) else one for one in solids]


def _solids_in(shape: Shape) -> list[Shape]:
    if shape.ShapeType == "Solid":  # The host keeps the counts of this very shape.
        return [shape]
    return list(shape.Solids or [Part.Solid(one) for one in shape.Shells if one.isClosed()])


def _count(solids: Sequence[Shape], kind: str) -> int:
    return sum(solid.countElement(kind) for solid in solids)


def _by_solid(solids: Sequence[Shape], picks: Sequence[Pick]) -> list[list[Pick]]:
    """Returns the picks of each solid. With one solid, that is all of them."""
    if len(solids) == 1:
        return [list(picks)]
    indices = [ShapeIndex(solid.Edges) for solid in solids]
    return [[pick for pick in picks if index.find(pick.edge) is not None] for index in indices]


def on_each_solid(
    owner: Owner, picks: Sequence[Pick], operation: Callable[[Shape, list[Pick]], Outcome]
) -> list[tuple[Shape, Outcome | None]]:
    """Returns each solid, with what the operation makes of it, or None if it has no pick."""
    solids = solids_of(owner)
    if owner.shape.ShapeType != "Solid" and owner.count("Edge") > _count(solids, "Edge"):
        index = ShapeIndex(Part.Compound(solids).Edges)
        for stray in (pick for pick in picks if index.find(pick.edge) is None):
            message = tr("{name} lies on none of the solids. Leave it out.", name=stray.name)
            raise EdgeError(message, [stray.edge])
    return [
        (solid, attempted(owner, solid, operation, own) if own else None)
        for solid, own in zip(solids, _by_solid(solids, picks), strict=True)
    ]


def attempted(
    owner: Owner, solid: Shape, operation: Callable[[Shape, Given], Outcome], given: Given
) -> Outcome:
    """Calls the operation. Only if it refuses is the whole solid examined for the cause."""
    try:
        return operation(solid, given)
    except InputError as error:
        if solid.Volume < 0:
            return operation(solid.reversed(), given)
        if solid.isValid():
            raise
        # A macro that catches a FitError must get one, whatever the cause.
        kind = SizeError if isinstance(error, SizeError) else InputError
    raise kind(
        tr(
            "{label} is an invalid solid. Look at it with Part's Check geometry.",
            label=owner.label,
        )
    )


def one_shape(shapes: Sequence[Shape]) -> Shape:
    """Returns a lone shape as it is, and several as a compound."""
    return shapes[0] if len(shapes) == 1 else Part.Compound(list(shapes))
