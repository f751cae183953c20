"""Sew: gaps, orientation, cavities, and what must not pass for a solid."""

import math

import FreeCAD
import numpy as np
import Part
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import keijo
from tests.shapes import V, reopened, show


def loose(*shapes):
    """Copies of the faces, every other one turned over."""
    faces = [face.copy() for shape in shapes for face in shape.Faces]
    return [face.reversed() if k % 2 else face for k, face in enumerate(faces)]


def flat(*corners):
    return Part.Face(Part.makePolygon([V(*corner) for corner in (*corners, corners[0])]))


def sewn(faces, **properties):
    obj = keijo.make_sewing([show(faces)], **properties)
    assert obj.Shape.isValid()
    return obj


def can(lift):
    side, lid, bottom = loose(Part.makeCylinder(10, 20))
    return [side, lid.translated(V(0, 0, lift)), bottom]


@settings(max_examples=10)
@given(st.floats(-5, -0.5), st.permutations(range(3)))
def test_a_gap_is_closed_or_shown_with_its_width(document, power, order):
    gap = 10**power
    faces = [can(gap)[k] for k in order]
    closed, opened = sewn(faces, Tolerance=1.2 * gap), sewn(faces, Tolerance=0.8 * gap)
    assert (closed.Shape.ShapeType, closed.OpenEdgeCount) == ("Solid", 0)
    assert closed.Shape.Volume == pytest.approx(2000 * math.pi, abs=320 * gap)
    assert (closed.ClosedGap.Value, opened.OpenGap.Value) == pytest.approx((gap, gap), rel=1e-3)
    assert (opened.SolidCount, opened.OpenEdgeCount, opened.ClosedGap.Value) == (0, 2, 0)
    assert list(FreeCAD.listDocuments()) == [document.Name] == [FreeCAD.ActiveDocument.Name]


def test_the_narrow_gap_is_closed_beside_a_wide_one(document):
    side, lid, bottom = can(0.3)
    obj = sewn([side, lid, bottom.translated(V(0, 0, -0.004))])
    assert (obj.ClosedGap.Value, obj.OpenGap.Value) == pytest.approx((0.004, 0.3), rel=1e-3)


def test_a_hole_has_open_edges_and_no_gap(document):
    obj = sewn(loose(Part.makeBox(10, 10, 10))[:5])
    assert (obj.Shape.ShapeType, obj.OpenEdgeCount, obj.OpenGap.Value) == ("Shell", 4, 0)
    assert {point.z for point in obj.OpenEdgePoints} == {10}


@pytest.mark.parametrize("lift", [0, 0.005])
def test_an_edge_meets_two_shorter_ones(document, lift):
    halves = [Part.makePlane(width, 10, V(x, 0, 10 + lift)) for x, width in ((0, 3), (3, 7))]
    obj = sewn([*loose(Part.makeBox(10, 10, 10))[:5], *halves])
    assert (obj.SolidCount, len(obj.Shape.Edges)) == (1, 15)
    assert obj.ClosedGap.Value == pytest.approx(lift)


def test_a_large_tolerance_keeps_a_narrow_face(document):
    box = Part.makeBox(10, 10, 10)
    faces = loose(box.makeChamfer(0.05, box.Edges[:1]))
    faces[0].translate(V(0.001, 0, 0))
    obj = sewn(faces, Tolerance=0.5)
    assert (obj.SolidCount, len(obj.Shape.Faces), obj.LostFaceCount) == (1, 7, 0)


def test_cavities_islands_and_neighbours(document):
    cubes = [Part.makeBox(*[size] * 3, V(1, 1, 1) * (-size / 2)) for size in (2, 10, 6)]
    faces = loose(*cubes, Part.makeSphere(3, V(20, 0, 0)))
    volumes = [solid.Volume for solid in sewn(faces).Shape.Solids]
    assert volumes == pytest.approx([1000 - 216, 36 * math.pi, 8])
    shells = sewn(faces, Solid=False)
    assert (shells.SolidCount, len(shells.Shape.Shells), shells.OpenEdgeCount) == (0, 4, 0)


def moebius():
    def rung(k):
        turn = 2 * math.pi * k / 12
        out = np.array([math.cos(turn), math.sin(turn), 0])
        across = out * math.cos(turn / 2) + (0, 0, math.sin(turn / 2))
        return 10 * out - across, 10 * out + across

    pairs = [(*rung(k), *rung(k + 1)) for k in range(12)]
    return [face for a, b, c, d in pairs for face in (flat(a, b, c), flat(b, d, c))]


def pierced():
    """A box whose lid is a funnel that reaches through its bottom."""
    rim = [(0, 0, 10), (10, 0, 10), (10, 10, 10), (0, 10, 10)]
    funnel = [flat(rim[k - 1], rim[k], (5, 5, -12)) for k in range(4)]
    return [*loose(Part.makeBox(10, 10, 10))[:5], *funnel]


@pytest.mark.parametrize(
    ("faces", "message"),
    [
        (lambda: loose(Part.makePlane(5, 5), Part.makePlane(5, 5)), "enclose nothing"),
        (pierced, "pass through each other"),
        (moebius, "only one side"),
        (lambda: [flat((0, 0, 0), (9, 9, 0), (9, 0, 0), (0, 5, 0))], "Shape.Face1 is invalid"),
        (lambda: [Part.makeCircle(3)], "Shape has no face"),
    ],
)
def test_what_is_no_solid_is_refused(document, faces, message):
    source = show(faces())
    with pytest.raises(keijo.KeijoError, match=message):
        keijo.make_sewing([source])
    assert document.Objects == [source] and source.Visibility


def test_it_follows_its_inputs_and_leaves_them_alone(document, tmp_path):
    parts = [show(face, "Face") for face in can(0.005)]
    keijo.make_sewing([*parts, (parts[0], "Face1")])
    assert [(one.Visibility, one.Shape.getTolerance(1)) for one in parts] == [(False, 1e-7)] * 3
    opened = reopened(document, tmp_path / "can.FCStd")
    opened.UndoMode = 1
    opened.openTransaction("Lift")
    opened.Face001.Placement.Base.z += 0.002
    opened.recompute()
    opened.commitTransaction()
    assert opened.Sewing.ClosedGap.Value == pytest.approx(0.007, rel=1e-3)
    assert opened.UndoNames == ["Lift"]
    opened.undo()
    assert opened.Sewing.ClosedGap.Value == pytest.approx(0.005, rel=1e-3)


def test_a_real_part_is_sewn_again_after_iges(document, data, tmp_path):
    cover = keijo.read_shape(data / "Pump_TopCover.brep")
    Part.Compound(loose(cover)).exportIges(str(tmp_path / "cover.igs"))
    obj = sewn(Part.read(str(tmp_path / "cover.igs")).Faces)
    masses = [keijo.mass_properties(one, density=1000).mass for one in (obj.Shape, cover)]
    assert obj.SolidCount == 1 and masses[0] == pytest.approx(masses[1], rel=1e-4)
