"""Chamfers on curved faces, and fillet surfaces that are embedded, against closed forms."""

import math

import Part
import pytest

import keijo
from keijo.host.integrals import volume_of
from tests.rounding.test_curved_rounding import (
    CENTROID,
    at,
    box,
    cylinder,
    edges_where,
    filleted,
    ring,
    spline_prism,
)
from tests.rounding.test_rounding import SPANDREL, exactly, kinds_of, kinks_of
from tests.shapes import V, show


def chamfered(solid, test, size, **values):
    solid = solid.Solids[0]
    made = keijo.make_chamfer(show(solid), dict.fromkeys(edges_where(solid, test), size), **values)
    assert made.Shape.isValid()
    assert not (made.ByHost or made.RunOuts)
    return made.Shape, volume_of(made.Shape) - volume_of(solid)


@pytest.mark.parametrize(
    ("size", "values", "legs", "planes"),
    [
        (2, {}, (2, 2), 2),
        ((4, 1), {}, (4, 1), 2),
        (3, {"Angle": 30}, (3, 3**0.5), 2),
        (8, {}, (8, 8), 2),
        ((10, 3), {}, (10, 3), 1),
    ],
)
def test_the_rim_of_a_pin_becomes_a_cone(document, size, values, legs, planes):
    shape, gain = chamfered(cylinder(10, 20), lambda p: at(p.z, 20), size, **values)
    assert gain == exactly(-math.pi * legs[0] * legs[1] * (10 - legs[0] / 3))
    assert kinds_of(shape) == {"Plane": planes, "Cylinder": 1, "Cone": 1}


def test_a_chamfer_uses_up_the_side_of_a_disc(document):
    shape, _ = chamfered(cylinder(15, 5), lambda p: at(p.z, 5), 5)
    assert volume_of(shape) == exactly(math.pi * 5 * (225 + 150 + 100) / 3)
    assert kinds_of(shape) == {"Plane": 2, "Cone": 1}


def test_a_chain_keeps_its_reference_side(document):
    slot = filleted(box(40, 20, 10), lambda p: at(p.z, 5), 6)
    _, gain = chamfered(slot, lambda p: at(p.z, 10) and at(p.y, 0), (3, 1))
    assert gain == exactly(-1.5 * (72 + 2 * math.pi * 5))


def test_the_foot_of_a_boss_gains_material(document):
    solid = box(40, 40, 5).fuse(cylinder(6, 15, V(20, 20, 0))).removeSplitter()
    _, gain = chamfered(solid, lambda p: at(p.z, 5) and 10 < p.x < 30 and at(p.y, 20), 3)
    assert gain == exactly(4.5 * 2 * math.pi * 7)


def test_three_chamfers_leave_a_triangle_as_the_host_s_do(document):
    cube = box(20, 20, 20)
    shape, _ = chamfered(cube, lambda p: True, 3)
    assert len(shape.Faces) == 26
    assert volume_of(shape) == exactly(cube.makeChamfer(3, cube.Edges).Volume)


def test_a_chamfer_runs_over_a_hole(document):
    plate = box(40, 20, 10).cut(cylinder(2, 10, V(20, 4, 0)))
    _, gain = chamfered(plate, lambda p: at(p.z, 10) and at(p.y, 0), 4)
    # The hole holds a cylindrical wedge, whose volume is two thirds of r² h.
    assert gain == pytest.approx(-320 + 16 / 3, rel=1e-8)


def test_a_cross_hole_is_chamfered_as_by_the_host(document):
    solid = cylinder(10, 60, V(-30, 0, 0), V(1, 0, 0)).cut(cylinder(4, 20, V(0, 1, 0))).Solids[0]

    def is_rim(point):
        return abs(math.hypot(point.y, point.z) - 10) < 1e-3 and abs(point.x) < 5

    _, gain = chamfered(solid, is_rim, 1)
    theirs = solid.makeChamfer(1, [solid.getElement(name) for name in edges_where(solid, is_rim)])
    assert gain == pytest.approx(volume_of(theirs) - volume_of(solid), rel=1e-3)


@pytest.mark.parametrize(
    ("solid", "test"),
    [
        (cylinder(10, 20), lambda p: at(p.z, 20)),
        (box(20, 20, 20), lambda p: True),
        (box(20, 20, 20), lambda p: at(p.z, 20)),
        (box(40, 20, 10).cut(cylinder(2, 10, V(20, 3, 0))), lambda p: at(p.z, 10) and at(p.y, 0)),
        (box(9, 9, 9).fuse(box(20, 9, 3)).removeSplitter(), lambda p: at(p.z, 3) and at(p.x, 9)),
        (spline_prism([20, 22, 18, 21, 19]), lambda p: at(p.z, 8)),
        (filleted(box(40, 20, 10), lambda p: at(p.z, 5), 6), lambda p: at(p.z, 10)),
    ],
)
def test_two_steps_give_what_one_does(document, solid, test):
    base = show(solid.Solids[0])
    radii = dict.fromkeys(edges_where(base.Shape, test), 2)
    # A plain copy has nothing but its faces to tell the embedding.
    surface = show(keijo.make_fillet_surface(base, radii).Shape.copy())
    embedded, rounded = (
        keijo.embed_fillet(base, surface).Shape,
        keijo.make_rounding(base, radii).Shape,
    )
    assert embedded.isValid()
    assert kinds_of(embedded) == kinds_of(rounded)
    assert volume_of(embedded) == pytest.approx(volume_of(rounded), rel=1e-8)


def test_convex_and_concave_faces_that_meet_are_refused_together(document):
    ell = show(box(30, 10, 15).fuse(box(10, 30, 15)).removeSplitter().Solids[0])
    surface = keijo.make_fillet_surface(
        ell, dict.fromkeys(edges_where(ell.Shape, lambda p: True), 2)
    )
    with pytest.raises(keijo.InputError, match="one after the other"):
        keijo.embed_fillet(ell, surface)


def test_a_face_of_the_host_s_fillet_is_embedded(document):
    pin = cylinder(10, 20)
    (torus,) = (
        f for f in filleted(pin, lambda p: at(p.z, 20), 3).Faces if "Toroid" in str(f.Surface)
    )
    shape = keijo.embed_fillet(show(pin), show(torus)).Shape
    assert volume_of(shape) == exactly(pin.Volume - ring(3, 10 - 3 * CENTROID))


def test_a_conic_of_the_user_s_is_embedded(document):
    curve = Part.BezierCurve()
    curve.setPoles([V(-5, 0, 14), V(-5, 0, 20), V(-5, 4, 20)])
    shape = keijo.embed_fillet(
        show(box(20, 20, 20)), show(curve.toShape().extrude(V(30, 0, 0)))
    ).Shape
    # A parabola leaves a third of the triangle of its poles.
    assert volume_of(shape) == exactly(8000 - 20 * 4)


def test_an_oblique_spine_gives_the_shadow_of_a_circle(document):
    cube, spine = show(box(20, 20, 20)), show(Part.makeLine(V(0, 0, 20), V(10, 10, 20)))
    (name,) = edges_where(cube.Shape, lambda p: at(p.z, 20) and at(p.y, 0))
    surface = keijo.make_fillet_surface(cube, {name: 4}, Spine=[spine])
    shape = keijo.embed_fillet(cube, surface).Shape
    assert volume_of(shape) == pytest.approx(8000 - 20 * 16 * SPANDREL / 2**0.5, rel=1e-8)
    assert sum(kinks_of(shape) < 1e-3) == 2
