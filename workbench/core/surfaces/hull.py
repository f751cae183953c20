"""The sections and the longitudinal lines of a hull, through its offsets.

x runs along the hull, y to one side, and z upwards. Both families pass through the same points, so
they cross exactly. See docs/methods/airfoils-and-offsets.md.
"""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from enum import Enum, auto

import numpy as np

from ...errors import InputError
from ...kernel.api import Array, Indices, Mask
from ...kernel.api.splines import Curve
from ...text import tr
from ..splines import reverse, with_poles
from .batten import batten

_SAME = 1e-4  # mm. Offsets that are nearer to each other are one point.
_FARTHEST = 1e7  # mm. No ship is 10 km long.
_MIRROR = np.array([1, -1, 1])


class LineKind(Enum):
    NAMED = auto()
    KNUCKLE = auto()  # Smooth sections have a corner at it.
    WATERLINE = auto()
    BUTTOCK = auto()


@dataclass(frozen=True, eq=False)
class HullLine:
    """A half-breadth and a height at each station. Both are NaN where the line has no point."""

    name: str
    kind: LineKind
    y: Array
    z: Array

    @property
    def is_level(self) -> bool:
        return self.kind in (LineKind.WATERLINE, LineKind.BUTTOCK)

    def at(self, stations: Indices) -> HullLine:
        return replace(self, y=self.y[stations], z=self.z[stations])

    def upside_down(self) -> HullLine:
        return replace(self, z=0 - self.z)


@dataclass(frozen=True, eq=False)
class Offsets:
    """A table of offsets in mm, with the stations in the order of x."""

    names: list[str]
    x: Array
    lines: list[HullLine]

    def scaled(self, factors: Array) -> Offsets:
        lines = [replace(one, y=one.y * factors[1], z=one.z * factors[2]) for one in self.lines]
        return Offsets(self.names, self.x * factors[0], lines)


@dataclass(frozen=True)
class SectionStyle:
    is_smooth: bool
    has_both_sides: bool
    is_closed: bool


@dataclass(frozen=True, eq=False)
class NamedCurve:
    """A chain of curves, or only the point `start` where a station has shrunk to one."""

    name: str
    curves: list[Curve]
    start: Array


def is_round_bilged(offsets: Offsets) -> bool:
    """Tells whether the table is that of a hull with smooth sections."""
    if any(line.is_level for line in offsets.lines):
        return True
    return len(offsets.lines) > 4 and all(one.kind is LineKind.NAMED for one in offsets.lines)


def fair_hull(offsets: Offsets, style: SectionStyle) -> tuple[list[NamedCurve], list[NamedCurve]]:
    """Returns the stations in the order of x, and the lines from the keel upwards."""
    _check(offsets)
    lines = _from_the_keel([_without_holes(offsets.x, line) for line in offsets.lines])
    # The shape is (lines, stations, 3). A point that no section takes is made NaN below.
    points = np.array([np.column_stack((offsets.x, line.y, line.z)) for line in lines])
    points[np.abs(points[..., 1]) < _SAME, 1] = 0
    is_by_height = any(line.is_level for line in lines)
    corners = np.array([line.kind is LineKind.KNUCKLE for line in lines])
    stations, keel = [], np.empty((len(offsets.x), 3))
    for k, name in enumerate(offsets.names):
        order = _order_at(points[:, k], is_by_height, style)
        points[np.setdiff1d(np.arange(len(lines)), order), k] = np.nan
        stations.append(_section(name, points[order, k], corners[order], style))
        keel[k] = points[order[0], k] * (1, 0, 1)
    named = [(line.name, row) for line, row in zip(lines, points, strict=True)]
    has_keel = any(np.array_equal(row, keel) for row in points)
    if not style.has_both_sides and not has_keel:
        named.insert(0, (tr("Centreline"), keel))
    along = [curve for name, row in named for curve in _runs(name, row)]
    if style.has_both_sides:
        along = [*map(_mirrored, filter(_is_off_centre, along[::-1])), *along]
    return _distinct(stations), _distinct(along)


def _check(offsets: Offsets) -> None:
    if len(offsets.x) < 2:
        raise InputError(tr("The table has only one station. Give two or more."))
    sizes = np.abs([offsets.x, *(row for line in offsets.lines for row in (line.y, line.z))])
    if np.nanmax(sizes) > _FARTHEST:
        raise InputError(
            tr(
                "An offset at the station {station} is {size:g} mm, and the limit is 10 km. "
                "Correct it, or Unit or Scale.",
                station=offsets.names[np.nanargmax(sizes) % len(offsets.x)],
                size=np.nanmax(sizes),
            )
        )
    if (steps := np.diff(offsets.x)).min() < 10 * _SAME:
        k = int(steps.argmin())
        raise InputError(
            tr(
                "The stations {first} and {second} both lie at {x:g} mm. Correct one of them.",
                first=offsets.names[k],
                second=offsets.names[k + 1],
                x=offsets.x[k],
            )
        )
    for line in offsets.lines:
        if (line.y < -_SAME).any():
            k = int(np.nanargmin(line.y))
            raise InputError(
                tr(
                    "The half-breadth of {line} at the station {station} is {y:g} mm. Give 0 or "
                    "more, or leave it out.",
                    line=line.name,
                    station=offsets.names[k],
                    y=line.y[k],
                )
            )


