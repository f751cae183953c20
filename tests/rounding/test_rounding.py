import math
import re
from collections import Counter

import FreeCAD
import numpy as np
import Part
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

import keijo
from benchmarks.boundary import Boundary
from benchmarks.fillet_check import FilletCheck
from benchmarks.polyhedra import case, extruded, fitting_radius, hull_of
from benchmarks.rolling_ball import RollingBall, faults_of
from keijo.host.integrals import integrate, volume_of
from keijo.host.solids import size_search
from tests.rounding.test_joining import through_step
from tests.shapes import SAMPLES, V, around, reopened, show

# A radius of 1 takes this area from a right angle.
SPANDREL = 1 - math.pi / 4
ELL = [(0, 0), (40, 0), (40, 15), (15, 15), (15, 30), (0, 30)]


def exactly(value):
    """Allows for the integration of a volume, and for nothing else."""
    return pytest.approx(value, rel=1e-9)


def edge_at(shape, *point):
    return "Edge" + str(
        1 + np.argmin([edge.distToShape(Part.Vertex(*point))[0] for edge in shape.Edges])
    )


def rounding(shape, radii, **values):
    """Returns a Rounding that is a valid solid. The keys may be points on the edges."""
    names = {key if isinstance(key, str) else edge_at(shape, *key): r for key, r in radii.items()}
    made = keijo.make_rounding(show(shape), names, **values)
    assert made.Shape.isValid()
    assert made.Shape.ShapeType == "Solid"
    return made


def kinds_of(shape):
    return Counter(type(face.Surface).__name__ for face in shape.Faces)


def normals_along(face, edge, steps):
    if isinstance(face.Surface, Part.Plane):
        return [face.normalAt(0, 0)] * len(steps)
    pcurve = face.curveOnSurface(edge)[0]
    return [face.normalAt(uv.x, uv.y) for uv in map(pcurve.value, steps)]


def kinks_of(shape):
    """Returns the largest angle between the faces at each edge, in degrees."""
    found = []
    for edge in (edge for edge in shape.Edges if not edge.Degenerated):
        steps = np.linspace(*edge.ParameterRange, 9)[1:-1].tolist()
        sides = [
            normals_along(face, edge, steps) for face in shape.ancestorsOfType(edge, Part.Face)
        ]
        normals = zip(sides[0], sides[-1], strict=True)
        found.append(max(math.degrees(first.getAngle(second)) for first, second in normals))
    return np.array(found)


def test_two_roundings_use_up_the_top_of_a_cube(document, tmp_path):
    shape = rounding(Part.makeBox(20, 20, 20), {(10, 0, 20): 10, (10, 20, 20): 10}).Shape
    assert volume_of(shape) == exactly(4000 + 1000 * math.pi)
    assert kinds_of(shape) == {"Plane": 5, "Cylinder": 2}
    through_step(shape, tmp_path)


@pytest.mark.parametrize(
    ("size", "radii", "volume", "faces"),
    [
        ((20, 20, 20), {f"Edge{k + 1}": 10 for k in range(12)}, 4000 / 3 * math.pi, 8),
        ((20, 20, 50), {f"Edge{k + 1}": 10 for k in range(12)}, (3000 + 4000 / 3) * math.pi, 12),
        ((20, 20, 20), {(10, 0, 20): 20}, 2000 * math.pi, 5),
        ((20, 20, 20), {(10, 0, 20): 13, (10, 20, 20): 7}, 8000 - 20 * 218 * SPANDREL, 7),
        ((20, 20, 20), {"Face6": 10}, 4000 + 8000 / 3, 9),
    ],
)
def test_faces_that_are_used_up_go(document, tmp_path, size, radii, volume, faces):
    shape = rounding(Part.makeBox(*size), radii).Shape
    assert (volume_of(shape), len(shape.Faces)) == (exactly(volume), faces)
    through_step(shape, tmp_path)


def test_a_face_that_is_used_up_in_part_keeps_the_rest_even_in_two_pieces(document):
    bone = [
        (0, 0),
        (20, 0),
        (20, 7),
        (40, 7),
        (40, 0),
        (60, 0),
        (60, 20),
        (40, 20),
        (40, 13),
        (20, 13),
        (20, 20),
        (0, 20),
    ]
    solid = (
        extruded(bone, 10)
        .fuse(Part.makeBox(60, 20, 2))
        .removeSplitter()
        .Solids[0]
        .cut(Part.makeCylinder(3, 10, V(50, 10, 0)))
        .Solids[0]
    )
    shape = rounding(solid, {(30, 7, 10): 3, (30, 13, 10): 3}).Shape
    assert volume_of(shape) == exactly(solid.Volume - 2 * 20 * 9 * SPANDREL)
    assert sorted(len(face.Wires) for face in shape.Faces if face.BoundBox.ZMin > 9.99) == [1, 2]


