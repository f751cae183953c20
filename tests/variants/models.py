"""Parts that are modelled from parameters, so that two edits can be made together without Keijo."""

import math

import Part

from tests.shapes import V
from tests.variants.parts import edges_where

PLATE = {
    "left": 0,
    "right": 40,
    "front": 0,
    "back": 30,
    "bottom": 0,
    "top": 10,
    "corners": 0,  # This radius rounds the four upright edges.
    "draft": 0,  # The right wall leans by so many degrees, about its lower edge.
    "back_draft": 0,
    "fillet": 0,
    "chamfer": 0,  # These take the upper front edge.
    "end_fillet": 0,
    "end_chamfer": 0,  # These take the upper right edge.
    "rim_fillet": 0,
    "rim_chamfer": 0,  # These take all upper edges.
    "all_fillet": 0,
    "all_chamfer": 0,
    "hole": None,  # It is (x, y, radius), as is the other hole.
    "other_hole": None,
    "floor": None,  # The hole ends at this height.
    "tip": False,  # It then ends in a drill's cone.
    "counterbore": None,  # It is (radius, height of the floor).
    "countersink": 0,  # It widens the hole by so much at the top.
    "cross_hole": None,  # It is (x, z, radius), and runs along y.
    "slot": None,  # It is (x0, x1, y, radius).
    "pocket": None,  # It is (x0, x1, y0, y1, height of the floor).
    "pocket_corners": 0,
    "boss": None,  # It is (x, y, radius, height of its top).
    "boss_fillet": 0,
    "rib": None,  # It is (x0, x1, height of its top), and runs across the whole plate.
    "groove": None,  # It is (x0, x1, height of the floor), and runs across too.
    "wall": 0,  # The plate is hollowed from above to this thickness.
    "void": None,  # It is the corner of a closed cube of 2 mm.
}


def block(x0, x1, y0, y1, z0, z1):
    return Part.makeBox(x1 - x0, y1 - y0, z1 - z0, V(x0, y0, z0))


def post(x, y, radius, z0, z1):
    return Part.makeCylinder(radius, z1 - z0, V(x, y, z0))


def prism(points, direction):
    return Part.Face(Part.makePolygon([V(*p) for p in [*points, points[0]]])).extrude(V(*direction))


def blended(solid, fillet, chamfer, test):
    if fillet:
        return solid.makeFillet(fillet, edges_where(solid, test))
    return solid.makeChamfer(chamfer, edges_where(solid, test)) if chamfer else solid


def at(*pairs):
    return all(abs(a - b) < 1e-4 for a, b in pairs)


class Values(dict):
    __getattr__ = dict.__getitem__


def plate(**changes):
    p = Values(PLATE | changes)
    solid = block(p.left, p.right, p.front, p.back, p.bottom, p.top)
    if p.draft:
        lean = 50 * math.tan(math.radians(p.draft))
        corners = [(p.right, -50, 0), (p.right - lean, -50, 50), (99, -50, 50), (99, -50, 0)]
        solid = solid.cut(prism(corners, (0, 150, 0)))
    if p.back_draft:
        lean = 50 * math.tan(math.radians(p.back_draft))
        corners = [(-50, p.back, 0), (-50, p.back - lean, 50), (-50, 99, 50), (-50, 99, 0)]
        solid = solid.cut(prism(corners, (150, 0, 0)))
    solid = blended(solid, p.corners, 0, lambda b: b.ZLength > 1)
    solid = blended(solid, p.fillet, p.chamfer, lambda b: at((b.ZMin, p.top), (b.YMax, p.front)))
    solid = blended(
        solid, p.end_fillet, p.end_chamfer, lambda b: at((b.ZMin, p.top)) and b.XMin > p.right - 4
    )
    solid = blended(solid, p.rim_fillet, p.rim_chamfer, lambda b: at((b.ZMin, p.top)))
    solid = blended(solid, p.all_fillet, p.all_chamfer, lambda b: True)
    if p.wall:
        w = p.wall
        inner = block(p.left + w, p.right - w, p.front + w, p.back - w, p.bottom + w, 99)
        solid = solid.cut(blended(inner, max(p.corners - w, 0), 0, lambda b: b.ZLength > 1))
    if p.rib:
        solid = solid.fuse(block(*p.rib[:2], p.front, p.back, p.top, p.rib[2])).removeSplitter()
    if p.boss:
        x, y, radius, top = p.boss
        solid = solid.fuse(post(x, y, radius, p.top, top))
        solid = blended(
            solid, p.boss_fillet, 0, lambda b: at((b.ZMax, p.top), (b.XLength, 2 * radius))
        )
    for tool in _tools(p):
        solid = solid.cut(tool)
    return solid.Solids[0]


