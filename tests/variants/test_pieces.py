import math
import re

import FreeCAD
import Part
import pytest

import keijo
from tests.shapes import V
from tests.variants.parts import (
    HOLE,
    assert_equal,
    assert_solid,
    branches,
    chain,
    drilled,
    edges_where,
    everything,
    notched,
    plate,
    rounded,
    with_block,
    with_boss,
)


def outline(version):
    """For each piece, the numbers of its faces, states and arcs."""
    return [(len(p.faces), len(p.states), len(p.arcs)) for p in keijo.pieces_of(version)]


def test_two_bosses_make_four_pieces(document):
    versions = branches(plate(), with_boss(plate(), 10, 10), with_boss(plate(), 12, 12))
    names = [[piece.name for piece in keijo.pieces_of(version)] for version in versions]
    assert names == [["Piece1", f"Piece{k}"] for k in (2, 3, 4)]
    assert list(map(outline, versions)) == [[(5, 3, 1), (n, 1, 1)] for n in (1, 3, 3)]


def test_a_through_hole_has_two_openings_and_pieces_nest(document):
    _, hole = chain(plate(), lambda s: drilled(s, 10, 10))
    assert outline(hole) == [(4, 2, 2), (3, 1, 2)]
    *_, top = chain(
        plate(), lambda s: with_boss(s, 20, 20, 9), lambda s: with_boss(s, 20, 20, z=15)
    )
    block, boss, pin = keijo.pieces_of(top)
    assert [arc.to for arc in boss.arcs] == [block.name, pin.name]
    assert [arc.to for arc in pin.arcs] == [boss.name]


def test_every_version_that_holds_an_edited_piece_follows(document):
    root, first, second = branches(plate(), with_boss(plate(), 10, 10), with_boss(plate(), 30, 30))
    later = keijo.add_version(first, drilled(first.Shape, 30, 10))
    mirror = document.addObject("Part::Mirroring", "Mirror")
    mirror.Source = second
    document.recompute()
    names = keijo.edit_piece(first, notched(first.Shape, (5, 5, 5), (0, 0, 0)))
    assert names == ["A1,1", "A1,2", "A2,1", "A1,3"]
    for obj, extra in ((root, 0), (first, 0.5), (second, 0.5), (later, -0.5), (mirror, 0.5)):
        assert_solid(obj.Shape, 15875 + extra * HOLE)
    assert len(keijo.pieces_of(root)[0].states) == 4

    assert keijo.edit_piece(first, with_boss(first.Shape, 10, 10, 4)) == ["A1,2", "A1,3"]
    assert_solid(later.Shape, 15875 + 80 * math.pi - HOLE)
    assert_solid(root.Shape, 15875)
    assert_solid(keijo.merge_versions(later, second).Shape, 15875 + 80 * math.pi - HOLE / 2)


def test_an_edit_that_runs_into_a_later_change(document):
    _, boss, hole = chain(plate(), lambda s: with_boss(s, 10, 10), lambda s: drilled(s, 17, 10))
    wider, before = with_boss(boss.Shape, 10, 10, 5), everything(document)
    with pytest.raises(keijo.MergeConflict, match=r'leave=\["A1,3"\]'):
        keijo.edit_piece(boss, wider)
    with pytest.raises(keijo.InputError, match="equals A1,2"):
        keijo.edit_piece(boss, boss.Shape)
    assert everything(document) == before
    assert keijo.edit_piece(boss, wider, leave=[hole]) == ["A1,2"]
    assert_solid(hole.Shape, 16000 - HOLE / 2)


def stool():
    top, one = chain(Part.makeCylinder(30, 5), lambda s: with_boss(s, 20, 0, 3, 30, z=5))
    turns = [FreeCAD.Placement(V(), FreeCAD.Rotation(angle, 0, 0)) for angle in (120, 240)]
    return top, one, keijo.place_piece(one, one, turns)


def test_three_legs_are_one_piece_and_three_arcs(document):
    top, one, three = stool()
    assert_solid(three.Shape, top.Shape.Volume + 9 * HOLE)
    (leg,) = (piece for piece in keijo.pieces_of(three) if "A1,2" in piece.states[:1])
    angles = sorted(arc.placement.Rotation.toEuler()[0] for arc in leg.arcs)
    assert (len(leg.faces), angles) == (6, pytest.approx([-120, 0, 120]))

    keijo.edit_piece(one, with_boss(one.Shape, 20, 0, 2, 5, z=35))
    assert_solid(three.Shape, top.Shape.Volume + 9 * HOLE + 60 * math.pi)
    keijo.edit_piece(three, with_boss(three.Shape, -10, 10 * 3**0.5, 4, 10, z=5))
    assert_solid(three.Shape, top.Shape.Volume + 9 * HOLE + 270 * math.pi)
    assert_solid(one.Shape, top.Shape.Volume + 3 * HOLE + 90 * math.pi)
    assert [len(piece.arcs) for piece in keijo.pieces_of(three)].count(3) == 1


