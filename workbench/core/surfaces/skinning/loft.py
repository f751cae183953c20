"""Lofts through sections, along guides and with conditions at the ends.

The sections become compatible splines, face by face, and their poles are interpolated across.
See docs/methods/skinning.md.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property, partial

import numpy as np

from ....errors import FitError, InputError
from ....kernel import native
from ....kernel.api import Array
from ....text import format_point, later, tr
from ...splines import knots_through, steps
from ...vectors import following, norm
from .easing import eased_spline
from .ends import EndField
from .guides import Blending, find_crossings, guide_strip
from .interpolants import Interpolant, spline_through
from .matching import match_names, match_points, match_sections
from .options import Condition, End, SkinOptions
from .path import Path
from .row_fit import Rows, exact_rows, fit_rows, rows_through
from .sections import check_apart, check_count, check_kinds
from .skin import Miss, Skin, probes, surface_of
from .strips import ExactStrip, Strip, station_of, strips_of

_CURE = later(
    "Check the order of the sections and their Match, and move curves that cross them to Guides. "
    "Or lower a strength, or add a section there."
)
_SPLIT = later("Split a curve that runs round a corner of the net.")
_NET_CURE = later("Check that no two curves of one family cross, or add a curve there.")
# The fit of an end may take this share of the angle tolerance, and of a curvature across the loft.
_ANGLE_SHARE, _BEND_SHARE = 0.1, 1e-3


def loft(
    sections: Sequence[Path],
    guides: Sequence[Path],
    matches: Sequence[Path],
    options: SkinOptions,
    is_net: bool = False,
) -> Skin:
    """Returns the skin through sections in their order. `matches` are points that correspond.

    In a net the guides count as much as the sections: the outer ones trim those, and a miss is
    shared between both. Raises InputError for unsuitable curves, and FitError for a bad skin.
    """
    if len(sections) < 2 + options.is_closed:
        raise InputError(
            tr(
                "The loft needs {least} sections, and has {count}. Add one.",
                count=len(sections),
                least=2 + options.is_closed,
            )
        )
    check_kinds(sections, not options.is_closed)
    check_count(len(guides))
    check_apart(sections, options.is_closed, tr(_SPLIT) if is_net else "")
    tolerance = max(options.tolerance, *(path.tolerance for path in (*sections, *guides)))
    made = _Loft(sections, guides, matches, replace(options, tolerance=tolerance), is_net).run()
    made.check(tr(_NET_CURE if is_net else _CURE))
    return made


def loft_of_hole(sections: Sequence[Path], options: SkinOptions) -> Skin:
    """Returns the skin through a row of holes. It continues only the faces that hold its ends."""
    first, last = (
        end if end.condition is Condition.NORMAL or hole.edges[0].tangency else End()
        for end, hole in zip(options.ends, (sections[0], sections[-1]), strict=True)
    )
    return loft(sections, (), (), replace(options, ends=(first, last)))


class _Loft:
    def __init__(
        self,
        sections: Sequence[Path],
        guides: Sequence[Path],
        matches: Sequence[Path],
        options: SkinOptions,
        is_net: bool,
    ) -> None:
        self._options, self._is_net = options, is_net
        self._ends = [
            _resolved(end, sections[k], options)
            for end, k in zip(options.ends, (0, -1), strict=True)
        ]
        pins = [
            {pin: section.arc.approach(point.arc)[0] for pin, point in held.items()}
            for section, held in zip(
                sections, match_points(sections, matches, len(guides)), strict=True
            )
        ]
        self._guides: Sequence[Path] = ()
        self._guide_strip: Strip | None = None
        self._misses: list[Miss] = []
        creases: set[int] = set()
        if guides:
            crossings = find_crossings(sections, guides, options.max_miss)
            for held, shares in zip(pins, crossings.on_sections.tolist(), strict=True):
                held.update(enumerate(shares))
            found = guide_strip(sections, guides, crossings.on_guides, options)
            self._guides, self._guide_strip, creases = found
        names = [guide.name for guide in guides] + match_names(matches)
        self._match = match = match_sections(
            sections, pins, names, options.max_miss, options.flipped, is_net
        )
        self._strips, self._along = strips_of(match, bool(guides), options.tolerance)
        self._borders = match.borders
        self._columns = self._columns_of_guides()
        self._nodes = self._guide_strip.stations if self._guide_strip else self._spacing()
        self._creases = range(len(sections)) if options.is_ruled else sorted(creases)

    def run(self) -> Skin:
        match, options, count = self._match, self._options, len(self._match.paths)
        across = self._cardinal()
        guides = self._fitted_guides(across)
        degree, knots = (
            guides[:2]
            if guides
            else (across.degree, knots_through(across.degree, 1.0, across.breaks, 1))
        )
        mixing = exact_rows(across.at, degree, knots).poles
        fields = self._end_fields(guides)
        blending = self._blending() if guides else None
        faces = [self._face_rows(face, fields, blending) for face in range(len(self._strips))]
        nets = [mixing @ rows.poles for rows in faces]
        if guides and blending:
            self._follow(guides, blending, faces, mixing, nets)
        skin = Skin(
            [surface_of(rows, degree, knots, net) for rows, net in zip(faces, nets, strict=True)],
            (match.closed, options.is_closed),
            [not match.columns[n].turn for n in self._borders[:-1]],
            match.paths,
            self._nodes[:count],
            options.tolerance,
            misses=self._misses,
        )
        breaks = self._guide_strip.breaks if self._guide_strip else []
        skin.creases = [*self._nodes[list(self._creases)], *(v for v, order in breaks if not order)]
        skin.measure_sections()
        self._measure_guides(skin)
        for field in fields:
            self._measure_end(skin, field)
        return skin

    def _columns_of_guides(self) -> list[int]:
        found = {}
        for n, column in enumerate(self._match.columns[: -1 if self._match.closed else None]):
            held = sorted(pin for pin in column.pins if pin < len(self._guides))
            if len(held) > 1:
                raise InputError(
                    tr(
                        "{first} and {second} meet the sections at one place. Leave one out.",
                        first=self._guides[held[0]].name,
                        second=self._guides[held[1]].name,
                    )
                )
            found.update(dict.fromkeys(held, n))
        return [found[pin] for pin in range(len(self._guides))]

    def _station(self, column: int) -> tuple[int, Array]:
        return station_of(self._match, self._strips, column)

    @cached_property
    def _points(self) -> Array:
        """Returns some places that correspond on all sections, in the shape (sections, n, 3)."""
        even, match = steps(0, 1, 48)[1::2], self._match
        pairs = zip(match.paths, match.shares, strict=True)
        return np.array([path.at(np.interp(even, self._along, own))[0] for path, own in pairs])

    def _spacing(self) -> Array:
        """Returns the sections' v, by the mean lengths of the rulings between them."""
        if len(self._match.paths) == 2:
            return np.array([0.0, 1.0])
        points = self._points
        lengths = norm(following(points) - points).sum(axis=1)
        nodes = np.cumsum([0, *(lengths if self._options.is_closed else lengths[:-1])])
        return np.asarray(nodes / nodes[-1])

    def _cardinal(self) -> Interpolant:
        """Returns the shares of the sections, and then of the ends' derivatives, along v."""
        count = len(self._match.paths)
        first, last = (_ORDERS[end.condition] for end in self._ends)
        units = np.eye(count + first + last)
        # The last end's derivatives point back into the loft.
        at_last = [sign * row for sign, row in zip((-1, 1), units[count + first :], strict=False)]
        ends = list(units[count : count + first]), at_last
        if count > 2 and not (self._guides or self._creases or self._options.is_closed):
            tips = self._match.paths[0], self._match.paths[-1]
            is_round = [tip.is_point and bool(end) for tip, end in zip(tips, ends, strict=True)]
            return eased_spline(self._nodes, units[:count], ends, self._points, is_round)
        return spline_through(
            self._nodes, units[:count], self._creases, self._options.is_closed, ends
        )

    def _fitted_guides(self, across: Interpolant) -> Rows | None:
        if (strip := self._guide_strip) is None:
            return None
        degree = max(strip.degree, across.degree)
        knots = strip.knots(degree, across.breaks)
        if isinstance(strip, ExactStrip):
            return exact_rows(strip.rows, degree, knots)
        tolerances = np.full(len(self._guides), self._options.tolerance)
        return fit_rows(strip.rows, degree, knots, tolerances, [g.name for g in self._guides])

    def _end_fields(self, guides: Rows | None) -> list[EndField]:
        fields = []
        for index, end in zip((0, -1), self._ends, strict=True):
            if end.condition is Condition.FREE:
                continue
            led = {}
            if guides:
                first, second = (guides.at(self._nodes[[index]], k)[0, :, :3] for k in (1, 2))
                both = np.stack((first if index == 0 else -first, second), axis=1)
                led = dict(zip(self._columns, both, strict=True))
                if self._match.closed and 0 in led:
                    led[self._borders[-1]] = led[0]
            step = float(np.diff(self._nodes)[index])
            fields.append(EndField(self._match, self._strips, index, end, step, led))
        return fields

    def _blending(self) -> Blending:
        model = [Blending.model(self._match)]
        stations = map(self._station, self._columns)
        points = np.array([self._strips[face].rows(u, model)[0, 0] for face, u in stations])
        return Blending(self._match, self._along, self._columns, points[:, :3] / points[:, 3:])

    def _face_rows(self, face: int, fields: Sequence[EndField], blending: Blending | None) -> Rows:
        """Returns the sections, and then the ends' derivatives, as compatible splines."""
        strip, paths = self._strips[face], self._match.paths
        degree, breaks = max(strip.degree, 3 if fields else 1), []
        if blending:
            first, last = self._along[self._borders[face : face + 2]].tolist()
            breaks = [((t - first) / (last - first), order) for t, order in blending.spline.breaks]
            breaks = [(t, order) for t, order in breaks if 1e-9 < t < 1 - 1e-9]
            degree = max(degree, blending.spline.degree)
        knots = strip.knots(degree, breaks)
        if isinstance(strip, ExactStrip) and not fields:
            return exact_rows(strip.rows, degree, knots)
        tolerances, names = [self._options.tolerance] * len(paths), [path.name for path in paths]
        for field in fields:
            shares = _ANGLE_SHARE * math.radians(self._options.angle_tolerance), _BEND_SHARE
            tolerances += [share * field.size for share in shares[: field.order]]
            names += [tr("the end at {name}", name=field.path.name)] * field.order
        function = partial(self._rows_with_ends, face, fields)
        return fit_rows(
            function, degree, knots, np.array(tolerances), names, not (fields or blending)
        )

    def _rows_with_ends(self, face: int, fields: Sequence[EndField], u: Array) -> Array:
        rows = [self._strips[face].rows(u)]
        for field in fields:
            weights = rows[0][:, [field.index], 3:]
            rows.append(np.pad(field.rows(face, u) * weights, ((0, 0), (0, 0), (0, 1))))
        return np.concatenate(rows, axis=1)

    def _follow(
        self,
        guides: Rows,
        blending: Blending,
        faces: Sequence[Rows],
        mixing: Array,
        nets: list[Array],
    ) -> None:
        """Moves the poles so that the loft holds the guides, and closes the misses."""
        paths, model = self._match.paths, [Blending.model(self._match)]

        def influences(face: int, u: Array) -> Array:
            points = self._strips[face].rows(u, model)[:, 0]
            along = np.interp(u, (0, 1), self._along[self._borders[face : face + 2]])
            return blending.at(along, points[:, :3] / points[:, 3:]) * points[:, 3:]

        spreads = [rows_through(partial(influences, k), *rows[:2]) for k, rows in enumerate(faces)]
        differences, cardinal = guides.poles[..., :3].swapaxes(0, 1).copy(), []
        for j, (face, u) in enumerate(map(self._station, self._columns)):
            column = faces[face].at(u)[0]
            differences[j] -= mixing @ column[:, :3] / column[0, 3]
            cardinal.append(spreads[face].at(u)[0] / column[0, 3])
        misses = native().basis_matrix(*guides[:2], self._nodes[: len(paths)]) @ differences
        distances = norm(misses)
        for j, i in np.argwhere(distances > 2 * self._options.tolerance).tolist():
            self._misses.append(Miss(self._guides[j].name, paths[i].name, float(distances[j, i])))
        # The guides give way by this share of a miss. A point never does.
        giving = np.full(distances.shape, 0.5 if self._is_net else 1.0)
        giving[[guide.is_point for guide in self._guides]] = 0
        giving[:, [path.is_point for path in paths]] = 1
        differences -= mixing[:, : len(paths)] @ (misses * giving[..., None])
        moves = np.linalg.solve(cardinal, differences.reshape(len(differences), -1))
        for net, spread in zip(nets, spreads, strict=True):
            net[..., :3] += (spread.poles @ moves).reshape(len(net), -1, 3)

    def _measure_guides(self, skin: Skin) -> None:
        if self._guide_strip:
            v = probes(skin.surfaces[0], 1)
            for j, (face, u) in enumerate(map(self._station, self._columns)):
                points = skin.surfaces[face].evaluate_grid(u, v, False)[0, 0]
                skin.note_gap(self._guides[j], points)

    def _measure_end(self, skin: Skin, field: EndField) -> None:
        for face, surface in enumerate(skin.surfaces):
            u = np.concatenate((probes(surface, 0), self._strips[face].stations))
            angles, jumps = field.errors(face, surface, u)
            skin.tangent_error = max(skin.tangent_error, math.degrees(angles.max()))
            skin.curvature_error = max(skin.curvature_error, float(jumps.max()))
            if skin.tangent_error > self._options.angle_tolerance:
                point = surface.evaluate([(u[angles.argmax()], -field.index)])[0, 0]
                raise FitError(
                    tr(
                        "The loft leaves {name} {angle:.3g} degrees off tangent near {point}. "
                        "Check TangentTo and any guide there, free that end, or raise "
                        "AngleTolerance.",
                        name=field.path.name,
                        angle=skin.tangent_error,
                        point=format_point(point),
                    )
                )


