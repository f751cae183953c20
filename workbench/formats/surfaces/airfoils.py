"""Reads the outline of an airfoil, in Selig's or Lednicer's layout or as a table of ordinates.

The layout is told from the run of x, since the counts in Lednicer's first row are often wrong.
"""

from __future__ import annotations

import itertools
import os
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...core.surfaces.airfoil import FEWEST_POINTS, MOST_POINTS
from ...errors import InputError
from ...kernel.api import Array
from ...text import tr
from ..dialects import Dialect, check_decimal_mark, is_comment, sniff
from ..number_tables import Line, shortened
from ..text_files import TextFile

_END = 0.12  # A point within this share of the chord from an end counts as lying at that end.
_UNIT_CHORD = 0.01  # An outline whose ends miss 0 and 1 by less than this share is not moved.
_SLANT = 5e-4  # The two ends of an outline may differ in x by this share, as NACA's do.
_BRACKETS = str.maketrans("()[]", "    ")
_ONE_IN_BRACKETS = re.compile(r"\([\d.]+\)")
_ESTIMATES = 4  # A printed table has at most so many ordinates in brackets.
_DOTS = re.compile(r"\.{3,}")  # They stand in printed tables where a side has no ordinate.
_FIRST_NUMBER = re.compile(r'[\s"]*[-+]?[.,]?\d')
_LIKE_A_ROW = re.compile(_FIRST_NUMBER.pattern + r"[^a-z]*([a-z][^a-z]*){0,3}", re.IGNORECASE)

Row = tuple[int, list[float]]  # The line's number counts from 1.


@dataclass(frozen=True)
class AirfoilFile:
    """An outline of chord 1, from the trailing edge over the upper side and back below."""

    title: str
    points: Array  # The shape is (n, 2).
    summary: str  # It tells the user what was read, and what was assumed.


def read_airfoil(
    path: str | os.PathLike[str], encoding: str | None = None, decimal: str | None = None
) -> AirfoilFile:
    """Reads a file. The decimal mark and the encoding are detected unless they are given."""
    check_decimal_mark(decimal)
    text = TextFile(path, encoding)
    lines = text.filled_lines(2 * MOST_POINTS)
    body = _without_brackets([one for one in lines if not is_comment(one[1])])
    dialect = sniff(
        [line for line in body[:400] if _FIRST_NUMBER.match(line[1])], decimal, text.name
    )
    rows = _rows(body, dialect, text) if dialect else []
    if len(rows) < FEWEST_POINTS:
        raise InputError(
            tr(
                "{file} has {count} rows of x and y, and an airfoil needs {least}. Give a file in "
                "Selig's or Lednicer's layout.",
                file=text.name,
                count=len(rows),
                least=FEWEST_POINTS,
            )
        )
    source = tr(
        "{file}, lines {first} to {last}", file=text.name, first=rows[0][0], last=rows[-1][0]
    )
    outline, layout = _in_selig_order(_pairs(rows, source), source)
    points = _normalised(outline, text.notes)
    title = next((line for k, line in lines if k < rows[0][0]), "").strip(' \t,;|"#')
    summary = tr(
        "{source}: {count} points, {layout}.", source=source, count=len(points), layout=layout
    )
    named = title if any(map(str.isalpha, title)) else ""
    return AirfoilFile(named[:200], points, " ".join([summary, *text.notes]))


def _is_like_a_row(line: str) -> bool:
    return bool(_LIKE_A_ROW.fullmatch(line[:500]))


def _without_brackets(lines: Sequence[Line]) -> list[Line]:
    """Reports put brackets around an estimate. Around many numbers, they may stand for a minus."""
    single = [line for _, line in lines if _ONE_IN_BRACKETS.search(line)]
    if len(single) > _ESTIMATES:
        return list(lines)
    return [(number, line.translate(_BRACKETS)) for number, line in lines]


def _numbers_in(line: str, dialect: Dialect) -> list[float | None]:
    """Reads the filled cells. Where they have a separator, remarks after x and y are dropped."""
    cells = list(filter(None, dialect.cells(line)))
    row = list(map(dialect.number, cells))
    while (
        dialect.separator and len(row) > 2 and row[-1] is None and cells[len(row) - 1][0].isalpha()
    ):
        row.pop()
    return row


def _rows(lines: Sequence[Line], dialect: Dialect, text: TextFile) -> list[Row]:
    """Returns the rows of the first outline. Text may precede it, follow it or name its sides."""
    read = [_numbers_in(line, dialect) for _, line in lines]
    widths = Counter(len(row) for row in read if len(row) > 1 and None not in row)
    width = max(widths, key=widths.__getitem__, default=2)
    is_row = [len(row) == width and None not in row for row in read]
    rows: list[Row] = []
    is_swapped = False
    for k, ((number, line), row) in enumerate(zip(lines, read, strict=True)):
        values = [value for value in row if value is not None]
        is_beside = any(is_row[max(k - 1, 0) : k + 2])
        if is_row[k]:
            rows.append((number, values[::-1] if is_swapped else values))
        elif _DOTS.search(line) and len(values) == 1:
            continue
        elif (len(rows) > 1 and _is_like_a_row(line)) or (is_beside and _is_spoilt(row, width)):
            raise _no_row(text.name, number, line, width)
        elif len(rows) < 2:
            rows = rows if rows and _are_counts(rows[0][1]) else []
            is_swapped = [cell[:1].lower() for cell in dialect.cells(line)[:2]] == ["y", "x"]
        elif _has_both_sides(rows):
            text.notes.append(tr("The text from line {line} on is not read.", line=number))
            break
        elif values:
            raise _no_row(text.name, number, line, width)
    return _without_counts(rows)


