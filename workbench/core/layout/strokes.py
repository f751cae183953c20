"""The lines of a flat drawing, in mm."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...kernel.api import Array


@dataclass(frozen=True, eq=False)
class Stroke:
    """A polyline. With a centre, it stands for a true arc, which runs anticlockwise."""

    points: Array
    centre: Array | None = None

    def moved(self, turn: Array, shift: Array) -> Stroke:
        centre = None if self.centre is None else turn @ self.centre + shift
        return Stroke(self.points @ turn.T + shift, centre)

    @property
    def is_closed(self) -> bool:
        return math.dist(self.points[0], self.points[-1]) < 1e-6

    def extremes(self) -> Array:
        """Points with its bounds, which for a circle are exact."""
        if self.centre is None or not self.is_closed:
            return self.points
        return np.asarray(self.centre + self.arc()[0] * np.array([(-1, -1), (1, 1)]))

    def arc(self) -> tuple[float, float, float]:
        """Its radius, and the angles of its ends in degrees."""
        assert self.centre is not None
        arms = self.points[[0, -1]] - self.centre
        start, end = np.degrees(np.arctan2(arms[:, 1], arms[:, 0])) % 360
        return math.hypot(*arms[0]), float(start), float(end)


@dataclass(frozen=True, eq=False)
class Figure:
    name: str
    layer: str  # Plate, Units or KeepOut
    strokes: Sequence[Stroke]

    def bounds(self) -> Array:
        points = np.concatenate([stroke.extremes() for stroke in self.strokes])
        return np.array([points.min(axis=0), points.max(axis=0)])

    def middle(self) -> Array:
        return np.asarray(self.bounds().mean(axis=0))

    def is_surrounding(self, tallest: float) -> bool:
        """A drum or a ring, whose middle belongs to others."""
        return bool(np.ptp(self.bounds(), axis=0).min() > 18 * tallest)

    def label(self, tallest: float) -> tuple[Array, float, float]:
        """The middle, the height and the angle of a text that fits inside."""
        points = np.concatenate([stroke.points for stroke in self.strokes])
        steps = [s.points[1] - s.points[0] for s in self.strokes if len(s.points) == 2]
        along = max(steps, key=lambda step: round(step @ step, 6), default=np.array([1.0, 0]))
        angle = (math.degrees(math.atan2(along[1], along[0])) + 89.999) % 180 - 89.999
        length = np.ptp(points @ along) / (math.hypot(*along) or 1)
        height = min(max(1.25 * length / max(len(self.name), 1), tallest / 5), tallest)
        middle = self.middle()
        if self.is_surrounding(tallest) and (len(self.strokes) > 1 or length > 40 * tallest):
            return np.array([middle[0], self.bounds()[1, 1] - tallest]), tallest, 0
        return middle, float(height), angle


def text_height(plate: Figure) -> float:
    """The tallest label that suits a plate of its size."""
    return float(np.ptp(plate.bounds(), axis=0).max()) / 70
