"""What lofts, Gordon surfaces and sweeps share: tolerances, gaps, caps and a place in a Body."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any, ClassVar

import Part

from ...core.surfaces.skinning.options import SkinOptions
from ...core.surfaces.skinning.path import Path
from ...core.surfaces.skinning.skin import Skin
from ...errors import FitError, InputError
from ...host import bodies
from ...host.arrays import to_array
from ...host.integrals import volume_of
from ...host.references import Element, Owner, links_from, links_in, split_name
from ...host.surfaces.paths import PickedPath, picked_net, picked_paths, picked_sections
from ...host.surfaces.skins import skin_shape
from ...text import later, tr
from ..base import active_document
from ..derived import DerivedFeature, base_for
from ..objects import ObjectOf, Self
from ..properties import RESULT, Choice, Flag, Length, Link, Numbers, References, Texts

_DEFAULTS = SkinOptions()
_ADD, _CUT = later("Add"), later("Cut")
_VOLUME_SLACK = 1e-6  # Keijo's integrals are good to this share.


class SkinFeature(DerivedFeature, abstract=True):
    """Is a surface through curves. As a solid, it can be added to Base or cut from it."""

    needs_base = False
    # These turn the elements of the properties that hold curves into chains.
    readers: ClassVar[Mapping[str, Callable[[Sequence[Element], float], list[PickedPath]]]] = {
        "Sections": picked_sections,
        "Guides": picked_paths,
        "Rails": picked_paths,
        "Curves": picked_net,
    }

    Solid = Flag(later("Cap the ends, and make a solid"), False)
    Base = Link(later("Solid to which this one is added, or from which it is cut"), group="Solid")
    Operation = Choice(later("What is done to Base"), group="Solid", choices=[_ADD, _CUT])

    Tolerance = Length(
        later("Largest allowed gap to the curves, unless their own tolerance is larger"),
        _DEFAULTS.tolerance,
        group="Tolerances",
        least=1e-7,
        most=1e3,
    )
    JoinTolerance = Length(
        later("Largest gap between the ends of two edges that is closed"),
        1e-4,
        group="Tolerances",
        least=0,
        most=1e3,
    )
    MaxMiss = Length(
        later("Largest distance between two curves that are taken to cross"),
        _DEFAULTS.max_miss,
        group="Tolerances",
        least=1e-6,
        most=1e3,
    )

    Gap = Length(later("Largest measured gap to any curve"), **RESULT)
    GapCurves = Texts(later("Curves to which the gap is measured"), **RESULT)
    Gaps = Numbers(later("Largest measured gap to each of GapCurves, in mm"), **RESULT)
    Misses = Texts(later("Curves that should cross and do not quite, the worst first"), **RESULT)

    def skins(self, obj: ObjectOf[Self]) -> list[Skin]:
        """Returns the surface and then those of any holes, and sets the subclass's own results."""
        raise NotImplementedError

    @classmethod
    def make_from(cls, values: Mapping[str, Any], in_body: bool) -> ObjectOf[Self]:
        """Adds a computed object. In a Body, which is that of Base or the curves, it is a solid."""
        if not isinstance(in_body, bool):
            raise InputError(tr("in_body is {value!r}. Give True or False.", value=in_body))
        values = dict(values)
        if not in_body:
            obj = cls.make(values)
            obj.Proxy.take_place(obj)
            return obj
        base = values.pop("Base", None)
        if base is None:
            links = (
                links_from(values.get(n), n, active_document()) for n in cls._names_of(References)
            )
            base = bodies.holder_of(source for some in links for source, _ in some)
            if base is None:
                raise InputError(
                    tr("No curve is in a Body. Give the Body as Base, or leave out in_body.")
                )
        if not bodies.is_empty_body(base := base_for(base, False)):
            base = bodies.feature_to_follow(base)
        return cls.make_on(base, True, values | {"Solid": True})

    def build(self, obj: ObjectOf[Self]) -> Part.Shape:
        skins = self.skins(obj)
        is_solid = obj.Solid or obj.Base is not None or bodies.is_body_feature(obj)
        shape = skin_shape(skins, is_solid)
        if obj.Base is not None:
            shape = _combined(obj, shape)
        elif obj.Operation == _CUT:
            raise InputError(tr("There is no Base to cut from. Set Operation to Add."))
        gaps = {name: gap for skin in skins for name, gap in skin.gaps.items()}
        obj.Gap, obj.GapCurves, obj.Gaps = max(gaps.values()), list(gaps), list(gaps.values())
        obj.Misses = [
            tr("{first} and {second}: {distance:.3g} mm", **miss._asdict())
            for miss in sorted(skins[0].misses, key=lambda miss: -miss.distance)
        ]
        return shape

    def options(self, obj: ObjectOf[Self], **more: Any) -> SkinOptions:
        return SkinOptions(obj.Tolerance.Value, obj.MaxMiss.Value, **more)

    def curves(self, obj: ObjectOf[Self], name: str) -> list[PickedPath]:
        """Returns the chains and points of a property, in the order of picking."""
        order = [(owner.Name, split_name(sub)[0]) for owner, sub in links_in(obj, name)]
        groups = defaultdict(list)  # The tracker gives the elements object by object.
        for element in reversed(self.tracker(obj).elements(name)):
            groups[element.owner.obj.Name, element.owner.path].append(element)
        elements = [groups[key].pop() for key in order if groups[key]]
        elements += [element for rest in groups.values() for element in reversed(rest)]
        return self.readers[name](elements, obj.JoinTolerance.Value)

    def paths(self, obj: ObjectOf[Self], name: str) -> list[Path]:
        return [curve.path() for curve in self.curves(obj, name)]


