"""The selection, sorted into versions and other objects."""

from __future__ import annotations

from ...errors import InputError
from ...features.variants.network import history_of, is_version, state_beside
from ...host.references import DocumentObject, Link


class Picked:
    def __init__(self, links: list[Link]) -> None:
        self.links = links
        self.versions = list(dict.fromkeys(obj for obj, _ in links if is_version(obj)))
        others = {(obj, sub.rpartition(".")[0]): sub for obj, sub in links if not is_version(obj)}
        self.solids = [(obj, sub) for (obj, _), sub in others.items()]

    def need(self, versions: tuple[int, ...], solids: tuple[int, ...], hint: str) -> None:
        """The allowed numbers of each."""
        if len(self.versions) not in versions or len(self.solids) not in solids:
            raise InputError(hint)

    def by_age(self) -> list[DocumentObject]:
        order = list(history_of(self.versions[0]).states)
        return sorted(
            self.versions, key=lambda v: order.index(state_beside(self.versions[0], v).name)
        )

    def piece(self) -> tuple[DocumentObject, object]:
        """The latest version; and its picked faces, or else the earliest version."""
        versions = self.by_age()
        faces = [sub for obj, sub in self.links if obj is versions[-1] and sub.startswith("Face")]
        return versions[-1], faces or versions[0]
