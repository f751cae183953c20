"""Makes FreeCAD's face, shell or solid from a skin."""

from __future__ import annotations

from typing import cast

import Part

from ...core.brep.topology import Face
from ...core.surfaces.edge import BoundaryEdge
from ...core.surfaces.fill import fill
from ...core.surfaces.options import FillOptions
from ...core.surfaces.skinning.shell import Rim, Shell
from ...core.surfaces.skinning.skin import Skin
from ...errors import FitError, InputError, KeijoError
from ...formats.brep.writing import ShapeGroup
from ...text import tr
from ..brep.conversion import shape_of
from ..integrals import integrate_faces, volume_of
from ..sewing import one_shell
from .faces import make_shape


def skin_shape(skin: Skin, is_solid: bool) -> Part.Shape:
    """Returns a face or a shell, or a solid whose open ends are capped."""
    shell = Shell(skin)
    faces = list(shell.faces)
    if not is_solid:
        kind = "Shell" if not skin.closed[0] or shell.rim(0) or shell.rim(1) else "ClosedShell"
        return shape_of(ShapeGroup(kind, faces)) if len(faces) > 1 else shape_of(faces[0]).Faces[0]
    if not skin.closed[0]:
        name = next(path.name for path in skin.sections if not path.is_point)
        raise InputError(
            tr("{name} is open, so no solid can be made. Close it, or turn Solid off.", name=name)
        )
    curved = []
    for end, section in enumerate((skin.sections[0], skin.sections[-1])):
        if rim := shell.rim(end):
            if cap := shell.flat_cap(rim, end, section.name):
                faces.append(cap)
            else:
                curved.append(_curved_cap(rim, section.name, skin.tolerance))
    if curved:
        return _sewn_solid(faces, curved, skin.tolerance)
    is_outwards = shell.faces_outwards
    if not (integrate_faces(faces).volume > 0 if is_outwards is None else is_outwards):
        faces = [face.turned() for face in faces]
    return shape_of(ShapeGroup("Solid", [ShapeGroup("ClosedShell", faces)]))


def _curved_cap(rim: Rim, name: str, tolerance: float) -> Part.Shape:
    edges = [BoundaryEdge(name, curve, curve.poles[[0, -1]]) for curve in rim.curves]
    try:
        return make_shape(fill(edges, FillOptions(tolerance=tolerance)).patches)
    except KeijoError as error:
        text = tr("{name} is not flat, and no cap fills it. Turn Solid off, and cap it yourself.", name=name)
        raise FitError(f"{text} {error}") from None


def _sewn_solid(faces: list[Face], caps: list[Part.Shape], tolerance: float) -> Part.Shape:
    loose = [*shape_of(ShapeGroup("Shell", faces)).Faces, *(f for cap in caps for f in cap.Faces)]
    shell = one_shell(loose, 2 * tolerance)
    solid = Part.Solid(shell)
    if volume_of(solid) < 0:
        solid = Part.Solid(cast(Part.Shell, shell.reversed()))
    if not (shell.isClosed() and solid.isValid()):
        raise FitError(
            tr("The curved caps make no valid solid. Use flat end sections, or turn Solid off.")
        )
    return solid
