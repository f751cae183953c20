"""Builds the kernel from native/ with CMake."""

from __future__ import annotations

import importlib.util
import os
import re
import shutil
import signal
import subprocess
import sys
import sysconfig
import tempfile
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from importlib.machinery import EXTENSION_SUFFIXES
from pathlib import Path

from ..errors import KernelError
from ..text import tr
from .identity import MODULE_NAME, source_hash

Progress = Callable[[float], None]

_INCLUDE_FOLDERS = ("/usr/include", "/usr/local/include", "/opt/homebrew/include")
_ABANDONED = 6 * 3600  # s; no build takes so long
_REPORT_INTERVAL = 0.5  # s


def build(
    source: Path, binary: Path, progress: Progress | None = None, options: Sequence[str] = ()
) -> None:
    """Compile `source` to `binary`. `options` go to CMake, and override its description of us."""
    with staging(binary) as staged:
        folder, log = str(staged.parent), staged.with_name("build.log")
        jobs = str(min(os.cpu_count() or 1, 8))
        for command in (
            ["cmake", "-S", str(source), "-B", folder, *_definitions(source), *options],
            ["cmake", "--build", folder, "--config", "Release", "-j", jobs],
        ):
            if _run(command, log, progress):
                raise _failure(log.replace(binary.with_name(log.name)))
        (made,) = (p for p in staged.parent.glob(f"{MODULE_NAME}.*") if p.suffix == binary.suffix)
        made.replace(staged)


@contextmanager
def staging(binary: Path) -> Iterator[Path]:
    """Gives a path in a new folder, from which the file is moved into place in one step.

    So work that is interrupted leaves nothing to load, and two at once do not disturb each other.
    """
    try:
        binary.parent.mkdir(parents=True, exist_ok=True)
        _sweep(binary.parent)
        with tempfile.TemporaryDirectory(None, "build-", binary.parent, True) as folder:
            staged = Path(folder, binary.name)
            yield staged
            try:
                staged.replace(binary)
            except PermissionError:  # Windows locks the one that another FreeCAD has loaded
                if not binary.is_file():
                    raise
    except OSError as error:
        raise KernelError(
            tr(
                "Keijo cannot put its kernel into {folder}: {reason}. Make that folder writable, "
                "or name another in the variable KEIJO_KERNEL_DIR.",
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


def _sweep(folder: Path) -> None:
    """A FreeCAD that was killed could not tidy up."""
    for old in folder.glob("build-*"):
        with suppress(OSError):
            if time.time() - old.stat().st_mtime > _ABANDONED:
                shutil.rmtree(old)


def _pybind11_folder() -> Path | None:
    package = importlib.util.find_spec("pybind11")
    folders = [Path(package.origin).parent / "include"] if package and package.origin else []
    folders += [Path(sys.prefix) / "include", *map(Path, _INCLUDE_FOLDERS)]
    return next((f for f in folders if (f / "pybind11" / "pybind11.h").is_file()), None)


def _definitions(source: Path) -> list[str]:
    includes = sorted({sysconfig.get_path("include"), sysconfig.get_path("platinclude")})
    library = Path(sys.base_prefix, "libs", f"python3{sys.version_info.minor}.lib")
    return [
        f"-DPYBIND11_INCLUDE={_pybind11_folder()}",
        f"-DKEIJO_PYTHON_INCLUDES={';'.join(includes)}",
        f"-DKEIJO_PYTHON_LIBRARY={library}",
        f"-DKEIJO_MODULE_SUFFIX={EXTENSION_SUFFIXES[0]}",
        f"-DKEIJO_SOURCE_HASH={source_hash(source)}",
    ]


def _run(command: list[str], log: Path, progress: Progress | None) -> int:
    with (
        log.open("ab") as output,
        subprocess.Popen(
            command,
            stdin=subprocess.DEVNULL,
            stdout=output,
            stderr=subprocess.STDOUT,
            start_new_session=True,  # so that the compilers can be stopped with it
        ) as process,
    ):
        try:
            while process.returncode is None:
                with suppress(subprocess.TimeoutExpired):
                    process.wait(_REPORT_INTERVAL)
                if progress:
                    percents = re.findall(rb"^\[\s*(\d+)%\]", log.read_bytes(), re.MULTILINE)
                    progress(max(map(int, percents), default=0) / 100)
        except BaseException:
            _stop(process)
            raise
    return process.returncode


def _stop(process: subprocess.Popen[bytes]) -> None:
    if sys.platform == "win32":
        process.terminate()
    else:
        with suppress(ProcessLookupError):
            os.killpg(process.pid, signal.SIGTERM)


def _failure(log: Path) -> KernelError:
    lines = log.read_text(encoding="utf-8", errors="replace").splitlines()
    return KernelError(
        tr(
            "Keijo's kernel did not build: {line} The whole output is in {log}. It needs a C++17 "
            "compiler, CMake 3.18 and pybind11 2.10, or newer ones. Or install a kernel wheel.",
            line=next((line.strip() for line in lines if "error" in line.lower()), ""),
            log=log,
        )
    )
