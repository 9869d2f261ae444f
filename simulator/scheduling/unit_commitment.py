"""Unit commitment for one period, by a truncated depth-first branch and bound over auctions.

Variables:    the auction's own, and whether each unit with a minimum stable output runs.
Objective:    maximise welfare, at the prices that the owners offered.
Constraints:  the auction's own, and output = 0 or output ≥ minimum stable output for each unit.

The auction is the relaxation, in which a unit may run below its minimum. A branch narrows the
operating range of such units, to run or to stay off, and clears again. The search is a heuristic:
it branches on tied units together, and stops after a few auctions once it has a feasible result.
"""

from collections.abc import Callable
from typing import Generic, NamedTuple, TypeVar

import numpy as np

from networks.arrays import Floats, Ints
from simulator.system.operating_limits import RUNNING, OperatingRange

# The limit on auctions after the first. They are counted and not timed, so that every machine
# gives the same result.
_MOST_AUCTIONS = 8
# If more units than this are below their minimum, they are branched on together.
_MOST_BRANCHED_SINGLY = 3
_WELFARE_TOLERANCE = 1e-6
_Cleared = TypeVar("_Cleared")


class Attempt(NamedTuple, Generic[_Cleared]):
    """One auction of the search: the caller's record of it, MW by asset, and its welfare."""

    cleared: _Cleared
    position: Floats
    welfare: float


class CommitmentSearch(Generic[_Cleared]):
    """Searches for the best commitment in one period.

    `clear` runs the auction within an operating range, and `offered` gives the MW that a unit
    offers. A unit that an auction leaves below its minimum is tried at or above it, and off.
    """

    def __init__(
        self, clear: Callable[[OperatingRange], Attempt[_Cleared]], offered: Callable[[int], float]
    ) -> None:
        self._clear = clear
        self._offered = offered
        self._auctions = 0
        self._best: Attempt[_Cleared] | None = None

    def run(self, operating_range: OperatingRange) -> Attempt[_Cleared]:
        """Return the best auction found in which no unit that may stop runs below its minimum."""
        self._explore(operating_range, self._clear(operating_range))
        assert self._best is not None
        return self._best

    def _explore(self, operating_range: OperatingRange, attempt: Attempt[_Cleared]) -> None:
        """Prune a node by its welfare, make it the incumbent if it is feasible, or else branch."""
        if self._best is not None and attempt.welfare <= self._best.welfare + _WELFARE_TOLERANCE:
            return
        output = attempt.position[: len(operating_range.min_stable)]
        is_below = (output > RUNNING) & (output < operating_range.min_stable - RUNNING)
        is_below &= operating_range.lowest[: len(output)] == 0
        if not is_below.any():
            self._best = attempt
            return
        below = np.flatnonzero(is_below)
        largest_first = below[np.argsort(-output[below], kind="stable")]
        for branch in self._branches(operating_range, largest_first, output):
            if self._best is None or self._auctions < _MOST_AUCTIONS:
                self._auctions += 1
                tried = self._clear(branch)
                # The branch is infeasible if the system cannot take the minimum output.
                if (tried.position[below] >= branch.lowest[below] - RUNNING).all():
                    self._explore(branch, tried)

    def _branches(
        self, operating_range: OperatingRange, below: Ints, output: Floats
    ) -> list[OperatingRange]:
        """The ranges to try for units below their minimum: some of them run, or all are off.

        Running comes first, since stopping a unit may only leave another below its minimum.
        Where many units tie, as many run as their outputs together can fill, and the rest stop.
        """
        min_stable = operating_range.min_stable
        if len(below) <= _MOST_BRANCHED_SINGLY:
            below = below[:1]
        shared_output = max(output[below].sum(), min_stable[below[0]])
        is_filled = min_stable[below].cumsum() <= shared_output
        offers_minimum = [self._offered(unit) >= min_stable[unit] - RUNNING for unit in below]
        runs = is_filled & np.array(offers_minimum)

        highest_if_off = operating_range.highest.copy()
        highest_if_off[below] = 0.0
        all_off = operating_range._replace(highest=highest_if_off)
        if not runs.any():
            return [all_off]
        lowest = operating_range.lowest.copy()
        lowest[below[runs]] = min_stable[below[runs]]
        highest = operating_range.highest.copy()
        highest[below[~runs]] = 0.0
        return [OperatingRange(lowest, highest, min_stable), all_off]
