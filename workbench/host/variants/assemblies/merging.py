"""Merges two revisions of an assembly, part by part.

A part's body, pose, colours and place in the tree are each merged on their own. So a part that one
side moves and the other changes gets both. A single solid is the case of one part.

See docs/methods/version-merging.md.
"""

from __future__ import annotations

from collections.abc import Callable, Hashable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ....core.boxes import overlapping
from ....core.brep.topology import Faces, without
from ....core.variants.history import History
from ....core.variants.part_trees import MergedTree
from ....core.variants.parts import Parts, Pose, StoredPart, combined, is_assembly
from ....errors import FitError, MergeConflict
from ....text import tr
from ...brep.shapes import moved_faces
from ...frames import placement_of
from ..difference import hold_same_material
from ..merging import SIDES, merged
from ..pairing import pair_components
from ..part_shapes import components_of_parts, part_name, pose_of
from ..sharing import shared_with
from ..soundness import shared_if_sound
from .bodies import BodyReader
from .disputes import BodyMerge, Choice, Value, settle
from .part_conflicts import ADDED, MOVED, REMOVED, about_part
from .poses import are_alike, box_in_assembly, frame_at, has_moved, motion_between

_Outcome = Callable[[], StoredPart | None]  # It is called once the conflicts are settled.


def merge_base(history: History, first: Sequence[str], second: Sequence[str]) -> Parts:
    """Returns the merge base. After criss-cross merges, it merges all latest common ancestors."""
    oldest, *others = history.common_ancestors(first, second)
    names, parts = [oldest.name], list(oldest.parts)
    for state in others:
        base = merge_base(history, names, [state.name])
        try:
            parts = merged_parts(base, parts, state.parts, SIDES)
        except MergeConflict:
            # Against the state before the conflict, either resolution shows as a change.
            parts = list(base)
        names.append(state.name)
    return parts


def merged_parts(
    base: Parts, first: Parts, second: Parts, names: Sequence[str], prefer: str | Sequence[str] = ()
) -> list[StoredPart]:
    """Returns the parts with the changes that `first` and `second` made to `base`.

    `prefer` is a pick for all conflicts, or one for each. Raises MergeConflict if one is left.
    """
    if not any(map(is_assembly, (base, first, second))):
        faces = merged(base[0].faces, first[0].faces, second[0].faces, names, prefer)
        solid = combined(base[0], first[0], second[0], faces)
        sides = ([replace(own[0], number=solid.number)] for own in (base, first, second))
        return MergedTree(*sides).labelled([solid])
    merge = _Merge(base, _traced(base, first), _traced(base, second), names)
    settle(merge.disputes, names, prefer)
    parts = merge.tree.labelled([part for outcome in merge.outcomes if (part := outcome())])
    if not parts:
        raise FitError(
            tr(
                "Together, {first} and {second} remove every part. Put one back on either side.",
                first=names[0],
                second=names[1],
            )
        )
    return parts


class _Merge:
    """Has an outcome for each part, and the disputes that some of them wait for."""

    def __init__(self, base: Parts, first: Parts, second: Parts, names: Sequence[str]) -> None:
        self._names, self._bodies = names, dict[Hashable, BodyMerge]()
        self.disputes: list[Any] = []
        self._base = {part.number: part for part in base}
        second = _with_twins(self._base, first, second)
        self._sides = [{part.number: part for part in own} for own in (first, second)]
        self.tree = MergedTree(base, first, second)
        self.outcomes = list(map(self._outcome, self._sides[0] | self._sides[1]))

    def _outcome(self, number: int) -> _Outcome:
        base, first, second = (own.get(number) for own in (self._base, *self._sides))
        if first and second:
            if base:
                return self._kept(base, first, second)
            if _have_one_shape(first, second) and not has_moved(first, second):
                return lambda: first
            return self._choice((first, second), ADDED, (first, second))
        part = first or second
        assert part
        if base is None:
            return lambda: self._carried(part, 0 if first else 1)
        if _have_one_shape(base, part) and not has_moved(base, part):
            return lambda: None
        return self._choice((first, second), REMOVED[bool(first)], (first, second))

    def _choice(
        self, values: Sequence[Value], sentence: str, sides: Sequence[StoredPart | None]
    ) -> Callable[[], Value]:
        choice = Choice(values, about_part(sentence, sides))
        self.disputes.append(choice)
        return lambda: choice.value

    def _kept(self, base: StoredPart, first: StoredPart, second: StoredPart) -> _Outcome:
        """Returns the outcome of a part that all three have."""
        pose: Callable[[], Pose] = _always((first if has_moved(base, first) else second).pose)
        if has_moved(base, first) and has_moved(base, second) and has_moved(first, second):
            if turned := _in_frame_of(second, first.pose, base):
                second = turned
            else:
                pose = self._choice((first.pose, second.pose), MOVED, (first, second))
        faces = self._body(base, first, second)
        return lambda: replace(combined(base, first, second, faces()), pose=pose())

    def _body(self, base: StoredPart, first: StoredPart, second: StoredPart) -> Callable[[], Faces]:
        for one, other in ((first, second), (second, first)):
            if set(other.faces) in (set(base.faces), set(one.faces)):
                return _always(one.faces)
        key = base.faces, first.faces, second.faces
        if key not in self._bodies:
            # An export often redraws a few faces. The other side's change then needs no Boolean.
            for one, other in ((first, second), (second, first)):
                if _have_one_shape(base, other):
                    return _always(one.faces)
            self._bodies[key] = BodyMerge(base, (first, second), self._names)
            self.disputes.append(self._bodies[key])
        return lambda: self._bodies[key].value

    def _carried(self, part: StoredPart, side: int) -> StoredPart:
        """Returns an added part, moved along if the other side has moved its whole group."""
        poses, members = self.tree.moved_group(side, part.number)
        others = [(self._base[k], self._sides[1 - side].get(k)) for k in members]
        if not poses or not any(new for _, new in others):
            return part
        motion = motion_between(*poses)
        for old, new in others:
            if new and not are_alike(motion @ frame_at(old.pose), frame_at(new.pose), old.faces):
                return part  # Only the group's origin has changed, or its parts moved apart.
        return replace(part, pose=pose_of(placement_of(motion @ frame_at(part.pose))))


