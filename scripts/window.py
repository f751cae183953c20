"""Starts FreeCAD's window in a new home, with this checkout as its only addon.

window.py --hidden SCRIPT [ARGUMENT...]   runs a script under Xvfb, and exits as it does
window.py --open DOCUMENT                 on the user's own display
"""

from __future__ import annotations

import os
import subprocess
import sys
import tempfile
from collections.abc import Sequence
from pathlib import Path

ROOT = Path(__file__).absolute().parent.parent
SCREEN = "1600x1000x24"

# The Start page needs a web engine, which refuses to run as root.
_SETTINGS = """<?xml version="1.0" encoding="UTF-8"?>
<FCParameters><FCParamGroup Name="Root">
<FCParamGroup Name="BaseApp"><FCParamGroup Name="Preferences">
<FCParamGroup Name="General"><FCText Name="AutoloadModule">PartWorkbench</FCText>
<FCBool Name="ShowSplasher" Value="0"/></FCParamGroup>
</FCParamGroup></FCParamGroup></FCParamGroup></FCParameters>
"""

# FreeCAD's own exit code says nothing of a script, and its console swallows the output.
_MACRO = """
def run():
    import importlib.util, os, sys, traceback
    sys.stdout = open(1, "w", buffering=1, encoding="utf-8", closefd=False)
    sys.stderr = open(2, "w", buffering=1, encoding="utf-8", closefd=False)
    sys.argv, code = {arguments!r}, 0
    try:
        # runpy would replace the module __main__, in which FreeCAD runs its own commands.
        spec = importlib.util.spec_from_file_location("__main__", sys.argv[0])
        spec.loader.exec_module(importlib.util.module_from_spec(spec))
    except SystemExit as stop:
        code = stop.code or 0
    except BaseException:
        traceback.print_exc()
        code = 1
    sys.stdout.flush()
    os._exit(int(code))

from PySide import QtCore
QtCore.QTimer.singleShot(0, run)
"""


def run_hidden(
    arguments: Sequence[str], timeout: float = 900, with_addon: bool = True
) -> subprocess.CompletedProcess[str]:
    """Runs a script, the first of the arguments, inside the window. Captures its output."""
    with tempfile.TemporaryDirectory() as home:
        macro = Path(home) / "run.FCMacro"
        macro.write_text(_MACRO.format(arguments=list(arguments)), encoding="utf-8")
        command, environment = _freecad(Path(home), macro)
        if not with_addon:
            Path(home, "Mod", "Keijo").unlink()
        environment |= {"QT_QPA_PLATFORM": "xcb", "LIBGL_ALWAYS_SOFTWARE": "1"}
        xvfb = ["xvfb-run", "-a", "-f", f"{home}/Xauthority", "-s", f"-screen 0 {SCREEN}"]
        return subprocess.run(
            [*xvfb, "timeout", "-k", "5", str(timeout), *command],
            env=environment,
            capture_output=True,
            encoding="utf-8",
            errors="replace",
            check=False,
        )


def open_document(document: Path) -> int:
    with tempfile.TemporaryDirectory() as home:
        command, environment = _freecad(Path(home), document)
        return subprocess.run(command, env=environment, check=False).returncode


def _freecad(home: Path, file: Path) -> tuple[list[str], dict[str, str]]:
    (home / "Mod").mkdir()
    (home / "Mod" / "Keijo").symlink_to(ROOT)
    (home / "user.cfg").write_text(_SETTINGS, encoding="utf-8")
    environment = {k: v for k, v in os.environ.items() if k != "PYTHONPATH"}
    environment |= {"HOME": str(home), "FREECAD_USER_HOME": str(home)}
    # FreeCAD looks for its Python's library beside the first python3 on the path.
    environment["PATH"] = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    program = os.environ.get("FREECAD") or "freecad"
    return [program, str(file)], environment


if __name__ == "__main__":
    if sys.argv[1] == "--open":
        sys.exit(open_document(Path(sys.argv[2])))
    done = run_hidden(sys.argv[2:])
    print(done.stdout, end="")
    if done.returncode:
        print(done.stderr, end="", file=sys.stderr)
    sys.exit(done.returncode)
