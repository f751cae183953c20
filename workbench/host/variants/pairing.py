"""Pairs the parts of two revisions of an assembly, by name and by shape.

The surest kinds of pair are taken first. Among equal candidates, such as many screws, the pairs
are those of the least total distance.

See docs/methods/comparison.md.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import chain
from typing import Any

import FreeCAD
import numpy as np

from ...core.brep.topology import without
from ...core.variants.assignment import Outline, likest_pairs, nearest_pairs, similarities
from ...core.variants.findings import BY_FACES
from ...core.variants.motion import (
    are_in_place,
    best_motion,
    fraction_in_place,
    inverse,
    is_still,
    moved_points,
    shift_by,
)
from ...core.vectors import IDENTITY, norm
from ...kernel import native
from ...kernel.api import Array
from ..brep.conversion import without_names
from ..frames import are_rigid, frame_of
from ..shape_index import ShapeIndex
from .comparing.alignment import STILL, Alignment, aligned, congruence
from .comparing.geometry import Geometry, are_equal
from .components import Component

_NEAR = 1e-4  # Centres within so many mm are in one place.
_ALIKE = 0.45  # Two shapes must be so similar to be one part without a common name.
_TRIED = 8  # The motions of so many large parts are tried for the whole assembly.
# Programs count occurrences and revisions in a name's ending: "Bolt:2", "Bolt <2>", "Bolt v7".
_COUNTERS = re.compile(r"(:\d+|\s*[<(]\d+[>)]|[ _-]v\d+|[ _.]?0\d\d)+$")
_MEANINGLESS = re.compile(r"(open cascade.*|(solid|compound|body|part|shape|component)?[\W\d_]*)")


@dataclass(frozen=True, eq=False)
class Pair:
    """A part in both revisions, or in just one."""

    old: Component | None
    new: Component | None
    # The rigid (4, 4) motion takes the old part to where the new one stands.
    motion: Array
    is_congruent: bool  # After that motion, both are equal face by face.
    # These lie on each other in the part's own frame, since moving a shape's faces takes time.
    geometries: tuple[Geometry | None, Geometry | None]
    frame: Array  # It takes them to where the new part stands, or else the old one.
    method: str = STILL.method  # It says how the motion was found.


def pair_components(old: Sequence[Component], new: Sequence[Component]) -> list[Pair]:
    """Returns a pair for each new part, in their order, and then one for each removed part."""
    return Pairing(old, new).pairs()


@dataclass(eq=False)
class _Occurrence:
    component: Component
    prototype: Geometry  # All occurrences of one part share it. It stands at the origin.
    frame: Array

    @cached_property
    def geometry(self) -> Geometry:
        return self.prototype.moved(self.frame)

    @cached_property
    def stem(self) -> str:
        """Returns its name without counters, or nothing if any part could have that name."""
        stem = _COUNTERS.sub("", self.component.name[:200].strip().casefold())
        return "" if _MEANINGLESS.fullmatch(stem) else stem


_Key = Callable[[_Occurrence], Hashable]


class Pairing:
    """Pairs two lists of parts, in place or after a motion. Each shape is read once for both."""

    def __init__(self, old: Sequence[Component], new: Sequence[Component]) -> None:
        self._index, self._by_text = ShapeIndex(), dict[str, Geometry]()
        self._prototypes: list[Geometry] = []
        self._classes: dict[Geometry, tuple[Geometry, Array]] = {}
        self._alignments: dict[tuple[Geometry, Geometry], Alignment] = {}
        self._models: dict[tuple[int, int, int], list[Geometry]] = {}
        old_counts, new_counts = (
            {one.shape.countElement("Face") for one in side} for side in (old, new)
        )
        self._shared_counts = old_counts & new_counts
        self._old, self._new = (list(map(self._occurrence, side)) for side in (old, new))

    def pairs(self, motion: Array = IDENTITY, may_move: bool = True) -> list[Pair]:
        """Returns the pairs after a motion of all new parts. `may_move` aligns changed ones."""
        new = [_Occurrence(one.component, one.prototype, motion @ one.frame) for one in self._new]
        found = self._matched(self._old, new)
        pairs = [
            self._pair(found[one], one, may_move)
            if one in found
            else Pair(None, one.component, IDENTITY, False, (None, one.prototype), one.frame)
            for one in new
        ]
        return pairs + [
            Pair(one.component, None, IDENTITY, False, (one.prototype, None), one.frame)
            for one in without(self._old, found.values())
        ]

    def alignment(self) -> Alignment:
        """Returns the motion of the whole assembly, which is none if any part has stayed."""
        matched = self._matched(self._old, self._new)
        found = sorted(matched.items(), key=lambda item: -item[0].prototype.count)
        equal = [(new, old) for new, old in found if self._are_congruent(old, new)]
        if any(self._is_in_place(old, new) for new, old in equal):
            return STILL
        motions = []
        for new, old in found[:_TRIED]:
            if (pair := self._pair(old, new, True)).method == STILL.method:
                return STILL
            motions.append(Alignment(pair.motion, pair.method))
        if not motions:
            return STILL
        if len(self._old) == len(self._new) == 1:
            return motions[0]
        # A symmetric part does not tell how the assembly has turned, but the edges of all do.
        before, after = (
            np.concatenate([one.geometry.signatures for one in side])
            for side in (self._old, self._new)
        )
        if not (len(before) and len(after)):
            return motions[0]
        others = [best_motion(before, after), *(_hint(old, new) for new, old in found[:_TRIED])]
        motions += [Alignment(motion, BY_FACES) for motion in others]
        counts = np.array([len(one.prototype.signatures) for one in self._old])
        votes = (1 / np.maximum(counts, 1)).repeat(counts)  # Each part has one, however detailed.
        return max(motions, key=lambda one: votes @ are_in_place(before, after, one.motion))

    def _occurrence(self, component: Component) -> _Occurrence:
        shape: Any = without_names(component.shape)
        matrix, frame = shape.Matrix, frame_of(shape.Matrix)
        shape.Placement = FreeCAD.Placement()
        if not are_rigid(frame):  # A Link may scale or mirror its part.
            shape, frame = shape.transformGeometry(matrix), IDENTITY
        if (number := self._index.add(shape)) == len(self._prototypes):
            # Two files often hold the same text for a part that has not changed.
            may_repeat = shape.countElement("Face") in self._shared_counts
            text = shape.exportBrepToString() if may_repeat else str(number)
            self._prototypes.append(self._by_text.setdefault(text, Geometry(shape)))
        return _Occurrence(component, self._prototypes[number], frame)

    def _class_of(self, prototype: Geometry) -> tuple[Geometry, Array]:
        """Returns the first part that is congruent with this one, and its motion onto it."""
        if prototype not in self._classes:
            lengths = np.sort(prototype.signatures[:, 3])
            # A part is filed by its longest edge, and sought in the next files too.
            file = round(lengths.max(initial=0) / _NEAR)
            models, *others = (
                self._models.setdefault((prototype.count, len(lengths), file + k), [])
                for k in (0, -1, 1)
            )
            for model in chain(models, *others):
                if (
                    np.abs(np.sort(model.signatures[:, 3]) - lengths).max(initial=0) < _NEAR
                    and (motion := congruence(model, prototype)) is not None
                ):
                    self._classes[prototype] = model, motion
                    break
            else:
                models.append(prototype)
                self._classes[prototype] = prototype, IDENTITY
        return self._classes[prototype]

    def _are_congruent(self, old: _Occurrence, new: _Occurrence) -> bool:
        a, b = old.prototype, new.prototype
        return a is b or (a.count == b.count and self._class_of(a)[0] is self._class_of(b)[0])

    def _is_in_place(self, old: _Occurrence, new: _Occurrence, motion: Array = IDENTITY) -> bool:
        """Tells whether a motion lays one of two congruent parts on the other."""
        if old.prototype is new.prototype and np.abs(motion @ old.frame - new.frame).max() < 1e-9:
            return True
        a, b = old.geometry, new.geometry
        return bool(
            norm(moved_points(a.centre, motion) - b.centre) < _NEAR
            and len(a.signatures)
            and fraction_in_place(a.signatures, b.signatures, motion) == 1
        )

    def _matched(
        self, old: list[_Occurrence], new: list[_Occurrence]
    ) -> dict[_Occurrence, _Occurrence]:
        """Returns the old part of each new one that has one."""
        if len(old) == len(new) == 1:
            return {new[0]: old[0]}

        def spot(one: _Occurrence) -> Hashable:
            return one.prototype, (one.frame.round(9) + 0.0).tobytes()

        def shape(one: _Occurrence) -> Hashable:
            if one.prototype.count not in self._shared_counts:
                return one.prototype
            return self._class_of(one.prototype)[0]

        def name(one: _Occurrence) -> Hashable:
            return one.component.name, one.component.body

        found: dict[_Occurrence, _Occurrence] = {}
        tiers: list[tuple[_Key, Callable[[_Occurrence, _Occurrence], bool] | None]] = [
            (lambda one: (spot(one), name(one)), None),
            (spot, None),
            (shape, self._is_in_place),
            (lambda one: (shape(one), name(one), one.component.groups), None),
            (lambda one: one.stem and (shape(one), one.stem), None),
            (
                lambda one: one.stem and name(one),
                lambda a, b: _similarities([a], [b]).item() > _ALIKE,
            ),
            (shape, None),
        ]
        for key, test in tiers:
            for olds, news in _groups(old, new, found, key):
                pairs = _nearest(olds, news).items()
                found |= {b: a for b, a in pairs if test is None or test(a, b)}
        for key, least in ((lambda one: one.stem, 0.0), (lambda one: True, _ALIKE)):
            for olds, news in _groups(old, new, found, key):
                values = _similarities(olds, news)
                likest = likest_pairs(values, least, _centres(olds), _centres(news))
                found |= {news[j]: olds[i] for i, j in likest}
        return found

    def _pair(self, old: _Occurrence, new: _Occurrence, may_move: bool) -> Pair:
        frame, is_single = old.frame, len(self._old) == len(self._new) == 1
        if is_congruent := not is_single and self._are_congruent(old, new):
            motion = self._motion(old, new)
            method = STILL.method if motion is IDENTITY else BY_FACES
        elif may_move:
            relative = inverse(frame) @ new.frame
            key = old.prototype, new.prototype.moved(relative)
            if key not in self._alignments:
                self._alignments[key] = aligned(*key, [relative])
            own, method = self._alignments[key]
            motion = IDENTITY if is_still(own) else frame @ own @ inverse(frame)
        else:
            motion, method = STILL
        laid = new.prototype.moved(inverse(motion @ frame) @ new.frame)
        is_congruent = is_congruent or are_equal(old.prototype, laid)
        geometries = old.prototype, laid
        return Pair(
            old.component, new.component, motion, is_congruent, geometries, motion @ frame, method
        )

    def _motion(self, old: _Occurrence, new: _Occurrence) -> Array:
        """Returns the motion between congruent parts. A symmetric one turns only if it must."""
        if self._is_in_place(old, new):
            return IDENTITY
        if self._is_in_place(
            old, new, shift := shift_by(new.geometry.centre - old.geometry.centre)
        ):
            return shift
        if old.prototype is new.prototype:
            return _hint(old, new)
        before, after = (one.frame @ self._class_of(one.prototype)[1] for one in (old, new))
        return after @ inverse(before)


def _hint(old: _Occurrence, new: _Occurrence) -> Array:
    """Returns the motion between two parts' placements."""
    return new.frame @ inverse(old.frame)


