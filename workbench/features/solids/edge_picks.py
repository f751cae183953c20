"""What roundings, fillet surfaces and chamfers share: picked edges, each with its own sizes."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any, ClassVar, NamedTuple

import numpy as np

from ...core.arguments import finite, listed
from ...errors import BadValue, InputError
from ...host.arrays import to_array, to_vectors
from ...host.meshing import Shape
from ...host.references import DocumentObject, Element, elements_now
from ...host.solids.each_solid import one_shape
from ...host.solids.edge_faces import edges_of
from ...host.solids.picks import PickedEdge, RoundingResult
from ...kernel.api import Array
from ...text import later, tr
from ..base import ShapeFeature
from ..derived import DerivedFeature
from ..objects import ObjectOf, Self
from ..properties import RESULT, STORED, Flag, Length, Link, Numbers, References, Texts, Vectors

# The search for faces that cross takes time and memory by the square of this count.
MOST_EDGES = 2000
# Sizes lie between these, in mm. The least is a hundred times the grid on which vertices merge.
SMALLEST, LARGEST = 1e-3, 1e7


class SizedEdge(NamedTuple):
    """An edge that a macro has named, by itself or by a face."""

    edge: Element
    sizes: Array  # It has one or two entries, in mm. A lone 0 takes the common size.
    named: Element


class Origin(NamedTuple):
    """Says where an edge stood before this recompute."""

    row: int  # It is that of its entries in the lists of sizes.
    fractions: list[float]  # Its start and its end lie at these fractions of the old edge.
    former: int | None  # It is its place among the edges of the last recompute. A new one has none.


def sized_edges(solid: DocumentObject, sizes: Any, argument: str, fault: str) -> list[SizedEdge]:
    """Reads a macro's mapping from names of edges or faces to sizes, or its list of names.

    `fault` is the message for a bad size, with the fields `name` and `value`.
    """
    given = sizes.items() if isinstance(sizes, Mapping) else [(one, None) for one in listed(sizes)]
    by_name = {}
    for name, value in given:
        if not isinstance(name, str):
            raise InputError(tr('{name!r} is no name of an edge. Give such as "Edge1".', name=name))
        numbers = finite(
            [0] if value is None else [getattr(x, "Value", x) for x in listed(value)], name, None
        )
        if value is not None and not (len(numbers) in (1, 2) and numbers.min() >= SMALLEST):
            raise InputError(tr(fault, name=name, value=value))
        by_name[name] = numbers
    elements = elements_now([(solid, name) for name in by_name], argument, solid.Document)
    found = {
        edge.link: SizedEdge(edge, numbers, element)
        for element, numbers in zip(elements, by_name.values(), strict=True)
        for edge in edges_of(element)
    }
    _check_count(len(found))
    return list(found.values())


def with_links(values: Mapping[str, Any], name: str, solid: DocumentObject) -> dict[str, Any]:
    """Returns a macro's keywords, with plain names in one of them as references to the solid."""
    names = values.get(name)
    if isinstance(names, str | list) and all(isinstance(one, str) for one in listed(names)):
        return {**values, name: [(solid, one) for one in listed(names)]}
    return dict(values)


def radius_values(solid: DocumentObject, radii: Any) -> dict[str, Any]:
    """Returns Edges, Radii and EndRadii for a macro's argument `radii`."""
    fault = later("{name} has the radius {value!r}. Give one or two, of 0.001 mm or more.")
    picks = sized_edges(solid, radii, "radii", fault)
    starts, ends = np.array([pick.sizes[[0, -1]] for pick in picks]).T
    links = [pick.edge.link for pick in picks]
    return {"Edges": links, "Radii": starts, "EndRadii": ends * (ends != starts)}


def _check_count(count: int) -> None:
    if not 0 < count <= MOST_EDGES:
        raise InputError(
            tr("Edges holds {count} edges. Pick from 1 to {most}.", count=count, most=MOST_EDGES)
        )


