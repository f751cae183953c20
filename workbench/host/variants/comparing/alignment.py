"""Finds the rigid motion between two revisions of a part that were exported in different places.

See docs/methods/comparison.md.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ....core.boxes import diagonals
from ....core.variants.best_fit import best_fits
from ....core.variants.findings import BY_FACES, BY_FIT, IN_PLACE
from ....core.variants.mesh_difference import rough_volumes
from ....core.variants.motion import best_motion, fraction_in_place, inverse, is_still, shift_by
from ....core.variants.snapping import snapped
from ....core.vectors import IDENTITY, norm
from ....kernel.api import Array
from .geometry import Geometry, are_equal, differing_meshes, twins_of

_FEW = 0.1  # With a smaller share of equal faces in place, they may be so by chance.
_SOME, _MOST = 0.15, 0.5  # A motion that fits such a share of the edges is tried, or is trusted.
_GAIN = 0.6  # A motion must leave under this share of the material that is displaced in place.
_TRUSTED = 0.8  # Another motion must leave under this share of what the best one does.
_NOISE = 0.01  # Few rays give a volume to this share of the part's.


class Alignment(NamedTuple):
    motion: Array  # It takes the old part to where the new one stands.
    method: str


STILL = Alignment(IDENTITY, IN_PLACE)


def congruence(old: Geometry, new: Geometry) -> Array | None:
    """Returns a motion that makes two parts equal face by face, or None."""
    if old.count != new.count or len(old.signatures) != len(new.signatures):
        return None
    if are_equal(old, new):
        return IDENTITY
    if not len(old.signatures):
        return None
    motion = shift_by(new.centre - old.centre)
    if fraction_in_place(old.signatures, new.signatures, motion) < 1:
        motion = best_motion(old.signatures, new.signatures)
    fits = fraction_in_place(old.signatures, new.signatures, motion) == 1
    return motion if fits and are_equal(old.moved(motion), new) else None


def aligned(old: Geometry, new: Geometry, hints: Sequence[Array] = ()) -> Alignment:
    """Returns where a revision stands. `hints` are motions that the files' placements suggest."""
    twins, hints = twins_of(old, new).total, [hint for hint in hints if not is_still(hint)]
    for hint in hints:
        if twins_of(old, new.moved(inverse(hint))).total > twins:
            return Alignment(hint, BY_FACES)
    if twins >= _FEW * min(old.count, new.count):
        return STILL
    motion, share = _by_edges(old, new)
    if twins:
        shifts = norm(new.box - old.box) / diagonals(old.box)
        return Alignment(motion, BY_FACES) if share > _MOST and shifts.min() > 1e-3 else STILL
    if share > _MOST:  # This spares the meshes of the equal faces.
        laid = new.moved(inverse(motion))
        if are_equal(old, laid) or (
            min(rough_volumes(*differing_meshes(old, laid))) < _NOISE / 5 * new.volume
        ):
            return Alignment(motion, BY_FACES)

    noise = _NOISE * min(old.volume, new.volume)
    in_place = _displaced(old, new, IDENTITY)
    best, least = STILL, _GAIN * in_place - noise
    if share >= _SOME:
        left = _displaced(old, new, motion)
        if left < least or (share > _MOST and left < in_place + noise / 10):
            best, least = Alignment(motion, BY_FACES), _TRUSTED * left - noise
    if least <= 0:
        return best
    # A later fit lays less of the surface on the other, so it must do clearly better by volume.
    areas, box = (old.mesh.areas, new.mesh.areas), new.mesh.mesh.bounds
    fits = (snapped(fit, old.faces, new.faces, areas, box) for fit in best_fits(old.mesh, new.mesh))
    for fit in (*hints, *fits):
        if (left := _displaced(old, new, fit)) < least:
            best, least = Alignment(fit, BY_FIT), _TRUSTED * left - noise
    return best


def _by_edges(old: Geometry, new: Geometry) -> tuple[Array, float]:
    """Returns the motion that fits the most edges, and their share if that beats staying."""
    if not (len(old.signatures) and len(new.signatures)):
        return IDENTITY, 0
    motion = best_motion(old.signatures, new.signatures)
    share, stayed = (
        fraction_in_place(old.signatures, new.signatures, one) for one in (motion, IDENTITY)
    )
    return (motion, share) if share > stayed else (np.eye(4), 0)


def _displaced(old: Geometry, new: Geometry, motion: Array) -> float:
    """Returns the volume that is both added and removed. No motion can lessen the rest."""
    return min(rough_volumes(old.mesh.moved(motion), new.mesh))
