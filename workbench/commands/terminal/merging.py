"""The job that merges three files."""

from __future__ import annotations

import argparse
from pathlib import Path

from ...core.variants.parts import Parts, StoredPart, is_assembly
from ...errors import MergeConflict
from ...host.integrals import volume_of
from ...host.variants.assemblies.intake import parts_of
from ...host.variants.assemblies.merging import merged_parts
from ...host.variants.components import read_components, write_components
from ...host.variants.part_shapes import components_of_parts, fault_note, shape_of_parts
from .reports import DIFFERENT, SAME, Report

SIDES = {"ours": "first", "theirs": "second"}
PICKS = SIDES | {"both": "both"}


def merge(given: argparse.Namespace) -> Report:
    base = _read(given.base, f"Base ({given.base})", (), (), False)[0]
    ours, kind = _read(given.ours, f"Ours ({given.ours})", base, base, given.in_place)
    known = [*base, *ours]
    theirs = _read(given.theirs, f"Theirs ({given.theirs})", base, known, given.in_place)[0]
    picks = [PICKS[side] for side in given.prefer]
    try:
        parts = merged_parts(
            base, ours, theirs, list(SIDES), picks[0] if len(picks) == 1 else picks
        )
    except MergeConflict as error:
        lines = [
            f"Conflict {k}: {c.describe(error.names)}" for k, c in enumerate(error.conflicts, 1)
        ]
        if any(conflict.has_dimensions for conflict in error.conflicts):
            lines.append("The pick 'both' combines the changes of dimension in a conflict.")
        return DIFFERENT, [*lines, "Nothing was written. Pick sides with --prefer ours or theirs."]
    target = given.output or given.ours
    write_components(components_of_parts(parts), target, None if given.output else kind, check=True)
    note = fault_note(parts)
    return SAME, [_summary(parts), *([f"Note: {note}"] if note else [])]


def _read(
    path: Path, name: str, parent: Parts, known: Parts, in_place: bool
) -> tuple[list[StoredPart], str]:
    """Returns a file's parts and its format. New parts get numbers that none of `known` has."""
    components, kind = read_components(path, name)
    free_number = 1 + max((part.number for part in known), default=-1)
    return parts_of(components, name, parent, in_place, free_number), kind


def _summary(parts: Parts) -> str:
    if is_assembly(parts):
        return f"Merged: {len(parts)} part{'s' * (len(parts) > 1)}."
    return f"Merged: {volume_of(shape_of_parts(parts)):.6g} mm3, {len(parts[0].faces)} faces."
