"""Networks of assemblies: taking them in, merging, reverting and storing them."""

import math

import FreeCAD
import Part
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import keijo
from keijo.features.variants.network import components_of_version, history_of
from tests.shapes import V, show
from tests.variants.parts import (
    HOLE,
    assert_solid,
    branches,
    drilled,
    everything,
    notched,
    plate,
    with_boss,
)

PIN = 40 * math.pi


def at(shape, x, y, z, turn=0):
    shape = Part.Shape(shape)
    shape.Placement = FreeCAD.Placement(V(x, y, z), FreeCAD.Rotation(turn, 0, 0))
    return shape


def pin():
    return Part.makeCylinder(2, 10)


def block():
    return Part.makeBox(4, 5, 6)


def rig(**changes):
    """A plate, a pin and a block as a compound. None removes one, and another name adds one."""
    shapes = {"plate": plate(), "pin": at(pin(), 5, 5, 10), "block": at(block(), 20, 20, 10)}
    return Part.Compound([shape for shape in (shapes | changes).values() if shape])


def assert_holds(version, expected):
    """Compares the volume and the centre of each solid, whatever their order."""

    def rows(shape):
        return sorted([round(x, 5) for x in (s.Volume, *s.CenterOfMass)] for s in shape.Solids)

    assert version.Shape.isValid()
    for found, right in zip(rows(version.Shape), rows(expected), strict=True):
        assert found == pytest.approx(right, abs=2e-5)


def merged(base, ours, theirs, prefer=()):
    return keijo.merge_versions(*branches(base, ours, theirs)[1:], prefer)


def stored_faces(version):
    return sum(line.startswith("f|") for line in version.Network.Elements.split("\n"))


BALL = Part.makeSphere(3, V(30, 5, 13))
NOTCHED = notched(block(), (1, 1, 1), (0, 0, 0))
SIDES = {
    "added and removed": ({"ball": BALL}, {"pin": None}, {}),
    "changed and moved": ({"plate": drilled(plate(), 30, 30)}, {"pin": at(pin(), 9, 5, 10)}, {}),
    "one part changed and moved": (
        {"block": at(NOTCHED, 20, 20, 10)},
        {"block": at(block(), 30, 9, 10, 30)},
        {"block": at(NOTCHED, 30, 9, 10, 30)},
    ),
    "one part changed twice": (
        {"plate": drilled(plate(), 30, 30)},
        {"plate": with_boss(plate(), 10, 30)},
        {"plate": with_boss(drilled(plate(), 30, 30), 10, 30)},
    ),
    "one addition twice": ({"ball": BALL}, {"ball": BALL.copy(), "pin": None}, {}),
    "equal additions apart": ({"a": at(pin(), 9, 30, 10)}, {"b": at(pin(), 30, 9, 10)}, {}),
    "one move twice": ({"pin": at(pin(), 9, 5, 10)}, {"pin": at(pin(), 9, 5, 10, 70)}, {}),
    "one removal twice": ({"pin": None}, {"pin": None, "ball": BALL}, {}),
    "all but one removed": ({"pin": None}, {"plate": None}, {}),
}


@pytest.mark.parametrize("case", SIDES)
def test_the_changes_of_both_sides_are_taken(document, case):
    ours, theirs, both = SIDES[case]
    _, first, second = branches(rig(), rig(**ours), rig(**theirs))
    assert_holds(first, rig(**ours))
    for pair in ((first, second), (second, first)):
        assert_holds(keijo.merge_versions(*pair), rig(**ours | theirs | both))


def test_a_move_that_is_baked_into_the_geometry_merges_with_a_change(document):
    away = at(block(), 30, 9, 10, 30)
    baked = block().transformed(away.Placement.toMatrix(), True)
    assert baked.Placement.isIdentity()
    version = merged(rig(), rig(block=at(NOTCHED, 20, 20, 10)), rig(block=baked))
    assert_holds(version, rig(block=at(NOTCHED, 30, 9, 10, 30)))


def test_equal_parts_are_stored_once_and_a_move_stores_no_face(document):
    copies = {f"pin{k}": Part.makeCylinder(2, 10, V(5 * k, 30, 10)) for k in range(5)}
    root = keijo.make_network(rig(**copies))
    assert stored_faces(root) == 6 + 3 + 6
    changed = rig(**copies, block=at(block(), 9, 9, 10, 45), more=at(pin(), 0, 0, 10))
    assert_holds(keijo.add_version(root, changed), changed)
    assert stored_faces(root) == 6 + 3 + 6


