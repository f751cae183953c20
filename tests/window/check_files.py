"""What is read from documents and written as STEP, against FreeCAD's window."""

import tempfile
from pathlib import Path

import FreeCAD
import ImportGui

from keijo.host.variants.components import components_of_object, read_components, write_components
from tests.exchange.rigs import (
    BLUE,
    GREEN,
    RED,
    add,
    at,
    cart,
    centre,
    cube,
    face_colours,
    listing,
    rig,
)


def colours_of(components):
    pairs = (pair for one in components for pair in face_colours(one).items())
    return {place: colour and tuple(round(x, 2) for x in colour) for place, colour in pairs}


def stored(document):
    with tempfile.TemporaryDirectory() as folder:
        document.saveCopy(str(path := Path(folder) / "a.FCStd"))
        return read_components(path)[0]


def test_a_document_is_read_as_it_shows(document):
    top, expected = rig(document)
    [pin], [big], [tool] = map(document.getObjectsByLabel, ("Pin", "Big", "Tool"))
    pin.ViewObject.DiffuseColor = [RED] * 5 + [GREEN]
    big.ViewObject.OverrideMaterial = True
    big.ViewObject.ShapeMaterial = FreeCAD.Material(DiffuseColor=BLUE)
    for found in (components_of_object(top), stored(document)):
        assert listing(found) == expected
        colours = colours_of(found)
        assert [colours[1006, 101, z] for z in (0, 2)] == [RED, GREEN]
        assert colours[1002, 2, 4] == BLUE
    tool.Visibility = True
    assert ("Top/Unit/Tool", (1002, 101, 1)) in listing(stored(document))


def test_a_body_whose_features_are_hidden_does_not_show(document):
    cube(document, "Pin", Placement=at(20))
    block = add(document, "PartDesign::Body", "Lid").newObject("PartDesign::AdditiveBox", "Block")
    document.recompute()
    assert [one.name for one in stored(document)] == ["Pin", "Lid"]
    block.Visibility = False
    assert [one.name for one in stored(document)] == ["Pin"]


def test_the_window_imports_the_colours_that_were_written(document):
    # The import of 0.20 drops the colours of faces in a part of several solids.
    parts = [one for one in cart() if one.body != "Wall"]
    with tempfile.TemporaryDirectory() as folder:
        write_components(parts, path := Path(folder) / "cart.step")
        ImportGui.insert(str(path), document.Name, merge=False)
    [top] = document.getObjectsByLabel("Cart")
    found = components_of_object(top)
    assert sorted(centre(one.shape) for one in found) == sorted(centre(one.shape) for one in parts)
    painted = [one for one in parts if one.colour]
    assert colours_of(painted).items() <= colours_of(found).items()
