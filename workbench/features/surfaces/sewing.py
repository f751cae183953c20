"""Faces and shells sewn together, and closed into solids where they can be."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
import Part

from ...errors import FitError, InputError
from ...host.arrays import to_vectors
from ...host.failures import HostError
from ...host.references import Element, Reference, ShapeIndex
from ...host.surfaces.sewn_shape import sew
from ...text import later, tr
from ..base import Drawing, ShapeFeature
from ..objects import ObjectOf, Self
from ..properties import RESULT, STORED, Count, Counts, Flag, Length, Numbers, References, Vectors

MOST_FACES = 20_000


def make_sewing(objects: Reference | Sequence[Reference], **properties: Any) -> ObjectOf[Sewing]:
    """Sews faces and shells, and hides them. Each closed shell becomes a solid or a cavity.

    A shell that stays open is no error: `OpenEdgeCount` then is above 0.
    """
    obj = Sewing.make({"Faces": objects, **properties})
    for source in obj.Proxy.hidden_inputs(obj):
        source.Visibility = False
    return obj


class Sewing(ShapeFeature):
    """The solids and shells that faces form, with the edges at which they are still open."""

    view = "drawn_view.SewingView"
    drawing = Drawing("surfaces.drawings.open_edges", "OpenEdgeRuns")
    hides_inputs = True

    Faces = References(later("Faces, shells or whole objects to sew"))
    Tolerance = Length(later("Widest gap that is closed"), 0.01, least=1e-6, most=100)
    Solid = Flag(later("Make solids of the shells that are closed"), True)

    SolidCount = Count(later("Number of solids"), **RESULT)
    ClosedGap = Length(later("Widest measured gap that was closed"), **RESULT)
    OpenEdgeCount = Count(later("Number of edges that have only one face"), **RESULT)
    OpenGap = Length(
        later("Widest gap between open edges that run alongside each other, or 0 if none do"),
        **RESULT,
    )
    LostFaceCount = Count(later("Number of faces so narrow that they were sewn shut"), **RESULT)
    OpenEdgeGaps = Numbers(
        later("Width of the gap at each open edge in mm, or -1 where no edge runs alongside"),
        **STORED,
    )
    OpenEdgePoints = Vectors(later("Points that draw the open edges"), **STORED)
    OpenEdgeRuns = Counts(later("Number of points of each open edge"), **STORED)

    def build(self, obj: ObjectOf[Self]) -> Part.Shape:
        faces = _faces_of(self.tracker(obj).elements("Faces"))
        try:
            made = sew([face.shape for face in faces], obj.Tolerance.Value, obj.Solid)
        except (FitError, HostError):
            if spoilt := next((face for face in faces if not face.shape.isValid()), None):
                raise InputError(
                    tr(
                        "{name} is invalid. Repair it, or leave it out; Part's Check geometry "
                        "shows the fault.",
                        name=spoilt.name,
                    )
                ) from None
            raise
        shape: Part.Shape = made.shape
        edges = made.open_edges
        widths = [edge.width if math.isfinite(edge.width) else -1.0 for edge in edges]
        obj.SolidCount, obj.ClosedGap = shape.countElement("Solid"), made.closed_gap
        obj.OpenEdgeCount, obj.OpenGap = len(edges), max([0.0, *widths])
        obj.LostFaceCount = max(len(faces) - shape.countElement("Face"), 0)
        obj.OpenEdgeGaps, obj.OpenEdgeRuns = widths, [len(edge.points) for edge in edges]
        obj.OpenEdgePoints = to_vectors(np.vstack([np.empty((0, 3)), *(e.points for e in edges)]))
        return shape


def _faces_of(picked: Sequence[Element]) -> list[Element]:
    """Returns each face once, though it was picked both alone and with its object."""
    if not picked:
        raise InputError(tr("Faces is empty. Pick the faces or shells to sew."))
    for element in picked:
        if not element.shape.countElement("Face"):
            raise InputError(tr("{name} has no face. Pick faces or shells.", name=element.name))
    if (count := sum(element.shape.countElement("Face") for element in picked)) > MOST_FACES:
        raise InputError(
            tr(
                "Faces holds {count} faces, and the limit is {most}. Sew them in parts.",
                count=count,
                most=MOST_FACES,
            )
        )
    index = ShapeIndex()
    faces = {index.add(face.shape): face for element in picked for face in element.parts("Face")}
    return list(faces.values())
