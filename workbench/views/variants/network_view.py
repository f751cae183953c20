"""The view providers of a network and of an assembled version. Their names are file format."""

from __future__ import annotations

import colorsys
from typing import Any

from pivy import coin
from PySide import QtCore

from ...features.objects import ObjectOf
from ...features.variants.follower import follower_of
from ...features.variants.network import versions_of
from ...features.variants.pieces import AssembledVersion
from ..feature_view import FeatureView
from ..scene import Colour


class NetworkView(FeatureView):
    """Shows a network in the tree, with its follower and its versions as children."""

    def attach(self, view: Any) -> None:
        super().attach(view)
        self._nothing = coin.SoGroup()  # Without a display mode, the tree greys it out.
        view.addDisplayMode(self._nothing, "Network")

    def getDisplayModes(self, view: Any) -> list[str]:
        return ["Network"]

    def claimChildren(self) -> list[Any]:
        return [*filter(None, [follower_of(self._object)]), *versions_of(self._object)]

    def onDelete(self, view: Any, elements: object) -> bool:
        """Deletes the versions too, since the network holds their shapes."""
        for child in self.claimChildren():
            view.Object.Document.removeObject(child.Name)
        return True


def piece_colour(name: str) -> Colour:
    """Returns a piece's colour. Hues step by the golden angle, so that neighbours differ."""
    return colorsys.hsv_to_rgb(0.2 + 0.382 * int(name.removeprefix("Piece")) % 1, 0.55, 0.95)


class PiecesView(FeatureView):
    """Shows each piece of an assembled version in its own colour."""

    def updateData(self, obj: ObjectOf[AssembledVersion], name: str) -> None:
        if name == "Shape":
            QtCore.QTimer.singleShot(0, self._paint)  # FreeCAD must count the faces first.

    def _paint(self) -> None:
        if not self.is_in_document():
            return
        obj: ObjectOf[AssembledVersion] = self._object
        pieces = zip(obj.Pieces, obj.Shape.childShapes() if obj.Pieces else [], strict=False)
        if colours := [piece_colour(name) for name, shape in pieces for _ in shape.Faces]:
            obj.ViewObject.DiffuseColor = colours
