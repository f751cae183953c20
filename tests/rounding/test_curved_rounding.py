"""The rolling ball on curved faces, against closed forms and the host."""

import math

import FreeCAD
import numpy as np
import Part
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import keijo
from benchmarks.boundary import Boundary
from benchmarks.fillet_check import FilletCheck, raises_tolerance
from keijo.host.integrals import volume_of
from keijo.host.solids import size_search
from keijo.host.solids.host_blends import checked
from keijo.host.solids.picks import NoRoom, PickedEdge
from tests.rounding.test_joining import through_step
from tests.rounding.test_rounding import SPANDREL, edge_at, exactly, kinds_of, kinks_of, largest_in
from tests.shapes import V, show

X, Y, Z = V(1, 0, 0), V(0, 1, 0), V(0, 0, 1)
box, cylinder = Part.makeBox, Part.makeCylinder
# The centroid of the spandrel of radius 1 lies this far from either face.
CENTROID = (10 - 3 * math.pi) / (12 - 3 * math.pi)


def edges_where(solid, test):
    edges = enumerate(solid.Edges, 1)
    return [
        f"Edge{k}"
        for k, edge in edges
        if not edge.Degenerated and test(edge.valueAt(sum(edge.ParameterRange) / 2))
    ]


def at(a, b):
    return abs(a - b) < 1e-5


def filleted(solid, test, radius):
    edges = [solid.getElement(name) for name in edges_where(solid, test)]
    return solid.makeFillet(radius, edges).Solids[0]


def rolled(solid, test, radius, **values):
    """Returns a Rounding that Keijo has made itself, and the volume that it has gained."""
    solid = solid.Solids[0]
    names = edges_where(solid, test)
    made = keijo.make_rounding(show(solid), dict.fromkeys(names, radius), **values)
    assert made.Shape.isValid()
    assert not (made.ByHost or made.RunOuts or raises_tolerance(made.Shape, solid))
    return made, volume_of(made.Shape) - volume_of(solid)


def faults_of(made):
    check = FilletCheck(Boundary(made.Base.Shape), made.Edges[0][1], made.Radii[0])
    return check.verdict(made.Shape).faults


def ring(radius, distance, turn=2 * math.pi):
    """Returns the volume of a spandrel that is turned about an axis so far from its centroid."""
    return SPANDREL * radius**2 * turn * distance


@pytest.mark.parametrize(
    ("radius", "kinds"),
    [
        (2, {"Plane": 2, "Cylinder": 1, "Toroid": 1}),
        (7, {"Plane": 2, "Cylinder": 1, "Toroid": 1}),
        (10, {"Plane": 1, "Cylinder": 1, "Sphere": 1}),
    ],
)
def test_the_rim_of_a_pin_is_a_torus_or_a_ball(document, tmp_path, radius, kinds):
    made, gain = rolled(cylinder(10, 20), lambda p: at(p.z, 20), radius)
    assert gain == exactly(-ring(radius, 10 - CENTROID * radius))
    assert kinds_of(made.Shape) == kinds
    through_step(made.Shape, tmp_path)


def test_a_full_round_uses_up_the_end_of_a_tube(document):
    made, gain = rolled(cylinder(10, 10).cut(cylinder(8, 10)), lambda p: at(p.z, 10), 1)
    assert gain == exactly(-2 * ring(1, 9))
    assert kinds_of(made.Shape)["Plane"] == 1


def test_the_foot_of_a_crest_on_a_ring(document):
    def turned(low, high, angle):
        corners = [V(10, 0, low), V(20, 0, low), V(20, 0, high), V(10, 0, high), V(10, 0, low)]
        return Part.Face(Part.makePolygon(corners)).revolve(V(), Z, angle)

    solid = turned(0, 5, 360).fuse(turned(5, 12, 90)).removeSplitter()
    _, gain = rolled(solid, lambda p: at(p.z, 5) and at(math.hypot(p.x, p.y), 15), 2)
    # Each strip of the spandrel runs from the inner cylinder to the outer one.
    y = (np.arange(20000) + 0.5) / 10000
    strips = (2 - np.sqrt(4 - (2 - y) ** 2)) * (np.sqrt(400 - y**2) - np.sqrt(100 - y**2))
    assert gain == pytest.approx(2 * 2 * strips.mean(), rel=1e-5)


