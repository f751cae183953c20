"""The chain of features in a PartDesign Body. Each builds on the last, its BaseFeature."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager

import FreeCAD
import Part

from ..errors import InputError
from ..text import tr
from .containers import frame_change
from .element_names import continued_elements
from .fingerprints import Fingerprints
from .meshing import Shape
from .references import DocumentObject, Element, Owner, links_in
from .topological_naming import LostReference, Tracker

BODY_FEATURE = "PartDesign::FeaturePython"
_DRESS_UP = "PartDesign::DressUp"  # It stands for a Fillet, Chamfer, Draft or Thickness.
# A new feature takes these from the view of the last one, as those of PartDesign do.
_LOOKS = "ShapeColor", "ShapeAppearance", "LineColor", "PointColor", "Transparency", "DisplayMode"


def is_body_feature(obj: DocumentObject) -> bool:
    """Says whether the object is of the kinds that form a Body's chain. A sketch is not."""
    return bool(obj.isDerivedFrom("PartDesign::Feature"))


def body_of(obj: DocumentObject) -> DocumentObject | None:
    """Returns the Body that the object is, or in whose chain it stands."""
    holder = obj.getParentGeoFeatureGroup() if is_body_feature(obj) else obj
    return holder if holder is not None and holder.isDerivedFrom("PartDesign::Body") else None


def holder_of(objects: Iterable[DocumentObject]) -> DocumentObject | None:
    """Returns the first Body that holds one of the objects, which may be sketches."""
    holders = filter(None, (obj.getParentGeoFeatureGroup() for obj in objects))
    return next(filter(None, map(body_of, holders)), None)


def is_empty_body(obj: DocumentObject) -> bool:
    return bool(obj.isDerivedFrom("PartDesign::Body")) and obj.Tip is None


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


def check_usable_after(previous: DocumentObject, source: DocumentObject) -> None:
    """Refuses, as an input of the feature that is to follow `previous`, what would depend on it."""
    body = previous if is_empty_body(previous) else previous.getParentGeoFeatureGroup()
    following = body.Group if body is previous else body.Group[body.Group.index(previous) + 1 :]
    later = {body, *filter(is_body_feature, following)}
    if not later.isdisjoint((source, *source.OutListRecursive)):
        raise InputError(
            tr(
                "{label} depends on what follows {previous} in {body}. Make it from {previous}, or "
                "from an earlier feature.",
                label=source.Label,
                previous=previous.Label,
                body=body.Label,
            )
        )


def insert_after(obj: DocumentObject, previous: DocumentObject) -> None:
    """Puts the object into the chain. It becomes the Tip, unless a later feature is that.

    For the first feature, `previous` is the Body.
    """
    if is_empty_body(previous):
        previous.addObject(obj)
        return
    body = previous.getParentGeoFeatureGroup()
    is_last = body.Tip not in body.Group[body.Group.index(previous) + 1 :]
    body.insertObject(obj, previous, True)
    if is_last:
        body.Tip = obj
    if obj.ViewObject is not None:
        for name in _LOOKS:
            if hasattr(previous.ViewObject, name):
                setattr(obj.ViewObject, name, getattr(previous.ViewObject, name))


@contextmanager
def getting_first_shape(obj: DocumentObject, shape: Shape) -> Iterator[None]:
    """Corrects the edges of a dress-up feature in front of which the object has been put.

    FreeCAD has pointed that feature at the object, with names that were meant for its base.
    """
    picked = _dress_ups_on(obj) if obj.Shape.isNull() else {}
    yield
    for user, names in picked.items():
        pairs = [(old, new) for new, old in continued_elements(shape, obj, obj.Base).items()]
        user.Base = obj, _renamed(names, pairs)


def take_out(obj: DocumentObject) -> None:
    """Takes the object out of its Body, and closes the chain behind it."""
    base, picked = obj.BaseFeature, _dress_ups_on(obj)
    has_names = picked and base and not (obj.Shape.isNull() or base.Shape.isNull())
    pairs = list(continued_elements(obj.Shape, obj, base).items()) if has_names else []
    obj.getParentGeoFeatureGroup().removeObject(obj)
    for user, names in picked.items() if pairs else ():
        user.Base = base, _renamed(names, pairs)


