import FreeCAD
import numpy as np
import Part
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.interpolate import BSpline

from keijo import NurbsSurface
from keijo.core.splines import interpolate, segment
from keijo.kernel import native
from tests.kernel.strategies import host_surface, random_knots, random_net, random_places, seeds

ORDERS = [(1, 0), (0, 1), (2, 0), (1, 1), (0, 2)]


@given(seeds)
def test_points_and_derivatives_agree_with_the_host(seed):
    net = random_net(seed)
    host, uv = host_surface(*net), random_places(seed, net[1], 10)
    ours = NurbsSurface.from_part(host).derivatives(uv, 2)
    expected = [[tuple(host.value(*p)) for p in uv]]
    expected += [[tuple(host.getDN(*p, *order)) for p in uv] for order in ORDERS]
    for block, right in zip(ours, np.array(expected), strict=True):
        assert block == pytest.approx(right, abs=1e-9 * (1 + np.abs(right).max()))


@given(seeds, st.integers(1, 25))
def test_curves_agree_with_scipy(seed, degree):
    rng = np.random.default_rng(seed)
    knots = random_knots(rng, degree)
    poles = rng.normal(size=(len(knots) - degree - 1, 3))
    t = np.r_[knots[0], rng.uniform(knots[0], knots[-1], 9), knots[-1]]
    ours = native().Curve(degree, knots, poles).evaluate(t, 2)
    for order, block in enumerate(ours):
        right = BSpline(knots, poles, degree)(t, order)
        assert block == pytest.approx(right, abs=1e-11 * (1 + np.abs(right).max()))
    basis = BSpline.design_matrix(t, knots, degree).toarray()
    assert native().basis_matrix(degree, knots, t) == pytest.approx(basis, abs=1e-13)


@given(seeds, st.integers(1, 9))
def test_interpolation_finds_the_poles_again_and_a_segment_keeps_the_shape(seed, degree):
    rng = np.random.default_rng(seed)
    knots = random_knots(rng, degree)
    poles = rng.normal(size=(len(knots) - degree - 1, 3))
    values = BSpline(knots, poles, degree)(native().greville_points(degree, knots))
    assert interpolate(degree, knots, values) == pytest.approx(poles, abs=1e-10)

    curve = native().Curve(degree, knots, poles, rng.uniform(0.5, 2, len(poles)))
    t = np.sort(rng.uniform(knots[0], knots[-1], 9))
    assert segment(curve, t[0], t[-1]).evaluate(t) == pytest.approx(curve.evaluate(t), abs=1e-9)


def test_a_quarter_circle_is_exact():
    curve = native().Curve(2, [0, 0, 0, 1, 1, 1], [(1, 0, 0), (1, 1, 0), (0, 1, 0)], [1, 1, 2])
    _, points, _, distances, tangents = curve.survey()
    assert np.linalg.norm(points, axis=1) == pytest.approx(1, abs=1e-15)
    assert distances[-1] == pytest.approx(np.pi / 2, rel=1e-3)
    assert tangents.tolist() == [[0, 1, 0], [-1, 0, 0]]


def test_a_periodic_surface_keeps_its_parameters_and_wraps():
    host = Part.makeTorus(10, 3).toNurbs().Faces[0].Surface
    assert host.isUPeriodic()
    uv = np.random.default_rng(0).uniform(-7, 14, (50, 2))
    surface = NurbsSurface.from_part(host)
    assert surface.evaluate(uv) == pytest.approx(
        np.array([tuple(host.value(*p)) for p in uv]), abs=1e-11
    )
    assert surface.normals(uv) == pytest.approx(
        np.array([tuple(host.normal(*p)) for p in uv]), abs=1e-11
    )


@given(seeds)
def test_no_point_of_the_surface_is_nearer_than_the_projection(seed):
    net = random_net(seed, most_degree=5)
    surface = NurbsSurface.from_part(host_surface(*net))
    targets = np.random.default_rng(seed).uniform((-30, -30, -40), (130, 130, 40), (12, 3))
    found = np.linalg.norm(surface.evaluate(surface.project(targets)) - targets, axis=1)
    dense = surface.evaluate(random_places(seed, net[1], 20_000))
    assert (found <= np.linalg.norm(dense - targets[:, None], axis=2).min(axis=1) + 1e-9).all()


@given(seeds)
def test_a_point_of_the_surface_projects_onto_itself(seed):
    net = random_net(seed, most_degree=5)
    surface = NurbsSurface.from_part(host_surface(*net))
    points = surface.evaluate(random_places(seed, net[1], 30))
    assert surface.evaluate(surface.project(points)) == pytest.approx(points, abs=1e-8)


def test_projection_onto_a_sphere_runs_along_the_radius():
    centre = np.array([1e5, 0, 0])
    ball = Part.makeSphere(10, FreeCAD.Vector(*centre))
    surface = NurbsSurface.from_part(ball.toNurbs().Faces[0].Surface)
    offsets = np.r_[
        np.random.default_rng(0).normal(0, 8, (500, 3)), [(0, 0, 15), (0.01, 0, 12), (12, 0, 0)]
    ]
    feet = surface.evaluate(surface.project(centre + offsets)) - centre
    assert feet == pytest.approx(10 * offsets / np.linalg.norm(offsets, axis=1)[:, None], abs=1e-6)
