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
from .chains import EdgeChain
from .curvature import curvature_vectors
from .edge import BoundaryEdge
from .options import FillOptions

# A corner that the user picked has a name for messages, and a point.
PickedCorner = tuple[str, Array]
# A bend that is shorter than this share of an edge is a wrinkle.
_BENDING_SHARE = 0.05


@dataclass(frozen=True)
class LoopSamples:
    """Points at about even distances along a loop."""

    parameters: list[Array]  # There is one array for each edge.
    points: Array
    tangents: Array  # They are unit vectors.
    lengths: Array  # Each sample stands for so many mm of the loop.


class BoundaryLoop:
    """A closed chain of edges with the options of its fill. Joint i is the start of edge i."""

    def __init__(self, edges: Sequence[BoundaryEdge], options: FillOptions) -> None:
        self.edges = edges
        self.options = options
        self.points = np.concatenate([edge.points for edge in edges])
        self.length = sum(edge.length for edge in edges)
        self.limits = np.array([max(edge.tolerance, options.tolerance) for edge in edges])
        self.has_tangency = any(edge.tangency for edge in edges)
        self.has_curvature = any(edge.tangency and edge.tangency.curvatures for edge in edges)

    def started_at(self, index: int) -> BoundaryLoop:
        """Returns the same loop from another joint, with the same area vector to the last bit."""
        loop = BoundaryLoop([*self.edges[index:], *self.edges[:index]], self.options)
        loop.area_vector = self.area_vector
        return loop

    @cached_property
    def box(self) -> tuple[Array, Array]:
        """Returns the lowest and the highest corner of the bounding box."""
        return self.points.min(axis=0), self.points.max(axis=0)

    @cached_property
    def size(self) -> float:
        """Returns the diagonal of the bounding box, in mm."""
        return math.dist(*self.box)

    @cached_property
    def area_vector(self) -> Array:
        """Returns the vector area, which is normal to the plane of the largest projection."""
        points = self.points - self.points[0]
        (_, xy, xz), (yx, _, yz), (zx, zy, _) = (points[:-1].T @ points[1:]).tolist()
        return np.asarray(np.array([yz - zy, zx - xz, xy - yx]) / 2)

    @cached_property
    def turns(self) -> Array:
        """Returns the angle in radians by which the loop turns at each joint."""
        return turns_at_joints(self.edges)

    @cached_property
    def samples(self) -> LoopSamples:
        """Returns about 192 samples, which is several for each span of a first surface."""
        parameters, blocks, lengths = [], [], []
        for edge in self.edges:
            count = max(2, round(192 * edge.length / self.length))
            distances = steps(0, edge.length, 2 * count)[1::2]
            parameters.append(edge.parameter_at(distances))
            blocks.append(edge.curve.evaluate(parameters[-1], 1))
            lengths += [edge.length / count] * count
        points, derivatives = np.concatenate(blocks, axis=1)
        return LoopSamples(parameters, points, unit(derivatives), np.array(lengths))

    def corners(self) -> list[int]:
        """Returns the joints that turn by more than the corner angle."""
        return corner_joints(self.turns, self.options)

    def tilts(self, joints: Sequence[int]) -> Array:
        """Returns how far the plane of each joint's edges leans, in radians.

        The angle is taken to the plane through the mean tangent and the loop's middle.
        """
        arriving = np.array([self.edges[joint - 1].end_tangents[1] for joint in joints])
        leaving = np.array([self.edges[joint].end_tangents[0] for joint in joints])
        inward = self.points.mean(axis=0) - [self.edges[joint].points[0] for joint in joints]
        cosines = dot(unit(cross(arriving, leaving)), unit(cross(arriving + leaving, inward)))
        return np.arccos(np.minimum(np.abs(cosines), 1))

    def check_simple(self) -> None:
        """Raises InputError if the loop crosses or touches itself."""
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
        """Raises InputError unless both edges at a joint lie in each face's tangent plane."""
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

    def check_curvature(self) -> None:
        """Raises InputError if an edge leaves a corner with a curvature that a face forbids.

        A fit would hide that in a wrinkle at the corner.
        """
        for before, after in zip([self.edges[-1], *self.edges], self.edges, strict=False):
            for edge, end, other in ((before, 1, after), (after, 0, before)):
                if not (edge.tangency and edge.tangency.curvatures):
                    continue
                # Within its tolerance, the surface may bend away from the other edge by so much.
                gap = max(other.tolerance, self.options.tolerance)
                slack = 2 * gap / (_BENDING_SHARE * other.length) ** 2
                share = (_curvature_jump(edge, end, other) - slack) / edge.tangency.curvature_scale
                if share > 2 * self.options.curvature_tolerance:
                    raise InputError(
                        tr(
                            "The surface cannot have the curvature of {face} along {edge}: at the "
                            "joint with {other} it would be off by {share:.3g} %. Leave that side "
                            "merely tangent, or raise CurvatureTolerance.",
                            face=edge.tangency.face,
                            edge=edge.name,
                            other=other.name,
                            share=100 * share,
                        )
                    )


