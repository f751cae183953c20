"""The names, colours and tree of an assembly, from files to a merge and back."""

from dataclasses import replace

import FreeCAD
import Part
import pytest
from hypothesis import given
from hypothesis import strategies as st

import keijo
from keijo.core.caches import empty_caches
from keijo.core.variants.history import History
from keijo.core.variants.parts import PartLabels, StoredPart
from keijo.features.variants.network import components_of_version
from keijo.formats.variants.store import Store
from keijo.host.brep.shapes import faces_of
from keijo.host.variants.assemblies.intake import parts_of
from keijo.host.variants.assemblies.merging import merged_parts
from keijo.host.variants.components import Component, read_components, write_components
from keijo.host.variants.part_shapes import components_of_parts
from tests.shapes import SAMPLES, V, reopened
from tests.variants.parts import (
    HOLE,
    assert_solid,
    drilled,
    plate,
)
from tests.variants.test_assemblies import NOTCHED, PIN, at, block, merged, pin

RED, GREEN, BLUE = (1.0, 0.0, 0.0), (0.0, 1.0, 0.0), (0.0, 0.0, 1.0)


def named_rig():
    """The rig with two clamps, each a sub-assembly of a pin and a block."""
    one, other, parts = pin(), block(), [Component(plate(), "Plate", ("Rig",), RED, (), (0, 0))]
    for k, x in ((1, 5), (2, 25)):
        poses = (0, 0, 0, 0, 0, 0, 1), (x, 5, 10, 0, 0, 0, 1)
        for j, (shape, name) in enumerate(((one, "Pin"), (other, "Block"))):
            placed = at(shape, x, 5 + 9 * j, 10)
            parts.append(Component(placed, name, ("Rig", "Clamp"), GREEN, (), (0, k, j), poses))
    return parts


def files(folder, **sides):
    for name, components in sides.items():
        write_components(components, folder / f"{name}.step")
    return [folder / f"{name}.step" for name in sides]


def listing(components):
    return sorted(
        (*c.groups, c.name, c.colour, *(round(x, 4) for x in c.shape.Solids[0].CenterOfMass))
        for c in components
    )


def test_names_colours_and_the_tree_merge_and_are_written(document, tmp_path):
    base, ours, theirs = named_rig(), named_rig(), named_rig()
    ours[0] = replace(ours[0], name="Bed ø40|2")
    for k in (3, 4):  # The second clamp is renamed, and moved as a whole.
        poses = ours[k].group_placements[0], (25, 15, 10, 0, 0, 0, 1)
        shape = at(ours[k].shape, *(ours[k].shape.Placement.Base + V(0, 10, 0)))
        ours[k] = replace(ours[k], shape=shape, groups=("Rig", "Vice"), group_placements=poses)
    theirs[0] = replace(theirs[0], shape=drilled(plate(), 30, 30).Solids[0], colour=BLUE)
    ball = Part.makeSphere(1)
    theirs.append(replace(theirs[4], shape=at(ball, 25, 5, 21), name="Ball", occurrence=(0, 2, 2)))
    version = merged(*files(tmp_path, base=base, ours=ours, theirs=theirs))
    expected = [replace(theirs[0], name="Bed ø40|2"), *ours[1:]]
    expected.append(replace(theirs[-1], shape=at(ball, 25, 15, 21), groups=("Rig", "Vice")))
    empty_caches()
    document = reopened(document, tmp_path / "saved.FCStd")
    keijo.write_shape(document.Version003, tmp_path / "out.step", check=True)
    written = read_components(tmp_path / "out.step")[0]
    assert listing(written) == listing(expected)
    assert len({one.occurrence[:-1] for one in written}) == 3
    version = keijo.revert_change(document.Version003, "A1,2")
    assert sorted({(*one.groups, one.name) for one in components_of_version(version)}) == [
        *(("Rig", "Clamp", name) for name in ("Ball", "Block", "Pin")),
        ("Rig", "Plate"),
    ]


