"""The step that made a face."""

import FreeCAD
import Part
import pytest

import keijo
from tests.shapes import V
from tests.variants.bodies import BOSS, add_boss, drill, edit, face_at, plate_body


def step_at(obj, *point):
    return keijo.step_of_face(obj, face_at(obj, *point))


def test_a_face_of_a_body_leads_to_its_step_wherever_the_body_stands(document):
    body = plate_body(document)
    network = keijo.follow_solid(body)
    drill(body)
    add_boss(body)
    edit(document.Plate, Length=4000)
    points = (13, 10, 5), (29, 29, 15), (4000, 5, 5), (3000, 5, 10), (3000, 0, 5), (0, 5, 5)
    faces = [face_at(body, *point) for point in points]
    part = document.addObject("App::Part")
    part.addObject(body)
    part.Placement = body.Placement = FreeCAD.Placement(V(5, 6, 7), V(1, 2, 3), 40)
    document.recompute()
    for obj in (body, body.Tip):
        found = [keijo.step_of_face(obj, face) for face in faces]
        assert found == ["A1,2", "A1,3", "A1,4", "A1,1", "A1,1", "A1,1"]
    version = keijo.get_version(network, keijo.present_state(body))
    assert keijo.revert_change(version, found[0]).Shape.Volume == pytest.approx(1.6e6 + BOSS)
    with pytest.raises(keijo.InputError, match="Face99 does not exist"):
        keijo.step_of_face(body, "Face99")
    with pytest.raises(keijo.InputError, match='Give a name such as "Face1"'):
        keijo.step_of_face(body, "Edge1")


def test_a_face_that_the_present_state_lacks_is_refused(document):
    body = plate_body(document)
    keijo.follow_solid(body)
    keijo.stop_following(body)
    drill(body)
    with pytest.raises(keijo.InputError, match="is no face of the present state, A1,1"):
        step_at(body, 13, 10, 5)


def test_a_split_face_keeps_its_step_and_a_new_one_in_its_plane_does_not(document):
    bar = keijo.make_network(Part.makeBox(40, 10, 10))
    slot = keijo.add_version(bar, bar.Shape.cut(Part.makeBox(4, 10, 5, V(18, 0, 5))))
    fin = keijo.add_version(slot, slot.Shape.fuse(Part.makeBox(5, 10, 5, V(2, 0, 10))))
    fin.Placement.Base = V(0, 0, 100)
    points = (10, 5, 110), (30, 5, 110), (20, 5, 105), (4, 5, 115)
    assert [step_at(fin, *point) for point in points] == ["A1,1", "A1,1", "A1,2", "A1,3"]


def test_a_merged_face_leads_to_the_side_that_made_it(document):
    plate = keijo.make_network(Part.makeBox(40, 40, 10))
    sides = [
        keijo.add_version(plate, plate.Shape.cut(Part.makeCylinder(3, 10, V(x, 10, 0))))
        for x in (10, 30)
    ]
    both = keijo.merge_versions(*sides)
    assert [step_at(both, x, 13, 5) for x in (10, 30)] == ["A1,2", "A2,1"]


@pytest.mark.parametrize("as_splines", [False, True])
def test_a_trimmed_curved_face_keeps_its_step(document, as_splines):
    rod = Part.makeCylinder(10, 30)
    first = keijo.make_network(rod.toNurbs() if as_splines else rod)
    flat = keijo.add_version(first, first.Shape.cut(Part.makeBox(9, 30, 9, V(-15, -15, 10))))
    assert [step_at(flat, 0, 10, 5), step_at(flat, -6, 0, 15)] == ["A1,1", "A1,2"]
