"""Searches for chains between two ports that stay clear, those with fewer bends first."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from ....kernel import native
from ....kernel.api import Array, Indices, Mask
from ...vectors import angle_between, cross, dot, norm, unit
from .route import MOST_BENDS, Piping, Route, suits

_IN_LINE = 1e-4  # mm
_BEAM = 240  # chains that are kept for the next bend
_WAYPOINTS = 300
_OFFERED = 3  # chains for each number of bends
_LOOSE = 1e-5  # mm: what a solve leaves just touching must count as clear


@dataclass(frozen=True)
class Surroundings:
    """`are_clear` takes starts, ends and the ports at which they lie, if any."""

    are_clear: Callable[[Array, Array, tuple[int, ...]], Mask]
    are_inside: Callable[[Array], Mask]
    boxes: Array  # of the obstacles


@dataclass(frozen=True)
class _Chains:
    """All with one number of corners. `spares` are what the last run has left for its bend."""

    points: Array
    ways: Array
    spares: Array
    stages: Indices
    lengths: Array

    def __getitem__(self, chosen: Indices | Mask) -> _Chains:
        return _Chains(*(values[chosen] for values in vars(self).values()))


class Search:
    def __init__(self, ports: Array, ways: Array, piping: Piping, around: Surroundings) -> None:
        self._ports, self._ways, self._piping, self._around = ports, ways, piping, around
        count = len(piping.fittings)
        self._needs = np.array(
            [[piping.needed(a, b) for b in range(count + 1)] for a in range(count + 1)]
        )
        self._directions = np.unique(
            np.reshape([f.way for f in piping.fittings if f.way is not None], (-1, 3)), axis=0
        )
        self._gap = piping.radius + piping.clearance + piping.bend / 2

    def routes(self, most_bends: int = MOST_BENDS) -> Iterator[Route]:
        """Their bends may still touch something."""
        ports, ways, piping = self._ports, self._ways, self._piping
        between = ports[1] - ports[0]
        if (
            norm(cross(between, ways[0])) < _IN_LINE
            and norm(ways.sum(axis=0)) * piping.radius < 1e-6
        ):
            straight = Route(np.array([ports[0], ports[0] + (between @ ways[0]) * ways[0]]), piping)
            is_long = between @ ways[0] >= piping.straight - _LOOSE and straight.stages
            if is_long and self._around.are_clear(ports[:1], ports[1:], (0, 1))[0]:
                yield straight
        starts, ends = self._ray(0), self._ray(1)
        if not len(starts) or not len(ends):
            return
        count = len(starts)
        first = _Chains(
            np.stack((np.tile(ports[0], (count, 1)), starts), axis=1),
            np.tile(ways[0], (count, 1)),
            *self._passed(
                np.zeros(count, np.intp), np.tile(ways[0], (count, 1)), norm(starts - ports[0])
            ),
            norm(starts - ports[0]),
        )
        on_both = norm(cross(starts - ports[1], ways[1])) < _IN_LINE
        on_both[on_both] = self._around.are_clear(
            starts[on_both], np.tile(ports[1], (on_both.sum(), 1)), (1,)
        )
        chains, waypoints = first, None
        for bends in range(1, most_bends + 1):
            native().checkpoint(bends / MOST_BENDS)
            if bends > 1 and not len(chains.points):
                return
            if bends > 2:
                waypoints = self._waypoints(ends) if waypoints is None else waypoints
                chains = self._onward(chains, waypoints)
            yield from self._finished(
                first[on_both] if bends == 1 else self._extended(chains, ends[None])
            )

    def _ray(self, port: int) -> Array:
        """The places for a first corner that can be reached from a port."""
        piping, start, way = self._piping, self._ports[port], self._ways[port]
        between, other = self._ports[1 - port] - start, self._ways[1 - port]
        tangents = piping.bend * np.tan(
            np.minimum(np.radians([10, 30, 60, 90, 120, 180]), piping.sharpest) / 2
        )
        needs = np.unique(self._needs[0] if port == 0 else self._needs[:, -1])
        distances = [
            *(needs[:, None] + tangents + 1e-6).ravel(),
            *(between @ way * np.array([0.25, 0.5, 0.75, 1])),
        ]
        distances += list(
            np.geomspace(1.5 * piping.stub, 2 * norm(between) + 6 * needs[-1] + 6 * piping.stub, 10)
        )
        if norm(normal := cross(way, other)) > 1e-9:
            distances.append(cross(between, other) @ normal / (normal @ normal))
        along = np.array(distances)
        points = start + np.outer(np.unique(along[along > piping.straight]), way)
        points = points[self._around.are_inside(points)]
        return np.asarray(
            points[self._around.are_clear(np.tile(start, (len(points), 1)), points, (port,))]
        )

    def _passed(
        self, stages: Indices, ways: Array, lengths: Array, reserve: float | None = None
    ) -> tuple[Array, Indices]:
        """A run takes each next fitting that suits it, and leaves room for a right angle."""
        reached, reserve = stages.copy(), self._piping.bend if reserve is None else reserve
        for k, fitting in enumerate(self._piping.fittings):
            fits = self._needs[np.minimum(stages, k + 1), k + 1] + reserve <= lengths + _LOOSE
            reached += (reached == k) & fits & suits(fitting, ways)
        return lengths - self._needs[stages, reached], reached

    def _bent(self, chains: _Chains, of: Indices, ways: Array) -> tuple[Array, Array, Mask]:
        """The tangents, the new lengths up to the corner, and whether the bend can be made."""
        angles = angle_between(chains.ways[of], ways)
        tangents = self._piping.bend * np.tan(np.minimum(angles, 3.14) / 2)
        fits = (
            (angles > 1e-9)
            & (angles <= self._piping.sharpest + 1e-7)
            & (tangents <= chains.spares[of] + _LOOSE)
        )
        return tangents, chains.lengths[of] + self._piping.bend * angles - 2 * tangents, fits

    def _extended(self, chains: _Chains, targets: Array) -> _Chains:
        """`targets` has a row for each chain, or one for all."""
        steps = (targets - chains.points[:, -1:]).reshape(-1, 3)
        of = np.arange(len(steps)) // max(targets.shape[1], 1)
        ways, distances = unit(steps), norm(steps)
        tangents, lengths, fits = self._bent(chains, of, ways)
        spares, stages = self._passed(chains.stages[of], ways, distances - tangents)
        kept = np.flatnonzero(fits & (spares > 0))
        starts = chains.points[of[kept], -1]
        kept = kept[self._around.are_inside(starts + steps[kept])]
        starts = chains.points[of[kept], -1]
        kept = kept[self._around.are_clear(starts, starts + steps[kept], ())]
        points = chains.points[of[kept]]
        points = np.concatenate((points, (points[:, -1] + steps[kept])[:, None]), axis=1)
        return _Chains(points, ways[kept], spares[kept], stages[kept], (lengths + distances)[kept])

    def _onward(self, chains: _Chains, waypoints: Array) -> _Chains:
        """The shortest into each cell of a grid, for each number of fittings passed."""
        steps = (self._piping.stub + self._piping.bend) * np.array([1.05, 2.5, 6])
        along_axes = np.concatenate((np.eye(3), -np.eye(3)))[:, None] * steps[:, None]
        runs = np.concatenate((self._directed_runs(), along_axes.reshape(-1, 3)))
        targets = np.concatenate(
            (
                np.broadcast_to(waypoints, (len(chains.points), *waypoints.shape)),
                chains.points[:, -1:] + runs,
            ),
            axis=1,
        )
        found = self._extended(chains, targets)
        costs = found.lengths + norm(found.points[:, -1] - self._ports[1])
        order = np.argsort(costs, kind="stable")
        cells = np.column_stack((found.points[:, -1] // (2 * self._gap), found.stages))
        best = order[np.sort(np.unique(cells[order], axis=0, return_index=True)[1])]
        stages = np.unique(found.stages[best])
        kept = [best[found.stages[best] == stage][: _BEAM // len(stages)] for stage in stages]
        return found[np.concatenate([best[:0], *kept])]

    def _directed_runs(self) -> Array:
        least = np.unique(self._needs[np.triu_indices(len(self._needs), 1)]) + 2 * self._piping.bend
        lengths = np.outer(least, (1.001, 1.4, 2.5)).ravel()
        return np.asarray((self._directions[:, None] * lengths[:, None]).reshape(-1, 3))

    def _waypoints(self, ends: Array) -> Array:
        """Beside the obstacles' edges, ahead of directed runs to the last corner, and at random."""
        ports, gap = self._ports, self._gap
        stubs = ports + self._ways * self._piping.stub
        low, high = self._around.boxes[:, 0] - gap, self._around.boxes[:, 1] + gap
        levels = np.stack((low, high, np.clip(stubs.mean(axis=0), low, high)), axis=1)
        picks = np.array([pick for pick in np.ndindex(3, 3, 3) if pick.count(2) < 3])
        beside = np.stack([levels[:, picks[:, k], k] for k in range(3)], axis=-1).reshape(-1, 3)
        reach = (
            float(norm(stubs[1] - stubs[0])) / 2 + 2 * self._needs[0, -1] + 3 * self._piping.bend
        )
        dice = np.random.default_rng(1996)
        scattered = stubs.mean(axis=0) + reach * dice.uniform(
            -1, 1, (_WAYPOINTS // 2, 3)
        ) * dice.uniform(0.3, 1.5, (_WAYPOINTS // 2, 1))
        found = []
        for points in (beside, scattered, (ends[:, None] - self._directed_runs()).reshape(-1, 3)):
            points = points[self._around.are_inside(points)]
            points = points[self._around.are_clear(points, points, ())]
            found.append(
                points[
                    np.argsort(norm(points - stubs[0]) + norm(points - stubs[1]), kind="stable")[
                        : _WAYPOINTS // 2
                    ]
                ]
            )
        return np.concatenate(found)

    def _finished(self, chains: _Chains) -> Iterator[Route]:
        """Their last corners lie in front of the second port."""
        count, port = len(chains.points), self._ports[1]
        ways, distances = (
            np.tile(-self._ways[1], (count, 1)),
            dot(chains.points[:, -1] - port, self._ways[1]),
        )
        tangents, lengths, fits = self._bent(chains, np.arange(count), ways)
        spares, stages = self._passed(chains.stages, ways, distances - tangents, 0)
        good = np.flatnonzero(fits & (spares >= -_LOOSE) & (stages == len(self._piping.fittings)))
        offered: list[Array] = []
        for k in good[np.argsort((lengths + distances)[good], kind="stable")]:
            points = np.concatenate((chains.points[k], [port]))
            if all(norm(points - other).max() > 2 * self._gap for other in offered):
                offered.append(points)
                if (route := Route(points, self._piping)).stages:
                    yield route
                if len(offered) == _OFFERED:
                    return
