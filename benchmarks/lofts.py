"""Times lofts beside the host's, and Gordon surfaces beside ocp-gordon."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import FreeCAD
import numpy as np
import Part

import keijo

from .timing import from_peer, heading, judged, medians, row, scientific, significant

GORDON_TARGET, GROWTH_TARGET = 20, 12
V = FreeCAD.Vector


def spline(points: Any, is_closed: bool = False) -> Any:
    curve = Part.BSplineCurve()
    curve.interpolate([V(*point) for point in points], PeriodicFlag=is_closed)
    return curve.toShape()


def wigley(x: Any, z: Any) -> Any:
    """Returns points of Wigley's hull, which is 1000 mm long."""
    y = 50 * (1 - (x / 500) ** 2) * (1 - (z / 62.5) ** 2)
    return np.column_stack(np.broadcast_arrays(x, y, z))


def hull_net(stations: int) -> tuple[list[Any], list[Any]]:
    """Returns so many stations and five waterlines, each through points of the hull."""
    along, down = np.linspace(-500, 500, 5 * stations - 4), np.linspace(-62.5, 0, 21)
    return (
        [spline(wigley(x, down)) for x in along[::5]],
        [spline(wigley(along, z)) for z in down[::5]],
    )


def naca(chord: float, z: float, thickness: float) -> Any:
    """Returns a symmetric four-digit airfoil with a blunt trailing edge."""
    x = (1 - np.cos(np.linspace(0, math.pi, 41))) / 2
    half = 5 * thickness * (0.2969 * x**0.5 + np.polyval([-0.1015, 0.2843, -0.3516, -0.126, 0], x))
    flat = chord * np.r_[(x + 1j * half)[::-1], (x - 1j * half)[1:]]
    points = [(p.real + z / 10, p.imag, z) for p in flat]
    return Part.Wire([spline(points), Part.makeLine(points[-1], points[0])])


def rounded(a: float, b: float, radius: float, z: float) -> Any:
    corners = [
        V(x * (a - radius), y * (b - radius), z) for x, y in ((1, 1), (-1, 1), (-1, -1), (1, -1))
    ]
    return Part.makePolygon([*corners, corners[0]]).makeOffset2D(radius)


def ring(radius: float, z: float) -> Any:
    return Part.Wire([Part.makeCircle(radius, V(0, 0, z))])


def blob(k: int) -> Any:
    angles = np.arange(12) * math.tau / 12
    radii = 30 + 5 * math.sin(k / 2) + 2 * np.cos(3 * angles + k / 3)
    points = np.column_stack((radii * np.cos(angles), radii * np.sin(angles), 0 * angles + 20 * k))
    return Part.Wire([spline(points, True)])


LOFTS: dict[str, Callable[[], list[Any]]] = {
    "2 circles": lambda: [ring(30, 0), ring(15, 80)],
    "Rounded rectangle to circle": lambda: [rounded(30, 25, 10, 0), ring(15, 80)],
    "Bottle of 5 sections": lambda: [
        *(rounded(40 - k, 25 + k, 8 + 3 * k, 50 * k) for k in range(3)),
        *(ring(22, 140), ring(12, 170)),
    ],
    "Wing of 3 like airfoils": lambda: [naca(250 - 55 * k, 400 * k, 0.12) for k in range(3)],
    "Wing of 6 unlike airfoils": lambda: [
        naca(250 - 25 * k, 300 * k, 0.16 - 0.012 * k) for k in range(6)
    ],
    "Hull of 9 stations": lambda: [Part.Wire([edge]) for edge in hull_net(9)[0]],
    "20 closed splines": lambda: list(map(blob, range(20))),
}


def shown(shapes: Sequence[Any]) -> list[Any]:
    """Returns an object for each shape, in a new document."""
    document, objects = FreeCAD.newDocument(), []
    for shape in shapes:
        objects.append(document.addObject("Part::Feature", "Curve"))
        objects[-1].Shape = shape
    document.recompute()
    return objects


