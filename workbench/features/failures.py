"""FreeCAD skips all that depends on a failed object, and leaves it marked as valid."""

from __future__ import annotations

from functools import cache

import FreeCAD

# An old result of these would be acted on.
_KINDS = (
    *("MassAnalysis", "InterferenceCheck", "ThermalAnalysis", "Layout", "Pipe"),
    *("DraftCheck", "Toolpath", "CutSimulation", "CoolingAnalysis"),
)


class _Watcher:
    def slotRecomputedDocument(self, document: FreeCAD.Document) -> None:
        failed = [obj for obj in document.Objects if not obj.isValid()]
        for user in dict.fromkeys(user for obj in failed for user in obj.InListRecursive):
            if user.TypeId.endswith("::FeaturePython") and getattr(user, "Kind", "") in _KINDS:
                user.recompute()


@cache  # once
def watch() -> None:
    FreeCAD.addDocumentObserver(_Watcher())
