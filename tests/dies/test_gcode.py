import re

import numpy as np
import Part
import pytest

import keijo
from keijo.host.dies.cam import post_processors
from tests.dies.scene import along, gaps, points_of, run_rs274, scene
from tests.layout.units import at
from tests.shapes import show


@pytest.fixture
def small(document):
    return keijo.make_toolpath(show(Part.makeBox(4, 4, 4)), Feed="900 mm/min")


@pytest.mark.parametrize(("arguments", "unit"), [("", 1), ("--inches", 25.4)])
def test_linuxcnc_accepts_it_and_its_moves_do_not_gouge(document, tmp_path, arguments, unit):
    rough = keijo.make_toolpath(
        scene(), Tool="Ball", Diameter=4, Strategy="Levels", StepDown=3, StepOver=2
    )
    finish = keijo.make_toolpath(
        document.Scene, Tool="Ball", Diameter=4, StepOver=0.7, ToolNumber=2
    )
    keijo.write_gcode([rough, finish], tmp_path / "a.ngc", arguments=arguments)
    points, said = run_rs274(tmp_path / "a.ngc")
    assert len(points) == len(points_of(rough)) + len(points_of(finish)) + 2
    assert gaps(along(points * unit), 2, 2).min() >= -0.01
    assert ("SELECT_TOOL(2)" in said, "START_SPINDLE_CLOCKWISE" in said) == (True, True)


def test_feeds_are_per_minute_and_a_label_stays_a_comment(small, tmp_path):
    small.Label = "a)\nG0 Z-99 (MSG,形"
    keijo.write_gcode(small, tmp_path / "a.ngc")
    points, said = run_rs274(tmp_path / "a.ngc")
    assert set(re.findall(r"SET_FEED_RATE\((\d+)", said)) - {"0"} == {"900", "240"}
    assert (points[:, 2].min(), "MESSAGE" in said) == (4, False)


@pytest.mark.parametrize(
    "post", ["grbl", "mach3_mach4", "fanuc", "centroid", "marlin", "smoothie", "uccnc"]
)
def test_other_post_processors(small, tmp_path, post):
    assert post in post_processors()
    keijo.write_gcode(small, tmp_path / "a.nc", post)
    heights = re.findall(r"^[^(;\n]*Z(\d+\.\d+)", (tmp_path / "a.nc").read_text(), re.MULTILINE)
    assert {4, 9} <= set(np.array(heights, float))


def test_a_failed_export_leaves_the_file_alone(small, document, tmp_path):
    target = tmp_path / "a.ngc"
    target.write_text("mine")
    for values, words in (
        ({"post": "os; import this"}, "no post-processor"),
        ({"arguments": "--nonsense"}, "wrote nothing"),
    ):
        with pytest.raises(keijo.InputError, match=words):
            keijo.write_gcode(small, target, **values)
    small.Placement = at(1)
    with pytest.raises(keijo.InputError, match="moved off its model"):
        keijo.write_gcode(small, target)
    small.Placement, small.Diameter = at(), 0
    with pytest.raises(keijo.InputError, match="Diameter is 0"):
        keijo.write_gcode(small, target)
    assert [file.read_text() for file in tmp_path.iterdir()] == ["mine"]


def test_an_edit_without_a_recompute_is_in_the_file(small, document, tmp_path):
    document.Shape.Placement = at(z=30)
    keijo.write_gcode(small, tmp_path / "a.ngc")
    assert "Z34.000" in (tmp_path / "a.ngc").read_text()
