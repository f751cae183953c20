"""Lays one mesh on another that has few equal faces or none, by iterative closest points (ICP).

It starts from the quarter turns between the two parts' own axes. The points that the revision has
changed are left out by Tukey's weights, at a scale that shrinks, so the fit ends exactly on what
has stayed.

See docs/methods/comparison.md.
"""

from __future__ import annotations

from itertools import permutations, product

import numpy as np

from ...kernel.api import Array
from ...packages import scipy
from ..vectors import SKEW, cross, dot, norm, unit
from .face_mesh import FaceMesh
from .motion import moved_points, shift_by

_SAMPLES = 320  # So many points of the old mesh are fitted.
_RANKING = 5  # Each so many-th of them ranks a start.
_REFINED = 3  # So many starts are refined.
_RIVAL = 0.7  # A fit with a smaller share of the best score is dropped.
_SCALES = np.geomspace(0.3, 3e-5, 22)  # Farther points do not count. These are shares of the size.
_NEAR = 0.01  # At this share of the size, a point counts half.
_SIGNED = [
    np.eye(3)[list(o)] * s for o in permutations(range(3)) for s in product((1, -1), repeat=3)
]
_QUARTER_TURNS = np.array([turn for turn in _SIGNED if np.linalg.det(turn) > 0])


def best_fits(old: FaceMesh, new: FaceMesh) -> list[Array]:
    """Returns a few (4, 4) motions that lay the old mesh on the new one, the best first."""
    fitter = _Fitter(old, new)
    (old_centre, old_axes), (new_centre, new_axes) = _principal_axes(old), _principal_axes(new)
    planes = _plane_axes(old), _plane_axes(new)
    turns = np.concatenate(
        [_QUARTER_TURNS] + [b.T @ _QUARTER_TURNS @ a for a, b in (planes, (old_axes, new_axes))]
    )
    firsts = np.unique(turns.reshape(-1, 9).round(4) + 0.0, axis=0, return_index=True)[1]
    starts = np.tile(np.eye(4), (len(firsts), 1, 1))
    starts[:, :3, :3] = turns[np.sort(firsts)]
    starts[:, :3, 3] = new_centre - starts[:, :3, :3] @ old_centre
    # The first start does not turn. It is always refined, since exports often only shift.
    ranks = np.argsort([-fitter.nearness(start) for start in starts[1:]], kind="stable")
    fits = []
    for start in starts[[0, *(1 + ranks[:_REFINED])]]:
        shifted, free = (
            fitter.on_planes(fitter.refined(start, may_turn), planes[0]) for may_turn in (0, 1)
        )
        fits.append(max((fitter.score(shifted) + 0.01, 1, shifted), (fitter.score(free), 0, free)))
    # Among fits that are as good, the one that turns least is the likeliest.
    fits.sort(key=lambda fit: -fit[0] - 0.002 * np.trace(fit[2]))
    return [fit[2] for fit in fits if fit[0] >= _RIVAL * fits[0][0]]


