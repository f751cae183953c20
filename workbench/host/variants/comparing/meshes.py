"""Meshes a solid for a comparison, face by face, also where a face is invalid."""

from __future__ import annotations

import math
from contextlib import suppress
from itertools import chain
from typing import Any

import numpy as np
import Part

from ....core.brep.surfaces import CylindricalSurface
from ....core.brep.topology import Face, Faces
from ....core.mesh import Mesh
from ....core.variants.face_mesh import FaceMesh, closed_mesh
from ....errors import InputError
from ....text import tr
from ...arrays import to_array
from ...brep.conversion import without_names
from ...failures import HostError
from ...meshing import meshed

_DEFLECTION = 1.5e-4  # This is the share of the part's size.
_TURN = 0.4  # The mesher takes half of so many radians as a step, so a circle has 32 sides.
_ROUNDING = 1.25e-4  # A file may round a face by so many mm.
WIDEST = 0.02  # Tolerances count up to so many mm.


def face_mesh(shape: Part.Shape, faces: Faces, size: float) -> FaceMesh:
    """Returns a closed mesh. `faces` are the shape's own, or none if they cannot be read."""
    # Two revisions of about one size get one deflection, and so one mesh for their equal faces.
    deflection = 2.0 ** math.floor(math.log2(max(size, 1e-3) * _DEFLECTION))
    shape = without_names(shape)
    with suppress(HostError, RuntimeError):
        shape = meshed(shape, deflection, _TURN)
    found = [_triangles(face, deflection) for face in shape.Faces]
    counts = [len(triangles) for _, triangles in found]
    if not sum(counts):
        raise InputError(
            tr("FreeCAD cannot mesh any face of a part. Look at it with Part's Check geometry.")
        )
    starts = np.cumsum([0, *(len(points) for points, _ in found[:-1])]).repeat(counts)
    numbers = chain.from_iterable(chain.from_iterable(triangles for _, triangles in found))
    mesh = Mesh(
        to_array(chain.from_iterable(points for points, _ in found)),
        np.fromiter(numbers, np.intp).reshape(-1, 3) + starts[:, None],
        deflection,
    )
    sags = [_sag(face, deflection) for face in faces] or [deflection] * len(found)
    return closed_mesh(mesh, np.arange(len(found)).repeat(counts), np.array(sags) + _ROUNDING)


def tolerance_of(face: Face) -> float:
    """Returns how far the face's edges may lie off it, in mm."""
    own = (max(coedge.tolerance, *coedge.edge.end_tolerances) for coedge in face.coedges())
    return min(max(own), WIDEST)


def _triangles(face: Any, deflection: float) -> tuple[list[Any], list[Any]]:
    """Returns the face's points and triangles. If it has none, a mended copy is meshed."""
    with suppress(HostError, RuntimeError):
        if (found := face.tessellate(1e9))[1]:
            return found[0], found[1]
    with suppress(HostError, RuntimeError):
        mended = face.copy()
        mended.fix(1e-7, 1e-7, deflection)
        found = meshed(mended, deflection, _TURN).tessellate(1e9)
        return found[0], found[1]
    return [], []


def _sag(face: Face, deflection: float) -> float:
    if isinstance(face.surface, CylindricalSurface):
        deflection = min(deflection, face.surface.radius * _TURN**2 / 24)
    return tolerance_of(face) + (0 if face.is_plane else deflection)
