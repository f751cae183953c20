"""Brings every layout of a table of offsets into one: a station in each column, a line in each row.

A table may have its stations in rows instead, or be a list with one point in each row.
"""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from ....errors import InputError
from ....text import tr
from .headings import NUMBERING, STATION, WATERLINE, Axis, axis_of, level_in, names_a_line
from .lengths import offset_in

_COMMENT = re.compile(r"#|//|%|!")
_NO_VALUE = re.compile(r"[-\u2014.*x/]*|nan?|n/a|null", re.IGNORECASE)


class Cell(NamedTuple):
    text: str
    row: int = 0  # Both count from 1, as in the file.
    column: int = 0


Grid = list[list[Cell]]


@dataclass(frozen=True)
class Series:
    """The cells of one row, or of one column if the table is turned."""

    headings: list[str]
    cells: list[Cell]

    @property
    def heading(self) -> str:
        return " ".join(filter(None, self.headings))


@dataclass(frozen=True)
class Arranged:
    series: list[Series]  # The first has the stations' names or places.
    title: list[str]  # This is the text around the table.
    layout: str


def is_empty(cell: Cell) -> bool:
    return bool(_NO_VALUE.fullmatch(cell.text))


def arranged(texts: Sequence[Sequence[str]], stations_in: str) -> Arranged:
    """Finds the table among the cells. `stations_in` is "Rows", "Columns" or "Automatic"."""
    grid = [
        [Cell(text, row, column) for column, text in enumerate(cells, 1)]
        for row, cells in enumerate(texts, 1)
        if any(cells)
    ]
    title, grid = _without_title(grid)
    if stations_in == "Automatic" and (listed := _from_list(grid)):
        return Arranged(listed, title, tr("a point in each row"))
    _check_headings([row for row in grid if _filled(row) > 1])
    turned = [
        list(column) for column in zip(*(row for row in grid if _filled(row) > 1), strict=True)
    ]
    if stations_in == "Rows" or (stations_in == "Automatic" and _has_lines_on_top(grid, turned)):
        return Arranged(_series(turned), title, tr("a station in each row"))
    return Arranged(_series(grid), title, tr("a station in each column"))


def _filled(row: Sequence[Cell]) -> int:
    return sum(bool(cell.text) for cell in row)


def _values(row: Sequence[Cell]) -> int:
    return sum(offset_in(cell.text) is not None for cell in row)


def _without_title(grid: Grid) -> tuple[list[str], Grid]:
    """Parts the table from the text around it. A lone heading of a block stays in the table."""
    counts = [0 if _is_comment(row) else _values(row) for row in grid]
    rows = [k for k, count in enumerate(counts) if count > 1]
    if len(rows) < 2:
        raise InputError(
            tr(
                "The table has {count} rows of lengths. Give the half-breadths at two stations or "
                "more, each in a cell of its own.",
                count=len(rows),
            )
        )
    first, last = rows[0], rows[-1]
    width = _filled(grid[first])
    while last + 1 < len(grid) and not _is_comment(row := grid[last + 1]):
        # A row whose cells cannot be read must be reported, and not pass for a footer.
        figures = sum(any(map(str.isdigit, cell.text)) for cell in row)
        if 2 * figures <= max(width, 3) and not (_values(row) and names_a_line(_text_of(row))):
            break
        last += 1
    for k in range(first - 1, max(first - 4, -1), -1):
        is_block = any(names_a_line(cell.text) for cell in grid[k][2:])
        if 2 * _filled(grid[k]) <= max(width, 3) and not is_block:
            break
        if _is_comment(grid[k]) and not width - 1 <= _filled(grid[k]) <= len(grid[k]):
            break
        first = k
    title = [_text_of(row) for row in grid[:first] + grid[last + 1 :]]
    body = [
        row
        for k, row in enumerate(grid[first : last + 1], first)
        if k <= rows[0] or not _is_comment(row)
    ]
    used = [k for k in range(len(body[0])) if any(row[k].text for row in body)]
    lone = [row for row in grid[max(first - 1, 0) : first] if _filled(row) == 1]
    above = [[Cell(_text_of(row))] + [Cell("")] * (len(used) - 1) for row in lone]
    return title, above + [[row[k] for k in used] for row in body]


def _is_comment(row: Sequence[Cell]) -> bool:
    """A lone # heads the names in some tables."""
    return bool(_COMMENT.match(row[0].text)) and (row[0].text != "#" or _values(row) < 2)


def _text_of(row: Sequence[Cell]) -> str:
    return " ".join(cell.text for cell in row if cell.text)


def _check_headings(rows: Grid) -> None:
    """Numbers that head stations or waterlines differ from each other, and offsets rarely do."""
    for line in (rows[0][1:], [row[0] for row in rows[1:]]):
        if _values(line) == len(line) > len({cell.text for cell in line}) and _values(rows[0][:1]):
            raise InputError(
                tr(
                    "The table begins with offsets at row {row}. Add a row and a column with the "
                    "places of the stations and the heights of the waterlines.",
                    row=rows[0][0].row,
                )
            )


