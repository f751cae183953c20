"""What the panels of features that are made from a solid share, in a Body and outside one."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Any

import FreeCADGui

from ..errors import EdgeError, JoinError, KeijoError
from ..features.derived import DerivedFeature
from ..host import bodies
from ..host.frames import container_frame, placement_of
from ..host.progress import is_working
from ..host.references import DocumentObject, Link, split_name
from ..views.feature_view import clicks_pass_through
from ..views.scene import Overlay, beside_the_model, placed_at, unpickable
from ..views.tinting import OVERLAP, outlined
from .preview_panel import PreviewPanel
from .selection import whole_objects

_GLASS = 90  # It is a transparency, in percent.
_HIDDEN = -1  # A switch in the scene graph then shows none of its children.


def two_objects(links: list[Link]) -> list[DocumentObject]:
    """Returns each selected object once: the first as it is, and a later feature as its Body.

    The first is what a new feature follows, and the others are its tools.
    """
    first = [obj for obj, _ in links[:1]]
    return first + whole_objects(links)[1:]


def faces_among(links: Iterable[Link]) -> list[Link]:
    return [link for link in links if split_name(link[1])[1].startswith("Face")]


class SolidPanel(PreviewPanel):
    """Draws the edges at fault in red, and sees to what is shown during and after the edit."""

    def __init__(self, obj: DocumentObject, title: str) -> None:
        super().__init__(obj, title)
        self._faults: Sequence[Any] = ()
        self._fault_overlay = self.add_overlay()
        self._body = bodies.body_of(obj)
        if self._body is not None:  # A later feature would cover the preview.
            for other in filter(bodies.is_body_feature, self._body.Group):
                if other is not obj:
                    self.show_while_open(other, False)

    def add_overlay(self) -> Overlay:
        """Returns a place to draw in the 3D view, for as long as the panel is open."""
        overlay = Overlay(FreeCADGui.activeView())
        self.cleanup.callback(overlay.close)
        return overlay

    def show_base_as_glass(self) -> None:
        """Shows the solid over the preview, so that its edges and faces can be clicked."""
        self.cleanup.enter_context(clicks_pass_through(self.obj))
        if (base := self.obj.Base) is None:
            return
        self.show_while_open(base, True)
        if hasattr(view := base.ViewObject, "Transparency"):
            self.cleanup.callback(setattr, view, "Transparency", view.Transparency)
            view.Transparency = _GLASS
        if self._body is not None:
            # A Body lets only one feature be visible, so this one is turned on in the scene alone.
            choice = view.SwitchNode.whichChild
            mode, base.Visibility = choice.getValue(), False
            choice.setValue(mode)
            self.cleanup.callback(choice.setValue, _HIDDEN)

    def is_acceptable(self, error: KeijoError) -> bool:
        """Accepts no error, but notes the edges at fault so that they are drawn."""
        self._faults = error.edges if isinstance(error, EdgeError | JoinError) else ()
        return False

    def refresh(self) -> None:
        self._faults = ()
        super().refresh()
        self._fault_overlay.show(
            placed_at(placement_of(container_frame(self.obj))),
            beside_the_model(unpickable(), outlined(self._faults, OVERLAP, 6)),
        )

    def accept(self) -> bool:
        if self._computed and isinstance(self.obj.Proxy, DerivedFeature) and not is_working():
            self.release()
            self.obj.Proxy.take_place(self.obj)
        return super().accept()
