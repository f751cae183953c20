"""Asks the user what a text file leaves in doubt."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import TypeVar

import FreeCADGui
from PySide import QtGui

from ..formats.dialects import AmbiguousComma
from ..formats.text_files import UnknownEncoding
from ..text import later, tr
from .widgets import answers_to

Result = TypeVar("Result")

_ENCODINGS = {
    "cp932": later("Japanese"),
    "gb18030": later("Simplified Chinese"),
    "cp950": later("Traditional Chinese"),
    "cp949": later("Korean"),
    "cp1250": later("Central European"),
    "cp1251": later("Cyrillic"),
    "cp1252": later("Western European"),
    "cp1253": later("Greek"),
    "cp1254": later("Turkish"),
    "cp1255": later("Hebrew"),
    "cp1256": later("Arabic"),
    "cp1257": later("Baltic"),
    "cp1258": later("Vietnamese"),
    "cp874": later("Thai"),
    "cp850": later("DOS"),
    "mac-roman": later("Macintosh"),
    "utf-8": later("Unicode"),
    "utf-16": later("Unicode"),
}


def read_chosen(title: str, kinds: str, read: Callable[..., Result]) -> Result | None:
    """Asks for a file, and returns what `read(path)` gives, or None if the user gives up."""
    path = QtGui.QFileDialog.getOpenFileName(FreeCADGui.getMainWindow(), title, "", kinds)[0]
    found = read_asking(partial(read, path)) if path else None
    return found[0] if found else None


def read_asking(read: Callable[..., Result]) -> tuple[Result, dict[str, str]] | None:
    """Calls `read` until it has the `encoding` and `decimal` that it needs.

    Gives its result and those keywords, or None if the user gives up.
    """
    options: dict[str, str] = {}
    while True:
        try:
            return read(**options), options
        except UnknownEncoding as doubt:
            text = (
                tr(
                    "{file} is no text in {encoding}.",
                    file=doubt.file,
                    encoding=options["encoding"],
                )
                if "encoding" in options
                else tr("{file} is neither Unicode nor Western European text.", file=doubt.file)
            )
            choices = {f"{tr(script)} ({name})": name for name, script in _ENCODINGS.items()}
            answers = answers_to(text, {"encoding": (tr("Encoding"), choices)})
        except AmbiguousComma as doubt:
            marks = {tr("Comma"): ",", tr("Point"): "."}
            answers = answers_to(str(doubt), {"decimal": (tr("Decimal mark"), marks)})
        if answers is None:
            return None
        options |= answers
