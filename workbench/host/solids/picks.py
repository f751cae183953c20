"""What a rounding or a chamfer is given, and what it gives back."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from enum import IntEnum

from ...core.solids.rounding.edge_ends import Radii
from ...kernel.api import Array
from ..meshing import Shape


@dataclass(frozen=True, eq=False)
class PickedEdge:
    """An edge of the host's solid, with its radii at its first and last parameter."""

    name: str
    edge: Shape
    radii: Radii
    has_priority: bool = False

    @property
    def size(self) -> float:
        return max(self.radii)

    @property
    def is_constant(self) -> bool:
        return self.radii[0] == self.radii[1]

    def scaled(self, fraction: float) -> PickedEdge:
        return replace(self, radii=(fraction * self.radii[0], fraction * self.radii[1]))


@dataclass(frozen=True, eq=False)
class PickedChamfer:
    """An edge of the host's solid, with the size of its chamfer."""

    name: str
    edge: Shape
    distance: float  # It is measured on `face`, in mm.
    face: Shape  # It is one of the edge's two faces.
    second_distance: float = 0  # It is measured on the other face. 0 takes `angle` or `distance`.
    angle: float = 0  # The chamfer leaves `face` at this angle, in degrees. 0 takes a distance.

    @property
    def size(self) -> float:
        return max(self.distance, self.second_distance)


Pick = PickedEdge | PickedChamfer


class Reason(IntEnum):
    """Why a blend fails. The numbers are those of native/src/blend/refusal.hpp."""

    NO_SECTION = 0
    NO_CLOSURE = 1
    CROSSING = 2
    LOOSE = 3
    NO_CONTACT = 4
    OVERLAP = 5


class NoRoom(Exception):
    """The sizes do not fit. `picks` are the edges that may be to blame."""

    def __init__(self, picks: Sequence[Pick], reason: Reason = Reason.NO_CLOSURE) -> None:
        self.picks, self.reason = picks, reason


@dataclass(frozen=True)
class RoundingResult:
    """A rounded or chamfered solid, with what its object reports about it."""

    solid: Shape
    tangent_error: float = 0  # degrees
    run_outs: Sequence[Array] = ()
    by_host: Sequence[str] = ()
    overflows: Sequence[str] = ()  # The blends of these edges run over a hole or an edge.
