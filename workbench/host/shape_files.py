"""Reads the shape of a STEP, BREP or FCStd file, and writes one as STEP or BREP."""

from __future__ import annotations

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import Part

from ..errors import InputError
from ..formats.text_files import replacing, unwritable
from ..text import tr
from .exchange.component import components_of_shape, compound_of
from .exchange.content import content_of, incomplete, shape_from_brep
from .exchange.read_back import check_read_back
from .exchange.step_reading import whole_shape
from .exchange.stored_objects import stored_components
from .failures import HostError

_ENDINGS = {".step": "STEP", ".stp": "STEP", ".brep": "BREP", ".brp": "BREP"}


def read_shape(path: str | os.PathLike[str]) -> Part.Shape:
    """Returns the shape of a STEP, BREP or FCStd file in mm, whatever the file's name."""
    return read_with_kind(Path(path))[0]


def read_with_kind(path: Path, name: str = "") -> tuple[Part.Shape, str]:
    """Returns a file's shape and its format. `name` stands for the path in messages."""
    name = name or str(path)
    content, kind = content_of(path, name)
    if kind == "STEP":
        return whole_shape(content, name), kind
    if kind == "FCStd":
        components = stored_components(content, name, path, False, notes := list[str]())
        refuse_if_any(notes)
        return compound_of([component.shape for component in components]), kind
    if (shape := shape_from_brep(content)) is None:
        raise incomplete(name, kind)
    return shape, kind


def refuse_if_any(notes: list[str]) -> None:
    """Raises InputError with the notes on parts that a reader had to leave out."""
    if notes:
        more = [tr("There are {count} more.", count=len(notes) - 3)] if len(notes) > 3 else []
        cure = tr("Repair or hide these parts, or export the whole as one STEP file.")
        raise InputError(" ".join([*notes[:3], *more, cure]))


def write_shape(
    shape: Any, path: str | os.PathLike[str], kind: str | None = None, check: bool = False
) -> None:
    """Writes a shape, or an object's. An existing file is replaced only by a complete one.

    `kind` is "STEP" or "BREP"; by default the path's ending says which. With `check`, the file
    is first read back, since the host's STEP export spoils some solids without a word.
    """
    shape, target = getattr(shape, "Shape", shape), Path(path)
    if not isinstance(shape, Part.Shape) or shape.isNull():
        raise InputError(tr("There is no shape to write to {file}. Give a solid.", file=target))
    with writing(target, kind) as (partial, kind):
        # A copy has none of the pcurves that its edges keep on faces which are gone.
        (shape.exportStep if kind == "STEP" else shape.copy().exportBrep)(str(partial))
        if check:
            back = components_of_shape(read_shape(partial))
            check_read_back(components_of_shape(shape), back, target.name)


@contextmanager
def writing(target: Path, kind: str | None) -> Iterator[tuple[Path, str]]:
    """Yields the path to write to and the format, and names the file if the host's export fails."""
    if kind == "FCStd" or (not kind and target.suffix.lower() == ".fcstd"):
        raise InputError(
            tr(
                "{file} cannot be written as FCStd, since its features would be lost. Write a STEP "
                "or BREP file, and insert that in the document.",
                file=target.name,
            )
        )
    kind = kind or _ENDINGS.get(target.suffix.lower(), "")
    if kind not in _ENDINGS.values():
        endings = ", ".join(_ENDINGS)
        raise InputError(tr("{file} must end in one of {list}.", file=target.name, list=endings))
    with replacing(target) as partial:
        try:
            yield partial, kind
        except (HostError, RuntimeError):
            raise unwritable(target, tr("FreeCAD's export failed")) from None
