"""The task panel of an embedded fillet. It has nothing to set, and says what came out."""

from __future__ import annotations

import FreeCAD

from ...errors import InputError
from ...features.objects import ObjectOf
from ...features.solids.fillet_surface import EmbeddedFillet, FilletSurface
from ...host.integrals import volume_of
from ...host.references import DocumentObject, Link, Owner
from ...host.user_units import shown
from ...text import tr
from ..solid_panel import SolidPanel


class EmbeddingPanel(SolidPanel):
    obj: ObjectOf[EmbeddedFillet]

    @staticmethod
    def start(document: FreeCAD.Document, links: list[Link]) -> ObjectOf[EmbeddedFillet]:
        """Adds an EmbeddedFillet of a solid and a surface, or of a fillet surface and its Base."""
        chosen = list(dict.fromkeys(obj for obj, _ in links))
        if len(chosen) == 1 and isinstance(getattr(chosen[0], "Proxy", None), FilletSurface):
            chosen += filter(None, [chosen[0].Base])
        if len(chosen) != 2:
            raise InputError(tr("Select a fillet surface, or a solid and the faces to embed."))
        surface, solid = sorted(chosen, key=_has_solid)
        return EmbeddedFillet.add_on_picked([(solid, "")], Surface=surface)[0]

    def __init__(self, obj: ObjectOf[EmbeddedFillet]) -> None:
        super().__init__(obj, tr("Embed fillet"))
        self.refresh()

    def refresh(self) -> None:
        super().refresh()
        # After a refusal the inputs are shown, so that the edges at fault have a context.
        for source in filter(None, (self.obj.Base, self.obj.Surface)):
            self.show_while_open(source, not self._computed)

    def result_text(self) -> str:
        return tr("A solid of {volume}.", volume=shown(volume_of(self.obj.Shape), "mm³", 6))


def _has_solid(obj: DocumentObject) -> bool:
    return any(shell.isClosed() for shell in Owner(obj, "", None).all("Shell"))
