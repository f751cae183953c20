"""Roundings and their like as features of a PartDesign Body. Volumes are from closed forms."""

import math

import FreeCAD
import Part
import pytest

import keijo
from tests.rounding.bodies import (
    MAKERS,
    TURNED,
    block_body,
    chain_of,
    drill,
    front_edge,
    volume_of_body,
)
from tests.rounding.test_rounding import SPANDREL, edge_at, exactly
from tests.shapes import V, reopened, show

HOLE = 10 * math.pi
each_kind = pytest.mark.parametrize("kind", MAKERS)


def need(obj, name):
    if not hasattr(obj, name):
        pytest.skip(f"This FreeCAD has no {name}.")


def state_of(document):
    links = "Tip", "BaseFeature", "Group", "Base"
    return [
        (obj.Name, obj.State, obj.Visibility, [getattr(obj, name, None) for name in links])
        for obj in document.Objects
    ]


@each_kind
def test_it_becomes_the_tip_and_later_features_build_on_it(document, kind):
    body, block = block_body(document)
    make, change = MAKERS[kind]
    made = make(body)
    assert (body.Tip, made.Base, made.Visibility, block.Visibility) == (made, block, True, False)
    assert body.Shape.Volume == exactly(6000 + change)
    drill(body, 5, 10)
    block.Width = 25
    assert volume_of_body(body) == exactly(7500 + change - HOLE)


@each_kind
def test_it_is_put_in_the_middle_and_the_tip_is_moved(document, kind):
    body, block = block_body(document)
    hole = drill(body, 5, 10)
    make, change = MAKERS[kind]
    made = make(block)
    assert chain_of(body) == ["Block", kind, "Drill"]
    assert (hole.Visibility, made.Visibility) == (True, False)
    assert body.Shape.Volume == exactly(6000 + change - HOLE)
    for tip, volume in ((made, 6000 + change), (block, 6000)):
        body.Tip = tip
        assert volume_of_body(body) == exactly(volume)


@each_kind
@pytest.mark.parametrize("is_sketched", [False, True])
def test_a_feature_is_put_before_it_moved_and_deleted(document, kind, is_sketched):
    body, block = block_body(document, is_sketched)
    make, change = MAKERS[kind]
    made = make(block)
    hole = drill(body, 5, 10, after=block)
    assert made.Base is hole
    assert volume_of_body(body) == exactly(6000 + change - HOLE)
    hole.Placement.Base.y += 3
    hole.touch()  # FreeCAD 0.20 would move the whole solid.
    assert volume_of_body(body) == exactly(6000 + change - HOLE)
    body.removeObject(hole)
    document.removeObject(hole.Name)
    assert volume_of_body(body) == exactly(6000 + change)
    assert chain_of(body) == ["Block", kind]


def test_the_feature_on_which_it_was_picked_is_deleted(document):
    body, _ = block_body(document)
    hole = drill(body, 5, 10)
    name = front_edge(hole)
    made = keijo.make_rounding(hole, {name: (1, 3)}, in_body=True, Priority=[name])
    volume, box = body.Shape.Volume, body.Shape.CenterOfGravity
    body.removeObject(hole)
    document.removeObject(hole.Name)
    assert volume_of_body(body) == pytest.approx(volume + HOLE)
    assert made.Edges == made.Priority == [(document.Block, (front_edge(document.Block),))]
    drill(body, 5, 10, after=document.Block)
    assert (body.Shape.CenterOfGravity - box).Length < 1e-6


def test_an_edge_that_goes_with_a_deleted_feature_is_reported(document):
    body, _ = block_body(document)
    hole = drill(body, 5, 10)
    made = keijo.make_rounding(hole, {edge_at(hole.Shape, 6, 10, 10): 0.5}, in_body=True)
    body.removeObject(hole)
    document.removeObject(hole.Name)
    document.recompute()
    assert "is no longer there" in made.getStatusString()


