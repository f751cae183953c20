"""Prepares a loft between two chains, open or closed.

The chains are paired by arc length so that the rulings are shortest. For closed chains, the start
is the peak of their cross-correlation, found by FFT. Rulings at the corners, or at all joints, then
cut the loft into four-sided loops.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from ...kernel import native
from ...kernel.api import Array
from ..splines import line, steps
from ..vectors import angle_between, dot, norm, unit
from .chains import EdgeChain
from .edge import BoundaryEdge, CurveForm
from .loop import BoundaryLoop, corner_joints, turns_at_joints
from .options import FillOptions
from .tangency import turned_into_tangent_plane

# A circle gets a sample every half degree. A parabola through the peak finds what lies between.
_SAMPLES = 720
# Within this share of a chain's length, a joint serves in place of a new cut, which would leave a
# very short edge.
_SNAP, _LEAST_SNAP = 0.01, 1e-4
# The joints of two similar outlines lie within this share of the length, and turn by this many
# radians against each other.
_ALIKE_SHARE, _ALIKE_ANGLE = 0.15, 1e-3
# Of the corners at which a closed chain may start, so many are tried in full.
_CANDIDATES = 6

# A strip is a run of edges of each chain, both in the same direction.
Strip = tuple[Sequence[BoundaryEdge], Sequence[BoundaryEdge]]


def mean_distance(first: EdgeChain, second: EdgeChain) -> float:
    """Returns the mean distance between two open chains, at equal shares of their lengths."""
    a, b = _resampled(first), _resampled(second)
    return float(min(norm(a - b).mean(), norm(a - b[::-1]).mean()))


def aligned(
    first: EdgeChain, second: EdgeChain, options: FillOptions, by_edges: bool = False
) -> tuple[EdgeChain, EdgeChain]:
    """Returns the chains with the directions and the starts that make the rulings shortest.

    With `by_edges`, a start moves to a joint where that spares the loft a narrow face.
    """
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
    if by_edges and len(first.edges) == len(second.edges) > 1:
        joints = _shares(second.edges)[:-1]
        for joint in np.argsort(np.abs((joints - share + 0.5) % 1 - 0.5))[:2].tolist():
            if _are_alike(first.edges, second.started_at(joint).edges):
                return first, second.started_at(joint)
    # Even a slight twist would spoil the cone between two conics.
    have_conics = (any(e.form is CurveForm.ELLIPSE for e in c.edges) for c in (first, second))
    may_twist = by_edges and not all(have_conics)
    edges, (joint,) = _cut(second.edges, [share], _SNAP if may_twist else _LEAST_SNAP)
    return first, EdgeChain(edges, closed=True).started_at(joint % len(edges))


def paired_conics(first: BoundaryEdge, second: BoundaryEdge) -> list[Strip]:
    """Pairs two whole ellipses by their angles, which makes the loft rational and smooth."""

    def harmonic(edge: BoundaryEdge) -> NDArray[np.complex128]:
        points = edge.curve.evaluate(edge.curve.first + np.pi / 2 * np.arange(4))[0]
        return np.asarray(points[0] - points[2] + 1j * (points[1] - points[3]))

    match, second = max(
        ((np.vdot(harmonic(first), harmonic(edge)), edge) for edge in (second, second.reversed())),
        key=lambda choice: abs(choice[0]),
    )
    lead = float(np.angle(match) % (2 * np.pi))  # The second is so far along at the first's start.
    if abs(lead - np.pi) > np.pi * (1 - 2 * _LEAST_SNAP):
        return [([first], [second])]
    lower, upper = first.split(first.curve.last - lead), second.split(second.curve.first + lead)
    return [([lower[0]], [upper[1]]), ([lower[1]], [upper[0]])]


def split_at_corners(strip: Strip, corners: Sequence[Sequence[int]]) -> list[Strip]:
    """Corners pair off if the two runs have equally many. Otherwise each cuts the other run."""
    cuts = [[joint for joint in joints if joint] for joints in corners]
    return _paired_off(strip, cuts) if len(cuts[0]) == len(cuts[1]) else _cut_across(strip, cuts)


def split_at_edges(strip: Strip) -> list[Strip]:
    """Returns strips with one edge on each side. Joints that lie opposite each other pair off."""
    if _are_alike(*strip):
        return [([lower], [upper]) for lower, upper in zip(*strip, strict=True)]
    apart = np.abs(_shares(strip[0])[:, None] - _shares(strip[1]))
    nearest = apart.argmin(axis=1).tolist()
    pairs = [
        (i, j)
        for i, j in enumerate(nearest[:-1])
        if i and 0 < j < len(strip[1]) and apart[:, j].argmin() == i and apart[i, j] < _SNAP / 2
    ]
    return [
        part
        for piece in _paired_off(strip, [[pair[k] for pair in pairs] for k in (0, 1)])
        for part in _cut_across(piece, [list(range(1, len(run))) for run in piece])
    ]


def _are_alike(first: Sequence[BoundaryEdge], second: Sequence[BoundaryEdge]) -> bool:
    """Returns whether the runs' joints lie about opposite each other, with parallel tangents."""
    if len(first) != len(second) or np.abs(_shares(first) - _shares(second)).max() > _ALIKE_SHARE:
        return False
    tangents = (np.array([edge.end_tangents for edge in run]) for run in (first, second))
    return bool(angle_between(*tangents).max() < _ALIKE_ANGLE)


def _paired_off(runs: Sequence[Sequence[BoundaryEdge]], cuts: Sequence[list[int]]) -> list[Strip]:
    lower, upper = (
        [run[a:b] for a, b in zip([0, *at], [*at, len(run)], strict=True)]
        for run, at in zip(runs, cuts, strict=True)
    )
    return list(zip(lower, upper, strict=True))


def _cut_across(strip: Strip, cuts: Sequence[list[int]]) -> list[Strip]:
    shares = sorted(s for run, at in zip(strip, cuts, strict=True) for s in _shares(run)[at])
    shares = [s for s, before in zip(shares, [0.0, *shares], strict=False) if s - before > 1e-9]
    snap = min(_SNAP, 0.4 * np.diff([0, *shares, 1]).min())
    cut = [_cut(run, shares, snap) for run in strip]
    return _paired_off([run for run, _ in cut], [joints for _, joints in cut])


def loops_of(
    strips: Sequence[Strip], closed: bool, options: FillOptions
) -> list[tuple[BoundaryLoop, list[int]]]:
    """Returns each strip with its two rulings, as a four-sided loop with its corners."""
    lower, upper = zip(*strips, strict=True)
    rulings = [_ruling(a[0], b[0], 0) for a, b in zip(lower, upper, strict=True)]
    rulings.append(rulings[0] if closed else _ruling(lower[-1][-1], upper[-1][-1], -1))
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
    edges: Sequence[BoundaryEdge], shares: Sequence[float], snap: float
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
