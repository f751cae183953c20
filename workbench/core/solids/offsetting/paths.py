"""The curves in which two sheets meet: along an edge of the solid, or in a crease of their own."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ....kernel.api import Array, Mask
from ....packages import scipy
from ...splines import steps
from ...vectors import cross, distances_along, dot, norm, unit
from .sheets import NOISE, Border, Contact, Scene, Sheet, mitre_vectors

# Each row of a table holds a point, its parameters on each sheet, and what is left of the gap.
POINT, FIRST, SECOND, GAP = slice(0, 3), slice(3, 5), slice(5, 7), 7
SIDES = FIRST, SECOND

# These lengths are fractions of the wall.
_LOOSEST = 2e-3  # Sheets that stay farther apart do not meet.
SHALLOW = 1e-3  # A fold of the offset that is no deeper is left as it is.
_SHORTEST_STEP = 1e-3
_SHORTEST_FOLD = 0.2
# These angles between the sheets' normals are in radians.
_FADING = 0.006  # Below it, the place of an edge is taken from the solid, since any would do.
FLATTEST = 0.06  # A crease ends where it is flatter.
_MOST_STEPS = 3000

Pair = tuple[Sheet, Sheet]


def meeting(pair: Pair, table: Array, tangents: Array, wall: float) -> Array:
    """Moves points onto both sheets by Newton's method, each in the plane square to its tangent."""
    table, anchors = table.copy(), table[:, POINT]
    at = np.arange(len(table))
    for _ in range(20):
        a, b = (sheet.offset(table[at, side]) for sheet, side in zip(pair, SIDES, strict=True))
        anchor, tangent = anchors[at], tangents[at]
        lack, other = dot(a.points - anchor, a.normals), dot(b.points - anchor, b.normals)
        m, n = (one - dot(one, tangent)[:, None] * tangent for one in (a.normals, b.normals))
        up = unit(m + n)
        aside = cross(tangent, up)
        rise, other_rise = np.maximum(dot(m, up), 1e-6), np.maximum(dot(n, up), 1e-6)
        slope = dot(m, aside) / rise - dot(n, aside) / other_rise
        shift = (lack / rise - other / other_rise) * slope**3 / (slope**4 + _FADING**4)
        lift = (lack + other - shift * dot(m + n, aside)) / (rise + other_rise)
        points = anchor + lift[:, None] * up + shift[:, None] * aside
        gaps = np.maximum(norm(points - a.points), norm(points - b.points))
        is_done = (np.abs(gaps - table[at, GAP]) < 1e-9 * wall) | (gaps < 1e-9 * wall)
        table[at, POINT], table[at, GAP] = points, gaps
        for sheet, frames, side in zip(pair, (a, b), SIDES, strict=True):
            most = 100 * sheet.parallels.extent
            table[at, side] += np.clip(frames.step_to(points), -most, most) * ~is_done[:, None]
        if not len(at := at[~is_done]):
            break
    return table


def table_of(points: Array, first: Array, second: Array) -> Array:
    return np.column_stack((points, first, second, np.full(len(points), np.inf)))


def crease_normals(pair: Pair, table: Array) -> Array:
    """Returns the normals of the first sheet and those of the second."""
    return np.array([s.offset(table[:, side]).normals for s, side in zip(pair, SIDES, strict=True)])


def crease_tangents(pair: Pair, table: Array) -> Array:
    """Returns vectors along a crease, whose lengths are the sines of its angles."""
    return cross(*crease_normals(pair, table))


