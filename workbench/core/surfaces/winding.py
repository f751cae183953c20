"""Finds where a closed mesh passes through itself, by the winding numbers next to its facets."""

from __future__ import annotations

import numpy as np

from ...kernel.api import Array
from ...packages import scipy
from ..vectors import cross, norm

_PROBES, _AROUND = 1500, 8
# The rays run along the last of these axes, which no wall of a part is likely to follow.
_FRAME = np.linalg.qr(np.array([[0.8, 0.3, -0.4], [-0.2, 0.9, 0.35], [0.45, -0.15, 0.85]]))[0]
_FRAME *= np.sign(np.linalg.det(_FRAME))


def misplaced_points(corners: Array, around: Array | None = None) -> Array:
    """Returns centres of facets that have material in front of them, or none behind them.

    `corners` has the shape (n, 3, 3), and the facets face outwards. Only a sample is probed: of
    all facets, or of those that are nearest to the points `around`.
    """
    turned = (corners - corners.mean(axis=(0, 1))) @ _FRAME
    normals = cross(turned[:, 1] - turned[:, 0], turned[:, 2] - turned[:, 0])
    low, high = turned.min(axis=1).T.copy(), turned.max(axis=1).T.copy()
    steep = np.abs(normals[:, 2]) > 0.05 * norm(normals)
    probes = np.flatnonzero(steep)
    if around is not None and len(probes):
        tree = scipy.spatial.cKDTree(corners[probes].mean(axis=1))
        probes = probes[np.unique(tree.query(around, min(_AROUND, len(probes)))[1])]
    probes = probes[:: len(probes) // _PROBES + 1]
    wrong = []
    for k in probes.tolist():
        x, y, z = centre = turned[k].mean(axis=0)
        near = np.flatnonzero((low[0] < x) & (high[0] > x) & (low[1] < y) & (high[1] > y))
        near = near[(high[2, near] > z) & (near != k)]
        a = turned[near] - centre
        b = np.roll(a, -1, axis=1)
        sides = (a[..., 0] * b[..., 1] - a[..., 1] * b[..., 0]) * normals[near, 2:]
        is_above = (a[:, 0] * normals[near]).sum(axis=1) * normals[near, 2] > 0
        # A ray leaves the material once more than it enters, if it starts inside.
        leaving = np.sign(normals[near[(sides > 0).all(axis=1) & is_above], 2]).sum()
        if leaving != (normals[k, 2] < 0):
            wrong.append(k)
    return np.asarray(corners[wrong].mean(axis=1))
