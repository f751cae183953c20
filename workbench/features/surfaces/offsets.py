"""A boat's table of offsets, and the stations and lines that follow it."""

from __future__ import annotations

import os
from collections.abc import Collection
from typing import Any, NamedTuple

import FreeCAD
import Part

from ...core.arguments import finite
from ...core.surfaces import hull
from ...errors import InputError
from ...formats.surfaces.offsets.grid import read_offset_rows
from ...formats.surfaces.offsets.lengths import UNITS
from ...formats.surfaces.offsets.reading import Reading, read_offsets
from ...host.arrays import edge_of, to_vectors
from ...host.references import DocumentObject, Owner
from ...text import later, some_of, tr
from ..base import ShapeFeature, is_stale, need_kind
from ..objects import ObjectOf, Self
from ..properties import NONE, RESULT, Choice, Flag, Length, Link, Text, Texts, Vector

_STATION, _LINE = "Station", "Line"
_SCALES = 1e-4, 1e6  # These suffice for a small model, and for a table in shares of the length.


class HullCurves(NamedTuple):
    """The objects of one table of offsets."""

    table: ObjectOf[OffsetTable]
    stations: list[ObjectOf[HullCurve]]  # They are in the order of x.
    lines: list[ObjectOf[HullCurve]]  # They are in the order in which a station crosses them.


def import_offsets(
    path: str | os.PathLike[str],
    encoding: str | None = None,
    decimal: str | None = None,
    **properties: Any,
) -> HullCurves:
    """Copies a table of offsets into the document, and adds a curve for each station and line.

    The result has `table`, `stations` and `lines`. The keywords set properties of the table.
    `encoding` and `decimal` are the file's, if they are in doubt.
    """
    rows, source = read_offset_rows(path, encoding, decimal)

    def prepare(obj: ObjectOf[OffsetTable]) -> None:
        obj.ReadFrom = source

    table = OffsetTable.make({"Rows": rows, "Visibility": False, **properties}, prepare)
    before = set(table.Document.Objects)
    try:
        return hull_curves(table)
    except BaseException:
        for obj in [*(set(table.Document.Objects) - before), table]:
            obj.Document.removeObject(obj.Name)
        raise


def hull_curves(table: ObjectOf[OffsetTable]) -> HullCurves:
    """Returns the curves of a table of offsets. It adds those that have no object yet."""
    need_kind(table, OffsetTable)
    if is_stale(table):
        table.Proxy.update(table)
    add_curves(table)
    found = curves_by_name(table)
    stations = [found[_STATION, name] for name in table.StationNames]
    lines = [found[_LINE, name] for name in table.LineNames]
    for curve in filter(is_stale, stations + lines):
        curve.Proxy.update(curve)
    return HullCurves(table, stations, lines)


def curve_names(table: ObjectOf[OffsetTable]) -> list[tuple[str, str]]:
    """Returns the family and the name of each part of the table's shape."""
    return [(_STATION, name) for name in table.StationNames] + [
        (_LINE, name) for name in table.LineNames
    ]


def curves_by_name(table: DocumentObject) -> dict[tuple[str, str], ObjectOf[HullCurve]]:
    """Returns the table's curve objects. Of two with one name, it gives the older."""
    curves = (obj for obj in table.InList if isinstance(getattr(obj, "Proxy", None), HullCurve))
    by_age = sorted((obj for obj in curves if obj.Table is table), key=lambda obj: -obj.ID)
    return {(obj.Family, obj.Curve): obj for obj in by_age}


def add_curves(table: ObjectOf[OffsetTable], but: Collection[tuple[str, str]] = ()) -> None:
    """Adds an object for each curve that has none, beside the table."""
    present, container = curves_by_name(table), table.getParentGeoFeatureGroup()
    for family, name in curve_names(table):
        if (family, name) not in present and (family, name) not in but:
            label = tr("Station {name}", name=name) if family == _STATION else name
            if table.Document.getObjectsByLabel(label):  # FreeCAD would change its number.
                label = f"{label} ({table.Label})"
            values = {"Table": table, "Family": family, "Curve": name, "Label": label}
            HullCurve.make(values, container and container.addObject, table.Document)


