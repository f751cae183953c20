"""Rounds straight edges between planar faces, and checks the faces near them.

See docs/methods/rounding.md.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence, Set
from functools import cache, cached_property

import numpy as np

from ...core.boxes import around_runs, box_corners, widened
from ...core.brep.curves import Line
from ...core.brep.topology import Edge, Face, Vertex
from ...core.solids.rounding.builder import PendingFace, ShellBuilder
from ...core.solids.rounding.edge_ends import CornerAdjacency, Radii, RadiusTooLarge
from ...core.solids.rounding.rounder import RoundedShell, Rounder
from ...core.solids.rounding.separating_axes import unseparated_pairs
from ...core.vectors import norm
from ...formats.solids.blend_faces import BlendFaceWriter
from ...kernel.api import Array
from ..brep.boxed_shapes import BoxedShapes
from ..brep.conversion import shape_of
from ..brep.measures import face_boxes
from ..brep.neighbourhood import Neighbourhood
from ..meshing import Shape
from .picks import NoRoom, PickedEdge, RoundingResult

_COLLISION = 1e-6  # Faces that are no neighbours collide at this distance, in mm.
_REACH = np.array(1e-3)  # Faces are read so many mm beyond a box, which covers their tolerances.


class PolyhedralRounding:
    """Rounds `picks`: those of the given ones that have planar faces all round both ends."""

    def __init__(self, near: Neighbourhood, picks: Sequence[PickedEdge]) -> None:
        self._near = near
        near.grow(widened(BoxedShapes([pick.edge for pick in picks]).quick, _REACH))
        given = {near.edge_of(pick.edge): pick for pick in picks}
        self._priority = {edge for edge, pick in given.items() if pick.has_priority}
        self._rounder = Rounder(near.faces, self._priority)
        lines = {edge: pick for edge, pick in given.items() if isinstance(edge.curve, Line)}
        self._own = {edge: lines[edge] for edge in self._rounder.polyhedral_edges(lines)}
        self.picks = list(self._own.values())

    @cached_property
    def has_free_corners(self) -> bool:
        """Tells whether the picks' own radii give another shape than a plain rolling ball does."""
        if any(pick.has_priority or not pick.is_constant for pick in self.picks):
            return True
        radii = {edge: pick.radii for edge, pick in self._own.items()}
        try:
            with np.errstate(divide="raise", invalid="raise"):
                return not self._rounder.are_corners_plain(radii)
        except ArithmeticError:
            return True

    def rounded(self, radii: Mapping[PickedEdge, Radii]) -> RoundingResult:
        """Returns the solid with all of `picks` rounded by these radii, or raises NoRoom.

        Where a corner of over three edges has no room, its blends run out instead.
        """
        by_edge = {edge: radii[pick] for edge, pick in self._own.items()}
        run_out: set[Vertex] = set()
        while True:
            try:
                rounded = self._built(by_edge, run_out)
                solid = self._checked(rounded.builder)
                return RoundingResult(solid, rounded.tangent_error, rounded.run_outs)
            except ArithmeticError:
                # A corner has no angle, or a face has no width.
                raise NoRoom([]) from None
            except RadiusTooLarge as fault:
                ends = (self._rounder.high_valence_ends(edge) - run_out for edge in fault.edges)
                if not (more := next(filter(None, ends), None)):
                    raise NoRoom([self._own[edge] for edge in fault.edges]) from None
                run_out |= more

    def _built(self, radii: Mapping[Edge, Radii], run_out: Set[Vertex]) -> RoundedShell:
        """Builds the rounding, and reads the faces that its blends may reach."""
        with np.errstate(divide="raise", invalid="raise"):
            rounded = self._rounder.rounded(radii, run_out)
        hulls = [pending.hull for pending in rounded.builder.blend_faces]
        points = np.concatenate(hulls)
        boxes = around_runs(np.stack((points, points), axis=1), list(map(len, hulls)))
        self._near.grow(widened(boxes, _REACH))
        if rounded.builder.planar_faces.keys() <= set(self._near.faces):
            return rounded
        # A face has gained holes.
        self._rounder = Rounder(self._near.faces, self._priority)
        return self._built(radii, run_out)

    def _checked(self, builder: ShellBuilder) -> Shape:
        near = self._near.faces
        written = BlendFaceWriter(builder, near)
        changed = dict(zip(written.faces, written.origins, strict=True))
        solid = self._near.replaced(list(builder.planar_faces), written.faces)
        if solid is None:
            faulty = [pending for face, pending in changed.items() if not shape_of(face).isValid()]
            raise RadiusTooLarge(
                edge for pending in faulty or changed.values() for edge in pending.sources
            )
        others = [face for face in near if face not in builder.planar_faces]
        _check_room(builder, changed, others, _Clearances(self._near))
        return solid


