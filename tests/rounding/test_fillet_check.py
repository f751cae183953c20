"""The check of fillets on any faces must pass what is right, and name what is wrong."""

import math
import os
import time

import Part
import pytest

from benchmarks import fillets, real_edges
from benchmarks.boundary import Boundary
from benchmarks.fillet_check import FilletCheck, NoFit, raises_tolerance
from benchmarks.fillet_runs import Grade, Worker
from keijo.host.brep.neighbourhood import Neighbourhood
from keijo.host.solids.picks import PickedEdge
from keijo.host.solids.polyhedral import PolyhedralRounding
from tests.rounding.test_rounding import ELL, edge_at, rounding
from tests.shapes import V, arc, line

X, Y = V(1, 0, 0), V(0, 1, 0)
BOX = Part.makeBox(40, 20, 10)


def where(solid, test):
    """Names the edges that pass the test at three points."""
    edges = [(k, edge) for k, edge in enumerate(solid.Edges, 1) if not edge.Degenerated]
    return [f"Edge{k}" for k, edge in edges if all(map(test, edge.discretize(5)[1:4]))]


def front(p):
    return abs(p.y) + abs(p.z - 10) < 1e-6


def top(p):
    return abs(p.z - 10) < 1e-6


def filleted(solid, test, radius):
    return solid.makeFillet(radius, [solid.getElement(name) for name in where(solid, test)])


def check(solid, test, radius):
    return FilletCheck(Boundary(solid.Solids[0]), where(solid, test), radius)


def faults(shape, solid, test, radius):
    return " ".join(check(solid, test, radius).verdict(shape).faults)


def spandrel(radius, bulge=0.0):
    """Gives what a fillet takes from the front edge of BOX. A bulge lifts the arc's middle."""
    inset = radius * (1 - math.sqrt(0.5)) - bulge
    a, b, corner = (0, 0, 10 - radius), (0, radius, 10), (0, 0, 10)
    sides = [arc(a, (0, inset, 10 - inset), b), line(b, corner), line(corner, a)]
    return Part.Face(Part.Wire(sides)).extrude(X * 40)


def tee():
    branch = Part.makeCylinder(4, 20, V(0, 0, 15), Y)
    return Part.makeCylinder(10, 30).fuse(branch)


def crotch(p):
    return abs(math.hypot(p.x, p.y) - 10) + abs(math.hypot(p.x, p.z - 15) - 4) < 1e-3


def upright(p):
    return min(p.x, 40 - p.x) + min(p.y, 20 - p.y) < 1e-6


def rim(p):
    return abs(p.z - 10) + abs(math.hypot(p.x, p.y) - 3) < 1e-6


SOLIDS = {
    "an edge": (lambda: BOX, front),
    "mitres": (lambda: BOX, top),
    "balls at corners": (lambda: BOX, lambda p: True),
    "a tight rim": (lambda: Part.makeCylinder(3, 10), rim),
    "a chain": (lambda: filleted(BOX, upright, 5), top),
    "a crotch": (tee, crotch),
    "splines": (lambda: Part.makeCylinder(8, 10).toNurbs(), top),
}


@pytest.mark.parametrize("name", SOLIDS)
def test_the_right_radius_passes_and_one_that_is_two_per_cent_off_fails(name):
    solid, test = SOLIDS[name][0](), SOLIDS[name][1]
    assert not faults(filleted(solid, test, 2), solid, test, 2)
    assert faults(filleted(solid, test, 2.04), solid, test, 2)
    assert faults(filleted(solid, test, 1.96), solid, test, 2)


@pytest.mark.parametrize("name", SOLIDS)
def test_a_chamfer_fails(name):
    solid, test = SOLIDS[name][0](), SOLIDS[name][1]
    chamfered = solid.makeChamfer(2, [solid.getElement(one) for one in where(solid, test)])
    assert chamfered.isValid()
    assert faults(chamfered, solid, test, 2)


def test_a_corner_as_tight_as_the_ball_is_a_sphere():
    solid = filleted(BOX, upright, 2)
    assert not faults(filleted(solid, top, 2), solid, top, 2)


