"""The tree that an equipment table describes."""

from __future__ import annotations

import itertools
import math
import re
import unicodedata
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from ...errors import InputError
from ...text import tr
from .records import Record, Records

MAX_UNITS = 100_000
MAX_DEPTH = 60
ASSEMBLY = "Assembly"

_TOTAL_WORDS = {
    "total",
    "totals",
    "subtotal",
    "sum",
    "combined",
    "summe",
    "gesamt",
    "合計",
    "\u03c3",
}
# Beside one of those, these still make a total; "Total pressure sensor" is a unit.
_QUALIFIERS = {
    *("grand", "sub", "mass", "weight", "dry", "wet", "launch", "with", "without", "incl", "of"),
    *(
        "including",
        "margin",
        "margins",
        "all",
        "system",
        "subsystem",
        "satellite",
        "spacecraft",
        "kg",
    ),
}
_SAME_MASS, _NEAR_MASS = 0.005, 0.1  # shares of a sum: rounding, and a subtotal gone stale


@dataclass(eq=False)
class Entry:
    """A unit, an assembly, or a unit that carries others."""

    line: int
    name: str
    values: dict[str, Any]
    is_unit: bool = True
    members: list[Entry] = field(default_factory=list)

    @property
    def count(self) -> int:
        return int(self.values.get("Quantity", 1))


def tree_of(table: Records) -> list[Entry]:
    """Its roots. Adds to the table's notes."""
    entries = [_entry(table, record) for record in _without_totals(table)]
    if sum(entry.count for entry in entries) > MAX_UNITS:
        raise InputError(
            tr(
                "{source} has over {most} units. Split it by subsystem.",
                source=table.source,
                most=MAX_UNITS,
            )
        )
    roots = _linked(table, entries)
    masses = [_rolled_up(table, root) for root in roots]
    last = roots[-1] if len(roots) > 2 and "Shape" not in roots[-1].values else None
    if last and not last.members and _is_near(masses[-1], sum(masses[:-1]), 1e-4):
        table.notes.append(
            tr(
                "{name} weighs as much as all above it, and counts as a unit. If it is their sum, "
                "call it Total.",
                name=last.name,
            )
        )
    if not any(entry.is_unit and entry.count for entry in entries):
        raise InputError(
            tr("{source} has no units below its headings. Add some.", source=table.source)
        )
    return roots


def folded(name: str) -> str:
    """The same for all ways to type it."""
    return " ".join(unicodedata.normalize("NFKC", name).lower().split())


def _mass_of(values: dict[str, Any]) -> float:
    return float(values.get("TotalMass", values.get("Mass", 0) * values.get("Quantity", 1)))


def _is_near(mass: float, total: float, share: float) -> bool:
    return total > 0 and math.isclose(mass, total, rel_tol=share)


def _without_totals(table: Records) -> list[Record]:
    parents = {folded(record.values.get("Parent", "")) for record in table.records} - {""}
    kept, totals = [], []
    whole = run = 0.0  # the masses so far, and since the last total
    for record in table.records:
        values, mass = record.values, _mass_of(record.values)
        text = folded(record.name or values.get("Text", ""))
        words = re.findall(r"\w+", text)
        rest = [word for word in words if word not in _TOTAL_WORDS]
        is_sum = any(_is_near(mass, one, _SAME_MASS) for one in (whole, run))
        is_parent = bool(parents & {folded(record.name), folded(values.get("ID", ""))})
        if is_parent or "Shape" in values:
            is_total = False
        elif len(rest) < len(words):
            named = " ".join(word for word in rest if word not in _QUALIFIERS)
            is_total = is_sum or not named or named in parents
            if not is_total:
                note = tr(
                    "{name} is no sum of the rows above it, so it counts as a unit.", name=text
                )
                table.notes.append(note)
        else:
            is_total = not record.name and is_sum and "Name" in table.columns
        if is_total:
            totals.append(str(record.line))
            run = 0
            if mass and not is_sum:
                table.notes.append(
                    tr(
                        "Row {row} gives a total of {mass:g} kg, but the rows above it add up to "
                        "{sum:g} kg.",
                        row=record.line,
                        mass=mass,
                        sum=whole,
                    )
                )
        else:
            kept.append(record)
            whole, run = whole + mass * (not is_parent), run + mass * (not is_parent)
    if totals:
        table.notes.append(
            tr("Rows that are totals, and no units: {rows}.", rows=", ".join(totals[:20]))
        )
    return kept


