"""The polyhedral method on the faces near its edges."""

import math

import Part
import pytest

from benchmarks.polyhedra import extruded
from keijo.host.brep.neighbourhood import Neighbourhood
from keijo.host.solids.picks import NoRoom, PickedEdge
from keijo.host.solids.polyhedral import PolyhedralRounding
from tests.rounding.test_neighbourhood import perforated
from tests.rounding.test_rounding import ELL, SPANDREL, edge_at, exactly
from tests.shapes import V

X, Y, Z = (5, 0, 0), (0, 5, 0), (0, 0, 5)


def method_for(solid, radii, has_priority=False):
    """The keys are points on the edges, and the values are radii or pairs of them."""
    picks = []
    for point, radius in radii.items():
        name, pair = edge_at(solid, *point), radius if isinstance(radius, tuple) else (radius,) * 2
        picks.append(PickedEdge(name, solid.getElement(name), pair, has_priority))
    return PolyhedralRounding(Neighbourhood(solid), picks)


def solid_from(method):
    return method.rounded({pick: pick.radii for pick in method.picks}).solid


@pytest.mark.parametrize(
    ("radii", "is_free"),
    [
        ({X: 2}, False),
        ({X: 2, Y: 2}, False),
        ({X: 2, Y: 2, Z: 2}, False),
        ({X: (1, 2)}, True),
        ({X: 1, Y: 2}, True),
        ({X: 1, Y: 1, Z: 2}, True),
    ],
)
def test_corners_are_free_where_the_result_has_a_spline_face(radii, is_free):
    method = method_for(Part.makeBox(10, 10, 10), radii)
    assert method.has_free_corners == is_free
    faces = solid_from(method).Faces
    assert any(isinstance(face.Surface, Part.BSplineSurface) for face in faces) == is_free


def test_a_priority_or_mixed_convexity_frees_a_corner():
    assert method_for(Part.makeBox(10, 10, 10), {X: 2, Y: 2}, True).has_free_corners
    assert method_for(extruded(ELL, 10), {(15, 15, 5): 2, (20, 15, 10): 2}).has_free_corners


def test_edges_at_a_curved_face_are_left_out():
    solid = Part.makeBox(10, 10, 10).cut(Part.makeCylinder(3, 10, V(10, 0, 0))).Solids[0]
    method = method_for(solid, {X: 1, (0, 10, 5): 1})
    assert [pick.name for pick in method.picks] == [edge_at(solid, 0, 10, 5)]


def test_a_perforated_plate_keeps_its_holes_and_the_numbers_of_its_faces():
    plate = perforated(8)
    made = solid_from(method_for(plate, {(5, 0, 5): 2}))
    assert made.isValid()
    assert made.Volume == exactly(55 * 40 * 5 - 200 * math.pi - 55 * 4 * SPANDREL)
    assert len(made.Faces) == len(plate.Faces) + 1
    for face, before in zip(made.Faces, plate.Faces, strict=False):
        if isinstance(face.Surface, Part.Plane):
            assert face.normalAt(0, 0).isEqual(before.normalAt(0, 0), 1e-9)
        else:
            assert face.isSame(before)


@pytest.mark.parametrize("radius", [9.5, 12])
def test_a_hole_that_was_not_read_at_first_still_stops_a_blend(radius):
    plate = perforated(8, height=20)
    assert solid_from(method_for(plate, {(5, 0, 20): 8.9})).isValid()
    with pytest.raises(NoRoom) as caught:
        solid_from(method_for(plate, {(5, 0, 20): radius}))
    assert [pick.name for pick in caught.value.picks] == [edge_at(plate, 5, 0, 20)]
