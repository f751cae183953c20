"""Pairs two lists of parts by their distances, or by how similar their shapes are."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...kernel.api import Array
from ...packages import scipy
from ..boxes import diagonals
from .motion import moved_box

_NEAR = 1e-4  # Centres within so many mm are in one place.


class Outline(NamedTuple):
    """What the similarity of two parts goes by."""

    lengths: Array  # Each edge has one.
    box: Array  # It is in the part's own frame.
    frame: Array


def nearest_pairs(old: Array, new: Array) -> list[tuple[int, int]]:
    """Pairs points. Those in one place come first, since most are, and the rest cost far more."""
    distances, nearest = map(np.asarray, scipy.spatial.cKDTree(old).query(new))
    stayed = {int(nearest[j]): j for j in np.flatnonzero(distances < _NEAR).tolist()}
    left = np.setdiff1d(np.arange(len(old)), list(stayed))
    came = np.setdiff1d(np.arange(len(new)), list(stayed.values()))
    # The root makes it cheaper for one part to go far than for a row of them to move up.
    costs = np.sqrt(scipy.spatial.distance.cdist(old[left], new[came]))
    rows, columns = scipy.optimize.linear_sum_assignment(costs)
    return [*stayed.items(), *zip(left[rows].tolist(), came[columns].tolist(), strict=True)]


def likest_pairs(values: Array, least: float, old: Array, new: Array) -> list[tuple[int, int]]:
    """Pairs parts whose similarity is at least `least`. Among equals, their centres decide."""
    distances = scipy.spatial.distance.cdist(old, new)
    gains = np.where(values >= least, 1 + values - 0.1 * distances / (distances.max() + _NEAR), 0)
    pairs = zip(*scipy.optimize.linear_sum_assignment(gains, maximize=True), strict=True)
    return [(int(i), int(j)) for i, j in pairs if gains[i, j]]


def similarities(old: Sequence[Outline], new: Sequence[Outline]) -> Array:
    """Returns from 0 to 1 how much each two parts have of the same edges, or of the same space."""
    parts, count = [*old, *new], len(old)
    # The odd offset keeps round lengths away from the border between two thousandths.
    lengths = [np.unique((part.lengths + 3.7e-4).round(3)) for part in parts]
    kinds = np.array(list(map(len, lengths)))
    known, columns = np.unique(np.concatenate(lengths), return_inverse=True)
    has = scipy.sparse.csr_matrix(
        (np.ones(len(columns)), columns, np.r_[0, kinds.cumsum()]), (len(parts), len(known) + 1)
    )
    # One or two lengths in common say little: any two plates may be as thick.
    by_edges = (has[:count] @ has[count:].T).toarray()
    by_edges /= np.maximum(np.minimum.outer(kinds[:count], kinds[count:]), 3)
    sizes = np.log(diagonals(np.array([part.box for part in parts])))
    by_edges *= np.minimum(1.5 * np.exp(-np.abs(sizes[:count, None] - sizes[count:])), 1)

    low, high = np.array([moved_box(part.box, part.frame) for part in parts]).transpose(1, 2, 0)
    volumes = (high - low).prod(axis=0)
    by_space = 1 / np.maximum.outer(volumes[:count], volumes[count:])
    for a, b in zip(low, high, strict=True):
        shared = np.minimum.outer(b[:count], b[count:]) - np.maximum.outer(a[:count], a[count:])
        by_space *= np.maximum(shared, 0)
    return np.asarray(np.maximum(by_edges, by_space))
