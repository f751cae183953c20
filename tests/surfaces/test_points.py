import math

import FreeCAD
import Mesh
import numpy as np
import Part
import Points
import pytest
from scipy.interpolate import LSQBivariateSpline, RBFInterpolator
from scipy.spatial import ConvexHull
from scipy.spatial.transform import Rotation

import keijo
from examples.hills import HILLS, heights_at, scattered
from tests.shapes import V, distance, on_grid, reopened, show

NODES = np.dstack(np.meshgrid(*[np.linspace(0, 10, 13)] * 2)).reshape(-1, 2)
INNER = NODES * 0.9 + 0.5


def wave(x, y):
    return np.sin(x / 2) * np.cos(y / 3)


def error(surface, heights, nodes=INNER):
    return np.abs(heights_at(surface, nodes) - heights(*nodes.T))


def distances(surface, points):
    spline = keijo.NurbsSurface.from_part(surface.Shape.Surface)
    return np.linalg.norm(spline.evaluate(spline.project(points)) - points, axis=1)


def on_sphere(count, seed=0):
    directions = np.random.default_rng(seed).normal(size=(count, 3))
    return 10 * directions / np.linalg.norm(directions, axis=1)[:, None]


@pytest.mark.parametrize("count", [3, 4, 6, 12, 30, 300, 3000])
def test_clean_points_are_interpolated(document, count):
    points = scattered(wave, count)
    surface = keijo.make_point_surface(points)
    assert surface.Shape.isValid()
    assert distance(surface.Shape, points[:12]) < 2e-6
    assert (surface.MaxDeviation.Value, surface.PointCount) == (pytest.approx(0, abs=2e-6), count)
    assert not surface.Outliers


@pytest.mark.parametrize("name", HILLS)
def test_the_default_is_as_good_as_a_quintic_radial_basis_function(document, name):
    own = peer = 0
    for points in (scattered(HILLS[name], 300, seed) for seed in range(5)):
        own += error(keijo.make_point_surface(points, Margin=0.2), HILLS[name], NODES).mean()
        quintic = RBFInterpolator(points[:, :2], points[:, 2], kernel="quintic")
        peer += np.abs(quintic(NODES) - HILLS[name](*NODES.T)).mean()
    assert own <= peer


@pytest.mark.parametrize(
    ("count", "noise"), [(200, 0.05), (2000, 0.001), (2000, 0.3), (50_000, 0.05)]
)
def test_noise_is_smoothed_away(document, count, noise):
    points = scattered(wave, count, noise=noise)
    surface = keijo.make_point_surface(points)
    # The wave takes about 100 unknowns.
    assert error(surface, wave).mean() < 0.8 * noise * math.sqrt(100 / count)
    assert 0.75 * noise < surface.RmsDeviation.Value < noise
    assert not surface.Outliers
    measured = distances(surface, points)
    assert surface.MaxDeviation.Value == pytest.approx(measured.max(), rel=1e-5)
    assert surface.RmsDeviation.Value == pytest.approx(np.sqrt(np.mean(measured**2)), rel=1e-5)
    above = np.array(surface.ShownPoints)[:, 2] > heights_at(
        surface, np.array(surface.ShownPoints)[:, :2]
    )
    assert np.mean((np.array(surface.ShownDeviations) > 0) == above) > 0.999


def test_fine_ripples_are_not_taken_for_noise(document):
    def ripples(x, y):
        return wave(x, y) + 0.02 * np.sin(11 * x) * np.sin(9 * y)

    assert (
        error(keijo.make_point_surface(scattered(ripples, 30_000, noise=0.01)), ripples).mean()
        < 0.004
    )


def test_repeated_points(document):
    noisy = scattered(wave, 300, noise=0.05)
    once, thrice = (keijo.make_point_surface(np.tile(noisy, (k, 1))) for k in (1, 3))
    assert heights_at(thrice, INNER) == pytest.approx(heights_at(once, INNER), abs=1e-3)
    clean = scattered(wave, 300)
    twice = keijo.make_point_surface(np.vstack([np.add(clean, (0, 0, z)) for z in (0.01, -0.01)]))
    assert error(twice, wave).max() < 0.01


