"""Makes the parts of a state from the components that a user brings."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import fields, replace
from itertools import count

from ....core.brep.topology import shells_of
from ....core.variants.part_trees import renumbered
from ....core.variants.parts import PartLabels, Parts, StoredPart, is_assembly
from ....core.vectors import norm
from ....errors import InputError
from ....kernel import native
from ....text import tr
from ..components import Component
from ..intake import moved_whole, no_faces, taken_in
from ..pairing import pair_components
from ..part_shapes import components_of_parts, has_faults
from .bodies import BodyReader
from .poses import centre_of, has_moved, motion_between

MAX_PARTS = 10_000
_FOLLOWS = 1e-3  # A part follows a motion if its middle is within so many mm of where that leads.


def parts_of(
    components: Sequence[Component],
    name: str,
    parent: Parts = (),
    in_place: bool = False,
    free_number: int = 0,
) -> list[StoredPart]:
    """Returns a part for each component, made of the parent's where they agree.

    New parts are numbered from `free_number`. If no component has a name or a colour, the parts
    keep those of the parent. Raises MovedSolid if everything was moved alike, unless `in_place`.
    """
    if len(components) > MAX_PARTS:
        raise InputError(
            tr(
                "{name} has {count} parts; the limit is {most}. Give a sub-assembly.",
                name=name,
                count=len(components),
                most=MAX_PARTS,
            )
        )
    if not components:
        raise no_faces(name)
    if len(components) == 1 and not (parent and is_assembly(parent)):
        parts = [_single(components[0], name, parent, in_place)]
    else:
        parts = _several(components, name, parent, free_number)
    before = {part.number: part for part in parent}
    if not in_place:
        _check_not_moved([(before[p.number], p) for p in parts if p.number in before], name)
    if any(one.name or one.colour or one.face_colours for one in components):
        return [replace(p, labels=_labels(c)) for p, c in zip(parts, components, strict=True)]
    return renumbered([_like(p, before[p.number]) if p.number in before else p for p in parts])


def _single(component: Component, name: str, parent: Parts, in_place: bool) -> StoredPart:
    old = parent[0] if parent else StoredPart(())
    faces, is_valid = taken_in(
        component.shape, name, old.faces, in_place, bool(component.face_colours)
    )
    part = StoredPart(tuple(faces), old.number).painted(
        component.colour, faces, component.face_colours
    )
    # The host's verdict on voids depends on the order of the faces, which the history changes.
    is_suspect = (old.is_suspect or not is_valid) and (
        len(shells_of(faces)) > 1 or has_faults(part)
    )
    return replace(part, is_suspect=is_suspect)


def _several(
    components: Sequence[Component], name: str, parent: Parts, free_number: int
) -> list[StoredPart]:
    known = dict(zip(components_of_parts(parent), parent, strict=True))
    pairs = {pair.new: pair for pair in pair_components(list(known), components)} if parent else {}
    reader, numbers, parts = BodyReader(name, parent), count(free_number), []
    for done, component in enumerate(components):
        native().checkpoint(done / len(components))
        pair = pairs.get(component)
        if pair and pair.old:
            parts.append(reader.revised_part(component, known[pair.old], pair.motion))
        else:
            parts.append(replace(reader.new_part(component), number=next(numbers)))
    return parts


def _labels(component: Component) -> PartLabels:
    return PartLabels(**{one.name: getattr(component, one.name) for one in fields(PartLabels)})


def _like(part: StoredPart, old: StoredPart) -> StoredPart:
    """Returns the part with the labels and colours of the one that it was."""
    colours = old.with_faces(part.faces).face_colours
    return replace(part, labels=old.labels, colour=old.colour, face_colours=colours)


def _check_not_moved(pairs: Sequence[tuple[StoredPart, StoredPart]], name: str) -> None:
    """Raises MovedSolid if two or more parts were there before, and all made one motion."""
    if len(pairs) < 2 or not all(has_moved(*pair) for pair in pairs):
        return
    old, new = max(pairs, key=lambda pair: len(pair[0].faces))  # It is least likely symmetric.
    motion = motion_between(old.pose, new.pose)
    if all(
        norm(motion[:3] @ (*centre_of(a), 1) - centre_of(replace(a, pose=b.pose))) < _FOLLOWS
        for a, b in pairs
    ):
        raise moved_whole(name, motion, centre_of(old))
