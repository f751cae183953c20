import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize
from scipy.spatial.transform import Rotation

import keijo
from keijo.core.layout.arranging.hulls import gap_between, marks_at, reaches
from keijo.core.vectors import unit
from keijo.kernel import native

SEEDS = st.integers(0, 10**6)
CORNERS = np.array(list(np.ndindex(2, 2, 2))) - 0.5


def tables(dice):
    """Three free bodies with four marks each, two dimensions, one bend and one offset."""
    marks = marks_at(
        dice.normal(0, 3, (17, 3)), unit(dice.normal(size=(17, 3))), *dice.uniform(0.1, 1, (3, 17))
    )
    marks[:12, 9] = np.repeat([1, 2, 3], 4)
    marks[:12, :3] += 30 * np.repeat(np.eye(3), 4, axis=0)
    motions = np.column_stack((np.arange(18), np.repeat([1, 2, 3], 6), dice.normal(size=(18, 6))))
    growths = np.column_stack(
        (dice.integers(18, 20, 12), np.arange(12), dice.normal(0, 0.1, (12, 9)))
    )
    growths[:, 5:8] = 0
    growths[:, 2:10] *= np.arange(12)[:, None] >= 8  # the hulls of the first two bodies stay rigid
    pipes = [(0, 4, 8, 12, 2.0)], [(16, 15, 1.5)], [(0, 4), (4, 8)]
    return [20, dice.normal(size=(4, 3)), marks, motions, growths, *map(np.array, pipes)]


@given(SEEDS, st.sampled_from(["along", "within", "near", "pipes", "centre", "wobble"]))
def test_gradients_match_differences(seed, term):
    dice = np.random.default_rng(seed)
    engine = native().Arrangement(*tables(dice))
    rows = {
        "along": [
            (0, *dice.choice(17, 3, replace=False), dice.choice((-1, 1)), 1, 1, 0) for _ in range(6)
        ],
        "within": [(1, *dice.choice(17, 2, replace=False), 0, k % 2, 1, 1, 0) for k in range(6)],
        "near": [(2, 0, 4, 4, 4, 1, 0, 0)],
    }.get(term, [])
    aims = {
        "pipes": [(0, 1, *[0] * 6)],
        "centre": [(1, 1, 1, 2, 3, 0, 0, 0), (1, 2, 1, 2, 3, 1, 2, 2)],
        "wobble": [(2, 1, 5, 0, 0, 1, 2, 2)],
    }.get(term, [])
    presses, springs = dice.uniform(0.5, 2, (len(rows), 2)), dice.uniform(0, 1, (20, 2))
    energy = native().Energy(
        engine, np.reshape(rows, (-1, 8)), presses, np.reshape(aims, (-1, 8)), springs, 0.02
    )
    x, step = dice.normal(0, 0.3, 20), 1e-5
    slopes = [(energy(x + d)[0] - energy(x - d)[0]) / (2 * step) for d in step * np.eye(20)]
    assert energy(x)[1] == pytest.approx(slopes, abs=1e-4 * np.abs(slopes).max())


@given(SEEDS)
def test_bodies_turn_about_their_pivots_as_scipy_says(seed):
    dice = np.random.default_rng(seed)
    _, pivots, marks, motions, *_ = arguments = tables(dice)
    x = np.append(dice.normal(size=18), [0, 0])
    shift, turn = (x[:6] @ motions[:6, 2:]).reshape(2, 3)
    expected = pivots[1] + shift + Rotation.from_rotvec(turn).apply(marks[:4, :3] - pivots[1])
    assert native().Arrangement(*arguments).placed(x)[0][:4, :3] == pytest.approx(expected)


@given(SEEDS)
def test_a_gap_is_the_widest_along_any_direction(seed):
    dice = np.random.default_rng(seed)
    first, second = (
        marks_at(
            dice.normal(size=(3, 3)) + far,
            unit(dice.normal(size=(3, 3))),
            *dice.uniform(0, 1, (2, 3)),
        )
        for far in (0, 7)
    )

    def narrowness(way):
        return reaches(first, unit(way)[None]).max() + reaches(second, -unit(way)[None]).max()

    found = optimize.minimize(narrowness, np.ones(3), method="Nelder-Mead", tol=1e-9)
    assert -found.fun - 1e-7 <= gap_between(first, second) <= -found.fun + 1e-3


def crowd(count, seed, sizes=None, travel=1e9):
    sizes = np.random.default_rng(seed).uniform(1, 2, (count, 3)) if sizes is None else sizes
    table = np.zeros((count, 26))
    table[:, 20:23], table[:, 23:] = -travel, travel
    table[:, 0], table[:, 1], table[:, 2:11] = 8 * np.arange(count), 8, np.eye(3).ravel()
    kinds, slides = np.column_stack((np.arange(count), np.ones(count))), table[:, 2:11]
    arguments = [
        kinds,
        -np.eye(count, dtype=np.int32),
        np.zeros(1),
        slides,
        np.empty((0, 10)),
        1.5,
        seed,
    ]
    return sizes, native().Pieces(marks_at(CORNERS * sizes[:, None]), table), arguments


def least_gap(sizes, shifts):
    i, j = np.triu_indices(len(sizes), 1)
    return (abs(shifts[i] - shifts[j]) - (sizes[i] + sizes[j]) / 2).max(axis=1).min()


