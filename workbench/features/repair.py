"""Gives objects back the proxies that they lost in a FreeCAD without Keijo."""

from __future__ import annotations

import FreeCAD

from .. import features
from ..errors import InputError
from ..host.bodies import BODY_FEATURE
from ..host.references import DocumentObject
from ..text import tr
from .base import active_document
from .derived import DerivedFeature
from .kinds import all_kinds


def repair_document(document: FreeCAD.Document | None = None) -> list[DocumentObject]:
    """Gives the repaired objects. They are marked for recompute: their inputs may have changed."""
    document = active_document() if document is None else document
    if not isinstance(document, FreeCAD.Document):
        raise InputError(tr("{name} is no {kind}. Give one.", name=document, kind="Document"))
    lost = features.without_proxies(document)
    for obj in lost:
        kind = all_kinds().get(obj.Kind)
        in_body = kind and issubclass(kind, DerivedFeature) and obj.TypeId == BODY_FEATURE
        if kind is None or not (in_body or kind.type_id == obj.TypeId):
            raise InputError(
                tr(
                    "{label} is of the unknown kind {kind}. Update Keijo, or delete that object.",
                    label=obj.Label,
                    kind=obj.Kind,
                )
            )
    for obj in lost:
        obj.Proxy = all_kinds()[obj.Kind]()
    for obj in lost:
        if obj.ViewObject and features.attach_view:
            features.attach_view(obj)
        obj.Proxy.onDocumentRestored(obj)
        obj.touch()
    return lost
