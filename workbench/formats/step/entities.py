"""The entities of a STEP file (ISO 10303-21), and a check of the references between them.

The host follows references blindly. Where one is broken, it leaves out faces or ends the process.
"""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterable
from typing import Any

from ...text import tr
from .strings import decoded

_STRINGS_AND_COMMENTS = re.compile(r"('[^']*(?:''[^']*)*'|/\*.*?(?:\*/|\Z))", re.DOTALL)
_INSTANCE = re.compile(r"#0*(\d+)=([^;=]*);")
_REFERENCE = re.compile(r"#0*(\d+)")
_TYPE = re.compile(r"([A-Z][A-Z_0-9]*)\(")
_TOKEN = re.compile(r"\w*\(|\)|[^(),]+")
_STRING = re.compile(r"'(\d+)'")
# A shape is read from these, and from all that they refer to.
_ROOT = r"SHAPE_\w*REPRESENTATION|REPRESENTATION_RELATIONSHIP|ASSEMBLY_USAGE"

_POINT, _PLACEMENT = "POINT", "PLACEMENT"
_CURVE, _SURFACE = "CURVE|LINE|CIRCLE|ELLIPSE|BOLA", "SURFACE|PLANE"
_SURFACES = ("CYLINDRICAL", "CONICAL", "SPHERICAL", "TOROIDAL")
# Each pattern is for the type of one reference, in order. One that ends in * is for any number.
_SIGNATURES = {
    "VECTOR": ("DIRECTION",),
    "LINE": (_POINT, "VECTOR"),
    "VERTEX_POINT": (_POINT,),
    "EDGE_CURVE": ("VERTEX", "VERTEX", _CURVE),
    "ORIENTED_EDGE": ("EDGE|VERTEX", "EDGE|VERTEX*"),
    "EDGE_LOOP": ("EDGE*",),
    "SURFACE_OF_LINEAR_EXTRUSION": (_CURVE, "VECTOR"),
    "SURFACE_OF_REVOLUTION": (_CURVE, _PLACEMENT),
    **dict.fromkeys(("FACE_BOUND", "FACE_OUTER_BOUND"), ("LOOP",)),
    **dict.fromkeys(("ADVANCED_FACE", "FACE_SURFACE"), ("BOUND*", _SURFACE)),
    **dict.fromkeys(("CLOSED_SHELL", "OPEN_SHELL"), ("FACE*",)),
    **{
        f"AXIS{k}": (_POINT, "DIRECTION*")
        for k in ("1_PLACEMENT", "2_PLACEMENT_2D", "2_PLACEMENT_3D")
    },
    **{f"B_SPLINE_{kind}_WITH_KNOTS": (_POINT, f"{_POINT}*") for kind in ("CURVE", "SURFACE")},
    **dict.fromkeys(("CIRCLE", "ELLIPSE", "PLANE"), (_PLACEMENT,)),
    **{f"{kind}_SURFACE": (_PLACEMENT,) for kind in _SURFACES},
}
_PATTERNS = {
    name: re.compile(
        "".join(
            rf"(?:(?=\w*(?:{one.rstrip('*')}))\w+ ){'*' * one.endswith('*')}" for one in signature
        )
    )
    for name, signature in _SIGNATURES.items()
}


class DamagedStep(Exception):
    """Its text says which entity is at fault, as a clause for a message."""


class Record(list[Any]):
    """The parameters between two brackets, as texts and further records."""

    def __init__(self, kind: str = "") -> None:
        super().__init__()
        self.kind = kind  # It is the name before the bracket. A plain list has none.


