"""Loads the kernel: from the addon, the user's data folder or a wheel, else by building it."""

from __future__ import annotations

import filecmp
import importlib.util
import os
import shutil
import threading
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, cast

from ..errors import InputError, KernelError
from ..paths import ADDON
from ..text import tr
from .build import Progress, build, missing_tools, staging
from .identity import MODULE_NAME, WHEEL_FOLDER, binary_path, pybind11_of, source_hash, suits_numpy

if TYPE_CHECKING:
    from .api.module import Kernel


@dataclass
class Settings:
    """Holds what the host tells the loader. KEIJO_KERNEL_DIR, if set, replaces data_folder."""

    data_folder: Path | None = None
    show_progress: Callable[[str], AbstractContextManager[Progress | None]] | None = None


settings = Settings()

_lock = threading.RLock()
_kernel: Kernel | None = None
_failed_build = ""  # It is the message of the last build that failed.
_passed_over: list[str] = []  # It says why each binary of the last search was of no use.


def native() -> Kernel:
    """Returns the compiled module. The first call may build it, or raises KernelError."""
    global _kernel
    if _kernel is None:
        with _lock:
            _kernel = _kernel or _find() or _build()
    return _kernel


def install_kernel(path: str | os.PathLike[str]) -> None:
    """Takes the kernel from a wheel or a release archive, for use now and from now on."""
    from .wheels import read_kernel, wheel_name

    global _kernel
    hashed = source_hash(ADDON / "native")
    binary = binary_path(user_folder(), hashed)
    content = read_kernel(Path(path), binary.parent.name)
    with _lock:
        _kernel = _kernel or _find()
        if _kernel:
            return  # It was made from the same source.
        with staging(binary) as staged:
            staged.write_bytes(content)
        try:
            _kernel = _load(binary, hashed)
        except ImportError as error:
            binary.unlink()
            raise KernelError(
                tr(
                    "The kernel in {file} does not load here: {reason}. Download {wheel} again.",
                    file=Path(path).name,
                    reason=error,
                    wheel=wheel_name(),
                )
            ) from None


@contextmanager
def reporting(progress: Progress) -> Iterator[None]:
    """Has long kernel calls on this thread tell `progress` their share. Raise in it to cancel."""
    outer = native().set_progress(progress)
    try:
        yield
    finally:
        native().set_progress(outer)


@contextmanager
def watching(check: Callable[[], None]) -> Iterator[None]:
    """Has long kernel calls on this thread call `check` besides reporting. Raise in it to stop."""

    def report(share: float) -> None:
        if outer:
            outer(share)
        check()

    outer = native().set_progress(report)
    try:
        yield
    finally:
        native().set_progress(outer)


def user_folder() -> Path:
    chosen = os.environ.get("KEIJO_KERNEL_DIR")
    return Path(chosen) if chosen else settings.data_folder or Path.home() / ".cache" / "keijo"


def _find() -> Kernel | None:
    hashed = source_hash(ADDON / "native")
    from_pip = importlib.util.find_spec(WHEEL_FOLDER)
    folders = [ADDON / "bin", user_folder()]
    folders += map(Path, (from_pip and from_pip.submodule_search_locations) or ())
    _passed_over.clear()
    for folder in folders:
        binary = binary_path(folder, hashed)
        try:
            if binary.is_file():
                return _load(_outside_the_addon(binary) if folder == folders[0] else binary, hashed)
        except (ImportError, OSError) as error:  # The next one may do.
            _passed_over.append(tr("{file} cannot be used: {reason}.", file=binary, reason=error))
    return None


def _outside_the_addon(shipped: Path) -> Path:
    """Gives a copy. Windows locks a loaded module, and an update deletes the addon's folder."""
    tag, copies = shipped.parent.name, user_folder() / "shipped"
    copy = copies / tag / shipped.name
    try:
        if not (copy.is_file() and filecmp.cmp(shipped, copy, shallow=False)):
            with staging(copy) as staged:
                shutil.copyfile(shipped, staged)
            for older in set(copies.glob(f"{tag.rpartition('-')[0]}-*")) - {copy.parent}:
                shutil.rmtree(older, ignore_errors=True)
    except (KernelError, OSError):  # With no folder to write to, the original still serves.
        return shipped
    return copy


def _build() -> Kernel:
    """A build that failed is not repeated for every object of a document."""
    global _failed_build
    if missing := missing_tools():
        raise _no_kernel(missing)
    if _failed_build:
        raise KernelError(_failed_build)
    hashed = source_hash(ADDON / "native")
    binary, show = binary_path(user_folder(), hashed), settings.show_progress
    try:
        with show(tr("Building Keijo's kernel (once)")) if show else nullcontext() as progress:
            build(ADDON / "native", binary, progress)
        return _load(binary, hashed)
    except KernelError as error:
        _failed_build = str(error)
    except ImportError as error:
        _failed_build = tr(
            "Keijo built its kernel but cannot load it: {reason}. Restart FreeCAD, and check "
            "that the compiler and the Python headers are the ones FreeCAD was built with.",
            reason=error,
        )
    raise KernelError(_failed_build)


def _no_kernel(missing: list[str]) -> KernelError:
    from .wheels import wheel_name

    cure = tr(
        "Keijo has no compiled kernel for this FreeCAD. Saved shapes still show. Download "
        "{wheel} from Keijo's releases, and give it to Keijo > Install kernel. Or let Keijo "
        "build one, for which it lacks {missing}. On Debian or Ubuntu: sudo apt install "
        "g++ cmake make python3-dev pybind11-dev",
        wheel=wheel_name(),
        missing=", ".join(missing),
    )
    return KernelError("\n".join([cure, *_passed_over]))


def _load(binary: Path, hashed: str) -> Kernel:
    if (pybind11 := pybind11_of(binary.read_bytes())) and not suits_numpy(pybind11):
        raise ImportError(
            tr(
                "it was built with pybind11 {version}, which gives wrong numbers with numpy 2",
                version=".".join(map(str, pybind11)),
            )
        )
    spec = importlib.util.spec_from_file_location(MODULE_NAME, binary)
    assert spec is not None and spec.loader is not None
    module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    if module.source_hash != hashed:
        raise ImportError(f"{binary} was built from other sources")
    vars(module)["InputError"] = InputError
    return cast("Kernel", module)