def picked_points(picked: Sequence[Element]) -> list[Path]:
    vertices = [vertex for element in picked for vertex in element.parts("Vertex")]
    points = to_array(vertex.shape.Point for vertex in vertices)
    return [Path.point(vertex.name, point) for vertex, point in zip(vertices, points, strict=True)]


def flipped_sections(numbers: Sequence[int], count: int) -> set[int]:
    """Returns the indices of the sections whose numbers, from 1, are given."""
    for number in (number for number in numbers if not 1 <= number <= count):
        raise InputError(
            tr(
                "Flipped holds {number}. Give numbers of sections, from 1 to {count}.",
                number=number,
                count=count,
            )
        )
    return {number - 1 for number in numbers}


def each_once(references: Any, name: str = "Sections") -> Any:
    """Returns a macro's references, and raises InputError if one of them stands twice.

    The property would silently keep it once.
    """
    if isinstance(references, Iterator):
        references = list(references)
    links_from(references, name, document := active_document())
    seen = set()
    for entry in references if isinstance(references, list | tuple) else ():
        if isinstance(entry, str) or (
            isinstance(entry, list | tuple) and all(isinstance(x, str) for x in entry)
        ):
            break  # It is a lone reference with the names of its elements.
        if (links := frozenset(links_from([entry], name, document))) in seen:
            raise InputError(
                tr(
                    "{label} stands twice in {name}, and would coincide with itself. Give it once; "
                    "a loft that returns to its start is made with Closed.",
                    label=next(iter(links))[0].Label,
                    name=name,
                )
            )
        seen.add(links)
    return references


def _combined(obj: ObjectOf[SkinFeature], tool: Part.Shape) -> Part.Shape:
    """Returns Base with or without the solid. The host's Boolean is checked by the volumes."""
    base = Owner(obj.Base, "", obj).shape
    names = {"label": obj.Label, "base": obj.Base.Label}
    if base.isNull() or not base.Solids:
        raise InputError(tr("{base} has no solid. Give {label} another Base.", **names))
    is_cut = obj.Operation == _CUT
    made = base.cut(tool) if is_cut else base.fuse(tool)
    old, own, new = volume_of(base), volume_of(tool), volume_of(made) if made.Solids else 0.0
    low, high = (old - own, old) if is_cut else (max(old, own), old + own)
    slack = _VOLUME_SLACK * (old + own)
    if not (made.Solids and made.isValid() and low - slack <= new <= high + slack):
        raise FitError(
            tr(
                "FreeCAD's Boolean of {label} and {base} gives no proper solid. Let their faces "
                "cross clearly, or coincide exactly.",
                **names,
            )
        )
    return made.Solids[0] if len(made.Solids) == 1 else made
