"""From a scene to the motions of its units, its dimensions and the routes of its pipes."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ....errors import FitError
from ....kernel.api import Array
from ....text import tr
from .aims import Aims
from .claims import Claim, texts_of
from .descent import Descent
from .intervals import Intervals
from .piping import Chain, Piped
from .plumbing import Plumber
from .route import Route
from .scene import Scene
from .stating import Stated

_ATTEMPTS = 8  # to spread the units out
_STUBS = (1.3, 2.5, 1, 0.2)  # the room in front of ports, against what a right angle needs
_SWEEPS = 3  # over the pipes, to simplify them


@dataclass(frozen=True)
class Solution:
    motions: Array  # 4 x 4 for each mover
    dimensions: Sequence[float]
    routes: Sequence[Route]
    objective: float  # mm²


def solve(scene: Scene) -> Solution:
    """Raises Contradiction, or FitError if it merely finds no layout."""
    return _Solver(scene).solution()


class _Solver:
    def __init__(self, scene: Scene) -> None:
        self._scene, self._stated = scene, Stated(scene)
        self._ranges = Intervals(self._stated).check()
        self._x, self._objective = np.array(self._stated.start), 0.0
        self._routes: dict[int, Route] = {}

    def solution(self) -> Solution:
        scene, stated = self._scene, self._stated
        if not self._keep_routes():
            self._start_afresh()
        if self._routes:
            self._refine()
        bodies = slice(1, len(scene.movers) + 1)
        poses, pivots = (
            stated.problem.engine.placed(self._x)[1][bodies],
            stated.problem.pivots[bodies],
        )
        motions = np.tile(np.eye(4), (len(poses), 1, 1))
        motions[:, :3, :3] = turns = poses[:, :3].transpose(0, 2, 1)
        motions[:, :3, 3] = poses[:, 3] - np.einsum("nij,nj->ni", turns, pivots)
        dimensions = [
            min(max(one.value + float(x), one.least), one.most)
            for one, x in zip(scene.dimensions, self._x, strict=False)
        ]
        routes = [self._routes[k] for k in range(len(scene.connections))]
        return Solution(motions @ stated.frames[bodies], dimensions, routes, self._objective)

    def _descent(self, piped: Piped) -> Descent:
        aims = Aims(self._scene, piped.problem, self._scene.goals)
        return Descent(piped.problem, piped.start(self._x), aims, self._ranges)

    def _take(self, piped: Piped, descent: Descent) -> None:
        self._x, self._routes = descent.x[: len(self._x)], piped.routes(descent.x)
        self._objective = descent.objective()

    def _start_afresh(self) -> None:
        """A pipe that finds no course goes first next time, and all ports get more room."""
        order, start = list(range(len(self._scene.connections))), self._x
        for stubs in _STUBS:
            self._x, k = start, None
            try:
                self._place(stubs)
                for k in order:
                    self._routes[k] = Plumber(self._stated, self._x, k, self._routes).best()
                return
            except FitError:
                if not order or stubs == _STUBS[-1]:
                    raise
                order.sort(key=lambda pipe: pipe != k)

    def _place(self, stubs: float) -> None:
        descent = self._descent(piped := Piped(self._stated, {}, stubs))
        if not descent.spread(_ATTEMPTS):
            claims = [_named(piped.problem.claims[k], names) for k, names in descent.faults()]
            raise FitError(
                tr(
                    "No layout was found, though one may exist. In the last attempt these did not "
                    "hold: {claims}. Ease them, or move the units nearer to where they belong.",
                    claims=texts_of(claims),
                )
            )
        self._take(piped, descent)

    def _keep_routes(self) -> bool:
        """Whether the present routes can be carried into a layout where all holds."""
        present = present_routes(self._scene)
        return (
            bool(present)
            and len(present) == len(self._scene.connections)
            and self._try(_chains(present), np.inf)
        )

    def _try(self, chains: Mapping[int, Chain], bar: float) -> bool:
        """Moves units and corners together. Keeps the result if it is no worse than `bar`."""
        descent = self._descent(piped := Piped(self._stated, chains))
        is_near = descent.approach() and descent.mend(1e-3 * piped.problem.size)
        if not is_near or not descent.settle() or descent.objective() > bar * (1 + 1e-6):
            return False
        if not all(route.stages for route in piped.routes(descent.x).values()):
            return False
        self._take(piped, descent)
        return True

    def _refine(self) -> None:
        """Where the aims concern the pipes, units move to shorten and to straighten them."""
        is_shortened = self._scene.aims_at("PipeLength")
        is_joint = is_shortened or self._scene.aims_at("Center", "Imbalance", "PackageSize")
        for _ in range(_SWEEPS):
            before = [(route.bends, route.length) for route in self._routes.values()]
            if is_joint:
                self._try(_chains(self._routes), np.inf)
            for k in self._routes if is_shortened else ():
                while any(
                    self._try(_chains(self._routes) | {k: chain}, self._objective)
                    for chain in _simpler(self._routes[k])
                ):
                    pass
            for k, route in self._routes.items():
                self._routes[k] = Plumber(self._stated, self._x, k, self._routes).best(route)
            after = [(route.bends, route.length) for route in self._routes.values()]
            if not is_joint or np.allclose(before, after, rtol=1e-4):
                break


def present_routes(scene: Scene) -> dict[int, Route]:
    found = {
        k: Route(np.array([one.start.point, *one.corners, one.end.point]), one.piping)
        for k, one in enumerate(scene.connections)
        if one.corners is not None
    }
    return {k: route for k, route in found.items() if route.stages}


def _chains(routes: Mapping[int, Route]) -> dict[int, Chain]:
    return {k: Chain.of(route) for k, route in routes.items()}


def _simpler(route: Route) -> list[Chain]:
    """Without one of its two slightest bends; or without any."""
    if not route.bends:
        return []
    chain = Chain.of(route)
    straight = Chain(chain.corners[:0], [0, chain.stages[-1]])
    return [
        *map(chain.without, route.angles.argsort()[:2].tolist()),
        *[straight] * (route.bends == 2),
    ]


def _named(claim: Claim, names: Sequence[str]) -> Claim:
    return replace(claim, text=f"{claim.text} ({', '.join(names)})") if names else claim
