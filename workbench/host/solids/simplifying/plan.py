"""What a simplification will remove from the solids of an object, by the object's own names."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterable, Sequence
from contextlib import closing
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

from ....core.brep.topology import Face
from ....core.caches import Cache
from ....core.solids.simplifying.recognition import FormFeature, Kind, Recogniser
from ....errors import FitError, InputError
from ....text import some_of, tr
from ...meshing import Shape
from ...references import Element, Owner
from .host_process import HostProcess
from .removal import Removal, Request, requests_for
from .survey import adjacency_of, surveyed_faces

MOST_FACES = 20_000  # The time of each removal grows with the number of faces.

_recognisers: Cache[str, Recogniser] = Cache(8)


class Finding(NamedTuple):
    """A form feature, by the names of its faces."""

    kind: Kind
    size: float  # mm
    name: str  # This is the face that was pointed at, or else the first of its own.
    faces: list[str]  # These include the faces that lie on it.
    sign: int  # See FormFeature.
    is_picked: bool
    is_too_slow: bool = False  # It stays, and the host ran out of time on it.


class Outcome(NamedTuple):
    solids: list[Shape]
    removed: list[Finding]
    left: list[Finding]
    lost_faces: list[str]  # These are all faces that are gone.


@dataclass(frozen=True)
class Choice:
    """Says which features go besides those that are pointed at, and how much of those."""

    size: float  # Features go if they are smaller than this, in mm.
    kinds: Collection[Kind]
    takes_whole: bool  # A picked face stands for its whole feature.


class Plan:
    """Finds the features at once, and removes them when it is carried out."""

    def __init__(
        self, owner: Owner, solids: Sequence[Shape], picked: Sequence[Element], choice: Choice
    ) -> None:
        if owner.count("Face") > MOST_FACES:
            message = tr(
                "{label} has {count} faces. Simplify parts of at most {most}.",
                label=owner.label,
                count=owner.count("Face"),
                most=MOST_FACES,
            )
            raise InputError(message)
        self._owner, self._solids = owner, solids
        self._numbers: dict[Face, int] = {}
        self._parts: dict[int, tuple[Recogniser, list[Request], list[Face]]] = {}
        wanted = {owner.index("Face").of(element.shape) for element in picked}
        for k, solid in enumerate(solids):
            numbers = [owner.index("Face").of(face) for face in solid.Faces]
            if choice.size or wanted.intersection(numbers):
                known = _recogniser_of(solid, owner.label)
                self._numbers |= zip(known.graph, numbers, strict=True)
                own = [face for face in known.graph if self._numbers[face] in wanted]
                requests = requests_for(known, own, choice.takes_whole, choice.size, choice.kinds)
                self._parts[k] = known, requests, own

    def findings(self) -> list[Finding]:
        return [self._finding(one) for _, requests, _ in self._parts.values() for one in requests]

    def carry_out(self, report: Callable[[float], None], seconds: float) -> Outcome:
        """Removes the features. `report` takes the share done, and may raise to cancel.

        Each call of the host's defeaturing is stopped after `seconds`.
        """
        with closing(HostProcess(seconds)) as host:
            return self._carry_out(report, host)

    def _carry_out(self, report: Callable[[float], None], host: HostProcess) -> Outcome:
        def report_part(step: int, share: float) -> None:
            report((step + share) / len(self._parts))

        outcome = Outcome(list(self._solids), [], [], [])
        for step, (k, (known, requests, own)) in enumerate(self._parts.items()):
            removal = Removal(self._solids[k], known, host, partial(report_part, step))
            removal.run(requests, own)
            for request in requests:
                if request.done:
                    outcome.removed.append(self._finding(request))
                else:
                    is_too_slow = any(one <= request.feature.faces for one in removal.too_slow)
                    outcome.left.append(self._finding(request)._replace(is_too_slow=is_too_slow))
            if gone := removal.gone():
                outcome.solids[k] = removal.solid()
                outcome.lost_faces.extend(self._names(gone))
                if not outcome.solids[k].isValid():
                    message = tr(
                        "{label} is not valid without {faces}. Remove fewer features at once.",
                        label=self._owner.label,
                        faces=some_of(self._names(gone)),
                    )
                    raise FitError(message)
        return outcome

    def _names(self, faces: Iterable[Face]) -> list[str]:
        return [f"Face{number + 1}" for number in sorted(self._numbers[face] for face in faces)]

    def _finding(self, request: Request) -> Finding:
        feature: FormFeature = request.feature
        name = self._names([request.picked] if request.picked else feature.own)[0]
        faces = self._names(feature.faces)
        return Finding(feature.kind, feature.size, name, faces, feature.sign, bool(request.picked))


def _recogniser_of(solid: Shape, label: str) -> Recogniser:
    """Returns the features of a solid. Its graph lists the faces as `solid.Faces` does."""
    text = solid.exportBrepToString()
    if known := _recognisers.get(text):
        return known
    faces = surveyed_faces(solid) if solid.isValid() else []
    if len(faces) != solid.countElement("Face"):
        raise InputError(
            tr("{label} is an invalid solid. Look at it with Part's Check geometry.", label=label)
        )
    return _recognisers.put(text, Recogniser(adjacency_of(faces)))
