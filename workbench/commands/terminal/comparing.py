"""The jobs that compare two files."""

from __future__ import annotations

import argparse
from pathlib import Path

from ...core.brep.topology import Face, Faces
from ...host.brep.shapes import solid_of
from ...host.integrals import integrate, volume_of
from ...host.shape_files import read_with_kind
from ...host.variants.difference import difference
from ...host.variants.intake import first_faces, revised_faces
from ...text import format_point
from .reports import DIFFERENT, SAME, Report


def _read(
    path: Path, name: str, parent: Faces = (), in_place: bool = False
) -> tuple[list[Face], str]:
    shape, kind = read_with_kind(path, name)
    faces = revised_faces(shape, name, parent, in_place) if parent else first_faces(shape, name)
    return faces, kind


def diff(given: argparse.Namespace) -> Report:
    return _compared((given.old, str(given.old)), (given.new, str(given.new)), given.in_place)


def git_diff(given: argparse.Namespace) -> Report:
    if len(given.files) < 6:
        return DIFFERENT, ["Not merged yet."]
    old, new = (Path(given.files[k]) for k in (0, 3))
    for file, other, word in ((new, old, "New"), (old, new, "Deleted")):
        if str(other) == "/dev/null":
            solid = solid_of(_read(file, given.path)[0])
            return DIFFERENT, [
                f"{word} solid: {volume_of(solid):.6g} mm3, {len(solid.Faces)} faces."
            ]
    return _compared((old, "The old file"), (new, "The new file"), given.in_place)


def _compared(old: tuple[Path, str], new: tuple[Path, str], in_place: bool) -> Report:
    before = _read(*old)[0]
    found = difference(before, _read(*new, before, in_place)[0])
    if not found.lumps:
        return SAME, ["The solids are equal."]
    lines = [
        f"Added {found.volume(1):.6g} mm3, removed {found.volume(-1):.6g} mm3.",
        f"Faces: {len(found.added)} added, {len(found.changed)} changed, "
        f"{len(found.removed)} removed.",
    ]
    for lump in sorted(found.lumps, key=lambda lump: lump.box[0].round(3).tolist()):
        centre = format_point(integrate(lump.shape).centre)
        lines.append(f"{'+' if lump.sign > 0 else '-'} {lump.volume:.6g} mm3 around {centre}")
    return DIFFERENT, lines