@pytest.mark.parametrize(
    ("count", "noise", "bad"),
    [(60, 0, 1), (300, 0, 3), (300, 0, 15), (2000, 0.02, 300), (100_000, 0.02, 20)],
)
def test_outliers_are_found_and_left_out(document, count, noise, bad):
    points, rng = scattered(wave, count, noise=noise), np.random.default_rng(1)
    points[:bad, 2] += rng.choice([-1, 1], bad) * rng.uniform(1, 20, bad)
    points[0, 2] = -9999
    surface = keijo.make_point_surface(points)
    assert surface.Outliers == list(range(bad))
    assert error(surface, wave).mean() < 0.005
    assert surface.MaxDeviation.Value < 5 * noise + 1e-5
    assert surface.OutlierDeviation.Value == pytest.approx(9999, abs=2)


@pytest.mark.parametrize("count", [12, 2000])
def test_a_row_of_zeros_in_a_survey_does_not_stretch_the_face(document, count):
    points = scattered(wave, count) + np.array([5e5, 4e6, 0])
    surface = keijo.make_point_surface(np.insert(points, 3, 0, axis=0))
    assert surface.Outliers == [3]
    assert surface.Shape.BoundBox.DiagonalLength < 16
    assert surface.MaxDeviation.Value < 2e-6
    assert surface.OutlierDeviation.Value == pytest.approx(math.hypot(5e5, 4e6), rel=1e-4)


def test_a_peak_and_a_cliff_are_no_outliers(document):
    assert not keijo.make_point_surface(scattered(HILLS["F1"], 300, 2)).Outliers
    assert not keijo.make_point_surface(scattered(lambda x, y: 2.0 * (x > 5), 400)).Outliers
    points = scattered(wave, 300)
    points[0, 2] += 1
    assert not keijo.make_point_surface(points, SkipOutliers=False).Outliers


@pytest.mark.parametrize("heights", [wave, HILLS["F3"], HILLS["F4"]])
@pytest.mark.parametrize(
    "kept",
    [
        lambda x, y: np.hypot(x - 3, y - 6) > 2.5,
        lambda x, y: (x < 3) | (y < 3),
        lambda x, y: np.abs(x - 5) > 3,
        lambda x, y: np.hypot(x - 5, y - 5) < 3,
    ],
)
def test_it_does_not_overshoot_over_gaps_and_beyond_the_points(document, heights, kept):
    points = scattered(heights, 700)
    points = points[kept(*points.T[:2])]
    surface = keijo.make_point_surface(points, BasePlane="XY", Margin=2)
    z, low, high = on_grid(surface.Shape, 60)[..., 2], points[:, 2].min(), points[:, 2].max()
    hidden_top = heights(*NODES.T).max()  # The border of a gap may well point to it.
    assert low - (high - low) < z.min() < z.max() < max(high + (high - low), hidden_top)
    assert surface.RmsDeviation.Value < 1e-3 * (high - low)


@pytest.mark.parametrize("angles", [(20, 0, 10), (50, 20, 70), (90, 0, 0), (0, 170, 30)])
@pytest.mark.parametrize("heights", [wave, HILLS["F4"], lambda x, y: 0 * x])
def test_a_tilted_cloud_far_from_the_origin(document, angles, heights):
    rotation, shift = Rotation.from_euler("xyz", angles, degrees=True), [5e5, 4e6, 100]
    surface = keijo.make_point_surface(rotation.apply(scattered(heights, 600)) + shift)
    truth = rotation.apply(np.column_stack((INNER, heights(*INNER.T)))) + shift
    assert distances(surface, truth).mean() < 3e-4
    assert surface.MaxDeviation.Value < 1e-5


@pytest.mark.parametrize("scale", [(0.01, 0.01, 0.01), (1000, 1000, 1000), (1, 1, 100), (50, 1, 1)])
def test_any_scale(document, scale):
    surface = keijo.make_point_surface(scattered(wave, 400), Scale=scale)
    found = heights_at(surface, INNER * scale[:2]) / scale[2]
    assert np.abs(found - wave(*INNER.T)).mean() < 1e-3


