"""Checks a file that was just written, since the host spoils some solids without a word."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import cache

import FreeCAD
import numpy as np

from ...core.vectors import norm
from ...errors import FitError
from ...kernel.api import Array
from ...text import tr
from ..integrals import area_of, integrate
from .component import Component, Originals, location_of, placed_at

_SAME_VOLUME = 1e-3  # Two integrals over one free-form solid may differ by this share.
_SAME_AREA = 1e-2  # The host repairs invalid faces when it reads them.


def check_read_back(given: Sequence[Component], back: Sequence[Component], file: str) -> None:
    """Raises FitError unless each valid solid came back valid, with its volume and in its place.

    Of invalid solids and loose faces, only the area must come back.
    """
    originals = Originals()
    is_valid, moments = cache(lambda one: one.shape.isValid()), cache(_own_moments)

    def mark_of(solid: Component) -> Array:
        """Returns the centre and the cube root of the volume, which are all lengths."""
        frame, (volume, *first) = location_of(solid.shape), moments(originals.of(solid))
        centre = frame[:3] @ (*np.divide(first, volume or 1), 1)
        return np.append(centre, np.cbrt(volume * abs(np.linalg.det(frame))))

    solids = [one for one in back if one.shape.ShapeType == "Solid"]
    marks = np.array([mark_of(one) for one in solids]).reshape(-1, 4)
    is_free, others = np.ones(len(solids), bool), []
    for one in given:
        if one.shape.ShapeType != "Solid" or not is_valid(originals.of(one)):
            others.append(one)
            continue
        mark = mark_of(one)
        if not is_free.any():
            raise _spoilt(one, file, 0, mark[3] ** 3)
        k = int(np.argmin(np.where(is_free, norm(marks - mark), np.inf)))
        is_free[k], volumes = False, (marks[k, 3] ** 3, mark[3] ** 3)
        is_in_place = norm(marks[k] - mark) <= _SAME_VOLUME * one.shape.BoundBox.DiagonalLength
        is_same = is_in_place and math.isclose(*volumes, rel_tol=_SAME_VOLUME)
        if not (is_same and is_valid(originals.of(solids[k]))):
            raise _spoilt(one, file, *volumes)
    found = {one for one, free in zip(solids, is_free, strict=True) if not free}
    before = sum(area_of(one.shape) for one in others)
    after = sum(area_of(one.shape) for one in back if one not in found)
    if not math.isclose(before, after, rel_tol=_SAME_AREA):
        raise FitError(
            tr(
                "FreeCAD reads the loose faces and invalid solids of {file} back with {back:.6g} "
                "mm² instead of {area:.6g}. Nothing was written. Write a BREP file instead.",
                file=file,
                back=after,
                area=before,
            )
        )


def _own_moments(solid: Component) -> Array:
    """Returns the volume and its first moments, without the solid's placement."""
    return np.asarray(integrate(placed_at(solid.shape, FreeCAD.Placement())).moments[0])


def _spoilt(solid: Component, file: str, back: float, volume: float) -> FitError:
    return FitError(
        tr(
            "FreeCAD reads {file} back as an invalid or other solid, of {back:.6g} mm³ instead "
            "of {volume:.6g}. Nothing was written. Write a BREP file instead.",
            file=tr("{part} in {file}", part=solid.name, file=file) if solid.name else file,
            back=back,
            volume=volume,
        )
    )
