"""Joins the two sides of a wall into a solid, by the rims that are left of the open faces."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import Part

from ....core.solids.offsetting.sheets import NoOffset
from ...failures import HostError
from ...integrals import volume_of
from ...meshing import Shape
from ...sewing import free_coedges, sewn
from ..each_solid import one_shape


def walled(outer: Sequence[Shape], lids: Sequence[Shape], inner: Sequence[Shape]) -> Shape:
    """Returns the solid between two skins. Of the outer one's lids, the rims are left.

    All faces are given as they bound the outer or the inner solid.
    """
    faces = [*outer, *(face.reversed() for face in inner)]
    tolerance = 2 * max(face.getTolerance(1) for face in faces)
    if lids:
        faces += _rims(outer, lids, inner, tolerance)
    shells = sewn(faces, tolerance)
    if not all(shell.isClosed() for shell in shells):
        raise NoOffset
    return solid_between(shells)


def _rims(
    outer: Sequence[Shape], lids: Sequence[Shape], inner: Sequence[Shape], tolerance: float
) -> list[Shape]:
    cuts = [edge for _, edge in free_coedges(inner)]
    if not cuts:
        return list(lids)
    pieces = Part.Compound(list(lids)).generalFuse([Part.Compound(cuts)], tolerance)[0].Faces
    skin = Part.Compound([edge for _, edge in free_coedges(outer)])

    def is_on_skin(edge: Shape) -> bool:
        middle = Part.Vertex(edge.valueAt(sum(edge.ParameterRange) / 2))
        return bool(middle.distToShape(skin)[0] < tolerance)

    return [one for one in pieces if any(is_on_skin(e) for e in one.Edges if not e.Degenerated)]


def solid_between(shells: Sequence[Shape]) -> Shape:
    """Returns the solid that closed shells bound. One that lies in another bounds a void."""
    solids: list[Shape] = [Part.Solid(shell) for shell in shells]
    volumes = [solid.Volume for solid in solids]
    solids = [s if v > 0 else s.reversed() for s, v in zip(solids, volumes, strict=True)]
    order = np.argsort(-np.abs(volumes)).tolist()
    groups: dict[int, list[Shape]] = {}
    for place, k in enumerate(order):
        point = solids[k].Vertexes[0].Point
        around = [j for j in order[:place] if solids[j].isInside(point, 1e-7, False)]
        if len(around) % 2:
            groups[around[-1]].append(solids[k].Shells[0].reversed())
        else:
            groups[k] = [solids[k].Shells[0]]
    return one_shape([Part.Solid(Part.Compound(own)) for own in groups.values()])


def capped(faces: Sequence[Shape]) -> tuple[Shape, list[int], bool]:
    """Closes an open shell with a face in each of its openings.

    Returns the solid, the indices of those faces, and whether the others had to be turned.
    """
    loops = Part.sortEdges([edge for _, edge in free_coedges(faces)])
    caps = [_cap_in(Part.Wire(edges)) for edges in loops]
    tolerance = 2 * max(face.getTolerance(1) for face in (*faces, *caps))
    shells = sewn([*faces, *caps], tolerance)
    if len(shells) != 1 or not shells[0].isClosed():
        raise NoOffset
    solid: Shape = Part.Solid(shells[0])
    solid = solid if volume_of(solid) > 0 else solid.reversed()

    def twin_of(face: Shape) -> int:
        """Sewing keeps the surfaces, and may reorder the faces."""
        u, v = np.reshape(face.ParameterRange, (2, 2)).mean(axis=1)
        point = face.valueAt(u, v)
        misses = [
            one.valueAt(*np.reshape(one.ParameterRange, (2, 2)).mean(axis=1)).distanceToPoint(point)
            for one in solid.Faces
        ]
        return int(np.argmin(misses))

    is_turned = solid.Faces[twin_of(faces[0])].Orientation != faces[0].Orientation
    return solid, list(map(twin_of, caps)), is_turned


def _cap_in(wire: Shape) -> Shape:
    try:
        return Part.Face(wire.copy())
    except HostError:  # The wire lies in no plane.
        return Part.makeFilledFace(wire.copy().Edges)
