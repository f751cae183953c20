"""Solids to test with, and checks that use only the host."""

import math

import Part
import pytest

import keijo
from tests.shapes import V

HOLE = math.pi * 9 * 10


def plate():
    return Part.makeBox(40, 40, 10)


def drilled(solid, x, y, radius=3):
    return solid.cut(Part.makeCylinder(radius, 60, V(x, y, -20)))


def with_boss(solid, x, y, radius=3, height=5, z=10):
    return solid.fuse(Part.makeCylinder(radius, height, V(x, y, z)))


def with_block(solid, size, at):
    return solid.fuse(Part.makeBox(*size, V(*at)))


def notched(solid, size, at):
    return solid.cut(Part.makeBox(*size, V(*at)))


def edges_where(solid, test):
    return [edge for edge in solid.Edges if test(edge.BoundBox)]


def upright(solid, x, y):
    return edges_where(solid, lambda b: math.dist((b.Center.x, b.Center.y), (x, y)) < 1e-6)


def rounded(solid, radius, edges):
    result = solid.makeFillet(radius, edges)
    assert result.isValid()
    return result


def through_step(solid, folder, name="part.step"):
    solid.exportStep(str(folder / name))
    return Part.read(str(folder / name))


def chain(first, *changes):
    """A version for the solid, and one after each change in turn."""
    versions = [keijo.make_network(first)]
    for change in changes:
        versions.append(keijo.add_version(versions[-1], change(versions[-1].Shape)))
    return versions


def branches(base, *solids):
    root = keijo.make_network(base)
    return root, *(keijo.add_version(root, solid) for solid in solids)


def assert_solid(shape, volume, rel=1e-9):
    assert (shape.ShapeType, shape.isValid()) == ("Solid", True)
    assert all(shell.isClosed() for shell in shape.Shells)
    assert shape.Volume == pytest.approx(volume, rel=rel)


def assert_equal(shape, expected, rel=1e-9):
    """Also by the host's Booleans, which find nothing that only one of them has."""
    assert_solid(shape, expected.Volume, rel)
    assert shape.cut(expected).Volume + expected.cut(shape).Volume < 1e-6


def everything(document):
    return [(obj.Name, obj.Content, obj.State) for obj in document.Objects]
