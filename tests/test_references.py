import json

import FreeCAD
import Part
import pytest
from hypothesis import given
from hypothesis import strategies as st

import keijo
from tests.shapes import SQUARE, V, polygon, show

TURNED = FreeCAD.Placement(V(100, 20, 3), FreeCAD.Rotation(V(1, 2, 3), 40))
MOVED = FreeCAD.Placement(V(-7, 50, 9), FreeCAD.Rotation(V(0, 1, 0), 90))
CENTRE = V(5, 5, 0)


def centre(surface):
    assert surface.isValid(), surface.getStatusString()
    return pytest.approx(tuple(surface.Shape.CenterOfMass), abs=1e-9)


def top_edges(obj):
    top = obj.Shape.BoundBox.ZMax
    return obj, [
        f"Edge{i}" for i, e in enumerate(obj.Shape.Edges, 1) if e.BoundBox.ZMin > top - 1e-6
    ]


def add_part(document, placement, *members):
    part = document.addObject("App::Part", "Part")
    part.Placement = placement
    part.addObjects(list(members))
    document.recompute()
    return part


def test_the_inputs_placement_is_followed(document):
    source = show(polygon(SQUARE))
    surface = keijo.make_coons_surface([(source, ["Edge1", "Edge2", "Edge3", "Edge4"])])
    source.Placement = TURNED
    document.recompute()
    assert tuple(TURNED.multVec(CENTRE)) == centre(surface)


def test_containers_of_the_input_and_of_the_surface(document):
    source = show(polygon(SQUARE))
    outer = add_part(document, MOVED, add_part(document, TURNED, source))
    surface = keijo.make_coons_surface([source])
    assert tuple(MOVED.multVec(TURNED.multVec(CENTRE))) == centre(surface)

    outer.Placement = FreeCAD.Placement()
    document.recompute()
    assert tuple(TURNED.multVec(CENTRE)) == centre(surface)

    home = add_part(document, MOVED, surface)
    assert tuple(MOVED.inverse().multVec(TURNED.multVec(CENTRE))) == centre(surface)
    home.removeObject(surface)
    document.recompute()
    assert tuple(TURNED.multVec(CENTRE)) == centre(surface)


def test_a_link_a_path_and_an_array(document):
    link = document.addObject("App::Link", "Link")
    link.setLink(show(polygon(SQUARE)))
    link.Placement = TURNED
    part = add_part(document, MOVED, link)
    expected = tuple(MOVED.multVec(TURNED.multVec(CENTRE)))
    assert expected == centre(keijo.make_coons_surface([link]))
    assert expected == centre(
        keijo.make_coons_surface([(part, [f"Link.Edge{k}" for k in (1, 2, 3, 4)])])
    )

    array = document.addObject("App::Link", "Array")
    array.setLink(link.LinkedObject)
    array.ShowElement, array.ElementCount = False, 2
    array.PlacementList = [TURNED, MOVED]
    second = keijo.make_coons_surface([(array, [f"1.Edge{k}" for k in (1, 2, 3, 4)])])
    assert tuple(MOVED.multVec(CENTRE)) == centre(second)


def test_a_feature_inside_a_body(document):
    body = document.addObject("PartDesign::Body", "Body")
    box = body.newObject("PartDesign::AdditiveBox", "Box")
    document.recompute()
    surface = keijo.make_coons_surface([top_edges(box)])
    body.Placement, box.Height = TURNED, 4
    document.recompute()
    assert tuple(TURNED.multVec(V(5, 5, 4))) == centre(surface)


def test_changed_dimensions_are_followed(document):
    box = document.addObject("Part::Box", "Box")
    document.recompute()
    surface = keijo.make_coons_surface([top_edges(box)])
    box.Length, box.Height = 30, 2
    document.recompute()
    assert centre(surface) == (15, 5, 2)


def notched(document):
    cut = document.addObject("Part::Cut", "Cut")
    cut.Base, cut.Tool = (document.addObject("Part::Box", name) for name in ("Box", "Tool"))
    cut.Tool.Placement.Base = V(50, 50, 50)
    document.recompute()
    return cut


def test_renumbered_edges_are_found_again(document):
    cut = notched(document)
    surface = keijo.make_coons_surface([top_edges(cut)])
    names = set(top_edges(cut)[1])
    for corner in (V(-5, -5, -5), V(5, 5, -5), V(-5, 5, -5)):
        cut.Tool.Placement.Base = corner
        document.recompute()
        assert centre(surface) == (5, 5, 10)
        assert set(surface.Boundary[0][1]) == set(top_edges(cut)[1])
        names |= set(top_edges(cut)[1])
    assert len(names) > 4


