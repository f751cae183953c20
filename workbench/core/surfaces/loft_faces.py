"""Fills the strips of a loft between two chains, and finds creases between their faces."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...kernel.api import Array
from ..splines import line
from ..vectors import angle_between
from .edge import BoundaryEdge, CurveForm
from .four_sided import FourSidedFill
from .loft import Strip, loops_of
from .loop import BoundaryLoop
from .options import FillOptions, Method
from .patch import FilledFace, FittedPlane
from .planar import fill_plane
from .side import KINK

# Two faces are compared at these shares of their ruling.
_SHARES = np.array([0.25, 0.5, 0.75])


def fill_strips(
    strips: Sequence[Strip], closed: bool, options: FillOptions, by_length: bool = False
) -> list[FilledFace]:
    """Returns a face for each strip. For `by_length`, see FourSidedFill."""
    loops = loops_of(strips, closed, options)
    for loop, _ in loops:
        if loop.has_tangency:
            loop.check_tangency()
    planes = [fill_plane([loop]) for loop, _ in loops]
    curved = [loop for (loop, _), plane in zip(loops, planes, strict=True) if not plane]
    rulings = _with_one_range([edge for loop in curved for edge in loop.edges])
    faces = []
    for (loop, corners), plane in zip(loops, planes, strict=True):
        edges = [_exchanged(edge, rulings) for edge in loop.edges]
        faces.append(
            replace(plane, loops=[edges])
            if plane
            else FourSidedFill(BoundaryLoop(edges, options), corners, Method.LOFT, by_length).fill()
        )
    return faces


def is_smooth(
    strips: Sequence[Strip], faces: Sequence[FilledFace], closed: bool, options: FillOptions
) -> bool:
    """Returns whether the faces are tangent to each other wherever both chains are smooth."""
    for k in range(0 if closed else 1, len(strips)):
        turns = (
            angle_between(before[-1].end_tangents[1], after[0].end_tangents[0])
            for before, after in zip(strips[k - 1], strips[k], strict=True)
        )
        crease = angle_between(_normals(faces[k - 1], -1), _normals(faces[k], 0)).max()
        if max(map(float, turns)) <= KINK and crease > math.radians(options.angle_tolerance):
            return False
    return True


def _normals(face: FilledFace, end: int) -> Array:
    surface = face.surface
    if isinstance(surface, FittedPlane):
        return surface.frame[2:]
    u, v = surface.knots
    return np.asarray(surface.evaluate_grid(u[[end]], _SHARES * v[-1], True)[1, 0])


def _with_one_range(edges: Sequence[BoundaryEdge]) -> dict[int, BoundaryEdge]:
    """Returns the straight rulings among the edges, by their sources, all with one range.

    Both rulings of a face can then follow its own parameter, which the host needs to thicken it.
    """
    straight = [
        edge.reversed() if edge.backwards else edge
        for edge in edges
        if edge.form is CurveForm.RULING and edge.curve.degree == 1
    ]
    longest = max((edge.curve.last for edge in straight), default=0.0)
    curves = (line(edge.points[0], edge.points[-1], 0.0, longest) for edge in straight)
    return {
        id(edge.source): replace(edge, curve=curve, source=curve)
        for edge, curve in zip(straight, curves, strict=True)
    }


def _exchanged(edge: BoundaryEdge, rulings: dict[int, BoundaryEdge]) -> BoundaryEdge:
    ruling = rulings.get(id(edge.source))
    if ruling is None:
        return edge
    return ruling.reversed() if edge.backwards else ruling
