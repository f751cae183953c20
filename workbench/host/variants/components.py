"""The parts of an assembly as a flat list, from a shape, a document object or a file."""

from __future__ import annotations

import os
from collections.abc import Sequence
from pathlib import Path

import FreeCAD

from ...errors import InputError
from ...formats.products import Colour
from ...text import tr
from ..exchange.component import Component, components_of_shape, compound_of
from ..exchange.content import content_of, incomplete, shape_from_brep
from ..exchange.model import Model
from ..exchange.open_objects import OpenObject
from ..exchange.read_back import check_read_back
from ..exchange.step_reading import step_components
from ..exchange.step_writing import write_assembly
from ..exchange.stored_objects import stored_components
from ..frames import container_frame
from ..references import Reference, links_from, split_name
from ..shape_files import refuse_if_any, write_shape, writing

__all__ = [
    "Colour",
    "Component",
    "components_of_object",
    "components_of_shape",
    "read_components",
    "write_components",
]


def components_of_object(reference: Reference) -> list[Component]:
    """Returns the parts that an object or `(object, [subname])` shows, in the global frame.

    The object itself counts even if it is hidden. A face or an edge stands for its whole object.
    """
    owner = reference[0] if isinstance(reference, tuple | list) and reference else reference
    try:
        document = owner.Document
    except (AttributeError, ReferenceError):
        document = FreeCAD.ActiveDocument  # The next call says what is wrong.
    links = links_from(reference, tr("The assembly"), document)
    found, notes = [], list[str]()
    for obj, path in dict.fromkeys((obj, split_name(sub)[0]) for obj, sub in links):
        found += Model(obj.Label, notes).of_object(OpenObject(obj, {}), path, container_frame(obj))
    refuse_if_any(notes)
    return found


def read_components(
    path: str | os.PathLike[str],
    name: str = "",
    colours: bool = True,
    notes: list[str] | None = None,
    copy_of: Path | None = None,
) -> tuple[list[Component], str]:
    """Returns a file's parts, and its format: "STEP", "BREP" or "FCStd".

    `name` stands for the path in messages. If a part cannot be read, a sentence on it is added to
    `notes`; without that list, the file is refused. If the file is a copy, such as git's temporary
    one, `copy_of` is the path from which an FCStd file's Links to other files start.
    """
    path, name, missing = Path(path), name or str(path), list[str]()
    content, kind = content_of(path, name)
    if kind == "STEP":
        found = step_components(content, name, colours, missing)
    elif kind == "FCStd":
        found = stored_components(content, name, copy_of or path, colours, missing)
    elif (shape := shape_from_brep(content)) is not None:
        found = components_of_shape(shape)
    else:
        raise incomplete(name, kind)
    if not found:
        raise InputError(tr("{file} holds no solid and no face. Export a solid.", file=name))
    if notes is None:
        refuse_if_any(missing)
    else:
        notes += dict.fromkeys(missing)
    return found, kind


def write_components(
    components: Sequence[Component],
    path: str | os.PathLike[str],
    kind: str | None = None,
    check: bool = False,
) -> None:
    """Writes the parts. STEP keeps their names, colours and tree, and BREP only their shapes.

    An existing file is replaced only by a complete one. With `check`, that is first read back.
    """
    target = Path(path)
    if not components or any(one.shape.isNull() for one in components):
        raise InputError(tr("There is no shape to write to {file}. Give a solid.", file=target))
    with writing(target, kind) as (partial, kind):
        if kind == "STEP":
            write_assembly(components, partial)
        else:
            write_shape(compound_of([one.shape for one in components]), partial, kind)
        if check:
            check_read_back(
                components, read_components(partial, target.name, False, [])[0], target.name
            )
