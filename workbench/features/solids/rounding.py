"""A solid with some of its edges rounded."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import Part

from ...core.arguments import finite, listed
from ...errors import BadValue, InputError
from ...host.arrays import to_array, to_vectors
from ...host.meshing import Shape
from ...host.references import DocumentObject, Element, Owner, ShapeIndex, elements_now
from ...host.solids.blending import rounded
from ...host.solids.picks import PickedEdge, RoundingResult
from ...kernel.api import Array
from ...text import later, tr
from ..base import active_document
from ..derived import DerivedFeature, base_for
from ..objects import ObjectOf, Self
from ..properties import RESULT, STORED, Angle, Length, Link, Numbers, References, Texts, Vectors

# The search for faces that cross takes time and memory by the square of this count.
MOST_EDGES = 2000
# Radii lie between these, in mm. The least is a hundred times the grid on which vertices merge.
_SMALLEST, _LARGEST = 1e-3, 1e7


def make_rounding(
    solid: DocumentObject, radii: Any, in_body: bool = False, **properties: Any
) -> ObjectOf[Rounding]:
    """Rounds edges of a solid, hides the solid, and returns the new Rounding.

    `radii` maps names of edges or faces to a radius in mm, to a pair for the edge's start and end,
    or to None for `Radius`. A list of names takes `Radius` too. A radius that does not fit raises
    InputError, which names the largest that does.
    """
    solid = base_for(solid, in_body)
    given = radii.items() if isinstance(radii, Mapping) else [(one, None) for one in listed(radii)]
    pairs: dict[str, Array] = {}
    ranges = {}
    for name, value in given:
        if not isinstance(name, str):
            raise InputError(tr('{name!r} is no name of an edge. Give such as "Edge1".', name=name))
        numbers = finite(
            [0] if value is None else [getattr(x, "Value", x) for x in listed(value)], name, None
        )
        if value is not None and not (len(numbers) in (1, 2) and numbers.min() >= _SMALLEST):
            raise InputError(
                tr(
                    "{name} has the radius {value!r}. Give one or two, of 0.001 mm or more.",
                    name=name,
                    value=value,
                )
            )
        ranges[name] = numbers[[0, -1]]
    elements = elements_now([(solid, name) for name in ranges], "radii", active_document())
    for element, numbers in zip(elements, ranges.values(), strict=True):
        pairs |= dict.fromkeys((edge.link[1] for edge in element.parts("Edge")), numbers)
    _check_count(len(pairs))
    if isinstance(names := properties.get("Priority"), str | list) and all(
        isinstance(one, str) for one in listed(names)
    ):
        properties["Priority"] = [(solid, name) for name in listed(names)]
    starts, ends = np.reshape(list(pairs.values()), (-1, 2)).T
    values = {"Edges": [(solid, name) for name in pairs], "Radii": starts}
    values["EndRadii"] = ends * (ends != starts)
    return Rounding.make_on(solid, in_body, values | properties)


def _check_count(count: int) -> None:
    if not 0 < count <= MOST_EDGES:
        raise InputError(
            tr("Edges holds {count} edges. Pick from 1 to {most}.", count=count, most=MOST_EDGES)
        )


class Rounding(DerivedFeature):
    """A solid with some of its edges rounded, each with a constant or a linear radius."""

    Base = Link(later("Solid whose edges are rounded"))
    Edges = References(later("Edges of the solid that are rounded"))
    Radius = Length(
        later("Radius of each edge that has none of its own"), 1, least=_SMALLEST, most=_LARGEST
    )
    Radii = Numbers(later("Radius at the start of each edge, in mm. An entry of 0 takes Radius"))
    EndRadii = Numbers(
        later("Radius at the end of each edge, in mm. An entry of 0 keeps the radius constant")
    )
    Priority = References(
        later("Edges whose roundings keep their form up to a corner, while the others adapt")
    )

    TangentError = Angle(
        later("Largest measured angle between a filled corner and its neighbouring faces"), **RESULT
    )
    ByHost = Texts(
        later("Edges next to curved faces, which FreeCAD's fillet has rounded"), **RESULT
    )
    RunOuts = Vectors(
        later("Corners that stay sharp, because the roundings narrow to a point there"), **RESULT
    )
    EdgeEnds = Vectors(later("End points of each picked edge, in the solid's own frame"), **STORED)

    def build(self, obj: ObjectOf[Self]) -> Shape:
        if obj.Base is None:
            raise InputError(tr("Base is empty. Choose a solid."))
        edges, radii = self.picked(obj)
        _check_count(len(edges))
        # Another reading of the shape would hold other edges.
        owner = edges[0].owner
        solids = _solids_of(owner)
        first = {edge.link for edge in self.tracker(obj).elements("Priority")}
        picks = []
        for edge, (start, end) in zip(edges, radii.tolist(), strict=True):
            start = start or obj.Radius.Value
            picks.append(
                PickedEdge(edge.name, edge.shape, (start, end or start), edge.link in first)
            )
        try:
            results = _rounded(solids, picks)
        except InputError:
            if owner.shape.isValid():
                raise
            raise InputError(
                tr(
                    "{label} is an invalid solid. Look at it with Part's Check geometry.",
                    label=owner.label,
                )
            ) from None
        obj.TangentError = max(result.tangent_error for result in results)
        obj.ByHost = [name for result in results for name in result.by_host]
        obj.RunOuts = to_vectors(np.reshape([p for one in results for p in one.run_outs], (-1, 3)))
        made = [result.solid for result in results]
        return made[0] if len(made) == 1 else Part.Compound(made)

    def picked(self, obj: ObjectOf[Self]) -> tuple[list[Element], Array]:
        """Returns the picked edges, and a row of the entries in Radii and EndRadii for each.

        The entries follow their edge when it is split or turned round.
        """
        count = sum(len(names) for _, names in obj.Edges)
        radii = np.zeros((count, 2))
        for column, name in enumerate(("Radii", "EndRadii")):
            given = finite(getattr(obj, name), name, None)[:count]
            if ((given != 0) & ((given < _SMALLEST) | (given > _LARGEST))).any():
                raise BadValue(
                    tr(
                        "{name} holds {values}. Give 0, or 0.001 to 1e7 mm.",
                        name=name,
                        values=given.tolist(),
                    ),
                    name,
                )
            radii[: len(given), column] = given
        is_tracked = '"Edges":' in obj.ReferenceMarks and len(obj.EdgeEnds) == 2 * count
        edges = self.tracker(obj).elements("Edges")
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
        if is_tracked and count:
            followed = _followed(
                radii, to_array(obj.EdgeEnds).reshape(-1, 2, 3), ends, obj.Radius.Value
            )
            if not np.array_equal(followed, radii):
                obj.Radii, obj.EndRadii = (radii := followed).T.tolist()
        obj.EdgeEnds = to_vectors(ends.reshape(-1, 3))
        return edges, radii


def _solids_of(owner: Owner) -> list[Shape]:
    """Returns the solids of a shape. Closed shells count, as do solids that are inside out."""
    shape: Shape = owner.shape
    shells = shape.Shells if owner.count("Face") else []
    solids = shells and (shape.Solids or [Part.Solid(one) for one in shells if one.isClosed()])
    if not solids or Part.Compound(solids).countElement("Face") != owner.count("Face"):
        raise InputError(tr("{label} is no solid. Sew it, or choose one.", label=owner.label))
    return [solid if solid.Volume > 0 else solid.reversed() for solid in solids]


def _rounded(solids: Sequence[Shape], picks: Sequence[PickedEdge]) -> list[RoundingResult]:
    indices = [ShapeIndex(solid.Edges) for solid in solids]
    by_solid = [[pick for pick in picks if index.find(pick.edge) is not None] for index in indices]
    for stray in set(picks).difference(*by_solid):
        raise InputError(tr("{name} lies on none of the solids. Leave it out.", name=stray.name))
    pairs = zip(solids, by_solid, strict=True)
    return [
        rounded(solid, own) if own else RoundingResult(solid) for solid, own in pairs
    ]


def _followed(radii: Array, old: Array, new: Array, default: float) -> Array:
    """Returns the radii of the new edges, from those of the old. Edges are given by their ends.

    If the number of edges has changed, each takes its part of the radii of the nearest old one.
    """
    directions = old[:, 1] - old[:, 0]
    squares = np.maximum(np.sum(directions**2, axis=1), 1e-12)
    found = []
    for k, ends in enumerate(new):
        if len(old) == len(new):
            fractions = [1, 0] if directions[k] @ (ends[1] - ends[0]) < 0 else [0, 1]
        else:
            every = np.einsum("onk,ok->on", ends - old[:, :1], directions) / squares[:, None]
            feet = old[:, :1] + np.clip(every, 0, 1)[..., None] * directions[:, None]
            k = int(np.linalg.norm(feet - ends, axis=2).sum(axis=1).argmin())
            fractions = np.clip(every[k], 0, 1).tolist()
        start, end = radii[k]
        found.append(
            np.interp(fractions, (0, 1), (start or default, end))
            if end and fractions != [0, 1]
            else radii[k]
        )
    return np.array(found)
