"""Rounds or chamfers edges by the host's own tools, and checks what they give.

The host may raise, or give a solid that is invalid, crosses itself, or lacks the blend.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace

import FreeCAD
import numpy as np
import Part

from ...core.boxes import touch_any, widened
from ...core.solids.rounding.edge_ends import Radii
from ...kernel.api import Array
from ..brep.boxed_shapes import BoxedShapes
from ..brep.neighbourhood import Neighbourhood
from ..failures import HostError
from ..integrals import volume_of
from ..meshing import Shape
from ..shape_index import ShapeIndex
from .edge_faces import normal_at
from .picks import NoRoom, Pick, PickedChamfer, PickedEdge, Reason
from .rolling import RollingBall

# The depth of a blend may be off by this fraction. The host's own is good to about a thousandth.
_DEPTH_ERROR = 0.01
_GAP = 3e-3  # A face may lie off the blend by this fraction of its size.
# Between these angles, a crease is a failed tangency and no face that cuts a blend off. In radians.
_KINKS = math.radians(0.1), math.radians(6)
_STATIONS = 0.1, 0.3, 0.5, 0.7, 0.9


def filleted(solid: Shape, picks: Sequence[PickedEdge]) -> Shape:
    """Returns the host's fillet, or raises NoRoom. The larger radii are made first."""
    groups: dict[Radii, list[PickedEdge]] = {}
    for pick in picks:
        groups.setdefault(pick.radii, []).append(pick)
    for radii in sorted(groups, reverse=True):
        found = [found_again(solid, pick) for pick in groups[radii]]
        try:
            made = solid.makeFillet(*dict.fromkeys(radii), [pick.edge for pick in found])
            solid = checked(made, solid, found)
        except (HostError, NoRoom):
            raise NoRoom(groups[radii]) from None
    return solid


def chamfered(solid: Shape, picks: Sequence[PickedChamfer]) -> Shape:
    """Returns the host's chamfer, or raises NoRoom. Its call takes only one distance for all."""
    distances = {pick.second_distance or pick.distance for pick in picks}
    if len(distances | {pick.distance for pick in picks}) > 1 or any(one.angle for one in picks):
        raise NoRoom(picks)
    try:
        made = solid.makeChamfer(picks[0].distance, [pick.edge for pick in picks])
        return checked(made, solid, picks)
    except HostError:
        raise NoRoom(picks) from None


def found_again(solid: Shape, pick: PickedEdge) -> PickedEdge:
    """Returns the pick on a partly rounded solid, by the middle of its edge, or raises NoRoom."""
    middle = pick.edge.valueAt(sum(pick.edge.ParameterRange) / 2)
    point, tolerance = Part.Vertex(middle), 10 * pick.edge.Tolerance
    for edge in solid.Edges:
        box = edge.BoundBox
        box.enlarge(0.05 * box.DiagonalLength + tolerance)
        if box.isInside(middle) and edge.distToShape(point)[0] < tolerance:
            return replace(pick, edge=edge)
    raise NoRoom([pick])


def checked(made: Shape, solid: Shape, picks: Sequence[Pick]) -> Shape:
    """Returns the one solid of the host's result, or raises NoRoom if it is no such blend."""
    is_whole = len(made.Solids) == 1 and len(made.Shells) == len(solid.Shells)
    if not (is_whole and made.isValid() and made.Volume > 0 and (new := _others(made, solid))):
        raise NoRoom(picks)
    old, size = _others(solid, made), max(pick.size for pick in picks)
    # The new faces and the reversed old ones enclose the volume that is gained or lost.
    change = volume_of(Part.Compound([*new, *(face.reversed() for face in old)]))
    # This is a generous bound on the volume that blends along all edges could change.
    if not abs(change) < size**2 * (sum(face.Length for face in new) + size):
        raise NoRoom(picks)
    boxes = widened(BoxedShapes([pick.edge for pick in picks]).loose, np.array(2 * size))
    if _crosses_itself(made, boxes) and not _crosses_itself(solid, boxes):
        raise NoRoom(picks)
    if isinstance(picks[0], PickedEdge) and _has_kink(new, solid, picks):
        raise NoRoom(picks)
    check_on_ball(made, solid, picks)
    return made.Solids[0]


