import contextlib
import math

import FreeCAD
import pytest
from hypothesis import given
from hypothesis import strategies as st

from keijo import InputError
from keijo.host.user_units import preferred, shown, typed


@pytest.fixture
def box(document):
    yield document.addObject("Part::Box", "Box")
    FreeCAD.Units.setSchema(0)


@pytest.mark.parametrize(
    ("text", "unit", "value"),
    [
        ("1,5", "mm", 1.5),
        ("\u22122 in", "mm", -50.8),
        ("1/2 in", "mm", 12.7),
        ("1 in + 2 mm", "mm", 27.4),
        ("3 ft 2 in", "mm", 965.2),
        ("2 * (3 + 4)", "", 14),
        ("=Box.Length / 4", "mm", 2.5),
        ("Box.Length / 4", "mm", 2.5),
        ("0.5 rad", "°", math.degrees(0.5)),
        ("600 mm/min", "mm/s", 10),
        ("2.7 g/cm³", "kg/m^3", 2700),
        ("46 W/(m·K)", "W/(m*K)", 46),
        ("2 kW", "W", 2000),
        ("20", "K", 293.15),
        ("-40 °F", "K", 233.15),
        ("20° C", "K", 293.15),
        ("20c", "K", 293.15),
        ("300 K", "K", 300),
        ("=300", "K", 300),
    ],
)
def test_what_people_type(box, text, unit, value):
    assert typed(text, unit, box) == pytest.approx(value, rel=1e-12)


@pytest.mark.parametrize("text", ["", "2 kg", "1/0", "=", "=Box", "=Box.Label", "5 %%", "1" * 2000])
def test_what_is_no_length(box, text):
    with pytest.raises(InputError, match="Give"):
        typed(text, "mm", box)


def test_inches(box):
    FreeCAD.Units.setSchema(2)
    assert (shown(50.8), shown(645.16, "mm²"), shown(293.15, "K")) == ("2 in", "1 in²", "20 °C")
    assert (typed("2", "mm"), typed("2 mm", "mm"), typed("=2", "mm", box)) == (50.8, 2, 2)


@given(
    st.integers(0, 8),
    st.sampled_from(["mm", "kg", "mm/s", "°", "K", "", "W/(m^2*K)", "Pa*s", "l/min", "km"]),
    st.floats(1e-6, 1e6),
)
def test_what_is_shown_reads_back(box, schema, unit, value):
    FreeCAD.Units.setSchema(schema)
    slack = 1e-11 * (value + preferred(unit).zero)
    assert typed(shown(value, unit, 13), unit, box) == pytest.approx(value, abs=slack)


@given(st.text("0123456789.,+-*/^() =eminkgK°\"'<>", max_size=12))
def test_any_entry_gives_a_finite_number_or_a_message(box, text):
    with contextlib.suppress(InputError):
        assert math.isfinite(typed(text, "mm", box))