class Entities:
    """A file's entities by their numbers, such as "12". Each is parsed only when it is asked for.

    `text` has one character for each byte of the file. In `bodies`, blanks are gone, and each
    string is replaced by its index, so that no search can mistake a name for a reference.
    """

    def __init__(self, text: str) -> None:
        pieces = _STRINGS_AND_COMMENTS.split(text)
        self._strings = pieces[1::2]
        pieces[1::2] = [
            one if one == "''" else f"'{k}'" if one[0] == "'" else ""
            for k, one in enumerate(self._strings)
        ]
        bare = "".join(pieces).encode("ascii", "ignore").upper().translate(None, b" \t\r\n\f\v")
        instances = _INSTANCE.findall(bare.decode())
        self.bodies: dict[str, str] = dict(instances)
        self._duplicates: set[str] = set()
        if len(self.bodies) < len(instances):
            self._duplicates = {
                n
                for n, body in instances
                if _STRING.sub("''", body) != _STRING.sub("''", self.bodies[n])
            }
        # A complex instance has several types, which are joined here.
        self.types = {
            n: body.partition("(")[0] or "_".join(_TYPE.findall(body))
            for n, body in self.bodies.items()
        }
        self._by_type: dict[str, list[str]] = defaultdict(list)
        for number, kind in self.types.items():
            self._by_type[kind].append(number)

    def matching(self, pattern: str) -> list[str]:
        """Returns the entities whose type holds the pattern, in the order of their numbers."""
        kinds = filter(re.compile(pattern).search, self._by_type)
        return sorted((n for kind in kinds for n in self._by_type[kind]), key=lambda n: (len(n), n))

    def references(self, number: str) -> list[str]:
        """Returns the entities that one refers to and that exist, in order."""
        return [one for one in _REFERENCE.findall(self.bodies[number]) if one in self.bodies]

    def target(self, parameter: Any) -> str:
        """Returns the entity that a parameter refers to. Raises KeyError if there is none."""
        number = parameter.lstrip("#0") if isinstance(parameter, str) else ""
        if not number or parameter[0] != "#" or number not in self.bodies:
            raise KeyError(parameter)
        return number

    def record(self, number: str, kind: str = "") -> Record:
        """Returns an entity's parameters. Of a complex instance, they are those of `kind`."""
        stack = [Record()]
        for token in _TOKEN.findall(self.bodies[number]):
            if token[-1] == "(":
                stack[-1].append(inner := Record(token[:-1]))
                stack.append(inner)
            elif token != ")":
                stack[-1].append(token)
            elif len(stack) > 1:
                stack.pop()
        whole = next((one for one in stack[0] if isinstance(one, Record)), Record())
        if whole.kind:
            return whole
        return next((one for one in whole if getattr(one, "kind", None) == kind), Record())

    def text(self, parameter: Any) -> str:
        """Returns the text of a parameter, or nothing if it is no string."""
        found = _STRING.fullmatch(parameter) if isinstance(parameter, str) else None
        return decoded(self._strings[int(found[1])][1:-1]).strip() if found else ""

    def name(self, number: str) -> str:
        """Returns an entity's first parameter as a text."""
        found = _STRING.match(self.bodies[number].partition("(")[2])
        return self.text(found[0]) if found else ""

    def with_strings(self, body: str) -> str:
        """Returns a body with its own strings again, less their bytes beyond ASCII."""
        whole = _STRING.sub(lambda found: self._strings[int(found[1])], body)
        return whole.encode("ascii", "ignore").decode()

    def needed_by(self, roots: Iterable[str]) -> list[str]:
        """Returns the roots and all that they refer to. Raises DamagedStep for a broken one."""
        bodies, types, found = self.bodies, self.types, list(dict.fromkeys(roots))
        seen, sound = set(found), set()
        for number in found:
            if number in self._duplicates:
                raise DamagedStep(tr("{entity} is defined twice", entity=self.title(number)))
            if "#" not in bodies[number] and types[number] not in _PATTERNS:
                continue
            references = _REFERENCE.findall(bodies[number])
            signature = (types[number], *map(types.get, references))
            if signature not in sound:
                self._check(number, references)
                sound.add(signature)
            for one in references:
                if one not in seen:
                    seen.add(one)
                    found.append(one)
        return found

    def check_shapes(self) -> None:
        """Raises DamagedStep if a shape depends on a broken reference. Colours do not count."""
        self.needed_by(self.matching(_ROOT))

    def title(self, number: str) -> str:
        """Returns the name by which messages call an entity."""
        return f"#{number} ({self.types[number][:40]})"

    def _check(self, number: str, references: list[str]) -> None:
        entity, pattern = self.title(number), _PATTERNS.get(self.types[number])
        if lost := [one for one in references if one not in self.bodies]:
            raise DamagedStep(
                tr("{entity} refers to #{lost}, which is missing", entity=entity, lost=lost[0])
            )
        if pattern and not pattern.fullmatch("".join([self.types[n] + " " for n in references])):
            raise DamagedStep(tr("{entity} refers to the wrong kinds of entities", entity=entity))
