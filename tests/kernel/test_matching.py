"""Finding equal rows and sets, against trying all pairs."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from keijo import InputError
from keijo.kernel import native
from tests.kernel.strategies import seeds


@given(seeds, st.integers(0, 300), st.integers(1, 15))
def test_rows(seed, count, width):
    rng = np.random.default_rng(seed)
    known = rng.integers(-2, 3, (count, width)) * 10.0 ** rng.integers(-2, 5)
    wanted = np.vstack((rng.permutation(known), np.ones((600, width))))
    wanted += rng.normal(size=wanted.shape) * 10.0 ** rng.uniform(-9, -1, (len(wanted), 1))
    own, other = (10.0 ** rng.uniform(-10, -1, len(rows)) for rows in (known, wanted))
    gaps = np.abs(wanted[:, None] - known).max(axis=2)
    gaps[gaps > other[:, None] + own] = np.inf
    expected = np.column_stack((np.full(len(wanted), 1e300), gaps)).argmin(axis=1) - 1
    assert (native().match_rows(known, own, wanted, other) == expected).all()


sets = st.lists(st.lists(st.integers(-2, 3), max_size=3), max_size=40)


def packed(lists):
    return np.array([len(one) for one in lists], int), np.array(
        [x for one in lists for x in one], int
    )


@given(sets, sets)
def test_sets(known, wanted):
    ordered = list(map(sorted, known))
    expected = [ordered.index(one) if one in ordered else -1 for one in map(sorted, wanted)]
    assert native().match_sets(*packed(known), *packed(wanted)).tolist() == expected


def test_bad_input_is_refused():
    rows, ones, kernel = np.zeros((2, 3)), np.ones(2), native()
    for arguments in [
        (rows, ones, np.zeros((2, 4)), ones),
        (rows, np.ones(3), rows, ones),
        (rows, -ones, rows, ones),
        (rows, ones, rows + np.nan, ones),
        (rows[:, :0], ones, rows[:, :0], ones),
    ]:
        with pytest.raises(InputError):
            kernel.match_rows(*arguments)
    for sizes in ([3], [1], [-1, 3], [[2]]):
        with pytest.raises(InputError):
            kernel.match_sets(np.array(sizes), np.array([1, 2]), *packed([]))
