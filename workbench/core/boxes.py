"""Axis-aligned bounding boxes. Each has the shape (2, 3): its lowest corner, then its highest."""

from __future__ import annotations

import itertools
from collections.abc import Sequence

import numpy as np

from ..kernel.api import Array, Mask

_AT_ONCE = 2_000_000  # So many pairs are compared at once, which bounds the memory at a few MB.


def around(boxes: Array) -> Array:
    """Returns the smallest box that holds all the boxes."""
    return np.array([boxes[:, 0].min(axis=0), boxes[:, 1].max(axis=0)])


def around_runs(boxes: Array, lengths: Sequence[int]) -> Array:
    """Returns a box around each run of consecutive boxes. No length may be 0."""
    starts = np.cumsum([0, *lengths[:-1]])
    low, high = np.minimum.reduceat(boxes[:, 0], starts), np.maximum.reduceat(boxes[:, 1], starts)
    return np.stack((low, high), axis=1)


def overlaps(first: Array, second: Array) -> Mask:
    """Returns a matrix that tells for every pair of boxes whether they overlap or touch."""
    a, b = first.reshape(-1, 1, 2, 3), second.reshape(-1, 2, 3)
    by_axis = (a[:, :, 0] <= b[:, 1]) & (b[:, 0] <= a[:, :, 1])
    # This is several times as fast as `all` along so short an axis.
    return np.asarray(by_axis[..., 0] & by_axis[..., 1] & by_axis[..., 2])


def overlapping(first: Array, second: Array) -> list[tuple[int, int]]:
    """Returns the index pairs of the boxes that overlap or touch, in rising order."""
    step = 1 + _AT_ONCE // (len(second) + 1)
    return [
        (start + i, j)
        for start in range(0, len(first), step)
        for i, j in np.argwhere(overlaps(first[start : start + step], second)).tolist()
    ]


def touch_any(boxes: Array, others: Array) -> Mask:
    """Tells for each box whether it overlaps or touches any of the others."""
    found, step = np.zeros(len(boxes), bool), 1 + _AT_ONCE // (len(boxes) + 1)
    for start in range(0, len(others), step):
        found |= overlaps(others[start : start + step], boxes).any(axis=0)
    return found


def lie_within(boxes: Array, outer: Array, slack: float = 0) -> Mask:
    """Tells for each box whether it lies within `outer`, widened by `slack`."""
    inside = (outer[0] - slack <= boxes[:, 0]) & (boxes[:, 1] <= outer[1] + slack)
    return np.asarray(inside.all(axis=1))


def widened(boxes: Array, margins: Array) -> Array:
    """Returns the boxes, each grown on all sides by its margin."""
    return np.asarray(boxes + np.array([[-1], [1]]) * margins[..., None, None])


def diagonals(boxes: Array) -> Array:
    """Returns the length of each box's diagonal."""
    return np.asarray(np.linalg.norm(boxes[..., 1, :] - boxes[..., 0, :], axis=-1))


def box_corners(boxes: Array) -> Array:
    """Returns the corners of each box, in the shape (n, 8, 3)."""
    return boxes[:, list(itertools.product((0, 1), repeat=3)), (0, 1, 2)]
