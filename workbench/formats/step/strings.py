"""Strings as ISO 10303-21 spells them, and as exporters do in spite of it."""

from __future__ import annotations

import re

_ESCAPE = re.compile(
    r"''|\\\\|\\X\\(?P<byte>[0-9A-Fa-f]{2})|\\S\\(?P<high>''|[ -~])|\\P(?P<page>[A-I])\\"
    r"|\\X2\\(?P<two>(?:[0-9A-Fa-f]{4})*)\\X0\\|\\X4\\(?P<four>(?:[0-9A-Fa-f]{8})*)\\X0\\"
)
_TO_ESCAPE = re.compile("[^ -~\U00010000-\U0010ffff]+|[\U00010000-\U0010ffff]+")


def decoded(raw: str) -> str:
    """Returns the text between a string's quotes. `raw` has one character for each byte.

    Bytes beyond ASCII are read as UTF-8 if they are that, and else as cp1252.
    """
    content, page = raw.encode("latin-1", "replace").translate(None, b"\r\n"), 1
    try:
        text = content.decode()
    except UnicodeError:
        text = content.decode("cp1252", "replace")

    def meaning(found: re.Match[str]) -> str:
        nonlocal page
        kind = found.lastgroup
        if kind is None:
            return found[0][0]
        if kind == "page":
            page = ord(found[kind]) - ord("A") + 1
            return ""
        if kind == "high":
            return bytes([ord(found[kind][0]) + 128]).decode(f"iso8859_{page}", "replace")
        encoding = {"byte": "latin-1", "two": "utf-16-be", "four": "utf-32-be"}[kind]
        return bytes.fromhex(found[kind]).decode(encoding, "replace")

    return _ESCAPE.sub(meaning, text)


def quoted(text: str) -> str:
    """Returns a string of printable ASCII, with its quotes."""

    def escaped(found: re.Match[str]) -> str:
        size = 4 if found[0][0] > "\uffff" else 2
        digits = found[0].encode(f"utf-{8 * size}-be", "replace").hex().upper()
        return f"\\X{size}\\{digits}\\X0\\"

    return "'" + _TO_ESCAPE.sub(escaped, text.replace("\\", "\\\\").replace("'", "''")) + "'"
