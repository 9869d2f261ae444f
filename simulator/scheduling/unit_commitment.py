"""Which units with a minimum output run in a period: a short branch and bound over auctions."""

from collections.abc import Callable
from typing import Generic, NamedTuple, TypeVar

import numpy as np

from networks.arrays import Floats, Ints
from simulator.system.operating_limits import RUNNING, OperatingRange

# Counted, not timed, so that every machine gives the same result.
_MOST_AUCTIONS = 8
_FEW = 3
_Cleared = TypeVar("_Cleared")


class Attempt(NamedTuple, Generic[_Cleared]):
    cleared: _Cleared
    position: Floats
    welfare: float


class CommitmentSearch(Generic[_Cleared]):
    """A unit that an auction leaves below its minimum is tried at the minimum, and off."""

    def __init__(
        self, clear: Callable[[OperatingRange], Attempt[_Cleared]], offered: Callable[[int], float]
    ) -> None:
        self._clear, self._offered = clear, offered
        self._auctions = 0
        self._best: Attempt[_Cleared] | None = None

    def run(self, operating_range: OperatingRange) -> Attempt[_Cleared]:
        self._explore(operating_range, self._clear(operating_range))
        assert self._best is not None
        return self._best

    def _explore(self, operating_range: OperatingRange, attempt: Attempt[_Cleared]) -> None:
        if self._best is not None and attempt.welfare <= self._best.welfare + 1e-6:
            return
        output = attempt.position[: len(operating_range.min_stable)]
        is_low = (output > RUNNING) & (output < operating_range.min_stable - RUNNING)
        is_low &= operating_range.lowest[: len(output)] == 0
        if not is_low.any():
            self._best = attempt
            return
        low = np.flatnonzero(is_low)
        for choice in self._choices(
            operating_range, low[np.argsort(-output[low], kind="stable")], output
        ):
            if self._best is None or self._auctions < _MOST_AUCTIONS:
                self._auctions += 1
                tried = self._clear(choice)
                # A minimum that the system cannot take is no way to run.
                if (tried.position[low] >= choice.lowest[low] - RUNNING).all():
                    self._explore(choice, tried)

    def _choices(
        self, operating_range: OperatingRange, low: Ints, output: Floats
    ) -> list[OperatingRange]:
        """Running comes first: it settles the matter, where stopping may pass it to another.

        Where many units tie, as many run as their shares together can fill, and the rest stop.
        """
        low = low if len(low) > _FEW else low[:1]
        filled = operating_range.min_stable[low].cumsum() <= max(
            output[low].sum(), operating_range.min_stable[low[0]]
        )
        runs = filled & np.array(
            [self._offered(n) >= operating_range.min_stable[n] - RUNNING for n in low]
        )
        lowest, rest_off, all_off = (
            operating_range.lowest.copy(),
            operating_range.highest.copy(),
            operating_range.highest.copy(),
        )
        lowest[low[runs]], rest_off[low[~runs]], all_off[low] = (
            operating_range.min_stable[low[runs]],
            0.0,
            0.0,
        )
        running = (
            [OperatingRange(lowest, rest_off, operating_range.min_stable)] if runs.any() else []
        )
        return [*running, operating_range._replace(highest=all_off)]
