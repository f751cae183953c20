"""The network, which stores all states of a part, and the version, which shows one of them."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any, cast

import FreeCAD
import Part

from ...core.caches import Cache
from ...core.variants.history import History, HistoryState
from ...core.variants.parts import Parts
from ...errors import InputError, KeijoError
from ...formats.variants.store import Store, checksum
from ...host.containers import frame_change
from ...host.references import DocumentObject
from ...host.variants.components import Component
from ...host.variants.part_shapes import (
    colours_of_faces,
    components_of_parts,
    fault_note,
    shape_of_parts,
)
from ...text import later, tr
from ..base import Feature, ShapeFeature
from ..objects import ObjectOf, Self
from ..properties import STORED, Count, Link, Text

# The key is the checksum. With 16 of them, an undo still finds its own.
_stores: Cache[str, Store] = Cache(16)


class Network(Feature):
    """All revisions of one solid or assembly. Only the calls in this package change it."""

    format_version = 2
    view = "variants.network_view.NetworkView"
    panel = "variants.history_panel.HistoryPanel"

    Elements = Text(later("Stored faces, wires, edges and vertices of all states"), **STORED)
    States = Text(later("Stored history: the name, parents and faces of each state"), **STORED)
    Checksum = Text(later("Checksum of the stored elements and states"), **STORED)
    StateCount = Count(later("Number of states in the network"), group="Result", output=True)

    def compute(self, obj: ObjectOf[Self]) -> None:
        if obj.Checksum:
            store_of(obj)

    def onChanged(self, obj: ObjectOf[Self], name: str) -> None:
        """Puts both texts into every undo or redo step that holds their checksum.

        FreeCAD leaves out a text that is set to what it was. A follower changes the texts between
        steps, so such a step would bring back only half of a store.
        """
        super().onChanged(obj, name)
        if name == "Checksum" and (obj.Document.Transacting or obj.Document.HasPendingTransaction):
            texts = obj.Elements, obj.States
            obj.Elements = obj.States = ""
            obj.Elements, obj.States = texts


class Version(ShapeFeature):
    """One state of a network. Its shape is not saved, but put together when a document opens."""

    panel = "variants.history_panel.HistoryPanel"

    Network = Link(later("Network that stores this version"), group="Version", output=True)
    StateName = Text(
        later("Name of the state that this version shows"), group="Version", output=True
    )
    Origin = Text(later("Source or operation that made this version"), group="Version", output=True)
    Note = Text(later("What fails FreeCAD's check, if anything"), group="Version", output=True)

    @classmethod
    def add_to(cls, document: FreeCAD.Document) -> DocumentObject:
        obj = super().add_to(document)
        obj.setPropertyStatus("Shape", "Transient")
        return obj

    def build(self, obj: ObjectOf[Self]) -> Part.Shape:
        parts = state_of(obj).parts
        if obj.Note != (note := fault_note(parts)):
            obj.Note = note
        return shape_of_parts(parts)

    def onDocumentRestored(self, obj: ObjectOf[Self]) -> None:
        super().onDocumentRestored(obj)
        try:
            self.compute(obj)  # Unlike execute, this needs no kernel.
            obj.purgeTouched()
            # FreeCAD 0.20 shows no colours of faces that it has restored before their shape.
            if len(colours := getattr(obj.ViewObject, "DiffuseColor", ())) > 1:
                obj.ViewObject.DiffuseColor = colours
        except KeijoError as error:
            FreeCAD.Console.PrintError(f"{error}\n")
            obj.touch()


def is_version(obj: object) -> bool:
    return isinstance(getattr(obj, "Proxy", None), Version)


def network_of(obj: DocumentObject) -> ObjectOf[Network]:
    """Returns the network of a version, or a network itself. Raises InputError otherwise."""
    try:
        if isinstance(getattr(obj, "Proxy", None), Network) and obj.Name:
            return cast("ObjectOf[Network]", obj)
        if not is_version(obj):
            raise _no_version(obj)
        if obj.Network is not None and obj.Name:
            return cast("ObjectOf[Network]", obj.Network)
    except ReferenceError:
        raise InputError(tr("That version was deleted. get_version brings it back.")) from None
    raise InputError(
        tr(
            "{label} has lost its network. Undo the deletion, or copy it with its dependencies.",
            label=obj.Label,
        )
    )


def _no_version(obj: DocumentObject) -> InputError:
    label = getattr(obj, "Label", None) or repr(obj)
    return InputError(tr("{label} is no version. make_network makes one of a solid.", label=label))


def store_of(network: ObjectOf[Network]) -> Store:
    """Returns the network's parsed store, or raises InputError if its texts are damaged."""
    network.Proxy.check(network)
    store = _stores.get(network.Checksum)
    if store is None:
        texts = network.Elements, network.States
        try:
            if checksum(*texts) != network.Checksum:
                raise ValueError
            store = Store.read(*texts)
        except (ValueError, TypeError, LookupError, RecursionError):
            raise InputError(
                tr("{label} is damaged. Open a backup of the document.", label=network.Label)
            ) from None
    _stores.put(network.Checksum, store)
    return store


