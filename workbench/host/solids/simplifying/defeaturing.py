"""Heals a solid by the host's defeaturing, and checks what that gives by what it is for."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Set

import FreeCAD
import numpy as np

from ....core.boxes import around, diagonals, lie_within, overlaps
from ....core.brep.topology import Face, Faces, neighbours
from ....core.splines import steps
from ....core.vectors import dot, norm
from ....errors import InputError
from ....kernel.api import Array
from ...arrays import to_array
from ...brep.measures import edge_points, face_boxes
from ...brep.shapes import compound_of, solid_of
from ...failures import HostError
from ...meshing import Shape
from .carriers import NotHealed, outward_feet
from .contraction import FARTHEST
from .host_process import HostProcess
from .survey import surveyed_faces

_ON_SURFACE = 1e-4  # A face lies on a surface if it is within this, in mm.
_MOST_TOLERANCE = 1e-3  # The host may widen tolerances to this, in mm, or to twice the input's.


def defeatured(
    solid: Shape, faces: Faces, removed: Set[Face], host: HostProcess, tick: Callable[[], None]
) -> dict[Face, list[Face]]:
    """Returns the faces of the healed solid, each with the old faces that it continues.

    `faces` are those of `solid`, in its order.

    Raises NotHealed unless the solid is valid, the removed faces are gone, and every face lies on
    the surface of one that was to stay. Those must all be there, but for any that the gap held.
    """
    indices = [k for k, face in enumerate(faces) if face in removed]
    loosest = max(_MOST_TOLERANCE, 2 * solid.getTolerance(1))
    try:
        made = host.defeaturing(solid, indices, tick)
        if made.isNull() or len(made.Solids) != 1 or made.Solids[0].isSame(solid):
            raise NotHealed
        if made.getTolerance(1) > loosest or not made.isValid() or made.Volume <= 0:
            raise NotHealed
        new = surveyed_faces(made)
    except (HostError, InputError):
        raise NotHealed from None
    kept = [face for face in faces if face not in removed]
    unchanged = {_key(face): face for face in kept}
    sources = {face: [old] if (old := unchanged.pop(_key(face), None)) else [] for face in new}
    beside = {b for pair in neighbours(faces) for a, b in (pair, pair[::-1]) if a in removed}
    changed, loose = [face for face in new if not sources[face]], list(unchanged.values())
    _match(changed, loose, [face for face in kept if face in beside], sources)
    gap = around(face_boxes(list(removed)))
    found = {old for face in changed for old in sources[face]}
    lost = [face for face in loose if face not in found]
    room = around(face_boxes([*loose, *removed]))
    if not (
        all(sources.values())
        and beside.issuperset(lost)
        and lie_within(face_boxes(lost), gap, 0.1 * float(diagonals(gap))).all()
        and all(
            lie_within(_outline_box(face), room, FARTHEST * float(diagonals(gap)))
            for face in changed
        )
        and solid_of(new).isValid()
    ):
        raise NotHealed
    return sources


def _key(face: Face) -> Hashable:
    """Returns what two readings of one unchanged face have in common."""
    middles = edge_points([coedge.edge for coedge in face.coedges()])[:, 2]
    return type(face.surface), frozenset(map(tuple, np.round(middles + 1.234e-7, 6).tolist()))


def _outline_box(face: Face) -> Array:
    points = edge_points([coedge.edge for coedge in face.coedges()]).reshape(-1, 3)
    return np.array([[points.min(axis=0), points.max(axis=0)]])


def _match(new: Faces, old: Faces, beside: Faces, sources: dict[Face, list[Face]]) -> None:
    """Adds to each new face's sources the old faces that it overlaps on one surface."""
    every = list(dict.fromkeys([*new, *old, *beside]))
    shapes = dict(zip(every, compound_of(every).Faces, strict=True))
    probes = {face: _inner_points(shape) for face, shape in shapes.items()}

    def lies_on(face: Face, other: Face, may_turn: bool = False) -> bool:
        if not len(probes[face]):  # It is a sliver.
            return False
        feet, normals = outward_feet(other, probes[face])
        is_near = norm(feet - probes[face]).max() < _ON_SURFACE
        cosines = dot(normals, outward_feet(face, probes[face])[1])
        return bool(is_near and (np.abs(cosines) if may_turn else cosines).min() > 0.99)

    def covers(face: Face, other: Face) -> bool:
        shape = shapes[face]
        points = (FreeCAD.Vector(*p) for p in probes[other].tolist())
        return any(shape.isInside(point, _ON_SURFACE, True) for point in points)

    for face, row in zip(new, overlaps(face_boxes(new), face_boxes(old)), strict=True):
        # The host extends a spline, so the old face is tried on the new surface.
        alike = [one for one, hit in zip(old, row, strict=True) if hit and lies_on(one, face)]
        sources[face] = [one for one in alike if covers(face, one) or covers(one, face)]
        if not sources[face]:  # An extended face may come out in a second place, facing either way.
            sources[face] = [one for one in beside if lies_on(one, face, may_turn=True)][:1]


def _inner_points(shape: Shape) -> Array:
    """Returns some points inside a face, from a grid that is refined until it hits the face."""
    u0, u1, v0, v1 = shape.ParameterRange
    for count in (3, 7, 19, 61):
        us, vs = (steps(*span, 2 * count)[1::2].tolist() for span in ((u0, u1), (v0, v1)))
        inside = [(u, v) for u in us for v in vs if shape.isPartOfDomain(u, v)]
        if len(inside) > 2:
            break
    return to_array(shape.valueAt(u, v) for u, v in inside[:: 1 + len(inside) // 10])
