"""Rays through two meshes. The volumes of two boxes and of their overlap are closed forms."""

from itertools import product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from keijo.kernel import native

QUADS = [(0, 1, 3, 2), (4, 6, 7, 5), (0, 4, 5, 1), (2, 3, 7, 6), (0, 2, 6, 4), (1, 5, 7, 3)]
TRIANGLES = [(q[0], q[k], q[k + 1]) for q in QUADS for k in (1, 2)]
triples = st.tuples(*[st.integers(1, 6)] * 3).map(np.array)
boxes = st.builds(lambda low, size: np.array([low, low + size], float), triples, triples)


def arguments(old, new):
    corners = [np.array(list(product(*box.T)))[TRIANGLES, :] for box in (old, new)]
    owners = np.arange(12).repeat(2)
    return [np.concatenate(corners), owners, np.full(12, -1), 6, np.full(12, 1e-6), 20_000]


@given(boxes, boxes)
def test_two_boxes_differ_by_all_but_their_overlap(old, new):
    regions, contacts, _, variances = native().mesh_difference(*arguments(old, new))
    common = np.maximum(np.minimum(old[1], new[1]) - np.maximum(old[0], new[0]), 0).prod()
    for sign, box, variance in zip((1, -1), (new, old), variances, strict=True):
        right = np.ptp(box, axis=0).prod() - common
        miss = abs(regions[regions[:, 0] == sign, 2].sum() - right)
        assert miss <= min(0.02 * right, 3 * variance**0.5) + 1e-9
    assert set(contacts[:, 0]) == set(range(len(regions)))


def test_a_bar_through_a_block_gives_two_regions_and_a_ring():
    block, bar = np.array([(0, 0, 0), (9, 9, 3.0)]), np.array([(3, 3, -2), (6, 6, 7.0)])
    regions = native().mesh_difference(*arguments(block, bar))[0]
    regions = regions[regions[:, 2] > 0.05]
    assert sorted(regions[:, 0] * regions[:, 2]) == pytest.approx([-216, 18, 36], rel=0.01)


def test_any_number_of_threads_gives_the_same_bits():
    given, results = (
        arguments(np.array([(0, 0, 0), (9, 9, 3.0)]), np.array([(1, 1, 1), (5, 6, 7.0)])),
        [],
    )
    try:
        for count in (1, 3):
            native().set_thread_count(count)
            results.append([table.tobytes() for table in native().mesh_difference(*given)])
    finally:
        native().set_thread_count(0)
    assert results[0] == results[1]


@pytest.mark.parametrize(
    ("position", "value"),
    [
        (0, np.full((24, 3, 3), np.nan)),
        (0, np.zeros((24, 3))),
        (1, np.full(24, 12)),
        (1, np.zeros(23, int)),
        (2, np.full(12, 12)),
        (3, 13),
        (4, np.full(12, -1.0)),
        (5, float("nan")),
    ],
)
def test_bad_input_is_refused(position, value):
    given = arguments(*[np.array([(0, 0, 0), (1, 1, 1.0)])] * 2)
    given[position] = value
    with pytest.raises(ValueError, match=r"\w"):
        native().mesh_difference(*given)
