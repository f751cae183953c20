"""References to objects and their elements, and the shapes that they stand for."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, cast

import FreeCAD
import Part

from ..errors import InputError
from ..text import tr
from .containers import DocumentObject, frame_change
from .shape_index import ShapeIndex

__all__ = [
    "DocumentObject",
    "Element",
    "Link",
    "Owner",
    "Reference",
    "ShapeIndex",
    "links_from",
    "links_in",
]

# An object, or an object and names such as "Edge1". A name may have a path: "Body.Pad.Edge1".
Reference = DocumentObject | tuple[DocumentObject, str | Sequence[str]]
Link = tuple[DocumentObject, str]  # An empty name stands for the whole object.

_LISTS = {
    "Vertex": "Vertexes",
    "Edge": "Edges",
    "Wire": "Wires",
    "Face": "Faces",
    "Shell": "Shells",
}
_ELEMENT = re.compile(rf"({'|'.join(_LISTS)})([1-9][0-9]{{0,8}})")
_FEW = 6  # For more elements than this, or in a small shape, fetching all at once is quicker.
# From 1.0 on, a shape keeps an index of its elements. One is then found at once, but a list of all
# takes thirty times as long as on 0.20.
_HOST_INDEXES = hasattr(Part.Shape, "findSubShape")


def links_from(references: Any, name: str, document: FreeCAD.Document) -> list[Link]:
    """Checks what a macro gave for the property `name`: references, or a single one."""
    if _is_pair(references) or isinstance(references, str) or not isinstance(references, Iterable):
        references = [] if references is None else [references]
    links: list[Link] = []
    for reference in references:
        obj, names = reference if _is_pair(reference) else (reference, "")
        if not _is_object(obj):
            raise InputError(
                tr(
                    "{name} holds {value!r}. Give document objects, or pairs such as "
                    '(object, ["Edge1"]). Part.show turns a shape into an object.',
                    name=name,
                    value=reference,
                )
            )
        _check_document(obj, name, document)
        links += [(obj, sub) for sub in ([names] if isinstance(names, str) else names or [""])]
    return list(dict.fromkeys(links))


def objects_from(references: Any, name: str, document: FreeCAD.Document) -> list[DocumentObject]:
    """Checks what a macro gave for the property `name`, and returns the whole objects."""
    return list(dict.fromkeys(obj for obj, _ in links_from(references, name, document)))


def links_in(obj: DocumentObject, name: str) -> list[Link]:
    """Returns the present value of a property, one element at a time."""
    return [(owner, sub) for owner, subs in getattr(obj, name) for sub in subs or [""]]


def split_name(sub: str) -> tuple[str, str]:
    """Returns the path, with its last dot, and the element. Mapped names are dropped."""
    *path, element = sub.split(".")
    return "".join(f"{step}." for step in path if not step.startswith(";")), element


def parse_element(element: str) -> tuple[str, int] | None:
    """Returns the kind and the index, as ("Edge", 2) for "Edge3", or else None."""
    match = _ELEMENT.fullmatch(element)
    return (match[1], int(match[2]) - 1) if match else None


class Owner:
    """Holds the shape at one path of an object, in the frame of the object that refers to it."""

    def __init__(self, obj: DocumentObject, path: str, referrer: DocumentObject | None) -> None:
        self.obj, self.path = obj, path
        leaf = obj.getSubObject(path, retType=1) if path else obj
        self.label: str = f"{obj.Label}.{path[:-1]}" if leaf is None else leaf.Label
        self.shape = cast(Part.Shape, Part.Shape() if leaf is None else Part.getShape(obj, path))
        if leaf is not None and not leaf.isValid():
            raise InputError(tr("{name} failed to recompute. Repair it first.", name=self.label))
        change = frame_change(obj, referrer)
        if change and not self.shape.isNull():
            self.shape = self.shape.transformed(change.toMatrix())
        self._lists: dict[str, list[Any]] = {}
        self._indices: dict[str, ShapeIndex] = {}
        self._found: dict[str, Any] = {}
        self._counts: dict[str, int] = {}

    @cached_property
    def counts(self) -> list[int]:
        """Returns the numbers of its vertices, edges and faces."""
        return [self.count(kind) for kind in ("Vertex", "Edge", "Face")]

    @cached_property
    def to_own_frame(self) -> FreeCAD.Placement:
        return self.shape.Placement.inverse()

    def count(self, kind: str) -> int:
        if kind not in self._counts:
            self._counts[kind] = 0 if self.shape.isNull() else self.shape.countElement(kind)
        return self._counts[kind]

    def all(self, kind: str) -> list[Any]:
        if kind not in self._lists:
            self._lists[kind] = [] if self.shape.isNull() else getattr(self.shape, _LISTS[kind])
        return self._lists[kind]

    def index(self, kind: str) -> ShapeIndex:
        if kind not in self._indices:
            self._indices[kind] = ShapeIndex(self.all(kind))
        return self._indices[kind]

    def name_of(self, shape: Any, kind: str) -> str:
        """Returns the name of one of its elements. Raises KeyError for any other shape."""
        if not _HOST_INDEXES:
            return f"{kind}{self.index(kind).of(shape) + 1}"
        found, number = cast(Any, self.shape).findSubShape(shape)
        if found != kind:
            raise KeyError(shape)
        return f"{kind}{number}"

    def find(self, element: str) -> Any:
        """Returns the shape of that name, or None. An empty name gives the whole."""
        if element not in self._found:
            self._found[element] = self._fetch(element)
        return self._found[element]

    def _fetch(self, element: str) -> Any:
        parsed = parse_element(element)
        if not parsed or self.shape.isNull():
            return None if element or self.shape.isNull() else self.shape
        kind, index = parsed
        if kind in self._lists or kind in ("Wire", "Shell") or self._repays_a_list(kind):
            return self.all(kind)[index] if index < len(self.all(kind)) else None
        return self.shape.getElement(element) if index < self.count(kind) else None

    def _repays_a_list(self, kind: str) -> bool:
        return not _HOST_INDEXES and (len(self._found) >= _FEW or self.count(kind) <= _FEW**2)


@dataclass(frozen=True, eq=False)
class Element:
    owner: Owner
    element: str  # It is empty for the whole.
    shape: Any

    @property
    def name(self) -> str:
        """Returns the name by which messages call it."""
        return f"{self.owner.label}.{self.element}" if self.element else self.owner.label

    @property
    def link(self) -> Link:
        return self.owner.obj, self.owner.path + self.element

    def parts(self, kind: str, within: Part.Shape | None = None) -> list[Element]:
        """Returns its edges, faces or vertices, or those of a part, by the owner's names."""
        if within is None and self.shape.ShapeType == kind and self.element:
            return [self]
        owner = self.owner
        if within is None and not self.element:
            return [Element(owner, f"{kind}{i}", one) for i, one in enumerate(owner.all(kind), 1)]
        shapes = getattr(self.shape if within is None else within, _LISTS[kind])
        names = (owner.name_of(shape, kind) for shape in shapes)
        return [Element(owner, name, owner.find(name)) for name in names]


