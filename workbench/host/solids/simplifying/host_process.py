"""Runs the host's defeaturing and offsets in a second process, where they can be stopped.

Those calls take minutes on some small parts, look for no Escape key, and may crash.
"""

from __future__ import annotations

import json
import os
import shutil
import subprocess
import tempfile
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

import FreeCAD

from ...brep.conversion import shape_from_text
from ...meshing import Shape
from .carriers import NotHealed

_POLL = 0.02  # s
_OFFSET_TOLERANCE = 1e-4  # mm
_START = 60  # The program may take so many seconds to start.

# Each line of input is a request: a method, the indices of its faces if it takes any, and its other
# arguments. The answer is a file, which is empty after a failure. The process ends with its input,
# so it does not outlive an idle FreeCAD.
_PROGRAM = """
import json, os, Part
folder = os.environ["FREECAD_USER_HOME"]
def answer(text):
    with open(os.path.join(folder, "draft"), "w") as file:
        file.write(text)
    os.replace(file.name, os.path.join(folder, "answer"))
try:
    answer("")
    for line in open(0):
        solid = Part.Shape()
        with open(os.path.join(folder, "solid")) as file:
            solid.importBrepFromString(file.read(), False)
        method, indices, arguments = json.loads(line)
        faces = solid.Faces
        picked = [[faces[k] for k in indices]] if indices else []
        try:
            made = getattr(solid, method)(*picked, *arguments)
            answer("" if made.isSame(solid) else made.exportBrepToString())
        except Exception:
            answer("")
finally:
    os._exit(0)
"""


class OutOfTime(NotHealed):
    """The host was stopped before it had an answer."""


def console_program() -> str | None:
    """Returns the path of FreeCAD's program without a window."""
    own = str(Path(FreeCAD.getHomePath(), "bin"))
    names = "freecadcmd", "FreeCADCmd", "freecadcmd-python3"
    found = (shutil.which(name, path=folder) for folder in (own, None) for name in names)
    return next(filter(None, found), None)


class HostProcess:
    """Starts the process at the first call. Where that cannot be done, it works in this one."""

    def __init__(self, seconds: float) -> None:
        self._seconds = seconds  # Each call is given so long.
        self._program = console_program()
        self._process: subprocess.Popen[bytes] | None = None
        self._folder = Path()

    def defeaturing(self, solid: Shape, indices: Sequence[int], tick: Callable[[], None]) -> Shape:
        """Returns what the host makes without these faces. `tick` may raise, to cancel."""
        return self._call(solid, "defeaturing", indices, (), tick)

    def thickness(
        self,
        solid: Shape,
        indices: Sequence[int],
        distance: float,
        join: int,
        tick: Callable[[], None],
    ) -> Shape:
        """Returns the host's wall, which is open at these faces and lies outside if positive."""
        arguments = distance, _OFFSET_TOLERANCE, False, False, 0, join
        return self._call(solid, "makeThickness", indices, arguments, tick)

    def offset(
        self, shape: Shape, distance: float, join: int, fills: bool, tick: Callable[[], None]
    ) -> Shape:
        """Returns the host's offset of a shape, or with `fills` the solid between the two."""
        arguments = distance, _OFFSET_TOLERANCE, False, False, 0, join, fills
        return self._call(shape, "makeOffsetShape", (), arguments, tick)

    def _call(
        self,
        solid: Shape,
        method: str,
        indices: Sequence[int],
        arguments: Sequence[Any],
        tick: Callable[[], None],
    ) -> Shape:
        if self._program and not self._process:
            self._start(self._program, tick)
        if not (self._process and self._process.stdin):
            faces = solid.Faces
            picked = [[faces[k] for k in indices]] if indices else []
            return getattr(solid, method)(*picked, *arguments)
        try:
            (self._folder / "solid").write_text(solid.exportBrepToString())
            request = json.dumps((method, list(map(int, indices)), arguments))
            self._process.stdin.write(f"{request}\n".encode())
            self._process.stdin.flush()
            text = self._answer(self._seconds, tick)
        except OSError:
            self.close()
            raise NotHealed from None
        if not text:
            raise NotHealed
        return shape_from_text(text)

    def close(self) -> None:
        if process := self._process:
            process.kill()
            with suppress(OSError):
                process.communicate()
        if self._folder.is_absolute():
            shutil.rmtree(self._folder, ignore_errors=True)
        self._process, self._folder = None, Path()

    def _start(self, program: str, tick: Callable[[], None]) -> None:
        try:
            self._folder = Path(tempfile.mkdtemp(prefix="keijo-")).absolute()
            (macro := self._folder / "requests.FCMacro").write_text(_PROGRAM)
            # In a home of its own, it loads no addon and touches none of the user's settings.
            homes = "FREECAD_USER_HOME", "FREECAD_USER_DATA", "FREECAD_USER_TEMP"
            self._process = subprocess.Popen(
                [program, str(macro)],
                stdin=subprocess.PIPE,
                stdout=subprocess.DEVNULL,
                stderr=subprocess.DEVNULL,
                env=os.environ | dict.fromkeys(homes, str(self._folder)),
                creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
            )
            self._answer(_START, tick)
        except (OSError, NotHealed):
            self.close()
            self._program = None

    def _answer(self, seconds: float, tick: Callable[[], None]) -> str:
        assert self._process
        file, end = self._folder / "answer", time.monotonic() + seconds
        while not file.exists():
            has_crashed = self._process.poll() is not None
            if has_crashed or time.monotonic() > end:
                self.close()
                raise NotHealed if has_crashed else OutOfTime
            tick()
            time.sleep(_POLL)
        text = file.read_text()
        file.unlink()
        return text
