"""Keeps a parent's faces where a revision has only split or joined them, or moved their seams.

A region is a connected set of faces on one surface, and a run is a chain of edges between two
regions. Neither depends on how an exporter divides faces and edges. Runs are matched by their
points, and regions by their runs and surfaces. Nothing is intersected.

See docs/methods/version-merging.md.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import FreeCAD
import numpy as np
import Part

from ...core.boxes import diagonals
from ...core.brep.pcurves import NO_PCURVE
from ...core.brep.topology import (
    CoEdge,
    Edge,
    Face,
    Faces,
    Vertex,
    Wire,
    connected,
    edges_of,
    in_order,
    open_edges,
    wires_of,
    without,
)
from ...core.vectors import norm
from ...kernel import native
from ...kernel.api import Array
from ..arrays import to_array
from ..brep.measures import edge_points, host_edges, wire_boxes
from ..brep.shapes import compound_of
from .coincidence import SAME_PLACE, lie_together, on_one_surface
from .dimensions.regions import groups_on_one_surface
from .sharing import with_vertices

_ROUGHLY = 2e-3  # The host's lengths, areas and centroids of splines err by less than this share.
_WIDEST = 1e-3  # Tolerances count up to so many mm, so that none hides a larger change.


@dataclass(eq=False)
class _Region:
    faces: list[Face]
    runs: list[_Run] = field(default_factory=list)  # These hold its edges that only one solid has.

    @cached_property
    def boundary(self) -> list[CoEdge]:
        outer = set(open_edges(self.faces))
        return [coedge for face in self.faces for coedge in face.coedges() if coedge.edge in outer]

    @cached_property
    def shapes(self) -> list[Part.Face]:
        return compound_of(self.faces).Faces


@dataclass(eq=False)
class _Run:
    edges: list[Edge]
    regions: Sequence[_Region]
    shapes: list[Part.Edge]

    @cached_property
    def ends(self) -> list[Vertex]:
        """Returns the vertices at which it stops. A closed run has none."""
        met = [end for edge in self.edges for end in edge.ends]
        return [end for end in met if met.count(end) == 1]


def with_parents_faces(faces: Faces, parent: Faces) -> list[Face] | None:
    """Returns the same solid with more of the parent's faces, or None if it has no more of them.

    The faces must share the parent's elements already. The result is not checked.
    """
    lost, gained = without(parent, faces), without(faces, parent)
    if not lost or not gained:
        return None
    shared = set(edges_of(wires_of(lost))).intersection(edges_of(wires_of(gained)))
    old, new = _regions(lost, shared), _regions(gained, shared)
    runs = _matched_runs(_runs_of(new), _runs_of(old))
    owners = {c[:2]: region for region in old for c in region.boundary if c.edge in shared}
    twins = {region: twin for region in new if (twin := _twin(region, runs, owners))}
    if not twins:
        return None
    planes = {
        region: plane
        for region in without(new, twins)
        if (plane := _plane_under(region, runs)) is not None
    }
    _give_up_unfit(runs, twins, planes)
    if not twins:
        return None
    made = [face for twin in twins.values() for face in twin.faces]
    rebuilt = [region for region in planes if not runs.keys().isdisjoint(region.runs)]
    rest = without(faces, [face for region in (*twins, *rebuilt) for face in region.faces])
    vertices = dict(_vertex_pairs(runs))
    loose = [_on_plane(region, planes[region], runs) for region in rebuilt]
    moved = with_vertices([*rest, *loose], vertices)
    flat = [_in_loops(face, lost) for face in moved[len(rest) :]]
    return None if None in flat else [*moved[: len(rest)], *made, *filter(None, flat)]


def _regions(faces: Faces, shared: set[Edge]) -> list[_Region]:
    """Groups the faces, and gives each region its runs."""
    regions = [_Region(group) for group in groups_on_one_surface(faces)]
    sides: dict[Edge, list[_Region]] = {}
    for region in regions:
        for coedge in region.boundary:
            if coedge.edge not in shared:
                sides.setdefault(coedge.edge, []).append(region)
    first: dict[tuple[object, ...], Edge] = {}
    chains = [(first.setdefault((end, *sides[e]), e), e) for e in sides for end in e.ends]
    shapes = dict(zip(sides, host_edges(list(sides)), strict=True))
    for edges in connected(list(sides), chains):
        run = _Run(edges, sides[edges[0]], [shapes[edge] for edge in edges])
        for region in run.regions:
            region.runs.append(run)
    return regions


def _runs_of(regions: Sequence[_Region]) -> list[_Run]:
    return list({run: None for region in regions for run in region.runs if len(run.regions) == 2})


def _signature(shapes: Sequence[Part.Edge] | Sequence[Part.Face], sizes: Sequence[float]) -> Array:
    """Returns the centroid of edges or faces, and the sum of their sizes."""
    centres, weights = to_array(shape.CenterOfMass for shape in shapes), np.abs(sizes) + 1e-300
    return np.append(weights @ centres / weights.sum(), weights.sum())


def _matched_runs(new: Sequence[_Run], old: Sequence[_Run]) -> dict[_Run, _Run]:
    if not new or not old:
        return {}
    own, known = (
        np.array([_signature(run.shapes, [edge.Length for edge in run.shapes]) for run in runs])
        for runs in (new, old)
    )
    found = native().match_rows(known, _ROUGHLY * known[:, 3], own, np.zeros(len(own))).tolist()
    return {
        run: old[k]
        for run, k in zip(new, found, strict=True)
        if k >= 0 and len(run.ends) == len(old[k].ends) and _coincide(run, old[k])
    }


def _coincide(run: _Run, other: _Run) -> bool:
    slack = sum(max(edge.Tolerance for edge in one.shapes) for one in (run, other))
    for own, theirs in ((run, other), (other, run)):
        target = Part.Compound(theirs.shapes)
        for point in edge_points(own.edges)[:, 1:4].reshape(-1, 3).tolist():
            gap = Part.Vertex(FreeCAD.Vector(*point)).distToShape(target)[0]
            if gap > SAME_PLACE + min(slack, _WIDEST):
                return False
    return True


def _twin(
    region: _Region, runs: Mapping[_Run, _Run], owners: Mapping[tuple[Edge, bool], _Region]
) -> _Region | None:
    """Returns the parent's region with the same boundary and surface, if there is one."""
    if not region.boundary or not all(run in runs for run in region.runs):
        return None
    free = {edge for run in region.runs for edge in run.edges}
    kept = [coedge for coedge in region.boundary if coedge.edge not in free]
    edges = {c.edge for c in kept} | {edge for run in region.runs for edge in runs[run].edges}
    for other in [owners.get(kept[0][:2])] if kept else runs[region.runs[0]].regions:
        if other and {c.edge for c in other.boundary} == edges and _cover_alike(region, other):
            return other
    return None


