"""The public price forecast: a merit order at marginal cost, corrected by past prices.

Each island is a copper plate, and its price is where its merit order meets the forecast demand.
Stores, standby units and intertemporal limits are left out. For each zone, the past week's prices
then give a `correction`, so the forecast learns of congestion and mark-ups only from them.
"""

from collections.abc import Callable
from functools import cached_property

import numpy as np

from networks.arrays import Floats
from simulator.information.correction import Corrector
from simulator.markets.market import Gate
from simulator.markets.rules import Rules
from simulator.system.power_system import PowerSystem
from simulator.timeline import Timeline


class _MeritOrder:
    """One island's supply curve at marginal cost, in each period.

    `cost` and `size` (MW) are [period, offer], and `demand` is [period]. Responsive demand is part
    of `demand`, and is also an offer to do without it. Beyond the last offer lies the price cap.
    """

    def __init__(self, cost: Floats, size: Floats, demand: Floats, rules: Rules) -> None:
        order = np.argsort(cost, axis=1)
        cost = np.clip(np.take_along_axis(cost, order, axis=1), rules.price_floor, rules.price_cap)
        self._cost = np.hstack([cost, np.full((len(cost), 1), rules.price_cap)])
        self._ends = np.take_along_axis(size, order, axis=1).cumsum(axis=1)
        self._demand = demand
        self._floor = rules.price_floor
        # Each period's curve is moved past the one before, so that one search serves all.
        self._span = self._ends.max(initial=0.0) + 2
        self._shift = np.arange(len(cost))[:, None] * self._span
        self._all_ends = (self._ends + self._shift).ravel()

    def prices(self, sales: Floats) -> Floats:
        """Return the marginal price if `sales` MW more were sold. Both are [period, case]."""
        residual = self._demand[:, None] - sales
        wanted = np.clip(residual - 1e-6, 1e-7, self._span - 1) + self._shift
        # Each earlier period has one more cost than it has ends: the price cap.
        step = np.searchsorted(self._all_ends, wanted) + np.arange(len(residual))[:, None]
        return np.where(residual < -1e-6, self._floor, self._cost.ravel()[step])


class PriceForecast:
    """Expected prices, per MWh. Arrays are [period, zone], from the gate's first period on.

    - `merit_order` is the price with every unit at marginal cost and no limits within an island.
    - `prices` corrects it by how the past week's prices related to it.
    - `tightness` is the share that demand needs of the available capacity that costs something to
      run.

    The arrays are read-only, because all bidders share them.
    """

    def __init__(
        self, orders: list[_MeritOrder], island: list[int], tightness: Floats, fit: Floats
    ) -> None:
        self._orders = orders
        self._island = island
        self._fit = fit
        no_sales = np.zeros((len(tightness), 1))
        self.merit_order = np.hstack([order.prices(no_sales) for order in orders])[:, island]
        self.tightness = tightness[:, island]
        for shared in (self.merit_order, self.tightness):
            shared.flags.writeable = False

    @cached_property
    def prices(self) -> Floats:
        """The expected prices: offset + slope × `merit_order`, with each zone's own fit."""
        offset, slope = self._fit
        prices = offset + slope * self.merit_order
        prices.flags.writeable = False
        return prices

    def prices_if(self, zone: int, sales: Floats) -> Floats:
        """Return a zone's price if `sales` MW more were sold there. Both are [period, case]."""
        offset, slope = self._fit[:, zone]
        return offset + slope * self._orders[self._island[zone]].prices(sales)


class Forecaster:
    """Makes each gate's price forecasts, which all bidders share.

    It knows the fleet, its costs, the forecasts of demand and weather and the published prices, but
    nobody's bids. A gate's forecasts end before the period that `horizon` gives for it.
    """

    def __init__(
        self,
        system: PowerSystem,
        timeline: Timeline,
        available: Callable[[Gate, range], Floats],
        past_prices: Callable[[str, int], Floats],
        costs: Callable[[Gate, range], Floats],
    ) -> None:
        self._system = system
        self._timeline = timeline
        self._available = available
        self._costs = costs
        self._corrector = Corrector(timeline, len(system.grid.zones), past_prices)
        # The latest gate's forecasts, by (market, first period, stop).
        self._made: dict[tuple[str, int, int], PriceForecast] = {}
        self.horizon: Callable[[Gate], int] = lambda _: timeline.count

    def forecast(self, gate: Gate, hours: int) -> PriceForecast:
        """Forecast prices for the gate's periods and `hours` more, as far as the horizon."""
        name = gate.market.name
        start = gate.periods.start
        more = int(max(hours, 0) / self._timeline.period_hours)
        stop = min(gate.periods.stop + more, self.horizon(gate))
        key = (name, start, stop)
        if key not in self._made:
            self._made = {old: made for old, made in self._made.items() if old[:2] == (name, start)}
            made = self._make(gate, range(start, stop))
            self._made[key] = made
            self._corrector.note(gate, made.merit_order[: len(gate.periods)])
        return self._made[key]

    def _make(self, gate: Gate, periods: range) -> PriceForecast:
        """Build each island's merit order and tightness, from what the gate expects."""
        system = self._system
        assets = system.assets
        consumers = system.consumers
        island = system.grid.island
        available = self._available(gate, periods)
        cost = np.zeros(available.shape)
        cost[:, assets.units] = self._costs(gate, periods)
        cost[:, assets.consumers] = (consumers.price + consumers.price_end) / 2

        generates = np.zeros(assets.count, dtype=bool)
        generates[assets.units] = ~system.units.standby
        buys = np.zeros(assets.count, dtype=bool)
        buys[assets.buyers] = True
        responds = np.zeros(assets.count, dtype=bool)
        responds[assets.consumers] = True
        # Must-run output takes any price, so it counts as that much less demand.
        must_run = available[:, assets.units] * system.units.must_run
        available[:, assets.units] -= must_run

        orders = []
        tightness = []
        for number in range(island.max() + 1):
            here = island[assets.zone] == number
            offers = here & (generates | responds)
            demand = available[:, here & buys].sum(axis=1)
            demand -= must_run[:, here[assets.units]].sum(axis=1)
            orders.append(
                _MeritOrder(cost[:, offers], available[:, offers], demand, gate.market.rules)
            )
            capacity = available[:, here & generates]
            is_free = cost[:, here & generates] <= 0
            free = (capacity * is_free).sum(axis=1)
            tightness.append((demand - free) / np.maximum(capacity.sum(axis=1) - free, 1e-9))
        correction = self._corrector.fit(gate)
        fit = np.array([correction.offset, correction.slope])
        return PriceForecast(orders, island.tolist(), np.column_stack(tightness), fit)
