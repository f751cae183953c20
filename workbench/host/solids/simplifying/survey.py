"""Measures the adjacency graph of a solid: the angle and the curvatures at each edge."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ....core.brep.topology import Edge, Face, Faces, edges_of, wires_of
from ....core.solids.simplifying.adjacency import SMOOTH, Adjacency, Border
from ....core.vectors import angle_between, cross, dot, unit
from ....kernel.api import Array
from ...arrays import to_array
from ...brep.measures import FRACTIONS, edge_points, host_edges
from ...brep.shapes import faces_of
from ...meshing import Shape
from .carriers import outward_feet

_STEP = 1e-4  # Curvatures are differences of normals over this, in mm.


def surveyed_faces(solid: Shape) -> list[Face]:
    """Returns the solid's faces, each with its outer wire first.

    FreeCAD 0.20 may take a hole in a cylinder for that, but a wire with a seam is always the outer.
    """
    faces = faces_of(solid)
    for face in faces:
        face.wires = tuple(sorted(face.wires, key=lambda w: len(edges_of([w])) == len(w.coedges)))
    return faces


def adjacency_of(faces: Faces) -> Adjacency:
    """Returns the borders of each face. Seams and degenerate edges are no borders."""
    edges = [edge for edge in edges_of(wires_of(faces)) if edge.curve]
    samples = dict(zip(edges, zip(edge_points(edges), _tangents(edges), strict=True), strict=True))
    by_edge: dict[Edge, list[Border]] = {}
    for face in faces:
        for border in _borders(face, samples):
            by_edge.setdefault(border.edge, []).append(border)
    graph: dict[Face, list[Border]] = {face: [] for face in faces}
    for pair in by_edge.values():
        if len(pair) == 2 and pair[0].face is not pair[1].face:
            first, second = pair
            angles = angle_between(first.normals, second.normals[::-1])
            is_convex = second.inwards[1] @ first.normals[1] < 0
            for own, twin in (pair, pair[::-1]):
                own.twin, own.is_smooth = twin, bool(angles.max() < SMOOTH)
                own.turn = float(angles[1] if is_convex else -angles[1])
                graph[own.face].append(own)
    return graph


def _tangents(edges: list[Edge]) -> Array:
    """Returns each edge's unit tangents at its three inner sample points."""
    tangents = (
        shape.derivative1At(edge.span[0] + share * (edge.span[1] - edge.span[0]))
        for edge, shape in zip(edges, host_edges(edges), strict=True)
        for share in FRACTIONS[1:4].tolist()
    )
    return unit(to_array(tangents)).reshape(-1, 3, 3)


def _borders(face: Face, samples: dict[Edge, tuple[Array, Array]]) -> Iterator[Border]:
    uses = [(k, one) for k, wire in enumerate(face.wires) for one in wire.coedges if one.edge.curve]
    if not uses:
        return
    points, tangents = (
        np.array([samples[one.edge][k][:: -1 if one.backwards else 1] for _, one in uses])
        for k in (0, 1)
    )
    tangents[[one.backwards for _, one in uses]] *= -1
    tangents = tangents.reshape(-1, 3)
    feet, normals = outward_feet(face, points[:, 1:4].reshape(-1, 3))
    inwards = unit(cross(normals, tangents))
    across, along = (
        (outward_feet(face, feet + _STEP * direction)[1] - normals) / _STEP
        for direction in (inwards, tangents)
    )
    curvatures = dot(across, inwards), dot(along, tangents), dot(across, tangents)
    for k, (wire, coedge) in enumerate(uses):
        rows = slice(3 * k, 3 * k + 3)
        a, b, c = (one[rows] for one in curvatures)
        yield Border(face, coedge.edge, wire > 0, points[k], normals[rows], inwards[rows], a, b, c)
