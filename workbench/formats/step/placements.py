"""The units and placements of a STEP file, in mm."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from ...kernel.api import Array
from .entities import Entities

_PREFIXES = {
    "$": 1e3,
    ".KILO.": 1e6,
    ".HECTO.": 1e5,
    ".DECA.": 1e4,
    ".DECI.": 100.0,
    ".CENTI.": 10.0,
    ".MILLI.": 1.0,
    ".MICRO.": 1e-3,
    ".NANO.": 1e-6,
}
_MOST_CONVERSIONS = 8  # A foot may be given in inches, and those in mm.


def length_unit(entities: Entities, context: str) -> float:
    """Returns the length of a context's unit in mm. Without one, it is 1, as for the host."""
    unit = next((n for n in entities.references(context) if _is_length(entities, n)), None)
    length = 1.0
    for _ in range(_MOST_CONVERSIONS):
        if unit is None:
            return length
        if "CONVERSION_BASED_UNIT" not in entities.types[unit]:
            return length * _PREFIXES[entities.record(unit, "SI_UNIT")[-2]]
        factor = entities.target(entities.record(unit, "CONVERSION_BASED_UNIT")[-1])
        value, base = entities.record(factor, "MEASURE_WITH_UNIT")[:2]
        length *= float(value if isinstance(value, str) else value[0])
        unit = entities.target(base)
    raise ValueError(context)


def _is_length(entities: Entities, unit: str) -> bool:
    return "LENGTH_UNIT" in entities.types[unit] or ".METRE." in entities.bodies[unit]


def frame_of_item(entities: Entities, number: str, unit: float) -> Array:
    """Returns an axis placement or a transformation operator as a 4 x 4 array."""
    record, scale = entities.record(number), 1.0
    if "TRANSFORMATION_OPERATOR" in entities.types[number]:
        along, _, origin, factor, up = record[-5:]
        scale = 1.0 if factor == "$" else float(factor)
    else:
        _, origin, up, along = record
    z = _direction(entities, up, np.array([0.0, 0.0, 1.0]))
    x = _direction(entities, along, np.array([1.0, 0.0, 0.0]))
    for candidate in (x, np.array([0.0, 0.0, 1.0]), np.array([1.0, 0.0, 0.0])):
        x = candidate - (candidate @ z) * z
        if x @ x > 1e-20:
            break
    x = x / math.sqrt(x @ x)
    frame = np.eye(4)
    frame[:3, :3] = scale * np.column_stack((x, np.cross(z, x), z))
    frame[:3, 3] = coordinates(entities, entities.target(origin)) * unit
    if not (np.isfinite(frame).all() and scale > 0):
        raise ValueError(number)
    return frame


def coordinates(entities: Entities, number: str) -> Array:
    """Returns the three numbers of a point or a direction."""
    x, y, z = map(float, entities.record(number)[1])
    return np.array([x, y, z])


def _direction(entities: Entities, parameter: Any, default: Array) -> Array:
    vector = default if parameter == "$" else coordinates(entities, entities.target(parameter))
    length = math.hypot(*vector)
    return vector / length if 0 < length < math.inf else default
