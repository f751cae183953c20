"""The comparison of two revisions: versions, objects, shapes or files."""

from __future__ import annotations

import json
import os
from pathlib import Path
from typing import Any

import FreeCAD
import Part

from ...core.variants.findings import EXACT, MESHES, Change, ComparedPart, Findings
from ...errors import InputError
from ...formats.variants.picture import check_ending
from ...host.containers import frame_change
from ...host.frames import placement_of
from ...host.references import DocumentObject, links_from
from ...host.variants.comparing.colouring import write_coloured
from ...host.variants.comparing.exact import QUICK
from ...host.variants.comparing.revisions import Outcome, compare_components, compare_states
from ...host.variants.components import (
    Component,
    components_of_object,
    components_of_shape,
    read_components,
)
from ...text import later, tr
from ..base import Drawing, Feature, is_stale, need_kind, working_on
from ..objects import ObjectOf, Self
from ..properties import RESULT, STORED, Flag, Link, Measure, Motion, Number, Shape, Text, Texts
from .network import (
    Version,
    components_of_version,
    is_version,
    network_of,
    placement_of_version,
    state_beside,
    state_of,
)
from .sources import components_at

SIDES = "First", "Second"
_SHAPES = {"First": later("First shape"), "Second": later("Second shape")}


def compare_shapes(
    old: Any, new: Any, align: bool = True, **properties: Any
) -> ObjectOf[Comparison]:
    """Makes a comparison of two solids or assemblies: objects, shapes or files.

    With `align`, a revision that was exported in another place is first laid on the old one.
    """

    def prepare(obj: ObjectOf[Comparison]) -> None:
        for side, source in zip(SIDES, (old, new), strict=True):
            set_side(obj, side, source)

    return Comparison.make({"Align": align, "TimeLimit": QUICK, **properties}, prepare)


def compare_versions(
    first: ObjectOf[Version], second: ObjectOf[Version], **properties: Any
) -> ObjectOf[Comparison]:
    """Makes a comparison of what `second` has added, removed and changed from `first`."""
    state_beside(first, second)
    values = {"First": first, "Second": second, **properties}
    return Comparison.make(values, document=network_of(first).Document)


def compared_parts(comparison: ObjectOf[Comparison]) -> list[ComparedPart]:
    """Returns each part of the new revision with its state, and then each one that is removed."""
    return _fresh_findings(comparison).parts


def compared_changes(comparison: ObjectOf[Comparison]) -> list[Change]:
    """Returns the changes, the largest first."""
    return _fresh_findings(comparison).changes


def write_comparison(comparison: ObjectOf[Comparison], path: str | os.PathLike[str]) -> None:
    """Writes a PNG, PDF or SVG picture of both revisions, with the largest changes numbered."""
    check_ending(path)
    findings = _fresh_findings(comparison)
    with working_on(comparison.Label):
        old, new = shapes_of(comparison)
        write_coloured(old, new, findings, [name_of(comparison, side) for side in SIDES], path)


