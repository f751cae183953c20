"""Joins the pairs of a part that a revision has cut in pieces, or has fused from several."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import Part

from ....core.boxes import diagonals
from ....core.brep.topology import connected
from ....core.variants.motion import inverse, moved_box
from ....core.vectors import IDENTITY
from ....kernel.api import Array
from ..components import Component
from ..pairing import Pair
from .geometry import Geometry

_INSIDE = 0.7  # A piece has at least this share of its surface in the whole.
_SLACK = 0.05  # Its box may stand out by this share of the whole's diagonal.


@dataclass(frozen=True)
class Match:
    """The parts that are measured together, by their positions in each revision."""

    old: list[int]
    new: list[int]
    pair: Pair  # Its geometries have the faces of all of them, in this order.


def matches_of(
    pairs: Sequence[Pair], old: Sequence[Component], new: Sequence[Component]
) -> list[Match]:
    """Returns a match for each pair, but one for all pairs of a part and its pieces."""
    differing = [pair for pair in pairs if not pair.is_congruent]
    links = [*_pieces(differing, 0), *_pieces(differing, 1)]
    numbers = [{component: k for k, component in enumerate(side)} for side in (old, new)]
    return [
        Match(
            [numbers[0][pair.old] for pair in group if pair.old],
            [numbers[1][pair.new] for pair in group if pair.new],
            group[0] if len(group) == 1 else _joined(group),
        )
        for group in connected(pairs, links)
    ]


def _pieces(pairs: Sequence[Pair], side: int) -> list[tuple[Pair, Pair]]:
    """Returns each part that only one side has, with the part of the other side that holds it."""
    other, links = 1 - side, []
    wholes = [pair for pair in pairs if pair.geometries[other]]
    boxes = np.array([_box(pair, other) for pair in wholes]).reshape(-1, 2, 3)
    for piece in (pair for pair in pairs if pair.geometries[other] is None):
        box = _box(piece, side)
        slack = _SLACK * diagonals(boxes)[:, None]
        holds = ((boxes[:, 0] - slack <= box[0]) & (box[1] <= boxes[:, 1] + slack)).all(axis=1)
        for whole in (wholes[k] for k in np.flatnonzero(holds).tolist()):
            if _is_piece(piece, whole, side):
                links.append((piece, whole))
                break
    return links


def _is_piece(piece: Pair, whole: Pair, side: int) -> bool:
    part, owner = (piece.old, piece.new)[side], (whole.new, whole.old)[side]
    own, holder, rest = _placed(piece, side), _placed(whole, 1 - side), whole.geometries[side]
    # A part of another name, such as an insert, is a part of its own.
    names = {one.name for one in (owner, (whole.old, whole.new)[side]) if one}
    if not part or (rest and part.name not in names):
        return False
    if holder.volume - (rest.volume if rest else 0) < own.volume / 2:
        return False
    points, normals = own.mesh.samples(64)
    depth = 4 * (own.mesh.mesh.error + holder.mesh.mesh.error)
    found = holder.mesh.mesh.bvh.nearest(points - depth * normals)
    return bool(np.mean((found[:, :3] * found[:, 3:]).sum(axis=1) > 0) >= _INSIDE)


def _frame(pair: Pair, side: int) -> Array:
    """Returns what takes one of a pair's geometries to where that part itself stands."""
    return pair.frame if side else inverse(pair.motion) @ pair.frame


def _placed(pair: Pair, side: int) -> Geometry:
    geometry = pair.geometries[side]
    assert geometry
    return geometry.moved(_frame(pair, side))


def _box(pair: Pair, side: int) -> Array:
    geometry = pair.geometries[side]
    assert geometry
    return moved_box(geometry.box, _frame(pair, side))


def _joined(pairs: Sequence[Pair]) -> Pair:
    old, new = (
        Geometry(Part.Compound([_placed(p, side).shape for p in pairs if p.geometries[side]]))
        for side in (0, 1)
    )
    return replace(pairs[0], motion=IDENTITY, geometries=(old, new), frame=IDENTITY)
