"""Draws seeded edges, smooth chains and face outlines from a folder of STEP and BREP files."""

from __future__ import annotations

import itertools
import math
import random
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import Part

from .boundary import Boundary, Edge
from .fillet_check import FilletCheck, NoFit

KINDS = "Edge", "Chain", "Outline"
# Designers choose round values, so these often equal a radius or a width of the part. In mm.
RADII = 0.2, 0.3, 0.5, 0.8, 1.0, 1.5, 2.0
_SUFFIXES = ".step", ".stp", ".brep", ".brp"
# An edge or a chain is drawn by an edge that is at least so sharp.
_SHARP = math.radians(5)
_DRAWS = 200


@dataclass(frozen=True)
class Case:
    file: str  # It is a BREP file of one solid, so that each process numbers the edges alike.
    kind: str
    edges: tuple[str, ...]
    radius: float
    face: int | None = None  # This is the index of the outlined face.

    def check(self) -> FilletCheck:
        return FilletCheck(boundary_of(self.file), self.edges, self.radius)

    def no_fit(self) -> NoFit | None:
        faces = boundary_of(self.file).faces
        return self.check().no_fit(None if self.face is None else faces[self.face])


@cache
def boundary_of(file: str) -> Boundary:
    return Boundary(Part.read(file).Solids[0])


def part_files(folder: Path) -> list[Path]:
    return sorted(file for file in folder.rglob("*") if file.suffix.lower() in _SUFFIXES)


def cases(folder: Path, count: int, scratch: Path) -> list[Case]:
    """Returns cases from each file in turn, and writes the valid solids into `scratch`."""
    streams = []
    for file in part_files(folder):
        name = "-".join(file.relative_to(folder).parts)
        solids = []
        for k, solid in enumerate(Part.read(str(file)).Solids):
            if solid.isValid():
                solids.append(str(scratch / f"{name}-{k}.brep"))
                solid.exportBrep(solids[-1])
        if solids:
            streams.append(_stream(solids, random.Random(name)))
    turns = itertools.chain.from_iterable(itertools.zip_longest(*streams))
    return list(itertools.islice(filter(None, turns), count))


def _stream(solids: list[str], chance: random.Random) -> Iterator[Case]:
    """Yields the kinds in turn and no case twice, until the part has no more to give."""
    seen: set[tuple[str, tuple[str, ...], float]] = set()
    while True:
        before = len(seen)
        for kind in KINDS:
            for case in filter(None, (_drawn(solids, kind, chance) for _ in range(_DRAWS))):
                if (key := (case.file, case.edges, case.radius)) not in seen:
                    seen.add(key)
                    yield case
                    break
        if len(seen) == before:
            return


def _drawn(solids: list[str], kind: str, chance: random.Random) -> Case | None:
    """Draws edges with all that continue them smoothly, which both tools would take along."""
    file, radius = chance.choice(solids), chance.choice(RADII)
    solid, face = boundary_of(file), None
    if kind == "Outline":
        face = chance.randrange(len(solid.faces))
        outline = map(solid.edge_of, solid.faces[face].shape.OuterWire.Edges)
        edges = solid.chains(edge for edge in outline if edge.is_sharp)
    else:
        edge = chance.choice(list(solid.edges.values()))
        edges = solid.chains([edge]) if edge.angle(0.5) >= _SHARP else []
    if not edges or (len(edges) == 1) != (kind == "Edge"):
        return None
    return Case(file, kind, tuple(edge.name for edge in sorted(edges, key=_number)), radius, face)


def _number(edge: Edge) -> int:
    return int(edge.name.removeprefix("Edge"))
