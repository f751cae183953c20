"""Time and memory of a recompute as the segments grow tenfold, each size in a new process."""

from __future__ import annotations

import subprocess
import sys
from pathlib import Path

from .filling import prepared
from .timing import heading, medians, resident, row, verdict

TARGET = 15.0  # "about ten times"
NOISE = 1.0  # MB; a smaller growth cannot be told from the allocator's own


def measure(per_side: int) -> tuple[float, float]:
    prepared([2, 1, 1, 1])  # loads every module
    Path("/proc/self/clear_refs").write_text("5")  # forgets the peak
    before = resident("VmRSS")
    _, recompute = prepared([per_side] * 4)
    memory = resident("VmHWM") - before
    return medians([recompute], 9 if per_side < 100 else 3)[0], max(memory, NOISE)


def run() -> bool:
    heading(
        f"Scaling: ten times the segments costs at most {TARGET:g} times as much",
        *("Segments", "ms", "Factor", "MB", "Factor", "Target"),
    )
    met, last = [], None
    for per_side in (1, 10, 100, 1000):
        output = subprocess.check_output([sys.executable, "-m", __name__, str(per_side)], text=True)
        seconds, memory = map(float, output.split()[-2:])
        factors = ["", ""]
        if last:
            factors = [f"{seconds / last[0]:.1f}", f"{memory / last[1]:.1f}"]
            met.append(max(seconds / last[0], memory / last[1]) <= TARGET)
        cells = f"{1e3 * seconds:.1f}", factors[0], f"{memory:.0f}", factors[1]
        row(str(4 * per_side), *cells, verdict(met[-1]) if last else "")
        last = seconds, memory
    return all(met)


if __name__ == "__main__":
    print("", *measure(int(sys.argv[1])))
