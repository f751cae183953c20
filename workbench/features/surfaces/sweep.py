"""The sweep: sections carried along one rail or two."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

from ...core.surfaces.skinning.frames import Orientation
from ...core.surfaces.skinning.skin import Skin
from ...core.surfaces.skinning.sweep import Travel, sweep
from ...errors import InputError
from ...host.references import Reference
from ...host.surfaces.paths import layers_of
from ...text import later, tr
from ..objects import ObjectOf, Self
from ..properties import Choice, Counts, Flag, References, Vector
from .skins import SkinFeature, each_once, flipped_sections, picked_points


def make_sweep(
    sections: Iterable[Reference],
    rails: Iterable[Reference],
    in_body: bool = False,
    **properties: Any,
) -> ObjectOf[Sweep]:
    """Sweeps one section along the whole of one rail or two, or several from the first to the last.

    With `in_body`, the solid becomes the next feature of the sections' Body. Keywords set the
    properties of `Sweep`. Raises InputError or FitError, and then leaves the document as it was.
    """
    return Sweep.make_from(
        {"Sections": each_once(sections), "Rails": each_once(rails, "Rails")} | properties, in_body
    )


class Sweep(SkinFeature):
    """A surface or a solid that sections sweep along rails."""

    Sections = References(later("Sections, in any order, where they stand along the rails"))
    Rails = References(later("One rail, or two that both touch every section"))
    Orientation = Choice(
        later("How the section turns along one rail"),
        choices=[orientation.value for orientation in Orientation],
    )
    Up = Vector(later("Direction to which an Upright section keeps its attitude"), (0, 0, 1))
    KeepHeight = Flag(later("Between two rails, scale only the section's width"), False)
    Match = References(
        later("Vertices that correspond: the first on each section, then the second")
    )
    Flipped = Counts(later("Numbers of the sections that run against the direction that is found"))

    def skins(self, obj: ObjectOf[Self]) -> list[Skin]:
        if not obj.Up.Length:
            raise InputError(tr("Up has no length. Give a direction, such as (0, 0, 1)."))
        sections, *holes = (
            [one.path() for one in row] for row in layers_of(self.curves(obj, "Sections"))
        )
        rails = self.paths(obj, "Rails")
        matches = picked_points(self.tracker(obj).elements("Match"))
        travel = Travel(
            Orientation(obj.Orientation), (obj.Up.x, obj.Up.y, obj.Up.z), obj.KeepHeight
        )
        options = self.options(obj, flipped=flipped_sections(obj.Flipped, len(sections)))
        return sweep(sections, rails, matches, travel, options, holes)