def _without_holes(x: Array, line: HullLine) -> HullLine:
    """Fairs a chine or a sheer across a station that lacks it. A waterline may truly stop."""
    given = np.flatnonzero(~np.isnan(line.y))
    holes = np.setdiff1d(np.arange(given[0], given[-1]), given)
    if line.is_level or not len(holes):
        return line
    points = np.column_stack((x, line.y, line.z))
    points[holes] = batten(x[given], points[given]).evaluate(x[holes])[0]
    return replace(line, y=points[:, 1], z=points[:, 2])


def _from_the_keel(lines: Sequence[HullLine]) -> list[HullLine]:
    """Orders the lines by their angles about the middle of the section where most are given."""
    y, z = np.array([(line.y, line.z) for line in lines]).transpose(1, 0, 2)
    if any(line.is_level for line in lines):
        keys = np.nanmean(z, axis=1)
    else:
        middle = (np.nanmax(z, axis=0) + np.nanmin(z, axis=0)) / 2
        weights = np.nansum(y, axis=0) + _SAME  # In the ends, all lines near the centreline.
        angles = np.arctan2(y, middle - z)
        keys = np.nansum(angles * weights, axis=1) / (~np.isnan(y) * weights).sum(axis=1)
    return [lines[k] for k in np.argsort(keys, kind="stable")]


def _order_at(points: Array, is_by_height: bool, style: SectionStyle) -> Indices:
    """Returns the lines that a station's section passes, from the keel upwards."""
    order = np.flatnonzero(~np.isnan(points[:, 1]))
    if is_by_height:
        order = order[np.lexsort((points[order, 1], points[order, 2]))]
    wide = np.flatnonzero(points[order, 1] > 0)
    if len(wide) and (style.has_both_sides or style.is_closed):
        # Along the centreline, the section would run back over itself.
        order = order[max(wide[0] - 1, 0) : wide[-1] + 2]
    return order


def _section(name: str, points: Array, corners: Mask, style: SectionStyle) -> NamedCurve:
    is_new = np.append(True, np.linalg.norm(np.diff(points, axis=0), axis=1) > _SAME)
    corners = np.logical_or.reduceat(corners, np.flatnonzero(is_new)) | (not style.is_smooth)
    points = points[is_new]
    breaks = sorted({0, *np.flatnonzero(corners).tolist(), len(points) - 1})
    curves = [_through(points[first : last + 1]) for first, last in itertools.pairwise(breaks)]
    if not points[:, 1].any():  # It is a stem or a point, which has no second side.
        return NamedCurve(name, curves, points[0])
    # Each of these is where a straight line across the bottom or the deck ends.
    bottom, top = points[[0, -1]] * (_MIRROR if style.has_both_sides else (1, 0, 1))
    other = [reverse(_mirror(curve)) for curve in curves[::-1]] if style.has_both_sides else []
    curves = [*other, *_straight(bottom, points[0]), *curves]
    if style.is_closed and len(points) > 1:
        curves += _straight(points[-1], top)
        curves += [] if style.has_both_sides else _straight(top, bottom)
    return NamedCurve(name, curves, curves[0].poles[0])


def _straight(start: Array, end: Array) -> list[Curve]:
    return [_through(np.array([start, end]))] if (start != end).any() else []


def _through(points: Array) -> Curve:
    """Takes the length of the polygon as the parameter."""
    steps = np.linalg.norm(np.diff(points, axis=0), axis=1)
    return batten(np.append(0, np.cumsum(steps)), points)


def _runs(name: str, points: Array) -> Iterator[NamedCurve]:
    """Yields a curve for each unbroken run of stations. Its parameter is x."""
    for is_missing, run in itertools.groupby(points, lambda point: np.isnan(point[1])):
        part = np.array(list(run))
        if not is_missing and len(part) > 1:
            yield NamedCurve(name, [batten(part[:, 0], part)], part[0])


def _mirror(curve: Curve) -> Curve:
    return with_poles(curve, curve.poles * _MIRROR)


def _is_off_centre(line: NamedCurve) -> bool:
    return bool(line.curves[0].poles[:, 1].any())


def _mirrored(line: NamedCurve) -> NamedCurve:
    name = tr("{line} mirrored", line=line.name)
    return NamedCurve(name, list(map(_mirror, line.curves)), line.start * _MIRROR)


def _distinct(curves: Sequence[NamedCurve]) -> list[NamedCurve]:
    """Numbers the later ones of the same name, since a curve is found again by its name."""
    names = [curve.name for curve in curves]
    counts = [names[:k].count(name) for k, name in enumerate(names)]
    return [
        replace(curve, name=f"{curve.name} ({count + 1})") if count else curve
        for curve, count in zip(curves, counts, strict=True)
    ]
