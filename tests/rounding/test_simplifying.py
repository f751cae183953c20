"""Removing features. The right solid is the one from which the test made the featured one."""

import math
import time

import FreeCAD
import Part
import pytest

import keijo
from examples.plain_bracket import add_plain_bracket, bracket
from keijo.host import second_process
from keijo.host.integrals import volume_of
from keijo.host.solids.simplifying import host_process, removal
from keijo.host.solids.simplifying.carriers import NotHealed
from tests.rounding.bodies import block_body, drill, face_at
from tests.shapes import V, polygon, reopened, show

box, cylinder = Part.makeBox, Part.makeCylinder
X, Y, Z = V(1, 0, 0), V(0, 1, 0), V(0, 0, 1)
SPANDREL = 1 - math.pi / 4


def at(a, b):
    return abs(a - b) < 1e-5


def edges_where(solid, test):
    edges = [edge for edge in solid.Edges if not edge.Degenerated]
    return [edge for edge in edges if test(edge.valueAt(sum(edge.ParameterRange) / 2))]


def fillet(solid, radius, test=lambda p: True):
    return solid.makeFillet(radius, edges_where(solid, test)).Solids[0]


def chamfer(solid, distance, test=lambda p: True):
    return solid.makeChamfer(distance, edges_where(solid, test)).Solids[0]


def fused(*solids):
    return solids[0].fuse(solids[1:]).removeSplitter().Solids[0]


def prism(outline, height):
    return Part.Face(Part.Wire(polygon([(x, y, 0) for x, y in outline]))).extrude(Z * height)


def without(solid, *points, **properties):
    faces = [face_at(solid, *point) for point in points]
    return keijo.make_simplified(show(solid), faces, **properties)


def assert_same(made, right):
    shape = made.Shape
    assert shape.isValid() and len(shape.Solids) == 1
    shape.check(True)  # It raises if faces cross.
    assert len(shape.Faces) == len(right.Faces)
    assert volume_of(shape) == pytest.approx(volume_of(right), rel=1e-6)
    assert shape.Area == pytest.approx(right.Area, rel=1e-5)


@pytest.fixture
def no_host(monkeypatch):
    """Leaves all healing to contraction."""

    def refuse(*_):
        raise NotHealed

    monkeypatch.setattr(removal, "defeatured", refuse)


BLOCK = box(40, 30, 20)
ELL = prism([(0, 0), (40, 0), (40, 10), (10, 10), (10, 30), (0, 30)], 20)
PIN = fused(BLOCK, cylinder(6, 30, V(20, 15, 0)))
TEE = fused(cylinder(10, 60, V(-30, 0, 0), X), cylinder(5, 25, V(), Y))
SLANTED = fused(BLOCK, cylinder(4, 25, V(15, 15, 10), V(0.4, 0, 1)))
CONE = Part.makeCone(15, 9, 12)


def is_foot(p):
    return at(p.z, 20) and 1 < p.x < 39 and 1 < p.y < 29


BLENDED = {
    "every edge": (BLOCK, lambda p: True),
    "a mitred outline": (BLOCK, lambda p: at(p.z, 20)),
    "a concave edge": (ELL, lambda p: at(p.x, 10) and at(p.y, 10)),
    "convex and concave edges": (ELL, lambda p: True),
    "the rims of a cone": (CONE, lambda p: at(p.z, 0) or at(p.z, 12)),
    "the foot of a pin": (PIN, is_foot),
    "the foot of a slanted pin": (SLANTED, is_foot),
    "the crotch of a tee": (
        TEE,
        lambda p: at(math.hypot(p.y, p.z), 10) and abs(math.hypot(p.x, p.z) - 5) < 1e-3,
    ),
}


@pytest.mark.parametrize("blend", [fillet, chamfer])
@pytest.mark.parametrize("name", BLENDED)
def test_blends_contract_to_the_edges_that_they_replaced(document, no_host, name, blend):
    sharp, test = BLENDED[name]
    blended = blend(sharp, 1.5, test)
    made = without(blended, Size=2)
    assert_same(made, sharp)
    assert not made.Left
    assert made.Shape.getTolerance(1) <= max(1e-5, 1.1 * blended.getTolerance(1))


def test_new_edges_are_conics_where_they_can_be(document, no_host):
    for sharp, kind in ((PIN, Part.Circle), (SLANTED, Part.Ellipse)):
        made = without(fillet(sharp, 1.5, is_foot), Size=2)
        assert {type(edge.Curve) for edge in edges_where(made.Shape, is_foot)} == {kind}


