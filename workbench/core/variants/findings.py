"""What a comparison finds, as plain values, and how it is put in words."""

from __future__ import annotations

import json
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import asdict, dataclass, field, fields

from ...text import later, tr

Point = tuple[float, float, float]

SAME, MOVED, CHANGED = later("Same"), later("Moved"), later("Changed")
ADDED, REMOVED = later("Added"), later("Removed")
STATES = SAME, MOVED, CHANGED, ADDED, REMOVED
EXACT, MESHES = later("Exact"), later("Meshes")
IN_PLACE, BY_FACES, BY_FIT = later("In place"), later("Equal faces"), later("Best fit")

_STILL = (1, 0, 0, 0), (0, 1, 0, 0), (0, 0, 1, 0), (0, 0, 0, 1)


@dataclass(frozen=True)
class Change:
    """A connected lump of material that is added or removed, or a whole part that has moved."""

    name: str  # It says what the change is, such as "Hole from 4 to 5 mm", or is empty.
    sign: int  # It is 1 for added material, -1 for removed material, and 0 for a move.
    volume: float  # mm³
    centre: Point
    box: tuple[Point, Point]
    part: str = ""  # In an assembly, this is the part's name.

    @property
    def title(self) -> str:
        """Returns the name, or else what it does to the material, after the part's name."""
        name = self.name or (tr("Material added") if self.sign > 0 else tr("Material removed"))
        return f"{self.part}: {name}" if self.part else name


@dataclass(frozen=True)
class ComparedPart:
    """A part of either revision, and what has become of it."""

    state: str  # It is one of STATES.
    name: str  # This is its new name, or its old one if it is removed.
    old_name: str
    old: int | None  # These are its positions among the parts of each revision, from 0.
    new: int | None
    added_volume: float = 0  # mm³
    removed_volume: float = 0
    distance: float = 0  # Its centre has moved by so many mm.
    angle: float = 0  # It has turned by so many degrees.
    # These rows of a 4 x 4 matrix take the old part to where the new one stands.
    motion: Sequence[Sequence[float]] = _STILL


Unit = Callable[[float, str], str]  # It gives the text of a value in "mm" or "mm³".


def in_millimetres(value: float, unit: str) -> str:
    return f"{value:.6g} {unit}"


@dataclass
class Findings:
    """All that a comparison finds. Faces are numbered from 0 through all parts of a revision."""

    parts: list[ComparedPart] = field(default_factory=list)
    changes: list[Change] = field(default_factory=list)  # The largest is the first.
    added_faces: list[int] = field(default_factory=list)
    changed_faces: list[int] = field(default_factory=list)
    removed_faces: list[int] = field(default_factory=list)
    is_exact: bool = True  # No volume has come from meshes.
    # These are the errors of the added and of the removed volume, in mm³.
    errors: list[float] = field(default_factory=lambda: [0.0, 0.0])
    alignment: Sequence[Sequence[float]] = _STILL  # It lays the new revision on the old one.
    aligned_by: str = IN_PLACE
    travel: Sequence[float] = 0, 0  # The alignment moves the middle so far, in mm and degrees.
    notes: list[str] = field(default_factory=list)

    @property
    def is_equal(self) -> bool:
        """Tells whether all parts are the same, once the revisions are aligned."""
        return all(part.state == SAME for part in self.parts)

    def volume(self, sign: int) -> float:
        """Returns the volume in mm³ that is added, for the sign 1, or removed, for -1."""
        return float(sum(change.volume for change in self.changes if change.sign == sign))

    def summary(self, unit: Unit = in_millimetres) -> list[str]:
        """Returns a few sentences about the whole, without the changes one by one."""
        lines = []
        if self.aligned_by != IN_PLACE:
            text = _ALIGNED[self.aligned_by]
            lines.append(tr(text, motion=motion_text(self.travel[0], self.travel[1], unit)))
        if len(self.parts) > 1:
            counts = Counter(part.state for part in self.parts)
            lines.append(tr(_COUNTED, **{state.lower(): counts[state] for state in STATES}))
        if self.is_equal:
            return [*lines, tr("The solids are equal."), *self.notes]
        added, removed = (unit(self.rounded(self.volume(sign)), "mm³") for sign in (1, -1))
        lines.append(tr("Added {added}, removed {removed}.", added=added, removed=removed))
        if not self.is_exact:
            error = unit(float(f"{max(self.errors):.2g}"), "mm³")
            lines.append(tr("The volumes are from meshes, to within {error}.", error=error))
        faces = len(self.added_faces), len(self.changed_faces), len(self.removed_faces)
        lines.append(tr(_FACES, added=faces[0], changed=faces[1], removed=faces[2]))
        return lines + self.notes

    def rounded(self, volume: float) -> float:
        """Returns a volume without the digits that meshes cannot give."""
        return volume if self.is_exact else float(f"{volume:.4g}")

    def text(self) -> str:
        """Returns the findings as a document stores them."""
        values = {one.name: getattr(self, one.name) for one in fields(Findings)}
        return json.dumps(values, default=asdict, separators=(",", ":"))

    @staticmethod
    def read(text: str) -> Findings:
        """Is the inverse of `text`. Raises ValueError, TypeError or LookupError for damage."""
        values = json.loads(text)
        parts = [ComparedPart(**part) for part in values["parts"]]
        changes = [
            Change(**one | {"centre": tuple(one["centre"]), "box": tuple(map(tuple, one["box"]))})
            for one in values["changes"]
        ]
        return Findings(**values | {"parts": parts, "changes": changes})


_ALIGNED = {
    BY_FACES: later("The new revision was moved {motion}, and is aligned by its equal faces."),
    BY_FIT: later("The new revision was moved {motion}, and is aligned by best fit."),
}
_COUNTED = later(
    "Parts: {same} same, {moved} moved, {changed} changed, {added} added, {removed} removed."
)
_FACES = later("Faces: {added} added, {changed} changed, {removed} removed.")


def motion_text(distance: float, angle: float, unit: Unit = in_millimetres) -> str:
    """Returns a motion in words, such as "by 8 mm and 90°"."""
    if not angle:
        return tr("by {distance}", distance=unit(distance, "mm"))
    if not distance:
        return tr("by {angle:.4g}°", angle=angle)
    return tr("by {distance} and {angle:.4g}°", distance=unit(distance, "mm"), angle=angle)
