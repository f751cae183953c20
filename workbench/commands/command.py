"""The toolbar's commands. Nothing here loads numpy."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import FreeCAD
import FreeCADGui

from .. import packages
from ..errors import KeijoError
from ..features import is_keijos
from ..paths import icon
from ..text import tr

SETTINGS = "User parameter:BaseApp/Preferences/Mod/Keijo"

# For the open transaction, this names the objects that needed no recompute.
_sound_before: dict[int, set[str]] = {}


@dataclass(frozen=True)
class Action:
    """Calls `target(document, links)` with the selection, in one undo step."""

    kind: str  # It names the command and its icon.
    target: str  # It is "module.name" below this package, and is imported at its first use.
    text: str
    tip: str

    @property
    def name(self) -> str:
        return f"Keijo_{self.kind}"

    def GetResources(self) -> dict[str, str]:
        return {"Pixmap": icon(self.kind), "MenuText": tr(self.text), "ToolTip": tr(self.tip)}

    def IsActive(self) -> bool:
        return FreeCAD.ActiveDocument is not None and not FreeCADGui.Control.activeDialog()

    def Activated(self) -> None:
        from .selection import selected_links

        document = FreeCAD.ActiveDocument
        assert document is not None
        try:
            if is_ready():
                self.run(document, selected_links(document))
        except KeijoError as error:
            tell(tr(self.text), str(error))

    def run(self, document: FreeCAD.Document, links: list[Any]) -> None:
        with undo_step(document, tr(self.text)):
            FreeCADGui.Selection.clearSelection()
            imported(self.target)(document, links)


class Quiet(Action):
    """Calls its target outside the undo stack, so that what can be redone stays."""

    def run(self, document: FreeCAD.Document, links: list[Any]) -> None:
        FreeCAD.closeActiveTransaction()  # FreeCAD announces one for every command.
        imported(self.target)(document, links)


class Command(Action):
    """Makes an object of its kind and opens its panel, which is the target.

    The panel's class has `start(document, links)`, which gives the new object or None.
    """

    def started(self, document: FreeCAD.Document, links: list[Any]) -> Any:
        return imported(self.target).start(document, links)

    def run(self, document: FreeCAD.Document, links: list[Any]) -> None:
        obj, count = None, len(document.Objects)
        try:
            begin_transaction(document, tr(self.text))  # The panel ends it.
            obj = self.started(document, links)
        finally:
            if obj is None:
                abort_transaction(document)
        if obj is not None:
            if len(document.Objects) > count:  # Otherwise it was there before.
                _put_in_active_part(obj)
            FreeCADGui.Selection.clearSelection()
            obj.ViewObject.Document.setEdit(obj, 0)


class Variant(Command):
    """Is one of several commands that share a panel, whose `start` is told which."""

    def started(self, document: FreeCAD.Document, links: list[Any]) -> Any:
        return imported(self.target).start(document, links, self.kind)


@dataclass(frozen=True)
class Tool(Action):
    """Calls `target(*arguments)`. It needs no document."""

    picture: str = ""  # It names the icon, if that is another command's.
    arguments: tuple[str, ...] = ()

    def GetResources(self) -> dict[str, str]:
        return super().GetResources() | {"Pixmap": icon(self.picture or self.kind)}

    def IsActive(self) -> bool:
        return not FreeCADGui.Control.activeDialog()

    def Activated(self) -> None:
        try:
            imported(self.target)(*self.arguments)
        except KeijoError as error:
            tell(tr(self.text), str(error))


@dataclass(frozen=True)
class Group:
    """Shows several commands as one button with a list."""

    name: str
    text: str
    commands: tuple[Action, ...]

    def GetCommands(self) -> tuple[str, ...]:
        return tuple(command.name for command in self.commands)

    def GetResources(self) -> dict[str, str]:
        return {"MenuText": tr(self.text), "ToolTip": tr(self.commands[0].tip)}

    def IsActive(self) -> bool:
        return self.commands[0].IsActive()


def is_ready() -> bool:
    """Says whether Keijo can compute. If not, the user is told why and offered the cure."""
    from .kernel_help import has_kernel
    from .package_help import has_packages

    return has_packages() and has_kernel()


def imported(target: str) -> Any:
    """Imports and returns what "module.name" stands for, below this package."""
    return packages.imported(target, __package__)


def tell(title: str, text: str) -> None:
    from PySide import QtGui

    run_dialog(message(QtGui.QMessageBox.Information, title, text))


def ask(question: str) -> bool:
    from PySide import QtGui

    box = message(QtGui.QMessageBox.Question, "Keijo", question)
    box.setStandardButtons(QtGui.QMessageBox.Yes | QtGui.QMessageBox.No)
    run_dialog(box)
    return bool(box.clickedButton() == box.button(QtGui.QMessageBox.Yes))


def offer(text: str, cure: str) -> bool:
    """Shows a warning with a button for its cure, and says whether the user pressed that."""
    from PySide import QtGui

    box = message(QtGui.QMessageBox.Warning, "Keijo", text)
    wanted = box.addButton(cure, QtGui.QMessageBox.AcceptRole)
    box.addButton(QtGui.QMessageBox.Close)
    run_dialog(box)
    return bool(box.clickedButton() == wanted)


def run_dialog(dialog: Any) -> int:
    """Waits until the dialog is closed. Qt 5 has only exec_, which Qt 6 deprecates."""
    return int(dialog.exec() if hasattr(dialog, "exec") else dialog.exec_())


def message(picture: Any, title: str, text: str) -> Any:
    from PySide import QtCore, QtGui

    box = QtGui.QMessageBox(picture, title, text)
    box.setTextFormat(QtCore.Qt.PlainText)  # It quotes the user's labels.
    return box


@contextmanager
def undo_step(document: FreeCAD.Document, name: str) -> Iterator[None]:
    begin_transaction(document, name)
    try:
        yield
    except BaseException:
        abort_transaction(document)
        raise
    FreeCAD.closeActiveTransaction()


def begin_transaction(document: FreeCAD.Document, name: str) -> None:
    """Opens a transaction that outlives the calling command, and turns undo on."""
    document.UndoMode = 1
    if not document.HasPendingTransaction:
        sound = {obj.Name for obj in document.Objects if "Up-to-date" in obj.State}
        _sound_before.clear()
        _sound_before[FreeCAD.setActiveTransaction(name, True)] = sound


def abort_transaction(document: FreeCAD.Document) -> None:
    """Takes the transaction back, and leaves untouched what was so before.

    FreeCAD touches what it puts back, and an analysis would then have to be solved again.
    """
    active: Any = FreeCAD.getActiveTransaction()
    FreeCAD.closeActiveTransaction(True)
    sound = _sound_before.pop(active and active[1], set())
    for obj in document.Objects:
        if obj.Name in sound and is_keijos(obj) and obj.isValid():
            obj.purgeTouched()


def active_part(document: FreeCAD.Document) -> Any:
    view: Any = FreeCADGui.getDocument(document.Name).ActiveView
    return view.getActiveObject("part") if hasattr(view, "getActiveObject") else None


def _put_in_active_part(obj: Any) -> None:
    part = active_part(obj.Document)
    if part is None or part in obj.OutListRecursive or obj.getParentGeoFeatureGroup():
        return
    if any(obj in getattr(user, "Items", ()) for user in obj.InList):
        return  # It lives under its analysis.
    part.addObject(obj)
    if obj.Proxy.has_own_frame:  # It would jump to the frame of the part.
        obj.Placement = part.getGlobalPlacement().inverse()