def test_one_rounding_uses_up_the_arm_of_an_l(document):
    shape = rounding(extruded(ELL, 20), {(27, 15, 20): 15}).Shape
    assert volume_of(shape) == exactly(20 * 825 - 25 * 225 * SPANDREL)


def test_a_closed_shell_and_a_solid_that_is_inside_out_count_as_solids(document):
    for shape in (Part.makeBox(20, 20, 20).Shells[0], Part.makeBox(20, 20, 20).reversed()):
        assert volume_of(rounding(shape, {"Edge1": 5}).Shape) == exactly(8000 - 500 * SPANDREL)


def test_an_edge_of_a_real_part_of_two_solids(document, data):
    arm = Part.read(str(data / "CrankArm.brep"))

    def is_square(edge):
        faces = arm.ancestorsOfType(edge, Part.Face)
        flat = [face.normalAt(0, 0) for face in faces if isinstance(face.Surface, Part.Plane)]
        return len(flat) == 2 and abs(flat[0].dot(flat[1])) < 1e-9

    k, edge = max(
        ((k, e) for k, e in enumerate(arm.Edges, 1) if is_square(e)), key=lambda x: x[1].Length
    )
    shape = keijo.make_rounding(show(arm), {f"Edge{k}": 0.1}).Shape
    assert (shape.isValid(), len(shape.Solids)) == (True, 2)
    assert Part.Vertex(edge.CenterOfMass).distToShape(Part.Compound(shape.Faces))[
        0
    ] == pytest.approx(0.1 * (2**0.5 - 1), abs=1e-9)


def test_equal_radii_give_exact_cylinders_and_spheres(document):
    shape = rounding(Part.makeBox(30, 20, 10), {f"Edge{k + 1}": 2 for k in range(12)}).Shape
    assert kinds_of(shape) == {"Plane": 6, "Cylinder": 12, "Sphere": 8}
    assert {face.Surface.Radius for face in shape.Faces if hasattr(face.Surface, "Radius")} == {2}
    assert volume_of(shape) == exactly(
        26 * 16 * 6 + 4 * (416 + 156 + 96) + 4 * math.pi * 48 + 32 / 3 * math.pi
    )


def test_a_radius_that_varies_runs_from_the_edge_s_first_point(document):
    box = Part.makeBox(20, 20, 30)
    shape = rounding(box, {"Edge1": (2, 8)}).Shape
    assert volume_of(shape) == exactly(12000 - 30 * SPANDREL * (4 + 16 + 64) / 3)
    assert Part.Vertex(box.Edge1.valueAt(0)).distToShape(shape)[0] == exactly(
        2 * (math.sqrt(2) - 1)
    )


def test_concave_edges_add_material_and_a_corner_of_three_is_a_sphere(document):
    tray = Part.makeBox(40, 30, 20).cut(Part.makeBox(30, 20, 15, V(5, 5, 5))).Solids[0]
    inner = dict.fromkeys(((20, 5, 5), (20, 25, 5), (5, 15, 5), (35, 15, 5)), 3)
    shape = rounding(tray, inner | {(x, y, 12): 3 for x in (5, 35) for y in (5, 25)}).Shape
    added = 9 * SPANDREL * (2 * 24 + 2 * 14 + 4 * 12) + 4 * 27 * (1 - math.pi / 6)
    assert (volume_of(shape), kinds_of(shape)["Sphere"]) == (exactly(tray.Volume + added), 4)


def test_mixed_corners_are_what_a_rolling_ball_leaves(document):
    """The host makes these corners too, each with an exact torus."""
    for solid, spine, radius in (
        (extruded(ELL, 20), (15, 15), 4),
        (extruded(ELL, 20), (40, 15), 6),
    ):
        others = [(27, 15, 20), (15, 22, 20) if spine[0] == 15 else (40, 7, 20)]
        shape = rounding(solid, {(*spine, 10): radius, **dict.fromkeys(others, 2)}).Shape
        first = solid.makeFillet(radius, [solid.getElement(edge_at(solid, *spine, 10))])
        second = first.makeFillet(2, [first.getElement(edge_at(first, *others[0]))])
        assert volume_of(shape) == exactly(volume_of(second))