class Path:
    """A curve on two sheets. The first has its face to the left of it, and the second to the right.

    `samples` are parameters between which it is smooth and turns little.
    """

    samples: Array
    is_mitre = False  # The sheets meet as at a concave edge.
    ripple = 0.0  # A fault that is no deeper, as a fraction of the wall, does not part the path.
    borders: tuple[Border | None, Border | None] = None, None
    flanked: frozenset[Sheet] = frozenset()  # These sheets put none of its points at fault.

    def __init__(self, scene: Scene, pair: Pair) -> None:
        self.scene, self.pair = scene, pair

    def at(self, parameters: Array) -> Array:
        raise NotImplementedError

    def may_run(self, first: float, last: float) -> bool:
        """Tells whether a stretch between these parameters can be an edge of its own."""
        return True

    def faults(self, table: Array) -> Array:
        """Returns 0 where the path bounds the offset solid, and else how deep it is in the wall."""
        scene = self.scene
        faults = np.full(len(table), np.inf)
        at = np.flatnonzero(table[:, GAP] < _LOOSEST * scene.wall)
        slack = NOISE * scene.wall + 2 * table[:, GAP]
        for sheet, side, border in zip(self.pair, SIDES, self.borders, strict=True):
            at = at[sheet.is_upright(sheet.offset(table[at, side]))] if len(at) else at
            if len(at):
                contact = Contact(sheet, table[at, side])
                at = at[scene.covers(contact, table[at, POINT], slack[at], border)]
        if len(at):
            depths, owners, _ = scene.intrusions(table[at, POINT], slack[at])
            faults[at] = depths * [owner not in self.flanked for owner in owners]
        if self.is_mitre and len(at := np.flatnonzero(faults == 0)):
            faults[at[self._borders_on_wall(table[at], slack[at])]] = np.inf
        return faults

    def _borders_on_wall(self, table: Array, slack: Array) -> Mask:
        """A mitre may run in the surface of a third wall. Then one of its sheets is in that."""
        is_deep, normals = np.zeros(len(table), bool), crease_normals(self.pair, table)
        for own, other, sheet, side in zip(normals, normals[::-1], self.pair, SIDES, strict=True):
            if not sheet.depth:  # An open face ends the walls, and so lies in them anyway.
                continue
            aside = unit(other - dot(other, own)[:, None] * own)
            points = sheet.offset(table[:, side]).points - 5 * slack[:, None] * aside
            is_deep |= self.scene.intrusions(points, slack)[0] > SHALLOW * self.scene.wall
        return is_deep


class EdgePath(Path):
    """The offset of an edge of the solid, in that edge's parameter."""

    ripple = SHALLOW

    def __init__(self, scene: Scene, border: Border, goes_on: tuple[bool, bool]) -> None:
        """`goes_on` tells at which ends it may be longer than the edge."""
        first, second = (border.twin, border) if border.backwards else (border, border.twin)
        super().__init__(scene, (first.sheet, second.sheet))
        self.borders = first, second
        self.is_mitre = border.bends.max() < -FLATTEST
        if not (scene.is_inwards or first.sheet.depth or second.sheet.depth):
            # An edge between open faces goes on through the walls that make these larger.
            around = (one for sheet in self.pair for one in sheet.borders if one.bends.max() < 0)
            opened = (sheet for sheet in scene.sheets if not sheet.depth)
            self.flanked = frozenset((*opened, *(one.twin.sheet for one in around)))
        own, points = border.parameters, border.frames.points
        self._pcurves = scipy.interpolate.CubicSpline(own, np.hstack((first.uv, second.uv)))
        self._span, lengths = (own[0], own[-1]), distances_along(points)
        self._speed = lengths[-1] / (own[-1] - own[0])
        more = scene.wall / self._speed * np.array([0.02, 0.2, 0.6, 1.1, 2, 4, 8, 16, 32])
        before, after = own[0] - more[::-1], own[-1] + more
        inner = _subdivided(own, lengths, scene.wall)
        self.samples = np.concatenate((before[: 9 * goes_on[0]], inner, after[: 9 * goes_on[1]]))

    def at(self, parameters: Array) -> Array:
        inner = np.clip(parameters, *self._span)
        uv, rates = self._pcurves(inner), self._pcurves(inner, 1)
        first, second = self.pair
        a, b = first.parallels.frames(uv[:, :2], 0), second.parallels.frames(uv[:, 2:], 0)
        tangents = unit(rates[:, :1] * a.du + rates[:, 1:2] * a.dv)
        normals = first.sense * a.normals, second.sense * b.normals
        ahead = ((parameters - inner) * self._speed)[:, None] * tangents
        mitres = mitre_vectors(*normals, first.depth, second.depth)
        points = (a.points + b.points) / 2 + ahead + mitres
        wall = self.scene.wall
        table = meeting(self.pair, table_of(points, uv[:, :2], uv[:, 2:]), tangents, wall)
        # Far from the mitre, Newton's method may have found another curve.
        is_lost = norm(table[:, POINT] - points) > 0.5 * norm(mitres) + 0.2 * wall
        # Where the offset turns away from the edge, the edge's parameter no longer suits it.
        along = crease_tangents(self.pair, table)
        is_lost |= (norm(along) > 0.3) & (np.abs(dot(unit(along), tangents)) < 0.85)
        table[is_lost, GAP] = np.inf
        return table

    def may_run(self, first: float, last: float) -> bool:
        return bool(first <= self._span[1] and last >= self._span[0])


