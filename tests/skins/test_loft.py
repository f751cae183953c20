"""Lofts against closed forms, and against the host's measures."""

import math
from itertools import pairwise

import numpy as np
import Part
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

import keijo
from keijo import make_loft
from tests.shapes import airfoil, arc, distance, line, on_grid, polygon, reopened, show, spline
from tests.skins.curves import (
    V,
    along_rim,
    assert_holds,
    circle,
    ellipse,
    flat_face,
    largest_crease,
    point,
    rectangle,
    refusal,
    regular,
    rounded_rectangle,
    volume,
)

pytestmark = pytest.mark.usefixtures("document")


def frustum(first, second, height):
    return height * (first + second + math.sqrt(first * second)) / 3


@given(st.floats(0, 360), st.booleans(), st.booleans())
@settings(max_examples=12)
@example(1.5e-5, False, False)
def test_circles_give_an_exact_cone_wherever_they_start(start, is_back, is_down):
    sections = [circle(20), circle(10, 50, start, (0, 0, -1 if is_back else 1))]
    cone = make_loft(sections[:: -1 if is_down else 1], Solid=True)
    assert volume(cone) == pytest.approx(frustum(400, 100, 50) * math.pi, rel=1e-8)
    x, y, z = on_grid(cone.Shape.Faces[0]).T
    assert np.abs(np.hypot(x, y) - 20 + z / 5).max() < 1e-9
    assert np.size(cone.Shape.Faces[0].Surface.getWeights()) == 14


@given(st.integers(3, 7), st.integers(0, 6), st.booleans())
@settings(max_examples=12)
def test_corners_meet_whichever_edge_is_first(count, first, backwards):
    sections = [regular(count, 20, 0), regular(count, 10, 30, 360 * first / count, backwards)]
    area = count / 2 * math.sin(math.tau / count)
    made = make_loft(sections, Solid=True)
    assert len(made.Shape.Faces) == count + 2
    assert volume(made) == pytest.approx(frustum(400, 100, 30) * area, rel=1e-9)


def test_a_square_goes_over_into_a_circle_and_back():
    sections = [rectangle(20, 20, 0), circle(15, 40, 77), rectangle(20, 20, 80)]
    made = make_loft(sections, Solid=True)
    assert_holds(made, sections)
    assert len(made.Shape.Faces) == 6 and made.Gap.Value < 1e-9
    corner = 15 / math.sqrt(2)
    assert min((e.valueAt(0.5) - V(corner, corner, 40)).Length for e in made.Shape.Edges) < 1e-6
    assert made.Shape.Volume == pytest.approx(volume(made), rel=1e-4)


@pytest.mark.parametrize(
    ("first", "second", "faces"), [(3, 4, 4), (4, 6, 8), (4, 8, 8), (5, 3, 5), (3, 12, 12)]
)
def test_unlike_polygons_share_corners_and_do_not_twist(first, second, faces):
    sections = [regular(first, 20, 0), regular(second, 20, 40)]
    made = make_loft(sections, Solid=True)
    assert_holds(made, sections, 3)
    assert len(made.Shape.Faces) == faces + 2
    areas = [Part.Face(Part.Wire(one.Shape.Edges)).Area for one in sections]
    assert volume(made) > 0.99 * frustum(*areas, 40)


def test_smooth_sections_of_unlike_edges_give_no_crease():
    sections = [
        rounded_rectangle(40, 20, 6, 0),
        rounded_rectangle(30, 30, 12, 50),
        ellipse(25, 18, 90),
        circle(10, 130, 40),
    ]
    made = make_loft(sections, Solid=True)
    assert_holds(made, sections, 4)
    assert largest_crease(made.Shape) < 1e-3
    assert made.Shape.Volume == pytest.approx(volume(made), rel=1e-3)


def test_a_circle_of_two_arcs_is_one_circle():
    def halves(z, turn):
        edges = Part.Compound(
            [Part.makeCircle(10, V(0, 0, z), V(0, 0, 1), a, a + 180) for a in (0, 180)]
        )
        edges.rotate(V(), V(0, 0, 1), turn)
        return show(edges)

    made = make_loft([halves(0, 0), halves(20, 90)], Solid=True)
    assert volume(made) == pytest.approx(2000 * math.pi, rel=1e-8) and made.Gap.Value < 1e-9


