"""What an FCStd file has stored: its objects' properties, colours and shapes.

The file is a zip of XML and data. Python objects in it are never unpacked, let alone run.
"""

from __future__ import annotations

import io
import lzma
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple
from xml.etree import ElementTree

import numpy as np

from ..core.vectors import unit
from ..errors import InputError
from ..kernel.api import Array
from ..text import tr
from .products import Colour

MAX_XML_BYTES = 2**28  # Its tree takes about ten times as much memory.
MAX_UNPACKED_BYTES = 2**31  # This holds for all members that are read, together.

_MATERIAL_BYTES = 24  # A material has four colours, of which the second is shown, and two floats.


class StoredLink(NamedTuple):
    """Where a property points."""

    name: str  # It is the name of an object.
    file: str = ""  # It is empty for the same document.
    sub: str = ""  # It is a path into the object, such as "Body.Pad.".


class StoredObject(NamedTuple):
    """An object's properties and those of its view, each as the element with its value."""

    kind: str  # It is a type such as "Part::Box".
    properties: dict[str, ElementTree.Element]
    view: dict[str, ElementTree.Element]  # It is empty if the file was saved without a window.
    is_group: bool  # Other objects, such as Draft's layers, may have a Group that holds nothing.


class _NoDoctype(ElementTree.TreeBuilder):
    def doctype(self, *_: object) -> None:
        raise ValueError("DOCTYPE")  # FreeCAD writes none, and its entities could fill the memory.


class StoredDocument:
    """The content of an FCStd file. `name` stands for it in messages."""

    def __init__(self, content: bytes, name: str) -> None:
        self.name, self._unpacked = name, 0
        with self._reading(tr("its list of members")):
            self._zip = zipfile.ZipFile(io.BytesIO(content))
        if "Document.xml" not in self._zip.namelist():
            raise InputError(
                tr("{file} is a zip file, but no FreeCAD document. Unpack it.", file=name)
            )
        document, views = self._xml("Document.xml"), {}
        if "GuiDocument.xml" in self._zip.namelist():
            providers = self._xml("GuiDocument.xml").iterfind("ViewProviderData/ViewProvider")
            views = {one.get("name"): _properties(one) for one in providers}
        data = {one.get("name"): one for one in document.iterfind("ObjectData/Object")}
        self.objects: dict[str, StoredObject] = {}
        for one in document.iterfind("Objects/Object"):
            key, kind = one.get("name", ""), one.get("type", "")
            own = data.get(key, one)
            extensions = [e.get("type", "") for e in own.iterfind("Extensions/Extension")]
            is_group = "Group" in "".join(extensions) or kind.startswith("App::DocumentObjectGroup")
            self.objects[key] = StoredObject(kind, _properties(own), views.get(key, {}), is_group)

    def member(self, name: str, most: int = MAX_UNPACKED_BYTES) -> bytes:
        """Returns the unpacked bytes of a member."""
        with self._reading(name):
            size = self._zip.getinfo(name).file_size
            self._unpacked += size
            if size > most or self._unpacked > MAX_UNPACKED_BYTES:
                raise InputError(
                    tr(
                        "{file} unpacks to over {most} MB at {member}. Save the parts that matter "
                        "in a document of their own.",
                        file=self.name,
                        most=most // 2**20,
                        member=name,
                    )
                )
            with self._zip.open(name) as file:
                return file.read(size + 1)

    def value(self, properties: dict[str, ElementTree.Element], name: str) -> Any:
        """Returns a property's value, or None if it is missing or of a kind that is not read.

        A link is a StoredLink, a placement a 4 x 4 array, and a shape the name of its member. Of
        a Python object, it is the name of its class.
        """
        if name not in properties:
            return None
        with self._reading(name):
            return self._value(properties[name])

    def _value(self, element: ElementTree.Element) -> Any:
        tag, text = element.tag, element.get("value", "")
        if tag in _PLAIN:
            return _PLAIN[tag](text)
        if tag in ("Link", "LinkSub", "XLink"):
            return _link(element)
        if tag in ("LinkList", "LinkSubList", "XLinkSubList"):
            return [link for one in element if (link := _link(one))]
        if tag == "PropertyPlacement":
            names = ("Px", "Py", "Pz", "Q0", "Q1", "Q2", "Q3")
            return _frames(np.array([[float(element.attrib[name]) for name in names]]))[0]
        if tag == "PropertyVector":
            return tuple(float(element.attrib[f"value{axis}"]) for axis in "XYZ")
        if tag == "PropertyMaterial":
            return _colour(int(element.attrib["diffuseColor"]))
        if tag == "Python":
            return f"{element.get('module', '')}.{element.get('class', '')}"
        if tag == "Part":
            return element.get("file")
        return self._list(tag, element.get("file", ""))

    def _list(self, tag: str, member: str) -> list[Any] | None:
        """Each list is binary, and starts with its length."""
        if not member or tag not in ("PlacementList", "VectorList", "ColorList", "MaterialList"):
            return None
        content = self.member(member)
        if tag == "MaterialList" and int.from_bytes(content[:4], "little", signed=True) < 0:
            content = content[4:]  # This was the number of its format.
        count, content = int.from_bytes(content[:4], "little"), content[4:]
        if tag in ("ColorList", "MaterialList"):
            step = 1 if tag == "ColorList" else _MATERIAL_BYTES // 4
            packed = np.frombuffer(content, "<u4", count * step)[min(1, step - 1) :: step]
            return list(map(_colour, packed.tolist()))
        width = 7 if tag == "PlacementList" else 3
        rows = np.frombuffer(content, "<f8", count * width).reshape(count, width)
        return list(_frames(rows) if tag == "PlacementList" and count else map(tuple, rows))

    def _xml(self, name: str) -> ElementTree.Element:
        content = self.member(name, MAX_XML_BYTES)
        with self._reading(name):
            return ElementTree.fromstring(content, ElementTree.XMLParser(target=_NoDoctype()))

    @contextmanager
    def _reading(self, what: str) -> Iterator[None]:
        try:
            yield
        except InputError:
            raise
        except _FAULTS:
            raise self.damaged(what) from None

    def damaged(self, what: str) -> InputError:
        """Returns the error for a member or a property that cannot be read."""
        return InputError(
            tr(
                "{file} is damaged: {what} cannot be read. Save it again, or take a backup.",
                file=self.name,
                what=what,
            )
        )


