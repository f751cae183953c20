"""The faces of the steel, cut into boundary elements. In mm."""

from __future__ import annotations

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...kernel import api, native
from ...kernel.api import Array, Indices

_DIVISIONS = 6  # of the whole, if no size is given
_OVER_THE_GAP = 8  # the longest side of an element, over the distance to a face opposite it
_FINEST_FOR_GAPS, _FINEST = 1 / 40, 1e-4  # over the size of the whole


@dataclass(frozen=True, eq=False)
class Wall:
    """One face."""

    corners: Array
    area: float  # the true one

    @cached_property
    def bounds(self) -> Array:
        return np.array([self.corners.min(axis=(0, 1)), self.corners.max(axis=(0, 1))])

    @cached_property
    def key(self) -> bytes:
        return hashlib.sha256(self.corners.tobytes()).digest()


class Elements:
    def __init__(self, panels: api.Panels, walls: Indices) -> None:
        self.panels, self.walls = panels, walls
        self.sizes, self.frames, self.integrals = panels.sizes(), panels.frames(), panels.integrals()
        self.centres, self.areas, self.widths = self.frames[:, 0], self.integrals[:, 0], self.sizes.min(axis=1)

    def __len__(self) -> int:
        return len(self.walls)

    @cached_property
    def boundary(self) -> api.Boundary:
        return native().Boundary(self.panels, self.walls)

    def split(self, axes: api.Mask, least: float) -> tuple[Elements, Indices]:
        """Also gives each one's parent."""
        panels, parents = self.panels.split(axes @ np.array([1, 2]), least)
        return Elements(panels, self.walls[parents]), parents


class Mesher:
    def __init__(self, walls: Sequence[Wall], longest: float) -> None:
        """A `longest` side of 0 is chosen to suit the whole."""
        self.walls = walls
        points = np.concatenate([wall.bounds for wall in walls])
        self.bounds = np.array([points.min(axis=0), points.max(axis=0)])
        self.size = float(np.ptp(self.bounds, axis=0).max())
        self.longest = 1.001 * (longest or self.size / _DIVISIONS)
        self.finest = min(_FINEST * self.size, self.longest)

    @property
    def least_count(self) -> float:
        return float(sum(max(wall.area / self.longest**2, 1) for wall in self.walls))

    def coarse(self, known: tuple[Sequence[Wall], Elements] | None) -> tuple[Elements, api.Mask]:
        """Walls that have not changed keep their elements. Also tells which these are."""
        numbers = {wall.key: k for k, wall in enumerate(self.walls)}
        lists, walls = [], np.empty(0, np.intp)
        if known:
            lists.append(known[1].panels)
            walls = np.array([numbers.get(wall.key, -1) for wall in known[0]])[known[1].walls]
        count, new = len(walls), np.setdiff1d(np.arange(len(self.walls)), walls)
        if len(new):
            corners = [self.walls[k].corners for k in new]
            counts = np.array(list(map(len, corners)))
            panels, sources = native().compact_panels(np.concatenate(corners), counts, self.longest, self.finest)
            lists.append(panels)
            walls = np.concatenate((walls, new[sources]))
        used = np.flatnonzero(walls >= 0)
        return Elements(native().taken_panels(lists, used), walls[used]), used < count

    def finer_at_gaps(self, elements: Elements, is_done: api.Mask, most: int) -> Elements:
        """Thin steel and a thin cavity alike. It stops once there are over `most`."""
        while len(elements) <= most:
            allowed = np.maximum(_OVER_THE_GAP * elements.boundary.gaps(), _FINEST_FOR_GAPS * self.size)
            axes = (elements.sizes > allowed[:, None]) & ~is_done[:, None]
            if not axes.any():
                break
            finer, parents = elements.split(axes, self.finest)
            if len(finer) == len(elements):
                break
            elements, is_done = finer, is_done[parents]
        return elements
