"""Optima that are known in closed form, and layouts that the host's Booleans confirm."""

import math

import FreeCAD
import numpy as np
import Part
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import keijo
from tests.arranging.scene import (
    FLOOR,
    FRONT,
    LEFT,
    assert_clear,
    ball,
    box,
    cylinder,
    gap,
    place,
    put,
    shape_of,
    state,
)
from tests.shapes import V, show

CLOSE = {"abs": 5e-3}  # mm


def solved(package, members, *items, **values):
    """An item is the arguments of add_relation, with its keywords last."""
    layout = keijo.make_layout(package, members, **values)
    for item in items:
        options = item[-1] if isinstance(item[-1], dict) else {}
        add = (
            keijo.add_aim if item[0] in ("Movement", "Center", "Imbalance") else keijo.add_relation
        )
        add(layout, *item[: len(item) - bool(options)], **options)
    keijo.solve_layout(layout)
    assert all(one.holds for one in keijo.relation_slacks(layout))
    return layout


def test_two_boxes_share_the_move_that_parts_them(document):
    first, second = box(20, at=(40, 40, 40)), box(20, at=(54, 42, 41))
    layout = solved(box(100), [first, second], Clearance=4)
    assert [*place(first), *place(second)] == pytest.approx([35, 40, 40, 59, 42, 41], **CLOSE)
    assert (layout.Objective, layout.LongestMove.Value) == pytest.approx((50, 5), rel=1e-3)


def test_a_layout_that_holds_stays_exactly_as_it_is(document):
    tank = ball(30, (40, 40, 40), Form="Walled")
    units = [box(10), box(10, at=(10, 0, 0)), tank, ball(5, (45, 40, 40))]
    layout, before = keijo.make_layout(box(100), units), state(document)
    keijo.solve_layout(layout)
    assert state(document) == before


def test_balls_part_along_their_line_and_stop_at_a_round_wall(document):
    first, second, outside = ball(10, (0, 0, 0)), ball(10, (3, 4, 12)), ball(10, (0, 300, -400))
    solved(ball(110), [first, second, outside])
    assert place(first) == pytest.approx(-3.5 / 13 * np.array([3, 4, 12]), **CLOSE)
    assert place(outside) == pytest.approx([0, 60, -80], **CLOSE)


def test_weights_trade_movement_against_the_centre(document):
    unit = ball(5, (20, 50, 50), Mass=2)
    solved(box(100), [unit], ("Movement",), ("Center", {"Point": (60, 50, 50), "Weight": 3}))
    assert place(unit) == pytest.approx([50, 50, 50], **CLOSE)


def test_a_lever_is_balanced_against_what_stands_still(document):
    heavy, light = ball(5, (-20, 0, 50), Mass=3), ball(5, (10, 30, 80), Mass=1)
    solved(cylinder(100, 100), [light], ("Imbalance",), Obstacles=heavy)
    assert place(light) == pytest.approx([60, 0, 50], abs=0.05)
    assert place(heavy) == pytest.approx([-20, 0, 50], abs=0)


@pytest.mark.parametrize(
    ("count", "radius"), [(2, 20), (3, 10 + 20 / math.sqrt(3)), (4, 10 + 10 * math.sqrt(2))]
)
def test_the_smallest_drum_for_equal_cans(document, count, radius):
    drum, cans = cylinder(60, 30), [cylinder(10, 30) for _ in range(count)]
    layout = keijo.make_layout(drum, cans)
    keijo.add_dimension(layout, drum, "Radius", 1, 100)
    keijo.add_aim(layout, "PackageSize")
    keijo.solve_layout(layout)
    assert drum.Radius.Value == pytest.approx(radius, **CLOSE)
    assert_clear(cans, drum)


def test_the_smallest_package_for_a_row_and_a_unit_that_must_shrink(document):
    package = document.addObject("Part::Box")
    package.Length, package.Width, package.Height = 300, 200, 25
    units = [box(10 * k, 15, 20) for k in (1, 2, 3)]
    tall = box(5, 15, 90)
    layout = keijo.make_layout(package, [*units, tall], Clearance=2)
    for left, right in zip(units, [*units[1:], tall], strict=True):
        keijo.add_relation(layout, "LeftOf", left, right, Distance=3)
    for name in ("Length", "Width"):
        keijo.add_dimension(layout, package, name, 1, 500)
    keijo.add_dimension(layout, tall, "Height", 25, 90)
    keijo.add_aim(layout, "PackageSize")
    keijo.solve_layout(layout)
    assert [package.Length.Value, package.Width.Value, tall.Height.Value] == pytest.approx(
        [74, 15, 25], **CLOSE
    )


