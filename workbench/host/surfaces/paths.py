"""Reads picked objects and elements as the sections, guides and rails of a skin."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Sequence
from itertools import groupby
from typing import NamedTuple

import numpy as np

from ...core.splines import nearest_parameters
from ...core.surfaces.chains import (
    EdgeChain,
    check_edge_count,
    find_chains,
    gap_text,
    nearest_free_ends,
)
from ...core.surfaces.edge import BoundaryEdge, Tangency
from ...core.surfaces.options import FillOptions
from ...core.surfaces.skinning.holes import hole_orders, outline_among
from ...core.surfaces.skinning.path import SMOOTH, Path
from ...core.surfaces.tangency import leading_inwards
from ...core.vectors import angle_between, norm
from ...errors import InputError
from ...kernel.api import Array
from ...text import tr
from ..arrays import to_array
from ..references import Element
from .boundary import boundary_edges
from .edges import read_edge
from .tangency import with_tangency

# Conics are read in spans of this angle, which leaves about 1e-11 of their radius.
_SPAN_ANGLE = math.radians(12)
_FLAT = math.cos(math.radians(1))
# Two chains of one object were meant to meet if their ends are within this share of their lengths.
_SLIP = 5e-3


class PickedPath(NamedTuple):
    """A chain of edges or a point, and the picked elements that gave it."""

    name: str
    chain: EdgeChain | None
    elements: Sequence[Element]
    holes: Sequence[PickedPath] = ()  # These are the loops that a flat section encloses.

    def path(self) -> Path:
        if self.chain:
            return Path.of(self.name, self.chain.edges, self.chain.closed)
        return Path.point(self.name, to_array([self.elements[0].shape.Vertexes[0].Point])[0])


def picked_paths(picked: Sequence[Element], join_tolerance: float) -> list[PickedPath]:
    """Returns the chains and points in the order of picking.

    Edges of one object that are picked in a row form a chain where they meet. A face gives its
    outline, and an object all its chains.
    """
    found = []
    for group in _groups(picked):
        if _is_point(group[0]):
            found.append(PickedPath(group[0].name, None, group))
        else:
            found += _named(group, _chains(_edges(group), join_tolerance))
    return _told_apart(found)


def picked_sections(picked: Sequence[Element], join_tolerance: float) -> list[PickedPath]:
    """Returns the same, but the loops of a face or of a flat object are one section with holes."""
    found = []
    for group in _groups(picked):
        whole = group[0]
        if whole.shape.countElement("Face") == 1:
            outer = whole.shape.Faces[0].OuterWire
            wires = [outer, *(wire for wire in whole.shape.Wires if not wire.isSame(outer))]
            edges = (_read(whole.parts("Edge", within=wire)) for wire in wires)
            found.append(_with_holes(whole, [_chains(own, join_tolerance)[0] for own in edges]))
            continue
        parts = picked_paths(group, join_tolerance)
        if len(parts) > 1 and not whole.element and whole.shape.findPlane():
            parts = [
                _with_holes(whole, _nested(whole.name, [one.chain for one in parts if one.chain]))
            ]
        found += parts
    return _told_apart(found)


def layers_of(sections: Sequence[PickedPath]) -> list[list[PickedPath]]:
    """Returns the outlines, and then each row of holes that correspond.

    Where their numbers differ, a face's holes are left out. Those of a sketch raise InputError.
    """
    if len({len(one.holes) for one in sections}) > 1:
        drawn = (one for one in sections if one.holes and not one.elements[0].shape.Faces)
        if first := next(drawn, None):
            other = next(one for one in sections if len(one.holes) != len(first.holes))
            raise InputError(
                tr(
                    "{first} has {count} holes, and {second} has {other}. Give all sections "
                    "equally many, or pick the edges of the outlines.",
                    first=first.name,
                    count=len(first.holes),
                    second=other.name,
                    other=len(other.holes),
                )
            )
    elif sections and sections[0].holes:
        orders = hole_orders([(one.path(), [h.path() for h in one.holes]) for one in sections])
        rows = ([one.holes[k] for k in order] for one, order in zip(sections, orders, strict=True))
        return [list(sections), *map(list, zip(*rows, strict=True))]
    return [list(sections)]


def _nested(name: str, chains: Sequence[EdgeChain]) -> list[EdgeChain]:
    """Returns the outline and then its holes. Raises InputError if the chains are not that."""
    paths = [Path.of(name, chain.edges, chain.closed) for chain in chains]
    if (outer := outline_among(paths)) is None:
        text = tr("{name} has {count} separate chains.", name=name, count=len(chains))
        if not all(chain.closed for chain in chains):
            text += " " + gap_text(chains)
        cure = tr("Give one chain, or one loop with holes, for each section; or pick its edges.")
        raise InputError(f"{text} {cure}")
    return [chains[outer], *chains[:outer], *chains[outer + 1 :]]


def _with_holes(whole: Element, chains: Sequence[EdgeChain]) -> PickedPath:
    holes = [PickedPath(chain.edges[0].name, chain, [whole]) for chain in chains[1:]]
    return PickedPath(whole.name, chains[0], [whole], holes)


def picked_net(picked: Sequence[Element], join_tolerance: float) -> list[PickedPath]:
    """Returns the curves of a net, which end on each other. Only wires and tangents join them."""
    found = []
    for group in _groups(picked):
        first = group[0]
        if _is_point(first):
            found.append(PickedPath(first.name, None, group))
            continue
        chains, loose = [], {edge.link: edge for one in group for edge in one.parts("Edge")}
        for wire in first.shape.Wires:
            edges = first.parts("Edge", within=wire)
            chains += _chains(_read(edges), join_tolerance)
            for edge in edges:
                loose.pop(edge.link, None)
        found += _named(group, chains + _smooth_chains(_read(list(loose.values())), join_tolerance))
    return _told_apart(found)


def with_neighbours(
    layers: Sequence[Sequence[PickedPath]],
    faces: Sequence[Element],
    options: FillOptions,
    curved: Sequence[bool],
) -> list[list[PickedPath]]:
    """Returns the rows of sections, with each edge at an end tangent to the face that holds it.

    `curved` says whether the first and the last get the face's curvature too.
    """
    found = list(map(list, layers))
    ends = [(row, k, chain) for row in found if row for k in (0, -1) if (chain := row[k].chain)]
    if not faces or not ends:
        return found
    corners = to_array(vertex.Point for face in faces for vertex in face.shape.Vertexes)
    ends = [(row, k, _split_at(chain, corners, options.join_tolerance)) for row, k, chain in ends]
    # A face knows its edge only in the edge's own direction.
    edges = [e.reversed() if e.backwards else e for _, _, chain in ends for e in chain.edges]
    wanted = np.flatnonzero([curved[k] for _, k, chain in ends for _ in chain.edges]).tolist()
    planes = [
        normal for row, k, chain in ends for normal in [row[k].path().normal] * len(chain.edges)
    ]
    normals = dict(zip(edges, planes, strict=True))

    def wall(
        edge: BoundaryEdge, choices: Sequence[Tangency], boundary: Sequence[BoundaryEdge]
    ) -> Tangency:
        """A face in the section's own plane caps a solid's end, and counts only if it is alone."""
        walls = [c for c in choices if np.abs(c.normals.poles @ normals[edge]).min() < _FLAT]
        return leading_inwards(edge, walls or choices, boundary)

    held = iter(with_tangency(edges, [False] * len(edges), faces, options, wanted, wall))
    for row, k, chain in ends:
        own = [next(held).reversed() if edge.backwards else next(held) for edge in chain.edges]
        row[k] = row[k]._replace(chain=EdgeChain(own, chain.closed))
    return found


def _split_at(chain: EdgeChain, points: Array, tolerance: float) -> EdgeChain:
    """Splits each edge at those of the points that lie on it, where it passes from face to face."""
    parts = []
    for edge in chain.edges:
        margin = 0.05 * edge.length
        low, high = edge.points.min(axis=0) - margin, edge.points.max(axis=0) + margin
        near = points[((low <= points) & (points <= high)).all(axis=1)]
        t = np.sort(nearest_parameters(edge.curve, near)) if len(near) else np.empty(0)
        places = edge.curve.evaluate(t)[0]
        is_on = norm(places[:, None] - near).min(axis=1, initial=np.inf) <= tolerance
        for at, place in zip(t[is_on].tolist(), places[is_on], strict=True):
            if norm(edge.vertices - place).min() > 10 * tolerance:
                part, edge = edge.split(at)
                parts.append(part)
        parts.append(edge)
    return EdgeChain(parts, chain.closed)


def _groups(picked: Sequence[Element]) -> list[list[Element]]:
    def key(element: Element) -> int:
        return id(element.owner if element.element.startswith("Edge") else element)

    return [list(group) for _, group in groupby(picked, key)]


def _is_point(element: Element) -> bool:
    return not element.shape.countElement("Edge") and element.shape.countElement("Vertex") == 1


def _edges(group: Sequence[Element]) -> list[BoundaryEdge]:
    return _read(group if group[0].element.startswith("Edge") else boundary_edges(group))


def _read(edges: Sequence[Element]) -> list[BoundaryEdge]:
    check_edge_count(len(edges))
    return [
        read_edge(edge.name, edge.shape, _SPAN_ANGLE)
        for edge in edges
        if not edge.shape.Degenerated
    ]


def _chains(edges: Sequence[BoundaryEdge], join_tolerance: float) -> list[EdgeChain]:
    """Returns the chains in the order of their first edges."""
    if len(edges) == 1 and edges[0].length > join_tolerance:
        return [EdgeChain(edges, _meet(edges[0], edges[0], join_tolerance))]
    ranks = {edge.name: k for k, edge in enumerate(edges)}
    chains = find_chains(edges, join_tolerance)
    lengths = [sum(edge.length for edge in chain.edges) for chain in chains if not chain.closed]
    if len(lengths) > 1:
        first, second, distance = nearest_free_ends(chains)
        if distance < _SLIP * min(lengths) and first is not second:
            raise InputError(
                tr(
                    "{first} and {second} are {distance:.3g} mm apart. Close that gap, or raise "
                    "JoinTolerance.",
                    first=first.name,
                    second=second.name,
                    distance=distance,
                )
            )
    return sorted(chains, key=lambda chain: min(ranks[edge.name] for edge in chain.edges))


def _meet(before: BoundaryEdge, after: BoundaryEdge, join_tolerance: float) -> bool:
    return bool(np.linalg.norm(before.vertices[1] - after.vertices[0]) <= join_tolerance)


def _smooth_chains(edges: Sequence[BoundaryEdge], join_tolerance: float) -> list[EdgeChain]:
    """Joins each edge to the one before it in the list, if it continues that one's tangent."""
    runs: list[list[BoundaryEdge]] = []
    for edge in edges:
        ends = (runs[-1][0].reversed(), runs[-1][-1]) if runs else ()
        if any(
            _meet(end, onward, join_tolerance)
            and angle_between(end.end_tangents[1], onward.end_tangents[0]) < SMOOTH
            for end in ends
            for onward in (edge, edge.reversed())
        ):
            runs[-1] = list(find_chains([*runs[-1], edge], join_tolerance)[0].edges)
        else:
            runs.append([edge])
    return [EdgeChain(run, _meet(run[-1], run[0], join_tolerance)) for run in runs]


def _named(group: Sequence[Element], chains: Sequence[EdgeChain]) -> list[PickedPath]:
    """Names a lone chain after what was picked, and each of several after its first edge."""
    if len(chains) == 1:
        return [PickedPath(group[0].name, chains[0], group)]
    found = []
    for chain in chains:
        names = {edge.name for edge in chain.edges}
        own = [element for element in group if element.name in names] or group
        found.append(
            PickedPath(own[0].name if own is not group else chain.edges[0].name, chain, own)
        )
    return found


def _told_apart(paths: Sequence[PickedPath]) -> list[PickedPath]:
    """Numbers the paths whose objects have the same label."""
    counts, seen, found = Counter(path.name for path in paths), Counter[str](), []
    for path in paths:
        seen[path.name] += 1
        name = f"{path.name} ({seen[path.name]})" if counts[path.name] > 1 else path.name
        found.append(path._replace(name=name))
    return found
