"""A rounding in two steps: the blend faces alone, and the solid in which they are embedded."""

from __future__ import annotations

from typing import Any

import numpy as np
import Part

from ...errors import InputError
from ...host import bodies
from ...host.meshing import Shape
from ...host.references import DocumentObject, Owner
from ...host.solids.blending import embedded, fillet_faces
from ...host.solids.each_solid import attempted, on_each_solid, one_shape, solids_of
from ...host.topological_naming import Tracker
from ...text import later, tr
from ..derived import DerivedFeature, base_for
from ..objects import ObjectOf, Self
from ..properties import Link, References
from .edge_picks import RadiusFeature, radius_values


def make_fillet_surface(
    solid: DocumentObject, radii: Any, **properties: Any
) -> ObjectOf[FilletSurface]:
    """Makes the blend faces for edges of a solid, and returns the new FilletSurface.

    `radii` is as for `make_rounding`. `Spine` takes references to a chain of edges, square to
    which the sections are to lie. The solid stays as it is, and in view.
    """
    base = surface_base(base_for(solid, False))
    return FilletSurface.make({"Base": base} | radius_values(base, radii) | properties)


def embed_fillet(
    solid: DocumentObject, surface: DocumentObject, in_body: bool = False, **properties: Any
) -> ObjectOf[EmbeddedFillet]:
    """Puts blend faces into a solid, hides both, and returns the new EmbeddedFillet.

    `surface` is any object whose faces touch the solid along both of their long sides. `in_body`
    is as for `make_rounding`.
    """
    base = base_for(solid, in_body)
    return EmbeddedFillet.make_on(base, in_body, {"Surface": surface, **properties})


def surface_base(solid: DocumentObject) -> DocumentObject:
    """Returns the solid, or a Body's Tip. A Body cannot embed what depends on the whole of it."""
    return bodies.feature_to_follow(solid) if bodies.body_of(solid) else solid


class FilletSurface(RadiusFeature):
    """The faces that would round some edges of a solid, before they are trimmed."""

    Spine = References(
        later("Chain of edges square to which the sections lie. If it is empty, a ball rolls")
    )

    def tracker(self, obj: ObjectOf[Self]) -> Tracker:
        return bodies.ChainTracker(obj, "ReferenceMarks")

    def build(self, obj: ObjectOf[Self]) -> Shape:
        edges, picks = self.picked_edges(obj)
        spine = self._spine(obj)
        outcomes = on_each_solid(
            edges[0].owner, picks, lambda solid, own: fillet_faces(solid, own, obj.Propagate, spine)
        )
        return Part.Compound([faces for _, faces in outcomes if faces is not None])

    def _spine(self, obj: ObjectOf[Self]) -> list[Shape]:
        """Returns the edges of the spine, each after its neighbour."""
        elements = self.tracker(obj).elements("Spine")
        edges = [edge.shape for element in elements for edge in element.parts("Edge")]
        chains = Part.sortEdges(edges) if edges else []
        if elements and len(chains) != 1:
            raise InputError(
                tr(
                    "Spine has {count} chains of edges. Give one, or leave it empty.",
                    count=len(chains),
                )
            )
        return list(chains[0]) if chains else []


class EmbeddedFillet(DerivedFeature):
    """A solid with blend faces in place of the edges that they cover."""

    Base = Link(later("Solid that takes the faces"))
    Surface = Link(later("Fillet surface, or any object whose faces touch the solid on both sides"))

    def build(self, obj: ObjectOf[Self]) -> Shape:
        if obj.Base is None or obj.Surface is None or obj.Base is obj.Surface:
            raise InputError(tr("Base and Surface must be two objects. Choose them."))
        base, surface = (Owner(one, "", obj) for one in (obj.Base, obj.Surface))
        solids = solids_of(base)
        if not surface.count("Face") or surface.count("Solid"):
            raise InputError(
                tr("{label} is no surface. Choose a fillet surface, or faces.", label=surface.label)
            )
        faces = surface.all("Face")
        homes = [_nearest(solids, face) for face in faces]
        for k in set(homes):
            own = [face for face, home in zip(faces, homes, strict=True) if home == k]
            blend = surface.shape if len(own) == len(faces) else Part.Compound(own)
            solids[k] = attempted(base, solids[k], embedded, blend)
        return one_shape(solids)


def _nearest(solids: list[Shape], face: Shape) -> int:
    if len(solids) == 1:
        return 0
    return int(np.argmin([solid.distToShape(face)[0] for solid in solids]))
