"""Routes pipes among units that stand still, and drops the bends that they can do without."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from ....errors import FitError
from ....kernel.api import Array, Mask
from ....text import tr
from .aims import Aims
from .descent import Descent
from .hulls import AXIS, CENTRE, box_of
from .piping import Chain, Piped
from .problem import EXEMPT
from .route import MOST_BENDS, Route
from .routing import Search, Surroundings
from .scene import Goal, Room
from .stating import Stated

_SLIGHT = 0.02  # radians: a bend that may turn out to be needless
_VALID = 1e-5  # mm


class Plumber:
    """Routes one pipe, with the units at `x` and the other pipes along `others`."""

    def __init__(self, stated: Stated, x: Array, index: int, others: Mapping[int, Route]) -> None:
        self._stated, self._x, self._index = stated, x, index
        self._others = {k: Chain.of(route) for k, route in others.items() if k != index}
        self._pipe = stated.scene.connections[index]

    def best(self, known: Route | None = None) -> Route:
        """The fewest bends that were found, and then the shortest. `known` must be valid."""
        found = known
        for route in self._search().routes(MOST_BENDS if known is None else known.bends):
            if found is not None and route.bends > found.bends:
                break
            if (tight := self.tightened(route)) and (found is None or _rank(tight) < _rank(found)):
                found = tight
        if found is None:
            raise FitError(
                tr(
                    "No course with up to {most} bends was found for {pipe}. Make room in front of "
                    "its ports, or lessen its BendRadius or LeastStraight.",
                    most=MOST_BENDS,
                    pipe=self._pipe.name,
                )
            )
        return found

    def _descent(self, chain: Chain) -> tuple[Piped, Descent]:
        piped = Piped(self._stated, {**self._others, self._index: chain})
        problem = piped.problem
        problem.size = max(
            self._pipe.piping.stub, problem.size / 4 * bool(self._stated.scene.movers)
        )
        aims = Aims(self._stated.scene, problem, [Goal("PipeLength")])
        first = len(problem.variables) - 3 * len(chain.corners)
        return piped, Descent(
            problem, piped.start(self._x), aims, None, first, piped.pieces[self._index]
        )

    def holds(self, route: Route) -> bool:
        return bool(route.stages) and self._descent(Chain.of(route))[1].worst() < _VALID

    def tightened(self, route: Route) -> Route | None:
        """As short as its bends allow. None if it cannot be brought clear."""
        if route.bends < 2:  # it has no freedom
            return route if self.holds(route) else None
        found = self._solved(Chain.of(route))
        while found and found.bends > 2 and found.angles.min() < _SLIGHT:
            simpler = self._solved(Chain.of(found).without(int(found.angles.argmin())))
            if simpler is None:
                break
            found = simpler
        return found

    def _solved(self, chain: Chain) -> Route | None:
        piped, descent = self._descent(chain)
        if not descent.mend(1e-3 * piped.problem.size) or not descent.settle(1e-4):
            return None
        route = piped.routes(descent.x)[self._index]
        return route if route.stages else None

    def _search(self) -> Search:
        piped, piping = Piped(self._stated, self._others), self._pipe.piping
        problem, ports = piped.problem, self._stated.ports[self._index]
        x = piped.start(self._x)
        descent = Descent(problem, x, Aims(self._stated.scene, problem, []), None)
        pieces, marks = descent.finder.pieces_at(x)
        is_met = (problem.rule_of[piped.pieces[self._index]] != EXEMPT).any(axis=0)
        is_met[[piece for port in ports for piece in port.touched]] = True
        margins = is_met * (piping.radius + piping.clearance - _VALID)

        def are_clear(starts: Array, ends: Array, at: tuple[int, ...]) -> Mask:
            own, segments = margins.copy(), np.hstack((starts, ends))
            for port in (ports[k] for k in at):
                own[list(port.touched)] = 0
                for end in (
                    segments[:, :3],
                    segments[:, 3:],
                ):  # a pipe ends flat, a capsule does not
                    is_port = (
                        np.abs(end - marks[port.line[0], CENTRE]).max(axis=1, initial=0) < 1e-9
                    )
                    end[is_port] += piping.radius * marks[port.line[0], AXIS]
            return pieces.are_clear(segments, own)

        walls = self._stated.walls
        room = walls and Room("", marks[walls.planes], marks[walls.round_wall])

        def are_inside(points: Array) -> Mask:
            return (
                room.depths(points) > piping.radius - _VALID if room else np.ones(len(points), bool)
            )

        boxes = [box_of(marks[problem.pieces[k].marks]) for k in np.flatnonzero(is_met)]
        ends = marks[[port.line[0] for port in ports]]
        around = Surroundings(are_clear, are_inside, np.reshape(boxes, (-1, 2, 3)))
        return Search(ends[:, CENTRE], ends[:, AXIS], piping, around)


def _rank(route: Route) -> tuple[int, float]:
    return route.bends, round(route.length, 3)
