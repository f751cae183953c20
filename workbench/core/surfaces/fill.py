"""Fills a boundary: puts its edges in order, chooses a method, and gives the patches.

A flat boundary gives a plane, two chains a loft, and a curved loop a four-sided blend or a trimmed
thin plate. See docs/methods/loop-filling.md.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import partial

import numpy as np

from ...errors import FitError, InputError
from ...packages import scipy
from ...text import format_point, tr
from ..vectors import norm
from . import loft
from .chains import EdgeChain, find_chains, open_loop_error
from .closing import loose_joints
from .edge import BoundaryEdge, CurveForm
from .flattening import encloses
from .four_sided import FourSidedFill
from .loft_faces import fill_strips, is_smooth
from .loop import (
    BoundaryLoop,
    PickedCorner,
    corner_joints,
    facing_up,
    split_into_sides,
    turns_at_joints,
    with_joints_at,
)
from .options import FillOptions, Method, Split
from .patch import FilledFace, FittedPlane
from .planar import fill_plane
from .side import KINK
from .trimmed import fill_trimmed

# Two chains were meant to meet if one pair of ends, or both, is nearer than this share of their
# mean distance. Larger shares would refuse more lofts, and smaller ones would loft a loop with
# gaps.
_ONE_GAP, _TWO_GAPS = 0.05, 0.35

# A Coons net grows with the square of the edges, and a trimmed one only in proportion.
_MAX_COONS_EDGES = 64
# A loft between chains of more edges would be a heap of narrow faces, if each had its own.
_MAX_SPLIT_EDGES = 64
# A corner that turns less makes a poor point for a side to shrink to.
_TIP_TURN = np.radians(60)
# A smooth surface may lean so far to hold both edges of a kink. Beyond that it needs a ridge, which
# a Coons surface holds with fewer poles.
_HELD_TILT = np.radians(25)


@dataclass(frozen=True)
class Fill:
    """The faces that fill a boundary, and its number of sides."""

    patches: list[FilledFace]  # There is one, but for a loft between chains with corners.
    sides: int


def fill(
    edges: Sequence[BoundaryEdge],
    options: FillOptions,
    corners: Sequence[PickedCorner] = (),
    through: Sequence[BoundaryEdge] = (),
) -> Fill:
    """Fills the edges, given in any order. `corners` replace those that would be found.

    The surface passes `through` those inner curves and points.
    Raises InputError for a boundary that cannot be filled, and FitError for a surface that fails.
    """
    chains = find_chains(edges, options.join_tolerance)
    shaping = _shaping_property(edges, options, through)
    if len(chains) == 1 and chains[0].closed:
        return _fill_loop(facing_up(chains[0], options), corners, through, shaping)
    if shaping and (len(chains) == 2 or all(chain.closed for chain in chains)):
        raise InputError(
            tr(
                "{name} needs one closed loop, and the boundary has {count} separate chains. Close "
                "the loop, clear {name}, or use Loft (make_loft).",
                name=shaping,
                count=len(chains),
            )
        )
    if len(chains) == 2 and chains[0].closed == chains[1].closed:
        return _fill_between(chains[0], chains[1], options, corners)
    if not all(chain.closed for chain in chains):
        raise _sections_error(chains) if _are_sections(chains) else open_loop_error(chains)
    return _plane_with_holes(chains, options) or _refuse_loops(chains)


def find_sides(
    edges: Sequence[BoundaryEdge], options: FillOptions, corners: Sequence[PickedCorner]
) -> list[list[BoundaryEdge]]:
    """Returns the edges from corner to corner, also of a boundary that is not complete yet."""
    sides = []
    for chain in find_chains(edges, options.join_tolerance):
        run, joints, _ = _with_corners(chain.edges, options, corners)
        joints = joints if chain.closed else sorted({0, *joints})
        sides += [[run[i] for i in side] for side in split_into_sides(run, joints)]
    return sides


def _with_corners(
    edges: Sequence[BoundaryEdge], options: FillOptions, picked: Sequence[PickedCorner]
) -> tuple[Sequence[BoundaryEdge], list[int], list[PickedCorner]]:
    if picked:
        return with_joints_at(edges, picked, options.join_tolerance)
    return edges, corner_joints(turns_at_joints(edges), options), []


def _refuse_stray(picked: Sequence[PickedCorner]) -> None:
    if picked:
        raise InputError(
            tr(
                "The corner {name} at {point} is not on the boundary. Pick a point on it, or clear "
                "Corners.",
                name=picked[0][0],
                point=format_point(picked[0][1]),
            )
        )


def _shaping_property(
    edges: Sequence[BoundaryEdge], options: FillOptions, through: Sequence[BoundaryEdge]
) -> str:
    """Returns the name of a property in use that only the trimmed plate can follow, if any."""
    if any(edge.tangency and edge.tangency.curvatures for edge in edges):
        return "CurvatureEdges"
    return "Through" if through else "Bulge" if options.bulge else ""


def _fill_loop(
    loop: BoundaryLoop,
    picked: Sequence[PickedCorner],
    through: Sequence[BoundaryEdge],
    shaping: str,
) -> Fill:
    corners = loop.corners()
    if picked:
        edges, corners, stray = with_joints_at(loop.edges, picked, loop.options.join_tolerance)
        _refuse_stray(stray)
        loop = BoundaryLoop(edges, loop.options)
    loop.check_simple()
    if shaping:
        patch = _fill_shaped(loop, through, shaping)
    else:
        patch = fill_plane([loop]) or _fill_curved(loop, corners)
    return Fill([patch], max(len(corners), 1))


def _fill_shaped(loop: BoundaryLoop, through: Sequence[BoundaryEdge], shaping: str) -> FilledFace:
    if loop.options.method not in (Method.AUTOMATIC, Method.TRIMMED):
        raise InputError(
            tr(
                "The {method} method cannot follow {name}. Set Method to Automatic or Trimmed.",
                method=loop.options.method.value,
                name=shaping,
            )
        )
    loop.check_tangency()
    loop.check_curvature()
    return fill_trimmed(loop, through)


def _fill_curved(loop: BoundaryLoop, corners: list[int]) -> FilledFace:
    method = loop.options.method
    if loop.has_tangency:
        loop.check_tangency()
    if method is Method.TRIMMED:
        return fill_trimmed(loop)
    if method is not Method.AUTOMATIC:
        return FourSidedFill(loop, corners, method).fill()

    attempts: list[Callable[[], FilledFace]] = [partial(fill_trimmed, loop)]
    if (
        _wants_coons(loop, corners)
        and (coons := FourSidedFill(loop, corners, Method.COONS)).suits()
    ):
        attempts.insert(0, coons.fill)
    elif len(corners) >= 2:
        attempts.append(lambda: FourSidedFill(loop, corners, Method.COONS).fill())
    failures = []
    for attempt in attempts:
        try:
            return attempt()
        except FitError as error:
            failures.append(error)
    raise failures[0]


def _wants_coons(loop: BoundaryLoop, corners: list[int]) -> bool:
    """A trimmed surface is smoother, unless the loop kinks out of it: then it grows heavy."""
    if len(corners) < 3 or len(loop.edges) > _MAX_COONS_EDGES or loose_joints(loop).any():
        return False
    kinks = [joint for joint in np.flatnonzero(loop.turns > KINK).tolist() if joint not in corners]
    if not kinks:
        return len(corners) == 4
    if len(corners) == 3 and loop.turns[corners].max() < _TIP_TURN:
        return False
    return not loop.has_tangency and bool(loop.tilts(kinks).max() > _HELD_TILT)


def _fill_between(
    first: EdgeChain, second: EdgeChain, options: FillOptions, picked: Sequence[PickedCorner]
) -> Fill:
    if first.closed:
        holed = _plane_with_holes([first, second], options)
        if holed:
            return holed
    elif options.method is not Method.LOFT:
        _refuse_gaps(first, second)

    splits = options.split is Split.EDGES or (options.split is Split.AUTOMATIC and first.closed)
    if splits and max(len(first.edges), len(second.edges)) <= _MAX_SPLIT_EDGES:
        patches = _loft_by_edges(first, second, options, picked)
        if patches:
            return Fill(patches, 2)
    strips = _strips(first, second, options, picked, by_edges=False)
    flat = None if first.closed else _flat_loft(strips, options)
    return Fill([flat] if flat else fill_strips(strips, first.closed, options), 2)


def _loft_by_edges(
    first: EdgeChain, second: EdgeChain, options: FillOptions, picked: Sequence[PickedCorner]
) -> list[FilledFace] | None:
    """Returns a face for each pair of edges, or None if that would crease the loft.

    The host cannot thicken a solid in which two faces share two edges in a row.
    """
    edges = [*first.edges, *second.edges]
    are_conics = all(edge.form is CurveForm.ELLIPSE and not edge.tangency for edge in edges)
    if first.closed and len(edges) == 2 and are_conics and not picked:
        strips = loft.paired_conics(*edges)
    else:
        strips = _strips(first, second, options, picked, by_edges=True)
        if not first.closed and (flat := _flat_loft(strips, options)):
            return [flat]
        strips = [part for strip in strips for part in loft.split_at_edges(strip)]
    for by_length in (False, True):
        with suppress(FitError):
            patches = fill_strips(strips, first.closed, options, by_length)
            if is_smooth(strips, patches, first.closed, options):
                return patches
    return None


def _strips(
    first: EdgeChain,
    second: EdgeChain,
    options: FillOptions,
    picked: Sequence[PickedCorner],
    by_edges: bool,
) -> list[loft.Strip]:
    """Aligns the chains, and returns the strips between their corners."""
    (lower, at_lower, off_lower), (upper, at_upper, off_upper) = (
        _with_corners(chain.edges, options, picked)
        for chain in loft.aligned(first, second, options, by_edges)
    )
    _refuse_stray([corner for corner in off_lower if any(corner is other for other in off_upper)])
    return loft.split_at_corners((lower, upper), [at_lower, at_upper])


def _flat_loft(strips: Sequence[loft.Strip], options: FillOptions) -> FilledFace | None:
    lower, upper = ([edge for strip in strips for edge in strip[k]] for k in (0, 1))
    ((whole, _),) = loft.loops_of([(lower, upper)], False, options)
    whole.check_simple()
    return fill_plane([whole])


def _refuse_gaps(first: EdgeChain, second: EdgeChain) -> None:
    gaps = np.array([[norm(a - b) for _, a in first.ends()] for _, b in second.ends()])
    wider = min(gaps.diagonal().max(), gaps[::-1].diagonal().max())
    apart = loft.mean_distance(first, second)
    if gaps.min() < _ONE_GAP * apart or wider < _TWO_GAPS * apart:
        cure = tr("To loft between the two chains, set Method to Loft.")
        raise InputError(f"{open_loop_error([first, second])} {cure}")


def _are_sections(chains: Sequence[EdgeChain]) -> bool:
    """Tells three or more sections from the pieces of a loop, whose gaps are short beside them."""
    if len(chains) < 3 or any(chain.closed for chain in chains):
        return False
    ends = np.array([[point for _, point in chain.ends()] for chain in chains])
    middles = np.array([np.concatenate([e.points for e in c.edges]).mean(axis=0) for c in chains])
    apart = np.asarray(scipy.spatial.cKDTree(middles).query(middles, k=2)[0])[:, 1]
    _, nearest = scipy.spatial.cKDTree(ends.reshape(-1, 3)).query(ends, k=3)
    gaps = norm(ends.reshape(-1, 3)[nearest] - ends[:, :, None])
    gaps[nearest // 2 == np.arange(len(chains))[:, None, None]] = np.inf
    return bool(np.median(gaps.min(axis=2) / np.maximum(apart, 1e-100)[:, None]) > _TWO_GAPS)


def _sections_error(chains: Sequence[EdgeChain]) -> InputError:
    return InputError(
        tr(
            "The boundary has {count} separate sections, with {edges}, and a Coons surface lofts "
            "between two. Use Loft (make_loft), or join them into one loop.",
            count=len(chains),
            edges=", ".join(chain.edges[0].name for chain in chains[:6]),
        )
    )


def _plane_with_holes(chains: Sequence[EdgeChain], options: FillOptions) -> Fill | None:
    """Returns None unless the loops lie in one plane."""
    loops = [facing_up(chain, options) for chain in chains]
    outer, *inner = sorted(loops, key=lambda loop: -norm(loop.area_vector))
    holes = [
        BoundaryLoop(EdgeChain(loop.edges, closed=True).reversed().edges, options) for loop in inner
    ]
    patch = fill_plane([outer, *holes])
    if patch is None:
        return None
    assert isinstance(patch.surface, FittedPlane)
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


def _refuse_loops(chains: Sequence[EdgeChain]) -> Fill:
    raise InputError(
        tr(
            "The boundary has {count} separate loops, with {edges}. Pick one loop, two to loft "
            "between, or a flat loop with its holes. For more sections, use Loft (make_loft).",
            count=len(chains),
            edges=", ".join(chain.edges[0].name for chain in chains[:6]),
        )
    )
