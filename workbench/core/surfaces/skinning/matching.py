"""Decides which places of the sections correspond, so that corners meet and nothing twists.

Each section is matched to the one before. Places that correspond form a column, and between two
columns the sections are paired by arc length. See docs/methods/skinning.md.
"""

from __future__ import annotations

import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import pairwise

import numpy as np

from ....errors import InputError
from ....kernel.api import Array
from ....text import tr
from ...vectors import following, norm
from ..edge import CurveForm
from .alignment import (
    FULL_TURN,
    REACH,
    best_anchor,
    best_offset,
    best_shift,
    least_rotation,
    paired,
)
from .path import Path

MAX_COLUMNS = 2000  # Each is a face.

# Smooth joints are matched only in sections of up to so many, and if that twists by no more shares.
_MOST_SMOOTH_JOINTS, _MOST_TWIST = 32, 0.06
_MOST_SHIFT = 0.47  # Equally many sharp corners meet in order if none shifts by a larger share.
_NARROW = 0.01  # No face is made for a smooth joint that would span a smaller share.
_OWN_SEAM = 0.02  # A seam that is so near to a spline's own start goes there.

Pins = Mapping[int, float]  # These are the shares at which numbered guides or matches hold a path.


@dataclass
class Column:
    """Places that correspond, one on each section so far."""

    shares: list[float]
    is_border: bool = False  # Two faces meet there.
    turn: float = 0.0  # It is the sharpest corner among the places, in radians.
    pins: frozenset[int] = field(default_factory=frozenset)


@dataclass(frozen=True)
class Match:
    """Sections that run the same way, and their columns. Closed ones repeat the first column."""

    paths: list[Path]
    columns: list[Column]
    shares: Array  # It has a row for each section, which rises. That of a point means nothing.
    closed: bool

    @cached_property
    def borders(self) -> list[int]:
        """Returns the indices of the columns between which the faces lie."""
        return [n for n, column in enumerate(self.columns) if column.is_border]


class _Unlike(Exception):
    """The smooth joints of two sections do not correspond."""


def match_sections(
    paths: Sequence[Path],
    pins: Sequence[Pins],
    names: Sequence[str],
    snap: float,
    flipped: Collection[int] = (),
    trims: bool = False,
) -> Match:
    """Matches sections, of which the first and the last may be points.

    `names` are those of the pins, and a pin within `snap` mm of a corner goes to it. The sections
    with the indices `flipped` run against the best direction. With `trims`, open sections end at
    their outer pins.
    """
    real = [k for k, path in enumerate(paths) if not path.is_point]
    turned, held = list(paths), list(pins)
    rotations = []
    for before, k in zip([-1, *real], real, strict=False):
        if before < 0:
            onward = paths[min(k + 1, len(paths) - 1)].centre - paths[max(k - 1, 0)].centre
            is_back = paths[k].closed and float(paths[k].normal @ onward) < 0
        else:
            is_back = runs_back(turned[before], held[before], paths[k], pins[k])
        if is_back != (k in flipped):
            turned[k] = paths[k].reversed()
            held[k] = {pin: 1 - share for pin, share in pins[k].items()}
        if before >= 0:
            rotations.append(least_rotation(turned[before], turned[k]))
    sections = [turned[k] for k in real]
    matcher = _Matcher(sections, [held[k] for k in real], names, snap, trims)
    try:
        columns = matcher.run(rotations, _are_alike(sections))
    except _Unlike:
        columns = matcher.run(rotations, False)
    closed = sections[0].closed
    if closed:
        columns = _cut_open(columns)
    table = np.array([column.shares for column in columns]).T
    if closed:
        table = table[:, :1] + (table - table[:, :1]) % 1
        table[:, -1] += 1
    if not trims:
        columns, table = _with_smooth_joints(sections, columns, table)
    rows = np.clip(np.arange(len(paths)) - real[0], 0, len(real) - 1)
    return Match(turned, columns, table[rows], closed)


