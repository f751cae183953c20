"""Sweeps sections along one rail or two.

The sections are matched and blended in the frames that travel along the rails. Each of their poles
then traces a curve, and one fit follows all of those. See docs/methods/skinning.md.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ....errors import InputError
from ....kernel.api import Array
from ....text import format_point, later, tr
from ...splines import knots_through, steps
from ...vectors import norm
from .frames import OneRail, Orientation, Track, TwoRails
from .guides import along_guide, find_crossings
from .interpolants import Breaks, Interpolant, rising_through, spline_through
from .matching import Match, match_names, match_points, match_sections
from .options import SkinOptions
from .path import Path
from .row_fit import FIT_DEGREE, Rows, exact_rows, fit_rows
from .sections import check_apart, check_count, check_kinds
from .skin import Miss, Skin, probes, surface_of
from .strips import ExactStrip, breaks_at, distinct_breaks, station_of, strips_of

_CURE = later(
    "Give the rail wider bends than the section, stand the section across it, and check the Match."
)
_SAME = 1e-7  # Shares that differ by less are one place.
# Up to so many of a rail's knots start the fit. With more, it finds a lighter net by itself.
_MOST_KNOTS = 24


@dataclass(frozen=True)
class Travel:
    """Says how the section turns along one rail, and how it grows between two."""

    orientation: Orientation = Orientation.AUTOMATIC
    up: tuple[float, ...] = (0, 0, 1)
    keeps_height: bool = False


def sweep(
    sections: Sequence[Path],
    rails: Sequence[Path],
    matches: Sequence[Path],
    travel: Travel,
    options: SkinOptions,
    holes: Sequence[Sequence[Path]] = (),
) -> list[Skin]:
    """Returns the skin of sections in any order, and of each row of holes in them.

    One section sweeps the whole rails, and several sweep from the first to the last. Raises
    InputError or FitError.
    """
    _check_inputs(sections, rails)
    tolerance = max(options.tolerance, *(path.tolerance for path in (*sections, *rails)))
    options = replace(options, tolerance=tolerance)
    if len(rails) == 1:
        places = np.array([[_place_on(rails[0], section)] for section in sections])
    else:
        places = find_crossings(sections, rails, options.max_miss).on_guides
    order = np.argsort(places[:, 0], kind="stable").tolist()
    sections, places = [sections[k] for k in order], places[order]
    check_kinds(sections, not rails[0].closed)
    check_apart(sections, False)
    options = replace(options, flipped=[order.index(k) for k in options.flipped])
    track, nodes, breaks = _track(sections, rails, places, travel)
    holding = track.rails if len(rails) == 2 else ()
    skins = [_Sweep(sections, matches, holding, track, nodes, options).run(breaks)]
    for hole in holes:
        skins.append(_Sweep([hole[k] for k in order], (), (), track, nodes, options).run(breaks))
    for skin in skins:
        skin.check(tr(_CURE))
    return skins


def _check_inputs(sections: Sequence[Path], rails: Sequence[Path]) -> None:
    if not sections or len(rails) not in (1, 2):
        raise InputError(
            tr(
                "A sweep needs a section or more, and one rail or two. It has {sections} and "
                "{rails}.",
                sections=len(sections),
                rails=len(rails),
            )
        )
    check_count(len(sections))
    for rail in (rail for rail in rails if rail.is_point):
        raise InputError(tr("{name} is a point. Pick only curves.", name=rail.name))
    if len(rails) == 2:
        names = {"first": rails[0].name, "second": rails[1].name}
        if rails[0].closed != rails[1].closed:
            raise InputError(
                tr("Only one of {first} and {second} is closed. Close both, or neither.", **names)
            )
        check_apart(rails, False, may_pierce=True)


def _place_on(rail: Path, section: Path) -> float:
    """Returns the share at which the rail passes through the section's plane, or else nearest."""
    nearest, _, distance = rail.arc.approach(Path.point("", section.centre).arc)
    corners = np.array([joint.share for joint in rail.joints])
    shares = np.unique(np.clip([*steps(0, 1, 256), *(corners - 1e-9), *(corners + 1e-9)], 0, 1))
    points, tangents = rail.arc.evaluate(shares)
    heights, slopes = (points - section.centre) @ section.normal, tangents @ section.normal
    # Newton's method starts from the sample nearest to the section that has the plane in reach.
    is_near = (np.abs(heights) <= np.abs(slopes) * rail.length / 256) & (np.abs(slopes) > 0.1)
    distances = np.where(is_near, norm(points - section.centre), np.inf)
    if distances.min() > 2 * (distance + section.radius) + rail.length / 256:
        return nearest
    share = shares[[distances.argmin()]]
    stops = np.array([0, *corners[corners > 0], 1])
    run = min(int(stops.searchsorted(share[0], "right")), len(stops) - 1)
    for _ in range(6):
        point, tangent = rail.arc.evaluate(share)[:, 0]
        step = (point - section.centre) @ section.normal / (tangent @ section.normal * rail.length)
        share = np.clip(share - step, stops[run - 1] + 1e-12, stops[run] - 1e-12)
    return float(share[0])