def _properties(owner: ElementTree.Element) -> dict[str, ElementTree.Element]:
    """A transient property is listed too, but has no value."""
    return {
        one.get("name", ""): one[0] if len(one) else one for one in owner.iterfind("Properties/*")
    }


def _link(element: ElementTree.Element) -> StoredLink | None:
    name = element.get("value") or element.get("obj") or element.get("name")
    sub = element.get("sub") or next((one.get("value", "") for one in element.iter("Sub")), "")
    return StoredLink(name, element.get("file", ""), sub) if name else None


def _frames(rows: Array) -> Array:
    """Each row is a position and a quaternion."""
    if not (np.isfinite(rows).all() and rows[:, 3:].any(axis=1).all()):
        raise ValueError(rows)
    turns, frames = unit(rows[:, 3:]), np.tile(np.eye(4), (len(rows), 1, 1))
    skew = np.cross(np.eye(3), turns[:, None, :3])
    frames[:, :3, :3] += 2 * (turns[:, 3, None, None] * skew + skew @ skew)
    frames[:, :3, 3] = rows[:, :3]
    return frames


def _colour(packed: int) -> Colour:
    return (packed >> 24 & 255) / 255, (packed >> 16 & 255) / 255, (packed >> 8 & 255) / 255


_PLAIN: dict[str, Any] = {
    "String": str,
    "Integer": int,
    "Float": float,
    "Bool": lambda text: text == "true",
    "BoolList": lambda text: [bit == "1" for bit in reversed(text)],
    "PropertyColor": lambda text: _colour(int(text)),
}
_FAULTS = (
    zipfile.BadZipFile,
    zlib.error,
    lzma.LZMAError,
    ElementTree.ParseError,
    EOFError,
    OSError,
    LookupError,
    ValueError,
    OverflowError,
    RuntimeError,
)
