import math
import os
import re
import subprocess

import Part
import pytest
from hypothesis import given
from hypothesis import strategies as st

import keijo
from keijo.paths import ADDON
from tests.shapes import V
from tests.variants.parts import HOLE, assert_solid, drilled, plate, with_boss

NAME = "-my part.STP"
KEIJO = ADDON / "scripts" / "keijo"


@pytest.fixture
def run(tmp_path):
    def call(*words):
        environment = {k: v for k, v in os.environ.items() if k != "PYTHONPATH"}
        environment |= {"GIT_CONFIG_GLOBAL": os.devnull, "GIT_CONFIG_NOSYSTEM": "1"}
        done = subprocess.run(
            words, cwd=tmp_path, env=environment, capture_output=True, text=True, check=False
        )
        return done.returncode, done.stdout + done.stderr

    return call


def write(folder, **solids):
    for name, solid in solids.items():
        solid.exportStep(str(folder / f"{name}.step"))


def test_diff(run, tmp_path):
    write(
        tmp_path,
        a=plate(),
        b=with_boss(drilled(plate(), 10, 10), 30, 30),
        moved=plate().translated(V(1, 0, 0)),
    )
    plate().exportBrep(str(tmp_path / "a.brep"))
    assert run(KEIJO, "diff", "a.step", "a.brep") == (0, "The solids are equal.\n")
    assert run(KEIJO, "diff", "a.step", "b.step") == (
        1,
        "Added 141.372 mm3, removed 282.743 mm3.\nFaces: 3 added, 2 changed, 0 removed.\n"
        "- 282.743 mm3 around (10, 10, 5): New hole of 6 mm\n"
        "+ 141.372 mm3 around (30, 30, 12.5): New boss of 6 mm\n",
    )
    assert run(KEIJO, "diff", "a.step", "moved.step") == (
        1,
        "The new revision was moved by 1 mm, and is aligned by its equal faces.\n"
        "The solids are equal.\n",
    )
    said = run(KEIJO, "diff", "a.step", "moved.step", "--in-place", "--picture", "out.png")[1]
    assert said.startswith("Added 400 mm3, removed 400 mm3.")
    assert (tmp_path / "out.png").read_bytes()[1:4] == b"PNG"
    code, said = run(KEIJO, "diff", "a.step", "absent.step")
    assert (code, "cannot be read" in said) == (2, True)
    assert run(KEIJO, "diff", "a.step")[0] == 2


def test_merge_leaves_ours_alone_unless_it_succeeds(run, tmp_path):
    write(tmp_path, base=plate(), ours=drilled(plate(), 10, 10), theirs=drilled(plate(), 10, 10, 4))
    (tmp_path / "junk.step").write_text("junk")
    before, files = (tmp_path / "ours.step").read_bytes(), ("base.step", "ours.step")
    code, said = run(KEIJO, "merge", *files, "theirs.step")
    assert (code, said[:16]) == (1, "Conflict 1: At (")
    assert run(KEIJO, "merge", *files, "junk.step")[0] == 2
    assert (
        run(KEIJO, "merge", *files, "theirs.step", "-o", "out.brep", "--prefer", "theirs")[0] == 0
    )
    assert (tmp_path / "ours.step").read_bytes() == before
    assert_solid(keijo.read_shape(tmp_path / "out.brep").Solids[0], 16000 - 160 * math.pi)


def test_with_git_as_the_manual_sets_it_up(run, tmp_path):
    def git(*words, expect=0):
        code, said = run("git", "-c", "user.name=Test", "-c", "user.email=test@example.org", *words)
        assert code == expect, said
        return said

    def commit(branch, solid):
        git("checkout", "-qb", branch, *(["base"] if branch != "base" else []))
        solid.exportStep(str(tmp_path / NAME))
        git("add", "-A")
        git("commit", "-qm", branch)

    git("init", "-q")
    manual = (ADDON / "docs" / "git.md").read_text(encoding="utf-8")
    (setup,) = (b for b in re.findall(r"```sh\n(.*?)```", manual, re.DOTALL) if "git config" in b)
    assert run("bash", "-ec", re.sub(r"(?m)^keijo=.*", f"keijo='{KEIJO}'", setup))[0] == 0
    commit("base", plate())
    commit("wider", drilled(plate(), 10, 10, 4))
    commit("boss", with_boss(plate(), 30, 30))
    commit("hole", drilled(plate(), 10, 10))
    assert f"keijo diff {NAME}\nAdded 0 mm3, removed 282.743 mm3." in git("diff", "base")
    assert "New solid: 16000 mm3, 6 faces." in git("show", "--ext-diff", "base")
    git("merge", "--no-edit", "boss")
    assert_solid(keijo.read_shape(tmp_path / NAME).Solids[0], 16000 - HOLE / 2)
    assert "Conflict 1" in git("merge", "--no-edit", "wider", expect=1)
    assert git("status", "--short") == f'UU "{NAME}"\n'
    assert_solid(keijo.read_shape(tmp_path / NAME).Solids[0], 16000 - HOLE / 2)


def test_a_crash_of_the_host_is_trouble(run, tmp_path):
    (tmp_path / "python").write_text("#!/bin/sh\nexit 1\n")  # FreeCAD's handler of crashes does so.
    (tmp_path / "python").chmod(0o755)
    crashing = "env", f"FREECAD_PYTHON={tmp_path / 'python'}", KEIJO
    for job, expected in (("diff", 2), ("git-diff", 0)):
        code, said = run(*crashing, job, "a.step", "b.step")
        assert (code, "FreeCAD stopped" in said) == (expected, True)


def test_a_file_that_reads_back_as_another_solid_is_not_written(tmp_path, monkeypatch):
    (tmp_path / "out.step").write_text("mine")
    monkeypatch.setattr("keijo.host.shape_files.whole_shape", lambda *_: Part.makeBox(1, 1, 1))
    with pytest.raises(keijo.FitError, match="of 1 mm³ instead of 16000"):
        keijo.write_shape(plate(), tmp_path / "out.step", check=True)
    assert [file.read_text() for file in tmp_path.iterdir()] == ["mine"]


@given(st.sampled_from(["step", "brep"]), st.floats(0, 0.999))
def test_a_file_that_was_cut_short_is_refused(tmp_path, ending, share):
    path = tmp_path / f"part.{ending}"
    keijo.write_shape(drilled(plate(), 9, 9), path)
    content = path.read_bytes()
    path.write_bytes(content[: int(share * (len(content) - 8))])
    with pytest.raises(keijo.InputError, match=r"part\.\w+ is (empty|neither|no complete)"):
        keijo.read_shape(path)


def test_a_changed_radius_in_the_text_of_a_file_is_not_equal(run, tmp_path):
    write(tmp_path, old=Part.makeBox(20, 20, 5).cut(Part.makeCylinder(3, 5, V(10, 10, 0))))
    text = (tmp_path / "old.step").read_text()
    (tmp_path / "new.step").write_text(re.sub(r"(CYLINDRICAL_SURFACE.*),3\.", r"\1,4.", text))
    code, said = run(KEIJO, "diff", "old.step", "new.step")
    assert (code, "to within 110 mm3" in said) == (1, True), said  # That is pi (4² - 3²) 5.
