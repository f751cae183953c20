import zipfile

import FreeCAD
import numpy as np
import Part
import pytest

import keijo
from examples.hills import HILLS, scattered
from examples.hood import add_outlines
from examples.wavy_loops import wavy_loop
from keijo.features.surfaces.coons import CoonsSurface
from tests.shapes import SAMPLES, SKEW, V, gap, polygon, reopened, show


def test_undo_and_redo(document):
    source = show(polygon(SKEW))
    document.openTransaction("Make")
    area = keijo.make_coons_surface([source]).Shape.Area
    document.openTransaction("Edit")
    document.CoonsSurface.Method = "Trimmed"
    document.recompute()
    document.commitTransaction()
    document.undo()
    assert (document.CoonsSurface.MethodUsed, document.CoonsSurface.Shape.Area) == ("Coons", area)
    document.undo()
    assert document.Objects == [source]
    document.redo()
    source.Placement.Base = V(0, 0, 7)
    document.recompute()
    assert document.CoonsSurface.Shape.CenterOfMass.z == pytest.approx(8.5)


def test_save_reopen_and_edit(document, tmp_path):
    edges = wavy_loop((3, 2, 5, 1))
    made = keijo.make_coons_surface(
        [(show(edges), [f"Edge{k}" for k in range(1, 12)])], Label="Lid"
    )
    area = made.Shape.Area
    document = reopened(document, tmp_path / "saved.FCStd")
    surface = document.CoonsSurface
    assert (surface.Label, surface.State) == ("Lid", ["Up-to-date"])
    assert surface.Shape.isValid()
    assert gap(surface.Shape, edges) <= 1e-6
    assert "ReadOnly" in surface.getTypeOfProperty("Gap")

    # The marks were saved too: the edges are found under their new names.
    document.Shape.Shape = Part.Compound([Part.makeCircle(1), *edges])
    document.recompute()
    assert surface.isValid()
    assert "Edge12" in surface.Boundary[0][1]
    assert surface.Shape.Area == pytest.approx(area, rel=1e-9)


def test_a_document_names_its_proxy_and_holds_no_state(document, tmp_path):
    keijo.make_coons_surface([show(polygon(SKEW))])
    document.saveAs(str(tmp_path / "saved.FCStd"))
    text = zipfile.ZipFile(tmp_path / "saved.FCStd").read("Document.xml").decode()
    null = "bnVsbA=="
    assert (
        f'value="{null}" encoded="yes" module="keijo.features.surfaces.coons" class="CoonsSurface"'
        in text
    )


def test_the_face_survives_step(document, tmp_path):
    face = keijo.make_coons_surface([show(wavy_loop((2, 3, 1, 2, 3)))]).Shape
    face.exportStep(str(tmp_path / "face.step"))
    back = Part.read(str(tmp_path / "face.step"))
    assert back.isValid()
    assert back.getTolerance(1) < 1e-5
    assert back.Area == pytest.approx(face.Area, rel=1e-4)


def test_an_expression_drives_a_property(document):
    box = document.addObject("Part::Box", "Box")
    surface = keijo.make_coons_surface([show(polygon(SKEW))], Tolerance="0.002 mm")
    assert surface.Tolerance.Value == pytest.approx(0.002)
    surface.setExpression("Tolerance", "Box.Length / 1000")
    box.Length = 0.0
    box.Length = 5
    document.recompute()
    assert surface.Tolerance.Value == pytest.approx(0.005)


def test_a_copy_follows_its_own_inputs(document):
    source = show(polygon(SKEW))
    surface = keijo.make_coons_surface([(source, ["Edge1", "Edge2", "Edge3", "Edge4"])])
    copy = document.copyObject(surface, True)
    copy.Boundary[0][0].Placement.Base = V(0, 0, 7)
    document.recompute()
    assert copy.isValid(), copy.getStatusString()
    assert [obj.Shape.CenterOfMass.z for obj in (surface, copy)] == pytest.approx([1.5, 8.5])


def test_a_newer_format_is_not_recomputed(document):
    surface = keijo.make_coons_surface([show(polygon(SKEW))])
    surface.FormatVersion = 99
    surface.touch()
    document.recompute()
    assert "format 99. Update Keijo" in surface.getStatusString()


