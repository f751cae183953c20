"""The macro calls that let a network follow a solid, and that find the step which made a face."""

from __future__ import annotations

from contextlib import suppress
from typing import Any

import FreeCAD

from ...core.variants.history import History
from ...errors import InputError
from ...formats.variants.store import Store
from ...host.containers import whole_solid
from ...host.references import DocumentObject, elements_now, parse_element, split_name
from ...host.variants.assemblies.intake import parts_of
from ...host.variants.components import components_of_shape
from ...host.variants.part_shapes import pose_of
from ...host.variants.provenance import maker_of
from ...host.variants.snapshots import snapshot
from ...text import tr
from ..base import working_on
from ..objects import ObjectOf
from .follower import (
    Follower,
    follower_at,
    follower_of,
    global_placement,
    network_at,
    network_placement,
    recorder_of,
)
from .network import (
    Network,
    Version,
    history_of,
    is_version,
    network_of,
    placement_of_version,
    state_of,
    storing,
)
from .recording import followed_by, has_failed, own_shape
from .versions import free_letter


def follow_solid(
    solid: DocumentObject, version: ObjectOf[Version] | None = None
) -> ObjectOf[Network]:
    """Records each change of a solid or a Body as a state, and returns the network.

    A solid that was followed before goes on in its network. With a version, the solid continues
    that one in its network instead.
    """
    solid = _followable(solid)
    follower = follower_at(solid)
    if version is not None:
        follower = _continuing(solid, version)
    elif follower is None:
        follower = _starting(solid)
    recorder = recorder_of(follower)
    if not follower.Active or version is not None:
        recorder.start_afresh()
    was_active, follower.Active = follower.Active, True
    try:
        _catch_up(follower)
    except BaseException:
        follower.Active = was_active
        raise
    return network_of(follower.Network)


def stop_following(solid: DocumentObject) -> ObjectOf[Network]:
    """Stops recording a solid, which its network may stand for. Returns that, with all states."""
    follower = _follower(solid)
    with suppress(InputError):  # A shape that cannot be recorded must not keep it from stopping.
        _catch_up(follower)
    follower.Active = False
    return network_of(follower.Network)


def present_state(solid: DocumentObject) -> str:
    """Returns the name of the state that a followed solid is in. Its network may stand for it."""
    follower = _follower(solid)
    _catch_up(follower)
    return str(follower.StateName)


def step_of_face(solid: DocumentObject, face: str) -> str:
    """Returns the name of the state whose step made a face of a version or a followed solid.

    Steps that only trimmed, split or extended the face do not count.
    """
    picked = _object(solid)
    if (parse_element(split_name(face)[1]) or ("",))[0] != "Face":
        raise InputError(tr('face is {value!r}. Give a name such as "Face1".', value=face))
    follower = None if is_version(picked) else _follower(picked)
    found = elements_now((picked, face), "face", picked.Document)[0]
    if follower is None:
        network, state, frame = picked, state_of(picked), placement_of_version(picked)
    else:
        network, name = follower.Network, present_state(picked)
        state = history_of(network).state(name)
        frame = network_placement(follower) or FreeCAD.Placement()
    shape = found.shape.copy()
    shape.Placement = frame.inverse().multiply(shape.Placement)
    with working_on(found.name):
        maker = maker_of(history_of(network), state, shape)
    if maker is None:
        raise InputError(
            tr(
                "{face} is no face of the present state, {name}. Pick one on the finished solid, "
                "while that is followed.",
                face=found.name,
                name=state.name,
            )
        )
    return maker.name


def _object(solid: Any) -> DocumentObject:
    if not isinstance(solid, FreeCAD.DocumentObject):
        raise InputError(tr("The solid is {value!r}. Give a document object.", value=solid))
    return solid


def _followable(obj: Any) -> DocumentObject:
    solid = whole_solid(_object(obj))
    if is_version(solid):
        raise InputError(
            tr("{label} is a version. Give the solid that you work on.", label=solid.Label)
        )
    # The shape of a Part or a group changes when one of its members is hidden.
    if not solid.getLinkedObject(True).isDerivedFrom("Part::Feature"):
        raise InputError(
            tr(
                "{label} has no shape of its own. Give a solid, a Body or a Compound.",
                label=solid.Label,
            )
        )
    if any("Touched" in one.State for one in (solid, *solid.OutListRecursive)):
        solid.Document.recompute([solid])
    if has_failed(solid):
        raise InputError(tr("{name} failed to recompute. Repair it first.", name=solid.Label))
    shape = own_shape(solid)
    if shape.isNull() or not shape.countElement("Solid"):
        raise InputError(
            tr("{label} holds no solid. Give one, or a Body with a feature.", label=solid.Label)
        )
    return solid


def _follower(obj: Any) -> ObjectOf[Follower]:
    network = network_at(_object(obj))
    follower = None if network is None else follower_of(network)
    if follower is None:
        raise InputError(tr("{label} is not followed. follow_solid starts that.", label=obj.Label))
    return follower


def _catch_up(follower: ObjectOf[Follower]) -> None:
    if not follower.Document.HasPendingTransaction:
        with working_on(follower.Label):
            recorder_of(follower).catch_up()


def _starting(solid: DocumentObject) -> ObjectOf[Follower]:
    document, letter = solid.Document, free_letter(solid.Document)
    with working_on(solid.Label):
        parts = parts_of(components_of_shape(own_shape(solid)), solid.Label)
    history = History(letter).grown_by([], parts, solid.Label)
    network = Network.make({"Label": tr("Network {letter}", letter=letter)}, document=document)
    try:
        with storing(network, Store(history)):
            return _tied(network, solid, history.newest.name, FreeCAD.Placement())
    except BaseException:
        document.removeObject(network.Name)
        raise


def _continuing(solid: DocumentObject, version: ObjectOf[Version]) -> ObjectOf[Follower]:
    state, network = state_of(version), network_of(version)
    if network.Document is not solid.Document:
        raise InputError(
            tr(
                "{label} and {version} are in different documents. Give a Link to the solid.",
                label=solid.Label,
                version=version.Label,
            )
        )
    for other in filter(None, (follower_of(network), follower_at(solid))):
        if other.Active and (busy := followed_by(other)) is not None:
            raise InputError(
                tr(
                    "{network} follows {label} already. Stop that first.",
                    network=other.Network.Label,
                    label=busy.Label,
                )
            )
    frame = placement_of_version(version).inverse().multiply(global_placement(solid))
    shape = own_shape(solid)
    shape.Placement = frame
    with working_on(solid.Label):  # What it refuses is refused before anything changes.
        snapshot(shape, solid.Label, history_of(network), state)
    return _tied(network, solid, state.name, frame)


def _tied(
    network: ObjectOf[Network], solid: DocumentObject, name: str, frame: FreeCAD.Placement
) -> ObjectOf[Follower]:
    """Returns the network's follower, which is made if need be, set to this solid and state."""
    follower = follower_of(network) or Follower.make({}, document=network.Document)
    follower.Network, follower.Solid, follower.SolidID = network, solid.Name, solid.ID
    follower.StateName, follower.Frame = name, list(pose_of(frame))
    follower.Label = tr("Follower of {label}", label=solid.Label)
    network.StateCount = network.StateCount  # This makes the tree ask for its children again.
    follower.purgeTouched()
    return follower
