"""Tries the methods of rounding and chamfering in turn. docs/rounding.md has their order."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cached_property, partial

from ...core.brep.topology import Vertex
from ...errors import EdgeError
from ...text import tr
from ..brep.neighbourhood import Neighbourhood
from ..meshing import Shape
from . import host_blends
from .picks import NoRoom, Pick, PickedChamfer, PickedEdge, RoundingResult
from .polyhedral import PolyhedralRounding
from .rolling import RollingBall

Fractions = Mapping[Pick, float]
Method = Callable[[], RoundingResult]

# Faces whose normals differ by less than this, in radians, have no edge to blend.
_SMOOTH = 1e-4


def rolling_ball(
    near: Neighbourhood, picks: Sequence[Pick], propagate: bool, spine: Sequence[Shape] = ()
) -> RollingBall:
    """Returns the rolling ball of the picks. An edge that is not sharp raises EdgeError."""
    ball = RollingBall(near, picks, propagate, spine)
    for pick in picks:
        if (angle := ball.sharpness(pick)) >= _SMOOTH:
            continue
        edge = near.edge_of(pick.edge)
        if angle < 0:
            text = tr("{name} does not lie between two faces. Leave it out.", name=pick.name)
        elif all(f.is_plane for f in near.faces if any(c.edge is edge for c in f.coedges())):
            text = tr("{name} lies between two faces of one plane. Leave it out.", name=pick.name)
        else:
            text = tr("{name} is smooth already. Leave it out.", name=pick.name)
        raise EdgeError(text, [pick.edge])
    return ball


class BlendJob:
    """Blends the picks of one solid, which are all roundings or all chamfers."""

    def __init__(self, solid: Shape, picks: Sequence[Pick], propagate: bool) -> None:
        self._solid, self._picks, self._propagate = solid, picks, propagate
        self._near = Neighbourhood(solid)
        self.ball = rolling_ball(self._near, picks, propagate)
        self._roundings = [pick for pick in picks if isinstance(pick, PickedEdge)]

    def result(self, fractions: Fractions, asks_host: bool = True) -> RoundingResult:
        """Returns the first result without a sharp corner, or else the one with the fewest.

        The picks have the given fractions of their sizes. If no method succeeds, this raises the
        rolling ball's NoRoom. The host's tools cannot be cancelled, and caps are a last resort, so
        a search for a smaller size does without both.
        """
        own, asks_host = partial(self.ball.blended, fractions), asks_host and not fractions
        sharp: list[RoundingResult] = []
        refusal = NoRoom([])
        for method in self._methods(own, fractions, asks_host):
            try:
                found = method()
            except NoRoom as fault:
                refusal = fault if method is own or not refusal.picks else refusal
                continue
            if not found.run_outs:
                return found
            sharp.append(found)
        if not sharp:
            raise refusal
        return min(sharp, key=lambda found: len(found.run_outs))

    def _methods(self, own: Method, fractions: Fractions, asks_host: bool) -> Iterator[Method]:
        in_parts: Method = partial(self._in_parts, fractions, asks_host)
        by_host: list[Method] = [self._by_host] if asks_host else []
        if self._roundings and (self._radii_differ or self._polyhedral.has_free_corners):
            yield from (in_parts, own, *by_host)
        else:
            yield own
            yield from (in_parts, *by_host) if self._roundings else by_host
        if not fractions:
            yield partial(self.ball.blended, fractions, caps=True)

    @cached_property
    def _polyhedral(self) -> PolyhedralRounding:
        return PolyhedralRounding(self._near, self._roundings)

    @cached_property
    def _radii_differ(self) -> bool:
        """Tells whether edges at curved faces meet with different constant radii."""
        at_curved = set(self._roundings).difference(self._polyhedral.picks)
        radii_at: dict[Vertex, set[float]] = {}
        for pick in (one for one in at_curved if one.is_constant):
            for vertex in self._near.edge_of(pick.edge).ends:
                radii_at.setdefault(vertex, set()).add(pick.size)
        return any(len(radii) > 1 for radii in radii_at.values())

    def _in_parts(self, fractions: Fractions, asks_host: bool) -> RoundingResult:
        """Rounds the polyhedral edges by their own method, and then the others."""
        scaled = {pick: pick.scaled(fractions.get(pick, 1)) for pick in self._roundings}
        found = RoundingResult(self._solid)
        if first := self._polyhedral.picks:
            found = self._polyhedral.rounded({pick: scaled.pop(pick).radii for pick in first})
        if not scaled:
            return found
        if asks_host and self._radii_differ:
            self._need_whole_chains()
            made = host_blends.filleted(found.solid, list(scaled.values()))
            return replace(found, solid=made, by_host=[pick.name for pick in scaled])
        if not first:
            raise NoRoom([])
        rest = [host_blends.found_again(found.solid, pick) for pick in scaled.values()]
        try:
            more = BlendJob(found.solid, rest, self._propagate).result({}, asks_host)
        except NoRoom as fault:
            blamed = {pick.name for pick in fault.picks}
            raise NoRoom([pick for pick in scaled if pick.name in blamed], fault.reason) from None
        run_outs = [*found.run_outs, *more.run_outs]
        error = max(found.tangent_error, more.tangent_error)
        return replace(more, tangent_error=error, run_outs=run_outs)

    def _by_host(self) -> RoundingResult:
        self._need_whole_chains()
        if self._roundings:
            made = host_blends.filleted(self._solid, self._roundings)
            # Blends that cross must not pass as one that rolls on the other.
            if len({pick.radii for pick in self._roundings}) > 1:
                host_blends.check_on_ball(made, self._solid, self._roundings)
        else:
            chamfers = [pick for pick in self._picks if isinstance(pick, PickedChamfer)]
            made = host_blends.chamfered(self._solid, chamfers)
        return RoundingResult(made, by_host=[pick.name for pick in self._picks])

    def _need_whole_chains(self) -> None:
        """Raises NoRoom if the host would take along edges that the user has left out."""
        if not self._propagate and RollingBall(self._near, self._picks, propagate=True).spreads():
            raise NoRoom([])
