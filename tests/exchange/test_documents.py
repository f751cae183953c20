"""The model of a document, open and as an FCStd file."""

import re
import shutil
import struct
import zipfile

import FreeCAD
import Part
import pytest
from hypothesis import given
from hypothesis import strategies as st

import keijo
from keijo.formats import fcstd
from keijo.host.variants.components import (
    Component,
    components_of_object,
    read_components,
    write_components,
)
from tests.exchange.rigs import GREEN, RED, add, at, cart, centre, cube, listing, rig


def saved(document, folder):
    document.recompute()
    document.saveAs(str(folder / "a.FCStd"))
    return folder / "a.FCStd"


def stored(document, folder):
    return listing(read_components(saved(document, folder))[0])


def members_of(path):
    with zipfile.ZipFile(path) as file:
        return {name: file.read(name) for name in file.namelist()}


def zipped(members, path):
    with zipfile.ZipFile(path, "w") as file:
        for name, content in members.items():
            file.writestr(name, content)
    return path


@pytest.fixture(scope="module")
def members(tmp_path_factory):
    document = FreeCAD.newDocument()
    rig(document)
    path = saved(document, tmp_path_factory.mktemp("rig"))
    FreeCAD.closeDocument(document.Name)
    return members_of(path)


def test_containers_links_and_arrays(document, tmp_path):
    top, expected = rig(document)
    found = components_of_object(top)
    assert listing(found) == expected == stored(document, tmp_path)
    pins = [one for one in found if one.name == "Pin"]
    assert all(one.shape.isPartner(pins[0].shape) for one in pins)
    assert len({one.occurrence for one in found}) == len(found)
    write_components(found, tmp_path / "a.step", check=True)
    assert listing(read_components(tmp_path / "a.step")[0]) == expected


def test_a_path_leads_where_the_host_says(document):
    top, _ = rig(document)
    name = {obj.Label: obj.Name for obj in document.Objects}
    for labels in ("Twin Pin", "Unit Lid", "Row 2", "Open 1", "Folder Big", "Unit Spare"):
        path = "".join(f"{name.get(label, label)}." for label in labels.split())
        [found] = components_of_object((top, [f"{path}Face1"]))
        assert centre(found.shape) == centre(Part.getShape(top, path))
    assert listing(components_of_object(document.getObject(name["Pin"]))) == [
        ("Pin", (1006, 101, 1))
    ]
    with pytest.raises(keijo.InputError, match="Top holds no Gone"):
        components_of_object((top, "Gone."))


def test_compounds_and_mirrors(document, tmp_path):
    parts = [cube(document, "A"), cube(document, "B", Placement=at(4))]
    both = add(document, "Part::Compound", "Both", Links=parts, Placement=at(0, 10))
    add(document, "Part::Mirroring", "Image", Source=both, Normal=(0, 0, 1))
    assert stored(document, tmp_path) == [
        ("Both/A", (1, 11, 1)),
        ("Both/B", (5, 11, 1)),
        ("Image", (1, 11, -1)),
        ("Image", (5, 11, -1)),
    ]


def test_a_draft_array_of_links(document, tmp_path):
    draft = pytest.importorskip("Draft")
    base = cube(document, "Pin", Placement=at(0, 5))
    array = draft.make_ortho_array(
        base, FreeCAD.Vector(10, 0, 0), n_x=2, n_y=1, n_z=1, use_link=True
    )
    expected = [("Array/Pin", (1, 6, 1)), ("Array/Pin", (11, 6, 1))]
    assert stored(document, tmp_path) == expected == listing(components_of_object(array))


def test_a_layer_holds_nothing(document, tmp_path):
    pin = cube(document, "Pin")
    add(document, "App::Part", "Unit", Group=[pin], Placement=at(10))
    layer = add(document, "App::FeaturePython", "Layer")
    layer.addProperty("App::PropertyLinkListGlobal", "Group")
    layer.Group = [pin]
    assert stored(document, tmp_path) == [("Unit/Pin", (11, 1, 1))]


def test_links_and_groups_that_addons_make(document, tmp_path):
    """Their properties have other names, and a list says which of a group's members show."""
    link = add(document, "Part::FeaturePython", "Variant")
    link.addProperty("App::PropertyXLink", "SourceObject")
    link.addProperty("App::PropertyVector", "ScaleVector")
    link.SourceObject, link.Placement = cube(document, "Pin", Visibility=False), at(5)
    group = add(document, "Part::FeaturePython", "Parts", Placement=at(0, 10))
    group.addProperty("App::PropertyLinkList", "Group")
    group.addProperty("App::PropertyBoolList", "VisibilityList")
    link.Visibility, group.VisibilityList = False, [False, True]
    group.Group = [cube(document, "Spare"), link]
    assert stored(document, tmp_path) == [("Parts/Variant", (6, 11, 1))]


