"""What every venue is given and gives back, and the grid that its auctions clear on."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from agents.venues.day_books import GateState
from networks import Grid, Limits
from networks.arrays import Floats
from networks.views import without_kirchhoff
from simulator.bids import Bids, TransferBids
from simulator.clearing.designs import DESIGNS
from simulator.market_grids import market_grid
from simulator.markets import Market
from simulator.model import ClearedGate
from simulator.plant import Plant
from simulator.system import PowerSystem

_GRIDS_KEPT = 8


class Call(NamedTuple):
    """All that is handed in for a gate. Prices are chosen near any `standing` ones."""

    periods: range
    bids: Bids
    transfers: TransferBids | None
    limits: Sequence[Limits]
    state: GateState
    availability: Bids | None = None
    standing: Floats | None = None


class Cleared(NamedTuple):
    """A gate in stretches that each have one grid, and what it gives each asset in each period."""

    stretches: list[ClearedGate]
    position: Floats

    def by_period(self, field: str) -> Floats:
        parts = [stretch.outcome.by_period(field) for stretch in self.stretches]
        return parts[0] if len(parts) == 1 else np.concatenate(parts)


class Venue(ABC):
    """A market's auctions, with the grid that they clear on and each asset's zone there."""

    couples_periods = False

    def __init__(self, market: Market, system: PowerSystem, plant: Plant) -> None:
        self._market, self._system, self._plant = market, system, plant
        self.grid = market_grid(market, system.grid)
        self.zone = system.assets.zone * market.has_zones
        self._open_without = lru_cache(_GRIDS_KEPT)(self._open)

    @abstractmethod
    def clear(self, call: Call) -> Cleared: ...

    def _auction(self, call: Call, rows: slice) -> tuple[Grid, Any]:
        """A line that is out no longer ties the angles at its ends, so its grid is another."""
        if call.state.link_share is None or not self.grid.meshed.any():
            return self._open_without(())
        is_out = (call.state.link_share[rows] == 0).any(axis=0) & self.grid.meshed
        return self._open_without(tuple(np.flatnonzero(is_out).tolist()))

    def _open(self, lines: tuple[int, ...]) -> tuple[Grid, Any]:
        grid = self.grid
        if lines:
            grid = without_kirchhoff(grid, np.isin(np.arange(len(grid.links)), lines))
        return grid, DESIGNS[self._market.rules.design].open(grid, self._market.rules)