@given(st.integers(2, 20), SEEDS, st.sampled_from([0, 2, 1e9]))
def test_a_heap_of_boxes_is_spread_whether_or_not_it_can_be_packed(count, seed, travel):
    sizes, pieces, arguments = crowd(count, seed, travel=travel)
    shifts = pieces.spread(*arguments)
    assert least_gap(sizes, shifts) > -0.015
    assert shifts.sum(axis=0) == pytest.approx([0, 0, 0], abs=1e-9)


@pytest.mark.parametrize("count", [19, 33, 81, 179])
def test_a_heap_of_cubes_moves_within_a_percent_of_the_nearest_points_of_a_lattice(count):
    """Annealing alone is 2 to 17 % off."""
    sizes, pieces, arguments = crowd(count, 0, np.full((count, 3), 1.5))
    shifts = pieces.spread(*arguments)
    lattice = np.sort(np.sum((1.5 * np.mgrid[-4:5, -4:5, -4:5]) ** 2, axis=0), axis=None)
    assert least_gap(sizes, shifts) > -0.015
    assert np.sum(shifts**2) < 1.01 * lattice[:count].sum()


@pytest.mark.parametrize("bad", [np.nan, -1, 99, 0.5])
@pytest.mark.parametrize(
    ("table", "column"), [(2, 9), (3, 0), (3, 1), (4, 1), (5, 3), (6, 0), (7, 1)]
)
def test_bad_indices_are_refused(table, column, bad):
    arguments = tables(np.random.default_rng(0))
    arguments[table] = arguments[table].astype(float)
    arguments[table][0, column] = bad
    with pytest.raises(keijo.InputError):
        native().Arrangement(*arguments)


def test_bad_rows_and_crowds_are_refused():
    engine, (_, pieces, good) = native().Arrangement(*tables(np.random.default_rng(0))), crowd(2, 0)
    for call in (
        lambda: engine.placed(np.zeros(19)),
        lambda: engine.values(np.zeros(20), np.array([(2, 15, 0, 4, 1, 0, 0, 0)]), 0),
        lambda: engine.values(np.zeros(20), np.array([(3, 0, 0, 0, 1, 0, 0, 0)]), 0),
        lambda: native().Pieces(marks_at(CORNERS), np.full((1, 26), 5.0)),
        lambda: pieces.partings(np.array([(0, 2, 0, 0, 0, 0, 0)]), 1),
        lambda: pieces.spread(good[0], np.ones((2, 2), np.int32), *good[2:]),
        lambda: pieces.spread(good[0] + 1, *good[1:]),
        lambda: pieces.are_clear(np.zeros((1, 6)), np.ones(3)),
    ):
        with pytest.raises(keijo.InputError):
            call()


@given(SEEDS, st.integers(1, 30), st.sampled_from([1e-3, 1, 1e3]))
def test_the_least_of_a_quadratic_is_that_of_linear_algebra(seed, count, stride):
    dice = np.random.default_rng(seed)
    root, pull, start = dice.normal(size=(2 * count, count)), *dice.normal(size=(2, count))
    matrix, is_loose = root.T @ root + 0.1 * np.eye(count), dice.random(count) < 0.8

    def energy(x):
        return x @ matrix @ x / 2 - pull @ x, matrix @ x - pull

    wanted = start.copy()
    wanted[is_loose] -= np.linalg.solve(matrix[is_loose][:, is_loose], energy(start)[1][is_loose])
    found = native().minimised(energy, start, is_loose, stride, 1e-9 / stride, 500)
    assert found == pytest.approx(wanted, abs=1e-3)
    assert (found == start)[~is_loose].all()


@pytest.mark.parametrize("count", [2, 10, 50])
def test_rosenbrocks_valley_takes_about_as_many_steps_as_scipy_does(count):
    calls, start = [], np.full(count, -0.5)

    def energy(x):
        calls.append(x)
        return optimize.rosen(x), optimize.rosen_der(x)

    found = native().minimised(energy, start, np.ones(count), 1, 1e-7, 2000)
    ours, options = len(calls), {"maxcor": 8, "ftol": 1e-14, "gtol": 1e-7}
    peer = optimize.minimize(energy, start, method="L-BFGS-B", jac=True, options=options)
    assert found == pytest.approx(np.ones(count), abs=1e-5)
    assert ours < 1.5 * peer.nfev


def test_a_kink_or_an_endless_slope_ends_no_worse_than_it_began():
    start, loose = np.array([1.0, -2.0]), np.ones(2)
    found = native().minimised(lambda x: (abs(x).sum(), np.sign(x)), start, loose, 1, 1e-9, 200)
    assert abs(found).sum() < 1e-3
    found = native().minimised(lambda x: (x.sum(), loose), start, loose, 1, 1e-9, 200)
    assert -np.inf < found.sum() < -1


@pytest.mark.parametrize(
    ("gradient", "start", "loose", "stride"),
    [
        ([1], [0, 0], [1, 1], 1),
        ([1, np.nan], [0, 0], [1, 1], 1),
        ([1, 1], [0, np.inf], [1, 1], 1),
        ([1, 1], [0, 0], [1], 1),
        ([1, 1], [0, 0], [1, 1], 0),
    ],
)
def test_a_bad_minimisation_is_refused(gradient, start, loose, stride):
    with pytest.raises(keijo.InputError):
        native().minimised(lambda x: (0, gradient), start, loose, stride, 1e-6, 10)
