"""A table of numbers inside a document object, at full precision.

Lists of floats are saved in binary, and survive undo and copying, which an included file does not.
Such a list can only be read whole, at several times its size, so the numbers lie in several.
"""

from __future__ import annotations

import itertools
import json
from typing import Any

import numpy as np

from ..errors import InputError
from ..formats.number_tables import NumberTable
from ..text import tr
from .containers import DocumentObject
from .list_properties import get_floats, set_list

NOTES = "TableNotes"  # The feature declares this text property.
_PART = 1_000_000  # A table is stored in parts of this many numbers.
_READ_ONLY_HIDDEN = 1 | 4


def store_table(obj: DocumentObject, table: NumberTable) -> None:
    values = np.column_stack((table.values, table.lines)) if len(table.lines) else table.values
    flat = np.asarray(values, float).reshape(-1)
    parts = [flat[start : start + _PART] for start in range(0, len(flat), _PART)]
    for number in itertools.count():
        name = f"Table{number}"
        if not hasattr(obj, name):
            if number >= len(parts):
                break
            obj.addProperty("App::PropertyFloatList", name, "Keijo", "", _READ_ONLY_HIDDEN)
        set_list(obj, name, parts[number] if number < len(parts) else flat[:0])
    notes = {key: value for key, value in vars(table).items() if not isinstance(value, np.ndarray)}
    setattr(obj, NOTES, json.dumps(notes | {"shape": values.shape}))


def stored_table(obj: DocumentObject) -> NumberTable | None:
    if not getattr(obj, NOTES):
        return None
    try:
        return _restored(obj, json.loads(getattr(obj, NOTES)))
    except (ValueError, TypeError, LookupError, AttributeError, MemoryError, RecursionError):
        raise InputError(
            tr("The points that {label} holds are damaged. Read them in again.", label=obj.Label)
        ) from None


def _restored(obj: DocumentObject, notes: dict[str, Any]) -> NumberTable:
    rows, width = notes["shape"]
    flat = np.empty(rows * width)
    for number, start in enumerate(range(0, len(flat), _PART)):
        part = flat[start : start + _PART]
        part[:] = get_floats(obj, f"Table{number}").reshape(len(part))
    values, columns = flat.reshape(rows, width), list(map(int, notes["columns"]))
    if width - len(columns) not in (0, 1):
        raise ValueError
    return NumberTable(
        str(notes["file"]),
        values[:, : len(columns)],
        np.nan_to_num(values[:, len(columns) :]).astype(np.intp).ravel(),
        columns,
        list(map(str, notes["names"])),
        list(map(str, notes["title"])),
        {int(k): (int(line), str(cell)) for k, (line, cell) in notes["unreadable"].items()},
        list(map(str, notes.get("notes", ()))),
    )
