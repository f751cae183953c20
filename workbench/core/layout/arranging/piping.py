"""Adds pipes to a problem: their corners are variables, and their runs and bends are pieces."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from ....kernel.api import Array
from ....text import tr
from .claims import PIPES, Claim
from .hulls import MASS, Hull, marks_at
from .problem import EXEMPT, Piece, Problem, Variable
from .route import Piping, Route
from .scene import Role
from .stating import Port, Stated

_NEIGHBOURS = 4  # pieces of one pipe that are no farther apart along it cannot cross


@dataclass(frozen=True, eq=False)
class Chain:
    """A route whose corners may be far from where they must be."""

    corners: Array
    stages: Sequence[int]

    @classmethod
    def of(cls, route: Route) -> Chain:
        assert route.stages is not None
        return cls(route.points[1:-1], route.stages)

    def without(self, corner: int) -> Chain:
        stages = [*self.stages[: corner + 1], *self.stages[corner + 2 :]]
        return Chain(np.delete(self.corners, corner, axis=0), stages)


class Piped:
    """A pipe with no chain has only the room in front of its ports, and a guess at its length.

    `stubs` is a factor on that room.
    """

    def __init__(self, stated: Stated, chains: Mapping[int, Chain], stubs: float = 1) -> None:
        self._stated, self._stubs = stated, stubs
        self.problem: Problem = stated.problem.extended()
        self.points: dict[int, list[int]] = {}  # the marks of each chain's ports and corners
        self.pieces: dict[int, range] = {}
        self._exempt: list[tuple[Sequence[int], Sequence[int]]] = []
        self._rules: list[tuple[range, int]] = []
        for k in range(len(stated.ports)) if stubs else ():
            if k not in chains:
                self._add(k, None)
        for k, chain in chains.items():
            self._add(k, chain)
        self._set_rules()

    def start(self, x: Array) -> Array:
        """From the variables of the units."""
        count = len(self._stated.problem.variables)
        return np.pad(x[:count], (0, len(self.problem.variables) - count))

    def routes(self, x: Array) -> dict[int, Route]:
        marks, pipes = self.problem.engine.placed(x)[0], self._stated.scene.connections
        return {k: Route(marks[points, :3], pipes[k].piping) for k, points in self.points.items()}

    def _add(self, index: int, chain: Chain | None) -> None:
        problem, pipe = self.problem, self._stated.scene.connections[index]
        self._name, self._piping, ports = pipe.name, pipe.piping, self._stated.ports[index]
        text = tr("the course of {pipe}", pipe=pipe.name)
        self._claim = problem.add_claim(Claim(PIPES, text, (pipe.name,)))
        first = len(problem.pieces)
        if chain is None:
            self._add_stubs(ports)
        else:
            self.points[index] = self._add_chain(ports, chain)
        self.pieces[index] = range(first, len(problem.pieces))
        self._rules.append(
            (self.pieces[index], problem.add_rule(pipe.piping.clearance, self._claim))
        )

    def _add_piece(self, marks: range, body: int, like: Array) -> int:
        """`like` has the marks' radii, and about their distance."""
        self.problem.pieces.append(Piece(self._name, body, marks, Hull(like), is_rigid=False))
        return len(self.problem.pieces) - 1

    def _add_tube(
        self,
        ends: Sequence[tuple[int, float]],
        radius: float,
        body: int,
        length: float,
        mass: float = 0,
    ) -> int:
        """Each end lies at a distance along the axis of a mark."""
        like = marks_at([(0, 0, 0), (0, 0, length)], radius=radius, mass=mass / 2)
        marks = self.problem.add_marks(like, body)
        self.problem.offsets += [(mark, *end) for mark, end in zip(marks, ends, strict=True)]
        return self._add_piece(marks, body, like)

    def _keep_inside(self, marks: Sequence[int]) -> None:
        if self._stated.walls:
            self.problem.keep_inside(self._claim, marks, self._stated.walls)

    def _add_stubs(self, ports: tuple[Port, Port]) -> None:
        piping, problem, tips, stubs = self._piping, self.problem, [], []
        reach = self._stubs * piping.stub + (self._stubs > 1) * piping.radius
        for port in ports:
            like = marks_at(
                [(0, 0, 0), (0, 0, reach)],
                radius=(piping.radius, 0),
                rounding=(0, piping.radius),
            )
            marks = problem.add_marks(like, port.body)
            problem.offsets += [(marks[0], port.line[0], 0), (marks[1], port.line[0], reach)]
            stubs.append(self._add_piece(marks, port.body, like))
            self._exempt.append((stubs[-1:], port.touched))
            self._keep_inside(marks[1:] if port.body else [])
            tips.append(marks[1])
        problem.runs += [(ports[0].line[0], tips[0]), tips, (tips[1], ports[1].line[0])]
        self._exempt.append((stubs, stubs))

    def _add_chain(self, ports: tuple[Port, Port], chain: Chain) -> list[int]:
        problem, piping, claim = self.problem, self._piping, self._claim
        bodies = [self._add_corner(corner) for corner in chain.corners]
        corners = [
            problem.add_marks(marks_at(p), b)[0] for p, b in zip(chain.corners, bodies, strict=True)
        ]
        points = [ports[0].line[0], *corners, ports[1].line[0]]
        problem.keep_on_line(claim, points[1], ports[0].line)
        problem.keep_on_line(claim, points[-2], ports[1].line)
        problem.add_rows(
            claim, [points[1], points[-2]], [points[0], points[-1]], [points[0], points[-1]]
        )
        places = np.concatenate(
            (
                self._stated.problem.marks[points[:1], :3],
                chain.corners,
                self._stated.problem.marks[points[-1:], :3],
            )
        )
        route = Route(places, piping)
        leaving, order = points[0], []  # the mark at which a run starts; pieces by place
        for k in range(len(corners) + 1):
            body = bodies[min(k, len(bodies) - 1)] if bodies else ports[0].body or ports[1].body
            bend = (
                self._add_bend(points[k : k + 3], body, route.angles[k])
                if k < len(corners)
                else None
            )
            arriving = points[-1] if bend is None else problem.pieces[bend].marks[0]
            fittings = range(chain.stages[k], chain.stages[k + 1])
            run = self._add_run(leaving, arriving, body, fittings, max(route.straights[k], 0))
            problem.runs.append(points[k : k + 2])
            for way in (piping.fittings[f].way for f in fittings):
                if way is not None:
                    line = problem.add_line(np.zeros(3), way, 0)
                    problem.keep_on_line(claim, points[k + 1], line, points[k])
                    problem.add_rows(claim, points[k + 1], points[k], line[0])
            order += [run, [] if bend is None else [bend]]
            leaving = leaving if bend is None else problem.pieces[bend].marks[-1]
        for k, pieces in enumerate(order):
            close = [piece for some in order[k : k + _NEIGHBOURS + 1] for piece in some[:1]]
            self._exempt.append((pieces[:1], close))
            self._exempt.append(
                (pieces, [piece for some in order[max(k - 1, 0) : k + 2] for piece in some])
            )
        self._exempt += [(order[0][:1], ports[0].touched), (order[-2][:1], ports[1].touched)]
        return points

    def _add_corner(self, point: Array) -> int:
        self.problem.pivots.append(point)
        body = len(self.problem.pivots) - 1
        self.problem.variables += [Variable(body, shift) for shift in np.eye(3)]
        return body

    def _add_bend(self, points: Sequence[int], body: int, angle: float) -> int:
        piping, problem = self._piping, self.problem
        ends = np.array([1, 0, 0, 1])
        like = marks_at(
            np.outer(range(4), (0, 0, piping.bend / 2)),
            radius=piping.radius * ends,
            rounding=piping.radius * (1 - ends),
        )
        like[:, MASS] = piping.line_mass * piping.bend * angle * (2 - ends) / 6
        marks = problem.add_marks(like, body)
        problem.bends.append((*points, marks[0], piping.bend))
        longest = piping.bend * math.tan(piping.sharpest / 2)
        problem.add_rows(self._claim, points[1], marks[0], marks[0], -longest, -1)
        self._keep_inside(marks)
        return self._add_piece(marks, body, like)

    def _add_run(
        self, leaving: int, arriving: int, body: int, fittings: range, length: float
    ) -> list[int]:
        """Gives its piece, and then those of its fittings."""
        piping: Piping = self._piping
        self.problem.add_rows(
            self._claim, arriving, leaving, leaving, piping.needed(fittings.start, fittings.stop)
        )
        pieces = [
            self._add_tube(
                [(leaving, 0), (arriving, 0)],
                piping.radius,
                body,
                length,
                piping.line_mass * length,
            )
        ]
        for k in fittings:
            one, at = piping.fittings[k], piping.needed(fittings.start, k)
            ends, mass = (
                [(leaving, at), (leaving, at + one.length)],
                one.mass - piping.line_mass * one.length,
            )
            pieces.append(self._add_tube(ends, one.radius, body, one.length, mass))
            self._keep_inside(self.problem.pieces[pieces[-1]].marks)
        return pieces

    def _set_rules(self) -> None:
        problem, stated = self.problem, self._stated
        known, count = len(stated.problem.pieces), len(problem.pieces)
        problem.rule_of = rules = np.pad(
            problem.rule_of, (0, count - known), constant_values=EXEMPT
        )
        met = np.flatnonzero(stated.roles != Role.NAMED.value).tolist() + stated.shunned
        for pieces, rule in self._rules:
            others = [*met, *range(known, pieces.stop)]
            rules[np.ix_(pieces, others)] = rules[np.ix_(others, pieces)] = rule
        for some, others in self._exempt:  # type: ignore[assignment]
            rules[np.ix_(some, others)] = rules[np.ix_(others, some)] = EXEMPT
