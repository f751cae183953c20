"""The chain of features in a PartDesign Body. Each builds on the last, its BaseFeature."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import FreeCAD
import Part

from ..errors import InputError
from ..text import tr
from .fingerprints import Fingerprints
from .meshing import Shape
from .references import DocumentObject, Element, Owner, links_in
from .topological_naming import Tracker

BODY_FEATURE = "PartDesign::FeaturePython"


def is_body_feature(obj: DocumentObject) -> bool:
    """Says whether the object is of the kinds that form a Body's chain. A sketch is not."""
    return bool(obj.isDerivedFrom("PartDesign::Feature"))


def body_of(obj: DocumentObject) -> DocumentObject | None:
    """Returns the Body that the object is, or in whose chain it stands."""
    holder = obj.getParentGeoFeatureGroup() if is_body_feature(obj) else obj
    return holder if holder is not None and holder.isDerivedFrom("PartDesign::Body") else None


def feature_to_follow(obj: DocumentObject) -> DocumentObject:
    """Returns a Body's feature as it is, and for a Body its Tip, whose elements have its names."""
    if (body := body_of(obj)) is None:
        raise InputError(
            tr(
                "{label} is no feature of a Body. Pick one, or leave out in_body.",
                label=obj.Label,
            )
        )
    if obj is body and body.Tip is None:
        raise InputError(tr("{label} has no Tip. Add a feature, or set one.", label=body.Label))
    return body.Tip if obj is body else obj


def insert_after(obj: DocumentObject, previous: DocumentObject) -> None:
    """Puts the object into the chain. It becomes the Tip, unless a later feature is that."""
    body = previous.getParentGeoFeatureGroup()
    is_last = body.Tip not in body.Group[body.Group.index(previous) + 1 :]
    body.insertObject(obj, previous, True)
    if is_last:
        body.Tip = obj


@contextmanager
def kept_on_failure(body: DocumentObject) -> Iterator[None]:
    """Removes the features that were added to the Body if an error is raised, with every trace."""
    document, group, tip = body.Document, body.Group, body.Tip
    shown = [(obj, obj.Visibility) for obj in group]
    sound = [obj for obj in (body, *group) if "Up-to-date" in obj.State]
    # A fillet of FreeCAD's is pointed at the new feature, and would lose its edges with that.
    dressed = [(obj, obj.Base) for obj in group if obj.isDerivedFrom("PartDesign::DressUp")]
    try:
        yield
    except BaseException:
        for added in [obj for obj in body.Group if obj not in group]:
            body.removeObject(added)
            document.removeObject(added.Name)
        body.Tip = tip
        for obj, base in dressed:
            if obj.Base != base:
                obj.Base = base
        for obj, is_visible in shown:
            obj.Visibility = is_visible
        for obj in sound:
            obj.purgeTouched()
        raise


def show_tip(body: DocumentObject) -> None:
    """Shows the Tip, and hides the other features."""
    for feature in filter(is_body_feature, body.Group):
        if feature.Visibility != (feature is body.Tip):
            feature.Visibility = feature is body.Tip


def with_placement(shape: Shape, placement: FreeCAD.Placement) -> Shape:
    """Returns a shape that lies where this one does, but has that Placement."""
    if shape.Placement == placement:
        return shape
    moved = shape.transformed(placement.inverse().toMatrix())
    holder = Part.Compound([moved])
    holder.Placement = placement
    return holder


class ChainTracker(Tracker):
    """Keeps the references of a Body's feature on its BaseFeature, also if that is replaced."""

    def move_to(self, name: str, old: DocumentObject | None, new: DocumentObject) -> None:
        """Points the property's links to `old` at `new`, and keeps their fingerprints.

        The names cannot be corrected yet, since `new` may still be without a shape.
        """
        links = links_in(self._obj, name)
        if any(owner is old for owner, _ in links):
            with self._rewrite():
                setattr(self._obj, name, [(new if o is old else o, sub) for o, sub in links])

    def elements(self, name: str) -> list[Element]:
        base = self._obj.BaseFeature
        if base is not None:
            if (base.Name, "") not in self._fingerprints:
                owner = Owner(base, "", self._obj)
                if not owner.shape.isNull():
                    owner.shape = with_placement(owner.shape, _first_of_chain(base).Placement)
                self._fingerprints[base.Name, ""] = Fingerprints(owner)
            self._put_back_names(name, base)
        return super().elements(name)

    def _put_back_names(self, name: str, base: DocumentObject) -> None:
        """Undoes what FreeCAD has made of names that were meant for an earlier BaseFeature."""
        try:
            (entry,) = self._stored[name]
            names: list[Any] = [element for element, _ in entry["picked"]]
            if entry["object"] != base.Name and all(
                owner is base for owner, _ in links_in(self._obj, name)
            ):
                with self._rewrite():
                    setattr(self._obj, name, [(base, element) for element in names])
        except (LookupError, TypeError, ValueError):  # Damaged fingerprints count as none.
            return


def _first_of_chain(feature: DocumentObject) -> DocumentObject:
    """Returns the feature in whose frame the fingerprints are taken.

    A later one has the Placement of what it adds or cuts, and the rest does not move with that.
    """
    seen = {feature}
    while (earlier := feature.BaseFeature) and is_body_feature(earlier) and earlier not in seen:
        seen.add(feature := earlier)
    return feature
