"""What is impossible is named, what is merely not found is not called so, and nothing moves."""

import FreeCAD
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import keijo
from keijo.core.layout.arranging import descent
from keijo.core.layout.arranging.claims import fewest
from keijo.features import base
from tests.arranging.scene import FLOOR, FRONT, ball, box, cylinder, put, state


def blamed(layout, monkeypatch):
    before = state(layout.Document)
    monkeypatch.setattr(descent.Descent, "run", None)
    with pytest.raises(keijo.Contradiction) as caught:
        keijo.solve_layout(layout)
    assert state(layout.Document) == before
    error = caught.value
    labels = sorted(layout.Document.getObject(name).Label for name in error.relations)
    assert all(name in str(error) for name in (*labels, *error.units[:2]))
    return labels, sorted(error.units)


@pytest.fixture
def layout(document):
    units = [box(30, Label=name) for name in "ABCD"]
    made = keijo.make_layout(box(100, Label="Package"), units)
    keijo.add_relation(made, "On", units[3], (made.Package, FLOOR), Label="Harmless")
    return made


def test_a_cycle(layout, monkeypatch):
    a, b, c, d = layout.Members
    for name, first, second in (("ab", a, b), ("bc", b, c), ("ad", a, d), ("ca", c, a)):
        keijo.add_relation(layout, "Above", first, second, Label=name)
    assert blamed(layout, monkeypatch) == (["ab", "bc", "ca"], ["A", "B", "C"])


def test_a_row_that_is_too_long(layout, monkeypatch):
    a, b, c, _ = layout.Members
    keijo.add_relation(layout, "LeftOf", a, b, Distance=5, Label="ab")
    last = keijo.add_relation(layout, "LeftOf", b, c, Distance=5, Label="bc")
    keijo.solve_layout(layout)
    last.Distance = 5.01
    assert blamed(layout, monkeypatch) == (["ab", "bc"], ["A", "B", "C"])


@pytest.mark.parametrize(
    ("first", "second"),
    [
        (("AtLeast", 20), ("AtMost", 10)),
        (("RightOf", 20), ("AtMost", 10)),
        (("Aligned", 0), ("Above", 0)),
    ],
)
def test_two_that_exclude_each_other(layout, monkeypatch, first, second):
    for name, (kind, distance) in (("one", first), ("two", second)):
        keijo.add_relation(layout, kind, *layout.Members[:2], Distance=distance, Label=name)
    assert blamed(layout, monkeypatch) == (["one", "two"], ["A", "B"])


def test_a_distance_that_the_package_does_not_allow(layout, monkeypatch):
    far = keijo.add_relation(layout, "AtLeast", *layout.Members[:2], Distance=69.2, Label="far")
    keijo.solve_layout(layout)  # the room's diagonal leaves 69.28
    far.Distance = 69.4
    assert blamed(layout, monkeypatch) == (["far"], ["A", "B"])


def test_one_face_on_two_walls(layout, monkeypatch):
    keijo.add_relation(layout, "On", layout.Members[3], (layout.Package, FRONT), Label="Wall")
    assert blamed(layout, monkeypatch)[0] == ["Harmless", "Wall"]


def test_fixed_units_that_overlap(layout, monkeypatch):
    keijo.add_relation(layout, "Fixed", layout.Members[:2], Label="Pinned")
    assert blamed(layout, monkeypatch) == (["Pinned"], ["A", "B"])


def test_too_large_too_many_and_too_small_a_range(document, monkeypatch):
    package = cylinder(50, 100, Label="Drum")
    layout = keijo.make_layout(package, [ball(51, Label="Big"), ball(1)], Turning="Free")
    assert blamed(layout, monkeypatch) == ([], ["Big"])
    keijo.add_dimension(layout, package, "Height", 10, 101, Label="Range")
    keijo.add_dimension(layout, package, "Radius", 10, 200)
    assert blamed(layout, monkeypatch) == (["Range"], ["Big"])
    many = keijo.make_layout(box(100), [box(45) for _ in range(14)])
    assert len(blamed(many, monkeypatch)[1]) == 11


def test_what_is_only_not_found_is_not_called_impossible(document):
    layout = keijo.make_layout(box(100), [box(40) for _ in range(9)])
    document.recompute()
    before, steps = state(document), document.UndoCount
    with pytest.raises(keijo.FitError, match=r"No layout was found, though one may exist.*Box0"):
        keijo.solve_layout(layout)
    assert (state(document), document.UndoCount, layout.OutOfDate) == (before, steps, True)


