"""Two solids or open shells, divided along their intersection and joined anew."""

from __future__ import annotations

import json
import operator
from collections.abc import Sequence
from typing import Any

import FreeCAD
import numpy as np
import Part

from ...core.arguments import finite, listed
from ...errors import InputError
from ...host.containers import frame_change
from ...host.meshing import Shape
from ...host.references import DocumentObject, Owner
from ...host.solids.dividing import Loop, Piece, ShellDivision
from ...host.solids.joining import joined
from ...text import later, tr
from ..base import need_kind, working_on
from ..derived import DerivedFeature, base_for
from ..objects import ObjectOf, Self
from ..properties import RESULT, STORED, Count, Counts, Flag, Length, Link, Text

# A pick is found again if its distance to one piece is at most this fraction of that to the next.
# A larger ratio would guess more often, and a smaller one ask the user more often.
_CLEAR_RATIO = 0.8

# This holds a piece's input, its side, and its centre relative to the input's box. For a loop it
# holds two zeros, and the centre relative to each input's box.
PickFingerprint = list[float]


def make_divide_and_join(
    first: DocumentObject,
    second: DocumentObject,
    keep: Any = (),
    leave_out: Any = (),
    in_body: bool = False,
    **properties: Any,
) -> ObjectOf[DivideAndJoin]:
    """Divides two solids or shells where they cross, and joins the kept pieces.

    `keep` lists pieces and `leave_out` lists loops, each by its number from 1 or by a global point
    on or near it. Both inputs are hidden, and the new DivideAndJoin is returned. With `in_body`
    it is the next feature of the Body of `first`.
    """

    def prepare(obj: ObjectOf[DivideAndJoin]) -> None:
        obj.LeaveOut = (
            _numbers(obj, leave_out, "leave_out", lambda: obj.Proxy.loops(obj)) or obj.LeaveOut
        )
        obj.Keep = _numbers(obj, keep, "keep", lambda: obj.Proxy.pieces(obj)) or obj.Keep

    base = base_for(first, in_body)
    return DivideAndJoin.make_on(base, in_body, {"Tool": second, **properties}, prepare)


def join_pieces(join: ObjectOf[DivideAndJoin]) -> list[Piece]:
    """Returns all pieces of a DivideAndJoin, kept or not, in the order of their numbers."""
    need_kind(join, DivideAndJoin)
    with working_on(join.Label):
        return list(join.Proxy.pieces(join))


def join_loops(join: ObjectOf[DivideAndJoin]) -> list[Loop]:
    """Returns all loops of a DivideAndJoin's intersection, in the order of their numbers."""
    need_kind(join, DivideAndJoin)
    with working_on(join.Label):
        return list(join.Proxy.loops(join))


def nearest_of(obj: ObjectOf[DivideAndJoin], found: Sequence[Loop | Piece], point: Any) -> int:
    """Returns the number, from 1, of the piece or loop that is nearest to a global point."""
    place, change = FreeCAD.Vector(*point), frame_change(obj, None)
    vertex = Part.Vertex(change.inverse().multVec(place) if change else place)
    return 1 + int(np.argmin([one.shape.distToShape(vertex)[0] for one in found]))


def _numbers(obj: ObjectOf[DivideAndJoin], picks: Any, name: str, candidates: Any) -> list[int]:
    with working_on(obj.Label):
        return [
            operator.index(pick)
            if isinstance(pick, int | np.integer)
            else nearest_of(obj, candidates(), finite(pick, name, 3))
            for pick in ([picks] if isinstance(picks, FreeCAD.Vector) else listed(picks))
        ]


