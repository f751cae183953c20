"""STEP assemblies, against FreeCAD's own import and export."""

import re
from dataclasses import replace

import FreeCAD
import Import
import Part
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

import keijo
from keijo.formats.step.entities import Entities
from keijo.formats.step.strings import decoded, quoted
from keijo.host.variants.components import (
    Component,
    components_of_object,
    read_components,
    write_components,
)
from tests.exchange.rigs import (
    GREEN,
    RED,
    V,
    add,
    at,
    cart,
    centre,
    cube,
    face_colours,
    listing,
    put,
)


@pytest.fixture(scope="module")
def text(tmp_path_factory):
    write_components(cart(), path := tmp_path_factory.mktemp("cart") / "cart.step", check=True)
    return path.read_text()


def read(folder, text, encoding="utf-8", **options):
    (folder / "a").write_bytes(text.encode(encoding))
    return read_components(folder / "a", "a.step", **options)[0]


def centres(shapes):
    return sorted(map(centre, shapes))


def check_against_host(folder, text):
    (folder / "host.step").write_text(text)
    found = [one.shape for one in read(folder, text)]
    assert centres(found) == centres(Part.read(str(folder / "host.step")).Solids)
    return found


@given(st.text())
def test_any_name_comes_back(name):
    spelt = quoted(name)
    assert spelt.isascii()
    assert spelt.isprintable()
    assert decoded(spelt[1:-1]) == name
    assert Entities(f"#1=A({spelt},#1);/* ' */#2=B('');").name("1") == name.strip()


@given(st.lists(st.sampled_from([*"#1=A(),;' \\S\xff", "/*", "*/", "\\X2\\", "\\X0\\", "#1=A("])))
def test_any_text_parses(pieces):
    entities = Entities("".join(pieces))
    for number in entities.bodies:
        assert isinstance(entities.name(number), str)
        assert isinstance(entities.record(number), list)


@pytest.mark.parametrize(
    ("spelt", "encoding", "name"),
    [
        (r"R\X2\00E4\X0\der \X4\0001F6DE\X0\ \\", "ascii", "Räder 🛞 \\"),
        (r"R\X\E4der \S\d\PE\\S\P", "ascii", "Räder ä\u0430"),
        ("Räder 車輪", "utf-8", "Räder 車輪"),
        ("Räder 車輪", "utf-16", "Räder 車輪"),
        ("Räder", "latin-1", "Räder"),
        ("Whe\r\nel #1; /* it''s", "ascii", "Wheel #1; /* it's"),
    ],
)
def test_names_as_exporters_spell_them(tmp_path, text, spelt, encoding, name):
    assert read(tmp_path, text.replace("Wheel", spelt), encoding)[-1].name == name


def test_an_assembly_comes_back_whole(tmp_path, text):
    back = read(tmp_path, text)
    assert listing(back) == listing(cart())
    for one, other in zip(cart(), back, strict=True):
        assert face_colours(one) == face_colours(other)
        assert (one.body, one.occurrence) == (other.body, other.occurrence)
        assert one.occurrence_names == other.occurrence_names
    assert back[3].shape.isPartner(back[7].shape)
    assert back[7].group_placements[1][:3] == pytest.approx((40, 20, -10))
    assert len(re.findall(r"=PRODUCT\(", text)) == 5
    write_components(back, tmp_path / "again.step")
    assert listing(read_components(tmp_path / "again.step")[0]) == listing(back)
    assert {one.colour for one in read(tmp_path, text, colours=False)} == {None}


def test_the_host_reads_what_was_written(document, tmp_path, text):
    check_against_host(tmp_path, text)
    if FreeCAD.Version()[0] == "0":
        return  # Without a window, its import crashes on any assembly that repeats a part.
    Import.insert(str(tmp_path / "host.step"), document.Name)
    [top] = [obj for obj in document.Objects if obj.Label == "Cart"]
    assert centres(Part.getShape(top).Solids) == centres(one.shape for one in cart())
    assert any(obj.Label.startswith("Rahmen für's 車") for obj in document.Objects)


