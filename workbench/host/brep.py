"""Writes a face in OpenCASCADE's BREP text format.

FreeCAD's Python API cannot give an edge a known curve in a surface's parameters. It projects the
edge instead, which is slow and widens its tolerance. The text format can say all of it.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
import Part

from ..kernel import native
from ..kernel.api import Array, Breaks, Curve, Surface

LEAST_TOLERANCE = 1e-7  # mm, OpenCASCADE's precision

# Free, modified, checked, orientable, closed, infinite, convex.
_VERTEX_FLAGS, _OPEN_FLAGS, _CLOSED_FLAGS = "0101101", "0101000", "0101100"


def numbers(*values: Any) -> str:
    """From floats and from sequences of them, such as vectors."""
    rows = ((value,) if isinstance(value, float) else value for value in values)
    return " ".join([repr(float(x)) for row in rows for x in row])


def curve_record(curve: Curve, dimensions: int = 3) -> str:
    rational, poles = _pole_text(curve.poles[:, :dimensions], curve.weights)
    count, knots = _knot_text(curve.breaks)
    return f"7 {rational} 0 {curve.degree} {len(curve.weights)} {count} {poles}\n{knots}"


def surface_record(surface: Surface) -> str:
    weights = surface.weights
    rational, poles = _pole_text(surface.poles, weights)
    (count_u, knots_u), (count_v, knots_v) = map(_knot_text, surface.breaks)
    sizes = " ".join(map(str, (*surface.degree, *weights.shape, count_u, count_v)))
    return f"9 {rational} {rational} 0 0 {sizes} {poles}\n{knots_u}\n{knots_v}"


def plane_record(origin: Array, frame: Array) -> str:
    return "1 " + numbers(origin, frame[2], frame[0], frame[1])


def _pole_text(poles: Array, weights: Array) -> tuple[int, str]:
    rational = bool((weights != weights.flat[0]).any())
    table = np.concatenate((poles, weights[..., None]), axis=-1) if rational else poles
    return int(rational), native().format_numbers(table.ravel())


def _knot_text(breaks: Breaks) -> tuple[int, str]:
    pairs = zip(*breaks, strict=True)
    return len(breaks[0]), " ".join([f"{value!r} {count}" for value, count in pairs])


class FaceWriter:
    """Each `add_` method returns a number by which later calls name that element."""

    def __init__(self, surface: str) -> None:
        self._surface = surface
        self._curves: list[str] = []
        self._tracks: list[str] = []
        self._elements: list[tuple[str, Sequence[tuple[int, bool]]]] = []

    def add_vertex(self, point: Array, tolerance: float) -> int:
        return self._add(
            f"Ve\n{tolerance!r}\n{numbers(point.tolist())}\n0 0\n\n{_VERTEX_FLAGS}", []
        )

    def add_edge(
        self,
        curve: str | None,
        parameters: tuple[float, float],
        vertices: tuple[int, int],
        tracks: Sequence[Curve],
        tolerance: float,
    ) -> int:
        """No curve makes a degenerate edge. A seam has two tracks: forward, then reversed."""
        span = "{!r} {!r}".format(*parameters)
        lines = [f"Ed\n {tolerance!r} 1 1 {int(curve is None)}"]
        if curve is not None:
            self._curves.append(curve)
            lines.append(f"1 {len(self._curves)} 0 {span}")
        self._tracks += [curve_record(track, 2) for track in tracks]
        last = len(self._tracks)
        if len(tracks) == 1:
            lines.append(f"2 {last} 1 0 {span}")
        elif tracks:
            lines.append(f"3 {last - 1} {last} C0 1 0 {span}")
        lines.append(f"0\n\n{_OPEN_FLAGS}")
        return self._add("\n".join(lines), [(vertices[0], False), (vertices[1], True)])

    def add_wire(self, edges: Sequence[tuple[int, bool]]) -> int:
        """From pairs of an edge and whether it is reversed."""
        return self._add(f"Wi\n\n{_CLOSED_FLAGS}", edges)

    def face(self, wires: Sequence[int]) -> Part.Face:
        self._add(f"Fa\n0 {LEAST_TOLERANCE!r} 1 0\n\n{_OPEN_FLAGS}", [(w, False) for w in wires])
        count = len(self._elements)
        lines = ["CASCADE Topology V1, (c) Matra-Datavision", "Locations 0"]
        lines += [f"Curve2ds {len(self._tracks)}", *self._tracks]
        lines += [f"Curves {len(self._curves)}", *self._curves]
        lines += ["Polygon3D 0", "PolygonOnTriangulations 0", "Surfaces 1", self._surface]
        lines += ["Triangulations 0", "", f"TShapes {count}"]
        for text, children in self._elements:
            # The format counts elements from the end.
            named = [f"{'-' if back else '+'}{count - child} 0 " for child, back in children]
            lines += [text, "".join(named) + "*"]
        shape = Part.Shape()
        shape.importBrepFromString("\n".join([*lines, "", "+1 0\n"]), False)
        return shape.Faces[0]

    def _add(self, text: str, children: Sequence[tuple[int, bool]]) -> int:
        self._elements.append((text, children))
        return len(self._elements) - 1
