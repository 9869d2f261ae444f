"""Unit commitment for one period, by a short branch and bound over auctions or else exactly.

Variables:    the auction's own, and whether each unit with a minimum stable output runs.
Objective:    maximise welfare, at the prices that the owners offered.
Constraints:  the auction's own, and output = 0 or output ≥ minimum stable output for each unit.

The auction is the relaxation, in which a unit may run below its minimum. A branch narrows the
operating range of such units, to run or to stay off, and clears again. That settles most periods in
a few auctions. Where it does not, or where its best result sheds load or reaches the price floor,
the operation model commits the period as a mixed-integer program. That program first avoids lost
load, then the curtailment of output that takes any price, and only then looks at welfare.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import Generic, NamedTuple, TypeVar

import numpy as np

from networks.arrays import Bools, Floats, Ints
from simulator.operation.curves import Curves
from simulator.operation.horizon import Horizon
from simulator.scheduling.scheduler import Submission
from simulator.system.operating_limits import OperatingRange
from simulator.system.power_system import RUNNING

# The limit on auctions after the first. They are counted and not timed, so that every machine
# gives the same result.
_MOST_AUCTIONS = 8
# If more units than this are below their minimum, they are branched on together.
_MOST_BRANCHED_SINGLY = 3
_WELFARE_TOLERANCE = 1e-6
# What a MWh shed and a MWh curtailed at the floor count for, in multiples of the price range.
_WEIGHT_OF_SHORTAGE = 1000.0
_WEIGHT_OF_SURPLUS = 30.0
_Cleared = TypeVar("_Cleared")


class Attempt(NamedTuple, Generic[_Cleared]):
    """One auction of the search: the caller's record of it, MW by asset, and its welfare."""

    cleared: _Cleared
    position: Floats
    welfare: float


class AuctionSearch(Generic[_Cleared]):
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
        self._is_complete = True
        self._best: Attempt[_Cleared] | None = None

    def run(self, operating_range: OperatingRange) -> Attempt[_Cleared] | None:
        """Return the best auction in which no unit that may stop runs below its minimum.

        Returns None if the search ends without a proof that it has found the best.
        """
        relaxed = self._clear(operating_range)
        self._bound = relaxed.welfare
        self._first_lowest = operating_range.lowest
        self._explore(operating_range, relaxed)
        return self._best if self._is_complete or self._meets_bound else None

    @property
    def has_branched(self) -> bool:
        """Whether the first auction left any unit below its minimum."""
        return self._auctions > 0

    @property
    def _meets_bound(self) -> bool:
        return self._best is not None and self._best.welfare >= self._bound - _WELFARE_TOLERANCE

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
        # Branching on many units together skips the choices in between.
        self._is_complete &= len(below) <= _MOST_BRANCHED_SINGLY
        largest_first = below[np.argsort(-output[below], kind="stable")]
        for branch in self._branches(operating_range, largest_first, output):
            if self._meets_bound or self._auctions >= _MOST_AUCTIONS:
                self._is_complete = False
                return
            self._auctions += 1
            tried = self._clear(branch)
            # The branch is infeasible if the system cannot take the minimums that it adds.
            added = branch.lowest > self._first_lowest
            if (tried.position[: len(added)][added] >= branch.lowest[added] - RUNNING).all():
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


def horizon_as_bid(submission: Submission) -> Horizon:
    """State a gate's periods with its bids in place of costs, and with no fixed offers."""
    horizon = submission.horizon(0)
    return replace(
        horizon,
        limits=submission.limits,
        curves=Curves.of_bids(submission.bids, horizon.system.assets),
        transfers=submission.transfers,
        no_load_cost=0 * horizon.no_load_cost,
        start_cost=0 * horizon.start_cost,
    )


def with_stores_as_bid(horizon: Horizon, highest: Floats) -> Horizon:
    """Let one period's stores follow their bids, with sales of at most `highest` MW [store].

    Where that is negative, the store must buy, at its highest bid. This takes the place of what
    the horizon says that it owes.
    """
    system = horizon.system
    curves = horizon.curves
    most = curves.total.copy()
    most[:, system.assets.stores] = np.maximum(highest, 0.0)
    forced, price = np.zeros((2, *most.shape))
    forced[:, system.assets.tso :] = np.maximum(-highest, 0.0)
    price[:, system.assets.tso :] = system.stores.highest_bid(horizon.price_cap)
    series = horizon.stored
    return replace(
        horizon,
        curves=curves.up_to(most).beginning_with(forced, price) if len(highest) else curves,
        stored=series._replace(need=0 * series.need, room=series.room + series.need),
        least_level=0 * horizon.least_level,
    )


def shunning_price_limits(horizon: Horizon) -> Horizon:
    """Move the price floor and cap far out, with the bids at them, so that they give way last."""
    curves = horizon.curves
    spread = horizon.price_cap - horizon.price_floor
    floor = horizon.price_floor - _WEIGHT_OF_SURPLUS * spread
    cap = horizon.price_cap + _WEIGHT_OF_SHORTAGE * spread
    assets = horizon.system.assets
    shift = np.zeros(curves.price.shape)
    shift[:, assets.demand] = cap - horizon.price_cap
    is_at_floor = curves.price_end[:, assets.plant] <= horizon.price_floor
    shift[:, assets.plant] = (floor - horizon.price_floor) * is_at_floor
    moved = Curves(curves.price + shift, curves.price_end + shift, curves.quantity)
    return replace(horizon, curves=moved, price_floor=floor)


def committed_range(operating_range: OperatingRange, is_on: Bools) -> OperatingRange:
    """Narrow a range so that the units that have a choice run or stay off, as `is_on` says."""
    lowest = operating_range.lowest.copy()
    highest = operating_range.highest.copy()
    min_stable = operating_range.min_stable
    has_choice = np.flatnonzero((lowest[: len(is_on)] == 0) & (min_stable > 0))
    lowest[has_choice] = (min_stable * is_on)[has_choice]
    highest[has_choice] = np.where(is_on[has_choice], highest[has_choice], 0.0)
    return OperatingRange(lowest, highest, min_stable)


def within_range(horizon: Horizon, operating_range: OperatingRange, available: Floats) -> Horizon:
    """Hold one period's units to an operating range and to `available` MW, net of reserve."""
    units = horizon.system.assets.units
    horizon = with_stores_as_bid(horizon, operating_range.highest[units.stop :])
    curves = horizon.curves
    most = curves.total.copy()
    most[:, units] = operating_range.highest[units]
    nothing = 0 * horizon.held_up
    return replace(
        horizon,
        curves=curves.up_to(most),
        available=available[None],
        must_run=operating_range.lowest[None, units],
        held_up=nothing,
        held_down=nothing,
        is_scheduled=np.ones(len(horizon.is_scheduled), dtype=bool),
    )
