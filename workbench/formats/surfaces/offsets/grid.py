"""Splits a file of offsets into cells, and keeps those as rows of text that a user can edit.

In such a row, semicolons part the cells, and the decimal mark is a point. Row n is the file's
line n, so that messages can name it.
"""

from __future__ import annotations

import os
import re
from collections import Counter
from collections.abc import Sequence

from ....errors import InputError
from ....text import tr
from ...csv_rows import split_line
from ...dialects import Dialect, check_decimal_mark, is_comment, sniff
from ...number_tables import Line, shortened
from ...text_files import TextFile
from .lengths import offset_in

MOST_ROWS, MOST_CELLS = 50_000, 400_000
_LENGTH_IN_PARTS = re.compile(r"\d+(-\d+)+[-+]?|\d+/\d+")
_NAME_AND_NUMBER = re.compile(r"(?i)\b(wl|b|butt|buttock|waterline|sta?|station)\.? ([-+]?\d)")
_DECIMAL_COMMA = re.compile(r"(?<=\d),(?=\d)")
_SAMPLE = 400  # So many lines show the dialect.


def read_offset_rows(
    path: str | os.PathLike[str], encoding: str | None = None, decimal: str | None = None
) -> tuple[list[str], str]:
    """Returns the rows of a file, and a note of what was read."""
    check_decimal_mark(decimal)
    text = TextFile(path, encoding)
    lines = text.filled_lines(MOST_ROWS)
    if not lines or lines[-1][0] > 2 * MOST_ROWS:
        raise InputError(tr("{file} holds no table. Give a table of offsets.", file=text.name))
    dialect = _dialect_of(lines[:_SAMPLE], decimal, text.name)
    if dialect.separator:
        split = [split_line(line, dialect.separator) for _, line in lines]
    else:
        split = _split_at_blanks(lines, dialect, text.name)
    rows = [""] * lines[-1][0]
    for (number, _), cells in zip(lines, split, strict=True):
        rows[number - 1] = row_of([_with_point(cell, dialect) for cell in cells])
    return rows, " ".join([f"{text.name}.", *text.notes])


def row_of(cells: Sequence[str]) -> str:
    """Returns the stored form of a row."""
    return "; ".join(cell.replace(";", ",").strip() for cell in cells).rstrip("; ")


def cells_of(rows: Sequence[str]) -> list[list[str]]:
    """Splits stored rows into cells, and makes them all as long as the longest."""
    width = max((row.count(";") + 1 for row in rows), default=0)
    if width * sum(map(bool, rows)) > MOST_CELLS:
        raise InputError(tr("The table has over {most} cells. Thin it.", most=MOST_CELLS))
    split = ([cell.strip() for cell in row.split(";")] for row in rows)
    return [cells + [""] * (width - len(cells)) for cells in split]


def _dialect_of(lines: Sequence[Line], decimal: str | None, file: str) -> Dialect:
    """Takes a separator that most rows have. Only a comma and blanks need their numbers tried."""
    rows = [(k, line) for k, line in lines if sum(map(str.isdigit, line)) > 2]
    for separator in "\t;|":
        if 2 * sum(line.count(separator) > 1 for _, line in rows) > len(rows):
            cells = [(k, split_line(line, separator)) for k, line in rows]
            sample = [(k, separator.join(filter(_is_figures, row))) for k, row in cells]
            found = sniff(sample, decimal, file)
            return Dialect(
                separator, found.decimal if found else ".", bool(found and found.grouped)
            )
    sample = [(k, _LENGTH_IN_PARTS.sub("0", line)) for k, line in rows]
    return sniff(sample, decimal, file) or Dialect(",", ".")


def _is_figures(cell: str) -> bool:
    return bool(re.fullmatch(r"[-+]?[\d.,]+", cell))


def _with_point(cell: str, dialect: Dialect) -> str:
    number = dialect.number(cell)
    if number is not None:
        return f"{number:.15g}"
    return _DECIMAL_COMMA.sub(".", cell) if dialect.decimal == "," else cell


def _split_at_blanks(lines: Sequence[Line], dialect: Dialect, file: str) -> list[list[str]]:
    """Splits rows whose cells only blanks part. A missing cell would shift all later ones."""
    split = [_NAME_AND_NUMBER.sub(r"\1_\2", line).split() for _, line in lines]
    has_digit = [[any(map(str.isdigit, cell)) or cell == "-" for cell in row] for row in split]
    counts = [
        len(row) - next((k for k, cell in enumerate(row) if _is_value(cell, dialect)), len(row))
        for row in split
    ]
    usual = Counter(count for count in counts if count > 1).most_common(1)
    width = usual[0][0] if usual else 0
    is_named = 2 * sum(count == width < len(row) for count, row in zip(counts, split, strict=True))
    width += is_named > counts.count(width)
    rows: list[list[str]] = []
    for (number, line), row, count, digits in zip(lines, split, counts, has_digit, strict=True):
        is_data = count > 1 and all(digits[-count:]) and not is_comment(line)
        if is_data and count < width - 1:
            raise InputError(
                tr(
                    '{file}, line {line}: "{text}" has fewer cells than other rows. Put - where '
                    "a value is missing, or save the table as CSV.",
                    file=file,
                    line=number,
                    text=shortened(line),
                )
            )
        if is_data or (
            len(row) >= width - 1 > 1 and (len(row) <= width or all(digits[1 - width :]))
        ):
            rows.append([" ".join(row[: 1 - width]), *row[1 - width :]])
        else:
            rows.append([line])
    return rows


def _is_value(cell: str, dialect: Dialect) -> bool:
    return cell == "-" or offset_in(_with_point(cell, dialect)) is not None
