"""Sweeps against Pappus's rule, cones and mitred frames."""

import math

import numpy as np
import Part
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from keijo import make_sweep
from tests.shapes import arc, distance, line, on_grid, polygon, show, spline
from tests.skins.curves import (
    V,
    assert_holds,
    circle,
    largest_crease,
    point,
    rectangle,
    refusal,
    volume,
)

pytestmark = pytest.mark.usefixtures("document")


def across(rail, radius, share=0.0):
    edge = rail.Shape.Edges[0]
    t = edge.getParameterByLength(share * edge.Length)
    return circle(radius, centre=tuple(edge.valueAt(t)), axis=tuple(edge.tangentAt(t)))


def length_of(rail):
    points = np.array([tuple(p) for p in rail.Shape.Edges[0].discretize(20000)])
    return np.linalg.norm(np.diff(points, axis=0), axis=1).sum()


def test_a_straight_rail_gives_an_exact_prism():
    made = make_sweep([rectangle(5, 3, 10)], [show(line((0, 0, 40), (0, 0, 0)))], Solid=True)
    assert volume(made) == pytest.approx(2400) and {
        type(face.Surface) for face in made.Shape.Faces
    } == {Part.Plane}


@given(st.integers(0, 999), st.sampled_from([0, 0.4, 1]))
@settings(max_examples=4)
def test_a_tube_has_its_radius_all_along(seed, share):
    rng = np.random.default_rng(seed)
    rail = show(spline(np.outer(range(5), (40, 0, 0)) + rng.uniform(-12, 12, (5, 3))))
    tube = make_sweep([across(rail, 3, share)], [rail], Solid=True)
    assert volume(tube) == pytest.approx(9 * math.pi * length_of(rail), rel=1e-5)
    for place in on_grid(tube.Shape.Faces[0], 4).reshape(-1, 3):
        assert rail.Shape.distToShape(Part.Vertex(V(*place)))[0] == pytest.approx(3, abs=1e-5)


def test_a_closed_rail_in_space_gives_a_ring_without_a_step():
    angles = np.arange(10) * math.tau / 10
    rail = show(
        spline(
            [
                (40 * math.cos(a), 30 * math.sin(a), 9 * math.sin(2 * a) + 5 * math.cos(3 * a))
                for a in angles
            ],
            True,
        )
    )
    ring = make_sweep([across(rail, 3, 0.3)], [rail], Solid=True)
    assert volume(ring) == pytest.approx(9 * math.pi * length_of(rail), rel=1e-5)
    assert len(ring.Shape.Faces) == 1 and largest_crease(ring.Shape) < 0.01


def test_lines_and_bends_give_tangent_faces():
    r = 20 / math.sqrt(2)
    bend = arc((0, 0, 30), (20 - r, 0, 30 + r), (20, 0, 50))
    rail = show([line((0, 0, 0), (0, 0, 30)), bend, line((20, 0, 50), (45, 0, 50))])
    pipe = make_sweep([circle(4, centre=(2, 0, 0))], [rail], Solid=True)
    assert volume(pipe) == pytest.approx(16 * math.pi * (55 + 9 * math.pi), rel=1e-6)
    assert len(pipe.Shape.Faces) == 5 and largest_crease(pipe.Shape) < 1e-3
    assert pipe.Shape.makeThickness(pipe.Shape.Faces[-2:], -1, 1e-3).Volume == pytest.approx(
        7 * math.pi * (55 + 9 * math.pi), rel=1e-3
    )


def test_corners_are_mitred():
    rail = show(Part.makePolygon([V(), V(0, 0, 30), V(40, 0, 30), V(40, 25, 45)]))
    made = make_sweep([rectangle(3, 2, 12)], [rail], Solid=True)
    assert volume(made) == pytest.approx(24 * rail.Shape.Length) and len(made.Shape.Faces) == 14