def _cover_alike(region: _Region, other: _Region) -> bool:
    """Tells whether two regions with one boundary lie on one surface, and on one side of it."""
    own, theirs = (
        _signature(one.shapes, [face.Area for face in one.shapes]) for one in (region, other)
    )
    if norm(own[:3] - theirs[:3]) > _ROUGHLY * own[3] ** 0.5 or (
        abs(own[3] - theirs[3]) > 10 * _ROUGHLY * own[3]
    ):
        return False
    first, second = region.faces[0], other.faces[0]
    are_analytic = first.surface.is_analytic and second.surface.is_analytic
    return on_one_surface(first, second) or (
        (are_analytic or len(region.faces) == len(other.faces) == 1)
        and lie_together(region.shapes[0], other.shapes[0], are_analytic)
    )


def _plane_under(region: _Region, runs: Mapping[_Run, _Run]) -> _Region | None:
    """Returns the parent's flat region that a changed one continues along all its matched runs."""
    across = [runs[run].regions for run in region.runs if run in runs]
    for other in across[0] if across else ():
        plane = other.faces[0]
        is_beside = plane.is_plane and all(other in pair for pair in across)
        if is_beside and (on_one_surface(region.faces[0], plane) or _is_flat_spline(region, other)):
            return other
    return None


def _is_flat_spline(region: _Region, plane: _Region) -> bool:
    """Tells whether a region is a spline with its poles on the plane, and the same outside."""
    face, flat = region.shapes[0], plane.shapes[0]
    if not isinstance(surface := face.Surface, Part.BSplineSurface):
        return False
    normal, poles = flat.normalAt(0, 0), (pole for row in surface.getPoles() for pole in row)
    middle = np.reshape(face.ParameterRange, (2, 2)).mean(axis=1).tolist()
    return face.normalAt(*middle).dot(normal) > 0 and all(
        abs(pole.distanceToPlane(flat.valueAt(0, 0), normal)) <= SAME_PLACE for pole in poles
    )


def _give_up_unfit(
    runs: dict[_Run, _Run], twins: dict[_Region, _Region], planes: Mapping[_Region, _Region]
) -> None:
    """Drops the runs of changed curved regions, whose pcurves fit no other edges, and so on."""
    pending = [r for run in runs for r in run.regions if r not in twins and r not in planes]
    while pending:
        for run in pending.pop().runs:
            if runs.pop(run, None):
                pending += [region for region in run.regions if twins.pop(region, None)]


def _vertex_pairs(runs: Mapping[_Run, _Run]) -> Iterator[tuple[Vertex, Vertex]]:
    for run, known in runs.items():
        for end in run.ends:
            yield end, min(known.ends, key=lambda other: math.dist(end.point, other.point))


def _on_plane(region: _Region, plane: _Region, runs: Mapping[_Run, _Run]) -> Face:
    """Returns a face with all the region's coedges in one wire, the parent's where runs match."""
    going = {edge for run in region.runs if run in runs for edge in run.edges}
    coming = {edge for run in region.runs if run in runs for edge in runs[run].edges}
    own = [c._replace(pcurve=NO_PCURVE) for c in region.boundary if c.edge not in going]
    coedges = (*own, *(coedge for coedge in plane.boundary if coedge.edge in coming))
    return plane.faces[0].with_wires([Wire(coedges)])


def _in_loops(face: Face, lost: Faces) -> Face | None:
    """Sorts a flat face's coedges into its outline and holes. Returns None if any of them touch."""
    coedges, first = list(face.coedges()), dict[Vertex, int]()
    links = [(first.setdefault(end, k), k) for k, c in enumerate(coedges) for end in c.edge.ends]
    known = {frozenset(wire.coedges): wire for f in lost if f.is_plane for wire in f.wires}
    wires = []
    for group in connected(range(len(coedges)), links):
        if (loop := in_order([coedges[k] for k in group])) is None:
            return None
        wires.append(known.get(frozenset(loop)) or Wire(tuple(loop)))
    outline = wires.pop(int(np.argmax(diagonals(wire_boxes(wires)))))
    return face.with_wires([outline, *wires])
