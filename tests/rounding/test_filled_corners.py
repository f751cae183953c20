"""A filled corner is light, tangent and near the fair surface that it was fitted to."""

import math

import numpy as np
import Part
import pytest

from benchmarks.polyhedra import hull_of
from keijo.core.solids.rounding import blend_surfaces
from keijo.host.integrals import volume_of
from tests.rounding.test_joining import through_step
from tests.rounding.test_rounding import edge_at, normals_along, rounding
from tests.shapes import V, around, gap


def rounded_apex(sides, radii, scale=1):
    """Returns the rounding of all edges at the apex of a skew pyramid, and the corner's face."""
    base = around(sides, lambda angle: (40 * math.cos(angle), 30 * math.sin(angle), 0))
    points = scale * np.array([*base, (3, 2, 35)])
    solid = hull_of(points).removeSplitter()
    names = [edge_at(solid, *(point + points[-1]) / 2) for point in points[:-1]]
    made = rounding(solid, dict(zip(names, scale * np.resize(radii, sides), strict=True)))
    assert made.RunOuts == []
    curved = (face for face in made.Shape.Faces if not isinstance(face.Surface, Part.Plane))
    return made, next(face for face in curved if len(face.Edges) == 2 * sides)


def poles_of(face):
    return face.Surface.NbUPoles * face.Surface.NbVPoles


@pytest.mark.parametrize(
    ("sides", "radii", "scale", "most"),
    [
        (4, [2], 1, 350),
        (4, [1, 3, 2], 20, 450),
        (5, [2, 1.5], 0.03, 450),
        (6, [1, 3], 1, 600),
        (8, [2], 1, 900),
    ],
)
def test_a_filled_corner_is_light_and_tangent(document, tmp_path, sides, radii, scale, most):
    made, corner = rounded_apex(sides, radii, scale)
    shape = made.Shape
    assert poles_of(corner) <= most
    assert gap(corner, corner.Edges) < corner.getTolerance(1) <= 1e-4
    angles = []
    for edge in corner.Edges:
        steps = np.linspace(*edge.ParameterRange, 101).tolist()
        faces = shape.ancestorsOfType(edge, Part.Face)
        pairs = zip(*(normals_along(face, edge, steps) for face in faces), strict=True)
        angles += [math.degrees(first.getAngle(second)) for first, second in pairs]
    assert max(angles) < 0.1
    assert made.TangentError.Value == pytest.approx(max(angles), rel=0.1)
    assert shape.Volume == pytest.approx(volume_of(shape), rel=1e-6)
    through_step(shape, tmp_path)


def test_a_drill_through_a_filled_corner_divides_its_volume(document):
    made, corner = rounded_apex(5, [2, 3])
    axis = V(0.3, 0.2, 1)
    drill = Part.makeCylinder(1, 20, corner.CenterOfMass - 10 * axis, axis)
    pieces = made.Shape.cut(drill), made.Shape.common(drill)
    assert all(piece.isValid() and volume_of(piece) > 10 for piece in pieces)
    assert sum(map(volume_of, pieces)) == pytest.approx(volume_of(made.Shape), rel=1e-8)


def test_a_light_corner_keeps_the_shape_of_the_fair_one(document, monkeypatch):
    _, light = rounded_apex(5, [2, 3])
    monkeypatch.setattr(blend_surfaces, "lightened", lambda patch: patch)
    _, fair = rounded_apex(5, [2, 3])
    assert poles_of(fair) > 10 * poles_of(light)
    size = fair.optimalBoundingBox().DiagonalLength
    for point in fair.tessellate(0.05)[0][::25]:
        assert light.distToShape(Part.Vertex(point))[0] < 0.02 * size
