"""Reads the stations and the lines of an arranged table of offsets, in mm.

What the table leaves in doubt is taken from `Reading`. If that is silent too, the error names it.
"""

from __future__ import annotations

import itertools
import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from ....core.surfaces.hull import HullLine, LineKind, Offsets
from ....errors import InputError
from ....kernel.api import Array, Mask
from ....text import some_of, tr
from ...number_tables import shortened
from . import headings
from .grid import cells_of
from .headings import Axis, axis_of
from .layouts import Cell, Series, arranged, is_empty
from .lengths import UNITS, Offset, declared_units, offset_in, units_in

MOST_STATIONS, MOST_LINES = 500, 200


@dataclass(frozen=True)
class Reading:
    """What the user says of the table. Lengths are in mm, and 0 stands for none."""

    unit: str = "Automatic"
    stations_in: str = "Automatic"
    heights: str = "Automatic"
    station_spacing: float = 0
    waterline_spacing: float = 0


@dataclass
class _Line:
    """The rows of one name."""

    name: str
    heading: str
    values: dict[Axis, Array] = field(default_factory=dict)
    unit: str = ""


def read_offsets(rows: Sequence[str], reading: Reading) -> tuple[Offsets, str]:
    """Returns the offsets that stored rows hold, and a summary of how they were read."""
    table = arranged(cells_of(rows), reading.stations_in)
    return _Reader(table.series, table.title, reading).read(table.layout)


