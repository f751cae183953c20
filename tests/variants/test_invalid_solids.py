"""Networks of solids that fail FreeCAD's check."""

import math

import Part
import pytest

import keijo
from tests.shapes import V
from tests.variants.parts import branches, chain, drilled, plate


def flawed(*pockets, crossing=True):
    """A plate with two holes that cross, and blind bores in its side at x = 40."""
    rims = [Part.Wire(Part.makeCircle(3, V(x, 9, 0), V(0, 0, -1))) for x in (9, 12)]
    outline = Part.makePolygon([V(), V(40, 0, 0), V(40, 40, 0), V(0, 40, 0), V()])
    solid = Part.Face(Part.Plane(), [outline, *rims[: 1 + crossing]]).extrude(V(0, 0, 10))
    for y in pockets:
        solid = solid.cut(Part.makeCylinder(2, 5, V(35, y, 5), V(1, 0, 0))).Solids[0]
    return solid


def bad_faces(version):
    return sorted(round(face.CenterOfMass.z) for face in version.Shape.Faces if not face.isValid())


def assert_flawed(version, bores):
    assert version.Shape.Volume == pytest.approx(16000 - 180 * math.pi - 20 * math.pi * bores)
    assert version.Shape.Shells[0].isClosed()
    assert bad_faces(version) == [0, 10]
    assert version.Note.count("Face") == 2


def test_changes_away_from_the_invalid_faces_merge_and_revert(document):
    _, first, second = branches(flawed(), flawed(10), flawed(30))
    both = keijo.merge_versions(first, second)
    assert_flawed(both, 2)
    assert_flawed(keijo.revert_change(both, first), 1)
    assert "Face" in both.Note and both.getEditorMode("Note") == ["ReadOnly"]
    with pytest.raises(keijo.FitError, match="full check"):
        keijo.melt_version(both)


def test_a_conflict_is_settled_beside_the_invalid_faces(document):
    _, first, second = branches(flawed(), flawed(10, 30), flawed(11))
    assert_flawed(keijo.merge_versions(first, second, "second"), 2)


def test_reverting_the_step_that_brought_the_fault_clears_the_note(document):
    _, spoilt = chain(flawed(crossing=False), lambda _: flawed())
    mended = keijo.revert_change(spoilt, spoilt)
    assert (bool(spoilt.Note), mended.Note, mended.Shape.isValid()) == (True, "", True)


def test_an_assembly_names_its_invalid_parts(document):
    other = plate().translated(V(0, 0, 20))
    sides = [flawed(), other], [flawed(10), other], [flawed(30), drilled(other, 9, 9)]
    both = keijo.merge_versions(*branches(*map(Part.Compound, sides))[1:])
    assert both.Note == "These parts fail FreeCAD's check: Part 1."
    assert both.Shape.Volume == pytest.approx(flawed(10, 30).Volume + drilled(other, 9, 9).Volume)
    assert keijo.make_network([other, plate().reversed()]).Note.endswith("Part 2.")


def test_a_real_solid_whose_voids_fail_the_check(document, data, monkeypatch):
    monkeypatch.setattr("keijo.host.variants.difference.local_difference", None)  # No Booleans.
    old, new = (data / "revisions" / f"y_plate_rear-{age}.stp" for age in ("old", "new"))
    root, revised = branches(new, old)
    assert ("each of its faces passes" in root.Note, root.Shape.isValid()) == (True, False)
    assert bool(revised.Note) != revised.Shape.isValid()
    assert revised.Shape.Volume == pytest.approx(Part.read(str(old)).Volume)