def test_a_mass_follows_its_dimension(document):
    weight, bar = ball(1, (-50, 5, 5), Mass=0.2), box(10, Density=10000)
    package = box(400, at=(-200, -200, -200))
    layout = keijo.make_layout(package, [bar], Obstacles=weight)
    keijo.add_dimension(layout, bar, "Length", 1, 190)
    keijo.add_aim(layout, "Center", Point=(200, 205, 205))
    keijo.add_relation(layout, "Fixed", bar)
    keijo.solve_layout(layout)
    assert bar.Length.Value == pytest.approx(math.sqrt(2 * 0.2 * 50 / 1e-3), rel=1e-3)


@pytest.mark.parametrize(
    ("kind", "expected"),
    [
        ("InFrontOf", (42, 25, 43)),
        ("Behind", (42, 65, 43)),
        ("LeftOf", (25, 41, 43)),
        ("RightOf", (65, 41, 43)),
        ("Above", (42, 41, 65)),
        ("Below", (42, 41, 25)),
        ("Beside", (25, 41, 43)),
    ],
)
def test_sides(document, kind, expected):
    unit, other = box(10, at=(42, 41, 43)), box(20, at=(40, 40, 40))
    layout = solved(box(100), [unit], (kind, unit, other, {"Distance": 5}))
    assert place(unit) == pytest.approx(expected, **CLOSE)
    assert keijo.relation_slacks(layout)[-1].binds
    put(unit, place(unit) + 2 * np.sign(np.subtract(expected, (42, 41, 43))))
    assert keijo.relation_slacks(layout)[-1].slack == pytest.approx(2, **CLOSE)


def test_distances_are_between_surfaces(document):
    near, far, post = ball(5, (80, 90, 10)), ball(5, (23, 24, 10)), box(20)
    solved(
        box(200),
        [near, far],
        ("AtMost", near, post, {"Distance": 10}),
        ("AtLeast", far, post, {"Distance": 45}),
    )
    assert (gap(near, post), gap(far, post)) == pytest.approx((10, 45), **CLOSE)
    assert place(far) == pytest.approx([50, 60, 10], abs=0.05)


def test_units_stand_stack_and_hang_on_walls(document):
    package, base, top, hung = (
        box(100),
        box(30, at=(5, 5, 50)),
        cylinder(8, 20, (70, 70, 9)),
        box(10, 20, 5, (60, 60, 60)),
    )
    base.Placement.Rotation = FreeCAD.Rotation(V(1, 2, 0), 25)
    solved(
        package,
        [base, top, hung],
        ("On", base, (package, FLOOR)),
        ("On", top, (base, "Face6")),
        ("On", hung, (package, FRONT), {"Distance": 2}),
    )
    below, above, on_wall = (one.Shape.BoundBox for one in (base, top, hung))
    assert [below.ZMin, below.ZMax, above.ZMin, above.ZMax] == pytest.approx(
        [0, 30, 30, 50], abs=1e-6
    )
    assert (on_wall.YMin, on_wall.YMax) == pytest.approx((2, 7), abs=1e-6)
    assert base.Shape.Face6.common(top.Shape).Area == pytest.approx(math.pi * 64)


def test_a_unit_keeps_off_the_hole_and_the_bay_of_its_face(document):
    solid = Part.makeBox(100, 100, 5).cut(
        [Part.makeCylinder(20, 5, V(30, 30, 0)), Part.makeBox(40, 40, 5, V(60, 60, 0))]
    )
    plate = show(solid.cut(Part.makeCylinder(1, 5, V(80, 20, 0))))
    top = next(f"Face{k}" for k, f in enumerate(plate.Shape.Faces, 1) if f.CenterOfMass.z > 4.9)
    units = [box(10, at=(x, y, 30)) for x, y in ((27, 24), (62, 80), (75, 15))]
    solved(box(200), units, ("On", units, (plate, top)))
    areas = [plate.Shape.getElement(top).common(unit.Shape).Area for unit in units]
    assert areas == pytest.approx([100, 100, 100 - math.pi], abs=1e-3)
    assert place(units[1]) == pytest.approx([50, 80, 5], **CLOSE)


