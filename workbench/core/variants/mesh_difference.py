"""Measures what differs between two solids from their meshes, with no intersection of faces.

The kernel casts rays through both. Where faces lie closer than their meshes can tell, it reports a
film, and the true surfaces decide whether that is a change.

See docs/methods/comparison.md.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ...kernel import native
from ...kernel.api import Array, Indices, Mask
from ..boxes import around, diagonals, overlapping, widened
from ..brep.topology import connected
from .face_mesh import FaceMesh

_RAYS = 100_000  # All changed faces share about so many.
_SIGMAS = 3  # The error allows for so many standard deviations of the sampling.
_MEAN_SAG = 2 / 3  # A chord's mean distance from its arc is this share of the largest.
_SLIVER = 0.05  # A film on less of the smaller face may come from two polygons of one edge.
_FEW, _REACH = 200, 12  # A crumb has the area of so many rays, and lies within so many of its lump.
_MUCH = 0.2  # A thin region on more of a new face is real.
_NOTHING = 1e-5  # A region that is thinner, in mm, is none.
_SHARED = 0.002  # A face with less of its area on the other solid is new.
_UNSHARED = 0.2  # A face with more of its area off the other solid has another outline.


@dataclass(frozen=True, eq=False)
class Region:
    """A connected piece of material that a change adds or removes."""

    sign: int  # It is 1 if the material is added, and -1 if it is removed.
    volume: float  # mm³
    centre: Array
    box: Array
    # Each face bounds it over so many mm². The new solid's faces are numbered after the old one's.
    contacts: dict[int, float]


@dataclass(frozen=True)
class MeasuredDifference:
    """The regions by which two solids differ, and the numbers of the faces that do."""

    regions: Sequence[Region] = ()
    added: Sequence[int] = ()  # These faces of the new solid have no area on the old one.
    changed: Sequence[int] = ()  # These faces of the new solid have another outline on the old one.
    removed: Sequence[int] = ()  # These faces of the old solid have no area on the new one.
    errors: tuple[float, float] = (0, 0)  # These are of the added and the removed volume, in mm³.
    blur: float = 0  # So many mm³ of those errors lie between faces that their meshes cannot part.

    @property
    def is_empty(self) -> bool:
        return not (self.regions or self.added or self.changed or self.removed)

    def volume(self, sign: int) -> float:
        """Returns the volume in mm³ that is added, for the sign 1, or removed, for -1."""
        return float(sum(region.volume for region in self.regions if region.sign == sign))


class _Film(NamedTuple):
    old: int
    new: int
    old_area: float
    new_area: float
    added: float
    removed: float
    thickest: Array
    box: Array


def mesh_difference(
    old: FaceMesh, new: FaceMesh, twins: Indices, are_apart: Callable[[int, int, Array], bool]
) -> MeasuredDifference:
    """Returns what differs. `twins` has the equal old face of each new one, or -1.

    `are_apart` tells whether the surfaces of an old and a new face differ near a point.
    """
    first, areas = old.cap + 1, np.concatenate((old.areas, new.areas))
    partners = np.full(len(areas), -1)
    matched = np.flatnonzero(twins >= 0)
    partners[first + matched], partners[twins[matched]] = twins[matched], first + matched
    rows, contacts, film_rows, variances = _cast(old, new, partners, _RAYS)
    films = [
        _Film._make((*map(int, r[:2]), *r[2:6], r[6:9], r[9:].reshape(2, 3))) for r in film_rows
    ]
    thin: list[_Film] = []
    shared: list[_Film] = []
    for film in films:
        is_cap = film.old == old.cap or film.new == len(areas) - 1
        is_thin = not is_cap and are_apart(film.old, film.new - first, film.thickest)
        (thin if is_thin else shared).append(film)
    common = np.zeros(len(areas))
    for film in shared:
        common[film.old] += film.old_area
        common[film.new] += film.new_area
    is_single = (partners < 0) & (areas > 0)
    is_new = is_single & (common <= _SHARED * areas)
    is_new[[old.cap, -1]] = False
    deflections = np.concatenate((old.deflections, new.deflections))
    spacings = _real_regions(rows, contacts, areas, is_new, deflections)
    regions = _with_crumbs(_with_films(list(spacings), thin, areas), spacings)

    errors = _SIGMAS * np.sqrt(variances) + sum(min(film.added, film.removed) for film in thin)
    for region in regions:
        sag = sum(area * deflections[face] for face, area in region.contacts.items())
        errors[int(region.sign < 0)] += _MEAN_SAG * sag
    is_changed = is_single & ~is_new & _touched(regions, shared, common < (1 - _UNSHARED) * areas)
    return MeasuredDifference(
        regions,
        np.flatnonzero(is_new[first:-1]).tolist(),
        np.flatnonzero(is_changed[first:-1]).tolist(),
        np.flatnonzero(is_new[: old.cap]).tolist(),
        (float(errors[0]), float(errors[1])),
        sum(film.old_area * (deflections[film.old] + deflections[film.new]) for film in thin),
    )


def rough_volumes(old: FaceMesh, new: FaceMesh) -> tuple[float, float]:
    """Returns the added and the removed volume from few rays, to some percent."""
    rows = _cast(old, new, np.full(old.cap + new.cap + 2, -1), _RAYS / 20)[0]
    return float(rows[rows[:, 0] > 0, 2].sum()), float(rows[rows[:, 0] < 0, 2].sum())


def balanced(found: MeasuredDifference, net: float) -> MeasuredDifference:
    """Corrects the volumes so that the added less the removed one is `net`, which is exact.

    Each gives way by the square of its error. A larger miss than both errors widens them instead.
    """
    volumes, errors = np.array([found.volume(1), found.volume(-1)]), np.array(found.errors)
    miss, weights = net - volumes[0] + volumes[1], errors**2 * (volumes > 0)
    if not weights.any():
        return found
    corrected = volumes + miss * weights / weights.sum() * (1, -1)
    if abs(miss) > errors.sum() or (corrected < volumes / 2).any():
        return replace(found, errors=(max(errors[0], abs(miss)), max(errors[1], abs(miss))))
    factors = dict(zip((1, -1), corrected / np.maximum(volumes, 1e-300), strict=True))
    regions = [replace(one, volume=float(one.volume * factors[one.sign])) for one in found.regions]
    return replace(found, regions=regions)


def _cast(
    old: FaceMesh, new: FaceMesh, partners: Indices, rays: float
) -> tuple[Array, Array, Array, Array]:
    return native().mesh_difference(
        np.concatenate((old.corners, new.corners)),
        np.concatenate((old.owners, new.owners + old.cap + 1)),
        partners,
        old.cap + 1,
        np.concatenate((old.deflections, new.deflections)),
        rays,
    )


def _real_regions(
    rows: Array, contacts: Array, areas: Array, is_own: Mask, deflections: Array
) -> dict[Region, float]:
    """Returns the regions that are more than noise, each with the spacing of its rays.

    A thin one is real if it takes up much of a face that only one solid has, as a fine pin does.
    A thick one without any such face is real only if a flaw of its faces' meshes would be smaller.
    """
    numbers, faces = contacts[:, :2].T.astype(np.intp)
    flaws = np.bincount(numbers, (areas * deflections)[faces] / 3, len(rows))
    has_own = np.bincount(numbers, is_own[faces], len(rows)) > 0
    is_real = (rows[:, 1] > 0) & (has_own | (rows[:, 2] > flaws))
    is_real[numbers[is_own[faces] & (contacts[:, 2] > _MUCH * areas[faces])]] = True
    # Two solids of one part that touch have a region of no volume between them.
    is_real &= rows[:, 2] > _NOTHING * np.bincount(numbers, contacts[:, 2], len(rows))
    regions = {
        k: Region(int(row[0]), row[2], row[4:7] / row[2], row[7:].reshape(2, 3), {})
        for k, row in zip(np.flatnonzero(is_real).tolist(), rows[is_real], strict=True)
    }
    for number, face, area in contacts[is_real[numbers]].tolist():
        regions[int(number)].contacts[int(face)] = area
    return {region: rows[k, 3] for k, region in regions.items()}


def _with_crumbs(regions: list[Region], spacings: dict[Region, float]) -> list[Region]:
    """Joins each region of a few rays to a larger one beside it on one of its faces.

    The tip of a wedge is narrower than the rays are apart, so it falls to pieces.
    """
    crumbs = [r for r in regions if sum(r.contacts.values()) < _FEW * spacings.get(r, 0) ** 2]
    reach = widened(_boxes(crumbs), _REACH * np.array([spacings[crumb] for crumb in crumbs]))
    owners: dict[Region, Region] = {}
    for i, j in overlapping(reach, _boxes(regions)):
        crumb, other = crumbs[i], regions[j]
        if (
            crumb.sign == other.sign
            and other.volume > owners.get(crumb, crumb).volume
            and not crumb.contacts.keys().isdisjoint(other.contacts)
        ):
            owners[crumb] = other
    return list(map(_united, connected(regions, owners.items())))


def _boxes(regions: Sequence[Region]) -> Array:
    return np.array([region.box for region in regions]).reshape(-1, 2, 3)


def _with_films(regions: list[Region], films: Sequence[_Film], areas: Array) -> list[Region]:
    """Adds each film to the region that tapers into it, or else as a thin region of its own."""
    bounded: dict[tuple[int, int], list[Region]] = {}
    for region in sorted(regions, key=lambda region: -region.volume):
        for face in region.contacts:
            bounded.setdefault((face, region.sign), []).append(region)
    links: list[tuple[Region, Region]] = []
    alone: list[Region] = []
    for film in films:
        count = len(links)
        for sign, volume in ((1, film.added), (-1, film.removed)):
            near = bounded.get((film.old, sign), ())
            if volume and (owner := next((r for r in near if film.new in r.contacts), None)):
                share = volume / (film.added + film.removed)
                links.append((_film_region(film, sign * volume, share), owner))
        cover = max(film.old_area / areas[film.old], film.new_area / areas[film.new])
        if len(links) == count and cover > _SLIVER:
            alone.append(_film_region(film, film.added - film.removed, 1))
    tapers = [taper for taper, _ in links]
    boxes = widened(_boxes(alone), 0.03 * diagonals(_boxes(alone)))
    pairs = ((alone[i], alone[j]) for i, j in overlapping(boxes, boxes))
    links += [(one, other) for one, other in pairs if one.sign == other.sign]
    return list(map(_united, connected([*regions, *tapers, *alone], links)))


def _film_region(film: _Film, volume: float, share: float) -> Region:
    contacts = {film.old: share * film.old_area, film.new: share * film.new_area}
    return Region(1 if volume > 0 else -1, abs(volume), film.box.mean(axis=0), film.box, contacts)


def _united(regions: Sequence[Region]) -> Region:
    if len(regions) == 1:
        return regions[0]
    volumes, contacts = (
        np.array([region.volume for region in regions]),
        defaultdict[int, float](float),
    )
    for region in regions:
        for face, area in region.contacts.items():
            contacts[face] += area
    centre = np.average([region.centre for region in regions], axis=0, weights=volumes + 1e-300)
    box = around(_boxes(regions))
    return Region(regions[0].sign, float(volumes.sum()), centre, box, contacts)


def _touched(regions: Sequence[Region], shared: Sequence[_Film], are_bare: Mask) -> Mask:
    """Tells for each face whether it, or the old face under it, is bare or bounds a region."""
    differs = are_bare.copy()
    for region in regions:
        differs[list(region.contacts)] = True
    touched = differs.copy()
    for film in shared:
        touched[film.new] |= differs[film.old]
    return touched
