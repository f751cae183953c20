"""Rounds chosen edges of a polyhedron by building the new boundary first, after Chiyokura and Ueda.

The edges at each affected corner are taken out of their faces. Each corner then decides where its
edges end, and each edge is put back between its two ends, as a blend or as a shorter sharp edge.
See docs/methods/rounding.md.
"""

from __future__ import annotations

from collections.abc import Mapping, Set
from dataclasses import dataclass

from ....kernel import native
from ....kernel.api import Array
from ...brep.topology import Edge, Face, Faces, Vertex, connected
from .blend_surfaces import FilledCorner, add_edge_blend
from .builder import NewCoEdge, ShellBuilder
from .corners import Corner
from .edge_ends import CornerAdjacency, EdgeEnd, Radii, RadiusTooLarge


@dataclass(frozen=True)
class RoundedShell:
    """The pending faces of a rounding, and the corners at which its blends run out."""

    builder: ShellBuilder
    tangent_error: float  # degrees
    run_outs: list[Array]


class Rounder:
    """Rounds edges as often as asked, with any radii. It needs only the faces at their ends."""

    def __init__(self, faces: Faces, priority: Set[Edge] = frozenset()) -> None:
        self._priority, self._adjacency = priority, CornerAdjacency(faces)
        # Filling is slow, so a corner is kept for the next try with the same radii.
        self._filled_corners: dict[object, FilledCorner | None] = {}

    def polyhedral_edges(self, edges: Set[Edge] | Mapping[Edge, object]) -> list[Edge]:
        """Returns those of the edges that this method can round.

        They have only planar faces and straight edges at both ends, as have all the given edges
        that are connected to them.
        """
        owner: dict[Vertex, Edge] = {}
        pairs = [(owner.setdefault(vertex, edge), edge) for edge in edges for vertex in edge.ends]
        return [
            edge
            for group in connected(list(edges), pairs)
            if all(self._adjacency.fan(one, end) for one in group for end in (0, 1))
            for edge in group
        ]

    def high_valence_ends(self, edge: Edge) -> set[Vertex]:
        """Returns the vertices of an edge at which over three edges meet."""
        return {edge.ends[end] for end in (0, 1) if len(self._adjacency.fan(edge, end) or ()) > 3}

    def are_corners_plain(self, radii: Mapping[Edge, Radii]) -> bool:
        """Tells whether every corner is as a rolling ball leaves it. No face is built."""
        unused = ShellBuilder(0)
        return all(Corner(unused, fan, self._priority, {}).is_plain() for fan in self._fans(radii))

    def rounded(
        self, radii: Mapping[Edge, Radii], run_out: Set[Vertex] = frozenset()
    ) -> RoundedShell:
        """Builds the rounding. At the vertices in `run_out`, the blends are made to run out.

        Raises RadiusTooLarge if an edge is too short for its two ends. The caller must still check
        that no faces cross.
        """
        fans = self._fans(radii)
        edge_ends = {(one.edge, one.end): one for fan in fans for one in fan}
        builder = self._opened(fans)
        corners = [Corner(builder, fan, self._priority, self._filled_corners) for fan in fans]
        for done, (corner, fan) in enumerate(zip(corners, fans, strict=True)):
            native().checkpoint(done / len(fans))
            corner.close(fan[0].edge.ends[fan[0].end] in run_out)
        for edge in dict.fromkeys(edge for edge, _ in edge_ends):
            if edge in radii:
                add_edge_blend(builder, (edge_ends[edge, 0], edge_ends[edge, 1]))
            else:
                _add_sharp(builder, [edge_ends.get((edge, end)) for end in (0, 1)])
        error = max((corner.tangent_error for corner in corners), default=0)
        return RoundedShell(
            builder, error, [corner.point for corner in corners if corner.has_run_out]
        )

    def _fans(self, radii: Mapping[Edge, Radii]) -> list[list[EdgeEnd]]:
        """Returns the edge ends round each corner of these edges."""
        done: set[tuple[Edge, int]] = set()
        fans = []
        for start in ((edge, end) for edge in radii for end in (0, 1)):
            if start not in done:
                keys = self._adjacency.fan(*start) or ()
                done.update(keys)
                fans.append([self._adjacency.edge_end(*key, radii.get(key[0])) for key in keys])
        return fans

    def _opened(self, fans: list[list[EdgeEnd]]) -> ShellBuilder:
        """Returns a builder whose planar faces have lost the edges of these corners."""
        gone = {edge_end.edge for fan in fans for edge_end in fan}
        sources: dict[Face, list[Edge]] = {}
        for fan in fans:
            for edge_end in fan:
                sources.setdefault(edge_end.faces[0], []).extend(
                    one.edge for one in fan if one.radii
                )
        loosest = max((tolerance for edge in gone for tolerance in edge.end_tolerances), default=0)
        # New edges get twice the tolerance of those that they replace, or of the host's least.
        builder = ShellBuilder(2e-7 if loosest < 2e-7 else 2 * loosest)
        for face, edges in sources.items():
            builder.open(face, gone, edges)
        return builder


def _add_sharp(builder: ShellBuilder, ends: list[EdgeEnd | None]) -> None:
    """Gives what is left of a sharp edge back to its two faces."""
    edge_end = next(filter(None, ends))
    far = ends[not edge_end.end]
    start = edge_end.corner if edge_end.point is None else edge_end.point
    end = (
        edge_end.corner + edge_end.length * edge_end.direction
        if far is None or far.point is None
        else far.point
    )
    if (end - start) @ edge_end.direction < -1e-7:
        raise RadiusTooLarge([*edge_end.rounded_near, *(far.rounded_near if far else ())])
    if coedge := builder.coedge((start, end), is_smooth=False):
        builder.planar_faces[edge_end.faces[0]].coedges.append(coedge)
        builder.planar_faces[edge_end.faces[1]].coedges.append(
            NewCoEdge(coedge.edge, not coedge.backwards)
        )
