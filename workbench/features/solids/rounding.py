"""A solid with some of its edges rounded."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

from ...host.meshing import Shape
from ...host.references import DocumentObject
from ...host.solids.blending import blended
from ...host.solids.each_solid import on_each_solid
from ...text import later
from ..derived import base_for
from ..objects import ObjectOf, Self
from ..properties import RESULT, Angle, References
from .edge_picks import BlendedSolid, RadiusFeature, radius_values, with_links


def make_rounding(
    solid: DocumentObject, radii: Any, in_body: bool = False, **properties: Any
) -> ObjectOf[Rounding]:
    """Rounds edges of a solid, hides the solid, and returns the new Rounding.

    `radii` maps names of edges or faces to a radius in mm, to a pair for the edge's start and end,
    or to None for `Radius`. A list of names takes `Radius` too. With `in_body`, `solid` is a Body
    or one of its features, and the Rounding becomes the next. A radius that does not fit raises
    SizeError, which names the edge, and is both an InputError and a FitError.
    """
    base = base_for(solid, in_body)
    values = radius_values(base, radii) | with_links(properties, "Priority", base)
    return Rounding.make_on(base, in_body, values)


class Rounding(BlendedSolid, RadiusFeature):
    """A solid with some of its edges rounded, each with a constant or a linear radius."""

    Priority = References(
        later("Edges whose roundings keep their form up to a corner, while the others adapt")
    )

    TangentError = Angle(
        later("Largest measured angle between a blend face and the faces that it continues"),
        **RESULT,
    )

    def build(self, obj: ObjectOf[Self]) -> Shape:
        edges, picks = self.picked_edges(obj)
        first = {edge.link for edge in self.tracker(obj).elements("Priority")}
        picks = [
            replace(pick, has_priority=edge.link in first)
            for edge, pick in zip(edges, picks, strict=True)
        ]
        # Another reading of the shape would hold other edges.
        outcomes = on_each_solid(
            edges[0].owner, picks, lambda solid, own: blended(solid, own, obj.Propagate)
        )
        obj.TangentError = max(result.tangent_error for _, result in outcomes if result)
        return self.reported(obj, outcomes)
