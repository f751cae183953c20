"""A closed chain of edges: its corners, its samples and its faults."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...errors import InputError
from ...kernel import native
from ...kernel.api import Array
from ...text import format_point, tr
from ..splines import steps
from ..vectors import SKEW, angle_between, cross, dot, norm, preceding, unit
from .chains import Chain
from .edge import Edge
from .options import Options

Mark = tuple[str, Array]  # a named point


@dataclass(frozen=True)
class Samples:
    """Points at about even distances along a loop."""

    parameters: list[Array]  # one array for each edge
    points: Array
    tangents: Array  # unit vectors
    lengths: Array  # mm of the loop that each stands for


class Loop:
    """Joint i is the start of edge i."""

    def __init__(self, edges: Sequence[Edge], options: Options) -> None:
        self.edges = edges
        self.options = options
        self.points = np.concatenate([edge.points for edge in edges])
        self.length = sum(edge.length for edge in edges)
        self.limits = np.array([max(edge.tolerance, options.tolerance) for edge in edges])
        self.has_tangency = any(edge.tangency for edge in edges)

    def started_at(self, index: int) -> Loop:
        """The same loop, which keeps what it knows of its shape."""
        loop = Loop([*self.edges[index:], *self.edges[:index]], self.options)
        loop.area_vector = self.area_vector
        return loop

    @cached_property
    def box(self) -> tuple[Array, Array]:
        return self.points.min(axis=0), self.points.max(axis=0)

    @cached_property
    def size(self) -> float:
        return math.dist(*self.box)

    @cached_property
    def area_vector(self) -> Array:
        """Along the normal of the plane on which the loop's shadow is largest."""
        points = self.points - self.points[0]
        (_, xy, xz), (yx, _, yz), (zx, zy, _) = (points[:-1].T @ points[1:]).tolist()
        return np.asarray(np.array([yz - zy, zx - xz, xy - yx]) / 2)

    @cached_property
    def turns(self) -> Array:
        return turns_at_joints(self.edges)

    @cached_property
    def samples(self) -> Samples:
        parameters, blocks, lengths = [], [], []
        for edge in self.edges:
            count = max(2, round(192 * edge.length / self.length))
            distances = steps(0, edge.length, 2 * count)[1::2]
            parameters.append(edge.parameter_at(distances))
            blocks.append(edge.curve.evaluate(parameters[-1], 1))
            lengths += [edge.length / count] * count
        points, derivatives = np.concatenate(blocks, axis=1)
        return Samples(parameters, points, unit(derivatives), np.array(lengths))

    def corners(self) -> list[int]:
        return corner_joints(self.turns, self.options)

    def tilts(self, joints: Sequence[int]) -> Array:
        """Radians between the plane of each joint's two edges and the way to the loop's middle."""
        arriving = np.array([self.edges[joint - 1].end_tangents[1] for joint in joints])
        leaving = np.array([self.edges[joint].end_tangents[0] for joint in joints])
        inward = self.points.mean(axis=0) - [self.edges[joint].points[0] for joint in joints]
        cosines = dot(unit(cross(arriving, leaving)), unit(cross(arriving + leaving, inward)))
        return np.arccos(np.minimum(np.abs(cosines), 1))

    def check_simple(self) -> None:
        # Edges that are looser than they are apart, as at a sliver's tip, do not count as touching.
        contact = native().find_contact([edge.curve for edge in self.edges], self.options.tolerance)
        if contact:
            first, second, point, distance = contact
            raise InputError(
                tr(
                    "The loop crosses itself: {first} and {second} are {distance:.3g} mm apart at "
                    "{point}. Move one of them, or fill each part on its own.",
                    first=self.edges[first].name,
                    second=self.edges[second].name,
                    distance=round(distance, 9),
                    point=format_point(np.array(point)),
                )
            )

    def check_tangency(self) -> None:
        """At a joint, both edges must lie in the tangent plane of either's face."""
        for before, after in zip([self.edges[-1], *self.edges], self.edges, strict=False):
            normals = _end_normal(before, -1), _end_normal(after, 0)
            tangents = after.end_tangents[0], before.end_tangents[-1]
            for edge, other, normal, tangent in zip(
                (before, after), (after, before), normals, tangents, strict=True
            ):
                angle = np.degrees(np.arcsin(min(abs(normal @ tangent), 1.0)))
                if edge.tangency and other.tangency:
                    angle = max(
                        angle, np.degrees(np.arcsin(min(float(norm(cross(*normals))), 1.0))) / 2
                    )
                if edge.tangency and angle > self.options.angle_tolerance:
                    raise InputError(
                        tr(
                            "The surface cannot be tangent to {face} along {edge}: at the joint "
                            "with {other} it would be off by {angle:.3g} degrees. Leave that side "
                            "sharp, or raise AngleTolerance.",
                            face=edge.tangency.face,
                            edge=edge.name,
                            other=other.name,
                            angle=angle,
                        )
                    )


