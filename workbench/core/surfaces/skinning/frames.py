"""The frames in which a section travels along one rail or two.

A frame has an origin and the rows x, y and z, of which z runs along the rails. Between two corners
of the rails, the frames are smooth. See docs/methods/skinning.md.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from enum import Enum
from typing import NamedTuple

import numpy as np

from ....errors import InputError
from ....kernel.api import Array
from ....text import format_point, tr
from ...splines import steps
from ...vectors import SKEW, cross, dot, norm, unit
from .path import Path
from .row_fit import Function

# The tangent at the end of a run is taken so far inside it, as a share of the sweep.
_INSIDE = 1e-10
# Where two rails meet, the direction between them is taken so far from there.
_OFF_TIP = 1e-6
_STEPS = 2048  # The error of a frame that is carried along falls with the fourth power of this.


class Orientation(str, Enum):
    """Says how a section turns along one rail. The values are stored in documents."""

    UNTWISTED = "Untwisted"
    UPRIGHT = "Upright"
    PARALLEL = "Parallel"


class Frames(NamedTuple):
    origins: Array
    axes: Array  # The shape is (n, 3, 3). Between two rails, their lengths are scales.


class Track:
    """Rails with one parameter v from 0 to 1. `stops` are its ends, and its corners between them."""

    def __init__(self, rails: Sequence[Path], shares: Function, stops: Array, closed: bool) -> None:
        self.rails, self.shares, self.stops, self.closed = rails, shares, stops, closed

    def frames(self, v: Array, run: int) -> Frames:
        """Returns the frames at parameters of the run that begins at the stop of this index."""
        raise NotImplementedError

    def mitre(self, run: int, end: int) -> Array | None:
        """Returns the z for each x and y at which a run ends in a mitre, if it does."""
        return None

    def beyond(self, run: int, end: int) -> int | None:
        """Returns the run that follows one at its start (0) or its end (1), if there is one."""
        other, count = run + (1 if end else -1), len(self.stops) - 1
        return other % count if self.closed or 0 <= other < count else None

    def on_rail(self, rail: int, v: Array, run: int, inset: float = _INSIDE) -> tuple[Array, Array]:
        """Returns a rail's points, and its tangents on the side of the run."""
        inside = np.clip(v, self.stops[run] + inset, self.stops[run + 1] - inset)
        found = self.rails[rail].at(self.shares(np.concatenate((v, inside)))[:, rail])
        return found[0, : len(v)], found[1, len(v) :]


