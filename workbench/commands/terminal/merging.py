"""The job that merges three files."""

from __future__ import annotations

import argparse
from pathlib import Path

from ...core.brep.topology import Face, Faces
from ...errors import MergeConflict
from ...host.brep.shapes import solid_of
from ...host.integrals import volume_of
from ...host.shape_files import read_with_kind, write_shape
from ...host.variants.intake import first_faces, revised_faces
from ...host.variants.merging import merged
from .reports import DIFFERENT, SAME, Report

SIDES = {"ours": "first", "theirs": "second"}
PICKS = SIDES | {"both": "both"}


def _read(
    path: Path, name: str, parent: Faces = (), in_place: bool = False
) -> tuple[list[Face], str]:
    shape, kind = read_with_kind(path, name)
    faces = revised_faces(shape, name, parent, in_place) if parent else first_faces(shape, name)
    return faces, kind


def merge(given: argparse.Namespace) -> Report:
    base = _read(given.base, f"Base ({given.base})")[0]
    (ours, kind), (theirs, _) = (
        _read(path, f"{side} ({path})", base, given.in_place)
        for side, path in (("Ours", given.ours), ("Theirs", given.theirs))
    )
    prefer = [PICKS[side] for side in given.prefer]
    try:
        solid = solid_of(
            merged(base, ours, theirs, list(SIDES), prefer[0] if len(prefer) == 1 else prefer)
        )
    except MergeConflict as error:
        lines = [
            f"Conflict {k}: {c.describe(error.names)}" for k, c in enumerate(error.conflicts, 1)
        ]
        return DIFFERENT, [*lines, "Nothing was written. Pick sides with --prefer ours or theirs."]
    write_shape(solid, given.output or given.ours, None if given.output else kind, check=True)
    return SAME, [f"Merged: {volume_of(solid):.6g} mm3, {len(solid.Faces)} faces."]
