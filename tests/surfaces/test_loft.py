import math

import Part
import pytest

from examples.wavy_loops import sewn_solid
from tests.shapes import (
    SQUARE,
    V,
    airfoil,
    arc,
    distance,
    fill,
    inner_samples,
    line,
    polygon,
    spline,
)


@pytest.mark.parametrize("backwards", [False, True])
def test_two_arcs_give_a_cylinder_in_either_direction(document, backwards):
    far = [(0, 10, 0), (5, 10, 5), (10, 10, 0)]
    surface = fill([arc((0, 0, 0), (5, 0, 5), (10, 0, 0)), arc(*far[:: -1 if backwards else 1])])
    assert (surface.MethodUsed, surface.Sides) == ("Loft", 2)
    for x, _, z in (surface.Shape.valueAt(*uv) for uv in inner_samples(surface.Shape)):
        assert math.hypot(x - 5, z) == pytest.approx(5, abs=1e-9)


def test_two_lines_in_a_plane(document):
    surface = fill([line(SQUARE[0], SQUARE[1]), line(SQUARE[2], SQUARE[3])])
    assert (surface.MethodUsed, surface.Shape.Area) == ("Plane", pytest.approx(100))


def test_chains_of_unequal_counts(document):
    near = [line((0, 0, 0), (5, 0, 0)), arc((5, 0, 0), (8, 0, 1), (10, 0, 5))]
    surface = fill([*near, spline([(11, 10, 3), (5, 12, 2), (0, 10, 0)])])
    assert surface.Gap.Value <= 1e-6
    assert len(surface.Shape.Faces) == 1
    assert all(
        face.normalAt(*uv).z * surface.Shape.normalAt(1, 1).z > 0
        for face in surface.Shape.Faces
        for uv in inner_samples(face)
    )


@pytest.mark.parametrize(("turn", "axis"), [(0, 1), (0, -1), (100, 1), (180, -1)])
def test_two_circles_give_a_cone_wherever_they_start(document, turn, axis):
    lower, upper = Part.makeCircle(5), Part.makeCircle(8, V(0, 0, 10), V(0, 0, axis))
    upper.rotate(V(), V(0, 0, 1), turn)
    cone = fill([lower, upper]).Shape
    for x, y, z in (face.valueAt(*uv) for face in cone.Faces for uv in inner_samples(face)):
        assert math.hypot(x, y) == pytest.approx(5 + 0.3 * z, abs=1e-10)
    assert all(face.Surface.NbUPoles * face.Surface.NbVPoles <= 12 for face in cone.Faces)
    solid = sewn_solid(cone, *(Part.Face(Part.Wire(circle)) for circle in (lower, upper)))
    assert solid.isValid()
    assert solid.Volume == pytest.approx(math.pi * 10 / 3 * (25 + 40 + 64), rel=1e-4)


def test_two_squares_give_four_flat_walls(document):
    upper = polygon([(10, 10, 5), (10, 0, 5), (0, 0, 5), (0, 10, 5)])
    shell = fill(polygon(SQUARE) + upper).Shape
    assert (shell.ShapeType, len(shell.Faces), len(shell.Edges)) == ("Shell", 4, 12)
    assert shell.Area == pytest.approx(200)


def test_a_square_and_a_circle_close_into_a_solid(document):
    square, circle = polygon(SQUARE), Part.makeCircle(4, V(5, 5, 10))
    shell = fill([*square, circle]).Shape
    solid = sewn_solid(shell, Part.Face(Part.Wire(square)), Part.Face(Part.Wire(circle)))
    assert solid.isValid()
    assert solid.isClosed()
    assert 160 * math.pi < solid.Volume < 1000


def test_a_slender_tube_is_no_fold(document):
    tube = fill([Part.Ellipse(V(0, 0, z), 100, 20).toShape() for z in (0, 300)]).Shape
    assert distance(tube, [(100, 0, 150), (0, 20, 150)]) < 1e-5


@pytest.mark.parametrize(("thickness", "twist"), [(0.06, 0), (0.12, 5), (0.2, -5)])
def test_two_airfoils_pair_their_trailing_edges(document, thickness, twist):
    tip = airfoil(140, 600, 80, twist, 0.8 * thickness, 0.04)
    shell = fill(airfoil(250, 0, thickness=thickness) + tip).Shape
    blunt = min(shell.Faces, key=lambda face: face.Area)
    assert len(shell.Faces) == 2
    assert blunt.Area < 650 * 250 * 0.021 * thickness
