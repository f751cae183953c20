"""Each test loads the kernel in a new process, from a copy of the addon."""

import os
import shutil
import subprocess
import sys
import zipfile

import pytest

from keijo.kernel import native
from keijo.kernel.identity import binary_path, source_hash
from keijo.paths import ADDON
from scripts.packing import write_wheel
from tests.install.homes import own_wheel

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
    assert "Keijo > Install kernel" in message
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


def test_a_wheel_is_installed_for_now_and_for_later(addon, tmp_path):
    wheel = own_wheel(tmp_path)
    installed = python(addon, f"import keijo; keijo.install_kernel({str(wheel)!r}); {LOAD}")
    assert installed.startswith(str(tmp_path / "user"))
    assert python(addon, LOAD) == installed


def test_a_wheel_that_pip_has_unpacked_is_found(addon, tmp_path):
    with zipfile.ZipFile(own_wheel(tmp_path)) as wheel:
        wheel.extractall(tmp_path / "site")
    code = f"import sys; sys.path.append({str(tmp_path / 'site')!r}); {LOAD}"
    assert python(addon, code).startswith(str(tmp_path / "site"))


def test_a_wheel_whose_kernel_does_not_load_leaves_nothing(addon, tmp_path):
    binary = put_binary(tmp_path / "made", addon)
    binary.write_bytes(b"damaged")
    wheel = write_wheel(binary, "any", tmp_path)
    message = python(addon, f"import keijo; keijo.install_kernel({str(wheel)!r})")
    assert "does not load here" in message
    assert list((tmp_path / "user").glob("*/*")) == []


def test_every_call_looks_for_the_kernel_in_freecads_folder(addon):
    code = (
        "import FreeCAD, keijo; keijo.drop_cutter; from keijo.kernel import settings;"
        "print(str(settings.data_folder).startswith(FreeCAD.getUserAppDataDir()))"
    )
    assert python(addon, code) == "True"
