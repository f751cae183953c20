"""Builds the shell of a rounding from new blend faces and the planar faces beside them.

Vertices are merged on a grid, and curves that coincide become one edge, so faces are joined without
sewing. Where blends use up a planar face, its boundary runs along the same edge in both directions.
Such coedges cancel, and a face that has none left is gone.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field

import numpy as np

from ....kernel.api import Array
from ....kernel.api.splines import Curve
from ...brep.curves import NO_CURVE, CurveRecord, Line
from ...brep.topology import LEAST_TOLERANCE, CoEdge, Edge, Face, Faces, Vertex
from .edge_ends import RadiusTooLarge

# Points in one cell of a grid with this many cells to the mm are one vertex. A cell is far wider
# than rounding errors, and a hundredth of the least radius.
_GRID = 1e5
# A new edge has this curve until it is written.
_UNWRITTEN = CurveRecord("?")

# A chart maps points on a surface to their parameters.
Chart = Callable[[Array], Array]


@dataclass(frozen=True, eq=False)
class Bezier:
    """A rational Bezier curve over the parameters 0 to 1."""

    poles: Sequence[Array]
    weights: Sequence[float]


@dataclass(eq=False)
class NewCoEdge:
    """An edge as a pending face runs along it. If `old` is set, that coedge stays as it is."""

    edge: Edge
    backwards: bool
    is_smooth: bool = False
    old: CoEdge | None = None
    # On a patch this is a spline, or the two ends of a straight line in the parameters.
    pcurve: Curve | tuple[tuple[int, int], ...] | None = None
    tolerance: float = 0

    @property
    def ends(self) -> tuple[Vertex, Vertex]:
        """Returns the vertices in the order in which the face passes them."""
        return self.edge.ends[self.backwards], self.edge.ends[not self.backwards]


@dataclass(eq=False)
class PendingFace:
    """A face that is not yet written: a blend face with a `surface`, or a changed `old` one."""

    coedges: list[NewCoEdge]
    old: Face | None = None
    surface: object = None
    flipped: bool = False
    # These rounded edges made or changed the face.
    sources: Sequence[Edge] = ()
    # The convex hull of these points holds a blend face, and the material that it adds or removes.
    hull: Sequence[Array] = ()
    # These are likely axes along which that hull is separate from others.
    normals: Sequence[Array] = field(default_factory=list)


class ShellBuilder:
    """Collects the faces that a rounding adds or changes. `tolerance` is in mm."""

    def __init__(self, tolerance: float) -> None:
        self.tolerance = tolerance
        self.blend_faces: list[PendingFace] = []
        self.planar_faces: dict[Face, PendingFace] = {}
        # New edges have their curves here until they are written.
        self.curves: dict[Edge, Bezier] = {}
        # This says how far from each vertex the points lie that were merged into it, in mm.
        self.vertex_gaps: dict[Vertex, float] = {}
        self._vertices: dict[tuple[int, ...], Vertex] = {}
        self._edges: dict[tuple[object, ...], Edge] = {}

    def open(self, face: Face, gone: Iterable[Edge], sources: Sequence[Edge]) -> None:
        """Takes some edges out of a planar face. New coedges must close it again."""
        gone = set(gone)
        coedges = [
            NewCoEdge(old.edge, old.backwards, old.smooth, old)
            for old in face.coedges()
            if old.edge not in gone
        ]
        self.planar_faces[face] = PendingFace(coedges, face, sources=sources)
        for coedge in coedges:
            for vertex in coedge.edge.ends:
                self._vertices.setdefault(_cell_of(vertex.point), vertex)
            if isinstance(coedge.edge.curve, Line):
                self._edges[frozenset(coedge.edge.ends), None] = coedge.edge

    def vertex(self, point: Array) -> Vertex:
        """Returns the vertex of the point's grid cell, which is made if there is none."""
        at = tuple(point.tolist())
        found = self._vertices.setdefault(_cell_of(at), Vertex(at))
        if found.point != at:
            self.vertex_gaps[found] = max(
                self.vertex_gaps.get(found, 0), 1.01 * math.dist(at, found.point)
            )
        return found

    def coedge(
        self, poles: Sequence[Array], weights: Sequence[float] = (), is_smooth: bool = True
    ) -> NewCoEdge | None:
        """Returns a coedge along a Bezier curve, or None if the curve has no length.

        Curves that coincide share one edge.
        """
        ends = self.vertex(poles[0]), self.vertex(poles[-1])
        if ends[0] is ends[1]:
            return None
        middle = _cell_of((poles[1] + poles[-2]).tolist()) if len(poles) > 2 else None
        key = frozenset(ends), middle
        if key not in self._edges:
            self._edges[key] = edge = Edge(
                _UNWRITTEN, (0, 1), ends, (LEAST_TOLERANCE, LEAST_TOLERANCE)
            )
            self.curves[edge] = Bezier(poles, weights or [1] * len(poles))
        return NewCoEdge(self._edges[key], self._edges[key].ends[0] is not ends[0], is_smooth)

    def border(
        self,
        poles: Sequence[Array],
        weights: Sequence[float],
        beyond: Face | None,
        is_smooth: bool = True,
    ) -> list[NewCoEdge]:
        """Returns the coedge of a blend face along a curve, in a list that may be empty.

        The planar face `beyond` the curve gets the opposite coedge.
        """
        coedge = self.coedge(poles, weights, is_smooth)
        if coedge and beyond:
            self.planar_faces[beyond].coedges.append(
                NewCoEdge(coedge.edge, not coedge.backwards, is_smooth)
            )
        return [coedge] if coedge else []

    def degenerate_coedge(self, point: Array) -> NewCoEdge:
        """Returns the coedge for a side of a patch that has shrunk to a point."""
        vertex = self.vertex(point)
        return NewCoEdge(
            Edge(NO_CURVE, (0, 1), (vertex, vertex), (LEAST_TOLERANCE, LEAST_TOLERANCE)), False
        )

    def cancel_overlaps(self, faces: Faces) -> None:
        """Cancels the opposite coedges of each face that has shrunk to a line.

        Straight edges that overlap only in part are split first, also in the other `faces` that
        lie near.
        """
        splits: dict[Edge, list[Vertex]] = {}
        for pending in self.planar_faces.values():
            for edge, vertices in self._overlaps(pending).items():
                splits.setdefault(edge, []).extend(vertices)
        for face in faces if splits else ():
            if face not in self.planar_faces and any(
                coedge.edge in splits for coedge in face.coedges()
            ):
                if not face.is_plane:
                    raise RadiusTooLarge(
                        edge for pending in self.planar_faces.values() for edge in pending.sources
                    )
                self.open(face, (), ())
        parts = {edge: self._split(edge, vertices) for edge, vertices in splits.items()}
        for pending in (*self.blend_faces, *self.planar_faces.values()):
            if parts:
                pending.coedges = [
                    new for coedge in pending.coedges for new in _parts_of(coedge, parts)
                ]
            both = {(coedge.edge, coedge.backwards) for coedge in pending.coedges}
            pending.coedges = [s for s in pending.coedges if (s.edge, not s.backwards) not in both]

    def _is_straight(self, edge: Edge) -> bool:
        return (
            len(self.curves[edge].poles) == 2
            if edge in self.curves
            else isinstance(edge.curve, Line)
        )

    def _overlaps(self, pending: PendingFace) -> dict[Edge, list[Vertex]]:
        """Returns, for each straight edge of a face, the face's vertices inside it."""
        edges = [coedge.edge for coedge in pending.coedges if self._is_straight(coedge.edge)]
        vertices = list(dict.fromkeys(vertex for edge in edges for vertex in edge.ends))
        if len(edges) < 2:
            return {}
        ends = np.array([[vertex.point for vertex in edge.ends] for edge in edges])
        directions, offsets = (
            ends[:, 1] - ends[:, 0],
            np.array([v.point for v in vertices]) - ends[:, :1],
        )
        fractions = (
            np.einsum("evk,ek->ev", offsets, directions)
            / np.sum(directions * directions, axis=1)[:, None]
        )
        is_on = (
            np.abs(offsets - fractions[..., None] * directions[:, None]).max(axis=2)
            < self.tolerance
        )
        found: dict[Edge, list[Vertex]] = {}
        for e, v in np.argwhere(is_on & (fractions > 0) & (fractions < 1)).tolist():
            if vertices[v] not in edges[e].ends:
                found.setdefault(edges[e], []).append(vertices[v])
        return found

    def _split(self, edge: Edge, inner: Sequence[Vertex]) -> list[NewCoEdge]:
        order = sorted(set(inner), key=lambda vertex: math.dist(vertex.point, edge.ends[0].point))
        points = [np.array(vertex.point) for vertex in (edge.ends[0], *order, edge.ends[1])]
        return list(filter(None, map(self.coedge, itertools.pairwise(points))))


def _parts_of(coedge: NewCoEdge, parts: dict[Edge, list[NewCoEdge]]) -> list[NewCoEdge]:
    if coedge.edge not in parts:
        return [coedge]
    ordered = parts[coedge.edge][:: -1 if coedge.backwards else 1]
    return [
        NewCoEdge(one.edge, one.backwards != coedge.backwards, coedge.is_smooth) for one in ordered
    ]


def _cell_of(point: Sequence[float]) -> tuple[int, ...]:
    """Returns the grid cell of a point. The odd offset keeps round numbers off the borders."""
    return tuple([math.floor(x * _GRID + 0.37) for x in point])
