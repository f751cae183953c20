"""The calls that take many points at once, against scipy."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.interpolate import BSpline

from keijo import InputError, NurbsSurface
from keijo.core.splines import conversion, even_knots, raised_knots
from keijo.core.surfaces.points.height_field import HeightFunction, ProjectedCloud
from keijo.core.surfaces.points.stencils import BandedCholesky, product, roughness
from keijo.kernel import native
from tests.kernel.strategies import random_knots, random_net, random_places, seeds


def design(degree, knots, t, nu=0):
    return BSpline(knots, np.eye(len(knots) - degree - 1), degree)(t, nu)


@given(seeds, st.sampled_from([3, 5]))
def test_many_scattered_points_also_on_crowded_knots(seed, degree):
    rng = np.random.default_rng(seed)
    crowded = np.r_[[0] * (degree + 1), np.sort(rng.random(9) ** 6), [1] * (degree + 1)]
    knots = random_knots(rng, degree), crowded
    shape = tuple(len(k) - degree - 1 for k in knots)
    poles, weights = rng.normal(size=(*shape, 3)), rng.uniform(0.5, 2, shape)
    uv = np.column_stack([rng.choice(np.r_[k, rng.uniform(k[0], k[-1], 99)], 5003) for k in knots])
    found = native().Surface((degree, degree), knots, poles, weights).evaluate(uv)[0]
    u, v = (design(degree, k, t) for k, t in zip(knots, uv.T, strict=True))
    weighted_basis = u[:, :, None] * v[:, None] * weights
    expected = (
        np.einsum("nij,ijk->nk", weighted_basis, poles) / weighted_basis.sum(axis=(1, 2))[:, None]
    )
    assert np.abs(found - expected).max() < 1e-13


@given(seeds)
def test_a_grid_is_its_single_points(seed):
    degrees, knots, poles, weights = random_net(seed)
    surface = NurbsSurface(native().Surface(degrees, knots, poles, weights))
    u, v = random_places(seed, knots, 70).T
    pairs = np.dstack(np.meshgrid(u[:5], v, indexing="ij")).reshape(-1, 2)
    points, normals = surface.grid(u[:5], v, normals=True)
    assert np.abs(points.reshape(-1, 3) - surface.evaluate(pairs)).max() < 1e-12
    assert np.abs(normals.reshape(-1, 3) - surface.normals(pairs)).max() < 1e-10
    assert np.abs(surface.grid(u[:5], v) - points).max() < 1e-12
    assert surface.grid([], v).shape == (0, 70, 3)


@given(seeds, st.integers(1, 9), st.booleans())
def test_a_conversion_keeps_every_basis_function(seed, degree, higher):
    rng = np.random.default_rng(seed)
    knots = random_knots(rng, degree)
    t = rng.uniform(knots[0], knots[-1], 20)
    new = np.sort(np.r_[raised_knots(knots) if higher else knots, t[:3]])
    matrix = conversion(degree, knots, degree + higher, new).toarray()
    assert np.abs(design(degree + higher, new, t) @ matrix - design(degree, knots, t)).max() < 1e-14


@given(seeds, st.integers(2, 5), st.integers(0, 300))
def test_the_normal_equations(seed, degree, count):
    rng = np.random.default_rng(seed)
    net = tuple(int(n) for n in degree + rng.integers(1, 9, 2))
    uv = np.clip(rng.uniform(-0.1, 1.1, (count, 2)), 0, 1)
    heights, poles = rng.normal(size=count), rng.normal(size=net)
    u, v = (design(degree, even_knots(degree, n), t) for n, t in zip(net, uv.T, strict=True))
    values = np.einsum("ni,nj,ij->n", u, v, poles)
    right, gram = native().normal_equations(degree, net, uv, heights, True)
    assert right == pytest.approx(u.T * heights @ v, abs=1e-12)
    assert product(gram, poles) == pytest.approx(u.T * values @ v, abs=1e-12)
    residuals = native().height_residuals(degree, poles, uv, heights)
    assert residuals == pytest.approx(heights - values, abs=1e-13)
    matrix = gram + roughness(degree, net, np.ones(2), 2, 1.0)
    assert BandedCholesky(matrix).solve(product(matrix, poles)) == pytest.approx(poles, abs=1e-6)


def test_the_roughness_of_a_polynomial():
    """For f = x y on 2 x 3 with a range of 1: f² + 2 |grad f|² + 2 f_xy² is 24 + 52 + 12."""
    x, y = (native().greville_points(3, even_knots(3, n)) for n in (6, 5))
    poles = np.outer(2 * x, 3 * y)
    energy = (poles * product(roughness(3, (6, 5), np.array([2.0, 3.0]), 2, 1.0), poles)).sum()
    assert 6 * energy == pytest.approx(88)


def test_any_number_of_threads_gives_the_same_equations():
    xyz, answers = np.random.default_rng(0).normal(size=(600_000, 3)), []
    try:
        for count in (1, 2, 5):
            native().set_thread_count(count)
            corner, size, uv, heights = native().to_base_plane(xyz, np.eye(3), 0.5)
            answers.append(np.append(*native().normal_equations(5, (20, 17), uv, heights, True)))
    finally:
        native().set_thread_count(0)
    assert answers[0].tobytes() == answers[1].tobytes() == answers[2].tobytes()
    assert np.abs(corner + np.column_stack((uv * size, heights)) - xyz).max() < 1e-14
    assert size == pytest.approx(np.ptp(xyz[:, :2], axis=0) + 1)


@given(seeds, st.integers(2, 5), st.floats(-2, 1))
def test_distances_from_a_graph_have_five_digits_or_are_left_open(seed, degree, steepness):
    rng = np.random.default_rng(seed)
    poles = 10**steepness * rng.normal(size=rng.integers(degree + 1, 14, 2))
    function, size = HeightFunction(degree, poles), rng.uniform(10, 60, 2)
    uv, above = rng.random((150, 2)), rng.choice([-1, 1], 150) * 10 ** rng.uniform(-5, 0, 150)
    cloud = ProjectedCloud(np.zeros(3), np.eye(3), size, uv, function.at(uv) + above)
    surface, points = cloud.surface(function), np.column_stack((uv * size, cloud.heights))
    true = np.linalg.norm(surface.evaluate(surface.project(points))[0] - points, axis=1)
    found = function.near_distances(cloud)
    is_given = ~np.isnan(found)
    assert is_given[np.abs(above) < 1e-4].mean() > 0.9
    assert found[is_given] == pytest.approx((np.sign(above) * true)[is_given], rel=1e-5)


@given(seeds)
def test_distances_near_given_parameters(seed):
    rng = np.random.default_rng(seed)
    poles = [[(x, y, z) for z in (0, 3)] for x, y in ((1, 0), (1, 1), (0, 1))]
    knots = [0, 0, 0, 1, 1, 1], [0, 0, 1, 1]
    pipe = native().Surface((2, 1), knots, poles, [[1, 1], [1, 1], [2, 2]])
    uv, offsets = rng.uniform(0.1, 0.9, (50, 2)), rng.uniform(-0.4, 0.4, 50)
    points = pipe.evaluate(uv)[0]
    points[:, :2] *= 1 + offsets[:, None]
    found = pipe.distances_near(points, uv + rng.uniform(-0.1, 0.1, uv.shape))
    assert found == pytest.approx(offsets, rel=1e-5, abs=1e-12)


UV, Z = np.zeros((2000, 2)), np.zeros(2000)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda k: k.normal_equations(6, (9, 9), UV, Z, True), "degree from 2 to 5"),
        (lambda k: k.normal_equations(3, (3, 9), UV, Z, True), "more poles in u and in v"),
        (lambda k: k.normal_equations(3, (2**40, 2**40), UV, Z, True), "at most 1048576"),
        (lambda k: k.normal_equations(3, (9, 9), UV, Z[1:], True), r"shape \(1999\)"),
        (
            lambda k: k.height_residuals(3, np.ones((9, 9)), UV, np.r_[Z[1:], np.nan]),
            r"\[1999\] holds nan",
        ),
        (lambda k: k.height_residuals(3, np.ones((9, 0)), UV, Z), "more poles in u and in v"),
        (lambda k: k.to_base_plane(np.ones((0, 3)), np.eye(3), 0), "needs points"),
        (lambda k: k.conversion(1, [0, 0, 0.5, 1, 1], 1, [0, 0, 1, 1]), "cannot hold"),
        (lambda k: k.conversion(1, [0, 0, 1, 1], 3, [0] * 4 + [1] * 4), "cannot hold"),
        (
            lambda k: k.Surface(*random_net(0)).evaluate_grid(np.ones(10**5), np.ones(10**5), True),
            "500 million",
        ),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(InputError, match=message):
        call(native())