def _always(value: Value) -> Callable[[], Value]:
    return lambda: value


def _have_one_shape(first: StoredPart, second: StoredPart) -> bool:
    """Tells whether two bodies hold the same material, however their faces are divided."""
    if set(first.faces) == set(second.faces):
        return True
    return first.is_solid and second.is_solid and hold_same_material(first.faces, second.faces)


def _in_frame_of(part: StoredPart, pose: Pose, base: StoredPart) -> StoredPart | None:
    """Returns the part with another pose, if the base's symmetry makes that the same place."""
    change = np.linalg.inv(frame_at(pose)) @ frame_at(part.pose)
    if without(shared_with(moved_faces(base.faces, change), base.faces), base.faces):
        return None
    faces = shared_if_sound(moved_faces(part.faces, change), base.faces)
    colours = [part.face_colours.get(face) for face in part.faces]
    return replace(part, faces=tuple(faces), pose=pose).painted(part.colour, faces, colours)


def _traced(base: Parts, side: Parts) -> list[StoredPart]:
    """Finds the base's parts that a side has under other numbers, since they were added twice."""
    lost, gained = _only_in(base, side), _only_in(side, base)
    found = {
        new.number: revised
        for old, new, revised in _paired(lost, gained)
        if (old.labels.name and part_name(old) == part_name(new)) or _have_one_shape(old, revised)
    }
    return [found.get(part.number, part) for part in side]


def _with_twins(base: dict[int, StoredPart], first: Parts, second: Parts) -> list[StoredPart]:
    """Returns the second side, where a part that the first adds too has the first's number.

    That is one with the same shape in the same place, or another shape there with the same name.
    """
    ours, theirs = (
        _only_in(own, [*base.values(), *other]) for own, other in ((first, second), (second, first))
    )
    twins = {}
    for one, other, revised in _paired(ours, theirs):
        if _have_one_shape(one, revised):
            is_twin = not has_moved(one, revised)
        else:
            boxes = (box_in_assembly(part)[None] for part in (one, other))
            is_twin = bool(
                one.labels.name and part_name(one) == part_name(other) and overlapping(*boxes)
            )
        if is_twin:
            twins[other.number] = revised
    return [twins.get(part.number, part) for part in second]


def _only_in(parts: Parts, others: Parts) -> list[StoredPart]:
    numbers = {part.number for part in others}
    return [part for part in parts if part.number not in numbers]


def _paired(old: Parts, new: Parts) -> list[tuple[StoredPart, StoredPart, StoredPart]]:
    """Returns pairs of an old and a new part, each with the new one as a revision of the old."""
    if not old or not new:
        return []
    before, after = (dict(zip(components_of_parts(own), own, strict=True)) for own in (old, new))
    reader, found = BodyReader(""), []
    for pair in pair_components(list(before), list(after)):
        if pair.old and pair.new:
            revised = reader.revised_part(pair.new, before[pair.old], pair.motion)
            part = after[pair.new]
            found.append((before[pair.old], part, replace(revised, labels=part.labels)))
    return found
