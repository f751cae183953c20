"""Reads text with any line ends, and replaces files only when they are whole."""

from __future__ import annotations

import itertools
import os
import shutil
import stat
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO, TextIO, cast

from ..errors import InputError
from ..kernel import native
from ..packages import require
from ..text import tr

MAX_BYTES = 4 * 2**30  # The whole file is in memory while its encoding is detected.
_BLOCK = 2**20  # So many characters are read at once, and no line may be longer.

_UNICODE = ("ascii", "utf_8", *(f"utf_{n}{end}" for n in (16, 32) for end in ("", "_le", "_be")))
_WESTERN = "cp1252"
BLANK = ' \t,;|"\f'  # A line that has only these is an empty row.
_WRITABLE = stat.S_IWUSR | stat.S_IWGRP | stat.S_IWOTH
# This undoes what word processors and spreadsheets put in place of a minus, a space or a quote.
PLAIN = str.maketrans(
    "\u2212\u2013\u00a0\u202f\u2009\u2019\u201c\u201d", '--   \'""', "\ufeff\u200b"
)
PLAIN |= {wide: wide - 0xFEE0 for wide in range(0xFF01, 0xFF5F)}  # These are full-width ASCII.


class UnknownEncoding(InputError):
    """Raised where the encoding of `file` cannot be detected, so that the user must be asked."""

    def __init__(self, message: str, file: str = "") -> None:
        super().__init__(message)
        self.file = file


class TextFile:
    """A text file that is read in blocks of lines.

    Without `encoding`, it must be in Unicode or cp1252. If it is read as cp1252, `notes` say so.
    """

    def __init__(self, path: str | os.PathLike[str], encoding: str | None = None) -> None:
        self._path = Path(path)
        self.name = self._path.name
        with _reading(self._path):
            self._size = _size(self._path)
            self._encoding = _encoding_of(self._path) if encoding is None else _checked(encoding)
        note = tr("The text is no Unicode, and is read as cp1252. Give encoding= if it is another.")
        self.notes = [note] if encoding is None and self._encoding == _WESTERN else []

    def line_blocks(self, plain: bool = True) -> Iterator[list[str]]:
        """Yields all lines in blocks, the empty ones too, without their line ends.

        `plain` replaces typographic signs by ASCII ones, which suits numbers but changes names.
        """
        with _reading(self._path), self._path.open(encoding=self._encoding) as text:
            rest = self._read(text, 1).lstrip("\ufeff")
            while block := rest + self._read(text, _BLOCK):
                if "\0" in block or len(rest) > _BLOCK:
                    raise InputError(
                        tr("{file} is no text file. Export it as CSV or XYZ.", file=self.name)
                    )
                if len(block) > 4 and not block.encode("ascii", "ignore"):
                    raise _unknown(self.name)  # Every table has separators, digits or line ends.
                if self._size > 8 * _BLOCK:
                    native().checkpoint(cast("BinaryIO", text.buffer).tell() / self._size)
                is_last = len(block) - len(rest) < _BLOCK
                block = block if block.isascii() or not plain else block.translate(PLAIN)
                *lines, rest = block.split("\n")
                yield lines
                if is_last:
                    break
            yield [rest.rstrip("\x1a")]

    def filled_lines(self, most: int) -> list[tuple[int, str]]:
        """Returns the lines that are not empty, with their numbers from 1, for a small file."""
        lines = enumerate(itertools.chain.from_iterable(self.line_blocks()), 1)
        filled = list(itertools.islice((one for one in lines if one[1].strip(BLANK)), most + 1))
        if len(filled) > most:
            raise InputError(
                tr("{file} has over {most} lines. Thin it or split it.", file=self.name, most=most)
            )
        return filled

    def _read(self, text: TextIO, count: int) -> str:
        try:
            return text.read(count)
        except UnicodeError:
            message = tr(
                "{file} is no text in {encoding}. Give another encoding=, or save it in UTF-8.",
                file=self.name,
                encoding=self._encoding,
            )
            raise UnknownEncoding(message, self.name) from None


@contextmanager
def replacing(path: str | os.PathLike[str]) -> Iterator[Path]:
    """Yields the path to write to. An existing file is replaced only by a complete one."""
    try:
        real = Path(os.path.realpath(path))
        _check_replaceable(path, real)
        with tempfile.TemporaryDirectory(dir=real.parent, prefix=".keijo") as folder:
            partial = Path(folder) / real.name
            yield partial
            if real.is_file():
                shutil.copymode(real, partial)
            partial.replace(real)
    except OSError as error:
        raise unwritable(path, error.strerror or str(error)) from None


def unwritable(path: str | os.PathLike[str], why: str) -> InputError:
    """Returns the error for a file that cannot be written."""
    return InputError(tr("{file} cannot be written: {why}. Choose another.", file=path, why=why))


def _check_replaceable(path: str | os.PathLike[str], real: Path) -> None:
    """A rename asks only the folder for permission, so the file's own is tested here."""
    if not real.exists():
        return
    if not real.is_file():
        raise unwritable(path, tr("it is a folder or a device"))
    if not (real.stat().st_mode & _WRITABLE and os.access(real, os.W_OK)):
        raise InputError(tr("{file} is read-only. Make it writable, or choose another.", file=path))


@contextmanager
def _reading(file: Path) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or error
        raise InputError(
            tr("{file} cannot be read: {reason}. Check the path.", file=file, reason=reason)
        ) from None


def _size(file: Path) -> int:
    size = file.stat().st_size
    if not file.is_file():  # A pipe or a device might never end.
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


def _encoding_of(file: Path) -> str:
    matches = require("charset-normalizer").from_bytes(
        file.read_bytes(), cp_isolation=[*_UNICODE, _WESTERN], preemptive_behaviour=False
    )
    # They come best first, but that order can put "inÂ²" before "in²".
    match = min(matches, key=lambda one: one.encoding != "utf_8", default=None)
    if match is None:
        raise _unknown(file.name)
    return str(match.encoding)


def _unknown(file: str) -> UnknownEncoding:
    message = tr(
        "{file} is no text file in Unicode or cp1252. Name its encoding, as in "
        'encoding="cp932", or save it as CSV in UTF-8.',
        file=file,
    )
    return UnknownEncoding(message, file)


def _checked(encoding: str) -> str:
    try:
        " ".encode(encoding)
    except (LookupError, TypeError, ValueError):
        raise InputError(
            tr('encoding is {value!r}. Give a name such as "utf-8" or "cp932".', value=encoding)
        ) from None
    return encoding
