"""The words by which a table of offsets says what a row or a column holds."""

from __future__ import annotations

import re
from enum import Enum

from .lengths import Offset, offset_in, units_in


class Axis(Enum):
    """What the numbers under a heading measure."""

    LENGTH = "x"
    BREADTH = "y"
    HEIGHT = "z"
    DIAGONAL = "d"


def _words(pattern: str) -> re.Pattern[str]:
    """An underscore or a digit ends a word, as in sheer_z and WL2."""
    return re.compile(rf"(?<![^\W\d_])(?:{pattern})(?![^\W\d_])", re.IGNORECASE)


_AXES = {
    Axis.DIAGONAL: _words(r"diag(?:onal)?s?|d(?=\W*\d)"),
    Axis.BREADTH: _words(
        r"(?:half[\W_]*)?(?:breadths?|widths?|beams?)|hb|1/2 ?[wb]|plan|y(?:/b)?|breiten?"
    ),
    Axis.HEIGHT: _words(r"heights?|depths?|dra(?:f|ugh)ts?|elevations?|z|höhen?"),
    Axis.LENGTH: _words(r"length|distance|dist|position|pos|location|x"),
}
_CENTRELINE = r"cent(?:re|er)[\W_]*line|c\.?l\.?"
_FILLING = _words(
    r"(?:above|below|from|off|over)[\W_]+(?:the[\W_]+)?"
    rf"(?:base[\W_]*(?:line)?|{_CENTRELINE}|[dl]wl|datum|keel)|of|to|at|mm|cm|m|in|ft"
)
_BRACKETS = re.compile(r"\([^)]*\)|\[[^\]]*\]")
STATION = _words(r"stations?|sta?|stn|frames?|sections?|ord(?:inate)?s?|spant|mou?lds?|forms?")
WATERLINE = _words(r"[dl]?w\.?l\.?|water[\W_]*lines?")
BUTTOCK = _words(r"butt(?:ock)?s?|btk|b(?=\W*\d)")
SHEER = _words(r"sheer|shear|gunwale|gunnel|rail|deck")
KEEL = _words(rf"keel|profile|bottom|fair[\W_]*body|canoe[\W_]*body|{_CENTRELINE}")
KNUCKLE = _words(r"chines?|knuckles?")
NUMBERING = _words(r"index|id|no|nr|number|name")
_OTHER_LINES = _words(r"rabbet|strakes?|planks?|bilge")
_DATUM = _words(r"[dl]\.?w\.?l\.?")


def axis_of(heading: str) -> Axis | None:
    """Returns what a heading says is measured, unless it names both heights and breadths."""
    found = [axis for axis, words in _AXES.items() if words.search(heading)]
    return found[0] if found and not {Axis.BREADTH, Axis.HEIGHT} <= set(found) else None


def name_in(heading: str) -> str:
    """Returns the name of a line, without the words for what is measured and in which unit."""
    for words in (_BRACKETS, _AXES[Axis.BREADTH], _AXES[Axis.HEIGHT], _FILLING):
        heading = words.sub(" ", heading)
    return " ".join(heading.replace("_", " ").split()).strip(" -:,/")


def names_a_line(heading: str) -> bool:
    """Tells whether a heading is one that stands at a line, and never at a station."""
    kinds = (WATERLINE, BUTTOCK, SHEER, KEEL, KNUCKLE, _OTHER_LINES)
    is_measure = axis_of(heading) in (Axis.BREADTH, Axis.HEIGHT)
    return is_measure or any(words.search(heading) for words in kinds)


def level_in(heading: str) -> Offset | None:
    """Returns the number in the heading of a waterline or a buttock, as in WL +6" or z=0.5."""
    rest = _BRACKETS.sub(" ", heading)
    for words in (WATERLINE, BUTTOCK, _AXES[Axis.HEIGHT], _AXES[Axis.BREADTH]):
        rest = words.sub("\0", rest)
    # A hyphen that touches the word joins it to its number, as in WL-2.
    rest = re.sub(r"\0-(?=\d+\s*$)|[\0=:@_]", " ", rest).strip()
    if not rest and _DATUM.search(heading):
        return Offset(0, True)
    found = offset_in(rest)
    if found and not found.has_unit and len(units := units_in(heading)) == 1:
        is_of_level = not _BRACKETS.search(heading)
        return offset_in(f"{rest} {units.pop()}") if is_of_level else found
    return found
