"""Sorts the faces of two revisions by what has become of them, to draw them in colour."""

from __future__ import annotations

import os
from collections import defaultdict
from collections.abc import Sequence
from itertools import count

import numpy as np
import Part

from ....core.mesh import Mesh
from ....core.variants.findings import ADDED, CHANGED, MOVED, REMOVED, SAME, Findings
from ....formats.variants.picture import write_picture
from ....kernel.api import Array
from ...brep.conversion import without_names
from ...frames import matrix_of
from ...meshing import mesh_of, meshed

Sorted = dict[str, list[Part.Shape]]  # The keys are the states of findings.py.


def sorted_faces(
    old: Sequence[Part.Shape], new: Sequence[Part.Shape], findings: Findings
) -> tuple[Sorted, Sorted]:
    """Returns the faces of each revision's parts. An old part stands where the new one does."""
    motions = {part.old: np.array(part.motion) for part in findings.parts}
    moved = [part for part in findings.parts if part.distance or part.angle]
    alignment = np.array(findings.alignment)
    before = _by_state(
        [_placed(shape, motions.get(k)) for k, shape in enumerate(old)],
        {part.old for part in moved},
        dict.fromkeys(findings.removed_faces, REMOVED),
    )
    after = _by_state(
        [_placed(shape, alignment) for shape in new],
        {part.new for part in moved},
        dict.fromkeys(findings.added_faces, ADDED) | dict.fromkeys(findings.changed_faces, CHANGED),
    )
    return before, after


def write_coloured(
    old: Sequence[Part.Shape],
    new: Sequence[Part.Shape],
    findings: Findings,
    names: Sequence[str],
    path: str | os.PathLike[str],
) -> None:
    """Writes a picture of both revisions, with their names and the list of changes."""
    sides = sorted_faces(old, new, findings)
    whole = Part.Compound([face for side in sides for faces in side.values() for face in faces])
    sag = whole.BoundBox.DiagonalLength / 3000
    meshes: list[dict[str, Mesh]] = []
    for side in sides:
        found = {state: mesh_of(meshed(Part.Compound(side[state]), sag, 0.3)) for state in side}
        meshes.append({state: mesh for state, mesh in found.items() if mesh})
    write_picture(meshes, findings, names, path)


def _placed(shape: Part.Shape, motion: Array | None) -> Part.Shape:
    bare = without_names(shape)
    return bare if motion is None else bare.transformed(matrix_of(motion))


def _by_state(
    shapes: Sequence[Part.Shape], moved: set[int | None], states: dict[int, str]
) -> Sorted:
    found: Sorted = defaultdict(list)
    numbers = count()
    for k, shape in enumerate(shapes):
        for face in shape.Faces:
            found[states.get(next(numbers), MOVED if k in moved else SAME)].append(face)
    return found
