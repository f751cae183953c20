"""Rounds or chamfers edges by the kernel's rolling ball, on the faces near them.

See docs/methods/rolling-ball.md.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence

import numpy as np
import Part

from ...core.boxes import widened
from ...core.brep.topology import Edge
from ...core.solids.blend_shell import PackedFaces
from ...formats.brep.reading import read_edges
from ...kernel.api import Array
from ...kernel.api.blend import BlendShell, Changes, Outcome
from ..brep.boxed_shapes import BoxedShapes
from ..brep.neighbourhood import Neighbourhood
from ..brep.shapes import compound_of, faces_of
from ..meshing import Shape
from .picks import NoRoom, Pick, PickedEdge, Reason, RoundingResult

# Faces are first read within so many sizes of the edges, which most blends keep to.
_FIRST_REACH = 3.5


class _NearFaces:
    """Keeps the kernel's copy of a neighbourhood up to date."""

    def __init__(self, near: Neighbourhood, loose: Sequence[Edge] = ()) -> None:
        self._near, self._loose = near, loose
        self._faces, self.packed = near.faces, PackedFaces(near.faces, loose)

    def grow(self, boxes: Array | None = None) -> bool:
        """Reads the faces in the boxes. Says whether the kernel had lacked any that are read."""
        if boxes is not None and len(boxes):
            self._near.grow(boxes)
        if self._faces is self._near.faces:
            return False
        self._faces, self.packed = self._near.faces, PackedFaces(self._near.faces, self._loose)
        return True

    def settled(self, work: Callable[[], Outcome]) -> Outcome:
        """Repeats the work until it has had all faces that it may touch."""
        while True:
            outcome = work()
            if not self.grow(outcome["boxes"]):
                return outcome

    def changed_solid(self, changes: Changes) -> Shape:
        exchange = self.packed.exchange(changes)
        if (solid := self._near.replaced(exchange.old, exchange.new)) is None:
            raise NoRoom([], Reason.CROSSING)
        return solid


class RollingBall:
    """Blends the picks of one solid, as often as asked and at any fraction of their sizes."""

    def __init__(
        self,
        near: Neighbourhood,
        picks: Sequence[Pick],
        propagate: bool,
        spine: Sequence[Shape] = (),
    ) -> None:
        self._picks, self._propagate = picks, propagate
        loose = read_edges(Part.Compound(list(spine)).exportBrepToString()) if spine else []
        self._spine = range(len(loose))
        reach = _FIRST_REACH * np.array([pick.size for pick in picks])
        near.grow(widened(BoxedShapes([pick.edge for pick in picks]).quick, reach))
        self._edges = {pick: near.edge_of(pick.edge) for pick in picks}
        self._sizes = np.array([_sizes_of(near, *one) for one in self._edges.items()])
        self._near = _NearFaces(near, loose)

    def sharpness(self, pick: Pick) -> float:
        """Returns the largest angle between the edge's faces, or -1 unless it has two."""
        packed = self._near.packed
        return packed.shell.sharpness(packed.edge_numbers[self._edges[pick]])

    def spreads(self) -> bool:
        """Tells whether edges are blended that only continue the picked ones."""
        return len(self._picked({}).boxes_of_picks()) > len(self._picks)

    def blended(self, fractions: Mapping[Pick, float], caps: bool = False) -> RoundingResult:
        """Returns the solid with the blends, or raises NoRoom.

        With `caps`, a blend that finds no face to stop at is ended by a flat one.
        """
        outcome = self._near.settled(lambda: self._picked(fractions).blend(self._spine, caps))
        return RoundingResult(
            self._near.changed_solid(_changes_in(outcome, self._picks)),
            tangent_error=math.degrees(outcome["tangent_error"]),
            run_outs=list(np.array(outcome["caps"])),
            overflows=[self._picks[k].name for k in outcome["overflows"]],
        )

    def faces(self, fractions: Mapping[Pick, float]) -> Shape:
        """Returns the untrimmed blends, or raises NoRoom."""
        outcome = self._near.settled(lambda: self._picked(fractions).blend_faces(self._spine))
        changes = _changes_in(outcome, self._picks)
        return compound_of(self._near.packed.exchange(changes, stands_alone=True).new)

    def _picked(self, fractions: Mapping[Pick, float]) -> BlendShell:
        """Returns the shell with the picks, and with all faces along their chains."""
        sizes = self._sizes.copy()
        sizes[:, :4] *= np.array([[fractions.get(pick, 1)] for pick in self._picks])
        self._near.grow()
        while True:
            packed = self._near.packed
            numbers = np.array([packed.edge_numbers[e] for e in self._edges.values()], np.int64)
            shell = packed.shell.picked(numbers, sizes, self._propagate)
            boxes = shell.boxes_of_picks()
            if len(boxes) == len(numbers) or not self._near.grow(boxes):
                return shell


def with_faces(solid: Shape, faces: Shape) -> Shape:
    """Returns the solid with blend faces in place of the edges under them, or raises NoRoom."""
    neighbourhood = Neighbourhood(solid)
    boxes = BoxedShapes(faces.Faces).loose
    # The edges lie about a blend's width from it, which is at most its box's middle side.
    neighbourhood.grow(widened(boxes, np.median(boxes[:, 1] - boxes[:, 0], axis=1)))
    near, given = _NearFaces(neighbourhood), PackedFaces(faces_of(faces)).shell
    return near.changed_solid(_changes_in(near.settled(lambda: near.packed.shell.embed(given)), ()))


def _changes_in(outcome: Outcome, picks: Sequence[Pick]) -> Changes:
    if (changes := outcome["changes"]) is None:
        blamed = [picks[k] for k in outcome["sources"] if 0 <= k < len(picks)]
        raise NoRoom(blamed, Reason(outcome["reason"]))
    return changes


def _sizes_of(near: Neighbourhood, pick: Pick, edge: Edge) -> tuple[float, ...]:
    if isinstance(pick, PickedEdge):
        return *pick.radii, 0, 0, 0
    other = pick.second_distance or (0 if pick.angle else pick.distance)
    is_right = any(one.edge is edge and one.backwards for one in near.face_of(pick.face).coedges())
    distances = (other, pick.distance) if is_right else (pick.distance, other)
    return 0, 0, *distances, 0 if other else math.radians(pick.angle)
