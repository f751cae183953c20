"""Stores a network as two texts: its elements, each once, and its history.

docs/documents.md gives the format.
"""

from __future__ import annotations

import hashlib
import json
from collections.abc import Iterable
from dataclasses import asdict
from typing import Any

import numpy as np

from ...core.brep.curves import CurveRecord
from ...core.brep.pcurves import PCurveRecord
from ...core.brep.surfaces import SurfaceRecord
from ...core.brep.topology import CoEdge, Edge, Face, Vertex, Wire, without
from ...core.variants.history import History, HistoryState, Repeat
from ...core.variants.parts import AT_ORIGIN, Colour, PartLabels, StoredPart

Element = SurfaceRecord | Vertex | Edge | Wire | Face | tuple[Face, ...] | StoredPart


def checksum(elements: str, states: str) -> str:
    """Returns a digest of both texts. A line break counts as a blank, as XML may swap them."""
    text = f"{elements} {states}".replace("\n", " ")
    return hashlib.sha256(text.encode(errors="replace")).hexdigest()[:32]


class Store:
    """A history with its stored form. It never changes, and reuses an earlier store's lines."""

    def __init__(self, history: History, earlier: Store | None = None) -> None:
        self.history = history
        self._lines: list[str] = list(earlier._lines) if earlier else []
        self._numbers: dict[Element, int] = dict(earlier._numbers) if earlier else {}
        self._entries: dict[HistoryState, dict[str, Any]] = (
            dict(earlier._entries) if earlier else {}
        )
        for state in history.states.values():
            if state not in self._entries:
                self._entries[state] = self._entry(state)

    def texts(self) -> tuple[str, str]:
        """Returns the text of the elements and that of the states."""
        history, numbers = self.history, self._numbers
        repeats = [
            {
                "motions": [motion.tolist() for motion in repeat.motions],
                "faces": [sorted(numbers[f] for f in own if f in numbers) for own in repeat.faces],
            }
            for repeat in history.repeats
        ]
        states = [self._entries[state] for state in history.states.values()]
        whole = {"letter": history.letter, "steps": history.steps, "states": states}
        return "\n".join(self._lines), json.dumps(
            whole | {"repeats": repeats}, separators=(",", ":")
        )

    @classmethod
    def read(cls, elements: str, states: str) -> Store:
        """Parses both texts. Raises ValueError, TypeError or LookupError if they are damaged."""
        bare, made = cls(History("")), list[Any]()
        bare._lines = elements.split("\n")
        for line in bare._lines:
            made.append(_element(line, made))
        bare._numbers = {element: number for number, element in enumerate(made)}
        whole, found = json.loads(states), dict[str, HistoryState]()
        for entry in whole["states"]:
            parents = tuple(found[name].name for name in entry["parents"])
            if "parts" in entry:
                parts = tuple(_named(number, made, StoredPart) for number in entry["parts"])
            else:
                before = _solid_of(found[parents[0]]) if parents else ()
                faces = (
                    *without(before, _faces(entry["lost"], made)),
                    *_faces(entry["gained"], made),
                )
                parts = (_part(faces, entry.get("part", {}), made),)
            state = found[entry["name"]] = HistoryState(
                entry["name"], parents, parts, entry["note"]
            )
            bare._entries[state] = entry
        repeats = tuple(
            Repeat(
                tuple(np.array(one["motions"], float).reshape(-1, 4, 4)),
                tuple(frozenset(_faces(own, made)) for own in one["faces"]),
            )
            for one in whole["repeats"]
        )
        return cls(History(whole["letter"], found, tuple(whole["steps"]), repeats), bare)

    def _entry(self, state: HistoryState) -> dict[str, Any]:
        entry: dict[str, Any] = {"name": state.name, "parents": state.parents, "note": state.note}
        if state.is_assembly:
            return entry | {"parts": list(map(self._number, state.parts))}
        before = _solid_of(self.history.states[state.parents[0]]) if state.parents else ()
        entry["lost"] = list(map(self._number, without(before, state.faces)))
        entry["gained"] = list(map(self._number, without(state.faces, before)))
        details = self._details(state.parts[0])
        return entry | ({"part": details} if details else {})

    def _details(self, part: StoredPart) -> dict[str, Any]:
        """Returns all that a part has beside its faces, but for what has its default."""
        painted: dict[Colour, list[int]] = {}
        for face, colour in part.face_colours.items():
            painted.setdefault(colour, []).append(self._number(face))
        details = asdict(part.labels) | {
            "number": part.number,
            "pose": part.pose != AT_ORIGIN and part.pose,
            "colour": part.colour,
            "face_colours": list(painted.items()),
            "open": not part.is_solid,
            "suspect": part.is_suspect,
        }
        return {key: value for key, value in details.items() if value}

    def _number(self, element: Element) -> int:
        number = self._numbers.get(element)
        if number is None:
            line = self._line(element)
            number = self._numbers[element] = len(self._lines)
            self._lines.append(line)
        return number

    def _line(self, element: Element) -> str:
        number = self._number
        if isinstance(element, Vertex):
            return "v|{!r}|{!r}|{!r}".format(*element.point)
        if isinstance(element, Edge):
            start, end = map(number, element.ends)
            values = "{!r}|{!r}|{!r}|{!r}".format(*element.span, *element.end_tolerances)
            return f"e|{start}|{end}|{values}|{element.curve}"
        if isinstance(element, Wire):
            return "w" + "".join(
                f"|{number(edge)}|{backwards:d}|{pcurve}|{tolerance!r}|{smooth:d}"
                for edge, backwards, pcurve, tolerance, smooth in element.coedges
            )
        if isinstance(element, Face):
            wires = "|".join([str(number(wire)) for wire in element.wires])
            return f"f|{number(element.surface)}|{element.flipped:d}|{wires}"
        if isinstance(element, tuple):
            return "b|" + "|".join([str(number(face)) for face in element])
        if isinstance(element, StoredPart):
            details = json.dumps(self._details(element), separators=(",", ":"))
            return f"p|{number(element.faces)}|{details}"
        return f"s|{element}"


