"""What the selection means to a layout."""

from __future__ import annotations

from typing import Any

import FreeCAD
import FreeCADGui
import Part

from ...errors import InputError
from ...features.layout.gathering import gather
from ...host.layout.frames import container_frame, matrix_of
from ...host.references import DocumentObject, Link
from ...text import tr


def whole_objects(links: list[Link]) -> list[DocumentObject]:
    """A step of a Body stands for the Body."""

    def whole(obj: DocumentObject) -> DocumentObject:
        holder = obj.getParentGeoFeatureGroup()
        return holder if holder is not None and holder.isDerivedFrom("Part::Feature") else obj

    return list(dict.fromkeys(whole(obj) for obj, _ in links))


def members_from(document: FreeCAD.Document, links: list[Link]) -> list[DocumentObject]:
    """A selected analysis stands for its members, and no selection for all that holds a unit."""
    chosen = [m for obj in whole_objects(links) for m in getattr(obj, "Members", None) or [obj]]
    members = [step.obj for step, *_ in gather(chosen or document).members()]
    if not members:
        raise InputError(tr("There is no unit here. Add or select primitives or solids."))
    return members


def place_on_face(
    links: list[Link], clicked: FreeCAD.Vector | None = None
) -> FreeCAD.Placement | None:
    """Global, with z along the normal of the first face. By default in its middle."""
    if not links or not links[0][1]:
        return None
    obj, name = links[0]
    face: Any = Part.getShape(obj, name, needSubElement=True)
    if face.isNull() or face.ShapeType != "Face":
        return None
    face = face.transformed(matrix_of(container_frame(obj))).Faces[0]
    uv = face.Surface.parameter(face.CenterOfMass if clicked is None else clicked)
    turn = FreeCAD.Rotation(FreeCAD.Vector(0, 0, 1), face.normalAt(*uv))
    return FreeCAD.Placement(face.valueAt(*uv), turn)


def clicked_point(document: FreeCAD.Document) -> FreeCAD.Vector | None:
    """What is selected without a click has its point at the origin."""
    selection = FreeCADGui.Selection.getSelectionEx(document.Name, 0)
    return next((p for one in selection[:1] for p in one.PickedPoints[:1] if p.Length), None)