@pytest.mark.parametrize("patience", [0, 3])
def test_a_cancelled_solve_moves_nothing(layout, monkeypatch, patience):
    keijo.add_dimension(layout, layout.Package, "Length", 10, 200)
    before, shares, real = state(layout.Document), [], base.kernel.reporting

    def stop(share):
        shares.append(share)
        if len(shares) > patience:
            raise keijo.Cancelled

    monkeypatch.setattr(base.kernel, "reporting", lambda _: real(stop))
    with pytest.raises(keijo.Cancelled):
        keijo.solve_layout(layout)
    assert state(layout.Document) == before
    assert layout.Package.Shape.Volume == pytest.approx(1e6, rel=1e-12)


@settings(max_examples=15)
@given(st.integers(0, 10**6), st.sampled_from(["Related", "Free"]))
def test_relations_read_off_a_layout_that_exists_never_contradict(document, seed, turning):
    made, dice = FreeCAD.newDocument(), np.random.default_rng(seed)
    cells = np.array(list(np.ndindex(2, 2, 2)))[dice.permutation(8)[:4]]
    units = [box(*dice.uniform(10, 50, 3), at=50 * cell) for cell in cells]
    layout = keijo.make_layout(box(100), units, Turning=turning)
    made.recompute()
    for _ in range(5):
        (i, j), axis = dice.permutation(4)[:2], dice.integers(3)
        if cells[i, axis] < cells[j, axis]:
            room = 50 - getattr(units[i], ("Length", "Width", "Height")[axis]).Value
            kind = ("LeftOf", "InFrontOf", "Below")[axis]
        else:
            room, kind = (
                units[i].Shape.distToShape(units[j].Shape)[0],
                dice.choice(["AtLeast", "AtMost"]),
            )
        keijo.add_relation(layout, str(kind), units[i], units[j], Distance=room)
    for unit in units:
        put(unit, dice.uniform(0, 50, 3))
    try:
        keijo.solve_layout(layout)
    except keijo.FitError:
        pass  # all is as tight as it can be, and may not be found
    else:
        assert all(one.holds for one in keijo.relation_slacks(layout))
    FreeCAD.closeDocument(made.Name)


@given(st.lists(st.sets(st.integers(0, 19), min_size=1, max_size=4), min_size=1, max_size=3))
def test_no_claim_of_a_conflict_can_be_left_out(conflicts):
    def fails(chosen):
        return any(conflict <= set(chosen) for conflict in conflicts)

    found = fewest(range(20), fails)
    assert fails(found)
    assert not any(fails(set(found) - {k}) for k in found)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda it: keijo.add_relation(it, "Near", it.Members[0]), "Choose one of On, Inside"),
        (lambda it: keijo.add_relation(it, "On", it.Members[0]), "Second is empty"),
        (
            lambda it: keijo.add_relation(it, "Above", *it.Members[:2], Distance=-1),
            "Give 0 or more",
        ),
        (
            lambda it: keijo.add_relation(it, "Facing", it.Members[0], Direction=(0, 0, 0)),
            "Give a direction",
        ),
        (
            lambda it: keijo.add_relation(it, "On", it.Members[0], (it.Package, "Face9")),
            "does not exist",
        ),
        (lambda it: keijo.add_relation(it.Package, "Fixed", it.Members[0]), "Package is no Layout"),
        (lambda it: keijo.add_aim(it, "Center", Point=(0, np.nan, 0)), "finite"),
        (lambda it: keijo.add_dimension(it, it.Package, "Mass", 1, 2), "Height, Length, Width"),
        (lambda it: keijo.add_dimension(it, it.Package, "Width", 3, 2), "Swap them"),
        (lambda it: keijo.make_layout(it.Package, []), "Members is empty"),
        (lambda it: keijo.make_layout(it.Package, [it.Package]), "0 units that can move"),
        (lambda it: keijo.make_layout(it, it.Members), "must be one solid"),
        (lambda it: keijo.solve_layout(it.Package), "Package is no Layout"),
    ],
)
def test_bad_input_leaves_the_document_as_it_was(layout, call, message):
    before = state(layout.Document), layout.Items
    with pytest.raises(keijo.InputError, match=message):
        call(layout)
    assert (state(layout.Document), layout.Items) == before


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda it: keijo.add_relation(it, "Fixed", it.Package), "Package is no member"),
        (lambda it: keijo.add_relation(it, "On", *it.Members[:2]), "B is no flat face"),
        (lambda it: keijo.add_relation(it, "Above", it.Members[0], it.Members[0]), "move as one"),
        (lambda it: keijo.add_relation(it, "AtLeast", it.Members[0], it.Package), "use Inside"),
        (lambda it: keijo.add_aim(it, "Center"), "No mass is known for A"),
        (lambda it: keijo.add_aim(it, "PipeLength"), "no pipe ends on a member"),
        (lambda it: keijo.add_aim(it, "PackageSize"), "none of its dimensions is free"),
    ],
)
def test_what_makes_no_sense_together_is_explained(layout, call, message):
    item = call(layout)
    with pytest.raises(keijo.InputError, match=message):
        keijo.solve_layout(layout)
    item.Enabled = False
    keijo.solve_layout(layout)
