"""Sections for the tests of lofts, nets and sweeps, and checks that only use the host."""

import math

import FreeCAD
import numpy as np
import Part
import pytest

import keijo
from tests.shapes import distance, polygon, show

V = FreeCAD.Vector


def circle(radius, z=0, start=0, axis=(0, 0, 1), centre=None):
    made = Part.makeCircle(radius, V(*(centre or (0, 0, z))), V(*axis))
    made.rotate(made.Curve.Center, V(*axis), start)
    return show(made, "Circle")


def ellipse(a, b, z=0):
    return show(Part.Ellipse(V(0, 0, z), a, b).toShape(), "Ellipse")


def point(*xyz):
    return show(Part.Vertex(V(*xyz)), "Point")


def regular(count, radius, z, start=0, backwards=False):
    angles = np.radians(start) + (-1) ** backwards * np.arange(count) * math.tau / count
    return show(
        polygon([(radius * math.cos(a), radius * math.sin(a), z) for a in angles]), "Polygon"
    )


def rectangle(a, b, z):
    return show(polygon([(a, b, z), (-a, b, z), (-a, -b, z), (a, -b, z)]), "Rectangle")


def rounded_rectangle(a, b, radius, z):
    inner = Part.Wire(polygon([(x * (a - radius), y * (b - radius), z) for x, y in SIGNS]))
    return show(inner.makeOffset2D(radius), "Rounded")


SIGNS = (1, 1), (-1, 1), (-1, -1), (1, -1)


def flat_face(obj, z):
    boxes = enumerate((face.BoundBox for face in obj.Shape.Faces), 1)
    return next(f"Face{k}" for k, box in boxes if abs(box.ZMin - z) + box.ZLength < 1e-6)


def along_rim(shape, z, count=7):
    """Each curved face with its parameters along its border at this height."""
    for face in (face for face in shape.Faces if isinstance(face.Surface, Part.BSplineSurface)):
        t = np.linspace(0.005, 0.995, count).tolist()
        borders = [[(a, end)[::order] for a in t] for end in (0, 1) for order in (1, -1)]
        (rim,) = (uv for uv in borders if all(abs(face.valueAt(*p).z - z) < 1e-6 for p in uv))
        yield from ((face, uv) for uv in rim)


def volume(obj):
    """Of a valid solid that does not cross itself."""
    assert obj.Shape.isValid() and len(obj.Shape.Solids) == 1
    assert obj.Shape.getTolerance(1) < 2e-5
    return keijo.mass_properties(obj, density=1000).mass * 1e6


def assert_holds(obj, curves, count=7):
    """The host finds the curves on it, and the reported gap is no smaller."""
    points = [tuple(p) for c in curves for e in c.Shape.Edges for p in e.discretize(count)]
    gap = distance(Part.Compound(obj.Shape.Faces), points)
    assert obj.Shape.isValid() and gap < 1.2 * obj.Gap.Value + 2e-7 and obj.Gap.Value < 1e-5


def largest_crease(shape):
    """The largest angle between curved faces at an edge or a seam, in degrees."""
    sides = {}
    for face in (face for face in shape.Faces if isinstance(face.Surface, Part.BSplineSurface)):
        u0, u1, v0, v1 = face.ParameterRange
        for t in (0.2, 0.5, 0.9):
            u, v = u0 + t * (u1 - u0), v0 + t * (v1 - v0)
            for uv in ((u0, v), (u1, v), (u, v0), (u, v1)):
                key = tuple(round(x + 1e-5 / 3, 4) for x in face.valueAt(*uv))
                sides.setdefault(key, []).append((face, uv))
    pairs = ([face.normalAt(*uv) for face, uv in pair] for pair in sides.values() if len(pair) == 2)
    return max(math.degrees(first.getAngle(second)) for first, second in pairs)


def refusal(call, *arguments, **properties):
    """Returns the message. The document stays as it was."""
    before = FreeCAD.ActiveDocument.Objects
    with pytest.raises(keijo.KeijoError) as caught:
        call(*arguments, **properties)
    assert FreeCAD.ActiveDocument.Objects == before
    return str(caught.value)
