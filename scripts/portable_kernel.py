"""Builds a kernel with zig, for any system, and writes its wheel. scripts/release calls this.

python -m scripts.portable_kernel PLATFORM PYTHON PREFIX FOLDER
PREFIX holds the headers of that Python, such as 3.11, for that platform.
"""

from __future__ import annotations

import importlib.util
import sys
from pathlib import Path
from typing import NamedTuple

from keijo.errors import KernelError
from keijo.kernel.build import build
from keijo.kernel.identity import MODULE_NAME, kernel_tag, source_hash
from keijo.paths import ADDON

from .packing import write_wheel


class Target(NamedTuple):
    zig: str
    cmake: str  # for macOS too it is Linux: zig crashes on the -bundle that CMake would pass
    system: str  # sys.platform
    machine: str
    suffix: str  # {} stands for the Python, such as 311


_MAC = ".cpython-{}-darwin.so"
TARGETS = {
    "manylinux_2_17_x86_64": Target(
        "x86_64-linux-gnu.2.17", "Linux", "linux", "x86_64", ".cpython-{}-x86_64-linux-gnu.so"
    ),
    "win_amd64": Target("x86_64-windows-gnu", "Windows", "win32", "amd64", ".cp{}-win_amd64.pyd"),
    "macosx_11_0_arm64": Target("aarch64-macos.11.0", "Linux", "darwin", "arm64", _MAC),
    "macosx_11_0_x86_64": Target("x86_64-macos.11.0", "Linux", "darwin", "x86_64", _MAC),
}


def portable_wheel(platform: str, python: str, prefix: Path, folder: Path) -> Path:
    target, short = TARGETS[platform], python.replace(".", "")
    tag = kernel_tag(source_hash(ADDON / "native"), python, target.system, target.machine)
    suffix = target.suffix.format(short)
    binary = ADDON / "build" / "release" / "kernels" / tag / (MODULE_NAME + suffix)
    zig = importlib.util.find_spec("ziglang")
    assert zig and zig.origin
    # Debian's pyconfig.h includes one from below include/ itself.
    includes = f"{prefix / 'include' / f'python{python}'};{prefix / 'include'}"
    definitions = {
        "CMAKE_SYSTEM_NAME": target.cmake,
        "CMAKE_CXX_COMPILER": f"{Path(zig.origin).with_name('zig')};c++;-target;{target.zig}",
        "CMAKE_MODULE_LINKER_FLAGS": "-s"
        + " -undefined dynamic_lookup" * (target.system == "darwin"),
        "KEIJO_PYTHON_INCLUDES": includes,
        "KEIJO_PYTHON_LIBRARY": prefix / "libs" / f"python{short}.lib",
        "KEIJO_MODULE_SUFFIX": suffix,
    }
    if not binary.is_file():
        build(ADDON / "native", binary, options=[f"-D{k}={v}" for k, v in definitions.items()])
    return write_wheel(binary, platform, folder)


if __name__ == "__main__":
    try:
        print(portable_wheel(sys.argv[1], sys.argv[2], Path(sys.argv[3]), Path(sys.argv[4])))
    except KernelError as error:
        sys.exit(str(error))
