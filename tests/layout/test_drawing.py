from xml.etree import ElementTree

import numpy as np
import Part
import pytest

import keijo
from tests.layout.units import FORMS, at, cube, link_to, random_place, random_values
from tests.shapes import V, show

SVG = "{http://www.w3.org/2000/svg}"


@pytest.fixture
def plate(document):
    return keijo.make_primitive("Plate", Length=400, Width=300, Thickness=5, Placement=at(z=-5))


def bounds(drawing):
    return {f.name: f.bounds().round(6).ravel().tolist() for f in keijo.footprints(drawing)}


@pytest.mark.parametrize(("kind", "form"), FORMS)
def test_a_footprint_is_as_wide_as_its_unit(plate, kind, form):
    rng = np.random.default_rng(1)
    unit = keijo.make_primitive(kind, **random_values(rng, kind, form))
    drawing = keijo.make_plate_drawing(plate, Reach=100)
    for place in (at(50, 60, 40, angle=20), at(50, 60, 40, axis=(1, 2, 3), angle=70)):
        unit.Placement = place
        box = unit.Shape.optimalBoundingBox()
        expected = [box.XMin, box.YMin, box.XMax, box.YMax]
        assert bounds(drawing)[unit.Label] == pytest.approx(expected, abs=0.05)


def test_each_side_shows_its_own_units(plate):
    cube(10, 20, Label="On")
    cube(30, 40, -15, Label="Under")
    cube(50, 60, 25, Label="High")
    cube(5000, Label="Far")
    keijo.make_primitive("Point", Placement=at(7, 8, 3), Label="Spot")
    drawing = keijo.make_plate_drawing(plate)
    assert list(bounds(drawing)) == ["On", "Spot"]
    drawing.Reach = 30
    assert list(bounds(drawing)) == ["On", "High", "Spot"]
    drawing.Side = "Bottom"
    assert bounds(drawing) == {"Under": [-40, 40, -30, 50]}


@pytest.mark.parametrize("side", ["Top", "Bottom"])
def test_a_move_in_the_drawing_stays_on_the_plate_in_any_frame(plate, side):
    rng = np.random.default_rng(0)
    unit = cube(z=0 if side == "Top" else -15)
    craft = keijo.make_assembly([plate, unit], Placement=random_place(rng))
    holder = keijo.make_assembly(Placement=random_place(rng))
    craft.addObject(holder)
    craft.removeObject(unit)
    holder.addObject(unit)
    unit.Placement = holder.Placement.inverse().multiply(unit.Placement)
    drawing = keijo.make_plate_drawing(plate, Side=side)
    keijo.move_footprint(drawing, unit, 100 if side == "Top" else -100, 50, 90)
    (found,) = keijo.footprints(drawing)
    assert (abs(found.x), found.y, found.angle) == pytest.approx((100, 50, 90))
    assert holder.Placement.multVec(unit.Placement.Base).x == pytest.approx(100)
    assert [pair.distance for pair in keijo.find_interferences(craft, 1)] == [0]


def test_components_links_and_elements_move_as_one(plate):
    pair = keijo.make_assembly([cube(), cube(20)], MovesAsOne=True, Label="Pair")
    link_to(pair, Placement=at(0, 50), Label="Copy")
    array = link_to(pair, ShowElement=False, ElementCount=2, Label="Row", Placement=at(0, 100))
    array.PlacementList = [at(), at(50)]
    drawing = keijo.make_plate_drawing(plate)
    for k, name in enumerate(("Pair", "Copy", "Row[1]")):
        keijo.move_footprint(drawing, name, x=100 * k + 100)
    assert bounds(drawing) == {
        "Pair": [100, 0, 130, 10],
        "Copy": [200, 50, 230, 60],
        "Row[0]": [0, 100, 30, 110],
        "Row[1]": [300, 100, 330, 110],
    }


def test_any_solid_can_be_the_plate_or_stand_on_it(document):
    wall = show(Part.makeBox(4, 200, 100).cut(Part.makeCylinder(9, 4, V(0, 50, 50), V(1, 0, 0))))
    show(Part.makeCylinder(5, 20, V(4, 120, 30), V(1, 0, 0)), "Pin")
    assert bounds(keijo.make_plate_drawing(wall)) == {"Pin": [115, 25, 125, 35]}


def with_units(plate):
    cube(10, 20, Label="<b>&\\P=A1 形")
    keijo.make_primitive("Cylinder", Radius=7, Placement=at(100, 50), KeepOut=True)
    keijo.make_primitive("RingSector", Angle=90, Placement=at(200, 100, angle=90))
    return keijo.make_plate_drawing(plate)


def test_the_svg_is_at_full_size_and_its_labels_stay_text(plate, tmp_path):
    keijo.write_drawing(with_units(plate), tmp_path / "a.SVG")
    root = ElementTree.parse(tmp_path / "a.SVG").getroot()
    assert [root.get(side) for side in ("width", "height")] == [
        f"{x}mm" for x in root.get("viewBox").split()[2:]
    ]
    assert [text.text for text in root.iter(f"{SVG}text")] == [
        "<b>&\\P=A1 形",
        "Cylinder",
        "RingSector",
    ]
    layers = {group.get("id"): [path.get("d") for path in group] for group in root}
    assert "10,-20" in layers["Units"][0]
    assert layers["KeepOut"][0].count("A7,7") == 3


def test_the_host_reads_the_dxf(plate, document, tmp_path):
    import Import

    keijo.write_drawing(with_units(plate), tmp_path / "a.dxf")
    before = set(document.Objects)
    Import.readDXF(str(tmp_path / "a.dxf"), document.Name)
    shapes = [
        obj.Shape for obj in set(document.Objects) - before if obj.isDerivedFrom("Part::Feature")
    ]
    drawn = Part.Compound(shapes)
    assert drawn.Length == pytest.approx(1400 + 40 + 14 * np.pi + 3.5 * np.pi + 6)
    for x, y in ((400, 300), (20, 30), (107, 50), (197, 104)):
        assert drawn.distToShape(Part.Vertex(x, y, 0))[0] < 1e-6
    assert "<b>&\\U+005CP=A1 \\U+5F62" in (tmp_path / "a.dxf").read_text(encoding="ascii")


def test_bad_calls_are_refused(plate, document, tmp_path):
    drawing, unit = keijo.make_plate_drawing(plate), cube()
    for call, words in [
        (lambda: keijo.write_drawing(drawing, tmp_path / "a.pdf"), "must end in"),
        (lambda: keijo.move_footprint(drawing, "Nothing", 1), "0 footprints of Nothing"),
        (lambda: keijo.move_footprint(drawing, unit, np.nan), "x, y, angle"),
        (lambda: keijo.footprints(plate), "is no PlateDrawing"),
        (lambda: keijo.make_plate_drawing(keijo.make_assembly([cube(), cube()])), "one solid"),
    ]:
        with pytest.raises(keijo.InputError, match=words):
            call()
    unit.setExpression("Placement.Base.x", "0")
    with pytest.raises(keijo.InputError, match="placed by an expression"):
        keijo.move_footprint(drawing, unit, 5)
    assert (unit.Placement.isIdentity(), list(tmp_path.iterdir())) == (True, [])