def around_z(angles, heights):
    return np.column_stack((np.cos(angles), np.sin(angles), heights))


RANDOM = np.random.default_rng(0).random((1500, 3))


@pytest.mark.parametrize(
    "points",
    [
        on_sphere(60),
        on_sphere(3000),
        on_sphere(3000)[on_sphere(3000)[:, 2] > -4],
        around_z(2 * math.pi * RANDOM[:, 0], 3 * RANDOM[:, 1]),
        np.vstack((scattered(wave, 500), np.add(scattered(wave, 500, 1), (0, 0, 2)))),
        RANDOM,
    ],
)
def test_a_cloud_that_is_not_single_valued_is_reported(document, points):
    with pytest.raises(keijo.InputError, match="not single-valued over any plane"):
        keijo.make_point_surface(points)
    assert not document.Objects


def test_a_trough_finds_its_plane_and_a_wrong_one_is_refused(document):
    points = around_z(2.8 * RANDOM[:, 0], 0.5 * RANDOM[:, 1])
    surface = keijo.make_point_surface(points)
    assert abs(surface.NormalUsed.dot(V(math.cos(1.4), math.sin(1.4), 0))) > 0.99
    assert surface.MaxDeviation.Value < 1e-3
    chosen = keijo.make_point_surface(points, BasePlane="Custom", BaseNormal=(1, 6, 0))
    assert tuple(chosen.NormalUsed) == pytest.approx(np.array([1, 6, 0]) / math.sqrt(37))
    with pytest.raises(keijo.InputError, match="over the base plane"):
        keijo.make_point_surface(points, BasePlane="YZ")


def test_a_tolerance_gives_a_small_net_that_keeps_it(document):
    points = scattered(HILLS["F2"], 2000)
    counts = []
    for tolerance in (0.1, 1e-3, 1e-5):
        surface = keijo.make_point_surface(points, Tolerance=tolerance)
        assert distances(surface, points).max() <= tolerance
        counts.append(surface.Shape.Surface.NbUPoles)
    assert counts[0] < counts[1] < counts[2] < 40
    noisy = scattered(wave, 300, noise=0.05)
    assert distances(keijo.make_point_surface(noisy, Tolerance=0.03), noisy).max() <= 0.03
    with pytest.raises(keijo.FitError, match=r"Point \d+ stays .* mm from a surface of 8 x 8"):
        keijo.make_point_surface(noisy, Tolerance=0.03, NetSize=8)


def test_a_given_net_is_scipy_s_least_squares(document):
    points = scattered(HILLS["F3"], 300_000)
    surface = keijo.make_point_surface(points, NetSize=(12, 17), Degree=3)
    assert (surface.Shape.Surface.NbUPoles, surface.NetUsed) == (12, "12 x 17")
    inner = (
        np.linspace(x.min(), x.max(), n - 2)[1:-1] for x, n in zip(points.T, (12, 17), strict=False)
    )
    peer = LSQBivariateSpline(*points.T, *inner)
    assert error(surface, peer.ev).max() < 1e-3


def test_trimming_to_the_points(document):
    points = scattered(wave, 4000)
    points = points[(points[:, 0] < 4) | (points[:, 1] < 4)]
    flat = points * [1, 1, 0]
    hull = keijo.make_point_surface(flat, Trim="Convex hull").Shape
    assert hull.Area == pytest.approx(ConvexHull(points[:, :2]).volume)
    assert 60 < keijo.make_point_surface(flat, Trim="Outline").Shape.Area < 64.5
    face = keijo.make_point_surface(points, Trim="Outline").Shape
    face.check(True)
    assert face.getTolerance(1) < 1e-6
    assert distance(face, points[np.argsort(-points[:, :2].min(axis=1))[:20]]) < 1e-5
    assert face.extrude(V(0, 0, 5)).isValid()