def blob(z, scale=1, count=12, origin=1):
    angles = np.arange(count) * math.tau / count
    radii = scale * (20 + 2 * np.cos(3 * angles))
    curve = spline(
        np.c_[radii * np.cos(angles), radii * np.sin(angles), 0 * angles + z], True
    ).Curve
    curve.setOrigin(origin)
    return show(curve.toShape())


def slot(z):
    ends = [arc((10 * s, 15 * s, z), (25 * s, 0, z), (10 * s, -15 * s, z)) for s in (1, -1)]
    return ends + [line((-10, y, z), (10, y, z)) for y in (15, -15)]


def test_the_host_weighs_sections_with_unlike_smooth_joints():
    made = make_loft([rounded_rectangle(30, 25, 3, 0), show(slot(80))], Solid=True)
    assert (
        made.Shape.Volume == pytest.approx(volume(made), rel=1e-6)
        and largest_crease(made.Shape) < 1e-3
    )


def test_closed_splines_are_aligned_at_their_seams():
    sections = [blob(0), blob(30, origin=6)]
    made = make_loft(sections, Solid=True)
    assert_holds(made, sections, 15)
    assert volume(made) == pytest.approx(
        30 * volume(show(Part.Face(Part.Wire(sections[0].Shape)).extrude(V(0, 0, 1)))), rel=1e-4
    )


@pytest.mark.parametrize("count", [2, 3, 6])
def test_a_wing_of_unlike_airfoils(count):
    sections = [
        show(airfoil(250 - 25 * k, 300 * k, 30 * k, -k, 0.15 - 0.015 * k, 0.01 * k))
        for k in range(count)
    ]
    wing = make_loft(sections, Solid=True)
    assert_holds(wing, sections[-2:], 9)
    assert len(wing.Shape.Faces) == 4 and volume(wing) > 0
    assert max(f.Surface.NbUPoles for f in wing.Shape.Faces[:2]) < 330


@pytest.mark.parametrize("twist", [-6, 0, 5])
def test_a_blunt_trailing_edge_goes_over_into_a_sharp_one(twist):
    """The sharp one has a kink at its nose, so both have two corners."""
    points = airfoil(200, 300, 20, twist)[0].discretize(61)
    sharp = show([spline(points[:31]), spline([*points[30:-1], points[0]])])
    sections = [show(airfoil(200, 0)), sharp, show(airfoil(200, 600, 40, -twist))]
    area = Part.Face(Part.makePolygon([*points, points[0]])).Area
    assert volume(make_loft(sections, Solid=True, Ruled=True)) == pytest.approx(
        600 * area, rel=0.03
    )


@given(st.lists(st.tuples(st.integers(3, 8), st.sampled_from([0, 3, -7])), min_size=2, max_size=5))
@settings(max_examples=25)
def test_any_polygons_give_a_solid_without_slivers(shapes):
    sections = [regular(count, 20, 40 * k, start) for k, (count, start) in enumerate(shapes)]
    made = make_loft(sections, Solid=True, Ruled=True)
    areas = [200 * count * math.sin(math.tau / count) for count, _ in shapes]
    assert volume(made) == pytest.approx(
        sum(frustum(*pair, 40) for pair in pairwise(areas)), rel=0.15
    )
    assert min(edge.Length for edge in made.Shape.Edges) > 0.01


def test_points_at_the_ends():
    made = make_loft([point(0, 0, -30), circle(10), point(0, 0, 60)], Solid=True, Ruled=True)
    assert volume(made) == pytest.approx(3000 * math.pi, rel=1e-8)
    pyramid = make_loft([rectangle(10, 10, 0), point(3, 2, 30)], Solid=True)
    assert volume(pyramid) == pytest.approx(4000) and len(pyramid.Shape.Vertexes) == 5


def test_a_round_tip_on_a_cylinder_is_nearly_a_hemisphere():
    rod = show(Part.makeCylinder(10, 20))
    rim = next(f"Edge{k}" for k, e in enumerate(rod.Shape.Edges, 1) if e.BoundBox.ZMin > 19)
    dome = make_loft([(rod, [rim]), point(0, 0, 30)], tangent_to=[rod], EndCondition="Tangent")
    radii = np.linalg.norm(on_grid(dome.Shape) - (0, 0, 20), axis=-1)
    assert np.abs(radii / 10 - 1).max() < 2.8e-4  # This is the error of a cubic quarter circle.
    assert dome.TangentError.Value < 1e-4