def test_a_fillet_goes_with_those_that_lie_on_it(document, no_host):
    upright = fillet(BLOCK, 5, lambda p: at(p.z, 10))
    solid = fillet(upright, 2, lambda p: at(p.z, 20))
    made = without(solid, (1.5, 1.5, 9))
    assert_same(made, fillet(BLOCK, 5, lambda p: at(p.z, 10) and p.x + p.y > 1))
    assert len(made.RemovedFaces) == 9
    assert made.Removed == [f"Fillet of 5 mm at {face_at(solid, 1.5, 1.5, 9)}"]
    assert_same(without(solid, (20, 0.6, 19.4)), upright)


def test_the_other_fillets_at_a_ball_corner_stay_and_meet_in_a_mitre(document, no_host):
    made = without(fillet(BLOCK, 3), (0.9, 0.9, 10))
    assert made.Shape.isValid() and len(made.RemovedFaces) == 3
    # The ball leaves π/6 of its cube, and the mitre 2/3.
    gain = 14 * 9 * SPANDREL + 2 * 27 * (2 / 3 - math.pi / 6)
    assert volume_of(made.Shape) - volume_of(made.Base.Shape) == pytest.approx(gain)


@pytest.mark.parametrize("blend", [fillet, chamfer])
def test_one_blend_of_a_mitred_outline_goes_alone(document, no_host, blend):
    made = without(blend(BLOCK, 3, lambda p: at(p.z, 20)), (20, 1.2, 18.8))
    assert_same(made, blend(BLOCK, 3, lambda p: at(p.z, 20) and p.y > 1))


def test_a_spline_support_is_continued(document, no_host):
    """The spline ends where the chamfer begins, as some programs write it."""

    def extruded(last, *corners):
        curve = Part.BezierCurve()
        curve.setPoles([V(0, 20, 0), V(20, 30, 0), V(40, 20, 0)])
        curve.segment(0, last)
        rest = Part.makePolygon([curve.EndPoint, *corners, V(40, 0, 0), V(), curve.StartPoint])
        wire = Part.Wire([curve.toShape(), *rest.Edges])
        return Part.Face(wire).extrude(Z * 10).toNurbs().Solids[0]

    made = without(extruded(0.95, V(40, 18, 0)), Size=4)
    assert len(made.Removed) == 1
    assert_same(made, extruded(1))


def test_a_blend_may_end_on_two_faces(document, no_host):
    outline = [(0, 0), (40, 0), (40, 27), (37, 30), (0, 30)]
    sharp = prism(outline, 20)
    wedge = prism([(-9, -9), (60, -9), (60, 60), (-9, 60)], 30)
    wedge.Placement = FreeCAD.Placement(V(0, 25, 20), FreeCAD.Rotation(X, -45))
    assert_same(without(sharp.cut(wedge), (20, 27.5, 17.5)), sharp)


def test_a_flange_stays_if_its_removal_would_add_material(document, data):
    """The cover's two spheres do meet without it, but far below."""
    cover = show(keijo.read_shape(data / "Pump_TopCover.brep"))
    with pytest.raises(keijo.InputError, match="Boss of 320 mm at Face6 cannot be removed"):
        keijo.make_simplified(cover, "Face6")


def test_a_neck_and_the_body_are_no_features(document):
    spool = fused(cylinder(10, 3), cylinder(2, 30), cylinder(10, 3, Z * 27))
    made = without(spool, Size=5)
    assert made.Removed == made.Left == []
    studded = fused(BLOCK, cylinder(5, 2, V(20, 15, 22)), cylinder(2, 23, V(20, 15, 0)))
    with pytest.raises(keijo.InputError, match="cannot be removed"):
        without(studded, (0, 15, 10))


