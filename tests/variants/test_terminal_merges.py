"""Merges of assemblies and of invalid solids, in a terminal and in git."""

from dataclasses import replace

import pytest

import keijo
from keijo.host.variants.components import read_components, write_components
from tests.variants.parts import drilled, plate
from tests.variants.test_assembly_files import BLUE, listing, named_rig
from tests.variants.test_invalid_solids import flawed
from tests.variants.test_terminal import KEIJO, run  # noqa: F401

GIT = "git", "-c", "user.name=Test", "-c", "user.email=test@example.org"


def test_git_merges_an_assembly_and_keeps_its_names_colours_and_tree(run, tmp_path):  # noqa: F811
    def commit(branch, parts):
        assert run(*GIT, "checkout", "-qb", branch, *(["base"] * (branch != "base")))[0] == 0
        write_components(parts, tmp_path / "rig.step")
        assert run(*GIT, "add", "-A")[0] == run(*GIT, "commit", "-qm", branch)[0] == 0

    run("git", "init", "-q")
    run("git", "config", "merge.solid.driver", f"bash '{KEIJO}' merge %O %A %B")
    (tmp_path / ".gitattributes").write_text("*.step merge=solid\n")
    bed, *clamps = named_rig()
    bored = replace(bed, shape=drilled(plate(), 30, 30).Solids[0])
    commit("base", [bed, *clamps])
    commit("bare", clamps)
    commit("renamed", [replace(bed, name="Bed", colour=BLUE), *clamps[:3]])
    commit("bored", [bored, *clamps])
    code, said = run(*GIT, "merge", "--no-edit", "renamed")
    assert (code, "Merged: 4 parts." in said) == (0, True), said
    expected = listing([replace(bored, name="Bed", colour=BLUE), *clamps[:3]])
    assert listing(read_components(tmp_path / "rig.step")[0]) == expected
    code, said = run(*GIT, "merge", "--no-edit", "bare")
    assert "Conflict 1: Bed: ours changes or moves it, and theirs removes it." in said
    assert (code, listing(read_components(tmp_path / "rig.step")[0])) == (1, expected)


def test_a_merge_of_invalid_solids_prints_the_note(run, tmp_path):  # noqa: F811
    for name, solid in (("base", flawed()), ("ours", flawed(10)), ("theirs", flawed(30))):
        solid.exportBrep(str(tmp_path / f"{name}.brep"))
    code, said = run(KEIJO, "merge", "base.brep", "ours.brep", "theirs.brep")
    assert (code, "\nNote: These faces fail FreeCAD's check: Face" in said) == (0, True), said
    assert keijo.read_shape(tmp_path / "ours.brep").Volume == pytest.approx(flawed(10, 30).Volume)
