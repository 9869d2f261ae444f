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
        self._prices[market][periods.start : periods.stop] = prices
        self._published[market] = periods.stop

    def latest(self, market: str, count: int) -> Floats:
        published = self._published[market]
        return self._prices[market][max(0, published - count) : published].copy()


class Notice:
    """A market's call for bids. Arrays have a row per period and a column per zone.

    `direction` is that of a reserve market, and `demand` the forecast of price-taking MW.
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
        market, rules = gate.market, gate.market.rules
        self.name, self.product, self.direction = (
            market.name,
            market.product.name,
            market.requirement.direction,
        )
        self.price_floor, self.price_cap = rules.price_floor, rules.price_cap
        self.zones, self.periods = system.grid.zones, gate.periods
        self.demand = available[:, system.assets.demand].copy()
        self.demand.flags.writeable = False
        self._timeline, self._history = timeline, history
        self._gate, self._system, self._available = gate, system, available
        self._forecaster = forecaster

    @property
    def takes_blocks(self) -> bool:
        return lack_of("block or flexible bids", self._gate.market.rules) is None

    @cached_property
    def total_demand(self) -> tuple[float, ...]:
        return tuple(self.demand.sum(axis=1).tolist())

    @property
    def requirement(self) -> Floats:
        """The MW that a reserve market buys: in one column, or in one for each zone."""
        return self._system.required(self._gate.market.requirement, self._gate.span)

    @property
    def islands(self) -> list[int]:
        """For each zone, the number of the group that links join it to."""
        return self._system.grid.island.tolist()

    @property
    def import_capacity(self) -> Floats:
        return import_capacity(self._system, self._gate.span)

    def demand_response(self, prices: Floats) -> Floats:
        """The MW more that responsive consumers buy if these prices fall by 1."""
        return demand_response(self._system, self._available, prices)

    @property
    def period_hours(self) -> float:
        return self._timeline.period_hours

    @property
    def times(self) -> list[datetime]:
        """The local time at which each period that is traded begins."""
        return [self._timeline.local_time(period) for period in self.periods]

    def past_prices(self, count: int, market: str | None = None) -> Floats:
        """The last `count` periods that a market has priced, by zone; fewer early in a run."""
        return self._history.latest(market or self.name, count)

    def forecast(self, hours: int = 0) -> PriceForecast:
        """Expected prices for the gate's periods and so many hours more, or up to the run's end."""
        return self._forecaster.forecast(self._gate, hours)
