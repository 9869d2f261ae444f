"""Storage arbitrage: a store's best plan against a price forecast, by dynamic programming.

The state is the store's state of charge, `level` (MWh), on a grid of 21 to 121 points. The decision
is its `sales` (MW, negative while charging), in eighths of its power. With value[t] as the worth of
the level at the end of period t, the Bellman equation is

    value[t−1](level) = max over sales of (revenue[t](sales) + value[t](next level))
    next level = level − hours × (discharge − efficiency × charge)
    0 ≤ next level ≤ energy

Energy left at the horizon is worth the median forecast price × √efficiency, or nothing if that is
negative or the run ends before the horizon. The slope of the value is the water value, per MWh,
from which the bids are priced.
"""

from typing import NamedTuple

import numpy as np

from agents.strategies.views import StorageView
from networks.arrays import Floats
from simulator.markets.book import BUY, SELL
from simulator.system.operating_limits import level_change, sales_range

# The shares of its power at which a store may plan to charge or to discharge.
_SHARES = np.linspace(0.0, 1.0, 9)
_FEWEST_LEVELS = 21
_MOST_LEVELS = 121
# Per MWh moved, so that a store stays idle where cycling would gain nothing.
_WEAR = 1e-4


class Plan(NamedTuple):
    """A store's plan, with an entry for each period of the forecast.

    - `sales`: the MW sold, negative while charging.
    - `price`: the price per MWh that is expected with those sales.
    - `water_value`: the worth of one more MWh in store at the period's end.
    """

    sales: Floats
    price: Floats
    water_value: Floats


def storage_bids(
    view: StorageView, look_ahead: int, price_impact: float, tolerance: float
) -> tuple[Floats, Floats]:
    """The prices (per MWh) and MW of an owner's stores, each as [step, period, column].

    The columns are those of `view.available`. The first step is the plan, and the second the rest
    of the power, for surprises. The plan is bid at the water value, or at the expected price if
    that is likelier to be accepted, and then concedes a `tolerance` of the forecast's range.
    `Arbitrage` gives the equations. An owner's stores plan in turn, each allowing for those before.
    """
    market = view.market
    count = len(view.stores)
    periods = len(market.periods)
    price = np.zeros((2, periods, 2 * count))
    quantity = np.zeros(price.shape)
    planned = np.zeros((len(market.forecast(look_ahead).prices), 1))
    for store in range(count):
        plan = _Planner(view, store, look_ahead, planned, price_impact).plan()
        planned = planned + plan.sales[:, None]
        concession = tolerance * np.ptp(np.percentile(plan.price, [10, 90])) + 0.01
        sales = plan.sales[:periods]
        expected = plan.price[:periods]
        water_value = plan.water_value[:periods]
        for column, side in ((store, SELL), (count + store, BUY)):
            break_even = water_value if side == SELL else water_value * view.efficiency[store]
            # Times the side, a lower price is the likelier to be accepted for a buyer too.
            eager = np.minimum(side * break_even, side * expected)
            cautious = np.maximum(side * break_even, side * expected)
            in_plan = np.maximum(side * sales, 0)
            price[0, :, column] = side * (eager - concession)
            quantity[0, :, column] = in_plan
            price[1, :, column] = side * (cautious + 2 * concession)
            quantity[1, :, column] = view.available[:, column] - in_plan
    return np.clip(price, market.price_floor, market.price_cap), np.maximum(quantity, 0.0)


class _Planner:
    """The dynamic program of one store. `others` is what the owner's other stores plan to sell."""

    def __init__(
        self, view: StorageView, store: int, look_ahead: int, others: Floats, price_impact: float
    ) -> None:
        market = view.market
        self._hours = market.period_hours
        self._level = view.level[store]
        self._energy = view.energy[store]
        self._efficiency = view.efficiency[store]
        power = view.available[0, store]
        charge_power = view.available[0, len(view.stores) + store]
        self._sales = np.append(-charge_power * _SHARES[:0:-1], power * _SHARES)
        self._prices = market.forecast(look_ahead).prices_if(view.zone[store], others + self._sales)
        self._revenue = self._revenues(price_impact)
        span = len(self._prices) * self._hours
        low = max(self._level - span * power, 0.0)
        high = min(self._level + span * charge_power * self._efficiency, self._energy)
        steps = 4 * (high - low) / max(power * self._hours, 1e-9)
        self._levels = np.linspace(
            low, high + 1e-9, int(np.clip(steps + 1, _FEWEST_LEVELS, _MOST_LEVELS))
        )
        is_cut_short = len(self._prices) < len(market.periods) + look_ahead / self._hours
        typical = max(float(np.median(self._prices)), 0.0) * np.sqrt(self._efficiency)
        # What is left when the run ends is worth nothing.
        self._final_worth = 0.0 if is_cut_short else typical

    def _revenues(self, price_impact: float) -> Floats:
        """The revenue of each possible sale, less wear, as [period, sale].

        With full price impact, all is sold at the price that it leads to. With none, each MW is
        sold at its own.
        """
        idle = len(_SHARES) - 1
        prices = self._prices
        outer = np.hstack([prices[:, :idle], prices[:, idle + 1 :]])
        area = np.pad((outer * np.diff(self._sales)).cumsum(axis=1), ((0, 0), (1, 0)))
        each_at_its_own = area - area[:, [idle]]
        revenue = price_impact * prices * self._sales + (1 - price_impact) * each_at_its_own
        return (revenue - _WEAR * np.abs(self._sales)) * self._hours

    def _moves(self, level: Floats) -> tuple[Floats, Floats]:
        """From each level, the sales that are possible and the levels that they lead to."""
        filling, emptying = sales_range(level, self._energy, self._efficiency, self._hours)
        sales = np.minimum(np.maximum(self._sales, filling), emptying)
        return sales, level + level_change(sales, self._efficiency, self._hours)

    def _gains(self, row: int, sales: Floats, after: Floats, value: Floats) -> Floats:
        """Each sale's revenue in this period, plus the value of the level that it leaves."""
        earned_now = np.interp(sales, self._sales, self._revenue[row])
        return earned_now + np.interp(after, self._levels, value)

    def plan(self) -> Plan:
        """Find the values backward from the horizon, then the best sales forward from the start."""
        periods = len(self._prices)
        values = np.empty((periods, len(self._levels)))
        values[-1] = self._final_worth * self._levels
        sales, after = self._moves(self._levels[:, None])
        for row in range(periods - 1, 0, -1):
            values[row - 1] = self._gains(row, sales, after, values[row]).max(axis=1)
        slopes = np.diff(values) / np.diff(self._levels)
        middles = (self._levels[1:] + self._levels[:-1]) / 2
        plan = Plan(np.zeros(periods), np.zeros(periods), np.zeros(periods))
        level = self._level
        for row in range(periods):
            sales, after = self._moves(level)
            best = self._gains(row, sales, after, values[row]).argmax()
            level = after[best]
            plan.sales[row] = sales[best]
            plan.price[row] = np.interp(sales[best], self._sales, self._prices[row])
            plan.water_value[row] = np.interp(level, middles, slopes[row])
        return plan
