"""Removes one face from a STEP or BREP file, refills the opening, and writes the closed solid.

In FreeCAD, run it as a macro: it asks for the file and the face. From a shell:

    scripts/python examples/refill_face.py part.step Face7 closed.step
"""

from __future__ import annotations

import sys
from dataclasses import dataclass
from pathlib import Path

import FreeCAD
import Part

import keijo
from keijo import read_shape, write_shape


@dataclass(frozen=True)
class Refilled:
    shape: Part.Shape  # a solid, or a compound if the file had several
    gap: float  # mm
    method: str


def refill(shape: Part.Shape, face_name: str) -> Refilled:
    """Adds the open shell and its Coons surface to the active document."""
    face = find_face(shape, face_name)
    solid = next((s for s in shape.Solids if any(map(face.isSame, s.Faces))), None)
    if solid is None:
        raise keijo.InputError(f"{face_name} belongs to no solid. Pick a face of a solid.")
    shell = next(s for s in solid.Shells if any(map(face.isSame, s.Faces)))

    document = FreeCAD.ActiveDocument or FreeCAD.newDocument()
    opened = document.addObject("Part::Feature", "Opened")
    opened.Shape = shell.removeShape([face])
    own = face.Edges
    rim = [f"Edge{i}" for i, e in enumerate(opened.Shape.Edges, 1) if any(map(e.isSame, own))]
    try:
        patch = keijo.make_coons_surface([(opened, rim)])
    except keijo.KeijoError:
        document.removeObject(opened.Name)
        raise

    # Sewing changes the edges that it is given, so it gets copies.
    sewn = Part.Compound([opened.Shape, patch.Shape]).copy()
    sewn.sewShape()
    closed = Part.Solid(sewn.Shells[0])
    if (closed.Volume > 0) != shell.isSame(solid.OuterShell):
        closed.reverse()
    if len(solid.Shells) > 1:
        shells = [closed.Shells[0] if s.isSame(shell) else s for s in solid.Shells]
        closed = Part.Solid(Part.Compound(shells))
    if len(sewn.Shells) != 1 or not closed.isClosed() or not closed.isValid():
        raise keijo.FitError(
            f"The new {face_name} did not sew into a valid solid. Check the input."
        )
    solids = [closed if other.isSame(solid) else other for other in shape.Solids]
    return Refilled(
        closed if len(solids) == 1 else Part.Compound(solids), patch.Gap.Value, patch.MethodUsed
    )


def find_face(shape: Part.Shape, name: str) -> Part.Face:
    faces = {f"face{i}": face for i, face in enumerate(shape.Faces, 1)}
    if name.strip().lower() not in faces:
        raise keijo.InputError(f"There is no face {name!r}. Give Face1 to Face{len(faces)}.")
    return faces[name.strip().lower()]


def run(source: Path, face_name: str, target: Path | None = None) -> Path:
    target = target or source.with_name(f"{source.stem}-refilled{source.suffix}")
    result = refill(read_shape(source), face_name)
    write_shape(result.shape, target)
    print(f"{face_name}: {result.method} surface, gap {result.gap:.2g} mm. Wrote {target}")
    return target


def ask_and_run() -> None:
    from PySide import QtGui

    source, _ = QtGui.QFileDialog.getOpenFileName(None, "Solid", "", "*.step *.stp *.brep *.brp")
    face_name, accepted = (
        QtGui.QInputDialog.getText(None, "Refill", "Face:", text="Face1") if source else ("", False)
    )
    if accepted:
        run(Path(source), face_name)


if __name__ == "__main__":
    if FreeCAD.GuiUp:
        ask_and_run()
    elif len(sys.argv) in (3, 4):
        try:
            run(Path(sys.argv[1]), sys.argv[2], *map(Path, sys.argv[3:]))
        except keijo.KeijoError as failure:
            sys.exit(str(failure))
    else:
        sys.exit(__doc__)
