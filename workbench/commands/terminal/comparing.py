"""The jobs that compare two files."""

from __future__ import annotations

import argparse
from collections.abc import Sequence
from pathlib import Path

from ...core.variants.findings import IN_PLACE, Findings
from ...formats.variants.picture import check_ending
from ...host.variants.comparing.colouring import write_coloured
from ...host.variants.comparing.geometry import Geometry
from ...host.variants.comparing.revisions import compare_components
from ...host.variants.components import read_components
from ...text import format_point
from .reports import DIFFERENT, SAME, Report

_SIGNS = {1: "+", 0: ">", -1: "-"}
_LISTED = 40  # So many changes are printed, unless all are asked for.


def diff(given: argparse.Namespace) -> Report:
    return _compared((given.old, given.new), (str(given.old), str(given.new)), given)


def git_diff(given: argparse.Namespace) -> Report:
    if len(given.files) < 6:
        return DIFFERENT, ["Not merged yet."]
    old, new, place = Path(given.files[0]), Path(given.files[3]), Path(given.path)
    for file, other, word in ((new, old, "New"), (old, new, "Deleted")):
        if str(other) == "/dev/null":
            found = read_components(file, given.path, False, notes := list[str](), place)[0]
            parts = [Geometry(one.shape) for one in found]
            kind = "solid" if len(parts) == 1 else f"assembly of {len(parts)} parts"
            volume, faces = sum(p.volume for p in parts), sum(p.count for p in parts)
            return DIFFERENT, [f"{word} {kind}: {volume:.6g} mm3, {faces} faces.", *notes]
    return _compared((old, new), ("The old file", "The new file"), given, place)


def _compared(
    paths: Sequence[Path],
    names: Sequence[str],
    given: argparse.Namespace,
    place: Path | None = None,
) -> Report:
    if given.picture:
        check_ending(given.picture)
    notes: list[str] = []
    old, new = (
        read_components(*one, False, notes, place)[0] for one in zip(paths, names, strict=True)
    )
    found = compare_components(old, new, names, not given.in_place, given.time_limit)
    found.notes += notes
    if given.picture:
        before, after = ([one.shape for one in side] for side in (old, new))
        write_coloured(before, after, found, names, given.picture)
    is_same = found.is_equal and found.aligned_by == IN_PLACE
    return SAME if is_same else DIFFERENT, _lines(found, None if given.all else _LISTED)


def _lines(found: Findings, most: int | None) -> list[str]:
    lines = found.summary(lambda value, unit: f"{value:.6g} {unit.replace('³', '3')}")
    for change in found.changes[:most]:
        named = f": {change.title}" if change.name or change.part else ""
        volume, centre = found.rounded(change.volume), format_point(change.centre)
        lines.append(f"{_SIGNS[change.sign]} {volume:.6g} mm3 around {centre}{named}")
    if most and len(found.changes) > most:
        lines.append(f"There are {len(found.changes) - most} smaller changes. --all lists them.")
    return lines
