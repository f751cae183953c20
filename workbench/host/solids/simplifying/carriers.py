"""Evaluates the whole surface that carries a face, also beyond the face's edges."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import FreeCAD
import numpy as np
import Part

from ....core.brep.curves import NO_CURVE
from ....core.brep.surfaces import XY_PLANE, Plane, SurfaceRecord
from ....core.brep.topology import LEAST_TOLERANCE, CoEdge, Edge, Face, Wire
from ....core.caches import cached
from ....core.splines import steps
from ....core.vectors import cross, dot, unit
from ....kernel.api import Array
from ....kernel.api.splines import Surface
from ....packages import scipy
from ...arrays import to_array, to_surface
from ...brep.conversion import shape_of
from ...failures import HostError

_FEWEST_SEEDS, _MOST_SEEDS = 16, 200  # A spline is sampled so many times in each direction.
_ITERATIONS = 12


class NotHealed(Exception):
    """One way to close the solid has failed. Another may still succeed."""


class Carrier:
    """A surface. Planes are evaluated in closed form, splines by the kernel, others by the host."""

    def __init__(self, record: SurfaceRecord) -> None:
        self._record, self._spline = record, None
        self._seeds: tuple[Array, Any] | None = None
        self.periods = np.zeros(2)  # An entry is 0 where the parameter is not periodic.
        if isinstance(record, Plane):
            return
        surface: Any = shape_of(Face(record, False, ())).Faces[0].Surface
        self._surface = surface
        self.periods[0] = surface.UPeriod() if surface.isUPeriodic() else 0
        self.periods[1] = surface.VPeriod() if surface.isVPeriodic() else 0
        if isinstance(surface, Part.BSplineSurface) and not self.periods.any():
            self._spline = to_surface(surface)

    def parameters(self, points: Array) -> Array:
        """Returns (u, v) of the nearest point to each. The surface must not be a plane."""
        if self._spline:
            return self._projected(self._spline, points)
        return np.array([self._surface.parameter(FreeCAD.Vector(*p)) for p in points.tolist()])

    def _projected(self, spline: Surface, points: Array) -> Array:
        """Projects by Gauss-Newton from the nearest of some samples, which are kept.

        The kernel's own projection samples anew at each call, which takes up to 20 ms.
        """
        if self._seeds is None:
            axes = [
                np.interp(steps(0, len(knots) - 1, count), range(len(knots)), knots)
                for knots, _ in spline.breaks
                for count in [min(max(3 * len(knots), _FEWEST_SEEDS), _MOST_SEEDS)]
            ]
            # Middles of cells lie on no pole or seam.
            middles = np.meshgrid(*((one[1:] + one[:-1]) / 2 for one in axes))
            grid = np.stack(middles, axis=-1).reshape(-1, 2)
            self._seeds = grid, scipy.spatial.cKDTree(spline.evaluate(grid)[0])
        low, high = np.array([knots[[0, -1]] for knots in spline.knots]).T
        uv = self._seeds[0][self._seeds[1].query(points)[1]]
        for _ in range(_ITERATIONS):
            feet, du, dv = spline.evaluate(uv, 1)
            own, mixed = np.column_stack((dot(du, du), dot(dv, dv))) + 1e-30, dot(du, dv)[:, None]
            pull = np.column_stack((dot(points - feet, du), dot(points - feet, dv)))
            determinant = np.maximum(own[:, :1] * own[:, 1:] - mixed**2, 1e-60)
            step = (own[:, ::-1] * pull - mixed * pull[:, ::-1]) / determinant
            # A parameter that is held at the border leaves the other to move alone.
            is_held = ((uv <= low) & (step < 0)) | ((uv >= high) & (step > 0))
            before, uv = uv, np.clip(uv + np.where(is_held[:, ::-1], pull / own, step), low, high)
            if ((uv - before) ** 2 * own).max() < 1e-22:
                break
        return np.asarray(uv)

    def values(self, uv: Array) -> Array:
        if self._spline:
            return np.asarray(self._spline.evaluate(uv)[0])
        return to_array(self._surface.value(u, v) for u, v in uv.tolist())

    def feet(self, points: Array) -> tuple[Array, Array]:
        """Returns the nearest points, and the surface's normals there, which are 0 at a pole."""
        if isinstance(plane := self._record, Plane):
            normals = np.tile(cross(plane.x_axis, plane.y_axis), (len(points), 1))
            return points - dot(points - plane.origin, normals)[:, None] * normals, normals
        uv = self.parameters(points)
        if self._spline:
            feet, du, dv = self._spline.evaluate(uv, 1)
            return feet, unit(cross(du, dv))
        return self.values(uv), to_array(self._normal(u, v) for u, v in uv.tolist())

    def _normal(self, u: float, v: float) -> FreeCAD.Vector:
        try:
            return FreeCAD.Vector(self._surface.normal(u, v))
        except (HostError, RuntimeError):
            return FreeCAD.Vector()


@cached(1024)
def carrier_of(record: SurfaceRecord) -> Carrier:
    return Carrier(record)


def outward_feet(face: Face, points: Array) -> tuple[Array, Array]:
    """Returns the nearest points on the face's surface, and the normals out of the solid."""
    feet, normals = carrier_of(face.surface).feet(points)
    return feet, -normals if face.flipped else normals


def pcurve_ends(coedges: Sequence[CoEdge]) -> Array:
    """Returns (u, v) at the first and the last parameter of each coedge's edge, as (n, 2, 2)."""
    if not all(coedge.pcurve for coedge in coedges):
        return np.zeros((len(coedges), 2, 2))
    # The host evaluates an edge without a curve by its pcurve, which on this plane gives (u, v, 0).
    bare = [Edge(NO_CURVE, one.edge.span, one.edge.ends, (0, 0)) for one in coedges]
    pairs = zip(bare, coedges, strict=True)
    wire = Wire(tuple(CoEdge(edge, False, one.pcurve, LEAST_TOLERANCE) for edge, one in pairs))
    made = shape_of(Face(XY_PLANE, False, (wire,))).Edges
    points = (shape.valueAt(t) for shape, edge in zip(made, bare, strict=True) for t in edge.span)
    return to_array(points).reshape(-1, 2, 3)[..., :2]
