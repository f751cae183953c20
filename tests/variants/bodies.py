"""A Body to follow, and edits of it as a user makes them."""

import math
from contextlib import contextmanager

import FreeCAD
import Part

V = FreeCAD.Vector
HOLE, BOSS = -math.pi * 3**2 * 10, 8 * 8 * 5  # mm³ that they add


@contextmanager
def step(document, name, recompute=True):
    document.openTransaction(name)
    yield
    if recompute:
        document.recompute()
    document.commitTransaction()


def add(body, kind, name, at, **values):
    feature = body.newObject(f"PartDesign::{kind}", name)
    feature.Placement.Base = V(*at)
    for key, value in values.items():
        setattr(feature, key, value)
    return feature


def plate_body(document):
    """It measures 40 by 40 by 10."""
    body = document.addObject("PartDesign::Body", "Body")
    add(body, "AdditiveBox", "Plate", (0, 0, 0), Length=40, Width=40, Height=10)
    document.recompute()
    return body


def drill(body):
    with step(body.Document, "Drill"):
        add(body, "SubtractiveCylinder", "Hole", (10, 10, -1), Radius=3, Height=30)


def add_boss(body):
    with step(body.Document, "Make Boss"):
        add(body, "AdditiveBox", "Boss", (25, 25, 10), Length=8, Width=8, Height=5)


def edit(feature, recompute=True, **values):
    with step(feature.Document, "Edit", recompute):
        for key, value in values.items():
            setattr(feature, key, value)


def face_at(obj, *point):
    """The name of the face that holds a point of the object's shape."""
    probe = Part.Vertex(V(*point))
    faces = enumerate(obj.Shape.Faces, 1)
    (name,) = (f"Face{k}" for k, face in faces if face.distToShape(probe)[0] < 1e-6)
    return name
