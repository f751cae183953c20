"""Makes a face from scattered points."""

from __future__ import annotations

import os
from typing import Any

import FreeCAD
import numpy as np
import Part

from ...core.arguments import finite, rows, whole_pair
from ...core.surfaces.points.block_method import StripCurve
from ...core.surfaces.points.fit import (
    MAX_NET,
    FitOptions,
    PointFit,
    PointMethod,
    check_count,
    check_tolerance,
    fit_points,
)
from ...core.surfaces.points.height_field import sample_of
from ...core.surfaces.points.trim_polygons import concave_outline, convex_outline
from ...core.surfaces.points.trimming import trimmed_patch
from ...errors import InputError
from ...formats.number_tables import NumberTable, read_table
from ...formats.surfaces.points import TableLayout, TablePoints, column_numbers, points_of
from ...host.arrays import face_of
from ...host.clouds import points_of_object
from ...host.list_properties import set_list
from ...host.references import DocumentObject
from ...host.stored_tables import store_table, stored_table
from ...host.surfaces.faces import make_shape
from ...kernel.api import Array
from ...text import later, tr
from ..base import Drawing, ShapeFeature
from ..objects import ObjectOf, Self
from ..properties import (
    AUTOMATIC,
    RESULT,
    STORED,
    Choice,
    Count,
    Counts,
    Flag,
    Length,
    Link,
    Numbers,
    Place,
    Text,
    Vector,
    Vectors,
)

_SHOWN = 30_000  # The 3D view shows at most so many points, which the document must store.
_NORMALS = {"XY": (0, 0, 1), "XZ": (0, 1, 0), "YZ": (1, 0, 0)}
_TRIMS = {"None": None, "Convex hull": convex_outline, "Outline": concave_outline}


def make_point_surface(
    points: Any, decimal: str | None = None, encoding: str | None = None, **properties: Any
) -> ObjectOf[PointSurface]:
    """Fits a face to an array of shape (n, 3), a Points or Mesh object, or a text file.

    An object is followed. An array or a file is copied into the document; `decimal` and
    `encoding` are the file's, if they are in doubt. `NetSize=(u, v)` sets both `NetSizeU` and
    `NetSizeV`.
    """
    if "NetSize" in properties:
        size = whole_pair(properties.pop("NetSize"), "NetSize")
        properties |= {"NetSizeU": size[0], "NetSizeV": size[1]}
    if isinstance(points, FreeCAD.DocumentObject):
        return PointSurface.make({"Source": points, **properties})
    if isinstance(points, str | os.PathLike):
        table = read_table(points, decimal, encoding)
    else:
        array = finite(rows(points, "points", 3), "points", None, 3)
        check_count(len(array), "")
        table = NumberTable("", array, np.empty(0, np.intp), [1, 2, 3])
    if "Columns" in properties:
        properties["Columns"] = column_numbers(table, properties["Columns"])

    def prepare(obj: ObjectOf[PointSurface]) -> None:
        store_table(obj, table)
        obj.Proxy.new_table = table

    return PointSurface.make(properties, prepare)


