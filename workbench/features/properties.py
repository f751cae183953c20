"""Properties declared as data. Creating, restoring, checking and documenting all read these."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, ClassVar

import FreeCAD

from ..errors import InputError
from ..host.references import DocumentObject, links_from
from ..text import tr

# FreeCAD's property flags.
_READ_ONLY, _HIDDEN, _OUTPUT = 1, 4, 8


@dataclass
class Property:
    description: str
    default: Any = None
    group: str = "Input"
    output: bool = False
    hidden: bool = False

    type_id: ClassVar[str]

    def __set_name__(self, owner: type, name: str) -> None:
        self.name = name

    def add_to(self, obj: DocumentObject) -> None:
        flags = (_READ_ONLY | _OUTPUT) * self.output | _HIDDEN * self.hidden
        obj.addProperty(self.type_id, self.name, self.group, tr(self.description), flags)
        if self.default is not None:
            setattr(obj, self.name, self.default)

    def assign(self, obj: DocumentObject, value: Any) -> None:
        """Sets a value that a macro gave."""
        setattr(obj, self.name, value)

    def check(self, obj: DocumentObject) -> None:
        """Raises InputError if the present value is of no use."""


class Text(Property):
    type_id = "App::PropertyString"


class Count(Property):
    type_id = "App::PropertyInteger"


class References(Property):
    """Objects or their elements, in any container."""

    type_id = "App::PropertyLinkSubListGlobal"

    def assign(self, obj: DocumentObject, value: Any) -> None:
        setattr(obj, self.name, links_from(value, self.name, obj.Document))


@dataclass
class Choice(Property):
    """The first of `choices` is the default. Documents store a position: add new ones last."""

    choices: Sequence[str] = ()

    type_id = "App::PropertyEnumeration"

    def add_to(self, obj: DocumentObject) -> None:
        super().add_to(obj)
        setattr(obj, self.name, list(self.choices))

    def assign(self, obj: DocumentObject, value: Any) -> None:
        matches = [c for c in self.choices if isinstance(value, str) and c.lower() == value.lower()]
        if not matches:
            raise InputError(
                tr(
                    "{name} is {value!r}. Choose one of {choices}.",
                    name=self.name,
                    value=value,
                    choices=", ".join(self.choices),
                )
            )
        setattr(obj, self.name, matches[0])


@dataclass
class Quantity(Property):
    least: float = -math.inf
    most: float = math.inf

    unit: ClassVar[str]

    def assign(self, obj: DocumentObject, value: Any) -> None:
        # FreeCAD would clamp a number that is out of range, so it is checked first.
        if not isinstance(value, str | FreeCAD.Units.Quantity):
            value = float(value)
            self._check(value)
        setattr(obj, self.name, value)

    def check(self, obj: DocumentObject) -> None:
        self._check(getattr(obj, self.name).Value)

    def _check(self, value: float) -> None:
        if not self.least <= value <= self.most:
            raise InputError(
                tr(
                    "{name} is {value:g} {unit}. Give a value from {least:g} to {most:g} {unit}.",
                    name=self.name,
                    value=value,
                    unit=self.unit,
                    least=self.least,
                    most=self.most,
                )
            )


class Length(Quantity):
    type_id = "App::PropertyLength"
    unit = "mm"


class Angle(Quantity):
    type_id = "App::PropertyAngle"
    unit = "°"
