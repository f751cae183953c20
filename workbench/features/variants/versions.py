"""The macro calls that grow and prune a network. If one raises, nothing has changed."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from itertools import count, product
from string import ascii_uppercase
from typing import Any

import FreeCAD
import Part

from ...core.arguments import is_list, listed
from ...core.variants.history import History
from ...errors import FitError, InputError
from ...formats.variants.store import Store
from ...host.references import DocumentObject
from ...host.variants.assemblies.intake import parts_of
from ...host.variants.assemblies.merging import merge_base, merged_parts
from ...host.variants.assemblies.reverting import Reversal
from ...host.variants.merging import PICKS
from ...host.variants.part_shapes import part_name, shape_of_parts
from ...host.variants.soundness import faults_of
from ...text import tr
from ..base import active_document, working_on
from ..objects import ObjectOf
from .follower import follower_of, network_placement, present_states
from .network import (
    Network,
    Version,
    add_state,
    history_of,
    make_version,
    network_of,
    paint,
    placement_of_version,
    state_beside,
    state_of,
    storing,
    versions_of,
)
from .sources import given_components


def make_network(solid: Any, **properties: Any) -> ObjectOf[Version]:
    """Starts a network with a solid or an assembly, and returns its version.

    `solid` is an object, a shape, the path of a STEP, BREP or FCStd file, or a list of these.
    """
    document = active_document()
    components, name = given_components(solid)
    with working_on(name):
        letter = free_letter(document)
        history = History(letter).grown_by([], parts_of(components, name), _origin(solid, name))
    network = Network.make({"Label": tr("Network {letter}", letter=letter)})
    try:
        return add_state(network, history, properties)
    except BaseException:
        document.removeObject(network.Name)
        raise


def _origin(solid: Any, name: str) -> str:
    return tr("From a macro") if isinstance(solid, Part.Shape) else name


def free_letter(document: FreeCAD.Document) -> str:
    """Returns the first letter with which no state's name in the document begins."""
    taken = {getattr(obj, "StateName", "").rstrip("0123456789,") for obj in document.Objects}
    words = ("".join(w) for size in count(1) for w in product(ascii_uppercase, repeat=size))
    return next(word for word in words if word not in taken)


def add_version(
    parent: ObjectOf[Version], solid: Any, in_place: bool = False, **properties: Any
) -> ObjectOf[Version]:
    """Adds a solid or an assembly as a revision of `parent`, and returns its version.

    One that seems to have been moved as a whole is refused, unless `in_place` is true.
    """
    state, history = state_of(parent), history_of(parent)
    components, name = given_components(solid, parent)
    with working_on(name):
        parts = parts_of(components, name, state.parts, in_place, history.free_number)
    return add_state(parent, history.grown_by([state], parts, _origin(solid, name)), properties)


def get_version(network: DocumentObject, name: str) -> ObjectOf[Version]:
    """Returns the version of the state with this name. One that was deleted is made again."""
    state, versions = history_of(network).state(str(name)), versions_of(network_of(network))
    found = [version for version in versions if version.StateName == state.name]
    if found:
        return found[0]
    follower = follower_of(network_of(network))
    if follower is not None and (place := network_placement(follower)) is not None:
        return make_version(network_of(network), state, {"Placement": place})
    return make_version(versions[0] if versions else network, state, {})


def merge_versions(
    first: ObjectOf[Version],
    second: ObjectOf[Version],
    prefer: str | Sequence[str] = (),
    **properties: Any,
) -> ObjectOf[Version]:
    """Makes a version with the changes that both made since their common ancestor.

    Raises MergeConflict where those meet, unless `prefer` says "first" or "second": once for all
    conflicts, or in a list with an entry for each. "both" combines the dimensions in a conflict.
    """
    history, states = history_of(first), (state_of(first), state_beside(first, second))
    names, sides = [state.name for state in states], _preferences(prefer)
    with working_on(tr("Merge")):
        base = merge_base(history, names[:1], names[1:])
        parts = merged_parts(base, states[0].parts, states[1].parts, names, sides)
    note = tr("{first} merged with {second}", first=names[0], second=names[1])
    return add_state(first, history.grown_by(list(dict.fromkeys(states)), parts, note), properties)


def _preferences(prefer: Any) -> str | list[str]:
    sides = [str(side).lower() for side in listed(prefer)]
    if prefer is not None and not set(sides) <= set(PICKS):
        raise InputError(
            tr('prefer is {value!r}. Give "first", "second", "both" or a list.', value=prefer)
        )
    return [] if prefer is None else sides if is_list(prefer) else sides[0]


def dependent_changes(version: ObjectOf[Version], ancestor: ObjectOf[Version] | str) -> list[str]:
    """Returns the names of the later states whose changes `revert_change` takes out too."""
    states = state_of(version), state_beside(version, ancestor)
    with working_on(tr("Revert")):
        return Reversal(history_of(version), *states).dependents()


def revert_change(
    version: ObjectOf[Version], ancestor: ObjectOf[Version] | str, **properties: Any
) -> ObjectOf[Version]:
    """Makes a version without the step that made `ancestor`, or what was built on that."""
    history, state = history_of(version), state_of(version)
    step = state_beside(version, ancestor)
    with working_on(tr("Revert")):
        reversal = Reversal(history, state, step)
        parts, gone = reversal.parts(), "; ".join([step.name, *reversal.dependents()])
    note = tr("{name} without {changes}", name=state.name, changes=gone)
    return add_state(version, history.grown_by([state], parts, note), properties)


def melt_version(version: ObjectOf[Version]) -> DocumentObject:
    """Makes a fully checked, plain Part feature that needs neither the network nor Keijo.

    Each part of an assembly is checked on its own, so they may overlap.
    """
    state = state_of(version)
    for part in {part.faces: part for part in state.parts}.values():
        if faults := faults_of(shape_of_parts([part])):
            raise FitError(
                tr(
                    "{label} fails FreeCAD's full check: {faults}. Look at it with Part's Check "
                    "geometry, or take its Shape as it is.",
                    label=f"{version.Label}: {part_name(part)}"
                    if state.is_assembly
                    else version.Label,
                    faults="; ".join(faults[:3]),
                )
            )
    solid = shape_of_parts(state.parts)
    solid.Placement = placement_of_version(version)
    obj: DocumentObject = version.Document.addObject("Part::Feature", "Melted")
    obj.Shape, obj.Label = solid, tr("{label} melted", label=version.Label)
    paint(obj, state.parts)
    obj.purgeTouched()
    return obj


def prune_network(keep: ObjectOf[Version] | Iterable[ObjectOf[Version]]) -> list[str]:
    """Drops the states that led to none of these versions. Returns their names."""
    kept = listed(keep)
    if not kept:
        raise InputError(tr("keep is empty. Give the versions to keep."))
    network, history = network_of(kept[0]), history_of(kept[0])
    names = [state_beside(kept[0], version).name for version in kept]
    pruned = history.pruned([*names, *present_states(network)])
    going = [version for version in versions_of(network) if version.StateName not in pruned.states]
    for version in going:
        for user in (obj for obj in version.InList if version not in getattr(obj, "Group", ())):
            raise InputError(
                tr(
                    "{user} uses {label}. Keep that version too, or delete {user} first.",
                    user=user.Label,
                    label=version.Label,
                )
            )
    with storing(network, Store(pruned)):
        for version in going:
            network.Document.removeObject(version.Name)
    return [name for name in history.states if name not in pruned.states]
