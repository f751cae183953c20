"""The loft: a surface or a solid through any number of sections."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

from ...core.surfaces.options import FillOptions
from ...core.surfaces.skinning.loft import loft, loft_of_hole
from ...core.surfaces.skinning.options import Condition, End, SkinOptions
from ...core.surfaces.skinning.skin import Skin
from ...host.references import Reference
from ...host.surfaces.paths import layers_of, with_neighbours
from ...text import later
from ..objects import ObjectOf, Self
from ..properties import RESULT, Angle, Choice, Counts, Flag, Measure, Number, References
from .skins import SkinFeature, each_once, flipped_sections, picked_points

_CONDITIONS = [condition.value for condition in Condition]
_STRENGTH: dict[str, Any] = {"default": 1.0, "group": "Ends", "least": 0.01, "most": 10}


def make_loft(
    sections: Iterable[Reference],
    guides: Iterable[Reference] = (),
    tangent_to: Iterable[Reference] = (),
    in_body: bool = False,
    **properties: Any,
) -> ObjectOf[Loft]:
    """Lofts through `sections` in their order. The first and the last may be vertices.

    Each of `guides` crosses every section. An end that lies on faces of `tangent_to` continues them
    smoothly. With `in_body`, the solid becomes the next feature of the sections' Body. Keywords set
    the properties of `Loft`. Raises InputError or FitError, and then leaves the document as it was.
    """
    values = {"Sections": each_once(sections), "Guides": guides, "TangentTo": tangent_to}
    return Loft.make_from(values | properties, in_body)


class Loft(SkinFeature):
    """A surface or a solid through sections."""

    Sections = References(later("Sections in their order. The first and the last may be points."))
    Guides = References(later("Curves that cross every section, and that the surface follows"))
    Ruled = Flag(later("Join each section to the next by straight lines"), False)
    Closed = Flag(later("Lead the last section back to the first"), False)
    Match = References(
        later("Vertices that correspond: the first on each section, then the second")
    )
    Flipped = Counts(later("Numbers of the sections that run against the direction that is found"))

    TangentTo = References(later("Faces that the ends continue smoothly"), group="Ends")
    StartCondition = Choice(
        later("How it leaves the first section"), group="Ends", choices=_CONDITIONS
    )
    StartStrength = Number(later("How far the condition at the first section carries"), **_STRENGTH)
    EndCondition = Choice(later("How it meets the last section"), group="Ends", choices=_CONDITIONS)
    EndStrength = Number(later("How far the condition at the last section carries"), **_STRENGTH)
    AngleTolerance = Angle(
        later("Largest allowed angle to a face of TangentTo"),
        SkinOptions.angle_tolerance,
        group="Tolerances",
        least=1e-4,
        most=45,
    )

    TangentError = Angle(later("Largest measured angle at an end that is not free"), **RESULT)
    CurvatureError = Measure(
        later("Largest measured jump in curvature at an end with that condition"),
        unit="1/mm",
        **RESULT,
    )

    def skins(self, obj: ObjectOf[Self]) -> list[Skin]:
        joining, angle = obj.JoinTolerance.Value, obj.AngleTolerance.Value
        ends = (
            End(Condition(obj.StartCondition), obj.StartStrength),
            End(Condition(obj.EndCondition), obj.EndStrength),
        )
        reading = FillOptions(join_tolerance=joining, angle_tolerance=angle)
        faces = self.tracker(obj).elements("TangentTo")
        curved = [end.condition is Condition.CURVATURE for end in ends]
        layers = layers_of(self.curves(obj, "Sections"))
        sections, *holes = with_neighbours(layers, faces, reading, curved)
        options = self.options(
            obj,
            angle_tolerance=angle,
            flipped=flipped_sections(obj.Flipped, len(sections)),
            is_ruled=obj.Ruled,
            is_closed=obj.Closed,
            ends=ends,
        )
        guides = self.paths(obj, "Guides")
        matches = picked_points(self.tracker(obj).elements("Match"))
        skins = [loft([one.path() for one in sections], guides, matches, options)]
        skins += [loft_of_hole([one.path() for one in hole], options) for hole in holes]
        obj.TangentError = max(skin.tangent_error for skin in skins)
        obj.CurvatureError = max(skin.curvature_error for skin in skins)
        return skins
