"""Closes a sphere whose top is cut off, with a cap that is tangent all round."""

from __future__ import annotations

from typing import Any

import FreeCAD
import Part

import keijo


def open_sphere(radius: float = 50.0, latitude: float = 45.0) -> Part.Shell:
    ball = Part.makeSphere(radius, FreeCAD.Vector(), FreeCAD.Vector(0, 0, 1), -90, latitude, 360)
    return Part.Shell([face for face in ball.Faces if isinstance(face.Surface, Part.Sphere)])


def add_cap(shell: Any) -> Any:
    return keijo.make_coons_surface([shell], tangent_to=[shell], Label="Cap")


if __name__ == "__main__":
    document = FreeCAD.ActiveDocument or FreeCAD.newDocument()
    sphere = document.addObject("Part::Feature", "OpenSphere")
    sphere.Shape = open_sphere()
    cap = add_cap(sphere)
    print(f"Gap {cap.Gap.Value:.2g} mm, tangent error {cap.TangentError.Value:.2g} degrees")
