"""The base of all schedulers: what they are given, and the grid that their auctions clear on."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from networks import Grid, Limits
from networks.arrays import Floats
from networks.views import without_kirchhoff
from simulator.markets.bids import Bids, ThreePartBids, TransferBids
from simulator.markets.market import Market, market_grid
from simulator.markets.outcome import Schedule
from simulator.operation.horizon import EnergyLeft, Horizon
from simulator.scheduling.day_book import GateState
from simulator.system.operating_limits import OperatingLimits
from simulator.system.power_system import PowerSystem

# An auction is kept for each of so many recent combinations of line outages.
_GRIDS_KEPT = 8


class Submission(NamedTuple):
    """All that a scheduler is given for one gate.

    - `transfers` are the bids of merchant links.
    - `limits` are the TSO's limits on the grid, one for each period.
    - `horizon` states the gate's periods and so many hours more at cost, for the operation model.
      `energy_left` values what the stores hold at the end of such a horizon.
    - `availability` are the capacity offers of a design that co-optimises reserve.
    - `standing` are the last prices as [period, zone], in redispatch and balancing. Of the valid
      prices, the auction takes those nearest to them.
    - `three_part` has the fixed parts of the units' offers, in the central design.
    - `reserves` are the markets that are cleared with this one, and their bids.
    """

    periods: range
    bids: Bids
    transfers: TransferBids | None
    limits: Sequence[Limits]
    state: GateState
    horizon: Callable[[int], Horizon]
    energy_left: Callable[[Horizon], EnergyLeft | None]
    availability: Bids | None = None
    standing: Floats | None = None
    three_part: Sequence[ThreePartBids] = ()
    reserves: Sequence[tuple[Market, Bids]] = ()


class Scheduler(ABC):
    """Turns the bids at each gate of one market into a schedule.

    `grid` is the grid as that market sees it, and `zone` is each asset's zone there.
    """

    def __init__(
        self, market: Market, system: PowerSystem, operating_limits: OperatingLimits
    ) -> None:
        self._market = market
        self._system = system
        self._operating_limits = operating_limits
        self.grid = market_grid(market, system.grid)
        self.zone = system.assets.zone * market.has_zones
        self._grid_without = lru_cache(_GRIDS_KEPT)(self._without_lines)
        self._auction_on = lru_cache(_GRIDS_KEPT)(
            lambda grid: market.design.open(grid, market.rules)
        )

    @abstractmethod
    def clear(self, submission: Submission) -> Schedule:
        """Clear all the periods of a gate, and give each asset its position in them."""

    def _auction(self, submission: Submission, rows: slice) -> tuple[Grid, Any]:
        """The grid for some of the gate's periods, and the design's auction on it."""
        grid = self._grid_in(submission, rows)
        return grid, self._auction_on(grid)

    def _grid_in(self, submission: Submission, rows: slice) -> Grid:
        """The grid for some of the gate's periods.

        A meshed line that is out in any of them does not tie the voltage angles at its ends, so
        it is left out of Kirchhoff's voltage law, which makes another grid.
        """
        if submission.state.link_share is None or not self.grid.meshed.any():
            return self.grid
        is_out = (submission.state.link_share[rows] == 0).any(axis=0) & self.grid.meshed
        return self._grid_without(tuple(np.flatnonzero(is_out).tolist()))

    def _without_lines(self, lines: tuple[int, ...]) -> Grid:
        is_out = np.isin(np.arange(len(self.grid.links)), lines)
        return without_kirchhoff(self.grid, is_out) if lines else self.grid
