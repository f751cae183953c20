"""Solves, and halves the elements where the temperature is not yet smooth. In mm and K."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
import os,time

import numpy as np
from scipy.spatial import KDTree

from ...kernel import api, native
from ...kernel.api import Array, Indices, Mask
from ..vectors import dot
from .elements import Elements, Mesher, Wall
from .system import Conditions, State, System
from . import system

_MOST_ROUNDS = 14
_MARGIN = 0.5  # a round also halves what is only this bad, which spares further rounds
_LARGER = 2.5
_JUMP, _BEND, _SLOPE = 1, 0.5, 0.25  # what each adds to the estimate


@dataclass(frozen=True, eq=False)
class Solution:
    walls: Sequence[Wall]
    elements: Elements
    influence: api.Influence
    state: State
    values: Array  # and the next: a quadratic for each element
    slopes: Array
    error: float  # estimated, in K
    is_fine: bool  # within the tolerance
    step: Array | None  # a place where two held temperatures meet


def solve(
    mesher: Mesher,
    elements: Elements,
    conditions: Conditions,
    groups: Indices,
    tolerance: float,
    most: int,
    last: Solution | None,
) -> Solution:
    """`tolerance` is a share of the span. It stops short of `most` elements."""
    influence, state, span = None, None, 0.0
    if last:
        nearest = KDTree(last.elements.centres).query(elements.centres)[1]
        influence, state = last.influence, last.state.taken(nearest)
    for done in range(_MOST_ROUNDS):
        t0=time.time()
        boundary = elements.boundary
        t1=time.time()
        influence = native().Influence(boundary, groups[elements.walls], mesher.bounds, influence)
        t2=time.time()
        system_ = System(elements, influence, conditions)
        state = system_.solve(state, 1e-3 * tolerance * span)
        t3=time.time()
        span = float(np.ptp(state.temperatures))
        values, slopes = boundary.fitted(state.temperatures), boundary.fitted(state.slopes)
        allowed = max(tolerance * span, 1e-6)
        errors = _errors(elements, conditions, values, slopes, allowed / 10)
        at_steps = _are_at_a_step(elements, conditions, span)
        errors[(elements.sizes < 2 * mesher.finest) | at_steps[:, None]] = 0
        axes = (errors > _MARGIN * allowed) & (errors > 0.5 * errors.max(axis=1)[:, None])
        if os.environ.get('V'): print(f"  n {len(elements)} tri {elements.panels.triangles()[1].sum()} b {t1-t0:.2f} inf {t2-t1:.2f} ({influence.bytes/1e6:.0f}MB kept {influence.kept_share:.2f}) solve {t3-t2:.2f} its {getattr(system,'STEPS',0)} est {errors.max()/max(span,1e-9):.4f} at {elements.centres[errors.max(1).argmax()].round(1)} {elements.sizes[errors.max(1).argmax()].round(2)}")
        count = (2 ** axes.sum(axis=1)).sum()
        if errors.max() <= allowed or count > most or done == _MOST_ROUNDS - 1:
            break
        elements, parents = elements.split(axes, mesher.finest)
        state = state.taken(parents)
    error, step = float(errors.max()), next(iter(elements.centres[at_steps]), None)
    assert influence and state
    return Solution(mesher.walls, elements, influence, state, values, slopes, error, error <= allowed, step)


def _errors(elements: Elements, conditions: Conditions, values: Array, slopes: Array, negligible: float) -> Array:
    """Along each axis of each element: from how its quadratics bend, and how they jump at its rim."""
    boundary, walls = elements.boundary, elements.walls
    neighbours, widths = boundary.neighbours(), _SLOPE * elements.widths[:, None]
    is_alike = walls[neighbours] == walls[:, None]
    jumps = boundary.jumps(values) - widths * is_alike * boundary.jumps(slopes)
    is_held = np.isinf(conditions.films)[walls]
    jumps[is_held[:, None] & is_held[neighbours] & ~is_alike] = 0
    errors = _BEND * (np.abs(values[:, 3::2]) + widths * np.abs(slopes[:, 3::2]))

    # A jump against a much larger element is that one's fault.
    own, points = np.nonzero(np.abs(jumps) > negligible)
    others, axes = neighbours[own, points], points // 4
    ways = elements.frames[others, 1:] * elements.sizes[others, :, None]
    theirs = np.abs(dot(ways, elements.frames[own, 2 - axes, None])).argmin(axis=1)  # across the rim
    sizes = np.abs(jumps[own, points])
    for turn in (0, 1):
        is_larger = elements.sizes[others, theirs ^ turn] > _LARGER * elements.sizes[own, axes ^ turn]
        np.maximum.at(errors, (others, theirs ^ turn), _JUMP * sizes * is_larger)
        jumps[own[is_larger], points[is_larger]] = 0
    sides = jumps.reshape(-1, 2, 2, 2)  # axis, side, point
    across = np.abs(sides[..., 0] + sides[..., 1]).max(axis=2)
    along = np.abs(sides[..., 0] - sides[..., 1]).max(axis=2)[:, ::-1]
    return np.asarray(np.maximum(errors, _JUMP / 2 * np.maximum(across, along)))


def _are_at_a_step(elements: Elements, conditions: Conditions, span: float) -> Mask:
    """Where two held temperatures meet, the flux is infinite, and no mesh is fine enough."""
    walls, neighbours = elements.walls, elements.boundary.neighbours()
    held = np.where(np.isinf(conditions.films), conditions.temperatures, np.nan)[walls]
    is_at = ((np.abs(held[neighbours] - held[:, None]) > 1e-3 * span) & (neighbours >= 0)).any(axis=1)
    return is_at
