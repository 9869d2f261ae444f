"""A store's best plan against a price forecast, by dynamic programming over its level."""

from typing import NamedTuple

import numpy as np

from agents.strategies.views import StorageView
from networks.arrays import Floats
from simulator.markets.book import BUY, SELL
from simulator.system.operating_limits import level_change, sales_range

_SHARES = np.linspace(0.0, 1.0, 9)
_FEWEST_LEVELS, _MOST_LEVELS = 21, 121
# Per MWh moved, so that a store stays idle where cycling would gain nothing.
_WEAR = 1e-4


class Plan(NamedTuple):
    """By period: the MW sold, the price expected then, and the worth of one more MWh in store."""

    sales: Floats
    price: Floats
    worth: Floats


def storage_bids(
    view: StorageView, look_ahead: int, price_impact: float, tolerance: float
) -> tuple[Floats, Floats]:
    """Prices and quantities of two steps: the plan, and the rest of the power for surprises.

    The plan is bid at what the energy is worth, or at the expected price if that is keener, and
    then a `tolerance` of the forecast's range keener still. An owner's stores plan in turn.
    """
    market, count = view.market, len(view.stores)
    forecast, periods = market.forecast(look_ahead), len(market.periods)
    price, quantity = np.zeros((2, 2, periods, 2 * count))
    planned = np.zeros((len(forecast.prices), 1))
    for store in range(count):
        plan = _Planner(view, store, look_ahead, planned, price_impact).plan()
        planned = planned + plan.sales[:, None]
        give = tolerance * np.ptp(np.percentile(plan.price, [10, 90])) + 0.01
        sales, expected, worth = (each[:periods] for each in plan)
        for column, way in ((store, SELL), (count + store, BUY)):
            break_even = worth if way == SELL else worth * view.efficiency[store]
            keener = np.minimum(way * break_even, way * expected)
            warier = np.maximum(way * break_even, way * expected)
            price[:, :, column] = way * (keener - give), way * (warier + 2 * give)
            in_plan = np.maximum(way * sales, 0)
            quantity[:, :, column] = in_plan, view.available[:, column] - in_plan
    return np.clip(price, market.price_floor, market.price_cap), np.maximum(quantity, 0.0)


class _Planner:
    def __init__(
        self, view: StorageView, store: int, look_ahead: int, others: Floats, price_impact: float
    ) -> None:
        market = view.market
        self._hours, self._level = market.period_hours, view.level[store]
        self._energy, self._efficiency = view.energy[store], view.efficiency[store]
        power, charge_power = view.available[0, store], view.available[0, len(view.stores) + store]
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
        """With full impact, all is sold at the price it leads to; with none, each MW at its own."""
        idle, prices = len(_SHARES) - 1, self._prices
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
        earned_now = np.interp(sales, self._sales, self._revenue[row])
        return earned_now + np.interp(after, self._levels, value)

    def plan(self) -> Plan:
        periods = len(self._prices)
        values = np.empty((periods, len(self._levels)))
        values[-1] = self._final_worth * self._levels
        sales, after = self._moves(self._levels[:, None])
        for row in range(periods - 1, 0, -1):
            values[row - 1] = self._gains(row, sales, after, values[row]).max(axis=1)
        slopes = np.diff(values) / np.diff(self._levels)
        middles = (self._levels[1:] + self._levels[:-1]) / 2
        plan, level = Plan(*np.zeros((3, periods))), self._level
        for row in range(periods):
            sales, after = self._moves(level)
            best = self._gains(row, sales, after, values[row]).argmax()
            plan.sales[row], level = sales[best], after[best]
            plan.price[row] = np.interp(sales[best], self._sales, self._prices[row])
            plan.worth[row] = np.interp(level, middles, slopes[row])
        return plan