@pytest.mark.parametrize("twist", [0, 4])
def test_a_rounded_tip_continues_a_swept_and_tapered_wing(twist):
    sections = [show(airfoil(250, 0)), show(airfoil(150, 600, 120, twist))]
    wing = make_loft(sections)
    tip = make_loft([sections[1], point(185, 7, 625)], tangent_to=[wing], EndCondition="Tangent")
    assert tip.Shape.isValid() and tip.TangentError.Value < 0.05
    assert tip.Shape.optimalBoundingBox().ZMax == pytest.approx(625, abs=0.5)
    for face, uv in along_rim(tip.Shape, 600):
        at = face.valueAt(*uv)
        old = min(wing.Shape.Faces, key=lambda f: f.distToShape(Part.Vertex(at))[0])
        angle = face.normalAt(*uv).getAngle(old.normalAt(*old.Surface.parameter(at)))
        assert math.degrees(angle) < 0.05


@pytest.mark.parametrize("order", [1, -1])
def test_a_round_tip_leaves_the_rest_of_a_loft_alone(order):
    sections = [circle(10), circle(10, 200), point(0, 0, 210)][::order]
    rod = make_loft(
        sections, Solid=True, **{"EndCondition" if order > 0 else "StartCondition": "Tangent"}
    )
    assert volume(rod) == pytest.approx(math.pi * (20000 + 2000 / 3), rel=1e-4)
    assert largest_crease(rod.Shape) < 1e-4


def test_a_short_neck_does_not_swell_a_long_body():
    made = make_loft([circle(8, -10), circle(20), circle(20, 300), circle(8, 310)], Solid=True)
    assert made.Shape.optimalBoundingBox().XLength == pytest.approx(40, abs=1e-3)
    assert volume(made) > 0 and largest_crease(made.Shape) < 1e-4


@pytest.mark.parametrize("angle", [120, 180])
def test_a_duct_continues_the_walls_of_whole_solids(angle):
    first, second = (Part.makeCylinder(8, 20, V(40, 0, 0), V(0, side, 0)) for side in (-1, 1))
    second.rotate(V(), V(0, 0, 1), angle)
    ends = [show(one.Faces[2].OuterWire) for one in (first, second)]
    duct = make_loft(ends, tangent_to=[show(first), show(second)], Solid=True)
    assert volume(duct) == pytest.approx(64 * math.pi * 40 * math.radians(angle), rel=0.02)


def test_an_edge_may_run_over_several_faces_that_it_continues():
    neck = circle(10, 60, 20)
    duct = make_loft([rectangle(20, 20, 0), neck], Solid=True, EndCondition="Normal")
    dome = make_loft([neck, point(0, 0, 70)], tangent_to=[duct], EndCondition="Tangent", Solid=True)
    assert volume(dome) == pytest.approx(2000 * math.pi / 3, rel=1e-3)


def test_tangent_ends_on_a_box_and_a_cone():
    box = show(Part.makeBox(40, 30, 10, V(-20, -15, -10)))
    cone = show(Part.makeCone(8, 12, 20, V(0, 0, 50)))
    made = make_loft(
        [(box, [flat_face(box, 0)]), (cone, [flat_face(cone, 50)])],
        tangent_to=[box, cone],
        Solid=True,
    )
    assert volume(made) > 0
    for z, slope in ((0, 0), (50, -math.sin(math.atan(0.2)))):
        slopes = [face.normalAt(*uv).z for face, uv in along_rim(made.Shape, z)]
        assert slopes == pytest.approx([slope] * 28, abs=2e-4)


def test_strength_scales_the_end_tangent():
    def lead(strength):
        made = make_loft(
            [circle(20), circle(10, 50)], StartCondition="Normal", StartStrength=strength
        )
        face, (u, v) = next(along_rim(made.Shape, 0))
        return tuple(face.Surface.getDN(u, v, u == 0, v == 0))

    assert lead(1) == pytest.approx((0, 0, 50), abs=1e-5) and lead(0.4) == pytest.approx(
        (0, 0, 20), abs=1e-5
    )


def test_curvature_continues_a_sphere():
    ball = show(Part.makeSphere(20, V(), V(0, 0, 1), -90, 30).Faces[0])
    rim = next(f"Edge{k}" for k, e in enumerate(ball.Shape.Edges, 1) if e.BoundBox.ZMin > 9)
    made = make_loft([(ball, [rim]), circle(6, 30)], tangent_to=[ball], StartCondition="Curvature")
    for face, uv in along_rim(made.Shape, 10):
        assert np.abs(face.curvatureAt(*uv)) == pytest.approx((0.05, 0.05), rel=2e-3)
    assert made.CurvatureError < 1e-4


