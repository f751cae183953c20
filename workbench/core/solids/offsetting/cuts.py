"""Cuts a face in two from each place where a crease fades out within it.

Such a crease would be a slit, whose edge has the same face on both sides and one free end. The host
checks, meshes and exports those badly.
"""

from __future__ import annotations

import numpy as np

from ....kernel.api import Array
from ...splines import steps
from ...vectors import norm, unit
from .network import End
from .paths import FIRST, GAP, POINT, SECOND, SIDES, Path, Run, refined, table_of
from .sheets import NoOffset, Scene, Sheet

_NARROW = 0.05  # The two feet at a crease's end are nearer than this fraction of the parameters.
# The two sides of a cut are so far apart among the parameters, which says how the loops go on.
_KERF = 1e-9


class _Cut(Path):
    def __init__(self, scene: Scene, sheet: Sheet, start: Array, end: Array) -> None:
        super().__init__(scene, (sheet, sheet))
        self._start, self._end = start, end

    def at(self, parameters: Array) -> Array:
        uv = self._start + parameters[:, None] * (self._end - self._start)
        table = table_of(self.pair[0].offset(uv).points, uv, uv)
        table[:, GAP] = 0
        return table


def cut_from_slits(scene: Scene, runs: list[Run], vertices: list[list[End]]) -> None:
    """Adds the cuts to the runs and the vertices."""
    tips = [ends for ends in vertices if len(ends) == 1 and _is_tip(runs, ends[0])]
    for ((k, end),) in tips:
        tip = runs[k].table[end]
        middle, kerf = (tip[FIRST] + tip[SECOND]) / 2, 1e3 * _KERF * (tip[FIRST] - tip[SECOND])
        tip[FIRST], tip[SECOND] = middle + kerf, middle - kerf
    while tips:
        ends = tips.pop()
        sheet, start = runs[ends[0][0]].pair[0], _sides_at(runs, ends[0])
        index, is_second, row, share = _first_hit(runs, vertices, ends[0])
        last = len(runs[index].table) - 2
        facing = [e for e in tips if e[0][0] == index and row == (last if e[0][1] else 0)]
        if facing:
            tips.remove(goal := facing[0])
            finish = _sides_at(runs, goal[0])[::-1]
        else:
            rows = _split(runs, vertices, index, row, share)
            goal, finish = vertices[-1], np.array(rows)[:: 1 if is_second else -1, SIDES[is_second]]
        cut = refined(_Cut(scene, sheet, start[0], finish[0]), steps(0, 1, 16))
        cut[[0, -1], FIRST], cut[[0, -1], SECOND] = (start[0], finish[0]), (start[1], finish[1])
        ends.append((len(runs), 0))
        goal.append((len(runs), -1))
        runs.append(Run((sheet, sheet), cut))


def _is_tip(runs: list[Run], end: End) -> bool:
    """Tells a crease's end from that of a seam at a pole."""
    (sheet, _), table = runs[end[0]]
    row = table[end[1]]
    return bool(norm((row[FIRST] - row[SECOND]) / sheet.parallels.extent) < _NARROW)


def _sides_at(runs: list[Run], end: End) -> Array:
    """Returns the parameters on the left and on the right, seen along the run towards that end."""
    row = runs[end[0]].table[end[1]]
    return np.array([row[FIRST], row[SECOND]])[:: 1 if end[1] else -1]


def _first_hit(runs: list[Run], vertices: list[list[End]], tip: End) -> tuple[int, int, int, float]:
    """Returns the run, its side, its segment and the share of that, which a cut meets first.

    The cut keeps to one parameter, and goes on the way that the crease came.
    """
    own, end = tip
    sheet, table = runs[own].pair[0], runs[own].table[:: 1 if end else -1]
    start, ahead = table[-1, FIRST], table[-1, POINT] - table[max(len(table) - 6, 0), POINT]
    frames = sheet.parallels.frames(start[None], 0)
    cosines = unit(np.vstack((frames.du, frames.dv))) @ ahead
    axis = int(np.abs(cosines).argmax())
    sign = np.sign(cosines[axis])
    hits = []
    for k in {k for ends in vertices for k, _ in ends}:
        for is_second in (side for side in (0, 1) if runs[k].pair[side] is sheet):
            uv = runs[k].table[:, SIDES[is_second]] - start
            along, aside = sign * uv[:, axis], uv[:, 1 - axis]
            for row in np.flatnonzero((aside[:-1] > 0) != (aside[1:] > 0)).tolist():
                share = aside[row] / (aside[row] - aside[row + 1])
                distance = along[row] + share * (along[row + 1] - along[row])
                if distance > (1e-3 if k == own else 1e-9) * sheet.parallels.extent[axis]:
                    hits.append((distance, k, is_second, row, share))
    if not hits:
        raise NoOffset(table[-1, POINT])
    return min(hits)[1:]


def _split(
    runs: list[Run], vertices: list[list[End]], index: int, row: int, share: float
) -> tuple[Array, Array]:
    """Parts a run at a new vertex, and returns the two rows that end there."""
    pair, table = runs[index]
    step = table[row + 1] - table[row]
    before, after = (table[row] + (share + kerf) * step for kerf in (-100 * _KERF, 100 * _KERF))
    # A row right beside the new one would make the splines ring.
    first = table[: max(row + (share > 0.3), 1)]
    second = table[min(row + 1 + (share > 0.7), len(table) - 1) :]
    runs[index] = Run(pair, np.vstack((first, before)))
    holder = next(ends for ends in vertices if (index, -1) in ends)
    holder[holder.index((index, -1))] = len(runs), -1
    vertices.append([(index, -1), (len(runs), 0)])
    runs.append(Run(pair, np.vstack((after, second))))
    return before, after
