"""Curves of lines and arcs whose missing dimensions follow from tangency."""

from __future__ import annotations

import cmath
import itertools
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

from ...errors import ProgramError
from ...kernel.api import Array
from ...text import tr
from .cycles import Cycle, having, heading, height_of, solutions, touching

FIT = 1e-3  # mm. Dimensions from a drawing that agree so far are taken to agree.


@dataclass(frozen=True)
class Piece:
    start: complex
    end: complex
    turn: float = 0  # radians, anticlockwise; 0 for a line

    @property
    def middle(self) -> complex:
        chord = self.end - self.start
        return self.start + chord / 2 * (1 - 1j * math.tan(self.turn / 4))


def mapped(
    pieces: Sequence[Piece], move: Callable[[complex], complex], sense: int = 1
) -> list[Piece]:
    return [Piece(move(one.start), move(one.end), sense * one.turn) for one in pieces]


def backwards(pieces: Sequence[Piece]) -> list[Piece]:
    return [Piece(one.end, one.start, -one.turn) for one in reversed(pieces)]


@dataclass(eq=False)
class Element:
    """A point, a line or a circle, as far as its statement says."""

    kind: str  # PT, LN or CR
    name: str
    line: int
    column: int
    touches: list[Element] = field(default_factory=list)  # points to pass through, too
    crosses: list[Element] = field(default_factory=list)  # of a point
    centre: Element | None = None
    x: float | None = None  # of a circle's centre
    y: float | None = None
    radius: float | None = None
    sense: int = 0  # 1 for anticlockwise; 0 if not given
    way: complex = 0
    offset: complex = 0  # of a point from `centre`
    joint: str = ""  # C, S or F
    same: Element | None = None
    found: Cycle | None = None

    def error(self, message: str) -> ProgramError:
        return ProgramError(f"{self.name}: {message}", self.line, self.column)

    @property
    def needs(self) -> list[Element]:
        return [*self.touches, *self.crosses, *filter(None, (self.centre, self.same))]

    @property
    def ends(self) -> list[Element]:
        """Where it is given by its points alone."""
        points = [one for one in self.touches if one.kind == "PT"]
        return points if len(points) > 1 else []


def _cycle(element: Element) -> Cycle:
    assert element.found is not None
    return element.found


def solve(path: Sequence[Element], start: Element | None, end: Element | None) -> list[Piece]:
    """The pieces of a curve that runs along `path`."""
    chain = [start, *path, end]
    around = {one: (a, b) for a, one, b in zip(chain, path, chain[2:], strict=False)}
    settle([one for one in chain if one], around)
    stops = [_joint(a, b) for a, b in itertools.pairwise(chain)]
    if len(path) == 1 and not _cycle(path[0]).way and abs(stops[0] - stops[1]) < FIT:
        opposite, half = (
            2 * _cycle(path[0]).point - stops[0],
            math.copysign(math.pi, _cycle(path[0]).radius),
        )
        return [Piece(stops[0], opposite, half), Piece(opposite, stops[0], half)]
    if abs(stops[-1] - stops[0]) < FIT:
        stops[-1] = stops[0]
    pieces: list[Piece] = []
    for element, (a, b) in zip(path, itertools.pairwise(stops), strict=True):
        cycle = _cycle(element)
        if abs(b - a) < FIT:
            continue
        if (travel := cycle.travel(a, b)) < 0:
            raise element.error(
                tr("it would run backwards. Check its direction and its neighbours.")
            )
        pieces.append(
            Piece(
                pieces[-1].end if pieces else stops[0],
                b,
                0 if cycle.way else math.copysign(travel, cycle.radius),
            )
        )
    if not pieces:
        raise path[0].error(tr("the curve has no length. Give it two different ends."))
    return [*pieces[:-1], Piece(pieces[-1].start, stops[-1], pieces[-1].turn)]


Around = dict[Element, tuple[Element | None, Element | None]]


def settle(elements: Sequence[Element], around: Around) -> None:
    """Finds them and all that they name. An element's own end serves only if all else fails."""
    waiting: dict[Element, None] = {}
    stack = list(elements)
    while stack:
        if (one := stack.pop()) not in waiting and one.found is None:
            waiting[one] = None
            stack += one.needs
    order = sorted(waiting, key=lambda one: one.line)
    while order:
        for is_last_resort in (False, True):
            for one in (*order, *order[::-1]):
                if one.found is None and all(need.found for need in one.needs):
                    one.found = _found(one, *around.get(one, (None, None)), is_last_resort)
                    if one.found and is_last_resort:
                        break
            if any(one.found for one in order):
                break
        else:
            circular = set(order)  # what is left without all that needs nothing of the rest
            while ready := {one for one in circular if circular.isdisjoint(one.needs)}:
                circular -= ready
            if circular:
                first = min(circular, key=lambda one: (one.line, one.column))
                raise first.error(tr("it is defined through itself. Give it a dimension instead."))
            free = next(one for one in order if all(need.found for need in one.needs))
            raise free.error(
                tr("it is under-defined. Give a point, an angle, a centre or a radius more.")
            )
        order = [one for one in order if one.found is None]


