"""Shapes to test with, and measurements of a result that use only the host."""

import itertools
import math
from pathlib import Path

import FreeCAD
import numpy as np
import Part

import keijo

V = FreeCAD.Vector
SAMPLES = Path(__file__).parent / "samples"
SQUARE = [(0, 0, 0), (10, 0, 0), (10, 10, 0), (0, 10, 0)]
SKEW = [(0, 0, 0), (10, 0, 3), (10, 10, 0), (0, 10, 3)]


def line(start, end):
    return Part.LineSegment(V(*start), V(*end)).toShape()


def arc(*points):
    return Part.Arc(*(V(*point) for point in points)).toShape()


def spline(points, closed=False):
    curve = Part.BSplineCurve()
    curve.interpolate([V(*point) for point in points], PeriodicFlag=closed)
    return curve.toShape()


def polygon(points):
    return [line(a, b) for a, b in zip(points, [*points[1:], points[0]], strict=True)]


def around(count, point):
    return [point(2 * math.pi * k / count) for k in range(count)]


def lobed_knob(lobes, depth, count=100):
    """r = 20 + depth cos(lobes a), 10 high. FreeCAD misses its volume, 10 π (400 + depth² / 2)."""

    def point(angle):
        radius = 20 + depth * math.cos(lobes * angle)
        return radius * math.cos(angle), radius * math.sin(angle), 0

    return Part.Face(Part.Wire(spline(around(count, point), closed=True))).extrude(V(0, 0, 10))


def airfoil(chord, z, sweep=0, twist=0, thickness=0.12, camber=0.02):
    """The two edges of a four-digit NACA section with a blunt trailing edge."""
    x = (1 - np.cos(np.linspace(0, math.pi, 41))) / 2
    half = 5 * thickness * (0.2969 * x**0.5 + np.polyval([-0.1015, 0.2843, -0.3516, -0.126, 0], x))
    mean = camber * np.where(x < 0.4, (0.8 * x - x**2) / 0.16, (0.2 + 0.8 * x - x**2) / 0.36)
    flat = np.r_[(x + 1j * (mean + half))[::-1], (x + 1j * (mean - half))[1:]]
    points = [(p.real + sweep, p.imag, z) for p in chord * flat * np.exp(1j * math.radians(twist))]
    return [spline(points), line(points[-1], points[0])]


def show(shape, name="Shape"):
    obj = FreeCAD.ActiveDocument.addObject("Part::Feature", name)
    obj.Shape = shape if isinstance(shape, Part.Shape) else Part.Compound(shape)
    obj.purgeTouched()
    return obj


def fill(edges, tangent_to=(), **properties):
    """A valid surface, whose reported gap is no less than the host measures."""
    obj = keijo.make_coons_surface([show(edges)], tangent_to, **properties)
    assert obj.isValid()
    assert obj.Shape.isValid()
    assert gap(obj.Shape, edges) <= 1.1 * obj.Gap.Value + 1e-7
    return obj


def points_on(edge, count=7):
    first, last = edge.ParameterRange
    return [edge.valueAt(t) for t in np.linspace(first, last, count)]


def gap(shape, edges):
    """From the faces' surfaces to their own edges, and from those to the given ones."""
    worst = 0.0
    for face in shape.Faces:
        surface = face.Surface
        for edge in (e for e in face.Edges if not e.Degenerated):
            pcurve, first, last = face.curveOnSurface(edge)
            for t in np.linspace(first, last, 61):
                uv = pcurve.value(t)
                worst = max(worst, (surface.value(uv.x, uv.y) - edge.valueAt(t)).Length)
    own = [edge for edge in shape.Edges if not edge.Degenerated]
    for point in (point for edge in edges[:50] for point in points_on(edge, 5)[1:-1]):
        near = (e for e in own if _near(e, point))
        worst = max(
            worst, min((e.Curve.value(e.Curve.parameter(point)) - point).Length for e in near)
        )
    return worst


def _near(edge, point):
    box = edge.BoundBox
    box.enlarge(0.01 * box.DiagonalLength)
    return box.isInside(point)


def normal_at(face, point):
    return face.normalAt(*face.Surface.parameter(point))


def tangent_error(face, neighbour, edge):
    """Degrees."""
    angles = [
        normal_at(face, p).getAngle(normal_at(neighbour, p)) for p in points_on(edge, 11)[1:-1]
    ]
    return math.degrees(max(min(angle, math.pi - angle) for angle in angles))


def inner_samples(face, count=25, margin=0.01):
    """The parameters of a grid, as far as they lie on the face."""
    u0, u1, v0, v1 = face.ParameterRange
    shares = np.linspace(margin, 1 - margin, count)
    grid = [(u0 + a * (u1 - u0), v0 + b * (v1 - v0)) for a in shares for b in shares]
    if any(edge.isSeam(face) for edge in face.Edges):
        return [uv for uv in grid if face.isPartOfDomain(*uv)]
    # The host prepares the whole boundary anew for each point, so a ray's crossings are counted.
    pcurves = (face.curveOnSurface(edge) for edge in face.Edges)
    lines = [
        [(p.x, p.y) for p in map(curve.value, np.linspace(first, last, 200))]
        for curve, first, last in pcurves
    ]
    starts, ends = (np.concatenate([line[k:][:199] for line in lines]) for k in (0, 1))
    u, v = np.array(grid).T[:, :, None]
    are_crossed = (starts[:, 1] > v) != (ends[:, 1] > v)
    (run, rise), above = (ends - starts).T, v - starts[:, 1]
    are_right = ((starts[:, 0] - u) * rise + above * run > 0) == (rise > 0)
    return list(itertools.compress(grid, (are_crossed & are_right).sum(axis=1) % 2))


def assert_no_fold(face, direction=(0, 0, 1)):
    signs = {face.normalAt(*uv).dot(V(*direction)) > 0 for uv in inner_samples(face)}
    assert len(signs) == 1


def overshoot(face, edges):
    """How far the face leaves the box of the edges, in mm."""
    rim = np.array([tuple(p) for edge in edges for p in points_on(edge, 21)])
    inside = np.array([tuple(face.valueAt(*uv)) for uv in inner_samples(face)])
    return max((inside - rim.max(axis=0)).max(), (rim.min(axis=0) - inside).max())


def snapshot(obj):
    """All that a document saves of an object, and its state."""
    return obj.Content, obj.State, [getattr(obj, name, None) for name in ("Poles", "Weights")]


def on_grid(face, count=9):
    """Points of a face's surface by the host, in the shape (count, count, 3)."""
    u0, u1, v0, v1 = face.ParameterRange
    u, v = np.linspace(u0, u1, count), np.linspace(v0, v1, count)
    return np.array([[tuple(face.valueAt(a, b)) for b in v] for a in u])


def distance(face, points):
    """The largest, by the host."""
    points = np.reshape(points, (-1, 3)).tolist()
    return max(face.distToShape(Part.Vertex(V(*point)))[0] for point in points)


def reopened(document, path):
    document.saveAs(str(path))
    FreeCAD.closeDocument(document.Name)
    return FreeCAD.openDocument(str(path))
