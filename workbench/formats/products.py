"""The tree of an assembly, in which one product may occur in many places."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Generic, TypeVar

from ..core.vectors import IDENTITY
from ..errors import InputError
from ..kernel.api import Array
from ..text import tr

MAX_DEPTH = 64
MAX_OCCURRENCES = 100_000

Colour = tuple[float, float, float]  # Red, green and blue, from 0 to 1.
Body = TypeVar("Body")  # Each format has its own way to name a shape.


@dataclass(eq=False)
class Product(Generic[Body]):
    """A part, an assembly, or both at once."""

    name: str
    bodies: list[Body] = field(default_factory=list)
    children: list[Occurrence[Body]] = field(default_factory=list)


@dataclass(eq=False)
class Occurrence(Generic[Body]):
    """A product at one place in its parent."""

    product: Product[Body]
    frame: Array  # It has 4 x 4 numbers, with lengths in mm.
    name: str = ""


def paths_to_parts(
    roots: Sequence[Occurrence[Body]], name: str
) -> Iterator[tuple[Occurrence[Body], ...]]:
    """Yields the occurrences from a root down to each product with bodies, in global frames.

    An occurrence is the same object in all paths that pass through it. `name` is for messages.
    """
    waiting: list[tuple[tuple[Occurrence[Body], ...], Occurrence[Body]]]
    waiting, count = [((), root) for root in reversed(roots)], len(roots)
    while waiting:
        above, one = waiting.pop()
        frame = (above[-1].frame if above else IDENTITY) @ one.frame
        path = (*above, Occurrence(one.product, frame, one.name))
        count += len(one.product.children)
        check_size(name, len(path), count)
        if one.product.bodies:
            yield path
        waiting += [(path, child) for child in reversed(one.product.children)]


def check_size(name: str, depth: int, count: int) -> None:
    """Raises InputError if an assembly is nested too deeply or has too many occurrences."""
    if depth > MAX_DEPTH:
        raise InputError(
            tr(
                "{name} holds itself, or is nested over {most} levels deep. Give a sub-assembly.",
                name=name,
                most=MAX_DEPTH,
            )
        )
    if count > MAX_OCCURRENCES:
        raise InputError(
            tr(
                "{name} has over {most} parts. Give a sub-assembly.",
                name=name,
                most=MAX_OCCURRENCES,
            )
        )
