"""The buttons that follow a solid and open its history. None of them is an undo step."""

from __future__ import annotations

from typing import Any

import FreeCAD
import FreeCADGui

from ...errors import InputError
from ...features.variants.follower import network_at
from ...features.variants.following import follow_solid, present_state, step_of_face, stop_following
from ...features.variants.network import is_version
from ...host.references import DocumentObject, Link, split_name
from ...text import tr
from ..selection import whole_objects


def follow(document: FreeCAD.Document, links: list[Link]) -> None:
    """Follows the selected solid, from the selected version if there is one."""
    objects = whole_objects(links)
    solids = [obj for obj in objects if not is_version(obj)]
    if len(solids) != 1 or len(objects) > 2:
        raise InputError(tr("Select one solid or Body, and the version that it continues, if any."))
    network = follow_solid(solids[0], *filter(is_version, objects))
    _say(tr("{network} follows {label}.", network=network.Label, label=solids[0].Label))


def stop(document: FreeCAD.Document, links: list[Link]) -> None:
    """Stops following the selected solid, or that of the selected network."""
    if not links or network_at(links[0][0]) is None:
        raise InputError(tr("Select a solid that is followed, or its network."))
    network = stop_following(links[0][0])
    _say(tr("{network} stays at {name}.", network=network.Label, name=present_state(network)))


def show_history(document: FreeCAD.Document, links: list[Link]) -> None:
    """Opens the history of the selected network or followed solid, or the document's only one."""
    objects: list[Any] = [obj for obj, _ in links] or [
        obj for obj in document.Objects if getattr(obj, "Kind", "") == "Network"
    ]
    known = [obj for obj in objects if network_at(obj) is not None]
    if len(set(map(network_at, known))) != 1:
        raise InputError(
            tr("Select a network, a version or a followed solid. Add version and Follow start one.")
        )
    _open(known[0])


def find_step(document: FreeCAD.Document, links: list[Link]) -> None:
    """Opens the history at the step that made the selected face."""
    if (picked := picked_face(links)) is None:
        raise InputError(tr("Select one face of a version or of a followed solid."))
    step_of_face(*picked)  # If there is none, no panel opens.
    _open(picked[0])
    FreeCADGui.Selection.addSelection(*picked)  # The panel answers that.


def picked_face(links: list[Link]) -> Link | None:
    """Returns the selection if it is one face of a version or of a followed solid."""
    is_face = len(links) == 1 and split_name(links[0][1])[1].startswith("Face")
    return links[0] if is_face and network_at(links[0][0]) is not None else None


def _open(obj: DocumentObject) -> None:
    FreeCADGui.Selection.clearSelection()
    edited: Any = obj if is_version(obj) else network_at(obj)
    edited.ViewObject.Document.setEdit(edited, 0)


def _say(text: str) -> None:
    FreeCADGui.getMainWindow().statusBar().showMessage(text, 5000)
    FreeCAD.Console.PrintMessage(text + "\n")
