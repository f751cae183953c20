"""FreeCAD's own tools on solids that are sewn from Coons faces."""

import math

import Part
import pytest

import keijo
from examples.wavy_loops import sewn_solid
from tests.shapes import V, arc, around, fill, line, reopened, show, spline
from tests.surfaces.test_errors import refused


def ellipse(z, a, b, turn=0):
    return [Part.Ellipse(V(0, 0, z), a, b).toShape().rotate(V(), V(0, 0, 1), turn)]


def slot(z, a, r):
    ends = [arc((k * a, -k * r, z), (k * (a + r), 0, z), (k * a, k * r, z)) for k in (1, -1)]
    return [ends[0], line((a, r, z), (-a, r, z)), ends[1], line((-a, -r, z), (a, -r, z))]


def lobed(z, radius):
    def point(angle):
        r = radius + 2 * math.cos(3 * angle)
        return r * math.cos(angle), r * math.sin(angle), z

    return [spline(around(12, point), closed=True)]


SECTIONS = {
    "ellipses": (ellipse(0, 40, 25), ellipse(60, 42, 26)),
    "turned": (ellipse(0, 30, 30), ellipse(60, 35, 18, 25)),
    "slots": (slot(0, 20, 15), slot(60, 10, 12)),
    "splines": (lobed(0, 30), lobed(60, 25)),
}


def capped(sections):
    caps = [Part.Face(Part.Wire(edges)) for edges in sections]
    solid = sewn_solid(fill([*sections[0], *sections[1]]).Shape, *caps)
    return solid, max(solid.Faces, key=lambda face: face.CenterOfMass.z)


def volume(solid):
    assert solid.isValid()
    return keijo.mass_properties(solid, density=1000).mass * 1e6


@pytest.mark.parametrize("name", SECTIONS)
def test_a_loft_is_weighed_and_hollowed(document, name):
    solid, top = capped(SECTIONS[name])
    assert solid.Volume == pytest.approx(volume(solid), rel=1e-4)
    wall = solid.makeThickness([top], -1, 1e-3)
    assert volume(wall) == pytest.approx(solid.Area - top.Area, rel=0.06)


def test_a_loft_is_cut_filleted_and_exported(document, tmp_path):
    solid, top = capped(SECTIONS["ellipses"])
    whole = 60 * math.pi * (1045 + 2 / 3)
    assert solid.Volume == pytest.approx(whole, rel=1e-6)
    drill = Part.makeCylinder(8, 200, V(3, -100, 30), V(0, 1, 0))
    assert volume(solid.cut(drill)) + volume(solid.common(drill)) == pytest.approx(whole, rel=1e-5)
    lost = whole - volume(solid.makeFillet(1, top.Edges))
    assert lost == pytest.approx(top.Length * (1 - math.pi / 4), rel=0.1)
    solid.exportStep(str(tmp_path / "loft.step"))
    assert Part.read(str(tmp_path / "loft.step")).Volume == pytest.approx(whole, rel=1e-5)


def test_the_faces_of_a_smooth_loft_are_tangent(document):
    shell = fill(slot(0, 20, 15) + ellipse(60, 25, 18, 30)).Shape
    rulings = [edge for edge in shell.Edges if edge.BoundBox.ZLength > 59]
    assert len(rulings) == len(shell.Faces) == 5
    for middle, faces in ((e.CenterOfMass, shell.ancestorsOfType(e, Part.Face)) for e in rulings):
        first, second = (face.normalAt(*face.Surface.parameter(middle)) for face in faces)
        assert math.degrees(first.getAngle(second)) < 0.1


def test_an_older_loft_keeps_its_one_face(document, tmp_path):
    surface = fill([edge for edges in SECTIONS["slots"] for edge in edges])
    assert len(surface.Shape.Faces) == 4
    surface.removeProperty("SplitAt")
    document = reopened(document, tmp_path / "older.FCStd")
    document.CoonsSurface.touch()
    document.recompute()
    assert (document.CoonsSurface.SplitAt, len(document.CoonsSurface.Shape.Faces)) == ("Corners", 1)


def test_three_sections_are_pointed_to_loft(document):
    arcs = [arc((0, y, 0), (5, y, 3), (10, y, 0)) for y in (0, 2, 30)]
    refused(r"3 separate sections.*Loft \(make_loft\)", [show(arcs)])
    refused(r"3 separate loops.*Loft \(make_loft\)", [show(ellipse(z, 9, 5)) for z in (0, 5, 9)])
    pieces = [line((0, 0, 0), (9, 0, 0)), line((10, 1, 0), (6, 9, 0)), line((5, 9, 0), (0, 1, 0))]
    refused("The loop is open", [show(pieces)])
