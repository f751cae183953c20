"""Writes faces as BREP text. Only what they use goes into it.

FreeCAD's Python API cannot give an edge a known track on a surface. It projects the edge instead,
which is slow and widens its tolerance. The text format can say all of it.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from ...core.topology import LEAST_TOLERANCE, Edge, Face, Use, Vertex

# Free, modified, checked, orientable, closed, infinite, convex.
_VERTEX, _OPEN, _CLOSED, _UNORIENTED = "0101101", "0101000", "0101100", "0100000"
_HEADS = {
    "Compound": f"Co\n\n{_UNORIENTED}",
    "Solid": f"So\n\n{_UNORIENTED}",
    "Shell": f"Sh\n\n{_OPEN}",
    "ClosedShell": f"Sh\n\n{_CLOSED}",
}


class Group(NamedTuple):
    kind: str  # Compound, Solid, Shell or ClosedShell
    members: Sequence[Group | Face]


def brep_text(shape: Group | Face) -> str:
    return _Writer().text(shape)


class _Writer:
    """The format lists children first, and numbers from the end. So this works from the root."""

    def __init__(self) -> None:
        self._shapes: list[str] = []
        self._curves: list[str] = []
        self._tracks: list[str] = []
        self._surfaces: dict[str, int] = {}
        self._faces: dict[Face, int] = {}
        self._edges: dict[Edge, tuple[int, list[tuple[Use, Face]]]] = {}
        self._vertices: dict[Vertex, int] = {}
        self._reaches: dict[Vertex, float] = {}

    def text(self, shape: Group | Face) -> str:
        groups, faces = _unpacked(shape)
        self._faces = {face: number for number, face in enumerate(faces, len(groups) + 1)}
        numbers = {id(group): number for number, group in enumerate(groups, 1)}

        def named(member: Group | Face) -> str:
            if isinstance(member, Group):
                return f"+{numbers[id(member)]} 0 "
            return f"{'-' if member.flipped else '+'}{self._faces[member]} 0 "

        self._shapes = [f"{_HEADS[g.kind]}\n{''.join(map(named, g.members))}*" for g in groups]
        self._add_faces(faces)
        self._add_edges()
        self._shapes += [
            "Ve\n{!r}\n{!r} {!r} {!r}\n0 0\n\n{}\n*".format(reach, *vertex.point, _VERTEX)
            for vertex, reach in self._reaches.items()
        ]
        lines = ["CASCADE Topology V1, (c) Matra-Datavision", "Locations 0"]
        lines += [f"Curve2ds {len(self._tracks)}", *self._tracks]
        lines += [f"Curves {len(self._curves)}", *self._curves]
        lines += ["Polygon3D 0", "PolygonOnTriangulations 0"]
        lines += [f"Surfaces {len(self._surfaces)}", *self._surfaces, "Triangulations 0", ""]
        lines += [f"TShapes {len(self._shapes)}", *reversed(self._shapes), "", named(shape), ""]
        return "\n".join(lines)

    def _add_faces(self, faces: Sequence[Face]) -> None:
        wires: list[str] = []
        first_wire = len(self._shapes) + len(faces) + 1
        first_edge, edges = first_wire + sum(len(face.wires) for face in faces), self._edges
        for face in faces:
            start = first_wire + len(wires)
            for wire in face.wires:
                names = []
                for use in wire.uses:
                    entry = edges.get(use.edge)
                    if entry is None:
                        entry = edges[use.edge] = first_edge + len(edges), []
                    entry[1].append((use, face))
                    names.append(f"{'+' if use.backwards == face.flipped else '-'}{entry[0]} 0 ")
                wires.append(f"Wi\n\n{_CLOSED}\n{''.join(names)}*")
            surface = self._surfaces.setdefault(face.surface, len(self._surfaces) + 1)
            own = "".join([f"+{k} 0 " for k in range(start, first_wire + len(wires))])
            self._shapes.append(f"Fa\n0 {LEAST_TOLERANCE!r} {surface} 0\n\n{_OPEN}\n{own}*")
        self._shapes += wires

    def _add_edges(self) -> None:
        first_vertex = len(self._shapes) + len(self._edges) + 1
        vertices, reaches = self._vertices, self._reaches
        for edge, (_, uses) in self._edges.items():
            tolerance = max([use.tolerance for use, _ in uses])
            span, forms = f"{edge.span[0]!r} {edge.span[1]!r}", ""
            if edge.curve:
                self._curves.append(edge.curve)
                forms = f"1 {len(self._curves)} 0 {span}\n"
            if len(uses) > 2 or uses[0][0].track or uses[-1][0].track or uses[0][0].smooth:
                forms += "".join(self._on_surfaces(uses, span))
            for vertex, reach in zip(edge.ends, edge.reaches, strict=True):
                vertices.setdefault(vertex, first_vertex + len(vertices))
                reaches[vertex] = max(reaches.get(vertex, 0.0), reach, tolerance)
            self._shapes.append(
                f"Ed\n {tolerance!r} 1 1 {0 if edge.curve else 1}\n{forms}0\n\n{_OPEN}\n"
                f"+{vertices[edge.ends[0]]} 0 -{vertices[edge.ends[1]]} 0 *"
            )

    def _on_surfaces(self, uses: Sequence[tuple[Use, Face]], span: str) -> Iterable[str]:
        smooth = len(uses) == 2 and all(use.smooth for use, _ in uses)
        tracks: dict[int, dict[bool, str]] = {}
        for use, face in uses:
            if use.track:
                sides = tracks.setdefault(self._surfaces[face.surface], {})
                sides[use.backwards != face.flipped] = use.track
        for surface, sides in tracks.items():
            if len(set(sides.values())) == 1:
                self._tracks.append(next(iter(sides.values())))
                yield f"2 {len(self._tracks)} {surface} 0 {span}\n"
            else:  # a seam
                self._tracks += [sides[False], sides[True]]
                last, joint = len(self._tracks), "CN" if smooth else "C0"
                yield f"3 {last - 1} {last} {joint} {surface} 0 {span}\n"
        if smooth and uses[0][1] is not uses[1][1]:
            first, second = (self._surfaces[face.surface] for _, face in uses)
            yield f"4 G1 {first} 0 {second} 0\n"


def _unpacked(shape: Group | Face) -> tuple[list[Group], list[Face]]:
    """Each group before its members."""
    members: list[Group | Face] = [shape]
    for member in members:
        members += member.members if isinstance(member, Group) else ()
    groups = [member for member in members if isinstance(member, Group)]
    return groups, list(dict.fromkeys(m for m in members if isinstance(m, Face)))
