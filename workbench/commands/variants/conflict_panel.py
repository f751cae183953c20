"""Shows the conflicts of a merge, and lets the user pick a side for each."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial

from PySide import QtCore, QtGui

from ...errors import InputError, MergeConflict
from ...features.objects import ObjectOf
from ...features.variants.network import Version, placement_of_version
from ...features.variants.versions import merge_versions
from ...host.arrays import to_array
from ...host.variants.conflicts import Conflict
from ...host.variants.merging import PICKS
from ...text import tr
from ...views.legend import key
from ...views.scene import beside_the_model, dots, placed_at, see_through
from ...views.tinting import ADDED, REMOVED, tinted
from ..widgets import combo
from .version_panel import VersionPanel

_COLOURS = ADDED, REMOVED
_POINT_COLOUR = (1.0, 0.9, 0.1)


class ConflictPanel(VersionPanel):
    """Draws both sides of each conflict, and merges once each has a side picked."""

    def __init__(self, versions: list[ObjectOf[Version]], conflicts: Sequence[Conflict]) -> None:
        super().__init__(versions, tr("Merge versions"), "Merge")
        self._names = [version.Label for version in versions]
        self._conflicts: list[Conflict] = []
        self._boxes: list[QtGui.QComboBox] = []
        self._rounds: list[int] = []  # Each lot of conflicts that was added ends at such a count.
        self.status.say(tr("These changes meet. Pick a side for each; all others are merged."))
        self._add(conflicts)

    def make(self) -> None:
        picks = [box.currentIndex() - 1 for box in self._boxes]
        if -1 in picks:
            raise InputError(tr("Pick a side for conflict {number}.", number=picks.index(-1) + 1))
        try:
            merge_versions(self.versions[0], self.versions[1], [PICKS[pick] for pick in picks])
        except MergeConflict as further:
            self._add(further.conflicts[len(picks) :])
            raise InputError(tr("That brings up another conflict. Pick a side for it.")) from None

    def _add(self, conflicts: Sequence[Conflict]) -> None:
        sides = ["", *(tr("Keep {name}", name=name) for name in self._names)]
        picked = partial(self._picked, len(self._rounds))
        for conflict in conflicts:
            self._conflicts.append(conflict)
            number = len(self._conflicts)
            choices = sides + [tr("Combine the dimensions")] * conflict.has_dimensions
            self._boxes.append(combo(f"conflict{number}", choices, picked))
            self._boxes[-1].setToolTip(tr("Version whose change is kept at this conflict"))
            text = f"{number}. {conflict.describe(self._names)}"
            self.layout.addRow(QtGui.QLabel(text, textFormat=QtCore.Qt.PlainText, wordWrap=True))
            self.layout.addRow(self._boxes[-1])
        self._rounds.append(len(self._conflicts))
        self._redraw()

    def _picked(self, lot: int, _index: int) -> None:
        """Drops the conflicts that the earlier picks brought up, since they may be gone now."""
        count = self._rounds[lot]
        for _ in range(2 * (len(self._boxes) - count)):
            self.layout.removeRow(self.layout.rowCount() - 1)
        del self._conflicts[count:], self._boxes[count:], self._rounds[lot + 1 :]
        self._redraw()

    def _redraw(self) -> None:
        """Draws the sides that have not lost, on top since removed material is inside."""
        sides = [
            tinted(
                [
                    lump.shape
                    for conflict, box in zip(self._conflicts, self._boxes, strict=True)
                    for lump in conflict.lumps[side]
                    if box.currentIndex() != 2 - side
                ],
                colour,
                0.62,
            )
            for side, colour in enumerate(_COLOURS)
        ]
        points = dots(to_array(conflict.point for conflict in self._conflicts), _POINT_COLOUR, 11)
        place = placed_at(placement_of_version(self.versions[0]))
        legend = key(list(zip(self._names, _COLOURS, strict=True)))
        self.draw(beside_the_model(place, see_through(), *sides, points), legend)