DRILLED = fused(cylinder(3, 12, V(20, 15, 8)), Part.makeCone(0, 3, 2, V(20, 15, 6)))
COUNTERBORED = fused(cylinder(2, 20, V(20, 15, 0)), cylinder(4, 5, V(20, 15, 15)))
ROUND_POCKET = fillet(fillet(box(16, 10, 20, V(12, 10, 12)), 3, lambda p: at(p.z, 22)), 1)
# Each has a solid with one feature, and points on the faces by which that can be picked.
FEATURED = {
    "a drilled hole": lambda: (BLOCK.cut(DRILLED), [(23, 15, 14), (21.5, 15, 7)]),
    "a counterbored hole": lambda: (
        BLOCK.cut(COUNTERBORED),
        [(22, 15, 5), (23, 15, 15), (24, 15, 18)],
    ),
    "a hole with rounded rims": lambda: (
        fillet(BLOCK.cut(cylinder(4, 20, V(20, 15, 0))), 1, lambda p: at(p.x, 16)),
        [(24, 15, 10)],
    ),
    "a rounded boss": lambda: (
        fillet(PIN, 2, lambda p: is_foot(p) or at(p.z, 30)),
        [(26, 15, 25), (20, 15, 30)],
    ),
    "a boss with a blind hole": lambda: (PIN.cut(cylinder(2, 6, V(20, 15, 24))), [(26, 15, 25)]),
    "a rounded pocket": lambda: (BLOCK.cut(ROUND_POCKET), [(20, 10, 17), (20, 15, 12)]),
    "a square boss": lambda: (fused(BLOCK, box(8, 8, 25, V(9, 9, 0))), [(9, 12, 23), (12, 12, 25)]),
    "a notch in an edge": lambda: (BLOCK.cut(box(8, 5, 5, V(10, 0, 15))), [(14, 5, 17)]),
    "a notch in a corner": lambda: (BLOCK.cut(box(5, 5, 5)), [(2, 2, 5)]),
    "a slot across a face": lambda: (BLOCK.cut(box(6, 30, 5, V(10, 0, 15))), [(13, 15, 15)]),
    "a hole through an edge": lambda: (
        BLOCK.cut(cylinder(3, 40, V(20, -10, 5), Y + Z)),
        [(23, 3, 18)],
    ),
}


@pytest.mark.parametrize("name", FEATURED)
def test_any_face_of_a_feature_stands_for_all_of_it(document, name):
    solid, points = FEATURED[name]()
    for point in points:
        assert_same(made := without(solid, point), BLOCK)
        assert len(made.Shape.Edges) == 12


def test_a_hole_through_the_seam_of_a_shaft(document, no_host):
    shaft = cylinder(10, 30)
    assert_same(without(shaft.cut(cylinder(2, 40, V(-20, 0, 15), X)), (0, 2, 15)), shaft)


def test_a_hole_that_goes_through_the_plate_outlives_its_boss(document):
    hole = cylinder(2, 40, V(20, 15, 0))
    assert_same(without(PIN.cut(hole), (26, 15, 25)), BLOCK.cut(hole))


def test_a_blend_round_a_boss_or_a_hollow_does_not_take_that_along(document):
    assert_same(without(fillet(PIN, 2, is_foot), (26.6, 15, 20.6)), PIN)
    bored = BLOCK.cut(DRILLED)
    assert_same(without(chamfer(bored, 1, is_foot), (23.5, 15, 19.5)), bored)


def test_without_propagate_only_the_picked_faces_go(document):
    solid = BLOCK.cut(COUNTERBORED)
    made = without(solid, (22, 15, 5), Propagate=False)
    assert_same(made, BLOCK.cut(cylinder(4, 5, V(20, 15, 15))))


def test_sizes_and_kinds_choose_what_goes(document):
    def kinds(**properties):
        made = without(bracket(), **properties)
        assert made.Shape.isValid() and not made.Left
        return sorted(text.partition(" at ")[0] for text in made.Removed)

    sinks, fillets, holes = ["Chamfer of 1.5 mm"] * 4, ["Fillet of 2 mm"] * 2, ["Hole of 4 mm"] * 4
    assert kinds(Size=1.5) == []
    assert kinds(Size=2) == sinks
    assert kinds(Size=5) == sinks + fillets + holes
    assert kinds(Size=5, Chamfers=False, Holes=False) == fillets
    assert kinds(Size=15, Fillets=False, Chamfers=False, Holes=False) == ["Boss of 14 mm"]
    assert_same(without(bracket(), Size=20), box(80, 50, 8))


def test_the_example(document):
    plate = fillet(box(80, 50, 8), 8, lambda p: at(p.z, 4))
    assert_same(add_plain_bracket(), plate.cut(cylinder(9, 8, V(54, 25, 0))))


def test_the_sides_of_a_hexagon_and_the_ends_of_a_slot_are_no_blends(document):
    turns = [k * math.pi / 3 for k in range(6)]
    nut = prism([(10 + 5 * math.cos(a), 15 + 5 * math.sin(a)) for a in turns], 20)
    ends = [cylinder(2, 20, V(x, 15, 0)) for x in (22, 34)]
    made = without(BLOCK.cut([nut, fused(box(12, 4, 20, V(22, 13, 0)), *ends)]), Size=8)
    assert made.Removed == made.Left == []


