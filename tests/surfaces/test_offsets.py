"""Tables of offsets: their cells, their layouts, and the curves of a hull."""

import FreeCAD
import numpy as np
import Part
import pytest
from hypothesis import given
from hypothesis import strategies as st

import keijo
from keijo.core.surfaces.batten import batten
from keijo.core.surfaces.hull import SectionStyle, fair_hull
from keijo.formats.surfaces.offsets.grid import read_offset_rows
from keijo.formats.surfaces.offsets.lengths import offset_in
from keijo.formats.surfaces.offsets.reading import Reading, read_offsets
from tests.shapes import SAMPLES, V, reopened

SKIFF = SAMPLES / "skiff.csv"
SKIFF_CELLS = [line.split(",") for line in SKIFF.read_text().splitlines()[1:]]
X, Z = np.linspace(0, 10, 9), np.linspace(0, 0.6, 5)


def wigley(x, z):
    return 0.5 * (1 - (x / 5 - 1) ** 2) * (1 - (z / 0.6 - 1) ** 2)


def text_of(cells, separator=","):
    return "\n".join(
        separator.join(f"{c:.9g}" if isinstance(c, float) else c for c in row) for row in cells
    )


def turned(cells):
    return list(zip(*cells, strict=True))


def written(folder, text):
    (folder / "hull.csv").write_text(text)
    return folder / "hull.csv"


def points_in(folder, text, **reading):
    offsets, _ = read_offsets(read_offset_rows(written(folder, text))[0], Reading(**reading))
    rows = np.vstack([np.column_stack((offsets.x, one.y, one.z)) for one in offsets.lines])
    return np.array(sorted(rows.round(4).tolist()))


def widest_miss(hull):
    return max(a.Shape.distToShape(b.Shape)[0] for a in hull.stations for b in hull.lines)


@given(st.integers(0, 300), st.integers(0, 11), st.integers(0, 7), st.sampled_from(["", "+", "-"]))
def test_feet_inches_and_eighths(feet, inches, eighths, mark):
    length = 25.4 * (12 * feet + inches + eighths / 8)
    marked = length + 25.4 / 16 * {"": 0, "+": 1, "-": -1}[mark]
    for text in (f"{feet}-{inches:02}-{eighths}{mark}", f"{feet}.{inches}.{eighths} {mark}"):
        assert offset_in(text) == (pytest.approx(marked), True)
        assert offset_in(f"-{text}").value == pytest.approx(-marked)
    for text in (f"{feet}'-{inches} {eighths}/8\"", f"{12 * feet + inches} {eighths}/8"):
        assert offset_in(text) == (pytest.approx(length), True)


@pytest.mark.parametrize(
    "text", ["1-12-0", "1-3-8", "1/3/2007", "1-3-7-2", "3 apples", "inf", "1/0"]
)
def test_what_is_no_length(text):
    assert offset_in(text) is None


MATRIX = [["x (m) \\ z", *Z], *([x, *wigley(x, Z)] for x in X)]
NUMBERED = [["Station", *(f"WL {k}" for k in range(5))]]
NUMBERED += [[str(k), *wigley(x, Z)] for k, x in enumerate(X)]
SPACINGS = {"unit": "m", "station_spacing": 1250, "waterline_spacing": 150}
WIGLEYS = {
    "matrix": (text_of(MATRIX), {}),
    "turned": (text_of(turned([["", *Z], *MATRIX[1:]]), "\t"), {"unit": "m"}),
    "German": ("Aufmass (m)\n\n" + text_of(MATRIX, ";").replace(".", ","), {}),
    "blanks": ("Half-breadths in metres\n" + text_of([list(Z), *MATRIX[1:]], "  "), {}),
    "remarks": (
        text_of([["WL 0", "x", *(f"WL {z:g}" for z in Z[1:]), "Remarks"]])
        + "\n"
        + text_of([[y, x, *rest, "faired"] for x, y, *rest in MATRIX[1:]]),
        {"unit": "m"},
    ),
    "numbered": (text_of(NUMBERED), SPACINGS),
    "numbered, turned": (text_of(turned(NUMBERED)), SPACINGS),
    "numbered, blanks": (text_of(NUMBERED, " "), SPACINGS),
    "placed": (
        text_of([[a, b, *c] for (a, *c), b in zip(NUMBERED, ["x [mm]", *1000 * X], strict=True)]),
        {"unit": "m", "waterline_spacing": 150},
    ),
    "list": (text_of([["x_m", "y_m", "z_m"], *((x, wigley(x, z), z) for x in X for z in Z)]), {}),
}


@pytest.mark.parametrize("layout", WIGLEYS)
def test_every_layout_of_waterlines_gives_the_same_points(tmp_path, layout):
    text, reading = WIGLEYS[layout]
    wanted = sorted(
        np.round([(1e3 * x, 1e3 * wigley(x, z), 1e3 * z) for x in X for z in Z], 4).tolist()
    )
    assert points_in(tmp_path, text, **reading) == pytest.approx(np.array(wanted), abs=1e-3)