def test_a_document_in_which_everything_is_hidden(document, tmp_path):
    add(
        document,
        "Part::Cut",
        "Half",
        Base=cube(document, "A"),
        Tool=cube(document, "B", Placement=at(1)),
    )
    for obj in document.Objects:
        obj.Visibility = False
    assert stored(document, tmp_path) == [("Half", (0.5, 1, 1))]


def test_binary_shapes(document, tmp_path):
    settings = FreeCAD.ParamGet("User parameter:BaseApp/Preferences/Document")
    cube(document, "A", Placement=at(3))
    add(document, "Part::Feature", "Empty")
    settings.SetBool("SaveBinaryBrep", True)
    try:
        document.recompute()
        document.saveAs(str(tmp_path / "a.FCStd"))
    finally:
        settings.RemBool("SaveBinaryBrep")
    assert any(name.endswith(".bin") for name in members_of(tmp_path / "a.FCStd"))
    assert centre(keijo.read_shape(tmp_path / "a.FCStd")) == (4, 1, 1)


def test_a_file_of_0_16(tmp_path):
    """It has no Body. Only the view hides the Pad, and it has a colour for each face."""

    def owner(tag, name, **properties):
        inner = "".join(f'<Property name="{k}">{v}</Property>' for k, v in properties.items())
        return f'<{tag} name="{name}"><Properties>{inner}</Properties></{tag}>'

    kinds = {
        "Pad": "PartDesign::Pad",
        "S": "Sketcher::SketchObject",
        "Pocket": "PartDesign::Pocket",
    }
    data = (
        owner("Object", "Pad", Shape='<Part file="1.brp"/>')
        + owner("Object", "S", Support='<LinkSub value="Pad"><Sub value="Face6"/></LinkSub>')
        + owner("Object", "Pocket", Shape='<Part file="2.brp"/>', Sketch='<Link value="S"/>')
    )
    objects = "".join(f'<Object type="{kind}" name="{name}"/>' for name, kind in kinds.items())
    files = {
        "Document.xml": f"<D><Objects>{objects}</Objects><ObjectData>{data}</ObjectData></D>",
        "1.brp": Part.makeBox(2, 2, 4).exportBrepToString(),
        "2.brp": Part.makeBox(2, 2, 2).exportBrepToString(),
    }
    assert listing(read_components(zipped(files, tmp_path / "a"))[0]) == [("Pocket", (1, 1, 1))]
    views = owner("ViewProvider", "Pad", Visibility='<Bool value="false"/>')
    views += owner("ViewProvider", "Pocket", DiffuseColor='<ColorList file="c"/>')
    files["GuiDocument.xml"] = f"<D><ViewProviderData>{views}</ViewProviderData></D>"
    files["c"] = struct.pack("<7I", 6, *[0xFF000000] * 5, 0x00FF0000)
    [found], kind = read_components(zipped(files, tmp_path / "a"))
    assert (kind, found.colour, found.face_colours) == ("FCStd", RED, (*[RED] * 5, GREEN))


def test_links_to_other_files(document, tmp_path):
    other = FreeCAD.newDocument("Other")
    pin = cube(other, "Pin")
    other.recompute()
    (tmp_path / "parts").mkdir()
    other.saveAs(str(tmp_path / "parts" / "pin.FCStd"))
    document.saveAs(str(tmp_path / "a.FCStd"))
    cube(document, "Own")
    add(document, "App::Link", "Far", LinkedObject=pin, Placement=at(10))
    assert stored(document, tmp_path) == [("Far", (11, 1, 1)), ("Own", (1, 1, 1))]
    copy = shutil.copy(tmp_path / "a.FCStd", tmp_path / "parts" / "copy")
    assert len(read_components(copy, copy_of=tmp_path / "a.FCStd")[0]) == 2
    (tmp_path / "parts" / "pin.FCStd").unlink()
    [note] = keijo.compare_shapes(Part.makeBox(2, 2, 2), tmp_path / "a.FCStd").Notes
    assert "parts/pin.FCStd, which is not at hand" in note
    with pytest.raises(keijo.InputError, match=r"Far in .* links to Object in parts/pin\.FCStd"):
        keijo.read_shape(tmp_path / "a.FCStd")


def test_versions_come_from_their_network(document, tmp_path):
    second = keijo.add_version(keijo.make_network(Part.makeBox(2, 2, 2)), Part.makeBox(4, 2, 2))
    assert stored(document, tmp_path) == [(second.Label, (2, 1, 1))]
    second.Visibility = False
    assert stored(document, tmp_path) == [(second.Label, (2, 1, 1))]
    assert keijo.make_network(tmp_path / "a.FCStd").Shape.Volume == pytest.approx(16)


