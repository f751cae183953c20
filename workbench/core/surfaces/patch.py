"""What a fill gives: all that the host needs to make one face."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

from ...kernel import native
from ...kernel.api import Array
from ...kernel.api.splines import Curve, Surface
from ..splines import with_poles
from .edge import BoundaryEdge


@dataclass(frozen=True)
class FittedPlane:
    origin: Array
    frame: Array  # Its rows are x, y and the normal.


@dataclass(frozen=True)
class FilledFace:
    """A surface with the loops that bound it.

    `pcurves` and `gaps` have an entry for each edge, loop after loop. A plane has no pcurves.
    """

    method: str
    surface: Surface | FittedPlane
    loops: Sequence[
        Sequence[BoundaryEdge]
    ]  # The outer one runs anticlockwise, and holes clockwise.
    pcurves: Sequence[Curve]
    gaps: Array  # mm
    tangent_error: float  # degrees
    curvature_error: float = 0.0  # It is a share of the curvature.
    inner_gaps: Sequence[float] = ()  # There is one for each inner curve or point, in mm.

    def turned(self) -> FilledFace:
        """Returns the same face with its parameters turned by a quarter, so that u becomes v."""
        surface = self.surface
        assert not isinstance(surface, FittedPlane)
        u, v = surface.knots
        total = v[0] + v[-1]
        poles, weights = (net.swapaxes(0, 1)[::-1] for net in (surface.poles, surface.weights))
        return replace(
            self,
            surface=native().Surface(surface.degree[::-1], (total - v[::-1], u), poles, weights),
            pcurves=[
                with_poles(pcurve, pcurve.poles[:, [1, 0, 2]] * [-1, 1, 0] + [total, 0, 0])
                for pcurve in self.pcurves
            ],
        )

    def stretched(self, factors: Sequence[float]) -> FilledFace:
        """Returns the same face with u and v multiplied by two positive factors."""
        surface = self.surface
        assert not isinstance(surface, FittedPlane)
        knots = surface.knots[0] * factors[0], surface.knots[1] * factors[1]
        return replace(
            self,
            surface=native().Surface(surface.degree, knots, surface.poles, surface.weights),
            pcurves=[with_poles(pcurve, pcurve.poles * [*factors, 0]) for pcurve in self.pcurves],
        )
