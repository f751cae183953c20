"""Makes the blend faces of a rounding, each with its surface and its coedges.

An edge blend is a cylinder, or an oblique cone if its radius varies. A transition is a rational
Bezier patch that leads from a circular section to the section that a corner has agreed on. A corner
is a sphere, a rational patch, or a filling of its opening. See docs/methods/rounding.md.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ....kernel import native
from ....kernel.api import Array
from ....kernel.api.splines import Curve, Surface
from ...brep.topology import Edge, Face
from ...splines import approximate, reverse
from ...surfaces.edge import BoundaryEdge, Tangency
from ...surfaces.fill import fill
from ...surfaces.options import FillOptions, Method
from ...surfaces.patch import FilledFace, FittedPlane
from ...vectors import cross, frame_around, unit
from .builder import Chart, NewCoEdge, PendingFace, ShellBuilder
from .edge_ends import EdgeEnd, RadiusTooLarge, Section, unit_of
from .light_corner import lightened

# A radius that varies may shrink to this fraction of the corner's. Beyond it lies the cone's apex.
LEAST_TAPER = 1e-3
# A transition runs this many setbacks beyond its start, if there is room. A longer one bends more
# gently, but leaves less of the exact blend.
_TRANSITION = 2
# Each transition takes at most this fraction of its edge's spare length, so a tenth stays exact.
_SPARE_FRACTION = 0.45
# With less spare length than this many setbacks, a transition would be a sliver.
_LEAST_SPARE = 0.02
# A run-out's second poles have this fraction of the full section. More makes its tip blunter.
_RUN_OUT_SPREAD = 0.4

# These are the corners of a patch in its parameters, and the slices of its poles between them.
_SQUARE = (0, 0), (1, 0), (1, 1), (0, 1), (0, 0)
_SIDES: Any = np.s_[:, 0], np.s_[-1], np.s_[::-1, -1], np.s_[0, ::-1]
# The angle, in degrees, leaves a margin to the 0.1° that the manual promises.
_FILLING = FillOptions(Method.TRIMMED, tolerance=1e-5, angle_tolerance=0.08)


@dataclass(frozen=True)
class AnalyticBlend:
    """A cylinder or a sphere. Its face lies about u = pi, away from the seam."""

    is_sphere: bool
    centre: Array
    # Its rows are the axes x, y and z.
    frame: Array
    radius: float

    def chart(self, points: Array) -> Array:
        """Returns the parameters (u, v) of points on the surface."""
        x, y, z = self.frame @ (points - self.centre).T
        height = np.arctan2(z, np.hypot(x, y)) if self.is_sphere else z
        return np.column_stack((math.pi + np.arctan2(-y, -x), height))


@dataclass(frozen=True)
class SplineBlend:
    """A spline surface. If it has no chart, each of its coedges brings its own pcurve."""

    surface: Surface
    chart: Chart | None = None


def curve_of(poles: Sequence[Array], weights: Sequence[float]) -> Curve:
    """Returns a rational Bezier curve as a spline of the kernel."""
    return native().Curve(
        len(poles) - 1, _knots(len(poles)), np.array(poles), np.array(weights, float)
    )


def _knots(count: int) -> list[float]:
    return [0.0] * count + [1.0] * count


def _surface_of(poles: Array, weights: Array) -> Surface:
    rows, columns = weights.shape
    return native().Surface(
        (rows - 1, columns - 1), (_knots(rows), _knots(columns)), poles, weights
    )


def _section_coedges(
    builder: ShellBuilder, section: Section, backwards: bool = False
) -> list[NewCoEdge]:
    poles, is_smooth = (
        section.poles[:: -1 if backwards else 1],
        not (section.beyond or section.is_crease),
    )
    return builder.border(poles, (1, section.weight, 1), section.beyond, is_smooth)


def add_patch(
    builder: ShellBuilder,
    poles: Array,
    weights: Array,
    beyond: Sequence[Face | None],
    sources: Sequence[Edge],
    is_creased: bool = False,
) -> None:
    """Adds a rational Bezier patch as a blend face.

    Its sides run anticlockwise from that at v = 0, which alone may be a crease. `beyond` has the
    planar face at each side, or None.
    """
    coedges = []
    for k, index in enumerate(_SIDES):
        side = list(poles[index])
        found = builder.border(side, weights[index].tolist(), beyond[k], bool(k) or not is_creased)
        coedges += found or [builder.degenerate_coedge(side[0])]
        coedges[-1].pcurve = _SQUARE[k : k + 2]
    surface = SplineBlend(_surface_of(poles, weights))
    builder.blend_faces.append(
        PendingFace(coedges, None, surface, False, sources, list(poles.reshape(-1, 3)))
    )


def add_edge_blend(builder: ShellBuilder, edge_ends: tuple[EdgeEnd, EdgeEnd]) -> None:
    """Adds the cylinder or cone of one edge, and any transitions from it to its corners.

    Raises RadiusTooLarge if the two corners leave no room between them.
    """
    first = edge_ends[0]
    free_from = [
        max(edge_end.station(pole) for one in edge_end.sections for pole in one.poles)
        if edge_end.transition_start is None
        else edge_end.transition_start
        for edge_end in edge_ends
    ]
    spare, chains = first.length - sum(free_from), []
    for edge_end, station in zip(edge_ends, free_from, strict=True):
        if edge_end.transition_start is None:
            chains.append(list(edge_end.sections))
            continue
        if spare < _LEAST_SPARE * edge_end.setback:
            raise RadiusTooLarge(
                [first.edge, *edge_ends[0].rounded_near, *edge_ends[1].rounded_near]
            )
        station += min(_TRANSITION * edge_end.setback, _SPARE_FRACTION * spare)
        if edge_end.radius + edge_end.slope * station < LEAST_TAPER * edge_end.radius:
            raise RadiusTooLarge([first.edge])
        chains.append([edge_end.section(station)])
        _add_transition(builder, edge_end, chains[-1][0])
    lines = [(chains[k][-1].poles[-1], chains[1 - k][0].poles[0]) for k in (0, 1)]
    if (
        min(
            (end - start) @ edge_end.direction
            for (start, end), edge_end in zip(lines, edge_ends, strict=True)
        )
        < -1e-7
    ):
        raise RadiusTooLarge([first.edge, *edge_ends[0].rounded_near, *edge_ends[1].rounded_near])
    coedges = []
    for chain, line, edge_end in zip(chains, lines, edge_ends, strict=True):
        coedges += [coedge for section in chain for coedge in _section_coedges(builder, section)]
        coedges += builder.border(line, (), edge_end.faces[1])
    hull = [pole for chain in chains for section in chain for pole in section.poles]
    stations = [first.station(pole) for pole in hull]
    hull += [
        first.corner + s * first.direction
        for s in (max(min(stations), 0), min(max(stations), first.length))
    ]
    outward = unit_of(first.normals[0] + first.normals[1])
    surface = (
        _cone(first, min(stations), max(stations)) if first.slope else _cylinder(first, outward)
    )
    is_flipped = first.sense < 0 and not first.slope
    builder.blend_faces.append(
        PendingFace(
            coedges, None, surface, is_flipped, [first.edge], hull, [outward, first.direction]
        )
    )


def _cylinder(edge_end: EdgeEnd, outward: Array) -> AnalyticBlend:
    x = -edge_end.sense * outward
    frame = np.array([x, cross(edge_end.direction, x), edge_end.direction])
    return AnalyticBlend(
        False, edge_end.corner + edge_end.radius * edge_end.centre, frame, edge_end.radius
    )


def _cone(edge_end: EdgeEnd, low: float, high: float) -> SplineBlend:
    """Returns the oblique cone between two stations. Its sections are circles."""
    poles = np.array([edge_end.section(station).poles for station in (low, high)]).swapaxes(0, 1)
    towards, across = -unit_of(edge_end.centre), unit_of(edge_end.inwards[1] - edge_end.inwards[0])

    def chart(points: Array) -> Array:
        stations = (points - edge_end.corner) @ edge_end.direction
        spokes = (points - edge_end.corner) / (edge_end.radius + edge_end.slope * stations)[
            :, None
        ] - edge_end.centre
        turns = np.tan(np.arctan2(spokes @ across, spokes @ towards) / 2)
        return np.column_stack(
            (0.5 + turns / math.tan(abs(edge_end.angle) / 4) / 2, (stations - low) / (high - low))
        )

    return SplineBlend(_surface_of(poles, np.outer((1, edge_end.weight, 1), (1, 1))), chart)


def _add_transition(builder: ShellBuilder, edge_end: EdgeEnd, exact: Section) -> None:
    """Adds the patch, cubic along the edge, from the corner's section to an exact one.

    Each pole of the section moves within its face or along the edge, so the patch stays tangent to
    both faces.
    """
    (end,), station = edge_end.sections, edge_end.station(exact.poles[1])
    near, far = np.array(end.poles), np.array(exact.poles)
    lengths = (far - near) @ edge_end.direction
    leaving = np.array(edge_end.section(station - lengths.min() / 3).poles)
    arriving = near + lengths[:, None] / 3 * edge_end.direction
    if not np.ptp(near, axis=0).any():
        # The blend runs out in a point. The next poles are spread, so that it has a width.
        arriving += _RUN_OUT_SPREAD * (far - far[1])
    weights = np.ones((3, 4))
    weights[1] = end.weight, end.weight, exact.weight, exact.weight
    poles, beyond = (
        np.stack((near, arriving, leaving, far), axis=1),
        (None, edge_end.faces[1], None, edge_end.faces[0]),
    )
    add_patch(builder, poles, weights, beyond, [edge_end.edge], end.is_crease)
    builder.blend_faces[-1].normals = [
        unit_of(edge_end.normals[0] + edge_end.normals[1]),
        edge_end.direction,
    ]


def add_sphere(builder: ShellBuilder, edge_ends: Sequence[EdgeEnd], centre: Array) -> None:
    """Adds the spherical face between the end sections of a corner's blends."""
    normals = np.array([edge_end.normals[0] for edge_end in edge_ends]) * edge_ends[0].sense
    middle = unit_of(np.linalg.lstsq(normals, np.ones(len(edge_ends)), rcond=None)[0].astype(float))
    side = frame_around(middle)
    z = min(side[:2], key=lambda pole: np.abs(normals @ pole).max())
    surface = AnalyticBlend(
        True, centre, np.array([-middle, cross(middle, z), z]), edge_ends[0].radius
    )
    coedges = [
        coedge
        for edge_end in edge_ends
        for coedge in _section_coedges(builder, edge_end.sections[0], True)
    ]
    hull = [
        edge_ends[0].corner,
        *(pole for edge_end in edge_ends for pole in edge_end.sections[0].poles),
    ]
    builder.blend_faces.append(
        PendingFace(
            coedges,
            None,
            surface,
            edge_ends[0].sense < 0,
            [edge_end.edge for edge_end in edge_ends],
            hull,
            [middle],
        )
    )


