"""Gives a shape an element map, by which FreeCAD 1.0 and later follow references to it.

The names come from geometry and adjacency alone, so it does not matter how the shape was made.

- A face on the surface of an input's face is named after the feature that first made that face.
  FreeCAD's own name for it would change with each feature that is put in between.
- A new face is named after the edge that it replaces, or else after its neighbours.
- An edge or a vertex is named after its faces.
"""

from __future__ import annotations

import hashlib
import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import Any

import FreeCAD
import numpy as np
import Part

from .brep.measures import box_of
from .failures import HostError
from .meshing import Shape
from .references import DocumentObject, Owner, ShapeIndex

HAS_ELEMENT_MAPS = hasattr(Part.Shape, "ElementMap")

_OWN_NAME = re.compile(r"K([0-9a-f]{16});[FEV]")
_INDEXED = re.compile(r"Face\d+")
_ON_SURFACE = 1e-4  # mm. A blend may raise a tolerance to this.
# A face is compared with a surface at these fractions of its parameter range.
_SAMPLES = (0.5, 0.5), (0.3, 0.6), (0.65, 0.35)
# Elements that nothing else tells apart are counted along this direction, which no axis favours.
_SKEW = FreeCAD.Vector(0.2673, 0.5345, 0.8018)


class _Topology:
    """Lists the elements of a shape, and the faces around each edge and vertex."""

    def __init__(self, shape: Shape) -> None:
        bare: Any = Part.Shape(shape)
        if HAS_ELEMENT_MAPS:  # With a map, each element that is fetched would get one too.
            bare.Tag, bare.ElementMap = 0, {}
        self.shape: Shape = bare
        self.faces: list[Shape] = self.shape.Faces

    @cached_property
    def edges(self) -> list[Shape]:
        return list(self.shape.Edges)

    @cached_property
    def edge_index(self) -> ShapeIndex:
        return ShapeIndex(self.edges)

    @cached_property
    def faces_at_edges(self) -> list[list[int]]:
        return self.faces_at("Edges", self.edges)

    def faces_at(self, kind: str, elements: Sequence[Shape]) -> list[list[int]]:
        index = self.edge_index if kind == "Edges" else ShapeIndex(elements)
        found: list[list[int]] = [[] for _ in elements]
        for k, face in enumerate(self.faces):
            for element in getattr(face, kind):
                found[index.of(element)].append(k)
        return found


class _Input(_Topology):
    """Is an input's shape, in the frame of the result."""

    def __init__(self, obj: DocumentObject, referrer: DocumentObject) -> None:
        # A base that has failed still has the shape from which its user was made.
        is_base = obj is getattr(referrer, "BaseFeature", None)
        shape = obj.Shape if is_base else Owner(obj, "", referrer).shape
        super().__init__(shape)
        self.obj = obj
        self.names: dict[str, Any] = getattr(shape, "ElementReverseMap", {})

    def name_of(self, element: str) -> str:
        """Returns FreeCAD's name for the element, or nothing if the shape has no map."""
        name = self.names.get(element, "")
        return str(name if isinstance(name, str) else name[0])

    @cached_property
    def face_keys(self) -> list[str]:
        """Returns a text for each face, which stays as it is while the model changes."""
        elements = [f"Face{k + 1}" for k in range(len(self.faces))]
        keys = list(map(self._origin_of, elements))
        counts = Counter(keys)  # The copies in a pattern have one origin.
        return [
            key if counts[key] == 1 else _digest(key, self.name_of(element))
            for key, element in zip(keys, elements, strict=True)
        ]

    def _origin_of(self, element: str) -> str:
        maker, name = self.obj, self.name_of(element) or element
        if name != element and not _OWN_NAME.match(name) and hasattr(maker, "getElementHistory"):
            for step in maker.getElementHistory(element, True, True):
                if isinstance(step[0], FreeCAD.DocumentObject):
                    maker, name = step[:2]
        if own := _OWN_NAME.match(name):
            return own[1]
        indexed = _INDEXED.match(name)  # A primitive's face is found with or without its history.
        return _digest(maker.Name, indexed[0] if indexed else name)

    def edges_between(self, faces: Iterable[int]) -> dict[frozenset[int], list[Shape]]:
        """Returns the edges of these faces, by those of the faces that they bound."""
        owners = [(k, edge) for k in faces for edge in self.faces[k].Edges]
        index, around = ShapeIndex([edge for _, edge in owners]), defaultdict(set)
        for k, edge in owners:
            around[index.of(edge)].add(k)
        found = defaultdict(list)
        for first, sides in around.items():
            found[frozenset(sides)].append(owners[first][1])
        return found


