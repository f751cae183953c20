import FreeCAD
import Part
import pytest

import keijo
from examples.wavy_loops import wavy_loop
from tests.shapes import SKEW, SQUARE, V, line, polygon, show


def refused(words, *arguments, error=keijo.InputError, **properties):
    document = FreeCAD.ActiveDocument
    before = [(obj.Name, obj.State, obj.InList) for obj in document.Objects]
    with pytest.raises(error, match=words):
        keijo.make_coons_surface(*arguments, **properties)
    assert [(obj.Name, obj.State, obj.InList) for obj in document.Objects] == before


def test_a_gap_names_both_edges_and_the_distance(document):
    edges = show(polygon(SQUARE)[:3], "Sketch"), show(line((0, 10, 0), (0, 0.01, 0)), "Line")
    refused(
        r"open by 0.01 mm between Sketch.Edge1 and Line.Edge1. Close the gap or raise Join",
        edges,
    )
    assert keijo.make_coons_surface(edges, JoinTolerance=0.02).Shape.isValid()


def test_two_small_gaps_are_not_taken_for_a_loft(document):
    edges = [*polygon(SQUARE)[:2], line((10, 10.01, 0), (0, 10, 0)), line((0, 10, 0), (0, 0.02, 0))]
    refused("open by 0.01 mm between Shape.Edge2 and Shape.Edge3", [show(edges)])


def test_a_side_that_is_short_at_both_ends_is_lofted_only_when_asked(document):
    source = show([*polygon(SQUARE)[:3], line((0, 9, 0), (0, 2, 0))])
    refused("open by 1 mm between Shape.Edge3 and Shape.Edge4.* set Method to Loft", [source])
    assert keijo.make_coons_surface([source], Method="Loft").Shape.Area == pytest.approx(100)


def test_a_branch(document):
    edges = [*polygon(SQUARE), line((10, 0, 0), (15, 0, 4))]
    refused(
        r"branches: Shape.Edge1, Shape.Edge2, Shape.Edge5 end within 0 mm .* \(10, 0, 0\)",
        [show(edges)],
    )


def test_a_crossing(document):
    bow = polygon([(0, 0, 0), (10, 10, 0), (10, 0, 0), (0, 10, 0)])
    refused(
        r"crosses itself: Shape.Edge[13] and Shape.Edge[13] are 0 mm apart at \(5, 5, 0\)",
        [show(bow)],
    )


def test_loops_side_by_side_or_crossing_each_other(document):
    refused("2 separate loops", [show([Part.makeCircle(1), Part.makeCircle(1, V(5, 0, 0))])])
    refused(
        "Shape001.Edge1, Shape001.Edge2 .* touch",
        [show([Part.makeCircle(5), Part.makeCircle(2, V(-4, 0, 0))])],
        error=keijo.FitError,
    )


def test_things_that_are_no_boundary(document):
    refused("has no edge", [])
    refused("Box has no opening", [show(Part.makeBox(1, 1, 1), "Box")])
    refused("Tube has 2 openings", [show(Part.makeCylinder(1, 1).Faces[0], "Tube")])
    refused("Point has no edge", [show(Part.Vertex(V()), "Point")])
    refused("Empty has no shape", [show(Part.Shape(), "Empty")])
    refused("Endless.Edge1 has no ends", [show(Part.Line().toShape(), "Endless")])
    refused(
        "Shape.Edge9 does not exist: Shape has 8 vertices, 4 edges",
        [(show(polygon(SQUARE)), ["Edge9"])],
    )
    refused("Part.show turns a shape into an object", polygon(SQUARE))
    refused("Boundary holds 'Edge1'", "Edge1")


def test_an_object_of_another_document(document):
    source = show(polygon(SQUARE))
    FreeCAD.newDocument("Other")
    refused("Shape is in the document Test, but Other.* is active", [source])


@pytest.mark.parametrize(
    ("properties", "words"),
    [
        ({"Tolerance": 0}, "Tolerance is 0 mm. Give a value from 1e-09"),
        ({"Tolerance": float("nan")}, "Tolerance is nan"),
        ({"JoinTolerance": -1}, "JoinTolerance is -1 mm"),
        ({"Tolerance": "3 kg"}, "Tolerance cannot be '3 kg'"),
        ({"Tolerance": None}, "Tolerance cannot be None"),
        ({"Method": "Best"}, "Method is 'Best'. Choose one of Automatic, Coons"),
        ({"tolerance": 1}, "no input tolerance. Its inputs are Boundary"),
        ({"Gap": 1}, "no input Gap"),
    ],
)
def test_a_bad_property(document, properties, words):
    refused(words, [show(polygon(SKEW))], **properties)


def test_a_method_that_does_not_suit_the_loop(document):
    refused(r"side with Shape.Edge\d bows by", [show(wavy_loop((3, 2, 5, 1)))], Method="Loft")
    dart = show(polygon([(0, 0, 0), (10, 0, 1), (2, 2, 0), (0, 10, 1)]))
    refused("Coons surface folds over", [dart], Method="Coons", error=keijo.FitError)


def test_a_corner_off_the_boundary(document):
    corner = show(Part.Vertex(V(5, 5, 5)), "Point")
    refused(r"Point.Vertex1 at \(5, 5, 5\) is not on", [show(polygon(SKEW))], Corners=[corner])


def test_too_many_edges(document):
    edges = Part.makePolygon([V(k, k % 2, 0) for k in range(5002)])
    refused("5001 edges, and the limit is 5000", [show(edges)])


def test_a_label_stays_text(document):
    source = show(polygon(SQUARE)[:3])
    source.Label = "{0.__class__} %s <b>"
    refused(r"\{0.__class__\} %s <b>.Edge1", [source])


def test_a_failed_recompute_marks_the_object_and_a_repair_clears_it(document):
    source = show(polygon(SQUARE))
    surface = keijo.make_coons_surface([source])
    source.Shape = Part.Compound(polygon(SQUARE)[:3])
    document.recompute()
    assert not surface.isValid()
    assert surface.getStatusString().startswith("The loop is open by 10 mm between Shape.Edge1 and")
    source.Shape = Part.Compound(polygon(SKEW))
    document.recompute()
    assert surface.isValid()
    assert surface.Shape.Area > 102
