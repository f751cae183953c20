"""Inner curves and points, the bulge, and continuity of curvature."""

import math

import numpy as np
import Part
import pytest
from hypothesis import given, settings

import keijo
from examples.sphere_cap import open_sphere
from keijo.core.splines import even_knots, grid
from keijo.features.surfaces.coons_editor import CoonsEditor
from keijo.kernel import native
from tests.kernel.strategies import seeds
from tests.shapes import (
    SKEW,
    V,
    arc,
    distance,
    fill,
    inner_samples,
    line,
    points_on,
    polygon,
    reopened,
    show,
    spline,
)
from tests.surfaces.test_errors import refused

RIM = [Part.makeCircle(30)]


def point(*xyz):
    return show(Part.Vertex(V(*xyz)), "Point")


def spine(height=12, start=(-30, 0, 0)):
    return arc(start, (0, 0, height), (30, 0, 0))


def inner_points(face):
    return np.array([tuple(face.valueAt(*uv)) for uv in inner_samples(face)])


def curvature_across(face, edge):
    """The normal curvature square to the edge, by the host's derivatives."""
    found = []
    for t in np.linspace(*edge.ParameterRange, 23)[1:-1]:
        uv = face.Surface.parameter(edge.valueAt(t))
        orders = (1, 0), (0, 1), (2, 0), (1, 1), (0, 2)
        du, dv, duu, duv, dvv = (np.array(face.Surface.getDN(*uv, *order)) for order in orders)
        normal = np.cross(du, dv) / np.linalg.norm(np.cross(du, dv))
        across = np.cross(normal, edge.tangentAt(t))
        a, b = np.linalg.lstsq(np.c_[du, dv], across, rcond=None)[0]
        found.append(normal * (normal @ (a * a * duu + 2 * a * b * duv + b * b * dvv)))
    return np.array(found)


@pytest.mark.parametrize("height", [12, 30])
def test_two_meridians_give_nearly_their_sphere(document, height):
    curves = [spine(height), spine(height).rotate(V(), V(0, 0, 1), 90)]
    dome = fill(RIM, Through=[show(curves, "Ribs")])
    assert dome.ThroughNames == ["Ribs.Edge1", "Ribs.Edge2"]
    for curve, gap in zip(curves, dome.ThroughGaps, strict=True):
        assert distance(dome.Shape, points_on(curve, 9)) <= 1.1 * gap + 1e-6 < 1e-3
    radius = (900 + height**2) / (2 * height)
    radii = np.linalg.norm(inner_points(dome.Shape) - (0, 0, height - radius), axis=1)
    assert np.abs(radii - radius).max() < 0.05 * height


def test_points_and_a_curve_are_followed_after_reopening(document, tmp_path):
    rib = spline([(5, 0, 1.5), (5, 5, 4), (5, 10, 1.5)])
    fill(polygon(SKEW), Through=[show(rib), point(2, 3, 2.5)])
    document = reopened(document, tmp_path / "shaped.FCStd")
    document.Point.Placement.Base = V(0, 0, 0.5)
    document.recompute()
    assert distance(document.CoonsSurface.Shape, [(2, 3, 3), (5, 5, 4)]) < 1e-3


def test_what_cannot_be_passed_through_is_named(document):
    rim = [show(RIM)]
    refused(r"Point.Vertex1 lies outside .* \(40, 0, 3\)", rim, Through=[point(40, 0, 3)])
    ribs = show([spine(), spine(11).rotate(V(), V(0, 0, 1), 90)], "Ribs")
    refused("misses Ribs.Edge", rim, Through=[ribs], error=keijo.FitError)
    longer = show(spine(2, (-30.05, 0, 0)), "Long")
    refused("misses Long.Edge1 by 0.05 mm", rim, Through=[longer], error=keijo.FitError)
    refused("Coons method cannot follow Through", rim, Through=[ribs], Method="Coons")
    refused("Bulge needs one closed loop", [*rim, show(Part.makeCircle(9, V(0, 0, 9)))], Bulge=1)
    refused("no tangent edge", rim, CurvatureEdges=rim)