def test_what_the_host_wrote_is_read_without_a_trace(document, tmp_path):
    inner = add(document, "App::Part", "Träger", Placement=at(0, 50, 0, 90))
    inner.addObjects([cube(document, "A", Placement=at(10)), cube(document, "B")])
    top = add(document, "App::Part", "Top", Group=[inner])
    document.recompute()
    Import.export([top], str(tmp_path / "a.step"))
    seen = []
    observer = type("Observer", (), {"slotCreatedDocument": lambda _, made: seen.append(made)})()
    FreeCAD.addDocumentObserver(observer)
    try:
        found, kind = read_components(tmp_path / "a.step")
    finally:
        FreeCAD.removeDocumentObserver(observer)
    assert (kind, seen, FreeCAD.ActiveDocument) == ("STEP", [], document)
    assert listing(found) == [("Top/Träger/A", (-1, 61, 1)), ("Top/Träger/B", (-1, 51, 1))]
    assert listing(found) == listing(components_of_object(top))


def test_one_changed_occurrence_becomes_a_product_of_its_own(tmp_path):
    parts = cart()
    parts[-1] = replace(parts[-1], shape=Part.makeSphere(3, V(40, 0, -9)))
    parts[3] = replace(parts[3], colour=GREEN)
    write_components(parts, tmp_path / "a.step", check=True)
    back = read_components(tmp_path / "a.step")[0]
    assert listing(back) == listing(parts)
    assert [one.colour for one in back if one.name == "Wheel"] == [GREEN, RED, RED, RED]


@pytest.mark.parametrize("ending", ["step", "brep"])
def test_voids_loose_faces_and_parts_without_a_tree(tmp_path, ending):
    hollow = Part.makeBox(9, 9, 9).cut(Part.makeBox(1, 1, 1, V(1, 1, 1))).Solids[0]
    loose = Part.Compound([Part.makePlane(2, 2), put(Part.makeBox(1, 1, 1).Shells[0], at(7))])
    shades = [(k / 16, 0.0, 0.0) for k in range(12)]
    parts = [
        Component(put(loose, at(0, 30)), "Loose", face_colours=tuple(shades[:7])),
        Component(put(hollow, at(5, 0, 0, 90)), "Hollow", face_colours=tuple(shades)),
    ]
    write_components(parts, path := tmp_path / f"a.{ending}", check=True)
    back = read_components(path)[0]
    assert centres(one.shape for one in back) == centres(one.shape for one in parts)
    if ending == "step":
        assert list(map(face_colours, back)) == list(map(face_colours, parts))
        assert listing(back) == listing(parts)


def test_colours_follow_faces_that_the_host_leaves_out(tmp_path):
    shades = tuple((k / 8, 0.0, 0.0) for k in range(6))
    part = Component(Part.makeBox(1, 2, 3).Shells[0], face_colours=shades)
    write_components([part], tmp_path / "a.step")
    text = (tmp_path / "a.step").read_text()
    text = re.sub(r"=PLANE\(''", "=UNKNOWN_SURFACE(''", text, count=1)
    [back] = read(tmp_path, text, notes=[])
    assert len(back.shape.Faces) == 5
    assert face_colours(back).items() < face_colours(part).items()


def test_inches(tmp_path, text):
    inch = "(CONVERSION_BASED_UNIT('INCH',#90001)LENGTH_UNIT()NAMED_UNIT(*))"
    mm = "(LENGTH_UNIT()NAMED_UNIT(*)SI_UNIT(.MILLI.,.METRE.))"
    factor = f"#90001=LENGTH_MEASURE_WITH_UNIT(LENGTH_MEASURE(25.4),#90002);#90002={mm};"
    found = check_against_host(tmp_path, text.replace(mm, inch).replace("DATA;", f"DATA;{factor}"))
    assert found[-1].BoundBox.Center.x == pytest.approx(39 * 25.4)


@pytest.mark.parametrize("swap_ends", [False, True])
def test_placements_that_are_given_backwards(tmp_path, text, swap_ends):
    kinds = "TRANSFORMATION" + r"|\(REPRESENTATION_RELATIONSHIP" * swap_ends
    text = re.sub(rf"((?:{kinds})\('','',)(#\d+),(#\d+)", r"\1\3,\2", text)
    assert centres(check_against_host(tmp_path, text)) == centres(one.shape for one in cart())