def test_the_outline_of_a_dense_cloud(document):
    points = scattered(wave, 200_000) * [1, 1, 0]
    points = points[np.hypot(*points.T[:2]) > 6]
    face = keijo.make_point_surface(points, Trim="Outline").Shape
    assert face.Area == pytest.approx(100 - 9 * math.pi, rel=0.01)
    assert len(face.Edges) < 400


@pytest.mark.parametrize("curve", ["Linear", "Cubic B-spline", "Ferguson"])
def test_the_block_method(document, curve):
    x, y = NODES.T
    on_nodes = keijo.make_point_surface(
        np.column_stack((x, y, wave(x, y))), Method="Block", StripCurve=curve
    )
    assert error(on_nodes, wave, NODES).max() < 1e-9
    errors = [
        error(
            keijo.make_point_surface(
                scattered(wave, n), Method="Block", StripCurve=curve, NetSize=net
            ),
            wave,
        ).mean()
        for n, net in ((300, 13), (5000, 41))
    ]
    assert errors[1] < errors[0] / 4 < 0.005


def test_points_objects_meshes_and_links_are_followed(document):
    points = scattered(wave, 200).astype(np.float32).astype(float)
    cloud = document.addObject("Points::Feature", "Cloud")
    cloud.Points = Points.Points(list(map(tuple, points.tolist())))
    mesh = document.addObject("Mesh::Feature", "Mesh")
    mesh.Mesh = Mesh.Mesh([V(*point) for point in points[:198]])
    link, part = document.addObject("App::Link", "Link"), document.addObject("App::Part", "Part")
    link.setLink(mesh)
    part.addObject(link)
    vertices = show([Part.Vertex(V(*point)) for point in points])
    surfaces = [keijo.make_point_surface(source) for source in (cloud, mesh, link, vertices)]
    for obj, z in ((cloud, 1), (mesh, 2), (link, 1), (part, 2), (vertices, 4)):
        obj.Placement = FreeCAD.Placement(V(0, 0, z), FreeCAD.Rotation())
    document.recompute()
    for z, surface in enumerate(surfaces, 1):
        assert heights_at(surface, INNER) - z == pytest.approx(wave(*INNER.T), abs=2e-3)


def test_the_document_outlives_the_file_and_columns_can_be_chosen_later(document, tmp_path):
    points = np.add(scattered(wave, 100), (507830, 4273070, 60))
    np.savetxt(tmp_path / "a.xyz", np.column_stack((points, -points[:, 2])), "%.17g")
    surface = keijo.make_point_surface(tmp_path / "a.xyz")
    assert surface.ColumnsUsed == "x: column 1, y: column 2, z: column 3"
    document.copyObject(surface)
    document.removeObject(surface.Name)
    (tmp_path / "a.xyz").unlink()
    document.saveAs(str(tmp_path / "a.FCStd"))
    FreeCAD.closeDocument(document.Name)
    (surface,) = FreeCAD.openDocument(str(tmp_path / "a.FCStd")).Objects
    surface.Columns = [1, 2, 4]
    surface.recompute()
    assert (np.array(surface.ShownPoints) == points * [1, 1, -1]).all()
    surface.MoveToOrigin = True
    surface.recompute()
    assert distances(surface, points * [1, 1, -1] - np.array(surface.Offset)).max() < 2e-6
    assert surface.Shape.BoundBox.XMin < 1
    surface.Table0 = [1, 2]
    surface.recompute()
    assert "damaged" in surface.getStatusString()


def test_the_volcano(document, data):
    surface = keijo.make_point_surface(str(data / "volcano_grid.csv"))
    assert (surface.PointCount, surface.ColumnsUsed) == (87 * 61, "heights: 87 rows of 61")
    assert surface.RmsDeviation.Value < math.sqrt(1 / 12)  # The heights are integers.
    z = on_grid(surface.Shape, 120)[..., 2]
    assert (z.min(), z.max()) == pytest.approx((94, 195), abs=1)


