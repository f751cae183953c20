"""FreeCAD's own references to the faces and edges of a feature in a Body survive edits."""

import math

import Part
import pytest

import keijo
from tests.rounding.bodies import (
    HAS_MAPS,
    MAKERS,
    block_body,
    drill,
    face_at,
    front_edge,
    volume_of_body,
)
from tests.rounding.test_rounding import SPANDREL, edge_at, exactly
from tests.shapes import V, reopened

pytestmark = pytest.mark.skipif(not HAS_MAPS, reason="FreeCAD 0.20 has no element maps.")

# None of the edits moves these points off their faces: the top, the right end and the back.
ON_FACES = (25, 15, 10), (30, 10, 5), (20, 20, 5)
ON_EDGES = (15, 20, 10), (30, 15, 10), (30, 0, 3)


def widen(document, made):
    if hasattr(document, "Outline"):
        corners = [V(-4, 0), V(30, 0), V(30, 20), V(-4, 20)]
        lines = document.Outline.Geometry
        for k, one in enumerate(lines):
            one.StartPoint, one.EndPoint = corners[k], corners[(k + 1) % 4]
        document.Outline.Geometry = lines
    else:
        document.Block.Length, document.Block.Placement.Base = 34, V(-4, 0, 0)


def put_a_hole_before(document, made):
    drill(document.Body, 5, 10, after=document.Block)


def put_a_notch_before(document, made):
    drill(document.Body, 0, 20, after=document.Block)


def widen_and_drill(document, made):
    widen(document, made)
    document.recompute()
    put_a_hole_before(document, made)
    if hasattr(document, "Outline"):
        document.Outline.addGeometry(Part.Circle(V(10, 15), V(0, 0, 1), 1))


def pick_more_edges(document, made):
    owner = getattr(made, "Surface", made)
    if not hasattr(owner, "Edges"):
        made.Tool.Shape = made.Tool.Shape.fuse(Part.makeBox(4, 4, 4, V(-2, 8, 8)))
        return
    more = [edge_at(owner.Base.Shape, *point) for point in ((15, 20, 0), (15, 0, 0))]
    owner.Edges = [(owner.Base, [*more, *owner.Edges[0][1]])]
    setattr(owner, owner.Proxy.size_lists[0], [2, 2, 2])


def suppress(document, made):
    made.Suppressed = True


def binder_of(obj, name):
    """Returns an object with a plain link that refers to the element."""
    binder = obj.Document.addObject("Part::FeaturePython", "Binder")
    binder.addProperty("App::PropertyLinkSubGlobal", "Element")
    binder.Element = obj, [name]
    return binder


def element_of(binder):
    obj, (name,) = binder.Element
    assert "?" not in name
    return obj.Shape.getElement(name)


@pytest.mark.parametrize("is_sketched", [False, True])
@pytest.mark.parametrize(
    "edit",
    [widen, put_a_hole_before, put_a_notch_before, widen_and_drill, pick_more_edges, suppress],
)
@pytest.mark.parametrize("kind", MAKERS)
def test_references_stay_on_their_elements(document, kind, edit, is_sketched, tmp_path):
    _, block = block_body(document, is_sketched)
    made = MAKERS[kind][0](block)
    points = [*ON_FACES, *ON_EDGES]
    names = [face_at(made.Shape, *p) for p in ON_FACES] + [
        edge_at(made.Shape, *p) for p in ON_EDGES
    ]
    if edit is not suppress and kind != "DivideAndJoin":  # The blend, and its edge on the top.
        on_blend = made.Shape.distToShape(Part.Vertex(20, 0, 10))[1][0][0]
        points += [tuple(on_blend), (20, 2, 10)]
        names += [face_at(made.Shape, *on_blend), edge_at(made.Shape, 20, 2, 10)]
    binders = [binder_of(made, name).Name for name in names]
    document.recompute()
    document = reopened(document, tmp_path / "named.FCStd")
    edit(document, document.getObject(kind))
    volume_of_body(document.Body)
    for binder, point in zip(binders, points, strict=True):
        element = element_of(document.getObject(binder))
        assert element.distToShape(Part.Vertex(*point))[0] < 1e-6, point


