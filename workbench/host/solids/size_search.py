"""Explains a blend that does not fit, by a search for the largest size that does."""

from __future__ import annotations

import math
import time
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress

from ... import kernel
from ...errors import SizeError
from ...text import tr
from .picks import NoRoom, Pick, PickedChamfer, PickedEdge

# The search stops after this many seconds, with the best size that it has found.
SECONDS = 3.0
# These fractions are tried until one fits. A blend can fail at one size and fit at a larger one.
_FRACTIONS = 0.5, 0.25, 0.75, 0.1, 0.03, 0.003
# This only bounds the bisection, which ends sooner, when four digits of the size are known.
_BISECTIONS = 34


class _OutOfTime(Exception):
    pass


class SizeSearch:
    """`attempt` blends with fractions of the picks' sizes, and raises NoRoom if they do not fit."""

    def __init__(
        self, picks: Sequence[Pick], attempt: Callable[[Mapping[Pick, float]], object], span: float
    ) -> None:
        self._picks, self._attempt = picks, attempt
        self._span = span  # No size fits that is larger than this, in mm.
        self._deadline = time.monotonic() + SECONDS
        self._misfits: set[float] = set()

    def error(self, blamed: Sequence[Pick], sharpness: Callable[[Pick], float]) -> SizeError:
        """Returns the error. Edges of one size shrink together, as the user would change them.

        `sharpness` gives the largest angle between the normals at a pick's edge, in radians.
        """
        pick = max(blamed or self._picks, key=lambda one: one.size)
        alike = [one for one in self._picks if _sizes(one) == _sizes(pick)]
        kind = tr("radius") if isinstance(pick, PickedEdge) else tr("distance")
        values = {"name": pick.name, "kind": kind, "size": pick.size}
        text = tr("{name} has no room for a {kind} of {size:g} mm.", **values)
        for group in (alike, self._picks)[: 1 + (len(alike) < len(self._picks))]:
            if (largest := self._largest(group, pick.size)) is not None:
                found = tr("The largest that fits is {largest:g} mm", largest=largest)
                if len(group) > len(alike):
                    found = tr("{text}, with all other sizes smaller in proportion", text=found)
                elif len(group) > 1:
                    found = tr("{text}, on all the edges of that {kind}", text=found, kind=kind)
                return SizeError(f"{text} {found}.", [pick.edge])
        # A chamfer that is as steep as the other face never meets it.
        steepest = round(math.degrees(sharpness(pick)), 3)
        if isinstance(pick, PickedChamfer) and pick.angle >= steepest:
            text = tr(
                "{name} fits no distance at an Angle of {angle:g}°. Give less than {most:g}°.",
                name=pick.name,
                angle=pick.angle,
                most=steepest,
            )
        elif len(self._misfits) >= len(_FRACTIONS):
            text = tr(
                "{name} fits no {kind} of the {count} that were tried, from {size:g} down to "
                "{least:g} mm. Leave it out, or pick the edges that it meets too.",
                count=len(self._misfits) + 1,
                least=min(self._misfits),
                **values,
            )
        else:
            text = tr(
                "{text} No smaller one was found in {seconds:g} s. Try one, or fewer edges.",
                text=text,
                seconds=SECONDS,
            )
        return SizeError(text, [pick.edge])

    def _largest(self, group: Sequence[Pick], size: float) -> float | None:
        """Returns the largest size of four digits that was tried and fits."""
        best = None
        self._misfits.clear()
        with suppress(_OutOfTime), kernel.watching(self._check_time):
            for fraction in _FRACTIONS:
                if self._fits(group, size, guess := _four_digits(fraction * min(size, self._span))):
                    best = guess
                    break
            for _ in range(_BISECTIONS if best else 0):
                assert best is not None
                high = min((one for one in self._misfits if one > best), default=size)
                if not best < (guess := _four_digits(math.sqrt(best * high))) < high:
                    break
                best = guess if self._fits(group, size, guess) else best
        return best

    def _fits(self, group: Sequence[Pick], size: float, guess: float) -> bool:
        kernel.native().checkpoint(1 - max(self._deadline - time.monotonic(), 0) / SECONDS)
        try:
            self._attempt(dict.fromkeys(group, guess / size))
        except NoRoom:
            self._misfits.add(guess)
            return False
        return True

    def _check_time(self) -> None:
        if time.monotonic() > self._deadline:
            raise _OutOfTime


def _sizes(pick: Pick) -> tuple[float, ...]:
    return pick.radii if isinstance(pick, PickedEdge) else (pick.distance, pick.second_distance)


def _four_digits(value: float) -> float:
    return float(f"{value:.4g}")
