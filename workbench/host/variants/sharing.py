"""Rebuilds a solid from the elements of another, wherever the two agree.

Matched faces are replaced whole. The other faces take the matched edges and wires, with their
pcurves reparametrised to the spans of those edges. After that, comparing two solids is comparing
sets of objects.
"""

from __future__ import annotations

import math
from collections.abc import Mapping

from ...core.brep.topology import CoEdge, Edge, Face, Faces, Vertex, Wire, without
from .coincidence import on_one_surface
from .correspondence import EdgeMatch, match_edges, match_faces

_NOISE = 1e-9  # Gaps of so many mm widen no tolerance, since each allows for them already.

_Key = frozenset[tuple[Edge, bool]]


def shared_with(faces: Faces, reference: Faces) -> list[Face]:
    """Returns the same faces in the same order, made of the reference's elements."""
    edges = match_edges(faces, reference)
    matches = match_faces(faces, reference, edges)
    _give_up_unfit_edges(faces, edges, matches)
    builder = _Builder(edges, without(reference, matches.values()), {})
    return [matches.get(face) or builder.face(face) for face in faces]


def with_vertices(faces: Faces, vertices: Mapping[Vertex, Vertex]) -> list[Face]:
    """Returns the faces with these vertices exchanged. Tolerances grow by the distances."""
    builder = _Builder({}, (), vertices)
    return [builder.face(face) for face in faces]


def _give_up_unfit_edges(
    faces: Faces, edges: dict[Edge, EdgeMatch], matches: dict[Face, Face]
) -> None:
    """Drops the matches that a new face cannot take, and those of the faces across."""
    pending = [face for face in faces if face not in matches]
    across: dict[Edge, list[Face]] = {}
    while pending:
        for wire in pending.pop().wires:
            for coedge in wire.coedges:
                match = edges.get(coedge.edge)
                if match is None or _taken(coedge, match, len(wire.coedges) == 1) is not None:
                    continue
                for face in () if across else faces:
                    for other in face.coedges():
                        across.setdefault(other.edge, []).append(face)
                del edges[coedge.edge]
                pending += [face for face in across[coedge.edge] if matches.pop(face, None)]


def _taken(coedge: CoEdge, match: EdgeMatch, is_alone: bool) -> CoEdge | None:
    """Returns the coedge on the matching edge, or None if its pcurve or its start does not fit."""
    if match.edge is coedge.edge:
        return coedge
    if not match.aligned and (coedge.pcurve or not is_alone):
        return None
    span = match.edge.span[::-1] if match.opposed else match.edge.span
    pcurve = coedge.pcurve and coedge.pcurve.reparametrised(coedge.edge.span, span)
    if pcurve is None:
        return None
    tolerance = coedge.tolerance + (2 * match.gap if match.gap > _NOISE else 0)
    return CoEdge(match.edge, coedge.backwards != match.opposed, pcurve, tolerance, coedge.smooth)


class _Builder:
    def __init__(
        self, matches: Mapping[Edge, EdgeMatch], spare: Faces, vertices: Mapping[Vertex, Vertex]
    ) -> None:
        self._matches, self._edges = matches, dict[Edge, Edge]()
        self._wires = {_key(wire.coedges): (face, wire) for face in spare for wire in face.wires}
        self._vertices = dict(vertices)
        for edge, match in matches.items():
            if match.aligned:
                ends = match.edge.ends[::-1] if match.opposed else match.edge.ends
                self._vertices.update(zip(edge.ends, ends, strict=True))

    def face(self, face: Face) -> Face:
        carrier, wires = face, list[Wire]()
        for wire in face.wires:
            coedges = tuple(
                [self._coedge(coedge, len(wire.coedges) == 1) for coedge in wire.coedges]
            )
            owner, known = self._wires.get(_key(coedges), (face, None))
            if known and _has_parameters_of(face, owner):
                carrier = owner if not wires or not face.is_plane else carrier
                wires.append(known)
            else:
                wires.append(wire if coedges == wire.coedges else Wire(coedges))
        return face if tuple(wires) == face.wires else carrier.with_wires(wires)

    def _coedge(self, coedge: CoEdge, is_alone: bool) -> CoEdge:
        match = self._matches.get(coedge.edge)
        return (match and _taken(coedge, match, is_alone)) or coedge._replace(
            edge=self._edge(coedge.edge)
        )

    def _edge(self, edge: Edge) -> Edge:
        start, end = (self._vertices.get(vertex, vertex) for vertex in edge.ends)
        if (start, end) == edge.ends:
            return edge
        if edge not in self._edges:
            near, far = (
                tolerance + (gap if (gap := math.dist(old.point, new.point)) > _NOISE else 0)
                for tolerance, old, new in zip(
                    edge.end_tolerances, edge.ends, (start, end), strict=True
                )
            )
            self._edges[edge] = Edge(edge.curve, edge.span, (start, end), (near, far))
        return self._edges[edge]


def _key(coedges: tuple[CoEdge, ...]) -> _Key:
    return frozenset([coedge[:2] for coedge in coedges])


def _has_parameters_of(face: Face, other: Face) -> bool:
    """Tells whether the wires of one fit the other. On a plane, they have no pcurves."""
    return (face.is_plane and other.is_plane) or on_one_surface(face, other)
