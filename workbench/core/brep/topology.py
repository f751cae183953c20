"""Faces, wires, coedges, edges and vertices. They never change, so solids can share them.

A solid is just a list of faces. All geometry is in the solid's own frame. Two elements are the same
only if they are one object. The fields that have defaults, but for `smooth`, only keep what has
been measured or written once.

See docs/methods/boundary-representation.md.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Hashable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple, TypeVar

from ...kernel.api import Array
from ..caches import cached
from .curves import CurveRecord
from .pcurves import PCurveRecord
from .surfaces import Plane, SurfaceRecord

LEAST_TOLERANCE = 1e-7  # This is OpenCASCADE's precision, in mm.

Item = TypeVar("Item", bound=Hashable)


@dataclass(eq=False, slots=True)
class Vertex:
    """A point at which edges end. Its tolerance is the largest that one of them needs."""

    point: tuple[float, ...]
    text: str = ""  # The writer keeps the point's text here.


@dataclass(eq=False, slots=True)
class Edge:
    """A curve between two vertices, over a span of its parameter."""

    curve: CurveRecord  # It is NO_CURVE if the edge is degenerate.
    span: tuple[float, float]
    ends: tuple[Vertex, Vertex]
    end_tolerances: tuple[float, float]  # mm
    measures: Array | None = None  # These are its sample points and its box.
    text: str = ""  # The writer keeps the span's text here.


class CoEdge(NamedTuple):
    """An edge as it runs in one face. Seen from outside, the face lies to its left."""

    edge: Edge
    backwards: bool  # It runs against the edge's parameter.
    pcurve: PCurveRecord  # It is NO_PCURVE on a plane.
    tolerance: float  # mm
    smooth: bool = False  # The next face is tangent. Drawings show such edges thin.


@dataclass(eq=False, slots=True)
class Wire:
    """A closed loop of coedges, which need not be listed in their order."""

    coedges: tuple[CoEdge, ...]
    box: Array | None = None

    def turned(self) -> Wire:
        """Returns the wire with the opposite direction."""
        coedges = (
            coedge._replace(backwards=not coedge.backwards) for coedge in reversed(self.coedges)
        )
        return Wire(tuple(coedges), self.box)


@dataclass(eq=False, slots=True)
class Face:
    """The part of a surface that lies within an outer wire and outside any holes."""

    surface: SurfaceRecord
    flipped: bool  # Its outside is opposite to the surface's normal.
    wires: tuple[Wire, ...]  # The outer one is the first.
    box: Array | None = None

    @property
    def is_plane(self) -> bool:
        return isinstance(self.surface, Plane)

    def coedges(self) -> Iterator[CoEdge]:
        return (coedge for wire in self.wires for coedge in wire.coedges)

    def with_wires(self, wires: Iterable[Wire]) -> Face:
        """Returns a face on the same side of the same surface, with these wires."""
        return Face(self.surface, self.flipped, tuple(wires))

    def turned(self) -> Face:
        """Returns the face with its inside and outside swapped."""
        return Face(self.surface, not self.flipped, tuple(w.turned() for w in self.wires), self.box)


Faces = Sequence[Face]


def wires_of(faces: Iterable[Face]) -> list[Wire]:
    return [wire for face in faces for wire in face.wires]


def edges_of(wires: Iterable[Wire]) -> list[Edge]:
    """Returns each edge of the wires once, in the order in which they are met."""
    return list({coedge.edge: None for wire in wires for coedge in wire.coedges})


def without(items: Iterable[Item], others: Iterable[Item]) -> list[Item]:
    """Returns the items that are not among the others, in their order."""
    known = set(others)
    return [item for item in items if item not in known]


def in_order(coedges: Sequence[CoEdge]) -> list[CoEdge] | None:
    """Returns the coedges end to end, or None unless they form one loop without repeats."""
    leaving = {coedge.edge.ends[coedge.backwards]: coedge for coedge in coedges}
    loop, at = [], next(iter(leaving))
    while coedge := leaving.pop(at, None):
        loop.append(coedge)
        at = coedge.edge.ends[not coedge.backwards]
    return loop if len(loop) == len(coedges) else None


def open_edges(faces: Faces, less: Faces = ()) -> list[Edge]:
    """Returns the edges along which more coedges run in one direction than in the other.

    The coedges of `less` are subtracted first. Degenerate edges are left out.
    """
    wires, balance = Counter(wires_of(faces)), Counter[Edge]()
    wires.subtract(wires_of(less))
    for wire, count in wires.items():
        for coedge in wire.coedges if count else ():
            balance[coedge.edge] += -count if coedge.backwards else count
    return [edge for edge, count in balance.items() if count and edge.curve]


def connected(items: Sequence[Item], pairs: Iterable[tuple[Item, Item]]) -> list[list[Item]]:
    """Returns the connected components of the graph of these pairs, in the items' order."""
    groups = {item: [item] for item in items}
    for first, second in pairs:
        large, small = groups[first], groups[second]
        if large is not small:
            if len(large) < len(small):
                large, small = small, large
            large += small
            groups.update(dict.fromkeys(small, large))
    ordered: dict[int, list[Item]] = {}
    for item in items:
        ordered.setdefault(id(groups[item]), []).append(item)
    return list(ordered.values())


def faces_by_edge(faces: Iterable[Face]) -> dict[Edge, list[Face]]:
    """Returns the face of each coedge of each edge, so a seam has one face twice."""
    found: dict[Edge, list[Face]] = {}
    for face in faces:
        for coedge in face.coedges():
            found.setdefault(coedge.edge, []).append(face)
    return found


def neighbours(faces: Faces) -> list[tuple[Face, Face]]:
    """Returns a pair of faces for each edge that two of them share."""
    owner_of = dict[Edge, Face]().setdefault
    return [
        (owner, face)
        for face in faces
        for wire in face.wires
        for coedge in wire.coedges
        if (owner := owner_of(coedge[0], face)) is not face
    ]


def shells_of(faces: Faces) -> list[list[Face]]:
    """Returns the groups of faces that hang together by edges, in the faces' order."""
    return (
        [list(faces)] if _are_connected(frozenset(faces)) else connected(faces, neighbours(faces))
    )


@cached(8)  # One result is checked, stored and shown in turn.
def _are_connected(faces: frozenset[Face]) -> bool:
    return len(connected(list(faces), neighbours(list(faces)))) == 1
