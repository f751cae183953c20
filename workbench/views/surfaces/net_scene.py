"""A patch's net in the 3D view, with draggers on the chosen poles."""

from __future__ import annotations

from typing import Any

import FreeCAD
import numpy as np
from pivy import coin

from ...host.arrays import to_array
from ...kernel.api import Array, Mask
from ..scene import (
    Overlay,
    beside_the_model,
    dots,
    group,
    lines,
    on_screen,
    unpickable,
)
from .arrows import Arrows

_CHOSEN = (1.0, 0.9, 0.1)


class NetScene:
    """Draws a net, the arrows that drag its poles, and the rubber band of a box selection."""

    def __init__(self, view: Any) -> None:
        self._placement, self.arrows = coin.SoTransform(), Arrows(view)
        self._net, self._band = coin.SoSeparator(), coin.SoSeparator()
        self._overlay = Overlay(view)
        self._overlay.show(
            beside_the_model(self._placement, self._net, self.arrows.node), self._band
        )

    def close(self) -> None:
        self._overlay.close()

    def show_net(self, poles: Array, chosen: Mask, placement: FreeCAD.Placement) -> None:
        self._placement.translation.setValue(*to_array([placement.Base])[0].tolist())
        self._placement.rotation.setValue(*placement.Rotation.Q)
        rows, columns = chosen.shape
        both = np.concatenate((poles.reshape(-1, 3), poles.transpose(1, 0, 2).reshape(-1, 3)))
        self._net.removeAllChildren()
        self._net.addChild(
            group(
                unpickable(),
                lines(both, [columns] * rows + [rows] * columns, (0.2, 0.55, 0.9), 1.5),
                dots(poles.reshape(-1, 3), (0.05, 0.1, 0.2), 11),
                dots(poles.reshape(-1, 3), np.where(chosen.reshape(-1, 1), _CHOSEN, 1.0), 7),
            )
        )

    def show_band(self, corners: Array | None) -> None:
        """Draws the rubber band between two corners on the screen, from -1 to 1, or hides it."""
        self._band.removeAllChildren()
        if corners is not None:
            (a, b), (c, d) = corners
            outline = np.array([(a, b, 0), (c, b, 0), (c, d, 0), (a, d, 0), (a, b, 0)])
            self._band.addChild(on_screen(lines(outline, [5], _CHOSEN, 1.5)))


def on_view(view: Any, points: Array, size: Array) -> tuple[Array, Array]:
    """Returns the pixels of points in space, from the lower left, and their depths."""
    volume = view.getCameraNode().getViewVolume(float(size[0] / size[1]))
    if size[0] < size[1]:
        volume.scale(float(size[1] / size[0]))
    matrix = np.array(volume.getMatrix().getValue())
    projected = points @ matrix[:3] + matrix[3]
    in_front = np.where(projected[..., 3:] > 0, projected[..., 3:], np.nan)
    return (projected[..., :2] / in_front + 1) / 2 * size, projected[..., 2] / in_front[..., 0]
