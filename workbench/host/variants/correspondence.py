"""Finds the edges and faces that two solids have in common, whatever their order and seams.

Edges match if five sample points agree within their tolerances; splines are then compared densely.
Faces match if they have the same set of matched coedges and lie on one surface. The kernel does
both searches by sorting.
"""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from itertools import chain
from typing import NamedTuple

import numpy as np

from ...core.brep.curves import Circle
from ...core.brep.topology import Edge, Face, Faces, edges_of, open_edges, wires_of
from ...core.vectors import SKEW, dot, norm
from ...kernel import native
from ...kernel.api import Array, Indices
from ..arrays import to_array
from ..brep.measures import FRACTIONS, circle_frames, edge_points, host_edges, on_circles
from ..brep.shapes import compound_of
from .coincidence import SAME_PLACE, have_one_record, lie_together

_WIDEST = 0.05  # Tolerances count up to so many mm, so that none hides a larger change.


class EdgeMatch(NamedTuple):
    """The edge of the reference solid that an edge coincides with."""

    edge: Edge
    opposed: bool  # It runs in the opposite direction.
    gap: float  # mm
    aligned: bool  # This is false for a circle that starts elsewhere.


def match_edges(faces: Faces, reference: Faces) -> dict[Edge, EdgeMatch]:
    """Returns the match of each edge of the faces that has one in the reference."""
    (new, tolerances), (old, allowed) = _edges(faces), _edges(reference)
    if not new or not old:
        return {}
    samples, known = seamless_points(new), seamless_points(old)
    known = np.concatenate((known, known[:, ::-1]))
    found = native().match_rows(
        known.reshape(len(known), -1),
        np.tile(allowed, 2),
        samples.reshape(len(new), -1),
        tolerances,
    )
    gaps = norm(samples - known[found]).max(axis=1)
    true = edge_points(old)
    shifts = norm(edge_points(new) - np.concatenate((true, true[:, ::-1]))[found]).max(axis=1)
    aligned = shifts <= gaps + tolerances
    table = found.tolist(), np.where(aligned, np.maximum(gaps, shifts), gaps).tolist()
    matches = {
        edge: EdgeMatch(old[k % len(old)], k >= len(old), gap, is_aligned)
        for edge, k, gap, is_aligned in zip(new, *table, aligned.tolist(), strict=True)
        if k >= 0
    }
    return _confirmed(matches, dict(zip(new, tolerances.tolist(), strict=True)))


def seamless_points(edges: Sequence[Edge]) -> Array:
    """Returns `edge_points`, but a whole circle's start does not depend on its seam."""
    points = edge_points(edges)
    whole = [
        k for k, e in enumerate(edges) if e.ends[0] is e.ends[1] and isinstance(e.curve, Circle)
    ]
    if whole:
        centre, x, y = circle_frames([edges[k] for k in whole])
        start = np.arctan2(dot(y, SKEW), dot(x, SKEW))
        points[whole] = on_circles(centre, x, y, start[:, None] + 2 * math.pi * FRACTIONS)
    return points


def edge_signatures(faces: Faces) -> Array:
    """Returns each edge's middle and length. Seams count only if there is nothing else."""
    every = [edge for edge in edges_of(wires_of(faces)) if edge.curve]
    edges = list({edge: None for face in faces for edge in open_edges([face])}) or every
    points = seamless_points(edges)
    middles = points.mean(axis=1)
    circles = [k for k, edge in enumerate(edges) if isinstance(edge.curve, Circle)]
    if circles:
        middles[circles] = circle_frames([edges[k] for k in circles])[0]
    return np.column_stack((middles, norm(np.diff(points, axis=1)).sum(axis=1)))


def _edges(faces: Faces) -> tuple[list[Edge], Array]:
    found = {
        coedge.edge: coedge.tolerance
        for wire in wires_of(faces)
        for coedge in wire.coedges
        if coedge.edge.curve
    }
    return list(found), np.minimum(np.fromiter(found.values(), float, len(found)), _WIDEST)


def _confirmed(
    matches: dict[Edge, EdgeMatch], tolerances: Mapping[Edge, float]
) -> dict[Edge, EdgeMatch]:
    """Drops the matches of splines that agree at the sample points but differ between them."""
    doubtful = [
        edge
        for edge, match in matches.items()
        if not (edge.curve.is_analytic and match.edge.curve.is_analytic)
        and not edge.curve.is_close(match.edge.curve)
    ]
    edges = list(dict.fromkeys([*doubtful, *(matches[edge].edge for edge in doubtful)]))
    made = dict(zip(edges, host_edges(edges), strict=True))
    for edge in doubtful:
        match = matches.pop(edge)
        count = 9 + max(edge.curve.size, match.edge.curve.size)  # Each pole gets 3 or more.
        own, other = (
            to_array(map(made[e].valueAt, np.linspace(*e.span, count).tolist()))
            for e in (edge, match.edge)
        )
        gap = float(norm(own - (other[::-1] if match.opposed else other)).max())
        if gap <= 2 * max(tolerances[edge], match.gap):
            matches[edge] = match._replace(gap=gap)
    return matches


def match_faces(
    faces: Faces, reference: Faces, edges: Mapping[Edge, EdgeMatch]
) -> dict[Face, Face]:
    """Maps faces to those of the reference with the same surface and edges, seams apart."""
    numbers: dict[Edge, int] = {}
    known = [
        [numbers.setdefault(edge, 2 * len(numbers)) + back for edge, back in _boundary(face)]
        for face in reference
    ]
    codes = {e: numbers[t.edge] + t.opposed for e, t in edges.items() if t.edge in numbers}
    unknown = 2 * len(numbers)
    boundaries = [
        [codes.get(edge, unknown) ^ back for edge, back in _boundary(face)] for face in faces
    ]
    found = native().match_sets(*_packed(known), *_packed(boundaries)).tolist()
    pairs = {face: reference[k] for face, k in zip(faces, found, strict=True) if k >= 0}
    loose = {edge for edge, match in edges.items() if match.gap > SAME_PLACE}
    doubtful = [face for face, match in pairs.items() if not _plainly_same(face, match, loose)]
    distinct = list(dict.fromkeys([*doubtful, *(pairs[face] for face in doubtful)]))
    made = dict(zip(distinct, compound_of(distinct).Faces, strict=True))
    for face in doubtful:
        are_analytic = all(one.surface.is_analytic for one in (face, pairs[face]))
        if not lie_together(made[face], made[pairs[face]], are_analytic):
            del pairs[face]
    return pairs


def _boundary(face: Face) -> list[tuple[Edge, bool]]:
    coedges = [coedge[:2] for wire in face.wires for coedge in wire.coedges if coedge.edge.curve]
    if face.is_plane:
        return coedges
    present = set(coedges)
    return [(edge, back) for edge, back in coedges if (edge, not back) not in present]


def _packed(sets: list[list[int]]) -> tuple[Indices, Indices]:
    return np.fromiter(map(len, sets), np.intp), np.fromiter(chain.from_iterable(sets), np.intp)


def _plainly_same(face: Face, match: Face, loose: set[Edge]) -> bool:
    if (
        face.is_plane
        and match.is_plane
        and not (loose and any(coedge.edge in loose for coedge in face.coedges()))
    ):
        return True
    return have_one_record(face, match)
