"""Finds where guides cross the sections, and bends a loft to follow them.

This is Gordon's Boolean sum. Each guide differs from the plain loft by a curve that vanishes at
the sections, and blending functions along the sections spread those differences.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ....errors import InputError
from ....kernel.api import Array
from ....text import tr
from ...vectors import following
from .interpolants import Interpolant, rising_through, spline_through
from .matching import Match
from .options import SkinOptions
from .path import Path
from .strips import Strip, exact_strip, fitted_strip

# The guides scale the sections in a direction only if they spread so far in it, as a share of the
# section's largest radius. A smaller spread would magnify their wiggles.
_LEAST_SPREAD = 0.1


class Crossings(NamedTuple):
    """Each array has a row for each section, and a column for each guide."""

    on_sections: Array  # These are shares.
    on_guides: Array
    misses: Array  # mm


def find_crossings(sections: Sequence[Path], guides: Sequence[Path], max_miss: float) -> Crossings:
    """Raises InputError if a guide passes a section by more than `max_miss` mm."""
    found = np.array(
        [[section.arc.approach(guide.arc) for guide in guides] for section in sections]
    )
    crossings = Crossings(*found.reshape(len(sections), len(guides), 3).transpose(2, 0, 1))
    if (far := crossings.misses > max_miss).any():
        i, j = divmod(int(crossings.misses.argmax()), len(guides))
        text = tr(
            "{guide} misses {section} by {distance:.3g} mm.",
            guide=guides[j].name,
            section=sections[i].name,
            distance=crossings.misses[i, j],
        )
        if far.sum() > 1:
            text += " " + tr("That is the worst of {count} misses.", count=far.sum())
        cure = tr("Make them cross, or raise MaxMiss from {limit:.3g} mm.", limit=max_miss)
        raise InputError(f"{text} {cure}")
    return crossings


def guide_strip(
    sections: Sequence[Path], guides: Sequence[Path], on_guides: Array, options: SkinOptions
) -> tuple[list[Path], Strip, set[int]]:
    """Returns the guides as they run from the first section, their strip, and creased sections.

    The strip's stations are the sections' parameters across the loft.
    """
    turned, rows, creases = [], [], set()
    for guide, found in zip(guides, on_guides.T, strict=True):
        guide, shares = along_guide(guide, found, sections, options.is_closed)
        for joint in guide.joints:
            apart = (joint.share - shares + 0.5) % 1 - 0.5
            near = np.flatnonzero(np.abs(apart) <= guide.reach(options.max_miss))
            if joint.turn and len(near):
                shares[near] += apart[near]
                creases.update((near % len(sections)).tolist())
        turned.append(guide)
        rows.append(shares)
    table = np.array(rows)
    strip = exact_strip(turned, table, options.tolerance, is_polynomial=True)
    if strip is None:
        nodes = np.array([guide.length for guide in turned]) @ (table - table[:, :1])
        nodes /= nodes[-1]
        warp = rising_through(nodes, table.T, creases, options.is_closed)
        strip = fitted_strip(turned, warp, nodes)
    return turned, strip, creases


def along_guide(
    guide: Path, shares: Array, sections: Sequence[Path], is_closed: bool, may_turn: bool = True
) -> tuple[Path, Array]:
    """Returns the guide and its crossings' shares so that these rise, or raises InputError."""
    if guide.is_point:
        return guide, np.linspace(0, 1, len(sections) + is_closed)
    if is_closed and not guide.closed:
        raise InputError(
            tr("{guide} is open, and the loft is Closed. Give a closed guide.", guide=guide.name)
        )
    if guide.closed:
        steps = (following(shares) - shares) % 1
        is_back = steps.sum() > len(steps) / 2 if len(steps) > 2 else steps[0] > 0.5
    else:
        is_back = shares[-1] < shares[0]
    if is_back and may_turn:
        guide, shares = guide.reversed(), 1 - shares
    shares = shares[0] + (shares - shares[0]) % 1 if guide.closed else shares.copy()
    if is_closed:
        shares = np.append(shares, shares[0] + 1)
    if (rises := np.diff(shares)).min(initial=1) < 1e-9:
        k = int(rises.argmin())
        raise InputError(
            tr(
                "{guide} does not meet {first} before {second}. Give the sections in the order in "
                "which every guide meets them, once each.",
                guide=guide.name,
                first=sections[k].name,
                second=sections[(k + 1) % len(sections)].name,
            )
        )
    return guide, shares


class Blending:
    """Gives each guide's influence along the sections: 1 at its own column, and 0 at the others.

    As far as the guides can be followed by stretching the section, that is done, so that lines stay
    straight and ellipses stay ellipses. Splines spread the rest.
    """

    def __init__(self, match: Match, nodes: Array, columns: Sequence[int], points: Array) -> None:
        """Takes each guide's column, and its point on the `model` section."""
        self._centre, count = points.mean(axis=0), len(columns)
        left, sizes, right = np.linalg.svd(points - self._centre, full_matrices=False)
        radius = match.paths[self.model(match)].radius
        kept = sizes > _LEAST_SPREAD * radius * np.sqrt(count)
        self._slopes = right[kept].T / sizes[kept] @ left[:, kept].T
        rests = dict(zip(columns, np.eye(count) - self._stretching(points), strict=True))
        if not match.closed:
            rests = {0: np.zeros(count), len(nodes) - 1: np.zeros(count)} | rests
        order = sorted(rests)
        self._start = float(nodes[order[0]])
        at = np.append(nodes[order] - self._start, [1] * match.closed)
        creases = [k for k, n in enumerate(order) if match.columns[n].turn]
        self._rest = spline_through(at, np.array([rests[n] for n in order]), creases, match.closed)
        seam = [(self._start, 0 if 0 in creases else 2)] * match.closed
        breaks = [((t + self._start) % 1, continuity) for t, continuity in self._rest.breaks]
        self.spline = Interpolant(self._rest_at, self._rest.degree, breaks + seam)

    @staticmethod
    def model(match: Match) -> int:
        """Returns the section whose stretching is measured, which is the longest."""
        return max(range(len(match.paths)), key=lambda k: match.paths[k].length)

    def at(self, u: Array, points: Array) -> Array:
        """Returns the influences, in the shape (n, guides), at places of the model section."""
        return np.asarray(self._stretching(points) + self._rest_at(u))

    def _stretching(self, points: Array) -> Array:
        return np.asarray(1 / self._slopes.shape[1] + (points - self._centre) @ self._slopes)

    def _rest_at(self, u: Array) -> Array:
        return self._rest.at(np.where(u < self._start, u + 1, u) - self._start)
