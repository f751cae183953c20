"""Finds the step that made a face: the last one before which none of its area was there.

A later step that only trims, splits or extends a face does not count. Nothing is intersected: two
faces have area in common if a point inside one lies inside the other, with the same normal.
"""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from functools import cached_property
from typing import Any, cast

import FreeCAD
import numpy as np
import Part

from ...core.boxes import touch_any, widened
from ...core.brep.topology import Face
from ...core.variants.history import History, HistoryState
from ..arrays import to_array
from ..brep.measures import face_boxes
from ..brep.shapes import compound_of
from ..failures import HostError
from .part_shapes import placement_at

_GAP = 1e-4  # mm; faces that lie so near each other have area in common.
_TILT = 1e-3  # rad; their normals agree as closely, unlike those of faces that cross.
_SAMPLES = 12  # So many points are taken in a face.
_WEIGHTS = np.array([0.47, 0.31, 0.22])  # They are uneven, so that no line of symmetry is hit.


class _Probe:
    """A face with points inside it."""

    def __init__(self, shape: Part.Face) -> None:
        self.shape = shape
        self._surface: Any = shape.Surface

    @cached_property
    def samples(self) -> list[tuple[FreeCAD.Vector, FreeCAD.Vector]]:
        """Returns points with their normals, spread by area."""
        points, triangles = self.shape.copy().tessellate(0.01 * self.shape.BoundBox.DiagonalLength)
        if not triangles:
            return []
        corners = to_array(points)[np.array(triangles)]
        sides = corners[:, 1:] - corners[:, :1]
        areas = np.cumsum(np.linalg.norm(np.cross(sides[:, 0], sides[:, 1]), axis=1))
        chosen = np.searchsorted(areas, (np.arange(_SAMPLES) + 0.5) / _SAMPLES * areas[-1])
        feet = (self._foot(FreeCAD.Vector(*_WEIGHTS @ corners[k])) for k in np.unique(chosen))
        return list(filter(None, feet))

    def _foot(self, point: FreeCAD.Vector) -> tuple[FreeCAD.Vector, FreeCAD.Vector] | None:
        with suppress(HostError, RuntimeError):  # The projection or the normal is undefined.
            uv = self._surface.parameter(point)
            return self._surface.value(*uv), self.shape.normalAt(*uv)
        return None

    def share_on(self, other: _Probe) -> float:
        """Returns the share of its points that lie on the other face, from 0 to 1."""
        return sum(other._holds(*sample) for sample in self.samples) / max(len(self.samples), 1)

    def _holds(self, point: FreeCAD.Vector, normal: FreeCAD.Vector) -> bool:
        foot = self._foot(point)
        if foot is None or (foot[0] - point).Length > _GAP or (foot[1] - normal).Length > _TILT:
            return False
        return bool(self.shape.distToShape(Part.Vertex(point))[0] <= _GAP)


def maker_of(history: History, state: HistoryState, shape: Part.Face) -> HistoryState | None:
    """Returns the state whose step made a face of `state`, or None if it has no such face.

    The face is given in the network's frame.
    """
    found = _overlapping(shape, state, None)
    if found is None:
        return None
    while earlier := next(_forerunners(history, state, *found), None):
        state, found = earlier
    return state


_Located = tuple[int, Face]  # It is a face with the number of its part.


def _forerunners(
    history: History, state: HistoryState, number: int, face: Face
) -> Iterator[tuple[HistoryState, _Located]]:
    """Gives the parents that have the face itself, and then those that have some of its area."""
    parents = [history.states[name] for name in state.parents]
    for parent in parents:
        if any(part.number == number and face in part.faces for part in parent.parts):
            yield parent, (number, face)
    shape = compound_of([face]).Faces[0]
    for parent in parents:
        if found := _overlapping(shape, parent, number):
            yield parent, found
    # A step that cuts a solid in two, or joins two, gives faces to another part.
    shape.Placement = placement_at(next(one.pose for one in state.parts if one.number == number))
    for parent in (parent for parent in parents if parent.is_assembly or state.is_assembly):
        if found := _overlapping(shape, parent, None):
            yield parent, found


def _overlapping(shape: Part.Face, state: HistoryState, number: int | None) -> _Located | None:
    """Returns the state's face that has most in common with a face, if any has something.

    With the number of a part, the face is in that part's frame and is sought there alone.
    """
    best, most = None, 0.0
    for part in (part for part in state.parts if number in (None, part.number)):
        local = cast(Part.Face, shape.copy())
        if number is None:
            local.Placement = placement_at(part.pose).inverse().multiply(local.Placement)
        box, own = local.BoundBox, _Probe(local)
        zone = np.array([[[box.XMin, box.YMin, box.ZMin], [box.XMax, box.YMax, box.ZMax]]])
        are_near = touch_any(face_boxes(part.faces), widened(zone, np.array([_GAP])))
        near = [face for face, is_near in zip(part.faces, are_near, strict=True) if is_near]
        probes = dict(zip(near, map(_Probe, compound_of(near).Faces), strict=True))
        shares = {face: own.share_on(other) for face, other in probes.items()}
        if number is not None and not any(shares.values()):  # It may have grown from a small one.
            shares = {face: other.share_on(own) for face, other in probes.items()}
        for face, share in shares.items():
            if share > most:
                best, most = (part.number, face), share
    return best