def test_a_hole_that_moves_by_the_width_does_not_move_the_rounding(document):
    """In the hole's own frame, the back edge then stands where the front edge stood."""
    body, _ = block_body(document)
    hole = drill(body, 5, -15)
    hole.Radius = 16
    document.recompute()
    made = keijo.make_rounding(hole, {edge_at(hole.Shape, 30, 0, 5): 2}, in_body=True)
    hole.Placement.Base.y += 20
    hole.Radius = 1
    volume_of_body(body)
    assert not made.Shape.isInside(V(29.9, 0.1, 5), 1e-6, True)


def test_it_changes_places_with_the_next_feature(document):
    body, block = block_body(document)
    made = MAKERS["Rounding"][0](block)
    hole = drill(body, 5, 10)
    body.removeObject(made)
    body.insertObject(made, hole, True)
    body.Tip = made
    assert volume_of_body(body) == exactly(6000 - 120 * SPANDREL - HOLE)
    assert chain_of(body) == ["Block", "Drill", "Rounding"]


@each_kind
def test_deleting_it_closes_the_chain(document, kind):
    body, block = block_body(document)
    made = MAKERS[kind][0](block)
    drill(body, 5, 10)
    if not hasattr(made, "Suppressed"):  # FreeCAD 0.20 does not tell a macro's object of that.
        body.removeObject(made)
    document.removeObject(made.Name)
    assert volume_of_body(body) == exactly(6000 - HOLE)
    assert chain_of(body) == ["Block", "Drill"]


@each_kind
def test_it_is_suppressed(document, kind):
    body, _ = block_body(document)
    hole = drill(body, 5, 10)
    need(hole, "Suppressed")
    make, change = MAKERS[kind]
    made = make(hole)
    made.Suppressed = True
    assert volume_of_body(body) == exactly(6000 - HOLE)
    assert (body.Shape.BoundBox.Center - V(15, 10, 5)).Length < 1e-6
    made.Suppressed, hole.Suppressed = False, True
    assert volume_of_body(body) == exactly(6000 + change)
    hole.Suppressed = False
    assert volume_of_body(body) == exactly(6000 + change - HOLE)


@pytest.mark.parametrize("moved", ["Body", "Block"])
@pytest.mark.parametrize("is_moved_first", [False, True])
@pytest.mark.parametrize("make", [keijo.make_rounding, keijo.make_chamfer])
def test_a_placed_body_and_a_placed_feature(document, moved, is_moved_first, make):
    body, block = block_body(document)
    name = front_edge(block)
    if is_moved_first:
        document.getObject(moved).Placement = TURNED
    make(body, {name: 2}, in_body=True)
    document.getObject(moved).Placement = TURNED
    volume_of_body(body)
    places = V(15, 0.1, 9.9), V(15, 19.9, 9.9), V(0.1, 0.1, 0.1)
    inside = [body.Shape.isInside(TURNED.multVec(place), 1e-6, True) for place in places]
    assert inside == [False, True, True]


def test_inputs_outside_a_placed_body_are_taken_where_they_stand(document):
    body, block = block_body(document)
    body.Placement = TURNED
    surface = keijo.make_fillet_surface(body, {front_edge(block): 2})
    keijo.embed_fillet(body, surface, in_body=True)
    boss = show(Part.makeCylinder(2, 12, V(15, 6, 5)).transformed(TURNED.toMatrix()))
    keijo.make_divide_and_join(body, boss, in_body=True)
    assert volume_of_body(body) == exactly(6000 - 120 * SPANDREL + 28 * math.pi)
    body.Placement = boss.Placement = FreeCAD.Placement()
    assert volume_of_body(body) == exactly(6000 - 120 * SPANDREL + 28 * math.pi)


@each_kind
def test_undo_saving_and_an_edit(document, kind, tmp_path):
    body, block = block_body(document)
    drill(body, 5, 10)
    make, change = MAKERS[kind]
    document.openTransaction("Make")
    make(block)
    document.openTransaction("Insert")
    drill(body, 25, 10, after=block)
    document.commitTransaction()
    document.undo()
    assert volume_of_body(body) == exactly(6000 + change - HOLE)
    document.undo()
    assert (chain_of(body), volume_of_body(body)) == (["Block", "Drill"], exactly(6000 - HOLE))
    document.redo()
    document.redo()
    document = reopened(document, tmp_path / "body.FCStd")
    assert chain_of(document.Body) == ["Block", "Drill001", kind, "Drill"]
    document.Block.Width = 25
    assert volume_of_body(document.Body) == exactly(7500 + change - 2 * HOLE)