def _subdivided(parameters: Array, lengths: Array, wall: float) -> Array:
    """Adds parameters, so that no other face's wall fits between two of them."""
    count = int(np.clip(1.3 * lengths[-1] / wall, 8, 500))
    # Most faults begin near an end, also on an edge that is too long for such steps.
    ends = np.clip([0.4 * wall, lengths[-1] - 0.4 * wall], 0, lengths[-1])
    even = np.interp([*steps(0, lengths[-1], count)[1:-1], *ends], lengths, parameters)
    index = parameters.searchsorted(even).clip(1, len(parameters) - 1)
    shares = (even - parameters[index - 1]) / (parameters[index] - parameters[index - 1])
    found = np.union1d(parameters, even[np.abs(shares - 0.5) < 0.49])
    return np.asarray(found[np.append(np.diff(found) > 1e-9 * np.ptp(found), True)])


class Crease(Path):
    """A curve in which two sheets cross, found by marching both ways from one of its points."""

    def __init__(
        self, scene: Scene, pair: Pair, seed: Array, is_known: Callable[[Array], Mask]
    ) -> None:
        """`is_known` tells which rows of a table lie on a curve that was found before."""
        super().__init__(scene, pair)
        self._is_known = is_known
        # The faces lie as the class promises along this multiple of the normals' cross product.
        self.is_mitre = not (self._goes_on(seed, 0) and self._goes_on(seed, 1))
        self._sense = -1 if scene.is_inwards == self.is_mitre else 1
        ahead, is_closed = self._march(seed, self._sense)
        behind = [] if is_closed else self._march(seed, -self._sense)[0]
        self._table = np.array([*behind[::-1], seed, *ahead])
        self._tangents = self._sense * unit(crease_tangents(pair, self._table))
        self._lengths = distances_along(self._table[:, POINT])
        self.samples = self._lengths
        if len(self._table) > 1:
            self.samples = _subdivided(self._lengths, self._lengths, scene.wall)

    def _goes_on(self, seed: Array, side: int) -> bool:
        """Tells whether one of the sheets goes on beyond the other's, away from that one's face."""
        sheet, uv, wall = self.pair[side], seed[None, SIDES[side]], self.scene.wall
        frames, normal = sheet.offset(uv), crease_normals(self.pair, seed[None])[1 - side]
        aside = unit(normal - dot(normal, frames.normals)[:, None] * frames.normals)
        uv = uv + frames.step_to(frames.points + 0.005 * wall * aside)
        slack = np.array([NOISE * wall])
        return bool(self.scene.covers(Contact(sheet, uv), sheet.offset(uv).points, slack, None)[0])

    def _march(self, seed: Array, sense: int) -> tuple[list[Array], bool]:
        """Returns the rows up to the first that is at fault, and whether they lead to the seed."""
        wall, rows, checked = self.scene.wall, [seed], 1
        step, longest = 0.1 * wall, max(self.scene.size / 30, wall)
        tangent = first_tangent = sense * crease_tangents(self.pair, seed[None])[0]
        is_closed, normals, rate = False, crease_normals(self.pair, seed[None]), 0.0
        while not is_closed and step > _SHORTEST_STEP * wall and len(rows) < _MOST_STEPS:
            row, direction = rows[-1], unit(tangent)
            home = seed[POINT] - row[POINT]
            is_near = len(rows) > 8 and norm(home) < 1.5 * step and tangent @ first_tangent > 0
            is_home = bool(is_near and unit(home) @ direction > 0.95)
            guess = row.copy()
            guess[POINT] += (home @ direction if is_home else step) * direction
            guess[GAP] = np.inf
            new = meeting(self.pair, guess[None], direction[None], wall)
            found = crease_normals(self.pair, new)
            turned, turn = sense * cross(*found)[0], float(norm(found - normals).max())
            change = norm(turned - tangent) / norm(tangent)
            drift = norm(new[0, POINT] - guess[POINT]) / step
            is_sound = new[0, GAP] < NOISE * wall and norm(turned) > FLATTEST
            # A sudden turn of a normal means that its foot has jumped to another crease.
            if not (is_sound and change < 0.25 and drift < 0.15 and turn < 0.01 + 2 * rate * step):
                step /= 3
                continue
            rows.append(new[0])
            normals, rate = found, turn / step
            tangent, is_closed = (
                turned,
                is_home and float(norm(new[0, POINT] - seed[POINT])) < 1e-3 * wall,
            )
            step = min(step * (2.5 if max(change, 2 * drift) < 0.07 else 1), longest)
            # A loop that has crossed a seam is not closed, and must be marched the other way too.
            if is_closed or len(rows) - checked >= min(checked + 1, 8):
                if len(bad := np.flatnonzero(self.faults(np.array(rows[checked:])))):
                    return rows[1 : checked + bad[0] + 1], False
                checked = len(rows)
        return rows[1:], is_closed

    def at(self, parameters: Array) -> Array:
        known = np.hstack((self._table[:, :GAP], self._tangents))
        rows = np.column_stack([np.interp(parameters, self._lengths, one) for one in known.T])
        table = table_of(rows[:, POINT], rows[:, FIRST], rows[:, SECOND])
        table = meeting(self.pair, table, unit(rows[:, GAP:]), self.scene.wall)
        # On one sheet, both feet may have slid to the same place.
        along = self._sense * crease_tangents(self.pair, table)
        table[dot(along, rows[:, GAP:]) < 0.5 * FLATTEST, GAP] = np.inf
        return table

    def faults(self, table: Array) -> Array:
        return np.where(self._is_known(table), np.inf, super().faults(table))


