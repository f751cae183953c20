"""Cuts a face in two from each place where a crease fades out within it.

Such a crease would be a slit, whose edge has the same face on both sides and one free end. The host
checks, meshes and exports those badly.
"""

from __future__ import annotations

from collections.abc import Iterator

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
    for ends in (ends for ends in vertices if len(ends) == 1 and ends not in tips):
        _lead_to_pole(scene, runs, ends[0])
    for ((k, end),) in tips:
        # The two feet need some length to come together.
        pair, table = runs[k]
        is_kept = norm(table[:, POINT] - table[end, POINT]) > 0.4 * scene.wall
        is_kept[[0, -1]] = True
        runs[k] = Run(pair, table[is_kept])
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


def _lead_to_pole(scene: Scene, runs: list[Run], tip: End) -> None:
    """Continues a crease that has faded out short of a pole, as on a wing's rounded tip."""
    (sheet, _), table = runs[tip[0]]
    row, (low, high) = table[tip[1]], sheet.parallels.bounds
    feet = np.array([row[FIRST], row[SECOND]])
    around = sheet.offset(np.linspace(feet[0], feet[1], 17)).points
    if norm(around - row[POINT]).max() < 0.02 * scene.wall:
        return
    axis, poles = int(np.abs((feet[0] - feet[1]) / (high - low)).argmin()), feet.copy()
    poles[:, axis] = min(low[axis], high[axis], key=lambda bound: abs(bound - feet[0, axis]))
    if norm(np.diff(sheet.offset(poles).points, axis=0))[0] > 0.1 * scene.wall:
        raise NoOffset(row[POINT])
    first, second = np.linspace(feet, poles, 13)[1:].swapaxes(0, 1)
    more = table_of((sheet.offset(first).points + sheet.offset(second).points) / 2, first, second)
    table = np.vstack((table, more) if tip[1] else (more[::-1], table))
    runs[tip[0]] = Run((sheet, sheet), table)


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
    onwards, aside = np.sign(cosines[axis]) * np.eye(2)[axis], np.eye(2)[1 - axis]
    # Where that way leads to a pole, the cut turns aside, but stays clear of the crease.
    for rays in ([onwards], [0.03 * onwards + aside, 0.03 * onwards - aside]):
        hits = [hit for ray in rays for hit in _hits(runs, vertices, own, start, ray)]
        if hits:
            return min(hits)[1:]
    raise NoOffset(table[-1, POINT])


def _hits(
    runs: list[Run], vertices: list[list[End]], own: int, start: Array, ray: Array
) -> Iterator[tuple[float, int, int, int, float]]:
    sheet = runs[own].pair[0]
    for k in {k for ends in vertices for k, _ in ends}:
        for is_second in (side for side in (0, 1) if runs[k].pair[side] is sheet):
            uv = (runs[k].table[:, SIDES[is_second]] - start) / sheet.parallels.extent
            along, aside = uv @ ray, uv @ (ray[1], -ray[0])
            for row in np.flatnonzero((aside[:-1] > 0) != (aside[1:] > 0)).tolist():
                share = aside[row] / (aside[row] - aside[row + 1])
                distance = along[row] + share * (along[row + 1] - along[row])
                is_own_tip = (
                    k == own and row in (0, len(uv) - 2) and norm(uv[[row, row + 1]]).min() < 1e-6
                )
                if distance > 0 and not is_own_tip:
                    yield distance, k, is_second, row, share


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
