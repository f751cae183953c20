"""Loads the kernel: from the addon, else from the user's data folder, else by building it."""

from __future__ import annotations

import importlib.util
import os
import threading
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, cast

from ..errors import InputError, KernelError
from ..paths import ADDON
from ..text import tr
from .identity import MODULE_NAME, binary_path, source_hash

if TYPE_CHECKING:
    from .api import Kernel

Progress = Callable[[float], None]


@dataclass
class Settings:
    """What the host tells the loader. KEIJO_KERNEL_DIR in the environment replaces data_folder."""

    data_folder: Path | None = None
    show_progress: Callable[[str], AbstractContextManager[Progress | None]] | None = None


settings = Settings()

_lock = threading.RLock()
_kernel: Kernel | None = None
_failed_build: KernelError | None = None


def native() -> Kernel:
    """The compiled module. The first call may build it; raises KernelError if it cannot."""
    global _kernel
    if _kernel is None:
        with _lock:
            _kernel = _kernel or _find_or_build()
    return _kernel


@contextmanager
def reporting(progress: Progress) -> Iterator[None]:
    """Long kernel calls on this thread tell `progress` their share done. Raise in it to cancel."""
    outer = native().set_progress(progress)
    try:
        yield
    finally:
        native().set_progress(outer)


def user_folder() -> Path:
    chosen = os.environ.get("KEIJO_KERNEL_DIR")
    return Path(chosen) if chosen else settings.data_folder or Path.home() / ".cache" / "keijo"


def _find_or_build() -> Kernel:
    hashed = source_hash(ADDON / "native")
    shipped, own = (binary_path(folder, hashed) for folder in (ADDON / "bin", user_folder()))
    for binary in filter(Path.is_file, (shipped, own)):
        try:
            return _load(binary, hashed)
        except ImportError:
            continue  # Damaged, or made for another system: the next source may do.
    _build_once(own)
    try:
        return _load(own, hashed)
    except ImportError as error:
        raise KernelError(
            tr(
                "Keijo built its kernel but cannot load it: {reason}. Restart FreeCAD, and check "
                "that the compiler and the Python headers are the ones FreeCAD was built with.",
                reason=error,
            )
        ) from error


def _build_once(binary: Path) -> None:
    """A build that failed is not repeated for every object of a document."""
    from .build import build, missing_tools

    global _failed_build
    if _failed_build:
        raise _failed_build
    show = settings.show_progress
    try:
        with show(tr("Building Keijo's kernel (once)")) if show else nullcontext() as progress:
            build(ADDON / "native", binary, progress)
    except KernelError as error:
        _failed_build = None if missing_tools() else error
        raise


def _load(binary: Path, hashed: str) -> Kernel:
    spec = importlib.util.spec_from_file_location(MODULE_NAME, binary)
    assert spec is not None and spec.loader is not None
    module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    if module.source_hash != hashed:
        raise ImportError(f"{binary} was built from other sources")
    vars(module)["InputError"] = InputError
    return cast("Kernel", module)
