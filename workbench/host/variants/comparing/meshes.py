"""Meshes a solid for a comparison, face by face, also where a face is invalid."""

from __future__ import annotations

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import chain, compress
from typing import Any

import numpy as np
import Part

from ....core.brep.topology import Face, Faces
from ....core.mesh import Mesh, area_vectors
from ....core.variants.face_mesh import FaceMesh
from ....core.vectors import norm
from ....kernel.api import Array, Indices, Mask
from ...arrays import to_array
from ...brep.conversion import without_names
from ...failures import HostError
from ...meshing import meshed

_DEFLECTION = 2.5e-4  # This is the share of the part's size.
_TURN = 0.4  # The mesher takes half of so many radians as a step, so a circle has 32 sides.
_CAUTION = 2  # A sag that is estimated from the mesh is multiplied by this.
_ROUNDING = 1.25e-4  # A file may round a face by so many mm.
WIDEST = 0.02  # Tolerances count up to so many mm.
_WHOLE = 0.05  # A face's mesh may miss its area by this share.
_RETRIES = 1, 0.7, 1.3, 0.45  # A face that fails is tried with its steps times these.

_Facets = tuple[list[Any], list[Any]]  # These are a face's points and triangles.


def face_mesh(
    host_faces: Sequence[Any],
    faces: Faces,
    areas: Array | None,
    size: float,
    wanted: Mask,
    fineness: int = 1,
) -> FaceMesh:
    """Returns the mesh of the wanted faces, with no caps. `fineness` divides its deflection.

    `faces` and their true `areas` are those of the host's faces, if they are known.
    """
    # Two revisions of about one size get one deflection, and so one polygon for each equal edge.
    deflection = 2.0 ** math.floor(math.log2(max(size, 1e-3) * _DEFLECTION)) / fineness
    turn, numbers = _TURN / math.sqrt(fineness), np.flatnonzero(wanted)
    found = _triangles([host_faces[k] for k in numbers.tolist()], deflection, turn)
    mesh = _with_owners(found, numbers, len(host_faces), deflection)
    # The mesher leaves out invalid faces, and at times a part of a cone that has its tip.
    true = mesh.areas if areas is None else areas
    misses = np.abs(mesh.areas[numbers] - true[numbers]) - _WHOLE * true[numbers]
    failed = [
        k
        for k in np.flatnonzero(misses >= 0)
        if not found[k][1] or misses[k] > deflection * host_faces[numbers[k]].Length
    ]
    for k in failed:
        found[k] = _meshed_again(host_faces[numbers[k]], true[numbers[k]], deflection, found[k])
    if failed:
        mesh = _with_owners(found, numbers, len(host_faces), deflection)
    # A small face is meshed by its angles, and so far more finely than the deflection asks.
    sags = _CAUTION * mesh.sags()
    sags = np.where(sags > 0, np.minimum(sags, deflection), deflection)
    for number, face in compress(enumerate(faces), wanted):
        sags[number] = tolerance_of(face) + (0 if face.is_plane else sags[number])
    return replace(mesh, deflections=sags + _ROUNDING)


def tolerance_of(face: Face) -> float:
    """Returns how far the face's edges may lie off it, in mm."""
    own = (max(coedge.tolerance, *coedge.edge.end_tolerances) for coedge in face.coedges())
    return min(max(own), WIDEST)


def _triangles(faces: Sequence[Any], deflection: float, turn: float) -> list[_Facets]:
    found: list[_Facets] = [([], [])] * len(faces)
    with suppress(HostError, RuntimeError):
        shape = meshed(without_names(Part.Compound(faces)), deflection, turn)
        for k, face in enumerate(without_names(shape).Faces):
            with suppress(HostError, RuntimeError):
                found[k] = face.tessellate(1e9)
    return found


def _with_owners(
    found: Sequence[_Facets], numbers: Indices, count: int, deflection: float
) -> FaceMesh:
    counts = [len(triangles) for _, triangles in found]
    starts = np.cumsum([0, *(len(points) for points, _ in found)])[:-1].repeat(counts)
    corners = chain.from_iterable(chain.from_iterable(triangles for _, triangles in found))
    mesh = Mesh(
        to_array(chain.from_iterable(points for points, _ in found)),
        np.fromiter(corners, np.intp).reshape(-1, 3) + starts[:, None],
        deflection,
    )
    return FaceMesh(mesh, numbers.repeat(counts), np.full(count + 1, deflection))


def _meshed_again(face: Any, area: float, deflection: float, best: _Facets) -> _Facets:
    """Meshes a mended copy at other steps, and returns the mesh whose area is the truest.

    An area of 0 stands for an unknown one, which any mesh satisfies.
    """

    def miss(facets: _Facets) -> float:
        if not (facets[1] and area):
            return 0 if facets[1] else math.inf
        corners = to_array(facets[0])[np.array(facets[1])]
        return abs(float(norm(area_vectors(corners)).sum()) / area - 1)

    with suppress(HostError, RuntimeError):
        mended = face.copy()
        mended.fix(1e-7, 1e-7, deflection)
        for factor in _RETRIES:
            facets = meshed(mended, factor * deflection, factor * _TURN).tessellate(1e9)
            if miss(best := min(best, facets, key=miss)) <= _WHOLE:
                break
    return best
