"""Finds the derivatives with which a loft leaves an end section.

They lie in the tangent planes of a neighbour: the given faces, a cylinder square to the section,
or at a point a plane. Where two faces of the loft meet, both must get the same derivative, and a
guide brings its own. The field is bent smoothly to these.
"""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from ....kernel.api import Array
from ....kernel.api.splines import Surface
from ...splines import steps
from ...vectors import angle_between, cross, dot, norm, unit
from ..curvature import LocalShape
from ..edge import BoundaryEdge
from .matching import Match
from .options import Condition, End
from .strips import Strip

# With end tangents of so many semi-axes, a cubic follows a quarter of an ellipse.
QUARTER = 4 * (math.sqrt(2) - 1)
_MAX_BOOST = 4  # This is the lengthening that suits a turn of 120°.
_FIRMNESS = 300  # The smooth field weighs its tangency so many times its direction.
_PARALLEL = 2e-3  # Faces whose normals differ by fewer radians share one tangent plane.


class _Neighbour(NamedTuple):
    """What the loft continues, at some places of the section."""

    points: Array
    tangents: Array
    normals: Array
    tensors: Array  # These are its second fundamental forms, or zeros if they do not count.
    natural: Array  # It runs from each place to that of the next section.


class EndField:
    """The first derivative into the loft along one end, and for curvature also the second."""

    def __init__(
        self,
        match: Match,
        strips: Sequence[Strip],
        index: int,
        end: End,
        step: float,
        guides: Mapping[int, Array],
    ) -> None:
        """`index` is 0 or -1, and `step` the parameter's distance to the next section.

        `guides` has, by their columns, the guides' first two derivatives into the loft.
        """
        self._strips, self.index, self._end = strips, index, end
        self._next = 1 if index == 0 else -2
        self.path, following = match.paths[index], match.paths[self._next]
        self.order = 2 if end.condition is Condition.CURVATURE else 1
        self._chord = following.centre - self.path.centre
        self._axis = self._axis_of(match)
        self._field: Array | None = None
        self._lean = np.zeros(3)
        count = max(8, 64 // len(strips))
        surveys = [self._neighbour(face, steps(0, 1, count)) for face in range(len(strips))]
        survey = _Neighbour(*map(np.concatenate, zip(*surveys, strict=True)))
        self._scale = end.strength / step
        if self.path.is_point:
            self._scale *= QUARTER
        else:
            self._field = self._smooth_field(survey)
            self._scale *= self._reach(survey, following.is_point)
        self.size = float(norm(self._base(survey)).mean())
        self._pins = self._pinned(match, surveys, guides)

    def rows(self, face: int, u: Array) -> Array:
        """Returns the derivatives along a face, in the shape (n, order, 3)."""
        near = self._neighbour(face, u)
        stations, shifts, rests = self._pins[face]
        at = np.interp(u, stations, np.arange(len(stations)))
        left = np.minimum(at.astype(int), len(stations) - 2)
        x = (at - left)[:, None, None]
        share = x**3 * (10 + x * (6 * x - 15))
        shift, rest = (v[left] + share * (v[left + 1] - v[left]) for v in (shifts, rests))
        return np.asarray(self._held(near, self._base(near), shift) + rest)[:, : self.order]

    def errors(self, face: int, surface: Surface, u: Array) -> tuple[Array, Array]:
        """Returns a face's angles to the neighbour in radians, and its curvature jumps in 1/mm."""
        near = self._neighbour(face, u)
        derivatives = surface.evaluate(np.column_stack((u, np.full(len(u), -self.index))), 2)
        along = 0 * near.tangents if self.path.is_point else unit(derivatives[1])
        across = unit(derivatives[2] - dot(derivatives[2], along)[:, None] * along)
        angles = np.arcsin(np.minimum(np.abs(dot(across, near.normals)), 1))
        if self.order == 1:
            return angles, 0 * angles
        own = LocalShape.of(derivatives)
        bends = own.normal_curvature(across) * dot(own.normals, near.normals)
        return angles, np.abs(bends - _form(near.tensors, across))

    def _axis_of(self, match: Match) -> Array:
        """Returns the normal of the end's plane, or of the next one's at a point, inwards."""
        path = match.paths[self._next] if self.path.is_point else self.path
        normal = path.normal
        if self.path.is_point and not path.closed:
            return unit(self._chord)
        if not normal.any():  # It is a line.
            along = unit(path.samples[-1] - path.samples[0])
            return unit(self._chord - (self._chord @ along) * along)
        lead = float(normal @ self._chord)
        if abs(lead) <= 1e-6 * path.radius:  # The sections are the two feet of an arch.
            lead = 1 if self.index == 0 else -1
        return normal if lead > 0 else -normal

    def _neighbour(self, face: int, u: Array) -> _Neighbour:
        strip = self._strips[face]
        ends = strip.rows(u, (self.index, self._next))
        points, following = (ends[:, k, :3] / ends[:, k, 3:] for k in (0, 1))
        tangents, normals = np.zeros((2, len(u), 3))
        tensors = np.zeros((len(u), 3, 3))
        if self.path.is_point:
            return _Neighbour(points, tangents, normals + self._axis, tensors, following - points)
        for edge, which, t in self.path.on_edges(strip.places(u, self.index)):
            tangents[which] = unit(edge.curve.evaluate(t, 1)[1])
            if self._end.condition is Condition.NORMAL:
                normals[which] = unit(cross(self._axis, tangents[which]))
                continue
            assert edge.tangency
            normals[which] = unit(edge.tangency.normals.evaluate(t)[0])
            if self.order == 2:
                tensors[which] = _tensors(edge, t)
            away = cross(tangents[which], normals[which]).sum(axis=0)
            if edge.tangency.either_side and away @ self._chord < 0:
                normals[which], tensors[which] = -normals[which], -tensors[which]
        return _Neighbour(points, tangents, normals, tensors, following - points)

    def _smooth_field(self, survey: _Neighbour) -> Array | None:
        """Returns the affine field that best leads away within the neighbour's tangent planes.

        The direction square to the section swings round a tight nose, and rulings along it would
        cross. An affine field cannot, and holds the rulings of any cone or cylinder. If none leads
        away everywhere, this returns None.
        """
        away, basis = unit(cross(survey.tangents, survey.normals)), self._basis(survey.points)
        firm = _FIRMNESS * (basis[:, :, None] * survey.normals[:, None]).reshape(len(basis), 12)
        system = np.concatenate((firm, np.kron(basis, np.eye(3))))
        right = np.concatenate((np.zeros(len(basis)), away.ravel()))
        field = np.linalg.lstsq(system, right, rcond=1e-7)[0].reshape(4, 3)
        vectors = basis @ field
        size = float(norm(vectors).mean())
        return field / size if dot(vectors, away).min() > 0.2 * size else None

    def _basis(self, points: Array) -> Array:
        return np.column_stack(
            (np.ones(len(points)), (points - self.path.centre) / self.path.radius)
        )

    def _directions(self, near: _Neighbour) -> Array:
        if self.path.is_point:
            return np.asarray(near.natural - np.outer(near.natural @ self._axis, self._axis))
        if self._field is None:
            return unit(cross(near.tangents, near.normals))
        return np.asarray(self._basis(near.points) @ self._field)

    def _reach(self, survey: _Neighbour, is_to_point: bool) -> float:
        """Returns the length with which a cubic would follow a circular arc, in mm."""
        rulings, chord = float(norm(survey.natural).mean()), math.hypot(*self._chord)
        directions = self._directions(survey)
        if chord < 0.1 * rulings:
            turn = float(angle_between(directions, survey.natural).mean())
            chord = rulings
        elif is_to_point:
            return QUARTER * chord
        else:
            turn = float(angle_between(directions.mean(axis=0), self._chord))
            # The outside of a bend needs longer tangents than its inside.
            if (survey.natural @ self._chord).min() > 0.2 * chord**2:
                self._lean = self._chord / chord**2
        return chord * 2 / max(1 + math.cos(turn), 2 / _MAX_BOOST)

    def _base(self, near: _Neighbour) -> Array:
        lengths = 1 + (near.natural - self._chord) @ self._lean
        return np.asarray(self._scale * lengths[:, None] * self._directions(near))

    @staticmethod
    def _held(near: _Neighbour, base: Array, shift: Array) -> Array:
        """Returns both derivatives, shifted, and then held to the neighbour's shape."""
        first = base + shift[:, 0]
        first -= dot(first, near.normals)[:, None] * near.normals
        excess = dot(shift[:, 1], near.normals) - _form(near.tensors, first)
        return np.stack((first, shift[:, 1] - excess[:, None] * near.normals), axis=1)

    def _pinned(
        self, match: Match, surveys: Sequence[_Neighbour], guides: Mapping[int, Array]
    ) -> list[tuple[Array, Array, Array]]:
        """Returns, for each face, its pinned stations, the shifts there, and what those leave."""
        borders = match.borders
        wanted = {}
        for k, n in enumerate(borders):
            sides = [(k - 1, -1)] * (k > 0 or match.closed)
            sides += [(k % len(surveys), 0)] * (k < len(surveys) or match.closed)
            rows = ([field[end] for field in surveys[face]] for face, end in sides)
            wanted[n] = self._shared(_Neighbour(*map(np.array, zip(*rows, strict=True))))
        wanted |= guides
        pins = []
        for face, strip in enumerate(self._strips):
            held = [n for n in range(len(strip.stations)) if borders[face] + n in wanted]
            near = self._neighbour(face, strip.stations[held])
            values, base = np.array([wanted[borders[face] + n] for n in held]), self._base(near)
            shifts = values - np.stack((base, 0 * base), axis=1)
            pins.append((strip.stations[held], shifts, values - self._held(near, base, shifts)))
        return pins

    def _shared(self, sides: _Neighbour) -> Array:
        """Returns the two derivatives that suit the faces on both sides of a border."""
        bases = self._base(sides)
        first = bases.mean(axis=0)
        ridge = cross(sides.normals[0], sides.normals[-1])
        if math.hypot(*ridge) > _PARALLEL:
            first = unit(ridge) * math.copysign(float(norm(bases).mean()), ridge @ first)
        else:
            first = first - (first @ sides.normals[0]) * sides.normals[0]
            if self._field is None and not self.path.is_point:  # It is a mitre.
                first *= min(float(bases[0] @ bases[0] / max(first @ first, 1e-300)), _MAX_BOOST)
        bends = _form(sides.tensors, np.broadcast_to(first, bases.shape))
        return np.array([first, np.linalg.lstsq(sides.normals, bends, rcond=_PARALLEL / 2)[0]])


def _tensors(edge: BoundaryEdge, t: Array) -> Array:
    """Returns the second fundamental forms of the face that holds the edge."""
    assert edge.tangency and edge.tangency.curvatures
    _, first, second = edge.curve.evaluate(t, 2)
    normals, turning = edge.tangency.normals.evaluate(t, 1)
    along, across = unit(first), unit(cross(first, normals))
    twist = -dot(turning, across) / norm(first)
    bends = (
        dot(second, normals) / dot(first, first),
        dot(edge.tangency.curvatures.evaluate(t)[0], normals),
    )
    forms = np.stack((bends[0], twist, twist, bends[1]), axis=1).reshape(-1, 2, 2)
    frames = np.stack((along, across), axis=1)
    return np.asarray(frames.swapaxes(1, 2) @ forms @ frames)


def _form(tensors: Array, vectors: Array) -> Array:
    return np.asarray(np.einsum("ni,nij,nj->n", vectors, tensors, vectors))
