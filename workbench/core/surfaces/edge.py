"""One edge of a boundary, as the mathematics sees it."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from enum import Enum

import numpy as np

from ...kernel.api import Array
from ...kernel.api.splines import Curve
from ..splines import reverse, segment, with_poles


class CurveForm(Enum):
    """Says how an edge's spline relates to the edge."""

    EXACT = "the edge itself"
    ELLIPSE = "an approximation of a circle or an ellipse; the parameter is the angle"
    HYPERBOLA = "an approximation of a hyperbola; the parameter is the hyperbolic angle"
    SAMPLED = "an approximation of any other curve"
    RULING = "a new edge across a loft"
    POINT = "a side that has shrunk to a point"


@dataclass(frozen=True)
class Tangency:
    """The face that the surface continues smoothly across an edge."""

    face: str
    normals: Curve  # They are signed so that tangent x normal points away from the face.
    # The edge runs through the face, so that neither side is away from it.
    either_side: bool = False
    error: float = 0.0  # `normals` may differ from the face's own by so many radians.
    # These are the face's curvature vectors across the edge, if the surface is to match them too.
    curvatures: Curve | None = None
    curvature_scale: float = 1.0  # A jump in curvature is given as a share of this, in 1/mm.
    curvature_error: float = 0.0  # `curvatures` may differ from the face's own by that share.

    def reversed(self) -> Tangency:
        normals = reverse(self.normals)
        curvatures = self.curvatures and reverse(self.curvatures)
        return replace(self, normals=with_poles(normals, -normals.poles), curvatures=curvatures)

    def part(self, first: float, last: float) -> Tangency:
        curvatures = self.curvatures and segment(self.curvatures, first, last)
        return replace(self, normals=segment(self.normals, first, last), curvatures=curvatures)


@dataclass(eq=False)
class BoundaryEdge:
    """An edge of a boundary as a spline. It is never changed: `replace` makes another."""

    name: str
    curve: Curve
    # The shape is (2, 3). In real files they lie up to their tolerance off the curve's ends.
    vertices: Array
    tolerance: float = 0.0  # It is the edge's own, in mm.
    vertex_tolerances: tuple[float, float] = (0.0, 0.0)
    form: CurveForm = CurveForm.EXACT
    tangency: Tangency | None = None
    source: object = None  # It holds whatever the host needs to write the edge again.
    backwards: bool = False  # The parameter is the negative of the source's.

    # These samples show the edge's shape, and include both ends.
    parameters: Array = field(init=False)
    points: Array = field(init=False)
    derivatives: Array = field(init=False)
    distances: Array = field(init=False)  # They are arc lengths, good to about 1e-3 of themselves.
    end_tangents: Array = field(init=False)  # They are unit vectors.
    length: float = field(init=False)

    def __post_init__(self) -> None:
        survey = self.curve.survey()
        self.parameters, self.points, self.derivatives, self.distances, self.end_tangents = survey
        self.length = float(self.distances[-1])

    def parameter_at(self, distance: Array | float) -> Array:
        """Returns the parameter at about that arc length from the start, in mm."""
        return np.asarray(np.interp(distance, self.distances, self.parameters))

    def reversed(self) -> BoundaryEdge:
        return replace(
            self,
            curve=reverse(self.curve),
            vertices=self.vertices[::-1],
            vertex_tolerances=self.vertex_tolerances[::-1],
            tangency=self.tangency and self.tangency.reversed(),
            backwards=not self.backwards,
        )

    def split(self, t: float) -> list[BoundaryEdge]:
        """Returns the two parts, with a new vertex between them."""
        point = self.curve.evaluate([t])[0, 0]
        start, end = self.vertex_tolerances
        return [
            self._part(self.curve.first, t, [self.vertices[0], point], (start, self.tolerance)),
            self._part(t, self.curve.last, [point, self.vertices[1]], (self.tolerance, end)),
        ]

    def _part(
        self, first: float, last: float, vertices: list[Array], tolerances: tuple[float, float]
    ) -> BoundaryEdge:
        return replace(
            self,
            curve=segment(self.curve, first, last),
            vertices=np.array(vertices),
            vertex_tolerances=tolerances,
            tangency=self.tangency and self.tangency.part(first, last),
        )
