"""Decides where the edges end at one corner of a polyhedron, and closes the gap between them.

The method follows Chiyokura and Ueda. New vertices go where the setbacks ask for them, and two
blends that ask for different points agree on one. No surfaces are intersected. The number of
rounded edges chooses the strategies to try: a cut-off, a mitre, a sphere, a sweep or a filling. If
none applies, the blends run out and the corner stays sharp. See docs/methods/rounding.md.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Sequence, Set

import numpy as np

from ....errors import FitError, InputError
from ....kernel.api import Array
from ...brep.topology import Edge
from ...vectors import cross
from .blend_surfaces import LEAST_TAPER, FilledCorner, add_patch, add_sphere
from .builder import ShellBuilder
from .edge_ends import EdgeEnd, Section, length_of, unit_of

# Below this sine two lines count as parallel, since they would meet 1000 setbacks away.
_PARALLEL = 1e-3
# Contact lines of different setbacks meet far from a corner that is nearly straight. Below this
# sine, which is 11.5°, they agree on one setback instead.
_NEARLY_STRAIGHT = 0.2
# A transition covers the point that its blend asked for with a fifth to spare, so that it does not
# cross its neighbour. More would leave less of the exact blend.
_OVERSHOOT = 1.2
# A side of a swept corner that is shorter than this many setbacks shrinks to a point, since it
# would be a sliver.
_LEAST_LEAD = 0.05
# A filled corner starts this many setbacks beyond the meetings of the contact lines. Less makes the
# filling bend more sharply, and more leaves less of the exact blends.
_FILL_LEAD = 0.5
# It may take this fraction of an edge at most, which leaves some room for the other end.
_FILL_LIMIT = 0.9
# These are tried in turn. A large bulge keeps the patch near the corners of its faces, and a
# straight side is the easiest to fill.
_BULGES = (0.85, 0.5, 0)
# A run-out leaves its edge at this angle at most. A steeper one is shorter, but bends more sharply.
_STEEPEST = math.radians(50)
# Two run-outs take this much of the angle of the face between them, so that they do not touch.
_RUN_OUT_FRACTION = 0.95
# A run-out is curved, so it is made this much longer than a straight taper at its angle.
_RUN_OUT_STRETCH = 1.3


class Corner:
    """A vertex with its edge ends, which run anticlockwise.

    So the left face of one is the right face of the next. Each strategy returns False, and leaves
    the edge ends as they were, if it does not apply.
    """

    def __init__(
        self,
        builder: ShellBuilder,
        edge_ends: Sequence[EdgeEnd],
        priority: Set[Edge],
        filled_corners: dict[object, FilledCorner | None],
    ) -> None:
        self._builder, self._edge_ends, self._priority, self._filled_corners = (
            builder,
            edge_ends,
            priority,
            filled_corners,
        )
        self._rounded = [edge_end for edge_end in edge_ends if edge_end.radii]
        self.point, self.tangent_error, self.has_run_out = edge_ends[0].corner, 0.0, False
        for edge_end in edge_ends:
            edge_end.rounded_near = [one.edge for one in self._rounded]

    def close(self, must_run_out: bool) -> None:
        """Sets where each edge ends by the first strategy that applies, and adds any new face."""
        if must_run_out or not any(strategy() for strategy in self._strategies()):
            self._run_out()

    def is_plain(self) -> bool:
        """Tells whether a cut-off, a mitre or a sphere closes it, with no transition.

        It uses up the edge ends, as `close` does.
        """
        return any(strategy() for strategy in self._strategies()[:1]) and all(
            edge_end.transition_start is None for edge_end in self._rounded
        )

    def _strategies(self) -> list[Callable[[], bool]]:
        count = len(self._rounded)
        if count == len(self._edge_ends) > 2:
            return [self._sphere, self._sweep, self._fill]
        return [self._cut_off] if count == 1 else [self._mitre] if count == 2 else []

    def _starting_at(self, edge_end: EdgeEnd) -> list[EdgeEnd]:
        start = self._edge_ends.index(edge_end)
        return [*self._edge_ends[start:], *self._edge_ends[:start]]

    def _agreed(self, edge_ends: Sequence[EdgeEnd], requests: Sequence[float]) -> float:
        """Returns the request of the priority edge, or else the mean of the requests."""
        first = [
            request
            for edge_end, request in zip(edge_ends, requests, strict=True)
            if edge_end.edge in self._priority
        ]
        return sum(first or requests) / len(first or requests)

    def _meeting(self, first: EdgeEnd, second: EdgeEnd) -> Array:
        """Returns where two blends' contact lines meet, in the face to the left of the first."""
        inward, other = first.inwards[0], second.inwards[1]
        sine = float(inward @ second.direction)
        if abs(sine) < _NEARLY_STRAIGHT and inward @ other > 0:
            setback = self._agreed((first, second), (first.setback, second.setback))
            return np.asarray(self.point + setback * (inward + other) / (1 + inward @ other))
        return np.asarray(
            self.point
            + (second.setback * first.direction + first.setback * second.direction) / sine
        )

    def _cut_off(self) -> bool:
        """Lets the only blend run on until the other faces cut it off, each in a conic."""
        edge_end, *sharp = self._starting_at(self._rounded[0])
        # A spoke leads from the axis to where a sharp edge pierces a blend of radius 1. A shift
        # says how far along itself that edge then ends.
        spokes, shifts = [], []
        for other in sharp:
            aside = other.direction - (other.direction @ edge_end.direction) * edge_end.direction
            if length_of(aside) < _PARALLEL:
                return False
            ray = unit_of(aside) * math.copysign(1, aside @ edge_end.centre)
            ahead = float(ray @ edge_end.centre)
            squared = ahead**2 - (edge_end.centre @ edge_end.centre - 1)
            is_outer = other in (sharp[0], sharp[-1])
            if squared < 0 and not is_outer:
                return False
            distance = ahead - (0 if is_outer else math.sqrt(squared))
            rate = float(other.direction @ (ray - distance * edge_end.slope * edge_end.direction))
            if rate * (other.direction @ ray) <= 0:
                return False
            spokes.append(distance * ray - edge_end.centre)
            shifts.append(distance * edge_end.radius / rate)
        turns = [
            edge_end.sense * cross(a, b) @ edge_end.direction for a, b in itertools.pairwise(spokes)
        ]
        if (
            len(sharp) < 2
            or min(turns) < 1e-6
            or (len(sharp) > 2 and min(shifts) * max(shifts) < 0)
        ):
            return False
        points = [
            self.point + shift * other.direction for shift, other in zip(shifts, sharp, strict=True)
        ]
        sections = []
        for k, other in enumerate(sharp[:-1]):
            cosine = float(spokes[k] @ spokes[k + 1])
            offset = edge_end.centre + (spokes[k] + spokes[k + 1]) / (1 + cosine)
            station = (
                -edge_end.radius
                * (other.normals[0] @ offset)
                / (other.normals[0] @ (edge_end.direction + edge_end.slope * offset))
            )
            radii = [
                edge_end.radius + edge_end.slope * s
                for s in (edge_end.station(points[k]), station, edge_end.station(points[k + 1]))
            ]
            if min(radii) < LEAST_TAPER * edge_end.radius:
                return False
            middle = self.point + station * edge_end.direction + radii[1] * offset
            weight = math.sqrt((1 + cosine) / 2 * radii[0] * radii[2]) / radii[1]
            sections.append(
                Section((points[k], middle, points[k + 1]), float(weight), other.faces[0])
            )
        edge_end.sections = sections
        for other, point in zip(sharp, points, strict=True):
            other.point = point
        return True

    def _mitre(self) -> bool:
        """Lets two blends meet in a crease that continues any sharp edge between them."""
        first, second = self._rounded
        if first.sense != second.sense:
            return False
        ends, stations, moved = [], {first: [], second: []}, []  # type: ignore[var-annotated]
        for edge_end, other in ((first, second), (second, first)):
            between = self._starting_at(edge_end)[1 : self._starting_at(edge_end).index(other)]
            if not between:
                ends.append(self._meeting(edge_end, other))
                continue
            sines = (
                float(edge_end.inwards[0] @ between[0].direction),
                float(other.inwards[1] @ between[0].direction),
            )
            if (
                len(between) > 1
                or sines[0] * sines[1] < _PARALLEL**2
                or min(map(abs, sines)) < _PARALLEL
            ):
                return False
            requests = edge_end.setback / sines[0], other.setback / sines[1]
            shift = self._agreed((edge_end, other), requests)
            ends.append(self.point + shift * between[0].direction)
            moved.append((between[0], ends[-1]))
            for one, request in zip((edge_end, other), requests, strict=True):
                stations[one].append(
                    (shift + _OVERSHOOT * (request - shift))
                    * (between[0].direction @ one.direction)
                )
        normal = cross(ends[0] - self.point, ends[1] - self.point)
        if not (normal @ first.direction) * (normal @ second.direction) < -(_PARALLEL**2) * (
            normal @ normal
        ):
            return False
        weight = self._agreed((first, second), (first.weight, second.weight))
        is_crease = float(first.direction @ second.direction) > -1 + 1e-12
        for edge_end, order in ((first, 1), (second, -1)):
            edge_end.end_at(
                Section((ends[0], self.point, ends[1])[::order], weight, None, is_crease),
                stations[edge_end],
            )
        for edge_end, point in moved:
            edge_end.point = point
        return True

    def _sphere(self) -> bool:
        """Closes the corner with a sphere, if one ball of the common radius touches all faces."""
        edge_ends = self._edge_ends
        radius, sense = edge_ends[0].radius, edge_ends[0].sense
        if any(
            edge_end.sense != sense or not math.isclose(edge_end.radius, radius, rel_tol=1e-12)
            for edge_end in edge_ends
        ):
            return False
        normals = np.array([edge_end.normals[0] for edge_end in edge_ends])
        offset = np.linalg.lstsq(normals, np.full(len(edge_ends), -sense * radius), rcond=None)[0]
        if np.abs(normals @ offset + sense * radius).max() > 1e-9:
            return False
        feet = self.point + offset + sense * radius * normals
        for k, edge_end in enumerate(edge_ends):
            edge_end.end_at(
                Section(
                    (
                        feet[k],
                        self.point + (offset @ edge_end.direction) * edge_end.direction,
                        feet[k - 1],
                    ),
                    edge_end.weight,
                )
            )
        add_sphere(self._builder, edge_ends, self.point + offset)
        return True

    def _sweep(self) -> bool:
        """Joins two blends round the third, as a rolling ball would, by a biquadratic patch."""
        if len(self._edge_ends) != 3:
            return False
        senses = [edge_end.sense for edge_end in self._edge_ends]
        # The spine is the only convex or only concave edge, or else that of the largest radius.
        spine = max(
            self._edge_ends,
            key=lambda edge_end: (
                senses.count(edge_end.sense) == 1,
                round(edge_end.radius, 9),
                edge_end.setback,
            ),
        )
        _, first, second = self._starting_at(spine)
        pair = first, second
        sines = [
            float(spine.inwards[0] @ first.direction),
            float(spine.inwards[1] @ second.direction),
        ]
        if min(sines) < _PARALLEL:
            return False
        requests = [edge_end.setback / sine for edge_end, sine in zip(pair, sines, strict=True)]
        depth, weight = (
            self._agreed(pair, requests),
            self._agreed(pair, (first.weight, second.weight)),
        )
        meeting, foot = self._meeting(first, second), self.point + depth * spine.direction
        distances = [spine.setback / sine for sine in sines]
        leads = [
            distance - edge_end.station(meeting)
            for edge_end, distance in zip(pair, distances, strict=True)
        ]
        least = _LEAST_LEAD * max(first.setback, second.setback)
        leads = [max(lead, max(leads) / 4) * (max(leads) > least) for lead in leads]
        rows = [
            [
                foot + distance * edge_end.direction,
                self.point + distance * edge_end.direction,
                meeting + lead * edge_end.direction,
            ]
            for edge_end, distance, lead in zip(pair, distances, leads, strict=True)
        ]
        for edge_end, row, request, order in zip(pair, rows, requests, (-1, 1), strict=True):
            station = edge_end.station(row[0]) + _OVERSHOOT * (request - depth) * float(
                spine.direction @ edge_end.direction
            )
            edge_end.end_at(Section(row[::order], weight), [station])
        spine.end_at(Section((rows[0][0], foot, rows[1][0]), spine.weight))
        poles = np.array([rows[1], [foot, self.point, meeting], rows[0]])
        weights = np.outer((1, spine.weight, 1), (1, weight, 1))
        add_patch(
            self._builder, poles, weights, (None, None, first.faces[0], None), spine.rounded_near
        )
        return True

    def _fill(self) -> bool:
        """Sets all blends back, and fills the opening with a patch that is tangent all round."""
        edge_ends = self._edge_ends
        key = tuple((edge_end.edge, edge_end.end, edge_end.radius) for edge_end in edge_ends)
        meetings = [
            self._meeting(edge_end, self._starting_at(edge_end)[1]) for edge_end in edge_ends
        ]
        lead = _FILL_LEAD * max(edge_end.setback for edge_end in edge_ends)
        sections = [
            edge_end.section(
                max(edge_end.station(meetings[k]), edge_end.station(meetings[k - 1]), 0) + lead,
                True,
            )
            for k, edge_end in enumerate(edge_ends)
        ]
        if any(
            edge_end.station(one.poles[1]) > _FILL_LIMIT * edge_end.length
            for edge_end, one in zip(edge_ends, sections, strict=True)
        ):
            return False
        for bulge in _BULGES if key not in self._filled_corners else ():
            try:
                self._filled_corners[key] = FilledCorner.filled(
                    edge_ends, sections, meetings, bulge
                )
                break
            except (FitError, InputError):
                self._filled_corners[key] = None
        if (filled := self._filled_corners[key]) is None:
            return False
        for edge_end, section in zip(edge_ends, sections, strict=True):
            edge_end.end_at(section)
        filled.add_to(self._builder)
        self.tangent_error = filled.patch.tangent_error
        return True

    def _run_out(self) -> None:
        """Narrows each blend to a point at the corner, within its part of the faces beside it."""
        self.has_run_out = True
        for edge_end in self._rounded:
            around, angles = self._starting_at(edge_end), [_STEEPEST]
            for other, inward in zip((around[1], around[-1]), edge_end.inwards, strict=True):
                angle = math.atan2(
                    inward @ other.direction, edge_end.direction @ other.direction
                ) % (2 * math.pi)
                angles.append(
                    _RUN_OUT_FRACTION
                    * angle
                    * edge_end.setback
                    / (edge_end.setback + other.setback)
                )
            edge_end.sections = [Section([self.point] * 3, edge_end.weight)]
            edge_end.transition_start = _RUN_OUT_STRETCH * edge_end.setback / math.tan(min(angles))