@pytest.mark.parametrize(
    "solid",
    [
        BOX.cut(Part.makeCylinder(2, 10, V(20, 4, 0))),
        BOX.cut(Part.makeCylinder(1, 20, V(21, 0, 8.5), Y)),
        BOX.common(Part.makeBox(40, 20, 3, V(0, 0, 7))),
    ],
    ids=["into a hole", "across a bore", "past a thin side"],
)
def test_a_blend_may_be_cut_off(solid):
    assert not faults(solid.cut(spandrel(4)), solid, front, 4)
    assert faults(solid.cut(spandrel(3.9)), solid, front, 4)


def test_a_ball_may_roll_on_the_rim_of_a_hole():
    def mouth(p):
        return top(p) and abs(math.hypot(p.x - 20, p.y - 10) - 3) < 1e-6

    holes = [Part.makeCylinder(3, 10, V(20, 10, 0)), Part.makeCylinder(2, 10, V(20, 4.2, 0))]
    solid = BOX.cut(holes)
    made = filleted(solid, mouth, 1)
    assert any(isinstance(face.Surface, Part.BSplineSurface) for face in made.Faces)
    assert not faults(made, solid, mouth, 1)
    assert faults(made, solid, mouth, 1.05)


def test_a_concave_blend_may_overhang_the_side_of_its_plate():
    def foot(p):
        return abs(p.z - 10) + abs(math.hypot(p.x - 20, p.y - 4) - 3) < 1e-6

    boss = Part.makeCylinder(3, 20, V(20, 4, 0))
    wide = filleted(Part.makeBox(40, 40, 10, V(0, -20, 0)).fuse(boss), foot, 2)
    assert not faults(wide.common(Part.makeBox(40, 20, 20)), BOX.fuse(boss), foot, 2)


def test_a_ball_rolls_on_to_a_smooth_neighbour():
    # The side is 1 high, and then curves under with the radius 9. The ball touches that curve.
    solid = filleted(BOX, lambda p: abs(p.y) + abs(p.z) < 1e-6, 9)
    centre = V(0, 9 - math.sqrt(6**2 - 2**2), 7)
    contact = centre + (centre - V(0, 9, 9)) / 2
    middle, upper = centre + V(0, -3, 3) / math.sqrt(2), centre + V(0, 0, 3)
    outer = Part.makePolygon([upper, V(0, -1, 10), V(0, -1, contact.z), contact])
    section = Part.Face(Part.Wire([Part.Arc(contact, middle, upper).toShape(), *outer.Edges]))
    assert not faults(solid.cut(section.extrude(X * 40)), solid, front, 3)
    assert "arc" in faults(solid.cut(spandrel(3)), solid, front, 3)


def test_faces_may_be_used_up(document):
    def long(p):
        return top(p) and min(p.y, 20 - p.y) < 1e-6

    made = rounding(BOX, dict.fromkeys(where(BOX, long), 10)).Shape
    assert not faults(made, BOX, long, 10)


def test_transitions_pass_and_a_run_out_is_counted(document):
    solid = Part.Face(Part.makePolygon([V(*p) for p in [*ELL, ELL[0]]])).extrude(V(0, 0, 10))
    # A concave and a convex edge meet at a sharp one.
    names = [edge_at(solid, 15, 15, 5), edge_at(solid, 25, 15, 10)]
    picks = [PickedEdge(name, solid.getElement(name), (1, 1)) for name in names]
    made = PolyhedralRounding(Neighbourhood(solid), picks).rounded(dict.fromkeys(picks, (1, 1)))
    verdict = FilletCheck(Boundary(solid), names, 1).verdict(made.solid)
    assert (verdict.faults, verdict.sharp_corners, len(made.run_outs)) == ([], 1, 1)
    wedge = Part.makeWedge(0, 0, 0, 0, 0, 40, 20, 10, 10, 25)
    names = where(wedge, top)
    obj = rounding(wedge, dict.fromkeys(names, 1))
    assert not FilletCheck(Boundary(wedge), names, 1).verdict(obj.Shape).faults


def test_an_edge_that_is_missed_fails():
    made = filleted(BOX, lambda p: top(p) and p.x > 1, 2)
    assert "still sharp" in faults(made, BOX, top, 2)