def match_points(
    sections: Sequence[Path], points: Sequence[Path], first: int
) -> list[dict[int, Path]]:
    """Gives each point to its nearest section. The k-th points of all are pin first + k."""
    held: list[dict[int, Path]] = [{} for _ in sections]
    for point in points:
        k = int(np.argmin([section.arc.approach(point.arc)[2] for section in sections]))
        held[k][first + len(held[k])] = point
    return held


def match_names(points: Sequence[Path]) -> list[str]:
    return [tr("Match {number}", number=k + 1) for k in range(len(points))]


def runs_back(first: Path, held: Pins, second: Path, pins: Pins) -> bool:
    """Says whether the second section runs against the first. Each comes with its pins."""
    common = sorted(held.keys() & pins.keys(), key=held.__getitem__)
    shares = np.array([pins[pin] for pin in common])
    if first.closed and len(common) > 2:
        return bool(((following(shares) - shares) % 1).sum() > len(common) / 2)
    if not first.closed and len(common) > 1:
        return bool(shares[-1] < shares[0])
    if first.closed:
        # Both should face along the chord. Failing that, rings run alike, and the two feet of an
        # arch run oppositely.
        chord, size = second.centre - first.centre, max(first.radius, second.radius)
        along = (first.normal @ chord) * (second.normal @ chord) / (chord @ chord + size**2 / 100)
        alike = first.normal @ second.normal * (1 if chord @ chord < size**2 else -1)
        return bool(along + 0.02 * alike < 0)
    a, b = first.samples, second.samples
    return bool(norm(a - b[::-1]).sum() < norm(a - b).sum())


def _are_alike(sections: Sequence[Path]) -> bool:
    """Says whether all that have joints have equally many, and equally many corners."""
    kinds = {(len(s.joints), sum(j.turn > 0 for j in s.joints)) for s in sections if s.joints}
    return len(kinds) == 1 and next(iter(kinds))[0] <= _MOST_SMOOTH_JOINTS


def _cut_open(columns: list[Column]) -> list[Column]:
    """Puts the seam at the sharpest corner, or else at a border or a pin."""
    kept = [column for column in columns if column.is_border or column.pins] or columns[:1]
    seam = max(range(len(kept)), key=lambda k: (kept[k].turn > 0, kept[k].is_border))
    kept[seam].is_border = True
    return [*kept[seam:], *kept[: seam + 1]]


def _with_smooth_joints(
    sections: Sequence[Path], columns: list[Column], table: Array
) -> tuple[list[Column], Array]:
    """Adds borders at smooth joints that are not matched, as far as they make no narrow faces.

    Curvature jumps there, and the host's integrals would miss that within a face.
    """
    along = (table - table[:, :1]).mean(axis=0)
    places = along.tolist()
    for section, row in zip(sections, table, strict=True):
        joints = section.joints if len(section.joints) <= _MOST_SMOOTH_JOINTS else []
        shares = [row[0] + (joint.share - row[0]) % 1 for joint in joints if not joint.turn]
        for place in np.interp(shares, row, along).tolist():
            if min(abs(place - other) for other in places) > _NARROW:
                places.append(place)
    if len(places) == len(columns):
        return columns, table
    order = np.argsort(places).tolist()
    added = [columns[n] if n < len(columns) else Column([], True) for n in order]
    return added, np.array([np.interp(np.sort(places), along, row) for row in table])


def _are_in_step(columns: Sequence[Column], places: Sequence[Column], shifts: Array) -> bool:
    """Says whether equally many joints can meet in order, though that shifts them by these shares.

    A long rectangle may become a high one, but no corner of a trailing edge may go to the nose.
    """
    turns = np.minimum([column.turn for column in columns], [place.turn for place in places])
    is_far = np.abs(shifts) > np.where(turns > FULL_TURN, _MOST_SHIFT, 2 * REACH)
    if (is_far & (turns == 0)).any():
        raise _Unlike
    return not is_far.any()


