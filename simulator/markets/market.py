"""Markets, and the gates at which they take bids.

The grid on which each market clears.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from datetime import time, timedelta
from functools import cached_property
from typing import Literal

import numpy as np

from networks import Grid
from networks.arrays import Bools
from networks.views import without_friction, without_kirchhoff
from simulator.markets.designs import DESIGNS, Design
from simulator.markets.products import ENERGY, Product
from simulator.markets.rules import Rules
from simulator.timeline import Timeline

Direction = Literal["up", "down"]
GridView = Literal["physical", "transport", "copperplate"]
FreeBids = Literal["both", "down", "none"]


@dataclass(frozen=True)
class Requirement:
    """The reserve that the TSO buys: MW for the whole system, or a number for each zone.

    `profile` is a column of the system's profiles, which scales it.
    """

    quantity: tuple[float, ...] = (0.0,)
    by_zone: bool = False
    direction: Direction = "up"
    profile: int = 0


@dataclass(frozen=True)
class Market:
    """A recurring auction: at `gate_closure` on the day before, or before each hour if None.

    `view` is how much of the grid it heeds, and `bidding_zone` numbers the groups of zones inside
    which it heeds none. `free_bids` is what a balancing market may activate beyond reserve.
    """

    name: str
    product: Product = ENERGY
    gate_closure: time | None = None
    rules: Rules = field(default_factory=Rules)
    requirement: Requirement = field(default_factory=Requirement)
    view: GridView = "physical"
    bidding_zone: tuple[int, ...] | None = None
    free_bids: FreeBids = "both"
    signals: bool = False

    @property
    def has_zones(self) -> bool:
        return self.product.trades_energy or self.requirement.by_zone

    @cached_property
    def design(self) -> Design:
        return DESIGNS[self.rules.design]

    def gates(self, timeline: Timeline) -> Iterator["Gate"]:
        """Every gate of the market, in the order in which they close."""
        length = 1 if self.product.is_real_time else 60 // timeline.minutes
        for day, periods in timeline.days():
            if self.gate_closure is not None:
                closes = timeline.minute_of(day - timedelta(days=1), self.gate_closure)
                yield Gate(self, closes, periods, periods)
                continue
            for first in periods[::length]:
                traded = range(first, min(first + length, periods.stop))
                yield Gate(self, first * timeline.minutes, traded, periods)


@dataclass(frozen=True)
class Gate:
    """One auction of a market: the minute it closes, the periods it trades, and their day's."""

    market: Market
    closes: float
    periods: range
    day: range

    @cached_property
    def rows(self) -> slice:
        """Where the gate's periods lie in the day's arrays."""
        return slice(self.periods.start - self.day.start, self.periods.stop - self.day.start)

    @property
    def span(self) -> slice:
        """Where they lie in the system's series."""
        return slice(self.periods.start, self.periods.stop)


def in_closing_order(markets: Iterable[Market]) -> list[Market]:
    """As their gates for one period close."""
    return sorted(markets, key=lambda m: (m.gate_closure or time.max, m.product.turn))


def main_market(markets: Iterable[Market]) -> Market:
    """The energy market that closes first."""
    return next(market for market in in_closing_order(markets) if market.product.sets_schedule)


def unlimited_links(market: Market, grid: Grid) -> Bools:
    """The ordinary links that the market takes to have no limit."""
    if market.bidding_zone is not None:
        group = np.array(market.bidding_zone)
        return ~grid.merchant & (group[grid.origin] == group[grid.destination])
    return ~grid.merchant & (market.view == "copperplate")


def market_grid(market: Market, grid: Grid) -> Grid:
    """Reserve needs room on the links, but nothing flows until it is activated."""
    if not market.has_zones:
        return Grid(["system"])
    if market.view != "physical":
        grid = without_kirchhoff(grid, np.ones(len(grid.links), dtype=bool))
    smooth = unlimited_links(market, grid) | (not market.product.trades_energy)
    return without_friction(grid, smooth) if smooth.any() else grid
