"""Revisions that stand elsewhere, and assemblies. The right motion is the one that was applied."""

import math

import FreeCAD
import Part
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import keijo
from tests.shapes import V
from tests.variants.parts import HOLE, drilled, notched, plate, through_step, with_block, with_boss

pytestmark = pytest.mark.usefixtures("document")
AWAY = FreeCAD.Placement(V(100, -40, 9), FreeCAD.Rotation(V(1, 2, 3), 77))
numbers = st.floats(-180, 180)
places = st.builds(
    lambda *v: FreeCAD.Placement(V(500 + v[0], *v[1:3]), FreeCAD.Rotation(*v[3:])), *[numbers] * 6
)


def exported(shape, place=AWAY):
    return shape.transformed(place.toMatrix(), True)


def bracket(length=60, width=30, height=25):
    solid = Part.makeBox(length, width, 5).fuse(Part.makeBox(6, width, height)).removeSplitter()
    return notched(drilled(solid, 40, 10), (9, 7, 9), (20, -1, -1))


def assert_undoes(found, place):
    left = found.Alignment.multiply(place)
    assert left.Base.Length < 1e-3 and abs(math.sin(left.Rotation.Angle / 2)) < 1e-5


def states(found):
    return {part.name: part.state for part in keijo.compared_parts(found)}


@settings(max_examples=8)
@given(places)
def test_a_revision_with_equal_faces_is_aligned_by_them(place):
    found = keijo.compare_shapes(bracket(), exported(drilled(bracket(), 50, 20), place))
    assert_undoes(found, place)
    assert (found.AlignedBy, found.AddedVolume) == ("Equal faces", 0)
    assert found.RemovedVolume == pytest.approx(HOLE / 2)


@settings(max_examples=4)
@given(places)
def test_a_revision_with_no_equal_edge_is_aligned_by_best_fit(place):
    def blank(length, width, height, wall):
        base = Part.makeBox(length, width, wall)
        return base.fuse(Part.makeBox(wall + 1, width, height)).removeSplitter()

    old, new = blank(60, 30, 25, 5), blank(64, 33, 28.5, 5.5)
    found = keijo.compare_shapes(old, exported(new, place))
    assert found.AlignedBy == "Best fit"
    assert found.RemovedVolume == pytest.approx(0, abs=0.01)
    assert found.AddedVolume == pytest.approx(new.Volume - old.Volume, rel=1e-3)


def test_a_free_form_revision_is_aligned_by_best_fit():
    def pebble(top):
        sizes = [(0, 10, 6, 0), (8, 16, 9, 1), (16, 14, 8, 4), (24, 7, 5, 8)]
        wires = [Part.Wire(Part.Ellipse(V(x, 0, z), a, b).toShape()) for z, a, b, x in sizes]
        return Part.makeLoft(wires, True).common(Part.makeBox(99, 99, 21, V(-50, -50, top - 21)))

    true = keijo.compare_shapes(pebble(22), pebble(23), align=False)
    found = keijo.compare_shapes(pebble(22), exported(pebble(23)))
    assert found.AlignedBy == "Best fit"
    assert found.AddedVolume == pytest.approx(true.AddedVolume, rel=0.05)
    assert found.RemovedVolume == pytest.approx(true.RemovedVolume, rel=0.05)


@pytest.mark.parametrize(
    ("make", "names"),
    [
        (lambda grown: Part.makeCylinder(5 + grown / 4, 40), ["Diameter from 10 to 10.5 mm"]),
        (
            lambda grown: Part.makeCylinder(10, 60 + 2 * grown).fuse(
                Part.makeCylinder(6, 90 + 3 * grown)
            ),
            ["Face moved out by 2 mm", "Face moved out by 3 mm"],
        ),
    ],
)
def test_a_turned_part_keeps_its_axis(make, names):
    found = keijo.compare_shapes(make(0), exported(make(1)))
    assert [change.name for change in keijo.compared_changes(found)] == names


def grid(shift, thickness):
    holes = [
        Part.makeCylinder(1, 20, V(8 * i + shift, 8 * j + 4)) for i in range(4) for j in range(4)
    ]
    return Part.makeBox(40, 40, thickness).cut(holes)


@pytest.mark.parametrize(
    "pair",
    [
        lambda: (drilled(plate(), 10, 10), drilled(plate(), 30, 30)),  # A half turn would fit.
        lambda: (grid(4, 10), grid(7, 10)),
        lambda: (grid(4, 10), grid(7, 12)),
        lambda: (plate(), Part.makeBox(44, 46, 12, V(-2, -3, -1))),
        lambda: (Part.makeSphere(10), Part.makeSphere(11)),
    ],
)
def test_a_part_that_has_changed_in_place_stays(pair):
    found = keijo.compare_shapes(*pair())
    assert (found.AlignedBy, found.Alignment.isIdentity()) == ("In place", True)


