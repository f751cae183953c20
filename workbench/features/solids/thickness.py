"""A wall of one thickness: a hollowed solid, or a thickened face or shell."""

from __future__ import annotations

from contextlib import closing
from functools import partial
from typing import Any

import Part

from ...errors import InputError
from ...host.meshing import Shape
from ...host.progress import progress_bar
from ...host.references import DocumentObject, Owner, ShapeIndex
from ...host.sewing import sewn
from ...host.solids.each_solid import one_shape, solids_of
from ...host.solids.simplifying.host_process import HostProcess
from ...host.solids.thickening.walls import Job, Walled
from ...text import later, tr
from ..derived import DerivedFeature, base_for
from ..objects import ObjectOf, Self
from ..properties import RESULT, Choice, Flag, Length, Link, Measure, Place, References
from .face_picks import face_links, picked_faces

_INWARDS, _OUTWARDS = later("Inwards"), later("Outwards")
MOST_FACES = 5000  # The time grows a little faster than the number of faces.


def make_thickness(
    solid: DocumentObject, open_faces: Any = (), in_body: bool = False, **properties: Any
) -> ObjectOf[Thickness]:
    """Hollows a solid, or thickens a face or a shell. Hides that, and returns the new Thickness.

    The faces named in `open_faces` get no wall. Without any, a solid gets a closed cavity. If the
    measured wall is not `Thickness`, InputError names the place.
    """
    solid = base_for(solid, in_body)
    return Thickness.make_on(
        solid, in_body, {"OpenFaces": face_links(solid, open_faces)} | properties
    )


class Thickness(DerivedFeature):
    """A wall of one thickness on the faces of a solid or a shell."""

    Base = Link(later("Solid that is hollowed, or face or shell that is thickened"))
    OpenFaces = References(later("Faces that get no wall"))
    Thickness = Length(later("Thickness of the wall"), 2, least=1e-3)
    Side = Choice(
        later("Side of the faces on which the wall lies. Inwards is against their normals."),
        choices=[_INWARDS, _OUTWARDS],
    )
    Tolerance = Measure(
        later("Largest allowed error of the wall, as a share of Thickness"),
        1,
        least=0.1,
        most=20,
        unit="%",
    )
    TimeLimit = Measure(
        later("Longest time that one try of FreeCAD's own offset may take"),
        20,
        least=0.001,
        most=1e6,
        unit="s",
    )

    LeastWall = Length(later("Least measured thickness of the wall"), **RESULT)
    LeastWallAt = Place(later("Where the wall is thinnest"), **RESULT)
    LargestWall = Length(
        later("Largest measured thickness, leaving out corners and parts that stay solid"), **RESULT
    )
    LargestWallAt = Place(later("Where the wall is thickest"), **RESULT)
    ByHost = Flag(later("FreeCAD's own offset made the wall"), **RESULT)

    def build(self, obj: ObjectOf[Self]) -> Shape:
        if obj.Base is None:
            raise InputError(tr("Base is empty. Choose a solid, a shell or a face."))
        picked = picked_faces(obj, self.tracker(obj), "OpenFaces")
        owner = picked[0].owner if picked else Owner(obj.Base, "", obj)
        _check(owner)
        opened = ShapeIndex([face.shape for face in picked])
        if owner.count("Solid"):
            parts = solids_of(owner)
        elif kept := [face for face in owner.all("Face") if opened.find(face) is None]:
            parts = [_closed(shell) for shell in sewn(kept, 2 * owner.shape.getTolerance(1))]
        else:
            raise InputError(tr("All faces of {label} are open. Keep one.", label=owner.label))
        made: list[Walled] = []
        with progress_bar(obj.Label) as report, closing(HostProcess(obj.TimeLimit)) as host:
            for step, part in enumerate(parts):
                own = [k for k, face in enumerate(part.Faces) if opened.find(face) is not None]
                size, side = obj.Thickness.Value, obj.Side == _INWARDS
                tick = partial(report, step / len(parts))
                job = Job(part, own, owner.label, size, side, obj.Tolerance / 100, host, tick)
                made.append(job.run())
        least = min((one.wall.least for one in made), key=lambda reading: reading.wall)
        largest = max((one.wall.largest for one in made), key=lambda reading: reading.wall)
        obj.LeastWall, obj.LeastWallAt = least.wall, tuple(least.point.tolist())
        obj.LargestWall, obj.LargestWallAt = largest.wall, tuple(largest.point.tolist())
        obj.ByHost = any(one.is_by_host for one in made)
        return one_shape([solid for one in made for solid in one.shape.Solids])


def _check(owner: Owner) -> None:
    count = owner.count("Face")
    if not 0 < count <= MOST_FACES:
        message = tr(
            "{label} has {count} faces. Choose a solid or a shell with 1 to {most}.",
            label=owner.label,
            count=count,
            most=MOST_FACES,
        )
        raise InputError(message)


def _closed(shell: Shape) -> Shape:
    """Returns a closed shell as a solid, and an open one as it is."""
    if not shell.isClosed():
        return shell
    solid = Part.Solid(shell)
    return solid if solid.Volume > 0 else solid.reversed()
