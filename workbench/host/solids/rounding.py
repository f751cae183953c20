"""Rounds edges of a solid: by Keijo's method between planar faces, else by the host's fillet.

Each result is checked for validity and for faces that cross. If the radii do not fit, a bisection
finds the largest that do, for the error message. See docs/methods/rounding.md.
"""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence

import numpy as np
import Part

from ...core.brep.curves import Line
from ...core.brep.topology import Edge, Face, Vertex, edges_of, open_edges, wires_of
from ...core.solids.rounding.builder import PendingFace
from ...core.solids.rounding.edge_ends import CornerAdjacency, Radii, RadiusTooLarge
from ...core.solids.rounding.rounder import RoundedShell, Rounder
from ...core.solids.rounding.separating_axes import unseparated_pairs
from ...errors import FitError, InputError
from ...formats.solids.blend_faces import BlendFaceWriter
from ...kernel import native
from ...kernel.api import Array
from ...text import tr
from ..arrays import corners_of, to_array
from ..brep.conversion import shape_of
from ..brep.shapes import faces_of, solid_of
from ..failures import HostError
from ..integrals import volume_of
from ..meshing import Shape
from .picks import PickedEdge, RoundingResult

# If not even this fraction of a radius fits, the fault lies elsewhere.
_LEAST_FRACTION = 1e-3
# This only bounds the search, which ends sooner, when four digits of the radius are known.
_BISECTIONS = 34


class _NoRoom(Exception):
    """The radii do not fit. `picks` are the edges that may be to blame."""

    def __init__(self, picks: Sequence[PickedEdge]) -> None:
        self.picks = picks