def test_every_layout_of_named_lines_gives_the_same_points(tmp_path):
    wanted = points_in(tmp_path, SKIFF.read_text())
    assert wanted[8] == pytest.approx(np.array([72, 24.5, 18 + 5 / 16]) * 25.4)
    head, places, *rows = (row[1:] for row in SKIFF_CELLS)
    blocks = [head, places, ["Heights above base"], *rows[:3], ["HALF BREADTHS"], head, *rows[3:]]
    suffixed = [places, *([f"{name}_{'zzzyy'[k]}", *row] for k, (name, *row) in enumerate(rows))]
    for cells in (blocks, suffixed, turned(suffixed), turned(SKIFF_CELLS)):
        assert points_in(tmp_path, text_of(cells)) == pytest.approx(wanted)
    assert points_in(tmp_path, text_of(suffixed, " ")) == pytest.approx(wanted)


def test_a_wigley_hull_comes_back_between_its_offsets(document, tmp_path):
    hull = keijo.import_offsets(written(tmp_path, text_of(MATRIX)))
    assert (len(hull.stations), len(hull.lines), widest_miss(hull) < 1e-9) == (9, 5, True)
    x, y, z = np.array([p for line in hull.lines for p in line.Shape.discretize(17)]).T / 1000
    assert y == pytest.approx(wigley(x, z), abs=1e-8)
    x, y, z = np.array(hull.stations[4].Shape.discretize(30)).T / 1000
    assert y == pytest.approx(wigley(x, z), abs=3e-3)
    whole = keijo.import_offsets(written(tmp_path, text_of(MATRIX)), BothSides=True, Closed=True)
    assert [len(one.Shape.Edges) for one in whole.stations] == [1, *[3] * 7, 1]
    assert Part.Face(whole.stations[4].Shape).Area == pytest.approx(2 / 3 * 600e3, rel=5e-3)


@pytest.mark.parametrize("sections", ["Straight", "Smooth"])
@pytest.mark.parametrize("has_both", [False, True])
def test_closed_stations_have_the_area_of_their_polygon(document, sections, has_both):
    hull = keijo.import_offsets(SKIFF, Sections=sections, BothSides=has_both, Closed=True)
    half = 19.5 * 2.75 / 2 + (19.5 + 24.5) / 2 * (18 + 5 / 16 - 2.75)
    assert Part.Face(hull.stations[2].Shape).Area == pytest.approx(half * 25.4**2 * (1 + has_both))
    assert len(hull.lines) == 3 + 2 * has_both and widest_miss(hull) < 1e-9


def test_a_missing_offset_is_faired_and_a_waterline_may_stop(document, tmp_path):
    hull = keijo.import_offsets(written(tmp_path, SKIFF.read_text().replace("1-7-4", "")))
    assert widest_miss(hull) < 1e-9 and len(hull.stations[2].Shape.Edges) == 2
    cells = [list(row) for row in MATRIX]
    cells[5][5] = "-"
    names = keijo.import_offsets(written(tmp_path, text_of(cells))).table.LineNames
    assert names[-2:] == ["WL 0.6", "WL 0.6 (2)"]


@given(
    st.lists(
        st.tuples(st.floats(0.1, 3), st.sampled_from([0, 0, 0.01, 1, 7])), min_size=3, max_size=12
    )
)
def test_a_batten_keeps_a_rising_run_monotone_and_a_breadth_positive(steps):
    t, rising = np.cumsum(steps, axis=0).T
    points = np.column_stack((t, np.array(steps)[:, 1], rising))
    curve = batten(t, points)
    assert curve.evaluate(t)[0] == pytest.approx(points, abs=1e-9)
    _, y, z = curve.evaluate(np.linspace(t[0], t[-1], 400))[0].T
    assert y.min() > -1e-7 and np.diff(z).min() > -1e-7


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Nothing here", "0 rows of lengths"),
        (SKIFF.read_text().replace("1-7-4", "1/7/2004"), 'Row 8, column 5 holds "1/7/2004"'),
        (SKIFF.read_text().replace("1-7-4", "19.5"), 'unit "19.5"'),
        (SKIFF.read_text().replace("1-7-4", "-1-7-4"), "Chine at the station 2 is -495.3"),
        (SKIFF.read_text().replace("9-0-0", "6-0-0"), "stations 2 and 3 both lie"),
        (text_of([SKIFF_CELLS[0], *SKIFF_CELLS[2:]]), "Set StationSpacing"),
        ("(m)\n" + text_of(NUMBERED), "Set WaterlineSpacing"),
        (text_of([row[1:] for row in SKIFF_CELLS]), 'whether "Sheer" holds heights'),
        (text_of([row[1:] for row in MATRIX[1:]]), "begins with offsets"),
        (text_of([*MATRIX, ["11", *["(0.1)"] * 5]]), "Row 11, column 2"),
        (text_of([*MATRIX[1:4], MATRIX[4][:3], *MATRIX[5:]], " "), "line 4"),
    ],
)
def test_what_is_in_doubt_is_named_and_leaves_nothing(document, tmp_path, text, message):
    with pytest.raises(keijo.InputError, match=message):
        keijo.import_offsets(written(tmp_path, text))
    assert not document.Objects