def test_an_arch_between_two_feet():
    feet = [circle(5, centre=(x, 0, 0)) for x in (-20, 20)]
    arch = make_loft(feet, StartCondition="Normal", EndCondition="Normal", Solid=True)
    assert volume(arch) == pytest.approx(25 * math.pi * 20 * math.pi, rel=0.25)


def test_a_closed_loft_is_a_smooth_ring():
    turns = np.arange(12) * math.tau / 12
    rings = [
        circle(
            5,
            start=31 * k,
            centre=(30 * math.cos(a), 30 * math.sin(a), 0),
            axis=(-math.sin(a), math.cos(a), 0),
        )
        for k, a in enumerate(turns)
    ]
    ring = make_loft(rings, Closed=True, Solid=True)
    assert volume(ring) == pytest.approx(25 * math.pi * 30 * math.tau, rel=1e-3)
    assert len(ring.Shape.Faces) == 1 and largest_crease(ring.Shape) < 1e-4


def test_open_sections_in_any_direction():
    arcs = [arc((-r, 0, z), (0, r, z), (r, 0, z)) for r, z in ((10, 0), (15, 20), (20, 40))]
    arcs[1] = arc((15, 0, 20), (0, 15, 20), (-15, 0, 20))
    made = make_loft(list(map(show, arcs)))
    x, y, z = on_grid(made.Shape).T
    assert np.abs(np.hypot(x, y) - 10 - z / 4).max() < 1e-9 and made.Shape.ShapeType == "Face"


def test_open_sections_may_share_their_ends():
    bows = [show(arc((-20, 0, 0), (0, y, z), (20, 0, 0))) for y, z in ((-10, 0), (0, 8), (10, 0))]
    made = make_loft(bows)
    assert_holds(made, bows)
    assert len(made.Shape.Vertexes) == 2


def test_the_user_overrides_the_match():
    low, high = regular(4, 20, 0), regular(4, 20, 60)
    places = [(low, ["Vertex1"]), (high, ["Vertex3"])]
    assert high.Shape.Vertexes[2].Point.getAngle(V(0, 20, 60)) < 1e-9
    # A quarter turn halves the middle section.
    assert volume(make_loft([low, high], Solid=True, Match=places)) == pytest.approx(
        800 * 60 * 2 / 3
    )
    rods = [show(line((0, 0, 0), (10, 0, 0))), show(line((4, -5, 10), (6, 5, 10)))]
    assert distance(make_loft(rods).Shape, [(2, -2.5, 5)]) < 1e-9
    assert distance(make_loft(rods, Flipped=[2]).Shape, [(3, 2.5, 5)]) < 1e-9


def test_two_guides_stretch_circles_into_ellipses():
    guides = [show(arc((s * 10, 0, 0), (s * 16, 0, 25), (s * 10, 0, 50))) for s in (1, -1)]
    made = make_loft([circle(10), circle(10, 50, 33)], guides, Solid=True)
    assert_holds(made, guides)
    waist = [(16 * math.cos(a), 10 * math.sin(a), 25) for a in range(6)]
    assert distance(made.Shape.Shells[0], waist) < 1e-5 and volume(made) > 0


def test_guides_at_corners_keep_the_sides_straight():
    guides = [
        show(arc((10 * x, 10 * y, 0), (14 * x, 14 * y, 20), (10 * x, 10 * y, 40)))
        for x, y in ((1, 1), (-1, 1), (-1, -1), (1, -1))
    ]
    made = make_loft([rectangle(10, 10, 0), rectangle(10, 10, 40)], guides, Solid=True)
    assert_holds(made, guides)
    assert distance(made.Shape.Shells[0], [(14, y, 20) for y in (-9, 0, 4)]) < 1e-5


def test_a_guide_with_a_corner_creases_the_loft():
    guide = show(Part.makePolygon([V(10, 0, 0), V(20, 0, 15), V(10, 0, 50)]))
    made = make_loft([circle(10), circle(10, 50)], [guide], Solid=True)
    assert_holds(made, [guide])
    assert len(made.Shape.Faces) == 4 and volume(made) == pytest.approx(5000 * math.pi, rel=1e-6)