def _is_spoilt(row: Sequence[float | None], width: int) -> bool:
    """Tells a first or last point that has lost a number from a title such as NACA 4412."""
    values = [value for value in row if value is not None]
    is_at_an_end = any(abs(value) < _END or abs(value - 1) < _UNIT_CHORD for value in values)
    is_written_out = any(value % 1 for value in values) or row[:1] in ([0], [1])
    return len(row) <= width and is_at_an_end and is_written_out


def _no_row(file: str, number: int, line: str, width: int) -> InputError:
    return InputError(
        tr(
            '{file}, line {line}: "{text}" is no row of {count} numbers. Correct it, or put # '
            "before it.",
            file=file,
            line=number,
            text=shortened(line),
            count=width,
        )
    )


def _are_counts(values: Sequence[float]) -> bool:
    return all(value > 1 and value % 1 == 0 for value in values)


def _without_counts(rows: list[Row]) -> list[Row]:
    """Drops Lednicer's first row. No point of an airfoil has so large an ordinate."""
    if len(rows) > 2 and _are_counts(first := rows[0][1]):
        rest = np.array([values for _, values in rows[1:]])
        if sum(first) == len(rest) or first[1] > rest[:, 1].max() + np.ptp(rest[:, 1]):
            return rows[1:]
    return rows


def _has_both_sides(rows: list[Row]) -> bool:
    table = np.array([values for _, values in _without_counts(rows)])
    x = table[:, 0]
    return bool(table.shape[1] > 2 or np.abs(np.diff(x)).sum() > (2 - _END) * np.ptp(x))


def _pairs(rows: Sequence[Row], source: str) -> Array:
    """Returns x and y. Wider rows hold both sides, or a number or a constant z besides."""
    table = np.array([values for _, values in rows])
    if table.shape[1] > 2 and (np.diff(table[:, 0]) == 1).all() and len(table) != 101:
        table = table[:, 1:]
    varies = np.ptp(table, axis=0) > 0
    if table.shape[1] == 3 and varies.sum() == 2 and not _runs_one_way(table[:, varies][:, 0]):
        table = table[:, varies]
    if table.shape[1] == 2:
        return table
    if table.shape[1] < 5 and _runs_one_way(table[:, 0]):
        return np.vstack((table[:, :2], table[:, [0, 2] if table.shape[1] == 3 else [2, 3]]))
    raise InputError(
        tr(
            "{source} have {count} columns. Keep only those of x and y.",
            source=source,
            count=len(rows[0][1]),
        )
    )


def _runs_one_way(x: Array) -> bool:
    return bool((np.diff(x) >= 0).all() or (np.diff(x) <= 0).all())


def _in_selig_order(points: Array, source: str) -> tuple[Array, str]:
    """Returns the outline from trailing edge to trailing edge, and the name of its layout."""
    x = (points[:, 0] - points[:, 0].min()) / (np.ptp(points[:, 0]) or 1)
    # This says which end the points visit in turn: 0 is the nose, and 1 the trailing edge.
    at_ends = np.flatnonzero(np.minimum(x, 1 - x) < _END)
    visits = [end for end, _ in itertools.groupby(np.round(x[at_ends]).astype(int).tolist())]
    is_whole = at_ends[0] == 0 and at_ends[-1] == len(x) - 1
    if is_whole and visits == [1, 0, 1]:
        return points, tr("in Selig's layout")
    if is_whole and visits == [0, 1, 0]:
        tail = np.flatnonzero(x > 1 - 1e-6)
        return np.vstack((points[tail[-1] :], points[: tail[0] + 1])), tr("from nose to nose")
    if is_whole and len(visits) == 4:
        rise = np.diff(x) * (1 if visits[0] else -1)
        first, second = np.split(points, [int(rise.argmax()) + 1])
        if rise.max() > 1 - 2 * _END:
            if visits[0]:
                return np.vstack((first, second[::-1])), tr("with both sides from the tail")
            return np.vstack((first[::-1], second)), tr("in Lednicer's layout")
    raise InputError(
        tr(
            "{source} do not run once along each side of an airfoil: x goes from {first:g} to "
            "{last:g}, and passes along the chord {count} times. Give one whole outline.",
            source=source,
            first=points[0, 0],
            last=points[-1, 0],
            count=len(visits) - 1,
        )
    )


def _normalised(points: Array, notes: list[str]) -> Array:
    """Returns the outline with the chord 1, the upper side first, and no point twice in a row."""
    points = points[np.append(True, np.diff(points, axis=0).any(axis=1))]
    x, y = points.T
    if np.dot(x, np.roll(y, -1) - np.roll(y, 1)) < 0:
        points = points[::-1]
    along, above = points[0] - points[-1]
    if abs(along) > max(2 * above, _SLANT * np.ptp(x)):
        # The last point of a sharp trailing edge is often left out, since it is the first too.
        notes.append(tr("One side ends short of the trailing edge, and is continued to it."))
        tail = points[0 if points[0, 0] > points[-1, 0] else -1]
        inner = points[1:] if points[0, 0] > points[-1, 0] else points[:-1]
        points = np.vstack((tail, inner, tail))
    nose, chord = points[points[:, 0].argmin()], float(np.ptp(x))
    for usual in (1, 100):
        if max(abs(nose[0]), abs(x.max() - usual)) < _UNIT_CHORD * usual:
            return points / usual
    notes.append(tr("The file's chord is {chord:g}; its nose is put at the origin.", chord=chord))
    return np.asarray((points - nose) / chord)
