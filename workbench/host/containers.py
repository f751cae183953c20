"""The frames of App::Parts and Bodies, on which FreeCAD records no dependency."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import FreeCAD

DocumentObject = Any  # Its kind is unknown. Where that is known, use `ObjectOf`.

_PLACING = "App::GeoFeatureGroupExtension"


def containers_of(obj: DocumentObject) -> list[DocumentObject]:
    """Returns the Parts and Bodies around the object, from the nearest outwards."""
    found = []
    while (obj := obj.getParentGeoFeatureGroup()) is not None:
        found.append(obj)
    return found


def frame_change(source: DocumentObject, target: DocumentObject | None) -> FreeCAD.Placement | None:
    """Returns the change from the frame of `source`'s container to that of `target`'s.

    It is None if they are the same.
    """
    around_source, around_target = containers_of(source), containers_of(target) if target else []
    if around_source == around_target:
        return None
    change = FreeCAD.Placement()
    for container in around_source:
        if container not in around_target:
            change = container.Placement.multiply(change)
    for container in reversed(around_target):
        if container not in around_source:
            change = container.Placement.inverse().multiply(change)
    return change


class _ContainerObserver:
    """Touches a feature when a container moves it against one of its inputs."""

    def __init__(self, is_feature: Callable[[DocumentObject], bool]) -> None:
        self._is_feature = is_feature

    def slotBeforeChangeObject(self, changed: DocumentObject, name: str) -> None:
        if name == "Group":  # Afterwards, what was taken out is no longer known.
            self._touch_across(changed)

    def slotChangedObject(self, changed: DocumentObject, name: str) -> None:
        if name in ("Placement", "Group"):
            self._touch_across(changed)

    def _touch_across(self, container: DocumentObject) -> None:
        document = container.Document
        if not container.hasExtension(_PLACING):
            return
        if document.Restoring or document.Transacting:
            return
        inside: set[DocumentObject] = set()
        waiting = list(container.Group)
        while waiting:
            obj = waiting.pop()
            if obj not in inside:
                inside.add(obj)
                waiting += obj.Group if obj.hasExtension(_PLACING) else []
        for obj in inside:
            if self._is_feature(obj) and not inside.issuperset(obj.OutList):
                obj.touch()
            for user in obj.InList:
                if user not in inside and self._is_feature(user):
                    user.touch()


_watchers: list[_ContainerObserver] = []


def watch(is_feature: Callable[[DocumentObject], bool]) -> None:
    """Starts at the first call, so that a FreeCAD with no Keijo object pays nothing."""
    if not _watchers:
        _watchers.append(_ContainerObserver(is_feature))
        FreeCAD.addDocumentObserver(_watchers[0])


def whole_solid(obj: DocumentObject) -> DocumentObject:
    """Returns the Body that the object is in, or else the object."""
    holder = obj.getParentGeoFeatureGroup()
    return holder if holder is not None and holder.isDerivedFrom("Part::Feature") else obj