@pytest.mark.parametrize("x", [0, 20])
def test_a_picture_frame(x):
    rail = show(polygon([(0, 0, 0), (60, 0, 0), (60, 40, 0), (0, 40, 0)]))
    profile = show(polygon([(x, 0, 0), (x, -5, 0), (x, -5, 3), (x, 0, 3)]))
    frame = make_sweep([profile], [rail], Solid=True)
    assert volume(frame) == pytest.approx(3 * (70 * 50 - 60 * 40)) and frame.Gap.Value < 1e-6


@pytest.mark.parametrize("orientation", ["Automatic", "Upright"])
def test_an_upright_section_makes_a_thread(orientation):
    rail = show(Part.makeHelix(8, 16, 20))
    profile = show(polygon([(19, 0, -2), (23, 0, 0), (19, 0, 2)]))
    thread = make_sweep([profile], [rail], Solid=True, Orientation=orientation)
    assert volume(thread) == pytest.approx(8 * 2 * math.tau * (19 + 4 / 3), rel=1e-4)
    assert distance(thread.Shape.Shells[0], [(23, 0, 8), (-23, 0, 12)]) < 1e-3


def test_a_rail_whose_tangents_are_slightly_off():
    rail = show([line((0, 0, 0), (0, 0, 30)), arc((0, 0, 30), (5.86, 0, 44.14), (20, 0, 50))])
    assert volume(make_sweep([rectangle(9, 9, 0)], [rail], Solid=True)) == pytest.approx(
        324 * rail.Shape.Length, rel=1e-6
    )


@pytest.mark.parametrize("axis", [(1, 0, 0), (0, 1, 0)])
def test_a_section_at_the_only_corner_of_a_loop(axis):
    far = 10 + 10 / math.sqrt(2)
    rail = show(
        [
            line((0, 10, 0), (0, 0, 0)),
            line((0, 0, 0), (10, 0, 0)),
            arc((10, 0, 0), (far, far, 0), (0, 10, 0)),
        ]
    )
    made = make_sweep([circle(2, axis=axis)], [rail], Solid=True)
    assert volume(made) == pytest.approx(4 * math.pi * (20 + 15 * math.pi), rel=1e-6)


@pytest.mark.parametrize("angle", [90, 360])
def test_a_section_with_a_hole_makes_a_pipe(angle):
    rings = show([Part.makeCircle(r, V(30, 0, 0), V(0, 1, 0)) for r in (4, 5)])
    pipe = make_sweep([rings], [show(Part.makeCircle(30, V(), V(0, 0, 1), 0, angle))], Solid=True)
    assert volume(pipe) == pytest.approx(9 * math.pi * 30 * math.radians(angle), rel=1e-5)
    assert len(pipe.Shape.Shells) == 1 + (angle == 360)


def test_a_parallel_section_only_moves():
    rail = show(arc((0, 0, 0), (9, 0, 25), (0, 0, 50)))
    assert volume(
        make_sweep([circle(5)], [rail], Solid=True, Orientation="Parallel")
    ) == pytest.approx(1250 * math.pi, rel=1e-6)


def test_sections_in_any_order_blend_along_a_bend():
    rail = show(Part.makeCircle(50, V(), V(0, 0, 1), 0, 270))
    sections = [across(rail, radius, share) for radius, share in ((6, 0.5), (9, 1), (3, 0))]
    horn = make_sweep(sections, [rail], Solid=True)
    assert_holds(horn, sections)
    assert volume(horn) == pytest.approx(75 * math.pi * math.pi * (9 + 27 + 81) / 3, rel=1e-5)


def test_the_user_twists_the_match():
    low, high = rectangle(10, 10, 0), rectangle(10, 10, 60)
    places = [(low, ["Vertex1"]), (high, ["Vertex3"])]
    assert (high.Shape.Vertexes[2].Point - V(-10, 10, 60)).Length < 1e-9
    rail = show(line((0, 0, 0), (0, 0, 60)))
    assert volume(make_sweep([high, low], [rail], Solid=True, Match=places)) == pytest.approx(16000)


def rails_closing_in(end):
    return [show(line((0, -20, 0), (100, -end, 0))), show(line((100, end, 0), (0, 20, 0)))]


