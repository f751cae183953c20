"""Reading a part of a solid and putting faces back, against the host's view of the whole."""

import math
import time

import FreeCAD
import numpy as np
import Part
import pytest
import TechDraw

from keijo.core.brep.curves import Line
from keijo.core.brep.topology import CoEdge, Edge, Vertex, Wire, edges_of, open_edges, wires_of
from keijo.host.brep.measures import host_edges
from keijo.host.brep.neighbourhood import Neighbourhood
from keijo.host.brep.shapes import compound_of
from tests.shapes import V
from tests.variants.test_brep import SOLIDS

EVERYWHERE = np.array([[[-1e6] * 3, [1e6] * 3]])
ASKEW = FreeCAD.Placement(V(3, -40, 7), FreeCAD.Rotation(V(1, 2, 3), 50))


def box_at(point, size=0.01):
    return np.array([[np.subtract(tuple(point), size), np.add(tuple(point), size)]])


def placed(solid):
    solid = solid.copy()
    solid.Placement = ASKEW
    return solid


def perforated(columns, rows=5, height=5):
    """A plate with holes of radius 1 at a pitch of 5, made without a Boolean."""
    x, y = 5 * columns + 15, 5 * rows + 15
    centres = (V(10 + 5 * i, 10 + 5 * j, 0) for i in range(columns) for j in range(rows))
    holes = [Part.Wire(Part.makeCircle(1, centre, V(0, 0, -1))) for centre in centres]
    outline = Part.makePolygon([V(), V(x, 0, 0), V(x, y, 0), V(0, y, 0), V()])
    return Part.Face(Part.Plane(), [outline, *holes]).extrude(V(0, 0, height)).Solids[0]


def counts_of(shape):
    return [shape.countElement(kind) for kind in ("Vertex", "Edge", "Wire", "Face", "Shell")]


def smooth_edges(solid):
    """Counts the edges that the host's drawings show as smooth, from one direction."""
    lines = TechDraw.projectEx(solid, V(1, 2, 3))[1]
    return 0 if lines.isNull() else len(lines.Edges)


def assert_same(made, solid):
    assert made.ShapeType == "Solid"
    assert made.Placement.isIdentity()
    assert made.isValid()
    assert counts_of(made) == counts_of(solid)
    assert made.Volume == pytest.approx(solid.Volume, rel=1e-7)
    for face, before in zip(made.Faces, solid.Faces, strict=True):
        assert (face.CenterOfMass - before.CenterOfMass).Length < 1e-6


def rewritten(solid, index):
    near = Neighbourhood(solid)
    face = near.face_of(solid.Faces[index])
    return near.replaced([face], [face.with_wires(face.wires)])


SHAPES = SOLIDS | {"perforated": lambda: perforated(5)}


@pytest.mark.parametrize("pose", [lambda solid: solid, placed], ids=["as made", "placed"])
@pytest.mark.parametrize("name", SHAPES)
def test_any_face_can_be_put_back(name, pose):
    solid = pose(SHAPES[name]().Solids[0])
    before = solid.exportBrepToString()
    made = [rewritten(solid, k) for k in range(len(solid.Faces))]
    assert solid.exportBrepToString() == before
    for one in made:
        assert_same(one, solid)


@pytest.mark.parametrize("name", SHAPES)
def test_faces_that_are_read_one_by_one_share_their_edges(name):
    solid = placed(SHAPES[name]().Solids[0])
    near = Neighbourhood(solid)
    for face in solid.Faces[::-1]:
        near.face_of(face)
    near.grow(EVERYWHERE)
    assert not near.grow(EVERYWHERE)
    assert not open_edges(near.faces)
    assert counts_of(compound_of(near.faces))[:4] == counts_of(solid)[:4]
    assert near.faces == [near.face_of(face) for face in solid.Faces]
    for host_edge in (edge for edge in solid.Edges if not edge.Degenerated):
        edge = near.edge_of(host_edge)
        assert near.host_edge(edge).isSame(host_edge)
        t = 0.3 * edge.span[0] + 0.7 * edge.span[1]
        assert (host_edges([edge])[0].valueAt(t) - host_edge.valueAt(t)).Length < 1e-9


def test_a_solid_that_was_turned_inside_out_is_read_as_it_stands():
    solid = Part.Solid(Part.makeCylinder(3, 5).Shells[0].reversed())
    solid = solid if solid.Volume < 0 else solid.reversed()
    for k in range(3):
        assert_same(rewritten(solid, k), solid)
        assert_same(rewritten(solid.reversed(), k), solid.reversed())


def test_only_near_faces_and_holes_are_read():
    near = Neighbourhood(perforated(8))
    assert near.grow(box_at((3, 3, 5)))
    assert [len(face.wires) for face in near.faces] == [1]
    assert not near.grow(box_at((4, 3, 5)))
    assert near.grow(box_at((11, 10, 5)))
    assert sorted(len(face.wires) for face in near.faces) == [1, 2]


def test_a_coarse_mesh_hides_no_face():
    solid = Part.makeSphere(50)
    solid.tessellate(20)
    for direction in np.concatenate((np.eye(3), -np.eye(3))):
        assert Neighbourhood(solid).grow(box_at(50 * direction, 1e-6))
        assert not Neighbourhood(solid).grow(box_at(55 * direction))


def test_an_element_of_another_solid_is_refused():
    near, other = Neighbourhood(Part.makeBox(1, 1, 1)), Part.makeBox(1, 1, 1)
    with pytest.raises(KeyError):
        near.edge_of(other.Edges[0])
    with pytest.raises(KeyError):
        near.face_of(other.Faces[0])