class RoundingJob:
    """Rounds the picked edges of one solid. An edge that is not sharp raises InputError."""

    def __init__(self, solid: Shape, picks: Sequence[PickedEdge]) -> None:
        self._solid, self._picks, faces = solid, picks, faces_of(solid)
        lines = {
            _ends_of(to_array(v.point for v in e.ends)): e
            for e in edges_of(wires_of(faces))
            if isinstance(e.curve, Line)
        }
        # Keijo rounds these edges itself. The flag says that an edge runs against its pick.
        self._own: dict[Edge, tuple[PickedEdge, bool]] = {}
        for pick in picks:
            ends = to_array(
                vertex.Point for vertex in (pick.edge.firstVertex(), pick.edge.lastVertex())
            )
            edge = lines.get(_ends_of(ends))
            if edge and math.isclose(pick.edge.Length, math.dist(*ends), rel_tol=1e-4):
                self._own[edge] = (
                    pick,
                    math.dist(edge.ends[0].point, ends[0]) > math.dist(edge.ends[0].point, ends[1]),
                )
        self._rounder = Rounder(
            faces, {edge for edge, (pick, _) in self._own.items() if pick.has_priority}
        )
        self._own = {edge: self._own[edge] for edge in self._rounder.polyhedral_edges(self._own)}
        for edge in filter(self._rounder.is_coplanar, self._own):
            raise InputError(
                tr(
                    "{name} lies between two faces of one plane. Leave it out.",
                    name=self._own[edge][0].name,
                )
            )
        own = {pick for pick, _ in self._own.values()}
        self._for_host = [pick for pick in picks if pick not in own]
        for pick in filter(lambda one: _is_smooth(solid, one.edge), self._for_host):
            raise InputError(tr("{name} is smooth already. Leave it out.", name=pick.name))
        self._boxes: dict[Face, Array] = {}

    def result(self) -> RoundingResult:
        """Returns the rounding, or raises an error that names the largest radius that fits."""
        try:
            return self._scaled({})
        except _NoRoom as fault:
            raise self._explained(fault.picks or self._picks) from None

    def _explained(self, blamed: Sequence[PickedEdge]) -> FitError | InputError:
        """Returns the error for radii that do not fit.

        Edges of one radius shrink together in the search, as the user would change them.
        """
        order = sorted(blamed, key=lambda pick: -max(pick.radii))
        firsts = {pick.radii: pick for pick in order[::-1]}
        # Each search costs about a dozen roundings, so only the four largest radii are tried alone.
        groups = [
            (pick, [one for one in self._picks if one.radii == pick.radii])
            for pick in list(firsts.values())[::-1][:4]
        ]
        for pick, group in (*groups, (order[0], self._picks)):
            if (fraction := self._largest(group, max(pick.radii))) is None:
                continue
            text = tr(
                "{name} has no room for a radius of {radius:g} mm. The largest that fits is "
                "{largest:g} mm",
                name=pick.name,
                radius=max(pick.radii),
                largest=fraction * max(pick.radii),
            )
            if len(group) == 1:
                return InputError(f"{text}.")
            if any(one.radii != pick.radii for one in group):
                return InputError(
                    tr("{text}, with all other radii smaller in proportion.", text=text)
                )
            return InputError(tr("{text}, on all the edges of that radius.", text=text))
        return FitError(
            tr(
                "{name} cannot be rounded with any radius. Leave it out, or pick the edges that "
                "it meets too.",
                name=order[0].name,
            )
        )

    def _largest(self, group: Sequence[PickedEdge], radius: float) -> float | None:
        """Returns the largest fraction of the group's radii that was tried and fits.

        It gives a radius of four digits. Returns None if not even the least fraction fits.
        """

        def fits(fraction: float) -> bool:
            native().checkpoint(0.5)
            try:
                return bool(self._scaled(dict.fromkeys(group, fraction)))
            except _NoRoom:
                return False

        low, high = min(1, self._solid.BoundBox.DiagonalLength / radius) * _LEAST_FRACTION, 1.0
        if not fits(low):
            return None
        for _ in range(_BISECTIONS):
            middle = float(f"{math.sqrt(low * high) * radius:.4g}") / radius
            if not low < middle < high:
                break
            low, high = (middle, high) if fits(middle) else (low, middle)
        return low

    def _scaled(self, fractions: Mapping[PickedEdge, float]) -> RoundingResult:
        """Rounds with some of the radii scaled down, or raises _NoRoom."""

        def radii_of(pick: PickedEdge, is_turned: bool = False) -> Radii:
            first, last = (radius * fractions.get(pick, 1) for radius in pick.radii)
            return (last, first) if is_turned else (first, last)

        found = RoundingResult(self._solid)
        if self._own:
            found = self._by_keijo({edge: radii_of(*one) for edge, one in self._own.items()})
        solid = found.solid
        groups: dict[Radii, list[PickedEdge]] = {}
        for pick in self._for_host:
            groups.setdefault(radii_of(pick), []).append(pick)
        for radii in sorted(groups, reverse=True):
            solid = _filleted(solid, groups[radii], radii)
        return RoundingResult(
            solid, found.tangent_error, found.run_outs, [pick.name for pick in self._for_host]
        )

    def _by_keijo(self, radii: Mapping[Edge, Radii]) -> RoundingResult:
        """Rounds the polyhedral edges.

        Where a corner of over three edges has no room, its blends run out instead.
        """
        run_out: set[Vertex] = set()
        while True:
            try:
                with np.errstate(divide="raise", invalid="raise"):
                    rounded = self._rounder.rounded(radii, run_out)
                return RoundingResult(
                    self._checked(rounded), rounded.tangent_error, rounded.run_outs
                )
            except ArithmeticError:
                # A corner has no angle, or a face has no width.
                raise _NoRoom([]) from None
            except RadiusTooLarge as fault:
                ends = (self._rounder.high_valence_ends(edge) - run_out for edge in fault.edges)
                if not (more := next(filter(None, ends), None)):
                    raise _NoRoom([self._own[edge][0] for edge in fault.edges]) from None
                run_out |= more

    def _checked(self, rounded: RoundedShell) -> Shape:
        written = BlendFaceWriter(rounded.builder)
        faces, origins = written.faces, written.origins
        solid: Shape = None if open_edges(faces) else solid_of(faces)
        if solid is None or not solid.isValid():
            changed = [
                (face, pending) for face, pending in zip(faces, origins, strict=True) if pending
            ]
            faulty = [pending for face, pending in changed if not shape_of(face).isValid()]
            raise RadiusTooLarge(
                edge
                for pending in faulty or [pending for _, pending in changed]
                for edge in pending.sources
            )
        self._check_room(rounded, faces, origins)
        return solid

    def _check_room(
        self, rounded: RoundedShell, faces: Sequence[Face], origins: Sequence[PendingFace | None]
    ) -> None:
        """Raises RadiusTooLarge if a blend face touches a face that is no neighbour.

        The host's check of a solid overlooks faces that cross.
        """
        count, adjacency = (
            sum(bool(pending and pending.hull) for pending in origins),
            CornerAdjacency(()),
        )
        hulls = [
            self._hull(face, pending, rounded) for face, pending in zip(faces, origins, strict=True)
        ]
        normals = [
            [adjacency.normal(face)] if face.is_plane else pending.normals if pending else []
            for face, pending in zip(faces, origins, strict=True)
        ]
        for i, j in unseparated_pairs(hulls, normals, count).tolist():
            first, second = origins[i], origins[j]
            assert first is not None
            corners = {vertex for edge in first.sources for vertex in edge.ends}
            if second and any(vertex in corners for edge in second.sources for vertex in edge.ends):
                continue
            ends = [
                {vertex for coedge in faces[k].coedges() for vertex in coedge.edge.ends}
                for k in (i, j)
            ]
            if (
                ends[0].isdisjoint(ends[1])
                and shape_of(faces[i]).distToShape(shape_of(faces[j]))[0] < 1e-6
            ):
                raise RadiusTooLarge(
                    [*first.sources, *(second.sources if second and second.hull else ())]
                )

    def _hull(self, face: Face, pending: PendingFace | None, rounded: RoundedShell) -> Array:
        """Returns points whose convex hull holds the face."""
        if pending and pending.hull:
            return np.array(pending.hull)
        curves, edges = rounded.builder.curves, [coedge.edge for coedge in face.coedges()]
        if face.is_plane and all(edge in curves or isinstance(edge.curve, Line) for edge in edges):
            return np.array(
                [
                    p
                    for e in edges
                    for p in (curves[e].poles if e in curves else [v.point for v in e.ends])
                ]
            )
        if face not in self._boxes:
            self._boxes[face] = corners_of(shape_of(face).BoundBox)
        return self._boxes[face]