def _track(
    sections: Sequence[Path], rails: Sequence[Path], places: Array, travel: Travel
) -> tuple[Track, Array, Breaks]:
    """Returns the track, the sections' v on it, and the breaks that the rails give the skin."""
    closed = rails[0].closed
    rails, table = _stations(sections, list(rails), places)
    # A lone section on open rails may lie anywhere.
    before = len(sections) == 1 and not closed and table[:, 0].min() > _SAME
    if len(sections) == 1 and not closed:
        after = table[:, 0].max() < 1 - _SAME
        table = np.hstack([0 * table] * int(before) + [table] + [0 * table + 1] * int(after))
        if table.shape[1] == 1:
            raise InputError(
                tr(
                    "The rails run off {name} to opposite sides. Reverse or trim one.",
                    name=sections[0].name,
                )
            )
    nodes = np.array([rail.length for rail in rails]) @ (table - table[:, :1])
    nodes /= nodes[-1]
    warp = rising_through(nodes, table.T, (), closed)
    breaks, joints, corners = list(warp.breaks) if len(rails) == 2 else [], [], []
    is_seam_sharp = False
    for k, rail in enumerate(rails):
        # A section's points swing out in a bend, so they have one continuity less than the rail.
        marks = [(joint.share, 0) for joint in rail.joints]
        for shares, orders in rail.knots():
            rough = [(s, o - 1) for s, o in zip(shares.tolist(), orders.tolist(), strict=True)]
            marks += [mark for mark in rough if mark[1] < 1 or len(rough) <= _MOST_KNOTS]

        def shares_at(v: Array, k: int = k) -> Array:
            return warp.at(v)[:, k]

        breaks += breaks_at(shares_at, marks, ends := table[k, [0, -1]].tolist())
        joints += breaks_at(shares_at, [(joint.share, 0) for joint in rail.joints], ends)
        sharp = [joint.share for joint in rail.joints if joint.turn]
        corners += breaks_at(shares_at, [(share, 0) for share in sharp], ends)
        is_seam_sharp |= any(abs((share - ends[0] + 0.5) % 1 - 0.5) < _SAME for share in sharp)
    stops = np.array(sorted({0.0, *(v for v, _ in distinct_breaks(joints, nodes)), 1.0}))
    is_corner = [any(abs(v - stop) < 2 * _SAME for v, _ in corners) for stop in stops.tolist()]
    is_corner[0] = is_corner[-1] = closed and is_seam_sharp
    track: Track
    if len(rails) == 1:
        track = OneRail(rails, warp.at, stops, is_corner).prepare(
            travel.orientation, np.array(travel.up)
        )
    else:
        track = TwoRails(rails, warp.at, stops, is_corner).prepare(travel.keeps_height)
    own = nodes[int(before) : int(before) + len(sections)]
    return track, own, distinct_breaks(breaks + [(v, 0) for v in stops.tolist()], nodes)


def _stations(
    sections: Sequence[Path], rails: list[Path], places: Array
) -> tuple[list[Path], Array]:
    """Returns rails that run the same way, and for each a rising row of the sections' shares."""
    closed, rows = rails[0].closed, []
    for k, (rail, shares) in enumerate(zip(list(rails), places.T, strict=True)):
        if k and len(sections) < 2 + closed:
            if closed:
                tangents = (rails[n].at(places[0, [n]])[1, 0] for n in (0, 1))
                is_back = bool(np.dot(*tangents) < 0)
            else:
                a, b = rails[0].samples, rail.samples
                is_back = bool(norm(a - b[::-1]).sum() < norm(a - b).sum())
            if is_back:
                rail, shares = rail.reversed(), 1 - shares
        rails[k], row = along_guide(rail, shares, sections, closed, len(sections) >= 2 + closed)
        rows.append(row)
    return rails, np.array(rows)


