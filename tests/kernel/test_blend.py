"""The kernel's rolling ball by itself: its checks, and its volumes on random solids."""

import math

import FreeCAD
import numpy as np
import Part
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.special import ellipe

import keijo
from keijo import kernel
from keijo.core.brep.topology import open_edges, without
from keijo.core.solids.blend_shell import PackedFaces
from keijo.host.brep.shapes import faces_of
from keijo.host.integrals import integrate_faces
from tests.shapes import V

SPANDREL = 1 - math.pi / 4
CENTROID = (10 - 3 * math.pi) / (12 - 3 * math.pi)  # of the spandrel, from either face


def gain_of(solid, test, sizes):
    """Returns the volume that blends add, on the sharp edges whose two ends pass the test."""
    faces = faces_of(solid)
    packed = PackedFaces(faces)
    edges = [
        k
        for k, edge in enumerate(packed.edges)
        if edge.curve and all(test(V(*v.point)) for v in edge.ends)
        if packed.shell.sharpness(k) > 0.01
    ]
    picked = packed.shell.picked(np.array(edges), np.tile(sizes, (len(edges), 1)), True)
    exchange = packed.exchange(picked.blend([], False)["changes"])
    made = [*without(faces, exchange.old), *exchange.new]
    assert not open_edges(made)
    return integrate_faces(made).volume - integrate_faces(faces).volume


@settings(max_examples=20)
@given(st.floats(5, 50), st.floats(0.05, 0.95), st.floats(0, 360), st.booleans())
def test_the_rim_of_a_turned_pin_loses_a_ring(size, share, turn, is_round):
    pin, r = Part.makeCylinder(size, 60), share * size
    pin.Placement = FreeCAD.Placement(V(7, -300, 20), FreeCAD.Rotation(V(1, 2, 3), turn))
    sizes = (r, r, 0, 0, 0) if is_round else (0, 0, r, r, 0)
    gain = gain_of(pin, lambda p: pin.Placement.inverse().multVec(p).z > 59, sizes)
    area, inset = (SPANDREL, CENTROID) if is_round else (1 / 2, 1 / 3)
    assert gain == pytest.approx(-2 * math.pi * area * r * r * (size - inset * r), rel=1e-7)


@settings(max_examples=10)
@given(st.integers(3, 24), st.floats(0.1, 4))
def test_a_prism_with_all_edges_rounded_obeys_steiner_s_formula(count, r):
    turns = 2 * math.pi * np.arange(count + 1) / count
    outline = Part.makePolygon([V(20 * math.cos(a), 20 * math.sin(a), 0) for a in turns])
    prism = Part.Face(outline).extrude(V(0, 0, 10))
    # The result is a smaller prism, grown by the ball.
    apothem, height = 20 * math.cos(math.pi / count) - r, 10 - 2 * r
    rim = 2 * count * apothem * math.tan(math.pi / count)
    area = rim * apothem / 2
    wanted = area * height + (2 * area + rim * height) * r + math.pi * (rim / 2 + height) * r * r
    gain = gain_of(prism, lambda p: True, (r, r, 0, 0, 0))
    assert prism.Volume + gain == pytest.approx(wanted + 4 * math.pi * r**3 / 3, rel=1e-7)


@settings(max_examples=15)
@given(st.floats(0.3, 1.9), st.floats(2.1, 5.9), st.booleans())
def test_a_blend_leaves_what_lies_within_a_hole_or_a_boss(size, y, is_hole):
    plate, other = Part.makeBox(40, 20, 10), Part.makeCylinder(size, 14, V(20, y, 0))
    solid = plate.cut(other) if is_hole else plate.fuse(other).removeSplitter()
    gain = gain_of(solid, lambda p: p.z > 9.9 and p.y < 0.01, (4, 4, 0, 0, 0))
    angles = math.pi * (np.arange(4000) + 0.5) / 4000
    depths = 4 - np.sqrt(16 - np.maximum(4 - y - size * np.cos(angles), 0) ** 2)
    within = math.pi * np.mean(2 * (size * np.sin(angles)) ** 2 * depths)
    assert gain == pytest.approx(within - 640 * SPANDREL, rel=1e-6)


def test_a_ball_rolls_round_the_ends_of_an_ellipse_that_it_just_fits():
    """The ends have a radius of 3.2."""
    r = 3
    prism = Part.Face(Part.Wire(Part.Ellipse(V(), 20, 8).toShape())).extrude(V(0, 0, 10))
    steiner = -SPANDREL * r * r * (80 * ellipe(1 - 0.4**2) - 2 * math.pi * CENTROID * r)
    assert gain_of(prism, lambda p: p.z > 9, (r, r, 0, 0, 0)) == pytest.approx(steiner, rel=1e-5)


@pytest.mark.parametrize(
    ("edges", "sizes", "words"),
    [
        ([99], [[1, 1, 0, 0, 0]], "out of range"),
        ([-1], [[1, 1, 0, 0, 0]], "out of range"),
        ([0], [[1, 1, 0, 0]], "has the shape"),
        ([0], [[math.nan, 1, 0, 0, 0]], "finite"),
        ([0], [[1, -1, 0, 0, 0]], "needs two radii"),
        ([0], [[0, 0, 1, 1, 0.5]], "needs two radii"),
        ([0], [[0, 0, 1, 0, 0]], "needs two radii"),
        ([], np.empty((0, 5)), "one index or more"),
    ],
)
def test_bad_picks_are_refused(edges, sizes, words):
    shell = PackedFaces(faces_of(Part.makeBox(9, 9, 9))).shell
    with pytest.raises(keijo.InputError, match=words):
        shell.picked(np.array(edges, np.int64), np.array(sizes, float), True)


@pytest.mark.parametrize(
    ("name", "value", "words"),
    [
        ("vertices", [[0, 0, math.inf, 0]] * 2, "finite"),
        ("edges", [[0, 0, 2]], "out of range"),
        ("edges", [[0, 0]], "rows of a record"),
        ("ranges", [[1, 0, 0]], "must rise"),
        ("faces", [[0, 0]], "ends too soon"),
        ("coedges", [[0, 1, 0, 0, 2]], "out of range"),
    ],
)
def test_a_bad_shell_is_refused(name, value, words):
    line, plane = [1, 0, 0, 0, 1, 0, 0], [1, 0, 0, 0, 0, 0, 1, 1, 0, 0, 0, 1, 0]
    tables = {
        "numbers": line + plane,
        "sizes": [7, 13, 0],
        "vertices": [[0, 0, 0, 1e-7], [1, 0, 0, 1e-7]],
        "edges": [[0, 0, 1]],
        "ranges": [[0, 1, 1e-7]],
        "faces": [[1, 0]],
        "coedges": [[0, 0, 0, 0, 2]],
    }
    assert kernel.native().BlendShell(*map(np.array, tables.values())).sharpness(0) == -1
    with pytest.raises(keijo.InputError, match=words):
        kernel.native().BlendShell(*map(np.array, (tables | {name: value}).values()))