class _Fitter:
    def __init__(self, old: FaceMesh, new: FaceMesh) -> None:
        self._old, self._new, self._size = old, new, max(old.mesh.size, new.mesh.size)
        self._tight = 2 * (old.mesh.error + new.mesh.error)
        self._points, self._normals = old.samples(_SAMPLES)

    def _feet(self, motion: Array, step: int = 1) -> tuple[Array, Array, Array, Array]:
        """Returns the moved points, their offsets to the new mesh, its normals, and the cosines."""
        points = moved_points(self._points[::step], motion)
        found = self._new.mesh.bvh.nearest(points)
        cosines = dot(self._normals[::step] @ motion[:3, :3].T, found[:, 3:])
        return points, found[:, :3], found[:, 3:], cosines

    def nearness(self, motion: Array) -> float:
        """Returns a rough measure of the fit, from 0 to 1."""
        _, offsets, _, cosines = self._feet(motion, _RANKING)
        return float(np.mean((1 + cosines) / 2 / (1 + norm(offsets) / (2 * _NEAR * self._size))))

    def score(self, motion: Array) -> float:
        """Returns the share of the old surface that lies on the new one, or near it."""
        _, offsets, _, cosines = self._feet(motion)
        gaps = norm(offsets)
        near = 1 / (1 + gaps / (_NEAR * self._size))
        return float(np.mean((cosines > 0.9) * ((gaps < self._tight) + near) / 2))

    def refined(self, motion: Array, may_turn: int) -> Array:
        """Returns the motion after the steps of point-to-plane ICP."""
        for scale in _SCALES * self._size:
            points, offsets, normals, cosines = self._feet(motion)
            weights = np.maximum(1 - dot(offsets, offsets) / scale**2, 0) * (cosines > 0.5)
            if np.count_nonzero(weights) < _SAMPLES / 20:
                break
            centre = points.mean(axis=0)
            arms = cross(points - centre, normals) / self._size * may_turn
            rows, gaps = np.hstack((normals, arms)), dot(offsets, normals)
            # A direction that the points hardly hold, such as along a prism, is left as it is.
            step = np.linalg.lstsq(rows * weights[:, None], gaps * weights, rcond=0.01)[0]
            turn = scipy.spatial.transform.Rotation.from_rotvec(step[3:] / self._size).as_matrix()
            change = shift_by(centre + step[:3] - turn @ centre)
            change[:3, :3] = turn
            motion = change @ motion
        return motion

    def on_planes(self, motion: Array, axes: Array) -> Array:
        """Slides the old mesh along each of its axes, if that lays more of its planes on new ones.

        ICP leaves a part that has grown in the middle, with neither end in its place.
        """
        best = self.score(motion)
        for axis in axes:
            direction, base = motion[:3, :3] @ axis, motion
            gaps, weights = [], []
            for sign in (1, -1):
                old_levels, old_areas = _levels(self._old, sign * axis)
                new_levels, new_areas = _levels(self._new, sign * direction)
                gaps += [sign * (new_levels[:, None] - old_levels).ravel()]
                weights += [np.minimum(new_areas[:, None], old_areas).ravel()]
            slides = _commonest(np.concatenate(gaps), np.concatenate(weights), 3)[0]
            for slide in slides - direction @ base[:3, 3]:
                slid = shift_by(slide * direction) @ base
                if (score := self.score(slid)) > best - 0.002 * (abs(slide) < self._tight):
                    best, motion = score + 0.002, slid
        return motion


def _levels(mesh: FaceMesh, normal: Array) -> tuple[Array, Array]:
    """Returns the heights and the areas of the largest planes with this outward normal."""
    areas = norm(mesh.area_vectors)
    facing = mesh.area_vectors @ normal > (1 - 1e-7) * areas
    return _commonest(mesh.corners[facing].mean(axis=1) @ normal, areas[facing], 24)


def _commonest(values: Array, weights: Array, count: int) -> tuple[Array, Array]:
    """Returns the values with the most weight, and that weight. Those within 1 µm are one."""
    _, firsts, numbers = np.unique(values.round(3), return_index=True, return_inverse=True)
    sums = np.bincount(numbers, weights)
    order = np.argsort(-sums, kind="stable")[:count]
    return values[firsts[order]], sums[order].astype(float)


def _principal_axes(mesh: FaceMesh) -> tuple[Array, Array]:
    """Returns the centre of the surface, and its axes of inertia as rows."""
    areas = norm(mesh.area_vectors)
    centre = areas @ mesh.corners.mean(axis=1) / areas.sum()
    # The middles of a triangle's edges integrate squares exactly.
    middles = ((mesh.corners + mesh.corners[:, [1, 2, 0]]) / 2 - centre).reshape(-1, 3)
    axes = np.linalg.eigh(middles.T * areas.repeat(3) @ middles)[1].T
    return centre, np.array([axes[0], axes[1], cross(axes[0], axes[1])])


def _plane_axes(mesh: FaceMesh) -> Array:
    """Returns a frame as rows: the normal with the most area, and the next one across that."""
    normals, areas = unit(mesh.area_vectors), norm(mesh.area_vectors)
    keys = np.abs(normals @ SKEW) * 1e3  # Opposite normals count together.
    axes: list[Array] = []
    for _ in range(2):
        key = _commonest(keys, areas, 1)[0][0]
        normal = normals[np.argmax(areas * (np.abs(keys - key) < 1e-3))]
        axes.append(unit(normal - sum((normal @ axis) * axis for axis in axes)))
        areas = areas * (np.abs(normals @ axes[0]) < 0.9)
        if not areas.any():
            return np.eye(3)
    return np.array([*axes, cross(*axes)])
