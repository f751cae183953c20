"""Arrows in the 3D view that the user drags: along x, y and z, and along a normal."""

from __future__ import annotations

from typing import Any

import numpy as np
from pivy import coin

from ...kernel.api import Array
from ..scene import Colour, Node, group, node, painted, unlit

ARROW = 0.13  # An arrow is this share of the view's height long.
NORMAL = 3  # The normal's arrow comes after those of x, y and z.
_COLOURS = (0.9, 0.2, 0.2), (0.2, 0.75, 0.2), (0.25, 0.45, 1.0), (1.0, 0.7, 0.1)
POLL = 20  # The arrows are polled every so many ms, about once for each frame of the screen.


class Arrows:
    """Its `node` goes into a scene graph. The arrows keep one size on the screen."""

    def __init__(self, view: Any) -> None:
        self._view, self._position, self._size = view, coin.SoTranslation(), coin.SoScale()
        self._turns = [coin.SoRotation() for _ in _COLOURS]
        self._draggers = list(map(_arrow_dragger, _COLOURS))
        on_top = node(coin.SoPickStyle, style=coin.SoPickStyle.SHAPE_ON_TOP)
        arrows = map(group, self._turns, self._draggers)
        self.node = group(group(on_top, self._position, self._size, *arrows), kind=coin.SoSwitch)

    def show(self, position: Array | None, normal: Array) -> None:
        """Puts the arrows at `position`, or hides them for None."""
        self.node.whichChild = coin.SO_SWITCH_NONE if position is None else 0
        if position is None:
            return
        self._position.translation.setValue(*position.tolist())
        for turn, dragger, direction in zip(
            self._turns, self._draggers, [*np.eye(3), normal], strict=True
        ):
            turn.rotation.setValue(coin.SbRotation(coin.SbVec3f(1, 0, 0), coin.SbVec3f(*direction)))
            dragger.translation.setValue(0, 0, 0)
        self.follow_zoom()

    def follow_zoom(self) -> None:
        """Keeps the arrows at one size on the screen."""
        volume = self._view.getCameraNode().getViewVolume()
        focus = volume.getSightPoint(self._view.getCameraNode().focalDistance.getValue())
        size = volume.getWorldToScreenScale(focus, ARROW)
        if size != self._size.scaleFactor.getValue()[0] and not self.is_dragging:
            self._size.scaleFactor.setValue(size, size, size)

    @property
    def is_dragging(self) -> bool:
        return any(dragger.isActive.getValue() for dragger in self._draggers)

    def holds(self, picked: Any) -> bool:
        """Returns whether Coin's picked point lies on an arrow."""
        return picked is not None and bool(picked.getPath().containsNode(self.node))

    def dragged(self) -> tuple[int, float] | None:
        """Returns the arrow that was dragged since the arrows were placed, and by how many mm.

        It is polled, since pivy runs a dragger's callbacks without Python's lock, and crashes.
        """
        for arrow, dragger in enumerate(self._draggers):
            if along := dragger.translation.getValue()[0]:
                return arrow, along * self._size.scaleFactor.getValue()[0]
        return None


def _arrow_dragger(colour: Colour) -> Node:
    """The normal's arrow lies beyond the others, since it often runs along one of them."""
    start, end = (1.15, 1.6) if colour is _COLOURS[NORMAL] else (0.2, 1.0)
    dragger = coin.SoTranslate1Dragger()
    for part, paint in (("translator", colour), ("translatorActive", (1.0, 1.0, 1.0))):
        dragger.setPart(
            part,
            group(
                unlit(),
                painted(paint),
                node(coin.SoRotationXYZ, axis=coin.SoRotationXYZ.Z, angle=-np.pi / 2),
                node(coin.SoTranslation, translation=(0, (start + end - 0.25) / 2, 0)),
                node(coin.SoCylinder, radius=0.03, height=end - start - 0.25),
                node(coin.SoTranslation, translation=(0, (end - start) / 2, 0)),
                node(coin.SoCone, bottomRadius=0.1, height=0.25),
            ),
        )
    return dragger
