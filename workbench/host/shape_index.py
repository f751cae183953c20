"""Finds the host's shapes by their identity, which its Python objects do not hash."""

from __future__ import annotations

from collections.abc import Iterable

import Part

# FreeCAD 1.1 takes thirty times as long to look these up on an edge as to run them.
_hash_of, _is_same = Part.Shape.hashCode, Part.Shape.isSame


class ShapeIndex:
    """Finds a shape's position in a list, whatever its orientation."""

    def __init__(self, shapes: Iterable[Part.Shape] = ()) -> None:
        self._shapes = list(shapes)
        self._buckets: dict[int, list[int]] = {}
        for position, code in enumerate(map(_hash_of, self._shapes)):
            self._buckets.setdefault(code, []).append(position)

    def of(self, shape: Part.Shape) -> int:
        if (position := self.find(shape)) is None:
            raise KeyError(shape)
        return position

    def find(self, shape: Part.Shape) -> int | None:
        for position in self._buckets.get(_hash_of(shape), ()):
            if _is_same(self._shapes[position], shape):
                return position
        return None

    def add(self, shape: Part.Shape) -> int:
        """Returns the shape's position. If it has none, it is put at the end of the list."""
        if (position := self.find(shape)) is None:
            position = len(self._shapes)
            self._buckets.setdefault(_hash_of(shape), []).append(position)
            self._shapes.append(shape)
        return position
