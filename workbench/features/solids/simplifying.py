"""A solid without some of its fillets, chamfers, holes and bosses."""

from __future__ import annotations

from typing import Any

from ...core.solids.simplifying.recognition import Kind
from ...errors import InputError
from ...host.meshing import Shape
from ...host.progress import progress_bar
from ...host.references import DocumentObject, Owner
from ...host.solids.each_solid import one_shape, solids_of
from ...host.solids.simplifying.plan import Choice, Finding, Plan
from ...text import later, tr
from ..derived import DerivedFeature, base_for
from ..objects import ObjectOf, Self
from ..properties import NONE, RESULT, Flag, Length, Link, Measure, References, Texts
from .face_picks import face_links, picked_faces

_KINDS = {
    "Fillets": [Kind.FILLET],
    "Chamfers": [Kind.CHAMFER],
    "Holes": [Kind.HOLE, Kind.POCKET],
    "Bosses": [Kind.BOSS],
}
_NOT_CLOSED = later(
    "{feature} cannot be removed from {label}: the faces around it do not meet, or would cross "
    "others. Also pick the features that touch it, or leave it out."
)
_TOO_SLOW = later(
    "{feature} was not removed from {label} within {seconds:g} s. Raise TimeLimit, or leave it out."
)


def make_simplified(
    solid: DocumentObject, faces: Any = (), in_body: bool = False, **properties: Any
) -> ObjectOf[Simplification]:
    """Removes features from a solid, hides the solid, and returns the new Simplification.

    Each name in `faces` points at a fillet, chamfer, hole, pocket or boss, which goes with all that
    lies on it. If one cannot go, InputError names it. With `Size`, all smaller features go too, and
    `Left` lists those that could not.
    """
    solid = base_for(solid, in_body)
    return Simplification.make_on(solid, in_body, {"Faces": face_links(solid, faces)} | properties)


def _described(finding: Finding) -> str:
    if finding.kind is Kind.FACE:
        return finding.name
    kind = tr(finding.kind.value)
    return tr("{kind} of {size:.4g} mm at {face}", kind=kind, size=finding.size, face=finding.name)


class Simplification(DerivedFeature):
    """A solid without the features that are pointed at, or that are below a size."""

    Base = Link(later("Solid whose features are removed"))
    Faces = References(later("One face of each feature that is removed"))
    Propagate = Flag(later("Take each picked face's whole feature, and all that lies on it"), True)
    Size = Length(
        later("Features go if their radius, chamfer distance or width is below this"),
        0,
        least=0,
        zero=NONE,
    )
    Fillets = Flag(later("Remove the fillets whose radius is below Size"), True)
    Chamfers = Flag(later("Remove the chamfers whose distances are below Size"), True)
    Holes = Flag(later("Remove the holes and pockets whose width is below Size"), True)
    Bosses = Flag(later("Remove the bosses whose width is below Size"), True)
    TimeLimit = Measure(
        later("Longest time that FreeCAD's defeaturing may take for one removal"),
        20,
        least=0.001,
        most=1e6,
        unit="s",
    )

    Removed = Texts(later("Features that were removed"), **RESULT)
    RemovedFaces = Texts(later("Faces of Base that are gone"), **RESULT)
    Left = Texts(later("Features below Size that could not be removed"), **RESULT)
    LeftFaces = Texts(later("Faces of Base that belong to the features in Left"), **RESULT)

    def plan(self, obj: ObjectOf[Self]) -> Plan:
        """Finds the features that are to go, and removes none yet."""
        if obj.Base is None:
            raise InputError(tr("Base is empty. Choose a solid."))
        picked = picked_faces(obj, self.tracker(obj), "Faces")
        if not (picked or obj.Size.Value):
            raise InputError(tr("Faces is empty and Size is 0. Pick a face, or give a size."))
        owner = picked[0].owner if picked else Owner(obj.Base, "", obj)
        kinds = [kind for name, own in _KINDS.items() if getattr(obj, name) for kind in own]
        return Plan(owner, solids_of(owner), picked, Choice(obj.Size.Value, kinds, obj.Propagate))

    def build(self, obj: ObjectOf[Self]) -> Shape:
        plan = self.plan(obj)
        with progress_bar(obj.Label) as report:
            outcome = plan.carry_out(report, obj.TimeLimit)
        for finding in (one for one in outcome.left if one.is_picked):
            message = _TOO_SLOW if finding.is_too_slow else _NOT_CLOSED
            names = {"label": obj.Base.Label, "feature": _described(finding)}
            raise InputError(tr(message, seconds=obj.TimeLimit, **names))
        obj.Removed = list(map(_described, outcome.removed))
        obj.Left = [
            tr("{feature}, for lack of time", feature=text) if one.is_too_slow else text
            for one, text in zip(outcome.left, map(_described, outcome.left), strict=True)
        ]
        obj.RemovedFaces = outcome.lost_faces
        left = dict.fromkeys(face for one in outcome.left for face in one.faces)
        gone = set(outcome.lost_faces)
        obj.LeftFaces = [face for face in left if face not in gone]
        return one_shape(outcome.solids)
