"""Merges the trees in which two revisions of an assembly hold their parts.

A node is a group, or a product whose solids are parts. A revision's node is the base's if they hold
mostly the same parts. Each node's name, parent and pose are then merged on their own, so a part
that one side adds to a group follows the name that the other side gives to that group.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Hashable, Mapping
from dataclasses import replace
from itertools import count, product
from typing import Any, NamedTuple

from .parts import PartLabels, Parts, Pose, StoredPart, preferred


class _Node(NamedTuple):
    name: str
    parent: Hashable  # It is None at the top.
    pose: Pose | None  # Only groups have one.
    own_name: str  # It is that of the occurrence, such as "R12".


class _Tree:
    """The nodes of one revision, under the base's keys where it has them."""

    def __init__(self, parts: Parts, side: int = 0, base: _Tree | None = None) -> None:
        self.parts = {part.number: part for part in parts}
        self.nodes: dict[Hashable, _Node] = {}
        self.paths: dict[int, list[Hashable]] = {}  # The last key is that of the part's product.
        places = {part.number: _places(part) for part in parts}
        keys = self._known(places, base) if base else {}
        taken = set(keys.values())
        for number, path in places.items():
            labels, parent = self.parts[number].labels, None
            for depth, place in enumerate(path):
                is_group = depth < len(labels.groups)
                poses = labels.group_placements[depth:] if is_group else ()
                name, own_name = (
                    (*labels.groups, labels.name)[depth],
                    labels.occurrence_names[depth:],
                )
                node = _Node(name, parent, next(iter(poses), None), next(iter(own_name), ""))
                if place not in keys:  # Equal groups that both sides add get one key.
                    tries: Any = ((node, k) for k in count()) if is_group else [(side, place)]
                    taken.add(keys.setdefault(place, next(k for k in tries if k not in taken)))
                self.nodes.setdefault(parent := keys[place], node)
            self.paths[number] = [keys[place] for place in path]

    def _known(self, places: Mapping[int, list[Hashable]], base: _Tree) -> dict[Hashable, Hashable]:
        """Pairs nodes with the base's: first those of one name, then by their common parts."""
        common, names, sizes = (
            Counter[tuple[Hashable, Hashable]](),
            dict[Hashable, str](),
            Counter[Hashable](),
        )
        for number in (number for number in places if number in base.paths):
            own, known, labels = places[number], base.paths[number], self.parts[number].labels
            common.update([*product(own[:-1], known[:-1]), (own[-1], known[-1])])
            names.update(zip(own, (*labels.groups, labels.name), strict=True))
            sizes.update([*own, *known])

        def likeness(pair: tuple[Hashable, Hashable]) -> tuple[bool, float]:
            share = common[pair] / (sizes[pair[0]] + sizes[pair[1]])
            return names[pair[0]] == base.nodes[pair[1]].name, share

        keys, taken = dict[Hashable, Hashable](), set[Hashable]()
        for place, key in sorted(common, key=likeness, reverse=True):
            if place not in keys and key not in taken:
                taken.add(keys.setdefault(place, key))
        return keys


def _places(part: StoredPart) -> list[Hashable]:
    """Returns what tells each of the part's nodes from the others of its revision."""
    groups, numbers = part.labels.groups, part.labels.occurrence
    is_numbered = len(numbers) == len(groups) + 1
    path: list[Hashable] = [(groups[:k], numbers[:k]) for k in range(1, len(groups) + 1)]
    return [*path, (groups, numbers if is_numbered else part.number, part.labels.name)]


class MergedTree:
    """The tree with the changes of two sides. Where they differ, the first side's win."""

    def __init__(self, base: Parts, first: Parts, second: Parts) -> None:
        known = _Tree(base)
        self._trees = known, _Tree(first, 1, known), _Tree(second, 2, known)

    def labelled(self, parts: Parts) -> list[StoredPart]:
        """Returns the parts with their merged labels. Each must be in one of the revisions."""
        siblings: dict[Hashable, dict[Hashable, int]] = {}
        labelled = []
        for part in parts:
            paths = [tree.paths.get(part.number) for tree in self._trees]
            path = self._path_to(_merged([own and own[-1] for own in paths]))
            places = [(siblings.setdefault(node.parent, {}), key) for key, node in path.items()]
            *groups, leaf = path.values()
            poses = tuple(group.pose for group in groups if group.pose)
            own = [tree.parts.get(part.number) for tree in self._trees]
            own_names = tuple(node.own_name for node in path.values())
            labels = PartLabels(
                leaf.name,
                tuple(group.name for group in groups),
                tuple(known.setdefault(key, len(known)) for known, key in places),
                poses if len(poses) == len(groups) else (),
                _merged([one and one.labels for one in own], "body"),
                own_names if any(own_names) else (),
            )
            labelled.append(replace(part, labels=labels))
        return labelled

    def _path_to(self, key: Hashable) -> dict[Hashable, _Node]:
        """Returns the merged nodes from the top down to this one."""
        path: dict[Hashable, _Node] = {}
        while key is not None and key not in path:  # Each side may put one group into the other.
            nodes = [tree.nodes.get(key) for tree in self._trees]
            path[key] = _Node(*(_merged(nodes, name) for name in _Node._fields))
            key = path[key].parent
        return dict(reversed(path.items()))

    def moved_group(self, side: int, number: int) -> tuple[tuple[Pose, Pose] | None, list[int]]:
        """Looks at the innermost old group of a part that side 0 or 1 has added.

        If only the other side has moved it, returns its old and new pose, and its parts' numbers.
        """
        base, own, other = self._trees[0], self._trees[1 + side], self._trees[2 - side]
        for key in reversed(own.paths[number][:-1]):
            if key in base.nodes and key in other.nodes:
                old, new = base.nodes[key].pose, other.nodes[key].pose
                if old and new and own.nodes[key].pose == old != new:
                    return (old, new), [k for k, path in base.paths.items() if key in path]
                break
        return None, []


def _merged(values: list[Any], name: str = "") -> Any:
    """Merges the values of base, first and second, or a field of them. None is absent."""
    filler = next(value for value in values if value is not None)
    full = [filler if value is None else value for value in values]
    return preferred(*(getattr(value, name) if name else value for value in full))


def renumbered(parts: Parts) -> list[StoredPart]:
    """Returns the parts with an occurrence for each, of which some may have had none."""
    if not any(part.labels.occurrence for part in parts):
        return list(parts)
    return MergedTree(parts, (), ()).labelled(parts)