def test_a_failed_call_leaves_the_body_as_it_was(document):
    body, block = block_body(document)
    fillet = body.newObject("PartDesign::Fillet", "Fillet")
    fillet.Base, fillet.Radius = (block, [edge_at(block.Shape, 15, 20, 0)]), 1
    loose, whole = show(Part.makeBox(1, 1, 1, V(50, 0, 0))), document.addObject("App::Link")
    whole.LinkedObject = body
    sheet = show(Part.makePlane(50, 50, V(-5, -5, 5)))
    document.recompute()
    before, volume, name = state_of(document), body.Shape.Volume, front_edge(block)
    for call, words in [
        (lambda: keijo.make_rounding(block, {name: 50}, in_body=True), name),
        (lambda: keijo.make_rounding(body, {"Edge1": 1}, in_body=True, Colour=1), "no input"),
        (lambda: keijo.make_rounding(body, {"Edge1": 1}, in_body=True, Base=loose), "neither"),
        (lambda: keijo.make_rounding(loose, {"Edge1": 1}, in_body=True), "no feature of a Body"),
        (lambda: keijo.make_divide_and_join(block, loose, in_body=True), "do not meet"),
        (lambda: keijo.make_divide_and_join(block, sheet, [1], in_body=True), "0 solids"),
        (lambda: keijo.make_divide_and_join(block, fillet, in_body=True), "depends on what"),
        (lambda: keijo.embed_fillet(body, whole, in_body=True), "depends on what"),
    ]:
        with pytest.raises(keijo.InputError, match=words):
            call()
        assert state_of(document) == before, words
    block.touch()
    assert volume_of_body(body) == exactly(volume)


def test_a_body_without_a_solid_before_it(document):
    with pytest.raises(keijo.InputError, match="has no Tip"):
        keijo.make_rounding(document.addObject("PartDesign::Body"), ["Edge1"], in_body=True)
    body, block = block_body(document)
    made = MAKERS["Rounding"][0](block)
    body.removeObject(block)
    document.removeObject(block.Name)
    document.recompute()
    assert "No solid comes before Rounding" in made.getStatusString()


def test_a_body_that_starts_from_another_solid(document):
    body = document.addObject("PartDesign::Body", "Body")
    body.BaseFeature = show(Part.makeBox(30, 20, 10))
    document.recompute()
    MAKERS["Chamfer"][0](body)
    assert volume_of_body(body) == exactly(5940)


def test_a_copy_of_the_body_follows_its_own_features(document):
    body, _ = block_body(document)
    MAKERS["Rounding"][0](drill(body, 5, 10))
    copy = document.copyObject(body, True)
    document.Block001.Length = 40
    assert volume_of_body(copy) == exactly(8000 - 160 * SPANDREL - HOLE)
    assert body.Shape.Volume == exactly(6000 - 120 * SPANDREL - HOLE)


@each_kind
def test_the_material_is_kept(document, kind):
    body, block = block_body(document)
    need(body, "ShapeMaterial")
    import Materials

    cards = {card.Name: card for card in Materials.MaterialManager().Materials.values()}
    body.ShapeMaterial = cards["Steel-Generic"]
    made = MAKERS[kind][0](block)
    assert (made.ShapeMaterial.Name, body.ShapeMaterial.Name) == ("Steel-Generic",) * 2
    body.ShapeMaterial = cards["Aluminum-Generic"]
    block.Width = 21
    document.recompute()
    assert (made.ShapeMaterial.Name, body.ShapeMaterial.Name) == ("Aluminum-Generic",) * 2


def test_without_in_body_the_body_is_left_alone(document):
    body, block = block_body(document)
    made = keijo.make_rounding(body, {front_edge(block): 2})
    assert (made.TypeId, made.Base, body.Tip) == ("Part::FeaturePython", body, block)
