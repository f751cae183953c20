"""Adding and comparing versions."""

import math
import re

import FreeCAD
import Part
import pytest

import keijo
from keijo.core.brep.surfaces import TrimmedSurface
from keijo.host.brep.shapes import faces_of
from keijo.host.variants.coincidence import have_one_record
from tests.shapes import V, lobed_knob, polygon, show, spline
from tests.variants.parts import (
    HOLE,
    assert_equal,
    assert_solid,
    branches,
    chain,
    drilled,
    everything,
    notched,
    plate,
    rounded,
    through_step,
    upright,
    with_block,
    with_boss,
)
from tests.variants.test_brep import SOLIDS


def summary(first, second):
    found = keijo.compare_versions(first, second)
    counts = map(len, (found.AddedFaces, found.ChangedFaces, found.RemovedFaces))
    return pytest.approx((found.AddedVolume, found.RemovedVolume, *counts), abs=1e-7)


def own_faces(version):
    """The number of its faces that its parent does not hold."""
    pieces = keijo.pieces_of(version)
    return sum(len(piece.faces) for piece in pieces if piece.states[0] == version.StateName)


def test_states_are_named_by_era_and_step(document):
    a = chain(plate(), *(lambda s, x=x: drilled(s, x, 5, 1) for x in (5, 10, 15)))
    a.append(keijo.add_version(a[1], drilled(a[1].Shape, 20, 20)))
    a.append(keijo.add_version(a[4], drilled(a[4].Shape, 30, 30)))
    a.append(keijo.add_version(a[2], drilled(a[2].Shape, 30, 30)))
    assert [v.StateName for v in a] == ["A1,1", "A1,2", "A1,3", "A1,4", "A2,1", "A2,2", "A3,1"]
    assert keijo.get_version(a[0], "A2,1") is a[4]
    assert keijo.make_network(plate()).Label == "B1,1"
    document.removeObject(a[4].Name)
    assert_solid(keijo.get_version(a[0].Network, "A2,1").Shape, 16000 - HOLE - 10 * math.pi)


@pytest.mark.parametrize(
    ("change", "expected"),
    [
        (lambda s: drilled(s, 30, 30), (0, HOLE, 1, 2, 0)),
        (lambda s: with_boss(s, 30, 30), (HOLE / 2, 0, 2, 1, 0)),
        (lambda s: notched(s, (5, 5, 5), (0, 0, 5)), (0, 125, 3, 3, 0)),
        (lambda s: notched(s, (2, 2, 2), (30, 30, 4)), (0, 8, 6, 0, 0)),
        (lambda s: plate(), (HOLE, 0, 0, 2, 1)),
        (lambda s: drilled(plate(), 10, 10, 4), (0, 70 * math.pi, 1, 2, 1)),
        (lambda s: drilled(Part.makeBox(50, 40, 10), 10, 10), (4000, 0, 1, 4, 1)),
        (lambda s: rounded(s, 4, upright(s, 40, 40)), (0, 160 - 40 * math.pi, 1, 4, 0)),
        (lambda s: drilled(plate(), 10, 10, 3.00001), (0, 6.00001e-4 * math.pi, 1, 2, 1)),
        (lambda s: drilled(plate(), 13, 10), (*[30 * math.pi + 45 * 3**0.5] * 2, 1, 2, 1)),
    ],
)
def test_compare(document, change, expected):
    old, new = chain(drilled(plate(), 10, 10), change)
    assert expected == summary(old, new)
    assert_equal(new.Shape, change(old.Shape))
    assert len(new.Shape.Faces) == len(change(old.Shape).Faces)


def test_a_comparison_names_the_faces_and_holds_the_material(document):
    _, hole, boss = branches(plate(), drilled(plate(), 10, 10), with_boss(plate(), 30, 30))
    found = keijo.compare_versions(hole, boss)
    areas = [
        sorted(version.Shape.getElement(name).Area for name in names)
        for version, names in ((boss, found.AddedFaces), (hole, found.RemovedFaces))
    ]
    assert areas == [pytest.approx([9 * math.pi, 30 * math.pi]), pytest.approx([60 * math.pi])]
    assert found.AddedMaterial.Volume == pytest.approx(1.5 * HOLE)
    assert not found.RemovedMaterial.Solids


