"""Prepares a loft between two chains, open or closed.

The chains are paired by arc length so that the rulings are shortest. For closed chains, the start
is the peak of their cross-correlation, found by FFT. Rulings at the corners then cut the loft into
four-sided loops.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...kernel import native
from ...kernel.api import Array
from ..splines import line, steps
from ..vectors import dot, norm, unit
from .chains import EdgeChain
from .edge import BoundaryEdge, CurveForm
from .loop import BoundaryLoop, corner_joints, turns_at_joints
from .options import FillOptions
from .tangency import turned_into_tangent_plane

# A circle gets a sample every half degree. A parabola through the peak finds what lies between.
_SAMPLES = 720
# Within this share of a chain's length, a joint serves in place of a new cut, which would leave a
# very short edge.
_SNAP = 0.01
# Of the corners at which a closed chain may start, so many are tried in full.
_CANDIDATES = 6


def mean_distance(first: EdgeChain, second: EdgeChain) -> float:
    """Returns the mean distance between two open chains, at equal shares of their lengths."""
    a, b = _resampled(first), _resampled(second)
    return float(min(norm(a - b).mean(), norm(a - b[::-1]).mean()))


def aligned(
    first: EdgeChain, second: EdgeChain, options: FillOptions
) -> tuple[EdgeChain, EdgeChain]:
    """Returns the chains with the directions and the starts that make the rulings shortest."""
    if not first.closed:
        a, b = _resampled(first), _resampled(second)
        return first, second if dot(a, b).sum() >= dot(a, b[::-1]).sum() else second.reversed()
    if len(_corners(first, options)) < len(_corners(second, options)):
        first, second = second, first
    first = first.started_at(next(iter(_corners(first, options)), 0))
    _, share, second = max(
        ((*_best_start(first, chain, options), chain) for chain in (second, second.reversed())),
        key=lambda start: start[0],
    )
    edges, (joint,) = _cut(second.edges, [share])
    return first, EdgeChain(edges, closed=True).started_at(joint % len(edges))


def strips(
    first: EdgeChain, second: EdgeChain, corners: Sequence[Sequence[int]], options: FillOptions
) -> list[tuple[BoundaryLoop, list[int]]]:
    """Returns a four-sided loop with its corners, between each two corners of aligned chains.

    Corners pair off if the chains have equally many. Otherwise each cuts the other chain.
    """
    runs = [first.edges, second.edges]
    cuts = [[joint for joint in joints if joint] for joints in corners]
    if len(cuts[0]) != len(cuts[1]):
        shares = sorted(s for run, at in zip(runs, cuts, strict=True) for s in _shares(run)[at])
        shares = [s for s, before in zip(shares, [0.0, *shares], strict=False) if s - before > 1e-9]
        snap = min(_SNAP, 0.4 * np.diff([0, *shares, 1]).min())
        runs, cuts = map(list, zip(*(_cut(run, shares, snap) for run in runs), strict=True))
    lower, upper = (
        [run[a:b] for a, b in zip([0, *at], [*at, len(run)], strict=True)]
        for run, at in zip(runs, cuts, strict=True)
    )
    rulings = [_ruling(a[0], b[0], 0) for a, b in zip(lower, upper, strict=True)]
    rulings.append(rulings[0] if first.closed else _ruling(lower[-1][-1], upper[-1][-1], -1))
    loops = []
    for a, b, start, end in zip(lower, upper, rulings, rulings[1:], strict=False):
        edges = [*a, end, *EdgeChain(b, closed=False).reversed().edges, start.reversed()]
        loops.append((BoundaryLoop(edges, options), [0, len(a), len(a) + 1, len(edges) - 1]))
    return loops


def _corners(chain: EdgeChain, options: FillOptions) -> list[int]:
    return corner_joints(turns_at_joints(chain.edges), options)


def _shares(edges: Sequence[BoundaryEdge]) -> Array:
    """Returns the share of the whole length at each joint, and 1."""
    lengths = np.cumsum([0.0, *(edge.length for edge in edges)])
    return np.asarray(lengths / lengths[-1])


def _resampled(chain: EdgeChain) -> Array:
    shares, targets = _shares(chain.edges), steps(0, 1, _SAMPLES)
    bounds = [0, *np.searchsorted(targets, shares[1:-1]).tolist(), len(targets)]
    blocks = [
        edge.curve.evaluate(edge.parameter_at((targets[a:b] - s0) / (s1 - s0) * edge.length))[0]
        for edge, a, b, s0, s1 in zip(
            chain.edges, bounds, bounds[1:], shares, shares[1:], strict=False
        )
    ]
    return np.concatenate(blocks)


def _best_start(first: EdgeChain, second: EdgeChain, options: FillOptions) -> tuple[float, float]:
    """Returns how well the second closed chain can match the first, and from which share."""
    points = [p[:-1] - p[:-1].mean(axis=0) for p in map(_resampled, (first, second))]
    a, b = (np.fft.rfft(p, axis=0) for p in points)
    match = np.fft.irfft((a.conj() * b).sum(axis=1), _SAMPLES)
    own, shares = (_shares(chain.edges)[_corners(chain, options)] for chain in (first, second))
    if len(shares) and len(shares) == len(own):
        # The correlation cannot tell two near corners apart, as at a blunt trailing edge.
        matches = match[np.round(shares * _SAMPLES).astype(int) % _SAMPLES]
        return max(
            (-_mismatch(points, own, np.roll(shares, -k)), float(shares[k]))
            for k in np.argsort(-matches)[:_CANDIDATES].tolist()
        )
    best = int(match.argmax())
    before, peak, after = match[best - 1], match[best], match[(best + 1) % _SAMPLES]
    offset = (before - after) / (2 * min(before - 2 * peak + after, -1e-300))
    return float(peak), float((best + offset) / _SAMPLES % 1)


def _mismatch(points: Sequence[Array], first: Array, second: Array) -> float:
    """Returns the mean square ruling of closed chains whose corners pair off at these shares."""
    corners = [np.append(s[0] + (s - s[0]) % 1, s[0] + 1) for s in (first, second)]
    along = steps(0, 1, _SAMPLES)[:-1]
    middle = (corners[0] - first[0] + corners[1] - second[0]) / 2
    a, b = (
        np.array([np.interp(np.interp(along, middle, own), along, x, period=1) for x in p.T])
        for own, p in zip(corners, points, strict=True)
    )
    return float(np.square(a - b).mean())


def _cut(
    edges: Sequence[BoundaryEdge], shares: Sequence[float], snap: float = 1e-4
) -> tuple[list[BoundaryEdge], list[int]]:
    """Returns the edges with a joint at each sorted share of their length, and those joints."""
    edges, joints = list(edges), []
    for share in shares:
        present = _shares(edges)
        joint = int(np.abs(present - share).argmin())
        if abs(present[joint] - share) > snap:
            joint = int(np.searchsorted(present, share))
            edge = edges[joint - 1]
            part = (share - present[joint - 1]) / (present[joint] - present[joint - 1])
            edges[joint - 1 : joint] = edge.split(float(edge.parameter_at(part * edge.length)))
        joints.append(joint)
    return edges, joints


def _ruling(lower: BoundaryEdge, upper: BoundaryEdge, end: int) -> BoundaryEdge:
    """Returns the edge between those ends of two edges. It is a cubic if either is tangent."""
    start, stop = lower.points[end], upper.points[end]
    if lower.tangency or upper.tangency:
        leaving, arriving = (
            _departure(lower, end, stop - start),
            _departure(upper, end, start - stop),
        )
        poles = [start, start + leaving / 3, stop + arriving / 3, stop]
        curve = native().Curve(3, [0, 0, 0, 0, 1, 1, 1, 1], poles)
    else:
        curve = line(start, stop, 0.0, float(norm(stop - start)))
    edge = BoundaryEdge(
        f"{lower.name} - {upper.name}",
        curve,
        np.array([lower.vertices[end], upper.vertices[end]]),
        vertex_tolerances=(lower.vertex_tolerances[end], upper.vertex_tolerances[end]),
        form=CurveForm.RULING,
    )
    return replace(edge, source=curve)


def _departure(edge: BoundaryEdge, end: int, chord: Array) -> Array:
    if not edge.tangency:
        return chord
    normal = unit(edge.tangency.normals.poles[[end]])
    either_side = np.array([float(edge.tangency.either_side)])
    return np.asarray(
        turned_into_tangent_plane(chord[None], edge.end_tangents[[end]], normal, either_side)[0]
    )
