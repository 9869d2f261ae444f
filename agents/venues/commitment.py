"""Which units with a minimum output run in a period: a short branch and bound over auctions."""

from collections.abc import Callable
from typing import Generic, NamedTuple, TypeVar

import numpy as np

from networks.arrays import Floats, Ints
from simulator.plant import RUNNING, Reach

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
        self, clear: Callable[[Reach], Attempt[_Cleared]], offered: Callable[[int], float]
    ) -> None:
        self._clear, self._offered = clear, offered
        self._auctions = 0
        self._best: Attempt[_Cleared] | None = None

    def run(self, reach: Reach) -> Attempt[_Cleared]:
        self._explore(reach, self._clear(reach))
        assert self._best is not None
        return self._best

    def _explore(self, reach: Reach, attempt: Attempt[_Cleared]) -> None:
        if self._best is not None and attempt.welfare <= self._best.welfare + 1e-6:
            return
        output = attempt.position[: len(reach.least)]
        is_low = (output > RUNNING) & (output < reach.least - RUNNING)
        is_low &= reach.lowest[: len(output)] == 0
        if not is_low.any():
            self._best = attempt
            return
        low = np.flatnonzero(is_low)
        for choice in self._choices(reach, low[np.argsort(-output[low], kind="stable")], output):
            if self._best is None or self._auctions < _MOST_AUCTIONS:
                self._auctions += 1
                tried = self._clear(choice)
                # A minimum that the system cannot take is no way to run.
                if (tried.position[low] >= choice.lowest[low] - RUNNING).all():
                    self._explore(choice, tried)

    def _choices(self, reach: Reach, low: Ints, output: Floats) -> list[Reach]:
        """Running comes first: it settles the matter, where stopping may pass it to another.

        Where many units tie, as many run as their shares together can fill, and the rest stop.
        """
        low = low if len(low) > _FEW else low[:1]
        filled = reach.least[low].cumsum() <= max(output[low].sum(), reach.least[low[0]])
        runs = filled & np.array([self._offered(n) >= reach.least[n] - RUNNING for n in low])
        lowest, rest_off, all_off = reach.lowest.copy(), reach.highest.copy(), reach.highest.copy()
        lowest[low[runs]], rest_off[low[~runs]], all_off[low] = reach.least[low[runs]], 0.0, 0.0
        running = [Reach(lowest, rest_off, reach.least)] if runs.any() else []
        return [*running, reach._replace(highest=all_off)]
