"""Hands faces to the kernel's rolling ball, and makes faces of what it gives back.

See docs/methods/rolling-ball.md.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import count

import numpy as np

from ...kernel import native
from ...kernel.api.blend import Changes, NewEdge
from ..brep.curves import NO_CURVE, CurveRecord
from ..brep.geometry import GeometryRecord, packed_records
from ..brep.pcurves import NO_PCURVE, PCurveRecord
from ..brep.surfaces import SurfaceRecord
from ..brep.topology import CoEdge, Edge, Face, Faces, Vertex, Wire


@dataclass(frozen=True)
class Exchange:
    """The faces that a blend takes out of a solid, and those that it puts in."""

    old: list[Face]
    new: list[Face]


class PackedFaces:
    """Faces and loose edges, as the kernel holds them in `shell`."""

    def __init__(self, faces: Faces, loose: Sequence[Edge] = ()) -> None:
        self._faces = list(faces)
        records: defaultdict[GeometryRecord, int] = defaultdict(count().__next__)
        self.edge_numbers = {edge: number for number, edge in enumerate(loose)}
        self._coedges: dict[tuple[int, bool], CoEdge] = {}
        tolerances = dict.fromkeys(loose, 0.0)
        coedges: list[int] = []
        for number, face in enumerate(faces):
            for wire_number, wire in enumerate(face.wires):
                for coedge in wire.coedges:
                    edge, backwards, pcurve, tolerance, _ = coedge
                    index = self.edge_numbers.setdefault(edge, len(self.edge_numbers))
                    self._coedges[index, backwards], tolerances[edge] = coedge, tolerance
                    coedges += number, wire_number, index, backwards, records[pcurve]
        self.edges = list(self.edge_numbers)
        ends: dict[Vertex, float] = {}
        for edge in self.edges:
            ends.update(zip(edge.ends, edge.end_tolerances, strict=True))
        self._vertices = list(ends)
        numbers = {vertex: number for number, vertex in enumerate(ends)}
        edges = [(records[e.curve], numbers[e.ends[0]], numbers[e.ends[1]]) for e in self.edges]
        surfaces = [(records[face.surface], face.flipped) for face in faces]
        self.shell = native().BlendShell(
            *packed_records(records),
            np.array([(*vertex.point, own) for vertex, own in ends.items()]).reshape(-1, 4),
            np.array(edges, np.int64).reshape(-1, 3),
            np.array([(*edge.span, tolerances[edge]) for edge in self.edges]).reshape(-1, 3),
            np.array(surfaces, np.int64).reshape(-1, 2),
            np.array(coedges, np.int64).reshape(-1, 5),
        )

    def exchange(self, changes: Changes, stands_alone: bool = False) -> Exchange:
        """Returns the faces of the kernel's answer. Unless they stand alone, they share edges."""
        lost, edges, faces = changes
        vertices = {} if stands_alone else dict(enumerate(self._vertices))
        coedges = self._coedges.copy()
        for number, edge in edges.items():
            coedges[number, False], coedges[number, True] = _coedges_of(edge, vertices)
        made = [
            Face(
                SurfaceRecord.read(surface) if surface else self._faces[origin].surface,
                flipped,
                tuple(Wire(tuple([coedges[key] for key in wire])) for wire in wires),
            )
            for origin, surface, flipped, wires in faces
        ]
        return Exchange([self._faces[number] for number in lost], made)


def _coedges_of(new: NewEdge, vertices: dict[int, Vertex]) -> list[CoEdge]:
    """Returns the edge as it runs forwards and backwards, and adds its vertices if they are new."""
    curve, span, ends, pcurves, tolerance, is_smooth = new
    first, last = (vertices.setdefault(number, Vertex(point)) for number, point, _ in ends)
    edge = Edge(
        CurveRecord.read(curve) if curve else NO_CURVE,
        span,
        (first, last),
        (ends[0][2], ends[1][2]),
    )
    return [
        CoEdge(edge, bool(side), PCurveRecord.read(own) if own else NO_PCURVE, tolerance, is_smooth)
        for side, own in enumerate(pcurves)
    ]