def test_a_dome_is_not_taken_for_the_dimple_of_the_same_sphere(document):
    ball = Part.makeSphere(4, V(20, 20, 10))
    dome, dimple = chain(plate().fuse(ball), lambda _: plate().cut(ball))
    assert (0, ball.Volume, 1, 0, 1) == summary(dome, dimple)


def wavy_prism(bumps):
    curve = Part.BSplineCurve()
    poles = [V(k, 9 + math.sin(k) + 0.5 * (k in bumps), 0) for k in range(41)]
    curve.buildFromPoles(poles)
    rest = Part.makePolygon([poles[-1], V(40, 0, 0), V(), poles[0]])
    return Part.Face(Part.Wire([curve.toShape(), *rest.Edges])).extrude(V(0, 0, 5))


@pytest.mark.parametrize("bumps", [[14], [6, 33]])
def test_a_moved_pole_is_seen_where_the_hosts_booleans_see_nothing(document, bumps):
    root, bumped, hole = branches(
        wavy_prism([]), wavy_prism(bumps), drilled(wavy_prism([]), 20, 4, 1)
    )
    found = keijo.compare_versions(root, bumped)
    # Each pole's basis function has the area 1.
    assert found.AddedVolume == pytest.approx(0.5 * 5 * len(bumps), rel=0.01)
    assert found.RemovedVolume == pytest.approx(0, abs=1e-3)
    assert_solid(
        keijo.merge_versions(hole, bumped).Shape, drilled(wavy_prism(bumps), 20, 4, 1).Volume
    )


def shuffled(solid):
    return Part.Solid(Part.Shell(solid.Faces[::-1]))


def with_turned_seams(holes):
    tools = [
        Part.makeCylinder(3, 30, V(x, y, -9)).rotated(V(x, y, 0), V(0, 0, 1), 70) for x, y in holes
    ]
    return plate().cut(tools)


def split(solid):
    """Glued from two halves, so that many faces are in two."""
    half = Part.makeBox(10, 99, 99, V(0, -9, -9))
    return solid.common(half).fuse(solid.cut(half))


@pytest.mark.parametrize("rewriting", ["order", "step", "seams", "split", "placement", "nurbs"])
def test_what_is_shared_is_found_from_the_geometry(document, tmp_path, monkeypatch, rewriting):
    holes = [(10, 10), (10, 30), (30, 10)]
    base = drilled(drilled(drilled(plate(), *holes[0]), *holes[1]), *holes[2])
    moved = base.copy()
    moved.transformShape(FreeCAD.Placement(V(5, 0, 0), FreeCAD.Rotation()).toMatrix(), True)
    same = {
        "order": lambda: shuffled(base),
        "step": lambda: through_step(base, tmp_path),
        "seams": lambda: with_turned_seams(holes),
        "split": lambda: split(base),
        "placement": lambda: moved.translated(V(-5, 0, 0)),
        "nurbs": base.toNurbs,
    }[rewriting]()
    with monkeypatch.context() as patch:
        patch.setattr("keijo.host.variants.difference.local_difference", None)  # No Booleans.
        root, unchanged, changed = branches(base, same, with_boss(same, 30, 30))
    assert summary(root, unchanged) == (0, 0, 0, 0, 0)
    assert summary(root, changed) == (HOLE / 2, 0, 2, 1, 0)
    assert (own_faces(unchanged), own_faces(changed)) == (0, 3)
    assert_solid(changed.Shape, base.Volume + HOLE / 2)


def test_a_surface_that_has_lost_its_trim_is_the_same(document):
    solid = wavy_prism([]).toNurbs()
    text = solid.exportBrepToString()
    head, start, rest = re.split(r"(\nSurfaces \d+\n)", text)
    wall = solid.Faces[0].Surface.bounds()
    trimmed = Part.Shape()
    trimmed.importBrepFromString(f"{head}{start}10 {' '.join(map(str, wall))}\n{rest}")
    old, new = (faces_of(shape)[0] for shape in (trimmed, solid))
    assert (type(old.surface), have_one_record(old, new)) == (TrimmedSurface, True)
    assert own_faces(branches(trimmed, solid)[1]) == 0


