"""Reads picked objects and elements as the sections, guides and rails of a skin."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from itertools import groupby
from typing import NamedTuple

import numpy as np

from ...core.surfaces.chains import EdgeChain, check_edge_count, find_chains, gap_text
from ...core.surfaces.edge import BoundaryEdge
from ...core.surfaces.options import FillOptions
from ...core.surfaces.skinning.path import SMOOTH, Path
from ...core.vectors import angle_between
from ...errors import InputError
from ...text import tr
from ..arrays import to_array
from ..references import Element
from .boundary import boundary_edges
from .edges import read_edge
from .tangency import with_tangency


class PickedPath(NamedTuple):
    """A chain of edges or a point, and the picked elements that gave it."""

    name: str
    chain: EdgeChain | None
    elements: Sequence[Element]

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
    """Returns the same, but refuses a sketch whose several chains would be taken for sections."""
    found = picked_paths(picked, join_tolerance)
    for _, same in groupby(found, lambda one: id(one.elements[0])):
        parts = list(same)
        whole, chains = parts[0].elements[0], [part.chain for part in parts if part.chain]
        if len(chains) > 1 and not whole.element and whole.shape.findPlane():
            text = tr("{name} has {count} separate chains.", name=whole.name, count=len(chains))
            if not any(chain.closed for chain in chains):
                text += " " + gap_text(chains)
            raise InputError(f"{text} {tr('Give one chain for each section, or pick its edges.')}")
    return found


def picked_net(picked: Sequence[Element], join_tolerance: float) -> list[PickedPath]:
    """Returns the curves of a net, which end on each other. So only wires and tangents join edges."""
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
    sections: Sequence[PickedPath], faces: Sequence[Element], options: FillOptions
) -> list[PickedPath]:
    """Returns the sections, with each edge of the end ones tangent to the face that holds it."""
    found = list(sections)
    ends = {k: chain for k in {0, len(found) - 1} if found and (chain := found[k].chain)}
    if not faces or not ends:
        return found
    # A face knows its edge only in the edge's own direction.
    edges = [e.reversed() if e.backwards else e for chain in ends.values() for e in chain.edges]
    held = iter(with_tangency(edges, [False] * len(edges), faces, options))
    for k, chain in ends.items():
        own = [next(held).reversed() if edge.backwards else next(held) for edge in chain.edges]
        found[k] = found[k]._replace(chain=EdgeChain(own, chain.closed))
    return found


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
    return [read_edge(edge.name, edge.shape) for edge in edges if not edge.shape.Degenerated]


def _chains(edges: Sequence[BoundaryEdge], join_tolerance: float) -> list[EdgeChain]:
    """Returns the chains in the order of their first edges."""
    if len(edges) == 1 and edges[0].length > join_tolerance:
        return [EdgeChain(edges, _meet(edges[0], edges[0], join_tolerance))]
    ranks = {edge.name: k for k, edge in enumerate(edges)}
    chains = find_chains(edges, join_tolerance)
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
        found.append(PickedPath(own[0].name if own is not group else chain.edges[0].name, chain, own))
    return found


def _told_apart(paths: Sequence[PickedPath]) -> list[PickedPath]:
    """Numbers the paths whose objects have the same label."""
    counts, seen, found = Counter(path.name for path in paths), Counter[str](), []
    for path in paths:
        seen[path.name] += 1
        name = f"{path.name} ({seen[path.name]})" if counts[path.name] > 1 else path.name
        found.append(path._replace(name=name))
    return found
