"""Measures time and memory, and prints the results as Markdown tables."""

from __future__ import annotations

import os
import re
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np


def medians(jobs: Sequence[Callable[[], object]], rounds: int) -> list[float]:
    """Returns the median time of each job in seconds, after one round that is not timed."""
    for job in jobs:
        job()
    return medians_and_results([partial(_discarding, job) for job in jobs], rounds)[0]


def _discarding(job: Callable[[], object]) -> None:
    job()


def medians_and_results(
    jobs: Sequence[Callable[[], Any]], rounds: int
) -> tuple[list[float], list[Any]]:
    """Returns the median time of each job in seconds, and its last result.

    The jobs take turns, so that a busy moment slows them all.
    """
    times: list[list[float]] = [[] for _ in jobs]
    results: list[Any] = []
    for _ in range(rounds):
        results.clear()
        for job, taken in zip(jobs, times, strict=True):
            start = time.perf_counter()
            results.append(job())
            taken.append(time.perf_counter() - start)
    return list(map(statistics.median, times)), results


def from_peer(job: str, **arrays: Any) -> dict[str, Any]:
    """Runs a function of outside_peers.py in the Python that scripts/bench made for it."""
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder, "arrays.npz")
        np.savez(file, **arrays)
        command: list[str | Path] = [
            os.environ["KEIJO_PEER_PYTHON"],
            Path(__file__).with_name("outside_peers.py"),
            job,
            file,
        ]
        subprocess.run(
            command, env=os.environ | {"PYTHONPATH": ""}, check=True, stdout=subprocess.DEVNULL
        )
        return dict(np.load(file))


def apart(module: str, size: int) -> list[float]:
    """Runs a benchmark in a process of its own, and returns the numbers that it prints last.

    The peak of that process's memory is then the benchmark's own.
    """
    text = subprocess.check_output([sys.executable, "-m", module, str(size)], text=True)
    return list(map(float, text.rpartition("numbers")[2].split()))


def resident(field: str) -> float:
    """Returns a field of /proc/self/status in MB: VmRSS for now, or VmHWM for the peak."""
    found = re.search(rf"{field}:\s*(\d+)", Path("/proc/self/status").read_text())
    assert found
    return int(found[1]) / 1024


def heading(title: str, *columns: str) -> None:
    """Prints a title and the head of a table."""
    print(f"\n{title}\n")
    row(*columns)
    row(*["---"] * len(columns))


def row(*cells: str) -> None:
    """Prints a row of a table."""
    print("| " + " | ".join(cells) + " |", flush=True)


def verdict(met: bool) -> str:
    """Returns the word for a target that is met or missed."""
    return "met" if met else "MISSED"


def judged(figure: str, met: bool) -> str:
    """Returns the figure, in bold if it misses its target, as docs/performance.md shows it."""
    return figure if met else f"**{figure}**"


def significant(value: float) -> str:
    """Returns the value to two significant digits, or to a whole number if it is larger."""
    return f"{value:.0f}" if value >= 9.95 else f"{value:#.2g}"


def scientific(value: float) -> str:
    """Returns a small value in the form 1.2e-3."""
    return f"{value:.1e}".replace("e-0", "e-")