def gap(shape: Any, curves: Sequence[Any]) -> float:
    """Returns the largest distance of the curves from the faces, which the host measures."""
    faces = Part.Compound(shape.Faces)
    points = [p for curve in curves for edge in curve.Edges for p in edge.discretize(8)]
    return float(max(faces.distToShape(Part.Vertex(point))[0] for point in points))


def host_loft(sections: Sequence[Any], is_solid: bool) -> Any:
    obj = sections[0].Document.addObject("Part::Loft", "Loft")
    obj.Sections, obj.Solid = sections, is_solid
    obj.recompute()
    return obj


def run_lofts() -> bool:
    heading(
        "Lofts: no slower than Part's Loft",
        *("Sections", "Keijo ms", "FreeCAD ms", "Ratio", "Keijo gap mm", "FreeCAD gap mm"),
    )
    met = []
    for name, wires in LOFTS.items():
        sections = shown(curves := wires())
        is_solid = curves[0].isClosed()
        jobs = (
            partial(keijo.make_loft, sections, Solid=is_solid),
            partial(host_loft, sections, is_solid),
        )
        ours, theirs = medians(jobs, 11)
        met.append(ours <= theirs)
        gaps = [scientific(gap(job().Shape, curves[:: 1 + len(curves) // 4])) for job in jobs]
        times = f"{1e3 * ours:.1f}", f"{1e3 * theirs:.1f}"
        row(name, *times, judged(significant(theirs / ours), met[-1]), *gaps)
    return all(met)


def run_gordon() -> bool:
    heading(
        f"Gordon surface of Wigley's hull, 9 by 5: at least {GORDON_TARGET} times as fast, at no "
        "larger gap",
        *("Tool", "ms", "Ratio", "Gap to the curves mm", "Gap to the hull mm", "Poles"),
    )
    families = hull_net(9)
    curves = [curve for family in families for curve in family]
    texts = [[curve.exportBrepToString() for curve in family] for family in families]
    peer = from_peer("gordon", stations=texts[0], waterlines=texts[1], tolerance=3e-4)
    face = Part.Shape()
    face.importBrepFromString(str(peer["answer"]))
    make = partial(keijo.make_gordon_surface, shown(curves))
    ours, theirs = medians([make], 15)[0], float(peer["seconds"])
    between = [spline(wigley(x, np.linspace(-62.5, 0, 200))) for x in np.linspace(-440, 440, 8)]
    shapes = make().Shape, face.Faces[0]
    gaps = [gap(shape, curves) for shape in shapes]
    met = theirs >= GORDON_TARGET * ours, gaps[0] <= gaps[1]
    for k, (name, seconds) in enumerate((("Keijo", ours), ("ocp-gordon", theirs))):
        surface: Any = shapes[k].Surface
        row(
            *(
                name,
                f"{1e3 * seconds:.1f}",
                "" if k else judged(significant(theirs / ours), met[0]),
            ),
            *(judged(scientific(gaps[k]), k > 0 or met[1]), scientific(gap(shapes[k], between))),
            f"{surface.NbUPoles} x {surface.NbVPoles}",
        )
    return all(met)


def run_growth() -> bool:
    heading(
        f"Ten times the curves of one family: at most {GROWTH_TARGET} times the time",
        *("Job", "Few ms", "Many ms", "Growth"),
    )
    met = []
    jobs: dict[str, Callable[[int], Callable[[], Any]]] = {
        "Gordon surface, 9 and 90 stations": lambda n: partial(
            keijo.make_gordon_surface, shown([curve for one in hull_net(n) for curve in one])
        ),
        "Loft, 9 and 90 closed splines": lambda n: partial(
            keijo.make_loft, shown(list(map(blob, range(n))))
        ),
    }
    for name, job in jobs.items():
        few, many = (medians([job(count)], 5)[0] for count in (9, 90))
        met.append(many <= GROWTH_TARGET * few)
        row(name, f"{1e3 * few:.1f}", f"{1e3 * many:.1f}", judged(significant(many / few), met[-1]))
    return all(met)


def run() -> bool:
    return all([run_lofts(), run_gordon(), run_growth()])
