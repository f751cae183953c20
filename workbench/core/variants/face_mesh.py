"""A closed mesh of a solid, whose triangles know their faces."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ...kernel.api import Array, Indices
from ...packages import scipy
from ..mesh import Mesh, area_vectors
from ..vectors import dot, norm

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
        return np.bincount(self.owners, norm(self.area_vectors), len(self.deflections))

    @cached_property
    def volume(self) -> float:
        return float(dot(self.corners[:, 0] - self.mesh.vertices[0], self.area_vectors).sum() / 3)

    def moved(self, motion: Array) -> FaceMesh:
        return replace(self, mesh=self.mesh.moved(motion))


def closed_mesh(mesh: Mesh, owners: Indices, deflections: Array) -> FaceMesh:
    """Closes each loop of free edges by a fan, and turns the mesh if it is inside out.

    A fan closes any loop as far as winding numbers go, and on a flat one it is exact.
    """
    cells = np.floor((mesh.vertices - mesh.vertices[0]) / _WELD + 0.37).astype(np.int64)
    _, firsts, numbers = np.unique(
        cells.view(np.uint64) @ _HASH, return_index=True, return_inverse=True
    )
    vertices, triangles = mesh.vertices[firsts], numbers[mesh.triangles]
    free = _free_edges(triangles, len(vertices))
    if len(free):
        links = scipy.sparse.coo_matrix((np.ones(len(free)), tuple(free.T)), (len(vertices),) * 2)
        labels = scipy.sparse.csgraph.connected_components(links, directed=False)[1]
        loops = np.unique(labels[free[:, 0]], return_inverse=True)[1]
        sums = [np.bincount(loops, column) for column in vertices[free[:, 0]].T]
        triangles = np.vstack((triangles, np.column_stack((free[:, ::-1], len(vertices) + loops))))
        vertices = np.vstack((vertices, (sums / np.bincount(loops)).T))
    owners = np.append(owners, np.full(len(free), len(deflections)))
    closed = FaceMesh(
        Mesh(vertices, triangles, mesh.error), owners, np.append(deflections, mesh.error)
    )
    if closed.volume < 0 and not len(free):
        return replace(closed, mesh=Mesh(vertices, triangles[:, ::-1].copy(), mesh.error))
    return closed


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