def test_a_sketch_and_a_fillet_of_freecads_stay_in_place(document):
    body, block = block_body(document, is_sketched=True)
    made = MAKERS["Rounding"][0](block)
    fillet = body.newObject("PartDesign::Fillet", "Fillet")
    fillet.Base, fillet.Radius = (made, [edge_at(made.Shape, 15, 20, 10)]), 3
    sketch = body.newObject("Sketcher::SketchObject", "Sketch")
    sketch.AttachmentSupport = made, [face_at(made.Shape, 15, 10, 10)]
    sketch.MapMode = "FlatFace"
    sketch.addGeometry(Part.Circle(V(20, 10), V(0, 0, 1), 2))
    boss = body.newObject("PartDesign::Pad", "Boss")
    boss.Profile, boss.Length = sketch, 5
    added = 20 * math.pi - 30 * (4 + 9) * SPANDREL
    assert volume_of_body(body) == exactly(6000 + added)
    block.Length = 14
    document.Outline.addGeometry(Part.Circle(V(10, 10), V(0, 0, 1), 1))
    assert volume_of_body(body) == exactly(8400 + added - 14 * math.pi)
    drill(body, 5, 10, after=block)
    made.Edges = [(made.Base, [*made.Edges[0][1], edge_at(made.Base.Shape, 15, 0, 0)])]
    assert volume_of_body(body) == exactly(8400 + added - 28 * math.pi - 30 * SPANDREL)
    assert body.Shape.BoundBox.ZMax == pytest.approx(19)
    assert not body.Shape.isInside(V(15, 19.9, 13.9), 1e-6, True)


@pytest.mark.parametrize("is_sketched", [False, True])
@pytest.mark.parametrize("kind", MAKERS)
def test_a_fillet_of_freecads_keeps_its_edge_when_one_comes_and_goes(document, kind, is_sketched):
    body, block = block_body(document, is_sketched)
    fillet = body.newObject("PartDesign::Fillet", "Fillet")
    fillet.Base, fillet.Radius = (block, [edge_at(block.Shape, 15, 20, 10)]), 3
    document.recompute()
    make, change = MAKERS[kind]
    made = make(block)
    for expected in (change, 0):
        assert volume_of_body(body) == exactly(6000 + expected - 270 * SPANDREL)
        assert not body.Shape.isInside(V(15, 19.9, 9.9), 1e-6, True)
        if expected:
            document.removeObject(made.Name)


def test_a_fillet_that_was_picked_on_it_survives_its_deletion(document):
    body, block = block_body(document, is_sketched=True)
    made = MAKERS["Rounding"][0](block)
    fillet = body.newObject("PartDesign::Fillet", "Fillet")
    fillet.Base, fillet.Radius = (made, [edge_at(made.Shape, 15, 20, 10)]), 3
    document.recompute()
    document.removeObject(made.Name)
    assert volume_of_body(body) == exactly(6000 - 270 * SPANDREL)
    assert not body.Shape.isInside(V(15, 19.9, 9.9), 1e-6, True)


def test_a_blend_that_is_gone_is_not_taken_for_another(document):
    _, block = block_body(document, is_sketched=True)
    made = keijo.make_rounding(block, {front_edge(block): 2}, in_body=True)
    binder = binder_of(made, face_at(made.Shape, 15, 0, 10))
    made.Edges = [(block, [edge_at(block.Shape, 15, 20, 10)])]
    document.recompute()
    assert binder.Element[1][0].startswith("?")