def cup():
    """Its wall is so thin that the inner edge, once sharp, would lie outside the outer fillet."""
    inside = fillet(cylinder(19, 30, Z), 7, lambda p: at(p.z, 1))
    return fillet(cylinder(20, 20), 8, lambda p: at(p.z, 0)).cut(inside).Solids[0]


def test_a_fillet_stays_if_the_sharp_edge_would_break_through_the_wall(document):
    solid = cup()
    inner = face_at(solid, 16.95, 0, 3.05)
    made = without(solid, Size=7.5)
    assert (made.Left, made.LeftFaces) == ([f"Fillet of 7 mm at {inner}"], [inner])
    assert_same(made, solid)
    base, before = show(solid), len(document.Objects)
    with pytest.raises(keijo.InputError, match=f"Fillet of 7 mm at {inner} cannot be removed"):
        keijo.make_simplified(base, [inner])
    assert len(document.Objects) == before and base.Visibility


def test_the_inner_fillet_of_a_thin_wall_waits_for_the_outer(document, no_host):
    assert_same(without(cup(), Size=9), cylinder(20, 20).cut(cylinder(19, 30, Z)))


def test_a_hole_stays_if_another_part_of_the_solid_passes_through_it(document):
    frame = box(30, 10, 20).cut(box(26, 10, 16, V(2, 0, 2))).cut(cylinder(3, 3, V(15, 5, 17.5)))
    solid = fused(frame, cylinder(1, 30, V(15, 5, 0)))
    assert len(without(solid, Size=7, Bosses=False).Left) == 1


BORE = cylinder(2, 40, V(20, 15, 0))
BUSH = PIN.cut(BORE)  # Only the host can move the bore's rim from the boss to the block.


@pytest.mark.parametrize(
    "wrong",
    [
        lambda solid: solid.copy(),
        lambda solid: box(40, 30, 21).cut([BORE, BORE.translated(X * 13)]),
        lambda solid: BLOCK.cut(BORE),
        lambda solid: Part.Shape(),
    ],
    ids=["unchanged", "a face moved", "another hole filled", "nothing"],
)
def test_a_wrong_answer_of_the_host_is_refused(document, monkeypatch, wrong):
    solid = BUSH.cut(cylinder(2, 20, V(33, 15, 0)))
    monkeypatch.setattr(host_process.HostProcess, "defeaturing", lambda _, s, *a: wrong(s))
    with pytest.raises(keijo.InputError, match="cannot be removed"):
        without(solid, (26, 15, 25))


@pytest.mark.parametrize(
    ("fault", "message"),
    [
        ("__import__('time').sleep(99)", "within 0.5 s. Raise TimeLimit"),
        ("os._exit(1)", "cannot be"),
    ],
)
def test_a_host_that_hangs_or_dies_gives_a_refusal(document, monkeypatch, fault, message):
    program = host_process._PROGRAM.replace("made = ", f"made = {fault} or ")
    monkeypatch.setattr(host_process, "_PROGRAM", program)
    with pytest.raises(keijo.InputError, match=message):
        without(BUSH, (26, 15, 25), TimeLimit=0.5)


def test_the_host_heals_in_this_process_if_there_is_no_other(document, monkeypatch):
    monkeypatch.setattr(second_process, "console_program", lambda: None)
    assert_same(without(BUSH, (26, 15, 25)), BLOCK.cut(BORE))


def test_progress_rises_and_escape_leaves_the_document_as_it_was(document, monkeypatch):
    shares = []
    monkeypatch.setattr("keijo.host.progress._Bar.report", lambda _, share: shares.append(share))
    without(bracket(), Size=5)
    assert shares == sorted(shares) and 0 == shares[0] < shares[-1] <= 1

    processes, start = [], second_process.subprocess.Popen

    def started(*arguments, **keywords):
        processes.append(start(*arguments, **keywords))
        return processes[-1]

    def escape(*_):
        if processes:
            raise keijo.Cancelled("cancelled")

    monkeypatch.setattr(second_process.subprocess, "Popen", started)
    monkeypatch.setattr("keijo.host.progress._Bar.report", escape)
    count = len(document.Objects) + 1
    with pytest.raises(keijo.Cancelled):
        without(BUSH, (26, 15, 25))
    assert len(document.Objects) == count and processes[0].poll() is not None