def _tools(p):
    if p.hole:
        x, y, radius = p.hole
        yield post(x, y, radius, -50 if p.floor is None else p.floor, 50)
        if p.tip:
            yield Part.makeCone(0, radius, 0.6 * radius, V(x, y, p.floor - 0.6 * radius))
        if p.counterbore:
            yield post(x, y, *p.counterbore, 50)
        if size := p.countersink:
            yield Part.makeCone(radius, radius + size, size, V(x, y, p.top - size))
    if p.other_hole:
        yield post(*p.other_hole, -50, 50)
    if p.cross_hole:
        x, z, radius = p.cross_hole
        yield Part.makeCylinder(radius, 200, V(x, -100, z), V(0, 1, 0))
    if p.slot:
        x0, x1, y, r = p.slot
        ends = [post(x, y, r, -50, 50) for x in (x0, x1)]
        yield block(x0, x1, y - r, y + r, -50, 50).fuse(ends).removeSplitter()
    if p.pocket:
        yield blended(block(*p.pocket, 50), p.pocket_corners, 0, lambda b: b.ZLength > 1)
    if p.groove:
        yield block(*p.groove[:2], -50, 99, p.groove[2], 50)
    if p.void:
        yield Part.makeBox(2, 2, 2, V(*p.void))


SHAFT = {
    "radius": 6,
    "length": 40,
    "flange": 15,
    "thickness": 5,
    "bore": 0,
    "fillet": 0,
    "chamfer": 0,
    "bolts": 0,
    "circle": 11,
    "cross_hole": 0,
    "flat": 0,
    "dome": False,
}


def shaft(**changes):
    """A shaft on a flange, with a fillet at its foot and a chamfer or a dome at its end."""
    p = Values(SHAFT | changes)
    solid = post(0, 0, p.flange, 0, p.thickness).fuse(post(0, 0, p.radius, p.thickness, p.length))
    solid = blended(
        solid, p.fillet, 0, lambda b: at((b.ZMax, p.thickness), (b.XLength, 2 * p.radius))
    )
    solid = blended(solid, 0, p.chamfer, lambda b: at((b.ZMin, p.length)))
    if p.dome:
        solid = solid.fuse(Part.makeSphere(p.radius, V(0, 0, p.length), V(0, 0, 1), 0, 90))
    if p.bore:
        solid = solid.cut(post(0, 0, p.bore, -1, 99))
    for k in range(4 if p.bolts else 0):
        angle = math.radians(90 * k + 20)
        solid = solid.cut(
            post(p.circle * math.cos(angle), p.circle * math.sin(angle), p.bolts, -1, 15)
        )
    if p.cross_hole:
        solid = solid.cut(Part.makeCylinder(p.cross_hole, 60, V(0, -30, 25), V(0, 1, 0)))
    if p.flat:
        solid = solid.cut(block(-20, 20, p.flat, 20, 30, 99))
    return solid.Solids[0]


BRACKET = {
    "foot": 40,
    "height": 30,
    "width": 20,
    "sole": 4,
    "back": 4,
    "inner": 0,
    "outer": 0,
    "holes": 0,
    "gusset": 0,
}


def bracket(**changes):
    """An L, with a hole in each leg and a gusset between them."""
    p = Values(BRACKET | changes)
    outline = [(0, 0), (p.foot, 0), (p.foot, p.sole), (p.back, p.sole)]
    outline += [(p.back, p.height), (0, p.height)]
    solid = prism([(x, 0, z) for x, z in outline], (0, p.width, 0))
    solid = blended(
        solid, p.inner, 0, lambda b: at((b.XMin, p.back), (b.XMax, p.back), (b.ZMax, p.sole))
    )
    solid = blended(solid, p.outer, 0, lambda b: at((b.XMax, 0), (b.ZMax, 0)))
    if p.gusset:
        solid = solid.fuse(prism([(1, 2, 1), (p.gusset, 2, 1), (1, 2, p.gusset)], (0, 2, 0)))
    if p.holes:
        across = Part.makeCylinder(p.holes, 20, V(-5, 10, 22), V(1, 0, 0))
        solid = solid.cut([post(28, 10, p.holes, -5, 15), across])
    return solid.Solids[0]


CAM = {"left": 0, "bottom": 0, "top": 10, "bulge": 6, "hole": 0, "as_splines": False}


def cam(**changes):
    """An extruded outline of three lines and a spline."""
    p = Values(CAM | changes)
    points = [(30, 0), (30 + p.bulge, 8), (33, 17), (35, 24), (30, 30)]
    spline = Part.BSplineCurve()
    spline.interpolate([V(x, y, p.bottom) for x, y in points])
    rest = [V(x, y, p.bottom) for x, y in ((30, 30), (p.left, 30), (p.left, 0), (30, 0))]
    outline = Part.Wire([spline.toShape(), *Part.makePolygon(rest).Edges])
    solid = Part.Face(outline).extrude(V(0, 0, p.top - p.bottom))
    if p.as_splines:
        faces = [
            f if isinstance(f.Surface, Part.Plane) else f.toNurbs().Faces[0] for f in solid.Faces
        ]
        shell = Part.Shell(faces)
        shell.sewShape()
        solid = Part.Solid(shell)
    return solid.cut(post(15, 15, p.hole, -50, 50)).Solids[0] if p.hole else solid