class OffsetTable(ShapeFeature):
    """The offsets of a hull. Its shape holds all stations and lines, with x along the hull."""

    view = "surfaces.offsets_view.OffsetTableView"
    has_own_frame = True

    Rows = Texts(later("Rows of the table, with semicolons between the cells"))
    Unit = Choice(
        later("Unit of the plain numbers whose heading names none"), choices=["Automatic", *UNITS]
    )
    StationsIn = Choice(
        later("Whether each station has a column or a row of the table"),
        choices=["Automatic", "Columns", "Rows"],
    )
    Heights = Choice(
        later("Direction in which the heights are measured from the baseline"),
        choices=["Automatic", "Up", "Down"],
    )
    StationSpacing = Length(
        later("Distance from station 0 to station 1, where the table only numbers them"),
        least=0,
        most=1e7,
        zero=NONE,
    )
    WaterlineSpacing = Length(
        later("Distance from waterline 0 to waterline 1, where the table only numbers them"),
        least=0,
        most=1e7,
        zero=NONE,
    )
    Scale = Vector(later("Factors for the lengths, the half-breadths and the heights"), (1, 1, 1))
    Sections = Choice(
        later("Whether a station is straight between the lines, or smooth but for chines"),
        group="Stations",
        choices=["Automatic", "Straight", "Smooth"],
    )
    BothSides = Flag(later("Mirror the stations and the lines"), False, group="Stations")
    Closed = Flag(
        later("Close each station over the deck, and a half one along the centre plane too"),
        False,
        group="Stations",
    )

    ReadFrom = Text(later("File from which the table was read"), **RESULT)
    Summary = Text(later("How the table was understood"), **RESULT)
    StationNames = Texts(later("Names of the stations, in the order of x"), **RESULT)
    LineNames = Texts(later("Names of the lines, in the order of a station's points"), **RESULT)

    def build(self, obj: ObjectOf[Self]) -> Part.Shape:
        scale = finite(obj.Scale, "Scale", 3)
        if not _SCALES[0] <= scale.min() <= scale.max() <= _SCALES[1]:
            raise InputError(
                tr(
                    "Scale is {scale}. Give factors from {least:g} to {most:g}.",
                    scale=tuple(scale.tolist()),
                    least=_SCALES[0],
                    most=_SCALES[1],
                )
            )
        spacings = obj.StationSpacing.Value, obj.WaterlineSpacing.Value
        reading = Reading(obj.Unit, obj.StationsIn, obj.Heights, *spacings)
        offsets, summary = read_offsets(obj.Rows, reading)
        is_smooth = obj.Sections == "Smooth" or (
            obj.Sections == "Automatic" and hull.is_round_bilged(offsets)
        )
        style = hull.SectionStyle(is_smooth, obj.BothSides, obj.Closed)
        stations, lines = hull.fair_hull(offsets.scaled(scale), style)
        shape = Part.Compound([_shape_of(curve) for curve in stations + lines])
        obj.Summary = summary
        obj.StationNames, obj.LineNames = ([one.name for one in some] for some in (stations, lines))
        return shape


def _shape_of(curve: hull.NamedCurve) -> Part.Shape:
    if not curve.curves:
        return Part.Vertex(FreeCAD.Vector(*curve.start))
    edges = [
        Part.makeLine(*to_vectors(one.poles)) if one.degree == 1 else edge_of(one)
        for one in curve.curves
    ]
    return Part.Wire(edges)


class HullCurve(ShapeFeature):
    """One station or one longitudinal line of a table of offsets, as a wire or a point."""

    panel = "surfaces.offsets_panel.CurvePanel"
    fails_with_inputs = True

    Table = Link(later("Table of offsets that holds the curve"))
    Family = Choice(later("Whether it is a station or a line"), choices=[_STATION, _LINE])
    Curve = Text(later("Name of the station or the line in the table"))

    def build(self, obj: ObjectOf[Self]) -> Part.Shape:
        if obj.Table is None:
            raise InputError(tr("Table is empty. Choose a table of offsets."))
        need_kind(obj.Table, OffsetTable)
        whole, names = Owner(obj.Table, "", obj).shape, curve_names(obj.Table)
        if (obj.Family, obj.Curve) not in names:
            raise InputError(
                tr(
                    "{table} has no curve {name}. Delete {label}, or set Curve to one of {names}.",
                    table=obj.Table.Label,
                    name=obj.Curve,
                    label=obj.Label,
                    names=some_of([name for family, name in names if family == obj.Family]),
                )
            )
        shape = whole.childShapes()[names.index((obj.Family, obj.Curve))].copy()
        # The table's Placement goes into the geometry, since the object's own takes its place.
        matrix, shape.Placement = shape.Placement.toMatrix(), FreeCAD.Placement()
        return shape.transformed(matrix, copy=True)