@dataclass(frozen=True)
class FilledCorner:
    """A patch that fills the opening between some blends, and is tangent to all neighbours."""

    edge_ends: Sequence[EdgeEnd]
    sides: Sequence[tuple[Sequence[Array], Sequence[float], Face | None]]
    patch: FilledFace

    @classmethod
    def filled(
        cls,
        edge_ends: Sequence[EdgeEnd],
        sections: Sequence[Section],
        meetings: Sequence[Array],
        bulge: float,
    ) -> FilledCorner:
        """Fills the opening, or raises FitError or InputError.

        Its sides are the sections, and a cubic across each face between them. `bulge`, from 0 to 1,
        draws each cubic towards the meeting of the contact lines in its face.
        """
        sides: list[tuple[Sequence[Array], Sequence[float], Face | None]] = []
        edges = []
        for k, (edge_end, section) in enumerate(zip(edge_ends, sections, strict=True)):
            start, end = section.poles[0], sections[(k + 1) % len(edge_ends)].poles[2]
            directions = unit_of(start - meetings[k]), unit_of(end - meetings[k])
            # Across a narrow face it stays straight, since the filling would fold at a hairpin.
            fraction = bulge * min(max(1 - 1.3 * float(directions[0] @ directions[1]), 0), 1)
            straight = (2 * start + end) / 3, (start + 2 * end) / 3
            link = [start, *(p + fraction * (meetings[k] - p) for p in straight), end]
            for poles, weights, face in (
                (section.poles[::-1], (1, section.weight, 1), None),
                (link, (1, 1, 1, 1), edge_end.faces[0]),
            ):
                curve = curve_of(poles, weights)
                tangency = Tangency("", _normals_along(curve, edge_end, face is not None))
                edges.append(
                    BoundaryEdge(
                        "",
                        curve,
                        np.array([poles[0], poles[-1]]),
                        tangency=tangency,
                        source=len(sides),
                    )
                )
                sides.append((poles, weights, face))
        return cls(edge_ends, sides, lightened(fill(edges, _FILLING).patches[0]))

    def add_to(self, builder: ShellBuilder) -> None:
        """Adds the patch as a blend face. Its edges' tolerances cover the measured gaps."""
        patch, coedges = self.patch, {}
        assert not isinstance(patch.surface, FittedPlane)
        for edge, pcurve, gap in zip(patch.loops[0], patch.pcurves, patch.gaps, strict=True):
            (coedge,) = builder.border(*self.sides[edge.source])  # type: ignore[call-overload]
            coedge.pcurve, coedge.tolerance = (
                reverse(pcurve) if edge.backwards else pcurve,
                1.1 * gap,
            )
            coedges[edge.source] = coedge
        hull = [self.edge_ends[0].corner, *(pole for poles, *_ in self.sides for pole in poles)]
        pending = PendingFace(
            [coedges[k] for k in range(len(coedges))],
            None,
            SplineBlend(patch.surface),
            patch.loops[0][0].backwards,
        )
        pending.sources, pending.hull = [edge_end.edge for edge_end in self.edge_ends], hull
        builder.blend_faces.append(pending)


def _normals_along(curve: Curve, edge_end: EdgeEnd, is_planar: bool) -> Curve:
    """Returns the normals along a side, inwards, as the filling wants for this loop."""
    if is_planar:
        return curve_of([-edge_end.normals[0]] * 2, (1, 1))
    return approximate(
        lambda t: unit(cross(curve.evaluate(t, 1)[1], edge_end.direction)), 0, 1, 1e-6
    )[0]