CONFLICTS = {
    "moves it to": ({"pin": at(pin(), 9, 5, 10)}, {"pin": at(pin(), 5, 9, 10)}),
    "removes it, and": ({"block": None}, {"block": at(NOTCHED, 20, 20, 10)}),
    "moves it, and": ({"block": at(block(), 25, 20, 10)}, {"block": None}),
    "removes 282.7": ({"plate": drilled(plate(), 30, 30)}, {"plate": drilled(plate(), 30, 30, 4)}),
}


@pytest.mark.parametrize("words", CONFLICTS)
def test_a_conflict_is_settled_by_a_pick_and_the_rest_is_merged(document, words):
    ours, theirs = CONFLICTS[words]
    _, first, second = branches(rig(), rig(**ours), rig(**theirs, ball=BALL))
    before = everything(document)
    with pytest.raises(keijo.MergeConflict, match=rf"Part \d: .*{words}") as caught:
        keijo.merge_versions(first, second)
    assert len(caught.value.conflicts) == 1
    with pytest.raises(keijo.InputError, match="2 entries"):
        keijo.merge_versions(first, second, ["first", "second"])
    assert everything(document) == before
    assert_holds(keijo.merge_versions(first, second, "first"), rig(**ours, ball=BALL))
    assert_holds(keijo.merge_versions(first, second, ["second"]), rig(**theirs, ball=BALL))


def test_each_conflict_takes_its_own_pick_and_stands_where_its_part_does(document):
    def side(radius, x):
        holes = drilled(drilled(plate(), 10, 10, radius), 30, 30, radius)
        return rig(plate=at(holes, 100, 0, 0), pin=at(pin(), x, 5, 10))

    _, first, second = branches(rig(plate=at(plate(), 100, 0, 0)), side(3, 9), side(4, 12))
    with pytest.raises(keijo.MergeConflict) as caught:
        keijo.merge_versions(first, second)
    centres = [conflict.second.BoundBox.Center.x for conflict in caught.value.conflicts]
    assert centres == pytest.approx([110, 130, 12], abs=0.01)
    holes = drilled(drilled(plate(), 10, 10, 4), 30, 30, 3)
    assert_holds(
        keijo.merge_versions(first, second, ["second", "first", "second"]),
        rig(plate=at(holes, 100, 0, 0), pin=at(pin(), 12, 5, 10)),
    )


def test_a_part_that_both_sides_added_merges_on_afterwards(document):
    cube = Part.makeBox(9, 9, 9, V(0, 25, 10))
    _, first, second = branches(rig(), rig(cube=cube), rig(cube=cube, pin=None))
    both = keijo.merge_versions(first, second)
    later = keijo.add_version(second, rig(cube=drilled(cube, 4, 29, 1), pin=None))
    assert_holds(keijo.merge_versions(both, later), later.Shape)


def test_a_solid_becomes_an_assembly_and_a_solid_again(document):
    _, hole, assembly = branches(plate(), drilled(plate(), 30, 30), rig())
    both = keijo.merge_versions(hole, assembly)
    assert_holds(both, rig(plate=drilled(plate(), 30, 30)))
    assert_solid(keijo.revert_change(both, both).Shape, 16000 - HOLE)


def test_an_assembly_that_was_moved_as_a_whole_is_refused(document):
    root, away = keijo.make_network(rig()), rig().translated(V(0, 0, 50))
    with pytest.raises(keijo.InputError, match="moved as a whole, by 50 mm"):
        keijo.add_version(root, away)
    assert_holds(keijo.add_version(root, away, in_place=True), away)


def test_loose_faces_are_a_part_of_their_own(document):
    def sheet(width):
        return Part.makePlane(width, 9, V(0, 0, 50))

    version = merged(rig(sheet=sheet(9)), rig(sheet=sheet(9), pin=None), rig(sheet=sheet(12)))
    assert version.Shape.Area == pytest.approx(rig(sheet=sheet(12), pin=None).Area)
    assert (len(version.Shape.Solids), version.Note) == (2, "")
    with pytest.raises(keijo.MergeConflict, match="cannot be combined"):
        merged(rig(sheet=sheet(9)), rig(sheet=sheet(10)), rig(sheet=sheet(12)))


edits = st.lists(
    st.sampled_from(["", "", "remove", "move", "lift", "drill", "notch"]), min_size=3, max_size=3
)


