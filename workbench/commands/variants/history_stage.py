"""Shows either a version or the followed solid, while the user goes through a history."""

from __future__ import annotations

from contextlib import nullcontext

from ...features.objects import ObjectOf
from ...features.variants.follower import follower_of
from ...features.variants.network import Network, Version, show_only, versions_of
from ...features.variants.recording import followed_by, is_alive
from ...features.variants.versions import get_version, revert_change
from ...host.references import DocumentObject
from ...text import tr
from ..command import undo_step


class HistoryStage:
    """Shows versions in place of the followed solid, and gives the view back to that."""

    def __init__(self, network: ObjectOf[Network]) -> None:
        self._network = network
        self._hidden: DocumentObject = None  # This is the solid while a version stands in for it.

    @property
    def solid(self) -> DocumentObject | None:
        """Returns the solid that the network follows or has followed, if any."""
        follower = follower_of(self._network)
        return None if follower is None else followed_by(follower)

    def show(self, name: str) -> ObjectOf[Version]:
        """Shows a state, and returns its version."""
        version = self._version(name)
        show_only(version)
        if (solid := self.solid) is not None and solid.Visibility:
            self._hidden, solid.Visibility = solid, False
        return version

    def give_back(self) -> None:
        """Shows the solid again, if a version has stood in for it."""
        solid, self._hidden = self._hidden, None
        if is_alive(solid) and is_alive(self._network):
            for version in versions_of(self._network):
                version.Visibility = False
            solid.Visibility = True

    def revert(self, name: str, ancestor: str) -> ObjectOf[Version]:
        """Shows a new version without the ancestor's step. An undo shows the solid again."""
        version = self.show(name)
        self.give_back()
        with undo_step(self._network.Document, tr("Revert change")):
            result = revert_change(version, ancestor)
            if (solid := self.solid) is not None:
                solid.Visibility = False
        return result

    def _version(self, name: str) -> ObjectOf[Version]:
        """Returns a state's version. In a followed network, making it must not cost the redo."""
        is_known = any(version.StateName == name for version in versions_of(self._network))
        is_step = not is_known and follower_of(self._network) is None
        with undo_step(self._network.Document, tr("Show state")) if is_step else nullcontext():
            return get_version(self._network, name)