def _entry(table: Records, record: Record) -> Entry:
    values = {name: value for name, value in record.values.items() if name != "Text"}
    for name in ("Quantity", "Polygon"):
        if name in values and (values[name] < 0 or values[name] % 1):
            message = tr("{value:g} is no whole number from 0 up. Give one.", value=values[name])
            record.faults.append((name, message))
    if record.faults:
        name, message = record.faults[0]
        raise table.error(record.line, record.name, [name], message)
    if "TotalMass" in values:
        values["Mass"] = values.pop("TotalMass") / (values.get("Quantity") or 1)
    is_assembly = values.get("Shape", "").lower() == ASSEMBLY.lower()
    return Entry(record.line, record.name, values, not is_assembly)


def _linked(table: Records, entries: Sequence[Entry]) -> list[Entry]:
    # A parent is sought among the IDs, then the names, and only then in any letter case.
    indexes: list[dict[str, list[Entry]]] = [defaultdict(list) for _ in range(3)]
    for entry in entries:
        for index, key in zip(
            indexes, (entry.values.get("ID"), entry.name, folded(entry.name)), strict=True
        ):
            index[key or ""].append(entry)
    roots: list[Entry] = []
    parent_of: dict[Entry, Entry] = {}
    unlisted: dict[str, Entry] = {}
    for entry in entries:
        if not (name := entry.values.get("Parent")):
            roots.append(entry)
            continue
        found = indexes[0].get(name) or indexes[1].get(name) or indexes[2].get(folded(name)) or []
        if len(found) > 1:
            found = [one for one in itertools.islice(found, 3) if one is not entry]
        elif found == [entry] and table.columns["Parent"].rank > 3:
            found = []  # a subsystem named after its only unit
        if len(found) > 1:
            message = tr(
                "The rows {first} and {second} are both called {name}. Rename one.",
                first=found[0].line,
                second=found[1].line,
                name=name,
            )
            raise table.error(entry.line, entry.name, ["Parent"], message)
        if not found and folded(name) not in unlisted:
            roots.append(unlisted.setdefault(folded(name), Entry(entry.line, name, {}, False)))
        parent_of[entry] = found[0] if found else unlisted[folded(name)]
        parent_of[entry].members.append(entry)
    _check_depths(table, entries, parent_of)
    return roots


def _check_depths(table: Records, entries: Sequence[Entry], parent_of: dict[Entry, Entry]) -> None:
    for entry in entries:
        chain = [entry]
        while (parent := parent_of.get(chain[-1])) is not None:
            if parent in chain:
                cycle = [*chain[chain.index(parent) :], parent]
                message = tr(
                    "The parents form a cycle: {names}. Give one of them another parent, or none.",
                    names=" → ".join(one.name for one in cycle),
                )
                raise table.error(parent.line, parent.name, ["Parent"], message)
            chain.append(parent)
            if len(chain) > MAX_DEPTH:
                message = tr("It lies over {most} levels deep. Flatten the tree.", most=MAX_DEPTH)
                raise table.error(entry.line, entry.name, ["Parent"], message)


def _rolled_up(table: Records, entry: Entry) -> float:
    """Its stated mass with that of its members. A parent may only repeat their sum."""
    values, own = entry.values, _mass_of(entry.values)
    if entry.is_unit and not entry.members:
        return own
    below = sum(_rolled_up(table, member) for member in entry.members)
    if entry.count != 1:
        message = tr(
            "A parent cannot have a quantity of {count}. List each copy.", count=entry.count
        )
        raise table.error(entry.line, entry.name, ["Quantity"], message)
    if entry.is_unit and "Shape" in values:
        return own + below
    if not own or _is_near(own, below, _SAME_MASS):
        if own and entry.is_unit:
            entry.values = {}  # its position is that of the centre, and no frame
        entry.is_unit = False
        return below
    if not entry.is_unit or _is_near(own, below, _NEAR_MASS):
        message = tr(
            "It has {own:g} kg, and its members have {below:g} kg. If that is their sum, empty the "
            "cell; if it comes on top, give the row the Shape Point.",
            own=own,
            below=below,
        )
        raise table.error(entry.line, entry.name, ["Mass", "TotalMass"], message)
    table.notes.append(tr("The mass of {name} comes on top of its members'.", name=entry.name))
    return own + below