def _ends_of(points: Array) -> frozenset[tuple[float, ...]]:
    """Returns a key for an edge's ends. The odd offset keeps round numbers off the grid's lines."""
    return frozenset(map(tuple, np.floor(points * 1e6 + 0.37).tolist()))


def _is_smooth(solid: Shape, edge: Shape) -> bool:
    faces, (first, last) = solid.ancestorsOfType(edge, Part.Face), edge.ParameterRange
    points = (edge.valueAt(first + fraction * (last - first)) for fraction in (0.2, 0.5, 0.8))
    normals = ([face.normalAt(*face.Surface.parameter(p)) for face in faces] for p in points)
    return all(some[0].getAngle(some[-1]) < 1e-3 for some in normals)


def _filleted(solid: Shape, picks: Sequence[PickedEdge], radii: Radii) -> Shape:
    """Returns the host's fillet, or raises _NoRoom.

    The host may raise, or give a solid that is invalid, crosses itself or has lost its bulk.
    """
    try:
        edges = [_found_again(solid, pick) for pick in picks]
        made = solid.makeFillet(*dict.fromkeys(radii), edges)
        # This is a generous bound on the volume that blends along all edges could change.
        most = max(radii) ** 2 * (sum(edge.Length for edge in made.Edges) + max(radii))
        is_sound = len(made.Solids) == 1 and made.isValid() and made.Volume > 0
        is_near = is_sound and abs(volume_of(made) - volume_of(solid)) < most
        if is_near and (not _crosses_itself(made) or _crosses_itself(solid)):
            return made.Solids[0]
    except (HostError, StopIteration):
        pass
    raise _NoRoom(picks)


def _crosses_itself(shape: Shape) -> bool:
    try:
        shape.check(True)
    except ValueError as error:
        return "SelfIntersect" in str(error)
    return False


def _found_again(solid: Shape, pick: PickedEdge) -> Shape:
    """Returns the edge of a partly rounded solid that holds the middle of a picked one."""
    middle = pick.edge.valueAt(sum(pick.edge.ParameterRange) / 2)
    point, tolerance = Part.Vertex(middle), 10 * pick.edge.Tolerance

    def holds(edge: Shape) -> bool:
        box = edge.BoundBox
        box.enlarge(0.05 * box.DiagonalLength + tolerance)
        return bool(box.isInside(middle) and edge.distToShape(point)[0] < tolerance)

    return next(filter(holds, solid.Edges))
