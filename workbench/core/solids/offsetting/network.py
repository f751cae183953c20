"""Finds all edges of the offset solid, and the vertices at which they meet."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence
from functools import partial
from itertools import combinations

import numpy as np

from ....kernel.api import Array, Mask
from ....packages import scipy
from ...brep.topology import connected
from ...vectors import distances_along, norm, unit
from .paths import (
    FLATTEST,
    POINT,
    SHALLOW,
    SIDES,
    Crease,
    EdgePath,
    Pair,
    Path,
    Run,
    crease_tangents,
    feet_of,
    meeting,
    runs_of,
    table_of,
)
from .sheets import Border, Contact, NoOffset, Scene, Sheet, nearest_segments

# These lengths are fractions of the wall.
_SAME_VERTEX = 0.01
_SAME_FOOT = 0.03
_FIRST_STEPS = np.array([0.03, 0.1, 0.4])  # A crease is sought so far from a vertex.
_WIDEST_GAP = 1.5  # Where a crease fades out, its end may be so far from the next edge's.
_MOST_ROUNDS = 200
# A sheet's own crease is left out if it is flatter throughout, in radians. Its fold is then about a
# thousandth of the wall deep.
_FAINT = 0.16

End = tuple[int, int]  # It holds the index of a run, and 0 for its start or -1 for its end.


class Network:
    """The runs that have been found so far."""

    def __init__(self, scene: Scene) -> None:
        self.scene = scene
        self.runs: list[Run] = []
        self._by_pair: dict[frozenset[Sheet], list[Run]] = {}
        self._tried: set[End] = set()
        # Real solids need far fewer. The search must end even where the sheets coincide.
        self._creases_left = 40 + 4 * len(scene.sheets)

    def add(self, path: Path) -> None:
        for run in runs_of(path):
            self.runs.append(run)
            self._by_pair.setdefault(frozenset(run.pair), []).append(run)

    def complete(self) -> list[list[End]]:
        """Adds the creases, and returns the ends of runs that meet at each vertex."""
        self._follow_open_ends()
        for sheet in self.scene.sheets:
            if not sheet.vanishes:
                self._search(sheet)
        self._follow_open_ends()
        for sheet in self.scene.sheets:
            if sheet.vanishes:
                self._bridge(sheet)
        return self._joined(self._closed(self._vertices()))

    def _point(self, end: End) -> Array:
        return np.asarray(self.runs[end[0]].table[end[1], POINT])

    def _vertices(self) -> list[list[End]]:
        ends = [(k, end) for k in range(len(self.runs)) for end in (0, -1)]
        if not ends:
            return []
        tree = scipy.spatial.cKDTree(list(map(self._point, ends)))
        pairs = tree.query_pairs(_SAME_VERTEX * self.scene.wall)
        return connected(ends, ((ends[i], ends[j]) for i, j in sorted(pairs)))

    def _excess(self, ends: Sequence[End]) -> int:
        """Counts the coedges at a vertex that have no partner on their face."""
        balance = Counter[Sheet]()
        for k, end in ends:
            first, second = self.runs[k].pair
            balance[first] += 1 if end else -1
            balance[second] -= 1 if end else -1
        return sum(map(abs, balance.values()))

    def _follow_open_ends(self) -> None:
        for _ in range(_MOST_ROUNDS):
            count = len(self.runs)
            for ends in self._vertices():
                # A sheet that crosses itself leaves no excess, and may yet go on.
                has_fold = any(len(set(self.runs[k].pair)) == 1 for k, _ in ends)
                is_open = self._excess(ends) or has_fold or self._is_on_spline(ends)
                if is_open and not self._tried.issuperset(ends):
                    self._tried.update(ends)
                    self._branch(ends)
            if len(self.runs) == count:
                return

    def _is_on_spline(self, ends: Sequence[End]) -> bool:
        return any(sheet.parallels.may_fold for k, _ in ends for sheet in self.runs[k].pair)

    def _branch(self, ends: Sequence[End]) -> None:
        """Follows each crease between two of the sheets that pass through a vertex."""
        wall, point = self.scene.wall, self._point(ends[0])
        contacts: list[Contact] = []
        feet: list[Array] = []
        for sheet, uv in self._contacts(ends):
            foot = uv / sheet.parallels.extent
            is_new = all(
                one.sheet is not sheet or norm(foot - known) > 2e-4
                for one, known in zip(contacts, feet, strict=True)
            )
            if is_new and not sheet.vanishes:
                contacts.append(Contact(sheet, uv))
                feet.append(foot)
        ahead = wall * np.concatenate((_FIRST_STEPS, -_FIRST_STEPS))[:, None]
        for first, second in combinations(contacts, 2):
            pair = first.sheet, second.sheet
            table = table_of(point[None], first.uv[None], second.uv[None]).repeat(len(ahead), 0)
            tangents = crease_tangents(pair, table)
            if norm(tangents[0]) > FLATTEST / 2:
                table[:, POINT] += ahead * unit(tangents)
                self._sow(pair, meeting(pair, table, unit(tangents), wall))

    def _contacts(self, ends: Sequence[End]) -> Iterator[Contact]:
        wall, probes = self.scene.wall, []
        for k, end in ends:
            pair, table = self.runs[k]
            yield from (
                Contact(one, table[end, side]) for one, side in zip(pair, SIDES, strict=True)
            )
            outwards = unit(table[end, POINT] - table[-2 if end else 1, POINT])
            probes.append(table[end, POINT] + 0.5 * _SAME_VERTEX * wall * outwards)
        points = np.array(probes)
        for sheet, own in self.scene.near(points):
            uv = sheet.parallels.feet(points[own])
            touches = np.abs(sheet.heights(points[own], uv) - sheet.depth) < 2 * _SAME_VERTEX * wall
            yield from (Contact(sheet, one) for one in uv[touches])

    def _search(self, sheet: Sheet) -> None:
        """Finds the creases that hang on no edge, where a grid on the sheet enters the wall."""
        wall, (uv, inside) = self.scene.wall, sheet.lattice
        points, depths = sheet.offset(uv[inside]).points, np.full(inside.shape, np.nan)
        slack = np.full(len(points), 3 * SHALLOW * wall)
        depths[inside], owners, feet = self.scene.intrusions(points, slack)
        is_fringe = (scipy.ndimage.binary_dilation(depths == 0) & (depths > 0))[inside]
        for other in dict.fromkeys(owners[is_fringe]):
            if not other.vanishes:
                own, pair = is_fringe & (owners == other), (sheet, other)
                table = table_of(points[own], uv[inside][own], feet[own])
                self._sow(pair, meeting(pair, table, unit(crease_tangents(pair, table)), wall))

    def _bridge(self, fillet: Sheet) -> None:
        """Finds the creases across a vanishing fillet, where one of its neighbours has no edge yet.

        The grid misses them if the fillet is about as large as the wall.
        """
        beside = [border.twin for border in fillet.borders if not border.twin.sheet.vanishes]
        for border, other in combinations(beside, 2):
            pair = border.sheet, other.sheet
            if pair[0] is pair[1] or all(any(s in known for known in self._by_pair) for s in pair):
                continue
            points = border.sheet.offset(uv := border.uv[1:-1:3]).points
            table = table_of(points, uv, other.sheet.parallels.feet(points))
            tangents, count = unit(crease_tangents(pair, table)), len(self.runs)
            self._sow(pair, meeting(pair, table, tangents, self.scene.wall))
            if len(self.runs) > count:
                self._follow_open_ends()

    def _sow(self, pair: Pair, seeds: Array) -> None:
        """Marches from each point that bounds the offset solid, and is on no known run."""
        least = _FAINT if pair[0] is pair[1] else 1.2 * FLATTEST
        seeds = seeds[norm(crease_tangents(pair, seeds)) > least]
        seeds = seeds[~self._is_known(pair, seeds, 3)]
        seeds = seeds[Path(self.scene, pair).faults(seeds) == 0]
        while len(seeds):
            self._creases_left -= 1
            if self._creases_left < 0:
                raise NoOffset(seeds[0, POINT])
            self.add(Crease(self.scene, pair, seeds[0], partial(self._is_known, pair)))
            seeds = seeds[1:][~self._is_known(pair, seeds[1:], 3)]

    def _is_known(self, pair: Pair, table: Array, widening: float = 1) -> Mask:
        known = np.zeros(len(table), bool)
        for run in self._by_pair.get(frozenset(pair), ()):
            distances = nearest_segments(run.table[:, POINT], table[:, POINT])[1]
            near = distances < 3 * widening * SHALLOW * self.scene.wall
            if near.any() and any(sheet.parallels.may_fold for sheet in pair):
                # Two creases of one sheet may run side by side, with other feet.
                feet = feet_of(pair, table[near])
                turned = (one for one in (run, run.reversed()) if one.pair == pair)
                apart = [nearest_segments(feet_of(*one), feet)[1] for one in turned]
                near[near] = np.min(apart, axis=0) < _SAME_FOOT * self.scene.wall
            known |= near
        return known

    def _strays(self, loose: Sequence[Sequence[End]]) -> set[int]:
        """Returns the runs that no other end comes near. A surface that crosses itself has such."""
        points = np.array([self._point(ends[0]) for ends in loose])
        gaps = norm(points[:, None] - points)
        numbers = np.array([ends[0][0] for ends in loose])
        gaps[numbers[:, None] == numbers] = np.inf
        is_alone = gaps.min(axis=1) > _WIDEST_GAP * self.scene.wall
        alone = Counter(
            e[0][0] for e, yes in zip(loose, is_alone, strict=True) if yes and len(e) == 1
        )
        return {k for k, count in alone.items() if count == 2}

    def _closed(self, vertices: list[list[End]]) -> list[list[End]]:
        """Merges the vertices that complete one another, and drops the runs that shrink to one."""
        wall = self.scene.wall
        while loose := [ends for ends in vertices if self._excess(ends)]:
            gaps = (
                (float(norm(self._point(a[0]) - self._point(b[0]))), i, j)
                for (i, a), (j, b) in combinations(enumerate(loose), 2)
                if self._excess(a + b) < self._excess(a) + self._excess(b)
            )
            gap, i, j = min(gaps, default=(np.inf, 0, 0))
            if gap < _WIDEST_GAP * wall:
                vertices.remove(loose[j])
                loose[i] += loose[j]
            elif strays := self._strays(loose):
                vertices = [ends for ends in vertices if ends[0][0] not in strays]
            else:
                raise NoOffset(self._point(loose[i][0]))
        self._merge_forks(vertices)
        for ends in vertices:
            spread = float(norm(np.ptp(list(map(self._point, ends)), axis=0)))
            for k in [k for k, end in ends if end and (k, 0) in ends]:
                length = distances_along(self.runs[k].table[:, POINT])[-1]
                if length < 2 * max(spread, _SAME_VERTEX * wall):
                    ends.remove((k, 0))
                    ends.remove((k, -1))
        return [ends for ends in vertices if ends]

    def _mismatch(self, ends: Sequence[End]) -> float:
        """Sums the angles between the normals that arrive and leave on sheets that may fold."""
        normals: dict[Sheet, tuple[list[Array], list[Array]]] = {}
        for k, end in ends:
            pair, table = self.runs[k]
            for is_second, sheet in enumerate(pair):
                if sheet.parallels.may_fold:
                    normal = sheet.offset(table[[end], SIDES[is_second]]).normals[0]
                    normals.setdefault(sheet, ([], []))[bool(end) == is_second].append(normal)
        total = 0.0
        for arriving, leaving in normals.values():
            angles = norm(np.array(arriving)[:, None] - np.array(leaving))
            total += angles[scipy.optimize.linear_sum_assignment(angles)].sum()
        return total

    def _merge_forks(self, vertices: list[list[End]]) -> None:
        """Merges the ends at which a sheet's own crease forks.

        The branches are nearly parallel, so each is found to end at another place.
        """
        while True:
            loose = [(ends, m) for ends in vertices if (m := self._mismatch(ends)) > FLATTEST / 2]
            gaps = []
            for (i, (a, own)), (j, (b, other)) in combinations(enumerate(loose), 2):
                gap = min(float(norm(self._point(x) - self._point(y))) for x in a for y in b)
                is_near = gap < _WIDEST_GAP * self.scene.wall
                if is_near and self._mismatch(a + b) < own + other - FLATTEST:
                    gaps.append((gap, i, j))
            if not gaps:
                return
            _, i, j = min(gaps)
            vertices.remove(loose[j][0])
            loose[i][0].extend(loose[j][0])

    def _joined(self, vertices: list[list[End]]) -> list[list[End]]:
        """Makes one run of two between the same sheets, where no third one ends."""
        at = {end: ends for ends in vertices for end in ends}
        for ends in vertices:
            if len(ends) != 2 or ends[0][0] == ends[1][0]:
                continue
            (k, end), (j, start) = ends
            first = self.runs[k] if end else self.runs[k].reversed()
            second = self.runs[j].reversed() if start else self.runs[j]
            if first.pair != second.pair or _is_broken(first, second):
                continue
            ahead = unit(first.table[-1, POINT] - first.table[-2, POINT])
            passed = np.cumsum((second.table[:, POINT] - first.table[-1, POINT]) @ ahead > 0) == 0
            passed[-1] = False
            self.runs[k] = Run(first.pair, np.vstack((first.table, second.table[~passed])))
            far = [(k, -1 - end), (j, -1 - start)]
            places = [(at[one], at[one].index(one)) for one in far]
            for (holder, index), new in zip(places, ((k, 0), (k, -1)), strict=True):
                holder[index], at[new] = new, holder
            ends.clear()
        return [ends for ends in vertices if ends]


def _is_broken(first: Run, second: Run) -> bool:
    """Tells whether the second run starts at other parameters, or in another direction."""
    jumps = [
        norm((first.table[-1, side] - second.table[0, side]) / sheet.parallels.extent)
        for sheet, side in zip(first.pair, SIDES, strict=True)
    ]
    before, after = (
        np.diff(rows[:, POINT], axis=0)[0] for rows in (first.table[-2:], second.table[:2])
    )
    return bool(max(jumps) > 0.2 or unit(before) @ unit(after) < 0.95)


def network_of(scene: Scene, edges: Sequence[Border]) -> Network:
    """Returns the offsets of the solid's edges, each of which is given by one of its sides."""
    network = Network(scene)
    for border in edges:
        if not (border.sheet.vanishes or border.twin.sheet.vanishes):
            goes_on = _goes_on(border, 0, scene.wall), _goes_on(border, -1, scene.wall)
            network.add(EdgePath(scene, border, goes_on))
    return network


def _goes_on(border: Border, end: int, wall: float) -> bool:
    """Tells whether an edge's offset may pass its end: not at a pole, or along another edge."""
    frames, parallels = border.frames, border.sheet.parallels
    speeds = norm(np.array([frames.du[end], frames.dv[end]])) * parallels.extent
    if speeds.min() < 1e-5 * speeds.max():
        return parallels.has_apex
    point, partner = frames.points[end], border.twin.sheet
    ends = (
        other.frames.points[k]
        for other in border.sheet.borders
        for k in (0, -1)
        if other.twin.sheet is partner and (other not in (border, border.twin) or k != end)
    )
    return all(norm(other - point) > _SAME_VERTEX * wall for other in ends)
