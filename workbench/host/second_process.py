"""Runs the host's slow calls in a second process, where they can be stopped.

Those calls take minutes on some small parts, look for no Escape key, and may crash.
"""

from __future__ import annotations

import json
import os
import shutil
import subprocess
import tempfile
import time
from collections.abc import Callable, Mapping
from contextlib import suppress
from pathlib import Path

import FreeCAD

_POLL = 0.02  # s

# Each line of input is a request. The answer is a file, which is empty after a failure. The process
# ends with its input, so it does not outlive an idle FreeCAD.
_SERVER = """
import json, os, Part
folder = os.environ["FREECAD_USER_HOME"]
def shape(name):
    found = Part.Shape()
    with open(os.path.join(folder, name)) as file:
        found.importBrepFromString(file.read(), False)
    return found
def answer(text):
    with open(os.path.join(folder, "draft"), "w") as file:
        file.write(text)
    os.replace(file.name, os.path.join(folder, "answer"))
try:
    answer("")
    for line in open(0):
        try:
            answer(work(*json.loads(line)))
        except Exception:
            answer("")
finally:
    os._exit(0)
"""


class NoAnswer(Exception):
    """The process has failed or crashed."""


class TimeIsUp(NoAnswer):
    """The process was stopped before it had an answer."""


def console_program() -> str | None:
    """Returns the path of FreeCAD's program without a window."""
    own = str(Path(FreeCAD.getHomePath(), "bin"))
    names = "freecadcmd", "FreeCADCmd", "freecadcmd-python3"
    found = (shutil.which(name, path=folder) for folder in (own, None) for name in names)
    return next(filter(None, found), None)


class SecondProcess:
    """A FreeCAD without a window. In each method, `tick` may raise, to cancel."""

    def __init__(self, code: str, environment: Mapping[str, str] | None = None) -> None:
        """`code` defines `work`, which returns a text. It reads a request's shapes by `shape`."""
        self._code, self._environment = code, dict(environment or {})
        self._program = console_program()
        self._process: subprocess.Popen[bytes] | None = None
        self._folder = Path()

    def start(self, seconds: float, tick: Callable[[], None]) -> bool:
        """Starts the process unless it runs. Returns False if it cannot be had in that time."""
        if self._process or not self._program:
            return bool(self._process)
        try:
            self._folder = Path(tempfile.mkdtemp(prefix="keijo-")).absolute()
            (macro := self._folder / "requests.FCMacro").write_text(self._code + _SERVER)
            # In a home of its own, it loads no addon and touches none of the user's settings.
            homes = "FREECAD_USER_HOME", "FREECAD_USER_DATA", "FREECAD_USER_TEMP"
            self._process = subprocess.Popen(
                [self._program, str(macro)],
                stdin=subprocess.PIPE,
                stdout=subprocess.DEVNULL,
                stderr=subprocess.DEVNULL,
                env=os.environ | self._environment | dict.fromkeys(homes, str(self._folder)),
                creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
            )
            self._answer(seconds, tick)
        except (OSError, NoAnswer):
            self.close()
            self._program = None
        return bool(self._process)

    def ask(
        self, shapes: Mapping[str, str], arguments: object, seconds: float, tick: Callable[[], None]
    ) -> str:
        """Returns what `work` gives for the arguments. `shapes` are BREP texts by their names."""
        assert self._process and self._process.stdin
        try:
            for name, text in shapes.items():
                (self._folder / name).write_text(text)
            self._process.stdin.write(f"{json.dumps(arguments)}\n".encode())
            self._process.stdin.flush()
            text = self._answer(seconds, tick)
        except OSError:
            self.close()
            raise NoAnswer from None
        if not text:
            raise NoAnswer
        return text

    def close(self) -> None:
        if process := self._process:
            process.kill()
            with suppress(OSError):
                process.communicate()
        if self._folder.is_absolute():
            shutil.rmtree(self._folder, ignore_errors=True)
        self._process, self._folder = None, Path()

    def _answer(self, seconds: float, tick: Callable[[], None]) -> str:
        assert self._process
        file, end = self._folder / "answer", time.monotonic() + seconds
        while not file.exists():
            has_crashed = self._process.poll() is not None
            if has_crashed or time.monotonic() > end:
                self.close()
                raise NoAnswer if has_crashed else TimeIsUp
            tick()
            time.sleep(_POLL)
        text = file.read_text()
        file.unlink()
        return text
