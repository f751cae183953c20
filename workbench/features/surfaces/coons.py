"""The Coons surface: a face that fills a loop of edges, or lofts between two chains."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Any

import Part

from ...core.surfaces.chains import check_edge_count, find_chains, gap_text
from ...core.surfaces.edge import BoundaryEdge
from ...core.surfaces.fill import fill
from ...core.surfaces.loop import PickedCorner
from ...core.surfaces.options import FillOptions, Method, Split
from ...core.surfaces.through import inner_point
from ...errors import InputError
from ...host.arrays import to_array
from ...host.references import Element, Link, Reference, ShapeIndex
from ...host.surfaces.boundary import boundary_edges
from ...host.surfaces.edges import read_edge
from ...host.surfaces.faces import make_shape, suited_to_host
from ...host.surfaces.tangency import with_tangency
from ...host.topological_naming import LostReference
from ...text import later, tr
from ..base import ShapeFeature
from ..objects import ObjectOf, Self
from ..properties import (
    Angle,
    Choice,
    Count,
    Distance,
    Length,
    Number,
    Numbers,
    References,
    Text,
    Texts,
)

_DEFAULTS = FillOptions()
_MAX_INNER_CURVES = 2000


def make_coons_surface(
    boundary: Iterable[Reference], tangent_to: Iterable[Reference] = (), **properties: Any
) -> ObjectOf[CoonsSurface]:
    """Fills `boundary` with a face that continues the faces `tangent_to` smoothly.

    A reference is an object or `(object, ["Edge1", ...])`. Keywords set the properties of
    `CoonsSurface`. Raises InputError or FitError, and then leaves the document as it was.
    """
    return CoonsSurface.make({"Boundary": boundary, "TangentTo": tangent_to, **properties})


class CoonsSurface(ShapeFeature):
    """A face that fills a closed loop of edges."""

    Boundary = References(later("Edges, wires, sketches or open shell to fill, in any order"))
    TangentTo = References(later("Neighbouring faces that the surface continues smoothly"))
    SharpEdges = References(later("Edges that stay sharp although they lie on a face of TangentTo"))
    CurvatureEdges = References(later("Tangent edges across which the curvature is continuous too"))
    Through = References(later("Curves and points inside the loop that the surface passes through"))
    Bulge = Distance(
        later("Distance by which the surface is blown out along its normal"),
        0,
        least=-1e6,
        most=1e6,
    )
    Corners = References(later("Vertices that replace the corners that would be found"))
    Method = Choice(
        later("Method by which the loop is filled"), choices=[method.value for method in Method]
    )
    SplitAt = Choice(
        later("Where a loft between two chains starts a new face"),
        choices=[split.value for split in Split],
    )

    Tolerance = Length(
        later("Largest allowed gap to the edges, unless their own tolerance is larger"),
        _DEFAULTS.tolerance,
        group="Tolerances",
        least=1e-9,
        most=1e3,
    )
    JoinTolerance = Length(
        later("Largest gap between the ends of two edges that is closed"),
        _DEFAULTS.join_tolerance,
        group="Tolerances",
        least=0,
        most=1e3,
    )
    AngleTolerance = Angle(
        later("Largest allowed angle to a face of TangentTo"),
        _DEFAULTS.angle_tolerance,
        group="Tolerances",
        least=1e-4,
        most=45,
    )
    CurvatureTolerance = Number(
        later("Largest allowed jump in curvature at CurvatureEdges, as a share of the curvature"),
        _DEFAULTS.curvature_tolerance,
        group="Tolerances",
        least=1e-4,
        most=1e3,
    )
    ThroughTolerance = Length(
        later("Largest allowed gap to the curves and points of Through"),
        _DEFAULTS.through_tolerance,
        group="Tolerances",
        least=1e-6,
        most=1e3,
    )
    CornerAngle = Angle(
        later("A joint that turns by more than this is a corner"),
        _DEFAULTS.corner_angle,
        group="Tolerances",
        least=0,
        most=180,
    )

    Gap = Length(later("Largest measured gap to the edges"), group="Result", output=True)
    TangentError = Angle(
        later("Largest measured angle to the faces of TangentTo"), group="Result", output=True
    )
    CurvatureError = Number(
        later("Largest measured jump in curvature at CurvatureEdges, as a share of the curvature"),
        group="Result",
        output=True,
    )
    ThroughNames = Texts(
        later("Name of each curve or point of Through"), group="Result", output=True
    )
    ThroughGaps = Numbers(
        later("Largest measured gap to each of them, in mm"), group="Result", output=True
    )
    MethodUsed = Text(later("Method that made the face"), group="Result", output=True)
    Sides = Count(later("Number of sides of the boundary"), group="Result", output=True)

    def onDocumentRestored(self, obj: ObjectOf[Self]) -> None:
        predates_split = not hasattr(obj, "SplitAt")
        super().onDocumentRestored(obj)
        if predates_split:  # It keeps its faces, to which other objects may refer.
            obj.SplitAt = Split.CORNERS.value

    def build(self, obj: ObjectOf[Self]) -> Part.Shape:
        options, tracker = options_of(obj), self.tracker(obj)
        try:
            elements = boundary_edges(tracker.elements("Boundary"))
        except LostReference as lost:
            raise InputError(f"{lost} {_what_is_open(lost.remaining, options)}".strip()) from None
        edges = tangent_edges(
            elements,
            tracker.elements("TangentTo"),
            tracker.elements("SharpEdges"),
            options,
            tracker.elements("CurvatureEdges"),
        )
        through = _inner_curves(tracker.elements("Through"))
        result = fill(edges, options, picked_corners(tracker.elements("Corners")), through)
        shape = make_shape([suited_to_host(patch) for patch in result.patches])
        obj.Gap = float(max(patch.gaps.max() for patch in result.patches))
        obj.TangentError = max(patch.tangent_error for patch in result.patches)
        obj.CurvatureError = max(patch.curvature_error for patch in result.patches)
        obj.ThroughNames = [edge.name for edge in through]
        obj.ThroughGaps = list(result.patches[0].inner_gaps)
        obj.MethodUsed = ", ".join(dict.fromkeys(patch.method for patch in result.patches))
        obj.Sides = result.sides
        return shape


def options_of(obj: ObjectOf[CoonsSurface]) -> FillOptions:
    return FillOptions(
        Method(obj.Method),
        obj.Tolerance.Value,
        obj.JoinTolerance.Value,
        obj.AngleTolerance.Value,
        obj.CornerAngle.Value,
        Split(obj.SplitAt),
        obj.CurvatureTolerance,
        obj.ThroughTolerance.Value,
        obj.Bulge.Value,
    )


def tangent_edges(
    elements: Sequence[Element],
    faces: Sequence[Element],
    sharp: Sequence[Element],
    options: FillOptions,
    curved: Sequence[Element] = (),
) -> list[BoundaryEdge]:
    """Reads an edge for each element, tangent to the first of `faces` that holds it.

    Those among `curved` get the curvature of that face too.
    """
    check_edge_count(len(elements))
    edges = [read_edge(element.name, element.shape) for element in elements]
    links = edge_links(sharp)
    indices = [
        {i for i, element in enumerate(elements) if element.link in own}
        for own in (edge_links([picked]) for picked in curved)
    ]
    is_sharp = [element.link in links for element in elements]
    edges = with_tangency(edges, is_sharp, faces, options, set[int]().union(*indices))
    for picked, own in zip(curved, indices, strict=True):
        if not any(edges[i].tangency for i in own):
            raise InputError(
                tr(
                    "{name} is no tangent edge of the boundary. Add its face to TangentTo, or take "
                    "it out of CurvatureEdges.",
                    name=picked.name,
                )
            )
    return edges


def edge_links(picked: Sequence[Element]) -> set[Link]:
    return {edge.link for element in picked for edge in element.parts("Edge")}


def curves_and_points(element: Element) -> list[Element]:
    """Returns the element's edges, and those of its vertices that lie on no edge."""
    edges = [edge for edge in element.parts("Edge") if not edge.shape.Degenerated]
    ends = ShapeIndex([vertex for edge in edges for vertex in edge.shape.Vertexes])
    return edges + [vertex for vertex in element.parts("Vertex") if ends.find(vertex.shape) is None]


