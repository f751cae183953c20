"""Tells the holes of a flat section from its outline, and pairs them from section to section."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ....packages import scipy
from ...vectors import frame_around, norm
from ..domain import Domain
from .alignment import least_rotation
from .matching import runs_back
from .path import Path


def outline_among(loops: Sequence[Path]) -> int | None:
    """Returns the loop that encloses all others, if those do not enclose each other."""
    if not all(loop.closed and loop.normal.any() for loop in loops):
        return None
    axes = frame_around(loops[0].normal)[:2].T
    outlines = (loop.at(np.linspace(0, 1, 1025))[0] @ axes for loop in loops)
    places = np.array([loop.samples[0] for loop in loops]) @ axes
    encloses = np.array([Domain([outline]).contains(places) for outline in outlines])
    np.fill_diagonal(encloses, False)
    outer = int(encloses.sum(axis=1).argmax())
    return outer if encloses[outer].sum() == encloses.sum() == len(loops) - 1 else None


def hole_orders(sections: Sequence[tuple[Path, Sequence[Path]]]) -> list[list[int]]:
    """Returns, for each outline with its holes, the order in which they follow the first one's."""
    orders, before = [], None
    for outline, holes in sections:
        places = (np.array([hole.centre for hole in holes]) - outline.centre) / outline.radius
        order = np.arange(len(holes))
        if before:
            outline = outline.reversed() if runs_back(before[0], {}, outline, {}) else outline
            turned = places @ least_rotation(before[0], outline).T
            order = scipy.optimize.linear_sum_assignment(norm(before[1][:, None] - turned) ** 2)[1]
        orders.append(order.tolist())
        before = outline, places[order]
    return orders