def test_a_notch_in_the_loop_is_reported(document):
    cut = notched(document)
    surface = keijo.make_coons_surface([top_edges(cut)])
    cut.Tool.Placement.Base = V(7, 6, 5)
    document.recompute()
    assert not surface.isValid()
    assert "open by 5 mm between Cut.Edge" in surface.getStatusString()
    cut.Tool.Placement.Base = V(50, 50, 50)
    document.recompute()
    assert centre(surface) == (5, 5, 10)


def test_a_split_edge_is_found_as_its_parts(document):
    source = show(polygon(SQUARE) + polygon([(x + 20, y, z) for x, y, z in SQUARE]))
    surface = keijo.make_coons_surface([(source, ["Edge1", "Edge2", "Edge3", "Edge4"])])
    source.Shape = Part.Compound(
        source.Shape.Edges[4:] + polygon([SQUARE[0], (3, 0, 0), *SQUARE[1:]])
    )
    document.recompute()
    assert centre(surface) == (5, 5, 0)
    assert len(surface.Shape.Edges) == 5


def test_a_name_that_now_means_another_edge_is_not_used(document):
    circles = [Part.makeCircle(1, V(x, 0, 0)) for x in (0, 10, 20, 30)]
    source = show(circles[:3])
    surface = keijo.make_coons_surface([(source, ["Edge1"])])
    for shapes in (circles[1:3], circles[1:]):  # fewer edges, then as many
        source.Shape = Part.Compound(shapes)
        document.recompute()
        assert "Shape.Edge1 is no longer there" in surface.getStatusString()
    surface.Boundary = [(source, ["Edge1"])]
    document.recompute()
    assert centre(surface) == (10, 0, 0)


def test_a_tangent_face_is_found_again(document):
    cut = notched(document)
    cut.Base = document.addObject("Part::Cylinder", "Cylinder")
    cut.Base.Radius, cut.Base.Height = 10, 30
    document.recompute()
    surface = keijo.make_coons_surface([top_edges(cut)], [(cut, "Face1")])
    area = surface.Shape.Area
    cut.Tool.Placement.Base = V(5, -5, -5)
    document.recompute()
    assert surface.isValid(), surface.getStatusString()
    assert surface.Shape.Area == pytest.approx(area)


def test_a_deleted_edge_is_named_and_undo_brings_it_back(document):
    sides = [show(edge, name) for edge, name in zip(polygon(SQUARE), "ABCD", strict=True)]
    surface = keijo.make_coons_surface([(side, ["Edge1"]) for side in sides])
    document.openTransaction("Delete")
    document.removeObject("B")
    document.commitTransaction()
    document.recompute()
    assert surface.getStatusString() == (
        "B.Edge1 was deleted: undo that, or edit Boundary. "
        "The loop is open by 10 mm between A.Edge1 and C.Edge1."
    )
    document.undo()
    document.recompute()
    assert centre(surface) == (5, 5, 0)


def test_deleting_opposite_edges_does_not_leave_a_loft(document):
    surface = keijo.make_coons_surface(list(map(show, polygon(SQUARE), "ABCD")))
    document.removeObject("B")
    document.removeObject("D")
    document.recompute()
    assert "B was deleted" in surface.getStatusString()
    surface.Boundary = [document.A, document.C]
    document.recompute()
    assert centre(surface) == (5, 5, 0)


def test_an_input_that_failed_is_not_used(document):
    box = document.addObject("Part::Box", "Box")
    document.recompute()
    edges = top_edges(box)
    box.Length = 0
    with pytest.raises(keijo.InputError, match="Box failed to recompute"):
        keijo.make_coons_surface([edges])


anything = st.recursive(
    st.none() | st.floats() | st.integers() | st.text(max_size=5),
    lambda inner: st.lists(inner, max_size=4),
    max_leaves=8,
)


@given(st.sampled_from(["picked", "counts", "others", "label", None]), anything)
def test_damaged_marks_do_no_harm(document, key, value):
    surface = keijo.make_coons_surface(
        [(show(polygon(SQUARE)), ["Edge1", "Edge2", "Edge3", "Edge4"])]
    )
    marks = json.loads(surface.ReferenceMarks)
    marks["Boundary"][0][key] = value
    surface.ReferenceMarks = json.dumps(marks if key else value)
    surface.touch()
    document.recompute()
    assert centre(surface) == (5, 5, 0)
