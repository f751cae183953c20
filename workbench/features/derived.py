"""Features that are made from another solid: beside it, or as the next feature of its Body."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import Any, ClassVar

import Part

from ..errors import InputError
from ..host import bodies
from ..host.element_names import HAS_ELEMENT_MAPS, element_map, has_own_names
from ..host.materials import card_of
from ..host.meshing import Shape
from ..host.references import DocumentObject, Link, objects_from
from ..host.topological_naming import Tracker
from ..text import later, tr
from . import properties
from .base import ShapeFeature, active_document
from .objects import ObjectOf, Self
from .properties import STORED, References, Text


def base_for(solid: Any, in_body: bool) -> DocumentObject:
    """Returns the object on which a macro's new feature builds. In a Body, that is a feature."""
    if not isinstance(in_body, bool):
        raise InputError(tr("in_body is {value!r}. Give True or False.", value=in_body))
    if len(objects := objects_from(solid, "Base", active_document())) != 1:
        raise InputError(
            tr("{name} holds {count} objects. Give one.", name="Base", count=len(objects))
        )
    return bodies.feature_to_follow(objects[0]) if in_body else objects[0]


class DerivedFeature(ShapeFeature, abstract=True):
    """It takes the place of Base, which a subclass declares, and follows its material.

    In a Body, Base is always the feature before it, and references to Base move with that. Either
    way `build` reads its inputs, and returns its shape, in the frame of the object's container.
    """

    view = "feature_view.ConsumingView"
    hides_inputs = True
    needs_base: ClassVar[bool] = True  # Otherwise it may stand alone, or first in a Body.

    Base: properties.Link
    InheritedMaterial = Text(later("Material that the object last took from Base"), **STORED)

    @classmethod
    def add_on(cls, base: DocumentObject, in_body: bool) -> ObjectOf[Self]:
        """Adds an object with that Base, or first in an empty Body, and does not compute it."""
        obj: ObjectOf[Self]
        if not in_body:
            obj = cls.add_to(base.Document)
            obj.Base = base
            return obj
        obj = cls._set_up(base.Document.addObject(bodies.BODY_FEATURE, cls.__name__))
        obj.setEditorMode("Base", ["ReadOnly"])
        bodies.insert_after(obj, base)
        return obj

    @classmethod
    def add_on_picked(
        cls, links: list[Link], **inputs: DocumentObject
    ) -> tuple[ObjectOf[Self], list[Link]]:
        """Adds an object for a command, in the Body of what is picked if that has one.

        The links must be to one object. They are returned as links to the new object's Base.
        `inputs` are the values of its other links.
        """
        picked = links[0][0]
        in_body = bodies.body_of(picked) is not None
        base = bodies.feature_to_follow(picked) if in_body else picked
        for source in inputs.values() if in_body else ():
            bodies.check_usable_after(base, source)
        obj = cls.add_on(base, in_body)
        for name, source in inputs.items():
            setattr(obj, name, source)
        return obj, [(base, name) for _, name in links]

    @classmethod
    def make_on(
        cls,
        base: DocumentObject,
        in_body: bool,
        values: Mapping[str, Any],
        prepare: Callable[[DocumentObject], None] | None = None,
    ) -> ObjectOf[Self]:
        """Adds a computed object, and hides its inputs. `base` comes from `base_for`.

        If that fails, the document is as it was.
        """
        if not in_body:
            obj = cls.make({"Base": base, **values}, prepare)
        else:
            if "Base" in values or "Placement" in values:
                raise InputError(
                    tr("In a Body, Base and Placement follow the chain. Give neither.")
                )
            for name in values.keys() & {
                *cls._names_of(properties.Link),
                *cls._names_of(References),
            }:
                for source in objects_from(values[name], name, base.Document):
                    bodies.check_usable_after(base, source)
            with bodies.kept_on_failure(bodies.body_of(base)):
                obj = cls.add_on(base, in_body)
                for name, value in values.items():
                    cls.assign(obj, name, value)
                if prepare:
                    prepare(obj)
                obj.Proxy.update(obj)
            obj.Document.recompute([bodies.body_of(obj)])
        obj.Proxy.take_place(obj)
        return obj

    def take_place(self, obj: ObjectOf[Self]) -> None:
        """Hides what the object stands in place of. A Body then shows its Tip."""
        for source in self.hidden_inputs(obj):
            source.Visibility = False
        if body := bodies.body_of(obj):
            bodies.show_tip(body)

    def hidden_inputs(self, obj: ObjectOf[Self]) -> list[DocumentObject]:
        previous = getattr(obj, "BaseFeature", None)
        inputs = (getattr(obj, name) for name in self._names_of(properties.Link))
        return [one for one in inputs if one is not None and one is not previous]

    def named_after(self, obj: ObjectOf[Self]) -> list[DocumentObject]:
        """Returns Base, and the other inputs whose faces give their names to the result's."""
        return [obj.Base]

    def before_deletion(self, obj: ObjectOf[Self]) -> None:
        if body := bodies.body_of(obj):
            bodies.take_out(obj)
            bodies.show_tip(body)

    def unsetupObject(self, obj: ObjectOf[Self]) -> None:
        """Closes the chain when a macro removes the object. FreeCAD calls this from 1.0 on."""
        if not obj.Document.Transacting and (body := bodies.body_of(obj)) and not body.Removing:
            bodies.take_out(obj)

    def tracker(self, obj: ObjectOf[Self]) -> Tracker:
        kind = bodies.ChainTracker if bodies.is_body_feature(obj) else Tracker
        return kind(obj, "ReferenceMarks")

    def onChanged(self, obj: ObjectOf[Self], name: str) -> None:
        super().onChanged(obj, name)
        if name not in ("BaseFeature", "Shape") or _is_put_back(obj):
            return
        if name == "BaseFeature":
            self._follow_chain(obj)
        elif getattr(obj, "Suppressed", False) and not has_own_names(obj.Shape):
            # FreeCAD has put in the shape of Base, whose names later features do not know.
            shape = getattr(obj.Base, "Shape", Part.Shape())
            if not shape.isNull():
                self._set_in_body(obj, Part.Shape(shape))

    def check(self, obj: ObjectOf[Self]) -> None:
        if bodies.is_body_feature(obj):
            if self.needs_base and getattr(obj, "BaseFeature", None) is None:
                raise InputError(
                    tr(
                        "No solid comes before {label} in a Body. Move it behind one.",
                        label=obj.Label,
                    )
                )
            self._follow_chain(obj)
        super().check(obj)

    def compute(self, obj: ObjectOf[Self]) -> None:
        if bodies.is_body_feature(obj):
            shape = self.build(obj)
            _check_for_body(obj, shape)
            self._set_in_body(obj, shape)
        else:
            shape = self.build(obj)
            if not shape.Placement.isIdentity():  # The object's own would overwrite it.
                shape = Part.Solid(shape) if shape.ShapeType == "Solid" else Part.Compound([shape])
            shape.Placement = obj.Placement
            obj.Shape = shape
        own, wanted = card_of(obj), getattr(obj.Base, "ShapeMaterial", None)
        if wanted is not None and (own is None or obj.InheritedMaterial == own.UUID):
            obj.InheritedMaterial = wanted.UUID
            if obj.ShapeMaterial.UUID != wanted.UUID:
                obj.ShapeMaterial = wanted

    def _set_in_body(self, obj: ObjectOf[Self], shape: Shape) -> None:
        # A sketch on one of its faces takes its origin from this Placement.
        if obj.Placement != (frame := bodies.chain_frame(obj.Base or obj)):
            obj.Placement = frame
        has_names = HAS_ELEMENT_MAPS and obj.Base is not None
        names = element_map(shape, obj, self.named_after(obj)) if has_names else {}
        shape = bodies.with_placement(shape, frame)
        if names:
            # With another object's tag, FreeCAD would extend every name.
            shape.Tag, shape.ElementMap = 0, names
        with bodies.getting_first_shape(obj, shape):
            obj.Shape = shape

    @classmethod
    def _names_of(cls, kind: type) -> list[str]:
        return [name for name, declared in cls.properties.items() if isinstance(declared, kind)]

    def _follow_chain(self, obj: ObjectOf[Self]) -> None:
        old, new = obj.Base, getattr(obj, "BaseFeature", None)
        if new is not None and new is not old:
            for name in self._names_of(References):
                bodies.ChainTracker(obj, "ReferenceMarks").move_to(name, old, new)
            obj.Base = new
        elif new is None and old is not None and not self.needs_base:
            obj.Base = None


def _is_put_back(obj: DocumentObject) -> bool:
    """Says whether the object's values are coming from a file, a copy or the undo stack."""
    return bool(obj.Document.Transacting or obj.Document.Restoring or "Restore" in obj.State)


def _check_for_body(obj: ObjectOf[DerivedFeature], shape: Shape) -> None:
    count = shape.countElement("Solid")
    may_be_several = getattr(bodies.body_of(obj), "AllowCompound", False)
    before = obj.Base.Shape.countElement("Solid") if obj.Base else 0
    if not count or (count > max(1, before) and not may_be_several):
        raise InputError(
            tr(
                "{label} gives {count} solids, and a Body needs one. Change its inputs, or make "
                "it outside the Body.",
                label=obj.Label,
                count=count,
            )
        )