def test_a_blend_that_stops_short_of_its_end_fails():
    stopped = spandrel(2).common(Part.makeBox(39, 20, 10))
    assert "tangent to none" in faults(BOX.cut(stopped), BOX, front, 2)


def test_an_edge_too_many_fails():
    made = filleted(BOX, lambda p: abs(p.y) < 1e-6 and min(p.z, 10 - p.z) < 1e-6, 2)
    assert faults(made, BOX, front, 2)


def test_a_kink_of_a_fifth_of_a_degree_fails():
    # The same setbacks, and an arc that leaves the faces at 0.2°.
    made = BOX.cut(spandrel(2, bulge=-2e-3)).toNurbs()
    assert "kink" in faults(made, BOX, front, 2)
    assert not faults(BOX.cut(spandrel(2)).toNurbs(), BOX, front, 2)


@pytest.mark.parametrize("corner", [V(30, 15, 9), V(20, 2.5, 9)], ids=["far", "near"])
def test_a_lump_that_is_added_or_lost_fails(corner):
    lump, made = Part.makeBox(1, 1, 2, corner), filleted(BOX, front, 2)
    assert faults(made.fuse(lump), BOX, front, 2)
    assert faults(made.cut(lump), BOX, front, 2)
    assert "is lost" in faults(made, BOX.fuse(lump), front, 2)


def test_a_blend_that_passes_through_another_face_fails():
    # The cavity lies between two stations, and breaks through the blend. The host calls it valid.
    cavity = Part.makeSphere(0.7, V(16, 1.5, 8.5), V(0, 1, -1)).Shells[0].reversed()
    solid = Part.Solid(Part.Compound([BOX.Shells[0], cavity]))
    made = Part.Solid(Part.Compound([filleted(BOX, front, 4).Shells[0], cavity]))
    assert made.isValid()
    assert "crosses" in faults(made, solid, front, 4)


def test_what_is_not_one_solid_fails():
    made = filleted(BOX, front, 2)
    for shape in (Part.Shape(), made.Shells[0], made.fuse(Part.makeBox(1, 1, 1, V(50, 0, 0)))):
        assert "one valid solid" in faults(shape, BOX, front, 2)


def test_a_raised_tolerance_is_seen():
    made = filleted(BOX.copy(), front, 2)
    assert not raises_tolerance(made, BOX)
    made.fixTolerance(2e-4)
    assert raises_tolerance(made, BOX)


def test_a_case_is_left_out_only_where_no_ball_fits():
    pin, bar = Part.makeCylinder(3, 10), Part.makeBox(3, 3, 10)
    assert check(pin, rim, 3).no_fit() is None
    assert check(pin, rim, 3.1).no_fit() is NoFit.NO_BALL
    assert check(bar, front, 9).no_fit() is None
    assert check(bar, front, 11).no_fit() is NoFit.OFF_SOLID
    solid = Boundary(bar)
    face = next(one for one in solid.faces if top(one.shape.CenterOfMass))
    reasons = [FilletCheck(solid, where(bar, top), r).no_fit(face) for r in (1.5, 2, 4)]
    assert reasons == [None, NoFit.COVERED, NoFit.OFF_FACE]


def test_cases_are_seeded_and_spread_over_the_parts(tmp_path):
    parts, scratch = tmp_path / "parts", tmp_path / "scratch"
    parts.mkdir(), scratch.mkdir()
    BOX.exportStep(str(parts / "box.STEP"))
    filleted(BOX, upright, 5).exportBrep(str(parts / "slab.brep"))
    drawn = real_edges.cases(parts, 12, scratch)
    assert drawn == real_edges.cases(parts, 12, scratch)
    assert len(set(drawn)) == 12
    assert sum("slab" in case.file for case in drawn) == 6
    assert {len(case.edges) for case in drawn if case.kind == "Chain"} == {8}
    for by_keijo in (True, False):
        made = fillets.made(drawn[0], by_keijo)
        assert fillets.outcome(drawn[0], made, by_keijo).grade is Grade.WHOLE


def test_a_worker_that_hangs_or_dies_is_replaced():
    with Worker(os.getpid, patience=1) as worker:
        assert worker.call(time.sleep, 60) is None
        assert worker.call(os._exit, 1) is None
        assert worker.call(abs, -2) == 2