def check_on_ball(made: Shape, solid: Shape, picks: Sequence[Pick]) -> None:
    """Raises NoRoom if the result differs from the blends that Keijo's ball sweeps."""
    try:
        blends = RollingBall(Neighbourhood(solid), picks, propagate=True).faces({})
    except NoRoom as fault:
        if fault.reason == Reason.NO_SECTION:
            raise
        return
    # The host has a law of its own for a radius that varies.
    if constant := [one for one in picks if isinstance(one, PickedChamfer) or one.is_constant]:
        new = _others(made, solid)
        _check_depths(Part.Compound(new), blends, constant)
        _check_curved_faces(new, Part.Compound([blends, *_others(solid, made)]), constant)


def _check_depths(changed: Shape, blends: Shape, picks: Sequence[Pick]) -> None:
    """Raises NoRoom unless the changed faces lie as far from each edge as the untrimmed blends.

    Near a corner it may lie elsewhere, so most stations of an edge must agree, and not all.
    """
    for pick in picks:
        first, last = pick.edge.ParameterRange
        points = [Part.Vertex(pick.edge.valueAt(first + f * (last - first))) for f in _STATIONS]
        wanted, found = (
            np.array([one.distToShape(p)[0] for p in points]) for one in (blends, changed)
        )
        agree = np.abs(found - wanted) <= _DEPTH_ERROR * wanted + 10 * pick.edge.Tolerance
        is_between_others = len(picks) > 1 and pick.edge.Length < 4 * pick.size
        if 2 * agree.sum() < len(points) and not (is_between_others and all(found > wanted / 2)):
            raise NoRoom([pick])


def _check_curved_faces(faces: Sequence[Shape], known: Shape, picks: Sequence[Pick]) -> None:
    """Raises NoRoom if, away from the corners, a curved face lies off the known ones."""
    edges = Part.Compound([pick.edge for pick in picks])
    size, corners = max(pick.size for pick in picks), _corners(picks)
    for face in faces:
        low_u, high_u, low_v, high_v = face.ParameterRange
        # The depths have tested the middle, so this sample lies beside it.
        inner = 0.7 * low_u + 0.3 * high_u, 0.7 * low_v + 0.3 * high_v
        if isinstance(face.Surface, Part.Plane) or not face.isPartOfDomain(*inner):
            continue
        point = face.valueAt(*inner)
        is_at_corner = any(point.distanceToPoint(corner) < 3 * size for corner in corners)
        gap = 0 if is_at_corner else known.distToShape(Part.Vertex(point))[0]
        # A face that is far from the picks belongs to an edge that the host has taken along.
        if gap > _GAP * size and edges.distToShape(Part.Vertex(point))[0] < 1.5 * size:
            raise NoRoom(picks)


def _has_kink(faces: Sequence[Shape], solid: Shape, picks: Sequence[Pick]) -> bool:
    """Tells whether a spline ends within a face of the picked edges, and is not quite tangent."""
    sides = [side for pick in picks for side in solid.ancestorsOfType(pick.edge, Part.Face)]
    around = Part.Compound(sides)
    for face in (one for one in faces if isinstance(one.Surface, Part.BSplineSurface)):
        for edge in (one for one in face.Edges if not one.Degenerated):
            middle = Part.Vertex(edge.valueAt(sum(edge.ParameterRange) / 2))
            gap, _, ((kind, index, *_), *_) = around.distToShape(middle)
            if kind != "Face" or gap > 10 * edge.Tolerance:
                continue
            side = around.Faces[index]
            angles = (
                normal_at(face, edge, f).getAngle(normal_at(side, edge, f)) for f in _STATIONS
            )
            if _KINKS[0] < max(angles) < _KINKS[1]:
                return True
    return False


def _corners(picks: Sequence[Pick]) -> list[FreeCAD.Vector]:
    """Returns the ends of the edges at which no other picked edge goes on smoothly."""
    ends = [
        (pick.edge.valueAt(t), sign * pick.edge.tangentAt(t))
        for pick in picks
        for t, sign in zip(pick.edge.ParameterRange, (1, -1), strict=True)
    ]
    return [
        point
        for point, way in ends
        if not any(point.isEqual(other, 1e-3) and way.dot(on) < -0.999 for other, on in ends)
    ]


def _others(shape: Shape, other: Shape) -> list[Shape]:
    """Returns the faces of the shape that the other lacks."""
    index = ShapeIndex(other.Faces)
    return [face for face in shape.Faces if index.find(face) is None]


def _crosses_itself(shape: Shape, boxes: Array) -> bool:
    """Tells whether any faces in the boxes cross. The host's check of all could take minutes."""
    faces = shape.Faces
    is_near = touch_any(BoxedShapes(faces).loose, boxes)
    try:
        Part.Compound([faces[k] for k in np.flatnonzero(is_near)]).check(True)
    except ValueError as error:
        return "SelfIntersect" in str(error)
    return False
