"""Finds every unit below some objects, through containers, Links and arrays."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import FreeCAD
import numpy as np
import Part

from ...core.arguments import listed
from ...core.layout.loads import Given
from ...core.vectors import IDENTITY
from ...errors import InputError
from ...host.containers import containers_of
from ...host.layout import tree
from ...host.layout.frames import container_frame, frame_of
from ...host.layout.other_solids import Geometry, OtherSolid, geometry_of
from ...host.references import DocumentObject, objects_from
from ...kernel.api import Array
from ...text import tr
from ..base import active_document
from .contents import NOTHING, Contents, Step, single, together
from .primitive import Primitive
from .unit import Unit, Weighed, host_density, naming
from .watching import ANALYSES, THERMAL_ITEMS, is_data

MAX_UNITS = 1_000_000
MAX_DEPTH = 64

_PLAIN = ("App::Part", "App::DocumentObjectGroup", "App::Link", "App::LinkElement")
_READERS = (*ANALYSES, *THERMAL_ITEMS, "PlateDrawing", "UnitData")


def gather(source: Any) -> Contents:
    """Of what a macro gave, brought up to date, in the global frame."""
    if isinstance(source, Part.Shape):
        solids = Part.Compound(source.Solids)
        return single(_unit_of(OtherSolid(solids) if solids.Solids else None, 0), IDENTITY)
    if isinstance(source, FreeCAD.Document):
        document, objects = source, source.Objects
    else:
        first = next(iter(source := listed(source)), None)
        document = _home_of(first)
        objects = objects_from(source, "obj", document)
    if document.mustExecute() and not document.Recomputing and _needs_a_recompute(document):
        document.recompute(objects)
    return gather_for(None, objects)


def _needs_a_recompute(document: FreeCAD.Document) -> bool:
    """Primitives and containers can be read as they are, which is many times as fast."""
    waiting = [obj for obj in document.Objects if "Touched" in obj.State]
    seen = set(waiting)
    while waiting:
        obj = waiting.pop()
        is_plain = (
            obj.TypeId in _PLAIN or getattr(obj, "Kind", None) in _READERS or primitive_of(obj)
        )
        if not is_plain or obj.ExpressionEngine:
            return True
        waiting += (new := set(obj.InList) - seen)
        seen |= new
    return False


def primitive_of(obj: DocumentObject) -> Primitive | None:
    """Its proxy. A Link passes for its target in all but its type."""
    proxy = obj.Proxy if obj.TypeId == Primitive.type_id else None
    return proxy if isinstance(proxy, Primitive) else None


def _home_of(obj: Any) -> FreeCAD.Document:
    try:
        return getattr(obj, "Document", None) or active_document()
    except ReferenceError:  # deleted, which the caller reports
        return active_document()


def is_pipe(obj: DocumentObject) -> bool:
    return obj.TypeId == Primitive.type_id and getattr(obj, "Kind", None) == "Pipe"


def gather_for(
    referrer: DocumentObject | None, objects: Sequence[DocumentObject], with_pipes: bool = True
) -> Contents:
    """In the frame of the referrer's container. What is listed twice counts once."""
    objects = list(dict.fromkeys(obj if primitive_of(obj) else _solid_of(obj) for obj in objects))
    listed_ones, kept = set(objects), []
    frames: dict[DocumentObject | None, Array | None] = {}  # by container; None if that is listed
    for obj in _not_absorbed(objects):
        container = obj.getParentGeoFeatureGroup()
        if container not in frames:
            is_counted = not listed_ones.isdisjoint(containers_of(obj))
            frames[container] = None if is_counted else container_frame(obj, referrer)
        if (frame := frames[container]) is not None:
            kept.append((obj, frame))
    walk = _Walk(with_pipes)
    parts = [(walk.contents(obj), frame) for obj, frame in kept]
    placed = [part if frame is IDENTITY else part.placed(frame) for part, frame in parts]
    return _counted([obj for obj, _ in kept], placed)


def _not_absorbed(objects: Sequence[DocumentObject]) -> Sequence[DocumentObject]:
    absorbed = tree.absorbed_by([obj for obj in objects if not primitive_of(obj)])
    return [obj for obj in objects if obj not in absorbed] if absorbed else objects


def _solid_of(obj: DocumentObject) -> DocumentObject:
    return obj.Solid if is_data(obj) and obj.Solid is not None else obj


def data_of(obj: DocumentObject) -> list[DocumentObject]:
    """The objects that give it a mass. More than one is a fault."""
    return [user for user in dict.fromkeys(obj.InList) if is_data(user) and user.Solid is obj]


