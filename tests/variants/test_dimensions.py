"""Changes of dimension merge to the part that is modelled with both edits."""

import math
import random

import numpy as np
import Part
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

import keijo
from keijo.host.integrals import integrate
from keijo.host.variants.dimensions import combining
from tests.shapes import V
from tests.variants.edit_pairs import (
    CONFLICTING,
    DRILLED,
    LONGER,
    MERGING,
    THICKER,
    WIDER,
    together,
)
from tests.variants.models import bracket, plate, prism
from tests.variants.parts import assert_equal, assert_solid, branches, everything, through_step


def assert_same(shape, expected):
    """By volume, centre, inertia and area. Booleans fail on tangent faces."""
    assert (shape.ShapeType, shape.isValid()) == ("Solid", True)
    found, wanted = integrate(shape), integrate(expected)
    assert found.moments == pytest.approx(wanted.moments, abs=1e-6 * np.abs(wanted.moments).max())
    assert found.volume == pytest.approx(wanted.volume, rel=1e-6)
    assert found.area == pytest.approx(wanted.area, rel=1e-6)


def oblique(solid):
    solid.rotate(V(5, 6, 7), V(1, 2, 3), 37)
    return solid.translated(V(100, -40, 9))


def versions(model, base, *edits):
    return branches(*(model(**(base | edit)) for edit in ({}, *edits)))[1:]


@pytest.mark.parametrize("name", MERGING)
def test_both_edits_are_made(document, tmp_path, name):
    """The rows take turns at the order of the sides, an oblique frame and STEP files."""
    model, base, *edits = MERGING[name]
    turn = list(MERGING).index(name)

    def made(**values):
        solid = oblique(model(**values)) if turn & 2 else model(**values)
        return through_step(solid, tmp_path) if turn & 4 else solid

    sides = versions(made, base, *edits)[:: -1 if turn & 1 else 1]
    shape, expected = keijo.merge_versions(*sides).Shape, made(**together(base, *edits))
    assert_same(shape, expected)
    assert len(shape.Faces) == len(expected.Faces)


@pytest.mark.parametrize("name", CONFLICTING)
def test_edits_that_do_not_go_together_conflict(document, name):
    sides = versions(*CONFLICTING[name])[:: -1 if list(CONFLICTING).index(name) & 1 else 1]
    before = everything(document)
    with pytest.raises(keijo.MergeConflict) as caught:
        keijo.merge_versions(*sides)
    assert everything(document) == before
    assert keijo.merge_versions(*sides, ["first"] * len(caught.value.conflicts)).Shape.isValid()


def test_a_preferred_side_wins_whole(document):
    sides = versions(plate, {}, LONGER, WIDER)
    assert_equal(keijo.merge_versions(*sides, "first").Shape, plate(**LONGER))
    assert_equal(keijo.merge_versions(*sides, ["second"]).Shape, plate(**WIDER))
    assert_solid(keijo.merge_versions(*sides, "both").Shape, 18_000)


def test_in_an_assembly_a_preferred_side_wins_only_the_parts_that_conflict(document):
    rows = ({}, {}), (LONGER, LONGER), (WIDER, {"right": 55})
    _, *sides = branches(*([plate(**a), plate(**b).translated(V(0, 0, 50))] for a, b in rows))
    solids = keijo.merge_versions(*sides, "second").Shape.Solids
    assert [solid.Volume for solid in solids] == pytest.approx([50 * 36 * 10, 55 * 30 * 10])


def test_a_gusset_stays_while_the_chamfer_under_it_follows(document):
    def made(sole=4, gusset=0):
        wedge = prism([(1, 0, 1), (6 + sole, 0, 1), (1, 0, 6 + sole)], (0, 20, 0))
        solid = bracket(sole=sole, back=4, width=20, gusset=gusset).fuse(wedge)
        return solid.removeSplitter().Solids[0]

    sides = versions(made, {}, {"sole": 6}, {"gusset": 18})
    assert_same(keijo.merge_versions(*sides).Shape, made(6, 18))


