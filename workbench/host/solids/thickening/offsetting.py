"""Hollows a solid by Keijo's own offset of its faces."""

from __future__ import annotations

from collections.abc import Callable, Collection
from itertools import chain
from typing import NamedTuple

import numpy as np
import Part

from ....core.brep.surfaces import AnalyticSurface, SurfaceRecord
from ....core.solids.offsetting.assembly import Assembly
from ....core.solids.offsetting.cuts import cut_from_slits
from ....core.solids.offsetting.network import network_of
from ....core.solids.offsetting.parallels import (
    AnalyticParallels,
    Parallels,
    SplineParallels,
    fitted_surface,
)
from ....core.solids.offsetting.sheets import Border, NoOffset, Scene, Sheet
from ....core.splines import steps
from ....core.vectors import cross, norm, unit
from ....kernel import native
from ....kernel.api import Array
from ...arrays import to_array, to_surface
from ...brep.shapes import compound_of, faces_of
from ...coedges import coedges_of
from ...meshing import Shape
from ...references import ShapeIndex

_SAG = 5e-4  # Polylines follow the edges within this fraction of the wall.


class Offset(NamedTuple):
    """The faces of an offset solid."""

    faces: list[Shape]
    sources: list[int]  # Each face is the offset of the given face with this index.

    def parted(self, indices: Collection[int]) -> tuple[list[Shape], list[Shape]]:
        """Returns the faces that do not come from these given ones, and then those that do."""
        pairs = list(zip(self.faces, self.sources, strict=True))
        return [f for f, k in pairs if k not in indices], [f for f, k in pairs if k in indices]


def offset_faces(
    solid: Shape, opened: Collection[int], wall: float, is_inwards: bool, tick: Callable[[], None]
) -> Offset:
    """Returns the faces of the offset solid. Those in the open faces are made only outwards.

    Raises NoOffset if they do not close up. There are none if the solid is too thin for a cavity.
    """
    sheets = sheets_of(solid, opened, wall, is_inwards)
    borders = [border for sheet in sheets for border in sheet.borders]
    for border in (one for one in borders if not hasattr(one, "twin")):
        raise NoOffset(border.frames.points[0])
    scene = Scene(sheets, wall, is_inwards, tick)
    network = network_of(scene, [border for border in borders if not border.backwards])
    vertices = network.complete()
    cut_from_slits(scene, network.runs, vertices)
    made = Assembly(scene, network.runs, vertices).faces()
    return Offset(compound_of(list(made)).Faces, list(map(sheets.index, made.values())))


def sheets_of(shape: Shape, opened: Collection[int], wall: float, is_inwards: bool) -> list[Sheet]:
    """Returns a sheet for each face. The two borders of an edge know each other."""
    edges = shape.Edges
    index, samples = ShapeIndex(edges), [_parameters_on(edge, _SAG * wall) for edge in edges]
    sheets, borders = [], [list[Border]() for _ in edges]
    if len(records := faces_of(shape)) != len(faces := shape.Faces):
        raise NoOffset
    for k, (face, record) in enumerate(zip(faces, records, strict=True)):
        coedges = [(index.of(edge), edge) for edge in coedges_of(face)]
        outline = [_pcurve_points(face, edge, samples[j]) for j, edge in coedges]
        parallels = _parallels_of(face, record.surface, np.concatenate(outline), wall)
        sense = 1 if record.flipped == is_inwards else -1
        sheets.append(Sheet(parallels, record.flipped, sense, wall * (k not in opened), outline))
        for (j, edge), uv in zip(coedges, outline, strict=True):
            if not edge.Degenerated:
                borders[j].append(Border(sheets[k], samples[j], uv, edge.Orientation == "Reversed"))
    for own in (own for own in borders if len(own) == 2):
        own[0].twin, own[1].twin = own[::-1]
    return sheets


def _parameters_on(edge: Shape, sag: float) -> Array:
    first, last = edge.ParameterRange
    parameters = steps(first, last, 8)
    if edge.Degenerated:
        return parameters
    points = to_array(map(edge.valueAt, parameters))
    for k in range(9):
        middles = (parameters[1:] + parameters[:-1]) / 2
        found, chords = to_array(map(edge.valueAt, middles)), np.diff(points, axis=0)
        sags = norm(cross(found - points[:-1], unit(chords)))
        wanted = (sags > sag) | ((sags > 0.01 * norm(chords)) & (sags > 0.01 * sag)) | (k == 0)
        if not wanted.any():
            break
        places = np.flatnonzero(wanted) + 1
        parameters = np.insert(parameters, places, middles[wanted])
        points = np.insert(points, places, found[wanted], axis=0)
    return parameters


def _pcurve_points(face: Shape, edge: Shape, parameters: Array) -> Array:
    found = face.curveOnSurface(edge)
    if found is None:
        raise NoOffset(to_array([edge.valueAt(parameters[0])])[0])
    points = map(found[0].value, parameters)
    return np.fromiter(chain.from_iterable((p.x, p.y) for p in points), float).reshape(-1, 2)


def _parallels_of(face: Shape, record: SurfaceRecord, outline: Array, wall: float) -> Parallels:
    bounds = np.array([outline.min(axis=0), outline.max(axis=0)])
    if isinstance(record, AnalyticSurface):
        return AnalyticParallels(record, bounds)
    surface = face.Surface
    if not isinstance(surface, Part.BSplineSurface):
        # A conversion would change the parameters, in which the pcurves are given.
        def points_at(uv: Array) -> Array:
            return to_array(map(surface.value, *uv.T.tolist()))

        breaks = [steps(low, high, 4) for low, high in bounds.T]
        return SplineParallels(fitted_surface(points_at, breaks, 1e-6 * wall, 5))
    whole = np.reshape(surface.bounds(), (2, 2)).T
    for axis, is_periodic in enumerate((surface.isUPeriodic(), surface.isVPeriodic())):
        if is_periodic:
            bounds[1, axis] = min(bounds[1, axis], bounds[0, axis] + np.ptp(whole[:, axis]))
        else:
            bounds[:, axis] = np.clip(bounds[:, axis], *whole[:, axis])
    if (np.abs(bounds - whole) > 1e-7 * np.ptp(whole, axis=0)).any():
        surface.segment(*bounds.T.ravel().tolist())
        # A periodic spline may come back a period away.
        shifts = bounds[0] - surface.bounds()[::2]
        spline = to_surface(surface)
        u, v = (knots + shift for knots, shift in zip(spline.knots, shifts, strict=True))
        return SplineParallels(
            native().Surface(spline.degree, (u, v), spline.poles, spline.weights)
        )
    return SplineParallels(to_surface(surface))
