"""Airfoils, against the closed form of NACA's four-digit sections."""

import math
import re

import FreeCAD
import numpy as np
import Part
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.spatial import cKDTree

import keijo
from keijo.core.surfaces.airfoil import fit_airfoil
from keijo.formats.surfaces.airfoils import read_airfoil
from tests.shapes import SAMPLES, V, reopened

REPORT_STATIONS = (
    np.array([0, 1.25, 2.5, 5, 7.5, 10, 15, 20, 25, *range(30, 100, 10), 95, 100]) / 100
)


def naca(thickness=0.12, camber=0.02, x=41, last=0.1015):
    """The thickness is laid off along y, so that the camber line is known at each x."""
    x = (1 - np.cos(np.linspace(0, math.pi, x))) / 2 if np.ndim(x) == 0 else x
    half = 5 * thickness * (0.2969 * x**0.5 + np.polyval([-last, 0.2843, -0.3516, -0.126, 0], x))
    mean = 4 * camber * x * (1 - x)
    return np.column_stack((np.r_[x[::-1], x[1:]], np.r_[(mean + half)[::-1], (mean - half)[1:]]))


def lines(points, form="{:.6f} {:.6f}"):
    return [form.format(*point) for point in points]


def written(folder, rows):
    (folder / "foil.dat").write_text("\n".join(rows))
    return folder / "foil.dat"


def off(obj, points):
    edge = obj.Shape.Edges[0]
    return max(edge.distToShape(Part.Vertex(x, y, 0))[0] for x, y in points.tolist())


def test_a_light_spline_keeps_its_reported_gap(document, tmp_path):
    points = naca().round(6)
    foil = keijo.make_airfoil(written(tmp_path, ["NACA", *lines(points)]), Chord=200)
    spline, base = foil.Shape.Edges
    assert (foil.Label, foil.Shape.isClosed(), Part.Face(foil.Shape).isValid()) == ("NACA", 1, 1)
    assert off(foil, 200 * points) == pytest.approx(foil.Gap.Value, rel=1e-3)
    assert foil.Gap.Value < 0.02 and spline.Curve.NbPoles == foil.PoleCount < 25
    assert spline.Continuity in ("C2", "CN") and spline.valueAt(0.5).Length < 0.05
    assert base.Length == pytest.approx(200 * 0.00252) == foil.TrailingEdgeThickness.Value
    assert foil.MaxThickness.Value == pytest.approx(24, abs=0.05)


def test_the_few_stations_of_a_report_give_the_true_nose():
    curve = fit_airfoil(naca(x=REPORT_STATIONS), 1e-5).curve
    on_curve = curve.evaluate(np.linspace(0, 1, 999))[0, :, :2]
    assert cKDTree(naca(x=40_000)).query(on_curve)[0].max() < 2e-4


def test_twist_thickness_and_a_sharp_trailing_edge(document, tmp_path):
    path = written(tmp_path, lines(naca()))
    thin = keijo.make_airfoil(path, ThicknessScale=0.5, TrailingEdge="Sharp")
    assert len(thin.Shape.Edges) == len(thin.Shape.Vertexes) == 1
    assert off(thin, 100 * naca(0.06, x=30, last=0.1036)) < 0.015
    turned = keijo.make_airfoil(path, Twist=30, TrailingEdge="Sharp")
    assert turned.Shape.Vertexes[0].Point.isEqual(V(25 + 75 * 0.75**0.5, -37.5, 0), 1e-6)


@settings(max_examples=15)
@given(st.floats(0.03, 0.3), st.floats(0, 0.06), st.integers(20, 150), st.booleans())
def test_any_section_is_followed_in_a_like_parameter(thickness, camber, count, is_sharp):
    points = naca(thickness, camber, count, 0.1036 if is_sharp else 0.1015).round(5)
    fit = fit_airfoil(points, 1e-4)
    dense = fit.curve.evaluate(np.linspace(0, 1, 60_000))[0, :, :2]
    assert cKDTree(dense).query(points)[0].max() < fit.gap + 4e-5 < 1.4e-4
    assert dense[30_000, 0] < dense[:, 0].min() + 1e-4
    for side in (dense[30_000::-1], dense[30_000:]):  # The arc grows like the parameter's square.
        arc = np.cumsum(np.hypot(*np.diff(side, axis=0).T))
        assert arc[[7500, 15_000, 22_500]] / arc[-1] == pytest.approx(
            [1 / 16, 1 / 4, 9 / 16], abs=0.03
        )
    slopes = fit.curve.evaluate(np.linspace(0, 1, 2000), 1)[1]
    assert (slopes[1:] * slopes[:-1]).sum(axis=1).min() > 0
    assert not (fit.curve.knots * 2**16 % 1).any()


def test_a_pointed_nose_stays_a_corner():
    x = np.abs(np.linspace(-1, 1, 21))
    points = np.column_stack((x, 0.1 * x * (1 - x) * np.sign(np.linspace(1, -1, 21))))
    slopes = fit_airfoil(points, 1e-5).curve.evaluate([0.5 - 1e-9, 0.5 + 1e-9], 1)[1]
    assert slopes[:, 1] / slopes[:, 0] == pytest.approx([0.1, -0.1], abs=2e-3)


