"""How curves and surfaces bend, from their derivatives."""

from __future__ import annotations

from dataclasses import dataclass
from enum import Enum

import numpy as np

from ...kernel.api import Array
from ..vectors import cross, dot, unit


class Curvature(str, Enum):
    GAUSSIAN = "Gaussian"
    MEAN = "Mean"
    LARGEST = "Largest"
    SMALLEST = "Smallest"


@dataclass(frozen=True)
class Bending:
    """A surface at many points. Where it has no normal, that and every curvature are zero."""

    points: Array
    normals: Array
    tensors: Array  # (n, 3, 3): the second fundamental form, on vectors in space

    @classmethod
    def of(cls, derivatives: Array, flipped: bool = False) -> Bending:
        """From the points, du, dv, duu, duv and dvv."""
        points, du, dv, duu, duv, dvv = derivatives
        across = cross(du, dv)
        area = dot(across, across)
        regular = area > 1e-22 * (dot(du, du) + dot(dv, dv)) ** 2
        across = across * regular[:, None]
        normals = unit(-across if flipped else across)
        # The gradients of u and v on the surface.
        duals = np.stack((cross(dv, across), cross(across, du)), axis=1)
        duals /= np.where(regular, area, 1)[:, None, None]
        form = np.stack([dot(second, normals) for second in (duu, duv, duv, dvv)], axis=1)
        return cls(points, normals, duals.transpose(0, 2, 1) @ form.reshape(-1, 2, 2) @ duals)

    def towards_normal(self, directions: Array) -> Array:
        """For unit directions, the normal curvature in 1/mm."""
        return np.asarray(np.einsum("ni,nij,nj->n", directions, self.tensors, directions))

    def curvature(self, kind: Curvature) -> Array:
        """In 1/mm, or 1/mm² for Gaussian. A surface that bulges along its normal is positive."""
        mean = -np.trace(self.tensors, axis1=1, axis2=2) / 2
        plane = np.eye(3) - self.normals[:, :, None] * self.normals[:, None]
        rest = self.tensors + mean[:, None, None] * plane
        spread = np.sqrt((rest * rest).sum(axis=(1, 2)) / 2)
        largest, smallest = mean + spread, mean - spread
        found = (largest * smallest, mean, largest, smallest)
        return np.asarray(found[list(Curvature).index(kind)])


def curvature_vectors(first: Array, second: Array) -> Array:
    """Towards the centre of a curve's curvature, 1/mm long; zero where the curve stands still."""
    speeds = dot(first, first)
    moving = speeds > 1e-20 * speeds.max(initial=0)
    tangents = unit(first)
    sideways = second - dot(second, tangents)[:, None] * tangents
    return np.asarray(sideways * (moving / np.where(moving, speeds, 1))[:, None])
