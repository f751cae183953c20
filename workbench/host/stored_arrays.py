"""Named arrays in two properties of an object: Stored, a list of numbers, and StoredShapes."""

from __future__ import annotations

import json
import math
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..errors import InputError
from ..text import tr
from .containers import DocumentObject


def store_arrays(obj: DocumentObject, arrays: Mapping[str, ArrayLike]) -> None:
    values = {name: np.asarray(array) for name, array in arrays.items()}
    shapes = {name: (array.dtype.kind != "f", array.shape) for name, array in values.items()}
    obj.Stored = np.concatenate([[], *(array.ravel() for array in values.values())]).tolist()
    obj.StoredShapes = json.dumps(shapes) if shapes else ""


def stored_arrays(obj: DocumentObject, stem: str = "Stored") -> dict[str, Any]:
    numbers, arrays, start = np.array(getattr(obj, stem)), {}, 0
    try:
        for name, (is_whole, shape) in json.loads(getattr(obj, f"{stem}Shapes") or "{}").items():
            array = numbers[start : start + math.prod(shape)].reshape(shape)
            arrays[name], start = array.astype(np.intp) if is_whole else array, start + array.size
    except (ValueError, TypeError, AttributeError, RecursionError):
        raise InputError(
            tr("The results that {label} holds are damaged. Solve it again.", label=obj.Label)
        ) from None
    return arrays
