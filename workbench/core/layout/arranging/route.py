"""The course of a pipe: straight runs from corner to corner, with a bend at each."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ....kernel.api import Array
from ...vectors import angle_between, cross, norm, unit

MOST_BENDS = 12
SAME_WAY = 1e-6  # radians


@dataclass(frozen=True, eq=False)
class Fitting:
    """An in-line part. With a `way`, the flow must take that direction through it."""

    name: str
    length: float
    radius: float
    mass: float = 0
    way: Array | None = None


@dataclass(frozen=True, eq=False)
class Piping:
    radius: float
    bend: float  # the radius of its centre line
    straight: float  # the least length between any two of its ports, bends and fittings
    sharpest: float  # radians
    fittings: Sequence[Fitting] = ()
    clearance: float = 0
    line_mass: float = 0  # kg/mm

    def needed(self, first: int, end: int) -> float:
        """The straight length of a run with these fittings."""
        return self.straight + sum(one.length + self.straight for one in self.fittings[first:end])

    @property
    def stub(self) -> float:
        """The room in front of a port that lets the pipe turn by a right angle."""
        return self.straight + self.bend


@dataclass(frozen=True, eq=False)
class Stretch:
    """A straight piece, a fitting or a bend. It starts at `point` along `way`."""

    point: Array
    way: Array
    length: float
    fitting: Fitting | None = None
    angle: float = 0  # radians
    hinge: Array | None = None  # about which a bend turns
    twist: float = 0  # radians about `way`, from the plane of the bend before


@dataclass(frozen=True, eq=False)
class Route:
    points: Array  # the first port, the corners and the second port
    piping: Piping

    @property
    def bends(self) -> int:
        return len(self.points) - 2

    @cached_property
    def ways(self) -> Array:
        return unit(np.diff(self.points, axis=0))

    @cached_property
    def angles(self) -> Array:
        return angle_between(self.ways[:-1], self.ways[1:])

    @cached_property
    def tangents(self) -> Array:
        """What each point's bend takes from the runs beside it."""
        return np.pad(self.piping.bend * np.tan(self.angles / 2), 1)

    @cached_property
    def straights(self) -> Array:
        return np.asarray(
            norm(np.diff(self.points, axis=0)) - self.tangents[:-1] - self.tangents[1:]
        )

    @property
    def length(self) -> float:
        return float(self.straights.sum() + self.piping.bend * self.angles.sum())

    @cached_property
    def stages(self) -> list[int] | None:
        """How many fittings are passed at each point. None if one of them suits no run."""
        piping, stages = self.piping, [0]
        for way, room in zip(self.ways, self.straights, strict=True):
            end = stages[-1]
            while (
                end < len(piping.fittings)
                and suits(piping.fittings[end], way)
                and piping.needed(stages[-1], end + 1) <= room + 1e-5
            ):
                end += 1
            stages.append(end)
        return stages if stages[-1] == len(piping.fittings) else None

    def stretches(self) -> Iterator[Stretch]:
        piping, stages, last_hinge = self.piping, self.stages, None
        assert stages is not None
        for k, way in enumerate(self.ways):
            point, left = self.points[k] + self.tangents[k] * way, float(self.straights[k])
            for fitting in piping.fittings[stages[k] : stages[k + 1]]:
                yield Stretch(point, way, piping.straight)
                yield Stretch(point + piping.straight * way, way, fitting.length, fitting)
                point = point + (piping.straight + fitting.length) * way
                left -= piping.straight + fitting.length
            yield Stretch(point, way, left)
            if k < self.bends:
                angle, hinge, twist = float(self.angles[k]), unit(cross(way, self.ways[k + 1])), 0.0
                if last_hinge is not None:
                    twist = math.atan2(cross(last_hinge, hinge) @ way, last_hinge @ hinge)
                yield Stretch(
                    point + left * way, way, piping.bend * angle, None, angle, hinge, twist
                )
                last_hinge = hinge


def suits(fitting: Fitting, ways: Array) -> Array:
    if fitting.way is None:
        return np.ones(ways.shape[:-1], bool)
    return np.asarray(norm(ways - fitting.way) < SAME_WAY)