def test_only_with_leave_may_a_unit_overhang(document):
    post, top = box(10, at=(40, 40, 0)), box(30)
    with pytest.raises(keijo.Contradiction):
        solved(box(100), [top], ("On", top, (post, "Face6")))
    solved(document.Box002, [top], ("On", top, (post, "Face6"), {"MayOverhang": True}))
    assert place(top) == pytest.approx([25, 25, 10], **CLOSE)


def test_faces_axes_and_middles_align(document):
    package, shaft = box(200), cylinder(5, 40, (100, 100, 100))
    shaft.Placement.Rotation = FreeCAD.Rotation(V(0, 1, 0), 90)
    hub, flush, row = (
        cylinder(10, 10, (20, 30, 40)),
        box(10, at=(10, 150, 10)),
        ball(5, (30, 60, 170)),
    )
    solved(
        package,
        [hub, flush, row],
        ("Aligned", (hub, "Face1"), (shaft, "Face1")),
        ("Aligned", (flush, "Face6"), (package, FLOOR), {"Distance": 70}),
        ("Aligned", row, shaft, {"Direction": (0, 0, 1)}),
    )
    around = hub.Shape.BoundBox
    assert (around.Center.y, around.Center.z, around.XLength) == pytest.approx(
        (100, 100, 10), abs=1e-5
    )
    assert flush.Shape.Face6.CenterOfMass.z == pytest.approx(70, abs=1e-6)
    assert place(row) == pytest.approx([120, 100, 170], **CLOSE)


def test_units_face_a_direction_a_face_and_a_point(document):
    package, target = box(200), ball(5, (150, 150, 55))
    units = [box(10, at=(x, 20, 50)) for x in (20, 60, 100)]
    solved(
        package,
        units,
        ("Facing", units[0], (), {"Direction": (1, 1, 0)}),
        ("Facing", (units[1], "Face6"), (package, LEFT)),
        ("Facing", (units[2], "Face2"), target),
    )
    normals = [
        unit.Shape.getElement(name).normalAt(0, 0)
        for unit, name in zip(units, (FRONT, "Face6", "Face2"), strict=True)
    ]
    seen = (target.Placement.Base - units[2].Shape.Face2.CenterOfMass).normalize()
    assert np.array(normals) == pytest.approx(
        np.array([V(1, 1, 0).normalize(), (-1, 0, 0), seen]), abs=1e-6
    )


def test_keep_out_volumes_fixed_units_and_a_zone(document):
    beam, zone = cylinder(20, 100, (50, 50, 0), KeepOut=True), box(30, at=(70, 0, 0))
    hot = show(Part.makeBox(100, 20, 20, V(0, 80, 80)))
    units = [
        ball(5, (53, 54, 50)),
        ball(5, (10, 10, 10)),
        ball(5, (20, 84, 90)),
        ball(5, (14, 10, 10)),
    ]
    solved(
        box(100),
        [*units, beam],
        ("Inside", units[1], zone, {"Distance": 1}),
        ("OutOf", (), hot),
        ("Fixed", units[3]),
    )
    expected = [(65, 70, 50), (76, 10, 10), (20, 75, 90), (14, 10, 10), (50, 50, 0)]
    assert np.array([place(one) for one in (*units, beam)]) == pytest.approx(
        np.array(expected), abs=0.02
    )


def test_a_rod_that_fits_only_aslant_needs_leave_to_turn(document):
    package, rod = box(100, 100, 10), box(125, 4, 4)
    with pytest.raises(keijo.Contradiction, match="Turning"):
        solved(package, [rod])
    solved(package, [rod], Turning="Upright")
    assert_clear([rod], package)


def test_eight_cubes_fill_a_cube_exactly(document):
    package, units = box(100), [box(50) for _ in range(8)]
    solved(package, units)
    assert sorted(tuple(place(unit).round(5)) for unit in units) == [
        tuple(50 * np.array(k)) for k in np.ndindex(2, 2, 2)
    ]


KINDS = (
    "Box",
    "Cylinder",
    "Sphere",
    "Cone",
    "Prism",
    "Capsule",
    "Torus",
    "Wedge",
    "Dish",
    "Ellipsoid",
)


