"""How a surface leaves an edge that is tangent to a face."""

from __future__ import annotations

import numpy as np

from ...kernel.api import Array
from ..vectors import cross, dot, norm, unit

_MAX_BOOST = 4


def turned_into_face(inward: Array, tangents: Array, normals: Array, either_side: Array) -> Array:
    """Turns derivatives that point into the surface about the edge, until they continue the face.

    They grow by 1 / cos²(turn / 2), with which a cubic follows a circle: a cap on a sphere is
    nearly a sphere. Rows whose normal is zero stay as they are.
    """
    along = dot(inward, tangents)[:, None] * tangents
    across = inward - along
    away = unit(cross(tangents, normals))
    cosine = dot(unit(across), away)
    sign = np.where((either_side > 0) & (cosine < 0), -1.0, 1.0)
    boost = 2 / np.maximum(1 + sign * cosine, 2 / _MAX_BOOST)
    turned = along + (sign * boost * norm(across))[:, None] * away
    return np.where(norm(normals)[:, None] > 0, turned, inward)