# This is a face of an input: the input's number, and the face's, from 0.
_Source = tuple[int, int]


def element_map(
    shape: Shape, obj: DocumentObject, inputs: Sequence[DocumentObject]
) -> dict[str, str]:
    """Returns the elements of the object's new shape by their names. Its base comes first."""
    made, sources = _Topology(shape), [_Input(one, obj) for one in inputs]
    origins = _origins_of_faces(made, sources)
    base = sources[0]
    in_base = {k: face for k, (source, face) in origins.items() if source == 0}
    vanished = _changed_edges(made, base, in_base)[1]

    keys = {k: sources[source].face_keys[face] for k, (source, face) in origins.items()}
    keys |= _keys_of_new_faces(made, base, in_base, vanished, keys, obj.Name)
    faces = _distinct([keys[k] for k in range(len(made.faces))], made.faces)
    vertices = made.shape.Vertexes
    edges, points = (
        _distinct([_digest(*sorted(faces[k] for k in one)) for one in around], elements)
        for around, elements in (
            (made.faces_at_edges, made.edges),
            (made.faces_at("Vertexes", vertices), vertices),
        )
    )
    return {
        f"K{key};{kind[0]}": f"{kind}{k}"
        for kind, listed in (("Face", faces), ("Edge", edges), ("Vertex", points))
        for k, key in enumerate(listed, 1)
    }


def continued_elements(shape: Shape, obj: DocumentObject, base: DocumentObject) -> dict[str, str]:
    """Returns, by their names, the face or edge of the base that each of the shape's continues."""
    made, source = _Topology(shape), _Input(base, obj)
    faces = {k: face for k, (_, face) in _origins_of_faces(made, [source]).items()}
    olds = dict(enumerate(made.edges)) | _changed_edges(made, source, faces)[0]
    edges = {k: n for k, edge in olds.items() if (n := source.edge_index.find(edge)) is not None}
    return {
        f"{kind}{new + 1}": f"{kind}{old + 1}"
        for kind, pairs in (("Face", faces), ("Edge", edges))
        for new, old in pairs.items()
    }


def has_own_names(shape: Shape) -> bool:
    """Says whether the shape's names come from `element_map`."""
    return not shape.isNull() and bool(_OWN_NAME.match(shape.getElementMappedName("Face1")))


def _origins_of_faces(made: _Topology, sources: Sequence[_Input]) -> dict[int, _Source]:
    """Returns, for each face that lies on the surface of an input's face, that face."""
    index, found = ShapeIndex(made.faces), {}
    changed = []
    for number, source in enumerate(sources):
        for k, face in enumerate(source.faces):
            if (same := index.find(face)) is None or same in found:
                changed.append((number, k))
            else:
                found[same] = number, k
    if not changed:
        return found
    faces = [sources[number].faces[k] for number, k in changed]
    boxes = np.array(list(map(box_of, faces)))
    for k in (k for k in range(len(made.faces)) if k not in found):
        face, box = made.faces[k], box_of(made.faces[k])
        # A face that was extended to close a gap still meets the old one.
        meet = np.maximum(boxes[:, 0] - box[1], box[0] - boxes[:, 1]).max(axis=1) <= _ON_SURFACE
        near = sorted(np.flatnonzero(meet), key=lambda old: np.abs(boxes[old] - box).sum())
        u0, u1, v0, v1 = face.ParameterRange
        points = [face.valueAt(u0 + a * (u1 - u0), v0 + b * (v1 - v0)) for a, b in _SAMPLES]
        for old in near:
            if _lie_on(points, faces[old]):
                found[k] = changed[old]
                break
    return found