def elements_now(
    references: Any, name: str, document: FreeCAD.Document, referrer: DocumentObject | None = None
) -> list[Element]:
    """Reads a macro's references once, untracked. Without a referrer, the frame is global."""
    links, owners, elements = links_from(references, name, document), {}, []
    for obj, sub in links:
        if referrer and (obj is referrer or referrer in obj.OutListRecursive):
            raise InputError(
                tr("{label} depends on this surface. Pick from another object.", label=obj.Label)
            )
        if any("Touched" in other.State for other in (obj, *obj.OutListRecursive)):
            document.recompute([obj])
        path, element = split_name(sub)
        if (obj, path) not in owners:
            owners[obj, path] = Owner(obj, path, referrer)
        found = Element(owners[obj, path], element, owners[obj, path].find(element))
        if found.shape is None:
            raise InputError(
                tr("{element} does not exist. Correct it in {name}.", element=found.name, name=name)
            )
        elements.append(found)
    return elements


def _is_object(value: object) -> bool:
    return isinstance(value, FreeCAD.DocumentObject)


def _is_pair(value: Any) -> bool:
    if not isinstance(value, tuple | list) or len(value) != 2 or not _is_object(value[0]):
        return False
    names = value[1]
    return isinstance(names, str) or (
        isinstance(names, tuple | list) and all(isinstance(name, str) for name in names)
    )


def _check_document(obj: DocumentObject, name: str, document: FreeCAD.Document) -> None:
    try:
        home = obj.Document if obj.Name else None
    except ReferenceError:
        home = None
    if home is None:
        raise InputError(tr("{name} holds an object that was deleted. Leave it out.", name=name))
    if home is not document:
        raise InputError(
            tr(
                "{label} is in the document {other}, but {active} is active. Activate {other}, or "
                "refer to a Link.",
                label=obj.Label,
                other=home.Label,
                active=document.Label,
            )
        )
