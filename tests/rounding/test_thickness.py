"""Walls on solids and shells, against closed forms and against the host's distances."""

import math

import FreeCAD
import numpy as np
import Part
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import keijo
from keijo.core.solids.offsetting.sheets import NoOffset
from keijo.host.integrals import volume_of
from keijo.host.solids.thickening import walls
from keijo.host.solids.thickening.gauge import Gauge
from tests.shapes import V, reopened, show

PI = math.pi


def outermost(shape, *directions):
    """Names the face whose centre lies farthest in each direction."""
    centres = np.array([face.CenterOfMass for face in shape.Faces])
    return [f"Face{np.argmax(centres @ direction) + 1}" for direction in directions]


UP, DOWN = (0, 0, 1), (0, 0, -1)


def hollow(shape, *directions, **properties):
    made = keijo.make_thickness(show(shape), outermost(shape, *directions), **properties)
    assert made.Shape.isValid()
    wall = made.Thickness.Value
    assert (made.LeastWall.Value, made.LargestWall.Value) == pytest.approx((wall, wall), rel=3e-3)
    return made


def cavity_of(made):
    return volume_of(made.Base.Shape) - volume_of(made.Shape)


def box():
    return Part.makeBox(40, 30, 20)


def rounded(radius):
    """Returns the box with all edges rounded but those of its bottom."""
    block = box()
    return block.makeFillet(radius, [edge for edge in block.Edges if edge.BoundBox.ZMax > 19])


def angle():
    return box().cut(Part.makeBox(20, 15, 20, V(20, 15, 0)))


def dumbbell():
    """Returns two cubes of 20 mm, with a bar of 3 mm between them."""
    others = [Part.makeBox(20, 20, 20, V(30, 0, 0)), Part.makeBox(10, 3, 3, V(20, 8, 8))]
    return Part.makeBox(20, 20, 20).fuse(others).removeSplitter()


def drilled():
    """Returns the box with a hole of radius 3, which ends 3 mm over its bottom."""
    return box().cut(Part.makeCylinder(3, 20, V(20, 15, 3)))


CAVITIES = {
    "closed": (box, (), 36 * 26 * 16),
    "two open faces": (box, (UP, (1, 0, 0)), 38 * 26 * 18),
    "tube": (lambda: Part.makeCylinder(10, 30), (UP, DOWN), PI * 64 * 30),
    "concave edge": (angle, (UP,), (36 * 26 - 20 * 15) * 18),
    "fillets below the wall": (lambda: rounded(1), (DOWN,), 36 * 26 * 18),
    "fillets equal to the wall": (lambda: rounded(2), (DOWN,), 36 * 26 * 18),
    "square boss": (
        lambda: box().fuse(Part.makeBox(25, 22, 5, V(5, 4, 20))).removeSplitter(),
        (DOWN,),
        36 * 26 * 18 + 21 * 18 * 5,
    ),
    "ball": (lambda: Part.makeSphere(10), (), 4 / 3 * PI * 8**3),
    "ring": (lambda: Part.makeTorus(20, 5), (), 2 * PI**2 * 20 * 9),
    "cone": (lambda: Part.makeCone(15, 0, 20), (DOWN,), PI / 3 * 12.5**2 * 50 / 3),
    "walls that merge": (drilled, (UP,), (36 * 26 - PI * 25) * 18),
}


@pytest.mark.parametrize("name", CAVITIES)
def test_the_cavity_has_its_closed_form(document, name):
    make, directions, volume = CAVITIES[name]
    made = hollow(make(), *directions)
    assert cavity_of(made) == pytest.approx(volume, rel=1e-6) and not made.ByHost
    assert not any(isinstance(face.Surface, Part.BSplineSurface) for face in made.Shape.Faces)


def test_a_larger_fillet_stays_round_inside(document):
    made = hollow(rounded(5), DOWN)
    # The cavity is a box of 30 x 20 x 15, grown by 3 mm but for its bottom.
    volume = 30 * 20 * 15 + 3 * (600 + 100 * 15) + 9 * PI * (15 + 25) + 2 / 3 * PI * 27
    assert cavity_of(made) == pytest.approx(volume, rel=1e-6)


def pebble(radius):
    """Returns the box with all edges rounded."""
    block = box()
    return block.makeFillet(radius, block.Edges)


def lipped(shape, radius):
    """Rounds the upper edge of a cylinder or a cone."""
    return shape.makeFillet(radius, [max(shape.Edges, key=lambda edge: edge.BoundBox.ZMin)])