def _element(line: str, made: list[Any]) -> Element:
    kind, *cells = line.split("|")
    if kind == "v":
        x, y, z = map(float, cells)
        return Vertex((x, y, z))
    if kind == "e":
        first, last, near, far = map(float, cells[2:6])
        ends = _named(cells[0], made, Vertex), _named(cells[1], made, Vertex)
        return Edge(CurveRecord.read(cells[6]), (first, last), ends, (near, far))
    if kind == "w":
        rows = zip(*[iter(cells)] * 5, strict=True)
        coedges = [
            CoEdge(_named(e, made, Edge), b == "1", PCurveRecord.read(t), float(d), s == "1")
            for e, b, t, d, s in rows
        ]
        return Wire(tuple(coedges))
    if kind == "f":
        wires = tuple(_named(cell, made, Wire) for cell in cells[2:])
        return Face(_named(cells[0], made, SurfaceRecord), cells[1] == "1", wires)
    if kind == "s":
        return SurfaceRecord.read(cells[0])
    if kind == "b":
        return tuple(_named(cell, made, Face) for cell in cells)
    if kind == "p":
        return _part(_named(cells[0], made, tuple), json.loads("|".join(cells[1:])), made)
    raise ValueError(kind)


def _part(faces: tuple[Face, ...], details: Any, made: list[Any]) -> StoredPart:
    get = dict(details).get
    labels = PartLabels(
        str(get("name", "")),
        tuple(map(str, get("groups", ()))),
        tuple(map(int, get("occurrence", ()))),
        tuple(_numbers(pose, 7) for pose in get("group_placements", ())),
        str(get("body", "")),
        tuple(map(str, get("occurrence_names", ()))),
    )
    return StoredPart(
        faces,
        int(get("number", 0)),
        _numbers(get("pose", AT_ORIGIN), 7),
        labels,
        _numbers(get("colour"), 3) if get("colour") else None,
        {
            f: _numbers(colour, 3)
            for colour, own in get("face_colours", ())
            for f in _faces(own, made)
        },
        not get("open"),
        bool(get("suspect")),
    )


def _numbers(values: Any, count: int) -> Any:
    if len(values) != count:
        raise ValueError(values)
    return tuple(map(float, values))


def _solid_of(state: HistoryState) -> tuple[Face, ...]:
    """Returns the faces against which a single solid that follows this state is stored."""
    return () if state.is_assembly else state.faces


def _named(number: str | int, made: list[Any], kind: type) -> Any:
    if not isinstance(element := made[int(number)], kind):
        raise TypeError(number)
    return element


def _faces(numbers: Iterable[int], made: list[Any]) -> list[Face]:
    return [_named(number, made, Face) for number in numbers]
