"""Finds which face of a STEP file a face of the host stands for, by their vertices."""

from __future__ import annotations

from collections import defaultdict

import numpy as np
import Part

from ...formats.step.entities import Entities
from ...formats.step.styles import corners_of
from ...packages import scipy
from ..brep.conversion import without_names


def matching_faces(
    entities: Entities, faces: list[str], unit: float, shape: Part.Shape
) -> list[int]:
    """Returns for each face of the shape the index of its entity among `faces`.

    The host mostly keeps their order, but it drops, splits and sorts faces when it repairs a
    shell. Order therefore only decides between faces that have the same vertices.
    """
    points, corners = corners_of(entities, faces, unit)
    own = [[(v.X, v.Y, v.Z) for v in face.Vertexes] for face in without_names(shape).Faces]
    if not len(points) or not any(own):
        return [min(k, len(faces) - 1) for k in range(len(own))]
    points, merged = np.unique(points, axis=0, return_inverse=True)
    places = merged.ravel().tolist()
    corners = [{places[k] for k in one} for one in corners]
    sought = np.array([point for one in own for point in one])
    nearest = iter(np.ravel(scipy.spatial.cKDTree(points).query(sought)[1]).tolist())
    around = defaultdict(list)
    for k, one in enumerate(corners):
        for point in one:
            around[point].append(k)
    found: list[int] = []
    for vertices in own:
        mine = {next(nearest) for _ in vertices}
        best = min(found[-1] + 1 if found else 0, len(faces) - 1)
        # A face gains vertices where the host adds a seam.
        if corners[best] != mine and not (len(own) == len(faces) and corners[best] < mine):
            near = {k for point in mine for k in around[point]} | {best}
            best = min((_unlikeness(corners[k], mine), abs(k - best), k) for k in near)[2]
        found.append(best)
    return found


def _unlikeness(first: set[int], second: set[int]) -> float:
    """Returns the Jaccard distance, from 0 to 1."""
    return len(first ^ second) / max(len(first | second), 1)