def _heading_count(grid: Grid) -> int:
    """Returns how many columns hold headings. The first does, also where it has numbers."""
    rows = [row for row in grid if _values(row) > 1]
    count = 1
    for column in list(zip(*rows, strict=True))[1:3]:
        texts = sum(not is_empty(cell) for cell in column) - _values(column)
        top = column[0].text
        # A column of heights may stand beside the numbers of the waterlines.
        is_level = axis_of(top) is Axis.HEIGHT or bool(WATERLINE.search(top))
        if texts <= _values(column) and not (is_level and _values(rows[0][count + 1 :]) > 1):
            break
        count += 1
    return count


def _has_lines_on_top(grid: Grid, turned: Grid) -> bool:
    """Goes by the words in the headings, or else by the corner, or else by the longer side."""
    rows = [row for row in grid if _filled(row) > 1]
    top, left = (
        sum(names_a_line(_text_of(one[:3])) for one in lines[1:]) for lines in (turned, rows)
    )
    if top != left:
        return top > left
    corner = re.split(r"\s*[\\/]\s*", rows[0][0].text)
    if len(corner) == 2 and names_a_line(corner[0]) != names_a_line(corner[1]):
        return names_a_line(corner[1])
    top, left = (
        sum(bool(STATION.search(one[0].text)) for one in lines[1:]) for lines in (turned, rows)
    )
    if top != left:
        return left > top
    # A hull is longer than it is deep, and has more stations than waterlines.
    extents = []
    for lines in (rows, turned):
        values = [found.value for one in lines[1:] if (found := offset_in(one[0].text))]
        is_counted = all(value % 1 == 0 for value in values) and len(set(values)) > 1
        extent = max(values, default=0) - min(values, default=0)
        extents.append(None if is_counted and extent == len(values) - 1 else extent)
    if extents[0] and extents[1]:
        return extents[0] > extents[1]
    return len(rows) > len(turned)


def _series(grid: Grid) -> list[Series]:
    count = _heading_count(grid)
    # Remarks may fill a row or a column.
    kept = [
        k for k, cells in enumerate(zip(*grid, strict=True)) if k < count or _has_figures(cells)
    ]
    series: list[Series] = []
    for row in ([row[k] for k in kept] for row in grid):
        is_first = _filled(row) > 1 and not any(one.cells for one in series)
        if _filled(row) == 1 and not _values(row[count:]):
            series.append(Series([_text_of(row)], []))
        elif _has_figures(row[count:]) or names_a_line(_text_of(row[:count])) or is_first:
            series.append(Series([cell.text for cell in row[:count]], row[count:]))
    first = next((one for one in series if one.cells), None)
    places = [one for one in series if one.cells and axis_of(one.heading) is Axis.LENGTH]
    if first and places and level_in(first.heading):  # The places come after a waterline.
        return [places[0], *(one for one in series if one is not places[0])]
    return series


def _has_figures(cells: Sequence[Cell]) -> bool:
    return any(cell.text[:1].isdigit() or offset_in(cell.text) for cell in cells)


def _from_list(grid: Grid) -> list[Series] | None:
    """Arranges a list of points whose headings name x, y and z. Returns None for any other."""
    rows = [row for row in grid if _filled(row) > 1]
    head, rows = rows[0], rows[1:]
    found: dict[Axis | None, list[int]] = {}
    for k, cell in enumerate(head):
        is_name = NUMBERING.search(cell.text) or not _values([row[k] for row in rows[:50]])
        found.setdefault(None if is_name else _listed_axis(cell.text), []).append(k)
    if not all(axis in found for axis in (Axis.LENGTH, Axis.BREADTH, Axis.HEIGHT)):
        return None
    x = max(found[Axis.LENGTH], key=lambda k: axis_of(head[k].text) is Axis.LENGTH)
    y, z = found[Axis.BREADTH][0], found[Axis.HEIGHT][-1]
    stations = {row[x].text: row[x] for row in rows}
    if 2 * len(stations) > len(rows):
        return None
    levels = Counter(row[z].text for row in rows)
    is_level = 2 * sum(count for count in levels.values() if count > 1) > 1.6 * len(rows)
    is_level &= len({(row[x].text, row[z].text) for row in rows}) == len(rows)
    seen: Counter[str] = Counter()
    lines: dict[str, dict[str, list[Cell]]] = {}
    for row in rows:
        seen[row[x].text] += 1
        name = row[z].text if is_level else tr("Line {number}", number=seen[row[x].text])
        lines.setdefault(name, {})[row[x].text] = row
    if not is_level and len(set(seen.values())) > 1:
        raise InputError(
            tr(
                "The stations have from {least} to {most} points, which lie on no common "
                "waterlines. Give each station as many points, or a row for each line.",
                least=min(seen.values()),
                most=max(seen.values()),
            )
        )
    series = [Series([head[x].text], list(stations.values()))]
    for name, points in lines.items():
        for k, axis in ((y, "y"), (z, "z")):
            cells = [points[at][k] if at in points else Cell("") for at in stations]
            unit = re.sub(r"[][()]", " ", head[k].text)
            series.append(Series([f"{axis} ({unit})", f"WL {name}" if is_level else name], cells))
    return series


def _listed_axis(heading: str) -> Axis | None:
    if WATERLINE.search(heading) and not any(map(str.isdigit, heading)):
        return axis_of(heading) or Axis.HEIGHT
    return axis_of(heading) or (Axis.LENGTH if STATION.search(heading) else None)