def test_a_piece_is_picked_by_its_faces_and_must_fit(document):
    root = keijo.make_network(drilled(plate(), 10, 10))
    bore = [f"Face{k}" for k, f in enumerate(root.Shape.Faces, 1) if f.Area < 200]
    more = keijo.place_piece(root, bore, [(20, 0, 0), V(0, 20, 0)])
    assert_solid(more.Shape, 16000 - 3 * HOLE)
    before = everything(document)
    for move in ((90, 0, 0), (2, 0, 0), (0, 0, 0), (20, 20, 3)):
        with pytest.raises(keijo.InputError, match=r"At place 2, .* does not fit"):
            keijo.place_piece(root, bore, [(20, 0, 0), move])
    for piece, words in ((["Face1"], "does not close"), (["Face99"], "Face1 to Face7")):
        with pytest.raises(keijo.InputError, match=words):
            keijo.place_piece(root, piece, [(20, 0, 0)])
    assert everything(document) == before


def secret(solid):
    return solid.fuse(Part.makeCone(4.321, 2.468, 7, V(11.357, 12.579, 10)))


@pytest.mark.parametrize("ending", ["step", "brep"])
def test_the_file_of_a_stand_in_holds_nothing_of_the_hidden_piece(document, tmp_path, ending):
    _, hidden, _, last = chain(
        plate(),
        secret,
        lambda s: rounded(s, 0.777, edges_where(s, lambda box: box.ZMin > 16.9)),
        lambda s: notched(s, (5, 5, 5), (35, 35, 5)),
    )
    sent = keijo.swap_piece(last, hidden, Part.makeBox(2, 2, 2, V(10, 12, 10)))
    assert_equal(
        sent.Shape, with_block(notched(plate(), (5, 5, 5), (35, 35, 5)), (2, 2, 2), (10, 12, 10))
    )
    for version, shows in ((last, True), (sent, False)):
        keijo.write_shape(version, tmp_path / f"out.{ending}")
        numbers = re.findall(r"\d+\.\d+", (tmp_path / f"out.{ending}").read_text())
        assert bool({4.321, 11.357, 12.579, 0.777} & {round(float(x), 6) for x in numbers}) == shows


def test_the_default_stand_in_is_a_box_or_a_filling_at_every_place(document):
    _, cone, hole = chain(plate(), secret, lambda s: drilled(s, 30, 30))
    assert_solid(keijo.swap_piece(hole, cone).Shape, 16000 - HOLE + 8.642**2 * 7, 1e-7)
    assert len(keijo.swap_piece(hole, hole).Shape.Faces) == 8
    square = keijo.swap_piece(hole, hole, Part.makeBox(8, 8, 10, V(26, 26, 0)))
    assert_solid(square.Shape, cone.Shape.Volume - 640)
    odd = chain(Part.makeBox(40, 40, math.pi), lambda s: with_boss(s, 9, 9, z=math.pi))[1]
    assert_solid(keijo.swap_piece(odd, odd).Shape, 1600 * math.pi + 180)
    top, one, three = stool()
    assert_solid(keijo.swap_piece(three, one).Shape, top.Shape.Volume + 3 * 36 * 30)


def test_assemble_and_melt(document):
    _, hole = chain(plate(), lambda s: drilled(s, 10, 10))
    hole.Placement.Base = V(0, 0, 50)
    assembled = keijo.assemble_version(hole)
    assert [len(piece.Faces) for piece in assembled.Shape.childShapes()] == [4, 3]
    assert assembled.Shape.Area == pytest.approx(hole.Shape.Area)
    assert assembled.Shape.BoundBox.ZMin == pytest.approx(50)
    melted = keijo.melt_version(hole)
    assert (melted.TypeId, melted.OutList) == ("Part::Feature", [])
    assert_equal(melted.Shape, hole.Shape)


def test_a_real_part_with_kinked_splines_melts(document, data):
    arm = Part.read(str(data / "CrankArm.brep")).Solids[1]
    assert_solid(keijo.melt_version(keijo.make_network(arm)).Shape, arm.Volume)


def test_melting_finds_a_solid_that_runs_into_itself(document):
    path = Part.Wire(Part.makeHelix(1.5, 3, 5).Edges)
    ring = Part.Wire(Part.makeCircle(1, V(5, 0, 0), V(0, 1, 0)))
    with pytest.raises(keijo.FitError, match=r"full check: .*SelfIntersect"):
        keijo.melt_version(keijo.make_network(path.makePipeShell([ring], True, True)))


def test_prune(document):
    root, kept, dropped = branches(plate(), drilled(plate(), 10, 10), secret(plate()))
    report = keijo.compare_versions(root, dropped)
    with pytest.raises(keijo.InputError, match="Comparison uses A2,1"):
        keijo.prune_network([kept])
    document.removeObject(report.Name)
    assert "11.35" in root.Network.Elements
    assert keijo.prune_network([kept]) == ["A2,1"]
    assert "11.35" not in root.Network.Elements
    assert document.Objects == [root.Network, root, kept]
    assert keijo.add_version(root, secret(plate())).StateName == "A3,1"
