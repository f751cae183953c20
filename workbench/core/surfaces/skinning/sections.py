"""Refuses sections between which no loft can be made, by their names."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from ....errors import InputError
from ....kernel.api import Array
from ....text import format_point, later, tr
from ...vectors import cross, following, unit
from .path import Path

MAX_CURVES = 1000  # One family has at most so many, whose interpolation is a dense matrix.

_TOUCH = 1e-6  # Curves within so many mm meet.
_COINCIDE = later(
    "{first} and {second} coincide. Leave one of them out; a loft that returns to its start is "
    "made with Closed."
)
_CROSS = later("{first} and {second} cross or touch near {point}.")


def check_count(count: int) -> None:
    if count > MAX_CURVES:
        raise InputError(
            tr(
                "There are {count} curves in one direction, and the limit is {limit}. Leave some "
                "out, or make the surface in parts.",
                count=count,
                limit=MAX_CURVES,
            )
        )


def check_kinds(sections: Sequence[Path], may_end_in_points: bool) -> None:
    """Raises InputError unless all are open or all are closed, but for points at the ends."""
    check_count(len(sections))
    for path in sections[1:-1] if may_end_in_points else sections:
        if path.is_point:
            raise InputError(
                tr(
                    "{name} is a point, and only the first or the last section can be one. Leave "
                    "it out.",
                    name=path.name,
                )
            )
    curves = [path for path in sections if not path.is_point]
    if not curves:
        raise InputError(tr("The sections are only points. Add a curve between them."))
    for first, second in pairwise(curves):
        if first.closed != second.closed:
            shut, gaping = (first, second) if first.closed else (second, first)
            raise InputError(
                tr(
                    "{closed} is closed, but {open} is open by {distance:.3g} mm. Make all "
                    "sections closed, or all open.",
                    closed=shut.name,
                    open=gaping.name,
                    distance=np.linalg.norm(gaping.samples[-1] - gaping.samples[0]),
                )
            )


def check_apart(
    sections: Sequence[Path], is_closed: bool, cure: str = "", may_pierce: bool = False
) -> None:
    """Raises InputError where neighbours meet. Open ones may share their ends, as in a fan."""
    for first, second in pairwise([*sections, *sections[:is_closed]]):
        if (point := _meeting(first, second)) is None and not may_pierce:
            point = _piercing(first, second)
        if point is not None:
            names = {"first": first.name, "second": second.name}
            text = tr(_CROSS, point=format_point(point), **names)
            raise InputError(f"{text} {cure or tr('Move them apart.')}")
    if len(sections) > 2:
        _meeting(sections[0], sections[-1])


def _meeting(first: Path, second: Path) -> Array | None:
    """Returns a point of both that is no end of both. Raises InputError if they coincide."""
    a, b, distance = first.arc.approach(second.arc, _TOUCH)
    if distance >= _TOUCH:
        return None
    near = 10 * _TOUCH + 1e-6 * first.length
    if abs(first.length - second.length) < near:
        probes = (Path.point("", point).arc for point in first.samples[5::20])
        if all(second.arc.approach(probe)[2] < near for probe in probes):
            raise InputError(tr(_COINCIDE, first=first.name, second=second.name))
    at_ends = max(min(a, 1 - a), min(b, 1 - b)) < 1e-3
    if at_ends and not any(path.closed or path.is_point for path in (first, second)):
        return None
    return np.asarray(first.at(np.array([a]))[0, 0])


def _piercing(first: Path, second: Path) -> Array | None:
    """Returns a point near which each passes through the other's plane, if there is one."""
    if first.is_point or second.is_point:
        return None
    found = []
    for path, other in ((first, second), (second, first)):
        heights = (path.samples - other.centre) @ other.normal
        if heights.min() >= 0 or heights.max() <= 0:
            return None
        thickness = np.abs((other.samples - other.centre) @ other.normal).max() + 1e-3 * path.radius
        if heights.min() > -thickness or heights.max() < thickness:
            return None
        passes = (heights > 0) != (following(heights) > 0)
        passes[-1] &= path.closed
        found.append(path.samples[passes])
    line = unit(cross(first.normal, second.normal))
    a, b = (points @ line for points in found)
    margin = 0.05 * min(first.radius, second.radius)
    if max(a.min(), b.min()) - min(a.max(), b.max()) > margin:
        return None
    return np.asarray(found[int(np.ptp(b) < np.ptp(a))][0])
