"""The task panel of an assembled version."""

from __future__ import annotations

import FreeCAD

from ...features.objects import ObjectOf
from ...features.variants.network import Version, state_of, versions_of
from ...features.variants.pieces import AssembledVersion
from ...host.references import DocumentObject, Link
from ...text import tr
from ..preview_panel import PreviewPanel
from .version_selection import VersionSelection


def hide_all(version: ObjectOf[Version]) -> None:
    for other in versions_of(version.Network):
        other.Visibility = False


class AssembledPanel(PreviewPanel):
    """Moves the pieces of a version apart."""

    obj: ObjectOf[AssembledVersion]

    @staticmethod
    def start(document: FreeCAD.Document, links: list[Link]) -> DocumentObject:
        picked = VersionSelection(links)
        picked.need((1,), (0,), tr("Select one version."))
        state_of(picked.versions[0])
        obj: ObjectOf[AssembledVersion] = AssembledVersion.add_to(document)
        obj.Version = picked.versions[0]
        hide_all(obj.Version)
        return obj

    def __init__(self, obj: ObjectOf[AssembledVersion]) -> None:
        super().__init__(obj, tr("Assemble"))
        self.add_properties({"Explode": tr("Move apart")})
        self.refresh()

    def result_text(self) -> str:
        obj = self.obj
        return tr("{label} has {count} pieces.", label=obj.Version.Label, count=len(obj.Pieces))
