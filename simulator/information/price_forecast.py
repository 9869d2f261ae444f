"""Price forecasts that anyone could make: a merit order of public data, and past prices."""

from collections.abc import Callable
from functools import cached_property

import numpy as np

from networks.arrays import Floats
from simulator.markets.market import Gate
from simulator.markets.rules import Rules
from simulator.system.power_system import PowerSystem
from simulator.timeline import Timeline

# How many hours of past prices the correction is fitted to.
_MEMORY = 168
# The weight, in hours, of the belief that the merit order is right as it stands.
_TRUST = 6.0


class _MeritOrder:
    """One island's offers at cost, sorted in each period, with responsive demand among them."""

    def __init__(self, cost: Floats, size: Floats, demand: Floats, rules: Rules) -> None:
        order = np.argsort(cost, axis=1)
        cost = np.clip(np.take_along_axis(cost, order, axis=1), rules.price_floor, rules.price_cap)
        self._cost = np.hstack([cost, np.full((len(cost), 1), rules.price_cap)])
        self._ends = np.take_along_axis(size, order, axis=1).cumsum(axis=1)
        self._demand, self._floor = demand, rules.price_floor
        # Each period's curve is moved past the one before, so that one search serves all.
        self._span = self._ends.max(initial=0.0) + 2
        self._shift = np.arange(len(cost))[:, None] * self._span
        self._all_ends = (self._ends + self._shift).ravel()

    def prices(self, sales: Floats) -> Floats:
        """By period and column of `sales`: the price if that many MW more were sold."""
        left = self._demand[:, None] - sales
        wanted = np.clip(left - 1e-6, 1e-7, self._span - 1) + self._shift
        step = np.searchsorted(self._all_ends, wanted) + np.arange(len(left))[:, None]
        return np.where(left < -1e-6, self._floor, self._cost.ravel()[step])


class PriceForecast:
    """Arrays have a row per period, from the gate's first on, and a column per zone.

    `merit_order` has every unit at cost and no grid limits. `prices` corrects it by how the past
    week's prices related to it. `tightness` is the share that demand needs of the available
    capacity that costs something to run.
    """

    def __init__(
        self, orders: list[_MeritOrder], island: list[int], tightness: Floats, fit: Floats
    ) -> None:
        self._orders, self._island, self._fit = orders, island, fit
        nothing = np.zeros((len(tightness), 1))
        self.merit_order = np.hstack([order.prices(nothing) for order in orders])[:, island]
        self.tightness = tightness[:, island]
        for shared in (self.merit_order, self.tightness):
            shared.flags.writeable = False

    @cached_property
    def prices(self) -> Floats:
        prices = self._fit[0] + self._fit[1] * self.merit_order
        prices.flags.writeable = False
        return prices

    def prices_if(self, zone: int, sales: Floats) -> Floats:
        """A zone's price if `sales` MW more were sold there: by period, with a column per case."""
        offset, slope = self._fit[:, zone]
        return offset + slope * self._orders[self._island[zone]].prices(sales)


class Forecaster:
    """It knows the fleet, its costs and the forecasts of demand and weather, and nobody's bids."""

    def __init__(
        self,
        system: PowerSystem,
        timeline: Timeline,
        available: Callable[[Gate, range], Floats],
        past_prices: Callable[[str, int], Floats],
    ) -> None:
        self._system, self._timeline = system, timeline
        self._available, self._past_prices = available, past_prices
        self._expected: dict[str, Floats] = {}
        self._made: dict[tuple[str, int, int], PriceForecast] = {}
        self.horizon: Callable[[Gate], int] = lambda _: timeline.count

    def forecast(self, gate: Gate, hours: int) -> PriceForecast:
        """For the gate's periods and so many hours more, as far as the run goes."""
        name, start = gate.market.name, gate.periods.start
        more = int(max(hours, 0) / self._timeline.period_hours)
        key = (name, start, min(gate.periods.stop + more, self.horizon(gate)))
        if key not in self._made:
            self._made = {old: made for old, made in self._made.items() if old[:2] == key[:2]}
            self._made[key] = made = self._make(gate, range(*key[1:]))
            if name not in self._expected:
                self._expected[name] = np.full(self._system.demand.shape, np.nan)
            self._expected[name][gate.span] = made.merit_order[: len(gate.periods)]
        return self._made[key]

    def _make(self, gate: Gate, periods: range) -> PriceForecast:
        system, span = self._system, slice(periods.start, periods.stop)
        assets, consumers, island = system.assets, system.consumers, system.grid.island
        available = self._available(gate, periods)
        cost = np.zeros(available.shape)
        cost[:, assets.units] = (
            system.running_cost(span) + system.carbon_cost(span) - system.units.support
        )
        cost[:, assets.consumers] = (consumers.price + consumers.price_end) / 2
        generates, buys, responds = np.zeros((3, assets.count), dtype=bool)
        generates[assets.units] = ~system.units.standby
        buys[assets.demand] = buys[assets.consumers] = responds[assets.consumers] = True
        # Output that takes any price is so much less demand.
        forced = available[:, assets.units] * system.units.must_run
        available[:, assets.units] -= forced
        orders, tightness = [], []
        for number in range(island.max() + 1):
            here = island[assets.zone] == number
            offers, demand = here & (generates | responds), available[:, here & buys].sum(axis=1)
            demand -= forced[:, here[assets.units]].sum(axis=1)
            orders.append(
                _MeritOrder(cost[:, offers], available[:, offers], demand, gate.market.rules)
            )
            capacity, is_free = available[:, here & generates], cost[:, here & generates] <= 0
            free = (capacity * is_free).sum(axis=1)
            tightness.append((demand - free) / np.maximum(capacity.sum(axis=1) - free, 1e-9))
        return PriceForecast(orders, island.tolist(), np.column_stack(tightness), self._fit(gate))

    def _fit(self, gate: Gate) -> Floats:
        """Each zone's offset and slope of past prices on the merit order; spikes are left out."""
        name, zones, hours = (
            gate.market.name,
            len(self._system.grid.zones),
            self._timeline.period_hours,
        )
        actual = self._past_prices(name, int(_MEMORY / hours))
        if name not in self._expected or not len(actual) or not gate.market.product.trades_energy:
            return np.array([np.zeros(zones), np.ones(zones)])
        expected, rules = (
            self._expected[name][: gate.periods.start][-len(actual) :],
            gate.market.rules,
        )
        is_usual = (np.maximum(actual, expected) < rules.price_cap) & (actual > rules.price_floor)
        weight, expected = is_usual * hours, np.nan_to_num(expected)
        total = weight.sum(axis=0)
        centre = (weight * expected).sum(axis=0) / np.maximum(total, 1e-9)
        miss, apart = weight * (actual - expected), expected - centre
        spread = (weight * apart**2).sum(axis=0)
        tilt = (miss * apart).sum(axis=0) / (spread * (1 + _TRUST / np.maximum(total, 1)) + _TRUST)
        tilt = np.clip(tilt, -0.75, 1.0)
        return np.array([miss.sum(axis=0) / (total + _TRUST) - tilt * centre, 1 + tilt])