def test_the_survey(document, data):
    path = data / "survey_geomatics_Test.txt"
    surface = keijo.make_point_surface(path)
    assert surface.ColumnsUsed == "x: column 2, y: column 3, z: column 4"
    assert (surface.PointCount, surface.Outliers) == (446, [])
    assert surface.RmsDeviation.Value < 0.2
    z = on_grid(surface.Shape, 80)[..., 2]
    assert 58.3 - 8 < z.min() < z.max() < 89.2 + 8
    trimmed = keijo.make_point_surface(path, Tolerance=0.02, Trim="Outline")
    assert trimmed.Shape.isValid()
    assert distances(trimmed, np.loadtxt(path, usecols=(1, 2, 3))).max() <= 0.02


def test_the_airfoil_is_flat(document, data):
    path = data / "clarky_selig.dat"
    face = keijo.make_point_surface(path, Trim="Outline").Shape
    x, y = np.loadtxt(path, skiprows=1).T
    assert face.BoundBox.ZLength < 1e-6
    assert face.Area == pytest.approx(abs(x @ np.roll(y, 1) - y @ np.roll(x, 1)) / 2, rel=1e-4)


@pytest.mark.parametrize(
    ("points", "properties", "message"),
    [
        ([], {}, "There are 0 points"),
        ([(0, 0, 0), (1, 0, 0)], {}, "There are 2 points"),
        ([(k, 2 * k, 3 * k) for k in range(9)], {}, "The 9 points lie on one line"),
        ([(1, 2, 3)] * 9, {}, "lie on one line"),
        (RANDOM[:, :2], {}, r"points has the shape \(1500, 2\)"),
        ([(0, 0, 0), (1, 0, math.nan), (0, 1, 0)], {}, r"points\[1\]\[2\] is nan"),
        (None, {}, "points has the shape"),
        (RANDOM[:9] * 1e12, {}, "the limit is 1e10"),
        (RANDOM[:9], {"NetSizeU": 9}, "net size is 9 x 0"),
        (RANDOM[:9], {"NetSize": 500}, "at most 65536"),
        (RANDOM[:9], {"Degree": 7}, "Degree is 7"),
        (RANDOM[:9], {"Columns": [0, 1, 2]}, "different ones of 1, 2, 3"),
        (RANDOM[:9], {"BasePlane": "Custom", "BaseNormal": (0, 0, 0)}, "BaseNormal is"),
        (RANDOM[:9] * [1, 1, 0], {"BasePlane": "XZ"}, "over the base plane"),
    ],
)
def test_bad_points_are_named(document, points, properties, message):
    with pytest.raises(keijo.InputError, match=message):
        keijo.make_point_surface(points, **properties)
    assert not document.Objects


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("x y z\n0 0 0\n\n1 0 0\n", r"2 points \(a.xyz, lines 2 to 4\)"),
        ("0 0 0\n1 1 1\n2 2 2\n", r"3 points \(a.xyz, lines 1 to 3\) lie on one line"),
    ],
)
def test_too_little_in_a_file_names_its_lines(document, tmp_path, text, message):
    (tmp_path / "a.xyz").write_text(text)
    with pytest.raises(keijo.InputError, match=message):
        keijo.make_point_surface(tmp_path / "a.xyz")


def test_a_margin_far_beyond_the_points_is_refused(document):
    points = np.random.default_rng(0).random((30, 3)) * (10, 10, 1)
    assert keijo.make_point_surface(points, Margin=900).Shape.isValid()
    with pytest.raises(keijo.InputError, match="Margin is 10000 mm"):
        keijo.make_point_surface(points, Margin=1e4)


def test_a_large_cloud_is_stored_to_the_last_bit(document, tmp_path):
    points = scattered(HILLS["F4"], 340_000, noise=0.01)  # It fills more than one list.
    surface = keijo.make_point_surface(points, NetSize=12, Degree=3)
    assert np.array_equal(surface.Table0 + surface.Table1, points.ravel())
    shown, deviations = np.array(surface.ShownPoints[:50]), surface.ShownDeviations
    assert np.isin(shown, points).all() and len(deviations) >= 30_000
    opened = reopened(document, tmp_path / "cloud.FCStd")
    opened.PointSurface.touch()
    opened.recompute()
    assert opened.PointSurface.isValid() and opened.PointSurface.ShownDeviations == deviations