def _lie_on(points: Sequence[FreeCAD.Vector], face: Shape) -> bool:
    try:
        surface = face.Surface
        return all((surface.value(*surface.parameter(p)) - p).Length < _ON_SURFACE for p in points)
    except (TypeError, HostError):  # Some kinds of geometry cannot be asked.
        return False


def _changed_edges(
    made: _Topology, base: _Input, in_base: dict[int, int]
) -> tuple[dict[int, Shape], dict[frozenset[int], list[Shape]]]:
    """Returns the old edge that each changed one continues, and by their faces those that went."""
    changed = {old for k, old in in_base.items() if not made.faces[k].isSame(base.faces[old])}
    between = base.edges_between(changed)
    kept = {made.edge_index.find(edge) for edges in between.values() for edge in edges}
    free = {
        sides: [edge for edge in edges if made.edge_index.find(edge) is None]
        for sides, edges in between.items()
    }
    found = {}
    for k, faces in enumerate(made.faces_at_edges):
        if k not in kept and (edges := free.get(frozenset(in_base.get(f, -1) for f in faces))):
            found[k] = edges[_nearest(edges, made.edges[k])]
    taken = set(map(id, found.values()))
    vanished = {
        sides: gone
        for sides, edges in free.items()
        if len(sides) == 2 and (gone := [edge for edge in edges if id(edge) not in taken])
    }
    return found, vanished


def _keys_of_new_faces(
    made: _Topology,
    base: _Input,
    in_base: dict[int, int],
    vanished: dict[frozenset[int], list[Shape]],
    keys: dict[int, str],
    maker: str,
) -> dict[int, str]:
    neighbours: dict[int, set[int]] = {k: set() for k in range(len(made.faces)) if k not in keys}
    for faces in made.faces_at_edges:
        for k in neighbours.keys() & faces:
            neighbours[k].update(faces)
    blends = {}
    for k, around in neighbours.items():
        supports = {in_base[face] for face in around if face in in_base}
        covered = [
            (e, sides) for sides, gone in vanished.items() if sides <= supports for e in gone
        ]
        if covered:
            sides = covered[_nearest([edge for edge, _ in covered], made.faces[k])][1]
            blends[k] = _digest(maker, *sorted(base.face_keys[face] for face in sides))
    known = keys | blends
    return blends | {
        k: _digest(maker, "among", *sorted(known[face] for face in around if face in known))
        for k, around in neighbours.items()
        if k not in blends
    }


def _nearest(edges: Sequence[Shape], element: Shape) -> int:
    """Returns the index of the edge whose box is most like the element's."""
    if len(edges) == 1:
        return 0
    box = box_of(element)
    return int(np.argmin([np.abs(box_of(edge) - box).sum() for edge in edges]))


def _distinct(keys: list[str], elements: Sequence[Shape]) -> list[str]:
    """Numbers the elements that share a key by their places. The first keeps the key."""
    sharing = defaultdict(list)
    for k, key in enumerate(keys):
        sharing[key].append(k)
    for key, group in sharing.items():
        if len(group) > 1:
            group.sort(key=lambda k: elements[k].BoundBox.Center.dot(_SKEW))
            for rank, k in enumerate(group[1:]):
                keys[k] = _digest(key, str(rank))
    return keys


def _digest(*texts: str) -> str:
    return hashlib.blake2b(" ".join(texts).encode(), digest_size=8).hexdigest()
