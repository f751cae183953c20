"""New homes outside the checkout, with FreeCADs that run in them."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

from keijo.kernel import native
from keijo.kernel.identity import binary_path, source_hash
from keijo.paths import ADDON
from scripts import packing

FREECAD_LIB = next(folder for folder in sys.path if Path(folder, "FreeCAD.so").is_file())
AWKWARD = "my home é形状"

# freecadcmd ends with 0 whatever a macro raises.
_MACRO = """
import os, sys, traceback
try:
    exec({code!r}, {{"__name__": "__main__"}})
except BaseException:
    traceback.print_exc()
    sys.stdout.flush(), sys.stderr.flush()
    os._exit(1)
sys.stdout.flush()
os._exit(0)
"""


class Home:
    def __init__(self, parent):
        self.folder = parent / AWKWARD
        self.folder.mkdir()
        self.addon = self.folder / "Mod" / "Keijo"
        self.kernels = self.folder / "Keijo" / "kernel"
        self.environment = {
            "HOME": str(self.folder),
            "FREECAD_USER_HOME": str(self.folder),
            "LANG": "C.UTF-8",
            "PATH": os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]]),
        }
        self._macros = 0

    def hide_the_compiler(self):
        """FreeCAD looks for its Python's library beside the first python3 on the path."""
        (self.folder / "bin").mkdir()
        (self.folder / "bin" / "python3").symlink_to(sys.executable)
        self.environment["PATH"] = str(self.folder / "bin")

    def start(self, code, **options):
        self._macros += 1
        macro = self.folder / f"run{self._macros}.FCMacro"
        macro.write_text(_MACRO.format(code=code), encoding="utf-8")
        return subprocess.Popen(
            [shutil.which("freecadcmd") or shutil.which("FreeCADCmd"), macro.name],
            env=self.environment,
            cwd=self.folder,
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            encoding="utf-8",
            errors="replace",
            **options,
        )

    def run(self, code, **options):
        return output_of(self.start(code, **options))


def output_of(process):
    text = process.communicate(timeout=1500)[0]
    assert process.returncode == 0, text
    return text


def copy_project(folder, *parts):
    for name in packing.project_files(*parts):
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(ADDON / name, folder / name)


def released_wheels():
    """Those that scripts/release has made of today's sources."""
    return list(filter(packing.kernels_in, sorted((ADDON / "dist").glob(packing.WHEELS))))


def own_wheel(folder):
    """The released one for this Python, or else one of the kernel that the tests run with."""
    binary = binary_path(folder, source_hash(ADDON / "native"))
    for wheel in released_wheels():
        if f"{binary.parent.name}/{binary.name}" in packing.kernels_in(wheel):
            return wheel
    binary.parent.mkdir(parents=True)
    shutil.copy(native().__file__, binary)
    return packing.write_wheel(binary, "linux_x86_64", folder)