def test_a_guide_and_a_normal_end():
    def guide(tangent):
        curve = Part.BSplineCurve()
        curve.interpolate(
            [V(10, 0, 0), V(14, 0, 25), V(20, 0, 50)],
            InitialTangent=tangent,
            FinalTangent=V(0, 0, 1),
        )
        return show(curve.toShape(), "Guide")

    sections, upright = [circle(10), circle(20, 50)], guide(V(0, 0, 1))
    made = make_loft(sections, [upright], StartCondition="Normal")
    assert_holds(made, [upright, *sections])
    assert max(abs(face.normalAt(*uv).z) for face, uv in along_rim(made.Shape, 0)) < 2e-4
    assert "45 degrees off tangent" in refusal(
        make_loft, sections, [guide(V(1, 0, 1))], StartCondition="Normal"
    )


def test_a_curved_end_is_capped():
    angles = np.arange(12) * math.tau / 12
    saddle = show(
        spline(
            [(20 * math.cos(a), 20 * math.sin(a), 40 + 3 * math.cos(2 * a)) for a in angles], True
        )
    )
    assert volume(make_loft([circle(20), saddle], Solid=True)) == pytest.approx(
        16000 * math.pi, rel=0.01
    )


@pytest.mark.parametrize("shape", ["ellipses", "rounded", "splines", "three"])
def test_the_host_weighs_hollows_rounds_cuts_and_exports_it(shape, tmp_path):
    sections = {
        "ellipses": lambda: [ellipse(40, 25), ellipse(30, 22, 80)],
        "rounded": lambda: [rounded_rectangle(30, 25, 10, 0), circle(15, 80)],
        "splines": lambda: [blob(0), blob(80, 1.2, 13)],
        "three": lambda: [circle(20), ellipse(35, 25, 40), circle(15, 80)],
    }[shape]()
    made = make_loft(sections, Solid=True)
    solid, right = made.Shape, volume(made)
    assert solid.Volume == pytest.approx(right, rel=1e-3)
    solid.check(True)
    hollow = solid.makeThickness([solid.Faces[-1]], -1.5, 1e-3)
    assert hollow.isValid() and hollow.Volume == pytest.approx(
        1.5 * (solid.Area - solid.Faces[-1].Area), rel=0.08
    )
    rounded = solid.makeFillet(2, solid.Faces[-2].Edges)
    assert rounded.isValid() and 0.99 * right < rounded.Volume < right
    drilled = solid.cut(Part.makeCylinder(5, 100, V(0, 0, -10)))
    assert drilled.Volume == pytest.approx(right - 2000 * math.pi, rel=1e-3)
    halves = [
        getattr(solid, name)(Part.makeBox(99, 99, 99, V(3, -50, -5))) for name in ("cut", "common")
    ]
    assert all(half.isValid() for half in halves)
    assert sum(half.Volume for half in halves) == pytest.approx(right, rel=1e-3)
    solid.exportStep(path := str(tmp_path / "loft.step"))
    assert volume(show(Part.read(path))) == pytest.approx(right, rel=1e-6)


def test_holes_are_paired_and_go_through_the_caps():
    def plate(z, scale, order):
        holes = [Part.makeCircle(r * scale, V(x * scale, 0, z)) for r, x in ((2, -10), (5, 8))]
        return [*holes[::order], Part.makeCircle(20 * scale, V(0, 0, z))]

    made = make_loft([show(plate(0, 1, 1)), show(plate(30, 0.5, -1))], Solid=True)
    assert volume(made) == pytest.approx(frustum(371, 371 / 4, 30) * math.pi, rel=1e-8)
    assert len(made.Shape.Faces) == 5 and len(made.Gaps) == 6
    drilled = show(
        Part.makeFace([Part.Wire(edge) for edge in plate(0, 1, 1)], "Part::FaceMakerBullseye")
    )
    assert volume(make_loft([drilled, circle(20, 10)], Solid=True)) == pytest.approx(4000 * math.pi)


def test_edges_of_one_object_keep_their_order():
    rungs = show([line((0, 0, z), (10, 0, z)) for z in (0, 30)])
    bow = show(arc((0, 0, 15), (5, 3, 15), (10, 0, 15)))
    assert_holds(make_loft([(rungs, ["Edge1"]), bow, (rungs, ["Edge2"])]), [rungs, bow])
    stack = show([Part.makeCircle(10, V(0, 0, z)) for z in (0, 10, 30)])
    assert volume(make_loft([stack], Solid=True)) == pytest.approx(3000 * math.pi)