@pytest.mark.parametrize("end", [10, 0])
def test_two_rails_scale_the_section(end):
    made = make_sweep([circle(20, axis=(1, 0, 0))], rails_closing_in(end), Solid=True)
    assert volume(made) == pytest.approx(100 * math.pi * (400 + 20 * end + end**2) / 3, rel=1e-7)
    assert len(made.Gaps) == 3 and made.Gap.Value < 1e-6


def test_two_rails_may_keep_the_height():
    made = make_sweep(
        [circle(20, axis=(1, 0, 0))], rails_closing_in(10), Solid=True, KeepHeight=True
    )
    assert volume(made) == pytest.approx(100 * math.pi * 20 * 15, rel=1e-7)


def test_a_canoe_between_rails_that_meet_at_both_ends():
    rails = [show(arc((-100, 0, 0), (0, side * 20, 0), (100, 0, 0))) for side in (-1, 1)]
    section = show(arc((0, -20, 0), (0, 0, -20), (0, 20, 0)))
    hull = make_sweep([section], rails)
    assert_holds(hull, [section, *rails])
    x, y, z = on_grid(hull.Shape).T
    assert np.abs(np.hypot(x, np.hypot(y, z) + 240) - 260).max() < 1e-5


def test_unlike_sections_between_two_curved_rails():
    rails = [show(spline([(0, s * 20, 0), (50, s * 26, 6), (100, s * 15, 0)])) for s in (-1, 1)]
    sections = [
        show(arc((0, -20, 0), (0, 0, 12), (0, 20, 0))),
        show(Part.makePolygon([V(100, 15, 0), V(100, 0, 14), V(100, -15, 0)])),
    ]
    made = make_sweep(sections, rails)
    assert_holds(made, sections + rails)
    assert len(made.Shape.Faces) == 2


def test_two_closed_rails():
    section = show(arc((20, 0, 0), (25, 0, 5), (30, 0, 0)))
    made = make_sweep([section], [circle(20, start=50), circle(30, axis=(0, 0, -1))])
    x, y, z = on_grid(made.Shape).T
    assert np.abs(np.hypot(np.hypot(x, y) - 25, z) - 5).max() < 1e-5 and made.Shape.isValid()


def test_two_rails_with_corners():
    rails = [
        show(Part.makePolygon([V(0, s * 9, 0), V(40, s * 14, 10), V(90, s * 9, 0)]))
        for s in (1, -1)
    ]
    made = make_sweep([show(arc((0, -9, 0), (0, 0, 6), (0, 9, 0)))], rails)
    assert_holds(made, rails)
    assert len(made.Shape.Faces) == 2


def test_a_horn_ends_in_a_point():
    rail = show(Part.makeCircle(50, V(), V(0, 0, 1), 0, 90))
    horn = make_sweep([point(0, 50, 0), across(rail, 6)], [rail], Solid=True)
    assert volume(horn) == pytest.approx(12 * math.pi * 25 * math.pi, rel=1e-5)


def test_refusals():
    broken = show([line((0, 0, 0), (0, 0, 20)), line((0, 0, 20.01), (0, 0, 40))], "Rail")
    assert "Rail.Edge2 are 0.01 mm apart" in refusal(make_sweep, [circle(2)], [broken])
    assert "Rail stands twice in Rails" in refusal(make_sweep, [circle(2)], [broken, broken])
    bend = show(arc((0, 0, 0), (5, 0, 5), (10, 0, 0)), "Bend")
    assert "folds over" in refusal(make_sweep, [circle(8)], [bend])
    coil = show(Part.makeHelix(3, 7, 20))
    assert "passes through itself" in refusal(make_sweep, [across(coil, 2)], [coil])
    assert "It has 1 and 0" in refusal(make_sweep, [circle(2)], [])
    assert "Bend runs along Up" in refusal(make_sweep, [circle(2)], [bend], Orientation="Upright")
    assert "by 4.98 mm" in refusal(make_sweep, [circle(15, axis=(1, 0, 0))], rails_closing_in(10))
    assert "cross" in refusal(make_sweep, [circle(20, axis=(1, 0, 0))], rails_closing_in(-10))
    assert "coincide" in refusal(make_sweep, [circle(2), circle(2)], [bend])
