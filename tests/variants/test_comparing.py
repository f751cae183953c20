"""Comparing two solids in place. The volumes are closed forms."""

import math

import FreeCAD
import numpy as np
import Part
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import keijo
from keijo.host.variants.comparing import exact
from tests.shapes import V
from tests.variants.parts import (
    HOLE,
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

pytestmark = pytest.mark.usefixtures("document")
CORNER = 10 * (1 - math.pi / 4)  # Times the radius squared, this is what a fillet takes off.


def hole(diameter, x=10):
    return drilled(plate(), x, 10, diameter / 2)


def fillet(radius):
    solid = plate()
    return rounded(solid, radius, upright(solid, 0, 0))


def chamfer(width):
    solid = plate()
    return solid.makeChamfer(width, upright(solid, 0, 0))


def countersunk():
    return hole(6).cut(Part.makeCone(3, 4, 1, V(10, 10, 9)))


def counterbored():
    return hole(6).cut(Part.makeCylinder(5, 4, V(10, 10, 6)))


def slotted():
    ends = drilled(drilled(plate(), 10, 10), 25, 10)
    return notched(ends, (15, 6, 10), (10, 7, 0)).removeSplitter()


def shaft(end):
    return Part.makeCylinder(10, 40).fuse(Part.makeCylinder(end / 2, 60)).removeSplitter()


def flattened():
    return notched(shaft(20), (9, 20, 20), (-17, -10, 40))


def names(found):
    return [change.name for change in keijo.compared_changes(found)]


def assert_volumes(found, added, removed, rel=0.02):
    for value, right in ((found.AddedVolume, added), (found.RemovedVolume, removed)):
        assert value == pytest.approx(right, rel=rel, abs=1e-9)
        assert abs(value - right) <= found.Error + 1e-7


EDITS = {
    "Hole from 4 to 5 mm": lambda: (hole(4), hole(5), 0, 22.5 * math.pi),
    "Hole from 4 to 4.01 mm": lambda: (hole(4), hole(4.01), 0, 0.20025 * math.pi),
    "Hole of 6 mm moved by 15 mm": lambda: (hole(6), hole(6, 25), HOLE, HOLE),
    "New hole of 6 mm": lambda: (plate(), hole(6), 0, HOLE),
    "Hole of 6 mm filled": lambda: (hole(6), plate(), HOLE, 0),
    "New boss of 6 mm": lambda: (plate(), with_boss(plate(), 9, 9), HOLE / 2, 0),
    "Diameter from 6 to 8 mm": lambda: (
        *(with_boss(plate(), 9, 9, r) for r in (3, 4)),
        35 * math.pi,
        0,
    ),
    "Face moved out by 2 mm": lambda: (plate(), Part.makeBox(42, 40, 10), 800, 0),
    "Face moved in by 0.002 mm": lambda: (plate(), Part.makeBox(40, 40, 9.998), 0, 3.2),
    "New pocket, 3 mm deep": lambda: (plate(), notched(plate(), (8, 9, 3), (5, 5, 7)), 0, 216),
    "New pad, 2 mm high": lambda: (plate(), with_block(plate(), (8, 9, 2), (5, 5, 10)), 144, 0),
    "New fillet of 3 mm": lambda: (plate(), fillet(3), 0, 9 * CORNER),
    "Fillet from 1 to 5 mm": lambda: (fillet(1), fillet(5), 0, 24 * CORNER),
    "New chamfer of 2 mm": lambda: (plate(), chamfer(2), 0, 20),
    "New chamfer of 1 mm": lambda: (hole(6), countersunk(), 0, 10 / 3 * math.pi),
    "New counterbore of 10 mm": lambda: (hole(6), counterbored(), 0, 64 * math.pi),
    "New slot, 6 mm wide": lambda: (plate(), slotted(), 0, HOLE + 900),
    "Diameter from 20 to 12 mm": lambda: (shaft(20), shaft(12), 0, 1280 * math.pi),
    # A flat is as much a step from the end as one from the side.
    "": lambda: (shaft(20), flattened(), 0, 20 * (100 * math.acos(0.8) - 48)),
}


@pytest.mark.parametrize("name", EDITS)
def test_a_change_is_named_and_measured_alike_by_meshes_and_by_solids(name):
    old, new, added, removed = EDITS[name]()
    rough, true = (keijo.compare_shapes(old, new, TimeLimit=limit) for limit in (0, 60))
    assert (rough.Method, true.Method, true.Error) == ("Meshes", "Exact", 0)
    assert set(names(rough)) == set(names(true)) == {name}
    assert_volumes(rough, added, removed)
    assert_volumes(true, added, removed, 1e-8)
    assert not rough.RemovedMaterial.Solids + rough.AddedMaterial.Solids
    assert sum(s.Volume for s in true.RemovedMaterial.Solids) == pytest.approx(removed)
    for faces in ("AddedFaces", "ChangedFaces", "RemovedFaces"):
        assert getattr(rough, faces) == getattr(true, faces)


def test_changes_are_listed_by_size_with_their_places():
    new = drilled(with_block(plate(), (8, 9, 2), (20, 20, 10)), 10, 10)
    hole, pad = keijo.compared_changes(keijo.compare_shapes(plate(), new, TimeLimit=0))
    assert (hole.sign, pad.sign) == (-1, 1)
    assert hole.centre == pytest.approx((10, 10, 5), abs=0.02)
    assert np.ravel(pad.box) == pytest.approx([20, 20, 10, 28, 29, 12], abs=0.1)


def test_a_pinhole_in_a_large_plate_is_measured_as_well_as_a_large_change():
    old = Part.makeBox(2000, 1000, 10)
    found = keijo.compare_shapes(old, with_boss(drilled(old, 700, 300, 0.2), 99, 99), TimeLimit=0)
    assert_volumes(found, HOLE / 2, 0.4 * math.pi)


@pytest.mark.parametrize("limit", [0, 99])
def test_a_fine_free_form_pin_on_a_large_plate(limit):
    old = Part.makeBox(1000, 600, 50)
    pin = Part.Face(Part.Wire(Part.Ellipse(V(300, 200, 50), 0.4, 0.2).toShape())).extrude(
        V(0, 0, 50)
    )
    found = keijo.compare_shapes(old.toNurbs(), old.fuse(pin).toNurbs(), TimeLimit=limit)
    assert found.AddedVolume == pytest.approx(4 * math.pi, rel=1e-3)
    (change,) = keijo.compared_changes(found)
    assert np.ptp(change.box, axis=0) == pytest.approx((0.8, 0.4, 50), abs=0.1)


def test_a_bore_that_moves_by_less_than_the_sag_of_its_mesh_is_meshed_again():
    def drum(x):
        return Part.makeCylinder(1000, 3000).cut(Part.makeCylinder(999.5, 3000, V(x, 0, 0)))

    assert_volumes(keijo.compare_shapes(drum(0), drum(0.1), TimeLimit=0), 599_700, 599_700)


def test_a_hole_that_has_moved_a_little_is_not_called_filled():
    thicker = drilled(Part.makeBox(40, 40, 10.1), 10.5, 10)
    assert "filled" not in "".join(names(keijo.compare_shapes(hole(6), thicker)))


def test_a_part_that_is_sawn_in_two_loses_only_the_cut():
    sawn = notched(plate(), (2, 40, 10), (15, 0, 0))
    for pair, volumes in (((plate(), sawn), (0, 800)), ((sawn, plate()), (800, 0))):
        found = keijo.compare_shapes(*pair)
        assert_volumes(found, *volumes)
        assert [part.state for part in keijo.compared_parts(found)] == ["Changed"] * 2
    assert found.Notes == ["The number of solids in Part 1 goes from 2 to 1."]


@settings(max_examples=6)
@given(st.floats(2, 20), st.floats(0.02, 0.9), st.floats(0.7, 1.3))
def test_two_spheres_differ_by_all_but_their_lens(r, share, ratio):
    big = r * ratio
    d = abs(big - r) + share * 2 * min(r, big)
    lens = math.pi * (big + r - d) ** 2 * (d * d + 2 * d * (r + big) - 3 * (big - r) ** 2) / 12 / d
    spheres = Part.makeSphere(r), Part.makeSphere(big, V(d, 0, 0))
    found = keijo.compare_shapes(*spheres, align=False, TimeLimit=0)
    added, removed = (4 / 3 * math.pi * x**3 - lens for x in (big, r))
    for value, right in ((found.AddedVolume, added), (found.RemovedVolume, removed)):
        assert abs(value - right) <= min(found.Error, 0.02 * right + 5e-4 * lens)


def turned_hole():
    cutter = Part.makeCylinder(3, 60, V(10, 10, -20))
    return plate().cut(cutter.rotated(V(10, 10, 0), V(0, 0, 1), 37))


def halves():
    cutters = [Part.makeCylinder(3, 60, V(10, 10, -20), V(0, 0, 1), 180) for _ in range(2)]
    return plate().cut([cutters[0], cutters[1].rotated(V(10, 10, 0), V(0, 0, 1), 180)])


@pytest.mark.parametrize(
    "other",
    [
        turned_hole,
        halves,
        lambda: hole(6).toNurbs(),
        lambda: notched(hole(6), (20, 40, 10), (20, 0, 0)).fuse(Part.makeBox(20, 40, 10, V(20))),
    ],
)
def test_another_form_of_the_same_solid_is_no_change(other):
    found = keijo.compare_shapes(hole(6), other(), TimeLimit=0)
    assert [part.state for part in keijo.compared_parts(found)] == ["Same"]
    assert (found.AddedFaces, found.ChangedFaces, found.RemovedFaces) == ([], [], [])


def test_a_free_form_face_that_moves_by_less_than_its_mesh_can_tell():
    def wave(lift):
        curve = Part.BSplineCurve()
        curve.interpolate([V(x, 0, 20 + lift + 5 * math.sin(x / 30)) for x in range(0, 301, 25)])
        ends = curve.EndPoint, V(300, 0, 0), V(), curve.StartPoint
        wire = Part.Wire([curve.toShape(), *Part.makePolygon(ends).Edges])
        return Part.Face(wire).extrude(V(0, 100, 0))

    found = keijo.compare_shapes(wave(0), wave(0.02))
    assert_volumes(found, 600, 0)


def test_open_and_inside_out_solids_are_compared_with_a_note():
    new = hole(6)
    found = keijo.compare_shapes(plate(), Part.Shell([f for f in new.Faces if f.BoundBox.XMax > 0]))
    assert_volumes(found, 0, HOLE)
    assert found.Notes == ["The new revision is no solid. It is measured with its openings capped."]
    assert_volumes(keijo.compare_shapes(plate(), new.reversed(), TimeLimit=0), 0, HOLE)


def test_a_solid_with_an_invalid_face_is_compared_with_a_note():
    corners = [V(0, 0, 0), V(40, 40, 0), V(40, 0, 0), V(0, 20, 0), V(0, 0, 0)]
    old = Part.Face(Part.makePolygon(corners)).extrude(V(0, 0, 10))
    found = keijo.compare_shapes(old, old.translated(V(0, 0, 1)), align=False)
    assert found.Method == "Meshes"
    assert "The old revision fails FreeCAD's check at Face" in found.Notes[0]


def crossed(radius):
    return hole(6).cut(Part.makeCylinder(radius, 60, V(-9, 10, 5), V(1, 0, 0)))


def test_exact_solids_come_from_a_second_process_if_there_is_time():
    quick, slow = (keijo.compare_shapes(crossed(2), crossed(2.5), TimeLimit=t) for t in (0.5, 99))
    assert (quick.Method, slow.Method) == ("Meshes", "Exact")
    assert len(slow.RemovedMaterial.Solids) == 2
    assert_volumes(quick, 0, slow.RemovedVolume)
    assert slow.RemovedVolume == pytest.approx(crossed(2).Volume - crossed(2.5).Volume, rel=1e-3)


@pytest.mark.parametrize(
    "work",
    [
        "__import__('time').sleep(999)",
        "os._exit(1)",
        "json.dumps([[[-1, Part.makeBox(9, 9, 9).exportBrepToString()]], [], [], []])",
    ],
)
def test_versions_fall_back_on_meshes_if_the_host_hangs_dies_or_errs(monkeypatch, work):
    monkeypatch.setattr(exact, "_PROGRAM", f"def work(_): return {work}")
    root = keijo.make_network(crossed(2))
    limit = 1.5 if "sleep" in work else 99
    found = keijo.compare_versions(root, keijo.add_version(root, crossed(2.5)), TimeLimit=limit)
    assert found.Method == "Meshes"
    assert_volumes(found, 0, crossed(2).Volume - crossed(2.5).Volume)


def test_it_follows_objects_and_keeps_copies_of_files(document, tmp_path):
    through_step(plate(), tmp_path)
    box = document.addObject("Part::Box", "Box")
    box.Length, box.Width, box.Height = 42, 40, 10
    document.openTransaction("Compare")
    found = keijo.compare_shapes(tmp_path / "part.step", box)
    document.commitTransaction()
    document.undo()
    document.redo()
    document.saveAs(str(tmp_path / "saved.FCStd"))
    FreeCAD.closeDocument(document.Name)
    (tmp_path / "part.step").unlink()
    document = FreeCAD.openDocument(str(tmp_path / "saved.FCStd"))
    found = document.Comparison
    assert names(found) == ["Face moved out by 2 mm"]
    document.Box.Length = 37
    assert names(found) == ["Face moved in by 3 mm"]
    assert_volumes(found, 0, 1200, 1e-9)


@pytest.mark.parametrize(
    ("source", "message"),
    [
        (Part.Shape(), "has no faces"),
        (Part.makeLine(V(), V(1, 0, 0)), "has no faces"),
        ("absent.step", "cannot be read"),
        (5, "Give an object, a shape or a file"),
    ],
)
def test_what_cannot_be_compared_is_refused_and_nothing_changes(document, source, message):
    before = everything(document)
    with pytest.raises(keijo.InputError, match=message):
        keijo.compare_shapes(plate(), source)
    assert everything(document) == before


def test_a_picture_shows_the_changes_in_their_colours(tmp_path):
    image = pytest.importorskip("matplotlib.image")
    new = plate().fuse(Part.makeCylinder(8, 9, V(25, 25, 10)))
    found = keijo.compare_shapes(with_boss(plate(), 9, 9, 6), new)
    keijo.write_comparison(found, tmp_path / "a $b$.png")
    pixels = image.imread(tmp_path / "a $b$.png")[:900]
    red, green, blue = np.moveaxis(pixels[..., :3], -1, 0)
    is_red, is_blue = (red > 0.5) & (green < 0.25), (blue > 0.5) & (red < 0.15)
    assert is_red[:, :650].sum() > 2000 < is_blue[:, 650:].sum()
    assert not is_red[:, 650:].any() and not is_blue[:, :650].any()
    with pytest.raises(keijo.InputError, match=r"must end in one of \.png"):
        keijo.write_comparison(found, tmp_path / "a.txt")


# The volumes are from rays through fine meshes, by another program.
@pytest.mark.any_host
@pytest.mark.parametrize(
    ("name", "added", "removed"),
    [("y_idler", 35.8, 7.6), ("display_box", 361.8, 1001), ("y_plate_rear", 1906, 1660)],
)
def test_real_revisions_on_which_booleans_fail(data, name, added, removed):
    found = keijo.compare_shapes(*(data / "revisions" / f"{name}-{a}.stp" for a in ("old", "new")))
    assert (found.AddedVolume, found.RemovedVolume) == pytest.approx((added, removed), rel=0.02)
    assert found.AlignedBy == "In place"
