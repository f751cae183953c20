"""Reads the parts of an FCStd file from its stored shapes. The document is never opened."""

from __future__ import annotations

import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import FreeCAD

from ...errors import InputError
from ...formats.fcstd import StoredDocument, StoredLink
from ...formats.products import Colour
from ...text import tr
from .component import Component, components_of_shape, placed_at
from .content import content_of, shape_from_binary, shape_from_brep
from .model import Model
from .model_object import ModelObject
from .versions import version_components


def stored_components(
    content: bytes, name: str, path: Path, colours: bool, notes: list[str]
) -> list[Component]:
    """Returns the parts of an FCStd file, and adds a note for each that is left out.

    Links to other files are followed from `path`.
    """
    document = _Document(StoredDocument(content, name), path, {})
    found = Model(name, notes, colours).of_document(list(document.objects.values()))
    if not found:
        cure = tr("Recompute and save it with its solids, or export them as STEP.")
        cause = tr("{file} has stored no solid and no face.", file=name)
        if any(one.kind.startswith("Mesh::") for one in document.objects.values()):
            cure = tr("Its meshes are not read. Convert them to solids.")
        raise InputError(" ".join([cause, *notes[:3], cure]))
    return found


class _Document:
    """`others` holds each file that was asked for by its real path, or None if it is unreadable."""

    def __init__(
        self, stored: StoredDocument, path: Path, others: dict[str, _Document | None]
    ) -> None:
        self.stored, self._path, self._others = stored, path, others
        self.objects = {name: _StoredObject(self, name) for name in stored.objects}
        others[os.path.realpath(path)] = self

    def find(self, link: StoredLink) -> ModelObject | None:
        document = self._other(link.file) if link.file else self
        return document.objects.get(link.name) if document else None

    def _other(self, file: str) -> _Document | None:
        # Windows would log in at a server to follow a path that starts with two slashes.
        if (file := file.replace("\\", "/")).startswith("//"):
            return None
        path = self._path.parent / file
        if (key := os.path.realpath(path)) not in self._others:
            self._others[key] = None
            if os.path.isfile(key):
                _Document(StoredDocument(content_of(path, file)[0], file), path, self._others)
        return self._others[key]


class _StoredObject(ModelObject):
    def __init__(self, document: _Document, name: str) -> None:
        self._document, self.name = document, name
        self.kind, self._properties, self._view, self.is_group = document.stored.objects[name]
        self.has_view = bool(self._view)
        self._values: dict[str, Any] = {}

    def has(self, name: str) -> bool:
        return name in self._properties

    def get(self, name: str) -> Any:
        if name not in self._values:
            self._values[name] = self._document.stored.value(self._properties, name)
        return self._values[name]

    def shown_as(self, name: str) -> Any:
        return self._document.stored.value(self._view, name)

    def links(self, name: str) -> list[tuple[ModelObject, str]]:
        return [(one, link.sub) for link in self._links(name) if (one := self._document.find(link))]

    def neighbour(self, step: str) -> ModelObject | None:
        objects = self._document.objects
        labelled = (one for one in objects.values() if f"${one.label}" == step)
        return objects.get(step) or next(labelled, None)

    def why_lost(self, name: str) -> str:
        what = {"label": self.label, "file": self._document.stored.name}
        for link in self._links(name):
            if link.file:
                return tr(
                    "{label} in {file} links to {object} in {other}, which is not at hand.",
                    object=link.name,
                    other=link.file,
                    **what,
                )
        return tr("{label} in {file} links to nothing.", **what)

    def components(self, colours: Sequence[Colour], notes: list[str]) -> list[Component]:
        if self.is_version:
            return version_components(self, colours)
        stored, member = self._document.stored, self.get("Shape")
        if not isinstance(member, str):
            notes.append(
                tr(
                    "{file} has not stored the shape of {label}.",
                    file=stored.name,
                    label=self.label,
                )
            )
            return []
        if not (content := stored.member(member) if member else b"").strip():
            return []
        shape = (shape_from_binary if member.endswith(".bin") else shape_from_brep)(content)
        if shape is None:
            if b"TShapes 0" in content[:1024]:  # The object has failed, or was never computed.
                return []
            raise stored.damaged(member)
        return components_of_shape(placed_at(shape, FreeCAD.Placement()), colours)

    def _links(self, name: str) -> list[StoredLink]:
        value = self.get(name)
        values = value if isinstance(value, list) else [value]
        return [one for one in values if isinstance(one, StoredLink)]
