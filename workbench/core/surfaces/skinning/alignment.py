"""Compares two sections: how far one is turned against the other, and which corners correspond.

A list of corners is an array with a row of share and turn for each, in their order.
"""

from __future__ import annotations

import math
from itertools import pairwise

import numpy as np

from ....kernel.api import Array
from ...vectors import dot, following, unit
from .path import SAMPLES, Path

# Corners of unlike sections are matched up to this share of the length apart, and slight ones less.
REACH, FULL_TURN = 0.15, math.radians(30)
_NEAR = 0.02  # Corners that are so few shares apart correspond, even if others are as near.
_ANCHORS = 6  # So many of the best pairs of corners are tried as the start.


def least_rotation(first: Path, second: Path) -> Array:
    """Returns the least rotation that lays the second closed section as the first lies."""
    if not first.closed:
        return np.eye(3)
    between = first.normal + second.normal
    mirror = unit(between if between @ between > 1e-6 else second.centre - first.centre)
    reflections = (np.eye(3) - 2 * np.outer(n, n) for n in (first.normal, mirror))
    return np.asarray(np.matmul(*reflections))


def best_offset(first: Path, second: Path, rotation: Array) -> float:
    """Returns the share to add on the second closed path: the peak of their cross-correlation."""
    a = np.fft.rfft(first.samples - first.centre, axis=0)
    b = np.fft.rfft((second.samples - second.centre) @ rotation.T, axis=0)
    spectrum = (a.conj() * b).sum(axis=1)
    rates = 2j * math.pi * np.arange(len(spectrum))
    offset = int(np.fft.irfft(spectrum).argmax()) / SAMPLES
    for _ in range(3):
        terms = spectrum * np.exp(rates * offset) * rates
        bend = min(float((terms @ rates).real), -1e-300)
        offset -= min(max(float(terms.sum().real) / bend, -1 / SAMPLES), 1 / SAMPLES)
    return offset


def best_shift(first: Path, a: Array, second: Path, b: Array, rotation: Array) -> int:
    """Returns the joint of the second path that suits the first one's first joint best."""

    def outline(path: Path, shares: Array) -> Array:
        # The middles tell the two corners of a thin trailing edge apart.
        gaps = 1 - (shares - following(shares)) % 1
        return np.asarray(path.at(np.column_stack((shares, shares + gaps / 2)).ravel())[0])

    old = outline(first, a) - first.centre
    new = (outline(second, b) - second.centre) @ rotation.T
    order = np.arange(len(new))
    return int(dot(new[(order[::2, None] + order) % len(new)], old).sum(axis=1).argmax())


def best_anchor(a: Array, b: Array, offset: float) -> tuple[int, int] | None:
    """Returns the corners of two closed sections from which the others pair best, if any pair."""
    gains = _gains(a, b, np.abs((a[:, :1] + offset - b[:, 0] + 0.5) % 1 - 0.5))
    best = np.argsort(-gains, axis=None, kind="stable")[:_ANCHORS]
    totals = {}
    for i, j in zip(*np.unravel_index(best[gains.flat[best] > 0], gains.shape), strict=True):
        first, second = (np.roll(x, -k, axis=0)[1:] for x, k in ((a, i), (b, j)))
        apart = np.abs((first[:, :1] - a[i, 0]) % 1 - (second[:, 0] - b[j, 0]) % 1)
        totals[int(i), int(j)] = gains[i, j] + _best_totals(_gains(first, second, apart))[-1, -1]
    return max(totals, key=totals.__getitem__, default=None)


def paired(a: Array, b: Array, first: float, last: float) -> list[tuple[int, int]]:
    """Returns the pairs of corners with the largest total gain, between two shares that correspond.

    Each pair shifts the corners beside it, which may then pair too.
    """
    best = _best_totals(_gains(a, b, np.abs(a[:, :1] - b[:, 0])))
    pairs, i, j = [], len(a), len(b)
    while i and j:
        if best[i, j] == best[i - 1, j]:
            i -= 1
        elif best[i, j] == best[i, j - 1]:
            j -= 1
        else:
            i, j = i - 1, j - 1
            pairs.append((i, j))
    old, new = ([first, *x[:, 0].tolist(), last] for x in (a, b))
    stops = [(-1, -1), *reversed(pairs), (len(a), len(b))] if pairs else []
    for (i, j), (k, m) in pairwise(stops):
        if k > i + 1 and m > j + 1:
            ends, moved = (new[j + 1], new[m + 1]), a[i + 1 : k].copy()
            moved[:, 0] = np.interp(moved[:, 0], (old[i + 1], old[k + 1]), ends)
            pairs += [(i + 1 + p, j + 1 + q) for p, q in paired(moved, b[j + 1 : m], *ends)]
    return sorted(pairs)


def _gains(a: Array, b: Array, apart: Array) -> Array:
    """Returns what each pairing of corners is worth. Sharp and near ones are worth most."""
    gains = REACH * np.clip(np.minimum(a[:, 1:], b[:, 1]) / FULL_TURN, 0.1, 1) - apart
    # A corner that lies midway between two others goes to neither, which keeps a symmetry.
    is_tied = np.zeros(gains.shape, bool)
    for axis in (0, 1):
        is_best = gains >= gains.max(axis, keepdims=True, initial=-1) - apart / 5
        is_tied |= is_best & (is_best.sum(axis, keepdims=True) > 1)
    return np.where(is_tied & (apart > _NEAR), -1, gains)


def _best_totals(gains: Array) -> Array:
    """Returns the largest gain of pairs in rising order up to each two corners."""
    best = np.zeros((gains.shape[0] + 1, gains.shape[1] + 1))
    for row, gain in enumerate(gains):
        best[row + 1, 1:] = np.maximum.accumulate(np.maximum(best[row, 1:], best[row, :-1] + gain))
    return best
