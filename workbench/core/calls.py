"""The checks that every call of the macro API gets before it starts."""

from __future__ import annotations

import functools
import inspect
import sys
from collections.abc import Callable
from typing import Any

from ..errors import InputError
from ..text import tr
from .arguments import check_flag, coordinates, path_from, text_from

_DEEPEST = 3  # Lists nest this deep, as in a list of (object, names).
_CHECKS = {"bool": check_flag, "str": text_from, "str | os.PathLike[str]": path_from}


@functools.cache
def guarded(function: Callable[..., Any]) -> Callable[..., Any]:
    """Wraps a call so that it refuses deleted objects and Placements that are not finite.

    An argument that is annotated as a flag, a text or a path must be one.
    """
    parameters = inspect.signature(function).parameters

    @functools.wraps(function)
    def call(*arguments: Any, **keywords: Any) -> Any:
        for name, value in (*zip(parameters, arguments, strict=False), *keywords.items()):
            _check_host_values(value, name, _DEEPEST)
            kind = str(parameters[name].annotation) if name in parameters else ""
            check = _CHECKS.get(kind if value is None else kind.removesuffix(" | None"))
            if check:
                check(value, name)
        return function(*arguments, **keywords)

    return call


def _check_host_values(value: Any, name: str, depth: int) -> None:
    host = sys.modules.get("FreeCAD")  # Some calls also work without it.
    if host is None or not depth:
        return
    if isinstance(value, host.Placement):
        coordinates((*value.Base, *value.Rotation.Q), name, 7)
    elif isinstance(value, list | tuple):
        first = value
        for _ in range(depth):
            first = first[0] if isinstance(first, list | tuple) and first else first
        if not isinstance(first, int | float | host.Vector):  # There may be a million points.
            for one in value:
                _check_host_values(one, name, depth - 1)
    elif isinstance(value, host.DocumentObject | host.Document) and is_deleted(value):
        raise InputError(tr("{name} holds an object that was deleted. Leave it out.", name=name))


def is_deleted(obj: Any) -> bool:
    """Tells whether an object or a document has been deleted."""
    try:
        return not obj.Name  # With undo on, it lives on without a name.
    except (ReferenceError, RuntimeError):  # FreeCAD 0.20 raises the second for such an object.
        return True