class Comparison(Feature):
    """What differs between two revisions. Two versions are drawn where the second one stands."""

    drawing = Drawing("variants.drawings.comparison", "Kind")

    First = Link(later("Revision before the change; empty if the comparison holds a copy"))
    Second = Link(later("Revision after the change; empty if the comparison holds a copy"))
    Align = Flag(later("Lays Second on First, if it was exported in another place"), False)
    TimeLimit = Measure(
        later("Time for finding the exact solids that differ, in s; 0 for meshes alone"),
        10.0,
        least=0,
        most=86_400,
        unit="s",
    )

    FirstShape = Shape(later("Copy of a file's or a shape's parts before the change"), **STORED)
    SecondShape = Shape(later("Copy of a file's or a shape's parts after the change"), **STORED)
    FirstNames = Text(later("Names of the copy before the change, and of its parts"), **STORED)
    SecondNames = Text(later("Names of the copy after the change, and of its parts"), **STORED)
    Report = Text(later("Stored parts and changes"), **STORED)

    AddedVolume = Number(later("Volume that only Second has, in mm³"), **RESULT)
    RemovedVolume = Number(later("Volume that only First has, in mm³"), **RESULT)
    Method = Text(later("Exact if the volumes are those of solids, and else Meshes"), **RESULT)
    Error = Number(later("Most by which either volume is off, in mm³; 0 if exact"), **RESULT)
    Alignment = Motion(later("Motion that lays Second on First"), **RESULT)
    AlignedBy = Text(later("In place, Equal faces or Best fit"), **RESULT)
    Notes = Texts(later("What is invalid or open in a part that differs"), **RESULT)
    AddedFaces = Texts(later("Faces of Second that lie nowhere on First"), **RESULT)
    ChangedFaces = Texts(later("Faces of Second that lie on First with another outline"), **RESULT)
    RemovedFaces = Texts(later("Faces of First that lie nowhere on Second"), **RESULT)
    AddedMaterial = Shape(later("Solids of the material that only Second has, if exact"), **RESULT)
    RemovedMaterial = Shape(later("Solids of the material that only First has, if exact"), **RESULT)

    def compute(self, obj: ObjectOf[Self]) -> None:
        found, place = _outcome(obj), frame_of_findings(obj, obj)
        for name, sign in (("Added", 1), ("Removed", -1)):
            material = Part.Compound([shape.copy() for own, shape in found.material if own == sign])
            material.Placement = place
            setattr(obj, f"{name}Material", material)
            setattr(obj, f"{name}Volume", found.volume(sign))
        obj.AddedFaces, obj.ChangedFaces, obj.RemovedFaces = (
            [f"Face{k + 1}" for k in faces]
            for faces in (found.added_faces, found.changed_faces, found.removed_faces)
        )
        obj.Method, obj.Error = EXACT if found.is_exact else MESHES, max(found.errors)
        obj.Alignment, obj.AlignedBy = placement_of(found.alignment), found.aligned_by
        obj.Notes, obj.Report = found.notes, found.text()

    def hidden_inputs(self, obj: ObjectOf[Self]) -> list[DocumentObject]:
        shown = [obj.Second] if _are_of_one_network(obj) else [obj.First, obj.Second]
        return list(filter(None, shown))


def set_side(obj: ObjectOf[Comparison], side: str, source: Any) -> None:
    """Links to a whole object of the same document, and keeps a copy of anything else."""
    link, name, notes = None, "", list[str]()
    components: list[Component] = []
    with working_on(obj.Label):
        if isinstance(source, str | os.PathLike):
            components, name = read_components(source, "", False, notes)[0], Path(source).name
        elif isinstance(source, Part.Shape):
            components, name = components_of_shape(source), tr(_SHAPES[side])
        else:
            owner = source[0] if isinstance(source, tuple | list) and source else source
            if not isinstance(owner, FreeCAD.DocumentObject):
                text = tr(
                    "A revision is {value!r}. Give an object, a shape or a file's path.",
                    value=source,
                )
                raise InputError(text)
            if owner is source and owner.Document is obj.Document:
                link = owner
            else:
                links_from(source, side, owner.Document)
                components, name = _components_of(source), owner.Label
    names = [name, [(one.name, one.body, one.groups) for one in components], notes]
    setattr(obj, side, link)
    setattr(obj, f"{side}Shape", Part.Compound([one.shape for one in components]))
    setattr(obj, f"{side}Names", "" if link else json.dumps(names))


def swap_sides(obj: ObjectOf[Comparison]) -> None:
    for ending in ("", "Shape", "Names"):
        first, second = (getattr(obj, side + ending) for side in SIDES)
        setattr(obj, "First" + ending, second)
        setattr(obj, "Second" + ending, first)
    obj.touch()


def name_of(obj: ObjectOf[Comparison], side: str) -> str:
    link = getattr(obj, side)
    return str(link.Label) if link else _copy_of(obj, side)[0]


