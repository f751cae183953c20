"""The types of what native/src/bindings/blend.cpp offers."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Protocol, TypeAlias, TypedDict

from . import Array, Indices

# A vertex has its index, its point and its tolerance.
NewVertex: TypeAlias = tuple[int, tuple[float, float, float], float]
# An edge has its curve, span, vertices, left and right pcurve, tolerance, and whether it is smooth.
NewEdge: TypeAlias = tuple[
    str, tuple[float, float], tuple[NewVertex, NewVertex], tuple[str, str], float, bool
]
# A face has the given face that it is part of or -1, its surface unless it is that face's, whether
# it is flipped, and its wires. A coedge is an edge's index, and whether it runs backwards.
NewFace: TypeAlias = tuple[int, str, bool, list[list[tuple[int, bool]]]]
# These are the faces that are lost, the new edges by their indices, and the new faces.
Changes: TypeAlias = tuple[list[int], dict[int, NewEdge], list[NewFace]]


class Outcome(TypedDict):
    boxes: Array  # The answer holds only if the shell has had all faces that meet these.
    changes: Changes | None
    overflows: list[int]  # These picks' blends run over a hole or an edge.
    caps: list[list[float]]  # A flat face leaves these corners sharp.
    tangent_error: float  # rad
    # If there are no changes, these say why, and name two picks at fault or -1.
    reason: int
    sources: tuple[int, int]


class BlendShell(Protocol):
    """Holds the faces near a blend, and any picks."""

    def sharpness(self, edge: int) -> float:
        """Returns the largest angle between an edge's faces, or -1 unless it has two."""

    def picked(self, edges: Indices, sizes: Array, spreads: bool) -> BlendShell:
        """Returns a copy with picks, which may spread along smooth chains.

        A row of `sizes` has the radii at the edge's start and end, or else a chamfer's distances on
        its left and right face and its angle. Unused ones are 0.
        """

    def boxes_of_picks(self) -> Array:
        """Returns a box around each edge that has a pick, with room for its blend."""

    def blend(self, spine: Sequence[int], caps_anywhere: bool) -> Outcome:
        """Makes the blends and embeds them. Their sections stand square to any `spine` of edges."""

    def embed(self, faces: BlendShell) -> Outcome:
        """Puts the given faces in place of the edges that they cover."""

    def blend_faces(self, spine: Sequence[int]) -> Outcome:
        """Makes only the blends. All their edges and vertices are new, whatever their indices."""


class BlendCalls(Protocol):
    def BlendShell(
        self,
        numbers: Array,
        sizes: Indices,
        vertices: Array,
        edges: Indices,
        ranges: Array,
        faces: Indices,
        coedges: Indices,
    ) -> BlendShell:
        """`numbers` holds BREP records of the given `sizes`, one after another.

        A vertex has its point and tolerance. An edge has its curve's record and two vertices, and
        in `ranges` its parameters and tolerance. A face has its surface's record and whether it is
        flipped. A coedge has its face, wire and edge, whether it runs backwards, and its pcurve.
        """
