"""What the benchmarks of fillets share: the grades, the host's call, and a process to run it in."""

from __future__ import annotations

import multiprocessing
from collections.abc import Callable, Mapping
from enum import Enum
from typing import Any, TypeVar

Result = TypeVar("Result")


class Grade(Enum):
    WHOLE = "wholly rounded"
    SHARP = "corner left sharp"
    WRONG = "valid but wrong"
    FAILED = "failed"

    @property
    def is_right(self) -> bool:
        return self in (Grade.WHOLE, Grade.SHARP)


def host_fillet(base: Any, radii: Mapping[str, tuple[float, float]]) -> Any:
    """Adds a Part Fillet to the object's document, and computes it."""
    obj = base.Document.addObject("Part::Fillet", "Fillet")
    obj.Base, obj.Edges = base, [(int(name[4:]), *pair) for name, pair in radii.items()]
    base.Document.recompute()
    return obj


class Worker:
    """A process of its own, which is replaced if it hangs or dies.

    `warm_up` is its first call, which loads modules. `patience` is the time for any other, in s.
    """

    def __init__(self, warm_up: Callable[[], object], patience: float) -> None:
        self._warm_up, self._patience = warm_up, patience
        self._pool: Any = None

    def __enter__(self) -> Worker:
        return self

    def __exit__(self, *_: object) -> None:
        self._stop()

    def _stop(self) -> None:
        if self._pool:
            self._pool.terminate()
        self._pool = None

    def call(self, job: Callable[..., Result], *arguments: object) -> Result | None:
        """Returns what the job returns, or None if it gives no answer."""
        if not self._pool:
            # A forked process would wait for ever on the host's threads, which it does not inherit.
            self._pool = multiprocessing.get_context("spawn").Pool(1)
            self._pool.apply(self._warm_up)
        try:
            result: Result = self._pool.apply_async(job, arguments).get(self._patience)
        except multiprocessing.TimeoutError:
            self._stop()
            return None
        return result
