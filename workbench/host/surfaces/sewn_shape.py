"""Sews faces across gaps, makes solids of the closed shells, and checks and measures the result.

The host sews. It drops what is smaller than its tolerance, so it gets the least that closes the
measured gaps. See docs/methods/sewing.md.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import Part

from ...core.surfaces.winding import misplaced_points
from ...errors import FitError, InputError, JoinError
from ...kernel.api import Array
from ...packages import scipy
from ...text import format_point, tr
from ..arrays import to_array
from ..brep.conversion import without_names
from ..failures import HostError, reason_of
from ..integrals import volume_of
from ..meshing import Shape, mesh_of, meshed
from ..sewing import free_coedges, middle_of, sewn, sewn_across, solids_of, twisted_edges
from ..shape_index import ShapeIndex
from .edge_gaps import EdgeGaps
from .unmirroring import unmirrored

_EXACT = 1e-6  # mm. The host's plain sewing closes such a gap.
# These multiples of the widest gap are tried, since corners lie farther apart than edges.
_FACTORS = (1.2, 2, 8, 64, math.inf)
_SOUGHT = 1 / 20  # The partner of an open edge is sought within this share of the size.


class OpenEdge(NamedTuple):
    points: Array  # They draw it.
    width: float  # It is the widest gap to the edges alongside, or infinite if there are none.


@dataclass(frozen=True)
class SewnShape:
    shape: Shape
    closed_gap: float
    open_edges: list[OpenEdge]


def sew(faces: Sequence[Shape], tolerance: float, makes_solids: bool) -> SewnShape:
    """Returns valid solids and shells, or raises."""
    shells = sewn([unmirrored(without_names(face, for_good=False)) for face in faces])
    closed_gap = 0.0
    if free := _free_edges(shells):
        shells, closed_gap = _across_gaps(shells, EdgeGaps(free), tolerance)
    shells = list(map(_mended, shells))
    for shell in shells:
        if twisted := twisted_edges(shell):
            message = tr(
                "The faces have only one side: they meet back to front at {point}. Leave out one "
                "of the faces there.",
                point=format_point(middle_of(twisted[0])),
            )
            raise JoinError(message, twisted)
    is_open = [bool(free_coedges(shell.Faces)) for shell in shells]
    made = [shell for shell, flag in zip(shells, is_open, strict=True) if flag or not makes_solids]
    if makes_solids:
        closed = [shell for shell, flag in zip(shells, is_open, strict=True) if not flag]
        made = [*(_checked(solid, closed_gap) for solid in solids_of(closed)), *made]
    shape = made[0] if len(made) == 1 else Part.Compound(made)
    if not shape.isValid():
        raise _invalid(shape)
    return SewnShape(shape, closed_gap, _open_edges(shells, tolerance, shape))


def _free_edges(shells: Sequence[Shape]) -> list[Shape]:
    return [edge for shell in shells for _, edge in free_coedges(shell.Faces)]


def _across_gaps(
    shells: list[Shape], gaps: EdgeGaps, tolerance: float
) -> tuple[list[Shape], float]:
    """Returns the best of a few sewings, and the widest gap that it has closed."""
    widths = gaps.widths(2 * tolerance + _EXACT)
    closable = widths[np.median(widths, axis=1) <= tolerance]
    if not len(closable):
        return shells, 0
    widest = float(closable[closable <= tolerance].max())
    faces = [face for shell in shells for face in shell.Faces]
    trials = sorted({min(tolerance, factor * (widest + _EXACT)) for factor in _FACTORS})
    best, least = shells, (not _are_sound(shells), len(widths))
    for trial in trials:
        made = list(map(_mended, sewn_across(faces, trial)))
        free = _free_edges(made)
        is_spoilt = not made or not _are_sound(made)
        if made and is_spoilt and (apart := _without_culprits(faces, made, trial)):
            made, free, is_spoilt = apart, _free_edges(apart), False
        if made and (score := (is_spoilt, len(free))) < least:
            best, least = made, score
        if not is_spoilt and not (free and _has_closable(EdgeGaps(free), tolerance)):
            break
    if best is shells:
        return shells, 0
    is_closed = np.isfinite(widths)
    if free := _free_edges(best):
        still_free = EdgeGaps(free).distances(gaps.probes().reshape(-1, 3), tolerance)
        is_closed &= still_free.reshape(widths.shape) > widths / 2 + _EXACT
        is_closed &= (2 * is_closed.sum(axis=1) > widths.shape[1])[:, None]
    return best, float(widths[is_closed].max(initial=0))


def _without_culprits(faces: Sequence[Shape], spoilt: Sequence[Shape], trial: float) -> list[Shape]:
    """Sews again, but leaves loose the faces that were spoilt, so that their edges show as open.

    It returns no shell if that is no cure.
    """
    culprits = []
    for shell in spoilt:
        twisted = ShapeIndex(twisted_edges(shell))
        culprits += [
            face
            for face in shell.Faces
            if not face.isValid() or any(twisted.find(edge) is not None for edge in face.Edges)
        ]
    if not 0 < len(culprits) < len(faces):
        return []
    given, sought = (to_array(face.CenterOfMass for face in some) for some in (faces, culprits))
    loose = set(np.asarray(scipy.spatial.cKDTree(given).query(sought)[1]).tolist())
    made = sewn_across([face for k, face in enumerate(faces) if k not in loose], trial)
    shells = [*map(_mended, made), *(Part.Shell([faces[k].copy()]) for k in sorted(loose))]
    return shells if made and _are_sound(shells) else []


def _are_sound(shells: Sequence[Shape]) -> bool:
    """The host's check passes a shell in which a face is turned over."""
    return all(shell.isValid() and not twisted_edges(shell) for shell in shells)