def test_untouched_faces_are_the_inputs_own():
    solid = perforated(3)
    made = rewritten(solid, 0)
    assert [a.isSame(b) for a, b in zip(made.Faces, solid.Faces, strict=True)].count(False) == 1


def test_smooth_edges_stay_marked():
    box = Part.makeBox(30, 20, 10)
    solid = box.makeFillet(2, box.Edges[:8:2]).Solids[0]
    assert smooth_edges(solid) > 0
    for k in range(len(solid.Faces)):
        assert smooth_edges(rewritten(solid, k)) == smooth_edges(solid)


def test_the_smooth_rims_of_a_few_far_holes_stay_marked():
    plate = perforated(3, rows=2)
    rims = [edge for edge in plate.Edges if edge.isClosed() and edge.BoundBox.ZMin > 4]
    solid = plate.makeFillet(0.5, rims).Solids[0]
    index = next(k for k, face in enumerate(solid.Faces) if face.BoundBox.ZMin > 4.99)
    assert len(solid.Faces[index].Wires) == 7
    assert smooth_edges(rewritten(solid, index)) == smooth_edges(solid) > 0


def test_the_result_has_no_stray_element_names():
    made = rewritten(perforated(3), 0)
    assert not getattr(made, "ElementMap", None)
    assert not getattr(made, "Tag", 0)


def test_a_wider_tolerance_does_not_reach_the_input():
    solid = placed(Part.makeCylinder(3, 5, V(), V(0, 0, 1), 90))
    near = Neighbourhood(solid)
    face = near.face_of(solid.Faces[1])
    wire = Wire(tuple(coedge._replace(tolerance=1e-4) for coedge in face.coedges()))
    made = near.replaced([face], [face.with_wires([wire])])
    assert_same(made, solid)
    assert min(edge.Tolerance for edge in made.Faces[1].Edges) == pytest.approx(1e-4)
    assert solid.getTolerance(1) < 1e-6


def line_between(start, end):
    length = math.dist(start.point, end.point)
    direction = np.subtract(end.point, start.point) / length
    return Edge(Line.of(start.point, direction), (0.0, length), (start, end), (1e-7, 1e-7))


def halves_of(face):
    """Divides a rectangle along a diagonal."""
    leaving = {coedge.edge.ends[coedge.backwards]: coedge for coedge in face.coedges()}
    loop = [next(face.coedges())]
    while len(loop) < 4:
        loop.append(leaving[loop[-1].edge.ends[not loop[-1].backwards]])
    diagonal = line_between(*(loop[k].edge.ends[loop[k].backwards] for k in (2, 0)))
    return [
        face.with_wires([Wire((*sides, CoEdge(diagonal, backwards, loop[0].pcurve, 1e-7)))])
        for sides, backwards in ((loop[:2], False), (loop[2:], True))
    ]


def test_far_holes_go_to_the_part_that_holds_them():
    centres = [(x, y) for x in range(5, 100, 10) for y in range(10, 100, 20)]
    holes = [Part.makeCylinder(1, 5, V(x, y, 0)) for x, y in centres]
    solid = placed(Part.makeBox(100, 100, 5).cut(holes).Solids[0])
    near = Neighbourhood(solid)
    index = next(k for k, face in enumerate(solid.Faces) if len(face.Wires) > 1)
    face = near.face_of(solid.Faces[index])
    made = near.replaced([face], halves_of(face))
    assert made.isValid()
    assert made.Volume == pytest.approx(5 * (100**2 - 50 * math.pi))
    assert [len(made.Faces[k].Wires) for k in (index, -1)] == [26, 26]


def test_a_new_face_comes_last_in_its_own_shell():
    solid = SOLIDS["cavity"]().Solids[0]
    for index, counts in ((2, [7, 6]), (8, [6, 7])):
        near = Neighbourhood(solid)
        face = near.face_of(solid.Faces[index])
        made = near.replaced([face], halves_of(face))
        assert made.isValid()
        assert [len(shell.Faces) for shell in made.Shells] == counts
        assert made.Faces[index].Area == pytest.approx(solid.Faces[index].Area / 2)


def test_an_open_shell_or_an_invalid_face_gives_none():
    solid = Part.makeBox(3, 4, 5)
    near = Neighbourhood(solid)
    near.grow(EVERYWHERE)
    assert near.replaced(near.faces[:1], halves_of(near.faces[0])[:1]) is None
    # One corner is moved off its three planes.
    corner, moved = next(near.faces[0].coedges()).edge.ends[0], Vertex((-1.0, -1.0, -1.0))
    new = {
        edge: line_between(*(moved if end is corner else end for end in edge.ends))
        for edge in edges_of(wires_of(near.faces))
    }
    faces = [
        face.with_wires([Wire(tuple(one._replace(edge=new[one.edge]) for one in face.coedges()))])
        for face in near.faces
    ]
    assert not open_edges(faces)
    assert near.replaced(near.faces, faces) is None


def test_a_thousand_far_holes_cost_less_than_a_check_of_two_hundred():
    def seconds(work):
        start = time.process_time()
        work()
        return time.process_time() - start

    large, small = perforated(40, 25), perforated(20, 10)
    top = len(large.Faces) - 1
    assert len(rewritten(large, top).Faces[top].Wires) == 1001
    assert seconds(lambda: rewritten(large, top)) < seconds(small.isValid)


@pytest.mark.parametrize(
    "name", ["CrankArm.brep", "moulded/shaft_cap.step", "revisions/y_idler-new.stp"]
)
def test_faces_of_real_parts_can_be_put_back(data, name):
    solid = max(Part.read(str(data / name)).Solids, key=lambda one: len(one.Faces))
    for k in range(0, len(solid.Faces), len(solid.Faces) // 6):
        assert_same(rewritten(solid, k), solid)
