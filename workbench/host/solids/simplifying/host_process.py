"""Runs the host's defeaturing and offsets in a second process, where they can be stopped."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

from ...brep.conversion import shape_from_text
from ...meshing import Shape
from ...second_process import NoAnswer, SecondProcess, TimeIsUp
from .carriers import NotHealed

_OFFSET_TOLERANCE = 1e-4  # mm
_START = 60  # The program may take so many seconds to start.

# A request is a method, the indices of its faces if it takes any, and its other arguments.
_PROGRAM = """
def work(method, indices, arguments):
    solid = shape("solid")
    faces = solid.Faces
    picked = [[faces[k] for k in indices]] if indices else []
    made = getattr(solid, method)(*picked, *arguments)
    return "" if made.isSame(solid) else made.exportBrepToString()
"""


class OutOfTime(NotHealed):
    """The host was stopped before it had an answer."""


class HostProcess:
    """Starts the process at the first call. Where that cannot be done, it works in this one."""

    def __init__(self, seconds: float) -> None:
        self._seconds = seconds  # Each call is given so long.
        self._process = SecondProcess(_PROGRAM)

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
        if not self._process.start(_START, tick):
            faces = solid.Faces
            picked = [[faces[k] for k in indices]] if indices else []
            return getattr(solid, method)(*picked, *arguments)
        shapes, request = {"solid": solid.exportBrepToString()}, (method, [*map(int, indices)])
        try:
            text = self._process.ask(shapes, (*request, arguments), self._seconds, tick)
        except NoAnswer as error:
            raise (OutOfTime if isinstance(error, TimeIsUp) else NotHealed) from None
        return shape_from_text(text)

    def close(self) -> None:
        self._process.close()