def _has_closable(gaps: EdgeGaps, tolerance: float) -> bool:
    return bool((gaps.widths(tolerance).max(axis=1) <= tolerance).any())


def _mended(shell: Shape) -> Shape:
    """Lets the host mend the pcurves and the tolerances that its sewing has left wrong."""
    if shell.isValid():
        return shell
    mended = shell.copy()
    try:
        mended.fix(1e-7, 1e-7, max(shell.getTolerance(1), _EXACT))
    except (HostError, RuntimeError):
        return shell
    is_whole = len(mended.Shells) == 1 and len(mended.Shells[0].Faces) == len(shell.Faces)
    return mended.Shells[0] if is_whole and mended.isValid() else shell


def _invalid(shape: Shape) -> FitError:
    culprit = next((face for face in shape.Faces if not face.isValid()), shape)
    return FitError(
        tr(
            "FreeCAD finds the sewn shape invalid near {point}. Look at the faces there with "
            "Part's Check geometry, or try another Tolerance.",
            point=format_point(culprit.BoundBox.Center),
        )
    )


def _checked(solid: Shape, closed_gap: float) -> Shape:
    """Returns the solid with its material inside, unless it is flat or passes through itself."""
    if not solid.isValid():
        raise _invalid(solid)
    try:
        volume = volume_of(solid)
    except InputError:  # A face is still mirrored by its location. The host's sign will do.
        volume = solid.Volume
    if abs(volume) <= solid.Area * max(closed_gap / 2, _EXACT):
        raise JoinError(
            tr(
                "The faces near {point} lie on each other, and enclose nothing. Leave out those "
                "that are there twice, or lower Tolerance.",
                point=format_point(solid.BoundBox.Center),
            )
        )
    if volume < 0:
        solid = solid.reversed()
    suspects = _misplaced(solid, 1e-3, None)
    # The facets of a thin wall may cross where its faces do not. So a finer mesh must agree, and
    # then the host.
    if len(suspects):
        suspects = _misplaced(solid, 5e-5, suspects)
    if len(suspects) and _crosses_itself(solid):
        raise JoinError(
            tr(
                "The faces pass through each other near {point}, and bound no solid. Trim them "
                "there, or turn Solid off.",
                point=format_point(suspects[0]),
            )
        )
    return solid


def _misplaced(solid: Shape, fineness: float, around: Array | None) -> Array:
    faces = meshed(solid, fineness * solid.BoundBox.DiagonalLength).Faces
    meshes = [mesh.corners for mesh in map(mesh_of, faces) if mesh]
    return misplaced_points(np.concatenate(meshes), around) if meshes else np.empty((0, 3))


def _crosses_itself(solid: Shape) -> bool:
    try:
        solid.copy().check(True)
    except ValueError as error:
        return "SelfIntersect" in reason_of(error).replace(" ", "")
    return False


def _open_edges(shells: Sequence[Shape], tolerance: float, whole: Shape) -> list[OpenEdge]:
    """Returns the free edges, the narrowest gap first."""
    if not (free := _free_edges(shells)):
        return []
    gaps = EdgeGaps(free)
    widths = gaps.widths(max(_SOUGHT * whole.BoundBox.DiagonalLength, 2 * tolerance)).max(axis=1)
    return [
        OpenEdge(gaps.polylines[k], float(widths[k])) for k in np.argsort(widths, kind="stable")
    ]
