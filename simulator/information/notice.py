"""Public information: all that a bidder may know beyond its own assets."""

from collections.abc import Iterable
from datetime import datetime
from functools import cached_property

import numpy as np

from networks.arrays import Floats
from simulator.information.price_forecast import Forecaster, PriceForecast
from simulator.markets.designs import lack_of
from simulator.markets.market import Gate
from simulator.system.power_system import PowerSystem, demand_response, import_capacity
from simulator.timeline import Timeline


class PriceHistory:
    """The prices that the markets have published so far."""

    def __init__(self, markets: Iterable[str], periods: int, zones: int) -> None:
        self._prices = {market: np.full((periods, zones), np.nan) for market in markets}
        self._published = dict.fromkeys(self._prices, 0)

    def publish(self, market: str, periods: range, prices: Floats) -> None:
        """Add the prices of a market's latest gate, [period, zone]."""
        self._prices[market][periods.start : periods.stop] = prices
        self._published[market] = periods.stop

    def latest(self, market: str, count: int) -> Floats:
        """Return a copy of a market's prices in up to `count` latest periods, [period, zone]."""
        published = self._published[market]
        return self._prices[market][max(0, published - count) : published].copy()


class Notice:
    """A market's call for bids, which a strategy sees as `view.market`.

    Arrays are [period, zone], over the periods that the gate trades.

    - `name` is the market's, and `product` is "energy", "reserve", "redispatch" or "balancing".
    - `direction` is that of a reserve market: "up" or "down".
    - `price_floor` and `price_cap` are the limits on bid prices.
    - `zones` are the zones' names, and `periods` the periods' numbers within the run.
    - `demand` is the forecast of price-taking demand, in MW.
    """

    def __init__(
        self,
        gate: Gate,
        system: PowerSystem,
        available: Floats,
        timeline: Timeline,
        history: PriceHistory,
        forecaster: Forecaster,
    ) -> None:
        market = gate.market
        self.name = market.name
        self.product = market.product.name
        self.direction = market.requirement.direction
        self.price_floor = market.rules.price_floor
        self.price_cap = market.rules.price_cap
        self.zones = system.grid.zones
        self.periods = gate.periods
        self.demand = available[:, system.assets.demand].copy()
        self.demand.flags.writeable = False
        self._gate = gate
        self._system = system
        self._available = available
        self._timeline = timeline
        self._history = history
        self._forecaster = forecaster

    @property
    def takes_blocks(self) -> bool:
        """Whether the market takes block orders."""
        return lack_of("block or flexible bids", self._gate.market.rules) is None

    @property
    def pricing(self) -> str:
        """The pricing rule: "uniform", "pay_as_bid" or "convex_hull"."""
        return self._gate.market.rules.pricing

    @property
    def is_self_committed(self) -> bool:
        """Whether any units need committing, and the market leaves that to their owners."""
        commits_units = self._gate.market.design.commits_units
        return bool(self._system.units.is_committable.any()) and not commits_units

    @cached_property
    def total_demand(self) -> tuple[float, ...]:
        """The forecast of price-taking demand in all zones together, in MW, for each period."""
        return tuple(self.demand.sum(axis=1).tolist())

    @property
    def requirement(self) -> Floats:
        """The MW that a reserve market buys: [period, 1] for the system, or [period, zone]."""
        return self._system.required(self._gate.market.requirement, self._gate.span)

    @property
    def islands(self) -> list[int]:
        """The number of each zone's island, which is the group of zones that links join it to."""
        return self._system.grid.island.tolist()

    @property
    def import_capacity(self) -> Floats:
        """The sum of the links' capacities into each zone, in MW, with no regard to outages."""
        return import_capacity(self._system, self._gate.span)

    def demand_response(self, prices: Floats) -> Floats:
        """Return the MW more that responsive consumers buy if these prices fall by 1."""
        return demand_response(self._system, self._available, prices)

    @property
    def period_hours(self) -> float:
        """The length of a period in hours, which turns MW into MWh."""
        return self._timeline.period_hours

    @property
    def times(self) -> list[datetime]:
        """The local time at which each period that is traded begins."""
        return [self._timeline.local_time(period) for period in self.periods]

    def past_prices(self, count: int, market: str | None = None) -> Floats:
        """Return the prices of the last `count` periods that a market has cleared, [period, zone].

        The market is this one unless another is named. Early in a run there are fewer rows.
        """
        return self._history.latest(market or self.name, count)

    def forecast(self, hours: int = 0) -> PriceForecast:
        """Forecast prices for the gate's periods and `hours` more, as far as the run goes."""
        return self._forecaster.forecast(self._gate, hours)
