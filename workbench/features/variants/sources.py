"""Reads the solids and assemblies that a user brings to a network, and writes versions out."""

from __future__ import annotations

import os
from dataclasses import replace
from pathlib import Path
from typing import Any

import FreeCAD
import Part

from ...errors import InputError
from ...host import shape_files
from ...host.references import DocumentObject, elements_now
from ...host.variants.assemblies.poses import moved_component
from ...host.variants.components import (
    Component,
    components_of_object,
    components_of_shape,
    read_components,
    write_components,
)
from ...host.variants.intake import no_faces
from ...text import tr
from ..objects import ObjectOf
from .network import Version, components_of_version, is_version, placement_of_version

_NAMED = 3  # The name of a list gives so many of its entries.


def given_components(
    source: Any, version: ObjectOf[Version] | None = None
) -> tuple[list[Component], str]:
    """Returns the parts and the name of a shape, an object, a file's path, or a list of these.

    If a version is given, the parts are moved into the frame of that version's network.
    """
    if isinstance(source, tuple | list) and source and not _is_reference(source):
        found = list(map(_of_one, source))
        for name in (name for own, name in found if not own):
            raise no_faces(name)
        components = _side_by_side([own for own, _ in found])
        names = list(dict.fromkeys(name for _, name in found))
        name = ", ".join(names[:_NAMED]) + ", …" * (len(names) > _NAMED)
    else:
        components, name = _of_one(source)
    if version is not None:
        back = placement_of_version(version).inverse()
        components = [moved_component(component, back) for component in components]
    return components, name


def given_solid(solid: Any, version: ObjectOf[Version]) -> tuple[Part.Shape, str]:
    """Returns what `given_components` does, but as one shape."""
    components, name = given_components(solid, version)
    return Part.Compound([component.shape for component in components]), name


def _is_reference(source: Any) -> bool:
    """Tells `(object, names)` from a list of sources."""
    if len(source) != 2 or not isinstance(source[0], FreeCAD.DocumentObject):
        return False
    names = source[1] if isinstance(source[1], tuple | list) else [source[1]]
    return all(isinstance(name, str) for name in names)


def _side_by_side(entries: list[list[Component]]) -> list[Component]:
    """Returns the parts of all entries, whose outermost occurrences are numbered anew."""
    tops: dict[tuple[int, int], int] = {}
    found = []
    for entry, components in enumerate(entries):
        for one in components:
            top = [tops.setdefault((entry, k), len(tops)) for k in one.occurrence[:1]]
            found.append(replace(one, occurrence=(*top, *one.occurrence[1:])))
    return found


def _of_one(source: Any) -> tuple[list[Component], str]:
    if isinstance(source, str | os.PathLike):
        return read_components(source)[0], Path(source).name
    if isinstance(source, Part.Shape):
        return components_of_shape(source), tr("The shape")
    is_pair = isinstance(source, tuple | list) and _is_reference(source)
    owner = source[0] if is_pair else source
    if not isinstance(owner, FreeCAD.DocumentObject):
        raise InputError(
            tr("The solid is {value!r}. Give an object, a shape or a file's path.", value=source)
        )
    return _of_object(source, owner)


def _of_object(reference: Any, obj: DocumentObject) -> tuple[list[Component], str]:
    """Returns an object's parts and its label. Of several solids, a face picks its own."""
    try:
        document = obj.Document
    except ReferenceError:
        document = FreeCAD.ActiveDocument  # The next call says that it was deleted.
    found = elements_now(reference, "solid", document)[0]
    owner, label = found.owner, found.owner.label
    if found.element and owner.shape.countElement("Solid") > 1:
        is_solid = found.shape.ShapeType == "Solid"
        picked = [found.shape] if is_solid else owner.shape.ancestorsOfType(found.shape, Part.Solid)
        if picked:
            return [Component(picked[0], label)], label
    if is_version(obj):
        return components_at(obj, placement_of_version(obj)), label
    return components_of_object((obj, [owner.path])), label


def components_at(version: ObjectOf[Version], place: FreeCAD.Placement) -> list[Component]:
    """Returns the parts of a version whose network stands at this place."""
    return [moved_component(component, place) for component in components_of_version(version)]


def write_shape(
    shape: Any, path: str | os.PathLike[str], kind: str | None = None, check: bool = False
) -> None:
    """Writes a shape, or an object's. An existing file is replaced only by a complete one.

    A version is written with the names, colours and tree of its parts. `kind` is "STEP" or "BREP";
    by default the path's ending says which. With `check`, the file is first read back, since the
    host's STEP export spoils some solids without a word.
    """
    if is_version(shape):
        write_components(components_at(shape, shape.Placement), path, kind, check)
    else:
        shape_files.write_shape(shape, path, kind, check)
