"""Markets, their gate closures, and the grid on which each of them clears.

A market recurs, as a day-ahead, intraday, reserve or balancing market does. Each of its auctions is
a gate.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from datetime import time, timedelta
from functools import cached_property
from typing import Literal

import numpy as np

from networks import Grid
from networks.arrays import Bools, Ints
from networks.views import with_ideal_links, without_kirchhoff
from simulator.markets.designs import DESIGNS, Design
from simulator.markets.products import ENERGY, Product
from simulator.markets.rules import Rules
from simulator.timeline import Timeline

Direction = Literal["up", "down"]
GridView = Literal["physical", "transport", "copperplate"]
FreeBids = Literal["both", "down", "none"]


@dataclass(frozen=True)
class Requirement:
    """The reserve requirement that the TSO buys in a reserve market.

    `quantity` is in MW: one number for the whole system, or with `by_zone` one for each zone.
    `profile` is the column of the system's profiles that scales it. `steps` is the demand curve,
    as (share of the quantity, price); without any, all is worth the market's price cap. If
    `zones` numbers any zones, only their units may offer.
    """

    quantity: tuple[float, ...] = (0.0,)
    by_zone: bool = False
    direction: Direction = "up"
    profile: int = 0
    steps: tuple[tuple[float, float], ...] = ()
    zones: tuple[int, ...] = ()

    def admits(self, zone: Ints) -> Bools:
        """Mark which of some units, given by their zones, may offer."""
        return np.isin(zone, self.zones) | (not self.zones)


@dataclass(frozen=True)
class Market:
    """A recurring auction of one product.

    - `gate_closure` is the local time on the day before delivery at which it closes. If that is
      None, it closes `lead_time` minutes before each hour, or for a real-time product before
      each period.
    - `view` is how much of the grid it heeds: all the physics, only the links' limits (a transport
      model), or no ordinary link's limit (a copper plate).
    - `bidding_zone` numbers the bidding zone of each zone. Inside one, it heeds no ordinary link.
    - `free_bids` is what a balancing market may activate beyond reserve.
    - `signals` says whether the survivable design also computes its investment signals.
    - `cleared_with` names the energy market with which a reserve market is co-optimised. It then
      has no gates of its own.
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
    cleared_with: str | None = None
    lead_time: int = 0

    @property
    def demand_curve(self) -> tuple[tuple[float, float], ...]:
        """A reserve market's steps of demand, as (share of the requirement, price)."""
        return self.requirement.steps or ((1.0, self.rules.price_cap),)

    def rules_at(self, period: int) -> "Market":
        """The market as it is in one period. Only those of a classroom game ever change."""
        return self

    @property
    def has_zones(self) -> bool:
        """Whether it clears by zone, as all markets do but those for system-wide reserve."""
        return self.product.trades_energy or self.requirement.by_zone

    @cached_property
    def design(self) -> Design:
        """The design that its rules name."""
        return DESIGNS[self.rules.design]

    def gates(self, timeline: Timeline) -> Iterator["Gate"]:
        """Yield every gate of the market, in the order in which they close."""
        periods_per_gate = 1 if self.product.is_real_time else 60 // timeline.minutes
        for day, periods in timeline.days():
            if self.gate_closure is not None:
                closes = timeline.minute_of(day - timedelta(days=1), self.gate_closure)
                yield Gate(self, closes, periods, periods)
                continue
            for first in periods[::periods_per_gate]:
                traded = range(first, min(first + periods_per_gate, periods.stop))
                yield Gate(self, first * timeline.minutes - self.lead_time, traded, periods)


@dataclass(frozen=True)
class Gate:
    """One auction of a market.

    `closes` is its gate closure, in minutes from the start of the first period. `periods` are those
    that it trades, and `day` all the periods of their delivery day.
    """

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
        """Where the gate's periods lie in the system's time series."""
        return slice(self.periods.start, self.periods.stop)


def in_closing_order(markets: Iterable[Market]) -> list[Market]:
    """Sort markets in the order in which their gates for one period close."""
    return sorted(
        markets,
        key=lambda each: (each.gate_closure or time.max, -each.lead_time, each.product.turn),
    )


def main_market(markets: Iterable[Market]) -> Market:
    """Return the energy market that closes first, which is usually the day-ahead market."""
    return next(market for market in in_closing_order(markets) if market.product.sets_schedule)


def unlimited_links(market: Market, grid: Grid) -> Bools:
    """Mark the links that the market takes to have no limit, [link].

    They are the ordinary links inside a bidding zone or on a copper plate. A merchant link is never
    among them.
    """
    if market.bidding_zone is not None:
        group = np.array(market.bidding_zone)
        return ~grid.merchant & (group[grid.origin] == group[grid.destination])
    return ~grid.merchant & (market.view == "copperplate")


def market_grid(market: Market, grid: Grid) -> Grid:
    """Return the grid that a market clears on.

    A market for system-wide reserve has a single zone. Only the physical view keeps Kirchhoff's
    voltage law. Links without a limit have no losses, ramp limits or bids. Nor has any link in a
    reserve market: reserve needs room on the links, but nothing flows until it is activated.
    """
    if not market.has_zones:
        return Grid(["system"])
    if market.view != "physical":
        grid = without_kirchhoff(grid, np.ones(len(grid.links), dtype=bool))
    is_ideal = unlimited_links(market, grid) | (not market.product.trades_energy)
    return with_ideal_links(grid, is_ideal) if is_ideal.any() else grid