def test_without_align_a_move_is_a_change():
    found = keijo.compare_shapes(plate(), plate().translated(V(50, 0, 0)), align=False)
    assert (found.AddedVolume, found.RemovedVolume) == pytest.approx((16000, 16000))


def assembly(document, name, parts):
    group = document.addObject("App::Part", name)
    for label, shape in parts.items():
        obj = group.newObject("Part::Feature", "Solid")
        obj.Shape, obj.Label = shape, label
    document.recompute()
    return group


def pin(x, length=10):
    return Part.makeCylinder(2, length, V(x, 10, 10))


def old_parts():
    return {
        "Base": plate(),
        "Lid": bracket().translated(V(0, 0, 50)),
        "Pin A": pin(5),
        "Pin B": pin(15),
        "Pin C": pin(25),
        "Clip": Part.makeBox(5, 5, 5, V(30, 20, 10)),
    }


def new_parts():
    return {
        "Ball": Part.makeSphere(3, V(5, 25, 13)),
        "Pin C": pin(25).rotated(V(25, 10, 0), V(0, 0, 1), 40),
        "Pin B": pin(15),
        "Pin A": pin(35),
        "Lid": with_boss(bracket(), 50, 20, z=5).translated(V(0, 7, 50)),
        "Base": drilled(plate(), 30, 30),
    }


EXPECTED = {"Ball": "Added", "Pin A": "Moved", "Pin B": "Same", "Pin C": "Same"}
EXPECTED |= {"Lid": "Changed", "Base": "Changed", "Clip": "Removed"}


@pytest.mark.parametrize("place", [FreeCAD.Placement(), AWAY])
def test_an_assembly_is_compared_part_by_part(document, place):
    old = assembly(document, "Old", old_parts())
    new = assembly(FreeCAD.newDocument(), "New", new_parts())
    new.Placement = place
    FreeCAD.setActiveDocument(document.Name)
    found = keijo.compare_shapes(old, new)
    assert_undoes(found, place)
    assert states(found) == EXPECTED
    parts = {part.name: part for part in keijo.compared_parts(found)}
    assert [(parts[n].distance, parts[n].angle) for n in ("Pin A", "Lid")] == [(30, 0), (7, 0)]
    assert found.AddedVolume == pytest.approx(36 * math.pi + HOLE / 2)
    assert found.RemovedVolume == pytest.approx(125 + HOLE)
    assert "Base: New hole of 6 mm" in [change.title for change in keijo.compared_changes(found)]


def test_parts_without_names_are_matched_by_shape(tmp_path):
    old, new = (Part.Compound(list(parts.values())) for parts in (old_parts(), new_parts()))
    found = keijo.compare_shapes(old, through_step(new, tmp_path))
    expected = [EXPECTED[name] for name in new_parts()] + ["Removed"]
    assert [part.state for part in keijo.compared_parts(found)] == expected


def test_a_name_pairs_parts_that_look_nothing_alike(document):
    old = assembly(
        document, "Old", {"Base": plate(), "Knob v3": Part.makeBox(4, 4, 4, V(0, 0, 10))}
    )
    new = assembly(document, "New", {"Frame": plate(), "Knob v4": Part.makeSphere(9, V(70, 0, 0))})
    assert states(keijo.compare_shapes(old, new)) == {"Frame": "Same", "Knob v4": "Changed"}


def test_a_mirror_image_is_not_a_moved_part():
    left = with_block(bracket(), (4, 4, 4), (50, 0, 5)).translated(V(0, 50, 0))
    right = left.mirror(V(0, 90, 0), V(0, 1, 0))
    found = keijo.compare_shapes(Part.Compound([plate(), left]), Part.Compound([plate(), right]))
    assert [part.state for part in keijo.compared_parts(found)] == ["Same", "Changed"]


def test_among_many_equal_parts_only_the_one_that_moved_has_moved():
    model = pin(0)
    old, new = (
        Part.Compound([model.translated(V(10 * k, 0, 0)) for k in own])
        for own in (range(300), range(300, 0, -1))
    )
    moved = [p for p in keijo.compared_parts(keijo.compare_shapes(old, new)) if p.state != "Same"]
    assert [(part.state, part.distance) for part in moved] == [("Moved", 3000)]