def test_a_cusp_that_rounding_has_crossed_is_parted(document, tmp_path):
    points = naca()
    points[:, 1] *= (1 - points[:, 0]) ** 2
    points[1, 1], points[-2, 1] = -2e-5, 2e-5
    foil = keijo.make_airfoil(written(tmp_path, lines(points)))
    Part.Face(foil.Shape).check(True)
    assert off(foil, 100 * points) <= foil.Gap.Value + 1e-4 < 0.0101


POINTS = naca(x=9).round(5)
UPPER, LOWER = POINTS[8::-1], POINTS[8:]
LAYOUTS = {
    "Selig": ["4412 mod 2", *lines(POINTS)],
    "backwards": lines(POINTS[::-1]),
    "Lednicer": ["Name", "9. 9.", "", *lines(UPPER), "", *lines(LOWER)],
    "wrong counts": ["Name", "17 17", *lines(UPPER), *lines(LOWER)],
    "named sides": ["Upper", *lines(UPPER), "Lower", *lines(LOWER)],
    "from the tail": [*lines(UPPER[::-1]), *lines(LOWER[::-1])],
    "from the nose": [*lines(UPPER), *lines(LOWER[::-1])],
    "percent": ["x y", *lines(100 * POINTS), "Made in 1932 at 30 m/s", "3 4"],
    "millimetres": ["X(mm),Y(mm)", *lines(250 * POINTS + (7, 3), "{:.6f},{:.6f},0")],
    "ordinates": lines(np.column_stack((UPPER, LOWER[:, 1])), "{}\t{}\t{}"),
    "remarks": ["y,x,Remarks", *lines(POINTS, "{1},{0},as measured")],
    "grid box": ["Name", "-2.0 3.0 -2.5 3.5", *lines(POINTS)],
    "German": [line.replace(".", ",") for line in lines(POINTS, "{:.5f};{:.5f}")],
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_every_layout_gives_the_same_points(tmp_path, layout):
    assert read_airfoil(written(tmp_path, LAYOUTS[layout])).points == pytest.approx(
        POINTS, abs=1e-8
    )


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        (["Name"], "has 0 rows"),
        (["x,y", "n/a,0.00126", *lines(POINTS[1:], "{},{}")], "line 2"),
        ([re.sub(r"-([\d.]+)", r"(\1)", line) for line in lines(POINTS)], "line 10"),
        (lines(np.insert(POINTS, 4, POINTS[4] - (0, 0.004), axis=0)), r"step at the point \(0.5,"),
        (lines(UPPER), "once along each side"),
        ([*lines(UPPER[::-1]), "0.01 -O.02", *lines(LOWER[1:])], 'line 10: "0.01 -O.02"'),
        ([*lines(UPPER[::-1]), "0.01", *lines(LOWER[1:])], "line 10"),
        (lines(POINTS * np.where(POINTS[:, :1] > 0.6, (1, -1), 1)), "crosses itself"),
    ],
)
def test_a_bad_file_is_named_and_leaves_nothing(document, tmp_path, rows, message):
    with pytest.raises(keijo.InputError, match=message):
        keijo.make_airfoil(written(tmp_path, rows))
    assert not document.Objects


@given(st.lists(st.tuples(st.integers(0, 20), st.text("01.,-e x\t;()#", max_size=9)), max_size=3))
def test_a_spoilt_file_is_fitted_or_refused(tmp_path, edits):
    rows = list(LAYOUTS["Lednicer"])
    for index, text in edits:
        rows[index] = text
    try:
        fit = fit_airfoil(read_airfoil(written(tmp_path, rows)).points, 1e-3)
    except keijo.KeijoError:
        return
    assert fit.gap <= 1e-3 and np.isfinite(fit.curve.poles).all()


def test_it_opens_without_its_file_and_survives_undo(document, tmp_path):
    path = written(tmp_path, (SAMPLES / "naca2412.dat").read_text().splitlines())
    place = FreeCAD.Placement(V(0, 50, 0), V(1, 0, 0), 90)
    length = keijo.make_airfoil(path, Placement=place).Shape.Length
    path.unlink()
    opened = reopened(document, tmp_path / "wing.FCStd")
    opened.UndoMode = 1
    opened.openTransaction("Chord")
    opened.Airfoil.Chord = 300
    opened.recompute()
    opened.commitTransaction()
    assert opened.Airfoil.Shape.Length == pytest.approx(3 * length)
    assert [vertex.Y for vertex in opened.Airfoil.Shape.Vertexes] == pytest.approx([50, 50])
    opened.undo()
    assert opened.Airfoil.Shape.Length == pytest.approx(length)


def test_the_clark_y(document, data):
    foil = keijo.make_airfoil(data / "clarky_selig.dat", Chord=250)
    assert off(foil, 250 * np.loadtxt(data / "clarky_selig.dat", skiprows=1)) < 0.025
    assert foil.MaxThickness.Value == pytest.approx(0.117 * 250, abs=0.1) and foil.PoleCount < 35
