"""One edge of a boundary, as the mathematics sees it."""

from __future__ import annotations

from dataclasses import dataclass, replace
from enum import Enum
from functools import cached_property

import numpy as np

from ...kernel.api import Array, Curve
from ..splines import distinct_knots, reverse, segment, subdivided, with_poles
from ..vectors import distances_along, norm, unit


class Form(Enum):
    """What an edge's spline is."""

    EXACT = "the edge itself"
    ELLIPSE = "a stand-in for a circle or an ellipse; the parameter is the angle"
    HYPERBOLA = "a stand-in for a hyperbola; the parameter is the hyperbolic angle"
    SAMPLED = "a stand-in for any other curve"
    RULING = "a new edge across a loft"
    POINT = "a side that has shrunk to a point"


@dataclass(frozen=True)
class Tangency:
    """The face that the surface continues smoothly across an edge."""

    face: str
    normals: Curve  # signed so that tangent x normal points away from the face
    either_side: bool = False  # the edge runs through the face, so it has no such direction


@dataclass(frozen=True, eq=False)
class Edge:
    name: str
    curve: Curve
    vertices: Array  # (2, 3); in real files they lie up to their tolerance off the curve's ends
    tolerance: float = 0.0  # mm, the edge's own
    vertex_tolerances: tuple[float, float] = (0.0, 0.0)
    form: Form = Form.EXACT
    tangency: Tangency | None = None
    source: object = None  # whatever the host needs to write the edge again
    backwards: bool = False  # the parameter is the negative of the source's

    @cached_property
    def parameters(self) -> Array:
        """Enough of them to see the edge's shape, both ends included."""
        breaks = distinct_knots(self.curve.knots)[0]
        if self.curve.degree == 1:
            return breaks
        return subdivided(breaks, max(4, -(-24 // (len(breaks) - 1))))

    @cached_property
    def _probe(self) -> Array:
        return self.curve.evaluate(self.parameters, 1)

    @property
    def points(self) -> Array:
        return np.asarray(self._probe[0])

    @property
    def derivatives(self) -> Array:
        return np.asarray(self._probe[1])

    @cached_property
    def distances(self) -> Array:
        """The length up to each of `points`, good to about 1e-3 of itself."""
        return distances_along(self.points)

    @property
    def length(self) -> float:
        return float(self.distances[-1])

    @cached_property
    def end_tangents(self) -> Array:
        """Unit vectors. Poles give them even where the parameter's speed is zero."""
        poles = self.curve.poles
        legs = poles[1:] - poles[:-1]
        lengths = norm(legs)
        real = (lengths > 1e-9 * lengths.max()).nonzero()[0]
        return unit(legs[real[[0, -1]]]) if len(real) else np.zeros((2, 3))

    def parameter_at(self, distance: Array | float) -> Array:
        return np.asarray(np.interp(distance, self.distances, self.parameters))

    def reversed(self) -> Edge:
        tangency = self.tangency
        if tangency:
            normals = reverse(tangency.normals)
            tangency = replace(tangency, normals=with_poles(normals, -normals.poles))
        return replace(
            self,
            curve=reverse(self.curve),
            vertices=self.vertices[::-1],
            vertex_tolerances=self.vertex_tolerances[::-1],
            tangency=tangency,
            backwards=not self.backwards,
        )

    def split(self, t: float) -> list[Edge]:
        """The two parts, with a new vertex between them."""
        point = self.curve.evaluate([t])[0, 0]
        start, end = self.vertex_tolerances
        return [
            self._part(self.curve.first, t, [self.vertices[0], point], (start, self.tolerance)),
            self._part(t, self.curve.last, [point, self.vertices[1]], (self.tolerance, end)),
        ]

    def _part(
        self, first: float, last: float, vertices: list[Array], tolerances: tuple[float, float]
    ) -> Edge:
        tangency = self.tangency
        return replace(
            self,
            curve=segment(self.curve, first, last),
            vertices=np.array(vertices),
            vertex_tolerances=tolerances,
            tangency=tangency and replace(tangency, normals=segment(tangency.normals, first, last)),
        )
