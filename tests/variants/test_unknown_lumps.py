"""Merges and reverts of a change whose lumps the host cannot find."""

import math

import pytest

import keijo
from keijo.host.variants import merging, reverting
from tests.variants.models import plate
from tests.variants.parts import assert_solid, branches

POCKET = {"pocket": (4, 20, 4, 26, 5)}


@pytest.fixture(autouse=True)
def pocket_is_not_found(monkeypatch):
    """Of all edits here, only the pocket makes five faces."""
    difference = merging.difference

    def failing(old, new):
        if abs(len(new) - len(old)) == 5:
            raise keijo.FitError("FreeCAD cannot intersect the faces.")
        return difference(old, new)

    monkeypatch.setattr(merging, "difference", failing)
    monkeypatch.setattr(reverting, "difference", failing)


@pytest.mark.parametrize("order", [1, -1])
def test_a_change_that_is_clear_of_its_faces_is_merged(document, order):
    _, *sides = branches(plate(), plate(**POCKET), plate(cross_hole=(30, 5, 2)))
    merged = keijo.merge_versions(*sides[::order])
    assert_solid(merged.Shape, 12_000 - 16 * 22 * 5 - 30 * 4 * math.pi)


@pytest.mark.parametrize("edit", [{"cross_hole": (12, 5, 2)}, {"void": (12, 12, 6)}])
def test_a_change_that_may_meet_it_is_refused(document, edit):
    _, *sides = branches(plate(), plate(**POCKET), plate(**edit))
    with pytest.raises(keijo.FitError, match="cannot intersect"):
        keijo.merge_versions(*sides)


def test_it_is_reverted_only_if_later_changes_are_clear_of_its_faces(document):
    _, pocket = branches(plate(), plate(**POCKET))
    bored = keijo.add_version(pocket, plate(**POCKET, cross_hole=(30, 5, 2)))
    assert keijo.dependent_changes(bored, pocket) == []
    assert_solid(keijo.revert_change(bored, pocket).Shape, 12_000 - 30 * 4 * math.pi)
    drilled = keijo.add_version(pocket, plate(**POCKET, hole=(12, 15, 2)))
    with pytest.raises(keijo.FitError, match="cannot intersect"):
        keijo.revert_change(drilled, pocket)