def history_of(obj: DocumentObject) -> History:
    """Returns the history of a network, or of a version's network."""
    return store_of(network_of(obj)).history


def state_of(version: ObjectOf[Version]) -> HistoryState:
    """Returns the state that the version shows."""
    history = history_of(version)
    if not is_version(version):
        raise _no_version(version)
    return history.state(version.StateName)


def components_of_version(version: ObjectOf[Version]) -> list[Component]:
    """Returns the version's parts in the network's frame, in the order of the version's shape."""
    return components_of_parts(state_of(version).parts)


def state_beside(version: ObjectOf[Version], other: ObjectOf[Version] | str) -> HistoryState:
    """Returns another state of the same network, given as a version or by its name."""
    if isinstance(other, str):
        return history_of(version).state(other)
    if network_of(other) is not network_of(version):
        raise InputError(
            tr(
                "{first} and {second} are versions of different networks, {one} and {other}. Bring "
                "the one's solid into the other's network with add_version.",
                first=version.Label,
                second=other.Label,
                one=network_of(version).Label,
                other=network_of(other).Label,
            )
        )
    return state_of(other)


def versions_of(network: ObjectOf[Network]) -> list[ObjectOf[Version]]:
    """Returns the network's versions, in the order in which they were made."""
    found = {obj.Name: obj for obj in network.InList if is_version(obj) and obj.Network is network}
    return sorted(found.values(), key=lambda obj: obj.ID)


@contextmanager
def storing(network: ObjectOf[Network], store: Store) -> Iterator[None]:
    """Writes the store into the network, and puts the old one back if the block raises."""
    elements, states = store.texts()
    values = {"Elements": elements, "States": states, "Checksum": checksum(elements, states)}
    # A network of one solid stays in the first format, which an older Keijo reads.
    version = Network.format_version if store.history.has_assembly else 1
    after = values | {"StateCount": len(store.history.states), "FormatVersion": version}
    before = {name: getattr(network, name) for name in after}
    _stores.put(values["Checksum"], store)
    try:
        for name, value in after.items():
            setattr(network, name, value)
        yield
    except BaseException:
        for name, value in before.items():
            setattr(network, name, value)
        raise


def add_state(
    beside: DocumentObject, history: History, properties: Mapping[str, Any]
) -> ObjectOf[Version]:
    """Stores a history with one more state, and makes its version where `beside` is."""
    network = network_of(beside)
    with storing(network, Store(history, store_of(network) if network.Checksum else None)):
        return make_version(beside, history.newest, properties)


def make_version(
    beside: DocumentObject, state: HistoryState, properties: Mapping[str, Any]
) -> ObjectOf[Version]:
    """Adds the version of a state, where `beside` is: another version, or the network."""
    network = network_of(beside)

    def prepare(obj: ObjectOf[Version]) -> None:
        obj.Network, obj.StateName, obj.Origin = network, state.name, state.note

    place = {"Placement": beside.Placement} if is_version(beside) else {}
    values = {"Label": state.name, **place, **properties}
    version = Version.make(values, prepare, network.Document)
    if container := beside.getParentGeoFeatureGroup():
        container.addObject(version)
        version.purgeTouched()
    network.StateCount = network.StateCount  # This makes the tree ask for its children again.
    paint(version, state.parts)
    if version.Visibility:
        show_only(version)
        for user in (user for other in versions_of(network) for user in other.InList):
            if getattr(user, "Kind", "") == "Comparison" and user.Visibility:
                user.Visibility = False  # It would cover the new version.
    return version


def paint(obj: DocumentObject, parts: Parts) -> None:
    """Gives an object with the shape of these parts their colours, if there is a window."""
    if obj.ViewObject is not None and (colours := colours_of_faces(parts)):
        view = obj.ViewObject
        if len(set(colours)) == 1:
            view.ShapeColor = colours[0]
        else:
            view.DiffuseColor = [colour or view.ShapeColor[:3] for colour in colours]


def show_only(version: ObjectOf[Version]) -> None:
    """Shows the version, and hides the others of its network."""
    for other in versions_of(version.Network):
        if other.Visibility != (other is version):
            other.Visibility = other is version


def placement_of_version(version: ObjectOf[Version], seen_from: DocumentObject = None) -> Any:
    """Returns the network's frame as seen from an object's container, or globally."""
    return (frame_change(version, seen_from) or FreeCAD.Placement()).multiply(version.Placement)