@pytest.mark.parametrize(
    "solid",
    [
        Part.makeBox(30, 20, 25),
        extruded(ELL, 20),
        Part.makeBox(40, 40, 15).cut(Part.makeBox(16, 16, 15, V(12, 12, 0))).Solids[0],
        hull_of(np.array([(0, 0, 0), (60, 0, 0), (25, 55, 0), (30, 20, 50)], float)),
        hull_of(40 * np.concatenate((np.eye(3), -1.2 * np.eye(3)))),
    ],
)
def test_with_all_edges_rounded_at_random_no_kink_is_left(document, tmp_path, solid):
    dice = np.random.default_rng(len(solid.Edges))
    radii = {
        f"Edge{k + 1}": tuple(dice.uniform(1, 3, 1 + k % 3 // 2)) for k in range(len(solid.Edges))
    }
    made = rounding(solid, radii)
    assert (kinks_of(made.Shape).max() < 0.1, made.TangentError.Value < 0.1, made.RunOuts) == (
        True,
        True,
        [],
    )
    assert not faults_of(made.Shape, solid, {name: (r[0], r[-1]) for name, r in radii.items()})
    through_step(made.Shape, tmp_path)


def test_the_priority_edge_keeps_its_cylinder_up_to_the_corner(document):
    box, radii = Part.makeBox(30, 30, 30), {(15, 0, 30): 3, (0, 15, 30): 7}
    for priority, height, blends in (((), 25, 2), ((15, 0, 30), 27, 1), ((0, 15, 30), 23, 1)):
        shape = rounding(box, radii, Priority=[edge_at(box, *priority)] if priority else []).Shape
        assert shape.getElement(edge_at(shape, 0, 0, 5)).Length == exactly(height)
        assert kinds_of(shape) == {"Plane": 6, "Cylinder": 2, "BSplineSurface": blends}
        # The only kink is the crease.
        assert np.sum((kinks_of(shape) > 1e-4) & (kinks_of(shape) < 89.9)) == 1
        assert not faults_of(shape, box, {edge_at(box, *at): (r, r) for at, r in radii.items()})


def test_a_convex_and_a_concave_rounding_close_at_a_sharp_edge(document, tmp_path):
    made = rounding(extruded(ELL, 20), {(15, 15, 10): 3, (27, 15, 20): 3})
    assert not made.RunOuts and not made.ByHost
    assert kinds_of(made.Shape) == {"Plane": 8, "Cylinder": 2, "Toroid": 1}
    assert not faults_of(made.Shape, made.Base.Shape, dict.fromkeys(made.Edges[0][1], (3, 3)))
    through_step(made.Shape, tmp_path)


@settings(max_examples=25)
@given(st.integers(0, 10**6))
@example(seed=217083)
def test_one_radius_on_convex_edges_agrees_with_the_host(document, seed):
    dice, solid = np.random.default_rng(seed), case(7 * seed + (0, 1, 1, 6)[seed % 4])[1]
    edges, used = [], []
    for vertex in (solid.Vertexes[k] for k in dice.permutation(len(solid.Vertexes))):
        around = solid.ancestorsOfType(vertex, Part.Edge)
        chosen = around if len(around) == 3 and dice.random() < 0.5 else around[:1]
        ends = [end for edge in chosen for end in edge.Vertexes]
        if not any(end.isSame(other) for end in ends for other in used):
            edges, used = edges + chosen, used + ends
    radius = min(fitting_radius(solid, edge) for edge in edges) / 2
    made = rounding(solid, {tuple(edge.CenterOfMass): radius for edge in edges})
    assert not faults_of(made.Shape, solid, dict.fromkeys(made.Edges[0][1], (radius, radius)))
    try:
        theirs = solid.makeFillet(radius, edges)
    except Part.OCCError:
        return
    if sum(not isinstance(face.Surface, Part.Plane) for face in theirs.Faces) < len(edges):
        return  # The host has passed over edges that are nearly flat, with no word.
    # The host approximates where a blend ends in several faces, and its tolerance says by how much.
    if theirs.isValid() and (gap := theirs.getTolerance(1)) < 1e-3:
        curved = sum(face.Area for face in theirs.Faces if not isinstance(face.Surface, Part.Plane))
        allowed = min(gap * curved + 1e-9 * solid.Volume, 1e-6 * solid.Volume)
        assert volume_of(made.Shape) == pytest.approx(volume_of(theirs), abs=allowed)


@settings(max_examples=25)
@given(st.integers(0, 10**6))
@example(seed=122)
@example(seed=145)
@example(seed=314)
@example(seed=1336)
def test_any_polyhedron_is_what_the_rolling_ball_leaves(document, seed):
    _, solid, radii = case(seed)
    made, ball = rounding(solid, radii), RollingBall(solid, radii)
    assert not ball.faults(made.Shape)
    sharp = ball.sharp_corners(made.Shape)
    assert len(made.RunOuts) == len(sharp)
    assert all(any(math.dist(point, one) < 1e-9 for one in made.RunOuts) for point in sharp)


def largest_in(error):
    return float(re.search(r"fits is (\d+(\.\d+)?)", str(error))[1])


def with_closed_form(solid, names):
    """Returns as many of the edges as leave no corner free, so that the volume is known."""
    kept = []
    for name in names:
        ball = RollingBall(solid, dict.fromkeys([*kept, name], (1, 1)))
        if not any(junction.is_free for junction in ball.junctions):
            kept.append(name)
    return kept


@pytest.mark.parametrize("has_closed_form", [False, True])
@settings(max_examples=12)
@given(st.integers(0, 10**6), st.floats(2, 8))
def test_radii_that_are_too_large_are_rounded_rightly_or_give_a_radius_that_is(
    document, has_closed_form, seed, factor
):
    _, solid, radii = case(7 * seed + seed % 6)
    names, radius = list(radii)[:5], round(factor * max(map(max, radii.values())), 2)
    names = with_closed_form(solid, names) if has_closed_form else names
    try:
        made = rounding(solid, dict.fromkeys(names, radius))
    except keijo.InputError as error:
        radius = largest_in(error)
        made = rounding(solid, dict.fromkeys(names, radius))
    shape, ball = made.Shape, RollingBall(solid, dict.fromkeys(names, (radius, radius)))
    # The closed form knows only blends that end within the faces at their corners.
    has_four_sides = all(len(f.Edges) == 4 for f in shape.Faces if "Cylinder" in f.Surface.TypeId)
    if made.Overflows or kinds_of(shape)["Plane"] != len(solid.Faces) or not has_four_sides:
        assert not FilletCheck(Boundary(solid), names, radius).verdict(shape).faults
        return
    assert not ball.faults(shape)
    if has_closed_form:
        assert volume_of(shape) == exactly(solid.Volume - ball.removed_volume()[0])


@pytest.mark.parametrize(
    ("solid", "radii", "largest"),
    [
        (Part.makeBox(20, 20, 20), {(10, 0, 20): 11, (10, 20, 20): 11}, 10),
        (Part.makeBox(20, 20, 20), {(10, 0, 20): 19, (10, 20, 20): 4}, 16),
        # It may run over the lower edge, as long as it touches the top.
        (Part.makeBox(20, 30, 8), {(10, 0, 8): 500}, 30),
        # Only the rounding would reach this cavity.
        (
            Part.makeBox(30, 30, 30).cut(Part.makeBox(5, 5, 5, V(10, 2, 23))),
            {(15, 0, 30): 9},
            2 / (1 - 0.5**0.5),
        ),
    ],
)
def test_a_radius_that_cannot_fit_is_refused_with_the_largest_that_would(
    document, solid, radii, largest
):
    with pytest.raises(keijo.InputError, match=r"Shape\.Edge\d+ has no room") as caught:
        rounding(solid, radii)
    # The radius has four digits, and is never above the true limit.
    assert largest - 1.001e-3 < largest_in(caught.value) <= largest
    assert [obj.Visibility for obj in document.Objects] == [True]


def test_a_rim_is_rounded_along_with_a_polyhedral_edge(document):
    plate = Part.makeBox(40, 40, 10).cut(Part.makeCylinder(5, 10, V(20, 20, 0)))
    made = rounding(plate, {(25, 20, 10): 2, (0, 0, 5): 6})
    ring = 4 * SPANDREL * 2 * math.pi * (5 + 2 * (10 - 3 * math.pi) / (12 - 3 * math.pi))
    assert volume_of(made.Shape) == exactly(plate.Volume - 360 * SPANDREL - ring)
    assert not made.ByHost


def test_edges_are_found_again_with_their_radii(document, tmp_path):
    box, notch = (
        document.addObject("Part::Box", "Box"),
        show(Part.makeBox(10, 9, 9, V(100, 0, 11)), "Notch"),
    )
    box.Length, box.Width, box.Height = 40, 20, 20
    cut = document.addObject("Part::Cut", "Cut")
    cut.Base, cut.Tool = box, notch
    document.recompute()
    front, back = edge_at(cut.Shape, 20, 0, 20), edge_at(cut.Shape, 20, 20, 0)
    radii = (2, 6)[:: 1 if cut.Shape.getElement(front).firstVertex().X == 0 else -1]
    made = keijo.make_rounding(cut, {front: radii, back: None}, Radius=3)
    made.setExpression("Radius", "Box.Width / 5")
    document.recompute()
    whole = 16000 - SPANDREL * (40 * 16 + 40 * 52 / 3)
    assert volume_of(made.Shape) == exactly(whole)
    centre = integrate(made.Shape).centre
    document.openTransaction("Notch")
    notch.Placement.Base = V(-90, 0, 0)
    document.recompute()
    document.commitTransaction()
    assert volume_of(made.Shape) == exactly(whole - 810 + SPANDREL * 10 * 37 / 3)
    document.undo()
    again = reopened(document, tmp_path / "round.FCStd")
    again.Box.Length, again.Cut.Placement = 80, FreeCAD.Placement(V(1, 2, 3), V(1, 1, 0), 30)
    again.recompute()
    assert volume_of(again.Rounding.Shape) == exactly(2 * whole)
    moved = again.Cut.Placement.multVec(V(2 * centre.x, centre.y, centre.z))
    assert integrate(again.Rounding.Shape).centre.distanceToPoint(moved) < 1e-7


@pytest.mark.every_host
def test_the_sample_of_format_1_opens_whole(document):
    sample = FreeCAD.openDocument(str(SAMPLES / "format-1-rounding.FCStd"))
    volumes = [volume_of(one.Shape) for one in (sample.Rounding, sample.DivideAndJoin)]
    for obj in sample.Objects:
        obj.touch()
    sample.recompute()
    assert all(obj.isValid() for obj in sample.Objects)
    assert [volume_of(one.Shape) for one in (sample.Rounding, sample.DivideAndJoin)] == exactly(
        volumes
    )


@pytest.mark.parametrize(
    ("shape", "radii", "message"),
    [
        (Part.makeBox(9, 9, 9), {}, "Edges holds 0"),
        (Part.makeBox(9, 9, 9), {"Edge13": 1}, "Edge13 does not exist"),
        (Part.makeBox(9, 9, 9), {"Edge1": -1}, "Edge1 has the radius -1"),
        (Part.makeBox(9, 9, 9), {"Edge1": (1, 2, 3)}, "Give one or two"),
        (Part.makeBox(9, 9, 9), {"Edge1": math.nan}, "finite"),
        (Part.makeBox(9, 9, 9), {"Edge1": "wide"}, "not an array of numbers"),
        (Part.makeBox(9, 9, 9), {1: 1}, "no name of an edge"),
        (Part.makeCylinder(9, 9), {"Edge2": 1}, "Edge2 is smooth already"),
        (Part.makePlane(9, 9), {"Edge1": 1}, "is no solid"),
        (
            Part.makeBox(9, 9, 9).fuse(Part.makeBox(9, 9, 9, V(9, 0, 0))),
            {(9, 0, 4): 1},
            "two faces of one plane",
        ),
    ],
)
def test_bad_input_is_explained(document, shape, radii, message):
    base = show(shape)
    names = {edge_at(shape, *key) if isinstance(key, tuple) else key: r for key, r in radii.items()}
    with pytest.raises(keijo.InputError, match=message):
        keijo.make_rounding(base, names)
    assert document.Objects == [base]


def test_too_many_edges_are_refused_after_one_reading_of_the_solid(document, monkeypatch):
    outline = around(668, lambda a: V(100 * math.cos(a), 100 * math.sin(a)))
    prism = show(Part.Face(Part.makePolygon([*outline, outline[0]])).extrude(V(0, 0, 9)))
    readings, read = [], Part.getShape
    monkeypatch.setattr(Part, "getShape", lambda *given: readings.append(1) or read(*given))
    with pytest.raises(keijo.InputError, match="holds 2002 edges"):
        keijo.make_rounding(prism, [f"Edge{k + 1}" for k in range(2002)])
    assert len(readings) == 1


@pytest.mark.parametrize("kind", [keijo.InputError, keijo.FitError, keijo.EdgeError])
@pytest.mark.parametrize("words", ["largest that fits", "fits no radius", "No smaller", "invalid"])
def test_a_radius_that_does_not_fit_is_caught_as_in_the_first_release(
    document, monkeypatch, kind, words
):
    """It raised InputError if a smaller radius fitted, and else FitError."""
    solid = Part.makeBox(10, 10, 10)
    if words == "fits no radius":
        monkeypatch.setattr(size_search, "_FRACTIONS", (0.9, 0.8))
    if words == "No smaller":
        monkeypatch.setattr(size_search, "SECONDS", 1e-9)
    if words == "invalid":
        solid = Part.Solid(Part.Shell(solid.Faces[:1] + solid.Faces[2:]))
    with pytest.raises(kind, match=words):
        rounding(solid, {(5, 0, 10): 50})
