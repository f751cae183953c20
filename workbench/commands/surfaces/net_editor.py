"""Choosing and dragging a patch's poles with the mouse. It only calls the macro API."""

from __future__ import annotations

from collections.abc import Callable
from enum import Enum
from typing import Any

import numpy as np
from pivy import coin
from PySide import QtCore

from ...core.surfaces.nets.moving import pole_normals
from ...core.vectors import norm, unit
from ...errors import KeijoError
from ...features.objects import ObjectOf
from ...features.surfaces.patch import NurbsPatch, net_of
from ...features.surfaces.patch_edits import PoleDrag
from ...host.arrays import placed
from ...kernel.api import Array, Mask
from ...kernel.api.splines import Surface
from ...text import later, tr
from ...views.surfaces.arrows import NORMAL, POLL
from ...views.surfaces.net_scene import NetScene, on_view

# A click takes a pole within so many pixels, which is about twice the radius of its dot.
_NEAR = 12


class Choosing(str, Enum):
    """Says which poles a click or a drag chooses."""

    POLE = later("One pole")
    ALONG_U = later("Row along u")
    ALONG_V = later("Row along v")
    BOX = later("Box")


class NetEditor:
    """Edits a net in a view. It calls `changed(error)` when the net or the choice has changed."""

    def __init__(
        self, obj: ObjectOf[NurbsPatch], view: Any, changed: Callable[[str], None]
    ) -> None:
        self.choosing, self.falloff = Choosing.POLE, 0.0
        self.net: Surface | None = None
        self.chosen: Mask = np.zeros((0, 0), bool)
        self._obj, self._view, self._changed = obj, view, changed
        self._drag: PoleDrag | None = None
        self._dragged: tuple[int, float] | None = None  # It is the last drag that was applied.
        # It is the pixel of the press, while a click or a box is ours.
        self._pressed: Array | None = None
        self._open = True
        self.error = ""  # It says why the last edit was refused.
        self._scene = NetScene(view)
        self._events = [
            (kind, view.addEventCallbackPivy(kind, handler))
            for kind, handler in (
                (coin.SoMouseButtonEvent.getClassTypeId(), self._clicked),
                (coin.SoLocation2Event.getClassTypeId(), self._pointed),
            )
        ]
        self._timer = QtCore.QTimer(interval=POLL, timeout=self._poll)
        self._timer.start()

    def close(self) -> None:
        if self._drag is not None:
            self._obj.Document.commitTransaction()
        self._open = False
        self._timer.stop()
        try:
            for kind, handle in self._events:
                self._view.removeEventCallbackPivy(kind, handle)
        except (RuntimeError, ReferenceError):
            pass  # The view was closed.
        self._scene.close()

    def refresh(self) -> None:
        """Reads the net again, and redraws it with its arrows."""
        if not self._open:
            return
        try:
            self.net, error = net_of(self._obj), self.error
        except KeijoError as fault:
            self.net, error = None, str(fault)
        poles = self.net.poles if self.net else np.zeros((0, 0, 3))
        if self.chosen.shape != poles.shape[:2]:
            self.chosen = np.zeros(poles.shape[:2], bool)
        self._scene.show_net(poles, self.chosen, self._obj.getGlobalPlacement())
        if self._drag is None and not self._scene.arrows.is_dragging:
            if self.net and self.chosen.any():
                normals = pole_normals(self.net)[self.chosen]
                mean = normals.mean(axis=0)
                normal = unit(mean) if norm(mean) > 0.1 else normals[0]
                self._scene.arrows.show(poles[self.chosen].mean(axis=0), normal)
            else:
                self._scene.arrows.show(None, np.zeros(3))
        self._changed(error)

    def _poll(self) -> None:
        dragging, dragged = self._scene.arrows.is_dragging, self._scene.arrows.dragged()
        if dragged != self._dragged:
            self._dragged = dragged
            self._apply(*dragged or (0, 0.0))
        if dragging:
            return
        if self._drag is not None:
            self._drag = self._dragged = None
            self._obj.Document.commitTransaction()
            self.refresh()
        try:
            self._scene.arrows.follow_zoom()
        except (RuntimeError, ReferenceError):
            self._timer.stop()  # The view was closed.

    def _apply(self, arrow: int, distance: float) -> None:
        if self._drag is None:
            self._obj.Document.openTransaction(tr("Drag poles"))
            self._drag = PoleDrag(self._obj, self.chosen, self.falloff)
        try:
            self._drag.move_to(distance if arrow == NORMAL else distance * np.eye(3)[arrow])
            self.error = ""
        except KeijoError as error:
            self.error = str(error)
        self.refresh()

    def _clicked(self, callback: Any) -> None:
        event = callback.getEvent()
        if event.getButton() != coin.SoMouseButtonEvent.BUTTON1 or self.net is None:
            return
        pixel, size = _pixel_and_size(callback)
        poles = placed(self.net.poles, self._obj.getGlobalPlacement().toMatrix())
        pixels, depths = on_view(self._view, poles, size)
        near = norm(pixels - pixel) <= _NEAR
        if event.getState() == coin.SoButtonEvent.DOWN:
            ours = near.any() or self.choosing is Choosing.BOX
            free = not self._scene.arrows.holds(callback.getPickedPoint())
            self._pressed = pixel if ours and free else None
            if self._pressed is not None:
                callback.grabEvents()  # FreeCAD 1.0's own selection swallows a release with Ctrl.
        elif self._pressed is not None:
            callback.releaseEvents()
            if self.choosing is Choosing.BOX and norm(pixel - self._pressed) > _NEAR / 2:
                low, high = np.sort([self._pressed, pixel], axis=0)
                found = ((low <= pixels) & (pixels <= high)).all(axis=2)
            else:
                found = self._picked(near, norm(pixels - pixel) // 3 + 0.4 * depths)
            if event.wasCtrlDown():
                found = self.chosen & ~found if self.chosen[found].all() else self.chosen | found
            self.chosen, self._pressed, self.error = found, None, ""
            QtCore.QTimer.singleShot(0, self._end_choosing)
            callback.setHandled()
        if self._pressed is not None:
            callback.setHandled()

    def _end_choosing(self) -> None:
        self._scene.show_band(None)
        self.refresh()

    def _picked(self, near: Mask, ranks: Array) -> Mask:
        found = np.zeros_like(near)
        if near.any():
            i, j = np.unravel_index(np.argmin(np.where(near, ranks, np.inf)), near.shape)
            rows = slice(None) if self.choosing is Choosing.ALONG_U else i
            found[rows, slice(None) if self.choosing is Choosing.ALONG_V else j] = True
        return found

    def _pointed(self, callback: Any) -> None:
        if self._pressed is not None and self.choosing is Choosing.BOX:
            pixel, size = _pixel_and_size(callback)
            self._scene.show_band(np.array([self._pressed, pixel]) / size * 2 - 1)
            callback.setHandled()


def _pixel_and_size(callback: Any) -> tuple[Array, Array]:
    size = callback.getAction().getViewportRegion().getViewportSizePixels()
    return np.array(callback.getEvent().getPosition().getValue(), float), np.array(
        size.getValue(), float
    )