def grown(sides, radius):
    """Returns the volume within a radius of a box, by Steiner's formula."""
    a, b, c = sides
    flat = a * b * c + 2 * radius * (a * b + b * c + c * a)
    return flat + PI * radius**2 * (a + b + c) + 4 / 3 * PI * radius**3


def capsule():
    dome = Part.makeSphere(10, V(0, 0, 30), V(0, 0, 1), 0, 90)
    return Part.makeCylinder(10, 30).fuse(dome).Solids[0]


def frustum(low, high, height):
    return PI / 3 * height * (low**2 + low * high + high**2)


# The cone's side leans by 1 in 6, so a wall of 2 mm takes this much of its radius.
SLANT = 2 * math.hypot(1, 1 / 6)
# By Pappus's rule, a fillet of 3 mm takes this volume from a cylinder of radius 8.
LIP = 2 * PI * (9 * 6.5 - 9 * PI / 4 * (5 + 4 / PI))

TANGENT_OPENINGS = {
    "fillets above the wall": (lambda: pebble(5), (UP,), grown((30, 20, 10), 3) + 30 * 20 * 2),
    "fillets equal to the wall": (lambda: pebble(2), (UP,), 36 * 26 * 18),
    "fillets below the wall": (lambda: pebble(1), (UP,), 36 * 26 * 18),
    "wide lip": (
        lambda: lipped(Part.makeCylinder(10, 30), 5),
        (UP,),
        PI * 64 * 26 - LIP + PI * 25 * 2,
    ),
    "lip and a sharp opening": (
        lambda: lipped(Part.makeCylinder(10, 30), 5),
        (UP, DOWN),
        PI * 64 * 28 - LIP + PI * 25 * 2,
    ),
    "narrow lip on a slope": (
        lambda: lipped(Part.makeCone(15, 10, 30), 1),
        (UP,),
        frustum(15 - 2 / 6 - SLANT, 10 - SLANT, 28),
    ),
    "one tangent edge": (
        lambda: (block := box()).makeFillet(5, [block.Edges[1]]),
        (UP,),
        26 * (36 * 16 - 9 * (1 - PI / 4) + 33 * 2),
    ),
    "lip and a countersink": (
        lambda: lipped(Part.makeCylinder(10, 30), 5).cut(Part.makeCone(0, 1, 1, V(0, 0, 29))),
        (UP,),
        # The sink's wall is a cone, whose tip lies 2 sqrt(2) mm lower.
        PI * 64 * 26 - LIP + PI * 25 * 2 - PI / 3 * ((1 + 8**0.5) ** 3),
    ),
    "dome": (capsule, (UP,), PI * 64 * 28 + 2 / 3 * PI * 1000),
}


@pytest.mark.parametrize("name", TANGENT_OPENINGS)
def test_an_open_face_may_be_tangent_to_closed_ones(document, name):
    make, directions, volume = TANGENT_OPENINGS[name]
    made = hollow(make(), *directions)
    assert cavity_of(made) == pytest.approx(volume, rel=1e-6) and not made.ByHost
    assert len(made.Shape.Shells) == len(made.Shape.Solids)  # No cavity is closed.


def test_a_wall_outwards_ends_square_at_a_tangent_edge(document):
    made = hollow(lipped(Part.makeCylinder(10, 30), 3), UP, Side="Outwards")
    # The wall is a bottom, a tube and a quarter ring, whose volume follows from Pappus's rule.
    ring = 2 * PI * (7 * PI / 4 * (5**2 - 3**2) + (5**3 - 3**3) / 3)
    assert volume_of(made.Shape) == pytest.approx(PI * (144 * 2 + 44 * 27) + ring, rel=1e-6)


def test_a_wall_outwards_with_two_open_faces_that_meet(document):
    made = hollow(box(), UP, (1, 0, 0), Side="Outwards")
    assert volume_of(made.Shape) == pytest.approx(42 * 34 * 22 - 24000) and not made.ByHost


def test_the_gauge_finds_a_thin_wall_beside_a_tangent_opening(document, monkeypatch):
    wrong = pebble(1).cut(Part.makeBox(36.5, 26, 20, V(2, 2, 2)))
    monkeypatch.setattr(walls.Job, "_ways", lambda _: [(True, lambda: wrong)])
    with pytest.raises(keijo.InputError, match=r"would be 1.5 mm thick at \(38.5, "):
        hollow(pebble(1), UP)


def test_a_thin_part_stays_solid_and_parts_the_cavity(document):
    made = hollow(dumbbell())
    assert len(made.Shape.Solids) == 1 and len(made.Shape.Shells) == 3
    assert cavity_of(made) == pytest.approx(2 * 16**3, rel=1e-6)