def test_mapped_items_and_the_axes_of_a_lone_part(tmp_path):
    write_components([Component(Part.makeBox(2, 2, 2), "Cube")], tmp_path / "a.step")
    text = (tmp_path / "a.step").read_text()
    pattern = r"(#\d+)=ADVANCED_BREP_SHAPE_REPRESENTATION\('Cube',\((#\d+),#\d+\),(#\d+)"
    shape, origin, context = re.search(pattern, text).groups()
    axes = "#9001=AXIS2_PLACEMENT_3D('',#9002,$,$);#9002=CARTESIAN_POINT('',(10.,0.,0.));"
    text = text.replace("DATA;", f"DATA;{axes}")
    moved = check_against_host(tmp_path, text.replace(f"'Cube',({origin}", "'Cube',(#9001"))
    assert centres(moved) == [(11, 1, 1)]
    mapped = (
        f"#9003=REPRESENTATION_MAP({origin},{shape});#9004=MAPPED_ITEM('',#9003,#9001);"
        f"#9005=MAPPED_ITEM('',#9003,{origin});"
        f"#9006=SHAPE_REPRESENTATION('',(#9004,#9005),{context});"
    )
    text = re.sub(r"(SHAPE_DEFINITION_REPRESENTATION\(#\d+,)#\d+", r"\1#9006", text)
    found = check_against_host(tmp_path, text.replace("DATA;", f"DATA;{mapped}"))
    assert centres(found) == [(1, 1, 1), (11, 1, 1)]


def test_a_part_in_another_file_is_named(tmp_path, text):
    product = re.search(r"(#\d+)=PRODUCT\('Shaft'", text)[1]
    text = re.sub(r"(REPRESENTATION\('Shaft',\(#\d+),#\d+", r"\1", text)
    reference = f"#90001=APPLIED_DOCUMENT_REFERENCE(#90002,'',(#{int(product[1:]) + 3}));"
    text = text.replace("DATA;", f"DATA;{reference}#90002=DOCUMENT_FILE('Shaft.stp','',$,$,'',$);")
    with pytest.raises(keijo.InputError, match=r"a\.step keeps Shaft in another file"):
        read(tmp_path, text)
    assert (len(read(tmp_path, text, notes=(notes := []))), len(notes)) == (6, 1)


def test_an_assembly_that_holds_itself_is_refused(tmp_path, text):
    for parent, child in re.findall(r"OCCURRENCE\('\d+','','',(#\d+),(#\d+)", text)[:2]:
        with pytest.raises(keijo.InputError, match="holds itself"):
            read(tmp_path, text.replace(f"{parent},{child},$", f"{parent},{parent},$"))


@given(st.data())
def test_a_file_without_any_one_entity_is_whole_or_refused(tmp_path, request, data):
    lines = request.getfixturevalue("text").splitlines(keepends=True)
    end = next(k for k, line in enumerate(lines) if "MANIFOLD_SOLID_BREP" in line) + 20
    gone = lines.pop(data.draw(st.integers(0, end)))
    assume("=SHAPE_REPRESENTATION_RELATIONSHIP" not in gone)  # The rest is a sound file.
    try:
        found = read(tmp_path, "".join(lines))
    except keijo.InputError:
        return
    assert centres(one.shape for one in found) == centres(one.shape for one in cart()), gone


def test_a_spoilt_part_is_not_written(tmp_path, monkeypatch):
    (tmp_path / "a.step").write_text("mine")
    monkeypatch.setattr("keijo.formats.step.writing._real", lambda x: f"{float(round(x / 3))}")
    with pytest.raises(keijo.FitError, match=r"Shaft in a\.step back as an invalid or other"):
        write_components(cart(), tmp_path / "a.step", check=True)
    assert [file.read_text() for file in tmp_path.iterdir()] == ["mine"]


def test_an_invalid_part_may_stay_invalid(tmp_path):
    lidless = Part.Solid(Part.Shell(Part.makeBox(1, 2, 3).Faces[:5]))
    assert not lidless.isValid()
    write_components([*cart(), Component(lidless, "Open")], tmp_path / "a.step", check=True)
    assert len(read_components(tmp_path / "a.step")[0][-1].shape.Faces) == 5


def test_a_decimal_comma_changes_nothing(tmp_path, german_locale):
    part = Component(put(Part.makeBox(1.5, 1, 1), at(0.25)), "A", ("B",))
    write_components([part], tmp_path / "a.step")
    assert listing(read_components(tmp_path / "a.step")[0]) == [("B/A", (1, 0.5, 0.5))]