def _groups(
    old: list[_Occurrence], new: list[_Occurrence], found: dict[_Occurrence, _Occurrence], key: _Key
) -> list[tuple[list[_Occurrence], list[_Occurrence]]]:
    """Returns the unpaired parts of both sides that have one key. An empty key joins none."""
    taken = {*found, *found.values()}
    sides = [[one for one in side if one not in taken] for side in (old, new)]
    groups: dict[Hashable, tuple[list[_Occurrence], list[_Occurrence]]] = {}
    for k, side in enumerate(sides if all(sides) else ()):
        for done, one in enumerate(side):
            native().checkpoint(done / len(side))
            groups.setdefault(key(one), ([], []))[k].append(one)
    return [group for own, group in groups.items() if own and all(group)]


def _centres(parts: Sequence[_Occurrence]) -> Array:
    return np.array([one.geometry.centre for one in parts])


def _nearest(old: list[_Occurrence], new: list[_Occurrence]) -> dict[_Occurrence, _Occurrence]:
    pairs = [(0, 0)] if len(old) == len(new) == 1 else nearest_pairs(_centres(old), _centres(new))
    return {new[j]: old[i] for i, j in pairs}


def _similarities(old: Sequence[_Occurrence], new: Sequence[_Occurrence]) -> Array:
    before, after = (
        [Outline(one.prototype.signatures[:, 3], one.prototype.box, one.frame) for one in side]
        for side in (old, new)
    )
    return similarities(before, after)