class _Walk:
    """An object that many Links show is read once."""

    def __init__(self, with_pipes: bool = True) -> None:
        self._with_pipes = with_pipes
        self._known: dict[DocumentObject, Contents] = {}
        self._depth = 0

    def contents(self, obj: DocumentObject) -> Contents:
        if proxy := primitive_of(obj):
            return proxy.contents(obj)
        if obj not in self._known:
            self._depth += 1
            if self._depth > MAX_DEPTH:
                raise InputError(
                    tr(
                        "{label} lies over {most} levels deep, or in a cycle. Flatten the tree.",
                        label=obj.Label,
                        most=MAX_DEPTH,
                    )
                )
            self._known[obj] = self.with_data(obj, data_of(obj))
            self._depth -= 1
        return self._known[obj]

    def with_data(self, obj: DocumentObject, data: Sequence[DocumentObject]) -> Contents:
        found = self._bare(obj)
        if len(data) > 1:
            raise InputError(
                tr(
                    "{first} and {second} both give the mass of {label}. Delete one.",
                    first=data[0].Label,
                    second=data[1].Label,
                    label=obj.Label,
                )
            )
        return _weighed_as_one(found, data[0]) if data and found.units else found

    def _bare(self, obj: DocumentObject) -> Contents:
        if tree.is_link(obj):
            return self._linked(obj).placed(tree.own_frame(obj))
        if tree.is_container(obj):
            members = _not_absorbed(obj.Group)
            return _counted(members, list(map(self.contents, members))).placed(tree.own_frame(obj))
        if not tree.has_matter(obj) or (is_pipe(obj) and not self._with_pipes):
            return NOTHING
        if not obj.isValid():
            raise InputError(tr("{name} failed to recompute. Repair it first.", name=obj.Label))
        if is_pipe(obj):
            return single(obj.Proxy.unit(obj), frame_of(obj.Placement))
        geometry = geometry_of(obj) if hasattr(obj, "Shape") else None
        if geometry is None and hasattr(obj, "Shape") and not obj.Shape.Faces:
            return NOTHING
        return single(_unit_of(geometry, host_density(obj), obj), frame_of(obj.Placement))

    def _linked(self, link: DocumentObject) -> Contents:
        elements = tree.link_property(link, "ElementList")
        if elements or link.isDerivedFrom("App::LinkGroup"):
            return _counted(elements, [self.contents(element) for element in elements])
        target, frame = tree.target_of(link)
        shown = self.contents(target).placed(frame)
        count = tree.link_property(link, "ElementCount") or 0
        _check_count(count * len(shown.units))
        if not count:
            return shown
        steps = [Step(link, index) for index in range(count)]
        return together(steps, [shown.placed(place) for place in tree.element_frames(link)])


def contents_with(data: DocumentObject) -> Contents:
    """Of the solid that `data` describes, in its container's frame."""
    return _Walk().with_data(data.Solid, data_of(data.Solid))


def _counted(holders: Sequence[DocumentObject], parts: Sequence[Contents]) -> Contents:
    _check_count(sum(len(part.units) for part in parts))
    return together(holders, parts)


def _check_count(count: int) -> None:
    if count > MAX_UNITS:
        raise InputError(
            tr(
                "There are {count} units or more, and the limit is {most}. Take one subsystem at "
                "a time.",
                count=count,
                most=MAX_UNITS,
            )
        )


def _unit_of(
    geometry: Geometry | None, density: float, source: DocumentObject | None = None
) -> Unit:
    integrals = None if geometry is None else geometry.moments()
    return Unit(
        geometry, integrals, Given(density=density), is_unchecked=geometry is None, source=source
    )


def _weighed_as_one(found: Contents, data: DocumentObject) -> Contents:
    """The mass is spread evenly through all that the object holds."""
    proxy: Weighed = data.Proxy
    with naming(data):
        proxy.check(data)
        first = found.units[0]
        given = proxy.given(data, 0 if found.parts else first.given.density)
        carrier = Unit(None, _integrals(found), given, not data.KeepOut, data.KeepOut)
        _ = carrier.load  # which checks the inertia
        if carrier.integrals is None and given.centre is None and first.is_unchecked:
            raise InputError(tr("its object is no solid, so its centre is unknown. Give Center."))
    if not found.parts:
        own = replace(carrier, geometry=first.geometry, is_unchecked=first.is_unchecked)
        return single(replace(own, source=first.source), found.own)
    units = [replace(u, needs_mass=False, keep_out=u.keep_out or data.KeepOut) for u in found.units]
    frames = np.concatenate((found.frames, found.own[None]))
    parts, holders = [*found.parts, single(carrier, IDENTITY)], [*found.holders, data]
    return Contents([*units, carrier], frames, found.own, parts, holders)


def _integrals(found: Contents) -> Array | None:
    total, inward = np.zeros((4, 4)), np.linalg.inv(found.own)
    for unit, frame in zip(found.units, found.frames, strict=True):
        if unit.integrals is not None and unit.geometry is not None and not unit.keep_out:
            motion = np.roll(inward @ frame, 1, axis=(0, 1))  # for (1, x, y, z)
            total += motion @ unit.integrals @ motion.T * abs(np.linalg.det(motion))
    return total if total[0, 0] else None
