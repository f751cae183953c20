"""The type of the compiled module as a whole."""

from __future__ import annotations

from collections.abc import Callable
from typing import Protocol

from numpy.typing import ArrayLike

from .arrange import ArrangeCalls
from .blend import BlendCalls
from .clash import ClashCalls
from .compare import CompareCalls
from .conduct import ConductCalls
from .cut import CutCalls
from .fill import FillCalls
from .fit import FitCalls
from .integrate import IntegrateCalls
from .match import MatchCalls
from .radiate import RadiateCalls
from .skin import SkinCalls
from .splines import SplinesCalls


class Kernel(
    ArrangeCalls,
    BlendCalls,
    ClashCalls,
    CompareCalls,
    ConductCalls,
    CutCalls,
    FillCalls,
    FitCalls,
    IntegrateCalls,
    MatchCalls,
    RadiateCalls,
    SkinCalls,
    SplinesCalls,
    Protocol,
):
    source_hash: str
    vector_instructions: str
    max_poles: int

    def set_thread_count(self, count: int) -> None: ...
    def thread_count(self) -> int: ...
    def set_progress(
        self, function: Callable[[float], None] | None
    ) -> Callable[[float], None] | None: ...
    def checkpoint(self, share: float) -> None: ...
    def format_numbers(self, numbers: ArrayLike) -> str: ...