def _dress_ups_on(obj: DocumentObject) -> dict[DocumentObject, list[str]]:
    users = (user for user in obj.InList if user.isDerivedFrom(_DRESS_UP))
    return {user: user.Base[1] for user in users if user.Base and user.Base[0] is obj}


def _renamed(names: Sequence[str], pairs: Sequence[tuple[str, str]]) -> list[str]:
    """Returns the new names. One that has none gets FreeCAD's mark for a lost element."""
    found = []
    for name in names:
        found += [new for old, new in pairs if old == name] or ["?" + name.lstrip("?")]
    return list(dict.fromkeys(found))


@contextmanager
def kept_on_failure(body: DocumentObject) -> Iterator[None]:
    """Removes the features that were added to the Body if an error is raised, with every trace."""
    document, group, tip = body.Document, body.Group, body.Tip
    shown = [(obj, obj.Visibility) for obj in group]
    sound = [obj for obj in document.Objects if "Up-to-date" in obj.State]
    # A fillet of FreeCAD's is pointed at the new feature, and would lose its edges with that.
    dressed = [(obj, obj.Base) for obj in group if obj.isDerivedFrom(_DRESS_UP)]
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
    if placement.isIdentity():  # Its elements then stay the same ones, which is quick to tell.
        return Part.Compound([shape])
    moved = shape.transformed(placement.inverse().toMatrix())
    holder = Part.Compound([moved])
    holder.Placement = placement
    return holder


class ChainTracker(Tracker):
    """Keeps references to a Base that stands in a Body, also if another takes its place."""

    def move_to(self, name: str, old: DocumentObject | None, new: DocumentObject) -> None:
        """Points the property's links to `old` at `new`, and keeps their fingerprints.

        The names cannot be corrected yet, since `new` may still be without a shape.
        """
        links = links_in(self._obj, name)
        if any(owner is old for owner, _ in links):
            with self._rewrite():
                setattr(self._obj, name, [(new if o is old else o, sub) for o, sub in links])

    def elements(self, name: str) -> list[Element]:
        base, links = self._obj.Base, links_in(self._obj, name)
        if not links or any(owner is not base for owner, _ in links) or not is_body_feature(base):
            return super().elements(name)
        if (base.Name, "") not in self._fingerprints:
            owner = Owner(base, "", self._obj)
            if not owner.shape.isNull():
                change, frame = frame_change(base, self._obj), chain_frame(base)
                # Only the elements of its own Shape are told from changed ones at a glance.
                shape = owner.shape if change else base.Shape
                owner.shape = with_placement(shape, change.multiply(frame) if change else frame)
            self._fingerprints[base.Name, ""] = Fingerprints(owner)
        former, names = self._last_picks(name)
        if names and former != base.Name:  # What FreeCAD has made of these names means nothing.
            with self._rewrite():
                setattr(self._obj, name, [(base, element) for element in names])
        try:
            return super().elements(name)
        except LostReference:
            # Where sizes and numbers change at once, only FreeCAD's element map knows the way.
            is_mapped = getattr(base.Shape, "ElementMapSize", 0) and former == base.Name
            if not is_mapped or any(element.startswith("?") for _, element in links):
                raise
        del self._stored[name]
        return super().elements(name)

    def _last_picks(self, name: str) -> tuple[str, list[str]]:
        """Returns the names of the object and of its elements at the last recompute."""
        try:
            (entry,) = self._stored[name]
            return str(entry["object"]), [str(element) for element, _ in entry["picked"]]
        except (LookupError, TypeError, ValueError):  # Damaged fingerprints count as none.
            return "", []


def chain_frame(feature: DocumentObject) -> FreeCAD.Placement:
    """Returns the Placement of the first feature of the chain, with which the solid moves.

    A later one has the Placement of what it adds or cuts, and the rest does not move with that.
    """
    seen = {feature}
    while (earlier := feature.BaseFeature) and is_body_feature(earlier) and earlier not in seen:
        seen.add(feature := earlier)
    frame: FreeCAD.Placement = feature.Placement
    return frame