def test_every_element_has_a_name_of_its_own_and_the_next_feature_keeps_it(document):
    body, block = block_body(document, is_sketched=True)
    first = keijo.make_rounding(block, [f"Edge{k}" for k in range(1, 13)], in_body=True)
    boss = MAKERS["DivideAndJoin"][0](body)
    names = []
    for shape in (first.Shape, boss.Shape):
        counts = {kind: shape.countElement(kind) for kind in ("Face", "Edge", "Vertex")}
        elements = [f"{kind}{k + 1}" for kind, count in counts.items() for k in range(count)]
        names.append(set(map(shape.getElementMappedName, elements)))
        assert len(names[-1] - {""}) == len(elements)
    assert names[0] < names[1]


def test_the_copies_of_a_pattern_keep_their_own_names(document):
    body, _ = block_body(document, is_sketched=True)
    hole = drill(body, 20, 10)
    pattern = document.addObject("PartDesign::LinearPattern", "Pattern")
    pattern.Originals, pattern.Direction = [hole], (body.Origin.OriginFeatures[0], [""])
    pattern.Reversed, pattern.Mode, pattern.Offset, pattern.Occurrences = True, 1, 4, 3
    body.addObject(pattern)
    body.Tip = pattern
    document.recompute()
    made = MAKERS["Rounding"][0](body)
    places = [(x, 11, 5) for x in (20, 16, 12)]
    binders = [binder_of(made, face_at(made.Shape, *place)) for place in places]
    pattern.Occurrences = 5
    assert volume_of_body(body) == exactly(6000 - 120 * SPANDREL - 50 * math.pi)
    for binder, place in zip(binders, places, strict=True):
        assert element_of(binder).distToShape(Part.Vertex(*place))[0] < 1e-6


def test_each_rim_of_a_round_part_keeps_its_blend(document):
    """Seams, a pole, and rims whose middles lie on one axis."""
    body = document.addObject("PartDesign::Body", "Body")
    shaft = body.newObject("PartDesign::AdditiveCylinder", "Shaft")
    shaft.Radius, shaft.Height = 10, 20
    dent = body.newObject("PartDesign::SubtractiveSphere", "Dent")
    dent.Radius = 4
    document.recompute()
    rims = [edge_at(dent.Shape, 0, 10, z) for z in (20, 0)]
    made = keijo.make_rounding(dent, rims[:1], in_body=True, Radius=2)
    places = [(0, 8 + 2**0.5, 18 + 2**0.5), (0, 0, 4), (0, 10, 10), (0, 6, 0)]
    binders = [binder_of(made, face_at(made.Shape, *place)) for place in places]
    made.Edges = [(dent, rims[::-1])]
    volume_of_body(body)
    for binder, place in zip(binders, places, strict=True):
        assert element_of(binder).distToShape(Part.Vertex(*place))[0] < 1e-6


def test_a_simplification_keeps_its_pick_and_its_names(document, tmp_path):
    body, block = block_body(document, is_sketched=True)
    MAKERS["Rounding"][0](block)
    hole = drill(body, 20, 10)
    made = keijo.make_simplified(hole, [face_at(hole.Shape, 15, 0, 10)], in_body=True)
    assert volume_of_body(body) == exactly(6000 - 10 * math.pi)
    places = [*ON_FACES, (20, 11, 5), (15, 0, 10)]
    names = [face_at(made.Shape, *p) for p in places[:-1]] + [edge_at(made.Shape, *places[-1])]
    binders = [binder_of(made, name).Name for name in names]
    document = reopened(document, tmp_path / "simplified.FCStd")
    for edit in (widen, put_a_hole_before):
        edit(document, made)
        volume = volume_of_body(document.Body)
    assert volume == exactly(6800 - 20 * math.pi)
    for binder, place in zip(binders, places, strict=True):
        assert element_of(document.getObject(binder)).distToShape(Part.Vertex(*place))[0] < 1e-6
    document.Simplification.Suppressed = True
    assert volume_of_body(document.Body) == exactly(volume - 136 * SPANDREL)
