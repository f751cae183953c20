"""Builds the kernel from native/ with CMake."""

from __future__ import annotations

import importlib.util
import os
import re
import shutil
import subprocess
import sys
import sysconfig
import tempfile
from collections.abc import Callable, Sequence
from importlib.machinery import EXTENSION_SUFFIXES
from pathlib import Path

from ..errors import KernelError
from ..text import tr
from .identity import MODULE_FILE, source_hash

Progress = Callable[[float], None]

_DEBIAN_PACKAGES = "g++ cmake make python3-dev pybind11-dev"
_INCLUDE_FOLDERS = ("/usr/include", "/usr/local/include", "/opt/homebrew/include")


def build(
    source: Path, binary: Path, progress: Progress | None = None, options: Sequence[str] = ()
) -> None:
    """Compile `source` to `binary`.

    The work is done in a folder of its own and the result is moved into place in one step, so an
    interrupted build leaves nothing to load, and two builds at once do not disturb each other.
    """
    missing = missing_tools()
    if missing:
        raise KernelError(
            tr(
                "Keijo has no compiled kernel for this FreeCAD, and cannot build one without "
                "{missing}. On Debian or Ubuntu run: sudo apt install {packages}. Elsewhere "
                "install the same with your package manager. Saved shapes still show.",
                missing=", ".join(missing),
                packages=_DEBIAN_PACKAGES,
            )
        )
    try:
        binary.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(prefix="build-", dir=binary.parent) as folder:
            configure = ["cmake", "-S", str(source), "-B", folder, *_definitions(source), *options]
            _run(configure, binary, None)
            jobs = str(min(os.cpu_count() or 1, 8))
            _run(["cmake", "--build", folder, "--config", "Release", "-j", jobs], binary, progress)
            os.replace(Path(folder) / MODULE_FILE, binary)
    except OSError as error:
        raise KernelError(
            tr(
                "Keijo cannot build its kernel in {folder}: {reason}. Make that folder writable.",
                folder=binary.parent,
                reason=error,
            )
        ) from error


def missing_tools() -> list[str]:
    compilers = (os.environ.get("CXX", "c++"), "g++", "clang++", "cl")
    present = {
        tr("a C++17 compiler"): any(map(shutil.which, compilers)),
        "CMake": shutil.which("cmake"),
        tr("Python's headers"): (Path(sysconfig.get_path("include")) / "Python.h").is_file(),
        "pybind11": _pybind11_folder(),
    }
    return [name for name, found in present.items() if not found]


def _pybind11_folder() -> Path | None:
    package = importlib.util.find_spec("pybind11")
    folders = [Path(package.origin).parent / "include"] if package and package.origin else []
    folders += [Path(sys.prefix) / "include", *map(Path, _INCLUDE_FOLDERS)]
    return next((f for f in folders if (f / "pybind11" / "pybind11.h").is_file()), None)


def _definitions(source: Path) -> list[str]:
    includes = sorted({sysconfig.get_path("include"), sysconfig.get_path("platinclude")})
    return [
        f"-DPYBIND11_INCLUDE={_pybind11_folder()}",
        f"-DKEIJO_PYTHON_INCLUDES={';'.join(includes)}",
        f"-DKEIJO_PYTHON_LIBS={Path(sys.base_prefix) / 'libs'}",
        f"-DKEIJO_MODULE_SUFFIX={EXTENSION_SUFFIXES[0]}",
        f"-DKEIJO_SOURCE_HASH={source_hash(source)}",
    ]


def _run(command: list[str], binary: Path, progress: Progress | None) -> None:
    lines = []
    with subprocess.Popen(
        command,
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        encoding="utf-8",
        errors="replace",
    ) as process:
        assert process.stdout is not None
        try:
            for line in process.stdout:
                lines.append(line)
                percent = re.match(r"\[\s*(\d+)%\]", line)
                if percent and progress:
                    progress(int(percent[1]) / 100)
        except BaseException:
            process.terminate()
            raise
    if process.returncode:
        log = binary.parent / "build.log"
        log.write_text("".join(lines), encoding="utf-8")
        raise KernelError(
            tr(
                "Keijo's kernel did not build: {line} The whole output is in {log}. It needs a "
                "C++17 compiler, CMake 3.18 and pybind11 2.10, or newer ones.",
                line=next((line.strip() for line in lines if "error" in line.lower()), ""),
                log=log,
            )
        )
