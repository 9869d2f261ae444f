"""The base of all schedulers: what they are given, and the grid that their auctions clear on."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from networks import Grid, Limits
from networks.arrays import Floats
from networks.views import without_kirchhoff
from simulator.markets.bids import Bids, TransferBids
from simulator.markets.market import Market, market_grid
from simulator.markets.outcome import Schedule
from simulator.scheduling.day_book import GateState
from simulator.system.operating_limits import OperatingLimits
from simulator.system.power_system import PowerSystem

# An auction is kept for each of so many recent combinations of line outages.
_GRIDS_KEPT = 8


class Submission(NamedTuple):
    """All that a scheduler is given for one gate.

    - `transfers` are the bids of merchant links.
    - `limits` are the TSO's limits on the grid, one for each period.
    - `availability` are the capacity offers of a design that co-optimises reserve.
    - `standing` are the last prices as [period, zone], in redispatch and balancing. Of the valid
      prices, the auction takes those nearest to them.
    """

    periods: range
    bids: Bids
    transfers: TransferBids | None
    limits: Sequence[Limits]
    state: GateState
    availability: Bids | None = None
    standing: Floats | None = None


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
        self._auction_without = lru_cache(_GRIDS_KEPT)(self._open_auction)

    @abstractmethod
    def clear(self, submission: Submission) -> Schedule:
        """Clear all the periods of a gate, and give each asset its position in them."""

    def _auction(self, submission: Submission, rows: slice) -> tuple[Grid, Any]:
        """The grid for some of the gate's periods, and the design's auction on it.

        A meshed line that is out in any of them does not tie the voltage angles at its ends, so
        it is left out of Kirchhoff's voltage law, which makes another grid.
        """
        if submission.state.link_share is None or not self.grid.meshed.any():
            return self._auction_without(())
        is_out = (submission.state.link_share[rows] == 0).any(axis=0) & self.grid.meshed
        return self._auction_without(tuple(np.flatnonzero(is_out).tolist()))

    def _open_auction(self, lines_out: tuple[int, ...]) -> tuple[Grid, Any]:
        grid = self.grid
        if lines_out:
            grid = without_kirchhoff(grid, np.isin(np.arange(len(grid.links)), lines_out))
        return grid, self._market.design.open(grid, self._market.rules)