def shapes_of(obj: ObjectOf[Comparison]) -> tuple[list[Part.Shape], list[Part.Shape]]:
    """Returns the shapes of both revisions' parts, as they were given to the comparison."""
    old, new = ([one.shape for one in _components(obj, side)] for side in SIDES)
    return old, new


def frame_of_findings(obj: ObjectOf[Comparison], seen_from: DocumentObject = None) -> Any:
    """Returns the frame of the findings, as seen from an object's container or globally."""
    if _are_of_one_network(obj):
        return placement_of_version(obj.Second, seen_from)
    change = seen_from and frame_change(seen_from, None)
    return change.inverse() if change else FreeCAD.Placement()


def findings_of(obj: ObjectOf[Comparison]) -> Findings:
    """Returns what the last recompute found. A document of an earlier Keijo has only the faces."""
    try:
        if obj.Report:
            return Findings.read(obj.Report)
        names = obj.AddedFaces, obj.ChangedFaces, obj.RemovedFaces
        added, changed, removed = ([int(name[4:]) - 1 for name in own] for own in names)
        return Findings([], [], added, changed, removed)
    except (ValueError, TypeError, LookupError, RecursionError):
        raise _damaged(obj) from None


def _fresh_findings(obj: ObjectOf[Comparison]) -> Findings:
    need_kind(obj, Comparison)
    if is_stale(obj) or not obj.Report:
        obj.Proxy.update(obj)
    return findings_of(obj)


def _are_of_one_network(obj: ObjectOf[Comparison]) -> bool:
    first, second = obj.First, obj.Second
    return is_version(first) and is_version(second) and first.Network is second.Network


def _outcome(obj: ObjectOf[Comparison]) -> Outcome:
    if _are_of_one_network(obj) and not obj.Align:
        old, new = state_of(obj.First), state_of(obj.Second)
        if not (old.is_assembly or new.is_assembly):
            notes = [f"{one.Label}: {one.Note}" for one in (obj.First, obj.Second) if one.Note]
            return compare_states(old.faces, new.faces, notes, obj.TimeLimit)
    before, after = (_components(obj, side) for side in SIDES)
    names = [name_of(obj, side) for side in SIDES]
    found = compare_components(before, after, names, obj.Align, obj.TimeLimit)
    found.notes += [
        note for side in SIDES if not getattr(obj, side) for note in _copy_of(obj, side)[2]
    ]
    return found


def _components(obj: ObjectOf[Comparison], side: str) -> list[Component]:
    link = getattr(obj, side)
    if link is None:
        return _copy_of(obj, side)[1]
    return components_of_version(link) if _are_of_one_network(obj) else _components_of(link)


def _components_of(reference: Any) -> list[Component]:
    """Returns an object's parts in the global frame. Those of a version have their own names."""
    if not is_version(reference):
        return components_of_object(reference)
    return components_at(reference, placement_of_version(reference))


def _copy_of(obj: ObjectOf[Comparison], side: str) -> tuple[str, list[Component], list[str]]:
    """Returns the copy's name, its parts, and the notes on those that its file did not give."""
    text, shape = getattr(obj, f"{side}Names"), getattr(obj, f"{side}Shape")
    if not text:
        raise InputError(
            tr("{name} is empty. Set it in the property editor, or compare again.", name=side)
        )
    try:
        title, names, notes = json.loads(text)
        children = [] if shape.isNull() else shape.childShapes()
        components = [
            Component(child, str(name), tuple(map(str, groups)), body=str(body))
            for child, (name, body, groups) in zip(children, names, strict=True)
        ]
        return str(title), components, list(map(str, notes))
    except (ValueError, TypeError, RecursionError):
        raise _damaged(obj) from None


def _damaged(obj: ObjectOf[Comparison]) -> InputError:
    return InputError(tr("What {label} holds is damaged. Compare again.", label=obj.Label))
