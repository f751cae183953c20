"""A table as a file of arrays, which a document carries inside it. It holds no pickle."""

from __future__ import annotations

import json
from typing import Any

import numpy as np

from ..errors import InputError
from ..text import tr
from .tables import Table


def save_table(table: Table, path: str) -> None:
    notes = {k: v for k, v in vars(table).items() if not isinstance(v, np.ndarray)}
    text = np.frombuffer(json.dumps(notes).encode(), np.uint8)
    with open(path, "wb") as file:
        for array in (text, table.lines.astype(np.int64), table.values):
            np.save(file, array, allow_pickle=False)


def load_table(path: str) -> Table:
    try:
        with open(path, "rb") as file:
            text, lines, values = (np.lib.format.read_array(file) for _ in range(3))
        notes: dict[str, Any] = json.loads(text.tobytes())
        table = Table(
            str(notes["file"]),
            np.asarray(values, float),
            lines,
            list(map(int, notes["columns"])),
            list(map(str, notes["names"])),
            list(map(str, notes["title"])),
            {int(k): (int(line), str(cell)) for k, (line, cell) in notes["unreadable"].items()},
        )
        if table.values.shape[1:] == (len(table.columns),) and len(lines) in (0, len(values)):
            return table
    except (OSError, ValueError, TypeError, LookupError, AttributeError, MemoryError):
        pass
    raise InputError(tr("The points that the document holds are damaged. Read them in again."))
