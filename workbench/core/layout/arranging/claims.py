"""What a message can blame, and the search for the fewest that cannot hold together."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from ....errors import Contradiction
from ....text import tr
from .scene import Statement

INSIDE, APART, PIPES = "#inside", "#apart", "#pipes"  # keys of what every layout claims
_NAMED = 8  # claims in a message


@dataclass(frozen=True)
class Claim:
    key: str
    text: str
    units: tuple[str, ...] = ()
    is_certain: bool = True  # its rows follow from it, and are not one choice among several


def claim_of(statement: Statement) -> Claim:
    things = [thing for thing in (statement.first, statement.second) if thing]
    names = tuple(dict.fromkeys(thing.name for thing in things))
    text = f"{statement.label} ({', '.join(names)})"
    return Claim(statement.key, text, names, statement.kind != "Beside")


def fewest(claims: Sequence[int], fails: Callable[[Sequence[int]], bool]) -> list[int]:
    """A set that fails, from which none can be left out. By halving, after Junker."""

    def needed(kept: list[int], tried: list[int], has_grown: bool) -> list[int]:
        if has_grown and fails(kept):
            return []
        if len(tried) <= 1:
            return tried
        early, late = tried[: len(tried) // 2], tried[len(tried) // 2 :]
        of_late = needed(kept + early, late, True)
        return needed(kept + of_late, early, bool(of_late)) + of_late

    return needed([], list(claims), False)


def texts_of(claims: Sequence[Claim]) -> str:
    shown = "; ".join(claim.text for claim in claims[:_NAMED])
    if len(claims) <= _NAMED:
        return shown
    return tr("{names}; and {count} more", names=shown, count=len(claims) - _NAMED)


def contradiction(claims: Sequence[Claim], is_as_turned: bool) -> Contradiction:
    message = tr(
        "These cannot hold together: {claims}. Ease or delete one of them.", claims=texts_of(claims)
    )
    if is_as_turned:
        message += " " + tr("Units keep their directions; the layout's Turning can free them.")
    keys = [claim.key for claim in claims if not claim.key.startswith("#")]
    units = [name for claim in claims for name in claim.units]
    return Contradiction(message, list(dict.fromkeys(keys)), list(dict.fromkeys(units)))
