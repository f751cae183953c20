"""Makes FreeCAD's face, shell or solid from a skin, and from those of its holes."""

from __future__ import annotations

from collections.abc import Sequence
from typing import cast

import Part

from ...core.brep.topology import Face
from ...core.surfaces.edge import BoundaryEdge
from ...core.surfaces.fill import fill
from ...core.surfaces.options import FillOptions
from ...core.surfaces.skinning.shell import Shell
from ...core.surfaces.skinning.skin import Skin, check_crossing
from ...errors import FitError, InputError, KeijoError
from ...formats.brep.writing import ShapeGroup
from ...kernel.api.splines import Curve
from ...text import tr
from ..brep.conversion import shape_of
from ..integrals import integrate_faces, volume_of
from ..sewing import one_shell
from .faces import make_shape


def skin_shape(skins: Sequence[Skin], is_solid: bool) -> Part.Shape:
    """Returns a face or shells, or a solid with capped ends. The first skin is the outer one."""
    if len(skins) > 1:
        check_crossing(skins, tr("Keep the holes apart from each other and from the outline."))
    shells = list(map(Shell, skins))
    if not is_solid:
        if len(shells) == 1 and len(shells[0].faces) == 1:
            return shape_of(shells[0].faces[0]).Faces[0]
        groups = [ShapeGroup("ClosedShell" if s.is_closed else "Shell", s.faces) for s in shells]
        return shape_of(groups[0] if len(groups) == 1 else ShapeGroup("Compound", groups))
    skin = skins[0]
    if not skin.closed[0]:
        name = next(path.name for path in skin.sections if not path.is_point)
        raise InputError(
            tr(
                "{name} is open, so no solid can be made. Close it, or make a surface: with Solid "
                "off, and outside a Body.",
                name=name,
            )
        )
    caps = [{end: shell.flat_cap(end) for end in shell.open_ends} for shell in shells]
    if curved := [end for own in caps for end, cap in own.items() if cap is None]:
        return _sewn_solid(skin, shells, list(filter(None, caps[0].values())), curved)
    parts = []
    for shell, own in zip(shells, caps, strict=True):
        faces = [*shell.faces, *filter(None, own.values())]
        is_outwards = shell.faces_outwards
        if is_outwards is None:
            is_outwards = integrate_faces(faces).volume > 0
        parts.append(faces if is_outwards == (shell is shells[0]) else [f.turned() for f in faces])
    if count := len(caps[0]):  # The rims of the holes become inner wires of the caps.
        ends = zip(*(faces[-count:] for faces in parts), strict=True)
        joined = [own[0].with_wires(cap.wires[0] for cap in own) for own in ends]
        parts = [[face for faces in parts for face in faces[:-count]] + joined]
    return shape_of(ShapeGroup("Solid", [ShapeGroup("ClosedShell", faces) for faces in parts]))


def _sewn_solid(
    skin: Skin, shells: Sequence[Shell], flat: Sequence[Face], curved: Sequence[int]
) -> Part.Shape:
    """Returns the solid with a Coons surface on each of the `curved` ends."""
    if len(shells) == 1:
        loose = shape_of(ShapeGroup("Shell", [*shells[0].faces, *flat])).Faces
        for end in curved:
            loose += _curved_cap(shells[0].rim(end), skin.sections[-end].name).Faces
        shell = one_shell(loose)
        solid = Part.Solid(shell)
        if volume_of(solid) < 0:
            solid = Part.Solid(cast(Part.Shell, shell.reversed()))
        if shell.isClosed() and solid.isValid():
            return solid
    raise FitError(
        tr(
            "{name} is not flat, and its cap makes no valid solid. Flatten it, or turn Solid off.",
            name=skin.sections[-curved[0]].name,
        )
    )


def _curved_cap(rim: Sequence[Curve], name: str) -> Part.Shape:
    edges = [BoundaryEdge(name, curve, curve.poles[[0, -1]]) for curve in rim]
    try:
        return make_shape(fill(edges, FillOptions()).patches)
    except KeijoError as error:
        text = tr("{name} is not flat, and no cap fills it. Turn Solid off.", name=name)
        raise FitError(f"{text} {error}") from None
