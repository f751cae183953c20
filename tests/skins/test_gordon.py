"""Gordon surfaces against the surfaces from which their curves were taken."""

import math

import numpy as np
import Part
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from keijo import make_gordon_surface
from tests.shapes import airfoil, arc, distance, line, on_grid, show, spline
from tests.skins.curves import V, assert_holds, circle, largest_crease, refusal, volume

pytestmark = pytest.mark.usefixtures("document")


def shuffled(edges, seed):
    """The curves in a seeded order, and some of them backwards."""
    rng, found = np.random.default_rng(seed), []
    for k in rng.permutation(len(edges)):
        curve = edges[k].Curve
        if rng.random() < 0.5 and isinstance(curve, Part.BSplineCurve):
            curve.reverse()
            found.append(show(curve.toShape()))
        else:
            found.append(show(edges[k]))
    return found


def wigley(x, z):
    y = 50 * (1 - (x / 500) ** 2) * (1 - (z / 62.5) ** 2)
    return np.column_stack(np.broadcast_arrays(x, y, z))


def hull_curves():
    along, down = np.linspace(-500, 500, 41), np.linspace(-62.5, 0, 21)
    return [spline(wigley(x, down)) for x in along[::5]] + [
        spline(wigley(along, z)) for z in down[::5]
    ]


@given(st.integers(0, 999))
@settings(max_examples=8)
def test_iso_curves_give_their_patch_back(seed):
    rng = np.random.default_rng(seed)
    poles = [[V(30 * i, 20 * j, 0) + V(*rng.uniform(-6, 6, 3)) for j in range(4)] for i in range(4)]
    patch = Part.BSplineSurface()
    patch.buildFromPolesMultsKnots(poles, [4, 4], [4, 4], [0, 1], [0, 1], False, False, 3, 3)
    edges = [patch.uIso(u).toShape() for u in (0, 0.2, 0.5, 0.7, 1)]
    edges += [patch.vIso(v).toShape() for v in (0, 0.4, 0.6, 1)]
    made = make_gordon_surface(shuffled(edges, seed))
    assert made.Shape.ShapeType == "Face" and made.Gap.Value < 1e-9
    assert distance(made.Shape, on_grid(patch.toShape(), 4)) < 1e-7


@pytest.mark.parametrize("seed", range(3))
def test_a_hull_lies_on_its_formula(seed):
    curves = shuffled(hull_curves(), seed)
    made = make_gordon_surface(curves)
    assert_holds(made, curves[:5], 4)
    x, y, z = on_grid(made.Shape, 23).reshape(-1, 3).T
    assert np.abs(y - wigley(x, z)[:, 1]).max() < 2e-3
    assert len(made.Gaps) == 14 and not made.Misses


def meridian(angle, low=-90, high=90):
    ends = [
        V(20 * math.cos(a), 0, 20 * math.sin(a)) for a in np.radians([low, (low + high) / 2, high])
    ]
    made = Part.Arc(*ends).toShape()
    made.rotate(V(), V(0, 0, 1), angle)
    return made


@pytest.mark.parametrize("latitudes", [(0,), (-40, 0, 40)])
def test_a_ball_is_closed_one_way_and_meets_in_points(latitudes):
    edges = [
        Part.makeCircle(20 * math.cos(a), V(0, 0, 20 * math.sin(a))) for a in np.radians(latitudes)
    ]
    edges += [meridian(angle) for angle in (10, 100, 170, 290)]
    ball = make_gordon_surface(shuffled(edges, 1), Solid=True)
    assert volume(ball) == pytest.approx(32000 * math.pi / 3, rel=1e-5)
    assert np.abs(np.linalg.norm(on_grid(ball.Shape.Faces[0]), axis=-1) - 20).max() < 2e-5
    assert len(ball.Shape.Faces) == 1 and largest_crease(ball.Shape) < 1e-3


def test_an_open_net_meets_in_a_point():
    edges = [meridian(angle, 0) for angle in (0, 30, 60, 90)]
    edges += [
        Part.makeCircle(20 * math.cos(a), V(0, 0, 20 * math.sin(a)), V(0, 0, 1), 0, 90)
        for a in (0, 0.5, 1)
    ]
    for seed in range(3):
        made = make_gordon_surface(shuffled(edges, seed))
        assert made.Shape.isValid() and len(made.Shape.Vertexes) == 3
        assert np.abs(np.linalg.norm(on_grid(made.Shape), axis=-1) - 20).max() < 0.01