def test_dimensions_are_combined_beside_a_true_conflict(document):
    holes = {"hole": (10, 10, 3)}, {"hole": (11, 10, 2)}
    sides = versions(plate, {}, LONGER | holes[0], WIDER | holes[1])
    with pytest.raises(keijo.MergeConflict, match='"both" combines') as caught:
        keijo.merge_versions(*sides)
    assert [conflict.has_dimensions for conflict in caught.value.conflicts] == [False, True]
    for side, hole in zip(("first", "second"), holes, strict=True):
        merged = keijo.merge_versions(*sides, [side, "both"])
        assert_equal(merged.Shape, plate(**LONGER, **WIDER, **hole))


def test_what_remains_of_a_combined_conflict_is_picked_next(document):
    sides = versions(plate, DRILLED, THICKER | {"hole": (25, 15, 3)}, {"hole": (25, 15, 4)})
    with pytest.raises(keijo.MergeConflict) as caught:
        keijo.merge_versions(*sides, ["both"])
    assert len(caught.value.conflicts) == 2
    for side, radius in (("first", 3), ("second", 4)):
        merged = keijo.merge_versions(*sides, ["both", side])
        assert_solid(merged.Shape, 14 * (1200 - math.pi * radius**2))
    with pytest.raises(keijo.InputError, match="Give one for each"):
        keijo.merge_versions(*sides, ["both", "first", "first"])


@pytest.mark.parametrize("name", ["two lengths", "boss is buried"])
def test_what_cannot_be_combined_is_neither_offered_nor_made(document, name):
    sides = versions(*CONFLICTING[name])
    with pytest.raises(keijo.MergeConflict) as caught:
        keijo.merge_versions(*sides)
    assert not caught.value.conflicts[0].has_dimensions
    with pytest.raises(keijo.FitError, match="cannot be combined"):
        keijo.merge_versions(*sides, "both")


def test_a_tweak_that_leaves_the_solid_open_is_not_returned(document, monkeypatch):
    tweaked = combining.tweaked
    monkeypatch.setattr(
        combining, "tweaked", lambda faces, *by: [faces[0], *tweaked(faces, *by)[1:]]
    )
    with pytest.raises(keijo.MergeConflict):
        keijo.merge_versions(*versions(plate, {}, LONGER, WIDER))


def test_faces_that_were_left_split_move_as_one(document):
    longer = plate().fuse(Part.makeBox(10, 30, 10, V(40, 0, 0)))
    _, *sides = branches(plate(), longer, plate(**WIDER, **THICKER))
    assert_solid(keijo.merge_versions(*sides).Shape, 50 * 36 * 14)


# Any values from these go together, whichever side sets them.
CHOICES = {
    "left": (0, -6, 2),
    "right": (40, 52, 37),
    "front": (0, -4, 1),
    "back": (30, 41, 28),
    "bottom": (0, -5, 1),
    "top": (10, 13, 9),
    "corners": (0, 3, 4),
    "rim_fillet": (0, 1, 1.5),
    "hole": (None, (29, 9, 2), (29, 9, 2.5), (28, 20, 2)),
    "pocket": (None, (7, 15, 6, 12, 5), (7, 18, 6, 12, 4)),
    "boss": (None, (12, 20, 3, 18), (12, 20, 3.5, 21)),
}


def random_edits(seed):
    """A base, and two edits that set different parameters of it."""
    rng = random.Random(seed)
    base = {key: rng.choice(values) for key, values in CHOICES.items()}
    edits = {}, {}
    for key in rng.sample(list(CHOICES), rng.randint(2, 6)):
        values = [value for value in CHOICES[key] if value != base[key]]
        if key == "corners":  # Rounding them changes the rim too, so they are only resized.
            values = [value for value in values if value and base[key]]
        if values:
            edits[len(edits[0]) > len(edits[1])][key] = rng.choice(values)
    return base, *edits


@settings(max_examples=settings.default.max_examples // 5, phases=[Phase.generate])
@given(st.integers(0, 10**6), st.booleans())
def test_random_edits_of_different_parameters_merge(document, seed, is_oblique):
    parameters = random_edits(seed)
    for obj in document.Objects:
        document.removeObject(obj.Name)

    def made(**values):
        return oblique(plate(**values)) if is_oblique else plate(**values)

    sides, expected = versions(made, *parameters), made(**together(*parameters))
    for order in (1, -1):
        assert_same(keijo.merge_versions(*sides[::order]).Shape, expected)
