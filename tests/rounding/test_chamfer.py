"""Chamfers against the closed forms of prisms and cones."""

import math

import Part
import pytest

import keijo
from benchmarks.polyhedra import extruded
from keijo.host.solids import size_search
from tests.rounding.bodies import TURNED, face_at
from tests.rounding.test_rounding import edge_at, exactly
from tests.shapes import V, reopened, show


def block(document):
    """Returns a block of 30 by 20 by 10, and the name of its upper front edge."""
    made = document.addObject("Part::Box", "Block")
    made.Length, made.Width, made.Height = 30, 20, 10
    document.recompute()
    return made, edge_at(made.Shape, 15, 0, 10)


def legs_of(chamfer, x=0, height=10):
    """Returns how far the chamfer at the upper front edge reaches on the top and on the front."""
    assert chamfer.isValid(), chamfer.getStatusString()
    to_own = chamfer.Base.Placement.inverse()
    points = [to_own.multVec(vertex.Point) for vertex in chamfer.Shape.Vertexes]
    points = [p for p in points if abs(p.x - x) < 1e-6]
    on_top = min(p.y for p in points if abs(p.z - height) < 1e-6)
    on_front = height - max(p.z for p in points if abs(p.y) < 1e-6)
    return pytest.approx((on_top, on_front))


def test_one_distance_for_all_or_for_each(document):
    solid, name = block(document)
    made = keijo.make_chamfer(solid, [name], Distance=3)
    assert (legs_of(made), made.Shape.Volume) == ((3, 3), exactly(6000 - 135))
    assert (made.Shape.ShapeType, solid.Visibility) == ("Solid", False)
    made = keijo.make_chamfer(solid, {name: 2, edge_at(solid.Shape, 15, 20, 0): None}, Distance=4)
    assert made.Shape.Volume == exactly(6000 - 60 - 240)


@pytest.mark.parametrize(
    ("size", "values", "legs"),
    [
        ((4, 2), {}, (4, 2)),
        (4, {"SecondDistance": 1}, (4, 1)),
        (4, {"Angle": 30}, (4, 4 * math.tan(math.pi / 6))),
        ((4, 2), {"Angle": 30}, (4, 2)),
        ((4, 2), {"Flip": True}, (2, 4)),
        ((4, 2), {"Flipped": ["Edge10"]}, (2, 4)),
        ((4, 2), {"Flipped": ["Edge10"], "Flip": True}, (4, 2)),
    ],
)
def test_the_upper_face_is_the_reference_of_an_edge(document, size, values, legs):
    solid, name = block(document)
    assert name == "Edge10"
    assert legs_of(keijo.make_chamfer(solid, {name: size}, **values)) == legs


@pytest.mark.parametrize(("point", "legs"), [((15, 10, 10), (3, 1)), ((15, 0, 5), (1, 3))])
def test_a_picked_face_is_the_reference_of_its_edges(document, point, legs):
    solid, name = block(document)
    face = face_at(solid.Shape, *point)
    solid.Placement = TURNED
    made = keijo.make_chamfer(solid, {face: (3, 1)})
    assert len(made.Edges[0][1]) == 4
    made.Edges = [(solid, [name])]
    document.recompute()
    assert legs_of(made) == legs


def test_the_reference_stays_when_the_faces_are_renumbered(document, tmp_path):
    solid = show(Part.makeBox(30, 20, 10))
    made = keijo.make_chamfer(solid, {face_at(solid.Shape, 15, 0, 5): (3, 1)})
    made.Edges = [(solid, [edge_at(solid.Shape, 15, 0, 10)])]
    document.recompute()
    document = reopened(document, tmp_path / "chamfer.FCStd")
    prism = extruded([(0, 0), (30, 0), (30, 20), (0, 20)], 10)
    for shape in (prism, prism.cut(Part.makeBox(4, 30, 4, V(13, -5, 6)))):
        document.Shape.Shape = shape
        document.recompute()
        assert legs_of(document.Chamfer) == (1, 3) == legs_of(document.Chamfer, 30)


def test_a_round_face_gives_its_rims_but_not_its_seam(document):
    made = keijo.make_chamfer(show(Part.makeCylinder(10, 20)), {"Face1": (3, 1)})
    assert len(made.Edges[0][1]) == 2
    assert made.Shape.Volume == exactly(2000 * math.pi - 2 * 1.5 * 2 * math.pi * (10 - 1 / 3))


def test_undo_and_an_expression(document):
    solid, name = block(document)
    document.openTransaction("Make")
    made = keijo.make_chamfer(solid, [name])
    document.openTransaction("Edit")
    made.setExpression("Distance", "Block.Height / 4")
    solid.Height = 12
    document.recompute()
    document.commitTransaction()
    assert legs_of(made, height=12) == (3, 3)
    document.undo()
    assert legs_of(made) == (1, 1)
    document.undo()
    assert (document.Objects, solid.Visibility) == ([solid], True)


@pytest.mark.parametrize(
    ("sizes", "values", "words"),
    [
        ({"Edge10": -1}, {}, "Edge10 has the distance -1"),
        ({"Edge10": (1, 2, 3)}, {}, "Give one or two"),
        ({"Edge13": 1}, {}, "Edge13 does not exist"),
        ({}, {}, "Edges holds 0 edges"),
        (["Edge10"], {"SecondDistance": 2, "Angle": 30}, "Set one to 0"),
        (["Edge10"], {"SecondDistance": 1e-5}, "SecondDistance is 1e-05 mm"),
        (["Edge10"], {"Angle": 95}, "at an Angle of 95°. Give less than 90°"),
        (["Edge10"], {"Angle": 180}, "Angle is 180"),
    ],
)
def test_bad_input_is_named(document, sizes, values, words):
    solid, _ = block(document)
    with pytest.raises(keijo.InputError, match=words):
        keijo.make_chamfer(solid, sizes, **values)
    assert (document.Objects, solid.Visibility) == ([solid], True)


def test_a_seam_is_refused_and_shown(document):
    solid = show(Part.makeCylinder(10, 20))
    with pytest.raises(keijo.EdgeError, match="Edge2 is no edge between two faces") as caught:
        keijo.make_chamfer(solid, ["Edge2"])
    assert [edge.Length for edge in caught.value.edges] == [20]


def test_a_fair_angle_is_not_blamed_when_no_distance_fits(document, monkeypatch):
    monkeypatch.setattr(size_search, "_FRACTIONS", (0.9, 0.8))
    solid, _ = block(document)
    with pytest.raises(keijo.SizeError, match="fits no distance of the 3 that were tried"):
        keijo.make_chamfer(solid, {"Edge10": 500}, Angle=45)