def test_a_wall_outwards(document):
    made = hollow(angle(), UP, Side="Outwards")
    assert volume_of(made.Shape) == pytest.approx((44 * 34 - 300) * 22 - 900 * 20, rel=1e-6)
    assert not made.ByHost


@settings(max_examples=4)
@given(st.integers(3, 7), st.floats(0.5, 4), st.floats(0.3, 2))
def test_a_pyramid_shrinks_about_its_incentre(corners, wall, slope):
    document = FreeCAD.newDocument()
    ring = [V(30 * math.cos(a), 30 * math.sin(a), 0) for a in np.arange(corners) * 2 * PI / corners]
    sides = [[ring[k - 1], ring[k], V(0, 0, 30 * slope + 10)] for k in range(corners)]
    faces = [Part.Face(Part.makePolygon([*one, one[0]])) for one in (*sides, ring[::-1])]
    pyramid = Part.Solid(Part.Shell(faces))
    inradius = 3 * pyramid.Volume / pyramid.Area
    volume = cavity_of(hollow(pyramid, Thickness=wall))
    FreeCAD.closeDocument(document.Name)
    assert volume == pytest.approx(pyramid.Volume * (1 - wall / inradius) ** 3, rel=1e-4)


def naca(chord, z):
    """Returns a NACA 0012 section with its blunt end. Its nose radius is 1.59 % of the chord."""
    x = (1 - np.cos(np.linspace(0, PI, 25))) / 2
    y = 0.6 * (0.2969 * np.sqrt(x) + np.polyval([-0.1015, 0.2843, -0.3516, -0.126, 0], x))
    outline = np.vstack((np.c_[x, y][::-1], np.c_[x, -y][1:])) - (0.3, 0)
    points = [V(a, b, z) for a, b in chord * outline]
    skin = Part.BSplineCurve()
    skin.interpolate(points)
    return Part.Wire([skin.toShape(), Part.makeLine(points[-1], points[0])])


def test_a_wing_with_a_tight_nose_and_a_thin_trailing_edge(document, tmp_path):
    """The nose is rounder than the wall at the root, and tighter at the tip."""
    wing = keijo.make_loft([show(naca(200, 0)), show(naca(80, 300))], Solid=True).Shape
    made = hollow(wing, DOWN)
    skin = Part.Compound([face for face in wing.Faces if face.BoundBox.ZMax > 1])
    # A point is in the cavity just if the host finds it farther from the skin than the wall.
    for z, chord in ((20, 192), (280, 88)):
        for share in (0.005, 0.015, 0.04, 0.5, 0.78, 0.86, 0.95):
            point = V(chord * (share - 0.3), 0, z)
            is_wall = Part.Vertex(point).distToShape(skin)[0] < 2
            assert made.Shape.isInside(point, 1e-4, True) == is_wall
    made.Shape.exportStep(path := str(tmp_path / "wing.step"))
    back = Part.read(path)
    assert back.isValid() and volume_of(back) == pytest.approx(volume_of(made.Shape), rel=1e-3)


def test_a_trailing_crease_runs_into_the_pole_of_a_round_tip(document):
    skin = keijo.make_loft([show(naca(200, 0)), outer := show(naca(160, 200))])
    point = show(Part.Vertex(V(8, 0, 224)))
    tip = keijo.make_loft([outer, point], tangent_to=[skin], EndCondition="Tangent")
    wing = keijo.make_sewing([show(Part.Face(naca(200, 0))), skin, tip]).Shape
    shape = hollow(wing, DOWN, Thickness=1.5).Shape
    inside = [shape.isInside(V(8, 0, z), 1e-4, True) for z in (222.4, 222.6)]
    assert inside == [False, True] and shape.getTolerance(1) < 0.05


def test_a_hull_whose_bottom_vanishes_at_the_bow(document):
    def station(x, beam):
        half = [(0.3 * beam, 0), (0.9 * beam, 100), (beam, 300)]
        corners = [(x, y, z) for y, z in half] + [(x, -y, z) for y, z in half[::-1]]
        return show(Part.makePolygon([V(*one) for one in (*corners, corners[0])]))

    stations = [station(0, 300), station(800, 380), station(1600, 200), station(2000, 3)]
    hull = keijo.make_loft(stations, Solid=True).Shape
    made = hollow(hull, UP, Thickness=9)
    assert not made.ByHost and made.Shape.isInside(V(1990, 0, 299), 1e-4, True)
    # The wall's volume is its area times its thickness, less a little at the corners.
    area = hull.Area - hull.getElement(outermost(hull, UP)[0]).Area
    assert 0.95 < volume_of(made.Shape) / (9 * area) < 1


