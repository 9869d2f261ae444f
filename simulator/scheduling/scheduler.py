"""What every scheduler is given and gives back, and the grid that its auctions clear on."""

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

_GRIDS_KEPT = 8


class Submission(NamedTuple):
    """All that is handed in for a gate. Prices are chosen near any `standing` ones."""

    periods: range
    bids: Bids
    transfers: TransferBids | None
    limits: Sequence[Limits]
    state: GateState
    availability: Bids | None = None
    standing: Floats | None = None


class Scheduler(ABC):
    """A market's auctions, with the grid that they clear on and each asset's zone there."""

    def __init__(
        self, market: Market, system: PowerSystem, operating_limits: OperatingLimits
    ) -> None:
        self._market, self._system, self._operating_limits = market, system, operating_limits
        self.grid = market_grid(market, system.grid)
        self.zone = system.assets.zone * market.has_zones
        self._open_without = lru_cache(_GRIDS_KEPT)(self._open)

    @abstractmethod
    def clear(self, submission: Submission) -> Schedule: ...

    def _auction(self, submission: Submission, rows: slice) -> tuple[Grid, Any]:
        """A line that is out no longer ties the angles at its ends, so its grid is another."""
        if submission.state.link_share is None or not self.grid.meshed.any():
            return self._open_without(())
        is_out = (submission.state.link_share[rows] == 0).any(axis=0) & self.grid.meshed
        return self._open_without(tuple(np.flatnonzero(is_out).tolist()))

    def _open(self, lines: tuple[int, ...]) -> tuple[Grid, Any]:
        grid = self.grid
        if lines:
            grid = without_kirchhoff(grid, np.isin(np.arange(len(grid.links)), lines))
        return grid, self._market.design.open(grid, self._market.rules)
