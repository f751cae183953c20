"""What makes a binary the right one: this Python, this platform and this source."""

from __future__ import annotations

import hashlib
import platform
import sys
from importlib.machinery import EXTENSION_SUFFIXES
from pathlib import Path

MODULE_NAME = "keijo_kernel"
MODULE_FILE = MODULE_NAME + EXTENSION_SUFFIXES[0]


def source_hash(source: Path) -> str:
    files = [source / "CMakeLists.txt", *source.glob("src/**/*.[ch]pp")]
    digest = hashlib.sha256()
    for name in sorted(file.relative_to(source).as_posix() for file in files):
        # Git on Windows may change the line ends.
        content = (source / name).read_bytes().replace(b"\r\n", b"\n")
        digest.update(f"{name}\0{len(content)}\0".encode() + content)
    return digest.hexdigest()[:16]


def binary_path(folder: Path, hashed: str) -> Path:
    """Where the binary for this Python and that source lies under `folder`."""
    python = f"cp{sys.version_info.major}{sys.version_info.minor}"
    return folder / f"{python}-{sys.platform}-{platform.machine().lower()}-{hashed}" / MODULE_FILE
