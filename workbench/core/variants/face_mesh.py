"""A mesh whose triangles know their faces, and the caps that close it."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ...kernel.api import Array, Indices, Mask
from ...packages import scipy
from ..mesh import Mesh, area_vectors, joined
from ..vectors import angle_between, dot, norm, unit

_WELD = 1e-6  # Vertices in one cell of so many mm are one.
_HASH = np.array([0x9E3779B97F4A7C15, 0xC2B2AE3D27D4EB4F, 0x165667B19E3779F9], np.uint64)


@dataclass(frozen=True, eq=False)
class FaceMesh:
    """The triangles of a solid. One more face than the solid has holds the caps of any gaps."""

    mesh: Mesh
    owners: Indices  # Each triangle has its face here.
    deflections: Array  # Each face's triangles lie within so many mm of it.

    @property
    def cap(self) -> int:
        """Returns the number of the face that closes the gaps."""
        return len(self.deflections) - 1

    @cached_property
    def corners(self) -> Array:
        return self.mesh.corners

    @cached_property
    def area_vectors(self) -> Array:
        return area_vectors(self.corners)

    @cached_property
    def areas(self) -> Array:
        """Returns each face's area."""
        return np.bincount(self.owners, norm(self.area_vectors), self.cap + 1).astype(float)

    @cached_property
    def volume(self) -> float:
        return float(dot(self.corners[:, 0] - self.mesh.vertices[0], self.area_vectors).sum() / 3)

    def samples(self, count: int) -> tuple[Array, Array]:
        """Returns points that are spread evenly by area, and the normals there."""
        steps, totals = np.arange(count) + 0.5, np.cumsum(norm(self.area_vectors))
        picked = np.searchsorted(totals, steps / count * totals[-1])
        # Two irrational steps place them within their triangles.
        root, share = np.sqrt(steps * 0.7548777 % 1), steps * 0.5698403 % 1
        weights = np.column_stack((1 - root, root * share, root * (1 - share)))
        points = np.einsum("ij,ijk->ik", weights, self.corners[picked])
        return points, unit(self.area_vectors[picked])

    def sags(self) -> Array:
        """Estimates each face's sag from the bends between its triangles, or gives 0 without any.

        A chord of the length h that turns by the angle a lies a h / 8 off its arc.
        """
        triangles, vertices = self.mesh.triangles, self.mesh.vertices
        starts, ends = triangles.ravel(), triangles[:, [1, 2, 0]].ravel()
        keys = np.minimum(starts, ends) * len(vertices) + np.maximum(starts, ends)
        order = np.argsort(keys)
        shared = np.flatnonzero(np.diff(keys[order]) == 0)
        edges, others = order[shared], order[shared + 1]
        first, second = self.area_vectors[edges // 3], self.area_vectors[others // 3]
        lengths = norm(vertices[starts[edges]] - vertices[ends[edges]]) + 1e-300
        heights = 2 * np.maximum(norm(first), norm(second)) / lengths
        bends, sags = angle_between(first, second), np.zeros(self.cap + 1)
        np.maximum.at(sags, self.owners[edges // 3], bends * heights / 8 * (bends > 1e-3))
        return sags

    def only(self, wanted: Mask) -> FaceMesh:
        """Returns the triangles of the wanted faces, without any caps."""
        kept = np.append(wanted, False)[self.owners]
        mesh = Mesh(self.mesh.vertices, self.mesh.triangles[kept], self.mesh.error)
        return FaceMesh(mesh, self.owners[kept], self.deflections)

    def moved(self, motion: Array) -> FaceMesh:
        return replace(self, mesh=self.mesh.moved(motion))


def closed(faces: FaceMesh) -> FaceMesh:
    """Returns the mesh with caps on its gaps. If it has none and is inside out, it is turned."""
    result = _with_caps(faces, _caps(faces.mesh))
    if len(result.owners) == len(faces.owners) and result.volume < 0:
        return replace(faces, mesh=_turned(faces.mesh))
    return result


def closed_together(old: FaceMesh, new: FaceMesh) -> FaceMesh:
    """Returns the new mesh with the caps that close it together with the old one, turned.

    Both lack the faces that are equal, so their borders cancel but for cracks.
    """
    return _with_caps(new, _caps(joined([_turned(old.mesh), new.mesh])))


def _turned(mesh: Mesh) -> Mesh:
    return Mesh(mesh.vertices, mesh.triangles[:, ::-1].copy(), mesh.error)


def _with_caps(faces: FaceMesh, caps: Mesh) -> FaceMesh:
    if not len(caps.triangles):
        return faces
    owners = np.append(faces.owners, np.full(len(caps.triangles), faces.cap))
    return FaceMesh(joined([faces.mesh, caps]), owners, faces.deflections)


def _caps(mesh: Mesh) -> Mesh:
    """Returns a fan for each loop of free edges.

    A fan closes any loop as far as winding numbers go, and on a flat one it is exact.
    """
    cells = np.floor(mesh.vertices / _WELD + 0.37).astype(np.int64)
    _, firsts, numbers = np.unique(
        cells.view(np.uint64) @ _HASH, return_index=True, return_inverse=True
    )
    free = _free_edges(numbers[mesh.triangles], len(firsts))
    if not len(free):
        return Mesh(np.empty((0, 3)), np.empty((0, 3), np.intp))
    used, free = np.unique(free, return_inverse=True)
    vertices, free = mesh.vertices[firsts[used]], free.reshape(-1, 2)
    links = scipy.sparse.coo_matrix((np.ones(len(free)), tuple(free.T)), (len(used),) * 2)
    loops = scipy.sparse.csgraph.connected_components(links, directed=False)[1][free[:, 0]]
    # Weighted by length, two polygons of one curve have nearly the same centre.
    ends = vertices[free]
    lengths = norm(ends[:, 1] - ends[:, 0])
    sums = [np.bincount(loops, lengths * column) for column in ends.mean(axis=1).T]
    return Mesh(
        np.vstack((vertices, (sums / np.bincount(loops, lengths)).T)),
        np.column_stack((free[:, ::-1], len(used) + loops)),
    )


def _free_edges(triangles: Indices, count: int) -> Indices:
    """Returns each edge as often as triangles run along it more than against it."""
    starts, ends = triangles.ravel(), triangles[:, [1, 2, 0]].ravel()
    keys, numbers = np.unique(
        np.minimum(starts, ends) * count + np.maximum(starts, ends), return_inverse=True
    )
    balance = np.bincount(numbers, np.sign(ends - starts)).astype(np.intp)
    edges = np.column_stack(np.divmod(keys, count))
    edges[balance < 0] = edges[balance < 0, ::-1]
    return edges.repeat(np.abs(balance), axis=0)
