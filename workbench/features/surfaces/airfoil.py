"""An airfoil from a file of coordinates, as a wire."""

from __future__ import annotations

import math
import os
from typing import Any

import numpy as np
import Part

from ...core.arguments import coordinates
from ...core.splines import with_poles
from ...core.surfaces.airfoil import fit_airfoil
from ...errors import FitError
from ...formats.surfaces.airfoils import AirfoilFile, read_airfoil
from ...host.arrays import edge_of, to_array, to_vectors
from ...text import later, tr
from ..base import ShapeFeature
from ..objects import ObjectOf, Self
from ..properties import RESULT, Angle, Choice, Count, Length, Number, Text, Vectors

_LONGEST_LABEL = 40
_SHORTEST_BASE = 1e-5  # mm. The host could not tell the ends of a shorter edge apart.


def make_airfoil(
    path: str | os.PathLike[str],
    encoding: str | None = None,
    decimal: str | None = None,
    **properties: Any,
) -> ObjectOf[Airfoil]:
    """Makes a closed wire from a file in Selig's or Lednicer's layout.

    The points are copied into the document. `encoding` and `decimal` are the file's, if they are
    in doubt.
    """
    read = read_airfoil(path, encoding, decimal)
    return Airfoil.make(properties, lambda obj: store_airfoil(obj, read))


def store_airfoil(obj: ObjectOf[Airfoil], read: AirfoilFile) -> None:
    """Gives the object the points of a file, in place of those that it has."""
    if read.title and obj.Label in (obj.Name, obj.Title[:_LONGEST_LABEL]):  # It is not the user's.
        obj.Label = read.title[:_LONGEST_LABEL]
    obj.Points = to_vectors(np.pad(read.points, ((0, 0), (0, 1))))
    obj.Title, obj.ReadFrom = read.title, read.summary


class Airfoil(ShapeFeature):
    """A wing's section in the xy plane, with its nose at the origin and its chord along x."""

    has_own_frame = True

    Points = Vectors(
        later("Points for a chord of 1, from the trailing edge over the upper side and back")
    )
    Chord = Length(later("Length from the nose to the trailing edge"), 100.0, least=0.01, most=1e6)
    Twist = Angle(later("Angle by which the nose is turned up"), least=-360, most=360)
    Pivot = Number(
        later("Point about which Twist turns, as a share of the chord from the nose"),
        0.25,
        least=-10,
        most=10,
    )
    ThicknessScale = Number(
        later("Factor for the thickness; the camber stays as it is"), 1.0, least=0.05, most=10
    )
    TrailingEdge = Choice(
        later("Whether a gap at the trailing edge is closed by a line, or drawn together"),
        choices=["As given", "Sharp"],
    )
    Tolerance = Number(
        later("Largest allowed distance from the points, as a share of the chord"),
        1e-4,
        least=1e-6,
        most=0.01,
    )

    Title = Text(later("First line of the file"), **RESULT)
    ReadFrom = Text(later("File and layout from which the points were read"), **RESULT)
    Gap = Length(later("Largest measured distance of the curve from the points"), **RESULT)
    MaxThickness = Length(later("Largest thickness, measured across the chord"), **RESULT)
    TrailingEdgeThickness = Length(later("Length of the line that closes the wire"), **RESULT)
    PoleCount = Count(later("Number of poles of the spline"), **RESULT)

    def build(self, obj: ObjectOf[Self]) -> Part.Shape:
        points, chord = coordinates(to_array(obj.Points), "Points", None, 3)[:, :2], obj.Chord.Value
        base = math.dist(points[0], points[-1]) * chord * obj.ThicknessScale if len(points) else 0
        is_sharp = obj.TrailingEdge == "Sharp" or 0 < base < _SHORTEST_BASE
        fit = fit_airfoil(points, obj.Tolerance, obj.ThicknessScale, is_sharp)
        cos, sin = (f(math.radians(obj.Twist.Value)) for f in (math.cos, math.sin))
        pivot, turn = np.array([obj.Pivot, 0, 0]), [[cos, -sin, 0], [sin, cos, 0], [0, 0, 1]]
        poles = chord * ((fit.curve.poles - pivot) @ turn + pivot)
        edges, base = [edge_of(with_poles(fit.curve, poles))], math.dist(poles[0], poles[-1])
        if base:
            edges.append(Part.makeLine(*to_vectors(poles[[-1, 0]])))
        wire = Part.Wire(edges)
        if not Part.Face(wire).isValid():
            raise FitError(
                tr(
                    "FreeCAD finds that the sides of the airfoil touch, at a chord of {chord:g} "
                    "mm. Raise ThicknessScale or Chord, or give it a blunt trailing edge.",
                    chord=chord,
                )
            )
        obj.Gap, obj.MaxThickness = fit.gap * chord, fit.thickness * chord
        obj.TrailingEdgeThickness, obj.PoleCount = base, len(poles)
        return wire
