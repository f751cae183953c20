"""Picks those of the host's faces or wires that lie near some boxes, without reading them."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from operator import attrgetter
from typing import Any, cast

import numpy as np
import Part

from ...core.boxes import diagonals, touch_any, widened
from ...kernel.api import Array

# The host's quick box of a meshed shape is that of its mesh. This fraction of the diagonal covers
# the sag of a facet that turns by up to 65°; the host's own meshes turn by 28.5°.
_MESH_MARGIN = 0.15
# Without a mesh, the box of some surfaces is sampled. This fraction of each side covers the peaks
# between the samples, and the next one, of the diagonal, keeps a flat box from having no thickness.
_SAMPLED_MARGIN, _LEAST_MARGIN = 0.01, 0.001

# FreeCAD 1.1 takes as long again to look the property up on each shape.
_box_of = cast(Any, Part.Shape).BoundBox.__get__
_corners_of = attrgetter("XMin", "YMin", "ZMin", "XMax", "YMax", "ZMax")


class BoxedShapes:
    """Shapes with their boxes. A box is measured closely only where the quick one leaves doubt."""

    def __init__(self, shapes: Sequence[Part.Shape]) -> None:
        self.shapes = shapes
        self.quick = _quick_boxes(shapes)
        self.loose = widened(self.quick, _MESH_MARGIN * diagonals(self.quick))
        self._is_rough = np.ones(len(shapes), bool)

    def meeting(self, boxes: Array) -> list[int]:
        """Returns the positions of the shapes whose box meets one of these, in rising order."""
        near = np.flatnonzero(touch_any(self.loose, boxes))
        doubtful = near[self._is_rough[near] & ~touch_any(self.quick[near], boxes)]
        if len(doubtful):
            meshed = [k for k in doubtful.tolist() if _may_have_mesh(self.shapes[k])]
            # A copy has no mesh.
            self.quick[meshed] = _quick_boxes(self.shapes[k].copy(False) for k in meshed)
            close = self.quick[doubtful]
            peaks = _SAMPLED_MARGIN * (close - close[:, ::-1])
            self.loose[doubtful] = widened(close + peaks, _LEAST_MARGIN * diagonals(close))
            self._is_rough[doubtful] = False
            near = near[touch_any(self.loose[near], boxes)]
        return near.tolist()


def _quick_boxes(shapes: Iterable[Part.Shape]) -> Array:
    return np.array([*map(_corners_of, map(_box_of, shapes))]).reshape(-1, 2, 3)


def _may_have_mesh(shape: Part.Shape) -> bool:
    try:
        if isinstance(shape, Part.Face):
            Part.Face.getUVNodes(shape)
    except RuntimeError:  # So the host says that the face has none.
        return False
    return True
