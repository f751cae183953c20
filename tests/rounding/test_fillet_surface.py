"""A rounding in two steps: a fillet surface is made, and then embedded."""

import math

import Part
import pytest

import keijo
from tests.rounding.bodies import TURNED
from tests.rounding.test_chamfer import block
from tests.rounding.test_rounding import SPANDREL, edge_at, exactly
from tests.shapes import V, arc, line, reopened, show


def test_the_surface_leaves_the_solid_alone(document):
    solid, name = block(document)
    surface = keijo.make_fillet_surface(solid, {name: 4})
    (face,) = surface.Shape.Faces
    assert (face.Surface.Radius, surface.Shape.Solids) == (pytest.approx(4), [])
    assert face.Area >= 60 * math.pi - 1e-6
    assert (solid.Visibility, solid.Shape.Volume) == (True, exactly(6000))


def test_both_steps_survive_undo_saving_and_an_edit(document, tmp_path):
    solid, name = block(document)
    surface = keijo.make_fillet_surface(solid, [name], Radius=4)
    document.openTransaction("Embed")
    made = keijo.embed_fillet(solid, surface)
    document.commitTransaction()
    assert made.Shape.Volume == exactly(6000 - 480 * SPANDREL)
    assert [obj.Visibility for obj in document.Objects] == [False, False, True]
    document.undo()
    assert [obj.Visibility for obj in document.Objects] == [True, True]
    document.redo()
    document = reopened(document, tmp_path / "embedded.FCStd")
    document.Block.Length, document.Block.Placement, document.FilletSurface.Radius = 40, TURNED, 2
    document.recompute()
    shape = document.EmbeddedFillet.Shape
    assert (shape.isValid(), shape.Volume) == (True, exactly(8000 - 160 * SPANDREL))
    assert shape.isInside(TURNED.multVec(V(39, 19, 1)), 1e-6, True)


def test_a_face_of_the_users_is_embedded_in_the_solid_that_it_touches(document):
    solids = show([Part.makeBox(30, 20, 10, V(0, y, 0)) for y in (-40, 0)])
    side = 3 - 3 / math.sqrt(2)
    face = arc((0, 0, 7), (0, side, 10 - side), (0, 3, 10)).extrude(V(30, 0, 0))
    holder = document.addObject("App::Part")
    holder.addObject(surface := show(face.transformed(TURNED.inverse().toMatrix())))
    holder.Placement = TURNED
    made = keijo.embed_fillet(solids, surface)
    assert [one.Volume for one in made.Shape.Solids] == exactly([6000, 6000 - 270 * SPANDREL])


def test_sections_lie_square_to_a_spine(document):
    """A spine that is parallel to the edge gives the rolling ball's cylinder."""
    solid, name = block(document)
    spine = show([line((10, -5, 20), (35, -5, 20)), line((-5, -5, 20), (10, -5, 20))])
    made = keijo.embed_fillet(solid, keijo.make_fillet_surface(solid, {name: 4}, Spine=spine))
    assert made.Shape.Volume == pytest.approx(6000 - 480 * SPANDREL, abs=0.01)


def test_bad_input_is_named(document):
    solid, name = block(document)
    apart = show([line((0, 0, 20), (9, 0, 20)), line((20, 0, 20), (30, 0, 20))], "Apart")
    other, sheet = show(Part.makeBox(1, 1, 1), "Other"), show(Part.makePlane(5, 5), "Sheet")
    objects = document.Objects
    for call, words in [
        (lambda: keijo.make_fillet_surface(solid, [name], Spine=apart), "Spine has 2 chains"),
        (lambda: keijo.make_fillet_surface(sheet, ["Edge1"]), "Sheet is no solid"),
        (lambda: keijo.embed_fillet(solid, apart), "Apart is no surface"),
        (lambda: keijo.embed_fillet(solid, other), "Other is no surface"),
        (lambda: keijo.embed_fillet(sheet, solid), "Sheet is no solid"),
        (lambda: keijo.embed_fillet(solid, solid), "must be two objects"),
    ]:
        with pytest.raises(keijo.InputError, match=words):
            call()
        assert document.Objects == objects


def test_a_face_stands_only_for_its_creases(document):
    solid, name = block(document)
    rounded = keijo.make_rounding(solid, {name: 3})
    top = next(f"Face{k}" for k, f in enumerate(rounded.Shape.Faces, 1) if f.BoundBox.ZMin > 9.9)
    picked = keijo.make_fillet_surface(rounded, {top: 1}).Edges[0][1]
    points = (0, 10, 10), (30, 10, 10), (15, 20, 10)
    assert set(picked) == {edge_at(rounded.Shape, *point) for point in points}
