"""Lofts and sweeps as features of a Body."""

import math

import Part
import pytest

import keijo
from tests.shapes import reopened, show
from tests.skins.curves import V, circle, flat_face, refusal, volume


@pytest.fixture
def body(document):
    return document.addObject("PartDesign::Body", "Body")


def sketch(body, radius, z):
    made = body.newObject("Sketcher::SketchObject", "Sketch")
    made.addGeometry(Part.Circle(V(), V(0, 0, 1), radius))
    made.Placement.Base.z = z
    body.Document.recompute()
    return made


def test_a_loft_starts_a_body_and_later_features_build_on_it(document, body, tmp_path):
    body.Placement.Base = V(100, 0, 0)
    loft = keijo.make_loft([sketch(body, 20, 0), sketch(body, 10, 30)], in_body=True)
    assert body.Tip is loft and volume(body) == pytest.approx(7000 * math.pi)
    assert body.Shape.optimalBoundingBox().Center.x == pytest.approx(100, abs=1e-3)
    pocket = body.newObject("PartDesign::Pocket", "Pocket")
    pocket.Profile, pocket.Length = sketch(body, 5, 30), 10
    document.recompute()
    assert volume(body) == pytest.approx(6750 * math.pi)
    document = reopened(document, tmp_path / "body.FCStd")
    document.Sketch.Placement.Base.z = -30
    document.recompute()
    assert volume(document.Body) == pytest.approx(13750 * math.pi)


@pytest.mark.parametrize(
    ("operation", "heights", "change"), [("Add", (10, 40), 1750), ("Cut", (10, 4), -350)]
)
def test_a_loft_is_added_or_cut(document, body, operation, heights, change):
    block = body.newObject("PartDesign::AdditiveCylinder", "Block")
    block.Radius, block.Height = 30, 10
    sections = [sketch(body, radius, z) for radius, z in zip((10, 5), heights, strict=True)]
    document.openTransaction("Loft")
    loft = keijo.make_loft(sections, in_body=True, Operation=operation)
    document.commitTransaction()
    assert body.Tip is loft and loft.BaseFeature is block
    assert volume(body) == pytest.approx((9000 + change) * math.pi)
    block.Radius = 20
    document.recompute()
    assert volume(body) == pytest.approx((4000 + change) * math.pi)
    document.undo()
    document.recompute()
    assert body.Tip is block


def test_a_loft_leaves_a_face_of_the_body_smoothly(document, body):
    block = body.newObject("PartDesign::AdditiveCylinder", "Block")
    block.Radius, block.Height = 20, 10
    top = sketch(body, 8, 40)
    sections = [(block, [flat_face(block, 10)]), top]
    loft = keijo.make_loft(sections, tangent_to=[(block, ["Face1"])], in_body=True)
    block.Height = 15
    document.recompute()
    assert volume(body) > 6000 * math.pi and loft.TangentError.Value < 1e-3
    assert len(body.Shape.Faces) == 4


def test_a_sweep_joins_the_body_that_is_named(body):
    rail = show(Part.makeLine(V(), V(0, 0, 20)))
    sweep = keijo.make_sweep([circle(5)], [rail], in_body=True, Base=body)
    assert body.Tip is sweep and volume(body) == pytest.approx(500 * math.pi)


def test_a_failure_leaves_the_body_as_it_was(body):
    sections = [sketch(body, 9, 0), sketch(body, 9, 9)]
    assert "no Base to cut from" in refusal(
        keijo.make_loft, sections, in_body=True, Operation="Cut"
    )
    assert body.Tip is None and body.Group == sections
    outside = [circle(9), circle(9, 9)]
    assert "Give the Body as Base" in refusal(keijo.make_loft, outside, in_body=True)


def test_outside_a_body_it_is_cut_from_any_solid(document):
    block = show(Part.makeBox(40, 40, 10, V(-20, -20, 0)))
    made = keijo.make_loft([circle(10), circle(5, 10)], Base=block, Operation="Cut")
    assert volume(made) == pytest.approx(16000 - 1750 * math.pi / 3) and not block.Visibility
