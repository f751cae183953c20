import numpy as np
import Part
import pytest
from hypothesis import given
from hypothesis import strategies as st

from keijo import InputError, NurbsSurface
from keijo.kernel import native
from tests.kernel.strategies import host_surface, random_net

POLES = np.eye(3)


@pytest.mark.parametrize(
    ("degree", "knots", "poles", "weights", "words"),
    [
        (0, [0, 0.3, 0.6, 1], POLES, None, "degree"),
        (26, [0] * 27 + [1] * 27, np.ones((27, 3)), None, "degree"),
        (1, [0, 0, 2, 1, 1], POLES, None, "(?i)knot"),
        (2, [0, 0, 0.5, 1, 1, 1], POLES, None, "(?i)knot"),
        (2, [1] * 6, POLES, None, "(?i)knot"),
        (2, [], POLES, None, "(?i)knot"),
        (2, [0, 0, 0, 1, 1, 1], POLES[:2], None, r"poles has the shape \(2, 3\).*\(3, 3\)"),
        (2, [0, 0, 0, 1, 1, 1], POLES + [0, np.nan, 0], None, r"poles\[0\] holds nan"),  # noqa: RUF005
        (2, [0, 0, 0, 1, 1, 1], POLES, [1, 0, 1], "Weight 1 is 0.0"),
        (2, [0, 0, 0, 1, 1, 1], POLES, [1, 1], "weights has the shape"),
    ],
)
def test_a_malformed_curve_is_refused_by_name(degree, knots, poles, weights, words):
    with pytest.raises(InputError, match=words):
        native().Curve(degree, knots, poles, weights)


@pytest.mark.parametrize(
    ("method", "value", "words"),
    [
        ("evaluate", [[0, 0, 0]], r"uv has the shape \(1, 3\)"),
        ("evaluate", [[0, 0], [np.inf, 0]], r"uv\[1\] holds inf"),
        ("evaluate", "text", "uv is not an array"),
        ("evaluate", 3.0, "uv has the shape"),
        ("project", [[0, 0]], "xyz has the shape"),
        ("project", [[0, 0, np.nan]], r"xyz\[0\] holds nan"),
        ("project", [[0, 0, 1e300]], "below 1e100"),
    ],
)
def test_malformed_points_are_refused_by_name(method, value, words):
    surface = NurbsSurface.from_part(host_surface(*random_net(0)))
    with pytest.raises(InputError, match=words):
        getattr(surface, method)(value)


def test_no_points_give_no_rows_and_a_plane_is_no_spline():
    surface = NurbsSurface.from_part(host_surface(*random_net(0)))
    assert surface.evaluate([]).shape == (0, 3)
    assert surface.project(np.empty((0, 3))).shape == (0, 2)
    with pytest.raises(InputError, match="got a Plane"):
        NurbsSurface.from_part(Part.Plane())


@given(st.integers(-1, 3), st.lists(st.floats(), max_size=6), st.booleans())
def test_any_knots_give_a_finite_curve_or_an_error(degree, values, tidy):
    knots = sorted(values[:1] * degree + values + values[-1:] * degree) if tidy else values
    poles = np.ones((max(len(knots) - degree - 1, 0), 3))
    try:
        curve = native().Curve(degree, knots, poles)
    except InputError:
        return
    assert curve.evaluate(knots)[0] == pytest.approx(1)


@given(st.lists(st.floats(-1e100, 1e100), max_size=20))
def test_numbers_survive_as_text(numbers):
    assert list(map(float, native().format_numbers(numbers).split())) == numbers
