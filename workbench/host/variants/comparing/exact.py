"""Finds the exact lumps of a change, if that can be done within a time limit.

The host's intersections cannot be stopped. So only small changes of plain faces are intersected in
this process, and all others in a second one.
"""

from __future__ import annotations

import json
import sys
import time
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass

import numpy as np
import Part

from ....core.boxes import overlapping
from ....core.brep.topology import Face, Faces, edges_of, open_edges, wires_of, without
from ....core.variants.mesh_difference import MeasuredDifference, Region
from ....core.variants.walls import on_one_wall
from ....errors import FitError
from ....kernel import native
from ....kernel.loader import user_folder
from ....paths import ADDON
from ...brep.conversion import shape_from_text
from ...brep.measures import face_boxes, tight_box
from ...brep.shapes import faces_of
from ...integrals import integrate_faces
from ...second_process import NoAnswer, SecondProcess
from ..difference import SolidDifference, difference
from ..lumps import Lump, lumps_of
from ..overlay import InconsistentBoolean
from ..sharing import shared_with
from .geometry import UNREADABLE, Geometry, twins_of

QUICK = 0.5  # In so many seconds, only small changes of plain faces get exact lumps.

_PER_ELEMENT = 0.003  # Each plain face or edge that differs takes about so many seconds.
_AT_ONCE = 1.5  # Work of more seconds than this goes to the second process.
_START = 1.0  # With fewer seconds left, that process is not worth starting.
_TIGHT = 1e-3  # Wider tolerances, in mm, can hide a change from an intersection.

_PROGRAM = """
def work(paths):
    import sys
    sys.path += paths
    from keijo.host.variants.comparing.exact import answer
    return answer(shape("old"), shape("new"))
"""


@dataclass(frozen=True)
class ExactDifference:
    """A measured difference whose regions are these lumps, in the same order."""

    measured: MeasuredDifference
    lumps: Sequence[Lump]


class ExactSearch:
    """Shares one time limit among the parts of a comparison. It must be closed."""

    def __init__(self, seconds: float) -> None:
        self._left = seconds
        self._process = SecondProcess(_PROGRAM, {"KEIJO_KERNEL_DIR": str(user_folder())})

    def at_once(self, old: Geometry, new: Geometry) -> ExactDifference | None:
        """Returns the lumps if the change is small and plain, and else None."""
        if not self._left > 0 or _seconds_for(old, new) > min(self._left, _AT_ONCE):
            return None
        start = time.monotonic()
        try:
            with suppress(FitError, *UNREADABLE):
                faces = _shared(new.faces, old.faces)
                return _exact(old, new, difference(old.faces, faces), faces)
            return None
        finally:
            self._left -= time.monotonic() - start

    def in_time(
        self, old: Geometry, new: Geometry, measured: MeasuredDifference
    ) -> ExactDifference | None:
        """Returns the lumps if they come in the time that is left, and agree with the meshes."""
        if self._left < _START or not (old.integrals and new.integrals):
            return None
        start, seconds = time.monotonic(), self._left

        def tick() -> None:
            native().checkpoint(min((time.monotonic() - start) / seconds, 1))

        shapes = {"old": old.shape.exportBrepToString(), "new": new.shape.exportBrepToString()}
        found = None
        with suppress(NoAnswer, InconsistentBoolean, *UNREADABLE):
            if self._process.start(seconds, tick):
                left = seconds + start - time.monotonic()
                text = self._process.ask(shapes, [[str(ADDON), *sys.path]], left, tick)
                found = _exact(old, new, _read_answer(text, old.faces, new.faces), new.faces)
        self._left -= time.monotonic() - start
        for sign, error in zip((1, -1), measured.errors, strict=True):
            if (
                found
                and abs(found.measured.volume(sign) - measured.volume(sign)) > 2 * error + 1e-6
            ):
                return None
        return found

    def close(self) -> None:
        self._process.close()