@pytest.mark.parametrize("version", range(1, CoonsSurface.format_version + 1))
@pytest.mark.every_host
def test_the_sample_of_each_format_opens_whole(document, version):
    sample = FreeCAD.openDocument(str(SAMPLES / f"format-{version}.FCStd"))
    surfaces = [obj for obj in sample.Objects if getattr(obj, "Kind", "") == "CoonsSurface"]
    assert [obj.MethodUsed for obj in surfaces] == ["Coons", "Trimmed", "Brown", "Loft", "Plane"]
    # The first recompute also renews any other object that opening has touched.
    for obj, area, method in [(obj, obj.Shape.Area, obj.MethodUsed) for obj in surfaces]:
        assert isinstance(obj.Proxy, CoonsSurface)
        assert set(CoonsSurface.properties) <= set(obj.PropertiesList)
        obj.touch()
        sample.recompute()
        assert obj.isValid(), obj.getStatusString()
        assert (obj.MethodUsed, obj.Shape.Area) == (method, pytest.approx(area, rel=1e-3))


def results(obj):
    """A few numbers that tell what an object has computed."""
    if hasattr(obj, "Shape"):
        return [obj.Shape.Area, *obj.Shape.CenterOfMass]
    return list(np.mean(obj.Tips if obj.Kind == "CurvatureComb" else obj.Points, axis=0))


@pytest.mark.every_host
def test_the_sample_holds_every_other_kind(document):
    sample = FreeCAD.openDocument(str(SAMPLES / "format-1.FCStd"))
    others = [
        obj for obj in sample.Objects if getattr(obj, "Kind", "CoonsSurface") != "CoonsSurface"
    ]
    assert {obj.Kind for obj in others} == {"PointSurface", *MAKERS}
    stored = list(map(results, others))
    for obj in others:
        assert type(obj.Proxy).__name__ == obj.Kind
        obj.touch()
    sample.recompute()
    for obj, expected in zip(others, stored, strict=True):
        assert obj.isValid(), obj.getStatusString()
        assert results(obj) == pytest.approx(expected, rel=1e-3, abs=0.05)


def matched_patch(source):
    patch = keijo.make_plane_patch(
        40, 80, Placement=FreeCAD.Placement(V(-45, -40, 0), FreeCAD.Rotation())
    )
    keijo.match_side(patch, source, "Curvature")
    return patch


MAKERS = {
    "OutlineSurface": lambda source: source,
    "NurbsPatch": matched_patch,
    "Zebra": lambda source: keijo.make_zebra([source], Detail=500),
    "CurvatureMap": lambda source: keijo.make_curvature_map([source], Detail=500),
    "CurvatureComb": lambda source: keijo.make_curvature_comb([source]),
    "ContinuityReport": lambda source: keijo.make_continuity_report(
        [source, matched_patch(source)]
    ),
}


@pytest.mark.parametrize("kind", MAKERS)
def test_every_kind_survives_undo_saving_and_an_edit(document, tmp_path, kind):
    outlines = add_outlines()
    document.openTransaction("Make")
    made = results(MAKERS[kind](keijo.make_outline_surface(*outlines)))
    document.commitTransaction()
    document.undo()
    assert document.Objects == outlines
    document.redo()
    document = reopened(document, tmp_path / "saved.FCStd")
    obj = document.getObject(kind)
    assert results(obj) == pytest.approx(made)
    document.UndoMode = 1
    document.openTransaction("Edit")
    document.Side.Placement.Base = document.Front.Placement.Base = V(0, 0, 6)
    document.recompute()
    document.commitTransaction()
    assert obj.State == ["Up-to-date"]
    assert results(obj)[-1] > made[-1] + 1
    document.undo()
    assert results(obj) == pytest.approx(made)


def test_a_point_surface_survives_undo(document):
    document.openTransaction("Make")
    made = results(keijo.make_point_surface(scattered(HILLS["F2"], 100)))
    document.openTransaction("Edit")
    document.PointSurface.Scale = V(2, 2, 2)
    document.recompute()
    document.commitTransaction()
    assert document.PointSurface.Shape.Area == pytest.approx(4 * made[0])
    document.undo()
    document.undo()
    assert not document.Objects
    document.redo()
    document.PointSurface.touch()
    document.recompute()
    assert results(document.PointSurface) == pytest.approx(made)
