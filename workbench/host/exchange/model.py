"""What a user sees as the model of a document, whether that is open or only stored."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace

import numpy as np

from ...core.vectors import IDENTITY
from ...errors import InputError
from ...formats.products import Colour, Occurrence, Product, check_size
from ...kernel.api import Array
from ...text import tr
from ..references import split_name
from .component import Component, components_in
from .model_object import ModelObject, left_out_of, outermost

_Body = tuple[ModelObject, Colour | None]  # The colour is that of a Link which overrides it.
_Placed = tuple[ModelObject, Array]  # The frame stands in place of the object's own placement.


class Model:
    """Walks through containers and Links. What cannot be reached is named in `notes`."""

    def __init__(self, name: str, notes: list[str], colours: bool = True) -> None:
        self._name, self._notes, self._colours = name, notes, colours
        self._with_hidden = False
        self._contents: dict[_Body, Occurrence[_Body]] = {}
        self._components: dict[_Body, list[Component]] = {}
        self._targets: dict[ModelObject, _Placed | None] = {}
        self._depth = 0

    def of_document(self, objects: Sequence[ModelObject]) -> list[Component]:
        """Returns what is shown or, if that is nothing, what would be if nothing were hidden."""
        return self._shown_or_all(lambda: self._shown(objects, None))

    def of_object(self, obj: ModelObject, path: str, frame: Array) -> list[Component]:
        """Returns what is at a path such as "Part.Box.", even if that itself is hidden."""
        found = self._descend((obj, frame @ obj.frame), path)
        if found is None:
            raise InputError(
                tr("{label} holds no {path}. Pick it again.", label=obj.label, path=path[:-1])
            )
        return self._shown_or_all(lambda: [self._occurrence(found, None)])

    def _shown_or_all(self, roots: Callable[[], list[Occurrence[_Body]]]) -> list[Component]:
        before = len(self._notes)
        found = components_in(roots(), self._components_of, self._name)
        if found or len(self._notes) > before:
            return found
        self._with_hidden, self._contents = True, {}
        return components_in(roots(), self._components_of, self._name)

    def _components_of(self, product: Product[_Body]) -> list[Component]:
        obj, colour = body = product.bodies[0]
        if body not in self._components:
            colours = [colour] if colour else obj.colours if self._colours else []
            self._components[body] = obj.components(colours, self._notes)
        return self._components[body]

    @contextmanager
    def _deeper(self) -> Iterator[None]:
        self._depth += 1
        check_size(self._name, self._depth, 0)
        yield
        self._depth -= 1

    def _shown(
        self,
        objects: Sequence[ModelObject],
        colour: Colour | None,
        left_out: set[ModelObject] | None = None,
    ) -> list[Occurrence[_Body]]:
        if left_out is None:
            left_out = left_out_of(objects, self._with_hidden)
        return [
            self._occurrence((one, one.frame), colour, left_out)
            for one in outermost(objects)
            if one not in left_out
        ]

    def _occurrence(
        self, placed: _Placed, colour: Colour | None, left_out: set[ModelObject] | None = None
    ) -> Occurrence[_Body]:
        obj, frame = placed
        if self._colours and not colour and obj.shown_as("OverrideMaterial"):
            colour = obj.shown_as("ShapeMaterial")
        if (obj, colour) not in self._contents:
            with self._deeper():
                self._contents[obj, colour] = self._content(obj, colour, left_out)
        content = self._contents[obj, colour]
        return Occurrence(content.product, frame @ content.frame)

    def _content(
        self, obj: ModelObject, colour: Colour | None, left_out: set[ModelObject] | None
    ) -> Occurrence[_Body]:
        """Returns what an object shows, and where that is before the object's own placement."""
        product = Product[_Body](obj.label)
        if (elements := self._elements(obj)) is not None:
            shown = [] if self._with_hidden else obj.listed("VisibilityList", bool)
            product.children = [
                self._occurrence(element, colour)
                for k, element in enumerate(elements)
                if (k >= len(shown) or shown[k]) and not element[0].is_aid
            ]
            return Occurrence(product, _scale_of(obj))
        if obj.link_property:
            if target := self._target(obj):
                inner = self._occurrence(target, colour)
                return Occurrence(
                    replace(inner.product, name=obj.label), _scale_of(obj) @ inner.frame
                )
        elif obj.kind.startswith("Part::Compound") and (parts := obj.objects("Links")):
            product.children = [self._occurrence((one, one.frame), colour) for one in parts]
        elif obj.is_folder:
            back = np.linalg.inv(obj.frame)
            for one in self._shown(obj.members, colour, left_out):
                product.children.append(Occurrence(one.product, back @ one.frame))
            if obj.kind.startswith("Part::"):  # A building's storey repeats its members' shapes.
                product.bodies = [(obj, colour)]
        elif obj.is_group and not obj.kind.startswith("PartDesign::"):
            product.children = self._shown(obj.members, colour)
        elif obj.has("Shape"):
            product.bodies = [(obj, colour)]
        return Occurrence(product, IDENTITY)

    def _elements(self, obj: ModelObject) -> list[_Placed] | None:
        """Returns the elements of an array or a group of Links. Of all else, it returns None."""
        objects = obj.elements
        if not obj.link_property:
            return [(one, one.frame) for one in objects] if objects else None
        count = obj.get("ElementCount") if obj.has("ElementCount") else obj.get("Count")
        if objects:
            frames = [one.frame @ _scale_of(one) for one in objects]
        elif isinstance(count, int) and count > 0:
            check_size(self._name, 0, count)
            places, scales = obj.listed("PlacementList", np.ndarray), obj.listed("ScaleList", tuple)
            frames = [places[k] if k < len(places) else IDENTITY for k in range(count)]
            frames[: len(scales)] = [f @ _scaling(s) for f, s in zip(frames, scales, strict=False)]
        else:
            return None
        target = self._target(obj)
        return [(target[0], frame @ target[1]) for frame in frames] if target else []

    def _target(self, link: ModelObject) -> _Placed | None:
        if link not in self._targets:
            with self._deeper():
                self._targets[link] = self._find_target(link)
        return self._targets[link]

    def _find_target(self, link: ModelObject) -> _Placed | None:
        for owner, sub in link.links(link.link_property):
            path, element = split_name(sub)
            if element:  # A Link to a face or an edge marks a joint, and is no part.
                return None
            frame = owner.frame if link.get("LinkTransform") else IDENTITY
            if found := self._descend((owner, frame), path):
                return found
        self._notes.append(link.why_lost(link.link_property))
        return None

    def _descend(self, placed: _Placed, path: str) -> _Placed | None:
        obj, frame = placed
        for depth, step in enumerate(path.split(".")[:-1]):
            elements = self._elements(obj)
            while elements is None and obj.link_property:
                check_size(self._name, depth := depth + 1, 0)
                if not (target := self._target(obj)):
                    return None
                obj, frame = target[0], frame @ _scale_of(obj) @ target[1]
                elements = self._elements(obj)
            if obj.is_folder:
                frame = frame @ np.linalg.inv(obj.frame)
            elif elements is not None:
                frame = frame @ _scale_of(obj)
            if elements is not None and step.isdecimal() and int(step) < len(elements):
                obj, own = elements[int(step)]
            elif inner := obj.neighbour(step):
                obj, own = inner, inner.frame
            else:
                return None
            frame = frame @ own
        return obj, frame


def _scale_of(link: ModelObject) -> Array:
    vector, factor = link.get("ScaleVector"), link.get("Scale")
    if type(vector) is tuple:  # A stored link is a kind of tuple, too.
        return _scaling(vector)
    return _scaling((factor,) * 3) if isinstance(factor, float) else IDENTITY


def _scaling(factors: tuple[float, ...]) -> Array:
    """A factor of zero, which would leave no solid, counts as one."""
    return np.diag([*(one if one and math.isfinite(one) else 1.0 for one in factors), 1.0])