def test_a_plate_with_hundreds_of_holes(document):
    face = Part.Face(Part.Wire(polygon([(0, 0, 0), (110, 0, 0), (110, 110, 0), (0, 110, 0)])))
    centres = (V(6 + 5 * (k % 20), 6 + 5 * (k // 20), 0) for k in range(400))
    face.cutHoles([Part.Wire(Part.makeCircle(1, centre, -Z)) for centre in centres])
    start = time.process_time()
    made = without(face.extrude(Z * 3), Size=3)
    assert time.process_time() - start < 20
    assert len(made.Removed) == 400
    assert_same(made, box(110, 110, 3))


def test_placed_and_several_solids_keep_their_places(document):
    base = show(Part.Compound([box(5, 5, 5, V(-20, 0, 0)), BLOCK.cut(DRILLED)]))
    wall = face_at(base.Shape, 23, 15, 14)
    base.Placement = FreeCAD.Placement(V(7, 8, 9), FreeCAD.Rotation(V(1, 2, 3), 40))
    made = keijo.make_simplified(base, wall)
    assert [solid.Volume for solid in made.Shape.Solids] == pytest.approx([125, 24_000])
    for solid, centre in zip(made.Shape.Solids, (V(-17.5, 2.5, 2.5), V(20, 15, 10)), strict=True):
        assert solid.CenterOfMass.isEqual(base.Placement.multVec(centre), 1e-6)


def test_it_follows_its_body_through_undo_saving_and_edits(document, tmp_path):
    body, _ = block_body(document)
    drill(body, 5, 5)
    holed = drill(body, 20, 10)
    document.openTransaction("Simplify")
    made = keijo.make_simplified(holed, [face_at(holed.Shape, 6, 5, 5)], in_body=True)
    document.commitTransaction()
    assert body.Tip == made and body.Shape.Volume == pytest.approx(6000 - 10 * math.pi)
    document.undo()
    document.recompute()
    assert body.Tip == holed and body.Shape.Volume == pytest.approx(6000 - 20 * math.pi)
    document.redo()
    drill(body, 12, 15)
    document = reopened(document, tmp_path / "simplified.FCStd")
    document.Block.Length, document.Drill.Radius = 40, 2
    document.recompute()
    assert document.Simplification.Removed[0].startswith("Hole of 4 mm")
    assert document.Body.Shape.Volume == pytest.approx(8000 - 20 * math.pi)


@pytest.mark.parametrize(
    ("solid", "faces", "message"),
    [
        (BLOCK, [], "Faces is empty and Size is 0"),
        (BLOCK, ["Edge1"], "Edge1 is no face of Shape"),
        (BLOCK, ["Face9"], "Face9"),
        (BLOCK, [3], "3 is no name of a face"),
        (BLOCK, ["Face1"], "Face1 cannot be removed from Shape"),
        (BLOCK, [f"Face{k}" for k in range(1, 7)], "cannot be removed"),
        (Part.makeSphere(5), ["Face1"], "cannot be removed"),
        (BLOCK.Faces[0], ["Face1"], "Shape is no solid"),
        (Part.Solid(Part.Shell(BLOCK.Faces[1:])), ["Face1"], "Shape is an invalid solid"),
    ],
)
def test_refusals(document, solid, faces, message):
    base = show(solid)
    with pytest.raises(keijo.InputError, match=message):
        keijo.make_simplified(base, faces)
    assert document.Objects == [base]


@pytest.mark.parametrize(
    "name", ["moulded/cable_clip.step", "moulded/shaft_cap.step", "CrankArm.brep"]
)
def test_real_parts_keep_their_other_faces(document, data, name):
    part = keijo.read_shape(data / name)
    made = without(part, Size=2)
    assert made.Removed and not made.Left and made.Shape.isValid()
    assert made.Shape.Volume == pytest.approx(part.Volume, rel=0.05)
    skin = Part.Compound(made.Shape.Faces)
    for k, face in enumerate(part.Faces, 1):
        points, triangles = face.tessellate(0.05)
        largest = max(
            triangles,
            key=lambda t: (points[t[1]] - points[t[0]]).cross(points[t[2]] - points[t[0]]).Length,
        )
        middle = sum((points[i] for i in largest), V()) / 3
        gap = skin.distToShape(Part.Vertex(face.valueAt(*face.Surface.parameter(middle))))[0]
        assert (gap > 1e-5) == (f"Face{k}" in made.RemovedFaces), k
