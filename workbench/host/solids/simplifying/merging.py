"""Joins what a removed feature had parted: faces of one plane, and edges of one line."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from ....core.boxes import diagonals
from ....core.brep.curves import Line
from ....core.brep.topology import (
    CoEdge,
    Edge,
    Face,
    Vertex,
    Wire,
    connected,
    edges_of,
    faces_by_edge,
    wires_of,
)
from ....core.vectors import norm
from ...brep.measures import edge_points, wire_boxes
from .carriers import outward_feet
from .tracing import EXACT


def merged(changed: Mapping[Face, Face]) -> dict[Face, Face]:
    """Returns the same map from old to new faces, in which several may have become one.

    Only new edges and vertices go, so what the designer has split stays so.
    """
    old = edges_of(wires_of(changed))
    vertices = {vertex for edge in old for vertex in edge.ends}
    faces = list(changed.values())
    parted = {
        edge: (pair[0], pair[1])
        for edge, pair in faces_by_edge(faces).items()
        if len(pair) == 2 and vertices.isdisjoint(edge.ends) and _are_coplanar(*pair)
    }
    heirs = {
        face: whole
        for group in connected(faces, parted.values())
        for whole in [_joined(group, parted) if len(group) > 1 else None]
        for face in group
    }
    result = {face: heirs[new] or new for face, new in changed.items()}
    straightened = _without_splits(list(dict.fromkeys(result.values())), vertices)
    return {face: straightened[new] for face, new in result.items()}


def _are_coplanar(first: Face, second: Face) -> bool:
    if not (first.is_plane and second.is_plane):
        return False
    points = edge_points([coedge.edge for coedge in second.wires[0].coedges]).reshape(-1, 3)
    (feet, normals), (own, others) = outward_feet(first, points), outward_feet(second, points)
    return bool(normals[0] @ others[0] > 0 and norm(feet - own).max() < EXACT / 2)


def _joined(group: list[Face], parted: Mapping[Edge, object]) -> Face | None:
    """Returns one face for the group, or None if its loops would touch one another."""
    coedges = [one for face in group for one in face.coedges() if one.edge not in parted]
    leaving = {one.edge.ends[one.backwards]: one for one in coedges}
    if not 0 < len(leaving) == len(coedges):
        return None
    wires = []
    while leaving:
        loop, at = [], next(iter(leaving))
        while one := leaving.pop(at, None):
            loop.append(one)
            at = one.edge.ends[not one.backwards]
        wires.append(Wire(tuple(loop)))
    outer = wires.pop(int(np.argmax(diagonals(wire_boxes(wires)))))
    return group[0].with_wires([outer, *wires])


def _without_splits(faces: list[Face], old: set[Vertex]) -> dict[Face, Face]:
    """Joins two straight edges between two planes, where they alone meet in a new vertex."""
    beside = faces_by_edge(faces)
    meeting: dict[Vertex, list[Edge]] = {}
    for edge in beside:
        for vertex in (one for one in edge.ends if one not in old):
            meeting.setdefault(vertex, []).append(edge)
    # Each first edge has the whole that replaces it, and each second one has None.
    wholes: dict[Edge, Edge | None] = {}
    for vertex, pair in meeting.items():
        is_plain = all(
            isinstance(edge.curve, Line) and edge not in wholes and face.is_plane
            for edge in pair
            for face in beside[edge]
        )
        if len(pair) == 2 and is_plain and (whole := _extended(pair[0], pair[1], vertex)):
            wholes |= {pair[0]: whole, pair[1]: None}

    def rebuilt(wire: Wire) -> Wire:
        if wholes.keys().isdisjoint(one.edge for one in wire.coedges):
            return wire
        pairs = ((one, wholes.get(one.edge, one.edge)) for one in wire.coedges)
        coedges: list[CoEdge] = [one._replace(edge=edge) for one, edge in pairs if edge]
        return Wire(tuple(coedges))

    return {face: face.with_wires(map(rebuilt, face.wires)) for face in faces}


def _extended(edge: Edge, other: Edge, vertex: Vertex) -> Edge | None:
    """Returns the straight edge from `vertex` on to the other's far end, if that is on its line."""
    assert isinstance(edge.curve, Line)
    own, far = edge.ends.index(vertex), 1 - other.ends.index(vertex)
    offset = np.array(other.ends[far].point) - edge.curve.origin
    t = float(offset @ edge.curve.direction)
    if norm(offset - t * edge.curve.direction) > EXACT / 2:
        return None
    if own:
        tolerances = edge.end_tolerances[0], other.end_tolerances[far]
        return Edge(edge.curve, (edge.span[0], t), (edge.ends[0], other.ends[far]), tolerances)
    tolerances = other.end_tolerances[far], edge.end_tolerances[1]
    return Edge(edge.curve, (t, edge.span[1]), (other.ends[far], edge.ends[1]), tolerances)
