"""Reads the faces from BREP text that the host has written, with all locations applied.

What bounds nothing is left out: loose edges, and edges or faces that lie inside the material.
"""

from __future__ import annotations

import re
from collections.abc import Iterator

import numpy as np

from ...core.brep.curves import NO_CURVE, CurveRecord
from ...core.brep.pcurves import NO_PCURVE, PCurveRecord
from ...core.brep.surfaces import Plane, SurfaceRecord
from ...core.brep.topology import CoEdge, Edge, Face, Vertex, Wire
from ...errors import InputError
from ...kernel.api import Array
from ...text import tr
from .records import Geometry, moved_record, record_starts, untrimmed

# A child is a shape's number, its motion's number, and whether it is reversed.
_Child = tuple[int, int, bool]
# An edge is represented by a curve, a pcurve, a seam's two pcurves, or the continuity across it.
_CURVE, _PCURVE, _SEAM, _CONTINUITY = "1", "2", "3", "4"
_WORD_COUNTS = {_CURVE: 5, _PCURVE: 6, _SEAM: 7, _CONTINUITY: 6}
_SMOOTH_MARK = re.compile(rf"\n{_CONTINUITY} +[CG][123N] ")


def read_faces(text: str) -> list[Face]:
    """Returns the faces and their wires in the host's order. An outer wire need not be first."""
    return _Reader(text).faces()


def read_members(text: str) -> list[Face | Edge | None]:
    """Returns each member of a compound of faces that are followed by some of their edges.

    A member that bounds nothing gives None.
    """
    return _Reader(text).members()


def has_smooth_edge(text: str) -> bool:
    """Tells whether any edge is marked as smooth between two faces."""
    return _SMOOTH_MARK.search(text) is not None


def read_edges(text: str) -> list[Edge]:
    """Returns the members of a compound of edges."""
    return _Reader(text).edges()


class _Motions:
    """Numbers the rigid motions. 0 is the identity, and equal motions have one number."""

    def __init__(self) -> None:
        self.matrices: list[Array] = [np.eye(4)]
        self._numbers = {self._key(np.eye(4)): 0}
        self._products: dict[tuple[int, int], int] = {}

    def add(self, matrix: Array) -> int:
        number = self._numbers.setdefault(self._key(matrix), len(self.matrices))
        if number == len(self.matrices):
            self.matrices.append(matrix)
        return number

    def product(self, outer: int, inner: int) -> int:
        if not (outer and inner):
            return outer or inner
        if (outer, inner) not in self._products:
            self._products[outer, inner] = self.add(self.matrices[outer] @ self.matrices[inner])
        return self._products[outer, inner]

    def distance(self, first: int, second: int) -> float:
        return float(np.abs(self.matrices[first] - self.matrices[second]).max())

    def _key(self, matrix: Array) -> tuple[float, ...]:
        # The odd offset keeps round numbers away from the border between two keys.
        return tuple(np.floor(matrix.ravel() * 1e9 + 0.37).tolist())


