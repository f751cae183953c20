"""Merges two revisions without any geometry, where they changed different faces or holes."""

from __future__ import annotations

from ..topology import Face, Faces, without


def three_way(base: Faces, first: Faces, second: Faces) -> list[Face] | None:
    """None if both changed one face's outline. It does not look whether the changes meet."""
    ours, theirs = without(first, base), without(second, base)
    dropped = set(without(base, second))
    heirs_of_ours, heirs_of_theirs = _Heirs(ours), _Heirs(theirs)
    joined: dict[Face, Face] = {}
    for face in without([face for face in base if face in dropped], first):
        one, other = heirs_of_ours.of(face), heirs_of_theirs.of(face)
        if one is None or other is None or one in joined or other in dropped:
            return None
        outlined, holed = (one, other) if other.wires[0] is face.wires[0] else (other, one)
        if holed.wires[0] is not face.wires[0] and one is not other:
            return None
        kept = without(outlined.wires, without(face.wires, holed.wires))
        wires = kept + without(holed.wires, face.wires + outlined.wires)
        joined[one] = one if one is other else outlined.with_wires(wires)
        dropped.update({other} - {one})
    result = [joined.get(face, face) for face in first if face not in dropped]
    return result + without(theirs, [*dropped, *result])


class _Heirs:
    def __init__(self, faces: Faces) -> None:
        self._owners = {use[:2]: face for face in faces for use in face.wires[0].uses}

    def of(self, face: Face) -> Face | None:
        """The one face on the same surface that has taken over some of its outline."""
        heirs = {self._owners.get(use[:2]) for use in face.wires[0].uses} - {None}
        heir = heirs.pop() if len(heirs) == 1 else None
        if heir is None or not (heir.surface == face.surface or (heir.is_plane and face.is_plane)):
            return None
        return heir