class _Clearances:
    """Has the host measure how far faces are apart, as seldom as it can."""

    def __init__(self, near: Neighbourhood) -> None:
        self._shape_of = cache(shape_of)
        self._distance = cache(
            lambda edge, face: near.host_edge(edge).distToShape(self._shape_of(face))[0]
        )

    def collide(self, blend: Face, pending: PendingFace, other: Face) -> bool:
        """Tells whether a blend face touches another face.

        Most are far from the straight edge that was rounded, which is much quicker to measure.
        """
        edge = pending.sources[0]
        start, end = np.array([vertex.point for vertex in edge.ends])
        offsets, chord = np.array(pending.hull) - start, end - start
        feet = np.clip(offsets @ chord / (chord @ chord), 0, 1)[:, None] * chord
        if self._distance(edge, other) > norm(offsets - feet).max() + _REACH:
            return False
        return bool(self._shape_of(blend).distToShape(self._shape_of(other))[0] < _COLLISION)


def _check_room(
    builder: ShellBuilder,
    changed: Mapping[Face, PendingFace],
    others: Sequence[Face],
    clearances: _Clearances,
) -> None:
    """Raises RadiusTooLarge if a blend face touches a face that is no neighbour.

    The host's check of a solid overlooks faces that cross.
    """
    faces, adjacency = [*changed, *others], CornerAdjacency(())
    origins = [changed.get(face) for face in faces]
    count = sum(bool(pending.hull) for pending in changed.values())
    normals = [
        [adjacency.normal(face)] if face.is_plane else pending.normals if pending else []
        for face, pending in zip(faces, origins, strict=True)
    ]
    for i, j in unseparated_pairs(_hulls(builder, faces, origins), normals, count).tolist():
        first, second = origins[i], origins[j]
        assert first is not None
        corners = {vertex for edge in first.sources for vertex in edge.ends}
        if second and any(vertex in corners for edge in second.sources for vertex in edge.ends):
            continue
        ends = [
            {vertex for coedge in faces[k].coedges() for vertex in coedge.edge.ends} for k in (i, j)
        ]
        if ends[0].isdisjoint(ends[1]) and clearances.collide(faces[i], first, faces[j]):
            raise RadiusTooLarge(
                [*first.sources, *(second.sources if second and second.hull else ())]
            )


def _hulls(
    builder: ShellBuilder, faces: Sequence[Face], origins: Sequence[PendingFace | None]
) -> list[Array]:
    """Returns for each face some points whose convex hull holds it."""
    hulls, curves = dict[Face, Array](), builder.curves
    for face, pending in zip(faces, origins, strict=True):
        edges = [coedge.edge for coedge in face.coedges()]
        if pending and pending.hull:
            hulls[face] = np.array(pending.hull)
        elif face.is_plane and all(e in curves or isinstance(e.curve, Line) for e in edges):
            poles = (curves[e].poles if e in curves else [v.point for v in e.ends] for e in edges)
            hulls[face] = np.array([point for some in poles for point in some])
    boxed = [face for face in faces if face not in hulls]
    hulls |= zip(boxed, box_corners(face_boxes(boxed)), strict=True)
    return [hulls[face] for face in faces]
