"""Time, memory and tables."""

from __future__ import annotations

import os
import re
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import numpy as np


def medians(jobs: Sequence[Callable[[], object]], rounds: int) -> list[float]:
    """Seconds. The jobs take turns, so that a busy moment slows them all."""
    times: list[list[float]] = [[] for _ in jobs]
    for _ in range(rounds + 1):
        for job, taken in zip(jobs, times, strict=True):
            start = time.perf_counter()
            job()
            taken.append(time.perf_counter() - start)
    return [statistics.median(taken[1:]) for taken in times]


def from_peer(job: str, **arrays: Any) -> dict[str, Any]:
    """Runs a function of heat_peers.py in the Python that scripts/bench made for it."""
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder, "arrays.npz")
        np.savez(file, **arrays)
        command: list[str | Path] = [
            os.environ["KEIJO_PEER_PYTHON"],
            Path(__file__).with_name("heat_peers.py"),
            job,
            file,
        ]
        subprocess.run(
            command, env=os.environ | {"PYTHONPATH": ""}, check=True, stdout=subprocess.DEVNULL
        )
        return dict(np.load(file))


def apart(module: str, size: int) -> list[float]:
    """The numbers that a benchmark prints last when it runs alone, so that its peak is its own."""
    text = subprocess.check_output([sys.executable, "-m", module, str(size)], text=True)
    return list(map(float, text.rpartition("numbers")[2].split()))


def resident(field: str) -> float:
    """MB, from Linux's own account."""
    found = re.search(rf"{field}:\s*(\d+)", Path("/proc/self/status").read_text())
    assert found
    return int(found[1]) / 1024


def heading(title: str, *columns: str) -> None:
    print(f"\n{title}\n")
    row(*columns)
    row(*["---"] * len(columns))


def row(*cells: str) -> None:
    print("| " + " | ".join(cells) + " |", flush=True)


def verdict(met: bool) -> str:
    return "met" if met else "MISSED"
