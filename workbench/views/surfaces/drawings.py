"""What each kind of object draws from its stored results."""

from __future__ import annotations

import numpy as np
from pivy import coin

from ...features.objects import ObjectOf
from ...features.surfaces.analysis import CurvatureComb, CurvatureMap, Zebra
from ...features.surfaces.continuity import ContinuityReport
from ...features.surfaces.points import PointSurface
from ...features.surfaces.sewing import Sewing
from ...host.arrays import to_array
from ...text import later, tr
from ..legend import colours_of, legend
from ..scene import (
    Node,
    dots,
    facets,
    filled,
    group,
    lines,
    node,
    painted,
    see_through,
    unlit,
    unpickable,
)

GRADE_COLOURS = {
    "Open": (0.85, 0.1, 0.75),
    "G0": (0.9, 0.15, 0.1),
    "G1": (1.0, 0.75, 0.1),
    "G2": (0.1, 0.7, 0.9),
}
_QUANTITIES = {
    "Gaussian": later("Gaussian curvature"),
    "Mean": later("Mean curvature"),
    "Largest": later("Largest curvature"),
    "Smallest": later("Smallest curvature"),
}
# The texture has so many pixels along each side. Fewer would blur narrow stripes.
_TEXTURE = 1024


def zebra(obj: ObjectOf[Zebra]) -> Node:
    """Draws the faces as a mirror in a room of stripes.

    The texture is a sphere map, which OpenGL looks up by the reflected ray.
    """
    x, y = np.meshgrid(*[np.linspace(-1, 1, _TEXTURE)] * 2)
    rise = 2 * (x if obj.Vertical else y) * np.sqrt(np.maximum(1 - x * x - y * y, 0))
    wave = np.sin(2 * obj.Stripes * np.arcsin(np.clip(rise, -1, 1)))
    grey = np.clip(135 + 600 * wave, 20, 250).astype(np.uint8)
    texture = coin.SoTexture2()
    texture.image.setValue(coin.SbVec2s(_TEXTURE, _TEXTURE), 1, grey.tobytes())
    return _face_mesh(obj, painted((1, 1, 1)), texture, coin.SoTextureCoordinateEnvironment())


def curvature_map(obj: ObjectOf[CurvatureMap]) -> Node:
    """Draws the faces in the colours of their curvature, with a legend."""
    unit = "1/mm^2" if obj.Quantity == "Gaussian" else "1/mm"
    return group(
        _face_mesh(obj, painted(colours_of(np.array(obj.Values), obj.RangeUsed))),
        legend(tr(_QUANTITIES[obj.Quantity]), unit, obj.RangeUsed, is_upper=True),
    )


def curvature_comb(obj: ObjectOf[CurvatureComb]) -> Node:
    """Draws the teeth, and a line through their tips."""
    roots, tips = to_array(obj.Roots), to_array(obj.Tips)
    teeth = np.stack((roots, tips), axis=1).reshape(-1, 3)
    return group(
        unpickable(),
        lines(teeth, [2] * len(roots), (1.0, 0.7, 0.2), 1),
        lines(tips, obj.Runs, (0.9, 0.2, 0.1), 2),
    )


def continuity_report(obj: ObjectOf[ContinuityReport]) -> Node:
    """Draws each joint in the colour of its grade."""
    points, runs, grades = to_array(obj.Points), np.array(obj.Runs, int), np.array(obj.Grades)
    drawn = [
        lines(points[grades.repeat(runs) == grade], runs[grades == grade].tolist(), colour, 6)
        for grade, colour in GRADE_COLOURS.items()
        if grade in obj.Grades
    ]
    return group(unpickable(), *drawn)


def deviations(obj: ObjectOf[PointSurface]) -> Node:
    """Draws the fitted points in the colours of their deviations, with a legend."""
    # The least limit, in mm, keeps rounding from getting a colour.
    limit = max(obj.MaxDeviation.Value, 1e-6)
    colours = colours_of(np.array(obj.ShownDeviations), limit)
    points = to_array(obj.ShownPoints)
    # Half of the points lie just under the face, which must not hide them.
    nearer = node(coin.SoDepthBuffer, range=(0, 0.99))
    return group(
        unpickable(),
        group(nearer, dots(points, colours, 6 if len(points) < 3000 else 3)),
        legend(tr("Deviation"), "mm", limit),
    )


def open_edges(obj: ObjectOf[Sewing]) -> Node:
    """Draws the open edges. Thin lines show those that lie behind faces."""
    points, runs, colour = to_array(obj.OpenEdgePoints), obj.OpenEdgeRuns, GRADE_COLOURS["Open"]
    hidden = group(see_through(), lines(points, runs, colour, 1.5), kind=coin.SoAnnotation)
    return group(unpickable(), lines(points, runs, colour, 6), hidden)


def _face_mesh(obj: ObjectOf[Zebra | CurvatureMap], *style: Node) -> Node:
    normals = filled(coin.SoNormal, "vector", to_array(obj.Normals))
    corners = np.reshape(obj.Triangles, (-1, 3))
    return facets(to_array(obj.Points), corners, unlit(), normals, *style)