class _Reader:
    def __init__(self, text: str) -> None:
        head, _, tail = text.partition("\nTShapes ")
        self._words, self._motions = head.split(), _Motions()
        self._locations = self._read_locations()
        self._starts: dict[Geometry, list[int]] = {}
        at = 0
        for geometry in Geometry:
            at = self._words.index(geometry.value, at)
            starts = record_starts(self._words, at + 2, int(self._words[at + 1]), geometry)
            self._starts[geometry], at = starts, starts[-1]
        *shapes, root = tail.split(None, 1)[1].split("*")
        self._root, self._shapes = root.split(), ["", *reversed(shapes)]  # They count from the end.
        self._vertices: dict[tuple[int, int], tuple[Vertex, float]] = {}
        self._edges: dict[tuple[int, int], tuple[Edge, float, list[list[str]]]] = {}

    def faces(self) -> list[Face]:
        return [
            face for child in self._children(self._root, 0, False) for face in self._under(*child)
        ]

    def members(self) -> list[Face | Edge | None]:
        ((root, outer, _),) = self._children(self._root, 0, False)
        words = self._shapes[root].split()[2:]
        found: list[Face | Edge | None] = []
        for name, location in zip(words[::2], words[1::2], strict=True):
            number, motion = int(name[1:]), self._within(outer, location)
            if known := self._edges.get((number, motion)):
                found.append(known[0])
            elif name[0] in "+-":
                found.append(next(self._under(number, motion, name[0] == "-"), None))
            else:
                found.append(None)
        return found

    def edges(self) -> list[Edge]:
        ((root, motion, _),) = self._children(self._root, 0, False)
        members = self._children(self._shapes[root].split()[2:], motion, False)
        return [self._edge(number, inner)[0] for number, inner, _ in members]

    def _read_locations(self) -> dict[str, int]:
        words = self._words
        at, matrices = words.index("Locations") + 2, [np.eye(4)]
        for _ in range(int(words[at - 1])):
            matrix = np.eye(4)
            if words[at] == "1":
                matrix[:3] = np.array(words[at + 1 : at + 13], float).reshape(3, 4)
                at += 13
            else:  # It is a product of powers of earlier locations.
                while words[at + 1] != "0":
                    base, power = matrices[int(words[at + 1])], int(words[at + 2])
                    matrix, at = np.linalg.matrix_power(base, power) @ matrix, at + 2
                at += 2
            matrices.append(matrix)
        if len(matrices) > 1:
            _check_rigid(np.array(matrices)[:, :3, :3])
        return {str(k): self._motions.add(matrix) for k, matrix in enumerate(matrices)}

    def _children(self, words: list[str], motion: int, reverse: bool) -> list[_Child]:
        return [
            (
                int(name[1:]),
                motion if location == "0" else self._within(motion, location),
                (name[0] == "-") != reverse,
            )
            for name, location in zip(words[::2], words[1::2], strict=True)
            if name[0] in "+-"
        ]

    def _within(self, motion: int, location: str) -> int:
        return self._motions.product(motion, self._locations[location])

    def _record(self, geometry: Geometry, number: str, motion: int = 0) -> str:
        starts, index = self._starts[geometry], int(number)
        words = self._words[starts[index - 1] : starts[index]]
        words = untrimmed(words, geometry)
        if motion:
            return moved_record(words, geometry, self._motions.matrices[motion][:3])
        return " ".join(words)

    def _under(self, number: int, motion: int, reverse: bool) -> Iterator[Face]:
        words = self._shapes[number].split()
        if words[0] == "Fa":
            yield self._face(words, motion, reverse)
        elif words[0] in ("Sh", "So", "CS", "Co"):
            for child in self._children(words[2:], motion, reverse):
                yield from self._under(*child)

    def _face(self, words: list[str], motion: int, flipped: bool) -> Face:
        where = self._within(motion, words[4])
        surface = SurfaceRecord.read(self._record(Geometry.SURFACE, words[3], where))
        carrier = None if isinstance(surface, Plane) else (words[3], where)
        wires = []
        for number, inner, reverse in self._children(words[6:], motion, flipped):
            kind, _, *rest = self._shapes[number].split()
            children = self._children(rest, inner, reverse) if kind == "Wi" else []
            if children:
                wires.append(Wire(tuple([self._coedge(c, carrier, flipped) for c in children])))
        return Face(surface, flipped, tuple(wires))

    def _coedge(self, child: _Child, carrier: tuple[str, int] | None, flipped: bool) -> CoEdge:
        number, motion, backwards = child
        edge, tolerance, representations = self._edges.get((number, motion)) or self._edge(
            number, motion
        )
        last = representations[-1]
        smooth = last[0] in (_SEAM, _CONTINUITY) and not last[
            1 if last[0] == _CONTINUITY else 2
        ].endswith("C0")
        if carrier is None:
            return CoEdge(edge, backwards, NO_PCURVE, tolerance, smooth)
        pcurves = [
            found
            for found in representations
            if found[0] in (_PCURVE, _SEAM) and found[-4] == carrier[0]
        ]
        if len(pcurves) > 1:  # One surface stands in several places.
            pcurves.sort(
                key=lambda f: self._motions.distance(self._within(motion, f[-3]), carrier[1])
            )
        if not pcurves:
            return CoEdge(edge, backwards, NO_PCURVE, tolerance, smooth)
        found = pcurves[0]
        # A seam has a second pcurve, with its continuity stuck to the number.
        name = found[2][:-2] if found[0] == _SEAM and backwards != flipped else found[1]
        pcurve = PCurveRecord.read(self._record(Geometry.PCURVE, name))
        return CoEdge(edge, backwards, pcurve, tolerance, smooth)

    def _edge(self, number: int, motion: int) -> tuple[Edge, float, list[list[str]]]:
        words, at, representations = self._shapes[number].split(), 5, []
        while length := _WORD_COUNTS.get(words[at]):
            representations.append(words[at : at + length])
            at += length
        representations.sort()  # The curve comes first, and the continuity last.
        own, curve = representations[0], NO_CURVE
        if own[0] == _CURVE and words[4] == "0":
            where = self._within(motion, own[2])
            curve = CurveRecord.read(self._record(Geometry.CURVE, own[1], where))
        ends = {back: (k, p) for k, p, back in self._children(words[at + 2 :], motion, False)}
        (start, near), (end, far) = self._vertex(ends[False]), self._vertex(ends[True])
        edge = Edge(curve, (float(own[-2]), float(own[-1])), (start, end), (near, far))
        found = self._edges[number, motion] = edge, float(words[1]), representations
        return found

    def _vertex(self, key: tuple[int, int]) -> tuple[Vertex, float]:
        found = self._vertices.get(key)
        if found is None:
            words = self._shapes[key[0]].split()
            point = tuple(map(float, words[2:5]))
            if key[1]:
                point = tuple((self._motions.matrices[key[1]][:3] @ (*point, 1.0)).tolist())
            found = self._vertices[key] = Vertex(point), float(words[1])
        return found


def _check_rigid(turns: Array) -> None:
    errors = np.abs(turns @ turns.transpose(0, 2, 1) - np.eye(3)).max(axis=(1, 2))
    for turn in turns[(errors > 1e-9) | (np.linalg.det(turns) < 0)]:
        raise InputError(
            tr(
                "The shape's placement scales it by {scale:.6g}. Scale or mirror a copy of its "
                "geometry instead.",
                scale=np.cbrt(np.linalg.det(turn)),
            )
        )
