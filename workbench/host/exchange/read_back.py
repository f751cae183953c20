"""Checks a file that was just written, since the host spoils some solids without a word."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from ...core.vectors import norm
from ...errors import FitError
from ...kernel.api import Array
from ...text import tr
from ..integrals import area_of, integrate
from .component import Component

_SAME_VOLUME = 1e-3  # Two integrals over one free-form solid may differ by this share.
_SAME_AREA = 1e-2  # The host repairs invalid faces when it reads them.


def check_read_back(given: Sequence[Component], back: Sequence[Component], file: str) -> None:
    """Raises FitError unless each valid solid came back valid, with its volume and in its place.

    Of invalid solids and loose faces, only the area must come back.
    """
    solids = [one for one in back if one.shape.ShapeType == "Solid"]
    marks = np.array([_mark(one) for one in solids]).reshape(-1, 4)
    is_free, others = np.ones(len(solids), bool), []
    for one in given:
        if one.shape.ShapeType != "Solid" or not one.shape.isValid():
            others.append(one)
            continue
        mark = _mark(one)
        if not is_free.any():
            raise _spoilt(one, file, 0, mark[3] ** 3)
        k = int(np.argmin(np.where(is_free, norm(marks - mark), np.inf)))
        is_free[k], volumes = False, (marks[k, 3] ** 3, mark[3] ** 3)
        is_in_place = norm(marks[k] - mark) <= _SAME_VOLUME * one.shape.BoundBox.DiagonalLength
        is_same = is_in_place and math.isclose(*volumes, rel_tol=_SAME_VOLUME)
        if not (is_same and solids[k].shape.isValid()):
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


def _mark(solid: Component) -> Array:
    """Returns the centre and the cube root of the volume, which are all lengths."""
    moments = integrate(solid.shape).moments[0]
    return np.append(moments[1:] / (moments[0] or 1), np.cbrt(moments[0]))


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
