"""Paths by arc length and the search for crossings, against scipy and closed forms."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import keijo
from keijo.core.splines import clamped, even_knots, line
from keijo.kernel import native
from keijo.packages import scipy


@st.composite
def splines(draw):
    """A spline that moves on along x, and scipy's form of it."""
    rng = np.random.default_rng(draw(st.integers(0, 9999)))
    degree, spans = draw(st.integers(2, 5)), draw(st.integers(1, 6))
    knots = clamped(degree, np.cumsum(rng.uniform(0.2, 1, spans + 1)))
    poles = rng.uniform(-3, 3, (degree + spans, 3)) + np.outer(range(degree + spans), (8, 0, 0))
    return native().Curve(degree, knots, poles), scipy.interpolate.BSpline(knots, poles, degree)


def dense(curve, peer, count=20001):
    return peer(np.linspace(curve.first, curve.last, count))


@given(splines(), st.floats(0, 1))
def test_a_share_is_one_of_the_arc_length(pair, share):
    curve, peer = pair
    path = native().ArcPath([curve])
    t = path.locate([share])[1][0]
    walked = scipy.integrate.quad(
        lambda x: np.linalg.norm(peer(x, 1)), curve.first, t, points=curve.knots[curve.knots < t]
    )[0]
    assert walked == pytest.approx(share * path.length, abs=1e-7)
    assert path.shares_of(0, [t])[0] == pytest.approx(share, abs=1e-12)
    assert path.evaluate([share])[0, 0] == pytest.approx(peer(t))


@given(splines(), splines())
def test_the_nearest_approach_is_that_of_dense_samples(first, second):
    paths = [native().ArcPath([curve]) for curve, _ in (first, second)]
    a, b, distance = paths[0].approach(paths[1])
    sampled = scipy.spatial.cKDTree(dense(*first, 4001)).query(dense(*second, 4001))[0].min()
    assert sampled - 0.03 < distance < sampled + 1e-6
    ends = paths[0].evaluate([a])[0, 0], paths[1].evaluate([b])[0, 0]
    assert np.linalg.norm(ends[0] - ends[1]) == pytest.approx(distance, abs=1e-9)


@given(splines(), st.floats(0, 1))
def test_a_line_through_a_curve_is_found_to_cross_it(pair, share):
    path = native().ArcPath([pair[0]])
    point, step = path.evaluate([share])[0, 0], np.array([0, 3.0, 4.0])
    found = path.approach(native().ArcPath([line(point - step, point + 3 * step, 0, 1)]))
    assert found == pytest.approx((share, 0.25, 0), abs=1e-9)


@given(splines(), st.integers(0, 99))
def test_the_farthest_point_is_that_of_dense_samples(pair, seed):
    points = dense(*pair, 30) + np.random.default_rng(seed).normal(0, 0.2, (30, 3))
    sampled = scipy.spatial.cKDTree(dense(*pair)).query(points)[0].max()
    assert native().ArcPath([pair[0]]).farthest(points) == pytest.approx(sampled, abs=1e-4)


@given(splines(), st.integers(0, 2))
def test_rows_are_evaluated_as_by_scipy(pair, order):
    curve, peer = pair
    t = np.linspace(curve.first, curve.last, 9)
    found = native().evaluate_rows(curve.degree, curve.knots, curve.poles, t, order)
    assert found == pytest.approx(peer(t, order), abs=1e-8)


def test_a_path_may_be_a_point_or_stand_still_at_its_ends():
    point = native().ArcPath([line(np.ones(3), np.ones(3), 0, 1)])
    assert point.length == 0 and point.evaluate([0.3])[0].tolist() == [[1, 1, 1]]
    still = native().ArcPath(
        [native().Curve(3, even_knots(3, 4), np.outer([0, 0, 6, 6], (1, 0, 0)))]
    )
    points, tangents = still.evaluate([0, 0.25, 1])
    assert points[:, 0] == pytest.approx([0, 1.5, 6]) and tangents[:, 0] == pytest.approx(1)
    assert still.approach(point) == pytest.approx((1 / 6, 0, 2**0.5))


def band(outline):
    poles = np.array([[(x, y, z) for z in (0, 5)] for x, y in outline], float)
    return native().Surface((3, 1), (even_knots(3, len(outline)), even_knots(1, 2)), poles)


@given(st.floats(11, 40))
def test_a_band_crosses_itself_where_its_outline_loops(reach):
    """The cubic has a loop exactly if its handles are longer than its chord."""
    found = native().find_self_crossing([band([(0, 0), (reach + 1, 10), (9 - reach, 10), (10, 0)])])
    assert found[0] == pytest.approx(5)
    assert (
        native().find_self_crossing(
            [band([(0, 0), (reach / 5, 10), (10 - reach / 5, 10), (10, 0)])]
        )
        is None
    )


def test_a_thin_wedge_does_not_cross_although_its_cells_do():
    upper = [(0, 0), (10, 9), (20, 9), (30, 0)]
    # This is the same cubic with a knot at its middle, and a thousandth lower.
    lower = np.array([(0, 0), (5, 4.5), (15, 9), (25, 4.5), (30, 0)]) * (1, 0.999)
    assert native().find_self_crossing([band(upper), band(lower)]) is None


@pytest.mark.parametrize(
    "call",
    [
        lambda path: native().ArcPath([]),
        lambda path: path.evaluate([np.nan]),
        lambda path: path.locate([[0.5]]),
        lambda path: path.shares_of(1, [0]),
        lambda path: path.approach(path, np.nan),
        lambda path: path.farthest([(0, 0)]),
        lambda path: native().evaluate_rows(1, [0, 0, 1, 1], np.eye(3), [0], 0),
        lambda path: native().evaluate_rows(1, [0, 0, 1, 1], np.eye(2), [0], 3),
    ],
)
def test_bad_input_is_refused(call):
    with pytest.raises(keijo.InputError):
        call(native().ArcPath([line(np.zeros(3), np.ones(3), 0, 1)]))