WORDS = [
    "",
    "-",
    "0",
    "2",
    "0-0-0",
    "x",
    "z",
    "WL 1",
    "B 1'",
    "Heights",
    "Station",
    "Sheer",
    "#",
    "1e99",
]


@given(
    st.lists(st.tuples(st.integers(0, 6), st.integers(0, 5), st.sampled_from(WORDS)), max_size=9),
    st.data(),
)
def test_a_spoilt_table_is_read_or_refused(tmp_path, edits, choices):
    cells = [list(row) for row in choices.draw(st.sampled_from([SKIFF_CELLS, MATRIX, NUMBERED]))]
    for row, column, word in edits:
        cells[row][column] = word
    text = text_of(cells, choices.draw(st.sampled_from(",; ")))
    style = SectionStyle(*choices.draw(st.tuples(*[st.booleans()] * 3)))
    try:
        rows = read_offset_rows(written(tmp_path, text))[0]
        stations, lines = fair_hull(read_offsets(rows, Reading(**SPACINGS))[0], style)
    except keijo.InputError:
        return
    assert all(np.isfinite(curve.poles).all() for one in stations + lines for curve in one.curves)


def test_the_curves_follow_the_table_after_reopening(document, tmp_path):
    keijo.import_offsets(SKIFF)
    opened = reopened(document, tmp_path / "skiff.FCStd")
    table, stations, lines = keijo.hull_curves(opened.OffsetTable)
    assert len(opened.Objects) == 9
    opened.UndoMode = 1
    opened.openTransaction("Edit")
    table.Rows = [row.replace("2-0-4", "2-6-0") for row in table.Rows]
    table.Scale, table.Placement = V(2, 1, 1), FreeCAD.Placement(V(0, 0, 100), V(0, 0, 1), 90)
    opened.recompute()
    opened.commitTransaction()
    corner = Part.Vertex(V(-30, 144, 18 + 5 / 16) * 25.4 + V(0, 0, 100))
    assert max(one.Shape.distToShape(corner)[0] for one in (stations[2], lines[-1])) < 1e-9
    opened.undo()
    assert stations[2].Shape.BoundBox.YMax == pytest.approx(24.5 * 25.4)
    table.Rows = [row.replace("Chine", "Knuckle") for row in table.Rows]
    opened.recompute()
    assert "has no curve Chine" in lines[1].getStatusString()
    assert keijo.hull_curves(table).lines[1].Label == "Knuckle"


def test_the_cartopper_is_measured_downwards(document, data):
    hull = keijo.import_offsets(data / "cartopper_offsets.csv")
    assert hull.table.LineNames == ["Centreline", "Bottom", "Chine", "Gunwale"]
    corners = np.array([vertex.Point for vertex in hull.stations[5].Shape.OrderedVertexes]) / 25.4
    wanted = [(60, 0, -28), (60, 11.25, -28), (60, 21.5, -21), (60, 24.125, -12.125)]
    assert corners == pytest.approx(np.array(wanted)) and widest_miss(hull) < 1e-9
    assert min(point.y for point in hull.lines[1].Shape.discretize(500)) > 0


CANOE = ["Position;0;96;192", "Height sheer;20;14;20", "Height keel;2;0;2", "Beam sheer;1;18;1"]


@pytest.mark.parametrize(
    "title", ["16 ft canoe", "LOA 4.9m", "16-foot canoe", "Sixteen foot canoe"]
)
def test_a_size_in_the_title_is_not_the_unit_of_the_table(title):
    with pytest.raises(keijo.InputError, match="Set Unit"):
        read_offsets([title, *CANOE], Reading())
    offsets, _ = read_offsets([f"{title}, offsets in inches", *CANOE], Reading())
    assert offsets.x[-1] == pytest.approx(192 * 25.4)


@pytest.mark.parametrize(("title", "unit"), [("Offsets in mm", "Automatic"), ("Offsets", "mm")])
def test_the_unit_of_a_waterline_s_height_yields_to_that_of_the_table(title, unit):
    rows = [title, "Position;0;2000;4000", "WL 0.25 m;10;400;10", "WL 0.5 m;20;600;20"]
    offsets, _ = read_offsets(rows, Reading(unit=unit))
    assert [(line.y[1], line.z[1]) for line in offsets.lines] == [(400, 250), (600, 500)]