def test_a_chain_is_followed_unless_propagate_is_off(document):
    slot = filleted(box(40, 20, 10), lambda p: at(p.z, 5), 6)
    made, gain = rolled(slot, lambda p: at(p.z, 10) and at(p.y, 0), 2)
    assert gain == exactly(-4 * SPANDREL * 72 - ring(2, 6 - 2 * CENTROID))
    assert np.all((kinks_of(made.Shape) < 1e-6) | (kinks_of(made.Shape) > 89.9))

    bar = box(10, 10, 10).fuse(box(10, 10, 10, V(10, 0, 0)))
    made, gain = rolled(bar, lambda p: at(p.z, 10) and at(p.y, 0) and p.x < 10, 2, Propagate=False)
    assert gain == exactly(-40 * SPANDREL)
    made.Propagate = True
    document.recompute()
    assert volume_of(made.Shape) == exactly(2000 - 80 * SPANDREL)


def test_a_second_edge_alone_is_mitred_with_the_first(document):
    solid = filleted(box(30, 20, 10), lambda p: at(p.z, 10) and at(p.y, 0), 2)
    _, gain = rolled(solid, lambda p: at(p.x, 0) and at(p.z, 10), 2, Propagate=False)
    assert gain == exactly(-80 * SPANDREL + 8 * (5 / 3 - math.pi / 2))


@pytest.mark.parametrize("radius", [1, 3, 5])
def test_a_ball_rolls_round_an_upright_fillet_or_lifts_off_it(document, radius):
    solid = filleted(box(30, 20, 10), lambda p: at(p.z, 5), 3)
    made, gain = rolled(solid, lambda p: at(p.z, 10), radius)
    assert not faults_of(made)
    if radius <= 3:
        assert gain == exactly(-SPANDREL * radius**2 * 76 - ring(radius, 3 - CENTROID * radius))
    assert kinds_of(made.Shape)["Sphere"] == 4 * (radius == 3)


def test_an_upright_edge_ends_in_a_ball_under_a_rounded_top(document):
    solid = filleted(box(30, 20, 10), lambda p: at(p.z, 10), 2)
    made, gain = rolled(solid, lambda p: at(p.x, 0) and at(p.y, 0), 2)
    # A mitre's octant of radius 1 holds 2 / 3, and a ball's holds pi / 6.
    assert gain == pytest.approx(-32 * SPANDREL - 8 * (2 / 3 - math.pi / 6), rel=1e-6)
    assert kinds_of(made.Shape)["Sphere"] == 1


def test_three_edges_at_a_curved_face_meet_in_a_ball(document):
    quarter = cylinder(20, 10, V(), Z, 90)
    made, _ = rolled(quarter, lambda p: True, 2)
    assert kinds_of(made.Shape)["Sphere"] == 6
    assert kinks_of(made.Shape).max() < 1e-4
    assert not faults_of(made)


def test_a_wide_ball_rolls_on_the_face_beyond_an_earlier_fillet(document):
    # Only 1 mm of the top is flat, and the ball touches the large fillet beside it.
    solid = filleted(box(21, 30, 30), lambda p: at(p.z, 30) and at(p.x, 21), 20)
    made, _ = rolled(solid, lambda p: at(p.z, 30) and at(p.x, 0), 3)
    (blend,) = (f.Surface for f in made.Shape.Faces if getattr(f.Surface, "Radius", 0) == 3)
    assert (blend.Center.x, blend.Center.z) == exactly((3, 10 + math.sqrt(17**2 - 2**2)))


@pytest.mark.parametrize(
    ("other", "is_cut"),
    [(cylinder(2, 10, V(20, 4, 0)), True), (cylinder(2, 13, V(20, 4, 0)), False)],
)
def test_a_rounding_runs_over_a_hole_and_round_a_boss(document, other, is_cut):
    plate = box(40, 20, 10).cut(other) if is_cut else box(40, 20, 10).fuse(other).removeSplitter()
    made, gain = rolled(plate, lambda p: at(p.z, 10) and at(p.y, 0), 4)
    # Neither loses the part of the spandrel that lies within its circle.
    y = 2 + (np.arange(20000) + 0.5) / 10000
    within = (4 - np.sqrt(16 - (4 - y) ** 2)) * 2 * np.sqrt(4 - (4 - y) ** 2)
    assert gain == pytest.approx(-640 * SPANDREL + 2 * within.mean(), rel=1e-6)
    assert len(made.Overflows) == 1


def test_a_rounding_runs_over_the_edge_of_a_thin_plate(document):
    made, gain = rolled(box(30, 20, 2), lambda p: at(p.z, 2) and at(p.y, 0), 5)
    # The arc leaves the plate 4 mm from its centre, where its angle has the sine 0.8.
    assert gain == exactly(-30 * (2 + 20 - 6 - 12.5 * math.asin(0.8)))
    assert len(made.Overflows) == 1