def _in_frame(path: Path, frame: tuple[Array, Array]) -> Path:
    inverse = np.asarray(np.linalg.inv(frame[1].T))
    return path.moved(inverse, -inverse @ frame[0])


class _Sweep:
    def __init__(
        self,
        sections: Sequence[Path],
        matches: Sequence[Path],
        rails: Sequence[Path],
        track: Track,
        nodes: Array,
        options: SkinOptions,
    ) -> None:
        """`rails` are those of the track that the sections touch."""
        self._track, self._nodes, self._options, self._rails = track, nodes, options, rails
        frames = [self._frame_of(*pair) for pair in zip(sections, nodes.tolist(), strict=True)]
        local = [_in_frame(path, frame) for path, frame in zip(sections, frames, strict=True)]
        # Stacked far apart, the sections are matched as those of a straight loft are.
        pitch = 4 * max(path.radius + float(norm(path.centre)) for path in local)
        self._lifts = np.outer(np.arange(len(local)) * pitch, (0, 0, 1))
        stack = [path.moved(np.eye(3), lift) for path, lift in zip(local, self._lifts, strict=True)]

        def share_on(k: int, point: Path) -> float:
            return local[k].arc.approach(_in_frame(point, frames[k]).arc)[0]

        pins = [
            {pin: share_on(k, point) for pin, point in held.items()}
            for k, held in enumerate(match_points(sections, matches, len(rails)))
        ]
        for j, rail in enumerate(rails):
            for k, point in enumerate(rail.at(track.shares(nodes)[:, j])[0]):
                pins[k][j] = share_on(k, Path.point("", point))
        names = [rail.name for rail in rails] + match_names(matches)
        self._match: Match = match_sections(stack, pins, names, options.max_miss, options.flipped)
        self._sections = [
            path.moved(axes.T, origin - lift @ axes)
            for path, lift, (origin, axes) in zip(
                self._match.paths, self._lifts, frames, strict=True
            )
        ]
        self._strips = strips_of(self._match, False, options.tolerance / 2)[0]
        self._faces = list(map(self._local_rows, range(len(self._strips))))
        self._poles = np.concatenate([rows.poles for rows in self._faces]).swapaxes(0, 1)
        self._poles[..., :3] -= self._lifts[:, None] * self._poles[..., 3:]
        self._blend = self._blending()

    def run(self, breaks: Breaks) -> Skin:
        track, match = self._track, self._match
        across = self._traces(breaks + self._blend.breaks)
        nets = np.split(
            across.poles.swapaxes(0, 1), np.cumsum([len(f.poles) for f in self._faces])[:-1]
        )
        skin = Skin(
            [
                surface_of(rows, *across[:2], net)
                for rows, net in zip(self._faces, nets, strict=True)
            ],
            (match.closed, track.closed),
            [not column.turn for column in match.columns[:-1] if column.is_border],
            list(map(self._mitred, range(len(self._sections)))),
            self._nodes,
            self._options.tolerance,
            creases=track.stops[track.corners].tolist(),
        )
        skin.measure_sections()
        self._measure_rails(skin)
        return skin

    def _side_of(self, section: Path, v: float) -> tuple[int, float]:
        """Returns a section's run, and its v there. At a corner, it is the run that it faces."""
        stops = self._track.stops
        sides = [(run, v) for run in np.flatnonzero((stops[:-1] <= v) & (v <= stops[1:])).tolist()]
        if self._track.closed and v == 0:
            sides.append((len(stops) - 2, 1.0))
        return max(sides, key=lambda side: abs(self._frame_at(*side)[1][2] @ section.normal))

    def _frame_at(self, run: int, v: float) -> tuple[Array, Array]:
        origins, axes = self._track.frames(np.array([v]), run)
        return origins[0], axes[0]

    def _frame_of(self, section: Path, v: float) -> tuple[Array, Array]:
        origin, axes = self._frame_at(*self._side_of(section, v))
        if abs(np.linalg.det(axes)) < 1e-9:
            raise InputError(
                tr(
                    "{name} stands at {point}, where the rails meet or run in line. Move it along.",
                    name=section.name,
                    point=format_point(origin),
                )
            )
        return origin, axes

    def _local_rows(self, face: int) -> Rows:
        strip, paths = self._strips[face], self._match.paths
        if isinstance(strip, ExactStrip):
            return exact_rows(strip.rows, strip.degree, strip.knots())
        tolerances = np.full(len(paths), self._options.tolerance / 2)
        names = [path.name for path in paths]
        return fit_rows(strip.rows, strip.degree, strip.knots(), tolerances, names, True)

    def _blending(self) -> Interpolant:
        if len(self._nodes) == 1:
            return Interpolant(lambda v: np.ones((len(v), 1)), 1, [])
        closed = self._track.closed
        return spline_through(
            np.append(self._nodes, [1] * closed), np.eye(len(self._nodes)), (), closed
        )

    def _local(self, v: Array) -> Array:
        return np.tensordot(self._blend.at(v), self._poles, 1)

    def _placed(self, v: Array) -> Array:
        """Returns the poles of the section at each v, in the shape (n, poles, 4)."""
        track, found = self._track, self._local(v)
        runs = track.stops[1:-1].searchsorted(v)
        for run in dict.fromkeys(runs.tolist()):
            own = runs == run
            poles, (low, high) = found[own], track.stops[run : run + 2].tolist()
            # A mitre fades out towards the next section, or else along the whole run.
            stops = [low, *self._nodes[(self._nodes > low) & (self._nodes < high)], high]
            for end, span in enumerate((stops[:2], stops[-2:])):
                if (mitre := self._mitres[run][end]) is not None:
                    there = self._local(np.array([span[end]]))[0]
                    share = np.interp(v[own], span, (1 - end, end))[:, None]
                    poles[..., 2] += share * (there[:, :2] @ mitre - there[:, 2])
            origins, axes = track.frames(v[own], run)
            poles[..., :3] = poles[..., :3] @ axes + poles[..., 3:] * origins[:, None]
            found[own] = poles
        return found

    def _traces(self, breaks: Breaks) -> Rows:
        track, tolerance = self._track, self._options.tolerance / 2
        self._mitres = [
            [track.mitre(run, end) for end in (0, 1)] for run in range(len(track.stops) - 1)
        ]
        if all(edge.curve.degree == 1 for rail in track.rails for edge in rail.edges):
            straight = exact_rows(self._placed, 1, knots_through(1, 1.0, breaks, 1))
            v = (
                straight.knots[1:-2, None] + np.diff(straight.knots[1:-1])[:, None] * (0.3, 0.7)
            ).ravel()
            if np.abs(straight.at(v) - self._placed(v)).max() < tolerance / 10:
                return straight
        count = self._poles.shape[1]
        knots = knots_through(FIT_DEGREE, 1.0, breaks, 1)
        names = [track.rails[0].name] * count
        return fit_rows(self._placed, FIT_DEGREE, knots, np.full(count, tolerance), names)

    def _mitred(self, k: int) -> Path:
        """Returns a section, or if it stands at a corner, its projection on the mitre."""
        section = self._sections[k]
        run, v = self._side_of(section, float(self._nodes[k]))
        for end, mitre in enumerate(self._mitres[run]):
            if mitre is not None and self._track.stops[run + end] == v:
                origin, axes = self._frame_at(run, v)
                matrix = axes.T @ np.array([(1, 0, 0), (0, 1, 0), (*mitre, 0)]) @ axes
                return section.moved(matrix, origin - matrix @ origin)
        return section

    def _measure_rails(self, skin: Skin) -> None:
        v = probes(skin.surfaces[0], 1)
        for j, rail in enumerate(self._rails):
            column = next(n for n, one in enumerate(self._match.columns) if j in one.pins)
            face, u = station_of(self._match, self._strips, column)
            points = skin.surfaces[face].evaluate_grid(u, v, False)[0, 0]
            skin.note_gap(rail, points)
            for section in skin.sections:
                if (distance := section.arc.approach(rail.arc)[2]) > 2 * skin.tolerance:
                    skin.misses.append(Miss(rail.name, section.name, distance))