def turns_at_joints(edges: Sequence[Edge]) -> Array:
    """The angle in radians between each edge's start and the end of the one before."""
    tangents = np.array([edge.end_tangents for edge in edges])
    return angle_between(preceding(tangents[:, 1]), tangents[:, 0])


def corner_joints(turns: Array, options: Options) -> list[int]:
    # The margin keeps rounding from making corners of some joints of a regular 12-gon.
    return list(map(int, np.flatnonzero(turns > np.radians(options.corner_angle) + 1e-6)))


def split_into_sides(edges: Sequence[Edge], corners: Sequence[int]) -> list[list[int]]:
    """The indices of the edges from each corner to the next."""
    count = len(edges)
    starts = list(corners) or [0]
    ends = [*starts[1:], starts[0] + count]
    return [[k % count for k in range(a, b)] for a, b in zip(starts, ends, strict=True)]


def facing_up(chain: Chain, options: Options) -> Loop:
    """The loop in a direction, and from a joint, that do not depend on how it was picked."""
    loop = Loop(chain.edges, options)
    if loop.area_vector @ SKEW < 0:
        loop = Loop(chain.reversed().edges, options)
    return loop.started_at(int(np.argmin(np.array([e.vertices[0] for e in loop.edges]) @ SKEW)))


def with_joints_at(
    edges: Sequence[Edge], marks: Sequence[Mark], join_tolerance: float
) -> tuple[list[Edge], list[int], list[Mark]]:
    """The edges, split where needed; the marked joints; and the marks off the edges."""
    edges, found, elsewhere = list(edges), [], []
    for mark in marks:
        point = mark[1]
        reach = [max(join_tolerance, *edge.vertex_tolerances) for edge in edges]
        if not any(norm(e.vertices - point).min() <= r for e, r in zip(edges, reach, strict=True)):
            distance, t, index = min((*_nearest(e, point), i) for i, e in enumerate(edges))
            if distance > reach[index]:
                elsewhere.append(mark)
                continue
            edges[index : index + 1] = edges[index].split(t)
        found.append(point)
    starts = np.array([*(edge.vertices[0] for edge in edges), edges[-1].vertices[1]])
    closed = norm(starts[-1] - starts[0]) <= max(join_tolerance, *edges[0].vertex_tolerances)
    joints = {int(np.argmin(norm(starts - point))) for point in found}
    return (
        edges,
        sorted(
            {
                joint % len(edges) if closed else 0 if joint == len(edges) else joint
                for joint in joints
            }
        ),
        elsewhere,
    )


def _nearest(edge: Edge, point: Array) -> tuple[float, float]:
    t = edge.parameters[[np.argmin(norm(edge.points - point))]]
    for _ in range(12):
        at, derivative = edge.curve.evaluate(t, 1)
        step = dot(point - at, derivative) / np.maximum(dot(derivative, derivative), 1e-300)
        t = np.clip(t + step, edge.curve.first, edge.curve.last)
    return float(norm(edge.curve.evaluate(t)[0, 0] - point)), float(t[0])


def _end_normal(edge: Edge, end: int) -> Array:
    return unit(edge.tangency.normals.poles[end]) if edge.tangency else np.zeros(3)
