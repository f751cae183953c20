"""Sorts a net of curves into its two families, for a Gordon surface.

Two curves that cross stand for the families, and each other curve joins the family of the one that
it does not cross. So the work grows only with the number of crossings.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ....errors import InputError
from ....kernel.api import Array
from ....text import format_point, some_of, tr
from ...splines import steps
from ...vectors import norm
from .guides import find_crossings
from .loft import loft
from .options import SkinOptions
from .path import Path
from .sections import MAX_CURVES, check_count
from .skin import Skin

_PLACES = steps(0, 1, 12)
_AT_END = 1e-2  # A crossing within this share of an open curve's end may be a common point.


def gordon_surface(curves: Sequence[Path], options: SkinOptions) -> Skin:
    """Returns the skin through two families of curves, given in any order and direction."""
    check_count(len(curves) if len(curves) > 2 * MAX_CURVES else 0)
    for point in (curve for curve in curves if curve.is_point):
        raise InputError(tr("{name} is a point. Pick only curves.", name=point.name))
    sections, guides = sorted(_families(curves, options.max_miss), key=_claim, reverse=True)
    check_count(len(sections))
    crossings = find_crossings(sections, guides, options.max_miss)
    ordered = []
    repeats: dict[str, tuple[str, float]] = {}
    for family, others, shares in (
        (sections, guides, crossings.on_guides),
        (guides, sections, crossings.on_sections.T),
    ):
        distinct, twins = _in_order(family, others, shares, options.max_miss)
        ordered.append(_with_poles(distinct, others, options.max_miss))
        repeats |= twins
    is_closed = all(guide.closed for guide in guides) and len(ordered[0]) > 2
    for family, others in (ordered, ordered[::-1]):
        if len(family) < 2:
            raise InputError(
                tr(
                    "Only {name} crosses {others}. Add a second curve that does, or use Sweep.",
                    name=family[0].name,
                    others=some_of([other.name for other in others]),
                )
            )
    skin = loft(ordered[0], ordered[1], (), replace(options, is_closed=is_closed), is_net=True)
    for name, (twin, distance) in repeats.items():
        skin.gaps[name] = skin.gaps[twin] + distance
    return skin


def _claim(family: Sequence[Path]) -> tuple[bool, bool, float, float]:
    """The sections are the closed curves, those with corners, or those that bend most.

    Their shape is kept best, since the others only stretch and shift it.
    """
    has_corners = any(joint.turn for path in family for joint in path.joints)
    tangents = np.array([path.arc.evaluate(_PLACES)[1] for path in family])
    bend = round(float(norm(tangents[:, 1:] - tangents[:, :-1]).sum()) / len(family), 3)
    length = sum(path.length for path in family)
    return all(path.closed for path in family), has_corners, bend, length


def _families(curves: Sequence[Path], max_miss: float) -> tuple[list[Path], list[Path]]:
    if len(curves) < 3:
        raise InputError(
            tr(
                "A Gordon surface needs two families of crossing curves, and has {count} in all. "
                "Pick more.",
                count=len(curves),
            )
        )
    second = _most_central(curves, 0, max_miss)
    first = _most_central(curves, second, max_miss)
    to_first, to_second = (_remoteness(curves, k, max_miss) for k in (first, second))
    with_first = (to_second < to_first).tolist()
    with_first[first], with_first[second] = True, False
    return (
        [curve for curve, joins in zip(curves, with_first, strict=True) if joins],
        [curve for curve, joins in zip(curves, with_first, strict=True) if not joins],
    )


def _approaches(curves: Sequence[Path], index: int, max_miss: float) -> tuple[Array, Array, Array]:
    """Returns how deep within one curve and within each other they come nearest, and how near."""
    found = np.array([curves[index].arc.approach(curve.arc) for curve in curves])
    for k in np.flatnonzero(found[:, 2] <= max_miss).tolist():
        if k == index or _coincide(curves[index], curves[k], max_miss):
            found[k, 2] = np.inf
    depths = np.minimum(found[:, :2], 1 - found[:, :2])
    depths[:, 0] += curves[index].closed
    depths[:, 1] += [curve.closed for curve in curves]
    return depths[:, 0], depths[:, 1], found[:, 2]


def _coincide(first: Path, second: Path, max_miss: float) -> bool:
    near = first.reach(max_miss) * first.length
    return abs(first.length - second.length) <= near and first.arc.farthest(second.samples) <= near


def _most_central(curves: Sequence[Path], index: int, max_miss: float) -> int:
    """Returns the curve that crosses this one nearest to its middle."""
    own, theirs, distances = _approaches(curves, index, max_miss)
    if distances.min() > 0.2 * curves[index].length + max_miss:
        raise InputError(
            tr(
                "{name} crosses no other curve; {other} is {distance:.3g} mm away. Leave it out, "
                "or use Loft for sections that nothing crosses.",
                name=curves[index].name,
                other=curves[int(distances.argmin())].name,
                distance=distances.min(),
            )
        )
    is_near = distances <= max(max_miss, 3 * distances.min())
    return int(np.where(is_near, own + 1e-3 * theirs, -1).argmax())


def _remoteness(curves: Sequence[Path], index: int, max_miss: float) -> Array:
    """Returns each curve's distance from this one. A meeting of two ends counts as a near miss."""
    own, theirs, distances = _approaches(curves, index, max_miss)
    penalty = 0.1 * curves[index].length * (np.maximum(own, theirs) < _AT_END)
    return np.asarray(np.maximum(distances, max_miss) + penalty)


def _longest(paths: Sequence[Path]) -> int:
    return max(range(len(paths)), key=lambda k: paths[k].length)


def _in_order(
    family: Sequence[Path], others: Sequence[Path], shares: Array, max_miss: float
) -> tuple[list[Path], dict[str, tuple[str, float]]]:
    """Returns the family in its order, and for each repeated curve its twin and their distance.

    `shares` has a row for each of the family, with its crossings on the others. Nets that are
    closed often give the curve along their seam twice.
    """
    model = others[longest := _longest(others)]
    order = np.argsort(shares[:, longest]).tolist()
    kept, twins = order[:1], {}
    for k in order[1:]:
        for near in dict.fromkeys((kept[-1], kept[0])):
            apart = shares[k, longest] - shares[near, longest]
            if (min(apart, 1 - apart) if model.closed else apart) <= model.reach(max_miss) / 10:
                distance = family[near].arc.farthest(family[k].samples)
                if distance <= max_miss:
                    twins[family[k].name] = family[near].name, distance
                    break
        else:
            kept.append(k)
    return [family[k] for k in kept], twins


def _with_poles(ordered: list[Path], others: Sequence[Path], max_miss: float) -> list[Path]:
    """Adds, beyond the ends of a family, any point in which all the others end."""
    model = others[_longest(others)]
    max_miss = model.reach(max_miss) * model.length
    if len(others) < 2 or any(other.closed for other in others):
        return ordered
    ends = np.array([(other.edges[0].points[0], other.edges[-1].points[-1]) for other in others])
    for end, tip in zip((0, -1), ends[others.index(model)], strict=True):
        nearer = ends[np.arange(len(others)), norm(ends - tip).argmin(axis=1)]
        if norm(nearer - (centre := nearer.mean(axis=0))).max() <= max_miss:
            pole = Path.point(format_point(centre), centre)
            if ordered[end].arc.approach(pole.arc)[2] > max_miss:
                ordered.insert(len(ordered) * -end, pole)
    return ordered
