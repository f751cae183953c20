"""Fills a boundary: puts its edges in order, chooses a method, and gives the patches."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from ...errors import FitError, InputError
from ...text import format_point, tr
from ..vectors import norm
from . import loft
from .chains import Chain, find_chains, open_loop_error
from .closing import loose_joints
from .edge import Edge
from .flattening import encloses
from .four_sided import FourSided
from .loop import (
    Loop,
    Mark,
    corner_joints,
    facing_up,
    split_into_sides,
    turns_at_joints,
    with_joints_at,
)
from .options import Method, Options
from .patch import Patch, Plane
from .planar import fill_plane
from .side import KINK
from .trimmed import fill_trimmed

# Two chains were meant to meet if one pair of ends, or both, is nearer than this share of their
# mean distance.
_ONE_GAP, _TWO_GAPS = 0.05, 0.35

_MAX_COONS_EDGES = 64  # a Coons net grows with the square of the edges
_TIP_TURN = np.radians(60)  # a blunter corner makes a poor point for a side to shrink to
_HELD_TILT = np.radians(25)  # by which a smooth surface may lean to hold both edges of a kink


@dataclass(frozen=True)
class Fill:
    patches: list[Patch]  # one, but for a loft between chains with corners
    sides: int


def fill(edges: Sequence[Edge], options: Options, corners: Sequence[Mark] = ()) -> Fill:
    """`corners` replace those that would be found."""
    chains = find_chains(edges, options.join_tolerance)
    if len(chains) == 1 and chains[0].closed:
        return _fill_loop(facing_up(chains[0], options), corners)
    if len(chains) == 2 and chains[0].closed == chains[1].closed:
        return _fill_between(chains[0], chains[1], options, corners)
    if not all(chain.closed for chain in chains):
        raise open_loop_error(chains)
    return _plane_with_holes(chains, options) or _refuse_loops(chains)


def find_sides(
    edges: Sequence[Edge], options: Options, corners: Sequence[Mark]
) -> list[list[Edge]]:
    """The edges from corner to corner, also of a boundary that is not complete yet."""
    sides = []
    for chain in find_chains(edges, options.join_tolerance):
        run, joints, _ = _marked(chain.edges, options, corners)
        joints = joints if chain.closed else sorted({0, *joints})
        sides += [[run[i] for i in side] for side in split_into_sides(run, joints)]
    return sides


def _marked(
    edges: Sequence[Edge], options: Options, marks: Sequence[Mark]
) -> tuple[Sequence[Edge], list[int], list[Mark]]:
    if marks:
        return with_joints_at(edges, marks, options.join_tolerance)
    return edges, corner_joints(turns_at_joints(edges), options), []


def _refuse_stray(marks: Sequence[Mark]) -> None:
    if marks:
        raise InputError(
            tr(
                "The corner {name} at {point} is not on the boundary. Pick a point on it, or clear "
                "Corners.",
                name=marks[0][0],
                point=format_point(marks[0][1]),
            )
        )


def _fill_loop(loop: Loop, marks: Sequence[Mark]) -> Fill:
    corners = loop.corners()
    if marks:
        edges, corners, stray = with_joints_at(loop.edges, marks, loop.options.join_tolerance)
        _refuse_stray(stray)
        loop = Loop(edges, loop.options)
    loop.check_simple()
    return Fill([fill_plane([loop]) or _fill_curved(loop, corners)], max(len(corners), 1))


def _fill_curved(loop: Loop, corners: list[int]) -> Patch:
    method = loop.options.method
    if loop.has_tangency:
        loop.check_tangency()
    if method is Method.TRIMMED:
        return fill_trimmed(loop)
    if method is not Method.AUTOMATIC:
        return FourSided(loop, corners, method).fill()

    attempts: list[Callable[[], Patch]] = [partial(fill_trimmed, loop)]
    if _wants_coons(loop, corners) and (coons := FourSided(loop, corners, Method.COONS)).suits():
        attempts.insert(0, coons.fill)
    elif len(corners) >= 2:
        attempts.append(lambda: FourSided(loop, corners, Method.COONS).fill())
    failures = []
    for attempt in attempts:
        try:
            return attempt()
        except FitError as error:
            failures.append(error)
    raise failures[0]


def _wants_coons(loop: Loop, corners: list[int]) -> bool:
    """A trimmed surface is smoother, unless the loop kinks out of it: then it grows heavy."""
    if len(corners) < 3 or len(loop.edges) > _MAX_COONS_EDGES or loose_joints(loop).any():
        return False
    kinks = [joint for joint in np.flatnonzero(loop.turns > KINK).tolist() if joint not in corners]
    if not kinks:
        return len(corners) == 4
    if len(corners) == 3 and loop.turns[corners].max() < _TIP_TURN:
        return False
    return not loop.has_tangency and bool(loop.tilts(kinks).max() > _HELD_TILT)


def _fill_between(first: Chain, second: Chain, options: Options, marks: Sequence[Mark]) -> Fill:
    if first.closed:
        holed = _plane_with_holes([first, second], options)
        if holed:
            return holed
    elif options.method is not Method.LOFT:
        _refuse_gaps(first, second)

    first, second = loft.aligned(first, second, options)
    (lower, at_lower, off_lower), (upper, at_upper, off_upper) = (
        _marked(chain.edges, options, marks) for chain in (first, second)
    )
    _refuse_stray([mark for mark in off_lower if any(mark is other for other in off_upper)])
    first, second = Chain(lower, first.closed), Chain(upper, second.closed)
    if not first.closed:
        ((outline, _),) = loft.strips(first, second, [[], []], options)
        outline.check_simple()
        flat = fill_plane([outline])
        if flat:
            return Fill([flat], 2)
    patches = []
    for loop, corners in loft.strips(first, second, [at_lower, at_upper], options):
        if loop.has_tangency:
            loop.check_tangency()
        patches.append(fill_plane([loop]) or FourSided(loop, corners, Method.LOFT).fill())
    return Fill(patches, 2)


def _refuse_gaps(first: Chain, second: Chain) -> None:
    gaps = np.array([[norm(a - b) for _, a in first.ends()] for _, b in second.ends()])
    wider = min(gaps.diagonal().max(), gaps[::-1].diagonal().max())
    apart = loft.mean_distance(first, second)
    if gaps.min() < _ONE_GAP * apart or wider < _TWO_GAPS * apart:
        cure = tr("To loft between the two chains, set Method to Loft.")
        raise InputError(f"{open_loop_error([first, second])} {cure}")


def _plane_with_holes(chains: Sequence[Chain], options: Options) -> Fill | None:
    """None unless the loops lie in one plane."""
    loops = [facing_up(chain, options) for chain in chains]
    outer, *inner = sorted(loops, key=lambda loop: -norm(loop.area_vector))
    holes = [Loop(Chain(loop.edges, closed=True).reversed().edges, options) for loop in inner]
    patch = fill_plane([outer, *holes])
    if patch is None:
        return None
    assert isinstance(patch.surface, Plane)
    axes = patch.surface.frame[:2].T
    for loop in loops:
        loop.check_simple()
    for hole in holes:
        u, v = (hole.points[:1] @ axes).T
        around = [
            loop
            for loop in (outer, *holes)
            if loop is not hole and encloses(loop.points @ axes, u, v)
        ]
        if around != [outer]:
            _refuse_loops(chains)
    return Fill([patch], max(len(outer.corners()), 1))


def _refuse_loops(chains: Sequence[Chain]) -> Fill:
    raise InputError(
        tr(
            "The boundary has {count} separate loops, with {edges}. Pick one loop, two to loft "
            "between, or a flat loop with its holes.",
            count=len(chains),
            edges=", ".join(chain.edges[0].name for chain in chains[:6]),
        )
    )