def test_faces_that_a_revision_has_joined_stay_the_parents(document):
    base = split(drilled(plate(), 10, 10))
    _, same, bossed = branches(
        base, drilled(plate(), 10, 10), with_boss(base.removeSplitter(), 30, 30)
    )
    assert (own_faces(same), own_faces(bossed)) == (0, 3)
    assert_equal(bossed.Shape, with_boss(base, 30, 30))


@pytest.mark.parametrize("name", SOLIDS)
def test_every_kind_of_face_is_found_again_after_step(document, tmp_path, name):
    solid = SOLIDS[name]()
    _, again = branches(solid, through_step(solid, tmp_path))
    assert own_faces(again) == 0
    assert_solid(again.Shape, solid.Volume, 1e-7)


def test_a_body_a_boolean_and_a_file_are_taken_where_they_stand(document, tmp_path):
    body = document.addObject("PartDesign::Body", "Body")
    box = body.newObject("PartDesign::AdditiveBox", "Box")
    box.Length = box.Width = 40
    part = document.addObject("App::Part", "Part")
    part.addObject(body)
    part.Placement = FreeCAD.Placement(V(1, 2, 3), FreeCAD.Rotation(10, 20, 30))
    root = keijo.make_network(body)
    assert_equal(root.Shape, plate().transformed(part.Placement.toMatrix()))
    cut = document.addObject("Part::Cut", "Cut")
    cut.Base, cut.Tool = root, show(Part.makeSphere(2, part.Placement.multVec(V(9, 9, 10))))
    second = keijo.add_version(root, cut)
    assert_solid(second.Shape, 16000 - 16 / 3 * math.pi)
    keijo.write_shape(second, tmp_path / "second.STP")
    assert summary(second, keijo.add_version(second, tmp_path / "second.STP")) == (0, 0, 0, 0, 0)


def test_of_several_solids_a_face_picks_one(document):
    both = show(Part.Compound([Part.makeSphere(1, V(90, 0, 0)), plate()]))
    assert_solid(keijo.make_network((both, "Face3")).Shape, 16000)
    document.removeObject(both.Name)
    with pytest.raises(keijo.InputError, match="was deleted"):
        keijo.make_network(both)


def test_a_moved_version_is_revised_where_it_stands(document):
    root = keijo.make_network(plate())
    root.Placement = FreeCAD.Placement(V(100, 0, 0), FreeCAD.Rotation(90, 0, 0))
    solid = drilled(root.Shape, 90, 10)
    child = keijo.add_version(root, solid)
    assert_equal(child.Shape, solid)
    assert summary(root, child) == (0, HOLE, 1, 2, 0)


def bow_tie():
    return Part.Face(Part.Wire(polygon([(0, 0, 0), (9, 9, 0), (9, 0, 0), (0, 5, 0)]))).extrude(
        V(0, 0, 3)
    )