def answer(old: Part.Shape, new: Part.Shape) -> str:
    """Returns the difference as text. The second process calls this."""
    before = faces_of(old)
    after = shared_with(faces_of(new), before)
    found = difference(before, after)
    faces = _numbers(after, found.added), _numbers(after, found.changed)
    lumps = [(lump.sign, lump.shape.exportBrepToString()) for lump in found.lumps]
    return json.dumps((lumps, *faces, _numbers(before, found.removed)))


def _read_answer(text: str, old: Faces, new: Faces) -> SolidDifference:
    lumps, added, changed, removed = json.loads(text)
    return SolidDifference(
        lumps_of([shape_from_text(text) for _, text in lumps], [sign for sign, _ in lumps]),
        [new[k] for k in added],
        [new[k] for k in changed],
        [old[k] for k in removed],
    )


def _numbers(faces: Faces, some: Faces) -> list[int]:
    wanted = set(some)
    return [k for k, face in enumerate(faces) if face in wanted]


def _shared(faces: list[Face], reference: Faces) -> list[Face]:
    return shared_with(faces, reference) if set(faces).isdisjoint(reference) else faces


def _singles(old: Geometry, new: Geometry) -> list[int]:
    """Returns the faces that have no twin. The new solid's are numbered after the old one's cap."""
    lost, gained = twins_of(old, new).singles(old.count)
    return list(np.flatnonzero(np.concatenate((lost, [False], gained))).tolist())


def face_at(old: Geometry, new: Geometry, number: int) -> Face | None:
    """Returns the face that a region's contact names, or None for a cap."""
    own, k = (old, number) if number <= old.count else (new, number - old.count - 1)
    return own.faces[k] if k < len(own.faces) else None


def _seconds_for(old: Geometry, new: Geometry) -> float:
    """Estimates how long the intersections take. That is infinite unless all of them are plain."""
    if not (old.faces and new.faces):
        return np.inf
    faces = [face for k in _singles(old, new) if (face := face_at(old, new, k))]
    edges = without(edges_of(wires_of(faces)), twins_of(old, new).edges)
    is_plain = all(face.surface.is_analytic for face in faces) and all(
        (edge.curve.is_analytic or not edge.curve) and max(edge.end_tolerances) < _TIGHT
        for edge in edges
    )
    is_tight = all(c.tolerance < _TIGHT for f in faces if not f.is_plane for c in f.coedges())
    is_closed = not open_edges(new.faces, old.faces) if is_plain and is_tight else False
    return _PER_ELEMENT * (len(faces) + len(edges)) if is_closed else np.inf


def _exact(old: Geometry, new: Geometry, found: SolidDifference, faces: Faces) -> ExactDifference:
    """`faces` are the new solid's, as `found` names them."""
    singles = _singles(old, new)
    candidates = [face for k in singles if (face := face_at(old, new, k))]
    regions = [_region(lump, singles, candidates, old.count) for lump in found.lumps]
    numbers = _numbers(faces, found.added), _numbers(faces, found.changed)
    measured = MeasuredDifference(regions, *numbers, _numbers(old.faces, found.removed))
    return ExactDifference(measured, found.lumps)


def _region(lump: Lump, numbers: Sequence[int], candidates: Faces, last_old: int) -> Region:
    """Describes a lump as the meshes would. Each of its faces lies on one of the candidates."""
    integrals = integrate_faces(lump.faces)
    owners: dict[int, int] = {}
    for i, j in overlapping(face_boxes(lump.faces), face_boxes(candidates)):
        # An added lump faces as the new solid does, and against the old one.
        is_turned = (numbers[j] > last_old) != (lump.sign > 0)
        if i not in owners and on_one_wall(lump.faces[i], candidates[j], is_turned):
            owners[i] = numbers[j]
    contacts: dict[int, float] = {}
    for i, number in owners.items():
        contacts[number] = contacts.get(number, 0) + float(integrals.areas[i])
    # The quick box of a free-form face is that of its whole surface.
    is_plain = all(face.surface.is_analytic for face in lump.faces)
    box = lump.box if is_plain else tight_box(lump.shape)
    return Region(lump.sign, lump.volume, np.array(integrals.centre), box, contacts)