class OneRail(Track):
    """Carries a frame by double reflection, which turns it least, or holds it upright or fixed."""

    def prepare(self, orientation: Orientation, up: Array) -> OneRail:
        self._orientation, self._up = orientation, unit(up)
        widths = np.diff(self.stops)
        self._v = [
            steps(low, low + width, math.ceil(_STEPS * width))
            for low, width in zip(self.stops.tolist(), widths.tolist(), strict=False)
        ]
        on_rail = [self.on_rail(0, v, run) for run, v in enumerate(self._v)]
        self._points, self._tangents = map(np.concatenate, zip(*on_rail, strict=True))
        self._starts = np.cumsum([0, *map(len, self._v)])
        if orientation is Orientation.UPRIGHT:
            self._check_upright()
        points, tangents = (np.concatenate((a, a[:1])) for a in (self._points, self._tangents))
        # Any normals serve as references. The frame is the angle by which it stands to each.
        x = unit(cross(tangents, np.where(np.abs(tangents @ SKEW)[:, None] < 0.9, SKEW, (1, 0, 0))))
        y = cross(tangents, x)
        carried = self._carried(x[:-1], points[:-1], tangents[:-1], points[1:], tangents[1:])
        angles = np.cumsum([0, *np.arctan2(dot(carried, y[1:]), dot(carried, x[1:]))])
        self._x = np.cos(angles)[:, None] * x + np.sin(angles)[:, None] * y
        # A frame comes round a closed rail turned, and that is taken back evenly.
        self._lag = (angles[-1] + math.pi) % math.tau - math.pi if self.closed else 0.0
        return self

    def frames(self, v: Array, run: int) -> Frames:
        points, z = self.on_rail(0, v, run)
        if self._orientation is Orientation.PARALLEL:
            z, x = (np.broadcast_to(a[0], z.shape) for a in (self._tangents, self._x))
        elif self._orientation is Orientation.UPRIGHT:
            x = unit(cross(self._up, z))
        else:
            k = self._starts[run] + self._v[run][1:-1].searchsorted(v)
            x = self._carried(self._x[k], self._points[k], self._tangents[k], points, z)
            angles = -self._lag * v[:, None]
            x = np.cos(angles) * x + np.sin(angles) * cross(z, x)
        return Frames(points, np.stack((x, cross(z, x), z), axis=1))

    def mitre(self, run: int, end: int) -> Array | None:
        other = self.beyond(run, end)
        if other is None or self._orientation is Orientation.PARALLEL:
            return None
        own = self.frames(self.stops[[run + end]], run).axes[0]
        theirs = self.frames(self.stops[[other + 1 - end]], other).axes[0]
        if own[2] @ theirs[2] > 1 - 1e-12:  # This is the seam of a smooth rail.
            return None
        normal = own @ (own[2] + theirs[2])
        mirrored = own[:2] - np.outer(normal[:2] / max(normal[2], 1e-3), own[2] + theirs[2])
        if normal[2] < 1e-2 or np.abs(mirrored - theirs[:2]).max() > 1e-6:
            raise InputError(
                tr(
                    "The section cannot be mitred at the corner of {rail} at {point}. Round the "
                    "corner, or choose another Orientation.",
                    rail=self.rails[0].name,
                    point=format_point(self.on_rail(0, self.stops[[run + end]], run)[0][0]),
                )
            )
        return np.asarray(-normal[:2] / normal[2])

    def _carried(self, x: Array, start: Array, along: Array, end: Array, onward: Array) -> Array:
        # The tangents give the first mirror where there is no chord, as at a corner.
        first = unit(end - start + 1e-7 * self.rails[0].length * (along + onward))
        x = x - 2 * dot(x, first)[:, None] * first
        second = unit(onward - along + 2 * dot(along, first)[:, None] * first)
        return np.asarray(x - 2 * dot(x, second)[:, None] * second)

    def _check_upright(self) -> None:
        sines = norm(cross(self._up, self._tangents))
        if sines.min() < 1e-2:
            raise InputError(
                tr(
                    "{rail} runs along Up near {point}, so no section can stand upright there. "
                    "Choose another Up, or the Orientation Untwisted.",
                    rail=self.rails[0].name,
                    point=format_point(self._points[sines.argmin()]),
                )
            )


class TwoRails(Track):
    """Its x runs from one rail to the other, and has the length 1 where they are farthest apart."""

    def prepare(self, keeps_height: bool) -> TwoRails:
        self._keeps_height = keeps_height
        shares = self.shares(steps(0, 1, 256))
        first, second = (rail.at(shares[:, k])[0] for k, rail in enumerate(self.rails))
        self._widest = float(norm(second - first).max())
        return self

    def frames(self, v: Array, run: int) -> Frames:
        (first, _), (second, _) = (self.on_rail(rail, v, run) for rail in (0, 1))
        scales = norm(second - first)[:, None] / self._widest
        low, high = self.stops[run : run + 2].tolist()
        inside = np.clip(v, low + _OFF_TIP, high - _OFF_TIP)
        (near, _), (far, _) = (self.on_rail(rail, inside, run) for rail in (0, 1))
        x = unit(np.where(scales < _OFF_TIP, far - near, second - first))
        z = self._heading(v, run)
        for end, share in enumerate(((high - v) / (high - low), (v - low) / (high - low))):
            # At a corner, both runs take the mean of their headings.
            if (other := self.beyond(run, end)) is not None:
                own = self._heading(self.stops[[run + end]], run)
                theirs = self._heading(self.stops[[other + 1 - end]], other)
                z = z + share[:, None] * (theirs - own) / 2
        y = unit(cross(z, x))
        heights = 1 if self._keeps_height else scales
        return Frames(first, np.stack((x * scales, y * heights, cross(x, y) * scales), axis=1))

    def _heading(self, v: Array, run: int) -> Array:
        return np.asarray(sum(self.on_rail(rail, v, run, _OFF_TIP)[1] for rail in (0, 1)))