class _Reader:
    def __init__(self, series: list[Series], title: list[str], reading: Reading) -> None:
        self._series, self._reading = series, reading
        self._notes: list[str] = []
        self._unused: list[str] = []
        self._head = next((one for one in series if one.cells), Series([], []))
        if len(self._head.cells) > MOST_STATIONS or len(series) > 2 * MOST_LINES + 10:
            raise InputError(
                tr(
                    "The table has over {stations} stations or {lines} lines. Thin it.",
                    stations=MOST_STATIONS,
                    lines=MOST_LINES,
                )
            )
        named = (
            set().union(*map(declared_units, title))
            or set().union(*(declared_units(one.heading) for one in series))
            or set().union(*(units_in(one.heading) for one in series if one.cells))
        )
        only = named.pop() if len(named) == 1 else ""
        self._unit = reading.unit if reading.unit in UNITS else only

    def read(self, layout: str) -> tuple[Offsets, str]:
        places, found = self._rows()
        lines = self._lines(found)
        if self._are_downwards(lines):
            lines = [line.upside_down() for line in lines]
            self._notes.append(tr("Heights are measured downwards."))
        names = [cell.text for cell in self._head.cells]
        used: Mask = np.asarray(np.isfinite([line.y + line.z for line in lines]).any(axis=0))
        self._unused += [
            name for name, is_used in zip(names, used, strict=True) if name and not is_used
        ]
        x = self._places(places, used, max(float(np.nanmax(line.y)) for line in lines))
        order = np.flatnonzero(used)[np.argsort(x, kind="stable")]
        offsets = Offsets(
            [self._station_name(names[k], k) for k in order],
            np.sort(x),
            [line.at(order) for line in lines],
        )
        summary = tr(
            "{stations} stations and {lines} lines, with {layout}.",
            stations=len(order),
            lines=len(lines),
            layout=layout,
        )
        if self._unused:
            self._notes.append(tr("Not used: {names}.", names=some_of(self._unused)))
        return offsets, " ".join([summary, *self._notes])

    @staticmethod
    def _station_name(text: str, index: int) -> str:
        return headings.STATION.sub("", text).strip(" ._:") or str(index + 1)

    def _rows(self) -> tuple[Series, list[_Line]]:
        """Returns the row that places the stations, and the other rows by their names."""
        places, lines = self._head, dict[str, _Line]()
        block, block_unit = None, ""
        stations = [cell.text for cell in self._head.cells]
        for one in self._series:
            axis, units = axis_of(one.heading), declared_units(one.heading)
            unit = units.pop() if len(units) == 1 else ""
            is_head = one is self._head or [cell.text for cell in one.cells] == stations
            # A heading that stands apart from the name holds for the rows after it too.
            starts_block = not one.cells or is_head or any(map(axis_of, one.headings[:-1]))
            if starts_block and axis is not Axis.LENGTH:
                is_corner = is_head and not headings.STATION.search(one.heading)
                block, block_unit = (axis, unit) if axis and not is_corner else (block, block_unit)
            if is_head or all(map(is_empty, one.cells)):
                continue
            if axis is Axis.LENGTH or (not axis and headings.STATION.search(one.heading)):
                if places is not self._head or lines:
                    self._check_repeated(one, places)
                elif axis or axis_of(places.heading) is not Axis.LENGTH:
                    places = one
            elif (axis or block) is Axis.DIAGONAL:
                self._unused.append(one.heading)
            else:
                self._add(lines, one, axis or block, unit or block_unit)
        return places, list(lines.values())

    @staticmethod
    def _check_repeated(one: Series, places: Series) -> None:
        if [cell.text for cell in one.cells] != [cell.text for cell in places.cells]:
            raise InputError(
                tr(
                    'The stations of "{heading}" differ from those before. Give all lines at the '
                    "same stations.",
                    heading=shortened(one.heading),
                )
            )

    def _add(self, lines: dict[str, _Line], one: Series, axis: Axis | None, unit: str) -> None:
        own = next(filter(None, reversed(one.headings)), "")
        is_number = offset_in(own) is not None
        if headings.BUTTOCK.search(own) or (is_number and axis is Axis.HEIGHT):
            axis, name = Axis.HEIGHT, f"Buttock {own}" if is_number else own
        elif is_number or re.match(r"z\b\W*\d", own, re.IGNORECASE):
            axis, name = Axis.BREADTH, f"WL {own}" if is_number else own
        elif headings.WATERLINE.search(headings.name_in(own)):
            axis, name = axis if len(one.headings) > 1 and axis else Axis.BREADTH, own
        else:
            name = headings.name_in(own)
        if axis is None:
            raise InputError(
                tr(
                    'Nothing says whether "{name}" holds heights or half-breadths. Put one of '
                    "these words before its name.",
                    name=shortened(own),
                )
            )
        key = "".join(unicodedata.normalize("NFC", name).lower().split())
        line = lines.setdefault(key, _Line(name, own, unit=unit))
        if axis in line.values:
            raise InputError(
                tr(
                    'The table has "{name}" twice, the second time at row {row}, column {column}. '
                    "Give each line a name of its own, under Heights or Half-breadths.",
                    name=shortened(own),
                    row=one.cells[0].row,
                    column=one.cells[0].column,
                )
            )
        line.values[axis] = np.array([self._length(cell, unit) for cell in one.cells])

    def _length(self, cell: Cell, unit: str) -> float:
        if is_empty(cell):
            return np.nan
        found = offset_in(cell.text)
        if found is None:
            raise InputError(
                tr(
                    'Row {row}, column {column} holds "{text}". Give a length such as 12.5, '
                    "1-3-7+ or 15 7/8, or leave the cell empty.",
                    row=cell.row,
                    column=cell.column,
                    text=shortened(cell.text),
                )
            )
        return self._in_mm(found, unit, cell.text)

    def _in_mm(self, offset: Offset, unit: str, text: str) -> float:
        if offset.has_unit or not offset.value:
            return offset.value
        if not (unit := unit or self._unit):
            raise InputError(
                tr(
                    'The table does not say in which unit "{text}" is. Set Unit to one of {units}.',
                    text=text,
                    units=", ".join(UNITS),
                )
            )
        return offset.value * UNITS[unit]

    def _lines(self, found: list[_Line]) -> list[HullLine]:
        """Gives each line its other coordinate: from its heading, its partner or its name."""
        self._pair_sheers(found)
        levelled = [one for one in found if len(one.values) == 1]
        waterlines = [one for one in levelled if _kind_of(one) is LineKind.WATERLINE]
        self._give_heights(waterlines)
        lines = []
        for one in found:
            kind, level = _kind_of(one), headings.level_in(one.heading)
            if Axis.BREADTH not in one.values:
                if kind is LineKind.BUTTOCK and level:
                    self._fill(one, Axis.BREADTH, self._in_mm(level, one.unit, one.heading))
                elif headings.KEEL.search(one.name) and not headings.SHEER.search(one.name):
                    self._fill(one, Axis.BREADTH, 0)
            if len(one.values) < 2 or np.isnan(sum(one.values.values())).all():
                self._unused.append(one.heading)
            else:
                y, z = one.values[Axis.BREADTH], one.values[Axis.HEIGHT]
                name = one.name.strip() or tr("Line")
                lines.append(HullLine(name[0].upper() + name[1:], kind, y + 0 * z, z + 0 * y))
        if len(lines) < 2:
            raise InputError(
                tr(
                    "The table has {count} lines with both heights and half-breadths, and a hull "
                    "needs two. Give a line the same name in both, or a waterline its height, as "
                    "in WL 250.",
                    count=len(lines),
                )
            )
        return lines

    @staticmethod
    def _fill(line: _Line, axis: Axis, level: float) -> None:
        line.values[axis] = np.full(len(next(iter(line.values.values()))), float(level))

    @staticmethod
    def _pair_sheers(found: list[_Line]) -> None:
        """The heights are often those of the sheer, where the breadths are those of the deck."""
        lone = [one for one in found if len(one.values) == 1 and not headings.KEEL.search(one.name)]
        sheers = [one for one in lone if headings.SHEER.search(one.name) or not one.name]
        if len(sheers) == 2 and sheers[0].values.keys() != sheers[1].values.keys():
            kept, other = sheers if sheers[0].name else sheers[::-1]
            kept.values |= other.values
            found[:] = [one for one in found if one is not other]

    def _give_heights(self, waterlines: list[_Line]) -> None:
        levels = [(one, headings.level_in(one.heading)) for one in waterlines]
        known = [(one, level) for one, level in levels if level and Axis.BREADTH in one.values]
        numbers = sorted(level.value for _, level in known if not level.has_unit)
        spacing = self._reading.waterline_spacing
        if not spacing and not self._has_levels(known) and _count_by_ones(numbers):
            raise InputError(
                tr(
                    "The waterlines are numbered from {first:g} to {last:g}, and nothing gives "
                    "their heights. Set WaterlineSpacing.",
                    first=numbers[0],
                    last=numbers[-1],
                )
            )
        if len(numbers) > 0 and any(level == (0, True) for _, level in known):
            # Among numbers from the base, the design waterline lies anywhere.
            known = [(one, level) for one, level in known if level != (0, True) or numbers[0] < 0]
        for one, level in known:
            is_number = spacing and not level.has_unit
            height = level.value * spacing if is_number else self._in_mm(level, "", one.heading)
            self._fill(one, Axis.HEIGHT, height)

    def _has_levels(self, known: Sequence[tuple[_Line, Offset]]) -> bool:
        """Tells whether the headings of the waterlines are said to be heights."""
        texts = [self._head.heading, *(one.heading for one, _ in known)]
        return any(re.search(r"(?i)\b(z|heights?|dra(f|ugh)t)\b", text) for text in texts)

    def _are_downwards(self, lines: Sequence[HullLine]) -> bool:
        """The sheer lies above the keel. Without their names, a hull is wider above than below."""
        if self._reading.heights != "Automatic":
            return self._reading.heights == "Down"
        by_height = sorted(lines, key=lambda line: float(np.nanmean(line.z)))
        for words, is_top in ((headings.SHEER, True), (headings.KEEL, False)):
            first, last = (bool(words.search(by_height[k].name)) for k in (0, -1))
            if first != last:
                return first == is_top
        first_sum, last_sum = (float(np.nansum(np.abs(by_height[k].y))) for k in (0, -1))
        return first_sum > 1.5 * last_sum and by_height[0].kind is by_height[-1].kind

    def _places(self, places: Series, used: Mask, half_beam: float) -> Array:
        """Returns the x of the stations that are used."""
        cells = list(itertools.compress(places.cells, used))
        cells = [
            one._replace(text=self._station_name(one.text, -1) if one.text else "") for one in cells
        ]
        found = [offset_in(cell.text) for cell in cells]
        if None in found:
            cell = cells[found.index(None)]
            raise InputError(
                tr(
                    'The station "{text}" at row {row}, column {column} has no place. Give it a '
                    'number, or add the places of all stations under the heading "Position".',
                    text=shortened(cell.text),
                    row=cell.row,
                    column=cell.column,
                )
            )
        numbers = np.array([one.value for one in found if one])
        has_units = any(one and one.has_unit for one in found)
        units, spacing = declared_units(places.heading), self._reading.station_spacing
        if spacing and not has_units:
            return np.asarray(numbers * spacing)
        unit = min(units) if len(units) == 1 else ""
        is_place = has_units or unit or axis_of(places.heading) is Axis.LENGTH
        size = UNITS.get(self._unit, 0)
        # Numbers of stations, taken for lengths, would make the hull shorter than it is wide.
        if not is_place and (
            _count_by_ones(sorted(numbers)) or np.ptp(numbers) * size < 2 * half_beam
        ):
            raise InputError(
                tr(
                    "The stations are numbered from {first:g} to {last:g}, and nothing gives "
                    "their places. Set StationSpacing.",
                    first=numbers[0],
                    last=numbers[-1],
                )
            )
        return np.array([self._length(cell, unit) for cell in cells])


def _count_by_ones(numbers: Sequence[float]) -> bool:
    """Tells whether sorted numbers go up by ones, with perhaps halves or quarters in between."""
    steps = np.diff(numbers)
    return bool(len(steps) and steps.max() == 1 and not (4 * steps % 1).any())


def _kind_of(line: _Line) -> LineKind:
    if headings.WATERLINE.search(line.name) or re.match(r"z\b", line.name, re.IGNORECASE):
        return LineKind.WATERLINE
    if headings.BUTTOCK.search(line.name):
        return LineKind.BUTTOCK
    return LineKind.KNUCKLE if headings.KNUCKLE.search(line.name) else LineKind.NAMED
