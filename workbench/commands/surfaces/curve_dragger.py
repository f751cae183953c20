"""Moves the object that holds a curve, by arrows in the 3D view."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import FreeCAD
import numpy as np
from PySide import QtCore

from ...core.surfaces.skinning.path import Path
from ...host.frames import container_frame, placement_of
from ...host.progress import is_working
from ...host.references import DocumentObject
from ...views.scene import Overlay, beside_the_model, lines, placed_at, unpickable
from ...views.surfaces.arrows import NORMAL, POLL, Arrows

_MARK = (1.0, 0.9, 0.1)


class CurveDragger:
    """Marks one curve of `user`, and calls `moved` each time that the arrows have moved it."""

    def __init__(self, user: DocumentObject, view: Any, moved: Callable[[], None]) -> None:
        self._user, self._moved = user, moved
        self._overlay, self._arrows = Overlay(view), Arrows(view)
        self._source: DocumentObject | None = None
        self._directions = np.zeros((4, 3))
        self._applied = 0.0  # The present drag has moved the object by so many mm.
        self._timer = QtCore.QTimer(interval=POLL, timeout=self._poll)

    def close(self) -> None:
        self._timer.stop()
        self._overlay.close()

    @property
    def is_dragging(self) -> bool:
        return self._arrows.is_dragging

    def show(self, path: Path | None, source: DocumentObject | None = None) -> None:
        """Marks a curve, with arrows if its object can move. None marks nothing."""
        if self.is_dragging:
            return
        self._source, self._applied = source if source and _is_free(source) else None, 0.0
        self._timer.stop()
        if path is None:
            self._overlay.show()
            return
        normal = path.normal if not path.is_point and path.normal.any() else np.eye(3)[2]
        self._directions = np.vstack((np.eye(3), normal))
        self._arrows.show(path.centre if self._source else None, self._directions[NORMAL])
        points = path.at(np.linspace(0, 1, 400))[0]
        mark = beside_the_model(unpickable(), lines(points, [len(points)], _MARK, 4))
        frame = placed_at(placement_of(container_frame(self._user)))
        self._overlay.show(frame, mark, beside_the_model(self._arrows.node))
        if self._source:
            self._timer.start()

    def _poll(self) -> None:
        if is_working() or self._source is None:
            return
        is_dragging, dragged = self.is_dragging, self._arrows.dragged()
        if dragged and dragged[1] != self._applied:
            step = (dragged[1] - self._applied) * self._directions[dragged[0]]
            self._applied = dragged[1]
            _shift(self._source, container_frame(self._user, self._source)[:3, :3] @ step)
            self._moved()
        elif dragged and not is_dragging:
            self._moved()
        try:
            self._arrows.follow_zoom()
        except (RuntimeError, ReferenceError):
            self._timer.stop()  # The view was closed.


def _placing_property(obj: DocumentObject) -> str:
    return (
        "Placement"
        if getattr(obj, "MapMode", "Deactivated") == "Deactivated"
        else "AttachmentOffset"
    )


def _is_free(obj: DocumentObject) -> bool:
    """Says whether the object holds only curves, and no expression says where it stands."""
    name = _placing_property(obj)
    is_bound = any(path.lstrip(".").startswith(name) for path, _ in obj.ExpressionEngine)
    return hasattr(obj, name) and hasattr(obj, "Shape") and not (obj.Shape.Solids or is_bound)


def _shift(obj: DocumentObject, step: Any) -> None:
    """Moves the object by a vector in its container's frame."""
    name, vector = _placing_property(obj), FreeCAD.Vector(*step.tolist())
    placement = getattr(obj, name)
    if name == "AttachmentOffset":
        vector = (placement.Rotation * obj.Placement.Rotation.inverted()).multVec(vector)
    setattr(obj, name, FreeCAD.Placement(placement.Base + vector, placement.Rotation))
