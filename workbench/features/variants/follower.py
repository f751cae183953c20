"""The follower, which ties a network to a solid, and the observer that drives its recorder."""

from __future__ import annotations

from collections.abc import Callable
from functools import cache

import FreeCAD

from ...errors import KeijoError
from ...host.containers import frame_change, whole_solid
from ...host.failures import reason_of
from ...host.references import DocumentObject
from ...host.variants.part_shapes import placement_at
from ...text import later, tr
from ..base import Feature
from ..objects import ObjectOf, Self
from ..properties import STORED, Count, Flag, Link, Numbers, Text
from .network import Network, Version, network_of
from .recording import Recorder, followed_by, is_alive

# A change of these properties is no edit of a feature.
_INERT = frozenset({"Label", "Label2", "Visibility"})


class Follower(Feature):
    """Adds a state to a network for each change of a solid, and knows which state that is in."""

    view = "feature_view.DataView"
    panel = "variants.history_panel.HistoryPanel"

    Active = Flag(later("Whether changes are recorded"), default=True, is_quiet=True)
    Network = Link(later("Network that stores the states"), group="Following", output=True)
    Solid = Text(later("Name of the object that is followed"), group="Following", output=True)
    StateName = Text(later("Name of the present state"), group="Following", output=True)
    SolidID = Count(later("ID of the object that is followed"), **STORED)
    Frame = Numbers(later("Position and quaternion of the solid in the network"), **STORED)

    def compute(self, obj: ObjectOf[Self]) -> None:
        recorder_of(obj)

    def onDocumentRestored(self, obj: ObjectOf[Self]) -> None:
        super().onDocumentRestored(obj)
        recorder_of(obj)


def follower_of(network: DocumentObject) -> ObjectOf[Follower] | None:
    """Returns the network's follower, whether it is active or not."""
    return next((obj for obj in network.InList if _is_follower(obj)), None)


def present_states(network: DocumentObject) -> list[str]:
    """Returns the name of the followed solid's state, which pruning keeps, or nothing."""
    return [obj.StateName for obj in network.InList if _is_follower(obj)]


def follower_at(solid: DocumentObject) -> ObjectOf[Follower] | None:
    """Returns the follower of a solid, or of the Body that it is a feature of."""
    followers = [o for o in solid.Document.Objects if _is_follower(o) and o.Network is not None]
    followers.sort(key=lambda follower: not follower.Active)
    wholes = solid, whole_solid(solid)
    return next((one for whole in wholes for one in followers if followed_by(one) is whole), None)


def network_at(obj: DocumentObject) -> ObjectOf[Network] | None:
    """Returns the network that an object is, belongs to, or is followed by. It may have none."""
    if isinstance(getattr(obj, "Proxy", None), Network | Version):
        return network_of(obj)
    follower = obj if _is_follower(obj) else follower_at(obj)
    return None if follower is None or follower.Network is None else network_of(follower.Network)


def global_placement(obj: DocumentObject) -> FreeCAD.Placement:
    own = getattr(obj, "Placement", FreeCAD.Placement())
    return (frame_change(obj, None) or FreeCAD.Placement()).multiply(own)


def network_placement(follower: ObjectOf[Follower]) -> FreeCAD.Placement | None:
    """Returns the global Placement that puts a version on the solid, or None if that is gone."""
    if (solid := followed_by(follower)) is None:
        return None
    return global_placement(solid).multiply(placement_at(tuple(follower.Frame)).inverse())


def _is_follower(obj: DocumentObject) -> bool:
    return isinstance(getattr(obj, "Proxy", None), Follower)


def recorder_of(follower: ObjectOf[Follower]) -> Recorder:
    """Returns the follower's recorder, which starts at the first call."""
    recorders = _observer().recorders.setdefault(follower.Document, [])
    if not any(recorder.follower is follower for recorder in recorders):
        recorders.append(Recorder(follower))
    return next(recorder for recorder in recorders if recorder.follower is follower)


class _Observer:
    """Tells the recorders of a document what happens there. It never raises."""

    def __init__(self) -> None:
        self.recorders: dict[FreeCAD.Document, list[Recorder]] = {}

    def slotChangedObject(self, obj: DocumentObject, name: str) -> None:
        document = obj.Document
        if document not in self.recorders or name in _INERT or name.startswith("_"):
            return
        if document.Recomputing or document.Transacting or document.Restoring:
            return
        if "Recompute" not in obj.State and "Output" not in obj.getTypeOfProperty(name):
            for recorder in self.recorders[document]:
                recorder.edited(obj)

    def slotCommitTransaction(self, document: FreeCAD.Document) -> None:
        self._tell(document, lambda recorder: recorder.committed(_latest(document.UndoNames)))

    def slotAbortTransaction(self, document: FreeCAD.Document) -> None:
        for recorder in self.recorders.get(document, ()):
            recorder.aborted()

    def slotUndoDocument(self, document: FreeCAD.Document) -> None:
        self._tell(document, lambda recorder: recorder.moved(True, _latest(document.RedoNames)))

    def slotRedoDocument(self, document: FreeCAD.Document) -> None:
        self._tell(document, lambda recorder: recorder.moved(False, _latest(document.UndoNames)))

    def slotRecomputedDocument(self, document: FreeCAD.Document) -> None:
        self._tell(document, Recorder.recomputed)

    def slotRecomputedObject(self, obj: DocumentObject) -> None:
        def tell(recorder: Recorder) -> None:
            if is_alive(recorder.follower) and followed_by(recorder.follower) is obj:
                recorder.recomputed()

        if not obj.Document.Recomputing:  # A macro has recomputed this object alone.
            self._tell(obj.Document, tell)

    def slotStartSaveDocument(self, document: FreeCAD.Document, path: str) -> None:
        self._tell(document, Recorder.catch_up)

    def slotDeletedDocument(self, document: FreeCAD.Document) -> None:
        self.recorders.pop(document, None)

    def _tell(self, document: FreeCAD.Document, call: Callable[[Recorder], None]) -> None:
        """Calls each recorder, unless a transaction is open: what happens in it is a preview."""
        if document not in self.recorders or document.HasPendingTransaction or document.Restoring:
            return
        for recorder in list(self.recorders[document]):
            try:
                call(recorder)
                recorder.warning = ""
            except Exception as error:  # The user's own work must go on, whatever it is.
                reason = reason_of(error) if isinstance(error, KeijoError) else repr(error)
                warning = tr("Keijo has not recorded this change. {reason}.", reason=reason)
                if warning != recorder.warning:
                    recorder.warning = warning
                    FreeCAD.Console.PrintWarning(warning + "\n")


def _latest(names: list[str]) -> str:
    """Returns the name of the top transaction. A macro's has a prefix of FreeCAD's."""
    return names[0].removeprefix("-> ") if names else ""


@cache  # A FreeCAD without a follower pays nothing.
def _observer() -> _Observer:
    observer = _Observer()
    FreeCAD.addDocumentObserver(observer)
    return observer
