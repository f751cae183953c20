"""Finds where the points at which faces meet go, when the surfaces of those faces change."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ....core.brep.topology import Face
from ....core.vectors import dot, norm
from ....kernel.api import Array
from ...solids.simplifying.carriers import NotHealed, outward_feet
from .displacements import displacement, is_nil, modes, of_shift, ruling
from .regions import TANGENT

_ITERATIONS = 20
_RANK = 1e-6  # A direction that the equations hold more weakly than this stays at its guess.
_WEAK = 1e-3  # A point's place round a curved face weighs so much, against 1 for lying on it.
_LEVER = 0.1  # A difference of normals counts as the gap that it opens over so many mm.
_EXACT = 2e-8  # Shifts that differ by less, in mm, use up no tolerance of the host.
_PROBE = 1e-4  # Normals are differentiated over so many mm.


@dataclass(frozen=True, eq=False)
class Sliding:
    """A face before and after the change of its surface."""

    old: Face
    new: Face  # It still has the old wires.
    by: Array | None  # This is the displacement. A plane that is tilted has none.

    def moved(self, points: Array) -> tuple[Array, Array]:
        """Returns where the change takes points of the face, and the normals there."""
        if self.by is None:
            return outward_feet(self.new, points)
        normals = outward_feet(self.old, points)[1]
        return points + modes(self.old, points, normals) @ self.by, normals

    def is_shifted_by(self, shift: Array) -> bool:
        """Tells whether this shift takes the old surface to the new one."""
        return self.by is not None and bool(norm(of_shift(self.old, shift) - self.by) < _EXACT)

    def is_on(self, other: Sliding) -> bool:
        """Tells whether both lay on one surface."""
        found = displacement(self.old, other.old)
        return found is not None and is_nil(found)


def carried(points: Array, sides: Sequence[Sliding]) -> Array:
    """Returns a guess at where points that lie on all sides go.

    It lies on each side's moved tangent plane, and keeps its place round a curved side if it can.
    """
    rows, gaps = [], []
    for side in sides:
        moved, normals = side.moved(points)
        own = normals[:, None]
        if not side.old.is_plane:
            along = ruling(side.old, points)
            own = np.hstack((own, _WEAK * (np.eye(3) - along[:, :, None] * along[:, None])))
        rows.append(own)
        gaps.append(dot(own, (moved - points)[:, None]))
    return points + _least_step(rows, gaps)


def settled(
    guesses: Array,
    old: Array,
    sides: Sequence[Sliding],
    tangent: Sequence[Sequence[Sliding]],
    pins: Sequence[tuple[Array, Array]],
    tolerance: float,
) -> Array:
    """Returns points near the guesses that lie on all new surfaces, or raises NotHealed.

    Each pair of `tangent` meets there as it did at the `old` points. Each pin is a point and the
    normal of a plane that holds them too.
    """
    points = guesses
    kinks = [_kink(first.old, second.old, old) for first, second in tangent]
    for _ in range(_ITERATIONS):
        rows, gaps, miss = [], [], 0.0
        for side in sides:
            feet, normals = outward_feet(side.new, points)
            rows.append(normals[:, None])
            gaps.append(dot(feet - points, normals)[:, None])
            miss = max(miss, norm(feet - points).max())
        for point, normal in pins:
            rows.append(np.tile(normal, (len(points), 1, 1)))
            gaps.append(((point - points) @ normal)[:, None])
            miss = max(miss, np.abs(gaps[-1]).max())
        bends = [
            before - _kink(first.new, second.new, points)
            for (first, second), before in zip(tangent, kinks, strict=True)
        ]
        bend = max((norm(one).max() for one in bends), default=0)
        if max(miss, bend) < 1e-11:
            break
        for (first, second), before, own in zip(tangent, kinks, bends, strict=True):
            nearby = [_kink(first.new, second.new, points + _PROBE * axis) for axis in np.eye(3)]
            rows.append(_LEVER / _PROBE * (np.stack(nearby, axis=2) - (before - own)[..., None]))
            gaps.append(_LEVER * own)
        step = _least_step(rows, gaps)
        if not 1e-11 < norm(step).max() < 1e6:
            break
        points = points + step
    if not (miss <= tolerance and bend < TANGENT / 5):
        raise NotHealed
    return points


def _kink(first: Face, second: Face, points: Array) -> Array:
    return np.asarray(outward_feet(first, points)[1] - outward_feet(second, points)[1])


def _least_step(rows: Sequence[Array], gaps: Sequence[Array]) -> Array:
    """Solves the equations of each point by least squares, with the shortest step."""
    return np.asarray((np.linalg.pinv(np.hstack(rows), _RANK) @ np.hstack(gaps)[..., None])[..., 0])