@settings(max_examples=8)
@given(
    st.lists(st.sampled_from(KINDS), min_size=2, max_size=9),
    st.sampled_from(["Related", "Upright", "Free"]),
    st.sampled_from(range(4)),
    st.integers(0, 99),
)
def test_any_heap_comes_apart_in_any_package(document, kinds, turning, form, seed):
    made, dice = FreeCAD.newDocument(), np.random.default_rng(seed)
    room = [
        Part.makeBox(60, 50, 45),
        Part.makeCylinder(32, 50),
        Part.makeCone(45, 25, 50),
        Part.makeBox(80, 80, 40).cut(Part.makeBox(45, 45, 40)),
    ][form]
    package = show(room)
    package.Placement = FreeCAD.Placement(V(5, 6, 7), FreeCAD.Rotation(V(1, 2, 3), 20 * (seed % 2)))
    units = [keijo.make_primitive(kind) for kind in kinds]
    for unit in units[::2]:
        unit.Placement.Rotation = FreeCAD.Rotation(*dice.uniform(-90, 90, 3))
    solved(package, units, Turning=turning, Clearance=0.5)
    assert_clear(units, package)
    assert not keijo.find_interferences(units, 0.499)
    FreeCAD.closeDocument(made.Name)


def test_the_same_input_gives_the_same_answer_and_a_small_change_a_near_one(document):
    def heap():
        FreeCAD.newDocument()
        sizes = np.random.default_rng(3).uniform(10, 30, (20, 3))
        return solved(box(90), [box(*size) for size in sizes])

    layout, again = heap(), heap()
    before = np.array(list(map(place, layout.Members)))
    assert (before == list(map(place, again.Members))).all()
    layout.Members[0].Length = layout.Members[0].Length.Value + 0.5
    keijo.solve_layout(layout)
    assert np.abs(before - list(map(place, layout.Members))).max() < 0.6
    assert_clear(layout.Members, layout.Package)


def test_links_arrays_bodies_and_assemblies_move_in_their_own_frames(document):
    pair = keijo.make_assembly([box(10), ball(5, (15, 5, 5))], MovesAsOne=True)
    loose = keijo.make_assembly([box(12), cylinder(5, 10)])
    loose.Placement = FreeCAD.Placement(V(3, 4, 5), FreeCAD.Rotation(V(0, 0, 1), 30))
    source, array = box(8, at=(500, 0, 0)), document.addObject("App::Link", "Array")
    array.LinkedObject, array.ShowElement, array.ElementCount = source, False, 3
    body = document.addObject("PartDesign::Body", "Body")
    pad = body.newObject("PartDesign::AdditiveBox", "Block")
    document.recompute()
    package = box(60, Form="Walled", Thickness=5)
    inner_floor = next(
        k for k, f in enumerate(package.Shape.Faces, 1) if f.CenterOfMass.z == pytest.approx(5)
    )
    floor = (package, f"Face{inner_floor}")
    solved(package, [pair, loose, array, body], ("On", [(array, "1.Face6"), (pad, "Face1")], floor))
    shapes = [*map(shape_of, (*pair.Group, *loose.Group, body)), *shape_of(array).Solids]
    assert_clear(shapes, Part.makeBox(50, 50, 50, V(5, 5, 5)))
    assert place(pair.Group[1]) == pytest.approx([15, 5, 5], abs=0)
    assert place(source) == pytest.approx([500, 0, 0], abs=0)
    for face in (Part.getShape(array, "1.Face6", needSubElement=True), body.Shape.Face1):
        assert (face.CenterOfMass.z, face.normalAt(0, 0).z) == pytest.approx((5, -1), abs=1e-6)


def test_a_unit_is_placed_inside_a_hollow_obstacle(document):
    tube = cylinder(30, 100, (50, 50, 0), Form="Walled", Ends="Open", Thickness=2)
    unit = ball(10, (72, 50, 50))
    solved(box(100), [unit], Obstacles=tube)
    assert 0 <= gap(unit, tube) < 0.7
    assert place(unit)[0] < 68.01


def test_point_units_and_shapes_that_were_never_computed_are_placed(document):
    point = put(keijo.make_primitive("PointUnit"), (5, 500, 5))
    units = [document.addObject(f"Part::{kind}") for kind in ("Box", "Cylinder", "Sphere", "Torus")]
    solved(package := box(40), [point, *units])
    assert place(point) == pytest.approx([5, 40, 5], **CLOSE)
    assert_clear(units, package)