def test_a_version_of_an_assembly_keeps_its_parts(document, tmp_path):
    write_components(cart(), tmp_path / "cart.step")
    version = keijo.make_network(tmp_path / "cart.step")
    unit = add(document, "App::Part", "Unit", Group=[version])
    expected = [(f"Unit/{path}", place) for path, place in listing(cart())]
    assert stored(document, tmp_path) == expected
    found = components_of_object(unit)
    assert [one.occurrence_names[-1] for one in found if one.name == "Wheel"] == ["W1", "W2"] * 2
    write_components(found, tmp_path / "again.step")
    assert listing(read_components(tmp_path / "again.step")[0]) == expected


def test_nothing_in_the_file_is_run(document, tmp_path, monkeypatch):
    (tmp_path / "planted.py").write_text("raise SystemExit")
    monkeypatch.syspath_prepend(tmp_path)
    add(document, "Part::FeaturePython", "A", Shape=Part.makeBox(2, 2, 2))
    files = members_of(saved(document, tmp_path))
    proxy = b'<Python value="" encoded="yes" module="planted" class="A"/>'
    files["Document.xml"], count = re.subn(rb"<Python [^>]*/>", proxy, files["Document.xml"])
    assert (count, keijo.read_shape(zipped(files, tmp_path / "b")).Volume) == (1, pytest.approx(8))
    assert list(FreeCAD.listDocuments()) == [document.Name]


def test_what_is_refused(document, tmp_path, members, monkeypatch):
    add(document, "Part::Line", "Line")
    with pytest.raises(keijo.InputError, match="has stored no solid and no face"):
        stored(document, tmp_path)
    with pytest.raises(keijo.InputError, match=r"cannot be written as FCStd.*Write a STEP"):
        write_components(cart(), tmp_path / "a.FCStd")
    with pytest.raises(keijo.InputError, match="cannot be written as FCStd"):
        write_components([Component(Part.makeBox(1, 1, 1))], tmp_path / "b", "FCStd")
    xml = members["Document.xml"]
    for words, changed in {
        "Document.xml cannot be read": xml.replace(b"<Document ", b"<!DOCTYPE a []><Document ", 1),
        "holds itself": re.sub(rb'(<XLink file="" stamp="" name=")\w+', rb"\1" + top_of(xml), xml),
        "over 100000 parts": xml.replace(b'<Integer value="3"/>', b'<Integer value="999999999"/>'),
    }.items():
        with pytest.raises(keijo.InputError, match=words):
            keijo.read_shape(zipped(members | {"Document.xml": changed}, tmp_path / "b"))
    with pytest.raises(keijo.InputError, match="no FreeCAD document"):
        keijo.read_shape(zipped({"a.txt": ""}, tmp_path / "b"))
    monkeypatch.setattr(fcstd, "MAX_UNPACKED_BYTES", len(xml) + 1)
    with pytest.raises(keijo.InputError, match="unpacks to over"):
        keijo.read_shape(zipped(members, tmp_path / "b"))


def top_of(xml):
    return re.findall(rb'<Object type="App::Part" name="(\w+)"', xml)[-1]


@given(st.data())
def test_a_damaged_file_is_whole_or_refused(tmp_path, request, data):
    members = request.getfixturevalue("members")
    whole = listing(read_components(path := zipped(members, tmp_path / "a"))[0])
    content = bytearray(path.read_bytes())
    place = data.draw(st.integers(0, len(content) - 1))
    if data.draw(st.booleans()):
        content[place] ^= data.draw(st.integers(1, 255))
    else:
        del content[place:]
    path.write_bytes(content)
    try:
        assert listing(read_components(path)[0]) == whole
    except keijo.InputError:
        return


_ODD = ['<Bool value="true"/>', '<String value="x"/>', '<Float value="nan"/>', '<Link value="No"/>']


@given(st.data(), st.sampled_from([*_ODD, '<Integer value="2"/>', '<PlacementList file="no"/>']))
def test_a_property_of_another_type_is_passed_over_or_refused(tmp_path, request, data, value):
    """A macro may give any object a property of any name."""
    members = request.getfixturevalue("members")
    xml = members["Document.xml"].decode()
    names = ["Scale", "ScaleVector", "ScaleList", "Placement", "PlacementList", "VisibilityList"]
    name = data.draw(st.sampled_from([*names, "Group", "Shape", "Label", "ElementCount", "Base"]))
    xml = re.sub(rf'<Property name="{name}" [^>]*>', rf"\g<0>{value}", xml)
    try:
        found = read_components(zipped(members | {"Document.xml": xml}, tmp_path / "a"))[0]
    except keijo.InputError:
        return
    assert all(one.shape.isValid() for one in found)
