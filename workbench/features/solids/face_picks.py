"""The faces of its Base that a feature is given."""

from __future__ import annotations

from typing import Any

from ...core.arguments import listed
from ...errors import InputError
from ...host.references import DocumentObject, Element, Link
from ...host.topological_naming import Tracker
from ...text import tr


def face_links(solid: DocumentObject, faces: Any) -> list[Link]:
    """Returns links to the faces that a macro has named."""
    names = listed(faces)
    for name in (name for name in names if not (isinstance(name, str) and name)):
        raise InputError(tr('{name!r} is no name of a face. Give such as "Face1".', name=name))
    return [(solid, name) for name in names]


def picked_faces(obj: DocumentObject, tracker: Tracker, name: str) -> list[Element]:
    """Returns what the property `name` refers to, which must be faces of Base."""
    picked = tracker.elements(name)
    for face in picked:
        is_face = face.element and face.shape.ShapeType == "Face"
        if not (is_face and face.owner.obj is obj.Base and face.owner is picked[0].owner):
            raise InputError(
                tr(
                    "{name} is no face of {label}. Take it out of {list}.",
                    name=face.name,
                    label=obj.Base.Label,
                    list=name,
                )
            )
    return picked