class DivideAndJoin(DerivedFeature):
    """The shape that is sewn from the chosen pieces of two inputs that cross."""

    Base = Link(later("First solid, shell or set of faces to divide"))
    Tool = Link(later("Second solid, shell or set of faces to divide"))
    Keep = Counts(
        later("Numbers of the pieces to keep, from 1. If it is empty, Keijo chooses them")
    )
    LeaveOut = Counts(later("Numbers of the loops of the intersection that divide nothing, from 1"))
    Extend = Flag(later("Extend an open shell that stops short of the other input"), True)

    PieceCount = Count(later("Number of pieces into which the inputs are divided"), **RESULT)
    LoopCount = Count(later("Number of loops in which the inputs intersect"), **RESULT)
    Extension = Length(later("Width by which an open shell was extended"), **RESULT)
    PickMarks = Text(
        later("Places of the picked pieces and loops, by which they are found again"), **STORED
    )

    # The division is kept with the shapes that gave it, since a panel asks after every click.
    _known: tuple[Any, ShellDivision] | None = None

    def division(self, obj: ObjectOf[Self]) -> tuple[ShellDivision, list[Owner]]:
        """Returns the division and its two inputs. It is made anew if they have changed."""
        if obj.Base is None or obj.Tool is None or obj.Base is obj.Tool:
            raise InputError(tr("Base and Tool must be two objects. Choose them."))
        if (
            any("Touched" in other.State for other in obj.OutListRecursive)
            and not obj.Document.Recomputing
        ):
            obj.Document.recompute([obj.Base, obj.Tool])
        owners = [Owner(one, "", obj) for one in (obj.Base, obj.Tool)]
        for owner in owners:
            if not owner.count("Face"):
                raise InputError(
                    tr("{label} has no face. Choose a solid or a shell.", label=owner.label)
                )
        shapes = [owner.shape for owner in owners]
        if (
            not self._known
            or self._known[0][0] != obj.Extend
            or not all(map(_is_same, shapes, self._known[0][1]))
        ):
            self._known = (
                (obj.Extend, shapes),
                ShellDivision(shapes, [one.label for one in owners], obj.Extend),
            )
        return self._known[1], owners

    def loops(self, obj: ObjectOf[Self]) -> Sequence[Loop]:
        """Returns all loops of the intersection, also those that are left out."""
        return self.division(obj)[0].loops

    def pieces(self, obj: ObjectOf[Self]) -> Sequence[Piece]:
        """Returns the pieces between the loops that are not left out."""
        division, owners = self.division(obj)
        fingerprints = [
            [
                0,
                0,
                *_relative_position(loop.center, owners[0]),
                *_relative_position(loop.center, owners[1]),
            ]
            for loop in division.loops
        ]
        return division.pieces(set(self._followed(obj, "LeaveOut", fingerprints)))

    def kept(self, obj: ObjectOf[Self], pieces: Sequence[Piece]) -> list[int]:
        """Returns the indices of the pieces to keep, from 0."""
        division, owners = self.division(obj)
        fingerprints = [
            [one.input, one.side, *_relative_position(one.center, owners[one.input])]
            for one in pieces
        ]
        return self._followed(obj, "Keep", fingerprints) or division.default_pieces(pieces)

    def named_after(self, obj: ObjectOf[Self]) -> list[DocumentObject]:
        return [obj.Base, obj.Tool]

    def build(self, obj: ObjectOf[Self]) -> Shape:
        pieces, division = self.pieces(obj), self.division(obj)[0]
        if not (kept := self.kept(obj, pieces)):
            raise InputError(tr("Keep is empty, and no piece is an obvious one. Pick some."))
        shape = joined([face for k in kept for face in pieces[k].faces])
        obj.PieceCount, obj.LoopCount, obj.Extension = (
            len(pieces),
            len(division.loops),
            division.extension,
        )
        return shape

    def _followed(
        self, obj: ObjectOf[Self], name: str, fingerprints: Sequence[PickFingerprint]
    ) -> list[int]:
        """Returns the picks in a property as indices, and stores their fingerprints.

        Numbers that the user has not changed since the last time are corrected by their
        fingerprints.
        """
        numbers, stored = list(getattr(obj, name)), _stored(obj)
        old_numbers, old_fingerprints = stored.get(name, ([], []))
        if numbers == old_numbers and all(
            len(fingerprint) == len(fingerprints[0]) for fingerprint in old_fingerprints
        ):
            numbers = [
                _best(fingerprint, fingerprints, name, n)
                for fingerprint, n in zip(old_fingerprints, numbers, strict=True)
            ]
        if stray := [number for number in numbers if not 1 <= number <= len(fingerprints)]:
            raise InputError(
                tr(
                    "{name} holds {number}. Give numbers from 1 to {count}.",
                    name=name,
                    number=stray[0],
                    count=len(fingerprints),
                )
            )
        numbers = list(dict.fromkeys(numbers))
        if numbers != list(getattr(obj, name)):
            setattr(obj, name, numbers)
        stored[name] = numbers, [fingerprints[number - 1] for number in numbers]
        obj.PickMarks = json.dumps(stored)
        return [number - 1 for number in numbers]


def _is_same(first: Shape, second: Shape) -> bool:
    return bool(first.isPartner(second) and first.Placement == second.Placement)


def _relative_position(point: Any, owner: Owner) -> list[float]:
    """Returns where a point lies from the middle of the input's own box, in box sizes."""
    box = owner.shape.transformed(owner.to_own_frame.toMatrix()).BoundBox
    # A flat input has no thickness to divide by, so each size has a floor.
    sizes = np.maximum((box.XLength, box.YLength, box.ZLength), box.DiagonalLength / 20)
    return list(np.array(owner.to_own_frame.multVec(FreeCAD.Vector(*point)) - box.Center) / sizes)


def _best(
    fingerprint: PickFingerprint, fingerprints: Sequence[PickFingerprint], name: str, number: int
) -> int:
    """Returns the number of the clearly nearest fingerprint on the same input and side."""
    alike = sorted(
        (float(np.linalg.norm(np.subtract(fingerprint, one))), k)
        for k, one in enumerate(fingerprints)
        if one[:2] == fingerprint[:2]
    )
    if not alike or (len(alike) > 1 and alike[0][0] > _CLEAR_RATIO * alike[1][0] + 1e-9):
        raise InputError(
            tr(
                "Number {number} of {name} is gone, or has split in two. Pick again.",
                number=number,
                name=name,
            )
        )
    return alike[0][1] + 1


def _stored(obj: ObjectOf[DivideAndJoin]) -> dict[str, tuple[list[int], list[PickFingerprint]]]:
    """Returns the numbers and fingerprints of each property. Damaged text counts as none."""
    try:
        found = {
            str(name): (
                list(map(int, numbers)),
                [list(map(float, fingerprint)) for fingerprint in fingerprints],
            )
            for name, (numbers, fingerprints) in json.loads(obj.PickMarks or "{}").items()
        }
    except (ValueError, TypeError, AttributeError, OverflowError, RecursionError):
        return {}
    return {name: entry for name, entry in found.items() if len(entry[0]) == len(entry[1])}
