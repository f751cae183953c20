"""Bodies to test with, and each of the features that can stand in one."""

import math

import FreeCAD
import Part

import keijo
from tests.rounding.test_rounding import SPANDREL, edge_at
from tests.shapes import V, polygon, show

HAS_MAPS = hasattr(Part.Shape, "ElementMap")


def block_body(document, is_sketched=False):
    """Returns a Body and its first feature, a block of 30 by 20 by 10."""
    body = document.addObject("PartDesign::Body", "Body")
    if is_sketched:
        outline = body.newObject("Sketcher::SketchObject", "Outline")
        for edge in polygon([(0, 0, 0), (30, 0, 0), (30, 20, 0), (0, 20, 0)]):
            outline.addGeometry(Part.LineSegment(*(vertex.Point for vertex in edge.Vertexes)))
        block = body.newObject("PartDesign::Pad", "Block")
        block.Profile, block.Length, outline.Visibility = outline, 10, False
    else:
        block = body.newObject("PartDesign::AdditiveBox", "Block")
        block.Length, block.Width, block.Height = 30, 20, 10
    document.recompute()
    return body, block


def drill(body, x, y, after=None):
    """Adds a hole that takes π for each mm of height, at the Tip or behind a feature."""
    tip = body.Tip
    body.Tip = after or tip
    hole = body.newObject("PartDesign::SubtractiveCylinder", "Drill")
    hole.Radius, hole.Height, hole.Placement.Base = 1, 100, V(x, y, -20)
    body.Tip = hole if after in (None, tip) else tip
    body.Document.recompute()
    return hole


def face_at(shape, *point):
    gaps = [face.distToShape(Part.Vertex(*point))[0] for face in shape.Faces]
    return f"Face{gaps.index(min(gaps)) + 1}"


def front_edge(obj):
    return edge_at(obj.Shape, 15, 0, 10)


def _rounding(base):
    return keijo.make_rounding(base, {front_edge(base): 2}, in_body=True)


def _chamfer(base):
    return keijo.make_chamfer(base, {front_edge(base): 2}, in_body=True)


def _embedding(base):
    surface = keijo.make_fillet_surface(base, {front_edge(base): 2})
    return keijo.embed_fillet(base, surface, in_body=True)


def _joining(base):
    boss = show(Part.makeCylinder(2, 12, V(15, 6, 5)), "Boss")
    return keijo.make_divide_and_join(base, boss, in_body=True)


# Each adds its feature behind the given one, and changes the block's volume by that much.
MAKERS = {
    "Rounding": (_rounding, -120 * SPANDREL),
    "Chamfer": (_chamfer, -60),
    "EmbeddedFillet": (_embedding, -120 * SPANDREL),
    "DivideAndJoin": (_joining, 28 * math.pi),
}


def volume_of_body(body):
    """Recomputes, and returns the volume if all is sound."""
    body.Document.recompute()
    faults = [(o.Name, o.getStatusString()) for o in body.Document.Objects if not o.isValid()]
    assert not faults, faults
    assert body.Shape.isValid() and len(body.Shape.Solids) == 1
    return body.Shape.Volume


def chain_of(body):
    """Returns the names from the first feature to the Tip."""
    names, feature = [], body.Tip
    while feature:
        names, feature = [feature.Name, *names], feature.BaseFeature
    return names


TURNED = FreeCAD.Placement(V(7, -30, 12), V(1, 2, 3), 50)
