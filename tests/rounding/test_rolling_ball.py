"""The check of roundings must pass what is right, and fail what is a little wrong."""

import math

import numpy as np
import Part
import pytest

from benchmarks.polyhedra import case, extruded
from benchmarks.rolling_ball import RollingBall, faults_of, samples_of
from tests.rounding.test_rounding import ELL, SPANDREL, edge_at, exactly, rounding
from tests.shapes import V

# These cover all kinds of solids, with one radius, one for each edge, and some that vary.
SEEDS = [0, 1, 2, 6, 10, 11, 12, 76, 14, 15, 18, 20]


def scaled(radii, factor, names):
    return radii | {name: tuple(factor * r for r in radii[name]) for name in names}


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("factor", [0.99, 1.01])
def test_radii_that_are_one_per_cent_off_fail_at_every_edge(document, seed, factor):
    _, solid, radii = case(seed)
    made = scaled(radii, factor, radii)
    shape = rounding(solid, made).Shape
    assert not faults_of(shape, solid, made)
    faults = faults_of(shape, solid, radii)
    assert all(f"the ball of {name} touches no blend" in faults for name in radii)


@pytest.mark.parametrize("factor", [0.99, 0.99999, 1.00001, 1.01])
def test_one_wrong_radius_among_many_is_named(document, factor):
    _, solid, radii = case(14)
    for name in list(radii)[:3]:
        faults = faults_of(rounding(solid, scaled(radii, factor, [name])).Shape, solid, radii)
        assert [one for one in faults if "ball of" in one] == [
            f"the ball of {name} touches no blend"
        ]


@pytest.mark.parametrize("made", [(2.02, 8), (2, 7.92), (8, 2), (5, 5)])
def test_a_radius_that_varies_must_be_right_at_each_end(document, made):
    box = Part.makeBox(20, 20, 30)
    assert faults_of(rounding(box, {"Edge1": made}).Shape, box, {"Edge1": (2, 8)})


def test_other_shapes_fail():
    box = Part.makeBox(20, 20, 30)
    right = box.makeFillet(4, [box.Edge1])
    assert not faults_of(right, box, {"Edge1": (4, 4)})
    for wrong in (
        box,
        box.makeChamfer(4, [box.Edge1]),
        box.makeFillet(4, [box.Edge1, box.Edge7]),
        right.fuse(Part.makeBox(5, 5, 1)).removeSplitter(),
        right.cut(Part.makeSphere(0.5, V(10, 10, 30))),
        box.cut(Part.makeCylinder(4, 30)),
    ):
        assert faults_of(wrong, box, {"Edge1": (4, 4)})


@pytest.mark.parametrize("factor", [0.99, 1.01])
def test_the_host_s_fillet_is_judged_alike_but_may_vary_by_its_own_law(factor):
    box = Part.makeBox(20, 20, 30)
    every = RollingBall(box, {f"Edge{k + 1}": (4, 4) for k in range(12)})
    assert not every.faults(box.makeFillet(4, box.Edges))
    assert every.faults(box.makeFillet(4 * factor, box.Edges), 1e-3, any_law=True)
    ball, theirs = RollingBall(box, {"Edge1": (2, 8)}), box.makeFillet(2, 8, [box.Edge1])
    assert not ball.faults(theirs, 1e-3, any_law=True)
    assert ball.faults(box.makeFillet(2, 11, [box.Edge1]), 1e-3, any_law=True)


def test_the_closed_form_gives_known_volumes():
    box, ell = Part.makeBox(20, 20, 20), extruded(ELL, 20)
    top = [edge_at(box, x, y, 20) for x, y in ((10, 0), (10, 20), (0, 10), (20, 10))]
    for solid, radii, removed in (
        (box, {f"Edge{k + 1}": (10, 10) for k in range(12)}, 8000 - 4000 / 3 * math.pi),
        (box, dict.fromkeys(top, (10, 10)), 4000 / 3),
        (box, {"Edge1": (2, 8)}, 20 * SPANDREL * 84 / 3),
        (ell, {edge_at(ell, 15, 15, 10): (3, 3)}, -20 * 9 * SPANDREL),
    ):
        assert RollingBall(solid, radii).removed_volume() == (exactly(removed), 0)


def depth_of_the_swept_ball(start, end):
    """Returns how deep any ball along a square edge of 30 mm sinks through its convex blend."""
    box = Part.makeBox(20, 20, 30)
    shape = rounding(box, {"Edge1": (start, end)}).Shape
    (blend,) = (face for face in shape.Faces if not isinstance(face.Surface, Part.Plane))
    stations = np.linspace(0, 30, 30001)
    radii = start + (end - start) * stations / 30
    centres = np.column_stack((radii, radii, stations))
    distances = np.linalg.norm(samples_of(blend)[0][:, None] - centres, axis=2)
    return (radii - distances).max()


def test_a_varying_blend_lies_inside_the_envelope_by_the_square_of_its_slope(document):
    """The sections are square to the edge, but a ball that grows touches its envelope aslant."""
    assert depth_of_the_swept_ball(5, 5) < 1e-9
    for end in (2.3, 5, 8):
        bound = end * ((end - 2) / 30 * (math.sqrt(2) - 1)) ** 2 / 2
        assert 0.9 * bound < depth_of_the_swept_ball(2, end) < bound
