"""The test for folds, against surfaces whose Jacobian is known in closed form."""

import numpy as np
import Part
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation

from keijo.core.splines import even_knots, grid, interpolate
from keijo.core.surfaces.folds import find_fold
from keijo.errors import InputError
from keijo.host.arrays import to_surface
from keijo.kernel import native
from tests.kernel.strategies import seeds


def surface_of(function, rng, rational=False, poles=(9, 7)):
    """Returns a function of low degree exactly, moved anywhere and with a random denominator."""
    knots = even_knots(5, poles[0]), even_knots(4, poles[1])
    uv = grid(*map(native().greville_points, (5, 4), knots))
    u, v = uv[..., 0], uv[..., 1]
    points = np.stack(np.broadcast_arrays(*function(u, v)), axis=-1) * 10 ** rng.uniform(-1, 3)
    points = points @ Rotation.from_rotvec(rng.normal(size=3)).as_matrix() + rng.normal(0, 100, 3)
    weights = 1 + rational * (u * rng.uniform(0, 3) + v * rng.uniform(0, 3) + u * v)[..., None]
    net = interpolate(5, knots[0], np.concatenate((points * weights, weights), axis=-1))
    net = interpolate(4, knots[1], net.swapaxes(0, 1)).swapaxes(0, 1)
    return native().Surface((5, 4), knots, net[..., :3] / net[..., 3:], net[..., 3])


def prism(section):
    poles = np.array([[(x, y, z) for z in (0, 5)] for x, y in section], dtype=float)
    return native().Surface((1, 1), (even_knots(1, len(poles)), even_knots(1, 2)), poles)


@given(seeds, st.booleans())
def test_a_single_pinch_point_is_found(seed, rational):
    """Whitney's umbrella is regular but for one point, which samples would miss."""
    rng = np.random.default_rng(seed)
    a, b = rng.uniform(0.01, 0.99, 2)
    umbrella = surface_of(lambda u, v: (u - a, (u - a) * (v - b), (v - b) ** 2), rng, rational)
    assert find_fold(umbrella) == pytest.approx((a, b), abs=1e-5)
    square = np.array([(-1, -1), (1, -1), (1, 1), (-1, 1)]) * 1e-3 + (a, b)
    assert find_fold(umbrella, square) is not None
    assert find_fold(umbrella, square + 1.1e-3) is None


@given(seeds, st.booleans(), st.sampled_from([0, 0.3]), st.sampled_from([1e-2, 1e-4, 1e-6]))
def test_a_tight_nose_is_no_fold_and_a_closed_one_is(seed, rational, slant, width):
    """The nose's radius is half the square of its width."""
    rng = np.random.default_rng(seed)
    a = rng.choice([0.75, rng.uniform(0.35, 0.65)])

    def nose(opening):
        return surface_of(
            lambda u, v: ((u + slant * v - a) ** 2, opening * (u + slant * v), v), rng, rational
        )

    assert find_fold(nose(width)) is None
    u, v = find_fold(nose(0))
    assert u + slant * v == pytest.approx(a, abs=1e-5)


@given(seeds, st.booleans())
def test_a_border_may_be_a_point(seed, rational):
    rng = np.random.default_rng(seed)
    for function in (
        lambda u, v: (v * u, v * u * u, v),  # This is a cone.
        lambda u, v: (v * u, v * (1 + u * u), v * v),  # This is a rounded tip.
        lambda u, v: (v * v * u, v * v * u * u, v * v),  # This cone starts at rest.
        lambda u, v: (u, v * u * (1 - u), 0),  # This is a lens.
    ):
        assert find_fold(surface_of(function, rng, rational)) is None


@pytest.mark.parametrize(
    "solid", [Part.makeSphere(7), Part.makeTorus(9, 2), Part.makeCone(4, 0, 9)], ids=lambda _: ""
)
def test_closed_rational_surfaces_have_no_fold(solid):
    assert find_fold(to_surface(solid.Faces[0].toNurbs().Faces[0].Surface)) is None


def test_a_crease_is_a_fold_only_if_it_turns_right_back():
    assert find_fold(prism([(0, 0), (9, 0), (0, 1e-4), (0, 0)])) is None
    assert find_fold(prism([(0, 0), (9, 0), (4, 0), (4, 4)]))[0] == pytest.approx(1 / 3)
    assert find_fold(prism([(0, 0), (9, 0), (9, 4), (4, 4), (4, 0), (0, 0)]))[0] == 0


def test_a_crease_that_closes_at_one_place_is_found():
    poles = [[(0, 0, 0), (0, 0, 5)], [(9, 0, 0), (9, 0, 5)], [(0, 1, 0), (0, -3, 5)]]
    sheet = native().Surface((1, 1), (even_knots(1, 3), even_knots(1, 2)), poles)
    assert find_fold(sheet) == pytest.approx((0.5, 0.25), abs=1e-6)


@given(seeds, st.booleans())
def test_flat_nets_fold_where_the_sign_of_the_jacobian_changes(seed, rational):
    rng = np.random.default_rng(seed)
    degree = tuple(rng.integers(2, 6, 2).tolist())
    knots = tuple(even_knots(p, 7) for p in degree)
    flat = grid(*map(native().greville_points, degree, knots)) + rng.normal(0, 0.04, (7, 7, 2))
    weights = 1 + rational * rng.uniform(0, 2, (7, 7))
    sheet = native().Surface(degree, knots, np.dstack((flat, np.zeros((7, 7)))), weights)
    samples = np.linspace(1e-4, 1 - 1e-4, 150)
    fold = find_fold(sheet)
    if fold is None:
        assert sheet.evaluate_grid(samples, samples, True)[1, ..., 2].min() > 0
    else:
        _, du, dv = sheet.evaluate([fold], 1)[:, 0]
        assert np.cross(du, dv)[2] < 1e-6


def test_a_surface_without_area_folds_and_a_bad_outline_is_refused():
    assert find_fold(prism([(1, 1), (1, 1)])) is not None
    with pytest.raises(InputError, match="outline"):
        find_fold(prism([(0, 0), (1, 1)]), np.array([[0, np.nan]]))