def _inner_curves(picked: Sequence[Element]) -> list[BoundaryEdge]:
    found: dict[Link, Element] = {}
    for element in picked:
        parts = curves_and_points(element)
        if not parts:
            raise InputError(
                tr("{name} has no curve or point. Take it out of Through.", name=element.name)
            )
        found |= {part.link: part for part in parts}
    if len(found) > _MAX_INNER_CURVES:
        raise InputError(
            tr(
                "Through has {count} curves and points, and the limit is {limit}. Pick fewer, or "
                "use Surface from points.",
                count=len(found),
                limit=_MAX_INNER_CURVES,
            )
        )
    return [
        inner_point(part.name, to_array([part.shape.Point])[0])
        if part.shape.ShapeType == "Vertex"
        else read_edge(part.name, part.shape)
        for part in found.values()
    ]


def picked_corners(picked: Sequence[Element]) -> list[PickedCorner]:
    """Returns the name and the point of each picked vertex."""
    vertices = [vertex for element in picked for vertex in element.parts("Vertex")]
    points = to_array(vertex.shape.Point for vertex in vertices)
    return [(vertex.name, point) for vertex, point in zip(vertices, points, strict=True)]


def _what_is_open(remaining: Sequence[Element], options: FillOptions) -> str:
    try:
        edges = tangent_edges(boundary_edges(remaining), [], [], options)
        chains = find_chains(edges, options.join_tolerance)
    except InputError:
        return ""
    return "" if all(chain.closed for chain in chains) else gap_text(chains)