class PointSurface(ShapeFeature):
    """A face fitted to scattered points, as a height function over a plane."""

    view = "drawn_view.PointsView"
    drawing = Drawing("surfaces.drawings.deviations", "ShownDeviations")

    Source = Link(later("Points or Mesh object to fit; if empty, the stored points are fitted"))
    Layout = Choice(
        later("Whether the file has one point in each row, or a matrix of heights"),
        choices=[one.value for one in TableLayout],
    )
    Columns = Counts(
        later("File columns of x, y and z, counted from 1; if empty, they are detected")
    )
    Scale = Vector(
        later("Factors for x, y and z, to convert a unit or to space a matrix of heights"),
        (1, 1, 1),
    )
    MoveToOrigin = Flag(
        later("Move the points next to the origin, since the view draws distant ones coarsely"),
        False,
    )
    TableNotes = Text(later("Description of the stored table of points"), **STORED)

    Method = Choice(
        later("Fitting method: Smooth adapts to noise; Block is quick but rough"),
        group="Fit",
        choices=[one.value for one in PointMethod],
    )
    Tolerance = Length(
        later("Largest allowed distance of a point from the face; 0 smooths to suit the noise"),
        group="Fit",
        least=0,
        most=1e9,
        zero=AUTOMATIC,
    )
    NetSizeU = Count(
        later("Number of poles along u; 0 chooses it automatically"),
        group="Fit",
        least=0,
        most=MAX_NET,
        zero=AUTOMATIC,
    )
    NetSizeV = Count(
        later("Number of poles along v; 0 chooses it automatically"),
        group="Fit",
        least=0,
        most=MAX_NET,
        zero=AUTOMATIC,
    )
    Degree = Count(
        later("Degree of the surface that the Smooth method fits"), 5, group="Fit", least=2, most=5
    )
    SkipOutliers = Flag(
        later("Leave isolated points that lie far from their neighbours out of a Smooth fit"),
        True,
        group="Fit",
    )
    StripCurve = Choice(
        later("Kind of curve that the Block method passes through each strip of points"),
        group="Fit",
        choices=[one.value for one in StripCurve],
    )
    BasePlane = Choice(
        later("Plane from which the heights of the points are measured"),
        group="Fit",
        choices=["Automatic", *_NORMALS, "Custom"],
    )
    BaseNormal = Vector(
        later("Normal of the base plane, if BasePlane is Custom"), (0, 0, 1), group="Fit"
    )
    Margin = Length(
        later("Distance by which the face extends beyond the points"),
        group="Fit",
        least=0,
        most=1e7,
    )
    Trim = Choice(
        later("Boundary around the points to which the face is trimmed"),
        group="Fit",
        choices=list(_TRIMS),
    )

    PointCount = Count(later("Number of points that were read, including outliers"), **RESULT)
    ColumnsUsed = Text(
        later("Columns or matrix of the file from which the points were read"), **RESULT
    )
    ColumnsTaken = Counts(
        later("File columns that were read as x, y and z, counted from 1"), **STORED
    )
    NetUsed = Text(later("Numbers of poles of the fitted surface along u and v"), **RESULT)
    NormalUsed = Vector(later("Normal of the base plane that was used"), **RESULT)
    Offset = Place(later("Vector that MoveToOrigin subtracted from all points"), **RESULT)
    MaxDeviation = Length(later("Largest distance of a fitted point from the surface"), **RESULT)
    RmsDeviation = Length(
        later("Root mean square distance of the fitted points from the surface"), **RESULT
    )
    Outliers = Counts(later("Indices of the points left out as outliers, counted from 0"), **RESULT)
    OutlierDeviation = Length(later("Largest distance of an outlier from the surface"), **RESULT)
    ShownPoints = Vectors(later("Sample of the points that the 3D view shows"), **STORED)
    ShownDeviations = Numbers(
        later("Signed distance of each shown point from the surface, in mm"), **STORED
    )

    # The first build takes the table from here, since reading it back takes as long as the fit.
    new_table: NumberTable | None = None

    def build(self, obj: ObjectOf[Self]) -> Part.Shape:
        table, self.new_table = self.new_table, None
        given = _given_points(obj, table)
        points, offset = _prepared(obj, given.points)
        options = _options(obj, is_grid=bool(given.source) and not given.columns)
        fit = fit_points(points, options, given.source)
        deviations = fit.deviations(points)
        check_tolerance(fit, deviations, options)
        outline = _TRIMS[obj.Trim]
        if outline:
            shape = make_shape(
                [trimmed_patch(fit.surface, outline(fit.cloud.without(fit.outliers)))]
            )
        else:
            shape = face_of(fit.surface)
        obj.ColumnsUsed, obj.ColumnsTaken = given.summary, given.columns
        obj.Offset = FreeCAD.Vector(*offset)
        _report(obj, fit, points, deviations)
        return shape

    def hidden_inputs(self, obj: ObjectOf[Self]) -> list[DocumentObject]:
        return [obj.Source]


def _given_points(obj: ObjectOf[PointSurface], table: NumberTable | None) -> TablePoints:
    if obj.Source:
        return TablePoints(
            finite(points_of_object(obj.Source, obj), obj.Source.Label, None, 3), [], "", ""
        )
    table = table or stored_table(obj)
    if table is None:
        raise InputError(tr("Source is empty. Choose a Points or Mesh object."))
    if not table.file and not obj.Columns:
        return TablePoints(table.values, [], "", "")
    return points_of(table, column_numbers(table, obj.Columns), TableLayout(obj.Layout))


def _prepared(obj: ObjectOf[PointSurface], points: Array) -> tuple[Array, Array]:
    scale, offset = finite(obj.Scale, "Scale", 3), np.zeros(3)
    if (scale != 1).any():
        points = points * scale
    if obj.MoveToOrigin and len(points):
        offset = np.floor(points.min(axis=0))
        points = points - offset
    return points, offset


def _options(obj: ObjectOf[PointSurface], is_grid: bool) -> FitOptions:
    normal = obj.BaseNormal if obj.BasePlane == "Custom" else _NORMALS.get(obj.BasePlane)
    if normal is not None and not finite(normal, "BaseNormal", 3).any():
        raise InputError(tr("BaseNormal is (0, 0, 0). Give a direction."))
    return FitOptions(
        PointMethod(obj.Method),
        obj.Degree,
        (obj.NetSizeU, obj.NetSizeV) if obj.NetSizeU or obj.NetSizeV else None,
        obj.Tolerance.Value,
        None if normal is None else np.array(normal, float),
        is_grid and obj.BasePlane in ("Automatic", "XY"),
        obj.Margin.Value,
        obj.SkipOutliers,
        StripCurve(obj.StripCurve),
    )


def _report(obj: ObjectOf[PointSurface], fit: PointFit, points: Array, deviations: Array) -> None:
    outliers = np.flatnonzero(fit.outliers)
    sizes = np.abs(deviations)
    obj.Outliers, obj.OutlierDeviation = outliers.tolist(), float(sizes[outliers].max(initial=0))
    sizes[outliers] = 0
    worst = sizes.argmax()
    obj.MaxDeviation = float(sizes[worst])
    obj.RmsDeviation = float(np.sqrt(np.einsum("i,i", sizes, sizes) / (len(sizes) - len(outliers))))
    obj.PointCount, obj.NetUsed = len(points), "{} x {}".format(*fit.surface.weights.shape)
    obj.NormalUsed = FreeCAD.Vector(*fit.cloud.frame[2])
    notable = np.append(outliers[sample_of(len(outliers), _SHOWN // 10)], worst)
    is_shown = np.zeros(len(points), bool)
    is_shown[sample_of(len(points), _SHOWN)] = is_shown[notable] = True
    shown = np.flatnonzero(is_shown)
    set_list(obj, "ShownPoints", points.take(shown, axis=0))
    set_list(obj, "ShownDeviations", deviations[shown])