def test_a_torus_is_closed_both_ways():
    torus = Part.Toroid()
    torus.MajorRadius, torus.MinorRadius = 30, 8
    edges = [torus.uIso(0.3 + k * math.tau / 5).toShape() for k in range(5)]
    edges += [torus.vIso(k * math.tau / 4).toShape() for k in range(4)]
    assert volume(make_gordon_surface(shuffled(edges, 2), Solid=True)) == pytest.approx(
        64 * math.pi * 30 * math.tau, rel=1e-5
    )


def grid_of_lines(lift=0.0, overhang=0):
    edges = [line((x, -overhang, 0), (x, 20 + overhang, 0)) for x in (0, 10, 20, 30)]
    return edges + [
        line((-overhang, y, z), (30 + overhang, y, z)) for y, z in ((0, 0), (10, lift), (20, 0))
    ]


def test_the_outer_curves_trim_the_others():
    made = make_gordon_surface(shuffled(grid_of_lines(overhang=4), 0))
    assert made.Shape.Area == pytest.approx(600)


def test_a_small_miss_is_shared_and_reported():
    made = make_gordon_surface(list(map(show, grid_of_lines(0.04))))
    assert len(made.Misses) == 4 and all(
        "Shape005" in miss and "0.04 mm" in miss for miss in made.Misses
    )
    assert distance(made.Shape, [(10, 10, 0.02), (0, 0, 0)]) < 1e-7
    assert dict(zip(made.GapCurves, made.Gaps, strict=True))["Shape005"] == pytest.approx(
        0.02, rel=0.02
    )


def test_a_large_miss_is_named_with_its_distance():
    for seed in range(6):
        curves = shuffled(grid_of_lines(1.5), seed)
        lifted = next(curve for curve in curves if curve.Shape.BoundBox.ZMax > 1)
        message = refusal(make_gordon_surface, curves)
        assert f"{lifted.Label} " in message and "by 1.5 mm" in message


def test_corners_in_the_stations_become_a_chine():
    def station(x, w):
        return Part.makePolygon([V(x, 0, 0), V(x, w, 4), V(x, w + 3, 20)])

    widths = {0: 10, 50: 16, 100: 8}
    edges = [show(station(x, w)) for x, w in widths.items()]
    edges += [
        show(spline([(x, y(w), z) for x, w in widths.items()]))
        for y, z in ((lambda w: 0, 0), (lambda w: w + 3, 20))
    ]
    made = make_gordon_surface(edges)
    assert_holds(made, edges)
    assert len(made.Shape.Faces) == 2


def test_the_curve_along_a_seam_may_be_given_twice():
    edges = [Part.makeCircle(20 * math.cos(a), V(0, 0, 20 * math.sin(a))) for a in (-0.5, 0, 0.5)]
    edges += [meridian(angle, -60, 60) for angle in (0, 90, 180, 270, 360)]
    made = make_gordon_surface(shuffled(edges, 3))
    assert (
        made.Shape.Area == pytest.approx(1600 * math.pi * math.sin(0.5), rel=1e-4)
        and len(made.Gaps) == 8
    )


def test_the_airfoils_of_a_net_keep_their_noses():
    """There are more curves along the span than airfoils, and one of them is the leading edge."""
    foils = [
        airfoil(chord, z, sweep)[0]
        for chord, z, sweep in ((400, 0, 0), (250, 150, 120), (100, 500, 250))
    ]
    spars = [
        spline([tuple(foil.valueAt(share * foil.LastParameter)) for foil in foils])
        for share in np.linspace(0, 1, 9)
    ]
    made = make_gordon_surface(shuffled(foils + spars, 0))
    y = on_grid(made.Shape, 41)[..., 1]
    assert made.Gap.Value < 1e-5 and y.max() < 32.5 and y.min() > -17.5


@pytest.mark.parametrize("twice", range(7))
def test_any_curve_may_be_given_twice(twice):
    edges = grid_of_lines()
    assert make_gordon_surface(shuffled([*edges, edges[twice]], twice)).Shape.Area == pytest.approx(
        600
    )


def test_one_object_may_hold_all_curves():
    assert make_gordon_surface([show(grid_of_lines())]).Shape.Area == pytest.approx(600)


def test_what_is_no_net_is_refused():
    assert "use Loft" in refusal(make_gordon_surface, [circle(9, z) for z in (0, 20, 40)])
    assert "has 2" in refusal(make_gordon_surface, list(map(show, grid_of_lines()[3:5])))
    assert "Only Shape" in refusal(make_gordon_surface, list(map(show, grid_of_lines()[:5])))
    crossed = [*grid_of_lines(), line((5, 0, 0), (15, 20, 0))]
    assert "cross" in refusal(make_gordon_surface, list(map(show, crossed)))
    stray = [*grid_of_lines(), arc((0, 0, 90), (9, 5, 90), (20, 0, 90))]
    assert "by 91.2 mm" in refusal(make_gordon_surface, list(map(show, stray)))