class EdgeFeature(ShapeFeature, abstract=True):
    """Works on picked edges of a solid. Each has an entry in the two lists of `size_lists`."""

    size_lists: ClassVar[tuple[str, str]]

    Base = Link(later("Solid whose edges are picked"))
    Edges = References(later("Picked edges of the solid"))
    Propagate = Flag(later("Also take the edges that continue a picked one smoothly"), True)
    EdgeEnds = Vectors(later("End points of each picked edge, in the solid's own frame"), **STORED)

    def followed_sizes(self, obj: ObjectOf[Self], sizes: Array, origin: Origin) -> Array:
        """Returns an edge's two sizes, from those of the edge that it continues."""
        return sizes

    def picked(self, obj: ObjectOf[Self]) -> tuple[list[Element], Array, list[Origin]]:
        """Returns the picked edges, a row of sizes for each, and where each comes from.

        The sizes follow their edge when it is split or turned round.
        """
        if obj.Base is None:
            raise InputError(tr("Base is empty. Choose a solid."))
        count = sum(len(names) for _, names in obj.Edges)
        sizes = np.column_stack([_sizes_in(obj, name, count) for name in self.size_lists])
        is_tracked = '"Edges":' in obj.ReferenceMarks and len(obj.EdgeEnds) == 2 * count
        edges = self.tracker(obj).elements("Edges")
        _check_count(len(edges))
        for edge in edges:
            if (
                edge.owner.obj is not obj.Base
                or edge.shape.ShapeType != "Edge"
                or edge.shape.Degenerated
            ):
                raise InputError(
                    tr(
                        "{name} is no edge of {label}. Take it out of Edges.",
                        name=edge.name,
                        label=obj.Base.Label,
                    )
                )
        ends = to_array(
            edge.owner.to_own_frame.multVec(edge.shape.valueAt(t))
            for edge in edges
            for t in edge.shape.ParameterRange
        ).reshape(-1, 2, 3)
        old = to_array(obj.EdgeEnds[: len(obj.EdgeEnds) // 2 * 2]).reshape(-1, 2, 3)
        if is_tracked:
            origins = _origins(old, ends)
        else:
            places = {one.tobytes(): k for k, one in enumerate(old.round(6) + 0)}
            keys = (one.tobytes() for one in ends.round(6) + 0)
            origins = [Origin(row, [0, 1], places.get(key)) for row, key in enumerate(keys)]
        followed = np.array([self.followed_sizes(obj, sizes[one.row], one) for one in origins])
        if not np.array_equal(followed, sizes):
            for name, column in zip(self.size_lists, followed.T.tolist(), strict=True):
                setattr(obj, name, column)
        obj.EdgeEnds = to_vectors(ends.reshape(-1, 3))
        return edges, followed, origins


class RadiusFeature(EdgeFeature, abstract=True):
    """Gives each picked edge a constant or a linear radius."""

    size_lists = "Radii", "EndRadii"

    Radius = Length(
        later("Radius of each edge that has none of its own"), 1, least=SMALLEST, most=LARGEST
    )
    Radii = Numbers(later("Radius at the start of each edge, in mm. An entry of 0 takes Radius"))
    EndRadii = Numbers(
        later("Radius at the end of each edge, in mm. An entry of 0 keeps the radius constant")
    )

    def followed_sizes(self, obj: ObjectOf[Self], sizes: Array, origin: Origin) -> Array:
        start, end = sizes
        if not end or origin.fractions == [0, 1]:
            return sizes
        return np.asarray(np.interp(origin.fractions, (0, 1), (start or obj.Radius.Value, end)))

    def picked_edges(self, obj: ObjectOf[Self]) -> tuple[list[Element], list[PickedEdge]]:
        """Returns the picked edges as elements, and each with its radii."""
        edges, radii, _ = self.picked(obj)
        starts = np.where(radii[:, 0], radii[:, 0], obj.Radius.Value).tolist()
        return edges, [
            PickedEdge(edge.name, edge.shape, (start, end or start))
            for edge, start, end in zip(edges, starts, radii[:, 1].tolist(), strict=True)
        ]


class BlendedSolid(EdgeFeature, DerivedFeature, abstract=True):
    """Is the solid with faces in place of its picked edges."""

    ByHost = Texts(later("Edges that were left to FreeCAD's own fillet or chamfer"), **RESULT)
    RunOuts = Vectors(
        later("Corners that stay sharp, because the blends narrow to a point there"), **RESULT
    )
    Overflows = Texts(later("Edges whose blends run over a hole or another edge"), **RESULT)

    def reported(
        self, obj: ObjectOf[Self], outcomes: Sequence[tuple[Shape, RoundingResult | None]]
    ) -> Shape:
        """Sets the results from those of each solid, and returns the solids as one shape."""
        results = [result or RoundingResult(solid) for solid, result in outcomes]
        obj.ByHost = [name for result in results for name in result.by_host]
        obj.Overflows = [name for result in results for name in result.overflows]
        obj.RunOuts = to_vectors(np.reshape([p for one in results for p in one.run_outs], (-1, 3)))
        return one_shape([result.solid for result in results])


def _sizes_in(obj: DocumentObject, name: str, count: int) -> Array:
    """Returns `count` entries of a list of sizes. Missing ones are 0."""
    given = finite(getattr(obj, name), name, None)[:count]
    if ((given != 0) & ((given < SMALLEST) | (given > LARGEST))).any():
        raise BadValue(
            tr(
                "{name} holds {values}. Give 0, or 0.001 to 1e7 mm.",
                name=name,
                values=given.tolist(),
            ),
            name,
        )
    return np.concatenate((given, np.zeros(count - len(given))))


def _origins(old: Array, new: Array) -> list[Origin]:
    """Returns the old edge that each new one continues. Edges are given by their ends.

    If the number of edges has changed, that is the nearest one.
    """
    directions = old[:, 1] - old[:, 0]
    if len(old) == len(new):
        are_turned = np.sum(directions * (new[:, 1] - new[:, 0]), axis=1) < 0
        return [Origin(k, [1, 0] if turned else [0, 1], k) for k, turned in enumerate(are_turned)]
    squares = np.maximum(np.sum(directions**2, axis=1), 1e-12)
    found = []
    for ends in new:
        every = np.einsum("onk,ok->on", ends - old[:, :1], directions) / squares[:, None]
        feet = old[:, :1] + np.clip(every, 0, 1)[..., None] * directions[:, None]
        k = int(np.linalg.norm(feet - ends, axis=2).sum(axis=1).argmin())
        found.append(Origin(k, np.clip(every[k], 0, 1).tolist(), k))
    return found