@pytest.mark.parametrize(("side", "radius"), [("Inwards", 8), ("Outwards", 12)])
def test_a_face_is_thickened(document, side, radius):
    made = hollow(Part.makeCylinder(10, 30, V(), V(0, 0, 1), 90).Faces[0], Side=side)
    assert volume_of(made.Shape) == pytest.approx(PI / 4 * abs(100 - radius**2) * 30)


def test_a_shell_is_thickened_beyond_its_fillets(document):
    solid = rounded(1)
    made = hollow(Part.Shell([face for face in solid.Faces if face.BoundBox.ZMax > 1]))
    assert volume_of(made.Shape) == pytest.approx(solid.Volume - 36 * 26 * 18, rel=1e-6)


def no_offset(*_):
    raise NoOffset(np.array([1.0, 2.0, 3.0]))


@pytest.mark.parametrize(("directions", "volume"), [((UP,), 36 * 26 * 18), ((), 36 * 26 * 16)])
def test_the_host_steps_in(document, monkeypatch, directions, volume):
    monkeypatch.setattr(walls, "offset_faces", no_offset)
    made = hollow(box(), *directions)
    assert made.ByHost and cavity_of(made) == pytest.approx(volume)


@pytest.mark.parametrize(
    ("corner", "size", "least", "largest"),
    [((2, 2, 2), (36.5, 26, 20), 1.5, 2), ((2, 2, 2.3), (36, 26, 20), 2, 2.3)],
)
def test_the_gauge_finds_a_wrong_wall(corner, size, least, largest):
    block = box()
    gauge = Gauge(block.Faces[:5], block.Faces[5:], 2, True)
    wall = gauge.measure(block.cut(Part.makeBox(*size, V(*corner))))
    assert (wall.least.wall, wall.largest.wall) == pytest.approx((least, largest), abs=1e-4)


def test_a_wrong_wall_is_refused_with_its_place(document, monkeypatch):
    wrong = box().cut(Part.makeBox(36.5, 26, 20, V(2, 2, 2)))
    monkeypatch.setattr(walls.Job, "_ways", lambda _: [(True, lambda: wrong)])
    block = show(box(), "Block")
    with pytest.raises(keijo.InputError, match=r"Block would be 1.5 mm thick at \(38.5, "):
        keijo.make_thickness(block, ["Face6"])
    assert document.Objects == [block] and block.Visibility


@pytest.mark.parametrize(
    ("make", "faces", "wall", "message"),
    [
        (box, [], 11, "no room for a cavity within a wall of 11 mm"),
        (box, [f"Face{k}" for k in range(1, 7)], 2, "All faces of Shape are open"),
        (box, ["Edge1"], 2, "Shape.Edge1 is no face"),
        (box, [], 0, "Thickness"),
        (lambda: Part.makeLine(V(), V(1, 0, 0)), [], 2, "Shape has 0 faces"),
        (lambda: Part.makeCone(15, 0.5, 20), ["Face2"], 2, "closes all open faces"),
        (lambda: rounded(1), outermost(rounded(1), (1, 0, 2)), 2, "closes all open faces"),
    ],
)
def test_what_cannot_be_done_is_refused(document, make, faces, wall, message):
    with pytest.raises(keijo.InputError, match=message):
        keijo.make_thickness(show(make()), faces, Thickness=wall)
    assert len(document.Objects) == 1


def test_a_placed_solid_that_is_inside_out(document):
    block = show(box().reversed())
    block.Placement = FreeCAD.Placement(V(5, 6, 7), FreeCAD.Rotation(V(1, 2, 3), 40))
    shape = keijo.make_thickness(block, ["Face6"]).Shape
    assert shape.Volume == pytest.approx(24000 - 36 * 26 * 18)
    assert shape.isInside(block.Placement.multVec(V(20, 15, 1)), 1e-6, True)


def test_it_follows_its_body_after_reopening(document, tmp_path):
    body = document.addObject("PartDesign::Body", "Body")
    body.newObject("PartDesign::AdditiveBox", "Block")
    document.recompute()
    assert keijo.make_thickness(body, ["Face6"], in_body=True, Thickness=1) == body.Tip
    document = reopened(document, tmp_path / "cup.FCStd")
    document.Block.Length, document.Thickness.Thickness = 30, 2
    document.recompute()
    assert document.Body.Shape.Volume == pytest.approx(3000 - 26 * 6 * 8)
