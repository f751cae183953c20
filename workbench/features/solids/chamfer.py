"""A solid with some of its edges chamfered."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import FreeCAD

from ...errors import EdgeError, InputError
from ...host.meshing import Shape
from ...host.references import DocumentObject, Element, Link
from ...host.solids.blending import blended
from ...host.solids.each_solid import on_each_solid
from ...host.solids.edge_faces import faces_at, normal_at
from ...host.solids.picks import PickedChamfer
from ...text import later, tr
from ..derived import base_for
from ..objects import ObjectOf, Self
from ..properties import NONE, STORED, Angle, Flag, Length, Numbers, References, Vectors
from .edge_picks import LARGEST, SMALLEST, BlendedSolid, Origin, sized_edges, with_links

# Without a picked face, the reference is the one that looks most nearly this way: up, and
# otherwise to the front, and otherwise to the right.
_PREFERRED = FreeCAD.Vector(0.01, -0.1, 1)


def make_chamfer(
    solid: DocumentObject, distances: Any, in_body: bool = False, **properties: Any
) -> ObjectOf[Chamfer]:
    """Chamfers edges of a solid, hides the solid, and returns the new Chamfer.

    `distances` maps names of edges or faces to a distance in mm, to a pair for the reference face
    and the other face, or to None for `Distance`. A list of names takes `Distance` too. A named
    face is the reference of its edges. `in_body` is as for `make_rounding`.
    """
    base = base_for(solid, in_body)
    fault = later("{name} has the distance {value!r}. Give one or two, of 0.001 mm or more.")
    picks = sized_edges(base, distances, "distances", fault)
    values = {
        "Edges": [pick.edge.link for pick in picks],
        "Distances": [pick.sizes[0] for pick in picks],
        "SecondDistances": [pick.sizes[1:].sum() for pick in picks],
    }

    def prepare(obj: ObjectOf[Chamfer]) -> None:
        obj.Proxy.refer_to(obj, {pick.edge.link: pick.named.element for pick in picks})

    return Chamfer.make_on(base, in_body, values | with_links(properties, "Flipped", base), prepare)


class Chamfer(BlendedSolid):
    """A solid with some of its edges chamfered: by one distance, by two, or by one and an angle."""

    size_lists = "Distances", "SecondDistances"

    Distance = Length(
        later("Distance on the reference face, for each edge that has none of its own"),
        1,
        least=SMALLEST,
        most=LARGEST,
    )
    SecondDistance = Length(
        later("Distance on the other face, for each edge that has none of its own"),
        0,
        least=0,
        most=LARGEST,
        zero=later("same"),
    )
    Angle = Angle(
        later("Angle between the chamfer and the reference face, in place of SecondDistance"),
        0,
        least=0,
        most=179,
        zero=NONE,
    )
    Distances = Numbers(
        later("Distance of each edge on its reference face, in mm. An entry of 0 takes Distance")
    )
    SecondDistances = Numbers(
        later(
            "Distance of each edge on its other face, in mm. An entry of 0 takes SecondDistance "
            "or Angle"
        )
    )
    Flip = Flag(later("Make the other face the reference, at every edge"), False)
    Flipped = References(later("Edges at which the other face is the reference"))

    FaceNormals = Vectors(
        later("Normals of both faces at each picked edge, by which its reference is found again"),
        **STORED,
    )

    def build(self, obj: ObjectOf[Self]) -> Shape:
        second, angle = obj.SecondDistance.Value, obj.Angle.Value
        if second and angle:
            raise InputError(
                tr(
                    "SecondDistance is {second:g} mm and Angle is {angle:g}°. Set one to 0.",
                    second=second,
                    angle=angle,
                )
            )
        if 0 < second < SMALLEST:
            raise InputError(
                tr("SecondDistance is {second:g} mm. Give 0, or 0.001 mm or more.", second=second)
            )
        edges, sizes, origins = self.picked(obj)
        pairs = self._faces(obj, edges, origins)
        flipped = {edge.link for edge in self.tracker(obj).elements("Flipped")}
        picks = [
            PickedChamfer(
                edge.name,
                edge.shape,
                own_first or obj.Distance.Value,
                faces[obj.Flip != (edge.link in flipped)],
                own_second or second,
                0 if own_second else angle,
            )
            for edge, faces, (own_first, own_second) in zip(
                edges, pairs, sizes.tolist(), strict=True
            )
        ]
        outcomes = on_each_solid(
            edges[0].owner, picks, lambda solid, own: blended(solid, own, obj.Propagate)
        )
        return self.reported(obj, outcomes)

    def refer_to(self, obj: ObjectOf[Self], names: Mapping[Link, str]) -> None:
        """Makes faces the references of these edges. Names of other elements change nothing."""
        edges, _, origins = self.picked(obj)
        self._faces(obj, edges, origins, names)

    def _faces(
        self,
        obj: ObjectOf[Self],
        edges: Sequence[Element],
        origins: Sequence[Origin],
        names: Mapping[Link, str] | None = None,
    ) -> list[list[Shape]]:
        """Returns the two faces of each edge, with its reference first, and stores their normals.

        The order of a solid's faces changes with its history, so it must not decide.
        """
        stored, pairs, normals = obj.FaceNormals, list(map(faces_at, edges)), []
        for edge, origin, faces in zip(edges, origins, pairs, strict=True):
            now = [FreeCAD.Vector(), FreeCAD.Vector()]
            if len(faces) == 2:
                turn = edge.owner.to_own_frame.Rotation.multVec
                now = [turn(normal_at(face, edge.shape)) for face in faces]
                if (name := (names or {}).get(edge.link, "")).startswith("Face"):
                    is_in_order = faces[0].isSame(edge.owner.find(name))
                else:
                    before = [] if origin.former is None else stored[2 * origin.former :][:2]
                    is_in_order = _is_in_order(now, before)
                if not is_in_order:
                    faces.reverse()
                    now.reverse()
            normals += now
        obj.FaceNormals = normals
        for edge in (edge for edge, faces in zip(edges, pairs, strict=True) if len(faces) != 2):
            message = tr("{name} is no edge between two faces. Leave it out.", name=edge.name)
            raise EdgeError(message, [edge.shape])
        return pairs


def _is_in_order(now: Sequence[FreeCAD.Vector], before: Sequence[FreeCAD.Vector]) -> bool:
    """Says whether the first normal is the reference's.

    The better of the two matches decides, since the normal of a curved face moves with its seam.
    """
    if len(before) < 2 or not before[0].Length:
        return now[0].dot(_PREFERRED) >= now[1].dot(_PREFERRED)
    kept, swapped = (
        max(new.dot(old) for new, old in zip(order, before, strict=True))
        for order in (now, now[::-1])
    )
    return kept >= swapped
