"""Where a cutter's axis stands as it touches a face along its parameter lines."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from ...core.dies.polylines import clipped, pairs
from ...core.dies.setup import Settings
from ...core.vectors import norm, unit
from ...kernel import native
from ...kernel.api import Array, Mask
from ..arrays import to_array
from ..failures import HostError
from ..meshing import Shape

_PROBES = 41  # each way, to find the face's pace


def parameter_lines(faces: Sequence[Shape], cut: Settings) -> list[Array]:
    """Along u, or along v if the angle is nearer to 90 degrees. Only where a face looks up."""
    lines = []
    for done, face in enumerate(faces):
        if done:
            native().checkpoint(done / len(faces))
        lines += _of_face(face, cut, abs(math.sin(math.radians(cut.angle))) > 0.7071)
    return lines


def _of_face(face: Shape, cut: Settings, is_turned: bool) -> list[Array]:
    order = slice(None, None, -1 if is_turned else 1)
    bounds = np.reshape(face.ParameterRange, (2, 2))[order]

    def points(places: Array) -> Array:
        return to_array(face.valueAt(*uv[order]) for uv in places.tolist())

    def normal(uv: list[float]) -> tuple[float, ...]:
        try:
            return tuple(face.normalAt(*uv[order]))
        except HostError:  # a pole or an apex
            return 0, 0, 1

    def keeps(places: Array) -> Mask:
        rows = places.tolist()
        return np.array(
            [normal(uv)[2] > 0.01 and face.isPartOfDomain(*uv[order]) for uv in rows], bool
        )

    u, v = (np.linspace(low, high, _PROBES) for low, high in bounds)
    net = points(pairs(u, v)).reshape(_PROBES, -1, 3)
    u, v = (
        _paced(values, norm(np.diff(net, axis=k)).max(axis=1 - k), step)
        for k, values, step in ((0, u, cut.step), (1, v, cut.step_over))
    )
    found = []
    for run in clipped([np.column_stack((u, np.full(len(u), one))) for one in v], keeps, math.inf):
        normals = to_array(map(normal, run.tolist()))
        aside = (cut.corner + cut.stock) * normals + (cut.radius - cut.corner) * unit(
            (normals * (1, 1, 0)).round(9)
        )
        found.append(points(run) + aside)
    return found


def _paced(values: Array, ways: Array, step: float) -> Array:
    """Parameters that are at most `step` apart on the face, wherever it is widest."""
    walked = np.concatenate(([0], ways.cumsum()))
    return np.interp(np.linspace(0, walked[-1], math.ceil(walked[-1] / step) + 1), walked, values)
