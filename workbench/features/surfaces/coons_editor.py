"""Edits a Coons surface side by side, also while its boundary is incomplete."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from dataclasses import dataclass

from ...core.surfaces.edge import BoundaryEdge
from ...core.surfaces.fill import find_sides
from ...core.surfaces.tangency import leading_inwards
from ...errors import InputError
from ...host.references import Element, Link, Owner, links_in, split_name
from ...host.surfaces.boundary import boundary_edges
from ...host.surfaces.tangency import NeighbourFace, holding_faces
from ...host.topological_naming import LostReference
from ...text import tr
from ..objects import ObjectOf
from .coons import (
    CoonsSurface,
    curves_and_points,
    edge_links,
    options_of,
    picked_corners,
    tangent_edges,
)


@dataclass(frozen=True)
class EdgeEntry:
    """One edge of the boundary."""

    link: Link
    name: str
    face: str  # It names the face that the edge is tangent to, or is empty.
    is_curved: bool = False  # It has that face's curvature too.


class CoonsEditor:
    """A reading of the object as it is now. After a change, make another."""

    def __init__(self, obj: ObjectOf[CoonsSurface]) -> None:
        self._obj, self._options = obj, options_of(obj)
        self._elements = self._usable_edges()
        self._edges = tangent_edges(self._elements, [], [], self._options)
        self._faces: dict[Link, Element] = {}  # It holds the face of each tangent edge.
        sharp, self._curved = self._picked("SharpEdges"), edge_links(self._picked("CurvatureEdges"))
        for picked in reversed(self._picked("TangentTo")):
            try:
                edges = tangent_edges(self._elements, [picked], sharp, self._options)
            except InputError:
                continue  # It holds no edge, and goes with the next change.
            faces = {face.name: face for face in picked.parts("Face")}
            for element, edge in zip(self._elements, edges, strict=True):
                if edge.tangency:
                    self._faces[element.link] = faces[edge.tangency.face]

    def sides(self) -> list[list[EdgeEntry]]:
        """Returns the edges by side. If they form no chains, each is a side of its own."""
        entries = {
            id(edge.source): EdgeEntry(
                e.link,
                e.name,
                self._faces[e.link].name if e.link in self._faces else "",
                e.link in self._curved and e.link in self._faces,
            )
            for e, edge in zip(self._elements, self._edges, strict=True)
        }
        try:
            sides = find_sides(self._edges, self._options, picked_corners(self._picked("Corners")))
        except InputError:
            sides = []
        grouped = [list(dict.fromkeys(entries[id(edge.source)] for edge in side)) for side in sides]
        placed = {entry for side in grouped for entry in side}
        return grouped + [[entry] for entry in entries.values() if entry not in placed]

    def toggle(self, link: Link) -> None:
        """Adds an edge, a tangent face or a corner, or takes it out if it is there."""
        picked = self._element(link)
        name = picked.element
        if name.startswith("Vertex"):
            corners = links_in(self._obj, "Corners")
            self._obj.Corners = (
                [c for c in corners if c != link] if link in corners else [*corners, link]
            )
        elif name.startswith("Face"):
            self._toggle_face(picked)
        elif any(element.link == picked.link for element in self._elements):
            self.remove([picked.link])
        else:
            boundary_edges([picked])  # This refuses what has no edges to give.
            self._obj.Boundary = [*(element.link for element in self._elements), picked.link]

    def inner_curves(self) -> list[Element]:
        """Returns the single edges and vertices that the surface passes through."""
        return [part for picked in self._picked("Through") for part in curves_and_points(picked)]

    def toggle_inner(self, link: Link) -> None:
        """Adds an inner curve or point, or takes it out if it is there."""
        present = [part.link for part in self.inner_curves()]
        picked = [part.link for part in curves_and_points(self._element(link))]
        added = [own for own in picked if own not in present]
        self._obj.Through = present + added if added else [p for p in present if p not in picked]

    def remove_inner(self, links: Collection[Link]) -> None:
        self._obj.Through = [part.link for part in self.inner_curves() if part.link not in links]

    def remove(self, links: Collection[Link]) -> None:
        """Takes these edges out of the boundary, with the faces that only they were tangent to."""
        self._obj.Boundary = [e.link for e in self._elements if e.link not in links]
        self._write_tangency({k: face for k, face in self._faces.items() if k not in links}, links)

    def set_tangent(self, links: Collection[Link], tangent: bool) -> None:
        """Makes these edges tangent or sharp.

        Each edge's face is looked for in its own object, and then in the other visible ones.
        """
        faces = {k: face for k, face in self._faces.items() if tangent or k not in links}
        for element, edge in zip(self._elements, self._edges, strict=True):
            if tangent and element.link in links and element.link not in faces:
                faces[element.link] = self._face_at(element, edge)
        self._write_tangency(faces)

    def set_curved(self, links: Collection[Link], curved: bool) -> None:
        """Makes the curvature continuous across these edges, or leaves them merely tangent."""
        self._curved = self._curved | set(links) if curved else self._curved - set(links)
        self.set_tangent(links if curved else (), True)

    def _element(self, link: Link) -> Element:
        path, name = split_name(link[1])
        owner = Owner(link[0], path, self._obj)
        picked = Element(owner, name, owner.find(name))
        if picked.shape is None:
            raise InputError(
                tr("{name} has no shape. Pick an edge, a face or a vertex.", name=picked.name)
            )
        return picked

    def _toggle_face(self, face: Element) -> None:
        others = {k: other for k, other in self._faces.items() if other.link != face.link}
        if len(others) == len(self._faces):
            edges = tangent_edges(self._elements, [face], [], self._options)
            others |= {
                e.link: face for e, edge in zip(self._elements, edges, strict=True) if edge.tangency
            }
        self._write_tangency(others)

    def _face_at(self, element: Element, edge: BoundaryEdge) -> Element:
        for owners in ([element.owner], self._visible_owners()):
            faces = {f.name: f for o in owners for f in Element(o, "", o.shape).parts("Face")}
            (found,) = self._holders([edge], list(faces.values()))
            if found:
                choices = [n.tangency(edge, self._options.angle_tolerance) for n in found]
                return faces[leading_inwards(edge, choices, self._edges).face]
        raise InputError(
            tr(
                "{edge} lies on no visible face. Show the face that it should continue.",
                edge=element.name,
            )
        )

    def _visible_owners(self) -> list[Owner]:
        dependents = {self._obj, *self._obj.InListRecursive}
        shown = [
            other
            for other in self._obj.Document.Objects
            if other.Visibility and other.isValid() and other not in dependents
        ]
        return [
            Owner(other, "", self._obj)
            for other in shown
            if not other.hasExtension("App::GroupExtension")
        ]

    def _holders(
        self, edges: Sequence[BoundaryEdge], faces: Sequence[Element]
    ) -> list[list[NeighbourFace]]:
        neighbours = [NeighbourFace(face.name, face.shape) for face in faces]
        return holding_faces(edges, neighbours, self._options.join_tolerance)

    def _write_tangency(self, faces: dict[Link, Element], removed: Collection[Link] = ()) -> None:
        used = {face.link: face for face in faces.values()}
        holders = self._holders(self._edges, list(used.values()))
        self._obj.TangentTo = list(used)
        self._obj.CurvatureEdges = [link for link in faces if link in self._curved]
        self._obj.SharpEdges = [
            element.link
            for element, found in zip(self._elements, holders, strict=True)
            if found and element.link not in faces and element.link not in removed
        ]

    def _usable_edges(self) -> list[Element]:
        picked = self._picked("Boundary")
        try:
            return boundary_edges(picked)
        except InputError:
            return [element for element in picked if element.element.startswith("Edge")]

    def _picked(self, name: str) -> Sequence[Element]:
        try:
            elements: Sequence[Element] = self._obj.Proxy.tracker(self._obj).elements(name)
        except LostReference as lost:
            elements = lost.remaining
        return elements
