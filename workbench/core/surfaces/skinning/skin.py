"""The result of a loft or a sweep: a grid of untrimmed patches, with its measured errors."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from ....errors import FitError
from ....kernel import native
from ....kernel.api import Array
from ....kernel.api.splines import Surface
from ....text import format_point, tr
from ...splines import smooth_parts
from ..folds import find_fold
from .path import Path
from .row_fit import Rows


class Miss(NamedTuple):
    """Two curves that should cross, and their distance in mm."""

    first: str
    second: str
    distance: float


@dataclass
class Skin:
    """Faces in a row along the sections. In each, u and v run from 0 to 1, and v across them."""

    surfaces: list[Surface]
    closed: tuple[bool, bool]  # in u and in v
    smooth: list[bool]  # It says whether each face is tangent to the one before.
    sections: Sequence[Path]
    nodes: Array  # These are the sections' v.
    tolerance: float  # mm
    gaps: dict[str, float] = field(default_factory=dict)  # They are in mm, by the curves' names.
    misses: list[Miss] = field(default_factory=list)
    tangent_error: float = 0.0  # degrees
    curvature_error: float = 0.0  # 1/mm
    creases: Sequence[float] = ()  # The faces meet at an angle at these v.

    def patches(self) -> list[list[Surface]]:
        """Returns each face in parts that are smooth along v, as the host's offsets need them."""
        degree, knots = self.surfaces[0].degree[1], self.surfaces[0].knots[1]
        parts = smooth_parts(degree, knots)
        if len(parts) == 1:
            return [[surface] for surface in self.surfaces]
        return [
            [
                native().Surface(s.degree, (s.knots[0], own), s.poles[:, rows], s.weights[:, rows])
                for rows, own in parts
            ]
            for s in self.surfaces
        ]

    def note_gap(self, path: Path, points: Array) -> None:
        """Notes how far the points of the skin that should be on a path lie from it."""
        self.gaps[path.name] = path.arc.farthest(points) + path.slack

    def measure_sections(self) -> None:
        grids = [s.evaluate_grid(probes(s, 0), self.nodes, False)[0] for s in self.surfaces]
        for path, points in zip(self.sections, np.concatenate(grids).swapaxes(0, 1), strict=True):
            self.note_gap(path, points)

    def check(self, cure: str) -> None:
        """Raises FitError if the skin folds, or passes through itself."""
        for surface in self.surfaces:
            if (uv := find_fold(surface)) is not None:
                k = int(np.clip(self.nodes.searchsorted(uv[1]), 1, len(self.nodes)))
                names = dict.fromkeys(
                    self.sections[n % len(self.sections)].name for n in (k - 1, k)
                )
                text = tr(
                    "The surface folds over near {point}, by {sections}.",
                    point=format_point(surface.evaluate(uv[None])[0, 0]),
                    sections=", ".join(names),
                )
                raise FitError(f"{text} {cure}")
        check_crossing([self], cure)


def check_crossing(skins: Sequence[Skin], cure: str) -> None:
    """Raises FitError if the skins pass through each other, or one through itself."""
    patches = [patch for skin in skins for row in skin.patches() for patch in row]
    if point := native().find_self_crossing(patches):
        text = tr("The surface passes through itself near {point}.", point=format_point(point))
        raise FitError(f"{text} {cure}")


def probes(surface: Surface, axis: int) -> Array:
    """Returns parameters between the Greville points, where a fit errs most."""
    nodes = native().greville_points(surface.degree[axis], surface.knots[axis])
    return np.asarray(nodes[:-1, None] + (nodes[1:] - nodes[:-1])[:, None] * (0.25, 0.6)).ravel()


def surface_of(along: Rows, degree: int, knots: Array, net: Array) -> Surface:
    """Returns the surface with homogeneous poles, and with the knots of `along` in u."""
    weights = net[..., 3]
    if weights.min() < 1e-2:
        raise FitError(
            tr(
                "The sections' conics are too unlike, or too unevenly spaced, to be blended. Add a "
                "section in the widest gap."
            )
        )
    if np.abs(weights - 1).max() < 1e-9:  # The host is quicker with a surface that is not rational.
        return native().Surface((along.degree, degree), (along.knots, knots), net[..., :3])
    poles = net[..., :3] / net[..., 3:]
    return native().Surface((along.degree, degree), (along.knots, knots), poles, weights)
