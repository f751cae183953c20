"""The results of a thermal analysis, as it stores them and as a macro reads them. All in K."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from ...core.thermal.model import FLOWS, Outcome
from ...errors import InputError
from ...host.references import DocumentObject
from ...host.stored_arrays import store_arrays, stored_arrays
from ...kernel.api import Array, Indices
from ...text import tr
from ..item import distinct
from .assembling import Inputs


@dataclass(frozen=True, eq=False)
class UnitTemperatures:
    """NaN for a unit that exchanges no heat with anything, and for a limit that it has not."""

    name: str
    lowest: float  # and the next: of any of its nodes at any time
    highest: float
    lower_limit: float = field(repr=False)
    upper_limit: float = field(repr=False)
    mean: Array = field(repr=False)  # and the next two: at each time
    coldest: Array = field(repr=False)
    hottest: Array = field(repr=False)
    faces: dict[str, Array] = field(repr=False)  # the mean of each, at each time

    @property
    def margin(self) -> float:
        """To the nearer limit; negative beyond it."""
        return float(np.fmin(self.lowest - self.lower_limit, self.upper_limit - self.highest))


@dataclass(frozen=True, eq=False)
class CaseTemperatures:
    name: str
    times: Array = field(repr=False)  # s
    balance: dict[str, float] = field(repr=False)  # mean powers in W
    imbalance: float  # what they leave over, as a share of what passes
    duties: dict[str, float] = field(repr=False)  # the share of the time that each heater is on
    orbits: int  # that were run
    _outcome: Outcome = field(repr=False)
    _results: Results = field(repr=False)

    @cached_property
    def units(self) -> list[UnitTemperatures]:
        return [self._results.unit(k, self._outcome) for k in range(len(self._results.names))]

    def __getitem__(self, unit: Any) -> UnitTemperatures:
        """By its object, or by its name."""
        results = self._results
        known, wanted = (
            (results.keys, str(unit.ID)) if hasattr(unit, "ID") else (results.names, unit)
        )
        if known.count(wanted) != 1:
            raise InputError(
                tr(
                    "{count} units are called {name}. Give the object, or look through `units`.",
                    count=known.count(wanted),
                    name=getattr(unit, "Label", unit),
                )
            )
        return self.units[known.index(wanted)]


class Results:
    def __init__(self, obj: DocumentObject) -> None:
        arrays = stored_arrays(obj)
        self.names: list[str] = obj.UnitNames
        self.keys: list[str] = obj.UnitKeys
        self.corners: Array = arrays["corners"]
        self.counts: Indices = arrays["counts"]
        self.owners: Indices = arrays["owners"]
        self.units: Indices = arrays["units"]
        self.limits: Array = arrays["limits"]
        self.contacts: Array = arrays["contacts"]
        self._faces, self._areas, self._shares = (arrays[k] for k in ("faces", "areas", "shares"))
        self.outcomes, self.cases = [], []
        for k, name in enumerate(obj.CaseNames):
            outcome = Outcome(*(arrays[f"{key}{k}"][()] for key in Outcome.__dataclass_fields__))
            balance = dict(zip(FLOWS, outcome.flows.tolist(), strict=True))
            duties = dict(zip(obj.HeaterNames, outcome.duties.tolist(), strict=True))
            totals = balance, float(outcome.imbalance), duties, int(outcome.orbits)
            self.outcomes.append(outcome)
            self.cases.append(CaseTemperatures(name, outcome.times, *totals, outcome, self))

    def unit(self, index: int, outcome: Outcome) -> UnitTemperatures:
        nodes = slice(*np.searchsorted(self.units, (index, index + 1)))
        frames, surfaces = (
            outcome.frames[:, nodes],
            np.flatnonzero(self.units[self.owners] == index),
        )
        faces = {}
        for number in np.unique(self._faces[surfaces]):
            own = surfaces[self._faces[surfaces] == number]
            weights = self._areas[own] / self._areas[own].sum()
            faces[f"Face{number}"] = outcome.frames[:, self.owners[own]] @ weights
        known = ~np.isnan(frames[0])  # one solid of several may be stranded
        weights = self._shares[nodes][known]
        return UnitTemperatures(
            self.names[index],
            float(np.fmin.reduce(outcome.lowest[nodes])),
            float(np.fmax.reduce(outcome.highest[nodes])),
            lower_limit=float(self.limits[index, 0]),
            upper_limit=float(self.limits[index, 1]),
            mean=frames[:, known] @ weights / (weights.sum() or math.nan),
            coldest=np.fmin.reduce(frames, axis=1),
            hottest=np.fmax.reduce(frames, axis=1),
            faces=faces,
        )


def store(
    obj: DocumentObject, inputs: Inputs, names: Sequence[str], outcomes: Sequence[Outcome]
) -> None:
    division = inputs.division
    pairs, where = np.unique(division.units[inputs.contacts], False, True, axis=0)
    arrays = {name: getattr(division, name) for name in ("corners", "counts", "owners", "units")}
    arrays |= {"faces": division.faces, "areas": division.areas, "shares": division.capacities}
    arrays["limits"] = inputs.limits
    arrays["contacts"] = np.column_stack((pairs, np.bincount(where.ravel(), inputs.contact_areas)))
    for k, outcome in enumerate(outcomes):
        arrays |= {f"{key}{k}": value for key, value in vars(outcome).items()}
    store_arrays(obj, arrays)
    obj.UnitNames, obj.UnitKeys = inputs.roster.names, inputs.roster.keys
    obj.CaseNames, obj.HeaterNames = list(names), distinct(inputs.heaters.names)
