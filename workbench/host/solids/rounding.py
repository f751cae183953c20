"""Rounds edges of a solid: by Keijo's method between planar faces, else by the host's fillet.

Each result is checked for validity and for faces that cross. If the radii do not fit, a bisection
finds the largest that do, for the error message. See docs/methods/rounding.md.
"""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence

import Part

from ...core.solids.rounding.edge_ends import Radii
from ...errors import FitError, InputError
from ...kernel import native
from ...text import tr
from ..brep.neighbourhood import Neighbourhood
from ..failures import HostError
from ..integrals import volume_of
from ..meshing import Shape
from .picks import NoRoom, PickedEdge, RoundingResult
from .polyhedral import PolyhedralRounding

# If not even this fraction of a radius fits, the fault lies elsewhere.
_LEAST_FRACTION = 1e-3
# This only bounds the search, which ends sooner, when four digits of the radius are known.
_BISECTIONS = 34


class RoundingJob:
    """Rounds the picked edges of one solid. An edge that is not sharp raises InputError."""

    def __init__(self, solid: Shape, picks: Sequence[PickedEdge]) -> None:
        self._solid, self._picks = solid, picks
        self._polyhedral = PolyhedralRounding(Neighbourhood(solid), picks)
        own = set(self._polyhedral.picks)
        self._for_host = [pick for pick in picks if pick not in own]
        for pick in filter(lambda one: _is_smooth(solid, one.edge), self._for_host):
            raise InputError(tr("{name} is smooth already. Leave it out.", name=pick.name))

    def result(self) -> RoundingResult:
        """Returns the rounding, or raises an error that names the largest radius that fits."""
        try:
            return self._scaled({})
        except NoRoom as fault:
            raise self._explained(fault.picks or self._picks) from None

    def _explained(self, blamed: Sequence[PickedEdge]) -> FitError | InputError:
        """Returns the error for radii that do not fit.

        Edges of one radius shrink together in the search, as the user would change them.
        """
        order = sorted(blamed, key=lambda pick: -max(pick.radii))
        firsts = {pick.radii: pick for pick in order[::-1]}
        # Each search costs about a dozen roundings, so only the four largest radii are tried alone.
        groups = [
            (pick, [one for one in self._picks if one.radii == pick.radii])
            for pick in list(firsts.values())[::-1][:4]
        ]
        for pick, group in (*groups, (order[0], self._picks)):
            if (fraction := self._largest(group, max(pick.radii))) is None:
                continue
            text = tr(
                "{name} has no room for a radius of {radius:g} mm. The largest that fits is "
                "{largest:g} mm",
                name=pick.name,
                radius=max(pick.radii),
                largest=fraction * max(pick.radii),
            )
            if len(group) == 1:
                return InputError(f"{text}.")
            if any(one.radii != pick.radii for one in group):
                return InputError(
                    tr("{text}, with all other radii smaller in proportion.", text=text)
                )
            return InputError(tr("{text}, on all the edges of that radius.", text=text))
        return FitError(
            tr(
                "{name} cannot be rounded with any radius. Leave it out, or pick the edges that "
                "it meets too.",
                name=order[0].name,
            )
        )

    def _largest(self, group: Sequence[PickedEdge], radius: float) -> float | None:
        """Returns the largest fraction of the group's radii that was tried and fits.

        It gives a radius of four digits. Returns None if not even the least fraction fits.
        """

        def fits(fraction: float) -> bool:
            native().checkpoint(0.5)
            try:
                return bool(self._scaled(dict.fromkeys(group, fraction)))
            except NoRoom:
                return False

        low, high = min(1, self._solid.BoundBox.DiagonalLength / radius) * _LEAST_FRACTION, 1.0
        if not fits(low):
            return None
        for _ in range(_BISECTIONS):
            middle = float(f"{math.sqrt(low * high) * radius:.4g}") / radius
            if not low < middle < high:
                break
            low, high = (middle, high) if fits(middle) else (low, middle)
        return low

    def _scaled(self, fractions: Mapping[PickedEdge, float]) -> RoundingResult:
        """Rounds with some of the radii scaled down, or raises NoRoom."""

        def radii_of(pick: PickedEdge) -> Radii:
            first, last = (radius * fractions.get(pick, 1) for radius in pick.radii)
            return first, last

        found = RoundingResult(self._solid)
        if own := self._polyhedral.picks:
            found = self._polyhedral.rounded({pick: radii_of(pick) for pick in own})
        solid = found.solid
        groups: dict[Radii, list[PickedEdge]] = {}
        for pick in self._for_host:
            groups.setdefault(radii_of(pick), []).append(pick)
        for radii in sorted(groups, reverse=True):
            solid = _filleted(solid, groups[radii], radii)
        return RoundingResult(
            solid, found.tangent_error, found.run_outs, [pick.name for pick in self._for_host]
        )


def _is_smooth(solid: Shape, edge: Shape) -> bool:
    faces, (first, last) = solid.ancestorsOfType(edge, Part.Face), edge.ParameterRange
    points = (edge.valueAt(first + fraction * (last - first)) for fraction in (0.2, 0.5, 0.8))
    normals = ([face.normalAt(*face.Surface.parameter(p)) for face in faces] for p in points)
    return all(some[0].getAngle(some[-1]) < 1e-3 for some in normals)


def _filleted(solid: Shape, picks: Sequence[PickedEdge], radii: Radii) -> Shape:
    """Returns the host's fillet, or raises NoRoom.

    The host may raise, or give a solid that is invalid, crosses itself or has lost its bulk.
    """
    try:
        edges = [_found_again(solid, pick) for pick in picks]
        made = solid.makeFillet(*dict.fromkeys(radii), edges)
        # This is a generous bound on the volume that blends along all edges could change.
        most = max(radii) ** 2 * (sum(edge.Length for edge in made.Edges) + max(radii))
        is_sound = len(made.Solids) == 1 and made.isValid() and made.Volume > 0
        is_near = is_sound and abs(volume_of(made) - volume_of(solid)) < most
        if is_near and (not _crosses_itself(made) or _crosses_itself(solid)):
            return made.Solids[0]
    except (HostError, StopIteration):
        pass
    raise NoRoom(picks)


def _crosses_itself(shape: Shape) -> bool:
    try:
        shape.check(True)
    except ValueError as error:
        return "SelfIntersect" in str(error)
    return False


def _found_again(solid: Shape, pick: PickedEdge) -> Shape:
    """Returns the edge of a partly rounded solid that holds the middle of a picked one."""
    middle = pick.edge.valueAt(sum(pick.edge.ParameterRange) / 2)
    point, tolerance = Part.Vertex(middle), 10 * pick.edge.Tolerance

    def holds(edge: Shape) -> bool:
        box = edge.BoundBox
        box.enlarge(0.05 * box.DiagonalLength + tolerance)
        return bool(box.isInside(middle) and edge.distToShape(point)[0] < tolerance)

    return next(filter(holds, solid.Edges))
