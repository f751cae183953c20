"""Writes translations/Keijo.ts, the template with every text that the workbench shows."""

from __future__ import annotations

import ast
from pathlib import Path
from xml.sax.saxutils import escape

ROOT = Path(__file__).absolute().parent.parent
TEMPLATE = ROOT / "translations" / "Keijo.ts"


def texts() -> list[str]:
    """The literal first arguments of `tr` and `later`."""
    found = set()
    for file in (ROOT / "workbench").rglob("*.py"):
        for node in ast.walk(ast.parse(file.read_text(encoding="utf-8"))):
            match node:
                case ast.Call(ast.Name("tr" | "later"), [ast.Constant(str(text)), *_]):
                    found.add(text)
    return sorted(found)


def template() -> str:
    lines = ['<?xml version="1.0" encoding="utf-8"?>', "<!DOCTYPE TS>", '<TS version="2.1">']
    lines += ["<context>", "<name>Keijo</name>"]
    lines += [
        f'<message><source>{escape(text)}</source><translation type="unfinished"/></message>'
        for text in texts()
    ]
    return "\n".join([*lines, "</context>", "</TS>", ""])


if __name__ == "__main__":
    TEMPLATE.write_text(template(), encoding="utf-8")
