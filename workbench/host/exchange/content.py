"""Tells a file's format from its content, and lets the host read it only if that is safe."""

from __future__ import annotations

import codecs
import os
import re
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import Part

from ...errors import InputError
from ...formats.step.entities import DamagedStep
from ...text import tr
from ..brep.conversion import shape_from_text
from ..failures import HostError

MAX_BYTES = 2**31
_SIGNS = {b"ISO-10303-21": "STEP", b"CASCADE TOPOLOGY": "BREP"}
# Geometry is ASCII in both formats. Without all other bytes, it can be read in any encoding.
_NO_ASCII = bytes([0, *range(128, 256)])


def content_of(path: Path, name: str) -> tuple[bytes, str]:
    """Returns a file's bytes, and "STEP", "BREP" or "FCStd". Text in UTF-16 comes as UTF-8."""
    content = _bytes_of(path, name)
    if content.startswith(b"PK"):
        return content, "FCStd"
    if content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        content = content.decode("utf-16", "replace").encode()
    content = content.replace(b"\0", b"")
    if not content.removeprefix(codecs.BOM_UTF8).strip():
        raise InputError(tr("{file} is empty. Export it again.", file=name))
    if content.startswith(b"version https://git-lfs"):
        raise InputError(tr("{file} is only a pointer of Git LFS. Run git lfs pull.", file=name))
    kind = next((k for sign, k in _SIGNS.items() if sign in content[:65536].upper()), None)
    if kind is None:
        raise InputError(tr("{file} is neither STEP, BREP nor FCStd. Export it as one.", file=name))
    if kind == "STEP" and b"END-ISO-10303-21" not in content.rstrip()[-65536:].upper():
        raise incomplete(name, kind)
    return content, kind


def _bytes_of(path: Path, name: str) -> bytes:
    try:
        if path.is_fifo():  # Opening it would wait for a writer.
            return b""
        with path.open("rb") as file:
            if os.fstat(file.fileno()).st_size > MAX_BYTES:
                raise InputError(tr("{file} is over 2 GB. Give a single part.", file=name))
            return file.read() if path.is_file() else b""
    except OSError as error:
        raise InputError(
            tr("{file} cannot be read: {why}. Check its name.", file=name, why=error.strerror)
        ) from None


def incomplete(name: str, kind: str) -> InputError:
    """Returns the error for a file from which the host gets no shape."""
    return InputError(
        tr("{file} is no complete {kind} file of a shape. Export it again.", file=name, kind=kind)
    )


@contextmanager
def naming_damage(name: str) -> Iterator[None]:
    """Turns the fault of a STEP entity into an error that names the file."""
    try:
        yield
    except DamagedStep as fault:
        raise InputError(
            tr("{file} is damaged: {fault}. Export it again.", file=name, fault=fault)
        ) from None


def shape_from_brep(content: bytes) -> Part.Shape | None:
    """Returns the shape of BREP text, or None if the text is not whole."""
    lines = content.translate(None, _NO_ASCII).decode().splitlines()
    text = "".join([line.rstrip() + "\n" for line in lines])
    count = re.search(r"^TShapes (\d{1,12})$", text, re.MULTILINE)
    ending = text.rpartition("*")[2].split()
    if not count or text.count("*", count.end()) < int(count[1]) or len(ending) < 2:
        return None  # FreeCAD would never return from it
    try:
        shape = shape_from_text(text)
    except (HostError, OSError, RuntimeError):
        return None
    return None if shape.isNull() else shape


def shape_from_step(content: bytes) -> Part.Shape | None:
    """Returns the shape of STEP text whose references were checked, or None."""
    return _through_file(content.translate(None, _NO_ASCII), "read")


def shape_from_binary(content: bytes) -> Part.Shape | None:
    """Returns the shape of a binary BREP, as documents may store it, or None."""
    return _through_file(content, "importBinary") if b"TShapes" in content else None


def _through_file(content: bytes, method: str) -> Part.Shape | None:
    shape = Part.Shape()
    try:
        with tempfile.TemporaryDirectory() as folder:
            (path := Path(folder) / "part.step").write_bytes(content)  # `read` goes by the ending.
            getattr(shape, method)(str(path))
    except (HostError, OSError, RuntimeError):
        return None
    return None if shape.isNull() else shape
