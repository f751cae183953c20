import FreeCAD
import numpy as np
import Part
import pytest

import keijo
from tests.shapes import V, arc, assert_no_fold, distance, line, on_grid, points_on, show, spline

U_POLES = np.array([(0, 0, 0), (3, 0, 4), (7, 0, 5), (10, 0, 1)], float)
V_POLES = np.array([(4, -5, 1), (4, -2, 3), (4, 1, 6), (4, 5, 0)], float)


def bezier(poles):
    curve = Part.BezierCurve()
    curve.setPoles([V(*pole) for pole in poles])
    return show(curve.toShape())


def off(surface, *outlines):
    points = [tuple(p) for obj in outlines for edge in obj.Shape.Edges for p in points_on(edge)]
    return distance(surface.Shape, points)


@pytest.mark.parametrize("ratio", [0.3, 1, 4])
def test_the_published_formula(document, ratio):
    surface = keijo.make_outline_surface(
        bezier(U_POLES), bezier(V_POLES), UWeight=ratio, ThroughOutlines=False
    )
    for k, row in enumerate(surface.Shape.Surface.getPoles()):
        for m, pole in enumerate(row):
            plan = (U_POLES[k] + V_POLES[m])[:2] - (4, 0)
            a, b = (
                w / np.linalg.norm(plan - p[:2]) for w, p in ((ratio, U_POLES[k]), (1, V_POLES[m]))
            )
            z = (a * U_POLES[k, 2] + b * V_POLES[m, 2]) / (a + b)
            assert tuple(pole) == pytest.approx((*plan, z))
    assert surface.Deviation.Value > 0.1


def pairs():
    top = (5, 0, 4)
    return {
        "arcs": ([arc((0, 0, 0), top, (12, 0, 1))], [arc((5, -4, 1), top, (5, 6, 0))]),
        "half circles": ([arc((1, 0, 0), top, (9, 0, 0))], [arc((5, -4, 0), top, (5, 4, 0))]),
        "splines": (
            [spline([(0, 1, 0), (2, 0.5, 3), top, (9, 1, 2), (12, 0, 2)])],
            [spline([(4, -6, 1), top, (6, 3, 3), (6, 7, 0)])],
        ),
        "line": ([line((0, 0, 3), (10, 0, 5))], [arc((5, -4, 1), top, (5, 6, 0))]),
        "corner": ([arc(top, (9, 0, 3), (12, 0, 0))], [arc(top, (5, 3, 3), (5, 6, 0))]),
        "chain": (
            [arc((8, 0, 4), (11, 0, 3), (12, 0, 2)), line((8, 0, 4), (0, 0, 4))],
            [arc((5, -4, 1), top, (5, 6, 0))],
        ),
    }


@pytest.mark.parametrize("kind", pairs())
def test_the_surface_holds_both_outlines(document, kind):
    outlines = [show(edges) for edges in pairs()[kind]]
    surface = keijo.make_outline_surface(*outlines)
    assert surface.Shape.isValid()
    assert max(off(surface, *outlines), surface.Deviation.Value) < (
        1e-7 if kind == "splines" else 2e-4
    )
    if kind != "half circles":
        assert_no_fold(surface.Shape)


def test_the_weights_steer_from_one_sweep_to_the_other(document):
    u, v = (show(edges) for edges in pairs()["arcs"])
    corners = [
        on_grid(keijo.make_outline_surface(u, v, UWeight=a, VWeight=b).Shape)[0, 0, 2]
        for a, b in ((1, 0), (3, 1), (1, 1), (1, 3), (0, 1))
    ]
    assert (corners[0], corners[-1]) == pytest.approx((0, 1), abs=1e-4)
    assert corners == sorted(set(corners))
    sweep = on_grid(keijo.make_outline_surface(u, v, VWeight=0).Shape)
    assert np.ptp(sweep[..., 2], axis=1).max() < 1e-9


def test_it_follows_its_curves_anywhere_and_becomes_a_patch(document):
    u, v = (show(edges) for edges in pairs()["arcs"])
    surface = keijo.make_outline_surface(u, v)
    upright = on_grid(surface.Shape)
    u.Placement = v.Placement = FreeCAD.Placement(V(1e5, 3, 4), FreeCAD.Rotation(20, 70, 35))
    document.recompute()
    turned = [tuple(u.Placement.multVec(V(*point))) for point in upright.reshape(-1, 3)]
    assert on_grid(surface.Shape).reshape(-1, 3) == pytest.approx(np.array(turned), abs=1e-6)
    patch = keijo.make_patch_from_face(surface)
    assert on_grid(patch.Shape) == pytest.approx(on_grid(surface.Shape), abs=1e-9)


def test_outlines_that_pass_over_each_other_meet_halfway(document):
    u, v = show(line((0, 0, 0), (10, 0, 0))), show(line((5, -5, 1), (5, 5, 1)))
    surface = keijo.make_outline_surface(u, v)
    assert surface.Shape.valueAt(5, 5).z == pytest.approx(0.5)
    assert surface.Deviation.Value == pytest.approx(0.5)


@pytest.mark.parametrize(
    ("second", "properties", "message"),
    [
        ([line((0, 3, 0), (10, 3, 0))], {}, "Shape and Shape001 do not cross.*within about 3 mm"),
        ([line((5, 2, 0), (5, 9, 0))], {}, "do not cross.*within about 2 mm"),
        ([arc((3, -7, 0), (5, 0, 0), (7, -7, 0))], {}, "without folds"),
        ([Part.makeCircle(2)], {}, "Shape001 is not one open chain"),
        ([Part.Vertex(V())], {}, "VOutline holds no edge"),
        ([line((5, -2, 0), (5, 9, 0))], {"UWeight": 0, "VWeight": 0}, "both 0"),
        ([line((5, -2, 0), (5, 9, 0))], {"UWeight": -1}, "UWeight is -1"),
    ],
)
def test_bad_outlines_are_named(document, second, properties, message):
    u, v = show(line((0, 0, 0), (10, 0, 0))), show(second)
    with pytest.raises(keijo.InputError, match=message):
        keijo.make_outline_surface(u, v, **properties)
    assert document.Objects == [u, v]
