"""The view provider of a feature. Its module and class name are file format."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import FreeCADGui

from ..paths import icon

_DEFAULT_EDIT = 0
_MODE = "Data"

# Makes an object's task panel. It gives None if the kind has none, and False if it was refused.
# The commands set it.
open_panel: Callable[[Any], object] = lambda obj: None  # noqa: E731


class FeatureView:
    def attach(self, view: Any) -> None:
        self._object = view.Object

    def attach_late(self, view: Any) -> None:
        """Does what FreeCAD does for a view's first proxy."""
        self.attach(view)
        if hasattr(self, "getDisplayModes"):
            view.DisplayMode = modes = self.getDisplayModes(view)  # This sets the choices.
            view.DisplayMode = modes[0]
        view.signalChangeIcon()

    def is_in_document(self) -> bool:
        """Says whether the object is still there. A deleted one lives on in the undo stack."""
        try:
            return self._object in self._object.Document.Objects
        except (ReferenceError, AttributeError):  # It is gone for good.
            return False

    def getIcon(self) -> str:
        return icon(getattr(getattr(self, "_object", None), "Kind", "Keijo"))

    def doubleClicked(self, view: Any) -> bool:
        if not FreeCADGui.Control.activeDialog():
            view.Document.setEdit(view.Object, _DEFAULT_EDIT)
        return True

    def setEdit(self, view: Any, mode: int) -> bool | None:
        """Opens the task panel. None leaves the other modes, such as Transform, to FreeCAD."""
        if mode != _DEFAULT_EDIT or (panel := open_panel(view.Object)) is None:
            return None
        if panel is False:
            return False
        self._panel = panel
        FreeCADGui.Control.showDialog(self._panel)
        return True

    def unsetEdit(self, view: Any, mode: int) -> bool | None:
        panel = vars(self).pop("_panel", None)
        if panel is None:
            return None
        panel.release()
        FreeCADGui.Control.closeDialog()
        return True

    def onDelete(self, view: Any, elements: object) -> bool:
        from ..features.base import proxy_of  # The workbench starts without numpy.

        proxy = proxy_of(view.Object)
        for source in filter(None, proxy.hidden_inputs(view.Object)):
            source.Visibility = True
        proxy.before_deletion(view.Object)
        return True

    def dumps(self) -> None:
        return None

    def loads(self, state: object) -> None:
        return None

    # The names by which FreeCAD 0.20 asks.
    __getstate__, __setstate__ = dumps, loads


class ConsumingView(FeatureView):
    """Shows a shape that takes the place of its inputs."""

    def claimChildren(self) -> list[Any]:
        obj = getattr(self, "_object", None)
        if hasattr(obj, "BaseFeature"):  # A Body lists its features itself.
            return []
        inputs = (getattr(obj, name, None) for name in ("Base", "Tool", "Surface"))
        return list(filter(None, inputs))


def remove_items(obj: Any) -> None:
    """Deletes those of the object's items that belong to nothing else."""
    for item in obj.Items:
        if all(user is obj or not hasattr(user, "Items") for user in item.InList):
            obj.Document.removeObject(item.Name)


@contextmanager
def clicks_pass_through(obj: Any) -> Iterator[None]:
    """Makes the object unpickable, since a preview lies on the edges that must be clicked."""
    from pivy import coin

    style, root = coin.SoPickStyle(), obj.ViewObject.RootNode
    style.style = coin.SoPickStyle.UNPICKABLE
    style.setOverride(True)
    root.ref()  # The object may be gone before the panel is.
    root.insertChild(style, 0)
    try:
        yield
    finally:
        root.removeChild(style)
        root.unref()


class DataView(FeatureView):
    """Draws nothing, but has a display mode, without which the tree would grey it out."""

    def attach(self, view: Any) -> None:
        from pivy import coin  # The workbench starts without it.

        super().attach(view)
        view.addDisplayMode(coin.SoGroup(), _MODE)

    def getDisplayModes(self, view: Any) -> list[str]:
        return [_MODE]