def test_the_foot_of_a_boss_that_is_lower_than_the_radius(document):
    solid = box(40, 40, 5).fuse(cylinder(6, 6, V(20, 20, 0))).removeSplitter()
    made, gain = rolled(solid, lambda p: at(p.z, 5) and 10 < p.x < 30 and at(p.y, 20), 3)
    z = (np.arange(20000) + 0.5) / 20000
    assert gain == pytest.approx(
        math.pi * np.mean((9 - np.sqrt(6 * z - z * z)) ** 2 - 36), rel=1e-5
    )
    assert kinds_of(made.Shape) == {"Plane": 7, "Toroid": 1}


def test_a_spring_may_just_touch_a_hole(document):
    plate = box(40, 20, 10).cut(cylinder(2, 10, V(20, 6, 0)))
    assert rolled(plate, lambda p: at(p.z, 10) and at(p.y, 0), 4)[1] == exactly(-640 * SPANDREL)


def test_a_dimple_across_a_seam_and_both_poles(document, tmp_path):
    solid = cylinder(10, 20).cut(Part.makeSphere(4, V(9, 0, 10)))
    made, gain = rolled(solid, lambda p: at(math.hypot(p.x, p.y), 10) and 5 < p.z < 15 and p.y, 1)
    assert gain == pytest.approx(-9.364, abs=1e-3)  # This is by quadrature of the ball's sections.
    assert made.Shape.Volume == pytest.approx(volume_of(made.Shape), rel=1e-6)
    assert np.sort(kinks_of(made.Shape))[-3] < 0.01
    assert max(getattr(face.Surface, "NbUPoles", 0) for face in made.Shape.Faces) < 100
    through_step(made.Shape, tmp_path)


def test_a_fillet_narrows_to_a_point_in_a_tee_of_equal_pipes(document):
    tee = cylinder(15, 80, V(-40, 0, 0), X).fuse(cylinder(15, 40, V(), Y)).removeSplitter()
    made, _ = rolled(tee, lambda p: at(abs(p.x), p.y) and p.y > 0.1, 3)
    depth = Part.Compound(made.Shape.Faces).distToShape(Part.Vertex(15, 15, 0))[0]
    assert depth == pytest.approx(3 * (2**0.5 - 1), abs=1e-5)
    assert not faults_of(made)


def test_a_radius_varies_linearly_along_a_curved_edge(document):
    quarter = cylinder(20, 10, V(), Z, 90)
    name = edge_at(quarter, 14, 14, 10)
    made = keijo.make_rounding(show(quarter), {name: (1, 4)})
    assert not made.ByHost
    edge, faces = quarter.getElement(name), Part.Compound(made.Shape.Faces)
    for share in (0.25, 0.5, 0.75):
        point = edge.valueAt(np.interp(share, (0, 1), edge.ParameterRange))
        # The ball of the plane square to the edge touches the top one radius from it.
        contact = V(point.x, point.y, 0) * (19 - 3 * share) / 20 + Z * 10
        assert min(one.distToShape(Part.Vertex(contact))[0] for one in faces.Edges) < 1e-5
    assert np.all((kinks_of(made.Shape) < 0.01) | (kinks_of(made.Shape) > 80))


def test_a_radius_goes_from_one_pick_of_a_chain_to_the_next(document):
    block = filleted(box(40, 30, 20), lambda p: at(p.z, 10), 4)
    radii = {edge_at(block, 20, 0, 20): 1, edge_at(block, 20, 30, 20): 3}
    made = keijo.make_rounding(show(block), radii)
    assert not made.ByHost
    rims = Part.Compound(made.Shape.Edges)
    for contact in ((20, 1, 20), (38, 15, 20), (2, 15, 20), (20, 27, 20)):
        assert rims.distToShape(Part.Vertex(*contact))[0] < 1e-5


def test_a_washer_becomes_a_torus(document):
    made, _ = rolled(cylinder(10, 4).cut(cylinder(6, 4)), lambda p: p.x < 0, 2)
    assert volume_of(made.Shape) == exactly(2 * math.pi**2 * 8 * 4)


@pytest.mark.parametrize("radius", [0.3, 2])
def test_sides_that_are_tangent_only_at_the_rim_are_mitred(document, radius):
    square = Part.makePolygon([V(-10, -10), V(10, -10), V(10, 10), V(-10, 10), V(-10, -10)])
    loft = Part.makeLoft([square, Part.Wire(Part.makeCircle(7, V(0, 0, 25)))], True)
    made, gain = rolled(loft, lambda p: at(p.z, 25), radius)
    assert not made.Overflows
    theirs = filleted(loft, lambda p: at(p.z, 25), radius)
    assert gain == pytest.approx(volume_of(theirs) - volume_of(loft), rel=5e-3)