def test_two_parts_of_one_name_that_are_added_in_one_place_conflict(document, tmp_path):
    def added(shape):
        return [*named_rig(), Component(shape, "Stop", ("Rig",), BLUE, (), (0, 3))]

    ours, theirs = added(at(block(), 9, 30, 10)), added(at(NOTCHED.Solids[0], 9, 30, 10))
    paths = files(tmp_path, base=named_rig(), ours=ours, theirs=theirs)
    with pytest.raises(keijo.MergeConflict, match=r"Stop: .* add it at"):
        merged(*paths)
    assert listing(components_of_version(merged(*paths, "second"))) == listing(theirs)


def test_a_single_solid_keeps_its_name_and_the_colours_of_its_faces(document, tmp_path):
    def painted(solid, name, levels):
        colours = tuple(levels.get(round(face.CenterOfMass.z, 6)) for face in solid.Faces)
        return [Component(solid.Solids[0], name, (), RED, colours)]

    paths = files(
        tmp_path,
        base=painted(plate(), "Plate", {10: BLUE}),
        ours=painted(drilled(plate(), 10, 10), "Plate", {10: BLUE, 0: GREEN}),
        theirs=painted(drilled(plate(), 30, 30), "Lid", {10: BLUE}),
    )
    version = merged(*paths)
    assert version.Network.FormatVersion == 1
    empty_caches()
    keijo.write_shape(version, tmp_path / "out.step")
    (lid,) = read_components(tmp_path / "out.step")[0]
    assert_solid(lid.shape, 16000 - 2 * HOLE)
    colours = zip(lid.shape.Faces, lid.face_colours, strict=True)
    levels = {(round(face.CenterOfMass.z, 6), own or lid.colour) for face, own in colours}
    assert (lid.name, levels) == ("Lid", {(0, GREEN), (5, RED), (10, BLUE)})


@given(st.text(), st.lists(st.text(), max_size=3), st.floats(0, 1), st.floats(-1e9, 1e9))
def test_any_labels_come_back_from_the_store(name, groups, red, x):
    faces = tuple(faces_of(pin()))
    labels = PartLabels(name, tuple(groups), tuple(range(len(groups) + 1)), body=name[::-1])
    part = StoredPart(faces, 7, (x, 0, 1, 0, 0, 0, 1), labels, RED, {faces[1]: (red, 0, 0)})
    texts = Store(History("A").grown_by([], [part], "")).texts()
    (back,) = Store.read(*texts).history.newest.parts
    assert back.face_colours == {back.faces[1]: (red, 0, 0)}
    assert replace(back, faces=faces, face_colours=part.face_colours) == part


def test_a_real_assembly_is_edited_on_both_sides(document, data):
    base = read_components(data / "spacecraft" / "battery_module.step")[0]
    k, j, gone = sorted(range(len(base)), key=lambda k: base[k].shape.countElement("Face"))[:3]
    ours, theirs = list(base), list(base)
    ours[k] = replace(base[k], shape=base[k].shape.translated(V(0, 0, 2)))
    theirs[k], theirs[j] = replace(base[k], colour=BLUE), replace(base[j], name="Spare")
    expected = [*theirs[:k], replace(ours[k], colour=BLUE), *theirs[k + 1 :]]
    del ours[gone], expected[gone]
    known = parts_of(base, "Base")
    sides = [parts_of(side, "Side", known) for side in (ours, theirs)]
    found = components_of_parts(merged_parts(known, *sides, ["Ours", "Theirs"]))
    assert [(c.name, c.groups, c.colour) for c in found] == [
        (c.name, c.groups, c.colour) for c in expected
    ]
    for one, right in zip(found, expected, strict=True):
        assert (one.shape.CenterOfGravity - right.shape.CenterOfGravity).Length < 1e-4


@pytest.mark.every_host
def test_the_sample_opens_whole(document):
    empty_caches()
    sample = FreeCAD.openDocument(str(SAMPLES / "format-2-network.FCStd"))
    assert listing(components_of_version(sample.Version)) == listing(named_rig())
    both = keijo.merge_versions(sample.Version001, sample.Version002)
    assert both.Shape.Volume == pytest.approx(16000 - HOLE + 2 * PIN + 120)
