"""The objects of open documents, as the model sees them."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import FreeCAD
import Part

from ...errors import InputError
from ...formats.products import Colour
from ...text import tr
from ..containers import DocumentObject
from ..frames import frame_of
from .component import Component, components_of_shape, placed_at
from .model_object import ModelObject
from .versions import version_components


class OpenObject(ModelObject):
    """`known` holds the one instance for each object that was met."""

    def __init__(self, obj: DocumentObject, known: dict[DocumentObject, OpenObject]) -> None:
        self._obj, self._known = obj, known
        # A Link answers for the properties of its target too, but does not list them.
        self._names = set(obj.PropertiesList)
        self.kind, self.name, self.has_view = obj.TypeId, obj.Name, obj.ViewObject is not None
        self.is_group = obj.hasExtension("App::GroupExtension")
        known[obj] = self

    def has(self, name: str) -> bool:
        return name in self._names

    def get(self, name: str) -> Any:
        value = getattr(self._obj, name) if name in self._names else None
        return (
            f"{type(value).__module__}.{type(value).__name__}" if name == "Proxy" else _plain(value)
        )

    def shown_as(self, name: str) -> Any:
        value = getattr(self._obj.ViewObject, name, None)
        if name == "DiffuseColor":
            return [colour[:3] for colour in value or ()]
        return value[:3] if name == "ShapeColor" and value else _plain(value)

    def links(self, name: str) -> list[tuple[ModelObject, str]]:
        value, found = getattr(self._obj, name) if name in self._names else None, []
        for one in value if isinstance(value, list) else [value]:
            obj, subs = one if isinstance(one, tuple) and len(one) == 2 else (one, "")
            if isinstance(obj, FreeCAD.DocumentObject):
                found.append((self._twin(obj), subs if isinstance(subs, str) else (*subs, "")[0]))
        return found

    def neighbour(self, step: str) -> ModelObject | None:
        document = self._obj.Document
        found = (
            document.getObjectsByLabel(step[1:]) if step[:1] == "$" else [document.getObject(step)]
        )
        return self._twin(found[0]) if found and found[0] is not None else None

    def components(self, colours: Sequence[Colour], notes: list[str]) -> list[Component]:
        if not self._obj.isValid():
            raise InputError(tr("{name} failed to recompute. Repair it first.", name=self.label))
        shape = self._obj.Shape
        if not isinstance(shape, Part.Shape) or shape.isNull():
            return []
        if self.is_version and shape.ShapeType == "Compound":  # Only the store has the names.
            return version_components(self, colours)
        return components_of_shape(placed_at(shape, FreeCAD.Placement()), colours)

    def _twin(self, obj: DocumentObject) -> ModelObject:
        return self._known.get(obj) or OpenObject(obj, self._known)


def _plain(value: Any) -> Any:
    if isinstance(value, list | tuple):
        return list(map(_plain, value))
    if isinstance(value, FreeCAD.Placement):
        return frame_of(value)
    if isinstance(value, FreeCAD.Vector):
        return value.x, value.y, value.z
    return value.DiffuseColor[:3] if isinstance(value, FreeCAD.Material) else value