def with_crossing_holes(more=0):
    """The plate, but its holes run into each other."""
    rims = [Part.Wire(Part.makeCircle(3, V(x, 9, 0), V(0, 0, -1))) for x in (9, 12)]
    places = [V(1 + k % 38, 20 + k // 38, 0) for k in range(more)]
    rims += [Part.Wire(Part.makeCircle(0.3, at, V(0, 0, -1))) for at in places]
    outline = Part.makePolygon([V(), V(40, 0, 0), V(40, 40, 0), V(0, 40, 0), V()])
    return Part.Face(Part.Plane(), [outline, *rims]).extrude(V(0, 0, 10))


@pytest.mark.parametrize(
    ("solid", "words"),
    [
        (lambda: Part.Shell(plate().Faces[:5]), r"open shell: 4 edges .* at \(0, 20, 10\)"),
        (lambda: Part.Solid(Part.Shell(plate().Faces[:5])), "open shell"),
        (lambda: plate().Faces[0], "open shell"),
        (lambda: plate().reversed(), "inside out"),
        (lambda: spline([(0, 0, 0), (1, 1, 1)]), "no faces"),
        (Part.Shape, "no faces"),
        (lambda: [plate(), Part.Shape()], "no faces"),
        (lambda: Part.Plane().toShape(), "no faces"),
        (lambda: "absent.step", "absent.step cannot be read"),
        (lambda: 7, "Give an object, a shape"),
    ],
)
def test_what_is_no_solid_is_refused_and_nothing_changes(document, solid, words):
    root = keijo.make_network(plate())
    before = everything(document)
    for call in (keijo.make_network, lambda s: keijo.add_version(root, s)):
        with pytest.raises(keijo.InputError, match=words):
            call(solid())
    with pytest.raises(keijo.InputError, match="no input Colour"):
        keijo.add_version(root, drilled(plate(), 9, 9), Colour=1)
    with pytest.raises(keijo.InputError, match="no input Colour"):
        keijo.make_network(plate(), Colour=1)
    assert everything(document) == before


@pytest.mark.parametrize("solid", [bow_tie, with_crossing_holes, lambda: with_crossing_holes(114)])
def test_a_solid_with_invalid_faces_is_taken_with_a_note(document, solid):
    root = keijo.make_network(plate())
    for version in (keijo.make_network(solid()), keijo.add_version(root, solid())):
        bad = [f"Face{k}" for k, face in enumerate(version.Shape.Faces, 1) if not face.isValid()]
        assert len(bad) == 2
        assert ", ".join(bad) in version.Note
        assert version.Shape.Volume == pytest.approx(solid().Volume)
    assert root.Note == keijo.add_version(version, plate(), in_place=True).Note == ""


@pytest.mark.parametrize("change", [lambda s: s, lambda s: with_boss(s, 30, 20)])
@pytest.mark.parametrize(
    ("shift", "angles"),
    [
        ((5, 0, 0), (0, 0, 0)),
        ((0, 0, 10), (0, 0, 0)),
        ((0.01, 0, 0), (0, 0, 0)),
        ((0, 0, 0), (30, 0, 0)),
        ((70, -20, 3), (10, 80, 130)),
    ],
)
def test_a_revision_that_was_moved_as_a_whole(document, change, shift, angles):
    base = drilled(plate(), 10, 10)
    root, moved = keijo.make_network(base), change(base).copy()
    moved.Placement = FreeCAD.Placement(V(*shift), FreeCAD.Rotation(*angles))
    how = rf", by {max(shift)} mm and 0°" if not any(angles) else ""
    with pytest.raises(keijo.InputError, match=f"moved as a whole{how}"):
        keijo.add_version(root, moved)
    assert_solid(keijo.add_version(root, moved, in_place=True).Shape, moved.Volume)


@pytest.mark.parametrize(
    ("old", "new"),
    [
        (plate, lambda: Part.makeBox(44, 44, 14, V(-2, -2, -2))),
        (plate, lambda: Part.makeBox(40, 40, 14, V(0, 0, -2))),
        (plate, lambda: rounded(box := plate(), 1, box.Edges)),
        (lambda: Part.makeCylinder(5, 9), lambda: Part.makeCylinder(5, 13, V(0, 0, -2))),
        (lambda: Part.makeCylinder(5, 9), lambda: Part.makeCylinder(6, 9)),
        (lambda: drilled(plate(), 10, 10), lambda: drilled(plate(), 30, 30)),
        (
            lambda: with_block(plate(), (5, 5, 5), (-5, 0, 0)),
            lambda: with_block(plate(), (5, 5, 5), (40, 0, 0)),
        ),
    ],
)
def test_large_changes_are_not_taken_for_a_move(document, old, new):
    first, second = branches(old(), new())
    found = keijo.compare_versions(first, second)
    expected = new().cut(old()).Volume, old().cut(new()).Volume
    assert (found.AddedVolume, found.RemovedVolume) == pytest.approx(expected, abs=1e-7)


def test_versions_of_different_networks(document):
    one, other = (keijo.make_network(plate()) for _ in range(2))
    for call in (keijo.merge_versions, keijo.compare_versions, keijo.revert_change):
        with pytest.raises(keijo.InputError, match="A1,1 and B1,1 are versions of different netw"):
            call(one, other)
        with pytest.raises(keijo.InputError, match="Plain is no version"):
            call(document.getObject("Plain") or show(plate(), "Plain"), one)


def test_a_free_form_lump_has_its_true_volume(document):
    block = Part.makeBox(60, 60, 5, V(-30, -30, -5))
    first = keijo.make_network(block)
    second = keijo.add_version(first, block.fuse(lobed_knob(7, 4)))
    found = keijo.compare_versions(first, second)
    assert found.AddedVolume == pytest.approx(4080 * math.pi, rel=1e-4)
