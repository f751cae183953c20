"""Which side of a solid is inside, against the sign of the host's volume."""

import FreeCAD
import Part
import pytest

from keijo.host.solids.orientation import is_inside_out
from tests.rounding.test_neighbourhood import SHAPES, perforated, placed
from tests.shapes import V


def stepped():
    """A prism whose first face has material on both sides of its plane."""
    corners = (5, 5), (5, 9), (0, 9), (0, 0), (9, 0), (9, 5), (5, 5)
    return Part.Face(Part.makePolygon([V(x, y, 0) for x, y in corners])).extrude(V(0, 0, 3))


def mirrored():
    """A prism on planes whose frames are left-handed."""
    return stepped().transformed(FreeCAD.Matrix(-1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1, 0), True)


KINDS = SHAPES | {"stepped": stepped, "mirrored": mirrored, "down": lambda: perforated(1, 1, -5)}


@pytest.mark.parametrize("name", KINDS)
def test_a_solid_is_inside_out_if_its_volume_is_negative(name):
    for solid in (KINDS[name]().Solids[0], placed(KINDS[name]().Solids[0])):
        for one in (solid, solid.reversed()):
            if len(one.Faces) <= 24 or one.Shells[0].Orientation != "Forward":
                assert is_inside_out(one) == (one.Volume < 0)


@pytest.mark.parametrize("height", [5, -5])
def test_an_extruded_plate_is_not_integrated(height):
    class Unmeasured:
        def __getattr__(self, name):
            assert name != "Volume"
            return getattr(plate, name)

    plate = placed(perforated(2, height=height))
    assert plate.Volume > 0
    assert not is_inside_out(Unmeasured())