@settings(max_examples=15)
@given(edits, edits)
def test_random_edits_merge_part_by_part(document, ours, theirs):
    def part(k, words):
        shape = Part.makeBox(10 + 3 * k, 12 + 4 * k, 5 + k)
        shape = drilled(shape, 3, 3, 1) if "drill" in words else shape
        shape = notched(shape, (2, 2, 2), (7, 7, 0)) if "notch" in words else shape
        return at(
            shape, 40 * k, 3 * ("move" in words), 2 * ("lift" in words), 20 * ("move" in words)
        )

    def assembly(*sides):
        parts = [
            part(k, own) for k, own in enumerate(zip(*sides, strict=True)) if "remove" not in own
        ]
        return Part.Compound([BALL, pin(), *parts])

    def clash(a, b):
        return a != b and "" not in (a, b) and ("remove" in (a, b) or {a, b} == {"move", "lift"})

    _, first, second = branches(assembly([""] * 3), assembly(ours), assembly(theirs))
    clashes = list(map(clash, ours, theirs))
    if any(clashes):
        with pytest.raises(keijo.MergeConflict) as caught:
            keijo.merge_versions(first, second)
        assert len(caught.value.conflicts) == sum(clashes)
    kept = ["" if lost else word for word, lost in zip(theirs, clashes, strict=True)]
    both = keijo.merge_versions(first, second, "first")
    assert_holds(both, assembly(ours, kept))
    assert_holds(keijo.revert_change(both, both), assembly(ours))


def steps(*changes):
    """A version of the rig, and one after each further change."""
    versions, so_far = [keijo.make_network(rig())], {}
    for change in changes:
        so_far |= change
        versions.append(keijo.add_version(versions[-1], rig(**so_far)))
    return versions


def test_a_revert_takes_out_one_step_and_what_was_built_on_it(document):
    hole, holes = drilled(plate(), 30, 30), drilled(drilled(plate(), 30, 30), 10, 30)
    a = steps(
        {"plate": hole},
        {"ball": BALL, "pin": None},
        {"block": at(block(), 25, 20, 10)},
        {"ball": BALL.translated(V(1, 0, 0)), "plate": holes},
        {"block": at(NOTCHED, 25, 20, 10)},
        {"block": at(NOTCHED, 28, 20, 10)},
    )
    now = {"plate": holes, "pin": None, "block": at(NOTCHED, 28, 20, 10)}
    now["ball"] = BALL.translated(V(1, 0, 0))
    for step, later, undone in (
        (1, [], {"plate": drilled(plate(), 10, 30)}),
        (2, ["A1,5"], {"ball": None, "pin": at(pin(), 5, 5, 10)}),
        (3, ["A1,7"], {"block": at(NOTCHED, 20, 20, 10)}),
        (5, [], {"block": at(block(), 28, 20, 10)}),
    ):
        assert keijo.dependent_changes(a[-1], a[step]) == later
        assert_holds(keijo.revert_change(a[-1], a[step]), rig(**now | undone))


def test_melting_pruning_and_pieces(document):
    root, _, second = branches(rig(), rig(ball=BALL), rig(pin=at(pin(), 5, 5, 5)))
    assert_holds(keijo.melt_version(second), second.Shape)  # The pin overlaps the plate.
    assert keijo.prune_network(second) == ["A1,2"]
    assert stored_faces(root) == 15
    before = everything(document)
    for call in (
        keijo.pieces_of,
        keijo.assemble_version,
        lambda version: keijo.edit_piece(version, plate()),
        lambda version: keijo.place_piece(version, version, [V(1, 0, 0)]),
        lambda version: keijo.swap_piece(version, ["Face1"]),
    ):
        with pytest.raises(keijo.InputError, match=r"A\d,1 is an assembly"):
            call(second)
    assert everything(document) == before


def test_objects_lists_and_picked_faces(document):
    holder = document.addObject("App::Part", "Rig")
    objects = [show(plate(), "Plate"), show(at(pin(), 5, 5, 10), "Pin")]
    holder.addObjects(objects)
    holder.Placement.Base = V(0, 0, 100)
    expected = rig(block=None).translated(V(0, 0, 100))
    for source in (holder, objects):
        version = keijo.make_network(source)
        assert_holds(version, expected)
        assert [one.name for one in components_of_version(version)] == ["Plate", "Pin"]
    assert_holds(keijo.make_network([holder, BALL]), Part.Compound([expected, BALL]))
    assert_solid(keijo.make_network((version, ["Face7"])).Shape, PIN)
    assert_solid(keijo.make_network((holder, ["Pin.Face1"])).Shape, PIN)
    version.Placement.Base = V(7, 0, 0)
    again = keijo.add_version(version, version)
    assert history_of(again).newest.parts == history_of(again).state(version.StateName).parts
    assert_holds(again, version.Shape)


def test_undo_takes_the_format_back_with_the_assembly(document):
    root = keijo.make_network(plate())
    document.openTransaction("Step")
    keijo.add_version(root, rig())
    document.commitTransaction()
    assert root.Network.FormatVersion == 2
    document.undo()
    assert (root.Network.FormatVersion, root.Network.StateCount) == (1, 1)
    document.redo()
    document.recompute()
    assert_holds(document.Version001, rig())
