"""Where a radius has little room, a rounding must be the ball's, or be refused."""

import math

import numpy as np
import Part
import pytest

import keijo
from benchmarks.boundary import Boundary
from benchmarks.fillet_check import FilletCheck
from benchmarks.polyhedra import hull_of
from keijo.host.solids import host_blends, size_search
from keijo.host.solids.picks import NoRoom, PickedEdge
from tests.rounding.test_curved_rounding import X, Y, Z, at, faults_of, rolled
from tests.rounding.test_rounding import edge_at
from tests.shapes import V, show


@pytest.fixture
def no_search(monkeypatch):
    monkeypatch.setattr(size_search, "SECONDS", 1e-9)


def prism(corners, way):
    return Part.Face(Part.makePolygon([*corners, corners[0]])).extrude(way)


def roofs(first, second, width=None):
    """Returns what lies under two crossed roofs, or with `width` a wall joined to the second."""
    feet = (0, 0), (12, 0)
    a = prism([V(x, 0, z) for x, z in (*feet, *first)], Y * (width or 12))
    b = prism([V(0, y, z) for y, z in (*feet, *second)], X * 12)
    return (a.fuse(b) if width else a.common(b)).removeSplitter().Solids[0]


def outline_rounded(solid, centre, radius):
    face = min(range(len(solid.Faces)), key=lambda k: (solid.Faces[k].CenterOfMass - centre).Length)
    return keijo.make_rounding(show(solid), {f"Face{face + 1}": radius})


@pytest.mark.parametrize(
    ("first", "second", "centre", "radius"),
    [
        (
            [(12, 7), (7, 6), (5, 6), (1, 5), (0, 6)],
            [(12, 4), (10, 5), (9, 4), (4, 3), (0, 7)],
            V(2.78, 0.78, 5.44),
            1,
        ),
        (
            [(12, 5), (11, 6), (4, 8), (0, 7)],
            [(12, 7), (11, 5), (10, 8), (0, 7)],
            V(11.5, 5.42, 5.5),
            0.5,
        ),
        (
            [(12, 6), (8, 4), (5, 5), (0, 3)],
            [(12, 4), (11, 8), (10, 8), (0, 6)],
            V(5.17, 11.92, 4.33),
            0.5,
        ),
    ],
)
def test_the_search_goes_on_past_a_false_closure(document, first, second, centre, radius):
    assert not faults_of(outline_rounded(roofs(first, second), centre, radius))


@pytest.mark.parametrize(
    ("first", "second", "width", "centre", "radius"),
    [
        (
            [(12, 8), (9, 3), (1, 4), (0, 4)],
            [(12, 8), (3, 5), (1, 4), (0, 3)],
            None,
            V(10.64, 0.48, 3.48),
            1.5,
        ),
        (
            [(12, 7), (9, 4), (2, 6), (0, 5)],
            [(12, 3), (10, 5), (5, 6), (3, 5), (0, 5)],
            2,
            V(2.5, 2, 5.33),
            0.5,
        ),
        (
            [(12, 3), (11, 3), (5, 7), (1, 8), (0, 4)],
            [(12, 5), (7, 7), (5, 5), (0, 7)],
            3,
            V(5.6, 2, 6.6),
            2,
        ),
    ],
)
def test_a_small_face_gets_no_false_blend(
    document, no_search, first, second, width, centre, radius
):
    """A right rounding would do as well as a refusal."""
    try:
        made = outline_rounded(roofs(first, second, width), centre, radius)
    except keijo.SizeError:
        assert len(document.Objects) == 1
    else:
        assert not faults_of(made)


def test_a_ball_that_is_too_large_for_the_end_of_an_ellipse_is_refused(document, no_search):
    """The end has a radius of 3.2. A blend that is carried past it misses the ball by 2 mm."""
    arc = Part.ArcOfEllipse(Part.Ellipse(V(), 20, 8), -math.pi / 2, math.pi / 2).toShape()
    half = Part.Face(Part.Wire([arc, Part.makeLine(V(0, 8, 0), V(0, -8, 0))])).extrude(Z * 10)
    with pytest.raises(keijo.SizeError):
        keijo.make_rounding(show(half), {edge_at(half, 20, 0, 10): 6})
    assert not faults_of(keijo.make_rounding(show(half), {edge_at(half, 20, 0, 10): 3}))


