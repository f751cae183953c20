"""Reads lengths as boatbuilders write them: 1-3-7+, 2'-3 1/2", 27 1/2 or 0.75 m."""

from __future__ import annotations

import re
from typing import NamedTuple

INCH = 25.4
UNITS = {"mm": 1.0, "cm": 10.0, "m": 1000.0, "in": INCH, "ft": 12 * INCH}
_UNIT_WORDS = {
    "mm": r"mm|millimet(?:re|er)s?",
    "cm": r"cm|centimet(?:re|er)s?",
    "m": r"m|met(?:re|er)s?",
    "in": r"inch(?:es)?|in(?=\s*(?:[.)\]]|$))",  # Elsewhere "in" is a plain word.
    "ft": r"ft|feet|foot",
}
_UNITS = {unit: re.compile(rf"(?<![a-z])({words})(?![a-z])") for unit, words in _UNIT_WORDS.items()}
_MEASURE = re.compile(
    rf"\d[\s-]*(?:{'|'.join(_UNIT_WORDS.values())})(?![a-z])|\b(?:foot|inch|met(?:re|er))[\s-]+\w"
)
_NUMBER = r"(?:\d{1,15}(?:\.\d{0,30})?|\.\d{1,30})(?:e[-+]?\d\d?)?"
_PLAIN = re.compile(rf"({_NUMBER})\s*([a-z]*)\.?", re.ASCII)
_EIGHTHS = re.compile(r"(\d{1,4})\s*([-.])\s*(\d\d?)\s*\2\s*(\d)\s*([-+]?)", re.ASCII)
_FEET_INCHES = re.compile(r"(\d{1,4})-(\d\d?)([-+]?)", re.ASCII)
_MARKED = re.compile(
    rf"""(?:(?P<feet>{_NUMBER})\s*(?:'|ft)[\s-]*)?
    (?:(?P<whole>{_NUMBER})(?:[\s-]+|(?![\d/.])))?
    (?:(?P<over>\d\d?)/(?P<under>2|4|8|16|32|64))?
    \s*(?P<inches>"|''|in)?""",
    re.ASCII | re.VERBOSE,
)
_SIGNS = str.maketrans(
    {"\u2032": "'", "\u2033": '"', "\xbc": " 1/4", "\xbd": " 1/2", "\xbe": " 3/4"}
    | {chr(0x215B + k): f" {2 * k + 1}/8" for k in range(4)}
)
_LONGEST = 60


class Offset(NamedTuple):
    """A length from a cell."""

    value: float
    has_unit: bool  # If so, the value is in mm. Otherwise it is in the table's unit.


def offset_in(cell: str) -> Offset | None:
    """Returns the length that a cell holds, or None. The decimal mark must be a point."""
    text = cell.translate(_SIGNS).strip().lower()
    if not 0 < len(text) <= _LONGEST:
        return None
    found = _unsigned(text[1:].lstrip() if text[0] in "+-" else text)
    return found and found._replace(value=-found.value if text[0] == "-" else found.value)


def _unsigned(text: str) -> Offset | None:
    if match := _EIGHTHS.fullmatch(text):
        return _feet_inches_eighths(int(match[1]), int(match[3]), int(match[4]), match[5])
    if match := _FEET_INCHES.fullmatch(text):
        return _feet_inches_eighths(int(match[1]), int(match[2]), 0, match[3])
    if match := _PLAIN.fullmatch(text):
        if not match[2]:
            return Offset(float(match[1]), False)
        unit = next((u for u, words in _UNITS.items() if words.fullmatch(match[2])), None)
        return Offset(float(match[1]) * UNITS[unit], True) if unit else None
    match = _MARKED.fullmatch(text)
    if not match or not (match["feet"] or match["over"] or (match["whole"] and match["inches"])):
        return None
    inches = float(match["whole"] or 0) + int(match["over"] or 0) / int(match["under"] or 1)
    # Only inches are divided into such fractions.
    return Offset((12 * float(match["feet"] or 0) + inches) * INCH, True)


def _feet_inches_eighths(feet: int, inches: int, eighths: int, mark: str) -> Offset | None:
    """A mark adds or takes a sixteenth."""
    if inches > 11 or eighths > 7:
        return None
    sixteenths = 2 * eighths + {"": 0, "+": 1, "-": -1}[mark]
    return Offset((12 * feet + inches + sixteenths / 16) * INCH, True)


def units_in(text: str) -> set[str]:
    """Returns the units that a title or a heading names."""
    text = text.lower()
    if "eighth" in text or "8th" in text:
        return set()
    return {unit for unit, words in _UNITS.items() if words.search(text)}


def declared_units(text: str) -> set[str]:
    """Returns the units that hold for the cells. Those of 16 ft canoe and WL 0.5 m need not."""
    return units_in(_MEASURE.sub(" ", text.lower()))
