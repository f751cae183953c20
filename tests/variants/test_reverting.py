import math

import Part
import pytest

import keijo
from tests.variants.parts import (
    HOLE,
    assert_equal,
    assert_solid,
    branches,
    chain,
    drilled,
    edges_where,
    everything,
    notched,
    plate,
    rounded,
    upright,
    with_block,
    with_boss,
)


def bar():
    return Part.makeBox(100, 20, 10)


def rims(solid, z=10):
    return edges_where(solid, lambda box: box.ZMin > z - 1e-6 and 1 < box.XLength < 9)


def test_the_first_of_two_holes(document):
    _, first, second = chain(plate(), lambda s: drilled(s, 10, 10), lambda s: drilled(s, 30, 30))
    assert keijo.dependent_changes(second, first) == []
    shape = keijo.revert_change(second, first).Shape
    assert shape.Volume == pytest.approx(15717.257, abs=5e-4)
    assert_equal(shape, drilled(plate(), 30, 30))
    assert len(shape.Faces) == 7


def test_the_third_of_five_bosses(document):
    places = [10, 30, 50, 70, 90]
    versions = chain(bar(), *(lambda s, x=x: with_boss(s, x, 10) for x in places))
    shape = keijo.revert_change(versions[5], versions[3]).Shape
    tops = [face.CenterOfMass.x for face in shape.Faces if face.CenterOfMass.z > 14.9]
    assert sorted(tops) == pytest.approx([10, 30, 70, 90])
    assert_solid(shape, 20000 + 2 * HOLE)


def test_a_side_fillet_takes_the_top_fillet_along(document):
    corners = [(0, 0), (100, 0), (100, 20), (0, 20)]
    sides = [lambda s, at=at: rounded(s, 4, upright(s, *at)) for at in corners]
    top = [lambda s: rounded(s, 1, edges_where(s, lambda box: box.ZMin > 9.99))]
    versions = chain(bar(), *sides, *top)
    assert keijo.dependent_changes(versions[5], versions[1]) == ["A1,6"]
    result = keijo.revert_change(versions[5], versions[1])
    assert_equal(result.Shape, sides[1](sides[2](sides[3](bar()))))
    assert (len(result.Shape.Faces), len(result.Shape.Edges)) == (9, 21)
    assert result.Origin == "A1,6 without A1,2; A1,6"


def test_a_hole_takes_the_fillet_on_its_rim_along(document):
    _, hole, _, last = chain(
        plate(),
        lambda s: drilled(s, 10, 10),
        lambda s: rounded(s, 1, rims(s)),
        lambda s: with_boss(s, 30, 30),
    )
    assert keijo.dependent_changes(last, "A1,2") == ["A1,3"]
    shape = keijo.revert_change(last, hole).Shape
    assert_equal(shape, with_boss(plate(), 30, 30))
    assert len(shape.Faces) == 8


def test_of_a_later_step_only_what_depends_goes(document):
    _, first, _, both = chain(
        plate(),
        lambda s: drilled(s, 10, 10),
        lambda s: drilled(s, 30, 30),
        lambda s: rounded(s, 1, rims(s)),
    )
    other = drilled(plate(), 30, 30)
    shape = keijo.revert_change(both, first).Shape
    assert_equal(shape, rounded(other, 1, rims(other)))
    assert len(shape.Faces) == 8


def test_what_stands_on_a_dependent_change_goes_too(document):
    versions = chain(
        plate(),
        lambda s: with_block(s, (20, 20, 5), (0, 0, 10)),
        lambda s: notched(s, (5, 5, 5), (35, 35, 5)),
        lambda s: with_boss(s, 10, 10, 6, z=15),
        lambda s: with_boss(s, 10, 10, 2, z=20),
    )
    assert keijo.dependent_changes(versions[4], versions[1]) == ["A1,4", "A1,5"]
    assert_solid(keijo.revert_change(versions[4], versions[1]).Shape, 16000 - 125)
    assert_equal(keijo.revert_change(versions[4], versions[4]).Shape, versions[3].Shape)


def test_through_a_merge_and_back_again(document):
    _, hole, boss = branches(plate(), drilled(plate(), 10, 10), with_boss(plate(), 30, 30, 2))
    merged = keijo.merge_versions(hole, boss)
    without = keijo.revert_change(merged, boss)
    assert_solid(without.Shape, 16000 - HOLE)
    assert_solid(keijo.revert_change(merged, hole).Shape, 16000 + 20 * math.pi)
    assert_equal(keijo.revert_change(without, without).Shape, merged.Shape)


def test_what_cannot_be_reverted(document):
    root, hole, boss = branches(plate(), drilled(plate(), 10, 10), with_boss(plate(), 30, 30))
    before = everything(document)
    for ancestor, words in (
        (root, "first state"),
        (boss, "did not lead to A1,2"),
        ("C", "no state C"),
    ):
        with pytest.raises(keijo.InputError, match=words):
            keijo.revert_change(hole, ancestor)
    assert everything(document) == before