@pytest.mark.parametrize(("branch", "is_cut"), [(4, True), (7, False), (9.9, False)])
def test_a_closed_blend_suits_the_host_s_strict_check_and_its_volume(document, branch, is_cut):
    pipe, other = cylinder(10, 60, V(-30, 0, 0), X), cylinder(branch, 25)
    solid = pipe.cut(other) if is_cut else pipe.fuse(other)
    made, gain = rolled(
        solid, lambda p: abs(math.hypot(p.y, p.z) - 10) < 1e-3 and abs(p.x) < 10 and p.z > 0, 2
    )
    made.Shape.check(True)
    assert made.Shape.Volume == pytest.approx(volume_of(made.Shape), abs=1e-3 * abs(gain))


def test_a_solid_of_the_host_s_is_taken_only_if_it_lies_on_the_ball(document):
    pin = cylinder(10, 20)
    picks = [PickedEdge("Edge1", pin.Edge1, (2, 2))]
    assert checked(pin.makeFillet(2, [pin.Edge1]), pin, picks).ShapeType == "Solid"
    for wrong in (pin.makeFillet(2.1, [pin.Edge1]), pin.makeChamfer(1.17, [pin.Edge1])):
        with pytest.raises(NoRoom):
            checked(wrong, pin, picks)


def test_the_refusal_names_only_the_thin_pin(document):
    pins = [cylinder(radius, 12, V(x, 10, 0)) for x, radius in ((10, 5), (27, 1.5), (45, 5))]
    solid = box(60, 20, 4).fuse(pins).removeSplitter().Solids[0]
    rims = dict.fromkeys(edges_where(solid, lambda p: at(p.z, 12)), 2)
    with pytest.raises(
        keijo.EdgeError, match=rf"\.{edge_at(solid, 25.5, 10, 12)} has no"
    ) as caught:
        keijo.make_rounding(show(solid), rims)
    assert largest_in(caught.value) == 1.5
    assert [round(edge.Curve.Radius, 6) for edge in caught.value.edges] == [1.5]


def test_a_search_that_has_no_time_says_so(document, monkeypatch):
    monkeypatch.setattr(size_search, "SECONDS", 1e-9)
    pin = cylinder(1, 5)
    with pytest.raises(keijo.EdgeError, match="No smaller one was found"):
        keijo.make_rounding(show(pin), {edge_at(pin, -1, 0, 5): 2})


def spline_prism(radii, height=8):
    turns = np.arange(len(radii)) * 2 * math.pi / len(radii)
    curve = Part.BSplineCurve()
    points = [V(r * math.cos(a), r * math.sin(a), 0) for r, a in zip(radii, turns, strict=True)]
    curve.interpolate(points, PeriodicFlag=True)
    return Part.Face(Part.Wire(curve.toShape())).extrude(Z * height)


@settings(max_examples=10)
@given(st.lists(st.floats(17, 23), min_size=5, max_size=9), st.floats(0.2, 2))
def test_a_spline_outline_loses_what_steiner_s_formula_says(document, radii, radius):
    prism = spline_prism(radii)
    _, gain = rolled(prism, lambda p: at(p.z, 8), radius)
    rim = prism.getElement(edges_where(prism, lambda p: at(p.z, 8))[0])
    points = np.array([tuple(p) for p in rim.discretize(20001)])
    length = np.linalg.norm(np.diff(points, axis=0), axis=1).sum()
    wanted = -SPANDREL * radius**2 * (length - 2 * math.pi * CENTROID * radius)
    assert gain == pytest.approx(wanted, rel=1e-3)


@settings(max_examples=8)
@given(st.floats(2, 6), st.floats(-1, 1), st.floats(0, 30), st.floats(0.2, 1.2), st.booleans())
def test_a_branch_or_a_bore_in_a_pipe_has_the_ball_s_blend(
    document, bore, offset, tilt, radius, is_cut
):
    axis = FreeCAD.Rotation(Y, tilt).multVec(Z)
    pipe, other = cylinder(10, 60, V(-30, 0, 0), X), cylinder(bore, 25, V(0, offset, 0), axis)
    solid = pipe.cut(other) if is_cut else pipe.fuse(other)

    def is_on_other(point):
        return abs(point.distanceToLine(V(0, offset, 0), axis) - bore) < 1e-3

    made, gain = rolled(
        solid, lambda p: abs(math.hypot(p.y, p.z) - 10) < 1e-3 and is_on_other(p), radius
    )
    assert (gain < 0) == is_cut
    assert not faults_of(made)