def _curvature_jump(edge: BoundaryEdge, end: int, other: BoundaryEdge) -> float:
    """Returns by how much the other edge bends unlike the face at one end of `edge`, in 1/mm."""
    assert edge.tangency
    assert edge.tangency.curvatures
    t = edge.parameters[[-end]]
    normal, turning = edge.tangency.normals.evaluate(t, 1)[:, 0]
    derivative = edge.derivatives[-end]
    _, first, second = other.curve.evaluate(other.parameters[[end - 1]], 2)
    along, direction = unit(derivative), unit(first[0])
    across = cross(along, normal)
    a, b = direction @ along, direction @ across
    if abs(b) < 0.5:  # An edge that runs on almost in line says little about the bend across.
        return 0.0
    # The turning of the normal gives the face's second fundamental form along the edge.
    bending = -turning @ (a * a * along + 2 * a * b * across) / max(norm(derivative), 1e-100)
    bending += b * b * (edge.tangency.curvatures.evaluate(t)[0, 0] @ normal)
    return float(abs(curvature_vectors(first, second)[0] @ normal - bending))


def turns_at_joints(edges: Sequence[BoundaryEdge]) -> Array:
    """Returns the angle in radians between each edge's start and the end of the one before."""
    tangents = np.array([edge.end_tangents for edge in edges])
    return angle_between(preceding(tangents[:, 1]), tangents[:, 0])


def corner_joints(turns: Array, options: FillOptions) -> list[int]:
    """Returns the indices of the turns, in radians, that exceed the corner angle."""
    # The margin keeps rounding from making corners of some joints of a regular 12-gon.
    return list(map(int, np.flatnonzero(turns > np.radians(options.corner_angle) + 1e-6)))


def split_into_sides(edges: Sequence[BoundaryEdge], corners: Sequence[int]) -> list[list[int]]:
    """Returns the indices of the edges from each corner to the next."""
    count = len(edges)
    starts = list(corners) or [0]
    ends = [*starts[1:], starts[0] + count]
    return [[k % count for k in range(a, b)] for a, b in zip(starts, ends, strict=True)]


def facing_up(chain: EdgeChain, options: FillOptions) -> BoundaryLoop:
    """Returns the loop with a direction and a start that do not depend on how it was picked."""
    loop = BoundaryLoop(chain.edges, options)
    if loop.area_vector @ SKEW < 0:
        loop = BoundaryLoop(chain.reversed().edges, options)
    return loop.started_at(int(np.argmin(np.array([e.vertices[0] for e in loop.edges]) @ SKEW)))


def with_joints_at(
    edges: Sequence[BoundaryEdge], corners: Sequence[PickedCorner], join_tolerance: float
) -> tuple[list[BoundaryEdge], list[int], list[PickedCorner]]:
    """Splits the edges so that each corner on them is a joint.

    Returns the new edges, the joints of those corners, and the corners that lie on no edge.
    """
    edges, found, elsewhere = list(edges), [], []
    for corner in corners:
        point = corner[1]
        snap_distances = [max(join_tolerance, *edge.vertex_tolerances) for edge in edges]
        if not any(
            norm(e.vertices - point).min() <= r for e, r in zip(edges, snap_distances, strict=True)
        ):
            distance, t, index = min((*_nearest(e, point), i) for i, e in enumerate(edges))
            if distance > snap_distances[index]:
                elsewhere.append(corner)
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


def _nearest(edge: BoundaryEdge, point: Array) -> tuple[float, float]:
    t = edge.parameters[[np.argmin(norm(edge.points - point))]]
    for _ in range(12):
        at, derivative = edge.curve.evaluate(t, 1)
        step = dot(point - at, derivative) / np.maximum(dot(derivative, derivative), 1e-300)
        t = np.clip(t + step, edge.curve.first, edge.curve.last)
    return float(norm(edge.curve.evaluate(t)[0, 0] - point)), float(t[0])


def _end_normal(edge: BoundaryEdge, end: int) -> Array:
    return unit(edge.tangency.normals.poles[end]) if edge.tangency else np.zeros(3)
