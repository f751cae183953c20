"""Finds out whether a solid is another one in a new place.

An edge is a row of its middle and its length, both taken so that they do not depend on its seam.
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ...kernel import native
from ...kernel.api import Array
from ..vectors import cross, norm

_NEAR = 1e-4  # mm
_TRIES = 12  # triangles of edges
_CHOICES = 24  # for one corner of a triangle
_PROBED = 200  # edges, to rank a motion


def share_in_place(old: Array, new: Array, motion: Array) -> float:
    """Of the old edges, those that the motion of shape (4, 4) takes onto a new one."""
    moved = np.column_stack((old[:, :3] @ motion[:3, :3].T + motion[:3, 3], old[:, 3]))
    found = native().match_rows(new, np.zeros(len(new)), moved, np.full(len(old), _NEAR))
    return float((found >= 0).mean())


def shift_by(offset: Array) -> Array:
    motion = np.eye(4)
    motion[:3, 3] = offset
    return motion


def best_motion(old: Array, new: Array) -> Array:
    """The one that takes the most old edges onto new ones, as far as a short search finds."""
    few = old[:: 1 + len(old) // _PROBED]
    best, most = np.eye(4), 0.0
    for motion in _candidates(old, new):
        share = share_in_place(few, new, motion)
        # Of equals, the plainest reads best in a message.
        if (share, np.trace(motion)) > (most, np.trace(best) + 1e-9):
            best, most = motion, share
        if most > 0.9 and np.trace(best) > 4 - 1e-9:
            break
    return best


def _candidates(old: Array, new: Array) -> Iterator[Array]:
    for corner in (np.min, np.max):
        yield shift_by(corner(new[:, :3], axis=0) - corner(old[:, :3], axis=0))
    lengths = np.sort(new[:, 3])
    twins = np.diff(np.searchsorted(lengths, [old[:, 3] - _NEAR, old[:, 3] + _NEAR]), axis=0)[0]
    rare = old[twins > 0][np.argsort(twins[twins > 0], kind="stable")][:_CHOICES]
    for first in rare[:: 1 + len(rare) // _TRIES]:
        second = rare[np.argmax(norm(rare[:, :3] - first[:3]))]
        third = rare[np.argmax(norm(cross(rare[:, :3] - first[:3], second[:3] - first[:3])))]
        triangle = np.array([first, second, third])
        for found in _congruent(triangle, new, np.empty((0, 4))):
            yield _fitted(triangle[:, :3], found[:, :3])


def _congruent(wanted: Array, rows: Array, found: Array) -> Iterator[Array]:
    if len(found) == len(wanted):
        yield found
        return
    corner = wanted[len(found)]
    fitting = rows[np.abs(rows[:, 3] - corner[3]) <= _NEAR]
    for own, other in zip(wanted, found, strict=False):
        distances = norm(fitting[:, :3] - other[:3])
        fitting = fitting[np.abs(distances - norm(corner[:3] - own[:3])) <= _NEAR]
    for row in fitting[: 2 if len(found) else _CHOICES]:
        yield from _congruent(wanted, rows, np.vstack((found, row)))


def _fitted(points: Array, targets: Array) -> Array:
    """Kabsch's rigid motion."""
    u, _, vt = np.linalg.svd((targets - targets.mean(axis=0)).T @ (points - points.mean(axis=0)))
    u[:, 2] *= np.sign(np.linalg.det(u @ vt))
    motion = shift_by(targets.mean(axis=0) - u @ vt @ points.mean(axis=0))
    motion[:3, :3] = u @ vt
    return motion
