"""The frames in which a section travels along one rail or two.

A frame has an origin and the rows x, y and z, of which z runs along the rails. Between two corners
of the rails, the frames are smooth. See docs/methods/skinning.md.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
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
_EVEN_SLOPE = 0.05  # A rail is a helix if its slope varies by less than this share.
_STEPS = 2048  # The error of a frame that is carried along falls with the fourth power of this.


class Orientation(str, Enum):
    """Says how a section turns along one rail. The values are stored in documents."""

    AUTOMATIC = "Automatic"  # It is Upright about the axis of a helix, and Untwisted otherwise.
    UNTWISTED = "Untwisted"
    UPRIGHT = "Upright"
    PARALLEL = "Parallel"


class Frames(NamedTuple):
    origins: Array
    axes: Array  # The shape is (n, 3, 3). Between two rails, their lengths are scales.


class Track:
    """Rails with one parameter v from 0 to 1. `stops` are its ends, and the joints between them.

    `corners` says of each stop whether the rails turn there. At the others they may still kink
    slightly, as drawn tangents do.
    """

    def __init__(
        self, rails: Sequence[Path], shares: Function, stops: Array, corners: Sequence[bool]
    ) -> None:
        self.rails, self.shares, self.stops, self.corners = rails, shares, stops, corners
        self.closed = rails[0].closed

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

    def _evened(
        self, headings: Callable[[Array, int], Array], v: Array, run: int, keeps_corners: bool
    ) -> Array:
        """Returns headings along a run that turn to meet those of its neighbours halfway."""
        low, high = self.stops[run : run + 2].tolist()
        found = headings(np.concatenate((v, (low, high))), run)
        for end, share in enumerate(((high - v) / (high - low), (v - low) / (high - low))):
            other = self.beyond(run, end)
            if other is not None and not (keeps_corners and self.corners[run + end]):
                theirs = headings(self.stops[[other + 1 - end]], other)
                found[:-2] += share[:, None] * (theirs - found[end - 2]) / 2
        return found[:-2]


class OneRail(Track):
    """Carries a frame by double reflection, which turns it least, or holds it upright or fixed."""

    def prepare(self, orientation: Orientation, up: Array) -> OneRail:
        self._orientation, self._up = orientation, unit(up)
        widths = np.diff(self.stops)
        self._v = [
            steps(low, low + width, math.ceil(_STEPS * width))
            for low, width in zip(self.stops.tolist(), widths.tolist(), strict=False)
        ]
        on_rail = [self._along(v, run) for run, v in enumerate(self._v)]
        self._points, self._tangents = map(np.concatenate, zip(*on_rail, strict=True))
        self._starts = np.cumsum([0, *map(len, self._v)])
        if orientation is Orientation.AUTOMATIC and (axis := self._helix_axis()) is not None:
            self._orientation, self._up = Orientation.UPRIGHT, axis
        if self._orientation is Orientation.UPRIGHT:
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
        points, z = self._along(v, run)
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
        if (
            other is None
            or not self.corners[run + end]
            or self._orientation is Orientation.PARALLEL
        ):
            return None
        own = self.frames(self.stops[[run + end]], run).axes[0]
        theirs = self.frames(self.stops[[other + 1 - end]], other).axes[0]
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

    def _along(self, v: Array, run: int) -> tuple[Array, Array]:
        tangents = self._evened(lambda t, own: self.on_rail(0, t, own)[1], v, run, True)
        return self.rails[0].at(self.shares(v)[:, 0])[0], unit(tangents)

    def _helix_axis(self) -> Array | None:
        """Returns the direction to which the rail keeps one slope, if it winds round that."""
        if any(self.corners) or norm(np.diff(self._tangents, axis=0)).sum() < math.pi / 2:
            return None
        axis = np.linalg.svd(self._tangents - self._tangents.mean(axis=0), full_matrices=False)[2][
            2
        ]
        slopes = np.abs(self._tangents @ axis)
        is_helix = np.ptp(slopes) < _EVEN_SLOPE * slopes.mean() and slopes.max() < 0.999
        return axis if is_helix and slopes.min() > 1e-4 else None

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
        z = self._evened(self._heading, v, run, False)
        y = unit(cross(z, x))
        heights = 1 if self._keeps_height else scales
        return Frames(first, np.stack((x * scales, y * heights, cross(x, y) * scales), axis=1))

    def _heading(self, v: Array, run: int) -> Array:
        return np.asarray(sum(self.on_rail(rail, v, run, _OFF_TIP)[1] for rail in (0, 1)))