class _Matcher:
    def __init__(
        self,
        sections: Sequence[Path],
        pins: Sequence[Pins],
        names: Sequence[str],
        snap: float,
        trims: bool,
    ) -> None:
        self._sections, self._pins, self._names = sections, pins, names
        self._snap, self._trims, self._closed = snap, trims, sections[0].closed

    def run(self, rotations: Sequence[Array], with_smooth: bool) -> list[Column]:
        columns = self._places(0, with_smooth) or [Column([0.0])]
        for k, rotation in enumerate(rotations, 1):
            places = self._places(k, with_smooth)
            if self._closed:
                columns, places = self._anchored(k, columns, places, rotation)
            else:
                self._check_ends(k, columns, places)
            columns = self._joined(k, columns, places)
            if len(columns) > MAX_COLUMNS:
                raise InputError(
                    tr(
                        "The corners of the sections up to {name} make over {limit} faces. Replace "
                        "runs of short edges by splines.",
                        name=self._sections[k].name,
                        limit=MAX_COLUMNS,
                    )
                )
        return columns

    def _places(self, k: int, with_smooth: bool) -> list[Column]:
        """Returns the ends, joints and pins of one section in their order, as short columns."""
        path, pins = self._sections[k], self._pins[k]
        places = [Column([j.share], True, j.turn) for j in path.joints if j.turn or with_smooth]
        if not path.closed:
            places = [Column([0.0], True, math.pi), *places, Column([1.0], True, math.pi)]
        borders = list(places)
        shares = np.array([place.shares[0] for place in borders])
        for pin, share in pins.items():
            apart = np.abs((shares - share + 0.5) % 1 - 0.5 if path.closed else shares - share)
            if borders and apart.min() <= path.reach(self._snap):
                borders[int(apart.argmin())].pins |= {pin}
            else:
                places.append(Column([share % 1 if path.closed else share], pins=frozenset([pin])))
        places.sort(key=lambda place: place.shares[0])
        if self._trims and not path.closed:
            held = [n for n, place in enumerate(places) if place.pins]
            places = places[held[0] : held[-1] + 1]
            for end in (places[0], places[-1]):
                end.is_border, end.turn = True, math.pi
        return places

    def _check_ends(self, k: int, columns: list[Column], places: list[Column]) -> None:
        for end in (0, -1):
            shared = [p for p in places if p is not places[end] and p.pins & columns[end].pins]
            shared += [c for c in columns if c is not columns[end] and c.pins & places[end].pins]
            if shared:
                raise InputError(
                    tr(
                        "{pin} meets an end of only one of {first} and {second}. Lead it along "
                        "their ends, or between them.",
                        pin=self._names[min(shared[0].pins)],
                        first=self._sections[k - 1].name,
                        second=self._sections[k].name,
                    )
                )

    def _anchored(
        self, k: int, columns: list[Column], places: list[Column], rotation: Array
    ) -> tuple[list[Column], list[Column]]:
        """Returns the columns and the places of closed sections, from a pair that corresponds."""
        pinned = (
            (c, p) for c, a in enumerate(columns) for p, b in enumerate(places) if a.pins & b.pins
        )
        c, p = next(pinned, None) or self._best_pair(k, columns, places, rotation)
        return columns[c:] + columns[:c], places[p:] + places[:p]

    def _best_pair(
        self, k: int, columns: list[Column], places: list[Column], rotation: Array
    ) -> tuple[int, int]:
        """Returns the indices of a column and a place. It adds a place if none corresponds."""
        first, second = self._sections[k - 1 : k + 1]
        old, new = ([n for n, c in enumerate(one) if c.is_border] for one in (columns, places))
        if old and len(old) == len(new):
            a = np.array([columns[n].shares[-1] for n in old])
            b = np.array([places[n].shares[0] for n in new])
            shift = best_shift(first, a, second, b, rotation)
            if not all(places[n].turn for n in new):
                twists = np.roll(b, -shift) - a - best_offset(first, second, rotation)
                twists = (twists + 0.5) % 1 - 0.5
                if abs(twists.mean()) > _MOST_TWIST or np.abs(twists).max() > REACH:
                    raise _Unlike
            turned = [places[n] for n in new[shift:] + new[:shift]]
            shifts = (np.roll(b, -shift) - b[shift]) % 1 - (a - a[0]) % 1
            if _are_in_step([columns[n] for n in old], turned, shifts):
                return old[0], new[shift]
        offset = best_offset(first, second, rotation)
        if old and new:
            a, b = [
                np.array([(one[n].shares[-1], one[n].turn) for n in own])
                for one, own in ((columns, old), (places, new))
            ]
            if anchor := best_anchor(a, b, offset):
                return old[anchor[0]], new[anchor[1]]
        share = (columns[0].shares[-1] + offset) % 1
        is_conic = second.edges[0].form is CurveForm.ELLIPSE
        if not places and min(share, 1 - share) < (1e-9 if is_conic else _OWN_SEAM):
            share = 0.0
        places.append(added := Column([share]))
        places.sort(key=lambda place: place.shares[0])
        return 0, next(n for n, place in enumerate(places) if place is added)

    def _joined(self, k: int, columns: list[Column], places: list[Column]) -> list[Column]:
        """Returns the columns with section k. Their first, and an open last, meet its places."""
        old = np.array([column.shares[-1] for column in columns])
        new = np.array([place.shares[0] for place in places])
        if self._closed:
            old, new = (np.append(x[0] + (x - x[0]) % 1, x[0] + 1) for x in (old, new))
        pairs = self._pairs(k, columns, places, old, new)
        to_old, to_new = map(list, zip(*pairs, strict=True))
        partners = dict(pairs)
        table = np.array([column.shares for column in columns])
        if self._closed:
            table = np.vstack((table[0] + (table - table[0]) % 1, table[0] + 1))
        shares = np.interp(old, old[to_old], new[to_new]).tolist()
        joined = []
        for n, column in enumerate(columns):
            place = places[partners[n]] if n in partners else Column([shares[n]])
            merged = Column(
                [*column.shares, place.shares[0]],
                column.is_border or place.is_border,
                max(column.turn, place.turn),
                column.pins | place.pins,
            )
            joined.append((shares[n], merged))
        for n in sorted(set(range(len(places))) - set(to_new)):
            at = np.interp(new[n], new[to_new], old[to_old])
            place = places[n]
            place.shares[:0] = [float(np.interp(at, old, row)) for row in table.T]
            joined.append((new[n], place))
        joined.sort(key=lambda entry: entry[0])
        return [column for _, column in joined]

    def _pairs(
        self, k: int, columns: list[Column], places: list[Column], old: Array, new: Array
    ) -> list[tuple[int, int]]:
        """Returns the indices of the columns and places that correspond, in rising order."""
        holders = {pin: n for n, place in enumerate(places) for pin in place.pins}
        forced = {
            (n, holders[pin]) for n, c in enumerate(columns) for pin in c.pins & holders.keys()
        }
        anchors = sorted(forced | {(0, 0), (len(old) - 1, len(new) - 1)})
        pairs = anchors[:1]
        for (c0, p0), (c1, p1) in pairwise(anchors):
            if c1 <= c0 or p1 <= p0 or min(old[c1] - old[c0], new[p1] - new[p0]) < 1e-9:
                pins = {pin for n in (c0, c1) for pin in columns[n % len(columns)].pins}
                raise InputError(
                    tr(
                        "{pins} meet or cross each other from {first} to {second}. Keep them "
                        "apart, and in one order.",
                        pins=", ".join(self._names[pin] for pin in sorted(pins)),
                        first=self._sections[k - 1].name,
                        second=self._sections[k].name,
                    )
                )
            cs = [n for n in range(c0 + 1, c1) if columns[n].is_border]
            ps = [n for n in range(p0 + 1, p1) if places[n].is_border]
            if cs and ps:
                expected = np.interp(old[cs], old[[c0, c1]], new[[p0, p1]])
                both = [columns[n] for n in cs], [places[n] for n in ps]
                if len(cs) == len(ps) and _are_in_step(*both, expected - new[ps]):
                    pairs += zip(cs, ps, strict=True)
                else:
                    a = np.column_stack((expected, [column.turn for column in both[0]]))
                    b = np.column_stack((new[ps], [place.turn for place in both[1]]))
                    pairs += [(cs[i], ps[j]) for i, j in paired(a, b, new[p0], new[p1])]
            pairs.append((c1, p1))
        return pairs