def _found(
    one: Element, before: Element | None, after: Element | None, is_last_resort: bool
) -> Cycle | None:
    if one.same:
        return one.same.found
    if one.kind == "PT":
        return _point(one)
    sides = [(k, other) for k, other in ((0, before), (1, after)) if other and other.found]
    joints = one.joint, after.joint if after else ""
    firm = [(k, _cycle(o)) for k, o in sides if o.kind == "PT"]
    firm += [(k, _cycle(o)) for k, o in sides if o.kind != "PT" and joints[k] == "C"]
    loose = [(k, o) for k, o in sides if o.kind != "PT" and not joints[k]]
    extra = [(k, _cycle(o)) for k, o in loose if not (one.kind == "LN" and _cycle(o).way)]
    extra += [(k, _cycle(o.ends[k - 1])) for k, o in loose if o.ends and is_last_resort]
    own = [(0.5, _cycle(other)) for other in one.touches]
    scale = max(
        [
            1,
            abs(one.x or 0),
            abs(one.y or 0),
            one.radius or 0,
            *(abs(c.point) + abs(c.radius) for _, c in (*own, *firm, *extra)),
        ]
    )
    scale = max(scale, abs(_cycle(one.centre).point) if one.centre else 0)
    conditions, used = _dimensions(one, scale), []
    options = solutions(conditions, scale, one.kind == "LN")
    for place, other in (*own, *firm, *extra):
        if options is not None:
            break
        conditions.append(touching(other, scale))
        used.append((place, other))
        options = solutions(conditions, scale, one.kind == "LN")
    if options is None:
        return None
    return _chosen(
        one,
        options,
        sorted(dict.fromkeys((*own, *firm, *used)), key=lambda pair: pair[0]),
        len(used) < len(own) + len(firm),
    )


def _dimensions(one: Element, scale: float) -> list[Array]:
    centre = _cycle(one.centre).point if one.centre else None
    x, y = (one.x, one.y) if centre is None else (centre.real, centre.imag)
    values = (1, x), (2, y), (4, one.radius and one.sense * one.radius)
    given = [having(index, value, scale) for index, value in values if value is not None]
    return given + (heading(one.way) if one.way else [])


def _chosen(
    one: Element, options: Sequence[Cycle], touched: Sequence[tuple[float, Cycle]], has_spare: bool
) -> Cycle:
    """The line that runs forwards, or the shorter arc."""
    options = [c for c in options if c.way or (abs(c.radius) > FIT and c.radius * one.sense >= 0)]
    misses = [max((c.misses(other) for _, other in touched), default=0) for c in options]
    if not options or min(misses) > FIT:
        if options and has_spare:
            message = tr(
                "it is over-defined: its conditions disagree by {miss:.4g} mm. Drop a dimension, "
                "or the joint C.",
                miss=min(misses),
            )
            raise one.error(message)
        raise one.error(
            tr(
                "nothing meets its conditions. Check its radius, and RR and LR here and at its "
                "neighbours."
            )
        )
    options = [cycle for cycle, miss in zip(options, misses, strict=True) if miss <= FIT]

    def cost(cycle: Cycle) -> float:
        stops = [cycle.contact(other) for _, other in touched]
        ways = [cycle.travel(a, b) for a, b in itertools.pairwise(stops) if abs(b - a) > FIT]
        return sum(way < 0 for way in ways) if cycle.way else sum(ways)

    options.sort(key=cost)
    if (
        len(options) > 1
        and cost(options[1]) - cost(options[0]) < 1e-7
        and options[0].misses(options[1]) + abs(options[0].point - options[1].point) > FIT
    ):
        if one.joint not in ("S", "F"):
            raise one.error(tr("two solutions fit. Add S for that with the larger y, or F."))
        return (max if one.joint == "S" else min)(options, key=lambda c: height_of(c.point))
    return options[0]


def _point(one: Element) -> Cycle:
    if not one.crosses:
        return Cycle(one.offset + (_cycle(one.centre).point if one.centre else 0))
    return Cycle(_crossing(one, *map(_cycle, one.crosses)))


def _crossing(one: Element, first: Cycle, second: Cycle) -> complex:
    points = first.crossings(second)
    if not points:
        raise one.error(tr("the two elements do not meet. Check their dimensions."))
    if abs(points[0] - points[-1]) > FIT and one.joint not in ("S", "F"):
        raise one.error(tr("the two elements cross twice. Add S for the larger y, or F."))
    return points[-(one.joint == "F")]


def _joint(before: Element | None, after: Element | None) -> complex:
    if before is None or after is None:
        alone = before or after
        assert alone is not None
        if alone.ends:
            return _cycle(alone.ends[-1 if before else 0]).point
        return _cycle(alone).point + cmath.rect(abs(_cycle(alone).radius), 0)
    first, second = _cycle(before), _cycle(after)
    is_end = "PT" in (before.kind, after.kind)
    if is_end or after.joint == "C":
        if (miss := first.misses(second)) > FIT:
            message = tr(
                "it is over-defined: it misses {other} by {miss:.4g} mm. Drop a dimension, or "
                "the joint C.",
                other=before.name,
                miss=miss,
            )
            raise after.error(message)
        if is_end:
            return (first if before.kind == "PT" else second).point
    if after.joint not in ("S", "F"):
        for point in (_cycle(end).point for end in (*before.ends[-1:], *after.ends[:1])):
            if max(abs(cycle.nearest(point) - point) for cycle in (first, second)) <= FIT:
                return point
        if (
            first.misses(second) <= FIT
            and abs(first.point - second.point) > FIT
            and not (first.way and second.way)
        ):
            return first.contact(second)
    return _crossing(after, first, second)
