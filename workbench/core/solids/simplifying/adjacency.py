"""The attributed adjacency graph of a solid: which faces meet, and how."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from ....kernel.api import Array
from ...brep.topology import Edge, Face
from ...vectors import distances_along

# Faces that meet within this angle count as tangent. Imported fillets miss by up to a degree.
SMOOTH = math.radians(1.5)


@dataclass(eq=False)
class Border:
    """An edge between two different faces, as one of them sees it.

    Directions and curvatures have a row for each of the three inner `points`. A curvature is in
    1/mm, and positive where the solid is convex.
    """

    face: Face
    edge: Edge
    is_inner: bool  # It lies on an inner wire of the face.
    points: Array  # These five run from one end of the edge to the other.
    normals: Array
    inwards: Array  # They are tangent to the face and square to the edge.
    across: Array  # This is the face's normal curvature in the direction `inwards`.
    along: Array  # This is its normal curvature in the direction of the edge.
    twist: Array  # This is its geodesic torsion, which is 0 on a line of curvature.
    turn: float = 0  # The normal turns by so many radians over the edge. It is positive if convex.
    is_smooth: bool = False
    twin: Border = field(init=False, repr=False)

    @property
    def neighbour(self) -> Face:
        return self.twin.face

    @property
    def length(self) -> float:
        return float(distances_along(self.points)[-1])


Adjacency = Mapping[Face, Sequence[Border]]


def flooded(graph: Adjacency, seeds: Iterable[Face], passes: Callable[[Border], bool]) -> set[Face]:
    """Returns the faces that are reached from the seeds over borders that pass."""
    found = set(seeds)
    front = list(found)
    while front:
        for border in graph[front.pop()]:
            if border.neighbour not in found and passes(border):
                found.add(border.neighbour)
                front.append(border.neighbour)
    return found


def regions(
    graph: Adjacency, seeds: Iterable[Face], passes: Callable[[Border], bool]
) -> list[set[Face]]:
    """Returns what each seed floods, once. `passes` must be the same from both sides."""
    found: list[set[Face]] = []
    seen: set[Face] = set()
    for seed in seeds:
        if seed not in seen:
            found.append(flooded(graph, [seed], passes))
            seen |= found[-1]
    return found


def rim_of(graph: Adjacency, faces: set[Face] | frozenset[Face]) -> list[Border]:
    """Returns the borders at which the faces meet others."""
    return [border for face in faces for border in graph[face] if border.neighbour not in faces]


def points_of(graph: Adjacency, faces: Iterable[Face]) -> Array:
    """Returns the sample points on the borders of the faces."""
    return np.concatenate([np.empty((0, 3)), *(b.points for face in faces for b in graph[face])])


def outlines_of(graph: Adjacency) -> dict[Face, Array]:
    """Returns the sample points on the outer wire of each face."""
    return {
        face: np.concatenate([np.empty((0, 3)), *(b.points for b in borders if not b.is_inner)])
        for face, borders in graph.items()
    }


def extent_of(graph: Adjacency, faces: Iterable[Face]) -> float:
    """Returns the diagonal of the box around the borders of the faces, in mm."""
    points = points_of(graph, faces)
    return float(np.linalg.norm(np.ptp(points, axis=0))) if len(points) else 0