_ORDERS = {Condition.FREE: 0, Condition.NORMAL: 1, Condition.TANGENT: 1, Condition.CURVATURE: 2}


def _resolved(end: End, section: Path, options: SkinOptions) -> End:
    """Returns the end with a definite condition, or raises InputError if it cannot have that."""
    condition, bare = end.condition, [edge for edge in section.edges if not edge.tangency]
    if condition is Condition.AUTOMATIC:
        condition = Condition.FREE if len(bare) == len(section.edges) else Condition.TANGENT
    names = {"name": section.name, "condition": condition.value}
    if condition is not Condition.FREE and options.is_closed:
        raise InputError(
            tr("A Closed loft has no end at {name} to be {condition}. Set it to Free.", **names)
        )
    if section.is_point and condition in (Condition.NORMAL, Condition.CURVATURE):
        raise InputError(
            tr("{name} is a point, and cannot be {condition}. Choose Tangent to round it.", **names)
        )
    if bare and not section.is_point and condition in (Condition.TANGENT, Condition.CURVATURE):
        raise InputError(
            tr(
                "No face of TangentTo holds {edge} of {name}, so that end cannot be {condition}. "
                "Add the face, or set the end to Free.",
                edge=bare[0].name,
                **names,
            )
        )
    return replace(end, condition=condition)