@pytest.mark.parametrize("height", [5, -40])
def test_a_bulge_has_its_height(document, height):
    face = fill(RIM, Bulge=height).Shape
    assert distance(face, [(0, 0, height)]) < 1e-3 * abs(height)
    assert (inner_points(face)[:, 2] * height).min() > 0


def test_a_cap_continues_the_curvature_of_its_sphere(document):
    shell = show(open_sphere(10, 45))
    cap = keijo.make_coons_surface([shell], [shell], CurvatureEdges=[shell])
    found = curvature_across(cap.Shape, cap.Shape.Edges[0])
    assert np.abs(10 * np.linalg.norm(found, axis=1) - 1).max() <= cap.CurvatureError < 0.01
    assert np.abs(np.linalg.norm(inner_points(cap.Shape), axis=1) - 10).max() < 0.05
    cap.Bulge = 1
    document.recompute()
    assert cap.CurvatureError < 0.01
    assert distance(cap.Shape, [(0, 0, 11)]) < 0.05


def test_each_side_has_its_own_continuity(document):
    """The window lies in a cylinder, whose curvature is 1/20 across the straight sides."""
    cylinder = Part.Cylinder()
    cylinder.Radius = 20
    wall = cylinder.toShape(0, 2, 0, 40).cut(cylinder.toShape(0.5, 1.5, 10, 30)).Faces[0]
    source = show(wall, "Wall")
    window = [(source, f"Edge{i}") for i, edge in enumerate(wall.Edges, 1) if edge.Length < 21]
    straight = [link for link in window if isinstance(wall.getElement(link[1]).Curve, Part.Line)]
    surface = keijo.make_coons_surface(window, Bulge=2)
    CoonsEditor(surface).set_tangent(straight, True)
    CoonsEditor(surface).set_curved(straight[:1], True)
    document.recompute()
    matched, tangent = (
        np.linalg.norm(curvature_across(surface.Shape, wall.getElement(name)), axis=1)
        for _, name in straight
    )
    assert np.abs(20 * matched - 1).max() < 0.01 < 0.2 < np.abs(20 * tangent - 1).max()
    CoonsEditor(surface).set_tangent(straight[:1], False)
    assert surface.CurvatureEdges == []


def test_a_curvature_that_the_next_side_forbids_is_refused(document):
    floor = show(Part.makePlane(10, 10, V(0, -10, 0)), "Floor")
    rails = [
        arc((x, 0, 0), (x, 10 * math.sin(0.5), 10 - 10 * math.cos(0.5)), (x, 10, 10))
        for x in (0, 10)
    ]
    start = show(line((0, 0, 0), (10, 0, 0)), "Start")
    loop = [start, show([*rails, line((0, 10, 10), (10, 10, 10))])]
    words = r"curvature of Floor.Face1 along Start.Edge1: .* off by 100 %"
    refused(words, loop, [floor], CurvatureEdges=[start])


@settings(max_examples=10)
@given(seeds)
def test_the_fairing_leaves_a_quadric_alone(seed):
    """Six points fix a quadric, and only that has no third derivatives."""
    rng = np.random.default_rng(seed)
    knots = np.r_[[0] * 6, np.sort(rng.uniform(0.1, 0.9, 1)), [1] * 6], even_knots(5, 8)
    nodes = grid(*map(native().greville_points, (5, 5), knots))
    flat = native().Surface((5, 5), knots, np.dstack((nodes, 0 * nodes[..., 0])))
    a, b, c = rng.normal(size=3)
    uv = np.array([(0, 0), (1, 0), (0, 1), (0.5, 0.5), (0.3, 0.6), (0.7, 0.2)])
    directions = np.array([(0, 0), (0, 0), (0, 0), (1, 0), (0, 1), (1, 1)], dtype=float)
    changes = np.outer([0, a, c, 2 * a, 2 * c, 2 * (a + b + c)], [0, 0, 1])
    stiffness = np.full(flat.weights.shape, 1e-9)
    plate = native().fit_thin_plate(flat, uv, directions, changes, np.ones(6), stiffness, 0, 1e6, 3)
    u, v, z = plate.evaluate(rng.uniform(0, 1, (9, 2)))[0].T
    assert z == pytest.approx(a * u * u + b * u * v + c * v * v, abs=1e-4)