def test_gaps_between_edges_are_closed_and_counted():
    edges = polygon([(0, 0, 0), (20, 0, 0), (20, 20, 0), (0, 20, 0)])
    edges[0] = line((6e-5, 0, 0), (20, 0, 0))
    made = make_loft([show(edges), rectangle(10, 10, 30)], Solid=True)
    assert volume(made) == pytest.approx(12000, rel=1e-5) and made.Gap.Value == pytest.approx(
        3e-5, rel=0.1
    )


def test_it_follows_its_inputs_through_undo_and_a_file(document, tmp_path):
    top = document.addObject("Part::Circle", "Top")
    top.Radius, top.Placement.Base.z = 10, 30
    make_loft([circle(10), top], Solid=True)
    document = reopened(document, tmp_path / "loft.FCStd")
    document.UndoMode = 1
    document.openTransaction("Raise")
    document.Top.Placement.Base.z = 60
    document.recompute()
    document.commitTransaction()
    assert volume(document.Loft) == pytest.approx(6000 * math.pi)
    document.undo()
    document.recompute()
    assert volume(document.Loft) == pytest.approx(3000 * math.pi)


REFUSED = {
    "needs 2 sections": lambda: make_loft([circle(10)]),
    "Circle and Circle001 coincide": lambda: make_loft([circle(10), circle(10, start=50)]),
    "Circle and Circle002 coincide": lambda: make_loft([circle(10), circle(20, 9), circle(10)]),
    "Circle stands twice": lambda: make_loft([a := circle(10), circle(20, 9), a]),
    "Circle and Circle001 cross": lambda: make_loft([circle(10), circle(10, axis=(1, 0, 0))]),
    "Circle and Circle001 cross or": lambda: make_loft([circle(20), circle(20, 5, axis=(2, 0, 1))]),
    "Circle is closed, but Shape is open by 10": lambda: make_loft(
        [circle(9), show(line((0, 0, 9), (10, 0, 9)))]
    ),
    "Point is a point, and only the first": lambda: make_loft(
        [circle(9), point(0, 0, 5), circle(9, 9)]
    ),
    "only points": lambda: make_loft([point(0, 0, 0), point(0, 0, 5)]),
    "folds over": lambda: make_loft([circle(10), circle(10, 50), circle(10, 25)]),
    "through the cap at Circle": lambda: make_loft(
        [circle(20), circle(10, 30), circle(5, -20)], Solid=True, Ruled=True
    ),
    "passes through itself": lambda: make_loft(
        [circle(20), circle(10, 30), circle(8, 10), circle(30, 15)], Ruled=True
    ),
    "lies in the plane of Circle": lambda: make_loft([circle(20), circle(10)], Solid=True),
    "Shape is open, so no solid": lambda: make_loft(
        [show(line((0, 0, z), (9, 0, z))) for z in (0, 9)], Solid=True
    ),
    "Shape misses Circle001 by 1.95 mm": lambda: make_loft(
        [circle(9), circle(9, 9)], [show(line((9, 0, 0), (11, 0, 9)))]
    ),
    "No face of TangentTo holds Circle.Edge1": lambda: make_loft(
        [circle(9), circle(9, 9)], StartCondition="Tangent"
    ),
    "Flipped holds 3": lambda: make_loft([circle(9), circle(9, 9)], Flipped=[3]),
    "Shape has 2 separate chains": lambda: make_loft(
        [show([Part.makeCircle(4, V(x, 0, 0)) for x in (0, 9)]), circle(9, 9)]
    ),
    "Shape has 1 holes, and Circle has 0": lambda: make_loft(
        [show([Part.makeCircle(r) for r in (4, 9)]), circle(9, 9)]
    ),
    "Shape is open, and the loft is Closed": lambda: make_loft(
        [circle(9, z) for z in (0, 4, 9)], [show(line((9, 0, 0), (9, 0, 9)))], Closed=True
    ),
    "does not meet Circle001 before Circle002": lambda: make_loft(
        [circle(9, z) for z in (0, 9, 4)], [show(line((9, 0, 0), (9, 0, 9)))]
    ),
}


@pytest.mark.parametrize("words", REFUSED)
def test_refusals_name_the_sections(words, document):
    with pytest.raises(keijo.KeijoError, match=words):
        REFUSED[words]()
    assert not document.getObject("Loft")