def feet_of(pair: Pair, table: Array) -> Array:
    """Returns the points of both faces that lie under each row, side by side."""
    frames = (s.parallels.frames(table[:, side], 0) for s, side in zip(pair, SIDES, strict=True))
    return np.hstack([one.points for one in frames])


class Run(NamedTuple):
    """A stretch of a path that bounds the offset solid, as a table of closely spaced points."""

    pair: Pair
    table: Array

    def reversed(self) -> Run:
        return Run(self.pair[::-1], self.table[::-1, [0, 1, 2, 5, 6, 3, 4, GAP]])


def runs_of(path: Path) -> list[Run]:
    """Returns the stretches of a path that are not at fault."""
    samples, wall = path.samples, path.scene.wall
    if len(samples) < 2:
        return []
    faults = path.faults(path.at(samples))
    bounds = np.flatnonzero(np.diff(np.concatenate(([False], faults == 0, [False])))).reshape(-1, 2)
    spans: list[list[int]] = []
    for start, stop in bounds.tolist():
        if spans and faults[spans[-1][1] : start].max() < path.ripple * wall:
            spans[-1][1] = stop
        else:
            spans.append([start, stop])
    if not spans:
        return []
    good = (np.array(spans) - (0, 1)).ravel()
    bad = np.clip(good + np.tile((-1, 1), len(spans)), 0, len(samples) - 1)
    ends = _last_good(path, samples[good], samples[bad]).reshape(-1, 2)
    runs = []
    for (start, stop), (first, last) in zip(spans, ends, strict=True):
        margin = 1e-3 * (last - first)
        inner = samples[start:stop]
        inner = inner[(inner > first + margin) & (inner < last - margin)]
        if last > first and path.may_run(first, last):
            rows = refined(path, np.concatenate(([first], inner, [last])))
            # Around a fork, a sheet's own crease breaks into bits, which a vertex takes in.
            least = _SHORTEST_FOLD if path.pair[0] is path.pair[1] else 2 * SHALLOW
            if distances_along(rows[:, POINT])[-1] > least * wall:
                runs.append(Run(path.pair, rows))
    return runs


def _last_good(path: Path, good: Array, bad: Array) -> Array:
    """Narrows each interval to where the fault begins."""
    good, bad, at = good.copy(), bad.copy(), np.flatnonzero(good != bad)
    shares, rows = steps(0, 1, 24), np.arange(len(at))
    for _ in range(4 if len(at) else 0):
        tried = good[at, None] + shares * (bad - good)[at, None]
        is_bad = path.faults(path.at(tried.ravel())).reshape(tried.shape) > 0
        is_bad[:, 0], is_bad[:, -1] = False, True
        first = is_bad.argmax(axis=1)
        good[at], bad[at] = tried[rows, first - 1], tried[rows, first]
    return good


def refined(path: Path, parameters: Array) -> Array:
    """Adds points until the chords between them are near the path."""
    table, wall = path.at(parameters), path.scene.wall
    for k in range(7):
        middles = (parameters[1:] + parameters[:-1]) / 2
        found = path.at(middles)
        chords = np.diff(table[:, POINT], axis=0)
        sags = norm(cross(found[:, POINT] - table[:-1, POINT], unit(chords)))
        wanted = (sags > SHALLOW * wall) | (sags > 0.01 * norm(chords)) | (k == 0)
        wanted &= (norm(chords) > 2 * SHALLOW * wall) & (found[:, GAP] < _LOOSEST * wall)
        if not wanted.any():
            break
        places = np.flatnonzero(wanted) + 1
        parameters = np.insert(parameters, places, middles[wanted])
        table = np.insert(table, places, found[wanted], axis=0)
    return table
