"""An object of a document, open or only stored: its role in the model, and whether it shows."""

from __future__ import annotations

import re
from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from ...core.vectors import IDENTITY
from ...formats.products import Colour
from ...kernel.api import Array
from ...text import tr
from .component import Component

_AID = re.compile(
    r"Part::(Part2DObject|Datum|LocalCoordinateSystem)|Sketcher::|Fem::|Path::|TechDraw::"
    r"|PartDesign::(Plane|Line|Point|CoordinateSystem|\w*ShapeBinder)|App::Origin"
)
# Assembly3 shows its joints as Links.
_PYTHON_AID = re.compile(r".*\.Asm(Constraint|Element|Relation)Group$")
# Through these properties, a shape takes the place of its inputs.
_INPUTS = ("Base", "BaseFeature", "Tool", "Shapes", "Links", "Sections", "Source", "Objects")
# These stand where their inputs are, so that an input which is shown too adds nothing.
_COVERING = re.compile(
    r"Part::(Cut|Fuse|MultiFuse|Fillet|Chamfer|Refine|Compound)|PartDesign::Body"
)
_WITH_OWN_GROUP = ("PartDesign::", "App::Part", "Assembly::Assembly")


class ModelObject(ABC):
    """An object of a document. There is one instance for each, so that it can be a key."""

    kind: str  # It is a type such as "Part::Box".
    name: str
    has_view: bool
    is_group: bool  # It holds the objects in its Group.

    @abstractmethod
    def has(self, name: str) -> bool:
        """Tells whether it has that property."""

    @abstractmethod
    def get(self, name: str) -> Any:
        """Returns a property or None. Placements are 4 x 4 arrays, and Proxy is a class's name."""

    @abstractmethod
    def shown_as(self, name: str) -> Any:
        """Returns a property of its view, or None. Materials are given by their colours."""

    @abstractmethod
    def links(self, name: str) -> list[tuple[ModelObject, str]]:
        """Returns the objects in a property that can be found, each with a path into it."""

    @abstractmethod
    def neighbour(self, step: str) -> ModelObject | None:
        """Returns the object of its document with that name, or with the label after a "$"."""

    @abstractmethod
    def components(self, colours: Sequence[Colour], notes: list[str]) -> list[Component]:
        """Returns the components of its own shape, without its placement."""

    def why_lost(self, name: str) -> str:
        """Returns a note on a link that leads nowhere."""
        return tr("{label} links to nothing.", label=self.label)

    @property
    def label(self) -> str:
        return str(self.get("Label") or self.name)

    def listed(self, name: str, kind: type) -> list[Any]:
        """Returns a list property. A macro may have given its name to one of another kind."""
        values = self.get(name)
        return [one for one in values if isinstance(one, kind)] if isinstance(values, list) else []

    def objects(self, name: str) -> list[ModelObject]:
        return [one for one, _ in self.links(name)]

    @property
    def is_aid(self) -> bool:
        """Tells whether it is a sketch, a datum, a binder, or belongs to an analysis or a job."""
        return bool(_AID.match(self.kind) or _PYTHON_AID.match(str(self.get("Proxy"))))

    @property
    def is_body(self) -> bool:
        return self.kind.startswith("PartDesign::Body")

    @property
    def is_version(self) -> bool:
        return str(self.get("Proxy")) == "keijo.features.variants.network.Version"

    @property
    def link_property(self) -> str:
        """Returns the property that names what a Link or a Draft array of Links shows, if any."""
        if self.is_group or not any(map(self.has, ("LinkTransform", "ScaleVector"))):
            return ""
        return next(filter(self.has, ("LinkedObject", "Base", "SourceObject")), "")

    @property
    def elements(self) -> list[ModelObject]:
        """Returns the objects of an array or a group of Links, which VisibilityList hides."""
        is_listed = self.has("VisibilityList") and not self.is_group
        return self.objects("ElementList") or (self.objects("Group") if is_listed else [])

    @property
    def members(self) -> list[ModelObject]:
        """Returns the objects that are shown through it, and not on their own."""
        return self.objects("Group") if self.is_group or self.is_body else self.elements

    @property
    def is_folder(self) -> bool:
        """Tells whether it is a group whose members stand in the frame around it."""
        return self.is_group and not (self.has("Origin") or self.kind.startswith(_WITH_OWN_GROUP))

    @property
    def frame(self) -> Array:
        """Returns its placement, without a Link's scale."""
        frame = self.get("Placement")
        return frame if isinstance(frame, np.ndarray) else IDENTITY

    @property
    def is_visible(self) -> bool:
        own = self.shown_as("Visibility") if self.has_view else self.get("Visibility")
        if own is not False and self.has_view and self.is_body:
            features = [one for one in self.members if one.has("Shape") and not one.is_aid]
            through = self.shown_as("DisplayModeBody") in (None, 0, "Through")
            return not through or any(one.shown_as("Visibility") is not False for one in features)
        return own is not False

    @property
    def colours(self) -> list[Colour]:
        """Returns one colour for each face, or one for all, or none. A Body shows its tip's."""
        for one in (*(self.objects("Tip") if self.is_body else ()), self):
            if colours := one.shown_as("ShapeAppearance") or one.shown_as("DiffuseColor"):
                return list(colours)
            if colour := one.shown_as("ShapeColor"):
                return [colour]
        return []

    def inputs(self) -> list[ModelObject]:
        """Returns the objects whose place its shape takes."""
        is_copy = self.kind == "Part::Mirroring" or str(self.get("Proxy")).endswith("Clone")
        if is_copy or self.is_aid or not self.has("Shape"):
            return []
        found = [one for name in _INPUTS for one in self.objects(name)]
        if self.kind.startswith("PartDesign::"):  # Before Bodies, a sketch's support was the base.
            found += [one for sketch in self.objects("Sketch") for one in sketch.objects("Support")]
            found += self.objects("Originals")
        return found


def outermost(objects: Iterable[ModelObject]) -> list[ModelObject]:
    """Returns those that no other of them holds. A Part also lists what its folders hold."""
    objects = list(dict.fromkeys(objects))
    held = {member for one in objects for member in one.members}
    return [one for one in objects if one not in held]


def left_out_of(objects: Sequence[ModelObject], with_hidden: bool) -> set[ModelObject]:
    """Returns those of the objects, and of what their folders hold, that are no part of the model.

    With a view, the user has chosen what shows. Without one, nothing has hidden the inputs.
    """
    scope = list(objects)
    seen = set(scope)
    for one in scope:
        scope += (new := [m for m in one.members if m not in seen] if one.is_folder else [])
        seen.update(new)
    found = {one for one in scope if one.is_aid}
    if not with_hidden:  # A folder hides nothing by itself.
        found |= {one for one in scope if not one.is_folder and not one.is_visible}
    else:  # The newest version stands for its network.
        versions = [one for one in scope if one.is_version]
        found |= set(versions) - set({tuple(v.objects("Network")): v for v in versions}.values())
    users = [one for one in scope if one not in found]
    used = set(users)
    for user in users:
        inputs = user.inputs()
        if user.has_view and not with_hidden:
            is_covering = _COVERING.match(user.kind) and np.allclose(user.frame, IDENTITY)
            tools = user.objects("Tool") if user.kind == "Part::Cut" else []
            found.update(one for one in inputs if is_covering and one not in tools)
        else:
            found.update(inputs)
            users += (new := [one for one in inputs if one not in used])
            used.update(new)
    return found
