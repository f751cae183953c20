"""Each test loads the kernel in a new process, from a copy of the addon."""

import os
import shutil
import subprocess
import sys

import pytest

from keijo import KernelError
from keijo.kernel import build, native
from keijo.kernel.identity import binary_path, source_hash
from keijo.paths import ADDON

LOAD = "from keijo.kernel import native; print(native().__file__)"


@pytest.fixture
def addon(tmp_path):
    copy = tmp_path / "my addon 形状"
    for name in ("workbench", "native"):
        shutil.copytree(ADDON / name, copy / name)
    shutil.copy(ADDON / "keijo.py", copy)
    return copy


def python(addon, code):
    """With no compiler on the path."""
    paths = [
        str(addon),
        *(p for p in os.environ["PYTHONPATH"].split(os.pathsep) if p != str(ADDON)),
    ]
    environment = os.environ | {
        "PYTHONPATH": os.pathsep.join(paths),
        "PATH": "",
        "KEIJO_KERNEL_DIR": str(addon.parent / "user"),
    }
    done = subprocess.run(
        [sys.executable, "-c", code],
        env=environment,
        cwd=addon,
        capture_output=True,
        text=True,
        check=False,
    )
    return (done.stdout + done.stderr).strip().splitlines()[-1]


def put_binary(folder, addon):
    binary = binary_path(folder, source_hash(addon / "native"))
    binary.parent.mkdir(parents=True)
    shutil.copy(native().__file__, binary)
    return binary


def test_importing_keijo_loads_nothing_heavy(addon):
    code = "import keijo, sys; print(list({'numpy', 'FreeCAD', 'keijo.kernel'} & set(sys.modules)))"
    assert python(addon, code) == "[]"


def test_the_addons_binary_comes_first_and_a_damaged_one_is_passed_over(addon):
    shipped, own = put_binary(addon / "bin", addon), put_binary(addon.parent / "user", addon)
    assert python(addon, LOAD) == str(shipped)
    shipped.write_bytes(b"damaged")
    assert python(addon, LOAD) == str(own)


def test_a_binary_of_other_sources_never_runs_and_the_message_gives_the_cure(addon):
    put_binary(addon / "bin", addon)
    with (addon / "native" / "src" / "support" / "vec.hpp").open("a") as file:
        file.write("// changed\n")
    put_binary(addon.parent / "user", addon)  # under the new name, with the old code
    message = python(addon, LOAD)
    assert "KernelError" in message
    assert "a C++17 compiler, CMake" in message
    assert "sudo apt install g++" in message


def test_without_a_kernel_a_saved_shape_still_shows(addon):
    code = f"""
import FreeCAD, keijo
document = FreeCAD.openDocument({str(ADDON / "tests" / "samples" / "format-1.FCStd")!r})
obj = document.CoonsSurface
obj.touch()
document.recompute()
import sys; sys.stderr.flush()
cured = "sudo apt install" in obj.getStatusString()
print(len(obj.Shape.Faces), obj.isValid(), cured, file=sys.stderr)
"""
    assert python(addon, code) == "1 False True"


def test_windows_line_ends_leave_the_hash_alone(addon):
    for file in (addon / "native").rglob("*.?pp"):
        file.write_bytes(file.read_bytes().replace(b"\n", b"\r\n"))
    assert source_hash(addon / "native") == source_hash(ADDON / "native")


def test_a_build_reports_progress_and_a_failed_one_leaves_only_its_log(addon, tmp_path):
    source, binary = addon / "native", tmp_path / "out" / "kernel.so"
    shutil.rmtree(source / "src")
    module = source / "src" / "bindings" / "module.cpp"
    module.parent.mkdir(parents=True)
    module.write_text("#error broken on purpose\n")
    with pytest.raises(KernelError, match=r"broken on purpose.*build\.log"):
        build.build(source, binary)
    assert [path.name for path in binary.parent.iterdir()] == ["build.log"]

    module.write_text("int answer() { return 1; }\n")
    shares = []
    build.build(source, binary, shares.append)
    assert binary.is_file()
    assert shares[-1] == 1
