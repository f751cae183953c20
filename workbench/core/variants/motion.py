"""Finds out whether a solid is another one in a new place, by rigid registration of their edges.

An edge's signature is four numbers that do not depend on its seam: its middle and its length.
Triangles of edges with rare lengths are looked for in the other solid. Each congruent triangle
gives a motion by Kabsch's method, and the motion that fits the most edges wins.
"""

from __future__ import annotations

from collections.abc import Iterator
from itertools import product

import numpy as np

from ...kernel import native
from ...kernel.api import Array, Mask
from ..boxes import box_corners
from ..vectors import cross, norm

_NEAR = 1e-4  # Signatures within so many mm are equal. That allows for a file's rounding.

# These bound the search. Larger values would miss fewer motions, and slow each new version.
_ROUNDS = 2
_TRIES = 12  # So many triangles of edges are tried in each round.
_CHOICES = 24  # So many edges are tried for a triangle's first corner.
_PROBED = 200  # So many edges rank a motion.


def fraction_in_place(old: Array, new: Array, motion: Array) -> float:
    """Returns the fraction of old edges that the (4, 4) motion takes onto a new one."""
    return float(are_in_place(old, new, motion).mean())


def are_in_place(old: Array, new: Array, motion: Array) -> Mask:
    """Tells for each old edge whether the motion takes it onto a new one."""
    moved = moved_signatures(old, motion)
    return native().match_rows(new, np.zeros(len(new)), moved, np.full(len(old), _NEAR)) >= 0


def moved_points(points: Array, motion: Array) -> Array:
    return np.asarray(points @ motion[:3, :3].T + motion[:3, 3])


def moved_signatures(signatures: Array, motion: Array) -> Array:
    return np.column_stack((moved_points(signatures[:, :3], motion), signatures[:, 3]))


def moved_box(box: Array, motion: Array) -> Array:
    """Returns the box around a moved one."""
    corners = moved_points(box_corners(box[None])[0], motion)
    return np.array([corners.min(axis=0), corners.max(axis=0)])


def inverse(motion: Array) -> Array:
    return np.asarray(np.linalg.inv(motion), float)


def is_still(motion: Array) -> bool:
    """Tells whether a motion is none, but for what a file rounds."""
    return bool(np.abs(motion[:3, :3] - np.eye(3)).max() < 1e-9 and norm(motion[:3, 3]) < 1e-7)


def travel(motion: Array, point: Array) -> tuple[float, float]:
    """Returns how far the motion takes the point, in mm, and by how many degrees it turns."""
    turn = motion[:3, :3]
    angle = np.arctan2(np.linalg.norm(turn - turn.T) / 8**0.5, (np.trace(turn) - 1) / 2)
    distance = norm(moved_points(point, motion) - point)
    return round(float(distance), 6), round(float(np.degrees(angle)), 4)


def shift_by(offset: Array) -> Array:
    """Returns the (4, 4) matrix of a translation."""
    motion = np.eye(4)
    motion[:3, 3] = offset
    return motion


def best_motion(old: Array, new: Array) -> Array:
    """Returns the motion that takes the most old edges onto new ones, by a short search.

    A part may be all but symmetric. So later rounds start from the edges that do not fit yet.
    """
    few = old[:: 1 + len(old) // _PROBED]
    best, most, sources = np.eye(4), 0.0, old
    tried: set[bytes] = set()
    for _ in range(_ROUNDS):
        for motion in _candidates(old, sources, new):
            if (key := (motion.round(5) + 0.0).tobytes()) in tried:
                continue
            tried.add(key)
            fraction = fraction_in_place(few, new, motion)
            if len(few) < len(old) and fraction > max(0.9 * most, 0.1):
                fraction = fraction_in_place(old, new, motion)
            # Among equally good motions, the one that turns least reads best in a message.
            if (fraction, np.trace(motion)) > (most, np.trace(best) + 1e-9):
                best, most = motion, fraction
            if most == 1 and np.trace(best) > 4 - 1e-9:
                return best
        sources = old[~are_in_place(old, new, best)]
        if not len(sources):
            break
    return best


def _candidates(old: Array, sources: Array, new: Array) -> Iterator[Array]:
    """Yields the motions of triangles of old edges, whose first corners are among the sources."""
    for corner in (np.min, np.max):
        yield shift_by(corner(new[:, :3], axis=0) - corner(old[:, :3], axis=0))
    firsts, others = (_rarest(own, new) for own in (sources, old))
    tries = enumerate(firsts[:: 1 + len(firsts) // _TRIES])
    for (k, first), pool in product(tries, [others] if sources is old else [others, firsts]):
        # Each try takes other corners, since any edge may be one that the revision has changed.
        some = pool[k % 3 :: 3] if k and len(pool) >= 12 else pool
        second = some[np.argmax(norm(some[:, :3] - first[:3]))]
        third = some[np.argmax(norm(cross(some[:, :3] - first[:3], second[:3] - first[:3])))]
        triangle = np.array([first, second, third])
        for found in _congruent(triangle, new, np.empty((0, 4))):
            yield _fitted(triangle[:, :3], found[:, :3])


def _rarest(old: Array, new: Array) -> Array:
    """Returns the old edges whose length the fewest new ones have, but not none."""
    bounds = np.searchsorted(np.sort(new[:, 3]), [old[:, 3] - _NEAR, old[:, 3] + _NEAR])
    counts = bounds[1] - bounds[0]
    return np.asarray(old[counts > 0][np.argsort(counts[counts > 0], kind="stable")][:_CHOICES])


def _congruent(wanted: Array, signatures: Array, found: Array) -> Iterator[Array]:
    if len(found) == len(wanted):
        yield found
        return
    corner = wanted[len(found)]
    fitting = signatures[np.abs(signatures[:, 3] - corner[3]) <= _NEAR]
    for own, other in zip(wanted, found, strict=False):
        distances = norm(fitting[:, :3] - other[:3])
        fitting = fitting[np.abs(distances - norm(corner[:3] - own[:3])) <= _NEAR]
    for signature in fitting[: 2 if len(found) else _CHOICES]:
        yield from _congruent(wanted, signatures, np.vstack((found, signature)))


def _fitted(points: Array, targets: Array) -> Array:
    """Returns the rigid motion that best takes the points to the targets, by Kabsch's method."""
    u, _, vt = np.linalg.svd((targets - targets.mean(axis=0)).T @ (points - points.mean(axis=0)))
    u[:, 2] *= np.sign(np.linalg.det(u @ vt))
    motion = shift_by(targets.mean(axis=0) - u @ vt @ points.mean(axis=0))
    motion[:3, :3] = u @ vt
    return motion
