"""Reads text in any common encoding and with any line ends; replaces files only when whole."""

from __future__ import annotations

import codecs
import io
import os
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from ..errors import InputError
from ..kernel import native
from ..text import tr

MAX_BYTES = 4 * 2**30
_BLOCK = 2**20  # characters; also the longest line

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# What word processors and spreadsheets put in place of a minus, a space or a quote.
PLAIN = str.maketrans(
    "\u2212\u2013\u00a0\u202f\u2009\u2019\u201c\u201d", '--   \'""', "\ufeff\u200b"
)
PLAIN |= {wide: wide - 0xFEE0 for wide in range(0xFF01, 0xFF5F)}  # full-width ASCII


def line_blocks(path: str | os.PathLike[str], plain: bool = True) -> Iterator[list[str]]:
    """All lines, the empty ones too, without their ends. `plain` would change names."""
    file = Path(path)
    try:
        size = _size(file)
        with file.open("rb") as raw:
            encoding = _encoding(raw.read(65536))
            raw.seek(0)
            text, rest = io.TextIOWrapper(raw, encoding, errors="replace"), ""
            while block := text.read(_BLOCK):
                if "\0" in block or len(rest) > _BLOCK:
                    raise InputError(
                        tr("{file} is no text file. Export it as CSV or XYZ.", file=file.name)
                    )
                if size > 8 * _BLOCK:
                    native().checkpoint(raw.tell() / size)
                block = block if block.isascii() or not plain else block.translate(PLAIN)
                *lines, rest = (rest + block).split("\n")
                yield lines
            yield [rest.rstrip("\x1a")]
    except InputError:
        raise
    except (OSError, ValueError) as error:
        raise InputError(
            tr(
                "{file} cannot be read: {reason}. Check the path.",
                file=file,
                reason=getattr(error, "strerror", None) or error,
            )
        ) from None


@contextmanager
def replacing(path: str | os.PathLike[str]) -> Iterator[Path]:
    """Gives the path to write to. An existing file is replaced only by a complete one."""
    try:
        real = Path(os.path.realpath(path))
        with tempfile.TemporaryDirectory(dir=real.parent, prefix=".keijo") as folder:
            partial = Path(folder) / real.name
            yield partial
            if real.is_file():
                shutil.copymode(real, partial)
            partial.replace(real)
    except OSError as error:
        raise unwritable(path, error.strerror or str(error)) from None


def unwritable(path: str | os.PathLike[str], why: str) -> InputError:
    return InputError(tr("{file} cannot be written: {why}. Choose another.", file=path, why=why))


def _size(file: Path) -> int:
    size = file.stat().st_size
    if not file.is_file():  # a pipe or a device would never end
        raise InputError(tr("{file} is no file. Give the path of one.", file=file))
    if size > MAX_BYTES:
        raise InputError(
            tr(
                "{file} has {size:.3g} GB, and the limit is 4 GB. Thin it or split it.",
                file=file.name,
                size=size / 2**30,
            )
        )
    return size


def _encoding(head: bytes) -> str:
    for mark, name in _MARKS:
        if head.startswith(mark):
            return name
    for zeros, name in ((head[1::2], "utf-16-le"), (head[::2], "utf-16-be")):
        if zeros.count(0) > 0.8 * len(zeros):
            return name
    try:
        codecs.getincrementaldecoder("utf-8")().decode(head)
    except UnicodeDecodeError:
        return "cp1252"  # numbers are the same in every such code page
    return "utf-8-sig"
