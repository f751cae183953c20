"""The Gordon surface: a surface through a net of crossing curves."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

from ...core.surfaces.skinning.network import gordon_surface
from ...core.surfaces.skinning.skin import Skin
from ...host.references import Reference
from ...text import later
from ..objects import ObjectOf, Self
from ..properties import References
from .skins import SkinFeature


def make_gordon_surface(
    curves: Iterable[Reference], in_body: bool = False, **properties: Any
) -> ObjectOf[GordonSurface]:
    """Makes a surface through two families of curves that cross, in any order and direction.

    Keywords set the properties of `GordonSurface`. Raises InputError or FitError, and then leaves
    the document as it was.
    """
    return GordonSurface.make_from({"Curves": curves} | properties, in_body)


class GordonSurface(SkinFeature):
    """A surface through two families of curves that cross."""

    Curves = References(later("Curves of both families, in any order and direction"))

    def skins(self, obj: ObjectOf[Self]) -> list[Skin]:
        return [gordon_surface(self.paths(obj, "Curves"), self.options(obj))]
