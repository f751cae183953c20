"""The view factors between faces."""

from __future__ import annotations

from typing import Any

import FreeCAD
import numpy as np
import Part

from ...core.arguments import finite, listed
from ...core.thermal.views import views_in
from ...errors import InputError
from ...kernel import native
from ...kernel.api import Array
from ...text import tr
from ..meshing import Shape, is_flat, mesh_of, meshed

MOST_FACES = 10_000
_FLAT, _CURVED = 1e-4, 1e-3  # the tolerances


def factors_between(given: Any, tolerance: float | None) -> Array:
    faces = _faces_in(given)
    if not faces:
        return np.empty((0, 0))
    if tolerance is None:
        tolerance = _FLAT if all(map(is_flat, faces)) else _CURVED
    if not 1e-6 <= finite(tolerance, "tolerance") <= 0.1:
        raise InputError(tr("tolerance is {value}. Give 1e-6 to 0.1.", value=tolerance))
    tolerance = float(tolerance)
    areas = np.array([abs(face.Area) for face in faces])
    corners = [_corners_of(face, k, areas[k], tolerance) for k, face in enumerate(faces)]
    scene = native().Scene(np.concatenate(corners), np.array(list(map(len, corners))))
    views = views_in(scene, areas, tolerance, with_sky=False)
    if views.error > tolerance:
        message = tr("A view factor may be off by {error:.1g}.", error=views.error)
        FreeCAD.Console.PrintWarning(message + "\n")
    factors = views.exchange
    factors /= areas[:, None]
    return factors


def _faces_in(given: Any) -> list[Shape]:
    faces = given.Faces if isinstance(given, Part.Shape) else listed(given)
    if len(faces) > MOST_FACES:
        raise InputError(
            tr(
                "There are {count} faces, and the limit is {most}. Join some, or leave some out.",
                count=len(faces),
                most=MOST_FACES,
            )
        )
    for k, face in enumerate(faces):
        if not isinstance(face, Part.Shape) or face.isNull() or face.countElement("Face") != 1:
            raise InputError(
                tr("faces[{k}] is {value!r}. Give a list of Part's faces.", k=k, value=face)
            )
    return [face if isinstance(face, Part.Face) else face.Faces[0] for face in faces]


def _corners_of(face: Shape, index: int, area: float, tolerance: float) -> Array:
    mesh = None
    if 0 < area < 1e30:
        is_polygon = isinstance(face.Surface, Part.Plane) and all(
            not edge.Degenerated and isinstance(edge.Curve, Part.Line) for edge in face.Edges
        )
        # A facet that spans the angle a lies a² / 8 of the radius off its arc.
        fine = (tolerance * area**0.5 / 6, (8 * tolerance) ** 0.5)
        mesh = mesh_of(face if is_polygon else meshed(face, *fine))
    if mesh is None:
        raise InputError(
            tr("faces[{k}] has no area, or no border. Leave it out, or repair it.", k=index)
        )
    return mesh.corners