def test_a_ball_that_rolls_away_leaves_no_crease_along_its_edge(document, no_search):
    """The nose is 1.2 wide. From the top, a ball can roll down the rounded side instead."""
    block = Part.makeBox(20, 20, 3)
    block = block.makeFillet(2, [block.getElement(edge_at(block, 10, 0, 3))])
    bay = Part.makeCylinder(9, 4).cut(
        Part.makeTorus(9, 2, V(0, 0, 1)).fuse(Part.makeCylinder(11, 1).cut(Part.makeCylinder(7, 1)))
    )
    bay.translate(V(18.8 - 7 * math.sin(math.radians(50.8)), -7 * math.cos(math.radians(50.8)), 0))
    solid = block.cut(bay).Solids[0]
    with pytest.raises(keijo.SizeError):
        outline_rounded(solid, V(19.4, 0, 0.5), 0.8)


def test_the_check_lets_the_plane_at_a_chain_s_end_cut_the_blend_off(document):
    """A ramp of 7° ends in a landing, whose plane cuts the last 1.6 mm of the blend."""
    rise = 3 * math.tan(math.radians(7))
    floor = prism([V(0, 0, 0), V(9, 0, 0), V(9, 0, 2 + rise), V(3, 0, 2 + rise), V(0, 0, 2)], Y * 5)
    solid = floor.fuse(Part.makeBox(9, 1, 5)).removeSplitter()
    made, _ = rolled(solid, lambda p: at(p.y, 1) and at(p.z, 2 + rise / 2), 0.2)
    (blend,) = (face for face in made.Shape.Faces if isinstance(face.Surface, Part.Cylinder))
    assert max(vertex.Z for vertex in blend.Vertexes) == pytest.approx(2 + rise)
    assert not faults_of(made)
    assert FilletCheck(Boundary(made.Base.Shape), made.Edges[0][1], 0.21).verdict(made.Shape).faults


def test_the_host_s_fillet_is_checked_after_each_radius(document, monkeypatch):
    """The ball that is asked is a tenth larger, so the host's fillet lies off it."""
    quarter = Part.makeCylinder(20, 10, V(), Z, 90)
    radii = {edge_at(quarter, 14, 14, 10): 2, edge_at(quarter, 20, 0, 5): 3}
    assert keijo.make_rounding(show(quarter), radii).ByHost
    ball = host_blends.RollingBall
    monkeypatch.setattr(
        host_blends,
        "RollingBall",
        lambda near, picks, propagate: ball(near, [pick.scaled(1.1) for pick in picks], propagate),
    )
    assert not keijo.make_rounding(show(quarter), radii).ByHost


def test_a_fillet_that_has_lost_half_a_per_cent_of_the_solid_is_not_taken():
    block = Part.makeBox(100, 100, 100)
    edge = block.getElement(edge_at(block, 50, 0, 100))
    picks, made = [PickedEdge("Edge", edge, (0.5, 0.5))], block.makeFillet(0.5, [edge])
    assert host_blends.checked(made, block, picks).isValid()
    with pytest.raises(NoRoom):
        host_blends.checked(made.cut(Part.makeBox(20, 20, 12, V(40, 40, 0))), block, picks)


def test_a_corner_of_the_host_s_that_is_not_tangent_is_not_taken():
    """Two of the four edges at the vertex are rounded."""
    turn = math.radians(25)
    bend = [V(x, y, x * math.tan(turn / 2)) for x, y in ((0, 0), (0, 5), (3**0.5, -3), (4, 0))]
    way = V(math.sin(turn), 0, -math.cos(turn)) * 5
    points = [tuple(p) for one in bend for p in (one, one + way, V(one.x, one.y, 5))]
    solid = hull_of(np.array(points))
    edges = [solid.getElement(edge_at(solid, *middle)) for middle in (way / 2, (0, 2.5, 0))]
    assert solid.makeFillet(0.5, edges).isValid()
    with pytest.raises(NoRoom):
        host_blends.filleted(solid, [PickedEdge("Edge", edge, (0.5, 0.5)) for edge in edges])
