"""What the buttons do with the selection. Each runs inside one undo step."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import FreeCAD
import FreeCADGui
from PySide import QtGui

from ...errors import InputError, MergeConflict
from ...features.variants import piece_edits, versions
from ...features.variants.follower import present_states
from ...features.variants.network import history_of, network_of
from ...host.references import DocumentObject, Link
from ...host.variants.intake import MovedSolid
from ...text import tr
from ..command import ask
from .conflict_panel import ConflictPanel
from .place_panel import PlacePanel
from .version_selection import VersionSelection

_LISTED = 20  # A question names at most so many states.


def add(document: FreeCAD.Document, links: list[Link]) -> None:
    """Starts a network with the selection or a file, or adds that to the selected version."""
    picked = VersionSelection(links)
    if len(picked.versions) > 1:
        raise InputError(
            tr("Select solids or an assembly, and the version that they revise, if any.")
        )
    solid = picked.solids or chosen_file(tr("No solid is selected: choose a file with one"))
    if not solid:
        return
    if not picked.versions:
        version = versions.make_network(solid)
    elif not (version := _also_if_moved(versions.add_version, picked.versions[0], solid)):
        return
    _hide(picked)
    _show_note(version)


def _show_note(version: DocumentObject) -> None:
    """Says in the report view and the status bar what is invalid in a new version."""
    if version.Note:
        FreeCAD.Console.PrintWarning(f"{version.Label}: {version.Note}\n")


def chosen_file(title: str) -> str:
    """Asks for a file of solids, and returns its path, or nothing if the user gives up."""
    kinds = tr("Solids (*.step *.stp *.brep *.brp *.FCStd *.STEP *.STP);;All files (*)")
    return str(QtGui.QFileDialog.getOpenFileName(FreeCADGui.getMainWindow(), title, "", kinds)[0])


def _also_if_moved(call: Callable[..., Any], *arguments: object) -> Any:
    try:
        return call(*arguments)
    except MovedSolid as error:
        question = tr("{finding} Is that move the change?", finding=error.finding)
        return call(*arguments, in_place=True) if ask(question) else None


def _hide(picked: VersionSelection) -> None:
    for obj, _ in picked.solids:
        obj.Visibility = False


def merge(document: FreeCAD.Document, links: list[Link]) -> None:
    """Merges the two selected versions, or opens the panel of their conflicts."""
    picked = VersionSelection(links)
    picked.need((2,), (0,), tr("Select two versions of one network."))
    try:
        _show_note(versions.merge_versions(*picked.versions))
    except MergeConflict as conflict:
        ConflictPanel(picked.versions, conflict.conflicts).show()


def revert(document: FreeCAD.Document, links: list[Link]) -> None:
    """Takes the earlier selected version's step out of the later one. It asks if more would go."""
    picked = VersionSelection(links)
    picked.need((1, 2), (0,), tr("Select a version, and the earlier one whose change is to go."))
    ordered = picked.by_age()
    if may_revert(ordered[-1], ordered[0].StateName):
        versions.revert_change(ordered[-1], ordered[0])


def may_revert(version: Any, name: str) -> bool:
    """Asks the user, if later changes would go with that of the named state."""
    later = versions.dependent_changes(version, name)
    question = tr(
        "What {later} built on the change of {name} will go, too. Revert it?",
        later=_listed(later),
        name=name,
    )
    return not later or ask(question)


def edit(document: FreeCAD.Document, links: list[Link]) -> None:
    """Makes the selected version equal to the selected solid. It asks about each conflict."""
    picked = VersionSelection(links)
    picked.need((1,), (1,), tr("Select a version, and a solid that shows how it should be."))
    leave: list[str] = []
    while True:
        try:
            changed = _also_if_moved(
                piece_edits.edit_piece, picked.versions[0], picked.solids[0], leave
            )
            break
        except MergeConflict as clash:
            finding = " ".join(c.describe(clash.names) for c in clash.conflicts[:3])
            if not ask(
                tr("{finding} Leave {name} as it is?", finding=finding, name=clash.names[0])
            ):
                return
            leave.append(clash.names[0])
    if changed:
        _hide(picked)
        picked.versions[0].Visibility = True
        FreeCAD.Console.PrintMessage(
            tr("The edit was made in {names}.", names=_listed(changed)) + "\n"
        )


def place(document: FreeCAD.Document, links: list[Link]) -> None:
    """Opens the panel that repeats the selected piece."""
    picked = VersionSelection(links)
    picked.need((1, 2), (0,), tr("Select the faces of a piece, or the version that brought it."))
    PlacePanel(*picked.piece()).show()


def swap(document: FreeCAD.Document, links: list[Link]) -> None:
    """Swaps the selected piece for the selected solid, or for a box."""
    picked = VersionSelection(links)
    hint = tr("Select the faces of a piece or the version that brought it, and maybe a stand-in.")
    picked.need((1, 2), (0, 1), hint)
    piece_edits.swap_piece(*picked.piece(), picked.solids[0] if picked.solids else None)
    _hide(picked)


def melt(document: FreeCAD.Document, links: list[Link]) -> None:
    """Makes a plain solid of the selected version."""
    picked = VersionSelection(links)
    picked.need((1,), (0,), tr("Select one version."))
    versions.melt_version(picked.versions[0])
    picked.versions[0].Visibility = False


def prune(document: FreeCAD.Document, links: list[Link]) -> None:
    """Drops the states that the selected versions do not need, after asking."""
    picked = VersionSelection(links)
    if not picked.versions:
        raise InputError(tr("Select the versions to keep."))
    history = history_of(picked.versions[0])
    names = [version.StateName for version in picked.by_age()]
    needed = history.lineage([*names, *present_states(network_of(picked.versions[0]))])
    going = [name for name in history.states if name not in needed]
    if not going:
        raise InputError(tr("The selected versions need every state. There is nothing to prune."))
    if ask(tr("Drop {names}, and the pieces that only they hold?", names=_listed(going))):
        versions.prune_network(picked.versions)


def _listed(names: list[str]) -> str:
    return "; ".join(names[:_LISTED]) + "; …" * (len(names) > _LISTED)
